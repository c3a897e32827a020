"""Sums over the pairs in each bin of distances, without storing the pairs."""

from typing import NamedTuple

import numpy as np

from spatialedu.core._kernels import lean_kernel
from spatialedu.core.threads import run_blocks
from spatialedu.core.types import Floats, Integers
from spatialedu.fields.locations import rounding_of

_STRIPS_PER_CUTOFF, _MOST_BLOCKS, _RUN, _CELLS_PER_BIN, _MOST_CELLS = 8, 1000, 512, 128, 2**14
# Successive pairs tend to share a bin. They take turns among copies of it, so that none waits for the last sum.
_COPIES = 4


class _Strips(NamedTuple):
    """Points sorted into strips across y, and by x within a strip. `floors` holds each strip's least y."""

    x: Floats
    y: Floats
    z: Floats
    values: Floats
    strip_of: Integers
    starts: Integers
    floors: Floats


class _Bins(NamedTuple):
    """Slot k ends at limits[k], so the first and the last slot take the pairs that are in no bin.

    A distance lies in cell int(distance · per_unit), and then in slot lowest[cell] or a later one.
    """

    limits: Floats
    lowest: Integers
    per_unit: float


@lean_kernel
def _measure(strips: _Strips, i: int, start: int, count: int, cone: Floats, robust: bool, run: Floats) -> None:
    """Put the distances and the differences from point i to a run of points in the two rows of `run`."""
    x, y, z, values = strips.x[start:], strips.y[start:], strips.z[start:], strips.values[start:]
    x0, y0, z0, value = strips.x[i], strips.y[i], strips.z[i], strips.values[i]
    distances, differences = run[0], run[1]
    for j in range(count):
        dx, dy, dz = x[j] - x0, y[j] - y0, z[j] - z0
        distances[j] = np.sqrt(dx * dx + dy * dy + dz * dz)
    if len(cone):
        ux, uy, uz, cosine, slack = cone[0], cone[1], cone[2], cone[3], cone[4]
        for j in range(count):
            along = abs((x[j] - x0) * ux + (y[j] - y0) * uy + (z[j] - z0) * uz)
            distances[j] = np.inf if along < cosine * distances[j] - slack else distances[j]
    if robust:
        for j in range(count):
            differences[j] = np.sqrt(abs(values[j] - value))
    else:
        for j in range(count):
            differences[j] = (values[j] - value) * (values[j] - value)


@lean_kernel
def _tally(run: Floats, count: int, bins: _Bins, cells: Integers, sums: Floats) -> None:
    (limits, lowest, per_unit), distances, differences = bins, run[0], run[1]
    last = len(lowest) - 1.0
    for j in range(count):
        place = distances[j] * per_unit
        cells[j] = np.int32(place if place < last else last)
    for j in range(count):
        distance, difference, slot = distances[j], differences[j], np.uint64(lowest[cells[j]])
        while distance > limits[slot]:
            slot += np.uint64(1)
        at = (slot * np.uint64(_COPIES) + np.uint64(j) % np.uint64(_COPIES)) * np.uint64(3)
        sums[at] += 1.0
        sums[at + np.uint64(1)] += distance
        sums[at + np.uint64(2)] += difference


@lean_kernel
def _count_below(x: Floats, start: int, stop: int, bound: float) -> int:
    """The first place from start to stop at which the sorted x reaches the bound."""
    size = stop - start
    while size > 1:
        half = size // 2
        start += half * (x[start + half - 1] < bound)
        size -= half
    return start + (size > 0 and x[start] < bound)


@lean_kernel
def _sum_block(
    strips: _Strips,
    bins: _Bins,
    cone: Floats,
    robust: bool,
    first: int,
    last: int,
    scratch: tuple[Floats, Integers],
    sums: Floats,
) -> None:
    """Add the pairs (i, j > i) with first ≤ i < last to `sums`.

    `cone` is empty, or holds a unit vector, the cosine of the tolerance, and a length that is allowed for rounding.
    """
    x, cutoff, (run, cells) = strips.x, bins.limits[-2], scratch
    for i in range(first, last):
        for strip in range(strips.strip_of[i], len(strips.floors)):
            gap = max(strips.floors[strip] - strips.y[i], 0.0)
            if gap > cutoff:
                break
            reach = np.sqrt(cutoff * cutoff - gap * gap) + 1e-7 * cutoff
            begin, end = strips.starts[strip], strips.starts[strip + 1]
            begin = i + 1 if strip == strips.strip_of[i] else _count_below(x, begin, end, x[i] - reach)
            end = _count_below(x, begin, end, x[i] + reach)
            for start in range(begin, end, _RUN):
                count = min(_RUN, end - start)
                _measure(strips, i, start, count, cone, robust, run)
                _tally(run, count, bins, cells, sums)


def _sort_into_strips(axes: Floats, values: Floats, cutoff: float) -> _Strips:
    strips = np.floor((axes[1] - axes[1].min()) * (_STRIPS_PER_CUTOFF / cutoff))
    order = np.lexsort((axes[0], strips))
    x, y, z = axes.take(order, axis=1)
    opens = np.diff(strips[order], prepend=-1) > 0
    starts = np.flatnonzero(opens)
    return _Strips(
        x, y, z, values[order], np.cumsum(opens) - 1, np.append(starts, len(x)), np.minimum.reduceat(y, starts)
    )


def _index_bins(limits: Floats) -> _Bins:
    cells = min(_CELLS_PER_BIN * len(limits), _MOST_CELLS)
    per_unit = float(cells / limits[-1])
    # Rounding keeps the order, so a limit in an earlier cell than a distance is truly below it.
    lowest = np.searchsorted(np.floor(limits * per_unit), np.arange(cells + 2))
    return _Bins(np.append(limits, np.inf), lowest, per_unit)


def sum_pairs(points: Floats, z: Floats, edges: Floats, unit: Floats | None, cosine: float, robust: bool) -> Floats:
    """For each bin the number of pairs, their total distance, and their total squared or rooted difference."""
    n, slack = len(points), rounding_of(points)
    # A distance that ties with an edge falls in the lower bin, however the coordinates were rounded.
    limits = np.where(edges > 0, edges * (1 + 1e-12) + slack, -1e-300)
    axes = np.zeros((3, n))
    axes[: points.shape[1]] = points.T
    longest_first = np.argsort(-np.ptp(axes, axis=1), kind="stable")
    cone = np.empty(0)
    if unit is not None:
        cone = np.append(np.append(unit, [0, 0])[longest_first], [cosine - 1e-12, slack])
    strips, bins = _sort_into_strips(axes[longest_first], z, limits[-1]), _index_bins(limits)
    # Fixed blocks, added in order, make the sum the same for any number of threads.
    blocks, slots = min(_MOST_BLOCKS, 1_000_000 // len(edges), 1 + n // 200), len(bins.limits)
    sums = np.empty((blocks, slots, 3))

    def work(start: int, stop: int) -> None:
        scratch = np.empty((2, _RUN)), np.empty(_RUN, np.uint32)
        for block in range(start, stop):
            copies = np.zeros((slots, _COPIES, 3))
            first, last = n * block // blocks, n * (block + 1) // blocks
            _sum_block(strips, bins, cone, robust, first, last, scratch, copies.ravel())  # type: ignore[arg-type]
            copies.sum(axis=1, out=sums[block])

    run_blocks(work, blocks, n / blocks * n / 16, "block")
    return sums.sum(axis=0)[1:-1]
