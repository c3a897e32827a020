"""The birth–death chain, live."""

from collections import deque
from typing import Any, ClassVar

import numpy as np
from scipy import stats

from spatialedu import points
from spatialedu.core import PointPattern, Window, validate
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.widgets._interactions import KINDS, SQUARE, OnInteraction
from spatialedu.widgets._pattern_panels import Curve, Curves, LawChart, round_up
from spatialedu.widgets._point_editor import plane_pattern
from spatialedu.widgets.controls import Choice, Play, button

_MOST_POINTS, _MOST_COUNTS, _FRAMES_IN_TRACE = 1500, 4000, 400
_FRAMES_BETWEEN_CHARTS, _LIFETIMES_TO_SETTLE, _COUNTS_IN_A_LIFETIME, _FEWEST_COUNTS = 12, 5, 4, 20


class BirthDeathExplorer(OnInteraction):
    """β is not the intensity, and a chain that runs does not prove that its model exists.

    The chain goes on from its current pattern when the model changes, and stops at 1,500 points.

    Parameters
    ----------
    model : se.points.Gibbs, optional
        Your own model. It is run with a free boundary.
    window : Window, optional
        In the plane. By default the unit square. In another, ``beta`` is β |W| and ``radius`` is R / √|W|.
    **settings
        ``interaction`` ("strauss", "core", "geyer", "area", "triplets" or "components"), ``beta``, ``gamma``,
        ``radius``, ``speed`` (steps a frame: 1, 10, 50 or 1000), ``playing`` and ``seed``.

    Examples
    --------
    >>> widget = BirthDeathExplorer(gamma=0, radius=0.1, playing=False)
    >>> widget.run(5000)
    >>> bool(widget.pattern.nearest_distances().min() > 0.1)
    True
    """

    speed = Choice("steps a frame", 50, (1, 10, 50, 1000), width=1.1)
    playing = Play()

    _kinds: ClassVar = {**KINDS, "strauss": KINDS["strauss"]._replace(highest=3)}  # type: ignore[misc]
    presets: ClassVar = {
        "Poisson": {"interaction": "strauss", "beta": 100, "gamma": 1.0, "radius": 0.08},
        "Hard core": {"interaction": "strauss", "beta": 200, "gamma": 0.0, "radius": 0.07},
        "Packed tight": {"interaction": "strauss", "beta": 600, "gamma": 0.0, "radius": 0.12},
        "No such process": {"interaction": "strauss", "beta": 50, "gamma": 2.0, "radius": 0.08},
        "Saturated clusters": {"interaction": "geyer", "beta": 40, "gamma": 2.2, "radius": 0.03},
        "Droplets": {"interaction": "area", "beta": 30, "gamma": 25.0, "radius": 0.07},
        "Pairs, but no triples": {"interaction": "triplets", "beta": 300, "gamma": 0.0, "radius": 0.08},
    }

    def __init__(self, model: points.Gibbs | None = None, window: Window = SQUARE, **settings: Any) -> None:
        self._empty = plane_pattern(PointPattern([], window), 0)
        self._map, self._law = _ChainMap(window), LawChart("number of points", "Counts in equilibrium", 165)
        curves = {"free": Curve("without interaction", theme.MUTED, dashed=True), "count": Curve("chain", theme.BLUE)}
        self._trace = Curves("step", "points", "Trace", 165, **curves)
        self._trace.figure.xaxis.ticker.desired_num_ticks = 4
        self._map.place(1, 1, 6, rows=2)
        self._trace.place(1, 7, 6)
        self._law.place(2, 7, 6)
        self._frames, self._in_frame = 0, False
        super().__init__(model, window, {"map": self._map, "trace": self._trace, "law": self._law}, settings)

    @property
    def _improper(self) -> bool:
        return self.interaction == "strauss" and self.gamma > 1

    def _continue_from(self, X: PointPattern) -> None:
        # With a hard core that is too small to matter, the chain is the one that γ > 1 would give.
        core = 1e-8 * self._numbers[2]
        model = points.StraussHardCore(*self._numbers, core) if self._improper else self.model
        self._chain = points.BirthDeath(model, X, np.random.default_rng([self.seed, self._past]))
        self._free = self._empty.window.integrate(model.beta, 2000)
        self._samples: deque[tuple[int, int]] = deque(maxlen=_MOST_COUNTS)
        self._move: points.Move | None = None

    def _restart(self, X: PointPattern) -> None:
        with self._editing():
            self._past, self._history = 0, deque([(0, len(X))], maxlen=_FRAMES_IN_TRACE)
            self._continue_from(X)

    def _start(self) -> None:
        self._restart(self._empty)
        self.run(100)

    def _changed(self, name: str) -> None:
        super()._changed(name)
        if name == "seed":
            self._start()
        elif name not in ("speed", "playing"):
            self._past = self.steps
            self._continue_from(self._chain.pattern[: _MOST_POINTS * 4 // 5])

    @property
    def steps(self) -> int:
        """Since the last restart."""
        return self._past + self._chain.steps

    @property
    def pattern(self) -> PointPattern:
        """The chain's state."""
        with self._lock:
            return self._chain.pattern

    def _record(self) -> None:
        self._history.append((self.steps, count := len(self._chain.pattern)))
        # Counts that are a few steps apart are nearly equal, and would pass for a small variance.
        steps, lifetime = self._chain.steps, self._chain.lifetime
        due = (
            self._samples[-1][0] + lifetime / _COUNTS_IN_A_LIFETIME
            if self._samples
            else _LIFETIMES_TO_SETTLE * lifetime
        )
        if steps >= due:
            self._samples.append((steps, count))

    @property
    def _counts(self) -> Floats:
        """From the later half of the run, since with attraction a chain can take many lifetimes to settle."""
        steps, counts = np.array(self._samples, float).reshape(-1, 2).T
        return counts[steps >= self._chain.steps / 2]

    def run(self, steps: int) -> None:
        """Take this many steps."""
        with self._editing():
            self._move = None
            for start in range(0, validate.integer("steps", steps), 250):
                if len(self._chain.pattern) < _MOST_POINTS:
                    self._chain.run(min(250, steps - start))
                    self._record()

    @button("One step", "Pause, and show one proposal")
    def step(self) -> None:
        """Pause, and take one step."""
        with self._editing():
            self.playing = False
            if len(self._chain.pattern) < _MOST_POINTS:
                self._move = points.watch_step(self._chain)
                self._record()

    @button("Start empty", "Restart from the empty pattern")
    def start_empty(self) -> None:
        """Restart from no points."""
        self._restart(self._empty)

    @button("Start crowded", "Restart from 600 uniform points")
    def start_crowded(self) -> None:
        """Restart from 600 uniform points."""
        self._restart(points.Binomial(600).sample(self._empty.window, self.seed))

    def _advance(self) -> None:
        self.run(self.speed)
        self._in_frame = True

    def _draw(self) -> None:
        X, in_frame = self._chain.pattern, self._in_frame
        self._in_frame, self._frames = False, self._frames + 1
        self._map.draw(X, self._neighbour_distance, self._move)
        turn = self._frames % _FRAMES_BETWEEN_CHARTS  # in an animation, most frames redraw no chart
        if not in_frame or turn % (_FRAMES_BETWEEN_CHARTS // 2) == 0:
            self._draw_trace()
        if not in_frame or turn == _FRAMES_BETWEEN_CHARTS // 4:
            self._draw_law()
            self._map.set(title=f"{len(X):,} points after {self.steps:,} steps")
            self._describe(len(X))

    def _draw_trace(self) -> None:
        steps, counts = np.array(self._history, float).T
        self._trace.draw(np.r_[steps, steps[-1] + 1], count=np.r_[counts, counts[-1]], free=self._free)
        self._trace.limit(y=(0, round_up(1.1 * max(counts.max(), self._free))))

    def _draw_law(self) -> None:
        counts, veil = self._counts, ""
        if self._improper:
            veil = "There is no equilibrium."
        elif len(self._chain.pattern) >= _MOST_POINTS:
            veil = "The chain was stopped before it settled."
        elif len(counts) < _FEWEST_COUNTS:
            veil = "Waiting for the chain to settle."
        self._law.set(veil=veil)
        if not veil:
            self._law.draw(counts, stats.poisson(counts.mean()), "Poisson, same mean", whole=True, from_zero=False)

    def _describe(self, count: int) -> None:
        if self._improper:
            state = (
                f"It has been stopped at {count:,} points" if count >= _MOST_POINTS else "Sooner or later it runs away"
            )
            self._say(
                f"With γ = {self.gamma:g} the Strauss density cannot be normalised, so the chain has nowhere to go. "
                f"{state}. Lower γ to 1, or choose a model whose reward runs out.",
                "bad",
            )
        elif self._move is not None:
            self._say(_explain(self._move))
        elif count >= _MOST_POINTS:
            self._say(
                f"The chain of {self.model} has been stopped at {count:,} points. Lower β or the attraction.", "bad"
            )
        elif len(counts := self._counts) < _FEWEST_COUNTS:
            self._say(f"The chain of {self.model} has not yet forgotten its start. Overlapping discs are neighbours.")
        else:
            mean, variance = counts.mean(), counts.var()
            self._say(
                f"{self.model} has about {mean:.0f} points, where β alone would give {self._free:.0f}. The variance of "
                f"the count is {variance:.0f} so far; for a Poisson process it would equal the mean."
            )


def _explain(move: points.Move) -> str:
    if move.place is None:
        return "A death was proposed, but there is no point to delete, so nothing changes."
    kind, ratio = ("birth", "λ* |W| / (n + 1)") if move.birth else ("death", "n / (λ* |W|)")
    return (
        f"A {kind} was proposed at the ring, with n = {move.count} and λ* = {theme.short(move.papangelou)} there. "
        f"Its chance was min(1, {ratio}) = {move.chance:.2f}, "
        f"and it was {'accepted' if move.accepted else 'rejected'}."
    )


class _ChainMap(PatternMap):
    def __init__(self, window: Window) -> None:
        super().__init__("", 355)
        self.draw_window(window)
        self._discs = self.source("x", "y")
        style = {"radius": 0.04, "fill_color": theme.SKY, "fill_alpha": 0.3, "line_color": None}
        self._shape = self.figure.circle(source=self._discs, **style).glyph
        self.figure.scatter(source=self._discs, size=4, fill_color=theme.INK, line_color=None)
        ring = {"marker": "circle", "fill_alpha": 0, "line_width": 3}
        self._accepted, self._rejected = Dots(self, theme.GREEN, **ring), Dots(self, theme.RED, **ring)

    def draw(self, X: PointPattern, distance: float, move: points.Move | None) -> None:
        self.change(self._shape, radius=distance / 2, fill_alpha=0.3 if len(X) < 700 else 0.04)
        self.fill(self._discs, x=X.coords[:, 0].copy(), y=X.coords[:, 1].copy())
        place = np.empty((0, 2)) if move is None or move.place is None else move.place[None]
        accepted = move is not None and move.accepted
        self._accepted.draw(place[: int(accepted)], 20)
        self._rejected.draw(place[: int(not accepted)], 20)
        self.set(
            key=[("discs of diameter R", theme.SKY), ("accepted", theme.GREEN), ("rejected", theme.RED)][
                : 1 + 2 * len(place)
            ]
        )
