"""A process as seen from its points, and from elsewhere."""

import functools
from typing import Any, ClassVar

import numpy as np

from spatialedu import points
from spatialedu.core import Disc, PointPattern
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap, dot_size
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves
from spatialedu.widgets._processes import RUNS, OnProcess, if_known, is_determinantal, square
from spatialedu.widgets.base import Pointer
from spatialedu.widgets.controls import Slider, Switch

_RADIUS, _SIDE, _MOST_VIEWS, _HEIGHT = 2.0, 9, 200, 186
_R = np.linspace(0, _RADIUS, 81)
_PLACES = {
    "typical": ("From a typical point", theme.BLUE),
    "fixed": ("From a fixed location", theme.ORANGE),
    "nearest": ("From the nearest point", theme.GREEN),
}
_ORIGIN = np.zeros((1, 2))


def _runs(model: points.Process) -> int:
    return RUNS // 5 if is_determinantal(model) else RUNS


@functools.lru_cache(maxsize=16)
def _views(model: points.Process, seed: int) -> dict[str, points.Views]:
    return points.collect_views(model, _RADIUS, _runs(model), seed)


class PalmExplorer(OnProcess):
    """A typical point sees what a fixed location sees only in a Poisson process, and the nearest point is not typical.

    Click a point of the realisation to lay its view on the stack. The charts use 1000 realisations, or 200 of a
    determinantal process. Lengths are in mean spacings.

    Parameters
    ----------
    model : Process, optional
        Your own stationary process, in any units.
    **settings
        ``process``, ``stacked`` (the number of views in each stack), ``reduced`` and ``seed``.

    Examples
    --------
    >>> float(PalmExplorer(process="hardcore").views["typical"].nearest_cdf(0.5))
    0.0
    """

    stacked = Slider("views in a stack", 100, 1, _MOST_VIEWS, 1, width=2.5)
    reduced = Switch("reduced: without the point itself", True, width=2.3)

    presets: ClassVar = {
        "Slivnyak": {"process": "poisson", "stacked": 150, "reduced": True},
        "Among siblings": {"process": "cluster", "stacked": 100, "reduced": True},
        "In a hole": {"process": "hardcore", "stacked": 150, "reduced": True},
        "In a crowded world": {"process": "mixed", "stacked": 100, "reduced": True},
        "One view": {"process": "grid", "stacked": 1, "reduced": False},
    }

    def __init__(self, model: Any = None, **settings: Any) -> None:
        self._memo, self._map = Memo(), PatternMap("A realisation: click it", _HEIGHT)
        self._map.set(pointer="One realisation. Click a point to see its view.")
        self._map.draw_window(square(_SIDE))
        self._circle = self._map.live("circle", radius=_RADIUS, fill_color=None, line_color=theme.RED)
        self._pattern, self._seen = Dots(self._map), Dots(self._map, theme.RED)
        Dots(self._map, theme.ORANGE, marker="cross", line_width=2).draw(_ORIGIN, 12)
        self._stacks = {name: _Stack(*look) for name, look in _PLACES.items()}
        theory = Curve("theory", theme.INK, dashed=True)

        def curves(*labels: str) -> dict[str, Curve]:
            named = {name: Curve(label, _PLACES[name][1]) for name, label in zip(_PLACES, labels, strict=True)}
            return {**named, "theory": theory, "theory_fixed": theory._replace(label="")}

        self._nearest = Curves("r", "share of views", "A point within r", 162, **curves("G", "F", "nearest"))
        self._excess = Curves("r", "mean count − λπr²", "Extra points", 162, **curves("typical", "fixed", "nearest"))
        self._nearest.limit(y=(0, 1.03))
        for k, panel in enumerate([self._map, *self._stacks.values()]):
            panel.place(1, 1 + 3 * k, 3)
        self._nearest.place(2, 1, 6)
        self._excess.place(2, 7, 6)
        panels = {"map": self._map, **self._stacks, "cdf": self._nearest, "excess": self._excess}
        super().__init__(model, panels, settings)

    def _start(self) -> None:
        self._chosen: int | None = None
        self._ready: Any = None

    def _changed(self, name: str) -> None:
        if name in ("process", "seed"):
            self._chosen = None

    @property
    def views(self) -> dict[str, points.Views]:
        """The reduced views from "typical" points, "fixed" locations and the "nearest" points, in all realisations."""
        return dict(_views(self.model, self.seed))

    def _surroundings(self) -> Floats:
        """The realisation, as far as a point of the window can see."""
        wide = square(_SIDE + 2 * _RADIUS)
        return self._memo.get("map", (self.model, self.seed), lambda: self.model.sample(wide, self.seed).coords)

    @property
    def pattern(self) -> PointPattern:
        """The realisation on the left."""
        coords, window = self._surroundings(), square(_SIDE)
        return PointPattern(coords[window.contains(coords)], window)

    @property
    def view(self) -> Floats | None:
        """The lags that the clicked point sees, or None if no point is chosen."""
        with self._lock:
            if self._chosen is None:
                return None
            lags = self._surroundings() - self.pattern.coords[self._chosen]
            lengths = np.hypot(*lags.T)
            return lags[(lengths <= _RADIUS * (1 + 1e-9)) & ((lengths > 0) | (not self.reduced))]

    def _point(self, panel: str, pointer: Pointer) -> None:
        if pointer.phase != "up":
            self._chosen = pointer.nearest(*self.pattern.coords.T)

    def _draw(self) -> None:
        coords, view = self.pattern.coords, self.view
        centre = coords[[] if self._chosen is None else [self._chosen]]
        lags = np.empty((0, 2)) if view is None else view
        self._pattern.draw(coords, 4)
        self._seen.draw(lags + centre.sum(axis=0), 6)
        self._map.fill(self._circle, x=centre[:, 0], y=centre[:, 1])
        self._stacks["typical"].picked.draw(lags, 7)
        if self._ready == (self.model, self.seed):
            return self._draw_later()
        self._behind = True
        self._fade(True)

    def _fade(self, stale: bool) -> None:
        for panel in *self._stacks.values(), self._nearest, self._excess:
            panel.set(stale=stale)

    def _draw_later(self) -> None:
        views, self._ready, model = self.views, (self.model, self.seed), self.model
        itself = {name: not self.reduced and name != "fixed" for name in views}
        key = self._ready

        def prepare(seen: points.Views) -> tuple[Any, Floats, Floats]:
            # Views in a random order: the first few would all come from one realisation.
            place = np.random.default_rng(0).permutation(len(seen))[seen.view]
            return place, np.nan_to_num(seen.nearest_cdf(_R)), np.nan_to_num(seen.mean_count(_R)) - np.pi * _R**2

        nearest, excess = {}, {}
        for name, seen in views.items():
            place, cdf, extra = self._memo.get(name, key, functools.partial(prepare, seen))
            self._stacks[name].draw(seen.lags[place < self.stacked], self.stacked, itself[name])
            nearest[name], excess[name] = np.maximum(cdf, itself[name]), extra + itself[name]
        g, f, k = self._memo.get(
            "theory",
            key,
            lambda: [
                if_known(functools.partial(formula, _R))
                for formula in (model.nearest_neighbour_cdf, model.empty_space_cdf, model.k)
            ],
        )
        self._nearest.draw(_R, **nearest, theory=g if self.reduced else 1, theory_fixed=f)
        expected = None if k is None else k - np.pi * _R**2 + itself["typical"]
        self._excess.fit(self._excess.draw(_R, **excess, theory=expected, theory_fixed=0), 1.4)
        self._fade(False)
        self._describe(nearest["typical"] - nearest["fixed"])

    def _describe(self, gap: Floats) -> None:
        worst = np.abs(gap).argmax()
        difference = f"G and F differ by at most {abs(gap[worst]):.2f}"
        if not self.reduced:
            lesson = (
                "The point that we stand on now counts: "
                "its stacks have one more point, at the centre, and the nearest is at distance 0."
            )
        elif isinstance(self.model, points.Poisson):
            lesson = (
                "Slivnyak: a typical point sees the others just as a fixed location does. "
                f"{difference}, which is noise."
            )
        elif abs(gap[worst]) < 2.5 / _runs(self.model) ** 0.5:
            lesson = f"{difference}, which could be noise. Look at the extra points too."
        else:
            side = "more" if gap[worst] > 0 else "less"
            lesson = (
                f"Slivnyak fails: G − F is {gap[worst]:.2f} at r = {_R[worst]:.2f}, so a typical point is {side} "
                "likely to have a neighbour that near than a fixed location is."
            )
        view = self.view
        self._say(
            f"{lesson} "
            + (
                "The third stack is seen from the point nearest to the cross."
                if view is None
                else f"The clicked point sees {len(view)} point{'s' * (len(view) != 1)}, in red."
            )
        )


class _Stack(PatternMap):
    def __init__(self, title: str, colour: str) -> None:
        super().__init__(title, _HEIGHT)
        self.draw_window(Disc((0, 0), _RADIUS))
        self._lags = Dots(self, colour, fill_alpha=0.7)
        Dots(self, theme.MUTED, marker="cross").draw(_ORIGIN, 8)
        self._itself, self.picked = Dots(self), Dots(self, theme.RED)

    def draw(self, lags: Floats, views: int, itself: bool) -> None:
        self._lags.draw(lags, dot_size(4 * views, _HEIGHT))
        self._itself.draw(_ORIGIN[: int(itself)], 9)
