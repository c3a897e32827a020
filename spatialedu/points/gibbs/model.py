"""The one interface of Gibbs processes: the Papangelou conditional intensity."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.progress import chunks
from spatialedu.core.random import generator
from spatialedu.core.types import Floats, Integers, Seed
from spatialedu.core.windows import Box, Window, common_volume, evaluate, require_window
from spatialedu.points.process import Process

if TYPE_CHECKING:
    from spatialedu.points.gibbs.chain import BirthDeath

BOUNDARIES = ("free", "periodic", "stationary")
_RANGES_IN_MARGIN = 4


@dataclass(frozen=True, repr=False)
class Gibbs(Process):
    """A process with the conditional intensity λ*(u, ν) = p(ν + δᵤ) / p(ν).

    The density p is relative to a Poisson process of intensity 1 on the window, so λ* is in points per unit volume.
    Every model has a factor `beta` for each point: a number, a function of an (n, d) array or a `Raster`.

    `sample` runs a `BirthDeath` chain, and so is not exact. For repulsive pairs `perfect_sample` is.

    Parameters
    ----------
    boundary : "free", "periodic" or "stationary"
        The first is the finite process on the window that is sampled, which has nothing outside it. The second wraps
        a box round. The third shows a part of a larger process: it is sampled on a torus that reaches four ranges
        beyond the window on every side.
    """

    beta: Any
    boundary: str = field(default="free", kw_only=True)

    stationary = property(lambda self: self.boundary == "stationary")
    _fills_window = property(lambda self: not self.stationary)

    def __post_init__(self) -> None:
        validate.one_of("boundary", self.boundary, BOUNDARIES)
        if not callable(self.beta):
            validate.assign(self, beta=validate.positive("beta", self.beta))
        if self.stationary and (callable(self.beta) or math.isinf(self.range)):
            raise ValueError("A stationary model needs a constant beta and a finite range. Use boundary='free'.")

    def __repr__(self) -> str:
        def show(value: Any) -> str:
            if isinstance(value, tuple):
                return f"[{', '.join(map(show, value))}]"
            return f"{value:.4g}" if isinstance(value, float) else getattr(value, "__name__", None) or repr(value)

        shown = [f for f in sorted(fields(self), key=lambda f: bool(f.kw_only)) if getattr(self, f.name) != f.default]
        return f"{type(self).__name__}({', '.join(f'{f.name}={show(getattr(self, f.name))}' for f in shown)})"

    @property
    @abstractmethod
    def range(self) -> float:
        """The distance beyond which a point has no effect on λ*."""

    @abstractmethod
    def _log_factor(self, places: Floats, X: PointPattern, skips: Integers) -> Floats:
        """log(λ* / β) at each place, as if the row of X in `skips`, unless that is −1, were not there."""

    def _log_factors_in_turn(self, X: PointPattern) -> Floats:
        """As `_log_factor`, for each point given those before it."""
        return np.array([self._log_factor(X.coords[[i]], X[:i], np.array([-1]))[0] for i in range(len(X))])

    def _check(self, window: Window) -> None:
        if self.boundary != "periodic":
            return
        if not isinstance(window, Box):
            raise ValueError(f"Only a box can be wrapped round, and the window is {window}.")
        if window.width / 2 < self.range < math.inf:
            raise ValueError(
                f"The range {self.range:g} is more than half the width of {window}, too far to wrap round."
            )

    def _log_beta(self, places: Floats) -> Floats:
        if not callable(self.beta):
            return np.full(len(places), math.log(self.beta))
        with np.errstate(divide="ignore"):
            return np.log(evaluate("beta", self.beta, places, 0, 1e300))

    def _log_papangelou(self, places: Floats, X: PointPattern, skips: Integers | None = None) -> Floats:
        self._check(X.window)
        return self._log_beta(places) + self._log_factor(
            places, X, np.full(len(places), -1) if skips is None else skips
        )

    def papangelou(self, coords: ArrayLike, X: PointPattern) -> Floats:
        """λ*(u, X) for each row u of `coords`: the rate at which a point would be added there."""
        return np.exp(self._log_papangelou(require_pattern(X).window._read(coords), X))

    def papangelou_at_points(self, X: PointPattern) -> Floats:
        """λ*(x, X − x) for each point x of the pattern."""
        return np.exp(self._log_papangelou(require_pattern(X).coords, X, np.arange(len(X))))

    def log_density(self, X: PointPattern) -> float:
        """log(p(X) / p(∅)), which is −∞ for a pattern that the model forbids."""
        self._check(require_pattern(X).window)
        return float(np.sum(self._log_beta(X.coords) + self._log_factors_in_turn(X)))

    def _chain(self, window: Window, random: Generator, fixed: Floats | None = None) -> "BirthDeath":
        from spatialedu.points.gibbs.chain import BirthDeath

        return BirthDeath._among(self, window, random, fixed)

    def _points(self, window: Window, random: Generator) -> Floats:
        return self._chain(window, random).equilibrate()._free_points()

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        origin = np.zeros((1, window.dimension))
        if np.isinf(self._log_beta(origin)[0]):
            raise ValueError("beta is 0 at the origin, so no typical point can be there.")
        return self._chain(window, random, origin).equilibrate()._free_points()

    def sample(self, window: Window, rng: Seed = None, steps: int | None = None) -> PointPattern:
        """One realisation, after this many birth–death steps from the empty pattern, or after `equilibrate`."""
        chain = self._chain(require_window(window), generator(rng))
        return (chain.equilibrate() if steps is None else chain.run(steps)).pattern

    def resample(self, X: PointPattern, region: Window, rng: Seed = None) -> PointPattern:
        """Keep the points outside a region, and draw those in it afresh from their conditional law.

        Marks are dropped. Nothing lies outside the window, so for a stationary model the law is right only if the
        region is at least the range from the boundary.
        """
        from spatialedu.points.gibbs.chain import BirthDeath

        if common_volume(require_pattern(X).window, region) < (1 - 1e-4) * region.volume:
            raise ValueError(f"{region} reaches outside {X.window}. Take their intersection.")
        outside = X.coords[~region._holds(X.coords)]
        inside = BirthDeath._within(self, X.window, region, generator(rng), outside).equilibrate().pattern
        return PointPattern._made(np.vstack([outside, inside.coords]), X.window)

    def _stage(self, window: Window) -> Window:
        """Where the chain has to run."""
        return window.expanded(_RANGES_IN_MARGIN * self.range) if self.stationary else window


def require_gibbs(model: Any) -> Gibbs:
    if not isinstance(model, Gibbs):
        raise TypeError(f"model is {model!r}; give a Gibbs model with its parameters, such as Strauss(100, 0.5, 0.05).")
    return model


@dataclass(frozen=True, repr=False)
class ConditionalIntensity(Gibbs):
    """A model of your own: λ*(u, ν) = β(u) · ``factor(lags)``, for the (m, d) lags to the points within `radius`.

    It runs in Python, and so is slow. That a density with this λ* exists is not checked; `gnz_check` tests it.

    Examples
    --------
    >>> crowded = ConditionalIntensity(100, lambda lags: 1 / (1 + len(lags)), radius=0.2)
    >>> crowded.papangelou([0.4, 0.9], PointPattern([0.5], Box((0, 1)))).round(6)
    array([ 50., 100.])
    """

    factor: Callable[[Floats], float]
    radius: float

    def __post_init__(self) -> None:
        if not callable(self.factor):
            raise TypeError(f"factor is {self.factor!r}; give a function of the lags to the neighbours.")
        validate.assign(self, radius=validate.positive("radius", self.radius))
        super().__post_init__()

    @property
    def range(self) -> float:
        return self.radius

    def _log_factor(self, places: Floats, X: PointPattern, skips: Integers) -> Floats:
        factors, reach = np.empty(len(places)), (self.radius * (1 + 1e-12) + X.window._slack) ** 2
        period = np.ptp(X.window.bounds, axis=1) if self.boundary == "periodic" else None
        for start, stop in chunks(len(places), 5000 + 10 * len(X), "place"):
            for k in range(start, stop):
                lags = X.coords - places[k]
                if period is not None:
                    lags -= period * np.round(lags / period)
                near = np.einsum("ij,ij->i", lags, lags) <= reach
                if skips[k] >= 0:
                    near[skips[k]] = False
                factors[k] = validate.number("The factor", 1.0 * self.factor(lags[near]), 0)
        with np.errstate(divide="ignore"):
            return np.log(factors)
