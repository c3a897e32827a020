"""Exact draws of a repulsive pairwise process, by dominated coupling from the past (Kendall and Møller 2000)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialedu.core import validate
from spatialedu.core.limits import MAX_POINTS, CouplingError
from spatialedu.core.pattern import PointPattern
from spatialedu.core.progress import chunks
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Seed
from spatialedu.core.windows import Window, ball_volume, require_window
from spatialedu.points.gibbs import _kernels
from spatialedu.points.gibbs._crowd import new_crowd, padded
from spatialedu.points.gibbs.interaction import Interaction
from spatialedu.points.gibbs.model import require_gibbs
from spatialedu.points.poisson import Poisson
from spatialedu.points.process import poisson_points

_TRACED_TIMES = 257
_BIRTH, _DEATH, _MARK = range(3)


@dataclass(frozen=True, eq=False, repr=False)
class DominatedCoupling(Result):
    """The exact `pattern`, the `dominating` one that it is a part of, and how they were found.

    Attributes
    ----------
    attempts : tuple of ndarray
        For each start, rows of a time and the numbers of lower, upper and dominating points then.
    proposals : int
        The number of dominating points that were drawn.
    """

    pattern: PointPattern
    dominating: PointPattern
    attempts: tuple[Floats, ...]
    proposals: int

    @property
    def start(self) -> float:
        """The time, in mean lifetimes, from which the upper and lower patterns met."""
        return float(self.attempts[-1][0, 0])

    def _title(self) -> str:
        return f"Dominated coupling from the past: an exact draw of {len(self.pattern):,} points"

    def _rows(self) -> list[tuple[object, ...]]:
        return [("attempts", len(self.attempts)), ("last start", self.start), ("proposals", f"{self.proposals:,}")]


def _require_repulsive(model: Any, window: Window) -> Interaction:
    require_gibbs(model)._check(window)
    if not isinstance(model, Interaction) or model._rule_in(window).kind != _kernels.RINGS or model._theta.max() > 0:
        raise ValueError(
            f"Dominated coupling does not cover {model}. It takes Strauss, HardCore, StraussHardCore and "
            "StepPotential with no factor above 1. Use model.sample for others."
        )
    if model.stationary:
        raise ValueError(
            "A stationary model lives on the whole space, and only a finite one is drawn exactly. "
            "Use dataclasses.replace(model, boundary='periodic') or boundary='free'."
        )
    return model


class _Past:
    """A stationary birth–death process with the birth rate β and lifetimes of mean 1, revealed backwards from 0."""

    def __init__(self, beta: Any, window: Window, random: np.random.Generator) -> None:
        self._poisson, self._window, self._random = Poisson(beta), window, random
        self._bound = self._poisson._bound_in(window) if callable(beta) else beta
        #: An upper bound of the mean number of births in a unit of time.
        self.rate, self.depth = self._bound * window.volume, 0.0
        self.points, self.lives = np.empty((0, window.dimension)), np.empty((0, 3))

    def _add(self, duration: float) -> Floats:
        points = poisson_points(duration * self._bound, self._window, self._random)
        if not self._poisson.stationary:
            if (values := self._poisson._at(points)).max(initial=0) > self._bound * (1 + 1e-12):
                raise ValueError(
                    f"beta reaches {values.max():g} in a narrow peak, above the bound {self._bound:g} that was found "
                    "for it. Give beta as a Raster."
                )
            points = points[self._bound * self._random.random(len(points)) < values]
        self.points = np.vstack([self.points, points])
        return self._random.random((len(points), 3))

    def extend(self, depth: float) -> None:
        """Add the points that die after −depth. Ages are exponential, because the process is reversible."""
        for surviving in (True, False)[self.depth > 0 :]:
            lives = self._add(1.0 if surviving else depth - self.depth)
            last_seen = 0.0 if surviving else -depth + lives[:, _DEATH] * (depth - self.depth)
            lives[:, _BIRTH] = last_seen + np.log1p(-lives[:, _BIRTH])
            lives[:, _DEATH] = np.inf if surviving else last_seen
            self.lives = np.vstack([self.lives, lives])
        self.depth = depth


def _squeeze(model: Interaction, window: Window, past: _Past) -> tuple[np.ndarray, Floats]:
    """For each point whether it is born into the lower and the upper pattern, and the trace of the counts."""
    births, deaths, marks = past.lives.T
    rule, count, periodic = model._rule_in(window), len(births), model.boundary == "periodic"
    crowd = new_crowd(past.points[:0], window, rule.reach, periodic, past.rate, count)
    crowd.rows[:, :3] = padded(past.points, window)
    # The first half of the events are births, which therefore go before a death at the same time.
    events = np.argsort(np.r_[births, deaths], kind="stable")[: count + np.count_nonzero(deaths < np.inf)]
    member, given = np.zeros((count, 2), np.bool_), births <= -past.depth
    cost = 50 + 5 * past.rate / window.volume * ball_volume(rule.reach, window.dimension)
    for start, stop in chunks(len(events), cost, "event"):
        _kernels.squeeze(crowd, rule, model._theta, events[start:stop], given, np.ascontiguousarray(marks), member)
    times = np.linspace(-past.depth, 0, _TRACED_TIMES)

    def alive(rows: Any) -> Any:
        born, dead = (np.searchsorted(np.sort(x[rows]), times, "right") for x in (births, deaths))
        return born - dead

    return member, np.column_stack([times, alive(member[:, 0]), alive(member[:, 1]), alive(slice(None))])


def couple(model: Any, window: Window, rng: Seed = None, budget: int = 2_000_000) -> DominatedCoupling:
    """One run of dominated coupling from the past, with its history. See `perfect_sample`.

    Examples
    --------
    >>> from spatialedu import Box
    >>> from spatialedu.points import Strauss
    >>> run = couple(Strauss(100, 0.5, 0.05), Box((0, 1), (0, 1)), rng=1)
    >>> len(run.pattern) < len(run.dominating)
    True
    """
    model, budget = _require_repulsive(model, require_window(window)), validate.integer("budget", budget, 1, MAX_POINTS)
    past, attempts, state = _Past(model.beta, window, generator(rng)), [], "One mean lifetime needs more"
    while (1 + (depth := max(2 * past.depth, 1.0))) * past.rate <= budget:
        past.extend(depth)
        member, trace = _squeeze(model, window, past)
        attempts.append(trace)
        present = np.isinf(past.lives[:, _DEATH])
        if not (undecided := np.count_nonzero(member[present, 1] != member[present, 0])):
            drawn, dominating = (PointPattern._made(past.points[x], window) for x in (present & member[:, 0], present))
            return DominatedCoupling(drawn, dominating, tuple(attempts), len(past.points))
        state = f"From the time −{depth:g}, {undecided:,} points are still undecided, and an earlier start needs more"
    raise CouplingError(
        f"{state} than the budget of {budget:,} dominating points allows. Raise budget= and keep the seed, lower beta "
        "or the radius, or use model.sample. Trying other seeds until one succeeds would bias the draw."
    )


def perfect_sample(model: Any, window: Window, rng: Seed = None, budget: int = 2_000_000) -> PointPattern:
    """A pattern that has exactly the model's law.

    It is quick while β · (1 − γ) · |ball of the radius| is below about 2.5. At 3 it is slow for thousands of points,
    and at 5 hopeless even for a hundred.

    Parameters
    ----------
    model
        `Strauss`, `HardCore`, `StraussHardCore` or `StepPotential`, with no factor above 1, and with a free or
        periodic boundary.
    budget : int
        How many dominating points may be expected at most. A `CouplingError` is raised if more are needed. The
        budget never changes a draw that succeeds.

    Examples
    --------
    >>> from spatialedu import Box
    >>> from spatialedu.points import HardCore
    >>> bool(perfect_sample(HardCore(100, 0.07), Box((0, 1), (0, 1)), rng=1).nearest_distances().min() > 0.07)
    True
    """
    return couple(model, window, rng, budget).pattern
