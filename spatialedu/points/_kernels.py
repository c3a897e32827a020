"""Compiled loops over close pairs."""

import numpy as np

from spatialedu.core import _geometry
from spatialedu.core._kernels import kernel, substream, uniform
from spatialedu.core.cells import CellGrid, find_runs, squared_distance
from spatialedu.core.types import Booleans, Floats, Integers

NONE, BORDER, TRANSLATION, ISOTROPIC = 0, 1, 2, 3
KEPT, UNKNOWN = -1, -2


@kernel
def sum_pairs(
    grid: CellGrid,
    depth: Floats,
    ends: Floats,
    kind: int,
    shape: Floats,
    correction: int,
    r: Floats,
    slack: float,
    smoothing: float,
    first: int,
    last: int,
    sums: Floats,
) -> None:
    """Add the edge weights of the ordered pairs whose first point is in a range of rows.

    With `smoothing` 0, the running total of `sums` counts the pairs up to each of the sorted `r`. Otherwise
    `sums` gets each pair spread by Epanechnikov's kernel of that half-width. Translation weights are one over
    the overlap. `depth` is each point's distance to the boundary, and `slack` the allowance for rounding.
    An infinite weight is entered as NaN. A pair (i, j) also has the factor ``ends[i, 0] * ends[j, 1]``.
    """
    points, runs, shift = grid.points, np.empty((9, 2), np.int64), np.empty(grid.points.shape[1])
    negligible = 1e-12 * _geometry.overlap(kind, shape, np.zeros(len(shift))) if correction == TRANSLATION else 1e-12
    for i in range(first, last):
        usable = np.searchsorted(r, depth[i] - smoothing + slack, "right") if correction == BORDER else len(r)
        if usable == 0 or (ends[i, 0] == 0 and (correction != TRANSLATION or ends[i, 1] == 0)):
            continue
        reach, angle = r[usable - 1] + smoothing + slack, 2 * np.pi
        if correction == ISOTROPIC and depth[i] <= reach:
            angle = _geometry.full_angle(kind, shape, points[i])
        for run in range(find_runs(grid, i, runs)):
            # A translation weight is the same both ways, and can be costly.
            for j in range(max(runs[run, 0], i + 1) if correction == TRANSLATION else runs[run, 0], runs[run, 1]):
                square = squared_distance(points, i, j)
                if square > reach * reach or i == j:
                    continue
                distance, weight = np.sqrt(square), ends[i, 0] * ends[j, 1]
                if correction == TRANSLATION:
                    weight += ends[j, 0] * ends[i, 1]
                if weight == 0:
                    continue
                if correction == TRANSLATION:
                    for axis in range(len(shift)):
                        shift[axis] = points[j, axis] - points[i, axis]
                    shared = _geometry.overlap(kind, shape, shift)
                    weight = weight / shared if shared > negligible else np.nan
                elif correction == ISOTROPIC and distance > depth[i] + slack:
                    share = _geometry.sphere_share(kind, shape, points[i], distance, angle)
                    weight = weight / share if share > negligible else np.nan
                k = min(np.searchsorted(r, distance - smoothing - slack), usable - 1)
                if smoothing == 0:
                    sums[k] += weight
                    sums[usable] -= weight
                while smoothing > 0 and k < usable and r[k] < distance + smoothing:
                    sums[k] += weight * max(1 - ((r[k] - distance) / smoothing) ** 2, 0.0)
                    k += 1


@kernel
def smooth_pairs(distances: Floats, values: Floats, r: Floats, smoothing: float, sums: Floats) -> None:
    """Add each pair's row of `values` to the rows of `sums` for the sorted `r`, by Epanechnikov's kernel."""
    for pair in range(len(distances)):
        k = np.searchsorted(r, distances[pair] - smoothing)
        while k < len(r) and r[k] < distances[pair] + smoothing:
            height = max(1 - ((r[k] - distances[pair]) / smoothing) ** 2, 0.0)
            for column in range(values.shape[1]):
                sums[k, column] += height * values[pair, column]
            k += 1


@kernel
def find_deleters(grid: CellGrid, ages: Floats, radius: float) -> Integers:
    """For each row the nearest other within the radius whose age is not larger, or `KEPT` if there is none."""
    result, runs = np.full(len(ages), KEPT), np.empty((9, 2), np.int64)
    for i in range(len(ages)):
        least = radius * radius
        for run in range(find_runs(grid, i, runs)):
            for j in range(runs[run, 0], runs[run, 1]):
                square = squared_distance(grid.points, i, j)
                if j != i and ages[j] <= ages[i] and square <= least:
                    least, result[i] = square, j
    return result


@kernel
def adsorb(grid: CellGrid, arrivals: Integers, radius: float, exposed: Booleans) -> Integers:
    """Let the rows arrive in this order, and give each the kept row that blocks it, or `KEPT`.

    An `exposed` row could be blocked by a point that is not listed. It is `UNKNOWN` unless a kept row blocks
    it, and so is whatever an unknown row could block.
    """
    result, runs = np.where(exposed, UNKNOWN, KEPT), np.empty((9, 2), np.int64)
    for i in arrivals:
        if result[i] >= 0:
            continue
        fate = i if result[i] == KEPT else UNKNOWN
        result[i] -= 2  # which marks its state as final
        for run in range(find_runs(grid, i, runs)):
            for j in range(runs[run, 0], runs[run, 1]):
                if UNKNOWN <= result[j] < 0 and squared_distance(grid.points, i, j) <= radius * radius:
                    result[j] = fate
    return np.where(result < UNKNOWN, result + 2, result)


@kernel
def family_uniforms(key: np.uint64, sizes: Integers, columns: int) -> Floats:
    """A row for each child of each parent. It stays the same when other families grow or shrink."""
    result, row = np.empty((sizes.sum(), columns)), 0
    for parent in range(len(sizes)):
        stream = substream(key, parent)
        for child in range(sizes[parent]):
            for column in range(columns):
                result[row, column] = max(uniform(stream, child * columns + column), 2.0**-54)
            row += 1
    return result
