"""A Bokeh figure as a panel, with the few marks that most statistical pictures need."""

import itertools
import json
from typing import Any, Self

import numpy as np
from bokeh.embed import json_item
from bokeh.models import ColumnDataSource, HoverTool, LegendItem, Span, TableWidget, Widget
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.panel import Panel, same
from spatialedu.plots.stills import figures, page
from spatialedu.plots.view import View


def _columns(**columns: ArrayLike) -> dict[str, Floats]:
    arrays = {name: np.atleast_1d(validate.real_array(name, values)) for name, values in columns.items()}
    shapes = {name: array.shape for name, array in arrays.items()}
    if len(set(shapes.values())) > 1 or any(array.ndim > 1 for array in arrays.values()):
        raise ValueError(f"The shapes are {shapes}; give one-dimensional arrays of one length.")
    return arrays


class Chart(Panel):
    """A figure that displays itself in a notebook. ``a | b`` puts two side by side.

    The drawing methods return the chart, so they can be chained. Marks with the same label
    share a colour and a legend entry. Anything else can be done on `figure`, the Bokeh figure,
    before the chart is shown.

    Examples
    --------
    >>> x = np.linspace(0, 1, 5)
    >>> Chart("x", "y", title="Squares").line(x, x**2, "formula").points(x, x**2, "simulation", error=0.1)
    <Chart: Squares>
    """

    kind = "figure"

    def __init__(
        self, x_label: str = "", y_label: str = "", title: str = "", height: int = 300, **options: Any
    ) -> None:
        super().__init__(title, height)
        self.figure = options.pop("figure", None) or theme.new_figure(x_label, y_label, **options)
        self._colours = itertools.cycle(theme.SERIES)
        self._legend: Any = None
        self._labelled: dict[str, str] = {}

    def __repr__(self) -> str:
        return f"<Chart: {self.state['title']}>"

    def __or__(self, other: "Chart | Row") -> "Row":
        return Row(self, other)

    def _repr_mimebundle_(self, **options: Any) -> Any:
        return Row(self)._repr_mimebundle_(**options)

    def _ipython_display_(self) -> None:
        Row(self)._ipython_display_()

    def to_svg(self) -> str:
        """The text of an SVG file that shows the chart."""
        return Row(self).to_svg()

    def _colour_of(self, label: str) -> str:
        colour = self._labelled.get(label) or next(self._colours)
        return self._labelled.setdefault(label, colour) if label else colour

    def line(self, x: ArrayLike, y: ArrayLike, label: str = "", colour: str = "", dashed: bool = False) -> Self:
        """Add a curve."""
        style = {"color": colour or self._colour_of(label), "line_dash": "dashed" if dashed else "solid"}
        return self.label(self.figure.line("x", "y", source=_columns(x=x, y=y), line_width=2, **style), label)

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        label: str = "",
        colour: str = "",
        error: ArrayLike | None = None,
        size: float = 8,
    ) -> Self:
        """Add points, with bars from y − error to y + error if an error is given."""
        data, colour = _columns(x=x, y=y), colour or self._colour_of(label)
        if error is not None:
            half = validate.real_array("error", error)
            self.figure.segment(data["x"], data["y"] - half, data["x"], data["y"] + half, color=colour, line_width=2)
        dots = self.figure.scatter("x", "y", source=data, size=size, color=colour, line_color=theme.PAPER)
        return self.label(dots, label)

    def band(self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, label: str = "", colour: str = "") -> Self:
        """Shade the area between two curves."""
        data, colour = _columns(x=x, lower=lower, upper=upper), colour or self._colour_of(label)
        return self.label(self.figure.varea("x", "lower", "upper", source=data, color=colour, alpha=0.25), label)

    def histogram(self, values: ArrayLike, label: str = "", colour: str = "", bins: Any = 30) -> Self:
        """Add a histogram with area 1."""
        top, edges = np.histogram(validate.finite_array("values", values), bins, density=True)
        style = {"color": colour or self._colour_of(label), "alpha": 0.55, "line_color": None}
        return self.label(self.figure.quad(edges[:-1], edges[1:], top, 0, **style), label)

    def rule(self, x: float | None = None, y: float | None = None, label: str = "") -> Self:
        """Add a dashed reference line at a value of x or of y."""
        for location, dimension in (x, "height"), (y, "width"):
            if location is not None:
                self.span(location, dimension)
        if label:
            self.label(self.figure.line([np.nan], [np.nan], color=theme.MUTED, line_dash="dashed"), label)
        return self

    def span(self, location: float, dimension: str) -> Any:
        """Add a reference line and return its Bokeh model, to be moved by `change`."""
        span = Span(location=location, dimension=dimension, line_color=theme.MUTED, line_dash="dashed")
        self.figure.add_layout(span)
        return span

    def label(self, renderer: Any, text: str, inside: bool = False) -> Self:
        """List a Bokeh renderer in the legend, which stands above the figure or in its lower right corner."""
        if text:
            if self._legend is None:
                self._legend = theme.new_legend()
                if inside:
                    self._legend.update(location="bottom_right", orientation="vertical", spacing=0, margin=4)
                self.figure.add_layout(self._legend, "center" if inside else "above")
            entry = next((item for item in self._legend.items if item.name == text), None)
            if entry is None:
                entry = LegendItem(label={"value": text}, name=text)
                self._legend.items.append(entry)
            entry.renderers.append(renderer)
        return self

    def tooltip(self, renderer: Any, *rows: tuple[str, str]) -> None:
        """Show these (label, "@column") rows over a renderer. Bokeh escapes the values."""
        self.figure.add_tools(HoverTool(renderers=[renderer], tooltips=list(rows), point_policy="follow_mouse"))

    @staticmethod
    def source(*columns: str) -> Any:
        """An empty data source, to be filled by `fill`."""
        return ColumnDataSource({column: [] for column in columns})

    def live(self, mark: str, *columns: str, **style: Any) -> Any:
        """Draw one of Bokeh's marks from an empty source, and return that. The columns are x and y by default."""
        source = self.source(*(columns or ("x", "y")))
        getattr(self.figure, mark)(source=source, **style)
        return source

    def limit(self, x: tuple[float, float] | None = None, y: tuple[float, float] | None = None) -> None:
        """Move the ends of axes that were given an ``x_range`` or a ``y_range``."""
        for axis, ends in (self.figure.x_range, x), (self.figure.y_range, y):
            if ends is not None:
                self.change(axis, start=float(ends[0]), end=float(ends[1]))

    def fill(self, source: Any, **columns: Any) -> None:
        """Replace columns of a data source, here and in every view."""
        changed = {name: new for name, new in columns.items() if not same(source.data[name], new)}
        if changed:
            source.data = {**source.data, **changed}
            self._unsent.setdefault("columns", {}).setdefault(source.id, {}).update(changed)

    def change(self, model: Any, **properties: Any) -> None:
        """Set plain properties (numbers, text, flags) of a Bokeh model, here and in every view."""
        changed = {name: new for name, new in properties.items() if not same(getattr(model, name), new)}
        if changed:
            model.update(**changed)
            self._unsent.setdefault("properties", {}).setdefault(model.id, {}).update(changed)

    def snapshot(self) -> dict[str, Any]:
        item, models = json.dumps(json_item(self.figure)), self.figure.references()
        needs = {
            "bokeh": True,
            "bokeh-gl": any(getattr(model, "output_backend", "") == "webgl" for model in models),
            "bokeh-widgets": any(isinstance(model, Widget) for model in models),
            "bokeh-tables": any(isinstance(model, TableWidget) for model in models),
            "bokeh-mathjax": any(mark in item for mark in ("$$", r"\\(", r"\\[", '"TeX"', '"MathML"')),
        }
        return {**super().snapshot(), "item": item, "bundles": [name for name in needs if needs[name]]}

    def still(self, width: float, height: float) -> str:
        return figures.draw(self.figure, width, height)


class Row:
    """Charts side by side, as made by ``a | b``. They wrap when the page is narrow."""

    def __init__(self, *parts: "Chart | Row") -> None:
        if not parts or not all(isinstance(part, Chart | Row) for part in parts):
            raise TypeError("A row is made of charts; draw each part with se.plot first.")
        self.charts: list[Chart] = [c for part in parts for c in (part.charts if isinstance(part, Row) else [part])]

    def __repr__(self) -> str:
        return " | ".join(map(repr, self.charts))

    def __or__(self, other: "Chart | Row") -> "Row":
        return Row(self, other)

    def _view(self) -> View:
        return View({str(k): chart for k, chart in enumerate(self.charts)})

    def _repr_mimebundle_(self, **options: Any) -> Any:
        return self._view()._repr_mimebundle_(**options)

    def _ipython_display_(self) -> None:
        self._view()._ipython_display_()

    def to_svg(self) -> str:
        """The text of an SVG file that shows the charts."""
        return page.picture([page.stage(self.charts)])[0]
