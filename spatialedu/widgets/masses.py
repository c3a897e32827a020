"""The joint law of the masses that a random measure gives to two sets."""

import functools
from typing import Any, ClassVar

import numpy as np

from spatialedu import fields, measures, points
from spatialedu.core import Box, Raster
from spatialedu.core.types import Floats, Integers
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import JointChart, LawChart
from spatialedu.widgets._processes import RUNS, if_known
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, SettingError, Slider

_WINDOW, _CELLS = Box((0, 1), (0, 1)), 20
_FIELD = fields.Matern(0.7, scale=0.1, smoothness=1.5)
# The label, the model for a mean total mass, and the name of the law of a mass.
_KINDS: dict[str, tuple[str, Any, str]] = {
    "poisson": ("Poisson process", points.Poisson, "Poisson"),
    "binomial": ("binomial process", points.Binomial, "binomial"),
    "mixed": ("mixed Poisson process", lambda total: points.MixedPoisson(total, 3), "negative binomial"),
    "cox": ("log-Gaussian Cox process", lambda total: points.LogGaussianCox(total, _FIELD, _CELLS**2), ""),
    "gamma": ("gamma measure", measures.GammaMeasure, "gamma"),
    "dirichlet": ("Dirichlet measure", lambda total: measures.DirichletMeasure(total, _WINDOW), "beta"),
    "density": ("random density", lambda total: measures.LogGaussianMeasure(total, _FIELD, _CELLS**2), ""),
}
_LESSONS = {
    "poisson": "Counts are correlated only through the points that the sets share.",
    "binomial": "The total is fixed, so disjoint sets compete for the points.",
    "mixed": "One random intensity links all sets, however far apart.",
    "cox": "Near sets share a random habitat, and distant ones do not.",
    "gamma": "Disjoint sets are independent, even if they touch.",
    "dirichlet": "The total is 1, so disjoint sets compete for the mass.",
    "density": "Near sets are correlated through the field, and distant ones are not.",
}
# For A and for B, the ranges of x and y in cells.
_LAYOUTS = {
    "Touching": [[(2, 10), (6, 14)], [(10, 18), (6, 14)]],
    "Half shared": [[(4, 12), (5, 13)], [(8, 16), (5, 13)]],
    "Far apart": [[(0, 6), (0, 6)], [(14, 20), (14, 20)]],
    "Sharing the window": [[(0, 8), (0, 20)], [(8, 20), (0, 20)]],
    "A is small": [[(6, 8), (9, 11)], [(10, 18), (6, 14)]],
}
_COLOURS = theme.RED, theme.PURPLE


@functools.lru_cache(maxsize=12)
def _cell_masses(model: Any, seed: int) -> Floats:
    """The masses of the cells in each realisation. Sets are made of cells, so a drag needs no simulation."""
    random, table = np.random.default_rng(seed), np.empty((RUNS, _CELLS**2))
    for row in table:
        draw = model.sample(_WINDOW, random)
        if isinstance(draw, Raster):
            row[:] = draw.values.ravel() / _CELLS**2
        else:
            cells = np.minimum(draw.coords * _CELLS, _CELLS - 1).astype(int) @ [_CELLS, 1]
            row[:] = np.bincount(cells, getattr(draw, "masses", None), _CELLS**2)
    return table.reshape(RUNS, _CELLS, _CELLS)


class MassExplorer(SeededExplorer):
    """Random measures with one mean differ in how the masses of two sets vary together.

    Drag the set A or B, or its upper right corner. A click elsewhere fetches the set that was last moved. The charts
    use 1000 realisations on the unit square.

    Parameters
    ----------
    **settings
        ``kind`` ("poisson", "binomial", "mixed", "cox", "gamma", "dirichlet" or "density"), ``total`` (the mean
        mass of the square, or the Dirichlet concentration) and ``seed``.

    Examples
    --------
    >>> widget = MassExplorer(kind="binomial", total=30)
    >>> widget.preset("Sharing the window")
    >>> set(widget.masses.sum(axis=1).tolist())
    {30.0}
    """

    kind = Choice("model", "poisson", {name: kind[0] for name, kind in _KINDS.items()}, width=2)
    total = Slider("mean total mass", 40, 2, 80, 1, width=3)

    presets: ClassVar = {name: {} for name in _LAYOUTS}

    def __init__(self, **settings: Any) -> None:
        self._memo, self._map = Memo(), _SetMap()
        self._law, self._joint = (
            LawChart("mass of A", "Law of one mass", 300),
            JointChart("mass of A", "mass of B", 300),
        )
        self._map.place(1, 1, 4)
        self._law.place(1, 5, 4)
        self._joint.place(1, 9, 4)
        super().__init__({"map": self._map, "law": self._law, "joint": self._joint}, settings)

    def _start(self) -> None:
        self._ready: Any = None
        self._load_preset("Touching")

    def _load_preset(self, name: str) -> None:
        self._sets: Integers = np.array(_LAYOUTS[name])
        self._last = 1
        self._grip: Floats | None = None  # from the set's lower corner; None while its upper corner is held

    @property
    def model(self) -> Any:
        """The point process or random measure."""
        return _KINDS[self.kind][1](self.total)

    @property
    def regions(self) -> tuple[Box, Box]:
        """A and B. Boxes that are assigned are rounded to multiples of 0.05."""
        return Box(*(self._sets[0] / _CELLS)), Box(*(self._sets[1] / _CELLS))

    @regions.setter
    def regions(self, boxes: tuple[Box, Box]) -> None:
        usable = isinstance(boxes, tuple | list) and [isinstance(b, Box) and b.dimension for b in boxes] == [2, 2]
        cells = np.round(np.array([box.bounds for box in boxes] if usable else [[0, 0]]) * _CELLS)
        if cells.min() < 0 or cells.max() > _CELLS or np.diff(cells).min() < 1:
            raise SettingError("Give two boxes in the unit square, with sides of at least 0.05.")
        with self._editing():
            self._sets = cells.astype(int)

    @property
    def masses(self) -> Floats:
        """A row for each realisation, with the masses of A and B."""
        with self._lock:
            table = _cell_masses(self.model, self.seed)
            return np.column_stack([table[:, slice(*x), slice(*y)].sum(axis=(1, 2)) for x, y in self._sets])

    def _point(self, panel: str, pointer: Pointer) -> None:
        place = np.array([pointer.x, pointer.y]) * _CELLS
        if pointer.phase == "down":
            order = [self._last, 1 - self._last]
            corner = pointer.nearest(*(self._sets[order, :, 1] / _CELLS).T)
            within = [k for k in order if ((self._sets[k, :, 0] <= place) & (place <= self._sets[k, :, 1])).all()]
            self._last = (
                order[corner]
                if corner is not None
                else min(within or order[:1], key=lambda k: np.diff(self._sets[k]).prod())
            )
            low, high = self._sets[self._last].T
            self._grip = None if corner is not None else place - low if within else (high - low) / 2
        low, high = self._sets[self._last].T
        if self._grip is None:
            if pointer.phase == "drag":
                self._sets[self._last, :, 1] = np.clip(place.round(), low + 1, _CELLS)
        else:
            self._sets[self._last] += (np.clip((place - self._grip).round(), 0, _CELLS - high + low).astype(int) - low)[
                :, None
            ]

    def _draw(self) -> None:
        key = self.model, self.seed
        self._adjust("total", label="concentration" if self.kind == "dirichlet" else "mean total mass")
        self._map.draw(self._memo.get("map", key, lambda: self.model.sample(_WINDOW, self.seed)), self.regions)
        if self._ready == key:
            return self._draw_later()
        self._behind = True
        for chart in self._law, self._joint:
            chart.set(stale=True)

    def _draw_later(self) -> None:
        (a, b), model, (first, second) = self.masses.T, self.model, self.regions
        self._ready, whole = (model, self.seed), isinstance(model, points.Process)
        self._law.draw(a, if_known(lambda: measures.mass_law(model, first, _WINDOW)), _KINDS[self.kind][2], whole)
        self._joint.draw(a.round(9), b.round(9))
        for chart in self._law, self._joint:
            chart.set(stale=False)

        def covariance(name: str, one: Box, other: Box) -> float:
            shape = (
                model,
                one.sides.round(9).tolist(),
                other.sides.round(9).tolist(),
                (other.bounds - one.bounds).round(9).tolist(),
            )
            return self._memo.get(name, shape, lambda: measures.mass_covariance(model, one, other, _WINDOW))

        spread = covariance("A", first, first), covariance("B", second, second)
        shared = covariance("both", first, second)
        theory = (
            f"In theory the correlation is {round(shared / np.sqrt(np.prod(spread)), 2) + 0:.2f}."
            if min(spread) > 1e-12
            else "The mass of the whole square is fixed."
        )
        self._say(
            f"The mass of A has mean {theme.short(a.mean())} and variance {theme.short(round(a.var(), 12))} (theory "
            f"{theme.short(round(spread[0], 12))}). "
            f"{theory} {_LESSONS[self.kind]} Drag a set, or its corner."
        )


class _SetMap(PatternMap):
    def __init__(self) -> None:
        super().__init__("One realisation", 300)
        self.set(
            pointer="The sets A and B. Drag a set or its upper right corner, or click a set and then its new place."
        )
        self.draw_window(_WINDOW)
        self._points = Dots(self)
        self._atoms = self.live(
            "scatter", "x", "y", "size", size="size", fill_color=theme.BLUE, alpha=0.6, line_color=None
        )
        self._sets = self.live(
            "quad", "left", "right", "bottom", "top", "colour", "name", color="colour", fill_alpha=0.1, line_width=2
        )
        self.figure.scatter("right", "top", source=self._sets, marker="square", size=9, color="colour")
        self.figure.text(
            "left", "top", "name", source=self._sets, x_offset=10, y_offset=12, **theme.text_style(size=16)
        )

    def draw(self, draw: Any, regions: tuple[Box, Box]) -> None:
        coords, masses = np.empty((0, 2)), np.empty(0)
        if isinstance(draw, measures.Atoms):
            visible = draw.masses > 1e-4 * draw.mass()
            coords, masses = draw.coords[visible], draw.masses[visible] / draw.mass()
        self.fill(self._atoms, x=coords[:, 0], y=coords[:, 1], size=np.maximum(60 * np.sqrt(masses), 1.5))
        self._points.draw(np.empty((0, 2)) if isinstance(draw, measures.Atoms | Raster) else draw.coords, 6)
        if isinstance(draw, Raster):
            self.colour_between(0, draw.values.max(), [f"rgba(0, 140, 220, {k / 16})" for k in range(17)], key=False)
            self.draw_raster(draw)
        else:
            self.clear_image()
        left, right, bottom, top = np.array([box.bounds.ravel() for box in regions]).T.copy()
        self.fill(self._sets, left=left, right=right, bottom=bottom, top=top, colour=list(_COLOURS), name=["A", "B"])
