"""Putting a pattern on the cell grid that the kernels work on."""

import numpy as np

from spatialedu.core.types import Floats
from spatialedu.core.windows import Window
from spatialedu.points.gibbs import _kernels
from spatialedu.points.gibbs._kernels import Crowd, Grid

_MOST_CELLS = 2**23


def padded(points: Floats, frame: Window) -> Floats:
    """In three coordinates from the frame's corner, where large coordinates lose no digits."""
    result = np.zeros((len(points), 3))
    result[:, : frame.dimension] = points - frame.bounds[:, 0]
    return result


def _with_room(rows: Floats, room: int, grid: Grid, tally: np.ndarray) -> Crowd:
    size, (across, lines, layers) = len(rows) + room, grid.shape
    crowd = Crowd(
        np.zeros((size, _kernels.BIRTH + 1)),
        np.full(size + (across + 1) * (lines + 1) * layers, -1, np.int32),
        np.empty(size + 1, np.int32),
        grid,
        tally,
        np.zeros((4, size + 1), np.int64),
        np.empty((2, size, 4)),
    )
    crowd.rows[: len(rows), : rows.shape[1]] = rows
    _kernels.link_all(crowd)
    return crowd


def new_crowd(points: Floats, frame: Window, reach: float, periodic: bool, expected: float, room: int = 0) -> Crowd:
    """Cells at least `reach` wide on the frame's bounding box, and not many more than the points expected."""
    extent, unused = np.ptp(frame.bounds, axis=1), 3 - frame.dimension
    most = min(4 * max(expected, len(points)) + 64, _MOST_CELLS)
    side = max(reach * (1 + 1e-9), extent.max() / most)
    while (shape := np.maximum(extent // side, 1)).prod() > most:
        side *= 1.2
    grid = Grid(
        tuple((shape / extent).tolist() + [0.0] * unused),
        tuple(shape.astype(int).tolist() + [1] * unused),
        tuple((periodic * extent).tolist() + [0.0] * unused),
    )
    tally = np.zeros(_kernels.VISIT + 1, np.int64)
    tally[_kernels.COUNT] = len(points)
    return _with_room(padded(points, frame), room, grid, tally)


def make_room(crowd: Crowd, more: int) -> Crowd:
    count = crowd.tally[_kernels.COUNT]
    if count + more <= len(crowd.rows):
        return crowd
    return _with_room(crowd.rows[:count], count + 2 * more, crowd.grid, crowd.tally)
