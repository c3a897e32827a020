"""Pictures of the autocorrelation statistics."""

from collections.abc import Sequence

import numpy as np

from spatialedu.core.types import Floats
from spatialedu.datasets import LatticeData
from spatialedu.lattice import AutocorrelationTest, Correlogram, LocalMoran
from spatialedu.plots import theme
from spatialedu.plots.chart import Chart
from spatialedu.plots.maps import RegionMap

_CLUSTER_COLOURS = {
    "high-high": theme.RED,
    "low-low": theme.BLUE,
    "high-low": theme.YELLOW,
    "low-high": theme.SKY,
    "not significant": theme.GRID,
    "island": theme.MUTED,
}


def _bin_edges(values: Floats) -> Floats:
    """About 25 bins. Counts get bins centred on their possible values, or the bars would form a comb."""
    low, spread = values.min(), np.ptp(values)
    step = np.diff(np.unique(np.round((values - low) / (spread or 1), 9))).min(initial=1) * (spread or 1)
    width = step * max(1, round(spread / 25 / step))
    return low - step / 2 + width * np.arange((spread + step / 2) // width + 2)


class NullChart(Chart):
    """An observed statistic against its null distribution."""

    def __init__(self, title: str = "", height: int = 300) -> None:
        super().__init__("statistic", "density", title, height)
        self._bars = self.source("left", "right", "top")
        self._curve, self._observed = self.source("x", "y"), self.source("x", "y")
        self.figure.y_range.start = 0
        bars = self.figure.quad("left", "right", "top", 0, source=self._bars, color=theme.FAINT, line_color=None)
        self.label(bars, "shuffled")
        self.label(self.figure.line(source=self._curve, color=theme.BLUE, line_width=2), "normal")
        self.label(self.figure.line(source=self._observed, color=theme.RED, line_width=3), "observed")

    def draw(self, test: AutocorrelationTest) -> None:
        self.change(self.figure.xaxis[0], axis_label=test.name)
        self.change(self._legend.items[0], visible=bool(len(test.permuted)))
        self.set(veil="" if test.variance else f"Every arrangement gives {test.statistic:.3g}: nothing varies.")
        if not test.variance:
            return
        top, edges = np.empty(0), np.zeros(1)
        if len(test.permuted):
            top, edges = np.histogram(test.permuted, _bin_edges(test.permuted), density=True)
        sd, z = np.sqrt(test.variance), np.linspace(-4, 4, 81)
        density = np.exp(-(z**2) / 2) / (sd * np.sqrt(2 * np.pi))
        self.fill(self._bars, left=edges[:-1], right=edges[1:], top=top)
        self.fill(self._curve, x=test.expectation + sd * z, y=density)
        self.fill(self._observed, x=np.full(2, test.statistic), y=np.array([0, top.max(initial=density.max())]))


class MoranScatter(Chart):
    """Each site's value against the weighted sum of its neighbours', with the least-squares line."""

    def __init__(self, title: str = "", height: int = 300) -> None:
        super().__init__("standardised value y", "neighbours' value Wy", title, height)
        self._sites, self._fit = self.source("x", "y", "name"), self.source("x", "y")
        self.rule(x=0, y=0)
        dots = self.figure.scatter(source=self._sites, size=7, color=theme.BLUE, alpha=0.65, line_color=None)
        self.label(dots, "sites").tooltip(dots, ("site", "@name"))
        self.label(self.figure.line(source=self._fit, color=theme.RED, line_width=2), "least squares")

    def draw(self, local: LocalMoran, names: Sequence[str] = ()) -> None:
        x, y = local.standardised, local.lag
        ends = np.array([x.min(), x.max()])
        self.fill(self._sites, x=x, y=y, name=list(names) or [str(site) for site in range(len(x))])
        self.fill(self._fit, x=ends, y=np.polyval(np.polyfit(x, y, 1), ends))


def cluster_map(local: LocalMoran, data: LatticeData, level: float, correction: str, height: int) -> RegionMap:
    """The significant sites, coloured by their quadrant of the Moran scatterplot."""
    if not isinstance(data, LatticeData):
        raise TypeError(f"on is a {type(data).__name__}; a cluster map needs a LatticeData, which has the polygons.")
    if len(data) != len(local.lag):
        raise ValueError(f"The statistics are for {len(local.lag)} sites, and the map has {len(data)}.")
    rule = {"fdr": "false discovery rate", "bonferroni": "Bonferroni level", "none": "uncorrected level"}
    shown = local.significant(level, correction) | (local.quadrant == "island")
    chart = RegionMap(f"Local Moran, {rule[correction]} {level:g}", height)
    chart.draw_regions(data.polygons, data.labels)
    chart.draw_classes(np.where(shown, local.quadrant, "not significant").tolist(), _CLUSTER_COLOURS)
    chart.name_on_hover(value=False)
    return chart


def correlogram_chart(result: Correlogram, height: int) -> Chart:
    """The index by lag, in the band that holds about 95% of its null values at each lag."""
    chart = Chart("lag (edges apart)", result.name, "Correlogram", height)
    half = 1.96 * np.sqrt(result.variance)
    band = chart.figure.vbar(
        result.lag,
        1,
        result.expectation + half,
        result.expectation - half,
        color=theme.FAINT,
        alpha=0.5,
        line_color=None,
    )
    chart.figure.xaxis.ticker.min_interval = 1
    chart.line(result.lag, result.statistic, colour=theme.BLUE)
    return chart.points(result.lag, result.statistic, "observed", theme.BLUE).label(band, "null mean ± 1.96 sd")
