"""Five ways to draw the same Gaussian field."""

from typing import Any, ClassVar

import numpy as np

from spatialedu import fields
from spatialedu.core.types import Floats
from spatialedu.plots import Chart, theme
from spatialedu.plots.panel import side_by_side
from spatialedu.plots.surfaces import FieldMap
from spatialedu.widgets import _families
from spatialedu.widgets._memo import Memo
from spatialedu.widgets.base import SeededExplorer
from spatialedu.widgets.controls import Choice, Slider, Switch
from spatialedu.widgets.field import grid_variogram

_SIDE, _WIDEST, _HEIGHT = 64, 32, 178
_LAGS = np.arange(2, _SIDE, 2)
_METHODS = {
    "cholesky": theme.INK,
    "circulant": theme.BLUE,
    "convolution": theme.ORANGE,
    "spectral": theme.GREEN,
    "turning bands": theme.PURPLE,
}
# On even nodes, which the coarser Cholesky grid has too.
_SITES = np.array([[10, 12], [16, 46], [30, 28], [34, 56], [44, 8], [52, 40]])
_VALUES = np.array([-2.0, 2.0, 1.5, -1.0, 1.0, -2.0])
_SHOWN = {"expected": "γ over all draws", "drawn": "γ of these draws"}


class SimulationExplorer(SeededExplorer):
    """Having the right covariance does not make a simulator right, and looking right does not either.

    The grid has 64 × 64 nodes; Cholesky's method takes every second one, to keep up.

    Parameters
    ----------
    **settings
        ``family``, ``practical_range`` (in cells), ``terms`` (waves or lines), ``torus`` (its width),
        ``radius`` (of the kernel), ``show`` ("expected" or "drawn"), ``conditional`` and ``seed``.

    Examples
    --------
    >>> explorer = SimulationExplorer(torus=64)
    >>> explorer.embedding.exact, explorer.draws["spectral"].shape
    (False, (64, 64))
    """

    family = Choice(
        "family", "exponential", _families.labels("exponential", "spherical", "matern", "gaussian"), width=1.2
    )
    practical_range = Slider("range", 20, 4, 60, 1, width=1)
    terms = Slider("waves, lines", 10, 1, 300, 1, width=1.5)
    torus = Slider("torus", 128, _SIDE, 256, 8, width=1)
    radius = Slider("kernel radius", 16, 1, _WIDEST, 1, width=1.2)
    show = Choice("chart", "expected", _SHOWN, width=1.5)
    conditional = Switch("pass through six data", False, toolbar=True)

    _GOOD: ClassVar = {
        "family": "exponential",
        "practical_range": 20,
        "terms": 300,
        "torus": 128,
        "radius": 24,
        "conditional": False,
    }
    presets: ClassVar = {
        "All done well": _GOOD,
        "A single term": {**_GOOD, "terms": 1},
        "No padding": {**_GOOD, "torus": _SIDE},
        "Too smooth to embed": {**_GOOD, "family": "gaussian", "practical_range": 60},
        "Short kernel": {**_GOOD, "radius": 3},
        "Conditional": {**_GOOD, "conditional": True},
    }

    def __init__(self, **settings: Any) -> None:
        self._memo = Memo()
        self._maps = {name: FieldMap(name, _HEIGHT) for name in _METHODS}
        self._sites = {}
        for name, chart in self._maps.items():
            chart.frame(0, 0, _SIDE - 1, _SIDE - 1)
            chart.colour_between(-3, 3, theme.DIVERGING, key=False)
            self._sites[name] = chart.live("scatter", size=8, fill_color=None, line_color="black", line_width=1.5)
        self._chart = Chart("lag along x", "γ", "", _HEIGHT - 36, x_range=(0, _SIDE), y_range=(0, 1.5))
        self._target = self._chart.live("line", color=theme.FAINT, line_width=7)
        self._lines = {
            name: self._chart.live("line", color=colour, line_width=1.8) for name, colour in _METHODS.items()
        }
        panels = {**self._maps, "variogram": self._chart}
        side_by_side(list(panels.values())[:3])
        side_by_side(list(panels.values())[3:], row=2)
        super().__init__(panels, settings)

    @property
    def model(self) -> fields.Model:
        """The model that all methods aim at. The Matérn family has ν = 1.5."""
        return _families.build(self.family, self.practical_range)

    @property
    def embedding(self) -> fields.CirculantEmbedding:
        """The embedding on the chosen torus."""
        model, torus = self.model, (self.torus, self.torus)
        return self._memo.get(
            "embedding", (model, torus), lambda: fields.CirculantEmbedding(model, (_SIDE, _SIDE), torus=torus)
        )

    @property
    def convolution(self) -> fields.Convolution:
        """The moving average, its kernel padded with zeros so that the radius does not change the noise."""
        model, radius = self.model, self.radius

        def padded() -> fields.Convolution:
            return fields.Convolution(np.pad(fields.Convolution.from_model(model, radius).weights, _WIDEST - radius))

        return self._memo.get("kernel", (model, radius), padded)

    @property
    def draws(self) -> dict[str, Floats]:
        """Each method's field, with x as its first index."""
        with self._lock:
            return {name: self._field(name).copy() for name in _METHODS}

    def _simulate(self, name: str) -> Floats:
        model, step = self.model, 2 if name == "cholesky" else 1
        shape = (_SIDE // step,) * 2
        nodes = fields.grid_coords(shape, step)
        if name == "circulant":
            field = self.embedding.sample(self.seed)
        elif name == "convolution":
            field = self.convolution.sample(shape, self.seed)
        else:  # a nugget too small to see keeps the Gaussian family's matrix regular
            field = fields.simulate(
                model + fields.Nugget(1e-9), nodes, self.seed, method=name, terms=self.terms
            ).reshape(shape)
        if self.conditional:
            misses = _VALUES - field[tuple(_SITES.T // step)]
            field = field + fields.krige(_SITES, misses, nodes, model, mean=0).prediction.reshape(shape)
        return field

    def _inputs(self, name: str) -> tuple[Any, ...]:
        effort = {"cholesky": 0, "circulant": self.torus, "convolution": self.radius}.get(name, self.terms)
        return self.model, effort, self.seed, self.conditional

    def _field(self, name: str) -> Floats:
        return self._memo.get(name, self._inputs(name), lambda: self._simulate(name))

    def _start(self) -> None:
        """All state is in the controls."""

    def _draw(self) -> None:
        wanted, embedding, kernel = self.model.semivariogram(_LAGS), self.embedding, self.convolution.covariance()
        own = {
            "circulant": embedding.semivariogram()[_LAGS, 0],
            "convolution": 1 - kernel[2 * _WIDEST + _LAGS, 2 * _WIDEST],
        }
        plural = "s" * (self.terms > 1)
        titles = {
            "cholesky": "Cholesky, on 32 × 32 nodes",
            "circulant": f"Circulant: {'exact' if embedding.exact else 'not exact'}",
            "convolution": f"Convolution, radius {self.radius}",
            "spectral": f"Spectral, {self.terms} wave{plural}",
            "turning bands": f"Turning bands, {self.terms} line{plural}",
        }
        sites, top = _SITES[: len(_SITES) * self.conditional].astype(float), 1.5
        self._behind = not self._memo.has("cholesky", self._inputs("cholesky"))
        self._maps["cholesky"].set(stale=self._behind)
        for name, chart in self._maps.items():
            if name == "cholesky" and self._behind:
                continue
            field = self._field(name)
            step = _SIDE // len(field)
            chart.draw_grid(field, spacing=step)
            chart.fill(self._sites[name], x=sites[:, 0], y=sites[:, 1])
            chart.set(title=titles[name])
            curve = grid_variogram(field, _LAGS // step) if self.show == "drawn" else own.get(name, wanted[:0])
            self._chart.fill(self._lines[name], x=np.r_[0.0, _LAGS][: len(curve) + 1], y=np.r_[0, curve])
            top = max(top, np.ceil(2 * curve.max(initial=0)) / 2)
        self._chart.fill(self._target, x=np.r_[0.0, _LAGS], y=np.r_[0, wanted])
        self._chart.limit(y=(0, top))
        key = list(_METHODS.items()) if self.show == "drawn" else [(name, _METHODS[name]) for name in own]
        self._chart.set(
            title=_SHOWN[self.show],
            key=[("model" + ", and the other three" * (self.show != "drawn"), theme.FAINT), *key],
        )
        errors = {name: np.abs(curve - wanted).max() for name, curve in own.items()}
        torus = "is exact" if embedding.exact else f"is not exact (covariances off by up to {embedding.error:.1g})"
        caveat = ""
        if self.conditional:
            caveat = " The data pull these draws away from the model's γ."
            if self.show == "expected":
                caveat = " The chart is before conditioning."
        self._say(
            f"The embedding {torus}, and the kernel's cut-off moves γ by up to {errors['convolution']:.1g}. "
            f"Waves and lines have the right γ over all draws even with {self.terms} term{plural}; "
            f"more terms make the field more nearly Gaussian.{caveat}"
        )

    def _draw_later(self) -> None:
        self._field("cholesky")  # it takes longer than the other four together
        self._draw()
