"""Patterns in which no two points are within a given distance, made by deleting from Poisson proposals."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import special

from spatialedu.core import validate
from spatialedu.core.cells import cell_grid
from spatialedu.core.limits import TooLargeError, require_points
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.random import generator
from spatialedu.core.types import Booleans, Floats, Integers, Seed
from spatialedu.core.windows import Window, ball_volume, require_window
from spatialedu.points import _kernels
from spatialedu.points._balls import lens, radial_nodes
from spatialedu.points.process import Stationary, poisson_points

_MOST_RIVALS = 2e9


def _deleters(points: Floats, ages: Floats, radius: float, exposed: Booleans | None = None) -> Integers:
    """By Matérn's second rule, or by his third if it is known which points are exposed."""
    grid = cell_grid(points, radius)
    if exposed is None:
        found = _kernels.find_deleters(grid, ages[grid.order], radius)
    else:
        found = _kernels.adsorb(grid, np.argsort(ages[grid.order], kind="stable"), radius, exposed[grid.order])
    result = np.empty(len(points), np.int64)
    result[grid.order] = np.where(found < 0, found, grid.order[np.maximum(found, 0)])
    return result


def matern_deleters(
    X: PointPattern, radius: float, kind: int = 2, times: ArrayLike | None = None, rng: Seed = None
) -> Integers:
    """For each point, the row of a point that deletes it, or −1 if it is kept. ``X[result < 0]`` is the thinning.

    Only the points of X compete, so near the boundary more survive than in the stationary models.

    Parameters
    ----------
    radius : float
        Points at this distance or less compete.
    kind : 1, 2 or 3
        A point is deleted by any rival (1), by an earlier one (2), or by an earlier one that was itself kept (3).
    times : array_like, optional
        When each point arrives; uniform by default. Rivals with equal times delete each other under the second rule.

    Examples
    --------
    >>> from spatialedu import Box
    >>> X = PointPattern([1, 2, 3], Box((0, 4)))
    >>> [matern_deleters(X, 1.5, kind, times=[1, 2, 3]).tolist() for kind in (2, 3)]
    [[-1, 0, 1], [-1, 0, -1]]
    """
    n, kind = len(require_pattern(X)), validate.one_of("kind", kind, (1, 2, 3))
    ages = generator(rng).random(n) if times is None else validate.per_site("times", times, n)
    reach = validate.number("radius", radius, 0) * (1 + 1e-12) + X.window._slack
    return _deleters(X.coords, ages * (kind > 1), reach, np.zeros(n, bool) if kind == 3 else None)


@dataclass(frozen=True)
class _HardCore(Stationary):
    proposal_intensity: float
    radius: float

    def __post_init__(self) -> None:
        intensity = validate.number("proposal_intensity", self.proposal_intensity, 0)
        validate.assign(self, proposal_intensity=intensity, radius=validate.positive("radius", self.radius))

    def _rivals(self, dimension: int) -> float:
        """The mean number of proposals within the radius of a point."""
        return self.proposal_intensity * ball_volume(self.radius, dimension)

    def _proposals(self, region: Window, random: Generator) -> tuple[Floats, Floats]:
        for_times = np.random.default_rng(random.integers(2**63))
        points = poisson_points(self.proposal_intensity, region, random)
        return points, for_times.random(len(points))


class _Pairwise(_HardCore):
    """Deleted proposals delete too, so all that matters to a point lies within the radius."""

    def _near(self, shared: Floats, dimension: int) -> Floats:
        """g for two points beyond the hard core whose balls share this part of their volume."""
        raise NotImplementedError

    def _region(self, window: Window) -> Window:
        region = window.expanded(self.radius)
        count = self.proposal_intensity * region.volume
        require_points(count)
        if (pairs := count * self._rivals(window.dimension)) > _MOST_RIVALS:
            raise TooLargeError(
                f"The proposals have about {pairs:.3g} rivals in all, and the limit is {_MOST_RIVALS:.3g}. "
                "Lower proposal_intensity."
            )
        return region

    def _g(self, r: Floats, dimension: int) -> Floats:
        shared = lens(r, self.radius, self.radius, dimension) / ball_volume(self.radius, dimension)
        return (r > self.radius) * self._near(np.where(r > self.radius, shared, 0), dimension)

    def _k(self, r: Floats, dimension: int) -> Floats:
        ends, place = np.unique(np.clip(r, self.radius, 2 * self.radius), return_inverse=True)
        radii, weights = radial_nodes(self.radius, ends, dimension, 16)
        beyond = np.maximum(ball_volume(r, dimension) - ball_volume(2 * self.radius, dimension), 0)
        return np.sum(weights * self._g(radii, dimension), axis=1)[place] + beyond


class MaternI(_Pairwise):
    """Every proposal that has another within the radius is deleted. With m such rivals on average, a share e⁻ᵐ stays.

    Examples
    --------
    >>> round(MaternI(200, 0.05).intensity, 3)
    41.576
    """

    def _points(self, window: Window, random: Generator) -> Floats:
        points, times = self._proposals(self._region(window), random)
        return points[_deleters(points, 0 * times, self.radius) < 0]

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        points = self._proposals(self._region(window), random)[0]
        points = points[np.linalg.norm(points, axis=1) > self.radius]  # the typical point had no rival
        return points[_deleters(points, np.zeros(len(points)), self.radius) < 0]

    def _intensity(self, dimension: int) -> float:
        return self.proposal_intensity * np.exp(-self._rivals(dimension))

    def _near(self, shared: Floats, dimension: int) -> Floats:
        return np.exp(self._rivals(dimension) * shared)


class MaternII(_Pairwise):
    """Proposals arrive at uniform times, and one is deleted by any earlier one within the radius, kept or not.

    With m rivals on average, a share (1 − e⁻ᵐ) / m stays.

    Examples
    --------
    >>> round(MaternII(200, 0.05).intensity, 3)
    100.856
    """

    def _points(self, window: Window, random: Generator) -> Floats:
        points, times = self._proposals(self._region(window), random)
        return points[_deleters(points, times, self.radius) < 0]

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        rivals = self._rivals(window.dimension)
        own = -np.log1p(random.random() * np.expm1(-rivals)) / rivals  # survivors came early
        points, times = self._proposals(self._region(window), random)
        near = np.linalg.norm(points, axis=1) <= self.radius
        possible = ~near | (times > own)
        points, times, near = points[possible], times[possible], near[possible]
        return points[~near & (_deleters(points, times, self.radius) < 0)]

    def _intensity(self, dimension: int) -> float:
        return self.proposal_intensity * special.exprel(-self._rivals(dimension))

    def _near(self, shared: Floats, dimension: int) -> Floats:
        m = self._rivals(dimension)
        if m < 1e-6:
            return 1 + m * shared / 3
        alone = special.exprel(-m)
        return 2 * (alone - special.exprel(-m * (2 - shared))) / (m * (1 - shared) * alone**2)


class MaternIII(_HardCore):
    """Stationary sequential adsorption: a proposal is deleted only by an earlier one that was kept.

    Draws are exact: the margin grows until no point in the window depends on what lies beyond it. The intensity is
    known on the line only. In the plane, discs of diameter `radius` jam at about 54.7% of the area.

    Examples
    --------
    >>> round(MaternIII(1e9, 1).intensity_in(1), 4)  # Rényi's parking constant
    0.7476
    """

    def _points(self, window: Window, random: Generator) -> Floats:
        margin, inner = 5 * self.radius, None
        points, times = np.empty((0, window.dimension)), np.empty(0)
        while True:
            region = window.expanded(margin)
            more, later = self._proposals(region, random)
            new = np.ones(len(more), bool) if inner is None else ~inner._holds(more)
            points, times = np.vstack([points, more[new]]), np.r_[times, later[new]]
            fate = _deleters(points, times, self.radius, region._depth(points) <= self.radius)
            if not window._holds(points[fate == _kernels.UNKNOWN]).any():
                return points[fate == _kernels.KEPT]
            margin, inner = 2 * margin, region

    def _intensity(self, dimension: int) -> float:
        if dimension > 1:
            raise self._no_formula("the intensity, except on the line,")
        # ∫ exp(−2 Ein(t)) dt, whose tail is exp(−2γ) / t².
        end = self.proposal_intensity * self.radius
        t, weights = radial_nodes(0, min(end, 40), 1, 96)
        ein = special.exp1(np.maximum(t, 1e-300)) + np.log(np.maximum(t, 1e-300)) + np.euler_gamma
        return (
            weights @ np.exp(-2 * ein) / 2 + np.exp(-2 * np.euler_gamma) * (1 / 40 - 1 / max(end, 40))
        ) / self.radius


def sequential_adsorption(
    window: Window, radius: float, count: int | None = None, give_up: int = 1000, rng: Seed = None
) -> PointPattern:
    """Propose uniform points in the window, and keep each that has no kept one within the radius.

    It stops at `count` points, or after `give_up` refusals in a row; if a count was asked for, that is an error.
    The rows are in the order of arrival. Nothing competes from outside, so points crowd along the boundary.

    Examples
    --------
    >>> from spatialedu import Box
    >>> X = sequential_adsorption(Box((0, 1), (0, 1)), 0.1, count=40, rng=1)
    >>> len(X), bool(X.nearest_distances().min() > 0.1)
    (40, True)
    """
    radius, give_up, random = (
        validate.positive("radius", radius),
        validate.integer("give_up", give_up, 1),
        generator(rng),
    )
    room = require_window(window).expanded(radius / 2).volume / ball_volume(radius / 2, window.dimension)
    require_points(room if count is None else min(validate.integer("count", count), room))
    kept, refused, batch = np.empty((0, window.dimension)), 0, int(min(room, count or room)) + 1024
    while True:
        points = np.vstack([kept, window._uniform(batch, random)])
        fate = _deleters(points, np.arange(len(points), dtype=float), radius, np.zeros(len(points), bool))
        new = np.flatnonzero(fate[len(kept) :] < 0)
        waits = np.diff(np.r_[-1 - refused, new, batch]) - 1
        tired = np.flatnonzero(waits >= give_up)
        kept, refused = np.vstack([kept, points[len(kept) + new[: tired[0] if len(tired) else None]]]), waits[-1]
        if count is not None and len(kept) >= count:
            return PointPattern._made(kept[:count], window)
        if len(tired):
            if count is None:
                return PointPattern._made(kept, window)
            raise ValueError(
                f"Only {len(kept)} of {count} points found room before {give_up} proposals in a row failed. "
                "Lower count or radius."
            )
