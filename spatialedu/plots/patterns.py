"""Maps of point patterns, windows and measures."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu import measures, points
from spatialedu.core import Box, Disc, PointPattern, Raster, Window
from spatialedu.core.types import Array, Floats
from spatialedu.plots import theme
from spatialedu.plots.chart import Chart
from spatialedu.plots.maps import site_values
from spatialedu.plots.surfaces import FieldMap

_MOST_DOTS = 50_000


def dot_size(count: float, height: float) -> float:
    """In pixels, so that the dots cover a small and steady share of a map."""
    return float(np.clip(round(height / 2.2 / np.sqrt(count + 1)) / 2, 2, 7))


def _some(count: int) -> Any:
    """All rows, or a fixed random choice if a browser could not draw them."""
    return slice(None) if count <= _MOST_DOTS else np.random.default_rng(0).choice(count, _MOST_DOTS, replace=False)


class Dots:
    """A layer of points in one colour, which can be replaced while the chart is shown."""

    def __init__(self, chart: Chart, colour: str = theme.INK, **style: Any) -> None:
        self._chart, self._source = chart, chart.source("x", "y")
        paint = {"color": colour} if "marker" in style else {"fill_color": colour, "line_color": None}
        self.renderer = chart.figure.scatter(source=self._source, **paint, **style)

    def draw(self, coords: Floats, size: float | None = None) -> None:
        shown = coords[_some(len(coords))]
        self._chart.change(self.renderer.glyph, size=size or dot_size(len(shown), self._chart.state["height"]))
        self._chart.fill(self._source, x=shown[:, 0].copy(), y=shown[:, 1].copy())


class PatternMap(FieldMap):
    """A window in the plane, with room for an image under its points."""

    _window: Window | None = None

    def draw_window(self, window: Window) -> None:
        if window is not self._window:
            self._window = window
            self.draw_outline(window.to_shapely())

    def draw_raster(self, raster: Raster) -> None:
        self.draw_grid(raster.values, raster.box.bounds[:, 0] + raster.steps / 2, raster.steps)


def _line(low: float, high: float, height: int, y_label: str = "") -> Chart:
    chart = Chart("location", y_label, "", height)
    chart.figure.line([low, high], [0, 0], color=theme.FAINT, line_width=2)
    chart.figure.yaxis.visible = chart.figure.ygrid.visible = bool(y_label)
    return chart


def _marks(X: PointPattern, marks: Any) -> tuple[str, Array | None]:
    """The name and the values of the marks to show."""
    if marks is False or (marks is None and X.marks is None):
        return "", None
    if marks is not None and not isinstance(marks, str):
        return "", np.asarray(marks)
    columns = list(getattr(X.marks, "columns", ()))
    if marks is None:
        return (str(columns[0]), X.marks[columns[0]].to_numpy()) if columns else ("", X.marks)
    if marks not in columns:
        raise ValueError(f"The pattern has no column of marks {marks!r}; it has {columns}.")
    return marks, X.marks[marks].to_numpy()


def circle_sizes(values: Floats, height: float) -> Floats:
    """Diameters in pixels that are proportional to the values, and leave room between the circles."""
    typical = np.sqrt(np.mean(values**2)) if values.any() else 1.0
    return np.clip(values / typical * min(height / 2.4 / np.sqrt(len(values) + 1), 16), 1.5, height / 6)


def _draw_circles(chart: PatternMap, coords: Floats, values: Array) -> None:
    if values.dtype.kind not in "fiu" or not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError("Circles need marks that are finite numbers, and not negative. Leave circles=True out.")
    rows, sizes = _some(len(coords)), circle_sizes(values.astype(float), chart.state["height"])
    chart.figure.scatter(*coords[rows, :2].T, size=sizes[rows], color=theme.BLUE, fill_alpha=0.35)
    chart.set(
        key=[(f"marks from {theme.short(values.min())} to {theme.short(values.max())}", theme.BLUE)]
        if len(values)
        else []
    )


def _draw_marked(chart: PatternMap, coords: Floats, values: Array, may_colour: bool) -> None:
    size = dot_size(len(coords), chart.state["height"]) + 1
    labels = values.astype(str) if values.dtype.kind == "O" else values
    kinds, counts = np.unique(labels, return_counts=True)
    if values.dtype.kind != "f" and len(kinds) <= len(theme.SERIES):
        for k in np.argsort(-counts, kind="stable"):  # the rare kinds go on top
            Dots(chart, theme.SERIES[k]).draw(coords[labels == kinds[k]], size)
        chart.set(key=list(zip(map(str, kinds), theme.SERIES, strict=False)))
    elif values.dtype.kind not in "fiu":
        raise ValueError(f"There are {len(kinds)} kinds of mark, too many to tell apart. Give marks=False.")
    elif not may_colour:
        raise ValueError("The image and the marks cannot share one colour scale. Give marks=False.")
    else:
        chart.colour_for(site_values(values, len(coords)))
        chart.draw_dots(coords, values, size + 1)


def pattern_map(
    X: PointPattern,
    marks: str | ArrayLike | None = None,
    *,
    height: int,
    over: Raster | None = None,
    limits: tuple[float, float] | None = None,
    axes: bool = False,
    circles: bool = False,
) -> Chart:
    (name, values), title = _marks(X, marks), f"{len(X):,} point{'s' * (len(X) != 1)}"
    title += f", of which {_MOST_DOTS:,} are shown" * (len(X) > _MOST_DOTS)
    if X.dimension == 1:
        line, x = _line(*X.window.bounds[0], height), X.coords[_some(len(X)), 0]  # type: ignore[call-arg]
        line.figure.scatter(x, 0 * x, marker="dash", angle=np.pi / 2, size=22, color=theme.INK, line_width=1.5)
        line.set(title=title)
        return line
    if X.dimension == 3:
        title, (name, values) = f"{title}, from above", (name, values) if values is not None else ("z", X.coords[:, 2])
    unit = getattr(getattr(X, "about", None), "unit", "") or "units"
    chart = PatternMap(title + f", by {name}" * bool(name), height, unit * axes)
    chart.draw_window(X.window if X.dimension == 2 else Box(*X.window.bounds[:2]))
    if over is not None:
        if not isinstance(over, Raster) or over.box.dimension != 2:
            raise TypeError(f"over is {over!r}; give a Raster in the plane.")
        chart.colour_for(over.values, limits)
        chart.draw_raster(over)
    if values is not None and values.shape != (len(X),):
        raise ValueError(f"marks has shape {values.shape}; give one for each of the {len(X)} points.")
    if values is not None and circles:
        _draw_circles(chart, X.coords, values)
    elif values is not None:
        _draw_marked(chart, X.coords, values, over is None)
    elif over is None or len(X) > 1000:  # an outline would swallow a small dot
        Dots(chart, theme.INK if over is None else "white").draw(X.coords)
    else:
        Dots(chart, "white", marker="circle", line_color="black", line_width=0.6).draw(X.coords)
    return chart


def window_map(window: Window, *, height: int) -> Chart:
    chart = pattern_map(PointPattern([], window), marks=False, height=height, axes=window.dimension == 2)
    chart.set(title="Window", ramp=None)
    return chart


def raster_map(raster: Raster, *, height: int, limits: tuple[float, float] | None = None) -> Chart:
    if raster.box.dimension == 1:
        return Chart("location", "value", "", height).line(raster.centres[:, 0], raster.values)
    if raster.box.dimension == 3:
        raise ValueError("The raster has three axes, and a map has two. Use se.plots.field_map on a slice of .values.")
    chart = PatternMap("", height)
    chart.colour_for(raster.values, limits)
    chart.draw_raster(raster)
    chart.draw_window(raster.box)
    return chart


def atoms_map(atoms: measures.Atoms, window: Window | None = None, *, height: int) -> Chart:
    heavy = np.argsort(-atoms.masses)[:_MOST_DOTS]
    coords, masses, title = atoms.coords[heavy], atoms.masses[heavy], f"Total mass {theme.short(atoms.mass())}"
    if window is None:
        ends = np.array([coords.min(axis=0), coords.max(axis=0)]) if len(atoms) else np.zeros((2, coords.shape[1]))
        window = Box(*(ends.T + 0.1 * (np.ptp(ends, axis=0).max() or 1) * np.array([-1, 1]))[:2])
    if coords.shape[1] == 1:
        line = _line(*window.bounds[0], height, "mass")  # type: ignore[call-arg]
        line.figure.segment(coords[:, 0], 0, coords[:, 0], masses, color=theme.BLUE, line_width=2)
        line.set(title=title)
        return line.points(coords[:, 0], masses, colour=theme.BLUE, size=6)
    chart = PatternMap(f"{title}, shown as area", height)
    chart.draw_window(window)
    sizes = height / 5 * np.sqrt(masses / (atoms.mass() or 1))
    chart.figure.scatter(*coords.T[:2], size=np.maximum(sizes, 1.5), color=theme.BLUE, alpha=0.6, line_color=None)
    return chart


def families_map(families: points.Families, *, height: int) -> Chart:
    children, parents = families.children, families.parents[families.parent]
    if children.dimension != 2:
        return pattern_map(children, height=height)
    chart = PatternMap(f"{len(children):,} children", height)
    chart.draw_window(children.window)
    chart.figure.segment(*children.coords.T, *parents.T, color=theme.FAINT)
    Dots(chart).draw(children.coords)
    Dots(chart, theme.RED, marker="x", line_width=2).draw(np.unique(parents, axis=0), 8)
    chart.set(key=[("parent", theme.RED)])
    return chart


def views_map(views: points.Views, most: int = 4000, *, height: int) -> Chart:
    if views.lags.shape[1] != 2:
        raise ValueError("Only views in the plane can be stacked. Plot their .mean_count(r) instead.")
    lags = views.lags[:most]
    shown = len(views) if len(lags) == len(views.lags) else views.view[len(lags) - 1] + 1
    place = {"typical": "typical points", "fixed": "the origin", "nearest": "nearest points"}[views.viewpoint]
    chart = PatternMap(f"{shown:,} views from {place}", height)
    chart.draw_window(Disc((0, 0), views.radius))
    Dots(chart, theme.BLUE, fill_alpha=0.5).draw(lags)
    Dots(chart, theme.RED, marker="cross", line_width=2).draw(np.zeros((1, 2)), 10)
    return chart
