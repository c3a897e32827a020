"""The panels of `IsingExplorer`."""

from collections.abc import Callable

import numpy as np

from spatialedu.core.types import Floats, Integers
from spatialedu.lattice import Potts, critical_beta
from spatialedu.plots import Chart, theme
from spatialedu.widgets._pixels import Pixels

_TEXT_ON_STATE = ("#000", "#fff", *["#000"] * 6)


class Field(Pixels):
    """The configuration, framed in the colour of a fixed boundary."""

    def __init__(self, title: str, height: int) -> None:
        super().__init__(title, height)
        self.set(pointer="The field. Click to paint.", hover=True)

    def draw(self, state: Integers, model: Potts, marked: int) -> None:
        colour = "transparent" if model.boundary is None else theme.STATES[model.boundary]
        self.paint(state, model.colours)
        self.set(marked=marked, frame=colour)


class OnsagerChart(Chart):
    """A measured quantity against β, on top of its exact curve."""

    def __init__(self, title: str, exact: Callable[[Floats], Floats], highest: float, colour: str) -> None:
        super().__init__("β", "", title, 146, x_range=(-0.04, highest + 0.04), y_range=(-0.06, 1.06))
        betas = np.union1d(np.linspace(0, highest, 101), critical_beta() + np.geomspace(1e-12, 0.05, 40))
        self._trail, self._now = self.source("x", "y"), self.source("x", "y")
        self._critical = self.span(critical_beta(), "height")
        self._exact = self.figure.line(betas, exact(betas), color=theme.INK, line_width=1.5)
        self.figure.scatter(source=self._trail, size=4, color=colour, alpha=0.4, line_color=None)
        self.figure.scatter(source=self._now, size=12, color=colour, line_color=theme.PAPER)
        self.figure.yaxis.ticker = [0, 0.5, 1]

    def draw(self, betas: Floats, values: Floats, critical: float, exact: bool) -> None:
        self.fill(self._trail, x=betas[:-1], y=values[:-1])
        self.fill(self._now, x=betas[-1:], y=values[-1:])
        self.change(self._critical, location=critical)
        self.change(self._exact, muted=not exact)


class TraceChart(Chart):
    """Both quantities against time, in the colours they have in their own charts."""

    def __init__(self) -> None:
        super().__init__("sweep", "", "Both, over time", 146, y_range=(-0.06, 1.06))
        self._series = self.source("sweep", "magnetisation", "agreement")
        self.figure.x_range.update(min_interval=10, range_padding=0.02)
        self.figure.xaxis.ticker.update(desired_num_ticks=3, min_interval=1)
        self.figure.yaxis.ticker = [0, 0.5, 1]
        self.figure.min_border_right = 14
        for column, colour in ("magnetisation", theme.BLUE), ("agreement", theme.GREEN):
            self.figure.line("sweep", column, source=self._series, color=colour, line_width=1.5)

    def draw(self, sweeps: Floats, magnetisations: Floats, agreements: Floats) -> None:
        self.fill(self._series, sweep=sweeps, magnetisation=magnetisations, agreement=agreements)
        self.set(veil="" if len(sweeps) > 1 else "Press Play or Step.")


def local_characteristic_html(model: Potts, state: Integers, site: int) -> str:
    """The four neighbours of a site, and the chance of each colour between them."""
    grid = model.graph.grid_shape
    assert grid is not None
    row, column = divmod(site, grid.columns)

    def square(down: int, right: int) -> str:
        r, c = row + down, column + right
        inside = grid.periodic or (0 <= r < grid.rows and 0 <= c < grid.columns)
        k = state[r % grid.rows * grid.columns + c % grid.columns] if inside else model.boundary
        if down == right == 0:
            return '<span class="se-site">?</span>'
        if k is None or down * right:
            return "<span></span>"
        return f'<span class="se-site" style="background:{theme.STATES[k]};color:{_TEXT_ON_STATE[k]}">{k}</span>'

    cross = "".join(square(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1))
    odds = "".join(
        f'<span>P({k})</span><span class="se-swatch" style="width:{p:.0%};background:{theme.STATES[k]}"></span>'
        f"<span>{p:.3f}</span>"
        for k, p in enumerate(model.local_characteristic(state, site))
    )
    return f'<div class="se-local"><div class="se-cross">{cross}</div><div class="se-odds">{odds}</div></div>'
