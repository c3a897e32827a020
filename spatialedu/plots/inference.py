"""Pictures of the tests and fits of point patterns."""

from typing import Any

import numpy as np

from spatialedu import points
from spatialedu.core import PointPattern, Raster, validate
from spatialedu.core.pattern import require_pattern
from spatialedu.core.raster import cells_for
from spatialedu.plots import theme
from spatialedu.plots.chart import Chart
from spatialedu.plots.patterns import Dots, PatternMap, pattern_map
from spatialedu.plots.summaries import summary_chart
from spatialedu.points.gibbs.balance import bounded_papangelou

_MOST_NUMBERED = 150


def envelope_title(test: points.Envelope) -> str:
    if test.kind == "pointwise":
        return f"Pointwise {1 - test.level:.0%} band; global p = {test.p_value:.3g}"
    return f"Global {test.kind} test: p = {test.p_value:.3g}"


def envelope_chart(test: points.Envelope, *, height: int, centred: bool | None = None) -> Chart:
    """L is shown less r. Any other function is centred, on request, at the mean of the simulations."""
    is_l = test.name.startswith("L")
    centred = is_l if centred is None else centred
    name = "value" if test.name == "the summary" else theme.literal(f"{test.name}(r)")
    chart = Chart("r", name + (" − r" if is_l else " − mean") * centred, envelope_title(test), height)
    rows = np.flatnonzero(test.used)[np.argsort(test.r[test.used])]
    r, centre = test.r[rows], (test.r if is_l else test.central)[rows] * centred
    value, lower, upper, central = (
        curve[rows] - centre for curve in (test.value, test.lower, test.upper, test.central)
    )
    if len(r) == 1:
        return chart.points(r, (lower + upper) / 2, "null", theme.MUTED, (upper - lower) / 2, 0).points(
            r, value, "data"
        )
    chart.band(r, lower, upper, "null", theme.MUTED).line(r, central, "null", theme.MUTED, dashed=True)
    chart.line(r, value, "data", theme.BLUE)
    out = test.outside[rows]
    return chart.points(r[out], value[out], "outside", theme.RED, size=6) if out.any() else chart


def quadrat_map(test: points.QuadratTest, *, height: int) -> Chart:
    X = test.pattern
    if X.dimension != 2:
        chart = Chart("box", "(count − expected) / √expected", f"Residuals: p = {test.p_value:.2g}", height).rule(y=0)
        return chart.points(np.arange(test.counts.size), test.residuals.ravel())
    grid = Raster(test.residuals, X.window.expanded(0))
    quadrats = PatternMap(f"Counts, coloured by residual: p = {test.p_value:.2g}", height)
    reach = float(np.nanmax(np.abs(test.residuals), initial=3))
    quadrats.colour_between(-reach, reach, theme.DIVERGING[40:-40])
    quadrats.draw_raster(grid)
    quadrats.draw_window(X.window)
    Dots(quadrats, "#555555", fill_alpha=0.5).draw(X.coords, 3)
    if test.counts.size <= _MOST_NUMBERED:
        used = test.expected.ravel() > 0
        numbers = [str(count) for count in test.counts.ravel()[used]]
        quadrats.figure.text(*grid.centres[used].T, text=numbers, **theme.text_style("black", 14))
    return quadrats


def papangelou_surface(model: points.Gibbs, X: PointPattern, cells: int = 160**2) -> Raster:
    box = require_pattern(X).window.expanded(0)
    grid = Raster(np.zeros(cells_for(box, cells)), box)
    values, inside = np.full(grid.values.size, np.nan), X.window.contains(centres := grid.centres)
    values[inside] = bounded_papangelou(model, centres[inside], X)
    return Raster(values.reshape(grid.values.shape), box)


def _ends(limits: Any) -> tuple[float, float]:
    ends = validate.finite_array("limits", limits)
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise ValueError(f"limits is {limits}; give (low, high) with low below high.")
    return float(ends[0]), float(ends[1])


def _over(X: PointPattern, surface: Raster, title: str, height: int, limits: Any) -> Chart:
    if X.dimension == 3:
        raise ValueError("The pattern has three coordinates, and a surface can be drawn over one or two.")
    if X.dimension == 1:
        axis = {} if limits is None else {"y_range": _ends(limits)}
        line = Chart("location", "value", title, height, **axis).line(surface.centres[:, 0], surface.values)
        return line.points(X.coords[:, 0], np.zeros(len(X)), colour=theme.INK, size=5)
    chart = pattern_map(X, marks=False, height=height, over=surface, limits=limits)
    chart.set(title=title)
    return chart


def papangelou_map(model: points.Gibbs, X: PointPattern | None = None, *, height: int, limits: Any = None) -> Chart:
    if X is None:
        raise TypeError("Give a pattern too, to see its conditional intensity: se.plot(model, model.sample(window)).")
    return _over(X, papangelou_surface(model, X), "Conditional intensity", height, limits)


def gibbs_fit_map(fit: points.GibbsFit, *, height: int, limits: Any = None) -> Chart:
    return papangelou_map(fit.model, fit.pattern, height=height, limits=limits)


def poisson_fit_map(fit: points.PoissonFit, *, height: int, limits: Any = None) -> Chart:
    return _over(fit.pattern, fit.intensity_map(), "Fitted intensity", height, limits)


def cluster_fit_chart(fit: points.ClusterFit, *, height: int, centred: bool | None = None) -> Chart:
    centred = fit.summary.name.startswith("K") if centred is None else centred
    return summary_chart(fit.summary, {"fit": fit.base}, height=height, centred=centred)


def residual_map(
    residuals: points.Residuals, bandwidth: float | None = None, *, height: int, limits: Any = None
) -> Chart:
    surface = residuals.smoothed(residuals.points.window.width / 8 if bandwidth is None else bandwidth)
    reach = float(np.nanmax(np.abs(surface.values))) or 1.0
    limits = (-reach, reach) if limits is None else limits
    return _over(residuals.points, surface, f"Smoothed {residuals.kind} residuals", height, limits)


def cumulative_chart(curve: points.CumulativeResiduals, *, height: int) -> Chart:
    chart = Chart(curve.covariate, f"cumulative {curve.kind} residual", "", height)
    chart.band(curve.levels, -2 * curve.spread, 2 * curve.spread, "± 2 s.d. if Poisson", theme.MUTED).rule(y=0)
    return chart.line(curve.levels, curve.value, "residual", theme.BLUE)


def profile_chart(profile: points.GibbsProfile, *, height: int) -> Chart:
    order = np.argsort(profile.values)
    chart = Chart(profile.parameter, "log pseudo-likelihood", f"Highest at {theme.short(profile.best)}", height)
    curve = profile.values[order], profile.log_pseudolikelihood[order]
    return chart.line(*curve, colour=theme.BLUE).points(*curve, colour=theme.BLUE, size=5).rule(x=profile.best)
