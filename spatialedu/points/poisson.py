"""Points that do not interact: Poisson and binomial processes."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from spatialedu.core import validate
from spatialedu.core.limits import require_points
from spatialedu.core.random import generator
from spatialedu.core.raster import Raster
from spatialedu.core.types import Floats, Seed
from spatialedu.core.windows import Window, ball_volume, common_volume, evaluate
from spatialedu.points.process import Process, law_quantile, poisson_points, poisson_quantile, read_law
from spatialedu.points.steps import SphereStep

_PROBES, _HEADROOM = 4096, 1.25


def _find_bound(function: Any, window: Window) -> float:
    """Zoom in on the highest values seen. If they keep growing, the function is taken to be unbounded."""
    random, size = np.random.default_rng(0), np.ptp(window.bounds, axis=1) / _PROBES ** (1 / window.dimension)
    points = window._uniform(_PROBES, random)
    heights = []
    for _ in range(14):
        with np.errstate(all="ignore"):
            values = evaluate("The intensity", function, points, 0)
        heights.append(np.sort(values)[-8])  # the very highest may be a lucky hit that is not beaten for long
        best = points[np.argsort(-values)[:8]]
        around = best[:, None] + 2 * size * random.uniform(-1, 1, (8, 40, window.dimension))
        # Random steps can stall on their way into a corner.
        corners = list(itertools.product(*(window.bounds + size[:, None] * (1, -1))))
        trials = np.vstack([*around, corners])
        points, size = np.vstack([best, trials[window._holds(trials)]]), size / 3
    if not heights[-1] <= 1.05 * heights[-5] or np.isinf(values.max()):
        raise ValueError(
            "The intensity seems unbounded: "
            f"it reaches {values.max():.3g} near {best[0].round(9).tolist()}, and is still "
            "rising. Cap it with np.minimum, or give its least upper bound as bound=."
        )
    return _HEADROOM * values.max()


@dataclass(frozen=True)
class Poisson(Process):
    """Counts in disjoint sets are independent, and Poisson with the integral of the intensity as their mean.

    Parameters
    ----------
    intensity : float, function or Raster
        A function takes an (n, d) array and gives n numbers. It is sampled by thinning.
    bound : float, optional
        An upper bound of such a function. By default one is searched for, which can miss a peak that is narrower
        than about 1% of the window. A value above the bound is an error if a proposal meets it.

    Examples
    --------
    >>> from spatialedu import Box
    >>> len(Poisson(lambda x: 200 * x[:, 0]).sample(Box((0, 1), (0, 1)), rng=1)) > 60
    True
    >>> float(Poisson(100).k(0.1).round(4))
    0.0314
    """

    intensity: Any
    bound: float | None = None

    def __post_init__(self) -> None:
        if not callable(self.intensity):
            validate.assign(self, intensity=validate.number("intensity", self.intensity, 0))
        if self.bound is not None:
            validate.assign(self, bound=validate.number("bound", self.bound, 0))
        validate.assign(self, _bounds={})

    def __repr__(self) -> str:
        shown = f"{self.intensity:g}" if self.stationary else getattr(self.intensity, "__name__", self.intensity)
        return f"Poisson(intensity={shown})"

    stationary = property(lambda self: not callable(self.intensity))

    def _bound_in(self, window: Window) -> float:
        if isinstance(self.intensity, Raster):
            return self._raster_bound(window) if self.bound is None else self.bound
        if self.bound is not None:
            return self.bound
        if (bound := self._bounds.get(window)) is None:  # type: ignore[attr-defined]
            bound = _find_bound(self.intensity, window)
            validate.assign(self, _bounds={window: bound})
        return bound

    def _raster_bound(self, window: Window) -> float:
        """Bad cells are looked for here, since no proposal need fall on them."""
        values = self.intensity.values.ravel()
        if (bad := (values < 0) | np.isinf(values)).any():
            centres = self.intensity.centres
            evaluate("The intensity", self.intensity, centres[bad][window.contains(centres[bad])], 0)
            if np.isposinf(values).any():
                raise ValueError(
                    f"The intensity is unbounded: it is inf at {centres[np.isposinf(values)][0].tolist()}."
                )
        return float(np.nanmax(values, initial=0))

    def _at(self, points: Floats) -> Floats:
        if not isinstance(self.intensity, Raster):
            return evaluate("The intensity", self.intensity, points, 0)
        if not self.intensity.box._holds(points).all():
            raise ValueError(f"The window reaches outside the intensity's {self.intensity.box}.")
        return evaluate("The intensity", np.nan_to_num(self.intensity(points)), points, 0)

    def _points(self, window: Window, random: Generator) -> Floats:
        if self.stationary:
            return poisson_points(self.intensity, window, random)
        bound, for_heights = self._bound_in(window), np.random.default_rng(random.integers(2**63))
        points = poisson_points(bound, window, random)
        if (values := self._at(points)).max(initial=0) > bound * (1 + 1e-12):
            where = points[values.argmax()].tolist()
            raise ValueError(
                f"The intensity is {values.max():g} at {where}, above the bound {bound:g}. Give a larger bound=."
            )
        return points[bound * for_heights.random(len(points)) < values]

    _palm_points = _points

    def mean_count(self, region: Window) -> float:
        """The intensity measure of a region."""
        return self.intensity * region.volume if self.stationary else region.integrate(self._at)

    def _intensity(self, dimension: int) -> float:
        return self.intensity if self.stationary else super()._intensity(dimension)

    def _k(self, r: Floats, dimension: int) -> Floats:
        return ball_volume(r, dimension) if self.stationary else super()._k(r, dimension)

    def _g(self, r: Floats, dimension: int) -> Floats:
        return np.ones(r.shape)

    def _empty(self, r: Floats, dimension: int) -> Floats:
        return np.exp(-self._intensity(dimension) * ball_volume(r, dimension))

    def _j(self, r: Floats, dimension: int) -> Floats:
        return np.ones(r.shape) if self.stationary else super()._j(r, dimension)

    def _miss(self, chance: Any, window: Window) -> float:
        return np.exp(-window.integrate(lambda x: chance(x) * self._at(x)))


class _Scattered(Process):
    """A random number of independent uniform points in whichever window it is sampled in."""

    stationary = property(lambda self: False)
    _fills_window = property(lambda self: True)

    def _count(self, u: float, palm: bool) -> int:
        raise NotImplementedError

    def _generating(self, s: float) -> float:
        raise NotImplementedError

    def _points(self, window: Window, random: Generator) -> Floats:
        return window.uniform(self._count(random.random(), palm=False), random)

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        if self._generating(0) == 1:
            raise ValueError(f"{self} has no points, and so no typical point.")
        return window.uniform(self._count(random.random(), palm=True), random)

    def _miss(self, chance: Any, window: Window) -> float:
        return self._generating(max(1 - window.integrate(chance) / window.volume, 0))

    def void_probability(self, region: Window, window: Window | None = None) -> float:
        """The chance that a region holds no point, when the points are scattered over a window."""
        if window is None:
            raise ValueError(f"The law of {self} depends on the window that it fills. Give window= too.")
        return self._generating(max(1 - common_volume(region, window) / window.volume, 0))


@dataclass(frozen=True)
class Binomial(_Scattered):
    """A fixed number of independent uniform points in the window.

    Examples
    --------
    >>> from spatialedu import Box
    >>> Binomial(2).void_probability(Box((0, 1)), window=Box((0, 4)))
    0.5625
    """

    count: int

    def __post_init__(self) -> None:
        validate.assign(self, count=validate.integer("count", self.count))

    def _count(self, u: float, palm: bool) -> int:
        return self.count - palm

    def _generating(self, s: float) -> float:
        return s**self.count


@dataclass(frozen=True)
class MixedBinomial(_Scattered):
    """N independent uniform points in the window, where P(N = n) is ``count_law[n]``.

    Examples
    --------
    >>> from spatialedu import Box
    >>> len(MixedBinomial([0.9, 0, 0, 0.1]).sample_palm(Box((-1, 1)), rng=1))  # a typical point has two companions
    2
    """

    count_law: Any

    def __post_init__(self) -> None:
        validate.assign(self, count_law=read_law("count_law", self.count_law))

    def _count(self, u: float, palm: bool) -> int:
        return int(law_quantile(u, np.arange(len(self.count_law)) ** palm * self.count_law)) - palm

    def _generating(self, s: float) -> float:
        return float(np.polyval(self.count_law[::-1], s))


def poisson_on_sphere(intensity: float, radius: float = 1.0, rng: Seed = None) -> Floats:
    """A Poisson process on a sphere round the origin, with this many points per unit area, as an (n, 3) array.

    Examples
    --------
    >>> poisson_on_sphere(100, rng=1).shape[1]
    3
    """
    step, random = SphereStep(radius), generator(rng)
    require_points(mean := validate.number("intensity", intensity, 0) * 4 * np.pi * step.radius**2)
    return step.sample(int(poisson_quantile(random.random(), mean)), 3, random)
