"""The spectrum of a kernel, and the pattern that it makes."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special
from scipy.spatial import KDTree

from spatialedu import measures, points
from spatialedu.core import PointPattern, Raster, validate
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.widgets._histograms import Histograms
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves, round_up
from spatialedu.widgets._processes import square
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, Slider, refusing

_TORUS, _TOP = square(1), 2.2
_KNOTS = np.arange(13.0)
_WAVES = np.array([(a, b) for a in range(-12, 13) for b in range(-12, 13) if a * a + b * b < 144])
_LENGTHS, _GRID, _EDGES = np.hypot(*_WAVES.T), Raster(np.zeros((48, 48)), _TORUS), np.linspace(0, 0.3, 16)
_COUNTS_TITLE = "Their number"
_ALPHAS = {-1.0: "−1: determinantal", -0.5: "−½", 0.5: "½", 1.0: "1: permanental"}
_TINTS = [f"{theme.SKY if k < 0 else theme.ORANGE}{5 * abs(k):02x}" for k in range(-50, 51)]


def _profile(shape: str, width: float) -> Floats:
    if shape == "gaussian":
        return np.exp(-((_KNOTS / width) ** 2))
    return np.clip(width + 1 - _KNOTS, 0, 1)


class DeterminantalExplorer(SeededExplorer):
    """Repulsion has a ceiling: at a given density, it grows with the eigenvalues, and none may exceed 1.

    The process lives on the unit torus, where the eigenfunctions are waves. Drag across the spectrum to draw your own;
    the sliders replace it. Click the map to pin a point there.

    Parameters
    ----------
    spectrum : array_like, optional
        Your own eigenvalues at the frequencies 0, 1, …, 12, between which they are interpolated.
    **settings
        ``peak``, ``count`` (the mean number of points), ``shape``, ``alpha``, ``pinned`` and ``seed``.

    Examples
    --------
    >>> explorer = DeterminantalExplorer(peak=0.9, count=40)
    >>> round(float(explorer.model.spectrum.sum()), 6), round(float(explorer.model.spectrum.max()), 6)
    (40.0, 0.9)
    """

    alpha = Choice("α", -1.0, _ALPHAS, width=1.6)
    shape = Choice("spectrum", "gaussian", {"gaussian": "Gaussian", "flat": "flat top"}, width=1.1)
    peak = Slider("largest eigenvalue", 0.7, 0.2, 2.0, 0.05)
    count = Slider("mean number of points", 40, 10, 70, 1)
    pinned = Choice("law", False, {False: "ordinary", True: "Palm"})

    presets: ClassVar = {
        name: {"alpha": alpha, "shape": shape, "peak": peak, "count": 40, "pinned": name == "The Palm hole"}
        for name, alpha, shape, peak in (
            ("Nearly Poisson", -1.0, "gaussian", 0.2),
            ("Gaussian, at its limit", -1.0, "gaussian", 1.0),
            ("Past the limit", -1.0, "gaussian", 1.3),
            ("The most repulsive", -1.0, "flat", 1.0),
            ("The Palm hole", -1.0, "flat", 1.0),
            ("Permanental", 1.0, "gaussian", 2.0),
        )
    }

    def __init__(self, spectrum: ArrayLike | None = None, **settings: Any) -> None:
        self._own, self._memo = None if spectrum is None else self._read(spectrum), Memo()
        self._curve = Curves(
            "frequency |k|",
            "eigenvalue",
            "The spectrum",
            330,
            e=Curve("", theme.BLUE),
            top=Curve("limit", theme.RED, dashed=True),
        )
        self._curve.set(pointer="The spectrum. Drag across it to draw your own.")
        self._curve.limit(y=(-0.05, _TOP + 0.05))
        self._handles = self._curve.live("scatter", size=9, color=theme.BLUE)
        self._map = PatternMap("", 330)
        self._map.set(pointer="The pattern. Click to pin a point there.")
        self._map.draw_window(_TORUS)
        self._dots, self._pin = Dots(self._map), Dots(self._map, theme.RED, marker="circle")
        self._pairs = Curves(
            "r",
            "g(r)",
            "Pairs",
            150,
            theory=Curve("formula", theme.INK),
            poisson=Curve("Poisson", theme.MUTED, dashed=True),
        )
        self._simulated = self._pairs.live("scatter", size=5, color=theme.BLUE)
        self._counts = Histograms(
            "points",
            _COUNTS_TITLE,
            150,
            {"simulated": Curve("simulated", theme.BLUE)},
            theory=Curve("", theme.INK),
            poisson=Curve("", theme.MUTED, dashed=True),
        )
        self._curve.place(1, 1, 4, rows=2)
        self._map.place(1, 5, 4, rows=2)
        self._pairs.place(1, 9, 4)
        self._counts.place(2, 9, 4)
        super().__init__(
            {"spectrum": self._curve, "map": self._map, "pairs": self._pairs, "counts": self._counts}, settings
        )

    @staticmethod
    @refusing()
    def _read(spectrum: ArrayLike) -> Floats:
        values = validate.finite_array("spectrum", spectrum)
        if values.shape != _KNOTS.shape or values.min() < 0 or values.max() > _TOP:
            raise ValueError(f"spectrum must hold {len(_KNOTS)} numbers between 0 and {_TOP}.")
        return values

    def _from_sliders(self) -> Floats:
        def excess(width: float) -> float:
            return self.peak * np.interp(_LENGTHS, _KNOTS, _profile(self.shape, width)).sum() - self.count

        return self.peak * _profile(self.shape, optimize.brentq(excess, 1e-3, 100))

    def _start(self) -> None:
        self._load_preset("")
        if self._own is not None:
            self._knots = self._own.copy()

    def _load_preset(self, name: str) -> None:
        self._knots, self._place = self._from_sliders(), np.zeros(2)

    def _changed(self, name: str) -> None:
        if name in ("shape", "peak", "count"):
            self._knots = self._from_sliders()

    @property
    def spectrum(self) -> Floats:
        """The eigenvalues at the frequencies 0, 1, …, 12."""
        return self._knots.copy()

    @spectrum.setter
    def spectrum(self, spectrum: ArrayLike) -> None:
        with self._editing():
            self._knots = self._read(spectrum)

    @property
    def model(self) -> points.FourierProcess:
        """The current process. It is an error if none exists."""
        key = self._knots.tolist(), self.alpha
        return self._memo.get(
            "model",
            key,
            lambda: points.FourierProcess(_WAVES, np.interp(_LENGTHS, _KNOTS, self._knots), _TORUS, self.alpha),
        )

    @property
    def pattern(self) -> PointPattern:
        """The points on the map, without the pinned one."""
        model = self.model
        X = self._memo.get(
            "pattern",
            (model, self.seed, self.pinned),
            lambda: (model.sample_palm if self.pinned else model.sample)(_TORUS, self.seed),
        )
        return PointPattern((X.coords + self.pinned * self._place + 0.5) % 1 - 0.5, _TORUS)

    def _point(self, panel: str, pointer: Pointer) -> None:
        if panel == "map":
            self._place, self.pinned = np.clip([pointer.x, pointer.y], -0.5, 0.5), True
        else:
            self._knots[int(np.clip(round(pointer.x), 0, 12))] = np.clip(round(20 * pointer.y) / 20, 0, _TOP)

    def _g(self, lags: Floats) -> Floats:
        model = self.model
        return 1 + self.alpha * np.abs(model.kernel(lags, [0, 0])[:, 0] / model.spectrum.sum()) ** 2

    def _objection(self) -> str:
        if self.alpha < 0 and (top := np.interp(_LENGTHS, _KNOTS, self._knots).max()) > -1 / self.alpha:
            return (
                f"No such process exists. Each wave is taken with the chance |α| e, "
                f"and e = {top:.2f} makes that {-self.alpha * top:.2f}. To repel more, flatten the spectrum instead."
            )
        return "" if self._knots.any() else "Every eigenvalue is 0, so there are no points. Drag the spectrum upwards."

    def _draw(self) -> None:
        self._curve.draw(_KNOTS, (-0.4, 12.4), e=self._knots, top=-1 / self.alpha if self.alpha < 0 else None)
        self._curve.fill(self._handles, x=_KNOTS, y=self._knots.copy())
        objection = self._objection()
        for panel in self._map, self._pairs, self._counts:
            panel.set(veil=objection.partition(".")[0] + "." if objection else "")
        if objection:
            self._behind = False
            self._map.set(title="No pattern", key=[])
            self._counts.set(title=_COUNTS_TITLE)
            return self._say(objection, "bad")
        X, law = self.pattern, measures.count_law(self.model, _TORUS)
        self._dots.draw(X.coords)
        self._pin.draw(self._place[None][: int(self.pinned)], 9)
        if self.pinned:
            self._map.colour_between(0, 2, _TINTS, key=False)
            self._map.set(key=[("g below 1", theme.SKY) if self.alpha < 0 else ("g above 1", theme.ORANGE)])
            self._map.draw_raster(Raster(self._g(_GRID.centres - self._place).reshape(_GRID.values.shape), _TORUS))
        else:
            self._map.clear_image()
            self._map.set(key=[])
        self._map.set(title=f"One pinned, and {len(X)} others" if self.pinned else f"{len(X)} points")
        self._behind = not self._memo.has("charts", (self.model, self.seed))
        for chart in self._pairs, self._counts:
            chart.set(stale=self._behind)
        self._counts.set(title=f"{_COUNTS_TITLE} in {self._draws} draws")
        change = law.variance / law.mean - 1
        self._say(
            f"The number of points has the mean Σ e = {law.mean:.1f} and the variance {law.variance:.1f}. "
            f"A typical point sees {abs(change):.2f} points {'fewer' if change < 0 else 'more'} than a fixed place. "
            + ("That deficit is |α| Σ e² / Σ e, and can never exceed 1." if change < 0 else "That excess has no limit.")
        )

    @property
    def _draws(self) -> int:
        """How many patterns the charts use. The work for one grows quickly with its points."""
        return int(np.clip(2e5 / (self.model.spectrum.sum() + 1) ** 2, 3, 120))

    def _draw_later(self) -> None:
        self._memo.get("charts", (self.model, self.seed), self._draw_charts)

    def _draw_charts(self) -> None:
        model, random = self.model, np.random.default_rng(self.seed)
        mean = model.spectrum.sum()
        patterns = [model.sample(_TORUS, random).coords for _ in range(self._draws)]
        trees = [KDTree((coords + 0.5) % 1, boxsize=1) for coords in patterns if len(coords)]
        pairs = np.diff(sum((tree.count_neighbors(tree, _EDGES) for tree in trees), np.zeros(len(_EDGES))))
        found, r = pairs / (len(patterns) * mean**2 * np.pi * np.diff(_EDGES**2)), np.linspace(0, _EDGES[-1], 61)
        rays = np.outer(r, np.exp(1j * np.pi / 4 * (np.arange(4) + 0.5) / 4)).ravel()
        self._pairs.draw(
            r, theory=self._g(np.column_stack([rays.real, rays.imag])).reshape(-1, 4).mean(axis=1), poisson=1
        )
        # Each dot halves the area of its ring, since more pairs lie in the outer part.
        self._pairs.fill(self._simulated, x=np.sqrt((_EDGES[1:] ** 2 + _EDGES[:-1] ** 2) / 2), y=found)
        self._pairs.limit(y=(0, 1.3 if self.alpha < 0 else 2.3))
        law = measures.count_law(model, _TORUS)
        half = round_up(3.2 * np.sqrt(max(law.variance, mean, 1)))
        counts = np.arange(max(int(mean - half), 0), int(mean + half) + 2, int(np.ceil(half / 12)))
        theory = np.diff(np.r_[0, np.cumsum(law.probabilities(int(counts[-1])))][counts])
        poisson = np.diff(np.where(counts > 0, special.pdtr(np.maximum(counts - 1, 0), mean), 0))
        self._counts.show(
            counts - 0.5, {"simulated": [len(coords) for coords in patterns]}, theory=theory, poisson=poisson
        )
        self._pairs.set(stale=False)
