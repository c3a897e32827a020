"""Pictures of shot noise, cascades, counts and queues."""

import numpy as np

from spatialedu import measures, points
from spatialedu.core import validate
from spatialedu.plots import theme
from spatialedu.plots.chart import Chart
from spatialedu.plots.patterns import Dots, PatternMap, dot_size, pattern_map, raster_map


def field_map(
    field: measures.ShotField, *, height: int, show: str = "total", limits: tuple[float, float] | None = None
) -> Chart:
    raster = getattr(field, validate.one_of("show", show, ("total", "largest")))
    if raster.box.dimension != 2:
        return raster_map(raster, height=height)
    # Under a power law, the pixels beside the points would take the whole scale.
    low, usual, top = np.quantile(raster.values, [0, 0.9, 1])
    if limits is None and top > 20 * usual > 0:
        limits = low, usual
    chart = pattern_map(field.points, False, height=height, over=raster, limits=limits)
    chart.set(title="Sum of the responses" if show == "total" else "Largest response")
    return chart


def cascade_map(cascade: points.Cascade, *, height: int) -> Chart:
    X = cascade.points
    if X.dimension != 2:
        return pattern_map(X, False, height=height)
    chart, size = PatternMap(f"{len(X):,} points", height), dot_size(len(X), height) + 1
    chart.draw_window(X.window)
    chart.figure.segment(*X.coords.T, *cascade.parents.T, color=theme.FAINT)
    Dots(chart, theme.BLUE).draw(X.coords[X.marks > 0], size)
    Dots(chart, theme.RED).draw(X.coords[X.marks == 0], size + 1)
    chart.set(key=[("immigrant", theme.RED), ("descendant", theme.BLUE)])
    return chart


def count_chart(law: measures.CountLaw, *, height: int) -> Chart:
    chances = law.probabilities()
    counts = np.flatnonzero(chances > 1e-4 * chances.max())
    title = f"Mean {theme.short(law.mean)}, variance {theme.short(law.variance)}"
    chart = Chart("points", "probability", title, height)
    chart.figure.quad(counts - 0.4, counts + 0.4, chances[counts], 0, color=theme.BLUE, alpha=0.7, line_color=None)
    return chart


def visits_chart(visits: measures.Visits, period: tuple[float, float] | None = None, *, height: int) -> Chart:
    times = np.unique(np.r_[visits.arrivals, visits.departures])
    if period is not None:
        ends = validate.finite_array("period", period)
        if ends.shape != (2,) or ends[0] >= ends[1]:
            raise ValueError(f"period is {period}; give (start, end) with the start first.")
        times = np.r_[ends[0], times[(times > ends[0]) & (times < ends[1])], ends[1]]
    chart = Chart("time", "number present", "", height)
    return chart.line(np.repeat(times, 2)[1:], np.repeat(visits.occupancy(times), 2)[:-1])
