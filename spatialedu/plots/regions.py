"""Pictures of fits on regions: the profile of an autoregression, and maps of relative risks."""

from typing import Any

import numpy as np
from bokeh.models import LogColorMapper
from numpy.typing import ArrayLike

from spatialedu import lattice
from spatialedu.core import validate
from spatialedu.datasets import LatticeData
from spatialedu.plots import theme
from spatialedu.plots.chart import Chart, Row
from spatialedu.plots.maps import RegionMap, site_values

_HALF_CHI_SQUARE = 1.9207
_RISK_TICKS = {-2: "¼", -1: "½", 0: "1", 1: "2", 2: "4"}


def profile_chart(fit: lattice.AutoregressionFit, *, height: int) -> Chart:
    low, high = fit._profile.jacobian.interval
    reach, margin = 4 * fit.rho_error if fit.rho_error > 0 else high - low, 1e-4 * (high - low)
    # On a large map each value costs a factorisation.
    count = 81 if len(fit.mean) <= 5000 else 11
    rho = np.linspace(max(fit.rho - reach, low + margin), min(fit.rho + reach, high - margin), count)
    drop = fit.profile(rho) - fit.log_likelihood
    chart = Chart("ρ", "log-likelihood less its maximum", "Profile likelihood", height, y_range=(-8, 0.5))
    chart.line(rho[np.isfinite(drop)], drop[np.isfinite(drop)]).points([fit.rho], [0], "estimate", theme.BLUE)
    return chart.rule(y=-_HALF_CHI_SQUARE, label="95% interval above this")


class RiskMap(RegionMap):
    """Relative risks on a logarithmic scale from ¼ to 4."""

    def __init__(self, title: str = "", height: int = 300) -> None:
        super().__init__(title, height)
        self.colour_bar(theme.DIVERGING, -2, 2, list(_RISK_TICKS))
        self.figure.right[0].major_label_overrides = _RISK_TICKS
        self.colour_by(LogColorMapper(palette=list(theme.DIVERGING), low=0.25, high=4, nan_color=theme.FAINT))


def _require_regions(data: Any) -> LatticeData:
    if not isinstance(data, LatticeData):
        raise TypeError(f"The map is {data!r}; give the LatticeData that the risks belong to, as in on=data.")
    return data


def risk_map(data: LatticeData, risks: ArrayLike, title: str = "", height: int = 300) -> Chart:
    """Relative risks, with 1 in white. Values beyond ¼ and 4 take the colours of those, and NaN is grey.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> nc = datasets.load("nc_sids")
    >>> risk_map(nc, nc["SID74"] / lattice.expected_counts(nc["SID74"], nc["BIR74"]), "Raw ratios")
    <Chart: Raw ratios>
    """
    chart, values = RiskMap(title, height), site_values(risks, len(_require_regions(data)))
    if (values < 0).any():
        raise ValueError("risks holds negative values. Give ratios, and not their logarithms.")
    chart.draw_regions(data.polygons, data.labels)
    chart.draw_values(values)
    chart.name_on_hover()
    return chart


def posterior_maps(
    fit: Any, on: LatticeData | None = None, *, height: int, show: str = "both", threshold: float = 1.0
) -> Chart | Row:
    data = _require_regions(on)
    means = risk_map(data, fit.risk, "Posterior mean risk", height)
    chances = RegionMap(f"P(risk > {threshold:g})", height)
    chances.colour_by(chances.colour_bar(theme.DIVERGING, 0, 1))
    chances.draw_regions(data.polygons, data.labels)
    chances.draw_values(fit.exceedance(threshold))
    chances.name_on_hover()
    charts: dict[str, Chart | Row] = {"both": means | chances, "risk": means, "exceedance": chances}
    return charts[validate.one_of("show", show, charts)]
