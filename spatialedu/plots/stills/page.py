"""Panels laid out as one picture, and the notebook output that carries it."""

import logging
import math
import re
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from spatialedu.plots import theme
from spatialedu.plots.panel import Panel
from spatialedu.plots.stills import svg
from spatialedu.plots.stills.svg import LINE_HEIGHT, NoStillError

WIDTH = 900
_GAP, _WIDEST_PANEL = 12, 720
#: Begins the sentence in a panel that could not be drawn.
MISSING = "No picture was stored"
CAPTION = (
    "A still picture. For the live view, choose Run ▸ Run All Cells. "
    "If this line stays, run “spatialedu doctor” in a terminal."
)
# Until the live view is there, this hides the output before the picture, and with it "model not found".
# plots/static/still.css hides the picture once the view has painted.
_STYLE = ".jp-OutputArea-child:not(:has(.se-view)):has(+.jp-OutputArea-child .se-still){display:none!important}"


class Strip(NamedTuple):
    """A part of the picture that takes its whole width."""

    content: str
    height: float
    width: float = WIDTH


class _Place(NamedTuple):
    left: float
    width: float
    row: int
    rows: int = 1


def _places(panels: Sequence[Panel]) -> list[_Place]:
    """As the style sheets do it: on the grid of twelve columns, or side by side with up to four in a row."""
    if all("area" in panel.state for panel in panels):
        unit = (WIDTH + _GAP) / 12
        areas = [[int(word.removeprefix("span ")) for word in panel.state["area"].split(" / ")] for panel in panels]
        return [_Place((column - 1) * unit, wide * unit - _GAP, row - 1, rows) for row, column, rows, wide in areas]
    places = []
    for row in range(math.ceil(len(panels) / 4)):
        widest = np.array([panel.state.get("width", _WIDEST_PANEL) for panel in panels[4 * row : 4 * row + 4]])
        room, limits = WIDTH - _GAP * (len(widest) - 1), np.arange(WIDTH + 1)
        widths = np.minimum(widest, limits[np.minimum(widest, limits[:, None]).sum(axis=1) <= room].max())
        lefts = np.cumsum(widths + _GAP) - widths - _GAP
        places += [_Place(float(left), float(width), row) for left, width in zip(lefts, widths, strict=True)]
    return places


def _heading(panel: Panel, width: float) -> tuple[str, float]:
    """The title and the key, and their height."""
    state, titles = panel.state, svg.wrap(panel.state["title"], width, 14) or [""]
    parts, top = [svg.lines(titles, 0, 0, font_weight=600)], LINE_HEIGHT * len(titles)
    if state["veil"]:
        return parts[0], top
    if key := state.get("key"):
        places = svg.flow((24 + svg.width_of(words) for words, _ in key), width + _GAP)
        for (words, colour), (left, line) in zip(key, places, strict=True):
            y = top + (line + 0.5) * LINE_HEIGHT
            parts += svg.tag("circle", cx=left + 5, cy=y, r=5, fill=colour), svg.text(words, left + 14, y)
        top += LINE_HEIGHT * (places[-1][1] + 1)
    elif "ramp" in state:
        (low, colours, high), y = state["ramp"], top + LINE_HEIGHT / 2
        left, right = svg.width_of(low, 12) + 6, min(width, 260) - svg.width_of(high, 12) - 6
        parts += svg.text(low, 0, y, 12, theme.MUTED), svg.text(high, right + 6, y, 12, theme.MUTED)
        parts.append(svg.bitmap(np.arange(len(colours))[None], colours, left, y - 4, max(right - left, 1), 9))
        top += LINE_HEIGHT
    return "".join(parts), top


def _contents(panel: Panel, width: float, height: float) -> str:
    if panel.state["veil"]:
        return svg.note(panel.state["veil"], width, height)
    try:
        return svg.tag("g", panel.still(width, height), opacity=0.35 if panel.state.get("stale") else None)
    except NoStillError as part:
        reason = f"it has {part}"
    except Exception as error:  # a figure of the user's own making must still show live
        logging.getLogger(__name__).debug("No still of %r", panel, exc_info=True)
        reason = type(error).__name__
    return svg.note(f"{MISSING} of this figure ({reason}). Run the notebook to see it.", width, height)


def stage(panels: Sequence[Panel]) -> Strip:
    """The panels that are not hidden, each under its title."""
    panels = [panel for panel in panels if not panel.state["hidden"]]
    places = _places(panels)
    headings = [_heading(panel, place.width) for panel, place in zip(panels, places, strict=True)]
    heights = np.zeros(max(place.row + place.rows for place in places))
    for k in sorted(range(len(panels)), key=lambda k: places[k].rows):
        spanned = heights[places[k].row : places[k].row + places[k].rows]
        spanned += max(0, headings[k][1] + panels[k].state["height"] + 6 - spanned.sum()) / len(spanned)
    tops, parts = np.append(0, heights.cumsum()), []
    for panel, (left, width, row, rows), (heading, below) in zip(panels, places, headings, strict=True):
        height = tops[row + rows] - tops[row] - 6 - below
        body = svg.box(0, below, width, height, _contents(panel, width, height))
        parts.append(svg.tag("g", heading, body, transform=f"translate({left:g} {tops[row]:g})"))
    return Strip("".join(parts), tops[-1], max(place.left + place.width for place in places))


def picture(strips: Sequence[Strip], css: str = "") -> tuple[str, int]:
    """An SVG file of strips one below the other, and its width. `css` styles the panels that are HTML."""
    tops = np.cumsum([0, *(strip.height for strip in strips)])
    parts = [
        svg.tag("g", s.content, transform=f"translate(4 {top + 4:g})") for s, top in zip(strips, tops, strict=False)
    ]
    width, height = math.ceil(max(strip.width for strip in strips)) + 8, math.ceil(tops[-1]) + 8
    style = svg.tag("style", escape(css, quote=False)) if any("<foreignObject" in part for part in parts) else ""
    paper = svg.tag("rect", width=width, height=height, fill="#fff")
    size = {"width": width, "height": height, "viewBox": f"0 0 {width} {height}"}
    return svg.tag(
        "svg", style, paper, *parts, xmlns="http://www.w3.org/2000/svg", font_family=theme.FONT, **size
    ), width


def output(file: str, width: int, description: str) -> dict[str, str]:
    """The notebook output for a picture. As an <img>, SVG shows in untrusted notebooks too."""
    image = svg.tag("img", src=svg.data_url("image/svg+xml", file.encode()), alt=description, width=width)
    caption = f'<div class="se-caption" style="color:gray;font-size:12px">{CAPTION}</div>'
    return {
        "text/html": f'<div class="se-still"><style>{_STYLE}</style>{image}{caption}</div>',
        "text/plain": description,
    }


def image_in(html: str) -> str:
    """The <img> of an `output`, or nothing if this is other HTML."""
    found = re.match(r'<div class="se-still">.*?(<img [^>]*>)', html)
    return found[1] if found else ""
