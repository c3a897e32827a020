"""Moving points, at random or by a map."""

import functools
from typing import Any, ClassVar

import numpy as np

from spatialedu import points
from spatialedu.core import PointPattern
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap, dot_size
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves, round_up
from spatialedu.widgets._processes import LABELS, OnProcess, if_known, is_mixed, square
from spatialedu.widgets._strips import Strips, strip_of_width
from spatialedu.widgets.controls import Choice, Slider, Switch

_MOVES = {
    "gaussian": "Gaussian steps",
    "ball": "steps in a disc",
    "sphere": "steps of one length",
    "drift": "drift",
    "zoom": "map: zoom",
    "warp": "map: warp",
}
# The factors give all steps the same mean square: `spread` is the standard deviation of a coordinate.
_STEPS: dict[str, tuple[Any, float]] = {
    "gaussian": (points.GaussianStep, 1),
    "ball": (points.BallStep, 2),
    "sphere": (points.SphereStep, 2**0.5),
}
_WIDEST, _MARGIN, _WARP, _MOST_ARROWS = 44, 6, 0.7, 700
_R, _BANDWIDTH = np.linspace(0.05, 3, 60), 0.15


@functools.lru_cache(maxsize=512)
def _g_of(model: points.Process | None) -> Floats | None:
    return None if model is None else if_known(lambda: model.smoothed_pair_correlation(_R, _BANDWIDTH))


class DisplacementExplorer(OnProcess):
    """Independent steps blur the pair correlation and keep the intensity, so a Poisson process stays as it is.

    The charts are estimated from 32 strips as wide as the window, which together hold about 16,000 points. Lengths are
    in mean spacings of the base process.

    Parameters
    ----------
    model : Process, optional
        Your own stationary base process, in any units.
    **settings
        ``process``, ``move`` ("gaussian", "ball", "sphere", "drift", "zoom" or "warp"), ``spread`` (the standard
        deviation of a step's coordinate, or the strength of a map), ``side``, ``inflow`` and ``seed``.

    Examples
    --------
    >>> len(DisplacementExplorer(process="grid", move="drift", spread=1, side=10).pattern)
    100
    """

    process = Choice(
        "process", "grid", {name: LABELS[name] for name in ("grid", "hardcore", "poisson", "cluster")}, width=1.3
    )
    move = Choice("move", "gaussian", _MOVES, width=1.7)
    spread = Slider("spread", 0.15, 0.0, 1.0, 0.01)
    side = Slider("side", 12, 8, _WIDEST, 2, width=1.3)
    inflow = Switch("points come in", True, width=1.3)
    _needs_large_patterns = True

    presets: ClassVar = {
        name: {"process": process, "move": move, "spread": spread, "inflow": name != "A leaking window"}
        for name, (process, move, spread) in {
            "A shaken grid": ("grid", "gaussian", 0.1),
            "A melted grid": ("grid", "gaussian", 0.5),
            "Poisson stays Poisson": ("poisson", "gaussian", 0.6),
            "Clusters dissolve": ("cluster", "gaussian", 0.6),
            "A hard core fills in": ("hardcore", "ball", 0.2),
            "A warp": ("poisson", "warp", 1.0),
            "A leaking window": ("poisson", "gaussian", 1.0),
        }.items()
    }

    def __init__(self, model: Any = None, **settings: Any) -> None:
        self._memo, self._map = Memo(), _ArrowMap()
        measured, theory = Curve("simulated", theme.BLUE), Curve("theory", theme.INK, dashed=True)
        self._profile = Curves("x", "intensity", "Intensity across the window", 145, measured=measured, theory=theory)
        self._g = Curves(
            "r", "g(r)", "Pair correlation", 185, before=Curve("before", theme.ORANGE), measured=measured, theory=theory
        )
        self._map.place(1, 1, 5, rows=2)
        self._profile.place(1, 6, 7)
        self._g.place(2, 6, 7)
        super().__init__(model, {"map": self._map, "intensity": self._profile, "g": self._g}, settings)

    def _start(self) -> None:
        """All state is in the settings."""

    def _warp(self, x: Floats) -> Floats:
        """Squeeze the middle and stretch the sides. The window's edges stay where they are."""
        wave, strength = 2 * np.pi / self.side, _WARP * self.spread
        return x - strength * np.sin(wave * x) / wave

    def _moved(self, name: str, start: Floats) -> Floats:
        """Where these points end. Their random steps are kept under the name, so that the spread only scales them."""
        if self.move == "warp":
            return np.column_stack([self._warp(start[:, 0]), start[:, 1]])
        if self.move == "zoom":
            return start * (1 + self.spread / 2)
        if self.move == "drift":
            return start + self.spread * np.array([3, 1])
        law, factor = _STEPS[self.move]
        random = np.random.default_rng([self.seed, 1])
        steps = self._memo.get(name, (len(start), self.seed, law), lambda: law(factor).sample(len(start), 2, random))
        return start + self.spread * steps

    def _journeys(self) -> tuple[Floats, Floats]:
        """Where the points on the map began and ended."""
        source = square(_WIDEST).expanded(_MARGIN)
        start = self._memo.get("map", (self.model, self.seed), lambda: self.model.sample(source, self.seed).coords)
        end = self._moved("steps on the map", start)
        window = square(self.side)
        seen = window.contains(end) & (self.inflow or window.contains(start))
        return start[seen], end[seen]

    def _moved_strips(self) -> Strips:
        window = strip_of_width(self.side)
        key = self.model, self.seed, self.side
        before = self._memo.get("strips", key, lambda: Strips.cut(self.model, window, _MARGIN, self.seed))
        # A strip stands for one of endless height, so only its sides can leak.
        allowed = self.inflow | (np.abs(before.coords[:, 0]) <= self.side / 2)
        return before.moved_to(self._moved("steps in the strips", before.coords), allowed)

    @property
    def pattern(self) -> PointPattern:
        """The points after the move."""
        with self._lock:
            return PointPattern(self._journeys()[1], square(self.side))

    @property
    def result(self) -> points.Process | None:
        """The model of the moved process, or None after a warp, which is not stationary."""
        if self.move == "zoom":
            return points.Scaled(self.model, 1 + self.spread / 2)
        if self.move == "drift" or not self.spread:
            return self.model
        if self.move == "warp":
            return None
        law, factor = _STEPS[self.move]
        return (
            self.model
            if isinstance(self.model, points.Poisson)
            else points.Displaced(self.model, law(factor * self.spread))
        )

    def _draw(self) -> None:
        self._map.draw(self.side, *self._journeys())
        self._behind = True
        for chart in self._profile, self._g:
            chart.set(stale=True)
        self._say(f"{self._lesson()} {self._at_the_edge()}".strip())

    def _at_the_edge(self) -> str:
        if not self.spread:
            return ""
        if self.move in ("zoom", "warp"):
            return "This map brings no point in from outside the window, so there is no edge effect."
        if self.inflow:
            return "Points from outside the window move in, so it has no edge effect."
        return "But only points from the window are moved, so it leaks, and the theory fails at its edges."

    def _lesson(self) -> str:
        if not self.spread:
            return "Nothing has moved yet. Raise the spread."
        if is_mixed(self.model):
            return "This is a mixed Poisson process, of which one pattern shows neither the intensity nor g."
        if self.move == "drift":
            return "All points move by one vector. That changes no lag, and so neither the intensity nor g."
        is_poisson = isinstance(self.model, points.Poisson)
        if self.move == "zoom":
            effect = "stays at 1" if is_poisson else "is stretched"
            return f"Lengths grow by {50 * self.spread:.3g}%. The intensity falls, and g {effect}."
        if self.move == "warp":
            effect = (
                "The true g stays at 1, but under a strong warp its estimate takes that trend for clustering."
                if is_poisson
                else "Lags shrink in one place and grow in another, so there is no single g for the theory to give."
            )
            return f"The intensity rises in the squeezed middle, and falls at the stretched sides. {effect}"
        if is_poisson:
            return "Every point has moved, and the process is the same Poisson process: the intensity and g stay at 1."
        return (
            "The intensity stays at 1, while g − 1 is smoothed by the difference of two steps and fades towards "
            "Poisson's 0."
        )

    def _draw_later(self) -> None:
        half = self.side / 2
        strips = self._moved_strips()
        # A class is as wide as the spacing after the move, or the columns of a grid would beat against the classes.
        width = 1 + self.spread / 2 * (self.move == "zoom")
        edges = width * (np.arange((classes := int(self.side / width)) + 1) - classes / 2)
        x, fine = (edges[1:] + edges[:-1]) / 2, np.linspace(-half, half, 200)
        image = self._warp(fine)
        theory = np.diff(np.interp(edges, image, fine)) if self.move == "warp" else np.full(classes, width**-2)
        shown = self._profile.draw(x, measured=strips.intensity_between(edges), theory=theory)
        self._profile.limit((-half, half), (0, round_up(max(1.4, 1.05 * shown.max()))))

        measured = strips.pair_correlation(_R, _BANDWIDTH)
        result = self.model if isinstance(self.model, points.Poisson) else self.result
        shown = self._g.draw(_R, before=_g_of(self.model), measured=measured, theory=_g_of(result))
        self._g.limit((0, 3), (0, round_up(max(2, 1.05 * shown.max()))))
        for chart in self._profile, self._g:
            chart.set(stale=False)


class _ArrowMap(PatternMap):
    def __init__(self) -> None:
        super().__init__("", 355)
        self._arrows = self.live("segment", "x0", "y0", "x1", "y1", color=theme.ORANGE, line_width=1.5)
        self._before, self._after = Dots(self, theme.ORANGE), Dots(self, theme.BLUE)

    def draw(self, side: float, start: Floats, end: Floats) -> None:
        self.draw_window(square(side))
        # In a crowd, arrows would hide the pattern, so only those in the middle are drawn.
        traced = np.abs(start).max(axis=1) < (np.inf if side**2 <= _MOST_ARROWS else 6)
        (x0, y0), (x1, y1) = start[traced].T.copy(), end[traced].T.copy()
        self.fill(self._arrows, x0=x0, y0=y0, x1=x1, y1=y1)
        self._before.draw(start[traced], 4)
        self._after.draw(end, dot_size(side**2, self.state["height"]) + 1)
        self.set(title=f"{len(end):,} points", key=[("from", theme.ORANGE), ("to", theme.BLUE)])
