"""Cells that fill a window, and the statistics of a typical one."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.results import Result
from spatialedu.core.types import Array, Floats, Integers
from spatialedu.core.windows import Box, Disc, Window
from spatialedu.sets._plane import local_shape, moved


def chance_weights(window: Window, low: Floats, high: Floats, centres: Floats, radii: Floats) -> Floats:
    """For things that are seen only if they lie in the window: one over the area of the shifts that keep them there.

    In a box, a thing is its bounding box, from `low` to `high`. Elsewhere it is the disc round it. All are measured
    from the window's lower corner. What sticks out gets the weight 0.
    """
    if isinstance(window, Box):
        slack = 1e-10 * window.sides
        inside, room = (
            ((low > slack) & (high < window.sides - slack)).all(axis=1),
            np.prod(window.sides - (high - low), axis=1),
        )
    else:
        inside = window._depth(centres + window.bounds[:, 0]) > radii * (1 + 1e-9)
        if isinstance(window, Disc):
            room = np.pi * (window.radius - radii) ** 2
        else:
            steps = np.linspace(0, radii[inside].max(initial=0), 65)
            room = (
                np.interp(
                    radii, steps, np.sqrt(shapely.area(shapely.buffer(local_shape(window), -steps, quad_segs=16)))
                )
                ** 2
            )
    return np.divide(1, room, out=np.zeros(len(room)), where=inside & (room > 0))


def clipped(cells: Array, window: Window) -> Array:
    """Cells in the window's own coordinates, cut to it."""
    frame, cut = local_shape(window), cells.copy()
    shapely.prepare(frame)
    crossing = np.flatnonzero(~shapely.contains(frame, cells))
    cut[crossing] = shapely.intersection(cells[crossing], frame)
    for k in crossing[
        ~np.isin(shapely.get_type_id(cut[crossing]), (3, 6))
    ]:  # what only touches leaves lines and points
        parts = shapely.get_parts(shapely.get_parts(cut[k]))
        cut[k] = shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))
    return cut


@dataclass(frozen=True, eq=False, repr=False)
class TypicalCells(Result):
    """The cells that are seen whole, with `weights` that make up for the large ones being seen whole less often.

    Σ weight · f(cell) is unbiased for the intensity times the mean of f over typical cells (Miles and Lantuéjoul),
    apart from cells that are too large for the window. `rows` are the cells' numbers in their tessellation.
    """

    rows: Integers
    areas: Floats
    perimeters: Floats
    sides: Integers
    weights: Floats

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def intensity(self) -> float:
        """Cells per unit area."""
        return float(self.weights.sum())

    def mean(self, values: ArrayLike, zero_cell: bool = False) -> float:
        """From a value for each of these cells, its mean for the typical cell, or for the one over a fixed place."""
        if not len(self):
            raise ValueError("No cell is seen whole. Take a larger window.")
        weights = self.weights * (self.areas if zero_cell else 1)
        return float(np.average(validate.per_site("values", values, len(self)), weights=weights))

    def _title(self) -> str:
        return f"Means from {len(self):,} whole cells"

    def _rows(self) -> list[tuple[object, ...]]:
        columns = {"area": self.areas, "perimeter": self.perimeters, "sides": self.sides} if len(self) else {}
        rows = [(name, self.mean(values), self.mean(values, zero_cell=True)) for name, values in columns.items()]
        return [("", "typical cell", "zero cell"), *rows]


@dataclass(frozen=True, eq=False, repr=False)
class Tessellation(Result):
    """Cells that are cut to a window. It comes from `voronoi`, `delaunay` or ``Lines.tessellation``.

    Attributes
    ----------
    nuclei : (n, 2) ndarray or None
        The points that it was made from.
    corners : (m, 3) ndarray or None
        For Delaunay triangles, the rows of their nuclei.
    """

    window: Window
    #: The cells, measured from the window's lower corner.
    _local: Array
    #: For each cell, the `chance_weights` of all that has to be seen to be sure of it.
    _weights: Floats
    nuclei: Any = None
    corners: Any = None

    def __len__(self) -> int:
        return len(self._local)

    @functools.cached_property
    def cells(self) -> Array:
        """As shapely geometries. A `Disc` is taken as a polygon with 512 corners and the same area."""
        return validate.read_only(moved(self._local, self.window.bounds[:, 0]))

    @functools.cached_property
    def areas(self) -> Floats:
        return validate.read_only(shapely.area(self._local))

    @functools.cached_property
    def perimeters(self) -> Floats:
        """The window's boundary included."""
        return validate.read_only(shapely.length(self._local))

    @functools.cached_property
    def sides(self) -> Integers:
        """The window's sides included."""
        parts, owner = shapely.get_parts(self._local, return_index=True)
        corners = shapely.get_num_coordinates(parts) - 1 - shapely.get_num_interior_rings(parts)
        return validate.read_only(np.bincount(owner, np.maximum(corners, 0), len(self)).astype(np.int64))

    @property
    def complete(self) -> Array:
        """For each cell, whether it is sure to be unchanged by whatever lies beyond the window."""
        return self._weights > 0

    def locate(self, coords: ArrayLike) -> Integers:
        """For each place, the number of a cell that covers it, or −1."""
        places = self.window._read(coords)
        points, tree = shapely.points(places - self.window.bounds[:, 0]), shapely.STRtree(self._local)
        # Rounding, and the polygon that stands for a disc, can leave a place just outside all cells.
        near = self.window.circumradius * (2e-5 if isinstance(self.window, Disc) else 1e-12) + self.window._slack
        found, (asked, cell) = np.full(len(places), -1), tree.query_nearest(points, near, all_matches=False)
        found[asked] = cell
        return np.where(self.window._holds(places), found, -1)

    def typical_cells(self) -> TypicalCells:
        """The cells that are `complete`, weighted so that their means are free of edge bias, if all is stationary."""
        rows = np.flatnonzero(self.complete)
        return TypicalCells(rows, self.areas[rows], self.perimeters[rows], self.sides[rows], self._weights[rows])

    def _title(self) -> str:
        return f"Tessellation with {len(self):,} cell{'s' * (len(self) != 1)}"

    def _rows(self) -> list[tuple[str, object]]:
        return [("window", self.window), ("complete cells", int(self.complete.sum()))]
