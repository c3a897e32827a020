"""The cells of a wireless network, from discs to Voronoi cells."""

import dataclasses
from typing import Any, ClassVar

import numpy as np

from spatialedu import points, sets
from spatialedu.core import Box, PointPattern
from spatialedu.plots import theme
from spatialedu.plots.random_sets import CELL_COLOURS, cell_colours
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves
from spatialedu.widgets._pixels import Pixels
from spatialedu.widgets._point_editor import plane_pattern
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, Slider

_SIDE, _PIXELS = 8.0, 256
_VIEW = Box((0, _SIDE), (0, _SIDE))
_AROUND, _DECIBELS, _INTENSITIES = _VIEW.expanded(4), np.arange(-15.0, 20.1, 2.5), np.linspace(0.1, 2, 11) ** 2 / 2
_LAYOUTS = {"poisson": "Poisson", "grid": "square grid"}
_PALETTE = theme.STATES[0], *CELL_COLOURS, "#000000"
_DOT = np.array([(a, b) for a in range(-2, 3) for b in range(-2, 3) if a * a + b * b < 6])
_CASES: dict[str, dict[str, Any]] = {
    "Discs: noise alone": {"noise": 8.0, "interference": 0.0},
    "Interference alone": {"noise": 0.0, "interference": 1.0},
    "Voronoi cells": {"noise": 0.0, "interference": 0.01},
    "Almost free space": {"noise": 0.0, "interference": 1.0, "exponent": 2.5},
    "A planned grid": {"noise": 0.0, "interference": 1.0, "layout": "grid"},
}


class CoverageExplorer(SeededExplorer):
    """More stations do not always cover more: without noise, the interference grows exactly as fast as the signal.

    The map has 256 × 256 pixels, coloured by the strongest station where its SINR exceeds the threshold.
    Drag a station. Stations beyond the map interfere too. There is no fading.

    Parameters
    ----------
    stations : PointPattern, optional
        Your own, up to 500. They are rescaled to fit the map, which is 8 wide, and no others interfere.
    **settings
        ``layout``, ``threshold`` (in decibels), ``intensity``, ``noise``, ``interference``, ``exponent`` and ``seed``.

    Examples
    --------
    >>> CoverageExplorer(noise=0, interference=0).covered
    1.0
    """

    layout = Choice("stations", "poisson", _LAYOUTS, width=1.4)
    threshold = Slider("threshold T, in dB", 0.0, -15.0, 20.0, 0.5)
    intensity = Slider("intensity λ", 0.5, 0.1, 2.0, 0.05)
    noise = Slider("noise N", 1.0, 0.0, 20.0, 0.1, new_row=True)
    interference = Slider("interference factor κ", 1.0, 0.0, 1.0, 0.01)
    exponent = Slider("path-loss exponent β", 4.0, 2.0, 6.0, 0.5)

    presets: ClassVar = {
        name: {"layout": "poisson", "threshold": 0.0, "intensity": 0.5, "exponent": 4.0, **settings}
        for name, settings in _CASES.items()
    }

    def __init__(self, stations: Any = None, **settings: Any) -> None:
        self._own = None
        if stations is not None:
            box = plane_pattern(stations, 500, 1).window.expanded(0)
            self._own = (stations.coords - box.bounds.mean(axis=1)) * _SIDE / box.sides.max() + _SIDE / 2
        self._memo, self._map = Memo(), Pixels("Covered places", 290, _PALETTE)
        self._map.set(pointer="The covered places. Drag a station.")
        formula = Curve("Poisson formula", theme.INK, dashed=True)
        self._by_threshold = Curves(
            "threshold, in dB", "covered", "By threshold", 290, seen=Curve("this map", theme.BLUE)
        )
        self._formula = self._by_threshold.live("line", color=theme.INK, line_width=2, line_dash="dashed")
        self._by_intensity = Curves(
            "intensity λ", "covered", "By intensity", 290, formula=formula, quiet=Curve("no noise", theme.ORANGE)
        )
        self._marks = [
            chart.live("scatter", size=9, color=theme.BLUE) for chart in (self._by_threshold, self._by_intensity)
        ]
        for k, panel in enumerate([self._map, self._by_threshold, self._by_intensity]):
            panel.place(1, 1 + 4 * k, 4)
        for chart in self._by_threshold, self._by_intensity:
            chart.limit(y=(0, 1.03))
        panels = {"map": self._map, "thresholds": self._by_threshold, "intensities": self._by_intensity}
        super().__init__(panels, settings if stations is None else {"layout": "own", **settings})

    def _prepare(self) -> None:
        if self._own is not None:
            self._adjust("layout", options={**_LAYOUTS, "own": "yours"})

    def _start(self) -> None:
        if self._own is not None and self.layout == "own":
            coords = self._own.copy()
        else:
            model = (
                points.Poisson(self.intensity) if self.layout == "poisson" else points.ShiftedGrid(self.intensity**-0.5)
            )
            coords = model.sample(_AROUND, self.seed).coords.copy()
        owners = sets.sinr_map(PointPattern(coords, _AROUND), cells=100**2).server
        self._coords, self._colours = coords, 1 + cell_colours(owners, len(coords))
        self._held: int | None = None

    def _changed(self, name: str) -> None:
        if name in ("layout", "intensity", "seed"):
            self._start()

    def _point(self, panel: str, pointer: Pointer) -> None:
        scale = _PIXELS / _SIDE
        if pointer.phase == "down":
            self._held = pointer.nearest(scale * self._coords[:, 0], _PIXELS - scale * self._coords[:, 1], within=20)
        elif self._held is not None:
            self._coords[self._held] = np.clip([pointer.x / scale, _SIDE - pointer.y / scale], 0, _SIDE)

    @property
    def _density(self) -> float:
        return len(self._coords) / _VIEW.volume if self.layout == "own" else self.intensity

    @property
    def model(self) -> sets.Network:
        """The Poisson network with these settings. It is an error if the exponent is 2."""
        return sets.Network(self._density, self.exponent, self.noise, None, self.interference)

    @property
    def _distant_stations_count(self) -> bool:
        return self.layout != "own" and self.interference > 0

    @property
    def sinr(self) -> sets.SinrMap:
        """What the map shows."""

        outside = self.intensity if self._distant_stations_count else 0.0

        def received() -> sets.SinrMap:
            X = PointPattern(self._coords, _AROUND)
            return sets.sinr_map(X, self.exponent, region=_VIEW, outside=outside, cells=_PIXELS**2)

        with self._lock:
            powers = self._memo.get("powers", (self._coords.tobytes(), self.exponent, outside), received)
            return dataclasses.replace(powers, noise=self.noise, interference=self.interference)

    @property
    def _level(self) -> float:
        return 10 ** (self.threshold / 10)

    @property
    def covered(self) -> float:
        """The covered share of the map."""
        return float(self.sinr.coverage(self._level))

    def _draw(self) -> None:
        self._adjust("intensity", disabled=self.layout == "own")
        try:
            model = self.model
        except ValueError as refusal:
            return self._draw_without_model(str(refusal))
        share = self._draw_map()
        self._behind = True
        for chart in self._by_threshold, self._by_intensity:
            chart.set(veil="", stale=True)
        chance, quiet = (float(m.coverage(self._level)) for m in (model, dataclasses.replace(model, noise=0)))
        if not self.noise:
            advice = "Without noise, that is the same at every intensity."
        elif not self.interference:
            radius = (self._level * self.noise) ** (-1 / self.exponent)
            advice = f"Without interference, each station covers a disc of radius {radius:.2f}."
        else:
            advice = f"No number of stations lifts that above {quiet:.1%}."
        self._say(f"This map is covered to {share:.1%}, and the plane of a Poisson network to {chance:.1%}. {advice}")

    def _draw_without_model(self, refusal: str) -> None:
        """The power of a whole plane of stations is infinite. A map to which the distant ones add nothing remains."""
        self._behind = False
        for chart in self._by_threshold, self._by_intensity:
            chart.set(veil="The power of all stations in the plane is infinite.", stale=False)
        if self._distant_stations_count:
            self._map.set(veil="The interference is infinite.")
            return self._say(refusal, "bad")
        self._say(f"This map is covered to {self._draw_map():.1%}, but there is no Poisson formula. {refusal}", "bad")

    def _draw_map(self) -> float:
        """Returns the covered share."""
        found = self.sinr
        picture = np.where(found.sinr.values > self._level, self._colours[found.server], 0)
        spots = (self._coords[_VIEW.contains(self._coords), None] * _PIXELS / _SIDE).astype(int) + _DOT
        picture[tuple(spots.reshape(-1, 2).clip(0, _PIXELS - 1).T)] = len(_PALETTE) - 1
        self._map.paint(picture.T[::-1])
        decibels = np.arange(-15, 20.1, 0.5)
        *curve, share = found.coverage(np.r_[10 ** (decibels / 10), self._level])
        self._map.set(title=f"{share:.0%} covered", veil="")
        self._seen = decibels, np.array(curve), share
        return float(share)

    def _draw_later(self) -> None:
        model, (decibels, curve, share) = self.model, self._seen
        self._by_threshold.draw(decibels, seen=curve)
        self._by_threshold.set(key=[("this map", theme.BLUE), ("Poisson formula", theme.INK)])
        self._by_threshold.fill(
            self._formula, x=_DECIBELS, y=self._memo.get("curve", model, lambda: model.coverage(10 ** (_DECIBELS / 10)))
        )
        quiet = dataclasses.replace(model, noise=0).coverage(self._level)
        chances = [dataclasses.replace(model, intensity=value).coverage(self._level) for value in _INTENSITIES]
        self._by_intensity.draw(_INTENSITIES, (0, max(2.05, 1.05 * self._density)), formula=chances, quiet=quiet)
        for chart, mark, x in zip(
            (self._by_threshold, self._by_intensity), self._marks, (self.threshold, self._density), strict=True
        ):
            chart.fill(mark, x=np.array([x]), y=np.array([share]))
            chart.set(stale=False)
