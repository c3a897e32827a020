"""The two-point mark distribution, and the summaries that are made of it."""

import warnings
from typing import Any, ClassVar

import numpy as np
from scipy import stats
from scipy.spatial import KDTree

from spatialedu import datasets, fields, points
from spatialedu.core import Box, PointPattern
from spatialedu.core.types import Floats, Integers
from spatialedu.plots import Chart, theme
from spatialedu.plots.patterns import PatternMap, circle_sizes
from spatialedu.plots.summaries import model_curve
from spatialedu.points.marks._reading import read_numbers
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves, correlation, round_up
from spatialedu.widgets._point_editor import plane_pattern
from spatialedu.widgets._processes import if_known
from spatialedu.widgets.base import SeededExplorer
from spatialedu.widgets.controls import Choice, Slider, Switch, refusing

_SQUARE, _REACH, _HALF_WIDTH, _MOST_PAIRS = Box((0, 1), (0, 1)), 0.2, 0.008, 600
_LARGE_PATCHES = 0.1
_GROUNDS: dict[str, points.Process] = {
    "poisson": points.Poisson(300),
    "cluster": points.Thomas(50, 6, 0.025),
    "hardcore": points.MaternII(450, 0.025),
}
_MODELS = {
    "independent": "independent",
    "field": "from a field",
    "count": "neighbours within R",
    "distance": "nearest distance",
}
_MARKINGS = {**_MODELS, "longleaf": "longleaf pines", "spruces": "spruces"}


@refusing()
def _with_numbers(X: Any, column: Any) -> PointPattern:
    marks = read_numbers(plane_pattern(X, 3000, 10), column)
    if np.ptp(marks) == 0:
        raise ValueError(f"All marks are {marks[0]:g}, so there is nothing to see. Choose another column.")
    return points.mark(X, marks)


class MarkExplorer(SeededExplorer):
    """Marks can depend on each other, and on the points. These are two things, and k_mm mixes them.

    Distances are shares of the window's width. The map joins pairs at about the distance r, and the cloud shows
    their marks.

    Parameters
    ----------
    X : PointPattern, optional
        Your own pattern in the plane, with 10 to 3,000 points and numerical marks.
    column : optional
        Which of its marks to use, if it has several.
    **settings
        ``marking`` ("independent", "field", "count", "distance", "longleaf" or "spruces"), ``ground`` ("poisson",
        "cluster" or "hardcore"), ``r``, ``scale`` (of the field, or R), ``third`` ("E" or "V"), ``shuffled``, ``seed``.

    Examples
    --------
    >>> bool(MarkExplorer(marking="longleaf").summaries["k_mm"].value[1] < 0.5)
    True
    """

    marking = Choice("marks", "field", _MARKINGS, width=1.7)
    ground = Choice(
        "points", "poisson", {"poisson": "Poisson", "cluster": "clusters", "hardcore": "hard core"}, width=1.2
    )
    r = Slider("r / width", 0.04, 0.01, _REACH, 0.005, width=1.8)
    scale = Slider("scale", 0.08, 0.02, 0.15, 0.005, width=1.8)
    third = Choice("show", "E", {"E": "E(r)", "V": "V(r)"}, width=0.8)
    shuffled = Switch("shuffle the marks", False, toolbar=True)

    presets: ClassVar = {
        "Independent marks": {"marking": "independent", "ground": "cluster", "shuffled": False},
        "Sizes follow the soil": {"marking": "field", "ground": "poisson", "scale": 0.1, "shuffled": False},
        "Crowding in clusters": {"marking": "count", "ground": "cluster", "scale": 0.05, "shuffled": False},
        "Room to grow": {"marking": "distance", "ground": "poisson", "shuffled": False},
        "Longleaf pines": {"marking": "longleaf", "r": 0.01, "shuffled": False},
        "Spruces": {"marking": "spruces", "r": 0.08, "shuffled": False},
    }

    def __init__(self, X: PointPattern | None = None, column: Any = None, **settings: Any) -> None:
        self._own, self._memo = None if X is None else _with_numbers(X, column), Memo()
        self._map, self._cloud = _PairMap(), _Cloud()
        null, theory = Curve("", theme.MUTED, dashed=True), Curve("", theme.INK)
        self._charts = [
            Curves("r", "", "", 165, null=null, theory=theory, found=Curve("", theme.BLUE)) for _ in range(3)
        ]
        self._rules = [chart.span(0, "height") for chart in self._charts]
        self._map.place(1, 1, 6, rows=2)
        for k, chart in enumerate((self._cloud, *self._charts)):
            chart.place(1 + k // 2, 7 + 3 * (k % 2), 3)
            chart.figure.xaxis.ticker.desired_num_ticks = chart.figure.yaxis.ticker.desired_num_ticks = 3
        panels = dict(
            zip(("map", "cloud", "third", "k", "gamma"), (self._map, self._cloud, *self._charts), strict=True)
        )
        super().__init__(panels, settings if X is None else {"marking": "own", **settings})

    def _prepare(self) -> None:
        if self._own is not None:
            self._adjust("marking", options={**_MARKINGS, "own": "your data"})

    def _start(self) -> None:
        """All state is in the settings."""

    @property
    def model(self) -> points.Marked | None:
        """The marked process, or None for data."""
        ground = _GROUNDS[self.ground]
        if self.marking == "independent":
            return points.IndependentMarks(ground, stats.gamma(5))
        if self.marking == "field":
            return points.GeostatisticalMarks(ground, fields.Matern(1.0, self.scale / 2, 1.5), 4.0)
        if self.marking == "count":
            return points.NeighbourCountMarks(ground, self.scale)
        return points.NearestDistanceMarks(ground) if self.marking == "distance" else None

    def _key(self) -> Any:
        return self.marking, self.ground, self.scale, self.shuffled, self.seed

    @property
    def pattern(self) -> PointPattern:
        """The marked pattern on the map."""

        def make() -> PointPattern:
            model: Any = self.model
            X: Any = (
                model.sample(_SQUARE, self.seed)
                if model
                else self._own
                if self.marking == "own"
                else datasets.load(self.marking)
            )
            return points.relabel(X, self.seed) if self.shuffled else X

        with self._lock:
            return self._memo.get("pattern", self._key(), make)

    @property
    def summaries(self) -> dict[str, points.Summary]:
        """The estimates of "E", "V", "k_mm" and "γ_m". If the mean mark is 0, "κ_mm" stands for "k_mm"."""

        def compute() -> dict[str, points.Summary]:
            X = self.pattern
            options: dict[str, Any] = {
                "r": np.linspace(0.01, _REACH, 77) * X.window.width,
                "correction": "none",
                "bandwidth": self._half,
            }
            centred = abs(X.marks.mean()) <= 1e-5 * X.marks.std()
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "All points have the one mark")  # the sentence says so
                found = [f(X, **options) for f in (points.mark_mean, points.mark_variance, points.mark_variogram)]
                return {s.name: s for s in (*found, points.mark_correlation(X, normalise=not centred, **options))}

        with self._lock:
            return dict(self._memo.get("summaries", self._key(), compute))

    @property
    def _half(self) -> float:
        X = self.pattern
        return X.window.width * _HALF_WIDTH * max(1, (300 / len(X)) ** 0.5 * X.window.volume**0.5 / X.window.width)

    def _pairs(self) -> Integers:
        X = self.pattern
        pairs = KDTree(X.coords).query_pairs(self.r * X.window.width + self._half, output_type="ndarray")
        return pairs[
            np.hypot(*(X.coords[pairs[:, 0]] - X.coords[pairs[:, 1]]).T) > self.r * X.window.width - self._half
        ]

    def _draw(self) -> None:
        X, pairs, distance = self.pattern, self._pairs(), self.r * self.pattern.window.width
        self._adjust("ground", disabled=self.marking not in _MODELS)
        self._adjust(
            "scale", disabled=self.marking not in ("field", "count"), label="R" if self.marking == "count" else "scale"
        )
        marks, shown = X.marks.astype(float), pairs[:: 1 + len(pairs) // _MOST_PAIRS]
        self._map.draw(X, marks, shown)
        self._cloud.draw(marks, shown)
        self._behind = not self._memo.has("drawn", (self._key(), self.third))
        for chart, rule in zip(self._charts, self._rules, strict=True):
            chart.change(rule, location=distance)
            chart.set(stale=self._behind)
        if not np.ptp(marks):
            return self._say(f"All marks are {marks[0]:g}, since no two points are within R. Raise R to compare them.")
        if len(pairs) < 3:
            return self._say(
                f"Hardly any pair is {theme.short(distance)} apart, so the two-point law cannot be seen there."
            )
        first, second = marks[pairs].ravel(), marks[pairs[:, ::-1]].ravel()
        found = correlation(first, second)
        together = "are all alike, with" if found is None else f"have the correlation {round(found, 2) + 0:.2f}, and"
        self._say(
            f"{len(pairs):,} pairs are about {theme.short(distance)} apart. Their marks {together} the mean "
            f"{theme.short(first.mean())}, against {theme.short(marks.mean())} for all points. Dashed curves are for "
            "independent marks"
            + ("; the plain one is the model's, if known." if self.model and not self.shuffled else ".")
            + self._caution()
        )

    def _caution(self) -> str:
        in_patches = self.marking in ("field", "count") and not self.shuffled
        if in_patches and self.third == "V" and self.scale >= _LARGE_PATCHES:
            return " The window holds few patches of this size, so V tends to lie low."
        return ""

    def _draw_later(self) -> None:
        found, model = self.summaries, None if self.shuffled else self.model
        for chart, name in zip(self._charts, (self.third, list(found)[-1], "γ_m"), strict=True):
            summary = found[name]
            theory = None if model is None else if_known(lambda: model_curve(model, summary))  # noqa: B023
            heights = chart.draw(summary.r, (0, summary.r[-1]), found=summary.value, null=summary.theory, theory=theory)
            top = max(1.1 * heights.max(), 1.5 * summary.theory[0])
            chart.limit(
                y=(
                    -round_up(-1.1 * heights.min()) if heights.min() < 0 else 0,
                    round_up(top) if top > 0 else float(not heights.any()),
                )
            )
            chart.set(stale=False, title=f"{name}(r)")
        self._memo.get("drawn", (self._key(), self.third), lambda: None)


class _PairMap(PatternMap):
    def __init__(self) -> None:
        super().__init__("", 355)
        self._circles = self.live("scatter", "x", "y", "size", size="size", color=theme.BLUE, fill_alpha=0.35)
        self._links = self.live("segment", "x0", "y0", "x1", "y1", color=theme.ORANGE, line_width=1.5, alpha=0.8)

    def draw(self, X: PointPattern, marks: Floats, pairs: Integers) -> None:
        self.draw_window(X.window)
        sizes = circle_sizes(marks - min(marks.min(), 0), self.state["height"])
        self.fill(self._circles, x=X.coords[:, 0].copy(), y=X.coords[:, 1].copy(), size=sizes)
        self.fill(
            self._links, **dict(zip(("x0", "y0", "x1", "y1"), X.coords[pairs].reshape(-1, 4).T.copy(), strict=True))
        )
        meaning = "mark less the least" if marks.min() < 0 else "mark"
        key = [(f"{meaning}, as a diameter", theme.BLUE), ("pairs at r", theme.ORANGE)]
        self.set(title=f"{len(X):,} points", key=key)


class _Cloud(Chart):
    def __init__(self) -> None:
        super().__init__("M(o)", "M(r)", "Marks of the pairs", 165, x_range=(0, 1), y_range=(0, 1))
        self._dots = self.live("scatter", size=4, fill_color=theme.ORANGE, fill_alpha=0.5, line_color=None)
        self._means = self.span(0, "height"), self.span(0, "width")

    def draw(self, marks: Floats, pairs: Integers) -> None:
        both = marks[pairs]
        if (marks == marks.round()).all():  # or equal counts would hide each other
            both = both + np.random.default_rng(0).uniform(-0.25, 0.25, both.shape)
        self.fill(self._dots, x=both.ravel(), y=both[:, ::-1].ravel())
        margin = 0.06 * (np.ptp(marks) or 1)
        self.limit(*[(marks.min() - margin, marks.max() + margin)] * 2)
        for line in self._means:
            self.change(line, location=float(marks.mean()))
        self.set(veil="No pairs." * (not len(pairs)))
