"""Trend or clustering: how the verdict depends on the bandwidth."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from spatialedu import points
from spatialedu.core import Box, PointPattern, Raster
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.widgets._envelope_panel import EnvelopeChart, verdict
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves, round_up
from spatialedu.widgets._point_editor import plane_pattern
from spatialedu.widgets.base import SeededExplorer
from spatialedu.widgets.controls import Choice, Slider, Switch

_SQUARE, _MEAN, _SIMULATIONS = Box((0, 1), (0, 1)), 200, 39
_TRUTHS = {"trend": "a trend", "clusters": "clusters", "both": "both", "neither": "neither"}
_LOWEST, _HIGHEST = 0.03, 0.5


def _hill(places: Floats) -> Floats:
    """A smooth retention probability, with the mean 0.4."""
    return 0.4 - 0.33 * np.cos(2 * np.pi * places[:, 0]) * np.sin(np.pi / 2 * (1 + places[:, 1]) / 2)


def _process(truth: str) -> points.Process:
    intensity = _MEAN / (0.4 if truth in ("trend", "both") else 1)
    base = points.Thomas(intensity / 6, 6, 0.03) if truth in ("clusters", "both") else points.Poisson(intensity)
    return points.Thinned(base, _hill) if truth in ("trend", "both") else base


class InhomogeneityExplorer(SeededExplorer):
    """The bandwidth of the intensity estimate decides whether a pattern counts as clustered.

    So that no lonely point gets all the weight, an estimated λ(xᵢ) is at least a tenth of the mean. It is then
    rescaled so that Σ 1 / λ(xᵢ) is the window's area.

    Parameters
    ----------
    X : PointPattern, optional
        Your own pattern in the plane, with 10 to 1,000 points.
    **settings
        ``truth`` ("trend", "clusters", "both" or "neither"), ``bandwidth`` (as a share of the window's width),
        ``leave_out``, ``refit`` (estimate the intensity again in each simulation) and ``seed``.

    Examples
    --------
    >>> InhomogeneityExplorer(truth="clusters", bandwidth=0.4).test.p_value
    0.025
    """

    truth = Choice("the pattern has", "trend", _TRUTHS, width=1.3)
    bandwidth = Slider("bandwidth / width", 0.15, _LOWEST, _HIGHEST, 0.01, width=2.6)
    leave_out = Choice("λ at a point from", True, {True: "the other points", False: "all points"}, width=1.5)
    refit = Switch("re-estimate in each simulation", True, toolbar=True)

    presets: ClassVar = {
        "A trend, found": {"truth": "trend", "bandwidth": 0.15, "leave_out": True, "refit": True},
        "A trend passes for clustering": {"truth": "trend", "bandwidth": 0.5, "leave_out": True, "refit": True},
        "Clusters pass for a trend": {"truth": "clusters", "bandwidth": 0.03, "leave_out": True, "refit": True},
        "Poisson passes for regular": {"truth": "neither", "bandwidth": 0.05, "leave_out": False, "refit": False},
    }

    def __init__(self, X: PointPattern | None = None, **settings: Any) -> None:
        self._own, self._memo = None if X is None else plane_pattern(X, 1000, 10), Memo()
        self._map, self._chart = PatternMap("", 355), EnvelopeChart("L_inhom(r) − r", 165)
        self._dots = Dots(self._map, "white", marker="circle", line_color="black", line_width=0.6)
        curves = {"zero": Curve("Poisson", theme.MUTED, dashed=True), "truth": Curve("with the true λ", theme.GREEN)}
        self._sweep = Curves(
            "bandwidth / width", "", "Mean of L_inhom(r) − r", 165, **curves, found=Curve("estimated λ", theme.BLUE)
        )
        self._now = self._sweep.span(0, "height")
        self._map.place(1, 1, 6, rows=2)
        self._chart.place(1, 7, 6)
        self._sweep.place(2, 7, 6)
        panels = {"map": self._map, "envelope": self._chart, "sweep": self._sweep}
        super().__init__(panels, settings if X is None else {"truth": "own", **settings})

    def _prepare(self) -> None:
        if self._own is not None:
            self._adjust("truth", options={**_TRUTHS, "own": "your data"})

    def _start(self) -> None:
        """All state is in the settings."""

    @property
    def pattern(self) -> PointPattern:
        """The points on the map."""
        if self._own is not None and self.truth == "own":
            return self._own
        with self._lock:
            return self._memo.get(
                "pattern", (self.truth, self.seed), lambda: _process(self.truth).sample(_SQUARE, self.seed)
            )

    @property
    def intensity(self) -> Raster:
        """The kernel estimate."""
        with self._lock:
            X, key = self.pattern, (self.truth, self.seed, self.bandwidth)
            return self._memo.get(
                "intensity", key, lambda: points.kernel_intensity(X, self.bandwidth * X.window.width, cells=96**2)
            )

    def _l(self, X: PointPattern, intensity: Any) -> Floats:
        """NaN if a point lies where the intensity is 0, or if there are fewer than two."""
        try:
            return points.inhomogeneous_l(X, intensity, self._r, renormalise=True).value
        except ValueError:
            return np.full(len(self._r), np.nan)

    @property
    def _r(self) -> Floats:
        return np.linspace(0.005, 0.15, 30) * self.pattern.window.width

    def _estimator(self, bandwidth: float) -> Callable[[PointPattern], Floats]:
        def estimate(X: PointPattern) -> Floats:
            at_points = points.intensity_at_points(X, bandwidth * X.window.width, leave_out=self.leave_out)
            return self._l(X, np.maximum(at_points, 0.1 * X.intensity))

        return estimate

    def _key(self) -> Any:
        return tuple(self.settings.values())

    @property
    def test(self) -> points.Envelope:
        """The global rank test against a Poisson process with the estimated intensity."""

        def compute() -> points.Envelope:
            X, surface, estimate = self.pattern, self.intensity, self._estimator(self.bandwidth)
            null, random = points.Poisson(surface), np.random.default_rng([self.seed, 1])
            draws = [null.sample(X.window, random) for _ in range(_SIMULATIONS)]
            curves = [estimate(Y) if self.refit else self._l(Y, surface) for Y in draws]
            return points.Envelope(self._r, estimate(X), [curve for curve in curves if np.isfinite(curve).any()])

        with self._lock:
            return self._memo.get("test", self._key(), compute)

    def _draw(self) -> None:
        X = self.pattern
        self._map.draw_window(X.window)
        self._map.colour_between(0, round_up(3 * X.intensity))
        self._map.draw_raster(self.intensity)
        self._map.set(title=f"{len(X)} points, and the estimated intensity")
        self._dots.draw(X.coords, 5)
        self._sweep.change(self._now, location=self.bandwidth)
        self._behind = not self._memo.has("drawn", self._key())
        self._chart.set(stale=self._behind)

    def _draw_later(self) -> None:
        X, test, r = self.pattern, self.test, self._r
        self._chart.fit(self._chart.draw_test(test), r[-1] / 12)
        self._chart.set(stale=False, title=f"Against Poisson: {verdict(test)}")
        bandwidths = np.geomspace(_LOWEST, _HIGHEST, 14)
        key = self.truth, self.seed, self.leave_out
        found = self._memo.get("sweep", key, lambda: [np.mean(self._estimator(b)(X) - r) for b in bandwidths])
        known = (
            None if self.truth == "own" else np.mean(self._l(X, _hill if self.truth in ("trend", "both") else 1) - r)
        )
        self._sweep.fit(self._sweep.draw(bandwidths, found=found, truth=known, zero=0), r[-1] / 12)
        self._describe(test)
        self._memo.get("drawn", self._key(), lambda: None)

    def _describe(self, test: points.Envelope) -> None:
        above = np.nansum((test.value - test.central)[test.outside]) >= 0
        found = "Poisson with a trend" if test.p_value > test.alpha else "clustered" if above else "regular"
        truth = {"clusters": "clustered", "both": "clustered", "own": ""}.get(self.truth, "Poisson with a trend")
        right = " That is right, and the trend is flat." if self.truth == "neither" else " That is right."
        judgement = "" if not truth else right if found == truth else " That is wrong, and the data cannot tell you so."
        caution = "" if self.refit else " The band takes the estimate as the true intensity, which it is not."
        self._say(
            f"With the bandwidth at {self.bandwidth:g} of the width, the verdict is: {found}.{judgement}{caution}",
            "" if not truth else "good" if found == truth else "bad",
        )
