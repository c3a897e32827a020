"""Simulated sums over the points, against Campbell's theorem and the Laplace functional."""

import functools
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spatialedu import measures, points
from spatialedu.core import Box, Raster, validate
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.plots.summaries import running_mean
from spatialedu.widgets._pattern_panels import Curve, Curves, round_up
from spatialedu.widgets._processes import LABELS, RUNS, OnProcess, if_known, pile_of, square
from spatialedu.widgets.base import Pointer
from spatialedu.widgets.controls import Choice, Slider, refusing

_SIDE, _HEIGHT = 7, 270
_WINDOW = square(_SIDE)
_TREND = points.Poisson(lambda x: 1 + 2 * x[:, 0] / _SIDE, bound=2)
_GRID = Raster(np.zeros((56, 56)), _WINDOW)
_TITLES = {"mean": "Mean of S", "variance": "Variance of S", "laplace": "E exp(−S)"}


class _Bump(NamedTuple):
    centre: tuple[float, ...]
    width: float
    height: float

    def __call__(self, coords: Floats) -> Floats:
        return self.height * np.exp(np.sum((coords - self.centre) ** 2, axis=1) / (-2 * self.width**2))


@functools.lru_cache(maxsize=512)
def _formulas(model: points.Process, f: _Bump) -> dict[str, float | None]:
    support = Box(*np.clip(np.add.outer(f.centre, [-6 * f.width, 6 * f.width]), -_SIDE / 2, _SIDE / 2))
    poisson = _TREND if model is _TREND else points.Poisson(1)
    return {
        "mean": measures.campbell_mean(poisson, f, support),
        "variance": if_known(lambda: measures.campbell_variance(model, f, support)),
        "laplace": if_known(lambda: model.laplace(f, support)),
    }


class CampbellExplorer(OnProcess):
    """The mean of S = Σ f(X) needs the intensity alone. Its variance and its Laplace transform need more.

    f is a Gaussian bump, cut off at the window; drag it. Lengths are in mean spacings.

    Parameters
    ----------
    model : Process, optional
        Your own stationary process, in any units.
    **settings
        ``process`` (also "trend"), ``runs``, the ``width`` and the ``height`` of f, and ``seed``.

    Examples
    --------
    >>> round(CampbellExplorer(process="grid", width=0.5, height=1).theory["mean"] / np.pi, 6)
    0.5
    """

    process = Choice("process", "poisson", {**LABELS, "trend": "Poisson with a trend"}, width=1.8)
    runs = Slider("runs", 500, 20, RUNS, 10)
    width = Slider("width of f", 0.8, 0.1, 1.5, 0.05, width=1.6)
    height = Slider("height", 0.4, 0.1, 2.0, 0.05, width=1.6)

    presets: ClassVar = {
        "All three agree": {"process": "poisson", "width": 0.8, "height": 0.4},
        "Clusters add variance": {"process": "cluster", "width": 0.8, "height": 0.4},
        "A hard core takes some away": {"process": "hardcore", "width": 0.8, "height": 0.4},
        "A narrow bump sees no pairs": {"process": "hardcore", "width": 0.1, "height": 2.0, "runs": RUNS},
        "A trend": {"process": "trend", "width": 0.6, "height": 0.4},
    }

    def __init__(self, model: Any = None, **settings: Any) -> None:
        self._map = PatternMap("", _HEIGHT)
        self._map.set(pointer="The function f over the last realisation. Drag it.")
        self._map.draw_window(_WINDOW)
        self._map.colour_between(0, 2, [f"rgba(230, 159, 0, {(k / 64) ** 0.5:.3f})" for k in range(65)], key=False)
        self._points = Dots(self._map)
        self._charts = {
            name: Curves(
                "runs",
                "",
                title,
                _HEIGHT,
                simulated=Curve("", theme.BLUE),
                poisson=Curve("Poisson", theme.ORANGE),
                theory=Curve("theory", theme.INK, dashed=True),
            )
            for name, title in _TITLES.items()
        }
        self._bands = {
            name: chart.live("varea", "x", "y1", "y2", color=theme.BLUE, alpha=0.25)
            for name, chart in self._charts.items()
        }
        for k, panel in enumerate([self._map, *self._charts.values()]):
            panel.place(1, 1 + 3 * k, 3)
        for chart in self._charts.values():
            chart.figure.xaxis.ticker.desired_num_ticks = 3
        super().__init__(model, {"map": self._map, **self._charts}, settings)

    def _start(self) -> None:
        self._centre = np.zeros(2)
        self._ready: Any = None

    @property
    def model(self) -> points.Process:
        """The chosen process, with one point per unit area on average."""
        return _TREND if self.process == "trend" else super().model

    @property
    def centre(self) -> Floats:
        """Where f is highest."""
        return self._centre.copy()

    @centre.setter
    def centre(self, centre: ArrayLike) -> None:
        with self._editing(), refusing():
            given = validate.finite_array("centre", centre)
            if given.shape != (2,) or not _WINDOW.contains(given).all():
                raise ValueError(f"centre is {given.tolist()}; give a point (x, y) of {_WINDOW}.")
            self._centre = given.copy()

    def _bump(self) -> _Bump:
        return _Bump(tuple(self._centre.tolist()), self.width, self.height)

    def f(self, coords: Floats) -> Floats:
        """The test function."""
        return self._bump()(coords)

    @property
    def sums(self) -> Floats:
        """S in each run."""
        with self._lock:
            pile = pile_of(self.model, _WINDOW, self.seed)
            return pile.totals(self.f(pile.coords))[: self.runs]

    @property
    def theory(self) -> dict[str, float | None]:
        """The "mean", the "variance" and the "laplace" transform of S, with None where there is no formula."""
        with self._lock:
            return dict(_formulas(self.model, self._bump()))

    def _point(self, panel: str, pointer: Pointer) -> None:
        self._centre = np.clip([pointer.x, pointer.y], -_SIDE / 2, _SIDE / 2)

    def _draw(self) -> None:
        pattern = pile_of(self.model, _WINDOW, self.seed).pattern(self.runs - 1)
        self._map.draw_raster(Raster(self.f(_GRID.centres).reshape(_GRID.values.shape), _WINDOW))
        self._points.draw(pattern, 5)
        self._map.set(title=f"Run {self.runs}: S = {self.f(pattern).sum():.2f}")
        if self._ready == (self.model, self._bump()):
            return self._draw_later()
        self._behind = True
        for chart in self._charts.values():
            chart.set(stale=True)

    def _draw_later(self) -> None:
        sums, theory, is_poisson = self.sums, self.theory, isinstance(self.model, points.Poisson)
        poisson: Any = theory if is_poisson else _formulas(points.Poisson(1), self._bump())
        self._ready = self.model, self._bump()
        series, last = {"mean": sums, "variance": (sums - poisson["mean"]) ** 2, "laplace": np.exp(-sums)}, {}
        for name, chart in self._charts.items():
            runs, mean, error = running_mean(series[name])
            chart.fill(self._bands[name], x=runs, y1=mean - 2 * error, y2=mean + 2 * error)
            chart.draw(runs, simulated=mean, poisson=poisson[name], theory=theory[name])
            chart.limit((0, RUNS), (0, round_up(1.3 * max(poisson[name], theory[name] or mean[-1]))))
            chart.set(stale=False)
            last[name] = f"{mean[-1]:.3f} ± {error[-1]:.3f}"
        lesson = (
            "For a Poisson process, all three follow from the intensity."
            if is_poisson
            else "The mean is that of any process with this intensity. The other two depend on more."
        )
        self._say(
            f"After {self.runs} runs the mean of S = Σ f(X) is {last['mean']}, and Campbell's theorem gives "
            f"{poisson['mean']:.3f}. "
            f"The variance is {last['variance']}, against Poisson's {poisson['variance']:.3f}. "
            f"{lesson} The bands are ± 2 standard errors."
        )
