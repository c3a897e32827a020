"""Random lines. The line (r, θ) holds the places with x cos θ + y sin θ = r, for a real r and θ in [0, π)."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.limits import require_points, require_storable
from spatialedu.core.polygon import Polygon
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Booleans, Floats, Seed
from spatialedu.core.windows import Disc, Window
from spatialedu.points.process import poisson_quantile
from spatialedu.sets._plane import girth, local_shape, read_probe, require_plane
from spatialedu.sets.tessellation import Tessellation, chance_weights, clipped

BERTRAND = "distance", "endpoints", "midpoint"


def _normals(angles: Any) -> Floats:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def _connected_probe(probe: Any) -> tuple[Any, float]:
    core, margin = read_probe(probe)
    if shapely.get_num_geometries(core) > 1:
        raise ValueError("The probe has several parts, and a line can pass between them. Give one connected set.")
    return core.convex_hull, margin


@dataclass(frozen=True, eq=False, repr=False)
class Lines(Result):
    """Lines as seen in a window. `angles` are those of their normals, and are brought into [0, π).

    Examples
    --------
    >>> from spatialedu import Box
    >>> cross = Lines([1, 0.5], [0, np.pi / 2], Box((0, 4), (0, 2)))
    >>> cross.length_density(), cross.vertices().round(9), np.sort(cross.tessellation().areas).round(9)
    (0.75, array([[1. , 0.5]]), array([0.5, 1.5, 1.5, 4.5]))
    """

    offsets: Any
    angles: Any
    window: Window

    def __post_init__(self) -> None:
        require_plane(self.window)
        offsets = np.atleast_1d(validate.finite_array("offsets", self.offsets))
        if offsets.ndim != 1:
            raise ValueError(f"offsets has shape {offsets.shape}; give a flat list.")
        turns, angles = np.divmod(validate.per_site("angles", self.angles, len(offsets)), np.pi)
        turns, angles = turns + (angles == np.pi), angles % np.pi  # a tiny negative angle rounds to π
        validate.assign(self, offsets=validate.read_only(offsets * (-1) ** turns), angles=validate.read_only(angles))

    def __len__(self) -> int:
        return len(self.offsets)

    def __getitem__(self, chosen: Any) -> "Lines":
        return Lines(self.offsets[chosen], self.angles[chosen], self.window)

    def offsets_from(self, origin: ArrayLike) -> Floats:
        """r as measured from another origin. On the strip of all (r, θ), moving the origin is a shear."""
        return self.offsets - _normals(self.angles) @ self.window._read(origin, "origin").reshape(2)

    def hit_by(self, probe: Any) -> Booleans:
        """For each line, whether it meets a connected set: a window or a shapely geometry."""
        hull, margin = _connected_probe(probe)
        heights = shapely.get_coordinates(hull) @ _normals(self.angles).T - self.offsets
        return (heights.min(axis=0) <= margin) & (heights.max(axis=0) >= -margin)

    def _long(self) -> Any:
        """Segments that reach beyond the window at both ends, measured from its lower corner."""
        box, normals = self.window.expanded(0), _normals(self.angles)
        feet = box.sides / 2 + self.offsets_from(box.bounds.mean(axis=1))[:, None] * normals
        along = 1.1 * box.circumradius * normals[:, ::-1] * (-1, 1)
        return shapely.linestrings(np.stack([feet - along, feet + along], axis=1))

    def segments(self) -> Floats:
        """The pieces in the window, with the shape (m, 2 ends, 2 coordinates)."""
        pieces = shapely.get_parts(shapely.intersection(self._long(), local_shape(self.window)))
        pieces = pieces[shapely.length(pieces) > 0]
        ends = [shapely.get_coordinates(shapely.get_point(pieces, end)) for end in (0, -1)]
        return np.stack(ends, axis=1) + self.window.bounds[:, 0]

    def lengths(self) -> Floats:
        """How much of each line lies in the window."""
        if isinstance(self.window, Disc):
            return 2 * np.sqrt(np.maximum(self.window.radius**2 - self.offsets_from(self.window.centre) ** 2, 0))
        return shapely.length(shapely.intersection(self._long(), local_shape(self.window)))

    def length_density(self) -> float:
        """Length per unit area."""
        return float(self.lengths().sum() / self.window.volume)

    def vertices(self) -> Floats:
        """The crossings in the window, as rows."""
        require_storable(8 * len(self) ** 2, "the crossings", "Take fewer lines.")
        (i, j), corner = np.triu_indices(len(self), 1), self.window.bounds[:, 0]
        sines, r, normals = np.sin(self.angles[j] - self.angles[i]), self.offsets_from(corner), _normals(self.angles)
        i, j, sines = (column[np.abs(sines) > 1e-14] for column in (i, j, sines))
        places = corner + (r[i, None] * normals[j] - r[j, None] * normals[i])[:, ::-1] * (1, -1) / sines[:, None]
        return places[self.window._holds(places)]

    def tessellation(self) -> Tessellation:
        """The cells into which the lines cut the window. A cell is complete if it keeps clear of the boundary."""
        require_storable(100 * len(self) ** 2, "the cells", "Take fewer lines.")
        box = self.window.expanded(0)
        frame = shapely.box(*(-1e-4 * box.sides), *((1 + 1e-4) * box.sides)).boundary
        cells = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all([frame, *self._long()]))))
        bounds, (corners, owner) = shapely.bounds(cells), shapely.get_coordinates(cells, return_index=True)
        centres, radii = (bounds[:, :2] + bounds[:, 2:]) / 2, np.zeros(len(cells))
        np.maximum.at(radii, owner, np.hypot(*(corners - centres[owner]).T))
        weights, cut = (
            chance_weights(self.window, bounds[:, :2], bounds[:, 2:], centres, radii),
            clipped(cells, self.window),
        )
        real = shapely.area(cut) > 1e-24 * box.volume + 1e-13 * shapely.length(cut) ** 2
        return Tessellation(self.window, cut[real], weights[real])

    def _title(self) -> str:
        return f"{len(self):,} line{'s' * (len(self) != 1)}"

    def _rows(self) -> list[tuple[str, object]]:
        return [("window", self.window), ("length per unit area", self.length_density())]


@dataclass(frozen=True)
class PoissonLines:
    """A Poisson process on the strip of all (r, θ), with the intensity measure γ dr Q(dθ). It is stationary.

    Parameters
    ----------
    intensity : float
        γ, the mean length per unit area.
    directions : number, list of values or frozen SciPy distribution, optional
        The law Q of the normal's angle, in radians and modulo π. It is uniform by default.

    Examples
    --------
    >>> round(PoissonLines(2).vertex_intensity * np.pi, 9), round(PoissonLines(2, [0, np.pi / 2]).vertex_intensity, 9)
    (4.0, 1.0)
    """

    intensity: float
    directions: Any = None

    def __post_init__(self) -> None:
        validate.assign(self, intensity=validate.number("intensity", self.intensity, 0))
        if hasattr(self.directions, "dist"):
            validate.finite_array("The median of directions", self.directions.ppf(0.5), "Give it valid parameters.")
        elif self.directions is not None:
            angles = np.atleast_1d(validate.finite_array("directions", self.directions))
            if angles.ndim != 1 or not len(angles):
                raise ValueError(f"directions has shape {angles.shape}; give an angle, or a flat list of angles.")
            validate.assign(self, directions=tuple(np.sort(angles).tolist()))

    def _angles(self, u: Floats) -> Floats:
        if isinstance(self.directions, tuple):
            return np.array(self.directions)[(u * len(self.directions)).astype(int)]
        return np.pi * u if self.directions is None else self.directions.ppf(u)

    @functools.cached_property
    def _rose(self) -> tuple[Floats, Floats]:
        count = min(len(self.directions), 2000) if isinstance(self.directions, tuple) else 1000
        return self._angles((np.arange(count) + 0.5) / count), np.full(count, 1 / count)

    def sample(self, window: Window, rng: Seed = None) -> Lines:
        """The lines that meet the window's convex hull."""
        box, random = require_plane(window).expanded(0), generator(rng)
        require_points(
            10 * (mean := 2 * self.intensity * box.circumradius), "A line counts as ten. Lower the intensity."
        )
        u = random.random((int(poisson_quantile(random.random(), mean)), 2))
        angles = self._angles(u[:, 1])
        lines = Lines(box.circumradius * (2 * u[:, 0] - 1) + _normals(angles) @ box.bounds.mean(axis=1), angles, window)
        return lines[lines.hit_by(window if isinstance(window, Disc) else window.to_shapely().convex_hull)]

    def mean_hits(self, probe: Any) -> float:
        """The mean of the Poisson number of lines that meet a connected set: γ times its mean width.

        For isotropic lines, that width is the perimeter of the convex hull over π.
        """
        hull, margin = _connected_probe(probe)
        if self.directions is None:
            return self.intensity * (girth(hull) / np.pi + 2 * margin)
        (angles, weights), corners = self._rose, shapely.get_coordinates(hull)
        return self.intensity * float(
            np.ptp((corners - corners[0]) @ _normals(angles).T, axis=0) @ weights + 2 * margin
        )

    def transect_rate(self, angle: float = 0.0) -> float:
        """Crossings per unit length of a transect that runs in this direction: 2γ/π for isotropic lines."""
        return self.mean_hits(shapely.LineString([(0, 0), _normals(validate.number("angle", angle))]))

    @property
    def vertex_intensity(self) -> float:
        """½ γ² E|sin(θ − θ′)|, which is γ²/π for isotropic lines. There are as many cells, and twice as many edges."""
        if self.directions is None:
            return self.intensity**2 / np.pi
        angles, weights = self._rose
        return self.intensity**2 / 2 * float(weights @ np.abs(np.sin(angles[:, None] - angles)) @ weights)

    def sample_zero_cell(self, rng: Seed = None) -> Polygon:
        """The cell that covers the origin, exactly: lines come in order of distance, until none can cut it."""
        if not self.vertex_intensity > 1e-12 * self.intensity**2:
            raise ValueError(f"{self} has no lines that cross, so its cells are unbounded.")
        random, poles, reached = generator(rng), np.empty((0, 2)), 0.0
        while True:
            u = random.random((max(16, len(poles)), 3))
            distances = reached - np.cumsum(np.log1p(-u[:, 0])) / (2 * self.intensity)
            normals = _normals(self._angles(u[:, 1]) + np.pi * (u[:, 2] < 0.5))
            poles, reached = np.vstack([poles, normals / distances[:, None]]), distances[-1]
            # The cell is {x : x · pole ≤ 1}, so each of its corners belongs to an edge of the poles' hull.
            hull = shapely.orient_polygons(shapely.multipoints(poles).convex_hull)
            if hull.contains(shapely.Point(0, 0)):
                ring = shapely.get_coordinates(hull)
                corners = np.linalg.solve(np.stack([ring[:-1], ring[1:]], axis=1), np.ones(2))
                if np.hypot(*corners.T).max() <= reached:
                    return Polygon(corners)


def bertrand_chords(recipe: str, count: int, rng: Seed = None) -> Lines:
    """Independent chords of the unit disc. Only the first recipe is part of a stationary line process.

    Parameters
    ----------
    recipe : "distance", "endpoints" or "midpoint"
        What is uniform: the distance from the centre, the two ends on the circle, or the midpoint in the disc.

    Examples
    --------
    >>> [round(float(np.mean(bertrand_chords(recipe, 10**5, rng=1).lengths() > 3**0.5)), 2) for recipe in BERTRAND]
    [0.5, 0.33, 0.25]
    """
    require_points(validate.integer("count", count))
    (u, v), recipe = generator(rng).random((count, 2)).T, validate.one_of("recipe", recipe, BERTRAND)
    distances = u if recipe == "distance" else np.sin(np.pi * u / 2) if recipe == "endpoints" else np.sqrt(u)
    return Lines(distances, 2 * math.pi * v, Disc((0, 0), 1))
