"""Polygonal windows, with holes and several parts."""

import math
import threading
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import special

from spatialedu.core import _geojson, _geometry, validate
from spatialedu.core.types import Booleans, Floats
from spatialedu.core.windows import Window, gauss_nodes

# GEOS builds the index of a prepared geometry on first use, and two threads at it corrupt the heap.
_INDEX_LOCK = threading.Lock()


def _ring(name: str, corners: ArrayLike) -> Floats:
    ring = validate.finite_array(name, corners)
    if ring.ndim != 2 or ring.shape[1] != 2 or len(np.unique(ring, axis=0)) < 3:
        raise ValueError(
            f"{name} has shape {ring.shape}; give at least three different corners, one (x, y) in each row."
        )
    return ring


class Polygon(Window):
    """The region inside `shell` and outside the `holes`. Rings may run either way round, and need not be closed.

    Examples
    --------
    >>> frame = Polygon([(0, 0), (3, 0), (3, 3), (0, 3)], holes=[[(1, 1), (2, 1), (2, 2), (1, 2)]])
    >>> frame.volume, frame.contains([[1.5, 1.5], [1, 1.5]])
    (8.0, array([False,  True]))
    """

    _kind = _geometry.POLYGON

    def __init__(self, shell: ArrayLike, holes: Iterable[ArrayLike] | None = ()) -> None:
        self._adopt(
            shapely.Polygon(_ring("shell", shell), [_ring("A hole", hole) for hole in (() if holes is None else holes)])
        )

    @classmethod
    def from_shapely(cls, geometry: Any) -> Self:
        """From a shapely polygon or multipolygon."""
        if not isinstance(geometry, shapely.Polygon | shapely.MultiPolygon):
            raise TypeError(f"geometry is a {type(geometry).__name__}; give a shapely Polygon or MultiPolygon.")
        window = cls.__new__(cls)
        window._adopt(shapely.force_2d(geometry))
        return window

    @classmethod
    def from_geo_interface(cls, source: Any) -> Self:
        """The union of the polygons in a GeoJSON dict, or in anything with ``__geo_interface__``.

        Coordinates are taken as lengths. For files, and to project degrees, see `se.read_window`.

        Examples
        --------
        >>> Polygon.from_geo_interface({"type": "Polygon", "coordinates": [[[0, 0], [4, 0], [0, 3], [0, 0]]]})
        Polygon(edges=3, parts=1, holes=0, area=6)
        """
        layer = _geojson.read_layer(source)
        if layer.in_degrees:
            raise ValueError(
                "The polygons are in longitude and latitude, but distances here are Euclidean. "
                'Project them with se.read_window(source, projection="auto").'
            )
        window = cls.from_shapely(layer.union())
        window._projection = layer.crs
        return window

    def _adopt(self, geometry: Any) -> None:
        if not geometry.is_valid or not geometry.area > 0:
            reason = "It has no area" if geometry.is_valid else shapely.is_valid_reason(geometry)
            raise ValueError(
                f"The polygon is not valid: {reason}. Its edges must not cross, and its holes must lie inside it. "
                "Check the order of the corners, or repair it with shapely.make_valid."
            )
        self._geometry = shapely.orient_polygons(shapely.remove_repeated_points(geometry))

    def __repr__(self) -> str:
        parts = shapely.get_parts(self._geometry)
        holes = int(shapely.get_num_interior_rings(parts).sum())
        return f"Polygon(edges={len(self._shape)}, parts={len(parts)}, holes={holes}, area={self.volume:.6g})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polygon) and bool(self._geometry.equals(other._geometry))

    def __hash__(self) -> int:
        return hash(self._geometry.bounds)

    def to_shapely(self) -> Any:
        return self._geometry

    @cached_property
    def bounds(self) -> Floats:  # type: ignore[override]
        return validate.read_only(np.reshape(self._geometry.bounds, (2, 2)).T.copy())

    @cached_property
    def _local(self) -> Any:
        """Moved to the origin, where GEOS loses no digits."""
        return shapely.transform(self._geometry, lambda corners: corners - self.bounds[:, 0])

    @cached_property
    def volume(self) -> float:  # type: ignore[override]
        return float(self._local.area)

    @cached_property
    def width(self) -> float:  # type: ignore[override]
        hull = shapely.get_coordinates(self._local.convex_hull)
        normals = np.diff(hull, axis=0)[:, ::-1] * (1, -1)
        return float(min(np.ptp(hull @ normal) / math.hypot(*normal) for normal in normals))

    @cached_property
    def circumradius(self) -> float:  # type: ignore[override]
        return float(shapely.minimum_bounding_radius(self._local))

    @cached_property
    def _shape(self) -> Floats:  # type: ignore[override]
        rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(self._local)))
        return np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings])

    def _inside(self, points: Floats) -> Booleans:
        with _INDEX_LOCK:
            shapely.prepare(self._local)
            return shapely.intersects_xy(self._local, points - self.bounds[:, 0])

    def _holds(self, points: Floats) -> Booleans:
        inside = self._inside(points)
        inside[~inside] = _geometry.edge_distances(self._shape, points[~inside] - self.bounds[:, 0]) <= self._slack
        return inside

    def _depth(self, points: Floats) -> Floats:
        distances = _geometry.edge_distances(self._shape, points - self.bounds[:, 0])
        return np.where(self._inside(points), distances, -distances)

    def _gaussian_mass(self, points: Floats, sigma: float) -> Floats:
        """Each edge spans a triangle with the point, whose normal probability is a difference of Owen's T."""
        mass = np.zeros(len(points))
        for edge in self._shape / sigma:
            start, along = edge[:2] - (points - self.bounds[:, 0]) / sigma, edge[2:] - edge[:2]
            length = math.hypot(*along)
            height, first = start @ (along[::-1] * (1, -1)) / length, start @ along / length
            safe = np.where(np.abs(height) < 1e-100, np.inf, height)
            for sign, slope in (-1, first / safe), (1, (first + length) / safe):
                mass += sign * (np.arctan(slope) / (2 * np.pi) - special.owens_t(height, slope))
        return mass

    @cached_property
    def _triangles(self) -> tuple[Floats, Floats]:
        """The corners of triangles that make up the window, shape (m, 3, 2), and their areas."""
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(self._local))
        return shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3] + self.bounds[:, 0], shapely.area(triangles)

    def _uniform(self, count: int, random: np.random.Generator) -> Floats:
        (corners, areas), (choice, u, v) = self._triangles, random.random((count, 3)).T
        a, b, c = corners[np.searchsorted(np.cumsum(areas)[:-1], choice * areas.sum())].transpose(1, 0, 2)
        return a + np.sqrt(u)[:, None] * (b - a + v[:, None] * (c - b))

    def _quadrature(self, count: int) -> tuple[Floats, Floats]:
        nodes, weights = [], []
        for (a, b, c), area in zip(*self._triangles, strict=True):
            u, w = gauss_nodes(max(round(math.sqrt(count * area / self.volume) / 2), 1))
            nodes.append((a + u[:, None, None] * (b - a + u[:, None] * (c - b))).reshape(-1, 2))
            weights.append(2 * area * np.outer(u * w, w).ravel())
        return np.vstack(nodes), np.concatenate(weights)
