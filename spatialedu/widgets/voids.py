"""The chance that a test set is empty."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import Estimate, ball_volume, validate
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.points._balls import lens
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves
from spatialedu.widgets._processes import RUNS, OnProcess, if_known, pile_of, square
from spatialedu.widgets.base import Pointer
from spatialedu.widgets.controls import Slider, refusing

_SIDE, _LARGEST = 7, 1.0
_FURTHEST, _R = _SIDE / 2 - _LARGEST, np.linspace(0, _LARGEST, 51)
_GAPS = {
    "Poisson": 2.0,
    "One cluster or two": 0.9,
    "A hard core": 2.0,
    "Never independent": 5.0,
    "In step with the grid": 2.0,
}


class VoidExplorer(OnProcess):
    """Only for a Poisson process is every set empty with the chance exp(−area), and disjoint sets independently.

    The test set K is the union of two discs; drag them. The charts use 1000 realisations. Lengths are in mean spacings.

    Parameters
    ----------
    model : Process, optional
        Your own stationary process, in any units.
    **settings
        ``process``, ``radius``, ``shown`` (the number of the realisation on the map) and ``seed``.

    Examples
    --------
    >>> VoidExplorer(radius=0.3).void.agrees_with(np.exp(-2 * np.pi * 0.3**2))
    True
    """

    radius = Slider("radius", 0.4, 0.02, _LARGEST, 0.02)
    shown = Slider("realisation", 1, 1, 100, 1)

    presets: ClassVar = {
        name: {"process": process, "radius": radius}
        for name, process, radius in zip(
            _GAPS, ("poisson", "cluster", "hardcore", "mixed", "grid"), (0.4, 0.44, 0.4, 0.7, 0.4), strict=True
        )
    }

    def __init__(self, model: Any = None, **settings: Any) -> None:
        self._memo, self._map = Memo(), PatternMap("", 300)
        self._map.set(pointer="The test set. Drag a disc, or click to fetch the nearer one.")
        self._map.draw_window(square(_SIDE))
        self._discs = self._map.live(
            "circle", "x", "y", "radius", "colour", radius="radius", color="colour", fill_alpha=0.3
        )
        self._points = Dots(self._map)
        simulated, poisson = Curve("simulated", theme.BLUE), Curve("Poisson", theme.MUTED, dashed=True)
        self._one = Curves(
            "radius",
            "P(empty)",
            "One disc",
            300,
            simulated=simulated,
            theory=Curve("theory", theme.INK, dashed=True),
            poisson=poisson,
        )
        self._two = Curves(
            "radius",
            "v(K)",
            "Both discs",
            300,
            simulated=simulated,
            product=Curve("product", theme.ORANGE),
            poisson=poisson,
        )
        self._marks = [chart.live("scatter", size=9, color=theme.BLUE) for chart in (self._one, self._two)]
        for k, panel in enumerate([self._map, self._one, self._two]):
            panel.place(1, 1 + 4 * k, 4)
        super().__init__(model, {"map": self._map, "one": self._one, "two": self._two}, settings)

    def _start(self) -> None:
        self._load_preset("Poisson")

    def _load_preset(self, name: str) -> None:
        self._centres, self._held = np.array([[-0.5, 0], [0.5, 0]]) * _GAPS[name], 0

    @property
    def centres(self) -> Floats:
        """The centres of the two discs, as rows."""
        return self._centres.copy()

    @centres.setter
    def centres(self, centres: ArrayLike) -> None:
        with self._editing(), refusing():
            given = validate.finite_array("centres", centres)
            if given.shape != (2, 2) or np.abs(given).max() > _FURTHEST:
                raise ValueError(f"Give two rows (x, y), with coordinates between −{_FURTHEST} and {_FURTHEST}.")
            self._centres = given.copy()

    def _clearances(self) -> Floats:
        """For each disc and realisation, the distance from the centre to the nearest point."""
        pile, least = pile_of(self.model, square(_SIDE), self.seed), np.full((2, RUNS), np.inf)
        for row, centre in zip(least, self._centres, strict=True):
            np.minimum.at(row, pile.run, (pile.coords[:, 0] - centre[0]) ** 2 + (pile.coords[:, 1] - centre[1]) ** 2)
        return np.sqrt(least)

    @property
    def void(self) -> Estimate:
        """The probability that K is empty."""
        with self._lock:
            return Estimate(self._clearances().min(axis=0) > self.radius)

    def _point(self, panel: str, pointer: Pointer) -> None:
        place = np.clip([pointer.x, pointer.y], -_FURTHEST, _FURTHEST)
        if pointer.phase == "down":
            self._held = int(np.hypot(*(self._centres - place).T).argmin())
        self._centres[self._held] = place

    def _draw(self) -> None:
        clear, r = self._clearances(), np.r_[_R, self.radius]
        hit = clear[:, self.shown - 1] <= self.radius
        x, y = self._centres.T.copy()
        self._map.fill(
            self._discs, x=x, y=y, radius=np.full(2, self.radius), colour=np.where(hit, theme.RED, theme.SKY).tolist()
        )
        self._points.draw(pile_of(self.model, square(_SIDE), self.seed).pattern(self.shown - 1), 6)
        self._map.set(title=f"Here K is {'hit' if hit.any() else 'empty'}")
        empty = clear[:, :, None] > r
        each, both = empty.mean(axis=1), empty.all(axis=0).mean(axis=0)
        disc, product = ball_volume(r, 2), each.prod(axis=0)
        area = 2 * disc - lens(np.hypot(*np.diff(self._centres, axis=0)[0]), r, r, 2)
        theory = self._memo.get("theory", self.model, lambda: if_known(lambda: 1 - self.model.empty_space_cdf(_R)))
        self._one.draw(_R, simulated=each[0, :-1], theory=theory, poisson=np.exp(-disc[:-1]))
        self._two.draw(_R, simulated=both[:-1], product=product[:-1], poisson=np.exp(-area[:-1]))
        for chart, mark, value in zip((self._one, self._two), self._marks, (each[0], both), strict=True):
            chart.fill(mark, x=r[-1:], y=value[-1:])
        self._say(
            f"K has the area {area[-1]:.2f}, and v(K) = {Estimate(empty[..., -1].all(axis=0)):.3f}. "
            f"A Poisson process has exp(−area) = {np.exp(-area[-1]):.3f}. "
            "If the two discs were empty independently, v(K) would be the product of their chances, "
            f"{product[-1]:.3f}. Drag the discs."
        )
