"""What a Bokeh renderer draws, in data coordinates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from bokeh.core.property.vectorization import Field, Value
from bokeh.models import AllIndices, ContinuousColorMapper, GlyphRenderer, LogColorMapper

from spatialedu.core.types import Array, Floats, Integers
from spatialedu.plots.stills.scales import Scale, straighten
from spatialedu.plots.stills.svg import NoStillError

_GAP = np.full((1, 2), np.nan)


def scale_of(mapper: Any, values: Any = ()) -> Scale:
    """From values to positions in a colour mapper's palette."""
    if not isinstance(mapper, ContinuousColorMapper):
        raise NoStillError(f"a {type(mapper).__name__}")
    log = isinstance(mapper, LogColorMapper)
    known = np.asarray(values, float)[np.isfinite(values)]
    if not known.size and None in (mapper.low, mapper.high):
        raise NoStillError("a colour bar with no low and high")
    low = known.min() if mapper.low is None else mapper.low
    high = known.max() if mapper.high is None else mapper.high
    start, end = straighten([low, high], log).tolist()
    return Scale(start, end if end != start else start + 1, log, 0, len(mapper.palette))


def shades(mapper: Any, values: Any) -> tuple[Integers, list[str]]:
    """Each value's index in a list of colours, whose last is for NaN."""
    values, count = np.asarray(values, float), len(mapper.palette)
    places: Any = 0
    if np.isfinite(values).any():
        places = np.nan_to_num(scale_of(mapper, values)(values), nan=0).clip(0, count - 1)
    return np.where(np.isnan(values), count, places).astype(int), [*mapper.palette, mapper.nan_color]


def _joined(rings: Iterator[tuple[Any, Any]]) -> Floats:
    return np.vstack([part for x, y in rings for part in (np.column_stack([x, y]), _GAP)] or [_GAP])


@dataclass
class Mark:
    """One renderer. `factors` holds the names along each axis, or None for an axis of numbers."""

    renderer: Any
    factors: tuple[Any, Any]

    def __post_init__(self) -> None:
        renderer = self.renderer
        if not isinstance(renderer, GlyphRenderer) or not isinstance(renderer.view.filter, AllIndices):
            raise NoStillError("a filtered or composite renderer")
        if renderer.x_range_name != "default" or renderer.y_range_name != "default":
            raise NoStillError("a second axis")
        self.glyph, self._data = renderer.glyph, renderer.data_source.data
        self.kind = type(self.glyph).__name__
        self.count = len(next(iter(self._data.values()), [0]))

    def value(self, name: str) -> Any:
        """A property of the glyph: one value, or a column with one for each item."""
        spec = self.glyph.lookup(name).get_value(self.glyph)
        if not isinstance(spec, Field | Value):
            if hasattr(spec, "expr"):
                raise NoStillError("an expression")
            return spec
        given = self._data[spec.field] if isinstance(spec, Field) else spec.value
        if not hasattr(spec.transform, "id"):
            return given
        if not hasattr(spec.transform, "palette"):
            raise NoStillError(f"a {type(spec.transform).__name__}")
        indices, colours = shades(spec.transform, given)
        return np.array(colours)[indices]

    def column(self, name: str, dtype: Any = float) -> Array:
        """A property as an array with one entry for each item."""
        return np.broadcast_to(np.asarray(self.value(name), dtype), self.count)

    def _along(self, axis: int, name: str) -> Floats:
        if (factors := self.factors[axis]) is None:
            return self.column(name)
        return np.array([factors.index(v) + 0.5 if isinstance(v, str) else v for v in self.column(name, object)], float)

    def _points(self, x: str, y: str) -> Floats:
        return np.column_stack([self._along(0, x), self._along(1, y)])

    def _corners(self) -> tuple[Floats, Floats]:
        """Two opposite corners of each item's box."""
        if self.kind == "Quad":
            return self._points("left", "bottom"), self._points("right", "top")
        if self.kind == "VBar":
            half = self.column("width")[:, None] * [0.5, 0]
            return self._points("x", "bottom") - half, self._points("x", "top") + half
        if self.kind == "HBar":
            half = self.column("height")[:, None] * [0, 0.5]
            return self._points("left", "y") - half, self._points("right", "y") + half
        at = self._points("x", "y")
        if self.kind == "Circle":
            return at - self.column("radius")[:, None], at + self.column("radius")[:, None]
        return at, at + np.column_stack([self.column("dw"), self.column("dh")])

    @cached_property
    def shapes(self) -> Any:
        """For each item, its vertices, with rows of NaN between separate strokes or rings."""
        match self.kind:
            case "Scatter" | "Text":
                return self._points("x", "y")[:, None]
            case "Line" | "Patch":
                return self._points("x", "y")[None]
            case "VArea":
                return np.vstack([self._points("x", "y1"), self._points("x", "y2")[::-1]])[None]
            case "Segment":
                return np.stack([self._points("x0", "y0"), self._points("x1", "y1")], axis=1)
            case "Circle" | "Image":
                return np.stack(self._corners(), axis=1)
            case "Quad" | "VBar" | "HBar":
                a, c = self._corners()
                return np.stack([a, np.where([1, 0], c, a), c, np.where([0, 1], c, a)], axis=1)
            case "MultiLine" | "Patches":
                return [np.column_stack(xy) for xy in zip(self.value("xs"), self.value("ys"), strict=True)]
            case "MultiPolygons":
                return [
                    _joined(ring for part in zip(xs, ys, strict=True) for ring in zip(*part, strict=True))
                    for xs, ys in zip(self.value("xs"), self.value("ys"), strict=True)
                ]
        raise NoStillError(f"a {self.kind} glyph")

    @cached_property
    def vertices(self) -> Floats:
        """Those of all items together."""
        return self.shapes.reshape(-1, 2) if isinstance(self.shapes, np.ndarray) else np.vstack([_GAP, *self.shapes])
