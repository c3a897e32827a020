"""Fitting a cluster process by hand, and then by minimum contrast."""

from typing import Any, ClassVar

import numpy as np
from bokeh.models import LinearColorMapper

from spatialedu import datasets, points
from spatialedu.core import Box, PointPattern
from spatialedu.core.types import Floats
from spatialedu.plots import Chart, theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.points.inference.contrast_surface import contrast_surface
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves
from spatialedu.widgets._point_editor import plane_pattern
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, Slider, button

_TRUTH, _SQUARE = points.Thomas(25, 8, 0.03), Box((0, 1), (0, 1))
_DATA = {
    "redwood": "redwood",
    "finpines": "Finnish pines",
    "simulated": "simulated Thomas",
    "japanesepines": "Japanese pines",
}
_FAMILIES: dict[str, Any] = {"thomas": points.Thomas, "matern": points.MaternCluster}
_PARENTS, _SCALES, _CELLS = (2.0, 300.0), (0.004, 0.25), 64
_LEVELS = (1.2, 1.5, 2, 4, 16, 64)
_SHADES = ["#1d3557", "#3f6394", "#6489b7", "#8cacd2", "#b0c8e3", "#cfdeee", "#e9f0f7"]


class ContrastExplorer(SeededExplorer):
    """The contrast has a long valley, so very different cluster models fit almost equally well.

    Drag on the surface to move the model. Its mean cluster size always matches the intensity of the data. Lengths
    in the settings are shares of the window's width.

    Parameters
    ----------
    X : PointPattern, optional
        Your own pattern in the plane, with 10 to 5,000 points.
    **settings
        ``data`` ("redwood", "finpines", "simulated" or "japanesepines"), ``family`` ("thomas" or "matern"),
        ``parents`` (their mean number in the window), ``scale``, ``power``, ``reach`` (the largest r) and ``seed``.

    Examples
    --------
    >>> widget = ContrastExplorer()
    >>> widget.fit()
    >>> round(widget.model.parent_intensity), round(widget.model.sigma, 3)
    (24, 0.047)
    """

    parents = Slider("parents", 60.0, *_PARENTS, 0.5, width=1.6)
    scale = Slider("σ / width", 0.015, *_SCALES, 0.001, width=1.6)
    power = Slider("power q", 0.25, 0.1, 1.0, 0.05, width=1.5)
    reach = Slider("last r / width", 0.25, 0.05, 0.4, 0.01, width=1.6)
    data = Choice("data", "redwood", _DATA, width=1.5)
    family = Choice("model", "thomas", {"thomas": "Thomas", "matern": "Matérn cluster"}, toolbar=True)

    presets: ClassVar = {
        "Redwoods": {"data": "redwood", "power": 0.25, "reach": 0.25},
        "No power transform": {"data": "redwood", "power": 1.0, "reach": 0.25},
        "Clusters at two scales": {"data": "finpines", "power": 0.25, "reach": 0.06},
        "The truth is known": {"data": "simulated", "family": "thomas", "power": 0.25, "reach": 0.25},
        "Nothing to fit": {"data": "japanesepines", "power": 0.25, "reach": 0.25},
    }

    def __init__(self, X: PointPattern | None = None, **settings: Any) -> None:
        self._own, self._memo = None if X is None else plane_pattern(X, 5000, 10), Memo()
        self._maps = {"data": PatternMap("", 150), "simulation": PatternMap("", 150)}
        self._dots = [
            Dots(chart, colour) for chart, colour in zip(self._maps.values(), (theme.BLUE, theme.ORANGE), strict=True)
        ]
        curves = {"zero": Curve("", theme.MUTED, dashed=True), "best": Curve("best", theme.GREEN)}
        self._k = Curves(
            "r", "K(r) − πr²", "K", 330, **curves, hand=Curve("yours", theme.ORANGE), data=Curve("data", theme.BLUE)
        )
        self._surface = _Surface()
        for row, chart in enumerate(self._maps.values(), 1):
            chart.place(row, 1, 3)
        self._k.place(1, 4, 5, rows=2)
        self._surface.place(1, 9, 4, rows=2)
        super().__init__(
            {**self._maps, "k": self._k, "surface": self._surface},
            settings if X is None else {"data": "own", **settings},
        )

    def _prepare(self) -> None:
        if self._own is not None:
            self._adjust("data", options={**_DATA, "own": "your data"})

    def _start(self) -> None:
        self._revealed = False

    def _changed(self, name: str) -> None:
        if name == "data":
            self._revealed = False

    @property
    def pattern(self) -> PointPattern:
        """The data."""

        def make() -> Any:
            if self.data == "simulated":
                return _TRUTH.sample(_SQUARE, self.seed)
            return self._own if self.data == "own" else datasets.load(self.data)

        with self._lock:
            return self._memo.get("pattern", self._source(), make)

    def _source(self) -> Any:
        return self.data, self.seed if self.data == "simulated" else 0

    def _task(self) -> Any:
        return self._source(), self.family, self.power, self.reach

    @property
    def model(self) -> points.Thomas | points.MaternCluster:
        """The model that the controls describe, in the units of the data."""
        X = self.pattern
        return _FAMILIES[self.family](
            self.parents / X.window.volume, len(X) / self.parents, self.scale * X.window.width
        )

    @property
    def _summary(self) -> points.Summary:
        X = self.pattern
        r = np.linspace(0, self.reach * X.window.width, 257)
        return self._memo.get("summary", (self._source(), self.reach), lambda: points.k_function(X, r))

    @property
    def best(self) -> points.ClusterFit:
        """The minimum contrast fit."""
        with self._lock:
            return self._memo.get(
                "best",
                self._task(),
                lambda: points.fit_cluster(
                    self.pattern, _FAMILIES[self.family], self._summary.r, power=self.power, warn=False
                ),
            )

    def _settings_for(self, model: Any) -> tuple[float, float]:
        window, scale = self.pattern.window, getattr(model, "sigma", None) or model.radius
        return model.parent_intensity * window.volume, scale / window.width

    def _place(self, model: Any) -> tuple[float, float]:
        """The settings that stand for a model, as far as the sliders reach."""
        parents, scale = self._settings_for(model)
        return float(np.clip(parents, *_PARENTS)), float(np.clip(scale, *_SCALES))

    @property
    def _best_is_in_reach(self) -> bool:
        return self._place(self.best.model) == self._settings_for(self.best.model)

    @button("Fit", "Move to the minimum of the contrast")
    def fit(self) -> None:
        """Move the model to the minimum contrast fit, and go on showing that."""
        with self._editing():
            self._revealed, (self.parents, self.scale) = True, self._place(self.best.model)

    def _point(self, panel: str, pointer: Pointer) -> None:
        if pointer.phase in ("down", "drag"):
            self.parents = round(2 * 10 ** np.clip(pointer.x, *np.log10(_PARENTS))) / 2
            self.scale = round(float(10 ** np.clip(pointer.y, *np.log10(_SCALES))), 3)

    def _contrasts(self) -> Floats:
        window = self.pattern.window
        parents, scales = (np.geomspace(low, high, 2 * _CELLS + 1)[1::2] for low, high in (_PARENTS, _SCALES))
        family, k = _FAMILIES[self.family], self._summary
        return contrast_surface(k, family, parents / window.volume, scales * window.width, self.power)

    def _draw(self) -> None:
        X, model, k = self.pattern, self.model, self._summary
        self._adjust("scale", label="σ / width" if self.family == "thomas" else "radius / width")
        simulation = model.sample(X.window, np.random.default_rng([self.seed, 1]))
        for chart, dots, title, Y in zip(
            self._maps.values(), self._dots, ("Data", "Your model"), (X, simulation), strict=True
        ):
            chart.draw_window(X.window)
            dots.draw(Y.coords, 4 if len(X) < 300 else 2)
            chart.set(title=f"{title}: {len(Y):,}")
        self._behind = not self._memo.has("drawn", (self._task(), self._revealed))
        self._surface.set(stale=self._behind)
        self._surface.mark("hand", self.parents, self.scale)
        self._draw_curves(k)

    def _draw_curves(self, k: points.Summary) -> None:
        best = self.best if self._revealed and self._memo.has("best", self._task()) else None
        hand, fitted = self.model.k(k.r) - k.theory, None if best is None else best.model.k(k.r) - k.theory
        self._k.draw(k.r, data=k.value - k.theory, zero=0, hand=hand, best=fitted)
        self._k.fit(1.3 * np.nan_to_num(k.value - k.theory), k.theory[-1] / 40)
        size, own = theme.short(self.model.mean_size), points.contrast(k, self.model, self.power)
        text = f"Your model has {self.parents:.4g} clusters of {size} points on average, and the contrast {own:.3g}. "
        if best is None:
            self._say(text + "Bring the orange curve onto the blue one, and then press Fit.")
        elif best.warnings:
            self._say(text + best.warnings[0], "bad")
        elif not self._best_is_in_reach:
            parents, scale = self._settings_for(best.model)
            self._say(text + f"The best model is beyond the sliders, with {parents:.4g} clusters of scale {scale:.2g}.")
        else:
            shades = ", ".join(f"{level:g}" for level in _LEVELS)
            self._say(text + f"That is {own / best.contrast:.2f} times the least. The shades end at {shades} times it.")

    def _draw_later(self) -> None:
        contrasts = self._memo.get("contrasts", self._task(), self._contrasts)
        marked = self._revealed and self._best_is_in_reach
        # A narrow valley can pass between the nodes of the grid.
        self._surface.draw(contrasts, self.best.contrast if marked else contrasts.min())
        self._surface.mark("best", *(self._place(self.best.model) if marked else ()))
        self._surface.mark(
            "truth", *(self._place(_TRUTH) if (self.data, self.family) == ("simulated", "thomas") else ())
        )
        self._surface.set(stale=False)
        self._draw_curves(self._summary)
        self._memo.get("drawn", (self._task(), self._revealed), lambda: None)


class _Surface(Chart):
    _MARKS: ClassVar = {"truth": ("x", theme.RED), "best": ("circle", theme.GREEN), "hand": ("circle", theme.ORANGE)}

    def __init__(self) -> None:
        (left, right), (bottom, top) = np.log10([_PARENTS, _SCALES]).tolist()
        title = "Contrast"
        super().__init__("parents", "scale / width", title, 330, x_range=(left, right), y_range=(bottom, top))
        self.set(pointer="The contrast. Click or drag to move the model.")
        for axis, ticks in (self.figure.xaxis, (3, 10, 30, 100)), (self.figure.yaxis, (0.01, 0.03, 0.1)):
            places = np.log10(ticks).tolist()
            axis.update(
                ticker=places, major_label_overrides={x: f"{tick:g}" for x, tick in zip(places, ticks, strict=True)}
            )
        self.figure.grid.visible = False
        mapper = LinearColorMapper(palette=_SHADES, low=-0.5, high=len(_LEVELS) + 0.5)
        frame = {"x": left, "y": bottom, "dw": right - left, "dh": top - bottom}
        self._image = self.source("image")
        self.fill(self._image, image=[np.zeros((_CELLS, _CELLS))])
        self.figure.image(source=self._image, color_mapper=mapper, **frame)
        self._marks = {
            name: Dots(
                self,
                colour,
                marker=marker,
                line_width=3 if marker == "x" else 1,
                **({} if marker == "x" else {"line_color": "white"}),
            )
            for name, (marker, colour) in self._MARKS.items()
        }
        self._shown: dict[str, bool] = {}

    def draw(self, contrasts: Floats, least: float) -> None:
        shades = np.digitize(contrasts, least * np.array(_LEVELS))
        self.fill(self._image, image=[np.ascontiguousarray(shades.T, float)])

    def mark(self, name: str, *place: float) -> None:
        self._marks[name].draw(np.log10(np.reshape(place, (-1, 2))), 12 if name == "hand" else 16)
        self._shown[name] = bool(place)
        labels = {"hand": "yours", "best": "best", "truth": "truth"}
        self.set(key=[(label, self._MARKS[key][1]) for key, label in labels.items() if self._shown.get(key)])
