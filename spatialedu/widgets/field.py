"""One white noise, filtered to any covariance."""

import math
from typing import Any, ClassVar

import numpy as np
from bokeh.models import BasicTickFormatter

from spatialedu import fields
from spatialedu.core.types import Floats
from spatialedu.plots import Chart, theme
from spatialedu.plots.geostatistics import lags_up_to
from spatialedu.plots.surfaces import FieldMap
from spatialedu.widgets import _families
from spatialedu.widgets._memo import Memo
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, Slider

_NODES = 128
_STEP = 1 / (_NODES - 1)
# One torus for all models keeps the noise the same. Stein's embedding of the power model needs a larger one.
_TORUS = {True: (384, 384), False: (720, 720)}
_LAGS = np.array([1, 2, 3, 5, 8, 12, 17, 23, 30, 38, 46, 54, 63])


def grid_variogram(field: Floats, lags: Any) -> Floats:
    """Matheron's estimate along the first axis of a grid."""
    return np.array([np.mean((field[lag:] - field[:-lag]) ** 2) / 2 for lag in lags])


class FieldExplorer(SeededExplorer):
    """How far a field remembers and how smooth it is are two different things.

    The range sets the size of the patches, and the behaviour of γ near 0 sets the texture. The field has
    128 × 128 nodes on the unit square. Click the map to move the transect.

    Parameters
    ----------
    **settings
        ``family``, ``practical_range``, ``smoothness``, ``exponent``, ``nugget`` (its share of the
        variance), ``ratio``, ``angle``, ``transect`` and ``seed``.

    Examples
    --------
    >>> explorer = FieldExplorer(family="spherical", practical_range=0.2)
    >>> explorer.model, explorer.field.shape
    (Spherical(variance=1, scale=0.2, nugget=0), (128, 128))
    """

    family = Choice(
        "family",
        "matern",
        _families.labels("matern", "exponential", "gaussian", "spherical", "powered exponential", "power"),
        width=1.3,
    )
    practical_range = Slider("range", 0.3, 0.02, 0.6, 0.01, width=1.3)
    smoothness = Slider("smoothness ν", 0.5, 0.1, 4.0, 0.05, width=1.4)
    exponent = Slider("exponent", 1.0, 0.1, 1.95, 0.05, width=1.4)
    nugget = Slider("nugget", 0.0, 0.0, 1.0, 0.01, width=1)
    ratio = Slider("ratio", 1.0, 0.1, 1.0, 0.05, width=1)
    angle = Slider("angle", 30, 0, 180, 5, width=1)
    transect = Slider("transect", 0.5, 0.0, 1.0, 0.01, width=1)

    _PLAIN: ClassVar = {"family": "matern", "practical_range": 0.3, "smoothness": 0.5, "nugget": 0.0, "ratio": 1.0}
    presets: ClassVar = {
        "Rough and wide": {**_PLAIN, "practical_range": 0.6},
        "Smooth and narrow": {**_PLAIN, "practical_range": 0.1, "smoothness": 3.0},
        "Smooth, with noise": {**_PLAIN, "smoothness": 3.0, "nugget": 0.15},
        "White noise": {**_PLAIN, "nugget": 1.0},
        "Anisotropic": {**_PLAIN, "practical_range": 0.5, "smoothness": 1.5, "ratio": 0.25, "angle": 30},
        "Fractional Brownian": {**_PLAIN, "family": "power", "exponent": 1.4},
    }

    def __init__(self, **settings: Any) -> None:
        self._memo = Memo()
        self._map = FieldMap("One draw on the unit square", 340)
        self._map.set(pointer="The field. Click to move the transect.")
        self._map.frame(0, 0, 1, 1)
        self._cut = self._map.live("line", color="black", line_width=1.5, line_dash="dashed")
        self._profile = Chart("x", "Z", "Along the dashed line", 145, x_range=(0, 1), y_range=(-3.6, 3.6))
        self._path = self._profile.live("line", color=theme.INK, line_width=1.5)
        self._whole = Chart("lag along x", "γ", "Semivariogram", 165, x_range=(0, 0.52), y_range=(0, 1.6))
        logarithmic = {"x_axis_type": "log", "y_axis_type": "log", "x_range": (0.006, 0.55), "y_range": (1e-4, 3)}
        self._near = Chart("lag along x", "", "The same, log–log", 165, **logarithmic)
        self._near.figure.xaxis.update(ticker=[0.01, 0.1, 0.5], formatter=BasicTickFormatter())
        self._near.figure.xgrid.ticker = [0.01, 0.1, 0.5]
        self._whole.set(key=[("model", theme.BLUE), ("this draw", theme.ORANGE)])
        self._near.set(key=[("slope 2", theme.MUTED)])
        self._near.figure.line([0.006, 0.55], [1e-4, 1e-4 * (0.55 / 0.006) ** 2], color=theme.MUTED, line_dash="dashed")
        self._curves = {
            chart: (
                chart.live("line", color=theme.BLUE, line_width=2),
                chart.live("scatter", color=theme.ORANGE, size=6),
            )
            for chart in (self._whole, self._near)
        }
        self._map.place(1, 1, 5, rows=2)
        self._profile.place(1, 6, 7)
        self._whole.place(2, 6, 4)
        self._near.place(2, 10, 3)
        super().__init__(
            {"field": self._map, "transect": self._profile, "variogram": self._whole, "near": self._near}, settings
        )

    @property
    def model(self) -> fields.Model:
        """The model of the field."""
        shapes = {"smoothness": self.smoothness, "exponent": self.exponent}
        if self.family == "power":
            return _families.build("power", 0.5, 1 - self.nugget, self.nugget, **shapes)
        model = _families.build(self.family, self.practical_range, 1 - self.nugget, self.nugget, **shapes)
        return model if self.ratio == 1 else model.anisotropic(self.angle, self.ratio)

    @property
    def field(self) -> Floats:
        """The draw, with x as its first index."""
        with self._lock:
            model = self.model

            def draw() -> Floats:
                return fields.CirculantEmbedding(model, (_NODES, _NODES), _STEP, _TORUS[model.bounded]).sample(
                    self.seed
                )

            return self._memo.get("field", (model, self.seed), draw).copy()

    def _start(self) -> None:
        """All state is in the controls."""

    def _point(self, panel: str, pointer: Pointer) -> None:
        self.transect = round(min(max(pointer.y, 0.0), 1.0), 2)

    def _draw(self) -> None:
        model, field = self.model, self.field
        for name in "smoothness", "exponent":
            self._adjust(name, hidden=name != _families.shape_of(self.family))
        for name in "practical_range", "ratio":
            self._adjust(name, disabled=not model.bounded)
        self._adjust("angle", disabled=model.isotropic)
        field -= 0 if model.bounded else field.mean()
        self._map.colour_between(-3, 3, theme.DIVERGING)
        self._map.draw_grid(field, spacing=_STEP)
        self._map.fill(self._cut, x=np.array([0.0, 1]), y=np.full(2, self.transect))
        self._profile.fill(self._path, x=np.linspace(0, 1, _NODES), y=field[:, round(self.transect / _STEP)])
        h, estimate = lags_up_to(0.55), grid_variogram(field, _LAGS)
        for chart, (curve, dots) in self._curves.items():
            chart.fill(curve, x=h, y=model.semivariogram(h, 0))
            chart.fill(dots, x=_LAGS * _STEP, y=estimate)
        self._whole.limit(y=(0, max(1.6, math.ceil(2.1 * estimate.max()) / 2)))
        self._say(f"{self._texture()} {self._reach()}")

    def _texture(self) -> str:
        if self.nugget:
            return (
                f"γ jumps to {self.nugget:.2f} at 0, so the field is not even mean-square continuous: "
                "the speckle stays at any zoom."
            )
        order = {"matern": 2 * self.smoothness, "gaussian": math.inf, "exponential": 1, "spherical": 1}.get(
            self.family, self.exponent
        )
        if order <= 2:
            growth = "h² log(1/h)" if order == 2 else "h" if order == 1 else f"h to the power {order:.3g}"
            return f"Near 0, γ grows like {growth}, so the field is mean-square continuous but has no derivative."
        count = (
            "infinitely many derivatives"
            if math.isinf(order)
            else ("one derivative", "two derivatives", "three derivatives")[math.ceil(order / 2) - 2]
        )
        return f"Near 0, γ grows like h², and the field has {count} in mean square."

    def _reach(self) -> str:
        if self.nugget == 1:
            return "No two values are correlated."
        if self.family == "power":
            return "γ never levels off: the field is intrinsically stationary only, and is shown minus its average."
        across = f" at {self.angle}°, and {self.practical_range * self.ratio:.2f} across" * (self.ratio < 1)
        return (
            f"Values further apart than {self.practical_range:.2f}{across}{',' * bool(across)} are "
            f"{'almost ' * (self.family != 'spherical')}uncorrelated."
        )
