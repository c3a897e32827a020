"""A Bokeh figure as SVG: its frame, axes, legend and colour bar."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from bokeh.models import (
    CategoricalAxis,
    ColorBar,
    DatetimeAxis,
    Grid,
    Legend,
    LinearAxis,
    LogAxis,
    LogScale,
    Plot,
    Span,
)

from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.stills import painting, svg
from spatialedu.plots.stills.marks import Mark, scale_of
from spatialedu.plots.stills.scales import Scale, ends_of, straighten, ticks_of, with_room
from spatialedu.plots.stills.svg import LINE_HEIGHT, NoStillError

_BORDER, _TICK, _BAR_WIDTH = 6, 4, 12
_PARTS = LinearAxis, LogAxis, CategoricalAxis, Grid, Span, Legend, ColorBar


def _small(words: str, x: float, y: float, **attributes: Any) -> str:
    return svg.text(words, x, y, 12, theme.MUTED, **attributes)


def _widest(ticks: list[tuple[float, str]]) -> float:
    return max((svg.width_of(label, 12) for _, label in ticks), default=0)


def _turned(axis: Any) -> bool:
    return axis.major_label_orientation not in ("horizontal", "parallel", 0)


def _axis_label(axis: Any, transform: str, room: float) -> str:
    """In smaller type if it would be cut off."""
    words = getattr(axis.axis_label, "text", axis.axis_label) or ""
    size = min(13.0, 1.1 * room / (svg.width_of(words, 1) or 1))
    return svg.text(words, 0, 0, size, transform=transform, text_anchor="middle")


class _Drawing:
    def __init__(self, figure: Any, width: float, height: float) -> None:
        if not isinstance(figure, Plot):
            raise NoStillError("a layout of several figures")
        parts = [*figure.left, *figure.right, *figure.above, *figure.below, *figure.center]
        self._parts = [part for part in parts if part.visible]
        for part in self._parts:
            if not isinstance(part, _PARTS) or isinstance(part, DatetimeAxis):
                raise NoStillError(f"a {type(part).__name__}")
        self._figure, self._width, self._height = figure, width, height
        self._ranges = figure.x_range, figure.y_range
        self._logs = isinstance(figure.x_scale, LogScale), isinstance(figure.y_scale, LogScale)
        self._factors = getattr(figure.x_range, "factors", None), getattr(figure.y_range, "factors", None)
        self._marks = {renderer: Mark(renderer, self._factors) for renderer in figure.renderers}
        self._axes = [next((a for a in axes if a.visible), None) for axes in (figure.xaxis, figure.yaxis)]
        self._bounds = np.array([self._bounds_along(0), self._bounds_along(1)])
        self._legend, self._top = self._legend_above()
        self._frame = width, height
        for _ in range(2):  # the labels decide the margins, which decide the labels of a map
            self._fit_scales()
            self._fit_frame()
        self._fit_scales()

    def _all(self, kind: Any) -> list[Any]:
        return [part for part in self._parts if isinstance(part, kind)]

    def _bounds_along(self, axis: int) -> tuple[float, float]:
        chosen = getattr(self._ranges[axis], "renderers", None)
        marks = [self._marks[renderer] for renderer in (chosen if isinstance(chosen, list) and chosen else self._marks)]
        points = np.vstack([np.empty((0, 2)), *(mark.vertices for mark in marks)])
        values = straighten(points[~np.isnan(points).any(axis=1), axis], self._logs[axis])
        values = values[~np.isnan(values)]
        return (values.min(), values.max()) if values.size else (0.0, 1.0)

    def _fit_scales(self) -> None:
        bounds, (width, height) = self._bounds, self._frame
        if self._figure.match_aspect:
            half = (np.ptp(bounds, axis=1) / self._frame).max() * np.array(self._frame) / 2
            bounds = bounds.mean(axis=1, keepdims=True) + half[:, None] * [-1, 1]
        self._scales = [
            Scale(*ends_of(self._ranges[axis], tuple(bounds[axis]), self._logs[axis]), self._logs[axis], *pixels)
            for axis, pixels in enumerate([(0, width), (height, 0)])
        ]
        guides = self._figure.xaxis, self._figure.yaxis
        self._ticks = [
            ticks_of(scale, axes[0], factors) if axes else []
            for scale, axes, factors in zip(self._scales, guides, self._factors, strict=True)
        ]

    def _fit_frame(self) -> None:
        def thickness(axis: Any, labels: float) -> float:
            return _TICK + 3 + labels + LINE_HEIGHT * bool(axis.axis_label) if axis else 0

        (across, up), (x_ticks, y_ticks) = self._axes, self._ticks
        self._left = max(_BORDER, thickness(up, 14 if up and _turned(up) else _widest(y_ticks)))
        below = max(_BORDER, thickness(across, _widest(x_ticks) if across and _turned(across) else 14))
        right = _widest(x_ticks) / 2 if across else 0
        for bar in self._all(ColorBar):
            right = 2 * _BORDER + _BAR_WIDTH + _widest(ticks_of(scale_of(bar.color_mapper), bar))
        self._frame = max(1, self._width - self._left - max(right, _BORDER)), max(1, self._height - self._top - below)

    def _to_pixels(self, points: Floats) -> Floats:
        pixels = np.stack([scale(points[..., axis]) for axis, scale in enumerate(self._scales)], axis=-1)
        return np.where(np.isnan(pixels).any(axis=-1, keepdims=True), np.nan, pixels)

    def _legend_above(self) -> tuple[str, float]:
        """Every legend goes above the frame, where it hides nothing. Also gives the frame's upper edge."""
        items = [item for legend in self._all(Legend) for item in legend.items if item.visible]
        if any(hasattr(item.label, "field") for item in items):
            raise NoStillError("a legend made from a column")
        labels = [item.label["value"] if isinstance(item.label, dict) else item.label.value for item in items]
        places = svg.flow((30 + svg.width_of(label, 12) for label in labels), self._width - 30)
        entries = []
        for item, label, (left, line) in zip(items, labels, places, strict=True):
            swatches = (painting.swatch(self._marks[renderer]) for renderer in item.renderers)
            at = f"translate({left + 40:g} {(line + 0.5) * LINE_HEIGHT:g})"
            entries.append(svg.tag("g", *swatches, svg.text(label, 12, 0, 12), transform=at))
        return "".join(entries), _BORDER + (LINE_HEIGHT * (places[-1][1] + 1) if places else 0)

    def _rule(self, axis: int, value: float, **style: Any) -> str:
        at, (width, height) = float(self._scales[axis](value)), self._frame
        line = f"M0 {at:.1f}H{width:g}" if axis else f"M{at:.1f} 0V{height:g}"
        return svg.tag("path", d=line, **style) if np.isfinite(at) else ""

    def _inside(self) -> Iterator[str]:
        shown = [mark for renderer, mark in self._marks.items() if renderer.visible]
        yield from (painting.paint(mark, self._to_pixels) for mark in shown if mark.renderer.level == "image")
        for grid in self._all(Grid):
            for value, _ in self._ticks[grid.dimension]:
                yield self._rule(grid.dimension, value, stroke=grid.grid_line_color)
        yield from (painting.paint(mark, self._to_pixels) for mark in shown if mark.renderer.level != "image")
        for span in self._all(Span):
            if span.location is not None:
                look = {"stroke_width": span.line_width, "stroke_dasharray": painting.dashes(span.line_dash)}
                yield self._rule(int(span.dimension == "width"), span.location, stroke=span.line_color, **look)

    def _x_axis(self, axis: Any) -> Iterator[str]:
        width, y = self._frame
        yield svg.tag("path", d=f"M0 {y:g}H{width:g}", stroke=theme.FAINT)
        named = isinstance(axis, CategoricalAxis) or axis.major_label_overrides
        labelled = self._ticks[0] if named or _turned(axis) else with_room(self._ticks[0], self._scales[0])
        for value, label in self._ticks[0]:
            x, turned = float(self._scales[0](value)), _turned(axis)
            yield svg.tag("path", d=f"M{x:.1f} {y:g}v{_TICK}", stroke=theme.FAINT)
            if (value, label) not in labelled:
                continue
            at = f"translate({x:.1f} {y + (7 if turned else 14):g})" + " rotate(-90)" * turned
            yield _small(label, 0, 0, transform=at, text_anchor="end" if turned else "middle")
        yield _axis_label(axis, f"translate({width / 2:g} {self._height - self._top - 9:g})", width + 2 * _BORDER)

    def _y_axis(self, axis: Any) -> Iterator[str]:
        height = self._frame[1]
        yield svg.tag("path", d=f"M0 0V{height:g}", stroke=theme.FAINT)
        for value, label in self._ticks[1]:
            y, turned = float(self._scales[1](value)), _turned(axis)
            yield svg.tag("path", d=f"M0 {y:.1f}h-{_TICK}", stroke=theme.FAINT)
            at = f"translate({-14 if turned else -7} {y:.1f})" + " rotate(-90)" * turned
            yield _small(label, 0, 0, transform=at, text_anchor="middle" if turned else "end")
        at = f"translate({8 - self._left:g} {height / 2:g}) rotate(-90)"
        yield _axis_label(axis, at, height + 2 * self._top)

    def _colour_bar(self, bar: Any) -> Iterator[str]:
        (width, height), palette = self._frame, bar.color_mapper.palette
        scale, left = replace(scale_of(bar.color_mapper), first=height, last=0), width + _BORDER
        yield svg.bitmap(np.arange(len(palette))[::-1, None], palette, left, 0, _BAR_WIDTH, height)
        for value, label in ticks_of(scale, bar):
            yield _small(label, left + _BAR_WIDTH + 4, float(scale(value)))

    def render(self) -> str:
        parts = [svg.box(0, 0, *self._frame, *self._inside())]
        for axis, draw in zip(self._axes, (self._x_axis, self._y_axis), strict=True):
            parts += draw(axis) if axis else []
        for bar in self._all(ColorBar):
            parts += self._colour_bar(bar)
        return self._legend + svg.tag("g", *parts, transform=f"translate({self._left:g} {self._top:g})")


def draw(figure: Any, width: float, height: float) -> str:
    """The figure in a box of this size. Raises `NoStillError` unless all of it can be drawn."""
    return _Drawing(figure, width, height).render()
