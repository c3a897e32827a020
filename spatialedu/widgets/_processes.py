"""The stationary processes that the widgets offer. All have intensity 1, so lengths are in mean spacings."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from spatialedu import points
from spatialedu.core import Box
from spatialedu.core.types import Array, Floats, Integers
from spatialedu.plots.panel import Panel
from spatialedu.points.process import require_process
from spatialedu.widgets.base import SeededExplorer
from spatialedu.widgets.controls import Choice, SettingError, refusing

RUNS = 1000
_CORE = math.pi * 0.55**2
MODELS: dict[str, points.Process] = {
    "poisson": points.Poisson(1),
    "cluster": points.Thomas(1 / 6, 6, 0.3),
    "hardcore": points.MaternII(-math.log(1 - _CORE) / _CORE, 0.55),
    "grid": points.ShiftedGrid(1),
    "mixed": points.MixedPoisson(1, shape=2),
}
# For the clusters, fewer than one pair of siblings in 100,000 is this far apart along an axis.
_INDEPENDENT_BEYOND = {MODELS["poisson"]: 0.0, MODELS["cluster"]: 2.0, MODELS["hardcore"]: 1.1}
LABELS = {
    "poisson": "Poisson",
    "cluster": "clusters",
    "hardcore": "hard core",
    "grid": "shifted grid",
    "mixed": "mixed Poisson",
}


def square(side: float) -> Box:
    """Centred at the origin."""
    return Box(*[(-side / 2, side / 2)] * 2)


def _intensity(model: points.Process) -> float:
    try:
        return model.intensity_in(2)
    except points.NoFormulaError:
        sides = 1.5 ** np.arange(-50.0, 50)
        return next((X.intensity for side in sides if len(X := model.sample(square(side), 0)) > 10_000), 0.0)


@refusing()
def at_unit_intensity(model: Any) -> points.Process:
    if not (intensity := _intensity(require_process(model, stationary=True))):
        raise ValueError(f"{model} has no points. Raise its intensity.")
    return MODELS["poisson"] if isinstance(model, points.Poisson) else points.Scaled(model, math.sqrt(intensity))


def is_mixed(model: points.Process) -> bool:
    """Whether it is a mixed Poisson process, of which one pattern shows neither the intensity nor K."""
    return is_mixed(model.base) if isinstance(model, points.Scaled) else isinstance(model, points.MixedPoisson)


def ingredients(model: Any) -> Any:
    """The processes that a derived or combined one is made from."""
    return [model.base] if hasattr(model, "base") else getattr(model, "parts", ())


def is_determinantal(model: Any) -> bool:
    """Whether a draw's work grows with the cube of its points."""
    itself = isinstance(model, points.KernelProcess) and model.alpha < 0
    return itself or any(map(is_determinantal, ingredients(model)))


def if_known(formula: Callable[[], Any]) -> Any:
    """The value of a model's formula, or None if there is none."""
    try:
        return formula()
    except points.NoFormulaError:
        return None


class Pile(NamedTuple):
    """The points of `RUNS` independent realisations, and the `run` that each belongs to."""

    coords: Floats
    run: Integers

    def totals(self, values: Array) -> Floats:
        """The sum of a value over the points of each realisation."""
        return np.bincount(self.run, values, RUNS).astype(float)

    def pattern(self, run: int) -> Floats:
        return self.coords[slice(*np.searchsorted(self.run, [run, run + 1]))]


def _cut_from_one(model: points.Process, window: Box, gap: float, random: np.random.Generator) -> Pile:
    """Copies of the window in one large realisation, which is much quicker to draw than many small ones."""
    pitch, shape = window.sides + gap, np.array([25, RUNS // 25])
    coords = model.sample(Box(*((0, side) for side in pitch * shape)), random).coords
    tiles = np.minimum(coords // pitch, shape - 1)
    coords, run = coords - tiles * pitch + window.bounds[:, 0], tiles.astype(np.int64) @ [shape[1], 1]
    rows = np.flatnonzero(window.contains(coords))
    rows = rows[np.argsort(run[rows], kind="stable")]
    return Pile(coords[rows], run[rows])


@functools.lru_cache(maxsize=32)
def pile_of(model: points.Process, window: Box, seed: int) -> Pile:
    random = np.random.default_rng(seed)
    if model in _INDEPENDENT_BEYOND:
        return _cut_from_one(model, window, _INDEPENDENT_BEYOND[model], random)
    draws = [model.sample(window, random).coords for _ in range(RUNS)]
    return Pile(np.vstack(draws), np.repeat(np.arange(RUNS), [len(draw) for draw in draws]))


class OnProcess(SeededExplorer):
    """A widget with a menu of processes, to which a user's stationary model can be added."""

    process = Choice("process", "poisson", LABELS, width=1.4)
    _needs_large_patterns: ClassVar[bool] = False

    def __init__(self, model: Any, panels: Mapping[str, Panel], settings: Mapping[str, Any]) -> None:
        if self._needs_large_patterns and is_determinantal(model):
            raise SettingError(
                f"{type(self).__name__} draws thousands of points at a time, which is too slow for a determinantal "
                "process. Give it to PalmExplorer, VoidExplorer, SeriesExplorer or CellExplorer instead."
            )
        self._own = None if model is None else at_unit_intensity(model)
        super().__init__(panels, settings if model is None else {"process": "own", **settings})

    def _prepare(self) -> None:
        if self._own is not None:
            self._adjust("process", options={**dict(type(self).process.shown["options"]), "own": "your model"})

    @property
    def model(self) -> points.Process:
        """The chosen process, scaled to one point per unit area."""
        return self._own if self._own is not None and self.process == "own" else MODELS[self.process]
