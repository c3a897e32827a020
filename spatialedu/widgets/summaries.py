"""The summary functions of a pattern that can be edited."""

from typing import Any, ClassVar

import numpy as np
import shapely

from spatialedu import datasets, points
from spatialedu.core import Box, PointPattern
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.maps import outlines
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves, round_up
from spatialedu.widgets._point_editor import PointEditor, plane_pattern
from spatialedu.widgets.base import Explorer, Pointer
from spatialedu.widgets.controls import Amount, Choice, button

_MOST_POINTS, _PROBES = 20_000, 3000
_DATA = {"cells": "cells", "Japanese pines": "japanesepines", "redwood": "redwood", "People on a lawn": "gordon"}
_SQUARE = Box((0, 1), (0, 1))


def _example(name: str) -> PointPattern:
    if name in _DATA:
        return datasets.load(_DATA[name])  # type: ignore[return-value]
    if name == "Tight pairs, far apart":
        centres = points.sequential_adsorption(_SQUARE.expanded(-0.02), 0.16, rng=1).coords
        steps = points.SphereStep(0.015).sample(len(centres), rng=1)
        return PointPattern(np.vstack([centres + steps, centres - steps]), _SQUARE)
    return points.Binomial(2000).sample(_SQUARE, rng=1)


class SummaryExplorer(Explorer):
    """Each summary function sees something else, and each needs a correction for the edge.

    Click empty space to add a point, and drag a point to move it. The point last touched is red, and the map shows
    the weight of the pair that it forms with the point whose distance is nearest to r.

    Parameters
    ----------
    X : PointPattern, optional
        Your own pattern in the plane, with up to 20,000 points. It is not changed.
    **settings
        ``r`` and ``correction`` ("isotropic", "translation", "border" or "none"). For F, G and J, the first two
        stand for Kaplan–Meier.

    Examples
    --------
    >>> len(SummaryExplorer(datasets.load("redwood")).pattern)
    62
    """

    correction = Choice("edge correction", "isotropic", ["isotropic", "translation", "border", "none"], width=1.5)
    r = Amount("r", positive=True, width=3)

    presets: ClassVar = {name: {} for name in (*_DATA, "Tight pairs, far apart", "2000 random points")}

    def __init__(self, X: PointPattern | None = None, **settings: Any) -> None:
        self._first = plane_pattern(_example("cells") if X is None else X, _MOST_POINTS)
        self._memo, self._map, self._given_r = Memo(), _WeightMap(), "r" in settings
        estimate, poisson = Curve("", theme.BLUE), Curve("", theme.MUTED, dashed=True)
        raw = Curve("uncorrected", theme.ORANGE)
        self._charts = {
            "L": Curves("r", "", "L(r) − r", 165, poisson=poisson, raw=raw, estimate=estimate),
            "g": Curves("r", "", "g(r)", 165, poisson=poisson._replace(label="Poisson"), estimate=estimate),
            "G": Curves(
                "r",
                "",
                "Nearest point",
                165,
                poisson=poisson,
                estimate=Curve("G", theme.BLUE),
                empty=Curve("F", theme.GREEN),
            ),
            "J": Curves("r", "", "J(r)", 165, poisson=poisson, estimate=estimate),
        }
        self._rules = [chart.live("line", color=theme.RED) for chart in self._charts.values()]
        self._map.place(1, 1, 6, rows=2)
        for k, chart in enumerate(self._charts.values()):
            chart.place(1 + k // 2, 7 + 3 * (k % 2), 3)
            chart.figure.xaxis.ticker.desired_num_ticks = 3
        super().__init__({"map": self._map, **self._charts}, settings)

    def _load(self, X: PointPattern, keep_r: bool = False) -> None:
        outermost = int(X.window.boundary_distance(X.coords).argmin()) if len(X) else 0
        self._editor = PointEditor(X, _MOST_POINTS, outermost)
        self._drawn: Any = None
        spacing = np.sqrt(X.window.volume / max(len(X), 1))
        self._reach = min(0.3 * X.window.width, 3 * spacing)
        self._nearest_reach = min(self._reach, 1.2 * spacing)
        wanted, span = self.r if keep_r else 0.6 * self._reach, type(self).r.spanning(self._reach)
        self._adjust("r", **span)
        self.r = wanted if keep_r else round(wanted / span["step"]) * span["step"]

    def _start(self) -> None:
        self._load(self._first, self._given_r)

    def _load_preset(self, name: str) -> None:
        self._load(_example(name))

    @property
    def pattern(self) -> PointPattern:
        """The points as they now stand, without marks. Another pattern can be assigned."""
        return self._editor.pattern

    @pattern.setter
    def pattern(self, X: PointPattern) -> None:
        with self._editing():
            self._load(plane_pattern(X, _MOST_POINTS))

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

    def _point(self, panel: str, pointer: Pointer) -> None:
        self._editor.point(pointer)

    def _key(self) -> Any:
        return self._editor.coords.tobytes(), self._editor.window, self.correction, self._reach

    @property
    def summaries(self) -> dict[str, points.Summary]:
        """The estimates of "L", "g", "G", "F" and "J", and "uncorrected L"."""

        def compute() -> dict[str, points.Summary]:
            X, r, near = self.pattern, np.linspace(0, self._reach, 121), np.linspace(0, self._nearest_reach, 121)
            censoring = self.correction if self.correction in ("border", "none") else "km"
            return {
                "L": points.l_function(X, r, self.correction),
                "uncorrected L": points.l_function(X, r, "none"),
                "g": points.pair_correlation(X, r[2::2], self.correction),
                "G": points.nearest_neighbour_cdf(X, near, censoring),
                "F": points.empty_space_cdf(X, near, censoring, _PROBES),
                "J": points.j_function(X, near[:81], censoring, _PROBES),
            }

        with self._lock:
            return dict(self._memo.get("summaries", self._key(), compute))

    def _draw(self) -> None:
        self._say(self._weigh())
        for chart, rule in zip(self._charts.values(), self._rules, strict=True):
            chart.fill(rule, x=np.full(2, self.r), y=max(self._reach, 1) * np.array([-1e3, 1e3]))
            chart.set(stale=self._key() != self._drawn)
        self._behind = self._key() != self._drawn

    def _draw_later(self) -> None:
        found, (l_chart, g_chart, cdf_chart, j_chart), self._drawn = self.summaries, self._charts.values(), self._key()
        r = found["L"].r
        raw = None if self.correction == "none" else found["uncorrected L"].value - r
        l_chart.fit(l_chart.draw(r, estimate=found["L"].value - r, raw=raw, poisson=0), self._reach / 15)
        cdf_chart.draw(found["G"].r, estimate=found["G"].value, empty=found["F"].value, poisson=found["G"].theory)
        cdf_chart.limit(y=(0, 1.03))
        for chart, summary in (g_chart, found["g"]), (j_chart, found["J"]):
            heights = chart.draw(summary.r, estimate=summary.value, poisson=1)
            chart.limit((0, summary.r[-1]), (0, round_up(np.clip(1.05 * heights.max(), 2, 8))))
        for chart in self._charts.values():
            chart.set(stale=False, veil="Add two or more points." * (len(self._editor.coords) < 2))

    def _weigh(self) -> str:
        """Draw the map, and say how the chosen pair is weighted."""
        X, window = self.pattern, self._editor.window
        self._map.draw_pattern(X, self._editor.chosen)
        if len(X) < 2:
            self._map.draw_pair(X.coords[:0], shapely.Polygon(), shapely.LineString())
            return "Click on the map to add points. The functions need at least two."
        own = X.coords[self._editor.chosen]
        gaps = np.hypot(*(X.coords - own).T)
        partner = np.where(np.arange(len(X)) == self._editor.chosen, np.inf, np.abs(gaps - self.r)).argmin()
        lag, gap, outline = X.coords[partner] - own, gaps[partner], self._memo.get("outline", window, window.to_shapely)
        area, arc = shapely.Polygon(), shapely.LineString()
        if self.correction == "isotropic":
            share = window.sphere_share(own, gap)[0] if gap else 1.0
            arc = shapely.Point(own).buffer(gap, quad_segs=32).exterior.intersection(outline)
            weight = _weight(f"{share:.0%} of the circle through the partner lies in the window", share)
        elif self.correction == "translation":
            share = window.overlap(lag)[0] / window.volume
            area = outline.intersection(shapely.transform(outline, lambda corners: corners - lag))
            weight = _weight(
                f"A pair with this lag is seen if it starts in the shaded {share:.0%} of the window", share
            )
        elif self.correction == "border":
            area, inner = outline.buffer(-self.r), window.boundary_distance(X.coords) >= self.r
            weight = (
                f"Only points in the shaded part, at least r from the boundary, serve as centres: {inner.sum():,} of "
                f"{len(X):,}. "
                f"The red one {'does' if inner[self._editor.chosen] else 'does not'}."
            )
        else:
            weight = "Every pair has the weight 1, so the neighbours beyond the boundary are simply missing."
        self._map.draw_pair(X.coords[[self._editor.chosen, partner]], area, arc)
        index = self._memo.get(
            "index", self._key(), lambda: points.clark_evans(X, "none" if self.correction == "none" else "km")
        )
        return f"{weight} The Clark–Evans index is {index:.2f}. Click to add a point, or drag one."


def _weight(reason: str, share: float) -> str:
    return f"{reason}, so the pair " + (f"has the weight {1 / share:.2f}." if share > 1e-9 else "cannot be weighted.")


class _WeightMap(PatternMap):
    def __init__(self) -> None:
        super().__init__("", 355)
        self.set(pointer="The pattern. Click to add or choose a point, or drag one.")
        self._area = self.live("multi_polygons", "xs", "ys", fill_color=theme.SKY, fill_alpha=0.3, line_color=None)
        self._arc = self.live("multi_line", "xs", "ys", color=theme.RED, line_width=2)
        self._link = self.live("line", color=theme.RED)
        self._points, self._chosen = Dots(self), Dots(self, theme.RED)

    def draw_pattern(self, X: PointPattern, chosen: int) -> None:
        self.draw_window(X.window)
        self._points.draw(X.coords)
        self._chosen.draw(X.coords[chosen : chosen + 1], 11)
        self.set(title=f"{len(X):,} point{'s' * (len(X) != 1)}")

    def draw_pair(self, ends: Floats, area: Any, arc: Any) -> None:
        self.fill(self._link, x=ends[:, 0], y=ends[:, 1])
        pieces = [part for part in shapely.get_parts(area) if part.area > 0]
        self.fill(self._area, **outlines(np.array(pieces, object)))
        arcs = [shapely.get_coordinates(part) for part in shapely.get_parts(arc)]
        self.fill(self._arc, xs=[part[:, 0].tolist() for part in arcs], ys=[part[:, 1].tolist() for part in arcs])
