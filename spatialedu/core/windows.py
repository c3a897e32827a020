"""Bounded regions in which points are observed: the common part, boxes and discs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import special

from spatialedu.core import _geometry, _spheres, validate
from spatialedu.core.limits import require_points, require_storable
from spatialedu.core.random import generator
from spatialedu.core.types import Booleans, Floats, Seed


def ball_volume(radius: Any, dimension: int) -> Any:
    """ω_d r^d.

    >>> round(float(ball_volume(1, 3)), 4)
    4.1888
    """
    return math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1) * radius**dimension


def gauss_nodes(cells: int) -> tuple[Floats, Floats]:
    """The two-point Gauss rule on each of some equal parts of [0, 1]."""
    nodes = (np.arange(cells)[:, None] + 0.5 + np.array([-1, 1]) / math.sqrt(12)).ravel() / cells
    return nodes, np.full(2 * cells, 1 / (2 * cells))


def evaluate(name: str, function: Any, points: Floats, low: float = -math.inf, high: float = math.inf) -> Floats:
    """A number, or a user's function of an (n, d) array, at these points, checked against a closed range."""
    if not len(points):
        return np.empty(0)
    values = validate.real_array(name, function(points.copy()) if callable(function) else function)
    if values.shape == (len(points), 1):
        values = values[:, 0]
    if values.shape not in ((), (len(points),)):
        raise ValueError(
            f"{name} gave shape {values.shape} for an array of {len(points)} points; "
            "it must give one number for each row."
        )
    values = np.broadcast_to(values, len(points))
    if len(bad := np.flatnonzero(~((values >= low) & (values <= high)))):
        rule = (
            "a number"
            if low == -math.inf
            else f"at least {low:g}"
            if high == math.inf
            else f"between {low:g} and {high:g}"
        )
        raise ValueError(f"{name} is {values[bad[0]]:g} at {points[bad[0]].tolist()}; it must be {rule}.")
    return values


class Window(ABC):
    """A closed, bounded region with a positive `volume`, which is its length on the line and its area in the plane.

    Methods that take `coords` want one row for each point, or a single point; on the line a flat array will do.
    """

    _kind: ClassVar[int]
    #: Set by the readers on a window whose map projection they know.
    _projection = ""

    @property
    @abstractmethod
    def bounds(self) -> Floats:
        """The bounding box, with a row (low, high) for each coordinate."""

    @property
    @abstractmethod
    def volume(self) -> float: ...

    @property
    @abstractmethod
    def width(self) -> float:
        """The least distance between two parallel lines or planes that enclose the window."""

    @property
    @abstractmethod
    def circumradius(self) -> float:
        """The radius of the smallest ball that holds the window."""

    @property
    @abstractmethod
    def _shape(self) -> Floats:
        """For the kernels, measured from the lower corner of the bounding box."""

    @abstractmethod
    def _depth(self, points: Floats) -> Floats:
        """The distance to the boundary, negative outside."""

    @abstractmethod
    def _gaussian_mass(self, points: Floats, sigma: float) -> Floats:
        """The chance that a normal step from each point ends in the window."""

    @abstractmethod
    def _quadrature(self, count: int) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def to_shapely(self) -> Any:
        """A window in the plane as a shapely geometry."""

    @property
    def dimension(self) -> int:
        return len(self.bounds)

    @cached_property
    def _slack(self) -> float:
        """How far a distance can be off because coordinates are rounded."""
        return 16 * float(np.finfo(float).eps * np.abs(self.bounds).max())

    def _read(self, coords: ArrayLike, name: str = "coords") -> Floats:
        given = validate.real_array(name, coords)
        flat = given.ndim < 2 and (self.dimension == 1 or given.size in (0, self.dimension))
        points = given.reshape(-1, self.dimension) if flat else given
        if points.ndim != 2 or points.shape[1] != self.dimension:
            raise ValueError(
                f"{name} has shape {given.shape}; give one row of {self.dimension} coordinates for each point."
            )
        if len(bad := np.flatnonzero(~np.isfinite(points).all(axis=1))):
            raise ValueError(
                f"{name} is NaN or infinite in row {validate.listing(bad)} (counted from 0). Drop those rows."
            )
        return np.ascontiguousarray(points)

    def _holds(self, points: Floats) -> Booleans:
        return self._depth(points) >= -self._slack

    def contains(self, coords: ArrayLike) -> Booleans:
        """For each point, whether it lies in the window. The boundary belongs to it, up to rounding."""
        return self._holds(self._read(coords))

    def boundary_distance(self, coords: ArrayLike) -> Floats:
        """The distance from each point, inside or outside, to the boundary."""
        return np.abs(self._depth(self._read(coords)))

    def overlap(self, shifts: ArrayLike) -> Floats:
        """|W ∩ (W + h)| for each row h: the set covariance, on which the translation correction rests."""
        return _geometry.overlaps(self._kind, self._shape, self._read(shifts, "shifts"))

    def sphere_share(self, coords: ArrayLike, radius: ArrayLike) -> Floats:
        """The share of the sphere round each point of the window that lies inside: one over Ripley's weight."""
        points = self._read(coords)
        radii = validate.per_site("radius", radius, len(points))
        if (radii <= 0).any() or not self._holds(points).all():
            raise ValueError("Every radius must be positive, and every point must lie in the window.")
        return np.clip(_spheres.sphere_shares(self._kind, self._shape, points - self.bounds[:, 0], radii.copy()), 0, 1)

    def expanded(self, margin: float) -> "Box":
        """The bounding box, with a margin on every side."""
        return Box(*(self.bounds + validate.number("margin", margin) * np.array([-1, 1])))

    def _uniform(self, count: int, random: np.random.Generator) -> Floats:
        """A larger count adds points and changes none."""
        box, kept, missing = self.expanded(0), [np.empty((0, self.dimension))], count
        while missing > 0:
            proposals = box._uniform(min(int(1.1 * missing * box.volume / self.volume) + 16, 2**20), random)
            kept.append(proposals[self._holds(proposals)])
            missing -= len(kept[-1])
        return np.concatenate(kept)[:count]

    def uniform(self, count: int, rng: Seed = None) -> Floats:
        """Independent uniform points, as rows."""
        require_points(validate.integer("count", count))
        return self._uniform(count, generator(rng))

    def quadrature(self, count: int = 20_000) -> tuple[Floats, Floats]:
        """About this many nodes in the window, and weights that add up to its volume."""
        require_storable(8 * validate.integer("count", count, 8), "the nodes", "Take fewer.")
        return self._quadrature(count)

    def integrate(self, function: Callable[[Floats], ArrayLike] | float, count: int = 20_000) -> float:
        """∫ f for a function of an (n, d) array: to many digits if it is smooth, and two or three if it jumps."""
        nodes, weights = self.quadrature(count)
        return float(evaluate("The function", function, nodes) @ weights)


def require_window(window: Any, name: str = "window") -> Window:
    if not isinstance(window, Window):
        raise TypeError(f"{name} is {window!r}; give a window such as se.Box((0, 1), (0, 1)), se.Disc or se.Polygon.")
    return window


@dataclass(frozen=True, init=False, repr=False)
class Box(Window):
    """An interval, a rectangle or a cuboid: one (low, high) for each coordinate.

    Examples
    --------
    >>> window = Box((0, 4), (0, 2))
    >>> window.volume, window.boundary_distance([[1, 0.5]]), window.overlap([[1, 1]])
    (8.0, array([0.5]), array([3.]))
    """

    ranges: tuple[tuple[float, float], ...]
    _kind = _geometry.BOX

    def __init__(self, *ranges: ArrayLike) -> None:
        ends = validate.finite_array("The box", ranges, "A window must be bounded.")
        if ends.ndim != 2 or ends.shape[1] != 2 or len(ends) > 3 or (ends[:, 0] >= ends[:, 1]).any():
            raise ValueError(
                f"The box is {ends.tolist()}; "
                "give 1 to 3 pairs (low, high) with low below high, as in Box((0, 1), (0, 2))."
            )
        validate.assign(self, ranges=tuple(map(tuple, ends.tolist())))

    def __repr__(self) -> str:
        return f"Box({', '.join(f'({low:.10g}, {high:.10g})' for low, high in self.ranges)})"

    @cached_property
    def bounds(self) -> Floats:  # type: ignore[override]
        return validate.read_only(np.array(self.ranges))

    @cached_property
    def sides(self) -> Floats:
        return validate.read_only(self.bounds[:, 1] - self.bounds[:, 0])

    @cached_property
    def volume(self) -> float:  # type: ignore[override]
        return math.prod(high - low for low, high in self.ranges)

    @cached_property
    def width(self) -> float:  # type: ignore[override]
        return float(self.sides.min())

    @cached_property
    def circumradius(self) -> float:  # type: ignore[override]
        return math.hypot(*self.sides) / 2

    @cached_property
    def _shape(self) -> Floats:  # type: ignore[override]
        return self.bounds - self.bounds[:, :1]

    def _margins(self, points: Floats) -> Floats:
        return np.minimum(points - self.bounds[:, 0], self.bounds[:, 1] - points)

    def _holds(self, points: Floats) -> Booleans:
        return np.asarray((self._margins(points) >= -self._slack).all(axis=1))

    def _depth(self, points: Floats) -> Floats:
        margins = self._margins(points)
        least = margins.min(axis=1)
        least[least < 0] = -np.linalg.norm(np.minimum(margins[least < 0], 0), axis=1)
        return least

    def _uniform(self, count: int, random: np.random.Generator) -> Floats:
        return self.bounds[:, 0] + self.sides * random.random((count, len(self.ranges)))

    def _gaussian_mass(self, points: Floats, sigma: float) -> Floats:
        low, high = (special.ndtr((end - points) / sigma) for end in self.bounds.T)
        return np.prod(high - low, axis=1)

    def _cells(self, count: float) -> tuple[int, ...]:
        """The shape of a grid of about this many cells that are nearly cubes."""
        sides = np.sort(self.sides)
        # A side that is too thin for a cell still takes one, so the count is shared among the others.
        while sides[0] < (step := (sides.prod() / count) ** (1 / len(sides))) / 2 and len(sides) > 1:
            sides = sides[1:]
        return tuple(max(round(side / step), 1) for side in self.sides.tolist())

    def _quadrature(self, count: int) -> tuple[Floats, Floats]:
        cells = self._cells(count / 2**self.dimension)
        axes = [low + (high - low) * gauss_nodes(n)[0] for (low, high), n in zip(self.ranges, cells, strict=True)]
        nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, self.dimension)
        return nodes, np.full(len(nodes), self.volume / len(nodes))

    def to_shapely(self) -> Any:
        if self.dimension != 2:
            raise ValueError(f"{self} is not in the plane.")
        return shapely.box(*self.bounds.T.ravel())


@dataclass(frozen=True)
class Disc(Window):
    """A disc in the plane.

    Examples
    --------
    >>> Disc((0, 0), 1.0).sphere_share([1, 0], radius=1).round(4)
    array([0.3333])
    """

    centre: Any
    radius: float
    _kind = _geometry.DISC

    def __post_init__(self) -> None:
        centre = validate.finite_array("centre", self.centre)
        if centre.shape != (2,):
            raise ValueError(f"centre is {self.centre}; give two coordinates.")
        validate.assign(self, centre=tuple(centre.tolist()), radius=validate.positive("radius", self.radius))

    @cached_property
    def bounds(self) -> Floats:  # type: ignore[override]
        return validate.read_only(np.add.outer(self.centre, [-self.radius, self.radius]))

    @property
    def volume(self) -> float:
        return math.pi * self.radius**2

    @property
    def width(self) -> float:
        return 2 * self.radius

    @property
    def circumradius(self) -> float:
        return self.radius

    @property
    def _shape(self) -> Floats:
        return np.full((1, 3), self.radius)

    def _depth(self, points: Floats) -> Floats:
        return self.radius - np.hypot(*(points - self.centre).T)

    def _gaussian_mass(self, points: Floats, sigma: float) -> Floats:
        depth = self._depth(points) / sigma
        if self.radius > 3000 * sigma:  # where the series is slow, the boundary is straight
            return special.ndtr(depth)
        return special.chndtr((self.radius / sigma) ** 2, 2, (self.radius / sigma - depth) ** 2)

    def _quadrature(self, count: int) -> tuple[Floats, Floats]:
        (radii, weights), turns = gauss_nodes(max(round(math.sqrt(count) / 4), 1)), 2 * round(math.sqrt(count))
        nodes = self.radius * np.outer(radii, np.exp(2j * np.pi * (np.arange(turns) + 0.5) / turns)).ravel()
        return np.column_stack([nodes.real, nodes.imag]) + self.centre, np.repeat(
            2 * self.volume * radii * weights / turns, turns
        )

    def to_shapely(self) -> Any:
        """A polygon with 512 corners and the same area."""
        return shapely.Point(self.centre).buffer(self.radius / math.sqrt(np.sinc(1 / 256)), quad_segs=128)


def common_volume(first: Window, *others: Window) -> float:
    """The volume of an intersection: exact for boxes and polygons, and to five digits with discs.

    >>> common_volume(Box((0, 2), (0, 2)), Box((1, 3), (1, 5)))
    1.0
    """
    windows = [require_window(window) for window in (first, *others)]
    if len({window.dimension for window in windows}) > 1:
        raise ValueError("The windows have different dimensions.")
    if all(isinstance(window, Box) for window in windows):
        ends = np.array([window.bounds for window in windows])
        return float(np.maximum(ends[..., 1].min(axis=0) - ends[..., 0].max(axis=0), 0).prod())
    return float(shapely.intersection_all([window.to_shapely() for window in windows]).area)
