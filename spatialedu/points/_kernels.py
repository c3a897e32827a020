"""Compiled loops over close pairs."""

import numpy as np

from spatialedu.core._kernels import kernel, substream, uniform
from spatialedu.core.cells import CellGrid, find_runs, squared_distance
from spatialedu.core.types import Booleans, Floats, Integers

KEPT, UNKNOWN = -1, -2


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
