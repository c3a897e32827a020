"""The compiled sum over close pairs behind K and the pair correlation function.

Each point first lists its neighbours. Their weights then come from loops that vectorise, and a last short loop adds
them to their bins.
"""

import numpy as np

from spatialedu.core import _geometry, _spheres
from spatialedu.core._kernels import lean_kernel, summing_kernel
from spatialedu.core._lanes import LANES
from spatialedu.core.types import Floats, Integers
from spatialedu.points._pair_steps import add_bump
from spatialedu.points._strips import MOST_RUNS, Strips, find_neighbours, padded

NONE, BORDER, TRANSLATION, ISOTROPIC = 0, 1, 2, 3
_SLOTS_PER_BIN = 2


@lean_kernel
def _count_below(r: Floats, value: float, low: int, high: int) -> int:
    """How many of the sorted `r` are below a value, if that is known to be from `low` to `high`."""
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if r[middle] < value else (low, middle)
    return low


@lean_kernel
def _slot(value: float, scale: float, last: float) -> np.int32:
    return np.int32(min(max(value * scale, 0.0), last))


@lean_kernel
def _fill_guide(r: Floats, scale: float, guide: Integers) -> None:
    """For each of some equal slots of distance, count the radii in earlier slots."""
    guide[:] = 0
    for k in range(len(r)):
        guide[_slot(r[k], scale, len(guide) - 2.0) + 1] += 1
    for slot in range(1, len(guide)):
        guide[slot] += guide[slot - 1]


@lean_kernel
def _even_step(r: Floats) -> float:
    """The step of radii that are evenly spaced up to rounding, which is far less than the slack for ties. Or else 0."""
    step = (r[-1] - r[0]) / max(len(r) - 1, 1)
    for k in range(len(r)):
        if abs(r[0] + k * step - r[k]) > 1e-15 * r[-1]:
            return 0.0
    return step if step > 1e-300 else 0.0


@lean_kernel
def _find_even_bins(gaps: Floats, shift: float, r: Floats, step: float, bins: Integers) -> None:
    """As `_find_bins`, with no look-up."""
    origin, scale, last = r[0] + shift, 1 / step, len(r) - 1.0
    for m in range(len(gaps)):
        bins[m] = np.int32(min(max(np.ceil((gaps[m] - origin) * scale), 0.0), last))


@lean_kernel
def _find_bins(gaps: Floats, shift: float, r: Floats, scale: float, guide: Integers, bins: Integers) -> None:
    """For each gap less `shift`, the first radius that is at least as large, or else the last."""
    most, last = r[-1], len(guide) - 2.0
    for m in range(len(gaps)):
        bins[m] = _slot(min(gaps[m] - shift, most), scale, last)
    for m in range(len(gaps)):
        value, slot = min(gaps[m] - shift, most), np.uint64(bins[m])
        k = np.uint64(guide[slot])
        k += np.uint64(r[k] < value)
        if r[k] < value:  # only where radii are crowded does a slot hold several
            k = np.uint64(_count_below(r, value, np.int64(k), len(r) - 1))  # type: ignore[arg-type]
        bins[m] = k


@lean_kernel
def _add(gaps: Floats, bins: Integers, weights: Floats, r: Floats, smoothing: float, sums: Floats) -> None:
    """Add the weights to their bins, or spread them from there over the radii by Epanechnikov's kernel."""
    if smoothing == 0:
        for m in range(len(bins)):
            sums[np.uint64(bins[m])] += weights[m]
        return
    for m in range(len(bins)):
        k, gap, weight = bins[m], gaps[m], weights[m]
        while k < len(r) and r[np.uint64(k)] < gap + smoothing:
            add_bump(r, k, len(r), gap, smoothing, weight, sums)
            k += LANES


@lean_kernel
def _pair_weights(table: Floats, others: Integers, outward: float, inward: float, weights: Floats) -> None:
    for m in range(len(others)):
        j = np.uint64(others[m])
        weights[m] = outward * table[4, j] + inward * table[3, j]


@lean_kernel
def _lags(table: Floats, i: int, others: Integers, axis: int, lags: Floats) -> None:
    values, own = table[axis], table[axis, i]
    for m in range(len(others)):
        lags[m] = values[np.uint64(others[m])] - own


@lean_kernel
def _divided(weight: float, share: float, least: float) -> float:
    """NaN stands for an infinite weight."""
    return weight / share if share > least else 0.0 if weight == 0 else np.nan


@summing_kernel
def _total(values: Floats) -> float:
    total = 0.0
    for m in range(len(values)):
        total += values[m]
    return total


def workspace(neighbours: int, block: int, radii: int) -> tuple[Floats, Integers, Integers, Integers]:
    """Scratch arrays for `sum_pairs`, given the most neighbours of a point and the most points in a block."""
    room, whole = max(neighbours, block, radii) + 2 * LANES, np.int64
    guide = np.empty(_SLOTS_PER_BIN * radii + 2, whole)
    return np.empty((8, room)), np.empty((2, room), whole), np.empty((MOST_RUNS, 2), whole), guide


@lean_kernel
def sum_pairs(
    strips: Strips,
    kind: int,
    shape: Floats,
    volume: float,
    correction: int,
    radii: Floats,
    slack: float,
    smoothing: float,
    equal: bool,
    start: int,
    stop: int,
    sums: Floats,
    scratch: tuple[Floats, Integers, Integers, Integers],
) -> None:
    """Add the edge weights of the pairs that belong to some of the ``len(sums)`` equal blocks of points.

    With `smoothing` 0, the running total of ``sums[block, 0]`` counts the ordered pairs up to each of the increasing
    `radii`. Otherwise that row gets each pair spread by Epanechnikov's kernel of that half-width. For the border
    correction, ``sums[block, 1, k]`` gets the first weights of the points that are deep enough for just k radii.
    Translation weights are one over the overlap. `slack` is the allowance for rounding, and `equal` says that all
    pair weights are 1. The rows of `sums` need `LANES` entries to spare.
    """
    table, n, shift = strips.table, strips.starts[-1], smoothing + slack
    floats, integers, runs, guide = scratch
    others, bins, gaps, weights, shares, depths = integers[0], integers[1], floats[0], floats[1], floats[2], floats[3]
    r = floats[7, : len(radii)]  # a copy that may be read beyond its end
    for k in range(len(r)):
        r[k] = radii[k]
    step, scale = _even_step(r), _SLOTS_PER_BIN * len(r) / max(r[-1], 1e-300)
    if step == 0:
        _fill_guide(r, scale, guide)
    dimension, needs_depth = len(shape) if kind == _geometry.BOX else 2, correction in (BORDER, ISOTROPIC)
    for block in range(start, stop):
        first, last, total = block * n // len(sums), (block + 1) * n // len(sums), sums[block, 0]
        if needs_depth:
            _geometry.fill_depths(kind, shape, table[0, first:last], table[1, first:last], table[2, first:last], depths)
        for i in range(first, last):
            # One sweep over the later points counts each pair both ways. Another over all points is for what only
            # holds one way: the border correction, and the excess of an isotropic weight over 1.
            for one_way in range(1 if correction == BORDER else 0, 2 if needs_depth else 1):
                usable, near = len(r), -1.0
                if one_way and correction == BORDER:
                    usable = _count_below(r, np.nextafter(depths[i - first] - smoothing + slack, np.inf), 0, usable)
                    sums[block, 1, usable] += table[3, i]
                elif one_way:
                    near = depths[i - first] + slack
                far = r[usable - 1] + shift
                if usable == 0 or near >= far or (one_way and table[3, i] == 0):
                    continue
                count = find_neighbours(strips, i, near, far, 0 if one_way else i + 1, runs, others, gaps)
                if count == 0:
                    continue
                length = count if dimension == 3 else padded(count)  # a cuboid's shares are not vectorised
                if equal:
                    weights[:length] = 2.0 - one_way
                else:
                    _pair_weights(table, others[:length], table[3, i], 0.0 if one_way else table[4, i], weights)
                if correction == TRANSLATION:
                    for axis in range(dimension):
                        _lags(table, i, others[:length], axis, floats[4 + axis])
                    _geometry.fill_overlaps(kind, shape, floats[4, :length], floats[5], floats[6], shares)
                    for m in range(length):
                        weights[m] = _divided(weights[m], shares[m], 1e-12 * volume)
                elif correction == BORDER:
                    for m in range(length):
                        weights[m] = 0.0 if others[m] == i else weights[m]
                elif one_way:
                    x, y, z = table[0, i], table[1, i], table[2, i]
                    _spheres.shares_round(kind, shape, x, y, z, far, gaps[:length], shares[:length])
                    for m in range(length):
                        weights[m] = _divided(weights[m], shares[m], 1e-12) - weights[m]
                if step:
                    _find_even_bins(gaps[:length], shift, r[:usable], step, bins)
                else:
                    _find_bins(gaps[:count], shift, r[:usable], scale, guide, bins)
                _add(gaps, bins[:count], weights, r[:usable], smoothing, total)
                if correction == BORDER and smoothing == 0:
                    total[usable] -= _total(weights[:count])
