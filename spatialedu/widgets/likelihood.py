"""The likelihood of a variance and a scale."""

from typing import Any, ClassVar

import numpy as np
from bokeh.models import FixedTicker, LinearColorMapper
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from spatialedu import fields
from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.fields.locations import read_coords, read_data
from spatialedu.plots import Chart, theme
from spatialedu.plots.geostatistics import lags_up_to
from spatialedu.plots.surfaces import FieldMap
from spatialedu.widgets._memo import Memo
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, Slider, refusing

_MOST, _MOST_OWN = 200, 400
# Both axes are decimal logarithms of a multiple of the centre.
_REACH = 1.3
_COMPUTED, _SHOWN = np.linspace(-_REACH, _REACH, 27), np.linspace(-_REACH, _REACH, 157)
# Half the χ² quantiles: 50%, 95% and 99.9% with two degrees of freedom, and 95% with one.
_DROPS, _DROP_FOR_ONE = -np.log([0.5, 0.05, 0.001]), 1.92
_SHADES = ["#084a91", "#4a9bd0", "#b5d6ec"]


class LikelihoodExplorer(SeededExplorer):
    """More data in the same region do not pin down the variance and the scale, only a combination of the two.

    The field is Matérn with variance 1 and scale 1. Click the surface to try a pair of values.

    Parameters
    ----------
    coords, values : array_like, optional
        Your own data in the plane, at 10 to 400 locations. A first fit then sets the axes and the nugget.
    **settings
        ``count``, ``side`` (of the square, in scales), ``smoothness``, ``nugget`` (a known multiple of the
        variance), ``method``, ``trend`` and ``seed``.

    Examples
    --------
    >>> explorer = LikelihoodExplorer(count=200, side=40)
    >>> 0.5 < explorer.best.variance < 2
    True
    """

    count = Slider("locations", 60, 15, _MOST, 5, width=1.5)
    side = Slider("side of the square", 4.0, 1.0, 40.0, 0.5, width=1.8)
    smoothness = Choice("smoothness ν", 0.5, [0.5, 1.0, 1.5], width=1.1)
    nugget = Slider("nugget ratio", 0.0, 0.0, 1.0, 0.01, width=1.4)
    method = Choice("method", "ml", {"ml": "ML", "reml": "REML"})
    trend = Choice("fitted mean", 0, {0: "constant", 1: "plane", 2: "quadratic"}, width=1.1)

    _PLAIN: ClassVar = {"count": _MOST, "side": 2.0, "smoothness": 0.5, "nugget": 0.0, "method": "ml", "trend": 0}
    presets: ClassVar = {
        "Dense in a small square": _PLAIN,
        "Spread over a large one": {**_PLAIN, "side": 25.0},
        "Too sparse": {**_PLAIN, "count": 25, "side": 40.0},
        "ML with a large trend": {**_PLAIN, "count": 60, "side": 4.0, "trend": 2},
        "REML with a large trend": {**_PLAIN, "count": 60, "side": 4.0, "trend": 2, "method": "reml"},
    }

    def __init__(self, coords: ArrayLike | None = None, values: ArrayLike | None = None, **settings: Any) -> None:
        self._memo, self._centre, self._own = Memo(), np.ones(2), None
        if coords is not None or values is not None:
            self._own = read_data(read_coords("coords", coords, 2), values, least=10)  # type: ignore[arg-type]
            validate.integer("The number of locations", len(self._own[1]), 10, _MOST_OWN)
            with refusing():
                smoothness, trend = settings.get("smoothness", 0.5), settings.get("trend", 0)
                first = fields.fit_likelihood(
                    *self._own, fields.Matern, trend=trend, smoothness=smoothness, warn=False
                ).model
            settings = {"nugget": round(min(first.nugget / first.variance, 1.0), 2), **settings}
            self._centre = np.array([float(f"{first.scale:.1g}"), float(f"{max(first.variance, first.sill / 2):.1g}")])
        self._map = FieldMap("Data", 175)
        self._plane = _Surface(self._centre, truth=self._own is None)
        self._gamma = Chart("distance", "γ", "Semivariograms", 135, x_range=(0, 1), y_range=(0, 1))
        colours = {"truth": theme.GREEN, "best": theme.ORANGE, "yours": theme.RED}
        self._curves = {
            name: self._gamma.live("line", color=colour, line_width=2)
            for name, colour in colours.items()
            if name != "truth" or self._own is None
        }
        self._gamma.set(key=[(name, colours[name]) for name in self._curves])
        self._profile = Chart(
            "scale", "log-likelihood", "Profile, below its peak", 170, x_range=(-_REACH, _REACH), y_range=(-8, 0.5)
        )
        _label_logarithms(self._profile.figure.xaxis, self._profile.figure.xgrid, self._centre[0])
        self._ridge = self._profile.rule(y=-_DROP_FOR_ONE).live("line", color=theme.BLUE, line_width=2)
        self._plane.place(1, 1, 5, rows=2)
        self._map.place(1, 6, 3)
        self._profile.place(1, 9, 4)
        self._gamma.place(2, 6, 7)
        super().__init__(
            {"data": self._map, "surface": self._plane, "variogram": self._gamma, "profile": self._profile}, settings
        )

    @property
    def data(self) -> tuple[Floats, Floats]:
        """The coordinates and the values."""
        if self._own is not None:
            return self._own[0].copy(), self._own[1].copy()
        # More locations are added to the earlier ones, and keep their values.
        coords = self.side * np.random.default_rng([self.seed, 1]).random((_MOST, 2))[: self.count]
        return coords, self._model(0, 0).sample(coords, self.seed)

    @property
    def best(self) -> fields.Matern:
        """The model at the highest node of the surface."""
        with self._lock:
            surface = self._surface()
            return self._model(*_SHOWN[list(np.unravel_index(surface.argmax(), surface.shape))])

    @property
    def guess(self) -> fields.Matern:
        """The model at the red cross. Set it to a model, or a pair (scale, variance), within the axes."""
        return self._model(*self._guess)

    @guess.setter
    def guess(self, model: Any) -> None:
        with self._editing(), refusing():
            pair = (model.scale, model.variance) if isinstance(model, fields.Isotropic) else model
            scale, variance = (
                validate.number("guess", value, *(centre * 10 ** np.array([-_REACH - 1e-9, _REACH + 1e-9])))
                for value, centre in zip(pair, self._centre, strict=True)
            )
            self._guess = np.log10([scale, variance] / self._centre)

    def _model(self, x: float, y: float) -> fields.Matern:
        scale, variance = self._centre * 10.0 ** np.array([x, y])
        return fields.Matern(variance, scale, self.smoothness, variance * self.nugget)

    def _surface(self) -> Floats:
        """The log-likelihood with a row for each scale. It is smooth along the scale, so few are computed."""

        def compute() -> Floats:
            models = [self._model(x, 0) for x in _COMPUTED]
            rows = fields.likelihood_surface(*self.data, models, 10**_SHOWN, self.method, trend=self.trend)
            if (regular := np.isfinite(rows[:, 0])).sum() < 4:
                raise ValueError("The covariance matrix is singular at almost every scale. Raise the nugget ratio.")
            surface = CubicSpline(_COMPUTED[regular], rows[regular], extrapolate=False)(_SHOWN)
            return np.nan_to_num(surface, nan=rows[regular].min())

        return self._memo.get("surface", self.settings, compute)

    def _start(self) -> None:
        self._guess = np.array([-0.6, 0.3])
        for name in "count", "side", "seed", "resample":
            self._adjust(name, disabled=self._own is not None)

    def _point(self, panel: str, pointer: Pointer) -> None:
        self._guess = np.clip([pointer.x, pointer.y], -_REACH, _REACH)

    def _draw(self) -> None:
        coords, values = self._memo.get("data", self.settings, lambda: self.data)
        low, high = (coords.min(axis=0), coords.max(axis=0)) if self._own else (np.zeros(2), np.full(2, self.side))
        self._map.frame(*(low - 0.03 * max(high - low)), *(high + 0.03 * max(high - low)))
        self._map.colour_for(values, None if self._own else (-3, 3))
        self._map.draw_dots(coords, values, size=7)
        try:
            surface = self._surface()
        except ValueError as error:
            self._veil("No likelihood: see below.")
            return self._say(str(error), "bad")
        self._veil("")
        drops, best = surface.max() - surface, self.best
        self._plane.draw(drops, np.log10([best.scale, best.variance] / self._centre), self._guess)
        self._profile.fill(self._ridge, x=_SHOWN, y=-drops.min(axis=1))
        h = lags_up_to(min(float(np.max(high - low)), 6 * self._centre[0]))
        models = {"truth": self._model(0, 0), "best": best, "yours": self.guess}
        for name, source in self._curves.items():
            self._gamma.fill(source, x=h, y=models[name].semivariogram(h))
        self._gamma.limit((0, h[-1]), (0, max(2.1 * models["truth"].sill, 1.1 * float(best.semivariogram(h[-1])))))
        self._describe(drops)

    def _veil(self, text: str) -> None:
        for chart in self._plane, self._gamma, self._profile:
            chart.set(veil=text)

    def _describe(self, drops: Floats) -> None:
        last, peak = len(_SHOWN) - 1, np.unravel_index(drops.argmin(), drops.shape)
        yours = drops[tuple(np.abs(_SHOWN - self._guess[:, None]).argmin(axis=1))]
        cross = (
            f"The log-likelihood at your cross is {theme.short(yours, 2)} below the {{}}; click the surface to move it."
        )
        if {0, last} & set(peak):
            return self._say(
                "The likelihood is still rising at the edge of the picture, so there are no intervals to give. "
                f"{cross.format('best shown')}"
            )
        rows, columns = np.nonzero(drops < _DROP_FOR_ONE)
        scales, variances = self._centre[:, None] * 10 ** _SHOWN[[rows, columns]]
        # The region can leave the picture up the ridge, or towards the scales at which all looks like noise.
        up, down = last in (rows.max(), columns.max()), rows.min() == 0

        def span(values: Floats, open_below: bool, open_above: bool) -> str:
            low, high = theme.short(values.min(), 2), theme.short(values.max(), 2)
            return f"{low}{' or less' * bool(open_below)} to {high}{' or more' * bool(open_above)}"

        power = {0.5: "", 1.0: "²", 1.5: "³"}[self.smoothness]
        self._say(
            f"95% intervals: {span(scales, down, up)} for the scale, {span(variances, columns.min() == 0, up)} for "
            "the variance, "
            f"and {span(variances / scales ** (2 * self.smoothness), False, down)} for variance / scale{power}. "
            f"{cross.format('peak')}"
        )


def _label_logarithms(axis: Any, grid: Any, centre: float) -> None:
    ticks = {float(np.log10(factor)): theme.short(factor * centre) for factor in (0.1, 0.3, 1, 3, 10)}
    axis.update(ticker=FixedTicker(ticks=list(ticks)), major_label_overrides=ticks)
    grid.ticker = FixedTicker(ticks=list(ticks))


class _Surface(Chart):
    def __init__(self, centre: Floats, truth: bool) -> None:
        ends = (-_REACH, _REACH)
        super().__init__("scale", "variance", "Confidence regions from the likelihood", 345, x_range=ends, y_range=ends)
        self.set(
            pointer="The likelihood. Click to try a scale and a variance.",
            key=list(zip(("50%", "95%", "99.9%"), _SHADES, strict=True)),
        )
        _label_logarithms(self.figure.xaxis, self.figure.xgrid, centre[0])
        _label_logarithms(self.figure.yaxis, self.figure.ygrid, centre[1])
        mapper = LinearColorMapper(palette=[*_SHADES, "rgba(0, 0, 0, 0)"], low=-0.5, high=3.5)
        self._levels = self.live(
            "image", "image", x=-_REACH, y=-_REACH, dw=2 * _REACH, dh=2 * _REACH, color_mapper=mapper
        )
        self.fill(self._levels, image=[np.zeros((1, 1))])
        if truth:
            self.figure.scatter([0], [0], marker="diamond", size=16, color=theme.GREEN, line_color="white")
        self._peak = self.live("scatter", size=11, color=theme.ORANGE, line_color="white")
        self._cross = self.live("scatter", marker="plus", size=17, color=theme.RED, line_color="white")

    def draw(self, drops: Floats, peak: Floats, guess: Floats) -> None:
        self.fill(self._levels, image=[np.searchsorted(_DROPS, drops.T).astype(float)])
        for source, place in (self._peak, peak), (self._cross, guess):
            self.fill(source, x=place[:1], y=place[1:])
