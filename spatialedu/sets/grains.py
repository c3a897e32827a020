"""The random shapes that are put on the germs: one shape, scaled by a random size and turned."""

import functools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from spatialedu.core import validate
from spatialedu.core.laws import SizeLaw, size_law
from spatialedu.core.polygon import Polygon
from spatialedu.core.types import Array, Floats

_NO_ROOM = "the grains have an infinite mean area and cover the whole plane"


def turned(vectors: Any, angles: Any) -> Floats:
    """Rows (x, y), turned anticlockwise."""
    z = (vectors @ np.array([1, 1j])) * np.exp(1j * np.asarray(angles))
    return np.stack([z.real, z.imag], axis=-1)


class Grain(ABC):
    """A shape of size 1 round the origin, and the law of the factor by which it is scaled."""

    #: The direction of every grain, or None if it is uniform.
    angle: float | None = None

    @property
    @abstractmethod
    def sizes(self) -> SizeLaw: ...

    @property
    @abstractmethod
    def _outline(self) -> Floats:
        """The corners at size 1."""

    @functools.cached_property
    def _unit(self) -> tuple[float, float]:
        """The area and the perimeter at size 1."""
        shape = shapely.Polygon(self._outline)
        return shape.area, shape.length

    @property
    def convex(self) -> bool:
        return True

    @property
    def mean_area(self) -> float:
        return self._unit[0] and self._unit[0] * self.sizes.moment(2)

    @property
    def mean_perimeter(self) -> float:
        """A segment counts with both its sides."""
        return self._unit[1] * self.sizes.moment(1)

    @property
    def reach(self) -> float:
        """How far a grain can extend from its germ."""
        return self.sizes.largest * float(np.hypot(*self._outline.T).max())

    def _read_angle(self) -> None:
        if self.angle is not None:
            validate.assign(self, angle=validate.number("angle", self.angle))

    def _angles(self, u: Floats) -> Floats:
        return 2 * np.pi * u if self.angle is None else np.full(len(u), self.angle)

    def _corners(self, germs: Floats, sizes: Floats, angles: Floats) -> Floats:
        return germs[:, None] + sizes[:, None, None] * turned(self._outline, angles[:, None])

    def _shapes(self, germs: Floats, sizes: Floats, angles: Floats) -> Array:
        return shapely.polygons(self._corners(germs, sizes, angles))

    @abstractmethod
    def _exposed(self, t: Floats, direction: float) -> Floats:
        """At size 1, the mean area that a copy shifted by t in this direction leaves uncovered."""

    def _mean_exposed(self, r: Floats, direction: float) -> Floats:
        sizes, weights = self.sizes.values, self.sizes.weights
        kept = (sizes > 0) & (sizes < 1e100)
        return np.array([self._exposed(lag / sizes[kept], direction) * sizes[kept] ** 2 @ weights[kept] for lag in r])


@dataclass(frozen=True)
class Discs(Grain):
    """Discs with a `radius` that is a number, a list of equally likely values, or a frozen SciPy distribution.

    >>> round(Discs([1, 3]).mean_area / np.pi, 9)
    5.0
    """

    radius: Any
    _unit = math.pi, 2 * math.pi  # type: ignore[assignment]

    def __post_init__(self) -> None:
        validate.assign(self, radius=size_law("radius", self.radius, 2, _NO_ROOM, positive=True))

    @property
    def sizes(self) -> SizeLaw:
        return self.radius

    @property
    def _outline(self) -> Floats:
        return turned(np.array([1.0, 0]), np.pi / 64 * np.arange(128))

    def _angles(self, u: Floats) -> Floats:
        return np.zeros(len(u))

    def _exposed(self, t: Floats, direction: float) -> Floats:
        half = np.minimum(t / 2, 1)
        return 2 * (np.arcsin(half) + half * np.sqrt(1 - half**2))


@dataclass(frozen=True)
class Segments(Grain):
    """Segments with their middles at the germs. They point in the direction `angle`, or by default in a uniform one.

    >>> Segments(length=3).mean_perimeter
    6.0
    """

    length: Any
    angle: float | None = None
    _unit = 0.0, 2.0  # type: ignore[assignment]

    def __post_init__(self) -> None:
        self._read_angle()
        length = size_law("length", self.length, 1, "infinitely many segments cross every window", positive=True)
        validate.assign(self, length=length)

    @property
    def sizes(self) -> SizeLaw:
        return self.length

    @property
    def _outline(self) -> Floats:
        return np.array([[-0.5, 0], [0.5, 0]])

    def _shapes(self, germs: Floats, sizes: Floats, angles: Floats) -> Array:
        return shapely.linestrings(self._corners(germs, sizes, angles))

    def _exposed(self, t: Floats, direction: float) -> Floats:
        return np.zeros(len(t))


@dataclass(frozen=True)
class Polygons(Grain):
    """Copies of one polygon, scaled by `size`, and turned by `angle` or by default uniformly.

    Parameters
    ----------
    shape : int, or (m, 2) array_like
        The number of sides of a regular polygon with its corners on the unit circle, or corners relative to the germ.

    Examples
    --------
    >>> Polygons([(0, 0), (2, 0), (2, 1), (0, 1)], size=3).mean_area
    18.0
    """

    shape: Any
    size: Any = 1.0
    angle: float | None = None

    def __post_init__(self) -> None:
        self._read_angle()
        corners = self.shape
        if np.ndim(corners) == 0:
            sides = validate.integer("shape", corners, 3, 1000)
            corners = turned(np.array([1.0, 0]), np.pi * (2 * np.arange(sides) + 1) / sides)
        ring = shapely.get_coordinates(Polygon(corners).to_shapely())[:-1]
        size = size_law("size", self.size, 2, _NO_ROOM, positive=True)
        validate.assign(self, shape=tuple(map(tuple, ring.tolist())), size=size)

    def __repr__(self) -> str:
        return f"Polygons({len(self.shape)} corners, size={self.size}, angle={self.angle})"

    @property
    def sizes(self) -> SizeLaw:
        return self.size

    @property
    def _outline(self) -> Floats:
        return np.array(self.shape)

    @property
    def convex(self) -> bool:
        return shapely.Polygon(self.shape).convex_hull.area <= self._unit[0] * (1 + 1e-9)

    def _table(self, directions: Floats) -> tuple[Floats, Floats]:
        shape = Polygon(self.shape)
        t = 2 * shape.circumradius * np.linspace(0, 1, 201) ** 2
        shifts = turned(np.outer(t, [1, 0]), directions[:, None]).reshape(-1, 2)
        return t, shape.volume - shape.overlap(shifts).reshape(len(directions), -1).mean(axis=0)

    @functools.cached_property
    def _tables(self) -> dict[float | None, tuple[Floats, Floats]]:
        return {}

    def _exposed(self, t: Floats, direction: float) -> Floats:
        key = None if self.angle is None else direction - self.angle
        if key not in self._tables:
            self._tables[key] = self._table(np.pi * (np.arange(89) + 0.5) / 89 if key is None else np.array([key]))
        return np.interp(t, *self._tables[key])


def read_grain(radius: Any, grain: Any) -> Grain:
    """Discs from a radius, unless a grain is given, in either place."""
    if (radius is None) == (grain is None):
        raise ValueError("Give either a radius, for discs, or grain=, such as se.sets.Segments(0.1).")
    if grain is not None and not isinstance(grain, Grain):
        raise TypeError(f"grain is {grain!r}; give se.sets.Discs(radius), Segments(length) or Polygons(shape, size).")
    return grain or (radius if isinstance(radius, Grain) else Discs(radius))
