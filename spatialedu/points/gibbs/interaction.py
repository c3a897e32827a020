"""Gibbs models whose conditional intensity is log-linear in its parameters, and compiled."""

import functools
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.threads import run_blocks
from spatialedu.core.types import Floats, Integers
from spatialedu.core.windows import Window, ball_volume
from spatialedu.points.gibbs import _kernels
from spatialedu.points.gibbs._crowd import new_crowd, padded
from spatialedu.points.gibbs._kernels import Rule
from spatialedu.points.gibbs.model import Gibbs


def log_factor(terms: Floats, theta: Floats) -> Floats:
    """θ · T for each row, with −∞ · 0 = 0."""
    forbidding = np.isneginf(theta)
    return np.where((terms[:, forbidding] > 0).any(axis=1), -np.inf, terms[:, ~forbidding] @ theta[~forbidding])


@dataclass(frozen=True, repr=False)
class Interaction(Gibbs):
    """A density proportional to Π β(x) · exp(θ · S(ν)). Adding a point at u raises the statistic S by T(u, ν)."""

    #: The field that θ is the logarithm of, which a fit estimates.
    _strength: ClassVar[str] = "gamma"
    #: Whether θ = −∞ is a model too.
    _may_forbid: ClassVar[bool] = True
    #: The range of θ in which the density is known to be normalisable.
    _limits = property(lambda self: (-np.inf, np.inf))
    _terms = property(lambda self: [f"log {self._strength}"])

    @abstractmethod
    def _rule(self, slack: float) -> Rule:
        """For the kernels. Distances count as equal if they are within the slack."""

    @functools.cached_property
    def _theta(self) -> Floats:
        """With −∞ in front, for the hard cores."""
        with np.errstate(divide="ignore"):
            return np.log(np.r_[0.0, getattr(self, self._strength, ())])

    def _with(self, beta: Any, theta: Floats) -> Self:
        strength: dict[str, Any] = {self._strength: float(np.exp(theta[0]))}
        return replace(self, beta=beta, **strength)

    def _rule_in(self, window: Window) -> Rule:
        return self._rule(window._slack + 1e-12 * self.radius)  # type: ignore[attr-defined]

    def _increments(self, places: Floats, X: PointPattern, skips: Integers) -> Floats:
        rule, result = self._rule_in(X.window), np.empty((len(places), len(self._theta)))
        crowd = new_crowd(X.coords, X.window, rule.reach, self.boundary == "periodic", len(X))
        local = padded(places, X.window)
        if self.boundary == "periodic":
            local[:, : X.dimension] %= np.ptp(X.window.bounds, axis=1)

        def work(start: int, stop: int) -> None:
            own = crowd._replace(
                tally=crowd.tally.copy(), found=np.zeros_like(crowd.found), lags=np.empty_like(crowd.lags)
            )
            _kernels.describe(own, rule, local[start:stop], skips[start:stop], False, result[start:stop])

        neighbours = min(len(X), X.intensity * ball_volume(rule.reach, X.dimension))
        run_blocks(work, len(places), 10 * (1 + neighbours) ** (1 + (rule.kind > _kernels.TABLE)), "place")
        return result

    def _increments_in_turn(self, X: PointPattern) -> Floats:
        rule, result = self._rule_in(X.window), np.empty((len(X), len(self._theta)))
        crowd = new_crowd(X.coords[:0], X.window, rule.reach, self.boundary == "periodic", len(X), len(X))
        _kernels.describe(crowd, rule, padded(X.coords, X.window), np.full(len(X), -1), True, result)
        return result

    def _log_factor(self, places: Floats, X: PointPattern, skips: Integers) -> Floats:
        return log_factor(self._increments(places, X, skips), self._theta)

    def _log_factors_in_turn(self, X: PointPattern) -> Floats:
        return log_factor(self._increments_in_turn(X), self._theta)

    def statistic(self, X: PointPattern) -> Any:
        """S(X), such as the number of close pairs of a Strauss model: an array if θ has several entries."""
        self._check(require_pattern(X).window)
        totals = self._increments_in_turn(X).sum(axis=0)
        return totals[1:] if len(totals) > 2 else float(totals[-1])
