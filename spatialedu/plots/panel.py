"""The parts a view is made of. Python holds their state, and the browser mirrors it."""

from collections.abc import Collection
from typing import Any

import numpy as np

from spatialedu.plots.stills import svg


def same(a: Any, b: Any) -> bool:
    """Equality that also works on arrays."""
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return np.array_equal(a, b, equal_nan=a.dtype.kind == b.dtype.kind == "f")
    if isinstance(a, list) and isinstance(b, list) and a and isinstance(a[0], np.ndarray):
        return len(a) == len(b) and all(map(same, a, b))
    return not isinstance(a, np.ndarray) and not isinstance(b, np.ndarray) and a == b


class Panel:
    """A captioned box. Its `kind` names the JavaScript class that draws it.

    Every panel has the state ``title``, ``hidden``, and ``veil``: a sentence that stands in for the
    contents when there is nothing to show. It may have a ``key``, a list of (text, colour) pairs: a
    legend whose text can change without making Bokeh lay the figure out again. A ``ramp`` is such a
    legend for a colour scale: (text for the low end, colours, text for the high end). A ``stale`` panel fades.

    A title may quote the contents, as in "55% covered". So a veil hides the key, and brings back the title that
    the panel was made with, unless it has been given another since the last update.
    """

    kind = "html"

    def __init__(self, title: str = "", height: int = 300) -> None:
        self.state: dict[str, Any] = {"title": title, "height": height, "hidden": False, "veil": ""}
        self._unsent: dict[str, Any] = {}
        self._first_title = self._latest_title = title
        self._title_is_fresh = False

    def set(self, **state: Any) -> None:
        """Change the state. Only what differs travels to the browser."""
        if "title" in state:
            self._latest_title = state["title"]
            self._title_is_fresh = True
        elif "veil" in state:
            outdated = state["veil"] and not self._title_is_fresh
            state["title"] = self._first_title if outdated else self._latest_title
        for key, value in state.items():
            if key not in self.state or not same(self.state[key], value):
                self.state[key] = self._unsent[key] = value

    def place(self, row: int, column: int, width: int, rows: int = 1) -> None:
        """Put the panel on a grid of twelve columns. Rows and columns count from 1."""
        self.set(area=f"{row} / {column} / span {rows} / span {width}")

    def snapshot(self) -> dict[str, Any]:
        """All that a new view needs."""
        return {"kind": self.kind, **self.state}

    def still(self, width: float, height: float) -> str:
        """The contents as SVG, for the picture that a saved notebook keeps."""
        return svg.html(self.state.get("html", ""), width, height)

    def take_changes(self) -> dict[str, Any]:
        """What has changed since the last call."""
        changes, self._unsent = self._unsent, {}
        self._title_is_fresh = False
        return changes


def side_by_side(panels: Collection[Panel], row: int = 1) -> None:
    """Share a row of the grid equally."""
    width = 12 // len(panels)
    for k, panel in enumerate(panels):
        panel.place(row, 1 + k * width, width)
