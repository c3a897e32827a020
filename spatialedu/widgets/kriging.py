"""Where kriging weights come from."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from spatialedu import fields
from spatialedu.core.types import Floats
from spatialedu.fields.locations import read_coords, require_distinct
from spatialedu.plots import Chart, theme
from spatialedu.plots.geostatistics import lags_up_to
from spatialedu.plots.surfaces import FieldMap
from spatialedu.widgets import _families
from spatialedu.widgets._labels import ALL_ROUND, Marks, free_offsets
from spatialedu.widgets._memo import Memo
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, SettingError, Slider, button, refusing

_MOST_SITES, _NODES, _LEAST_GAP = 30, 45, 0.004
# Of the square, in pixels. Labels that have room in it have room in any.
_SMALLEST_SIDE = 230
_KINDS = {"simple": "simple: mean 0", "ordinary": "ordinary", "universal": "universal: a plane"}
_TRENDS: dict[str, dict[str, Any]] = {"simple": {"mean": 0}, "ordinary": {}, "universal": {"trend": 1}}
# The target first, then the data.
_LAYOUTS = {
    "Scattered": [(0.5, 0.5), (0.3, 0.62), (0.68, 0.7), (0.72, 0.33), (0.2, 0.2), (0.9, 0.9)],
    "Screening": [(0.3, 0.5), (0.48, 0.5), (0.62, 0.5), (0.2, 0.8), (0.2, 0.2)],
    "A cluster": [(0.5, 0.5), (0.2, 0.5), (0.8, 0.5), (0.789, 0.58), (0.789, 0.42)],
    "Far from the data": [(0.88, 0.88), (0.1, 0.1), (0.3, 0.12), (0.12, 0.32), (0.3, 0.3)],
    "Negative weights": [(0.62, 0.5), (0.5, 0.5), (0.38, 0.5), (0.26, 0.5), (0.8, 0.85)],
}
_PLAIN = {"family": "exponential", "practical_range": 0.8, "nugget": 0.0, "ratio": 1.0, "kind": "ordinary"}


class KrigingExplorer(SeededExplorer):
    """Kriging weights depend on where the data lie relative to each other, and not at all on their values.

    Drag a datum or the target (star). Click empty space to add a datum, and click a datum to remove it.

    Parameters
    ----------
    coords : (n, 2) array_like, optional
        Your own 1 to 30 locations in the unit square.
    target : (2,) array_like, optional
    **settings
        ``family``, ``practical_range``, ``nugget`` (its share of the sill 1), ``ratio`` (of the range along y
        to that along x), ``kind``, ``show`` and ``seed``.

    Examples
    --------
    >>> KrigingExplorer([[0.2, 0.5], [0.8, 0.5]], target=[0.5, 0.9]).weights.round(9)
    array([0.5, 0.5])
    """

    family = Choice(
        "family", "exponential", _families.labels("exponential", "spherical", "matern", "gaussian"), width=1.2
    )
    practical_range = Slider("range", 0.8, 0.05, 2.0, 0.01, width=1.3)
    nugget = Slider("nugget", 0.0, 0.0, 1.0, 0.01, width=1.2)
    ratio = Slider("y : x ratio", 1.0, 0.1, 1.0, 0.05, width=1.2)
    kind = Choice("kriging", "ordinary", _KINDS, width=1.5)
    show = Choice("map", "standard error", ["standard error", "prediction"], width=1.4)

    presets: ClassVar = {
        "Scattered": _PLAIN,
        "Screening": _PLAIN,
        "A cluster": _PLAIN,
        "Far from the data": {**_PLAIN, "practical_range": 0.3},
        "Negative weights": {**_PLAIN, "family": "gaussian", "practical_range": 0.6},
        "Pure nugget": {**_PLAIN, "nugget": 1.0},
    }

    def __init__(self, coords: ArrayLike | None = None, target: ArrayLike | None = None, **settings: Any) -> None:
        default = np.array(_LAYOUTS["Scattered"])
        self._first = self._checked(default[0] if target is None else target, default[1:] if coords is None else coords)
        self._memo, self._pressed = Memo(), (0.0, 0.0)
        self._held: int | None = None
        self._moved = False
        self._map = _SiteMap()
        self._bars = Chart("datum", "weight", "Weights", 155, x_range=(0, 1), y_range=(0, 1))
        self._bars.rule(y=0).figure.xaxis.ticker.update(min_interval=1, desired_num_ticks=10)
        self._bars.figure.xgrid.visible = False
        self._heights = self._bars.live("vbar", "x", "top", "colour", width=0.7, color="colour")
        self._gamma = Chart("distance from the target", "γ", "Semivariogram", 165, x_range=(0, 1.42), y_range=(0, 1.1))
        self._curve, self._lags = (
            self._gamma.live("line", color=theme.MUTED, line_width=2),
            self._gamma.live("scatter", color=theme.INK, size=7),
        )
        self._law = Chart("value at the target", "", "Prediction", 147, x_range=(-4, 4), y_range=(0, 1.1))
        self._law.figure.yaxis.visible = self._law.figure.ygrid.visible = False
        self._bell = self._law.live("varea", "x", "y2", y1=0, color=theme.BLUE, alpha=0.5)
        self._truth = self._law.live("line", color=theme.RED, line_width=2)
        self._law.set(key=[("predictive law", theme.BLUE), ("truth", theme.RED)])
        self._map.place(1, 1, 5, rows=2)
        self._bars.place(1, 6, 7)
        self._gamma.place(2, 6, 4)
        self._law.place(2, 10, 3)
        super().__init__(
            {"map": self._map, "weights": self._bars, "variogram": self._gamma, "law": self._law}, settings
        )

    @staticmethod
    @refusing()
    def _checked(target: ArrayLike, coords: ArrayLike) -> Floats:
        sites, aim = read_coords("coords", coords, 2), read_coords("target", target, 2)
        require_distinct(sites)
        points = np.vstack([aim, sites])
        if len(aim) > 1 or len(sites) > _MOST_SITES or points.min() < 0 or points.max() > 1:
            raise ValueError(
                f"Give one target and at most {_MOST_SITES} locations, all in the unit square. Rescale them first."
            )
        return points

    @property
    def coords(self) -> Floats:
        """The locations of the data."""
        return self._points[1:].copy()

    @coords.setter
    def coords(self, coords: ArrayLike) -> None:
        with self._editing():
            self._points = self._checked(self.target, coords)

    @property
    def target(self) -> Floats:
        """Where to predict."""
        return self._points[0].copy()

    @target.setter
    def target(self, target: ArrayLike) -> None:
        with self._editing():
            self._points = self._checked(target, self.coords)

    @property
    def model(self) -> fields.Model:
        """The model, with sill 1. The Matérn family has ν = 1.5."""
        model = _families.build(self.family, self.practical_range, 1 - self.nugget, self.nugget)
        return model if self.ratio == 1 else model.anisotropic(0, self.ratio)

    @property
    def weights(self) -> Floats:
        """The weight of each datum."""
        with self._lock:
            return fields.kriging_weights(self.coords, self.target, self.model, **_TRENDS[self.kind])[0]

    @property
    def values(self) -> Floats:
        """The data: a simulated field at `coords`."""
        return self._field()[1:]

    @property
    def result(self) -> fields.Kriging:
        """The prediction at the target."""
        return self._krige(self.target)

    def _field(self) -> Floats:
        def draw() -> Floats:
            # Waves are one function of the location, whatever is dragged; the corners fix their origin.
            # The target comes last, so that putting it on a datum does not shift the others' noise.
            points = np.vstack([[[-1, -1], [2, 2]], self.coords, self.target])
            return np.roll(fields.simulate(self.model, points, self.seed, method="spectral", terms=300)[2:], 1)

        return self._memo.get("field", (self._points.tobytes(), self.model, self.seed), draw).copy()

    def _krige(self, targets: Floats) -> fields.Kriging:
        with self._lock:
            return fields.krige(self.coords, self.values, targets, self.model, **_TRENDS[self.kind])

    def _start(self) -> None:
        self._points, self._held = self._first.copy(), None

    def _load_preset(self, name: str) -> None:
        self._points, self._held = np.array(_LAYOUTS.get(name, _LAYOUTS["Scattered"])), None

    @button("Add the best site", "Add the datum that most lowers the kriging variance, averaged over the square")
    def add_best_site(self) -> None:
        """Add the next site of a greedy design."""
        with self._editing(), refusing():
            candidates = fields.grid_coords((20, 20), 0.05) + 0.025
            best = fields.greedy_design(candidates, self.model, 1, self.coords, **_TRENDS[self.kind]).coords
            self.coords = np.vstack([self.coords, best])

    def _is_free(self, place: Floats, moving: int | None = None) -> bool:
        near = np.linalg.norm(self._points - place, axis=1) < _LEAST_GAP
        return not (set(np.flatnonzero(near)) - {0, moving})

    def _point(self, panel: str, pointer: Pointer) -> None:
        place = np.clip([pointer.x, pointer.y], 0.0, 1.0)
        if pointer.phase == "down":
            self._held, self._moved, self._pressed = pointer.nearest(*self._points.T), False, (pointer.x, pointer.y)
            if self._held is None and self._is_free(place) and (place == (pointer.x, pointer.y)).all():
                self.coords = np.vstack([self.coords, place])
                self._held, self._moved = len(self._points) - 1, True
        elif self._held is None or self._held >= len(self._points):
            return
        elif pointer.phase == "drag":
            self._moved = self._moved or pointer.nearest(*self._pressed, within=3) is None
            if self._moved and (self._held == 0 or self._is_free(place, self._held)):
                self._points[self._held] = place
        else:
            held, self._held = self._held, None
            if held and not self._moved:
                if len(self._points) == 2:
                    raise SettingError("Kriging needs at least one datum.")
                self._points = np.delete(self._points, held, axis=0)

    def _draw(self) -> None:
        model, sites = self.model, self.coords
        h = lags_up_to(1.42)
        self._gamma.fill(self._curve, x=h, y=model.semivariogram(h, 0))
        self._gamma.fill(
            self._lags,
            x=np.linalg.norm(sites - self.target, axis=1),
            y=model.semivariogram_matrix(sites, [self.target])[:, 0],
        )
        self._gamma.set(title="Semivariogram" + ("" if model.isotropic else " along x"))
        try:
            weights, result = self.weights, self.result
        except ValueError as problem:
            self._map.clear_image()
            self._map.draw_sites(self._points, None)
            self._map.set(title="The data and the target ★")
            for chart in self._bars, self._law:
                chart.set(veil="No prediction: see below.")
            remedy = "Add or move a datum, or change the settings."
            return self._say(
                f"{problem} {remedy}"
                if isinstance(problem, fields.SingularModelError)
                else f"A plane needs three data that are not on a line. {remedy}",
                "bad",
            )
        for chart in self._bars, self._law:
            chart.set(veil="")
        nodes, step = (_NODES, _NODES), 1 / _NODES
        key = sites.tobytes(), self.settings
        surface = self._memo.get("map", key, lambda: self._krige(fields.grid_coords(nodes, step) + step / 2))
        if self.show == "prediction":
            self._map.colour_between(-2.5, 2.5, theme.DIVERGING)
        else:
            self._map.colour_between(0, 1.4)
        self._map.draw_grid(
            (surface.prediction if self.show == "prediction" else surface.standard_error).reshape(nodes),
            (step / 2,) * 2,
            step,
        )
        self._map.set(title=self.show.capitalize() + ", and the weights for ★")
        self._map.draw_sites(self._points, weights)
        colours = np.where(weights < 0, theme.BLUE, theme.ORANGE).tolist()
        self._bars.fill(self._heights, x=np.arange(float(len(weights))), top=weights, colour=colours)
        self._bars.limit(
            (-0.6, len(weights) - 0.4),
            (min(-0.2, np.floor(5 * weights.min()) / 5), max(0.6, np.ceil(5 * weights.max()) / 5)),
        )
        centre, error, truth = result.prediction[0], result.standard_error[0], self._field()[0]
        u, reach = np.linspace(-4, 4, 61), max(4, np.ceil(abs(centre) + error))
        self._law.fill(self._bell, x=centre + max(error, 0.02) * u, y2=np.exp(-(u**2) / 2))
        self._law.fill(self._truth, x=np.full(2, truth), y=np.array([0, 1.1]))
        self._law.limit(x=(-reach, reach))
        self._describe(weights, centre, error)

    def _describe(self, weights: Floats, centre: float, error: float) -> None:
        total = f"The weights add up to {weights.sum():.2f}" + (
            f", and the mean gets {1 - weights.sum():.2f}." if self.kind == "simple" else "."
        )
        if self.nugget == 1 and self.kind == "universal":
            remark = "With a pure nugget, only the plane fitted by least squares is left."
        elif self.nugget == 1:
            remark = "With a pure nugget, being near counts for nothing."
        elif weights.min() < -0.005:
            remark = (
                f"Datum {weights.argmin()} has a negative weight, so the prediction can leave the range of the data."
            )
        else:
            remark = "Drag a datum or the star; click to add or remove a datum."
        self._say(
            f"The prediction is {centre:.2f} with standard error {error:.2f}. "
            f"{total} {remark} Resample changes the values, but neither the weights nor the error."
        )


class _SiteMap(FieldMap):
    def __init__(self) -> None:
        super().__init__("The data", 345)
        self.set(pointer="The data and the target. Drag them, or click to add or remove a datum.")
        self.frame(0, 0, 1, 1)
        self.figure.quad(0, 1, 1, 0, fill_color=None, line_color=theme.FAINT)
        self._sites = self.live("scatter", "x", "y", size=17, color="white", line_color="black")
        self.figure.text(source=self._sites, text="row", **theme.text_style("black", 11))
        self._sites.data.update(row=[], weight=[], right=[], down=[])
        plate = {"background_fill_color": "white", "background_fill_alpha": 0.8, "padding": 1}
        self.figure.text(
            source=self._sites,
            text="weight",
            x_offset="right",
            y_offset="down",
            **plate,
            **theme.text_style("black", 12),
        )
        self._star = self.live("scatter", marker="star", size=24, color=theme.RED, line_color="white")

    def draw_sites(self, points: Floats, weights: Floats | None) -> None:
        x, y = points[1:].T.copy()
        texts = (
            [""] * len(x) if weights is None else [f"{weight.round(2) + 0:.2f}".replace("-", "−") for weight in weights]
        )
        pixels = _SMALLEST_SIDE * np.column_stack([points[:, 0], 1 - points[:, 1]])
        data, star, room = Marks(pixels[1:], 9), Marks(pixels[:1], 10), (_SMALLEST_SIDE, _SMALLEST_SIDE)
        right, down = free_offsets(texts, data, star, room, ways=ALL_ROUND, furthest=5).T
        self.fill(
            self._sites,
            x=x,
            y=y,
            row=list(map(str, range(len(x)))),
            weight=texts,
            right=right,
            down=down,
        )
        self.fill(self._star, x=points[:1, 0].copy(), y=points[:1, 1].copy())
