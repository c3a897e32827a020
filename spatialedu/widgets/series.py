"""The void probability of a disc, as the sum of a series that is cut off."""

from typing import Any, ClassVar

import numpy as np
from scipy import special

from spatialedu import fields, measures, points
from spatialedu.core import Disc
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.points.process import require_process
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves
from spatialedu.widgets._processes import square
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, Slider, refusing

_HIGHEST, _RUNS, _VIEW = 16, 400, square(5)
_R = np.round(np.arange(1, 29) * 0.05, 2)
_MODELS: dict[str, points.Process] = {
    "poisson": points.Poisson(1),
    "ginibre": points.Ginibre(1),
    "cluster": points.Thomas(1 / 4, 4, 0.25),
    "mixed": points.MixedPoisson(1, shape=2),
    "permanental": points.Permanental(1, fields.Gaussian(scale=1), tolerance=1e-3),
}
_LABELS = dict(zip(_MODELS, ("Poisson", "Ginibre", "clusters", "mixed Poisson", "permanental"), strict=True))


class SeriesExplorer(SeededExplorer):
    """More terms do not always help: the partial sums for a void probability bound it, but may run away.

    Drag on the map to resize the disc. Lengths are in mean spacings, and the dots are from 400 realisations.

    Parameters
    ----------
    model : Process, optional
        Your own stationary process, in any units, if `se.measures.count_law` knows it.
    **settings
        ``process``, ``order``, ``radius`` and ``seed``.

    Examples
    --------
    >>> round(SeriesExplorer(radius=0.5, order=1).truncated + np.pi / 4, 9)
    1.0
    """

    process = Choice("process", "poisson", _LABELS, width=1.4)
    order = Slider("highest order kept", 2, 0, _HIGHEST, 1)
    radius = Slider("radius", 0.7, 0.05, 1.4, 0.05)

    presets: ClassVar = {
        "Bounds in turn": {"process": "poisson", "order": 3, "radius": 0.7},
        "Worse before better": {"process": "poisson", "order": 4, "radius": 1.2},
        "Repulsion helps": {"process": "ginibre", "order": 3, "radius": 0.7},
        "Clusters hurt": {"process": "cluster", "order": 3, "radius": 0.7},
        "Divergence": {"process": "mixed", "order": 12, "radius": 0.85},
    }

    def __init__(self, model: Any = None, **settings: Any) -> None:
        self._models, self._memo = dict(_MODELS), Memo()
        if model is not None:
            with refusing():
                if not (intensity := require_process(model, stationary=True).intensity_in(2)):
                    raise ValueError(f"{model} has no points. Raise its intensity.")
                measures.count_law(model, Disc((0, 0), _R[-1] / intensity**0.5))
            self._models["own"] = model
        self._map = PatternMap("", 300)
        self._map.set(pointer="One realisation. Drag to resize the disc.")
        self._map.draw_window(_VIEW)
        self._disc = self._map.live("circle", "x", "y", "radius", radius="radius", color=theme.SKY, fill_alpha=0.3)
        self._dots = Dots(self._map)
        curves = {
            "exact": Curve("exact", theme.INK, dashed=True),
            "moments": Curve("moments", theme.BLUE),
            "cumulants": Curve("cumulants", theme.ORANGE),
        }
        self._sums = Curves("highest order kept", "P(empty)", "Partial sums for this disc", 300, **curves)
        self._sums.set(pointer="The partial sums. Click to choose where the series is cut.")
        self._steps, self._cut = (self._sums.live("scatter", size=size, color=theme.BLUE) for size in (5, 11))
        self._voids = Curves("radius", "P(empty)", "", 300, **curves)
        self._simulated = self._voids.live("scatter", size=5, color=theme.GREEN)
        self._here = self._voids.span(0, "height")
        for k, panel in enumerate([self._map, self._sums, self._voids]):
            panel.place(1, 1 + 4 * k, 4)
        panels = {"map": self._map, "sums": self._sums, "voids": self._voids}
        super().__init__(panels, settings if model is None else {"process": "own", **settings})

    def _prepare(self) -> None:
        self._adjust("process", options={name: _LABELS.get(name, "your model") for name in self._models})

    def _start(self) -> None:
        pass

    def _law_at(self, radius: float) -> measures.CountLaw:
        model = self._models[self.process]
        return measures.count_law(model, Disc((0, 0), radius / model.intensity_in(2) ** 0.5))

    @property
    def law(self) -> measures.CountLaw:
        """That of the count in the disc."""
        return self._memo.get("law", (self.process, self.radius), lambda: self._law_at(self.radius))

    @property
    def truncated(self) -> float:
        """The series in the factorial moments, up to the chosen order."""
        return float(self.law.void_series(self.order)[-1])

    def _point(self, panel: str, pointer: Pointer) -> None:
        if panel == "map":
            self.radius = float(_R[np.abs(_R - np.hypot(pointer.x, pointer.y)).argmin()])
        else:
            self.order = int(np.clip(round(pointer.x), 0, _HIGHEST))

    def _by_radius(self) -> tuple[Floats, Floats, Floats]:
        laws = [self._law_at(radius) for radius in _R]
        moments, cumulants = (
            np.array([law.void_series(_HIGHEST, kind) for law in laws]) for kind in ("moments", "cumulants")
        )
        return np.array([law.probabilities(0)[0] for law in laws]), moments, cumulants

    def _sample(self, side: float, rng: Any) -> Floats:
        model = self._models[self.process]
        spacing = model.intensity_in(2) ** -0.5
        return model.sample(square(side * spacing), rng).coords / spacing

    def _frequencies(self) -> Floats:
        random = np.random.default_rng(self.seed)
        nearest = [np.hypot(*self._sample(2 * _R[-1], random).T).min(initial=9) for _ in range(_RUNS)]
        return np.mean(np.array(nearest)[:, None] > _R, axis=0)

    def _draw(self) -> None:
        law, order, key = self.law, self.order, (self.process, self.seed)
        coords = self._memo.get("pattern", key, lambda: self._sample(5, self.seed))
        self._dots.draw(coords, 6)
        self._map.fill(self._disc, x=np.zeros(1), y=np.zeros(1), radius=np.full(1, self.radius))
        inside, k = int(np.sum(np.hypot(*coords.T) <= self.radius)), np.arange(_HIGHEST + 1.0)
        here = int((-1) ** k[: order + 1] @ special.comb(inside, k[: order + 1]).round())
        self._map.set(title=f"N = {inside}; its own sum is {here}".replace("-", "−"))
        sums, exact = law.void_series(_HIGHEST), law.probabilities(0)[0]
        self._sums.draw(
            k,
            (-0.5, _HIGHEST + 0.5),
            exact=exact,
            moments=sums.clip(-99, 99),
            cumulants=law.void_series(_HIGHEST, "cumulants").clip(0, 99),
        )
        self._sums.fill(self._steps, x=k, y=sums.clip(-99, 99))
        self._sums.fill(self._cut, x=k[[order]], y=sums[[order]].clip(-99, 99))
        reach = next((end for end in (1.2, 2, 4, 8, 15, 30) if np.abs(sums[: order + 3]).max() < end), 60)
        self._sums.limit(y=(-reach, reach))
        self._voids.change(self._here, location=self.radius)
        self._behind = not self._memo.has("frequencies", key)
        if self._behind:
            self._voids.set(stale=True)
        else:
            self._draw_later()
        bound = f"{'a lower' if order % 2 else 'an upper'} bound" + ", but says nothing" * (not 0 < sums[order] < 1)
        if law.radius <= 2:
            fate = f"E zᴺ converges only up to z = {law.radius:.2f}, which is not above 2, so the series diverges."
        else:
            errors = np.abs(law.void_series(100) - exact)
            needed = np.flatnonzero(~(errors <= 0.005))
            slow = len(needed) and needed[-1] == 100
            enough = "an order above 100" if slow else f"the order {needed.max(initial=-1) + 1}"
            fate = f"The series converges, and two decimals take {enough}."
        self._say(
            f"The disc holds {law.mean:.2f} points on average, and is empty with the chance {exact:.3f}. "
            f"Cut after the order {order}, the series gives {theme.short(sums[order])}, which is {bound}. {fate}",
            "bad" if law.radius <= 2 else "",
        )

    def _draw_later(self) -> None:
        exact, moments, cumulants = self._memo.get("curves", self.process, self._by_radius)
        self._voids.draw(
            _R,
            (0, _R[-1]),
            exact=exact,
            moments=moments[:, self.order].clip(-9, 9),
            cumulants=cumulants[:, self.order].clip(0, 9),
        )
        self._voids.fill(
            self._simulated, x=_R, y=self._memo.get("frequencies", (self.process, self.seed), self._frequencies)
        )
        self._voids.limit(y=(-0.3, 1.2))
        self._voids.set(
            title=f"All discs, cut after the order {self.order}", stale=False, key=[("simulated", theme.GREEN)]
        )
