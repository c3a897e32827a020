"""Relabel or shift: two null models for two types."""

from typing import Any, ClassVar

import numpy as np

from spatialedu import datasets, fields, points
from spatialedu.core import Box, PointPattern
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.points.marks._reading import Types
from spatialedu.widgets._envelope_panel import EnvelopeChart, verdict
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve
from spatialedu.widgets._point_editor import plane_pattern
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, Slider, button, refusing

_SQUARE, _EACH = Box((0, 1), (0, 1)), 100
_SCENES = {
    "labelled": "one clustered population",
    "clusters": "two clustered populations",
    "mosaics": "two regular populations",
    "poisson": "Poisson",
    "paired": "paired types",
    "segregated": "segregated types",
    "amacrine": "amacrine cells",
}
_READINGS = {
    (False, False): "Neither null model is rejected.",
    (True, False): "The types look independent, but not like labels that were drawn by lot.",
    (False, True): "The labels look random, but the types not independent, as when they share one ground process.",
    (True, True): "Both null models are rejected: the types look neither independent nor drawn by lot.",
}


def _scene(name: str, scale: float, random: np.random.Generator) -> PointPattern:
    if name in ("labelled", "poisson"):
        ground = points.Thomas(20, _EACH / 10, scale / 2) if name == "labelled" else points.Poisson(2 * _EACH)
        return points.IndependentMarks(ground, {"a": 0.5, "b": 0.5}).sample(_SQUARE, random)
    if name in ("clusters", "mosaics"):
        each = points.Thomas(20, _EACH / 20, scale / 2) if name == "clusters" else points.MaternII(2 * _EACH, scale)
        return points.IndependentTypes({"a": each, "b": each}).sample(_SQUARE, random)
    if name == "paired":
        hosts = points.Poisson(_EACH).sample(_SQUARE.expanded(0.2), random)
        both = points.superpose(hosts, points.displace(hosts, scale / 4, random), label=True).restrict(_SQUARE)
        return points.mark(both, np.array(["a", "b"])[both.marks])
    X = points.GeostatisticalMarks(points.Poisson(2 * _EACH), fields.Matern(1, scale, 1.5)).sample(_SQUARE, random)
    return points.mark(X, np.where(X.marks > np.median(X.marks), "a", "b"))


@refusing()
def _two_types(X: Any, column: Any) -> PointPattern:
    types = Types(plane_pattern(X, 3000, 4), column)
    if len(types.levels) != 2:
        raise ValueError(f"X has {len(types.levels)} types. Keep two, as in X[np.isin(X.marks, {types.levels[:2]})].")
    return points.mark(X, np.array(types.levels)[types.codes])


class LabellingExplorer(SeededExplorer):
    """Independent types and random labels are different null models: a pattern can pass one and fail the other.

    Drag on the map to shift the second type round the window. The tests are always of the original pattern.

    Parameters
    ----------
    X : PointPattern, optional
        Your own pattern in the plane, with two types and up to 3,000 points. Shifts need a rectangle.
        A test has 99 simulations, but 39 above 1,000 points and 19 above 2,000.
    column : optional
        Which of its marks to use, if it has several.
    **settings
        ``scene`` ("labelled", "clusters", "mosaics", "poisson", "paired", "segregated" or "amacrine"), ``scale``,
        ``reach`` (the largest r, as a share of the window's width) and ``seed``.

    Examples
    --------
    >>> LabellingExplorer(scene="amacrine").tests["relabel"].p_value
    0.01
    """

    scene = Choice("scene", "labelled", _SCENES, width=2)
    scale = Slider("scale", 0.06, 0.02, 0.1, 0.005)
    reach = Slider("largest r / width", 0.15, 0.05, 0.25, 0.01)

    _shuffles: int
    presets: ClassVar = {
        "A disease strikes at random": {"scene": "labelled", "scale": 0.05},
        "Two species, unaware": {"scene": "clusters", "scale": 0.05},
        "Hosts and parasites": {"scene": "paired", "scale": 0.04},
        "Territories": {"scene": "segregated", "scale": 0.08},
        "The rabbit's retina": {"scene": "amacrine", "reach": 0.15},
    }

    def __init__(self, X: PointPattern | None = None, column: Any = None, **settings: Any) -> None:
        self._own, self._memo = None if X is None else _two_types(X, column), Memo()
        self._map = PatternMap("", 355)
        self._map.set(pointer="The pattern. Drag to shift the second type.")
        self._dots = [Dots(self._map, theme.BLUE), Dots(self._map, theme.ORANGE, marker="triangle")]
        self._charts = {
            name: EnvelopeChart("cross L − r", 165, Curve("on the map", theme.GREEN)) for name in ("relabel", "shift")
        }
        self._map.place(1, 1, 6, rows=2)
        for row, chart in enumerate(self._charts.values(), 1):
            chart.place(row, 7, 6)
        super().__init__({"map": self._map, **self._charts}, settings if X is None else {"scene": "own", **settings})

    def _prepare(self) -> None:
        if self._own is not None:
            self._adjust("scene", options={**_SCENES, "own": "your data"})

    def _start(self) -> None:
        self.restore()

    def _changed(self, name: str) -> None:
        if name != "reach":
            self.restore()

    @property
    def pattern(self) -> PointPattern:
        """The original pattern."""

        def make() -> Any:
            if self.scene in ("own", "amacrine"):
                return self._own if self.scene == "own" else datasets.load("amacrine")
            return _scene(self.scene, self.scale, np.random.default_rng(self.seed))

        with self._lock:
            return self._memo.get("pattern", (self.scene, self.scale, self.seed), make)

    @property
    def shown(self) -> PointPattern:
        """The pattern on the map, after any shuffle or shift."""
        with self._lock:
            X = self.pattern
            if self._shuffles:
                return points.relabel(X, np.random.default_rng([self.seed, self._shuffles]))
            second = X.marks == self._levels[1]
            return points.displace(X, np.outer(second, self._shift), periodic=True) if self._shift.any() else X

    @property
    def _levels(self) -> list[Any]:
        return np.unique(self.pattern.marks).tolist()

    @button("Shuffle the labels", "Show one random labelling")
    def shuffle(self) -> None:
        """Show the next random labelling."""
        with self._editing():
            self._shift, self._shuffles = np.zeros(2), self._shuffles + 1

    @button("Restore", "Show the original pattern")
    def restore(self) -> None:
        """Undo the shuffles and the shift."""
        with self._editing():
            self._shift, self._shuffles, self._grip = np.zeros(2), 0, np.zeros(2)

    def _point(self, panel: str, pointer: Pointer) -> None:
        place = np.array([pointer.x, pointer.y])
        if pointer.phase == "down":
            self._grip = place - self._shift
        elif pointer.phase == "drag" and isinstance(self.pattern.window, Box):
            self._shift, self._shuffles = place - self._grip, 0

    def _cross_l(self, X: PointPattern) -> Floats:
        first, second = self._levels
        return points.cross_l(X, first, second, self._r).value

    @property
    def _r(self) -> Floats:
        return np.linspace(1 / 40, 1, 40) * self.reach * self.pattern.window.width

    @property
    def tests(self) -> dict[str, points.Envelope]:
        """The global rank tests "relabel" and, in a rectangle, "shift"."""

        def compute() -> dict[str, points.Envelope]:
            X, random = self.pattern, np.random.default_rng([self.seed, 0])
            nulls: dict[str, Any] = {"relabel": points.relabel} | (
                {"shift": points.shift_types} if isinstance(X.window, Box) else {}
            )
            runs = range(99 if len(X) <= 1000 else 39 if len(X) <= 2000 else 19)
            curves = {name: [self._cross_l(null(X, random)) for _ in runs] for name, null in nulls.items()}
            return {name: points.Envelope(self._r, self._cross_l(X), rows, name="L") for name, rows in curves.items()}

        with self._lock:
            return dict(self._memo.get("tests", tuple(self.settings.values()), compute))

    def _draw(self) -> None:
        X = self.shown
        self._adjust("scale", disabled=self.scene in ("poisson", "amacrine", "own"))
        self._map.draw_window(X.window)
        for dots, level in zip(self._dots, self._levels, strict=True):
            dots.draw(X.coords[X.marks == level], 7 if len(X) < 500 else 4)
        title = "Labels shuffled" if self._shuffles else "Second type shifted" if self._shift.any() else "The data"
        self._map.set(title=title, key=list(zip(map(str, self._levels), (theme.BLUE, theme.ORANGE), strict=True)))
        self._behind = not self._memo.has("tests", tuple(self.settings.values()))
        for chart in self._charts.values():
            chart.set(stale=self._behind)
        if not self._behind:
            self._draw_later()

    def _draw_later(self) -> None:
        tests, X = self.tests, self.shown
        other = None if X is self.pattern else self._cross_l(X)
        heights = np.concatenate([self._charts[name].draw_test(test, other) for name, test in tests.items()])
        for name, title in ("relabel", "Random labelling"), ("shift", "Independence"):
            self._charts[name].fit(heights, self._r[-1] / 20)
            self._charts[name].set(
                stale=False,
                title=f"{title}: {verdict(tests[name])}" if name in tests else title,
                veil="" if name in tests else "Only a rectangle can be wrapped round.",
            )
        rejected = tuple(test.p_value <= test.alpha for test in tests.values())
        reading = _READINGS.get(rejected) or f"Random labelling is {'' if rejected[0] else 'not '}rejected."  # type: ignore[arg-type]
        shifts = ", and the lower from random shifts. Drag the map to make one" * ("shift" in tests)
        self._say(f"{reading} The upper band is from shuffled labels{shifts}.")
