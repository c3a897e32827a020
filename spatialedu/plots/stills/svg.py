"""The few SVG elements that stills are made of. All text and attributes are escaped here."""

import base64
import io
import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any
from xml.etree import ElementTree

import numpy as np
from PIL import Image, ImageColor

from spatialedu.core.types import Array, Floats
from spatialedu.plots import theme

LINE_HEIGHT = 18
_MOST_PIXELS_A_SIDE = 512
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class NoStillError(Exception):
    """The figure has a part that only the browser can draw. Leaving that part out could mislead."""


def _escaped(value: object) -> str:
    return escape(_NOT_XML.sub("", f"{value:.5g}" if isinstance(value, float) else str(value)))


def tag(name: str, *children: str, **attributes: Any) -> str:
    """An element round children that are SVG already. Underscores in an attribute's name stand for hyphens."""
    given = (f' {key.replace("_", "-")}="{_escaped(value)}"' for key, value in attributes.items() if value is not None)
    return f"<{name}{''.join(given)}" + (f">{''.join(children)}</{name}>" if children else "/>")


def text(words: object, x: float, y: float, size: float = 13, colour: str = theme.INK, **attributes: Any) -> str:
    """One line, centred vertically on y unless another ``dy`` is given."""
    return tag("text", _escaped(words), x=x, y=y, font_size=size, fill=colour, **{"dy": "0.35em", **attributes})


def width_of(words: str, size: float = 13) -> float:
    """An estimate on the wide side, since the reader's font is not known."""
    return size * sum(0.35 if letter in " .,:;'|()filjrt" else 0.66 for letter in words)


def wrap(words: str, width: float, size: float = 13) -> list[str]:
    lines: list[str] = []
    for word in words.split():
        if lines and width_of(f"{lines[-1]} {word}", size) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def lines(texts: Sequence[str], x: float, top: float, **style: Any) -> str:
    return "".join(text(line, x, top + (k + 0.5) * LINE_HEIGHT, **style) for k, line in enumerate(texts))


def flow(widths: Iterable[float], room: float) -> list[tuple[float, int]]:
    """The left edge and the line of each item, when items fill lines as words do."""
    places, left, line = [], 0.0, 0
    for width in widths:
        if left and left + width > room:
            left, line = 0.0, line + 1
        places.append((left, line))
        left += width
    return places


def path(points: Floats, closed: bool = False) -> str:
    """Path data through points in pixels. A point with a NaN lifts the pen."""
    pieces = " ".join(f"{x:g} {y:g}" for x, y in np.clip(points, -1e5, 1e5).round(1).tolist())
    strokes = [stroke.strip() for stroke in pieces.split("nan nan")]
    return "".join(f"M{stroke}{'Z' * closed}" for stroke in strokes if stroke)


def box(x: float, y: float, width: float, height: float, *children: str) -> str:
    """Children in coordinates of their own, cut off at the box's edge."""
    return tag("svg", *children, x=x, y=y, width=width, height=height)


def note(words: str, width: float, height: float) -> str:
    """A grey box with a sentence, in place of a panel's contents."""
    texts = wrap(words, width - 20)
    top = (height - LINE_HEIGHT * len(texts)) / 2
    ground = tag("rect", width=width, height=height, rx=4, fill=theme.SOFT)
    return ground + lines(texts, width / 2, top, colour=theme.MUTED, text_anchor="middle")


def html(markup: str, width: float, height: float) -> str:
    """HTML in a box, under the classes that the style sheets expect."""
    view = 'class="se-view se-explorer" data-ready="light" style="height:100%"'  # a view that is not ready is hidden
    content = f'<div xmlns="http://www.w3.org/1999/xhtml" {view}>{markup}</div>'
    content = content.replace("<br>", "<br/>").replace("&nbsp;", "&#160;")
    ElementTree.fromstring(content)  # one flaw would make the whole file unreadable
    return tag("foreignObject", content, width=width, height=height)


def data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode('ascii')}"


def _rgba(colour: str) -> Any:
    if colour.startswith("rgba"):  # in CSS the opacity goes up to 1, and in Pillow to 255
        return np.array(re.findall(r"[\d.]+", colour), float) * [1, 1, 1, 255]
    return ImageColor.getcolor(colour, "RGBA")


def bitmap(indices: Array, palette: Sequence[str], x: float, y: float, width: float, height: float) -> str:
    """Indices into a palette as an image that fills a box, row 0 on top."""
    rows, columns = (np.linspace(0, n - 1, min(n, _MOST_PIXELS_A_SIDE)).round().astype(int) for n in indices.shape)
    used, pixels = np.unique(indices[np.ix_(rows, columns)], return_inverse=True)
    colours = np.array([_rgba(palette[k]) for k in used], np.uint8)
    if len(used) <= 256:  # a third of the size
        image = Image.fromarray(pixels.astype(np.uint8))
        image.putpalette(colours.tobytes(), "RGBA")
    else:
        image = Image.fromarray(colours[pixels])
    image.save(file := io.BytesIO(), "png")
    sharp = "image-rendering:pixelated" if 2 * len(columns) <= width else None
    place = {"x": x, "y": y, "width": width, "height": height}
    return tag("image", href=data_url("image/png", file.getvalue()), preserveAspectRatio="none", style=sharp, **place)
