"""What observing one Gaussian variable says about the others."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.fields import Normal
from spatialedu.plots import Chart, theme
from spatialedu.widgets._memo import Memo
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, SettingError, Slider, refusing

_TIMES = np.linspace(-2, 4, 61)
_SEEN, _WANTED = 20, 30  # the places 0 and 1
_EDGE, _SLAB, _DRAWS, _DRAWN, _PATHS = 3.6, 0.1, 40_000, 700, 4


def _density(u: Floats, mean: float, deviation: float) -> Floats:
    return np.exp(-(((u - mean) / deviation) ** 2) / 2) / (deviation * np.sqrt(2 * np.pi))


class ConditioningExplorer(SeededExplorer):
    """The observed value moves the conditional mean, by less than one expects, and leaves the variance alone.

    Z(0) and Z(1) are two values of a Gaussian process with correlation ρ. Drag in the first panel to choose
    the observed Z(0). Click the process to observe it elsewhere too, and click such a point to forget it.

    Parameters
    ----------
    observations : mapping from places in [−2, 4] to values, optional
        Further exact observations. Places are rounded to 0.1, and must not be 0 or 1.
    **settings
        ``rho``, ``observed``, ``noise`` (the variance of the error in observing Z(0)), ``paths`` and ``seed``.

    Examples
    --------
    >>> law = ConditioningExplorer(rho=0.8, observed=2).law
    >>> law.mean.round(9), law.covariance.round(9)
    (array([1.6]), array([[0.36]]))
    """

    rho = Slider("correlation ρ", 0.6, -0.98, 0.98, 0.01)
    observed = Slider("observed Z(0)", 1.5, -3.0, 3.0, 0.05)
    noise = Slider("error variance", 0.0, 0.0, 2.0, 0.05)
    paths = Choice("draws of the process", _PATHS, [0, 1, _PATHS], width=1.5)

    presets: ClassVar = {
        "Weak link": {"rho": 0.3, "observed": 2.0, "noise": 0.0},
        "Strong link": {"rho": 0.95, "observed": 2.0, "noise": 0.0},
        "Negative link": {"rho": -0.7, "observed": 2.0, "noise": 0.0},
        "Noisy observation": {"rho": 0.8, "observed": 2.0, "noise": 1.0},
        "Seen from both sides": {"rho": 0.6, "observed": 1.5, "noise": 0.0},
    }

    def __init__(self, observations: Mapping[float, float] | None = None, **settings: Any) -> None:
        self._first, self._memo = self._read(observations or {}), Memo()
        ends = (-_EDGE, _EDGE)
        self._pair = Chart("observation of Z(0)", "Z(1)", "The pair, and a thin slice", 290, x_range=ends, y_range=ends)
        self._pair.set(
            pointer="The joint law. Click to choose the observed value.",
            key=[("conditional mean", theme.BLUE), ("long axis", theme.MUTED)],
        )
        self._cloud = self._pair.live("scatter", size=3, color=theme.MUTED, alpha=0.4, line_color=None)
        self._slab = self._pair.live(
            "vbar",
            "x",
            "width",
            width="width",
            bottom=-_EDGE,
            top=_EDGE,
            color=theme.ORANGE,
            alpha=0.55,
            line_color=None,
        )
        self._ellipse = self._pair.live("line", color=theme.INK)
        self._axis = self._pair.live("line", color=theme.MUTED, line_dash="dashed")
        self._regression = self._pair.live("line", color=theme.BLUE, line_width=2.5)
        self._slice = Chart("density", "", "Z(1) in the slice", 290, x_range=(0, 1), y_range=ends)
        self._slice.set(key=[("before", theme.MUTED), ("after", theme.BLUE), ("draws", theme.ORANGE)])
        self._slice.figure.xaxis.ticker.desired_num_ticks = 3
        self._bars = self._slice.live("hbar", "y", "right", height=0.2, color=theme.ORANGE, alpha=0.55, line_color=None)
        self._before, self._after = (
            self._slice.live("line", color=colour, line_width=2) for colour in (theme.MUTED, theme.BLUE)
        )
        self._process = Chart("place", "", "The whole process, given the data", 290, x_range=(-2, 4), y_range=ends)
        self._process.set(
            pointer="The process. Click to add or remove an observation.",
            key=[("mean ± 2 s.d.", theme.BLUE), ("data", theme.ORANGE)],
        )
        self._band = self._process.rule(x=1).live("varea", "x", "y1", "y2", color=theme.BLUE, alpha=0.2)
        self._draws = [self._process.live("line", color=theme.MUTED, alpha=0.7) for _ in range(_PATHS)]
        self._mean = self._process.live("line", color=theme.BLUE, line_width=2.5)
        self._data = self._process.live("scatter", size=10, color=theme.ORANGE, line_color=theme.INK)
        self._pair.place(1, 1, 4)
        self._slice.place(1, 5, 3)
        self._process.place(1, 8, 5)
        super().__init__({"pair": self._pair, "slice": self._slice, "process": self._process}, settings)

    @staticmethod
    @refusing()
    def _read(observations: Mapping[float, float]) -> dict[int, float]:
        nodes = {
            int(np.abs(_TIMES - validate.number("A place", t, -2, 4)).argmin()): validate.number("A value", z)
            for t, z in dict(observations).items()
        }
        if nodes.keys() & {_SEEN, _WANTED}:
            raise SettingError("The places 0 and 1 are taken by the pair on the left. Observe the process elsewhere.")
        return nodes

    @property
    def observations(self) -> dict[float, float]:
        """The further observations, by place."""
        return {round(float(_TIMES[node]), 1): value for node, value in sorted(self._others.items())}

    @observations.setter
    def observations(self, observations: Mapping[float, float]) -> None:
        with self._editing():
            self._others = self._read(observations)

    @property
    def law(self) -> Normal:
        """The law of Z(1) given all observations."""
        with self._lock:
            return self._posterior().marginal([_WANTED])

    def _prior(self) -> Normal:
        """The process given the further observations. Its covariance is a product of two valid ones."""

        def compute() -> Normal:
            h = np.abs(_TIMES - _TIMES[:, None])
            process = Normal(0, abs(self.rho) ** h**1.5 * np.cos(np.pi * h * (self.rho < 0)))
            return process.condition(list(self._others), list(self._others.values()))

        return self._memo.get("prior", (self.rho, dict(self._others)), compute)

    def _posterior(self) -> Normal:
        return self._prior().condition([_SEEN], [self.observed], self.noise)

    def _start(self) -> None:
        self._others = dict(self._first)

    def _load_preset(self, name: str) -> None:
        self.observations = {2: -1.0} if name == "Seen from both sides" else {}

    def _point(self, panel: str, pointer: Pointer) -> None:
        if panel == "pair":
            self.observed = round(20 * min(max(pointer.x, -3), 3)) / 20
        elif pointer.phase == "down" and -2 <= pointer.x <= 4 and abs(pointer.y) <= _EDGE:
            if (hit := pointer.nearest(_TIMES[list(self._others)], list(self._others.values()))) is not None:
                del self._others[list(self._others)[hit]]
            else:
                self._others.update(self._read({pointer.x: pointer.y}))

    def _draw(self) -> None:
        before, process = self._prior().marginal([_SEEN, _WANTED]), self._posterior()
        pair = Normal(before.mean, before.covariance + np.diag([self.noise, 0]))
        mean, deviation = process.mean[_WANTED], process.standard_deviation[_WANTED]
        draws = self._memo.get(
            "draws", (pair.mean.tolist(), pair.covariance.tolist(), self.seed), lambda: pair.sample(self.seed, _DRAWS)
        )
        self._draw_pair(pair, draws[:_DRAWN])
        inside = draws[np.abs(draws[:, 0] - self.observed) < _SLAB * pair.standard_deviation[0], 1]
        counts, edges = np.histogram(inside, 36, (-_EDGE, _EDGE))
        self._slice.fill(self._bars, y=edges[1:] - 0.1, right=counts / (0.2 * max(len(inside), 1)))
        for source, (centre, spread) in (
            (self._before, (pair.mean[1], pair.standard_deviation[1])),
            (self._after, (mean, deviation)),
        ):
            u = centre + spread * np.linspace(-4, 4, 81)
            self._slice.fill(source, x=_density(u, centre, spread), y=u)
        self._slice.limit(x=(0, max(1, np.ceil(0.45 / deviation))))
        self._draw_process(process)
        check = f" Only {len(inside)} of {_DRAWS:,} draws fall in the slice, too few to check that."
        if len(inside) >= 100:
            check = (
                f" The {len(inside):,} of {_DRAWS:,} draws in the slice have mean {inside.mean():.2f} ± "
                f"{inside.std() / np.sqrt(len(inside)):.2f} and s.d. {inside.std():.2f}."
            )
        self._say(
            f"Observing {self.observed:.2f} moves the mean of Z(1) from {pair.mean[1].round(2) + 0:.2f} to "
            f"{mean.round(2) + 0:.2f}, and its standard deviation from {pair.standard_deviation[1]:.2f} to "
            f"{deviation:.2f}.{check}"
        )

    def _draw_pair(self, pair: Normal, draws: Floats) -> None:
        chart, (lengths, axes), turn = self._pair, np.linalg.eigh(pair.covariance), np.linspace(0, 2 * np.pi, 61)
        ends = np.array([-20.0, 20.0])
        curves = [
            (self._cloud, draws),
            (
                self._ellipse,
                pair.mean + 2 * (np.column_stack([np.cos(turn), np.sin(turn)]) * np.sqrt(lengths)) @ axes.T,
            ),
            (self._axis, pair.mean + np.outer(ends, axes[:, 1]) * (lengths[1] > 1.001 * lengths[0])),
            (self._regression, pair.mean + np.outer(ends, pair.covariance[0] / pair.covariance[0, 0])),
        ]
        for source, points in curves:
            chart.fill(source, x=points[:, 0], y=points[:, 1])
        chart.fill(self._slab, x=np.array([self.observed]), width=2 * _SLAB * pair.standard_deviation[:1])

    def _draw_process(self, process: Normal) -> None:
        chart, half = self._process, 2 * process.standard_deviation
        chart.fill(self._band, x=_TIMES, y1=process.mean - half, y2=process.mean + half)
        chart.fill(self._mean, x=_TIMES, y=process.mean)
        for k, (source, path) in enumerate(zip(self._draws, process.sample(self.seed, _PATHS), strict=True)):
            shown = slice(None if k < self.paths else 0)
            chart.fill(source, x=_TIMES[shown], y=path[shown])
        chart.fill(self._data, x=_TIMES[[_SEEN, *self._others]], y=np.array([self.observed, *self._others.values()]))
