"""Points sorted into strips, so that those near one of them lie in a few runs of rows."""

from typing import NamedTuple

import numpy as np

from spatialedu.core._kernels import kernel, lean_kernel
from spatialedu.core._lanes import LANES
from spatialedu.core.types import Floats, Integers
from spatialedu.points._pair_steps import append_close

_STRIPS_IN_REACH = 4
_POINTS_IN_A_CUBE = 20
#: How many strips a ball can meet, with one to spare on each side for rounding.
MOST_RUNS = (2 * _STRIPS_IN_REACH + 3) ** 2


class Strips(NamedTuple):
    """Strips along x, `side` wide in y and in z, each cut into `columns` short cells.

    `table` has the rows x, y, z (0 if there is none) and the two pair weights, with a column for each point and
    some to spare. The cells begin at (x0, y0, z0), and cell c holds the points from ``starts[c]`` up to
    ``starts[c + 1]``.
    """

    table: Floats
    starts: Integers
    x0: float
    y0: float
    z0: float
    side: float
    cell_length: float
    columns: int
    along_y: int
    along_z: int


@lean_kernel
def _place(offset: float, step: float, count: int) -> int:
    return int(min(max(offset * (1 / step), 0.0), count - 1.0))


@kernel
def sort_into_strips(coords: Floats, corner: Floats, first: Floats, second: Floats, reach: float) -> tuple:
    """The fields of `Strips` for points that are measured from `corner`. Those without any weight are left out."""
    n, dimension = coords.shape
    low, extent = np.zeros(3), np.zeros(3)
    for axis in range(dimension):
        least, most = np.inf, -np.inf
        for i in range(n):
            least, most = min(least, coords[i, axis]), max(most, coords[i, axis])
        low[axis], extent[axis] = least - corner[axis], most - least
    # Narrow strips hug a ball, but each run costs as much as some tens of points.
    longest = max(extent[0], extent[1], extent[2])
    side = max(min(reach / _STRIPS_IN_REACH, 2 * longest), longest / n, 1e-300)
    while max(extent[0] / side, 1) * max(extent[1] / side, 1) * max(extent[2] / side, 1) > 1 + n / _POINTS_IN_A_CUBE:
        side *= 1.1
    along_y, along_z = int(extent[1] / side) + 1, int(extent[2] / side) + 1
    columns = n // (along_y * along_z) + 1
    cell_length = max(extent[0] / columns, 1e-300)
    cells, starts = np.empty(n, np.int64), np.zeros(along_z * along_y * columns + 2, np.int64)
    for i in range(n):
        if first[i] != 0 or second[i] != 0:
            y = coords[i, 1] - corner[1] - low[1] if dimension > 1 else 0.0
            z = coords[i, 2] - corner[2] - low[2] if dimension > 2 else 0.0
            strip = _place(z, side, along_z) * along_y + _place(y, side, along_y)
            cells[i] = strip * columns + _place(coords[i, 0] - corner[0] - low[0], cell_length, columns)
            starts[cells[i] + 2] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    table = np.zeros((5, starts[-1] + LANES))
    for i in range(n):
        if first[i] != 0 or second[i] != 0:
            place = starts[cells[i] + 1]  # counting up leaves each start one entry earlier
            starts[cells[i] + 1] += 1
            for axis in range(dimension):
                table[axis, place] = coords[i, axis] - corner[axis]
            table[3, place], table[4, place] = first[i], second[i]
    return table, starts, low[0], low[1], low[2], side, cell_length, columns, along_y, along_z


@lean_kernel
def find_runs(strips: Strips, i: int, reach: float, after: int, runs: Integers) -> int:
    """Write the (start, stop) of runs that hold all points from number `after` on within reach of i; give how many."""
    x, y, z = strips.table[0, i] - strips.x0, strips.table[1, i] - strips.y0, strips.table[2, i] - strips.z0
    side, columns, count = strips.side, strips.columns, 0
    wide = reach * (1 + 1e-9) + 1e-14 * (y + z + side)  # the walls of the strips are rounded
    for c in range(_place(z - wide, side, strips.along_z), _place(z + wide, side, strips.along_z) + 1):
        room = wide * wide - max(c * side - z, z - (c + 1) * side, 0.0) ** 2
        for b in range(_place(y - wide, side, strips.along_y), _place(y + wide, side, strips.along_y) + 1):
            line = (c * strips.along_y + b) * columns
            if strips.starts[line + columns] > after:
                half = np.sqrt(max(room - max(b * side - y, y - (b + 1) * side, 0.0) ** 2, 0.0)) + 1e-14 * x
                runs[count, 0] = max(strips.starts[line + _place(x - half, strips.cell_length, columns)], after)
                runs[count, 1] = strips.starts[line + _place(x + half, strips.cell_length, columns) + 1]
                count += runs[count, 0] < runs[count, 1]
    return count


@kernel
def crowding(strips: Strips, reach: float) -> tuple[float, int]:
    """Roughly how many points the runs round a point hold, and a number of neighbours that no point exceeds."""
    runs, n, total = np.empty((MOST_RUNS, 2), np.int64), strips.starts[-1], 0
    probes = min(n, 8 + n // 256)
    for probe in range(probes):
        i = (2 * probe + 1) * n // (2 * probes)
        for run in range(find_runs(strips, i, reach, strips.starts[0], runs)):
            total += runs[run, 1] - runs[run, 0]
    # A ball meets so many strips, and so many cells of each, with one to spare for rounding.
    across, cells = 2 * reach / strips.side + 3, int(min(2 * reach / strips.cell_length + 3, strips.columns))
    later, fullest = strips.starts[cells:], 0
    for cell in range(len(later)):
        fullest = max(fullest, later[cell] - strips.starts[cell])
    return total / max(probes, 1), min(fullest * int(min(across, strips.along_y)) * int(min(across, strips.along_z)), n)


@lean_kernel
def padded(count: int) -> int:
    return (count + LANES - 1) & -LANES


@lean_kernel
def find_neighbours(
    strips: Strips, i: int, near: float, far: float, after: int, runs: Integers, others: Integers, gaps: Floats
) -> int:
    """List the points from number `after` on whose distance from i is in (near, far], and give how many there are.

    With a negative `near`, they include i itself and its duplicates. Both lists are padded with harmless entries
    to `padded` length, so that loops over them need no scalar end.
    """
    table, count = strips.table, 0
    centre, limits = (table[0, i], table[1, i], table[2, i]), (near * abs(near), far * far)
    for run in range(find_runs(strips, i, far, after, runs)):
        j, stop = runs[run, 0], runs[run, 1]
        while j < stop:
            count = append_close(table, j, stop, centre, limits, others, gaps, count)
            j += LANES
    for lane in range(LANES):
        others[np.uint64(count + lane)] = i
    for lane in range(LANES):
        gaps[np.uint64(count + lane)] = far * far
    for m in range(padded(count)):
        gaps[m] = np.sqrt(gaps[m])
    return count
