"""Averages over a growing window, in many realisations."""

import itertools
from typing import Any, ClassVar, NamedTuple

import numpy as np

from spatialedu import measures, points
from spatialedu.core import PointPattern
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves, round_up
from spatialedu.widgets._processes import OnProcess, if_known, ingredients, square
from spatialedu.widgets.base import Pointer
from spatialedu.widgets.controls import Choice, Slider

_LARGEST, _RUNS, _DRAWN, _NEAR = 30, 100, 20, 0.7
_VIEW, _SIDES = square(_LARGEST), np.arange(2, _LARGEST + 0.25, 0.5)
_AVERAGES = {"intensity": "points per unit area", "neighbour": f"share with a neighbour within {_NEAR}"}


class _Study(NamedTuple):
    patterns: list[Floats]
    #: A row for each realisation, and a column for each side.
    averages: Floats
    #: The mean over all realisations, if it is known, and the limit of the scaled variance.
    limit: float | None
    variance: float | None


def _is_mixture(model: Any) -> bool:
    """Whether one draw for the whole realisation decides between different processes."""
    if isinstance(model, points.Mixture) and len(set(itertools.compress(model.parts, model.chances))) > 1:
        return True
    return isinstance(model, points.MixedPoisson) or any(map(_is_mixture, ingredients(model)))


def _has_rows(model: points.Process) -> bool:
    """Whether it is made from a grid. Whole rows then enter a square at once, so that area × variance has no limit."""
    return isinstance(model, points.ShiftedGrid) or any(map(_has_rows, ingredients(model)))


class ErgodicExplorer(OnProcess):
    """Stationarity does not make one large sample enough: the averages of a mixture settle, but on different values.

    Drag on the map to resize the window. The charts use 100 realisations. Lengths are in mean spacings.

    Parameters
    ----------
    model : Process, optional
        Your own stationary process, in any units.
    **settings
        ``process``, ``average``, ``side``, ``shown`` (the number of the realisation on the map) and ``seed``.

    Examples
    --------
    >>> [round(float(ErgodicExplorer(process=name, side=30).averages.std()), 1) > 0.3 for name in ("poisson", "mixed")]
    [False, True]
    """

    average = Choice("average", "intensity", _AVERAGES, width=2.4)
    side = Slider("side of the window", 12.0, 2.0, float(_LARGEST), 0.5)
    shown = Slider("realisation", 1, 1, _DRAWN, 1, width=1.5)
    _needs_large_patterns = True

    presets: ClassVar = {
        name: {"process": process, "average": average, "side": float(_LARGEST)}
        for name, process, average in (
            ("Poisson", "poisson", "intensity"),
            ("Clusters are slower", "cluster", "intensity"),
            ("A grid's sawtooth", "grid", "intensity"),
            ("Not ergodic", "mixed", "intensity"),
            ("A Palm mean", "cluster", "neighbour"),
        )
    }

    def __init__(self, model: Any = None, **settings: Any) -> None:
        self._memo, self._map = Memo(), PatternMap("", 300)
        self._map.set(pointer="One realisation. Drag to resize the window.")
        self._map.draw_window(_VIEW)
        self._window = self._map.live("quad", "left", "right", "bottom", "top", color=theme.ORANGE, fill_alpha=0.2)
        self._dots = Dots(self._map)
        self._paths = Curves(
            "side", "average", f"{_DRAWN} realisations", 300, limit=Curve("mean over realisations", theme.INK, True)
        )
        self._others = self._paths.live("multi_line", "xs", "ys", color=theme.BLUE, alpha=0.4)
        self._own_path = self._paths.live("line", color=theme.ORANGE, line_width=3)
        self._scaled = Curves(
            "side",
            "area × variance",
            "How fast they agree",
            300,
            simulated=Curve("simulated", theme.BLUE),
            limit=Curve("limit σ²", theme.INK, True),
        )
        self._mark = self._scaled.live("scatter", size=9, color=theme.BLUE)
        for k, panel in enumerate([self._map, self._paths, self._scaled]):
            panel.place(1, 1 + 4 * k, 4)
        super().__init__(model, {"map": self._map, "paths": self._paths, "variance": self._scaled}, settings)

    def _start(self) -> None:
        pass

    def _realisation(self, run: int) -> PointPattern:
        return self.model.sample(_VIEW.expanded(_NEAR), np.random.default_rng([self.seed, run]))

    def _simulate(self) -> _Study:
        model, counting, patterns, rows = self.model, self.average == "intensity", [], []
        for run in range(_RUNS):
            X = self._realisation(run)
            found = measures.growing_averages(X, _SIDES, 1 if counting else X.nearest_distances() <= _NEAR)
            rows.append(found.per_volume if counting else np.nan_to_num(found.per_point))
            patterns.append(X.coords[_VIEW.contains(X.coords)])
        limit = 1.0 if counting else if_known(lambda: float(model.nearest_neighbour_cdf(_NEAR)))
        variance = if_known(lambda: measures.asymptotic_variance(model)) if counting and not _has_rows(model) else None
        return _Study(patterns[:_DRAWN], np.array(rows), limit, variance)

    @property
    def _inputs(self) -> tuple[Any, ...]:
        return self.model, self.average, self.seed

    @property
    def _study(self) -> _Study:
        return self._memo.get("study", self._inputs, self._simulate)

    @property
    def _column(self) -> int:
        return int(np.abs(_SIDES - self.side).argmin())

    @property
    def averages(self) -> Floats:
        """The average over the current window, in each realisation."""
        with self._lock:
            return self._study.averages[:, self._column].copy()

    def _point(self, panel: str, pointer: Pointer) -> None:
        self.side = float(_SIDES[np.abs(_SIDES - 2 * max(abs(pointer.x), abs(pointer.y))).argmin()])

    def _draw(self) -> None:
        half = np.array([self.side / 2])
        self._map.fill(self._window, left=-half, right=half, bottom=-half, top=half)
        if self._memo.has("study", self._inputs):
            return self._draw_later()
        coords = self._realisation(self.shown - 1).coords
        self._dots.draw(coords[_VIEW.contains(coords)], 2.5)
        self._map.set(title="In this window: …")
        self._behind = True
        for chart in self._paths, self._scaled:
            chart.set(stale=True)

    def _draw_later(self) -> None:
        study, upto = self._study, slice(self._column + 1)
        for chart in self._paths, self._scaled:
            chart.set(stale=False)
        own, sides, counting = study.averages[self.shown - 1], _SIDES[upto], self.average == "intensity"
        self._dots.draw(study.patterns[self.shown - 1], 2.5)
        self._map.set(title=f"In this window: {own[self._column]:.3f}")
        self._paths.draw(_SIDES, (0, _LARGEST), limit=study.limit)
        self._paths.set(key=[("true value" if counting else "Palm mean", theme.INK)] * (study.limit is not None))
        self._paths.fill(self._others, xs=[sides.tolist()] * _DRAWN, ys=study.averages[:_DRAWN, upto].round(4).tolist())
        self._paths.fill(self._own_path, x=sides, y=own[upto])
        self._paths.limit(y=(0, 3) if counting else (-0.02, 1.02))
        scaled = _SIDES**2 * study.averages.var(axis=0, ddof=1)
        heights = self._scaled.draw(
            _SIDES,
            (0, _LARGEST),
            simulated=np.where(np.arange(len(_SIDES)) <= self._column, scaled, np.nan),
            limit=study.variance,
        )
        self._scaled.fill(self._mark, x=sides[-1:], y=scaled[upto][-1:])
        top = round_up(1.1 * max(scaled.max(), heights.max(), 0.1))
        self._scaled.limit(y=(-0.02 * top, top))
        spread, start = self.averages.std(ddof=1), np.searchsorted(_SIDES, _LARGEST / 3)
        stuck = _is_mixture(self.model)
        if self.process == "grid" and counting:
            verdict = "A whole row of the grid enters the square at once, so area × variance swings between 0 and ½."
        elif _has_rows(self.model) and counting and not stuck:
            verdict = "A whole row of the grid enters the square at once, so area × variance need not settle."
        elif stuck:
            verdict = (
                "Each realisation settles on a value of its own, so a larger window does not help. It is not ergodic."
            )
        elif study.variance and self.averages.var() * self.side**2 > study.variance / 3:
            error = study.variance**0.5 / self.side
            verdict = f"For large windows that is σ / side, here {error:.3f}, with σ² = {study.variance:.2f}."
        elif scaled[-1] > 4 * scaled[start] and scaled[-1] > 1:
            verdict = "They hardly agree better than at the side 10: the dependence reaches as far as the window."
        else:
            verdict = "In an ergodic process they all tend to the same value as the window grows."
        self._say(
            f"Over a window of side {self.side:g}, the averages have the standard deviation {spread:.3f}. {verdict}",
            "bad" * bool(stuck),
        )
