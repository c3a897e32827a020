"""Raw ratios of disease beside their smoothed estimates."""

import functools
from typing import Any, ClassVar

import numpy as np
from bokeh.models import LinearColorMapper
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from spatialedu import datasets, lattice
from spatialedu.core.types import Floats
from spatialedu.datasets import LatticeData
from spatialedu.lattice.risks import read_counts
from spatialedu.plots import Chart, theme
from spatialedu.plots.maps import RegionMap
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import round_up
from spatialedu.widgets._regions import Regions
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, Slider, button

_REAL = {"74": "infant deaths 1974–78", "79": "infant deaths 1979–84"}
_SIMULATED = {"equal": "simulated: equal risks", "hill": "simulated: a smooth hill", "spot": "simulated: one hot spot"}
_SHOWN = {"risk": "smoothed risk", "exceedance": "P(risk > 1)", "truth": "true risk"}
_HIGHEST_SD, _HEIGHT = 1.5, 172


@functools.cache
def _north_carolina() -> LatticeData:
    return datasets.load("nc_sids")


class RiskExplorer(SeededExplorer):
    """The extremes of a raw map are its small regions; a hierarchical model shrinks those the most.

    Click a region to follow it. The posterior is that of `se.lattice.smooth_risks`.

    Parameters
    ----------
    data : LatticeData or a grid Graph, optional
        Your own map, with at most 1000 regions.
    counts, expected : str or array_like
        Columns of `data`, or one value for each region.
    **settings
        ``spatial_sd``, ``noise_sd``, ``source`` ("74", "79", "equal", "hill" or "spot"), ``show`` ("risk",
        "exceedance" or, for simulated counts, "truth") and ``seed``.

    Examples
    --------
    >>> widget = RiskExplorer(spatial_sd=0, noise_sd=0)
    >>> round(float(widget.raw.max()), 1), round(float(widget.result.risk.max()), 1)
    (4.7, 1.0)
    """

    spatial_sd = Slider("σᵤ, spatial", 0.5, 0.0, _HIGHEST_SD, 0.01)
    noise_sd = Slider("σᵥ, noise", 0.2, 0.0, _HIGHEST_SD, 0.01)
    source = Choice("counts", "74", _REAL | _SIMULATED, width=1.8)
    show = Choice("lower map", "risk", _SHOWN, width=1.2)

    presets: ClassVar = {
        "One risk for all": {"source": "74", "spatial_sd": 0.0, "noise_sd": 0.0, "show": "risk"},
        "Hardly any smoothing": {"source": "74", "spatial_sd": 0.0, "noise_sd": 1.5, "show": "risk"},
        "How sure are we?": {"source": "74", "spatial_sd": 0.55, "noise_sd": 0.2, "show": "exceedance"},
        "No differences at all": {"source": "equal", "spatial_sd": 0.0, "noise_sd": 1.5, "show": "risk"},
        "A smooth hill": {"source": "hill", "spatial_sd": 0.4, "noise_sd": 0.0, "show": "risk"},
        "A hot spot is smeared": {"source": "spot", "spatial_sd": 0.3, "noise_sd": 0.0, "show": "risk"},
    }

    def __init__(
        self,
        data: LatticeData | lattice.Graph | None = None,
        counts: str | ArrayLike | None = None,
        expected: str | ArrayLike | None = None,
        **settings: Any,
    ) -> None:
        if len({part is None for part in (data, counts, expected)}) > 1:
            raise ValueError("Your own map needs data, counts and expected together.")
        self._is_own, self._memo = data is not None, Memo()
        self._regions = Regions.of(_north_carolina(), "SID74") if data is None else Regions.of(data, counts)
        if data is not None:
            self._own = read_counts(self._regions.values, Regions.of(data, expected).values, len(self._regions))
        self._raw, self._smooth = (_ClickMap(self._regions, title) for title in ("Raw ratios; click a region", ""))
        self._funnel, self._region = _FunnelChart(), _RegionChart()
        for row, (left, right) in enumerate([(self._raw, self._funnel), (self._smooth, self._region)], 1):
            left.place(row, 1, 7)
            right.place(row, 8, 5)
        panels = {"raw": self._raw, "smooth": self._smooth, "funnel": self._funnel, "region": self._region}
        super().__init__(panels, ({"source": "own"} if self._is_own else {}) | settings)

    def _prepare(self) -> None:
        self._adjust("source", options=({"own": "your counts"} if self._is_own else _REAL) | _SIMULATED)

    def preset(self, name: str) -> None:
        """Go to one of `presets`. On your own map, your counts stand in for the infant deaths."""
        if self._is_own and self.presets.get(name, {}).get("source") in _REAL:
            return self.update(**{**self.presets[name], "source": "own"})
        super().preset(name)

    def _real_counts(self, period: str) -> tuple[Floats, Floats]:
        if self._is_own:
            return self._own.values, self._own.sizes
        deaths, births = (_north_carolina()[column + period] for column in ("SID", "BIR"))
        return deaths, lattice.expected_counts(deaths, births)

    def _start(self) -> None:
        self._counts, self._expected = self._real_counts("79" if self.source == "79" else "74")
        self._truth = None
        if self.source in _SIMULATED:
            coords, middling = self._regions.coords, np.argsort(self._expected)[3 * len(self._expected) // 4]
            near = np.exp(-np.sum((coords - coords[middling]) ** 2, axis=1) / (np.ptp(coords, axis=0).max() / 6) ** 2)
            risks = {"equal": 1 + 0 * near, "hill": np.exp(near), "spot": np.where(near == 1, 3.0, 1.0)}[self.source]
            self._truth = risks / np.average(risks, weights=self._expected)
            chances = np.random.default_rng(self.seed).uniform(1e-12, 1, len(risks))
            self._counts = np.nan_to_num(stats.poisson.ppf(chances, self._expected * self._truth))
        self._selected = int(np.nanargmax(self.raw) if self.source != "spot" else np.argmax(risks))

    def _changed(self, name: str) -> None:
        if name == "source" or (name == "seed" and self.source in _SIMULATED):
            self._start()

    def _point(self, panel: str, pointer: Pointer) -> None:
        if pointer.phase != "hover" and (region := self._regions.at(pointer.x, pointer.y)) is not None:
            self._selected = region

    @property
    def raw(self) -> Floats:
        """The counts over the expected counts; NaN where those are 0."""
        return self._counts / np.where(self._expected > 0, self._expected, np.nan)

    def _smoothed(self, spatial_sd: float, noise_sd: float) -> lattice.SmoothedRisks:
        return lattice.smooth_risks(self._counts, self._expected, self._regions.graph, spatial_sd, noise_sd)

    @property
    def result(self) -> lattice.SmoothedRisks:
        """The approximate posterior."""
        with self._lock:
            sds = self.spatial_sd, self.noise_sd
            return self._memo.get("result", (self._counts.tobytes(), *sds), lambda: self._smoothed(*sds))

    @button("Let the data choose", "Set both standard deviations so that the counts are likeliest")
    def fit(self) -> None:
        """Maximise the evidence over both standard deviations: empirical Bayes."""
        with self._editing():
            if self._counts.any():
                found = optimize.minimize(
                    lambda sds: -self._smoothed(*np.minimum(np.abs(sds), _HIGHEST_SD)).log_evidence,
                    [0.3, 0.3],
                    method="Nelder-Mead",
                    options={"xatol": 0.004, "fatol": 0.01, "initial_simplex": [[0.3, 0.3], [0.6, 0.1], [0.1, 0.1]]},
                )
                spatial, noise = np.minimum(np.abs(found.x), _HIGHEST_SD).round(2).tolist()
                self.update(spatial_sd=spatial, noise_sd=noise)

    def _draw(self) -> None:
        self._raw.draw(self.raw, self._selected)
        for chart in self._smooth, self._funnel, self._region:
            chart.set(veil="" if self._counts.any() else "There are no cases.")
        if not self._counts.any():
            return self._say("This simulation has no cases at all, so there is nothing to smooth. Resample.", "bad")
        fit, i = self.result, self._selected
        values = {"risk": fit.risk, "exceedance": fit.exceedance(), "truth": self._truth}[self.show]
        self._smooth.set(title=_SHOWN[self.show][0].upper() + _SHOWN[self.show][1:])
        if values is None:
            self._smooth.set(veil="Nobody knows the true risks of real data. Choose simulated counts.")
        else:
            self._smooth.draw(values, i, self.show == "exceedance")
        self._funnel.draw(self._expected, self.raw, fit.risk, i)
        self._region.draw(self._regions.labels[i], self._counts[i], self._expected[i], fit.log_mean[i], fit.log_sd[i])
        (low, high), verdict = fit.interval()[:, i], f"Log evidence {fit.log_evidence:.1f}; higher is better."
        if self._truth is not None:
            raw, smooth = (np.sqrt(np.nanmean((x - self._truth) ** 2)) for x in (self.raw, fit.risk))
            verdict += f" Root mean squared error: raw {raw:.2f}, smoothed {smooth:.2f}."
        self._say(
            f"{self._regions.labels[i]} has {self._counts[i]:.0f} against {theme.short(self._expected[i])} expected. "
            f"Its risk is put at {theme.short(fit.risk[i])} (95%: {theme.short(low, 2)} to {theme.short(high, 2)}). "
            + verdict
        )


class _ClickMap(RegionMap):
    def __init__(self, regions: Regions, title: str) -> None:
        super().__init__(title, _HEIGHT)
        self.colour_by(LinearColorMapper(palette=list(theme.DIVERGING), low=0, high=1, nan_color=theme.FAINT))
        self._centres = regions.coords
        self.draw_regions(regions.polygons, regions.labels)
        self.name_on_hover(value=False)
        self._ring = self.live("scatter", size=13, fill_color=None, line_color="#000001", line_width=2)
        self.set(pointer="The map. Click a region to follow it.", width=2000)

    def draw(self, values: Floats, selected: int, chances: bool = False) -> None:
        """Risks go from ¼ to 4 on a logarithmic scale."""
        self.draw_values(values if chances else np.log2(np.clip(values, 0.25, 4)) / 4 + 0.5)
        self.set(ramp=("0" if chances else "¼", theme.DIVERGING[::16], "1" if chances else "4"))
        self.fill(self._ring, x=self._centres[[selected], 0], y=self._centres[[selected], 1])


class _FunnelChart(Chart):
    def __init__(self) -> None:
        super().__init__("expected count", "risk", "", _HEIGHT, x_axis_type="log", y_range=(0, 5))
        self._moves = self.live("segment", "x0", "y0", "x1", "y1", color=theme.FAINT)
        self._raw, self._smooth = (self.live("scatter", size=4, color=c) for c in (theme.MUTED, theme.BLUE))
        self._own = self.live("line", color=theme.RED, line_width=3)
        self.span(1, "width")
        self.set(title="Shrinkage", key=[("raw", theme.MUTED), ("smoothed", theme.BLUE), ("selected", theme.RED)])

    def draw(self, expected: Floats, raw: Floats, smooth: Floats, selected: int) -> None:
        x, before, after = (values[expected > 0] for values in (expected, raw, smooth))
        self.fill(self._moves, x0=x, x1=x, y0=before, y1=after)
        self.fill(self._raw, x=x, y=before)
        self.fill(self._smooth, x=x, y=after)
        ends = 2 * bool(expected[selected])
        self.fill(self._own, x=np.full(ends, expected[selected]), y=np.array([raw[selected], smooth[selected]])[:ends])
        self.limit(y=(-0.03 * before.max(), 1.06 * before.max()))


class _RegionChart(Chart):
    def __init__(self) -> None:
        super().__init__("risk", "relative height", "", _HEIGHT, x_range=(0, 5), y_range=(0, 1.05))
        self.figure.yaxis.ticker = [0, 1]
        self._own, self._posterior = (self.live("line", color=c, line_width=2) for c in (theme.MUTED, theme.BLUE))
        self.span(1, "height")
        self.set(key=[("own likelihood", theme.MUTED), ("posterior", theme.BLUE)])

    def draw(self, name: str, count: float, expected: float, log_mean: float, log_sd: float) -> None:
        top = round_up(max((count + 2 * np.sqrt(count) + 2) / expected if expected else 0, 2 * np.exp(log_mean)))
        x = np.union1d(np.linspace(top / 400, top, 120), np.exp(log_mean + log_sd * np.linspace(-4, 4, 61)))
        logs = special.xlogy(count, x) - expected * x, stats.lognorm.logpdf(x, log_sd, scale=np.exp(log_mean))
        for source, heights in zip((self._own, self._posterior), logs, strict=True):
            self.fill(source, x=x, y=np.exp(heights - heights.max()))
        self.limit(x=(0, top))
        self.set(title=name)
