"""Maps of regions, images and graphs. All have equal scales on both axes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from bokeh.models import ColorBar, FixedTicker, LinearColorMapper
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.types import Array, Floats
from spatialedu.lattice import Graph
from spatialedu.plots import theme
from spatialedu.plots.chart import Chart

_MOST_LABELLED_SITES = 30


class Map(Chart):
    """A chart with equal scales. It has axes only if it is given a unit."""

    def __init__(self, title: str = "", height: int = 300, unit: str = "") -> None:
        unit = theme.literal(unit)
        labels = (f"east ({unit})", f"north ({unit})") if unit else ("", "")
        super().__init__(*labels, title, height, match_aspect=True)
        self.figure.axis.visible, self.figure.grid.visible = bool(unit), False
        self.figure.x_range.range_padding = self.figure.y_range.range_padding = 0.04
        self._corners: Any = None

    def fit_width(self, left: float, bottom: float, right: float, top: float) -> None:
        """Grow no wider than these bounds need, so that the colour bar stays beside the map."""
        self.set(width=round(max(280, self.state["height"] * (right - left) / (top - bottom) + 90)))

    def frame(self, left: float, bottom: float, right: float, top: float) -> None:
        """Show this box whatever is drawn, so that the map holds still while things move on it."""
        self.fit_width(left, bottom, right, top)
        if self._corners is None:
            self._corners = self.source("x", "y")
            corners = self.figure.scatter(source=self._corners, alpha=0)
            self.figure.x_range.renderers = self.figure.y_range.renderers = [corners]
        self.fill(self._corners, x=[float(left), float(right)], y=[float(bottom), float(top)])

    def colour_bar(self, palette: Sequence[str], low: float, high: float, ticks: Sequence[int] = ()) -> Any:
        """Add a colour scale and return its Bokeh mapper."""
        mapper = LinearColorMapper(palette=list(palette), low=low, high=high, nan_color=theme.FAINT)
        bar = ColorBar(
            color_mapper=mapper,
            width=10,
            padding=4,
            background_fill_color=None,
            bar_line_color=theme.FAINT,
            major_tick_line_color=None,
            major_label_text_color=theme.MUTED,
            major_label_text_font=theme.FONT,
            major_label_text_font_size="12px",
            ticker=FixedTicker(ticks=list(ticks)) if ticks else "auto",
        )
        self.figure.add_layout(bar, "right")
        return mapper

    def scale_for(self, values: Array, limits: tuple[float, float] | None = None) -> Any:
        """Add the scale that suits the values: separate colours for states, diverging about zero, or sequential."""
        if limits is not None:
            ends = validate.finite_array("limits", limits)
            if ends.shape != (2,) or ends[0] >= ends[1]:
                raise ValueError(f"limits is {limits}; give (low, high) with low below high.")
            return self.colour_bar(theme.DIVERGING if ends[0] == -ends[1] else theme.SEQUENTIAL, *ends.tolist())
        finite = values[np.isfinite(values)]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0, 1)
        if values.dtype.kind in "biu" and low >= 0 and high < len(theme.STATES):
            states = max(2, int(high) + 1)
            return self.colour_bar(theme.STATES[:states], -0.5, states - 0.5, range(states))
        if low < 0 < high:
            return self.colour_bar(theme.DIVERGING, -max(-low, high), max(-low, high))
        return self.colour_bar(theme.SEQUENTIAL, low, high if high > low else low + 1)

    def join(self, coords: Floats, edges: Array, colour: str = theme.MUTED) -> None:
        """Draw edges between points."""
        self.figure.segment(*coords[edges[:, 0]].T, *coords[edges[:, 1]].T, color=colour, line_width=1.5)


def outlines(polygons: Array) -> dict[str, list[Any]]:
    """The columns xs and ys of Bokeh's multi_polygons: regions, then parts, then rings."""
    rings = [
        [[shapely.get_coordinates(ring) for ring in (part.exterior, *part.interiors)] for part in parts]
        for parts in map(shapely.get_parts, polygons)
    ]
    return {
        name: [[[ring[:, axis].tolist() for ring in part] for part in region] for region in rings]
        for axis, name in enumerate(("xs", "ys"))
    }


def site_values(values: ArrayLike, n: int) -> Array:
    """One number per site, integers kept as such. NaN is drawn in grey."""
    numbers = validate.real_array("values", values)
    if numbers.shape != (n,):
        raise ValueError(f"values has shape {numbers.shape}; give one value for each of the {n} sites.")
    return numbers.astype(int) if np.asarray(values).dtype.kind in "biu" and np.isfinite(numbers).all() else numbers


class RegionMap(Map):
    """Regions coloured by a value. Both can be replaced while the map is shown."""

    def __init__(self, title: str = "", height: int = 300, unit: str = "") -> None:
        super().__init__(title, height, unit)
        self.regions = self.source("xs", "ys", "name", "value")
        self._shapes = self.figure.multi_polygons(
            "xs", "ys", source=self.regions, line_color="#77777a", line_alpha=0.6, line_width=0.7
        )
        self.figure.x_range.renderers = self.figure.y_range.renderers = [self._shapes]

    def colour_by(self, mapper: Any) -> None:
        self._shapes.glyph.fill_color = {"field": "value", "transform": mapper}

    def draw_regions(self, polygons: Array, names: Sequence[str]) -> None:
        self.fit_width(*shapely.total_bounds(polygons))
        self.fill(self.regions, **outlines(polygons), name=list(names), value=np.zeros(len(names)))

    def draw_values(self, values: Array) -> None:
        self.fill(self.regions, value=values.astype(float))

    def draw_classes(self, classes: Sequence[str], colours: Mapping[str, str]) -> None:
        """Colour the regions by class, with a legend of the classes that occur."""
        self.colour_by(LinearColorMapper(palette=list(colours.values()), low=-0.5, high=len(colours) - 0.5))
        self.draw_values(np.array([list(colours).index(name) for name in classes]))
        for name in (name for name in colours if name in classes):
            self.label(self.figure.scatter([np.nan], [np.nan], marker="square", size=12, color=colours[name]), name)

    def name_on_hover(self, value: bool = True) -> None:
        self.tooltip(self._shapes, ("region", "@name"), *[("value", "@value")] * value)


def image(values: ArrayLike, title: str = "", height: int = 300, limits: tuple[float, float] | None = None) -> Map:
    """A matrix or a field on a grid, row 0 on top."""
    if np.ndim(values) != 2 or not np.size(values):
        raise ValueError(f"The array has shape {np.shape(values)}; an image needs rows and columns. Reshape it.")
    rows, columns = np.shape(values)
    pixels = site_values(np.ravel(values), rows * columns).reshape(rows, columns)
    chart = Map(title, height)
    chart.fit_width(0, 0, columns, rows)
    mapper = chart.scale_for(pixels, limits)
    picture = chart.figure.image([pixels[::-1].astype(float)], x=0, y=0, dw=columns, dh=rows, color_mapper=mapper)
    chart.figure.quad(0, columns, rows, 0, fill_color=None, line_color=theme.FAINT)
    chart.tooltip(picture, ("value", "@image"))
    return chart


def ring_layout(n: int) -> Floats:
    """Points round the unit circle, clockwise from the upper left."""
    angles = np.pi / 2 + np.pi / n - 2 * np.pi * np.arange(n) / n
    return np.column_stack([np.cos(angles), np.sin(angles)])


def graph_map(
    graph: Graph,
    values: ArrayLike | None = None,
    title: str = "",
    height: int = 300,
    limits: tuple[float, float] | None = None,
) -> Map:
    """Sites and edges, or an image if the graph is a grid and there are values."""
    shown = None if values is None else site_values(values, graph.n)
    if shown is not None and (grid := graph.grid_shape):
        return image(shown.reshape(grid.rows, grid.columns), title, height, limits)
    planar = graph.coords is not None and graph.coords.shape[1] == 2
    coords: Any = graph.coords if planar else ring_layout(graph.n)
    chart, labelled = Map(title, height), shown is None and graph.n <= _MOST_LABELLED_SITES
    margin = 0.1 * (np.ptp(coords, axis=0).max() or 1)
    chart.frame(*(coords.min(axis=0) - margin), *(coords.max(axis=0) + margin))
    chart.join(coords, graph.edges)
    data = {"x": coords[:, 0], "y": coords[:, 1], "site": [str(site) for site in range(graph.n)]}
    fill: Any = theme.PAPER if labelled else theme.BLUE
    if shown is not None:
        data["value"], fill = shown, {"field": "value", "transform": chart.scale_for(shown, limits)}
    size = 24 if labelled else float(np.clip(100 / np.sqrt(graph.n), 3, 20))
    sites = chart.figure.scatter("x", "y", source=data, size=size, fill_color=fill, line_color=theme.INK)
    chart.tooltip(sites, ("site", "@site"), *[("value", "@value")] * (shown is not None))
    if labelled:
        chart.figure.text("x", "y", "site", source=data, **theme.text_style())
    return chart
