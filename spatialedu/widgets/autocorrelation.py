"""A map to paint, and its autocorrelation against the null."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from spatialedu import lattice
from spatialedu.core import validate
from spatialedu.core.random import generator
from spatialedu.core.types import Floats
from spatialedu.datasets import LatticeData
from spatialedu.plots import theme
from spatialedu.plots.autocorrelation import MoranScatter, NullChart
from spatialedu.plots.maps import RegionMap
from spatialedu.plots.panel import side_by_side
from spatialedu.widgets._regions import GRIDS, Regions, built_in
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, Slider, Switch, button

_SIDE, _HEIGHT, _PERMUTATIONS = 12, 270, 999
_MAPS = {**GRIDS, "columbus": "Columbus crime", "eire": "Irish blood groups", "wheat": "Wheat yields"}
_STATISTICS = {"moran": "Moran's I", "geary": "Geary's c", "bb": "BB joins", "bw": "BW joins"}
_ROW, _COLUMN = np.divmod(np.arange(_SIDE**2), _SIDE)
_PATTERNS = {
    "Two halves": _COLUMN < _SIDE // 2,
    "Chessboard": (_ROW + _COLUMN) % 2 == 0,
    "Stripes": _COLUMN % 2 == 0,
    "One hot spot": np.hypot(_ROW - 3, _COLUMN - 8) < 2,
}
_PLAIN = {"map": "grid", "trend": 0.0, "detrend": False}


class AutocorrelationPainter(SeededExplorer):
    """Autocorrelation is in the arrangement of the values, and a trend looks just like it.

    Drag on the map to paint it. The statistic is tested against 999 shuffles of the same values.

    Parameters
    ----------
    data : LatticeData or a grid Graph, optional
        Your own map, with at most 1000 regions.
    values : str or array_like, optional
        A column of `data`, or one value per region.
    **settings
        ``map``, ``statistic`` ("moran", "geary", "bb" or "bw"), ``weights``, ``brush``, ``trend``,
        ``detrend`` and ``seed``. Brush and trend are in standard deviations of the original map.

    Examples
    --------
    >>> painter = AutocorrelationPainter(map="columbus")
    >>> round(painter.result.statistic, 3)
    0.486
    """

    map = Choice("map", "grid", _MAPS, width=2)
    statistic = Choice("statistic", "moran", _STATISTICS)
    weights = Choice("weights", "row", ("row", "binary"))
    brush = Slider("paint with (sd)", 2.0, -3.0, 3.0, 0.1)
    trend = Slider("west–east trend", 0.0, -4.0, 4.0, 0.1)
    detrend = Switch("fit and remove a plane", False, toolbar=True)

    _painted: Floats
    _centre: float

    presets: ClassVar = {
        "Independent noise": _PLAIN,
        **dict.fromkeys(_PATTERNS, _PLAIN),
        "Noise and a trend": {**_PLAIN, "trend": 2.0, "statistic": "moran"},
    }

    def __init__(
        self, data: LatticeData | lattice.Graph | None = None, values: str | ArrayLike | None = None, **settings: Any
    ) -> None:
        if data is None and values is not None:
            raise ValueError("values needs the map they belong to: give data as well.")
        self._own = None if data is None else Regions.of(data, values)
        if self._own is not None:
            settings = {"map": "own", **settings}
        self._map = RegionMap(height=_HEIGHT)
        self._map.set(pointer="The map. Click a region to paint it.")
        self._scale = self._map.colour_bar(theme.DIVERGING, -3, 3)
        self._map.colour_by(self._scale)
        self._scatter, self._null = MoranScatter("Moran scatterplot", _HEIGHT), NullChart(height=_HEIGHT)
        panels = {"map": self._map, "scatter": self._scatter, "null": self._null}
        side_by_side(panels.values())
        self._stroke = Pointer("up", 0, 0, 1)
        super().__init__(panels, settings)

    @property
    def values(self) -> Floats:
        """The values with the trend added. Assigning them sets the trend to 0."""
        return self._painted + self.trend * self._spread * self._eastness

    @values.setter
    def values(self, values: ArrayLike) -> None:
        with self._editing():
            self._use(validate.per_site("values", values, len(self._data)))
            self.trend = 0.0

    @property
    def result(self) -> lattice.AutocorrelationTest | None:
        """The two-sided test that is shown; None while the map is constant."""
        return self._result

    @button("Shuffle", "Deal the same values to the regions at random")
    def shuffle(self) -> None:
        """Rearrange the values at random."""
        with self._editing():
            self._painted, self.trend = self._random.permutation(self.values), 0.0

    @button("Clear", "Give all regions the same value")
    def clear(self) -> None:
        """Give all regions the same value."""
        with self._editing():
            self._painted, self.trend, self._is_noise = np.full(len(self._data), self._centre), 0.0, False

    def _prepare(self) -> None:
        if self._own is not None:
            self._adjust("map", options={"own": "your map", **_MAPS})

    def _use(self, values: Floats) -> None:
        self._painted, self._is_noise = values.copy(), False
        self._centre, self._spread = float(values.mean()), float(values.std()) if np.ptp(values) else 1.0

    def _start(self) -> None:
        self._data = self._own if self.map == "own" and self._own else built_in(self.map, _SIDE)
        self._map.draw_regions(self._data.polygons, self._data.labels)
        self._plane = lattice.trend_design(self._data.coords)
        self._plane = self._plane[:, np.r_[True, np.ptp(self._plane[:, 1:], axis=0) > 1e-9]]
        east = self._data.coords[:, 0] - self._data.coords[:, 0].mean()
        self._eastness = east / (np.abs(east).max() or 1)
        self._random = generator(self.seed)
        self._use(self._data.values)
        if self.map in GRIDS:
            self._painted, self._is_noise = self._random.standard_normal(len(self._data)), True

    def _load_preset(self, name: str) -> None:
        self._start()
        if name in _PATTERNS:
            self._painted, self._is_noise = np.where(_PATTERNS[name], 2.0, -2.0), False

    def _changed(self, name: str) -> None:
        if name == "map" and self.map in GRIDS and any(self._data is built_in(grid, _SIDE) for grid in GRIDS):
            self._data = built_in(self.map, _SIDE)  # the painting stays, to be seen with other neighbours
        elif name == "map" or (name == "seed" and self._is_noise):
            self._start()

    def _point(self, panel: str, pointer: Pointer) -> None:
        start = self._stroke if pointer.phase == "drag" else pointer
        steps = int(min(200, np.hypot(pointer.x - start.x, pointer.y - start.y) / (4 * pointer.pixel)))
        for x, y in np.linspace(pointer[1:3], start[1:3], steps + 1):
            if (region := self._data.at(x, y)) is not None:
                self._painted[region] = self._centre + self._spread * (self.brush - self.trend * self._eastness[region])
                self._is_noise = False
        self._stroke = pointer

    def _draw(self) -> None:
        joins, possible = self.statistic in ("bb", "bw"), self.statistic == "moran" and len(self._data) > 4
        self._adjust("detrend", disabled=not possible)
        detrend, W = self.detrend and possible, self._data.graph.weights(self.weights)
        values = lattice.residuals(self.values, self._plane) if detrend else self.values
        centre, title = (0.0, "Residuals") if detrend else (self._centre, "Values")
        if joins:
            values, title = (values > centre).astype(float), f"Black (1): above {centre:.3g}"
        low, high = (-0.1, 1.1) if joins else (centre - 3 * self._spread, centre + 3 * self._spread)
        self._map.change(self._scale, low=low, high=high, palette=list(theme.STATES[:2] if joins else theme.DIVERGING))
        self._map.draw_values(values)
        self._map.set(title=f"{title}; drag to paint")

        constant = np.ptp(values) <= 1e-9 * max(1 if joins else self._spread, np.abs(values).max() * 1e-5)
        for chart in self._scatter, self._null:
            chart.set(veil="Nothing varies." if constant else "")
        self._null.set(title="Against independent errors" if detrend else f"Against {_PERMUTATIONS} shuffles")
        if constant:
            self._result = None
            cause = (
                "All regions have one colour"
                if joins
                else "The plane fits exactly"
                if detrend
                else "All values are equal"
            )
            return self._say(f"{cause}, so there is no arrangement to measure. Paint some regions.", "bad")
        options = {"permutations": _PERMUTATIONS, "rng": self.seed, "alternative": "two-sided"}
        if detrend:
            test = lattice.residual_moran(self.values, self._plane, W, "two-sided")
        elif joins:
            test = getattr(lattice.join_counts(values, W, **options), self.statistic)
        else:
            test = getattr(lattice, self.statistic)(values, W, **options)
        self._result = test
        self._scatter.draw(lattice.local_moran(values, W), self._data.labels)
        self._null.draw(test)
        self._say(self._meaning(test, detrend))

    def _meaning(self, test: lattice.AutocorrelationTest, detrend: bool) -> str:
        seen = (
            f"{test.name}: {round(test.statistic, 9) + 0.0:.3g}, where the null expects {test.expectation:.3g} "
            f"with sd {np.sqrt(test.variance):.2g} (two-sided p = {test.p_value:.2g})."
        )
        if test.p_value > 0.05:
            return f"{seen} This statistic cannot tell the map from a random arrangement."
        alike = test.direction * (test.statistic - test.expectation) > 0
        verdict = f"Neighbours {'are more alike' if alike else 'differ more'} than chance would have it."
        if alike and self._is_noise and self.trend and not detrend:
            verdict += " Yet the values are independent: only their mean changes from west to east."
        return f"{seen} {verdict}"
