"""Coupling from the past, one attempt after another, beside the bias of its two shortcuts."""

from typing import Any, ClassVar

import numpy as np

from spatialedu import lattice
from spatialedu.core import Estimate
from spatialedu.core.types import Floats, Integers
from spatialedu.plots import Chart, theme
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pixels import Pixels
from spatialedu.widgets.base import SeededExplorer
from spatialedu.widgets.controls import Choice, Play, Slider, button

_BUDGET, _FIRST_LENGTH, _FRAMES_IN_ATTEMPT, _FRAMES_OF_REST, _MOST_TRACED = 4096, 4, 32, 24, 128
_SCHEMES = {"past": "from the past", "forward": "forwards until they meet", "forgetful": "past, with fresh numbers"}
# Opposed fields make the bias large: 00, 10 and 11 are equally likely, but the chains seldom meet in 00.
_TINY, _DRAWS = lattice.Ising(lattice.Graph.path(2), beta=2.0, field=[1, -1]), 1000


class CouplingExplorer(SeededExplorer):
    """The chains must start in the past and keep their random numbers: both shortcuts look fine, and are biased.

    Parameters
    ----------
    model : optional
        Your own two-state field on a square grid with a side of 4 to 64, as `se.lattice.perfect_sample` takes it.
    **settings
        ``beta``, ``size``, ``scheme`` ("past", "forward" or "forgetful"), ``playing`` and ``seed``.

    Examples
    --------
    >>> widget = CouplingExplorer(beta=0.5)
    >>> widget.finish()
    >>> widget.draw.shape, widget.undecided
    ((32, 32), 0)
    """

    beta = Slider("β", 0.7, -1.2, 1.2, 0.01, width=3)
    size = Choice("grid", 32, {side: f"{side} × {side}" for side in (8, 16, 32, 48)})
    scheme = Choice("scheme", "past", _SCHEMES, width=1.8)
    playing = Play()

    presets: ClassVar = {
        "Weak dependence": {"beta": 0.3, "size": 32, "scheme": "past"},
        "Near the critical point": {"beta": 0.82, "size": 32, "scheme": "past"},
        "Two phases": {"beta": 1.1, "size": 32, "scheme": "past"},
        "Repulsion": {"beta": -0.7, "size": 32, "scheme": "past"},
        "Shortcut: run forwards": {"beta": 0.7, "size": 32, "scheme": "forward"},
        "Shortcut: fresh numbers": {"beta": 0.7, "size": 32, "scheme": "forgetful"},
    }

    def __init__(self, model: lattice.DiscreteField | None = None, **settings: Any) -> None:
        if model is not None:
            lattice.Sandwich(model, rng=0)
            if not ((grid := model.graph.grid_shape) and 4 <= grid.rows == grid.columns <= 64):
                raise ValueError(f"The model lives on {model.graph}; it needs a square grid with a side of 4 to 64.")
        self._own, self._memo = model, Memo()
        self._map, self._trace, self._bias = Pixels("", 300, theme.STATES[:3]), _TraceChart(), _BiasChart()
        self._map.set(key=[("undecided", theme.STATES[2])])
        self._map.place(1, 1, 4)
        self._trace.place(1, 5, 4)
        self._bias.place(1, 9, 4)
        super().__init__({"map": self._map, "trace": self._trace, "bias": self._bias}, {"playing": False} | settings)

    def _prepare(self) -> None:
        self._adjust("beta", mark={"value": lattice.critical_beta(), "label": "critical"})
        for name in "beta", "size":
            self._adjust(name, hidden=self._own is not None)

    @property
    def model(self) -> lattice.DiscreteField:
        return self._own or lattice.Ising(lattice.Graph.grid(self.size, self.size), self.beta)

    def _rewind(self) -> None:
        self._random = np.random.default_rng(self.seed)
        self._pair, self._sites = lattice.Sandwich(model := self.model, 0, self._random), model.graph.n
        self._attempts: list[Floats] = []
        self._begin(_BUDGET if self.scheme == "forward" else 1)

    def _begin(self, length: int) -> None:
        fresh = self._random if self.scheme == "forgetful" and self._attempts else None
        self._pair.restart(start := 0 if self.scheme == "forward" else -length, fresh)
        self._attempts.append(np.array([[start, 0.0, 1.0]]))
        self._length, self._rest = length, 0

    def _start(self) -> None:
        self._rewind()
        self._sweep(_FIRST_LENGTH)
        while not self._over and self._length < _FIRST_LENGTH:
            self._complete_attempt()

    def _changed(self, name: str) -> None:
        if name != "playing":
            self._start()
        elif self.playing and self._over:
            self._rewind()

    @property
    def _left(self) -> int:
        """The sweeps that this attempt has still to make."""
        return 0 if self.scheme == "forward" and self._pair.met else self._length + 1 - len(self._attempts[-1])

    @property
    def _over(self) -> bool:
        return not self._left and (self._pair.met or self._length == _BUDGET)

    def _sweep(self, sweeps: int) -> None:
        began, ones = self._pair.time, self._pair.run(min(sweeps, self._left), until_met=self.scheme == "forward")
        rows = np.column_stack([began + 1 + np.arange(len(ones)), ones / self._sites])
        self._attempts[-1] = np.vstack([self._attempts[-1], rows])

    def _complete_attempt(self) -> None:
        if not self._left and not self._over:
            self._begin(2 * self._length)
        self._sweep(max(self._pair.time, 1) if self.scheme == "forward" else self._left)

    @property
    def undecided(self) -> int:
        """The number of sites at which the two chains differ now."""
        with self._lock:
            return int(np.sum(self._pair.lower != self._pair.upper))

    @property
    def draw(self) -> Integers | None:
        """The result as a square array; None until there is one."""
        with self._lock:
            return self._pair.lower.reshape(round(self._sites**0.5), -1) if self._over and self._pair.met else None

    @button("Go further", "Pause, and run twice as many sweeps")
    def further(self) -> None:
        """Pause, and complete the present attempt or the next. Forwards, double the time."""
        with self._editing():
            self.playing = False
            self._complete_attempt()

    @button("Finish", "Go on until the chains meet, or the budget is spent")
    def finish(self) -> None:
        """Go on until there is a draw, or 4096 sweeps were not enough."""
        with self._editing():
            self.playing = False
            while not self._over:
                self._complete_attempt()

    def _advance(self) -> None:
        if self._left:
            self._sweep(1 + (self._pair.time if self.scheme == "forward" else self._length - 1) // _FRAMES_IN_ATTEMPT)
        elif self._over:
            self.playing = False
        elif self._rest < _FRAMES_OF_REST:  # a failed attempt stays in view for a moment
            self._rest += 1
        else:
            self._begin(2 * self._length)

    def _draw(self) -> None:
        lower, upper = self._pair.lower, self._pair.upper
        self._map.paint(np.where(lower == upper, lower, 2))
        self._map.set(title=f"Time {theme.short(self._pair.time)}")
        self._trace.draw(self._attempts, self.scheme == "forward")
        self._behind = not self._memo.has("bias", (self.scheme, self.seed))
        self._bias.set(stale=self._behind)
        self._say(self._meaning(), "bad" if self._over and not (self._pair.met and self._is_exact) else "")

    @property
    def _is_exact(self) -> bool:
        """Independent sites meet in one sweep whatever the numbers are, so no shortcut can favour any picture."""
        return self.scheme == "past" or (self._own is None and self.beta == 0)

    def _draw_later(self) -> None:
        def tally() -> Estimate:
            random = np.random.default_rng(self.seed)
            ones = [lattice.couple(_TINY, self.scheme, random).state.sum() for _ in range(_DRAWS)]
            return Estimate(np.equal.outer(ones, range(_TINY.graph.n + 1)))

        self._bias.draw(self._memo.get("bias", (self.scheme, self.seed), tally))
        self._bias.set(stale=False)

    def _meaning(self) -> str:
        start, time, met = f"From the time −{self._length:,}", self._pair.time, self._pair.met
        differ = f"the chains differ at {self.undecided:,} of {self._sites:,} sites"
        if self._over and not met:
            return f"After {_BUDGET:,} sweeps, which is the budget, {differ}. No draw is better than a biased one."
        if self._over and self._is_exact and self.scheme != "past":
            return (
                "At β = 0 the chains always meet in one sweep, so this is the one case in which the shortcut is exact."
            )
        if self.scheme == "forward":
            if met:
                return f"They met after {time:,} sweeps. The start is forgotten, yet this draw is biased."
            return f"After {time:,} sweeps {differ}. Press Play to run on."
        if self._left:
            return f"{start}, " + ("they have met, but must run on to time 0." if met else f"{differ} so far.")
        if not met:
            numbers = "keeps these random numbers" if self.scheme == "past" else "throws these random numbers away"
            return f"{start}, {differ} at time 0. The next attempt starts twice as far back, and {numbers}."
        if self.scheme == "past":
            return f"{start}, every start leads to this picture at time 0. It has exactly the law of the model."
        return f"{start}, they met. But fresh numbers favour the pictures that are reached quickly, so this is biased."


class _TraceChart(Chart):
    def __init__(self) -> None:
        super().__init__(
            "time, in sweeps", "share of black", "Both chains", 300, x_range=(-1, 0), y_range=(-0.02, 1.02)
        )
        self.figure.xaxis.ticker.update(desired_num_ticks=4, min_interval=1)
        self.figure.min_border_right = 14
        self._earlier = self.live("multi_line", "xs", "ys", color=theme.MUTED, alpha=0.6)
        self._band = self.live("varea", "x", "y1", "y2", color=theme.ORANGE, alpha=0.35)
        for column in "y1", "y2":
            self.figure.line("x", column, source=self._band, color=theme.INK, line_width=2)
        self.set(key=[("this attempt", theme.ORANGE), ("earlier", theme.MUTED)])

    def draw(self, attempts: list[Floats], forward: bool) -> None:
        *earlier, now = (
            rows[np.unique(np.linspace(0, len(rows) - 1, _MOST_TRACED).astype(int))].T for rows in attempts
        )
        xs, ys = [rows[0] for rows in earlier] * 2, [rows[k] for k in (1, 2) for rows in earlier]
        self.fill(self._earlier, xs=xs, ys=ys)
        self.fill(self._band, x=now[0], y1=now[1], y2=now[2])
        self.limit(x=(0, 2 ** np.ceil(np.log2(max(now[0, -1], 1)))) if forward else (now[0, 0], 0))


class _BiasChart(Chart):
    def __init__(self) -> None:
        law, sites = _TINY.exact(), _TINY.graph.n
        super().__init__("black sites", "probability", f"{_DRAWS:,} draws of a {sites}-site model", 300, y_range=(0, 1))
        self.figure.xaxis.ticker = list(range(sites + 1))
        self.figure.xgrid.visible = False
        exact = np.bincount(law.configurations().sum(axis=1), law.probabilities.ravel())
        self.figure.vbar(np.arange(sites + 1), 0.7, exact, color=theme.FAINT)
        self._errors = self.live("segment", "x0", "y0", "x1", "y1", color=theme.BLUE, line_width=2)
        self._dots = self.live("scatter", size=7, color=theme.BLUE)
        self.set(key=[("exact law", theme.FAINT), ("seen ± 2 s.e.", theme.BLUE)])
        self.limit(y=(0, min(exact.max() + 0.15, 1)))

    def draw(self, seen: Estimate) -> None:
        x = np.arange(len(seen.mean), dtype=float)
        self.fill(self._dots, x=x, y=seen.mean)
        self.fill(self._errors, x0=x, x1=x, y0=seen.mean - 2 * seen.error, y1=seen.mean + 2 * seen.error)
