"""How often each kind of envelope rejects."""

from collections import deque
from typing import Any, ClassVar

import numpy as np
from scipy import special

from spatialedu import points
from spatialedu.core import Box, PointPattern, validate
from spatialedu.core.types import Floats
from spatialedu.plots import Chart, theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.widgets._envelope_panel import EnvelopeChart
from spatialedu.widgets._pattern_panels import round_up
from spatialedu.widgets._processes import at_unit_intensity, is_mixed
from spatialedu.widgets.base import SeededExplorer
from spatialedu.widgets.controls import Choice, Play, Slider, button

_SQUARE, _COUNT = Box((0, 1), (0, 1)), 100
_KINDS = {"pointwise": "pointwise", "rank": "global rank", "deviation": "max. deviation"}
_TRUTHS = {"null": "the null: CSR", "regular": "weak regularity", "clustered": "weak clusters"}
_ALTERNATIVES = {"regular": points.Strauss(140, 0.4, 0.04), "clustered": points.Thomas(200, 0.55, 0.02)}
_FIRST_TRIALS, _FRAMES_BETWEEN_PICTURES = 20, 4
# Under a false null the verdicts hang far more on the simulations, so each serves fewer tests. The rates then have at
# most about this many times the variance of independent tests.
_TESTS_OF_A_SIMULATION, _INFLATION_OF_POWER = 10, 3.0


class EnvelopeExplorer(SeededExplorer):
    """A pointwise 95% band rejects a true null far more often than 5% of the time.

    One pattern of 100 points after another is tested for complete spatial randomness with its L function. Each test
    reuses most of the simulations before it. A change of any setting but `kind` starts the count again.

    Parameters
    ----------
    model : se.points.Process, optional
        Your own stationary model, to see how often it is told from CSR. It is scaled to about 110 points, and each
        pattern is thinned to 100 if it has more.
    **settings
        ``truth`` ("null", "regular" or "clustered"), ``distances``, ``reach`` (the largest r), ``simulations`` (39 or
        199), ``kind`` ("pointwise", "rank" or "deviation"), ``playing`` and ``seed``.

    Examples
    --------
    >>> widget = EnvelopeExplorer(simulations=39)
    >>> widget.run(80)
    >>> widget.trials, widget.rates["pointwise"] > 3 * widget.rates["rank"]
    (100, True)
    """

    distances = Slider("distances", 50, 1, 100, 1, width=1.7)
    reach = Slider("largest r", 0.25, 0.04, 0.25, 0.01, width=1.7)
    truth = Choice("patterns from", "null", _TRUTHS, width=1.5)
    simulations = Choice("simulations", 199, (39, 199), width=1)
    kind = Choice("show the band", "pointwise", _KINDS, width=1.4)
    playing = Play()

    presets: ClassVar = {
        "One distance, fixed in advance": {"truth": "null", "distances": 1, "reach": 0.1, "kind": "pointwise"},
        "Looking everywhere": {"truth": "null", "distances": 100, "reach": 0.25, "kind": "pointwise"},
        "Power against regularity": {"truth": "regular", "distances": 50, "reach": 0.25, "kind": "rank"},
        "A well-chosen range": {"truth": "regular", "distances": 12, "reach": 0.06, "kind": "rank"},
    }

    def __init__(self, model: points.Process | None = None, **settings: Any) -> None:
        self._own = None if model is None else points.Scaled(at_unit_intensity(model), (1.1 * _COUNT) ** -0.5)
        # Given their number, the points of these are uniform too.
        self._own_is_null = model is not None and (isinstance(model, points.Poisson) or is_mixed(model))
        self._map, self._chart, self._bars = PatternMap("", 300), EnvelopeChart("L(r) − r", 300), _Rates()
        self._map.draw_window(_SQUARE)
        self._dots = Dots(self._map)
        self._map.place(1, 1, 3)
        self._chart.place(1, 4, 5)
        self._bars.place(1, 9, 4)
        self._frames, self._in_frame = 0, False
        first = {"playing": False} | ({} if model is None else {"truth": "own"})
        super().__init__({"map": self._map, "envelope": self._chart, "rates": self._bars}, first | settings)

    def _prepare(self) -> None:
        if self._own is not None:
            self._adjust("truth", options={**_TRUTHS, "own": "your model"})

    def _start(self) -> None:
        self._random, self._curves = np.random.default_rng(self.seed), deque[Floats](maxlen=self.simulations)
        self._rejections, self._trials, self._top = dict.fromkeys(_KINDS, 0), 0, 0.025

    def _changed(self, name: str) -> None:
        if name not in ("kind", "playing"):
            self._start()

    def _curve(self, X: PointPattern) -> Floats:
        return points.l_function(X, self._r).value

    @property
    def _r(self) -> Floats:
        return np.arange(1, self.distances + 1) * self.reach / self.distances

    def _next_pattern(self) -> PointPattern:
        """Tests are given the number of points, and so that is the same in all patterns."""
        model = self._own if self.truth == "own" else _ALTERNATIVES.get(self.truth, points.Binomial(_COUNT))
        for _ in range(200):
            if len(X := model.sample(_SQUARE, self._random)) >= _COUNT:  # type: ignore[union-attr]
                break
        return X[self._random.permutation(len(X))[:_COUNT]]

    def run(self, trials: int) -> None:
        """Test this many more patterns."""
        with self._editing():
            for _ in range(validate.integer("trials", trials) + _FIRST_TRIALS * (not self._trials)):
                self._test_one()

    @property
    def _null_is_true(self) -> bool:
        return self.truth == "null" or (self.truth == "own" and self._own_is_null)

    def _test_one(self) -> None:
        renewed = 1 if self._null_is_true else round(self.simulations / _TESTS_OF_A_SIMULATION)
        for _ in range(max(self.simulations - len(self._curves), renewed)):
            self._curves.append(self._curve(points.Binomial(_COUNT).sample(_SQUARE, self._random)))
        self._pattern = self._next_pattern()
        test = points.Envelope(self._r, self._curve(self._pattern), self._curves, name="L")
        self._tests = {kind: test.as_kind(kind) for kind in _KINDS}
        self._verdicts = {
            k: t.outside.any() if k == "pointwise" else t.p_value <= t.alpha for k, t in self._tests.items()
        }
        self._trials += 1
        for kind, rejected in self._verdicts.items():
            self._rejections[kind] += bool(rejected)

    @property
    def trials(self) -> int:
        """How many patterns have been tested."""
        return self._trials

    @property
    def rates(self) -> dict[str, float]:
        """The share of them that each kind of band rejected."""
        with self._lock:
            return {kind: count / max(self._trials, 1) for kind, count in self._rejections.items()}

    @button("Next pattern", "Pause, and test one more pattern")
    def next(self) -> None:
        """Pause, and test one more pattern."""
        with self._editing():
            self.playing = False
            self.run(1)

    def _advance(self) -> None:
        self.run(1)
        self._in_frame = True

    def _draw(self) -> None:
        in_frame, self._in_frame, self._frames = self._in_frame, False, self._frames + 1
        self._behind = not self._trials
        for panel in self._map, self._chart, self._bars:
            panel.set(stale=self._behind)
        if self._trials:
            self._show_rates()
            # The rates move at every frame, but independent patterns at that pace would be a blur.
            if not (in_frame and self._frames % _FRAMES_BETWEEN_PICTURES):
                self._show_test()

    def _draw_later(self) -> None:
        self.run(0)
        self._draw()

    def _show_test(self) -> None:
        rejected = self._verdicts[self.kind]
        self._dots.draw(self._pattern.coords, 4)
        self._map.set(title=f"Pattern {self._trials:,}")
        heights = self._chart.draw_test(self._tests[self.kind], ends=(0, 1.04 * self.reach))
        if (furthest := np.abs(heights).max()) > self._top:  # it only grows, or the axis would flicker
            self._top = round_up(furthest)
        self._chart.limit(y=(-self._top, self._top))
        self._chart.set(title=f"{_KINDS[self.kind].capitalize()} band: {'rejected' if rejected else 'not rejected'}")

    def _show_rates(self) -> None:
        rates = self.rates
        inflation = _inflation(self._trials, self.simulations) if self._null_is_true else _INFLATION_OF_POWER
        self._bars.draw(np.array(list(rates.values())), self._trials / inflation)
        if self._null_is_true:
            meaning = "The null is true, so each of these is an error."
        elif self.truth == "own":
            meaning = "Unless your model is Poisson in disguise, that is their power."
        else:
            meaning = "The null is false: that is their power."
        self._say(
            f"Of {self._trials:,} patterns, {rates['pointwise']:.0%} left the pointwise band "
            f"somewhere, at {self.distances} distance{'s' * (self.distances > 1)} up to {self.reach:g}. With "
            f"{self.simulations} simulations, the rank test rejected {rates['rank']:.0%} and the deviation test "
            f"{rates['deviation']:.0%}. {meaning}" + " Press Play for more." * (self._trials < 30)
        )


def _inflation(trials: int, simulations: int) -> float:
    """A bound on the factor by which shared simulations raise the variance of a rate. It tends to 2.

    For one statistic under the null, the correlation of verdicts that share k of m simulations is ≤ k / m(m + 2).
    """
    lags = np.arange(1, min(trials, simulations))
    return float(1 + 2 * np.sum((1 - lags / trials) * (1 - lags / simulations)) / (simulations + 2))


class _Rates(Chart):
    def __init__(self) -> None:
        super().__init__(
            "", "rejected (%), with 95% interval", "Rejection rates", 300, x_range=(-0.6, 2.6), y_range=(0, 100)
        )
        self.figure.xaxis.update(ticker=[0, 1, 2], major_label_overrides=dict(enumerate(_KINDS)))
        self.figure.xgrid.visible = False
        self._bars = self.live("vbar", "x", "top", width=0.6, color=theme.BLUE, alpha=0.6)
        self._errors = self.live("segment", "x0", "y0", "x1", "y1", color=theme.INK, line_width=2)
        self.span(5, "width")
        self.set(key=[("the nominal 5%", theme.MUTED)])

    def draw(self, rates: Floats, trials: float) -> None:
        """With Jeffreys' intervals, as from this many independent trials."""
        x, counts = np.arange(3.0), rates * trials
        low, high = (100 * special.betaincinv(counts + 0.5, trials - counts + 0.5, tail) for tail in (0.025, 0.975))
        self.fill(self._bars, x=x, top=100 * rates)
        self.fill(self._errors, x0=x, x1=x, y0=np.minimum(low, 100 * rates), y1=np.maximum(high, 100 * rates))
