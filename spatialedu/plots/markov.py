"""Pictures of Brook's products and of small joint laws."""

from collections.abc import Sequence

import numpy as np
from bokeh.models import FactorRange

from spatialedu.core.limits import TooLargeError
from spatialedu.core.types import Array, Floats
from spatialedu.lattice import JointLaw, Route
from spatialedu.plots import theme
from spatialedu.plots.chart import Chart

ROUTE_COLOURS = theme.BLUE, theme.ORANGE
_MOST_BARS = 64
_MOST_BARS_IN_FULL_TYPE = 12
_MOST_LETTERS_IN_A_LINE = 18


def word(z: Array) -> str:
    """A configuration as a short label."""
    return ("" if z.max() < 10 else ",").join(map(str, z))


class RoutesChart(Chart):
    """Brook's product building up along one or two routes."""

    def __init__(self, title: str = "Brook's product along two routes", height: int = 300) -> None:
        super().__init__("sites changed", "log of the product", title, height)
        self._routes = self.source("x", "y"), self.source("x", "y")
        self.figure.xaxis.ticker.min_interval = 1
        # The first route is drawn wider, so that it shows where the second runs over it.
        for source, colour, width in zip(self._routes, ROUTE_COLOURS, (4, 2), strict=True):
            self.figure.line(source=source, color=colour, line_width=width)
            self.figure.scatter(source=source, color=colour, size=3 + 2 * width)

    def draw(self, routes: Sequence[Route]) -> None:
        for k, source in enumerate(self._routes):
            y = np.r_[0, routes[k].log_factors.cumsum()] if k < len(routes) else np.empty(0)
            self.fill(source, x=np.arange(len(y), dtype=float), y=y)
        self.set(key=list(zip(map(_describe, routes), ROUTE_COLOURS, strict=False)))


def _describe(route: Route) -> str:
    sites = route.sites
    order = f"{sites[0]} to {sites[-1]}" if len(set(sites)) > 3 else "→".join(map(str, sites))
    return f"{order}: {round(route.log_ratio, 9) + 0.0:.3g}".replace("-", "−")


class LawChart(Chart):
    """The probability of every configuration."""

    def __init__(self, title: str = "Joint law", height: int = 300) -> None:
        super().__init__("configuration", "probability", title, height, x_range=FactorRange("0"))
        self._bars = self.source("name", "top")
        self.figure.y_range.start, self.figure.xgrid.visible = 0, False
        bars = self.figure.vbar("name", 0.75, "top", source=self._bars, color=theme.BLUE)
        self.tooltip(bars, ("configuration", "@name"), ("probability", "@top"))

    def draw(self, law: JointLaw) -> None:
        if law.probabilities.size > _MOST_BARS:
            raise TooLargeError(f"{law} has too many bars to read; the limit is {_MOST_BARS}. Plot a marginal().")
        names = [word(z) for z in law.configurations()]
        self.change(self.figure.x_range, factors=names)
        crowded = sum(len(name) + 1 for name in names) > _MOST_LETTERS_IN_A_LINE
        self.change(
            self.figure.xaxis[0],
            major_label_orientation=np.pi / 2 if crowded else 0.0,
            major_label_text_font_size="12px" if len(names) <= _MOST_BARS_IN_FULL_TYPE else "10px",
        )
        self.fill(self._bars, name=names, top=law.probabilities.ravel())


class SpectrumChart(Chart):
    """The eigenvalues of I − B, those that are not positive marked."""

    def __init__(self, title: str = "Eigenvalues of I − B", height: int = 300) -> None:
        super().__init__("rank", "eigenvalue", title, height)
        self._values = self.source("x", "y", "colour")
        self.figure.xaxis.ticker.min_interval, self.figure.x_range.range_padding = 1, 0.25
        self.figure.y_range.range_padding = 0.25
        self.rule(y=0)
        self.figure.segment("x", 0, "x", "y", source=self._values, color="colour", line_width=2)
        self.figure.scatter(source=self._values, color="colour", size=10)

    def draw(self, eigenvalues: Floats) -> None:
        colours = [theme.BLUE if value > 0 else theme.RED for value in eigenvalues]
        self.fill(self._values, x=np.arange(1.0, len(eigenvalues) + 1), y=eigenvalues, colour=colours)
        self.set(key=[(f"smallest: {eigenvalues[0]:.3g}".replace("-", "−"), colours[0])])
