"""Models that are made from other models by an operation."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.core.windows import Window, ball_volume, evaluate
from spatialedu.points.poisson import Poisson
from spatialedu.points.process import Process, Stationary, law_quantile, require_process
from spatialedu.points.steps import Step, require_step

_CELLS_IN_REACH, _SAMPLES_IN_CELL = 100, 16


@dataclass(frozen=True)
class Thinned(Stationary):
    """Each point of the base is kept independently, with a probability that is a number or a function of the rows.

    The pair correlation stays as it is, and so does K if the probability is constant.

    Examples
    --------
    >>> Thinned(Poisson(100), 0.25).intensity
    25.0
    """

    base: Process
    retention: Any

    def __post_init__(self) -> None:
        require_process(self.base)
        if not callable(self.retention):
            validate.assign(self, retention=validate.number("retention", self.retention, 0, 1))

    stationary = property(lambda self: self.base.stationary and not callable(self.retention))
    _fills_window = property(lambda self: self.base._fills_window)

    def _thinned(self, draw: Any, window: Window, random: Generator) -> Floats:
        for_coins, points = np.random.default_rng(random.integers(2**63)), draw(window, random)
        coins, inside = for_coins.random(len(points)), window._holds(points)
        return points[inside][coins[inside] < evaluate("retention", self.retention, points[inside], 0, 1)]

    def _points(self, window: Window, random: Generator) -> Floats:
        return self._thinned(self.base._points, window, random)

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        return self._thinned(self.base._palm_points, window, random)

    def _intensity(self, dimension: int) -> float:
        return self.retention * self.base._intensity(dimension) if self.stationary else super()._intensity(dimension)

    def _k(self, r: Floats, dimension: int) -> Floats:
        return self.base._k(r, dimension) if self.stationary else super()._k(r, dimension)

    def _g(self, r: Floats, dimension: int) -> Floats:
        return self.base._g(r, dimension)

    def _miss(self, chance: Any, window: Window) -> float:
        return self.base._miss(lambda x: chance(x) * evaluate("retention", self.retention, x, 0, 1), window)


@dataclass(frozen=True)
class Displaced(Stationary):
    """Each point of a stationary base takes an independent `step`. Points come in from outside the window too.

    The intensity stays, and g is smoothed by the law of the difference of two steps. K and g are computed by
    quadrature, to about three digits.

    Examples
    --------
    >>> from spatialedu.points import GaussianStep, ShiftedGrid
    >>> melted = Displaced(ShiftedGrid(1), GaussianStep(3))
    >>> float(melted.pair_correlation(1).round(1))
    1.0
    """

    base: Process
    step: Step

    def __post_init__(self) -> None:
        require_process(self.base, stationary=True)
        require_step(self.step)

    def _points(self, window: Window, random: Generator) -> Floats:
        for_steps, region = np.random.default_rng(random.integers(2**63)), window.expanded(self.step.reach)
        points = self.base.sample(region, random).coords
        return points + self.step.sample(*points.shape, for_steps)  # type: ignore[call-arg]

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        points = self.base.sample_palm(window.expanded(2 * self.step.reach), random).coords
        steps = self.step.sample(len(points) + 1, window.dimension, random)
        return points + steps[1:] - steps[0]

    def _intensity(self, dimension: int) -> float:
        return self.base._intensity(dimension)

    def _k(self, r: Floats, dimension: int) -> Floats:
        """The base's pairs, by their distance s, times the chance that two steps bring s down to r."""
        side, result = self.step._apart_reach / _CELLS_IN_REACH, np.empty(len(r))
        for part in np.array_split(np.arange(len(r)), 1 + len(r) // 300):
            # The cells in s are the same for every r, which keeps the error smooth enough to differentiate.
            ends: Any = np.maximum(r[part, None] // side - _CELLS_IN_REACH - 1, 0) + np.arange(2 * _CELLS_IN_REACH + 4)
            cells, place = np.unique(ends[:, :-1].ravel(), return_inverse=True)
            s = side * (cells[:, None] + (np.arange(_SAMPLES_IN_CELL) + 0.5) / _SAMPLES_IN_CELL)
            # What a Poisson process would give is known exactly, so only the excess is integrated, by parts.
            excess = np.mean(self.base._k(s.ravel(), dimension).reshape(s.shape) - ball_volume(s, dimension), axis=1)
            drops = -np.diff(self.step._apart_hits(side * ends, r[part, None], dimension))
            result[part] = ball_volume(r[part], dimension) + np.sum(excess[place].reshape(drops.shape) * drops, axis=1)
        return np.maximum(result, 0)

    def _g(self, r: Floats, dimension: int) -> Floats:
        ends = np.maximum(r[:, None] + self.step._apart_reach / _CELLS_IN_REACH * np.array([-0.5, 0.5]), 0)
        pairs = np.diff(self._k(ends.ravel(), dimension).reshape(ends.shape))
        return np.maximum(pairs / np.diff(ball_volume(ends, dimension)), 0)[:, 0]

    def _empty(self, r: Floats, dimension: int) -> Floats:
        return self.base._empty(r, dimension) if isinstance(self.base, Poisson) else super()._empty(r, dimension)

    def _j(self, r: Floats, dimension: int) -> Floats:
        return self.base._j(r, dimension) if isinstance(self.base, Poisson) else super()._j(r, dimension)


@dataclass(frozen=True, init=False)
class Superposed(Stationary):
    """The union of independent processes.

    With shares pᵢ of the intensity, g − 1 = Σ pᵢ² (gᵢ − 1), J = Σ pᵢ Jᵢ and 1 − F = Π (1 − Fᵢ).

    Examples
    --------
    >>> from spatialedu.points import MaternII
    >>> float(Superposed(*[MaternII(100, 0.05)] * 4).pair_correlation(0.01))
    0.75
    """

    parts: tuple[Process, ...]

    def __init__(self, *parts: Process) -> None:
        if not parts:
            raise ValueError("Give at least one process to superpose.")
        validate.assign(self, parts=tuple(map(require_process, parts)))

    stationary = property(lambda self: all(part.stationary for part in self.parts))
    _fills_window = property(lambda self: any(part._fills_window for part in self.parts))

    def _points(self, window: Window, random: Generator) -> Floats:
        return np.vstack([part._points(window, random) for part in self.parts])

    def _shares(self, dimension: int) -> Floats:
        if not self._intensity(dimension):
            raise ValueError(f"{self} has no points.")
        return np.array([part._intensity(dimension) for part in self.parts]) / self._intensity(dimension)

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        own = law_quantile(random.random(), self._shares(window.dimension))
        return np.vstack(
            [(part._palm_points if k == own else part._points)(window, random) for k, part in enumerate(self.parts)]
        )

    def _intensity(self, dimension: int) -> float:
        return math.fsum(part._intensity(dimension) for part in self.parts)

    def _weighted(self, name: str, power: int, null: Any, r: Floats, dimension: int) -> Floats:
        shares = self._shares(dimension)
        terms = zip(shares[shares > 0], itertools.compress(self.parts, shares > 0), strict=True)
        return null + sum(share**power * (getattr(part, name)(r, dimension) - null) for share, part in terms)

    def _k(self, r: Floats, dimension: int) -> Floats:
        return self._weighted("_k", 2, ball_volume(r, dimension), r, dimension)

    def _g(self, r: Floats, dimension: int) -> Floats:
        return self._weighted("_g", 2, 1, r, dimension)

    def _j(self, r: Floats, dimension: int) -> Floats:
        return self._weighted("_j", 1, 1, r, dimension)

    def _empty(self, r: Floats, dimension: int) -> Floats:
        return np.prod([part._empty(r, dimension) for part in self.parts], axis=0)

    def _lonely(self, r: Floats, dimension: int) -> Floats:
        """Not by way of J, which is undefined once a part leaves no ball of that radius empty."""
        empty, total = [part._empty(r, dimension) for part in self.parts], np.zeros(r.shape)
        for k, share in enumerate(self._shares(dimension)):
            if share > 0:
                total += share * self.parts[k]._lonely(r, dimension) * np.prod(empty[:k] + empty[k + 1 :], axis=0)
        return total

    def _miss(self, chance: Any, window: Window) -> float:
        return math.prod(part._miss(chance, window) for part in self.parts)


@dataclass(frozen=True)
class Mixture(Stationary):
    """One of several processes, chosen once for the whole realisation. It is not ergodic, unless they are all alike.

    The Palm distribution is a mixture too, in which the chances are weighted by the intensities.

    Parameters
    ----------
    parts : sequence of Process
    chances : array_like, optional
        Equal by default.

    Examples
    --------
    >>> either = Mixture([Poisson(1), Poisson(3)])
    >>> either.intensity, float(either.pair_correlation(100))
    (2.0, 1.25)
    """

    parts: Any
    chances: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.parts, list | tuple) or not self.parts:
            raise ValueError(f"parts is {self.parts!r}; give a list of at least one process.")
        parts = tuple(map(require_process, self.parts))
        given = validate.finite_array(
            "chances", [1 / len(parts)] * len(parts) if self.chances is None else self.chances
        )
        if given.shape != (len(parts),) or given.min() < 0 or abs(given.sum() - 1) > 1e-6:
            raise ValueError(
                f"chances is {self.chances}; give one for each of the {len(parts)} processes, with the sum 1."
            )
        chances = tuple((given / given.sum()).tolist())
        validate.assign(self, parts=parts, chances=chances)

    stationary = property(lambda self: all(part.stationary for part in self.parts))
    _fills_window = property(lambda self: any(part._fills_window for part in self.parts))

    def _points(self, window: Window, random: Generator) -> Floats:
        return self.parts[law_quantile(random.random(), self.chances)]._points(window, random)

    def _weights(self, power: int, dimension: int) -> Floats:
        """The chances times a power of each part's intensity, relative to the overall one."""
        if not (overall := self._intensity(dimension)):
            raise ValueError(f"{self} has no points.")
        return np.array([part._intensity(dimension) / overall for part in self.parts]) ** power * self.chances

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        return self.parts[law_quantile(random.random(), self._weights(1, window.dimension))]._palm_points(
            window, random
        )

    def _intensity(self, dimension: int) -> float:
        return float(np.dot([part._intensity(dimension) for part in self.parts], self.chances))

    def _mixed(self, name: str, weights: Any, *arguments: Any) -> Any:
        terms = zip(weights, self.parts, strict=True)
        return sum(weight * getattr(part, name)(*arguments) for weight, part in terms if weight > 0)

    def _k(self, r: Floats, dimension: int) -> Floats:
        return self._mixed("_k", self._weights(2, dimension), r, dimension)

    def _g(self, r: Floats, dimension: int) -> Floats:
        return self._mixed("_g", self._weights(2, dimension), r, dimension)

    def _empty(self, r: Floats, dimension: int) -> Floats:
        return self._mixed("_empty", self.chances, r, dimension)

    def _lonely(self, r: Floats, dimension: int) -> Floats:
        return self._mixed("_lonely", self._weights(1, dimension), r, dimension)

    def _j(self, r: Floats, dimension: int) -> Floats:
        empty = self._empty(r, dimension)
        return self._lonely(r, dimension) / np.where(empty > 0, empty, np.nan)

    def _miss(self, chance: Any, window: Window) -> float:
        return self._mixed("_miss", self.chances, chance, window)
