"""The birth–death Metropolis–Hastings chain of Geyer and Møller (1994)."""

import math
import warnings
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.random import Generator

from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError, require_points
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.progress import chunks
from spatialedu.core.random import generator
from spatialedu.core.raster import Raster
from spatialedu.core.results import MixingWarning
from spatialedu.core.types import Floats, Seed
from spatialedu.core.windows import Box, Window, require_window
from spatialedu.points.gibbs import _kernels
from spatialedu.points.gibbs._crowd import make_room, new_crowd
from spatialedu.points.gibbs._kernels import BIRTH, BIRTHS, COUNT, DEATHS, FIXED, LEVEL, STEPS, Rule
from spatialedu.points.gibbs.interaction import Interaction
from spatialedu.points.gibbs.model import Gibbs, require_gibbs

_BATCH, _PEAK_LIFETIMES = 4096, 3
_STEP_COST = 2441  # makes a chunk one batch
_LIFETIMES, _SURVIVORS, _DOUBLINGS, _MOST_STEPS = 8, 0.02, 8, 5e9


class BirthDeath:
    """A Markov chain on patterns whose equilibrium is a Gibbs model.

    With probability ½ a step proposes a uniform point u, and accepts it with probability λ*(u, ν) |W| / (n + 1).
    Otherwise it proposes to delete one of the n points, x, and does so with probability n / (λ*(x, ν − x) |W|).
    A seed gives the same chain however its steps are shared among calls of `run`.

    Parameters
    ----------
    start : Window or PointPattern
        A window starts the chain empty. Points that the model forbids are the first to die.

    Examples
    --------
    >>> from spatialedu.points import Strauss
    >>> chain = BirthDeath(Strauss(100, 0.5, 0.05), Box((0, 1), (0, 1)), rng=1).run(5000)
    >>> chain.steps, len(chain.pattern) == chain.births - chain.deaths
    (5000, True)
    """

    def __init__(self, model: Gibbs, start: Window | PointPattern, rng: Seed = None) -> None:
        X = PointPattern([], start) if isinstance(start, Window) else require_pattern(start)
        stage = require_gibbs(model)._stage(X.window)
        self._begin(model, X.window, stage, stage, generator(rng), X.coords, 0)

    @classmethod
    def _among(cls, model: Gibbs, window: Window, random: Generator, fixed: Floats | None) -> Self:
        """An empty chain, but for points that act on the others and never die."""
        chain, stage = cls.__new__(cls), model._stage(window)
        points = np.empty((0, window.dimension)) if fixed is None else fixed
        chain._begin(model, window, stage, stage, random, points, len(points))
        return chain

    @classmethod
    def _within(cls, model: Gibbs, frame: Window, region: Window, random: Generator, fixed: Floats) -> Self:
        """Such a chain in a part of the frame. Nothing lies outside the frame."""
        chain, finite = cls.__new__(cls), replace(model, boundary="free") if model.stationary else model
        chain._begin(finite, require_window(region, "region"), region, frame, random, fixed, len(fixed))
        return chain

    def _begin(
        self, model: Gibbs, window: Window, stage: Window, frame: Window, random: Generator, points: Floats, fixed: int
    ) -> None:
        """Points are born on the `stage`, live in the `frame`, and are shown in the `window`."""
        #: The model, and the window of `pattern`.
        self.model, self.window = model, window
        self._model = replace(model, boundary="periodic") if model.stationary else model
        self._model._check(frame)
        self._stage, self._frame, self._random = stage, frame, np.random.default_rng(random.integers(2**63))
        self._proposals, self._log_spaces = np.empty((0, 6)), np.empty(0)
        places = stage._uniform(_BATCH, np.random.default_rng(0)) if callable(model.beta) else stage.bounds.T[:1]
        lone = self._model._log_factor(places[:1], PointPattern._made(places[:0], frame), np.array([-1]))[0]
        masses = np.exp(model._log_beta(places) + lone) * stage.volume
        self._mass, self._peak = float(masses.mean()), float(masses.max())
        if isinstance(model.beta, Raster):
            highest = np.nanmax(model.beta.values.ravel()[stage._holds(model.beta.centres)], initial=0)
            self._peak = max(self._peak, float(highest * np.exp(lone) * stage.volume))
        self._rule = model._rule_in(frame) if isinstance(model, Interaction) else None
        reach = model.range if self._rule is None else self._rule.reach
        self._crowd = new_crowd(points, frame, reach, self._model.boundary == "periodic", self._mass)
        self._crowd.rows[fixed : len(points), LEVEL] = model._log_beta(points[fixed:])
        self._crowd.tally[FIXED] = fixed

    def __repr__(self) -> str:
        return f"<BirthDeath for {self.model}: {len(self.pattern):,} points after {self.steps:,} steps>"

    @property
    def steps(self) -> int:
        return int(self._crowd.tally[STEPS])

    @property
    def births(self) -> int:
        """How many births were accepted."""
        return int(self._crowd.tally[BIRTHS])

    @property
    def deaths(self) -> int:
        """How many deaths were accepted."""
        return int(self._crowd.tally[DEATHS])

    @property
    def _free_rows(self) -> Floats:
        return self._crowd.rows[self._crowd.tally[FIXED] : self._crowd.tally[COUNT]]

    def _free_points(self) -> Floats:
        return self._free_rows[:, : self.window.dimension] + self._frame.bounds[:, 0]

    def _shown(self) -> np.ndarray | slice:
        return slice(None) if self._stage is self.window else self.window._holds(self._free_points())

    @property
    def pattern(self) -> PointPattern:
        """The current state."""
        return PointPattern._made(self._free_points()[self._shown()], self.window)

    @property
    def ages(self) -> Floats:
        """For each point of `pattern`, the steps since its birth."""
        return self.steps - self._free_rows[self._shown(), BIRTH]

    @property
    def lifetime(self) -> int:
        """A natural unit of steps: 2 ∫ λ*(u, ∅) du, which is how long a point without neighbours lives, or 20."""
        return math.ceil(2 * min(max(self._mass, 10), 1e18))

    def _propose(self) -> Floats:
        # Columns are contiguous, and so quick to fill. With the spare rows, every slice has one type for numba.
        proposals, corner = np.zeros((_BATCH + 8, 6), order="F")[:_BATCH], self._frame.bounds[:, 0]
        if type(self._stage) is Box and not callable(self.model.beta):
            # The box's own uniform points, an axis at a time, since NumPy is slow on rows of two.
            shares = self._random.random((_BATCH, len(corner)))
            for axis, (low, high) in enumerate(self._stage.bounds):
                column = np.multiply(shares[:, axis], high - low, out=proposals[:, axis])
                column += low
                column -= corner[axis]
            proposals[:, LEVEL] = math.log(self.model.beta)
        else:
            places = self._stage._uniform(_BATCH, self._random)
            for axis, low in enumerate(corner):
                proposals[:, axis] = places[:, axis] - low
            proposals[:, LEVEL] = self.model._log_beta(places)
        self._random.random(out=proposals[:, 4])
        self._random.standard_exponential(out=proposals[:, 5])
        return proposals

    def _step_compiled(self, rule: Rule, proposals: Floats) -> None:
        if len(self._log_spaces) < len(self._crowd.rows):
            self._log_spaces = math.log(self._stage.volume) - np.log(np.arange(1.0, len(self._crowd.rows) + 1))
        theta = self.model._theta  # type: ignore[attr-defined]
        _kernels.birth_death(self._crowd, rule, theta, proposals, self._log_spaces, theta.copy())

    def _step_in_python(self, proposals: Floats) -> None:
        """The twin of the kernel, for models that are not compiled. It leaves the cell grid alone."""
        rows, tally, d = self._crowd.rows, self._crowd.tally, self.window.dimension
        local = Box(*(self._frame.bounds - self._frame.bounds[:, :1]))
        for *place, coin, threshold in proposals.tolist():
            count, free, birth = tally[COUNT], tally[COUNT] - tally[FIXED], coin >= 0.5
            tally[STEPS] += 1
            if birth or free:
                i, rows[count] = count if birth else tally[FIXED] + int(2 * coin * free), [*place, tally[STEPS]]
                others = PointPattern._made(rows[:count, :d], local)
                ratio = self._model._log_factor(rows[i : i + 1, :d], others, np.array([-1 if birth else i]))[0]
                ratio += rows[i, LEVEL] + math.log(self._stage.volume / (free + birth))
                if ratio > -threshold if birth else ratio < threshold:
                    rows[i] = rows[count if birth else count - 1]
                    tally[COUNT] += 1 if birth else -1
                    tally[BIRTHS if birth else DEATHS] += 1

    def run(self, steps: int) -> Self:
        """Take this many steps."""
        for start, stop in chunks(validate.integer("steps", steps), _STEP_COST, "step"):
            while start < stop:
                if not len(self._proposals):
                    self._proposals = self._propose()
                now, self._proposals = self._proposals[: stop - start], self._proposals[stop - start :]
                require_points(self._crowd.tally[COUNT])
                self._crowd = make_room(self._crowd, len(now))
                if self._rule is None:
                    self._step_in_python(now)
                else:
                    self._step_compiled(self._rule, now)
                start += len(now)
        return self

    def equilibrate(self) -> Self:
        """Run until the pattern has been renewed several times, and warn if that does not happen.

        After eight lifetimes the stretch is doubled until at most 2% of the points outlive one. A last stretch follows,
        so that the result does not depend on that test. A model that is packed tight, or caught between a sparse and a
        dense phase, can pass and still be far from equilibrium: compare chains from different starts. If `beta` is a
        function, a peak that covers less than about 1/1000 of the window can be missed; a `Raster` has no such limit.
        """
        # Where beta peaks, points come and go more slowly. Before any has come, none is there to fail the test.
        stretch = max(_LIFETIMES * self.lifetime, math.ceil(2 * _PEAK_LIFETIMES * min(self._peak, 1e18)))
        if 3 * stretch > _MOST_STEPS:
            raise TooLargeError(
                f"beta times the window's volume reaches {self._peak:.3g}, so the chain needs more than "
                f"{_MOST_STEPS:.0e} steps. Lower beta, or take a smaller window."
            )
        self.run(stretch)
        for _ in range(_DOUBLINGS):
            began = self.steps
            births = self.run(stretch)._free_rows[:, BIRTH]
            if (old := np.sum(births <= began)) <= _SURVIVORS * len(births):
                return self.run(stretch)
            if self.steps + 2 * (stretch := 2 * stretch) > _MOST_STEPS:
                break
        warnings.warn(
            f"After {self.steps:,} steps for {self.model}, {old} of {len(births)} points had outlived the last "
            f"{self.steps - began:,}, so the pattern may be far from equilibrium. "
            "Weaken the attraction, or give steps=.",
            MixingWarning,
            stacklevel=2,
        )
        return self
