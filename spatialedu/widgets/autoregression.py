"""The same B, read as a conditional and as a simultaneous autoregression."""

from typing import Any, ClassVar

import numpy as np

from spatialedu.core.types import Floats
from spatialedu.datasets import LatticeData
from spatialedu.lattice import CAR, SAR, Graph
from spatialedu.plots import Chart, theme
from spatialedu.plots.maps import RegionMap
from spatialedu.plots.panel import side_by_side
from spatialedu.widgets._regions import GRIDS, MOST_REGIONS, Regions, built_in
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, SettingError, Slider

_SIDE, _HEIGHT = 13, 270
_MAPS = {**GRIDS, "columbus": "Columbus", "eire": "Ireland"}
_VIEWS = {"correlation": "correlation", "partial": "correlation given the rest", "sample": "a draw, standardised"}
_COLOURS = {"CAR": theme.BLUE, "SAR": theme.ORANGE}


class AutoregressionExplorer(SeededExplorer):
    """ρ is not a correlation, and B = ρW gives two different fields under CAR and under SAR.

    Click a region to see its correlations. The models are `CAR.from_graph` and `SAR.from_graph`.

    Parameters
    ----------
    data : LatticeData or a grid Graph, optional
        Your own map, with at most 1000 regions.
    **settings
        ``rho``, ``site``, ``map``, ``view`` ("correlation", "partial" or "sample") and ``seed``.

    Examples
    --------
    >>> explorer = AutoregressionExplorer(rho=0.9)
    >>> {name: round(float(row[explorer.site + 1]), 2) for name, row in explorer.correlations.items()}
    {'CAR': 0.35, 'SAR': 0.7}
    """

    rho = Slider("ρ", 0.9, -0.999, 0.999, 0.001, width=3)
    map = Choice("map", "grid", _MAPS, width=2)
    view = Choice("show", "correlation", _VIEWS, width=2)
    site = Slider("site", 0, 0, MOST_REGIONS - 1, 1, width=1)

    presets: ClassVar = {
        "Moderate ρ": {"rho": 0.5, "view": "correlation", "map": "grid"},
        "Almost intrinsic": {"rho": 0.99, "view": "correlation", "map": "grid"},
        "Who is a neighbour?": {"rho": 0.9, "view": "partial", "map": "grid"},
        "Negative ρ": {"rho": -0.9, "view": "correlation", "map": "grid"},
        "Irregular map": {"rho": 0.9, "view": "correlation", "map": "columbus"},
    }

    def __init__(self, data: LatticeData | Graph | None = None, **settings: Any) -> None:
        self._own = None if data is None else Regions.of(data)
        self._site_given = "site" in settings
        self._maps = {name: _CorrelationMap(name) for name in _COLOURS}
        self._decay = Chart("edges from the site", "correlation", "Correlation by distance", _HEIGHT)
        self._points = self._decay.source("x", *_COLOURS)
        self._decay.rule(y=0).figure.xaxis.ticker.min_interval = 1
        for (name, colour), marker in zip(_COLOURS.items(), ("circle", "triangle"), strict=True):
            dots = self._decay.figure.scatter(
                "x", name, source=self._points, color=colour, size=7, marker=marker, alpha=0.7
            )
            self._decay.label(dots, name)
        panels = {**self._maps, "decay": self._decay}
        side_by_side(panels.values())
        self._computed_for: tuple[str, float] | None = None
        super().__init__(panels, settings if self._own is None else {"map": "own", **settings})

    @property
    def models(self) -> dict[str, CAR | SAR]:
        """The two models, under "CAR" and "SAR"."""
        return {"CAR": CAR.from_graph(self._data.graph, self.rho), "SAR": SAR.from_graph(self._data.graph, self.rho)}

    @property
    def correlations(self) -> dict[str, Floats]:
        """The correlation of the chosen site with every site, under each model."""
        with self._lock:
            return {name: matrix[self.site].copy() for name, matrix in self._correlation.items()}

    def _prepare(self) -> None:
        if self._own is not None:
            self._adjust("map", options={"own": "your map", **_MAPS})

    def _load_map(self, centre: bool) -> None:
        self._data = self._own if self.map == "own" and self._own else built_in(self.map, _SIDE)
        self._adjust("site", high=len(self._data) - 1)
        if centre:
            self.site = int(np.linalg.norm(self._data.coords - self._data.coords.mean(axis=0), axis=1).argmin())
        elif self.site >= len(self._data):
            raise SettingError(f"site is {self.site}; the map has {len(self._data)} regions.")
        for chart in self._maps.values():
            chart.draw_regions(self._data.polygons, self._data.labels)

    def _start(self) -> None:
        self._load_map(centre=not self._site_given)

    def _load_preset(self, name: str) -> None:
        self._load_map(centre=True)

    def _changed(self, name: str) -> None:
        if name == "map":
            self._load_map(centre=True)

    def _point(self, panel: str, pointer: Pointer) -> None:
        if (region := self._data.at(pointer.x, pointer.y)) is not None:
            self.site = region

    def _draw(self) -> None:
        if self._computed_for != (self.map, self.rho):
            self._computed_for, self._models = (self.map, self.rho), self.models
            self._correlation = {name: model.correlation() for name, model in self._models.items()}
        correlations, linked = self.correlations, {}
        for name, model in self._models.items():
            linked[name] = model.dependence_graph().neighbours(self.site)
            if self.view == "sample":
                draw = model.sample(rng=self.seed)
                values, limit = draw / np.sqrt(np.mean(draw**2)), 3.0
            elif self.view == "partial":
                values, limit = model.partial_correlation()[self.site], 0.5
            else:
                values, limit = correlations[name], 1.0
            self._maps[name].draw(values, limit, self._data.coords[[self.site]], self._data.coords[linked[name]])
            self._maps[name].set(title=f"{name}: {_VIEWS[self.view]}")
        distances = self._data.graph.distances(self.site)
        shown = np.isfinite(distances)
        self._decay.fill(self._points, x=distances[shown], **{name: row[shown] for name, row in correlations.items()})
        for name in "seed", "resample":
            self._adjust(name, disabled=self.view != "sample")

        label, neighbours = self._data.labels[self.site], self._data.graph.neighbours(self.site)
        if not len(neighbours):
            return self._say(f"The region you chose ({label}) is an island: both models leave it independent.")
        car, sar = (row[neighbours].mean() for row in correlations.values())
        self._say(
            f"With ρ = {self.rho:.3g}, the mean correlation of {label} (ring) with its neighbours is {car:.2f} under "
            f"CAR and {sar:.2f} under SAR. Given all the rest, it depends on {len(linked['CAR'])} sites under CAR "
            f"and on {len(linked['SAR'])} under SAR (dots). Click another region."
        )


class _CorrelationMap(RegionMap):
    def __init__(self, name: str) -> None:
        super().__init__(name, _HEIGHT)
        self.set(pointer=f"The map under {name}. Click a region.")
        self._scale = self.colour_bar(theme.DIVERGING, -1, 1)
        self.colour_by(self._scale)
        self._chosen, self._linked = self.source("x", "y"), self.source("x", "y")
        self.figure.scatter(source=self._linked, size=6, color="black", line_color="white")
        for colour, width in ("white", 5), ("black", 2):
            self.figure.scatter(source=self._chosen, size=12, fill_color=None, line_color=colour, line_width=width)

    def draw(self, values: Floats, limit: float, chosen: Floats, linked: Floats) -> None:
        self.change(self._scale, low=-limit, high=limit)
        self.draw_values(values)
        for source, points in (self._chosen, chosen), (self._linked, linked):
            self.fill(source, x=points[:, 0], y=points[:, 1])
