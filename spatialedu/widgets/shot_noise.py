"""A response function, the field that it makes, and the law of that field at one place."""

from typing import Any, ClassVar

import numpy as np
from scipy import special

from spatialedu import measures, points
from spatialedu.core import PointPattern, Raster
from spatialedu.core.laws import size_law
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.widgets._histograms import Histograms
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves, round_up
from spatialedu.widgets._processes import if_known, square
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, Slider, refusing

_VIEW, _CUTOFF, _RUNS = square(8), 5.0, 2000
_GRID, _R = Raster(np.zeros((80, 80)), _VIEW), np.linspace(0, 2.5, 251)
_RESPONSES = {"gaussian": "Gaussian", "disc": "disc", "power": "power law, with a core", "singular": "power law"}
_LAW_TITLE = "The law at one place"
_CASES: dict[str, dict[str, Any]] = {
    "Separate bumps": {"response": "gaussian", "intensity": 0.5, "scale": 0.4},
    "Nearly normal": {"response": "gaussian", "intensity": 5.0, "scale": 1.2},
    "Counting discs": {"response": "disc", "scale": 1.0},
    "Never normal": {"response": "singular", "intensity": 5.0},
    "The strongest signal": {"response": "singular", "combine": "largest"},
    "The far field takes over": {"response": "power", "exponent": 2.2},
}


class ShotNoiseExplorer(SeededExplorer):
    """A sum of many responses need not be normal: it is only if no single one stands out.

    Drag the response function to change its scale, and click the map to see which points make the value there. The
    histogram has 2000 independent values.

    Parameters
    ----------
    law : list of values or frozen SciPy distribution, optional
        Your own law for the amplitudes.
    **settings
        ``intensity``, ``response``, ``scale``, ``exponent``, ``amplitudes``, ``combine`` and ``seed``.

    Examples
    --------
    >>> round(ShotNoiseExplorer(intensity=2, scale=1).model.mean / np.pi, 9)
    2.0
    """

    response = Choice("response", "gaussian", _RESPONSES, width=1.8)
    amplitudes = Choice("amplitudes", "equal", ("equal", "exponential"), width=1.2)
    combine = Choice("field", "total", {"total": "sum", "largest": "maximum"})
    intensity = Slider("intensity λ", 1.0, 0.1, 5.0, 0.1, width=1.5)
    scale = Slider("scale", 0.5, 0.1, 1.2, 0.02, width=1.5)
    exponent = Slider("exponent β", 4.0, 2.0, 6.0, 0.1, width=1.5)

    presets: ClassVar = {
        name: {"amplitudes": "equal", "combine": "total", "scale": 0.5, "exponent": 4.0, "intensity": 1.0, **settings}
        for name, settings in _CASES.items()
    }

    def __init__(self, law: Any = None, **settings: Any) -> None:
        from scipy import stats

        self._laws = {"equal": size_law("amplitudes", 1), "exponential": size_law("amplitudes", stats.expon())}
        if law is not None:
            with refusing():
                self._laws["own"] = measures.ShotNoise(1, measures.DiscResponse(), law).amplitude
        self._memo, self._map = Memo(), PatternMap("", 300)
        self._shape = Curves("distance r", "f(r)", "The response", 300, f=Curve("", theme.BLUE))
        self._shape.set(pointer="The response. Drag to change its scale.")
        self._handle = self._shape.live("scatter", size=12, color=theme.ORANGE)
        self._map.set(pointer="The field. Click a place to see where its value comes from.")
        self._map.draw_window(_VIEW)
        self._rays = self._map.live("segment", "x0", "y0", "x1", "y1", "width", line_width="width", color=theme.ORANGE)
        self._dots = Dots(self._map, "white", marker="circle", line_color="black", line_width=0.5)
        self._probe = Dots(self._map, theme.ORANGE, marker="circle", line_color="black")
        self._law = Histograms(
            "value",
            _LAW_TITLE,
            300,
            {"simulated": Curve("simulated", theme.BLUE)},
            formula=Curve("formula", theme.INK),
            normal=Curve("normal", theme.RED, dashed=True),
        )
        self._shape.place(1, 1, 3)
        self._map.place(1, 4, 4)
        self._law.place(1, 8, 5)
        panels = {"response": self._shape, "map": self._map, "law": self._law}
        super().__init__(panels, settings if law is None else {"amplitudes": "own", **settings})

    def _prepare(self) -> None:
        self._adjust("amplitudes", options={name: "your law" if name == "own" else name for name in self._laws})

    def _start(self) -> None:
        self._place = np.zeros(2)

    def _response(self) -> measures.Response:
        if self.response in ("power", "singular"):
            return measures.PowerLaw(self.exponent, self.scale * (self.response == "power"))
        return (measures.GaussianResponse if self.response == "gaussian" else measures.DiscResponse)(self.scale)

    @property
    def model(self) -> measures.ShotNoise:
        """The current model. It is an error if the exponent is 2."""
        key = self.intensity, self._response(), self._laws[self.amplitudes]
        return self._memo.get("model", key, lambda: measures.ShotNoise(*key))

    @property
    def pattern(self) -> PointPattern:
        """The points round the map, with their amplitudes as marks."""
        X = points.Poisson(self.intensity).sample(_VIEW.expanded(_CUTOFF), self.seed)
        return points.mark(
            X, self._laws[self.amplitudes].quantile(np.random.default_rng([self.seed, 1]).random(len(X)))
        )

    def _point(self, panel: str, pointer: Pointer) -> None:
        if panel == "map":
            self._place = np.clip([pointer.x, pointer.y], *_VIEW.bounds.T)
        elif self.response != "singular":
            self.scale = round(float(np.clip(round(50 * pointer.x) / 50, 0.1, 1.2)), 2)

    def _draw_response(self, response: measures.Response) -> None:
        singular = self.response == "singular"
        self._adjust("scale", disabled=singular, label="core" if self.response == "power" else "scale")
        self._adjust("exponent", disabled=not isinstance(response, measures.PowerLaw))
        top = 20.0 if singular else float(response(0))
        self._shape.draw(_R, f=np.minimum(response(_R), 2 * top))
        self._shape.limit(y=(0, 1.08 * top))
        at = np.array([self.scale][singular:])
        self._shape.fill(self._handle, x=at, y=response(at))

    def _draw_field(self, model: measures.ShotNoise) -> str:
        X, summed = self.pattern, self.combine == "total"
        key = model, self.seed
        shots = self._memo.get(
            "field", key, lambda: measures.shot_noise(X, model.response, _GRID.centres, X.marks, _CUTOFF)
        )
        far = model.far_field(_CUTOFF)[0] * summed
        values = getattr(shots, self.combine) + far
        top = np.quantile(values, 0.85 if self.response == "singular" else 0.998)
        self._map.colour_between(values.min() if values.min() > top / 20 else 0, top)
        self._map.draw_raster(Raster(values.reshape(_GRID.values.shape), _VIEW))
        self._dots.draw(X.coords[_VIEW.contains(X.coords)], 4 if self.intensity < 2 else 3)
        self._probe.draw(self._place[None], 9)
        gaps = np.maximum(np.hypot(*(X.coords - self._place).T), 1e-3)
        terms = X.marks * model.response(gaps) * (gaps <= _CUTOFF)
        largest = terms.max(initial=0)
        shown = np.flatnonzero((terms > largest / 30) & (summed | (terms == largest)) & _VIEW.contains(X.coords))
        (x0, y0), (x1, y1) = X.coords[shown].T.copy(), np.outer(self._place, np.ones(len(shown)))
        self._map.fill(self._rays, x0=x0, y0=y0, x1=x1, y1=y1, width=0.5 + 2.5 * terms[shown] / (largest or 1))
        value = terms.sum() + far if summed else largest
        self._map.set(title=f"At the dot: {theme.short(value)}")
        if not summed or not value:
            return ""
        distant = f", and the points beyond {_CUTOFF:g} give {far / value:.0%}" * bool(far > 0.005 * value)
        return f" At the dot, the largest term is {largest / value:.0%} of the sum{distant}."

    def _verdict(self, model: measures.ShotNoise) -> str:
        if self.combine == "largest":
            return "The maximum is at most x if no point lies where its term would exceed x: a void probability."
        if np.isinf(model.variance):
            lacks = "no mean, because a point can be arbitrarily close" if np.isinf(model.mean) else "no variance"
            return f"The sum has {lacks}. No intensity makes it normal."
        skew = model.cumulant(3) / model.variance**1.5
        looks = "close to normal" if skew < 0.35 else "far from normal" if skew > 1 else "not yet normal"
        return (
            f"The mean is {theme.short(model.mean)}, the standard deviation {theme.short(model.variance**0.5)} and the "
            f"skewness {skew:.2f}: {looks}."
        )

    def _draw(self) -> None:
        self._draw_response(self._response())
        try:
            model = self.model
        except ValueError as refusal:
            veil = "The sum is infinite everywhere."
            self._map.set(veil=veil, title="No field")
            self._law.set(veil=veil, title=_LAW_TITLE, stale=False)
            self._behind = False
            return self._say(str(refusal), "bad")
        self._map.set(veil="")
        self._say(self._verdict(model) + self._draw_field(model))
        self._behind = not self._memo.has("law", (model, self.seed, self.combine))
        self._law.set(veil="", stale=self._behind)
        if not self._behind:
            self._draw_later()

    def _draw_later(self) -> None:
        title = self._memo.get("law", (self.model, self.seed, self.combine), self._draw_law)
        self._law.set(title=title, stale=False)

    def _draw_law(self) -> str:
        """Returns the title that goes with it."""
        model, summed = self.model, self.combine == "total"
        values = getattr(model.sample(_RUNS, self.seed), self.combine)
        heavy = self.response == "singular"
        top = round_up(
            max(np.quantile(values, 0.8 if heavy else 0.995), 1e-3 * float(model.amplitude.quantile(0.99))) * 1.01
        )
        low = top / 5 * np.floor(5 * values.min() / top)
        # A maximum can have an atom on an edge, which the histogram would count to the right and the cdf to the left.
        edges = np.linspace(low, top, 25) * (1 - 1e-9)
        if self.response == "disc" and model.amplitude.fixed:
            edges = model.amplitude.largest * np.arange(-0.5, max(values.max() / model.amplitude.largest, 3) + 1)
        cdf = if_known(lambda: (model.cdf if summed else model.extremal_cdf)(np.maximum(edges, 0)) * (edges > 0))
        has_normal = summed and np.isfinite(model.variance)
        normal = np.diff(special.ndtr((edges - model.mean) / model.variance**0.5)) if has_normal else None
        self._law.show(edges, {"simulated": values}, formula=None if cdf is None else np.diff(cdf), normal=normal)
        beyond = np.mean(values > edges[-1])
        return f"{_LAW_TITLE} ({beyond:.0%} lie further right)" if heavy else _LAW_TITLE
