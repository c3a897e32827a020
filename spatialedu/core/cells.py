"""A grid of cells for finding close pairs without listing them."""

from typing import NamedTuple

import numpy as np

from spatialedu.core._kernels import kernel
from spatialedu.core.types import Floats, Integers


class CellGrid(NamedTuple):
    """Points sorted by cell, so that the neighbours of one lie in at most nine runs of rows.

    `points` is ``coords[order]``. Cell c holds the rows from ``starts[c]`` up to ``starts[c + 1]``, and `cell`
    is that number for each row. `shape` has three entries, of which the last varies fastest.
    """

    points: Floats
    order: Integers
    cell: Integers
    starts: Integers
    shape: Integers


def cell_grid(coords: Floats, reach: float) -> CellGrid:
    """Cells at least `reach` wide, and not many more than there are points."""
    n, dimension = coords.shape
    low, extent = (coords.min(axis=0), np.ptp(coords, axis=0)) if n else (np.zeros(dimension),) * 2
    side = max(reach * (1 + 1e-9), extent.max() / (n + 1), 1e-300)
    while np.prod(extent // side + 1) > 2 * n + 8:
        side *= 1.3
    shape = (extent // side + 1).astype(np.int64)
    places = np.minimum((coords - low) // side, shape - 1).astype(np.int64)
    cell = np.asarray(np.ravel_multi_index(tuple(places.T), shape))
    order = np.argsort(cell, kind="stable")
    starts = np.r_[0, np.cumsum(np.bincount(cell, minlength=shape.prod()))]
    return CellGrid(coords[order], order, cell[order], starts, np.r_[np.ones(3 - dimension, np.int64), shape])


@kernel
def find_runs(grid: CellGrid, row: int, runs: Integers) -> int:
    """Write the (start, stop) of each run of rows round a row into `runs`, shape (9, 2), and return how many."""
    shape, cell, count = grid.shape, grid.cell[row], 0
    i, j, k = cell // (shape[1] * shape[2]), cell // shape[2] % shape[1], cell % shape[2]
    for a in range(max(i - 1, 0), min(i + 2, shape[0])):
        for b in range(max(j - 1, 0), min(j + 2, shape[1])):
            line = (a * shape[1] + b) * shape[2]
            runs[count, 0], runs[count, 1] = grid.starts[line + max(k - 1, 0)], grid.starts[line + min(k + 2, shape[2])]
            count += 1
    return count


@kernel
def squared_distance(points: Floats, i: int, j: int) -> float:
    total = 0.0
    for axis in range(points.shape[1]):
        total += (points[i, axis] - points[j, axis]) ** 2
    return total
