"""The one theme. Figures are built in the light colours; the browser swaps them for `DARK` ones."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from bokeh.models import BasicTicker, BasicTickFormatter, CustomLabelingPolicy, Legend
from bokeh.palettes import Viridis256, interp_palette
from bokeh.plotting import figure

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7"
SKY, YELLOW = "#56b4e9", "#f0e442"
INK, MUTED, FAINT, GRID, PAPER = "#212122", "#6b6b6c", "#bdbdbe", "#e8e8e9", "#fffffe"
#: The ground of a note in a still picture.
SOFT = "#f3f3f3"

DARK = {INK: "#e8e8e8", MUTED: "#a8a8a8", FAINT: "#5a5a5a", GRID: "#2e2e2e", PAPER: "#111111", BLUE: "#4aa8e8"}

SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)
#: States of a discrete field. As in the lectures, 0 is white and 1 is black, in both themes.
STATES = ("#f2efe6", "#1d3557", ORANGE, GREEN, RED, SKY, PURPLE, YELLOW)
SEQUENTIAL = Viridis256
DIVERGING = interp_palette(["#084a91", "#4a9bd0", "#f2efe6", "#ef8a47", "#9c2f05"], 255)

FONT = "system-ui, sans-serif"

# Only the browser knows how wide a figure is, so it decides which tick labels fit and where a legend wraps.
_TICK_LABELS = (Path(__file__).parent / "static" / "tick-labels.js").read_text(encoding="utf-8")
_WRAPPING_LEGEND = (
    ":host { max-width: 100%; }"
    ":host(:not(.bk-vertical)) .bk-grid { display: flex; flex-wrap: wrap; width: auto; row-gap: 0; }"
    ":host(:not(.bk-vertical)) .bk-label { white-space: normal; }"
)


def new_figure(x_label: str = "", y_label: str = "", **options: Any) -> Any:
    """A Bokeh figure in the theme, which fills the box it is shown in."""
    fig = figure(
        x_axis_label=x_label or None,
        y_axis_label=y_label or None,
        sizing_mode="stretch_both",
        tools="",
        toolbar_location=None,
        background_fill_color=PAPER,
        border_fill_color=PAPER,
        outline_line_color=None,
        min_border=6,
        **options,
    )
    for axis in fig.axis:
        axis.update(
            axis_label_text_color=INK,
            axis_label_text_font=FONT,
            axis_label_text_font_size="13px",
            axis_label_text_font_style="normal",
            axis_label_standoff=2,
            major_label_text_color=MUTED,
            major_label_text_font=FONT,
            major_label_text_font_size="12px",
            major_label_standoff=3,
            major_label_policy=CustomLabelingPolicy(code=_TICK_LABELS, args={"plot": fig, "axis": axis}),
            axis_line_color=FAINT,
            major_tick_line_color=FAINT,
            major_tick_in=0,
            major_tick_out=4,
            minor_tick_line_color=None,
        )
        if isinstance(axis.ticker, BasicTicker):
            axis.ticker.desired_num_ticks = 5
        if isinstance(axis.formatter, BasicTickFormatter):
            # Bokeh would write 0.001 as 1.000e−3, and 100000 as 1.000e+5, which take more room.
            axis.formatter.update(power_limit_low=-6, power_limit_high=7)
    fig.grid.grid_line_color = GRID
    return fig


def new_legend() -> Any:
    """An empty legend for the strip above a figure, where it hides no data."""
    return Legend(
        orientation="horizontal",
        location="top_left",
        label_text_color=INK,
        label_text_font=FONT,
        label_text_font_size="12px",
        background_fill_color=None,
        border_line_color=None,
        glyph_width=16,
        glyph_height=14,
        label_height=14,
        label_standoff=4,
        spacing=10,
        padding=0,
        margin=0,
        stylesheets=[_WRAPPING_LEGEND],
    )


def text_style(colour: str = INK, size: int = 13) -> dict[str, Any]:
    """The arguments for centred text in a figure."""
    return {
        "text_color": colour,
        "text_font": {"value": FONT},
        "text_font_size": f"{size}px",
        "text_align": "center",
        "text_baseline": "middle",
    }


def diverging_colour(value: float) -> str:
    """The colour of a value between −1 and 1."""
    return DIVERGING[round((np.clip(value, -1, 1) + 1) / 2 * (len(DIVERGING) - 1))]


def literal(text: str) -> str:
    """Text from data, for an axis. An invisible joiner breaks up the marks between which Bokeh would typeset TeX."""
    return re.sub(r"\$(?=\$)|\\(?=[()\[\]])", "\\g<0>\u2060", text)


def short(value: float, digits: int = 3) -> str:
    """A number for a label: a few significant digits, and an exponent only if it is far from 1."""
    whole = 10 ** (digits - 1) <= abs(value) < 1e6
    return (f"{value:.0f}" if whole else f"{value + 0.0:.{digits}g}").replace("-", "−")
