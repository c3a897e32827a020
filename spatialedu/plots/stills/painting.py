"""Marks as SVG."""

import zlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from spatialedu.core.types import Floats, Integers
from spatialedu.plots.stills import svg
from spatialedu.plots.stills.marks import Mark, shades
from spatialedu.plots.stills.svg import NoStillError

#: About 1.5 MB in the notebook.
MOST_VERTICES = 100_000

ToPixels = Callable[[Floats], Floats]

_OPEN = ("Line", "MultiLine", "Segment")
_DASHES = {"solid": [], "dashed": [6], "dotted": [2, 4], "dotdash": [2, 4, 6, 4], "dashdot": [6, 4, 2, 4]}
# The SVG attribute for each of Bokeh's properties.
_STYLE = {
    "fill": "fill_color",
    "fill_opacity": "fill_alpha",
    "stroke": "line_color",
    "stroke_opacity": "line_alpha",
    "stroke_width": "line_width",
}
# Outlines of radius 1. Those without an area are strokes.
_MARKERS = {
    "square": "-1 -1 1 -1 1 1 -1 1 -1 -1",
    "diamond": "0 -1 .67 0 0 1 -.67 0 0 -1",
    "triangle": "-1 .58 1 .58 0 -1.15 -1 .58",
    "inverted_triangle": "-1 -.58 1 -.58 0 1.15 -1 -.58",
    "plus": "1 .37 .37 .37 .37 1 -.37 1 -.37 .37 -1 .37 -1 -.37 -.37 -.37 -.37 -1 .37 -1 .37 -.37 1 -.37 1 .37",
    "star": "0 -1 .22 -.31 .95 -.31 .36 .12 .59 .81 0 .38 -.59 .81 -.36 .12 -.95 -.31 -.22 -.31 0 -1",
    "cross": "0 -1 0 1 nan nan -1 0 1 0",
    "x": "-1 -1 1 1 nan nan -1 1 1 -1",
    "dash": "-1 0 1 0",
}
_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_BASELINES = {"top": "0.9em", "hanging": "0.8em", "middle": "0.35em", "bottom": "-0.25em"}


def dashes(pattern: Any) -> str | None:
    return " ".join(map(str, _DASHES[pattern] if isinstance(pattern, str) else pattern)) or None


def _styles(mark: Mark, **extra: str) -> Iterator[tuple[dict[str, Any], Integers]]:
    """Each different look of a mark's items, with the items that have it."""
    known = {key: mark.value(name) for key, name in {**_STYLE, **extra}.items() if hasattr(mark.glyph, name)}
    varying = {key: list(values) for key, values in known.items() if np.ndim(values)}
    groups: dict[tuple[Any, ...], Any] = {} if varying else {(): np.arange(len(mark.shapes))}
    for item, look in enumerate(zip(*varying.values(), strict=True)):
        groups.setdefault(look, []).append(item)
    pattern = dashes(mark.value("line_dash")) if hasattr(mark.glyph, "line_dash") else None
    for look, items in groups.items():
        style = {"fill": None, **known, **dict(zip(varying, look, strict=True)), "stroke_dasharray": pattern}
        yield {**style, "fill": style["fill"] or "none"}, np.asarray(items, int)


def _symbol(marker: str, size: float, angle: float, **style: Any) -> str:
    """A marker, centred on the origin."""
    if marker == "circle":
        return svg.tag("circle", r=size / 2, **style)
    if marker not in _MARKERS:
        raise NoStillError(f"the marker {marker!r}")
    outline = np.array(_MARKERS[marker].split(), float).reshape(-1, 2) * size / 2
    return svg.tag("path", d=svg.path(outline), transform=f"rotate({-np.degrees(angle):g})", **style)


def _marker_styles(mark: Mark) -> Iterator[tuple[dict[str, Any], Integers]]:
    return _styles(mark, marker="marker", size="size", angle="angle")


def _markers(mark: Mark, to_pixels: ToPixels) -> Iterator[str]:
    points = to_pixels(mark.vertices)
    if len(points) > MOST_VERTICES:
        raise NoStillError(f"more than {MOST_VERTICES:,} points")
    for style, items in _marker_styles(mark):
        shown = points[items][np.isfinite(points[items]).all(axis=1)]
        if len(shown) and np.isfinite(style["size"]):
            # As markers along an unseen path, points take ten bytes each. Equal symbols may share an id.
            symbol = _symbol(**style)
            name = f"m{zlib.crc32(symbol.encode()):x}"
            yield svg.tag("marker", symbol, id=name, overflow="visible", markerUnits="userSpaceOnUse")
            ends = np.vstack([shown[:1], shown, shown[-1:]])  # the first and the last vertex get no marker
            yield svg.tag("path", d=svg.path(ends), fill="none", marker_mid=f"url(#{name})")


def _texts(mark: Mark, to_pixels: ToPixels) -> Iterator[str]:
    offsets = np.column_stack([mark.column("x_offset"), mark.column("y_offset")])
    names = "text", "text_font_size", "text_color", "text_align", "text_baseline", "text_font_style", "angle"
    halo = {"stroke": mark.column("background_fill_color", object)[0], "stroke_width": 5, "paint_order": "stroke"}
    for (x, y), *row in zip(to_pixels(mark.vertices) + offsets, *(mark.column(n, object) for n in names), strict=True):
        words, size, colour, align, baseline, weight, angle = row
        if np.isfinite(x + y):
            turn = f"rotate({-np.degrees(angle):g} {x:g} {y:g})" if angle else None
            look = {"text_anchor": _ANCHORS[align], "dy": _BASELINES.get(baseline, "0"), "transform": turn}
            yield svg.text(words, x, y, size, colour, font_weight="bold" if "bold" in weight else None, **look, **halo)


def _images(mark: Mark, to_pixels: ToPixels) -> Iterator[str]:
    for values, corners, alpha in zip(mark.value("image"), mark.shapes, mark.column("global_alpha"), strict=True):
        indices, colours = shades(mark.glyph.color_mapper, values)
        first, last = to_pixels(corners)
        (left, top), (width, height) = np.minimum(first, last), np.abs(last - first)
        upright = indices[:: 1 if last[1] > first[1] else -1, :: 1 if last[0] > first[0] else -1]
        yield svg.tag("g", svg.bitmap(upright, colours, left, top, width, height), opacity=alpha)


def _outline(mark: Mark, points: Floats) -> str:
    if mark.kind == "Circle":
        (x, y), (rx, ry) = points.mean(axis=0), np.abs(points[1] - points[0]) / 2
        return svg.tag("ellipse", cx=x, cy=y, rx=rx, ry=ry) if np.isfinite(points).all() else ""
    if mark.kind == "VArea":
        points = points[np.isfinite(points).all(axis=1)]
    return svg.tag("path", d=svg.path(points, closed=mark.kind not in _OPEN))


def _outlines(mark: Mark, to_pixels: ToPixels) -> Iterator[str]:
    if len(mark.vertices) > MOST_VERTICES:
        raise NoStillError(f"more than {MOST_VERTICES:,} vertices")
    shapes = to_pixels(mark.shapes) if isinstance(mark.shapes, np.ndarray) else list(map(to_pixels, mark.shapes))
    for style, items in _styles(mark):
        drawn = (_outline(mark, shapes[item]) for item in items)
        yield svg.tag("g", *drawn, fill_rule="evenodd", stroke_linejoin="bevel", **style)


def paint(mark: Mark, to_pixels: ToPixels) -> str:
    painters = {"Scatter": _markers, "Text": _texts, "Image": _images}
    return "".join(painters.get(mark.kind, _outlines)(mark, to_pixels)) if mark.count else ""


def swatch(mark: Mark) -> str:
    """The mark as a legend shows it, centred on the origin."""
    if mark.kind == "Scatter":
        style = next(_marker_styles(mark), (None,))[0]
        return _symbol(**{**style, "size": min(style["size"], 10)}) if style else ""
    style = next(_styles(mark), ({},))[0]
    return svg.tag("path", d="M-8 0 8 0" if mark.kind in _OPEN else "M-7 -6H7V6H-7Z", **style)
