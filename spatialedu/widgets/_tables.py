"""Small matrices, to edit or to read."""

import re
from collections.abc import Mapping
from html import escape
from typing import Any

import numpy as np

from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.panel import Panel
from spatialedu.plots.stills import svg
from spatialedu.widgets._typed import in_full, written


class Tables(Panel):
    """Editable tables, in the state ``tables``.

    Each has a ``corner``, labels for its ``rows`` and ``columns``, and rows of ``cells``, made by `table_cell`.
    """

    kind = "tables"

    def still(self, width: float, height: float) -> str:
        return svg.html(f'<div class="se-tables">{"".join(map(_as_html, self.state["tables"]))}</div>', width, height)


def table_cell(value: float, look: str) -> dict[str, str]:
    """A cell shows its ``text``, and its ``full`` text while it is edited.

    The look is "plain", "quiet", "flagged" or "locked".
    """
    return {"text": written(value), "full": in_full(value), "look": look}


def _as_html(table: Mapping[str, Any]) -> str:
    def cell(entry: Mapping[str, str]) -> str:
        look, text = entry["look"], entry["text"]
        return f'<td><input type="text" class="se-{look}" style="--letters:{len(text)}" value="{text}"/></td>'

    head = "".join(f"<th>{escape(str(label))}</th>" for label in (table["corner"], *table["columns"]))
    rows = (
        f"<tr><th>{escape(str(label))}</th>{''.join(map(cell, entries))}</tr>"
        for label, entries in zip(table["rows"], table["cells"], strict=True)
    )
    return f"<table><tr>{head}</tr>{''.join(rows)}</table>"


def heat_table(matrix: Floats) -> str:
    """A matrix as HTML, its cells shaded by their values."""

    def cell(value: float) -> str:
        shade = value / np.abs(matrix).max()
        digits = f"{value:.2f}" if 0.005 <= abs(value) < 10 else f"{value + 0.0:.2g}" if abs(shade) > 1e-12 else "0"
        if len(matrix) > 4:
            digits = re.sub(r"^(-?)0\.", r"\1.", digits)
        style = f"background:{theme.diverging_colour(shade)};color:{'#fff' if abs(shade) > 0.7 else '#000'}"
        return f'<td style="{style}">{digits.replace("-", "−")}</td>'

    head = "".join(f"<th>{j}</th>" for j in range(len(matrix)))
    rows = "".join(f"<tr><th>{i}</th>{''.join(map(cell, row))}</tr>" for i, row in enumerate(matrix))
    return f'<table class="se-heat" style="--sites:{len(matrix)}"><tr><th></th>{head}</tr>{rows}</table>'
