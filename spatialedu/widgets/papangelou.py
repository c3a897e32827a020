"""The conditional intensity as a surface under points that can be dragged."""

import warnings
from typing import Any, ClassVar

import numpy as np
import shapely
from scipy.spatial import KDTree

from spatialedu import points
from spatialedu.core import Box, Disc, MixingWarning, PointPattern, Raster, Window
from spatialedu.core.types import Floats
from spatialedu.plots import Chart, theme
from spatialedu.plots.inference import papangelou_surface
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.points.gibbs.balance import bounded_papangelou, neighbour_balance
from spatialedu.points.gibbs.interaction import Interaction
from spatialedu.widgets._interactions import KINDS, SQUARE, OnInteraction
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import round_up
from spatialedu.widgets._point_editor import PointEditor, plane_pattern
from spatialedu.widgets.base import Pointer
from spatialedu.widgets.controls import SettingError, Slider, button

_MOST_POINTS, _CLASSES, _CELLS, _PLACES = 1000, 5, 140**2, 600
_SNAPSHOTS, _FEWEST_SNAPSHOTS, _MOST_STEPS = 60, 10, 40_000
# In the units of `_cost`. Work is counted and not timed, so that a seed gives the same picture on any machine.
_WORK_FOR_CHAIN, _WORK_FOR_SURFACE = 800_000, 300_000
_AVERAGE = "GNZ, mean from the model"
_TOO_CROWDED = "This model's points have too many neighbours to simulate while you wait. Lower β, R or the attraction."
_TOO_MANY = f"This model gives more than {_MOST_POINTS:,} points, or does not settle. Lower β or the attraction."


class PapangelouExplorer(OnInteraction):
    """λ* belongs to a place and a pattern together, and the GNZ identity holds only on average over the model.

    Click empty space to add a point, and drag a point to move it. The points stay when the model changes.

    Parameters
    ----------
    model : se.points.Gibbs, optional
        Your own model. It is used with a free boundary.
    X : PointPattern, optional
        Your own pattern in the plane, with up to 1,000 points. By default a draw from the model on the unit square.
        In another window, ``beta`` is β |W| and ``radius`` is R / √|W|.
    **settings
        ``interaction`` ("strauss", "core", "geyer", "area", "triplets" or "components"), ``beta``, ``gamma``,
        ``radius`` and ``seed``.

    Examples
    --------
    >>> widget = PapangelouExplorer(beta=80, gamma=0.5)
    >>> round(float(widget.surface.values.max()))
    80
    """

    _failure: tuple[points.Gibbs, str] | None

    beta = Slider("β", 60, 10, 300, 5, width=1.7)
    radius = Slider("R", 0.1, 0.02, 0.16, 0.005, width=1.7)

    presets: ClassVar = {
        "Soft repulsion": {"interaction": "strauss", "beta": 60, "gamma": 0.5, "radius": 0.12},
        "Hard core": {"interaction": "strauss", "beta": 100, "gamma": 0.0, "radius": 0.1},
        "Attraction in a ring": {"interaction": "core", "beta": 30, "gamma": 1.8, "radius": 0.1},
        "Saturation": {"interaction": "geyer", "beta": 15, "gamma": 1.8, "radius": 0.07},
        "Covered area": {"interaction": "area", "beta": 20, "gamma": 10.0, "radius": 0.12},
        "Bridges": {"interaction": "components", "beta": 80, "gamma": 0.3, "radius": 0.1},
    }

    def __init__(self, model: points.Gibbs | None = None, X: PointPattern | None = None, **settings: Any) -> None:
        self._first = None if X is None else plane_pattern(X, _MOST_POINTS)
        window = SQUARE if X is None else X.window
        self._memo, self._region = Memo(), _middle_of(window)
        self._map = _SurfaceMap(window, self._region)
        self._here, self._average = _Balance("GNZ in this pattern"), _Balance(_AVERAGE)
        self._map.place(1, 1, 6, rows=2)
        self._here.place(1, 7, 6)
        self._average.place(2, 7, 6)
        super().__init__(model, window, {"map": self._map, "here": self._here, "average": self._average}, settings)

    def _cost(self, X: PointPattern) -> float:
        """Roughly the microseconds that one value of λ* takes. Some models look at all pairs of neighbours."""
        model = self.model
        if not isinstance(model, Interaction):
            return 20
        if not len(X):
            return 1
        tree = KDTree(X.coords)
        near = float(tree.count_neighbors(tree, self._neighbour_distance)) / len(X)
        if isinstance(model, points.ConnectedComponents):
            return 1 + near * len(X) / 400
        weights = {points.AreaInteraction: 0.06, points.Triplets: 0.01, points.Geyer: 0.01}
        return 1 + near**2 * weights.get(type(model), 0)

    def _affordable(self, places: int) -> int:
        """Fewer places where the pattern is crowded, or a drag would stall."""
        return int(np.clip(_WORK_FOR_SURFACE / self._cost(self.pattern), 30**2, places))

    def _settled(self, rng: Any) -> points.BirthDeath:
        chain, work = points.BirthDeath(self.model, self._window, rng), 0.0
        steps = min(chain.lifetime, _MOST_STEPS // 40)
        for _ in range(40):
            if len(X := chain.run(steps).pattern) > _MOST_POINTS:
                raise SettingError(_TOO_MANY)
            if (work := work + steps * self._cost(X)) > _WORK_FOR_CHAIN:
                raise SettingError(_TOO_CROWDED)
        return chain

    def _sample(self) -> None:
        try:
            self._load(self._settled(self.seed).pattern)
        except SettingError as refusal:
            self._load(PointPattern([], self._window))
            self._failure = self.model, str(refusal)

    def _load(self, X: PointPattern) -> None:
        central = np.hypot(*(X.coords - self._window.bounds.mean(axis=1)).T)
        self._editor, self._redraws = PointEditor(X, _MOST_POINTS, int(central.argmin()) if len(X) else 0), 0
        self._failure, self._seed_of_pattern = None, self.seed

    def _start(self) -> None:
        self._sample() if self._first is None else self._load(self._first)

    def _load_preset(self, name: str) -> None:
        self._sample()

    def _point(self, panel: str, pointer: Pointer) -> None:
        self._editor.point(pointer)

    @property
    def pattern(self) -> PointPattern:
        """The points as they now stand."""
        with self._lock:
            return self._editor.pattern

    @property
    def surface(self) -> Raster:
        """λ*(u, pattern) on a grid."""
        with self._lock:
            key = self.model, self._editor.coords.tobytes()
            return self._memo.get(
                "surface", key, lambda: papangelou_surface(self.model, self.pattern, self._affordable(_CELLS))
            )

    @button("Redraw the square", "Draw the points in the square afresh, given those outside it")
    def redraw(self) -> None:
        """Replace the points in the marked region by a draw from the local specification."""
        with self._editing(), warnings.catch_warnings(action="ignore", category=MixingWarning):
            self._settled(self.seed)
            redraws = self._redraws + 1
            X = self.model.resample(self.pattern, self._region, np.random.default_rng([self.seed, redraws]))
            if len(X) > _MOST_POINTS:
                raise SettingError(f"There can be at most {_MOST_POINTS:,} points, and the new ones are too many.")
            self._load(X)
            self._redraws = redraws

    @button("Remove the point", "Remove the red point")
    def remove(self) -> None:
        """Remove the chosen point."""
        with self._editing():
            self._editor.remove()

    @button("Clear", "Remove all points")
    def clear(self) -> None:
        """Remove all points."""
        with self._editing():
            self._editor.clear()

    def _draw(self) -> None:
        if self.seed != self._seed_of_pattern:  # not in `_changed`, where the model may be about to change too
            self._sample()
        X, model, surface, chosen = self.pattern, self.model, self.surface, self._editor.chosen
        self._map.draw(X, chosen, surface, self._window.integrate(model.beta, 2000) / self._window.volume)
        rule = f"Here λ* is {KINDS[self.interaction].formula}." if self.interaction in KINDS else f"This is {model}."
        self._map.set(title=f"λ* / {'mean ' * callable(model.beta)}β, on a logarithmic scale")
        own = ""
        if len(X):
            rate = bounded_papangelou(model, X.coords[[chosen]], X[np.arange(len(X)) != chosen])[0]
            own = f" The red point has λ* = {theme.short(rate)}, given the rest."
        totals = f"n = {len(X)} and ∫ λ* = {theme.short(surface.mass())}"
        if not len(X) and self._failure and self._failure[0] == model:
            self._say(f"No pattern was drawn. {self._failure[1]} Then press Resample.", "bad")
        else:
            self._say(f"{rule}{own} This pattern has {totals}, which are equal on average over the model.")
        self._behind = True
        self._average.set(stale=not self._memo.has("average", (model, self.seed)))

    def _simulated(self) -> Floats:
        """The two sides in each of some patterns along a chain."""
        random = np.random.default_rng([self.seed, 0])
        chain, sides = self._settled(random), []
        steps = min(2 * chain.lifetime, _MOST_STEPS // _SNAPSHOTS)
        affordable = _WORK_FOR_CHAIN / (self._cost(chain.pattern) * (steps + _PLACES + len(chain.pattern)))
        for _ in range(int(np.clip(affordable, _FEWEST_SNAPSHOTS, _SNAPSHOTS))):
            X = chain.run(steps).pattern
            if len(X) > _MOST_POINTS:
                raise SettingError(_TOO_MANY)
            places = self._window.uniform(_PLACES, random)
            sides.append(neighbour_balance(self.model, X, self._neighbour_distance, _CLASSES, places))
        return np.array(sides)

    def _draw_later(self) -> None:
        spacing = (self._window.volume / self._affordable(6000)) ** 0.5
        places = self._memo.get("places", spacing, lambda: points.ShiftedGrid(spacing).sample(self._window, 0))
        self._here.draw(neighbour_balance(self.model, self.pattern, self._neighbour_distance, _CLASSES, places.coords))
        try:
            sides = self._memo.get("average", (self.model, self.seed), self._simulated)
            self._average.draw(sides.mean(axis=0))
            self._average.set(stale=False, veil="", title=f"GNZ, mean of {len(sides)} from the model")
        except SettingError as refusal:
            self._average.set(stale=False, veil=str(refusal), title=_AVERAGE)


def _middle_of(window: Window) -> Window:
    """The square in the largest disc that the window holds."""
    spoke = shapely.maximum_inscribed_circle(window.to_shapely())
    disc = Disc(window.bounds.mean(axis=1) if isinstance(window, Box) else spoke.coords[0], spoke.length)
    return Box(*np.add.outer(disc.centre, [-0.4 * disc.radius, 0.4 * disc.radius]))


class _SurfaceMap(PatternMap):
    def __init__(self, window: Window, region: Window) -> None:
        super().__init__("", 355)
        self.set(pointer="The pattern. Click to add or choose a point, or drag one.")
        self.draw_window(window)
        self.colour_between(-3, 3, theme.DIVERGING, key=False)
        self.set(ramp=["1/20 or less", list(theme.DIVERGING[::16]), "20 or more"])
        self.figure.line(*region.to_shapely().exterior.xy, color="black", line_dash="dashed")
        outlined = {"marker": "circle", "line_color": "white"}
        self._points, self._chosen = Dots(self, "black", **outlined), Dots(self, "red", **outlined)

    def draw(self, X: PointPattern, chosen: int, surface: Raster, beta: float) -> None:
        self.draw_raster(Raster(np.log(np.clip(surface.values / beta, 1e-3, 1e3)), surface.box))
        self._points.draw(X.coords, 7 if len(X) < 300 else 4)
        self._chosen.draw(X.coords[chosen : chosen + 1], 11)


class _Balance(Chart):
    def __init__(self, title: str) -> None:
        super().__init__("neighbours within R", "", title, 165, x_range=(-0.6, _CLASSES - 0.4), y_range=(0, 1))
        self.figure.xaxis.update(ticker=list(range(_CLASSES)), major_label_overrides={_CLASSES - 1: f"{_CLASSES - 1}+"})
        self.figure.xgrid.visible = False
        colours = theme.BLUE, theme.ORANGE
        self._bars = [self.live("vbar", "x", "top", width=0.34, color=colour) for colour in colours]
        self.set(key=list(zip(("points", "∫ λ* over such places"), colours, strict=True)))

    def draw(self, sides: Floats) -> None:
        for bars, shift, heights in zip(self._bars, (-0.18, 0.18), sides, strict=True):
            self.fill(bars, x=np.arange(_CLASSES) + shift, top=heights)
        self.limit(y=(0, round_up(1.05 * max(sides.max(), 1))))
