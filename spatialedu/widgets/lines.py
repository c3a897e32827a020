"""Random lines in the plane, and as points on the strip of all (r, θ)."""

from typing import Any, ClassVar

import numpy as np

from spatialedu import sets
from spatialedu.core import Disc, validate
from spatialedu.core.types import Floats
from spatialedu.plots import Chart, theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.points.process import poisson_quantile
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, Slider

_WINDOW, _PROBE, _MANY = Disc((0, 0), 1), 0.15, 20_000
_DISTANCES, _THETA = np.linspace(0, 1 - _PROBE, 18), np.linspace(0, np.pi, 61)
_RECIPES = {"distance": "uniform distance", "endpoints": "uniform endpoints", "midpoint": "uniform midpoint"}


class LineExplorer(SeededExplorer):
    """Not every natural recipe for a random line is stationary: only a uniform distance looks the same from everywhere.

    Drag the origin, with its small test disc, and the points on the strip shear. Click or drag on the strip to place
    a line of your own. The third chart uses 20,000 lines.

    Parameters
    ----------
    **settings
        ``recipe`` (Bertrand's three), ``count`` (the mean number of lines), ``alignment`` and ``seed``.

    Examples
    --------
    >>> explorer = LineExplorer(count=40)
    >>> explorer.origin = 0.5, 0
    >>> explorer.model.mean_hits(Disc(explorer.origin, 0.15))
    6.0
    """

    recipe = Choice("recipe for a chord", "distance", _RECIPES, width=1.8)
    count = Slider("mean number of lines", 60, 5, 400, 5)
    alignment = Slider("alignment", 0.0, 0.0, 1.0, 0.05)

    presets: ClassVar = {
        "Poisson lines": {"recipe": "distance", "count": 300, "alignment": 0.0},
        "Crowded at the rim": {"recipe": "endpoints", "count": 300, "alignment": 0.0},
        "Bare in the middle": {"recipe": "midpoint", "count": 300, "alignment": 0.0},
        "Stationary, not isotropic": {"recipe": "distance", "count": 100, "alignment": 0.7},
        "A few lines": {"recipe": "distance", "count": 5, "alignment": 0.0},
    }

    def __init__(self, **settings: Any) -> None:
        self._memo, self._map = Memo(), PatternMap("", 310)
        self._map.set(pointer="The lines. Drag the origin.")
        self._map.draw_window(_WINDOW)
        self._strip = Chart(
            "θ", "r from the origin", "The same lines as points", 310, x_range=(0, np.pi), y_range=(-1.9, 1.9)
        )
        self._strip.set(pointer="The strip. Click or drag to place a line.")
        self._band = self._strip.live("varea", "x", "y1", "y2", color=theme.FAINT, alpha=0.3)
        self._strip.figure.quad(left=0, right=np.pi, bottom=-_PROBE, top=_PROBE, color=theme.RED, alpha=0.15)
        layers = (theme.BLUE, 0.7), (theme.RED, 1.2), (theme.GREEN, 3)
        self._chords = [
            self._map.live("segment", "x0", "y0", "x1", "y1", color=c, line_width=w, alpha=0.75) for c, w in layers
        ]
        self._points = [Dots(self._strip, colour) for colour, _ in layers]
        self._disc = self._map.live("circle", radius=_PROBE, line_color=theme.INK, line_width=2, fill_alpha=0)
        self._cross = Dots(self._map, theme.INK, marker="cross", line_width=2)
        self._hits = Curves(
            "distance from centre",
            "lines",
            "Mean hits of the disc",
            310,
            simulated=Curve("simulated", theme.RED),
            stationary=Curve("stationary", theme.INK, True),
        )
        self._here = self._hits.span(0, "height")
        for k, panel in enumerate([self._map, self._strip, self._hits]):
            panel.place(1, 1 + 4 * k, 4)
        super().__init__({"map": self._map, "strip": self._strip, "hits": self._hits}, settings)

    def _start(self) -> None:
        self._origin, self._placed = np.zeros(2), sets.Lines([], [], _WINDOW)

    @property
    def origin(self) -> Floats:
        """The place from which r is measured. It stays so far inside that the test disc fits."""
        return self._origin.copy()

    @origin.setter
    def origin(self, origin: Any) -> None:
        with self._editing():
            if (place := validate.finite_array("origin", origin)).shape != (2,):
                raise ValueError(f"origin is {origin}; give two coordinates.")
            self._origin = place / max(np.hypot(*place) / _DISTANCES[-1], 1)

    @property
    def model(self) -> sets.PoissonLines:
        """The stationary process with this mean number of lines in the disc, and these directions."""
        from scipy import stats

        width = np.pi * (1 - self.alignment)
        directions = stats.uniform((np.pi - width) / 2, width) if width else np.pi / 2
        return sets.PoissonLines(self.count / 2, directions if self.alignment else None)

    def _sample_many(self) -> sets.Lines:
        chords = sets.bertrand_chords(self.recipe, _MANY, self.seed)
        return sets.Lines(chords.offsets, np.pi / 2 + (chords.angles - np.pi / 2) * (1 - self.alignment), _WINDOW)

    @property
    def _many(self) -> sets.Lines:
        return self._memo.get("many", (self.recipe, self.alignment, self.seed), self._sample_many)

    @property
    def lines(self) -> sets.Lines:
        """The random lines on the map."""
        many = self._many
        return many[: int(poisson_quantile(np.random.default_rng([self.seed, 1]).random(), self.count))]

    def _point(self, panel: str, pointer: Pointer) -> None:
        if panel == "map":
            self.origin = pointer.x, pointer.y
        else:
            angle = float(np.clip(pointer.x, 0, np.pi - 1e-9))
            offset = pointer.y + self._origin @ [np.cos(angle), np.sin(angle)]
            self._placed = sets.Lines(np.clip(offset, -0.999, 0.999), angle, _WINDOW)

    def _shares(self, direction: Floats) -> Floats:
        many = self._many
        return np.array([np.mean(np.abs(many.offsets_from(d * direction)) <= _PROBE) for d in _DISTANCES])

    def _draw(self) -> None:
        lines, origin = self.lines, self._origin
        hit = lines.hit_by(Disc(origin, _PROBE))
        for chords, dots, some, size in zip(
            self._chords, self._points, (lines[~hit], lines[hit], self._placed), (4, 5, 10), strict=True
        ):
            ends = np.exp(1j * some.angles) * (some.offsets + 1j * np.outer([-1, 1], some.lengths() / 2))
            self._map.fill(
                chords, x0=ends[0].real.copy(), y0=ends[0].imag.copy(), x1=ends[1].real.copy(), y1=ends[1].imag.copy()
            )
            dots.draw(np.column_stack([some.angles, some.offsets_from(origin)]), size)
        self._map.fill(self._disc, x=origin[:1].copy(), y=origin[1:].copy())
        self._cross.draw(origin[None], 9)
        self._map.set(title=f"{hit.sum()} of {len(lines)} lines hit the disc")
        middle = sets.Lines(0 * _THETA[:-1], _THETA[:-1], _WINDOW).offsets_from(origin)
        middle = np.r_[middle, -middle[0]]
        self._strip.fill(self._band, x=_THETA, y1=middle - 1, y2=middle + 1)
        distance, even = float(np.hypot(*origin)), self.count * _PROBE
        means = self.count * self._shares(origin / distance if distance else np.array([0, 1.0]))
        self._hits.draw(_DISTANCES, simulated=means, stationary=even)
        self._hits.limit(y=(0, 2.2 * even))
        self._hits.change(self._here, location=distance)
        verdict = (
            "The points are uniform in r from any origin, so the disc expects the same number wherever it lies."
            if self.recipe == "distance"
            else "The points are not uniform in r, so the shear changes their law. This recipe is not stationary."
        )
        self._say(
            f"Here the disc is hit by {np.interp(distance, _DISTANCES, means):.1f} lines on average; "
            f"a stationary process gives {even:.1f}. {verdict}",
            "" if self.recipe == "distance" else "bad",
        )
