"""Maps of fields on continuous space: measurements, grids of values, and weights."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from bokeh.models import LinearColorMapper
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.types import Array, Floats
from spatialedu.datasets import GeoData
from spatialedu.fields import Kriging, ValidityCheck
from spatialedu.fields.locations import read_grid
from spatialedu.plots import theme
from spatialedu.plots.chart import Chart, Row
from spatialedu.plots.maps import Map, site_values

_MOST_SEPARATE, _MOST_DOTS = 1000, 50_000


def as_grid(points: Floats, values: Floats) -> tuple[Floats, Floats, Floats] | None:
    """If the points are nodes of a grid: the values as an array with NaN in the gaps, its first node and its steps."""
    origin, extent = points.min(axis=0), np.ptp(points, axis=0)
    if not extent.all():
        return None
    gaps = [np.diff(np.sort(axis)) for axis in points.T]
    steps = np.array([gap[gap > 1e-7 * size].min() for gap, size in zip(gaps, extent, strict=True)])
    steps = extent / np.round(extent / steps)
    places = (points - origin) / steps
    if np.prod(extent / steps + 1) > 10 * len(points) or np.abs(places - places.round()).max() > 0.01:
        return None
    grid = np.full(np.round(extent / steps).astype(int) + 1, np.nan)
    grid[tuple(places.round().astype(int).T)] = values
    return grid, origin, steps


class FieldMap(Map):
    """An image, an outline and coloured dots on one colour scale. All can be replaced while the map is shown."""

    def __init__(self, title: str = "", height: int = 300, unit: str = "") -> None:
        super().__init__(title, height, unit)
        self.mapper = LinearColorMapper(palette=list(theme.SEQUENTIAL), nan_color="rgba(0, 0, 0, 0)")
        self._image = self.live("image", "image", "x", "y", "dw", "dh", color_mapper=self.mapper)
        self._outline = self.live("multi_line", "xs", "ys", color=theme.FAINT)
        self.dots = self.source("x", "y", "value")
        fill = {"field": "value", "transform": self.mapper}
        self._dots = self.figure.scatter(source=self.dots, fill_color=fill, line_color=theme.MUTED, line_width=0.5)
        self.clear_image()

    def colour_between(
        self, low: float, high: float, palette: Sequence[str] = theme.SEQUENTIAL, key: bool = True
    ) -> None:
        """Set the colour scale, and show it above the map."""
        high = high if high > low else low + (abs(low) or 1)
        self.change(self.mapper, low=float(low), high=float(high), palette=list(palette))
        if key:
            self.set(ramp=[theme.short(low), [*palette[::16], palette[-1]], theme.short(high)])

    def colour_for(self, values: Array, limits: tuple[float, float] | None = None) -> None:
        """A scale that spans the values, and diverges if they lie on both sides of zero."""
        finite = values[np.isfinite(values)]
        low, high = (finite.min(), finite.max()) if finite.size else (0, 1)
        if limits is not None:
            ends = validate.finite_array("limits", limits)
            if ends.shape != (2,) or ends[0] >= ends[1]:
                raise ValueError(f"limits is {limits}; give (low, high) with low below high.")
            low, high = ends
        elif -low > high / 4 and high > -low / 4:
            low, high = -max(-low, high), max(-low, high)
        self.colour_between(low, high, theme.DIVERGING if low == -high else theme.SEQUENTIAL)

    def draw_grid(self, grid: Floats, origin: ArrayLike = (0, 0), spacing: ArrayLike = 1.0) -> None:
        """The first index of the grid is x, and each value is drawn as a cell round its node."""
        (x, y), (dw, dh) = np.subtract(origin, np.divide(spacing, 2)), np.multiply(grid.shape, spacing)
        place = {name: np.array([value], float) for name, value in {"x": x, "y": y, "dw": dw, "dh": dh}.items()}
        self.fill(self._image, image=[np.ascontiguousarray(grid.T, float)], **place)

    def clear_image(self) -> None:
        self.draw_grid(np.full((1, 1), np.nan))

    def draw_outline(self, outline: Any) -> None:
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(outline))]
        self.fill(self._outline, xs=[ring[:, 0].tolist() for ring in rings], ys=[ring[:, 1].tolist() for ring in rings])
        self.frame(*outline.bounds)

    def draw_dots(self, points: Floats, values: Array, size: float | None = None) -> None:
        every = slice(None, None, 1 + len(points) // _MOST_DOTS)
        self.change(
            self._dots.glyph,
            size=size or float(np.clip(self.state["height"] / 2.6 / np.sqrt(len(points) + 1), 2.5, 10)),
        )
        self.fill(self.dots, x=points[every, 0], y=points[every, 1], value=values[every].astype(float))

    def draw_values(self, points: Floats, values: Floats) -> None:
        """As an image if the points lie on a grid, and otherwise as dots."""
        if found := as_grid(points, values):
            self.draw_grid(*found)
            return self.draw_dots(points[:0], values[:0])
        self.clear_image()
        self.draw_dots(points, values)

    def mark(self, points: Floats) -> None:
        self.figure.scatter(*points.T, size=3.5, color="black", line_color="white", line_width=0.6)


def _frame_round(chart: Map, points: Floats) -> None:
    margin = 0.02 * (np.ptp(points, axis=0).max() or 1)
    chart.frame(*(points.min(axis=0) - margin), *(points.max(axis=0) + margin))


def field_map(
    field: ArrayLike,
    title: str = "",
    height: int = 300,
    limits: tuple[float, float] | None = None,
    spacing: ArrayLike = 1.0,
) -> Map:
    """A field from `simulate_grid`: the first index runs to the right, and the second upwards.

    Examples
    --------
    >>> field_map(np.eye(3), "Diagonal")
    <Chart: Diagonal>
    """
    grid = validate.real_array("field", field)
    if grid.ndim != 2 or not grid.size:
        raise ValueError(f"field has shape {grid.shape}; a map needs two axes. Reshape it, or take a slice.")
    chart, steps = FieldMap(title, height), read_grid(grid.shape, spacing)[1]
    chart.colour_for(grid, limits)
    chart.draw_grid(grid, spacing=steps)
    chart.frame(*(-steps / 2), *(steps * grid.shape - steps / 2))
    return chart


def data_map(
    data: GeoData,
    values: str | ArrayLike | None = None,
    *,
    height: int,
    axes: bool = False,
    limits: tuple[float, float] | None = None,
) -> Chart:
    values, title = data.variable if values is None else values, ""
    if isinstance(values, str):
        title, values = data.about.columns.get(values, values), data[values]
    chart, shown = (
        FieldMap(title[:1].upper() + title[1:], height, (data.about.unit or "units") * axes),
        site_values(values, len(data)),
    )
    chart.colour_for(shown, limits)
    chart.draw_outline(data.outline)
    (chart.draw_values if len(data) > _MOST_SEPARATE else chart.draw_dots)(data.coords, shown)
    chart.tooltip(chart._dots, ("row", "$index"), ("value", "@value"))
    return chart


def kriging_maps(
    result: Kriging,
    on: GeoData | None = None,
    *,
    height: int,
    show: str = "both",
    limits: tuple[float, float] | None = None,
) -> Chart | Row:
    targets = result.targets
    if targets.shape[1] == 1:
        order, (lower, upper) = np.argsort(targets[:, 0]), result.interval()
        chart, x = Chart("location", "value", "Kriging", height), targets[order, 0]
        return chart.band(x, lower[order], upper[order], "95% limits", theme.BLUE).line(
            x, result.prediction[order], "prediction"
        )
    if targets.shape[1] != 2:
        raise ValueError(
            f"The targets have {targets.shape[1]} coordinates, and a map has two. Use se.plots.field_map on a slice."
        )
    surfaces = {"prediction": result.prediction, "standard error": result.standard_error}
    names = list(surfaces) if validate.one_of("show", show, ["both", *surfaces]) == "both" else [show]
    charts = [FieldMap(name.capitalize(), height) for name in names]
    for name, drawn in zip(names, charts, strict=True):
        drawn.colour_for(surfaces[name], limits if name == names[0] else None)
        drawn.draw_values(targets, surfaces[name])
        if on is not None:
            drawn.draw_outline(on.outline)
            drawn.mark(on.coords)
        _frame_round(drawn, targets)
    return Row(*charts) if show == "both" else charts[0]


class WitnessMap(Map):
    """The points of a negative variance, with areas for their weights."""

    def __init__(self, height: int = 300) -> None:
        super().__init__("Witness", height)
        self.frame(0, 0, 1, 1)  # now, because a view cannot be given new marks when the first witness turns up
        self.set(key=[("positive weight", theme.ORANGE), ("negative", theme.BLUE)])
        self._points = self.live(
            "scatter", "x", "y", "size", "colour", size="size", color="colour", line_color=theme.PAPER
        )

    def draw(self, check: ValidityCheck) -> None:
        if check.coords is None or check.weights is None:
            return self.set(title="Witness", veil="No combination with a negative variance was found.")
        points, weights, title = (
            np.pad(check.coords, [(0, 0), (0, 2)]),
            check.weights,
            f"Witness: {len(check.weights):,} points",
        )
        if points[:, 2:].any():
            if len(points) > 100 or points[:, 3:].any():
                layer = (points[:, 2:] == points[np.abs(weights).argmax(), 2:]).all(axis=1)
                points, weights, title = points[layer], weights[layer], f"{title}, one layer"
            points = points + np.outer(points[:, 2], np.r_[0.35, 0.25, np.zeros(points.shape[1] - 2)])
        across = len(points) if not points[:, 1].any() else np.sqrt(len(points))
        sizes = np.clip(self.state["height"] * 0.8 / across, 3, 26) * np.sqrt(np.abs(weights))
        colours = np.where(weights > 0, theme.ORANGE, theme.BLUE).tolist()
        self.fill(self._points, x=points[:, 0], y=points[:, 1], size=sizes, colour=colours)
        margin = 0.1 * (np.ptp(points[:, :2], axis=0).max() or 1)
        self.frame(*(points[:, :2].min(axis=0) - margin), *(points[:, :2].max(axis=0) + margin))
        self.set(title=title, veil="")


def witness_map(check: ValidityCheck, *, height: int) -> Chart:
    chart = WitnessMap(height)
    chart.draw(check)
    return chart
