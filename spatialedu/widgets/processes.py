"""The models for point patterns, with how they are made."""

from typing import Any, ClassVar, NamedTuple

import numpy as np

from spatialedu import fields, points
from spatialedu.core import Box, PointPattern, Raster
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap, dot_size
from spatialedu.plots.summaries import model_curve
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves, round_up
from spatialedu.widgets._processes import if_known
from spatialedu.widgets.base import SeededExplorer
from spatialedu.widgets.controls import Choice, Slider, Switch

_WINDOW, _NOTHING, _MOST_LINKS = Box((0, 1), (0, 1)), np.empty((0, 2)), 800
_HARD_CORES: dict[str, Any] = {"matern1": points.MaternI, "matern2": points.MaternII, "matern3": points.MaternIII}


class _Family(NamedTuple):
    label: str
    scale: str
    lesson: str


_SIBLINGS = (
    "K − πr² levels off at one over the intensity of parents, and g − 1 has the shape of the lag between siblings."
)
_FAMILIES = {
    "thomas": _Family("Thomas", "scale σ", _SIBLINGS),
    "cluster": _Family("Matérn cluster", "radius", _SIBLINGS),
    "cox": _Family(
        "log-Gaussian Cox", "field's scale", "Given the shaded intensity the points are independent, and g = exp(C)."
    ),
    "matern1": _Family(
        "Matérn I", "hard core", "Any rival deletes a proposal, so too many proposals leave almost nothing."
    ),
    "matern2": _Family("Matérn II", "hard core", "An older rival deletes a proposal, even if it is deleted itself."),
    "matern3": _Family(
        "adsorption", "hard core", "Only kept points delete, so they pack closer. There is no formula for K."
    ),
    "grid": _Family("shifted grid", "", "K is a step function. There is no g, and the curve is K's steps, smoothed."),
    "cells": _Family("cell process", "", "Cells hold 0, 1 or 10 points, and yet K and g are exactly Poisson's."),
    "poisson": _Family("Poisson", "", "All departures from the theory are noise."),
}


class _Draw(NamedTuple):
    """A pattern, with its parents or deleted proposals, and its random intensity."""

    pattern: PointPattern
    hidden: Floats = _NOTHING
    links: Floats = np.empty((0, 4))
    surface: Raster | None = None


class ProcessExplorer(SeededExplorer):
    """One pattern shows its model's K and g only roughly, and different constructions can look alike.

    The window is the unit square. For the hard cores, `intensity` is that of the proposals.

    Parameters
    ----------
    **settings
        ``family`` ("thomas", "cluster", "cox", "matern1", "matern2", "matern3", "grid", "cells" or "poisson"),
        ``intensity``, ``scale``, ``size`` (of a cluster), ``variance`` (of the Cox process's field),
        ``construction`` and ``seed``.

    Examples
    --------
    >>> ProcessExplorer(intensity=200, size=10, scale=0.02).model
    Thomas(parent_intensity=20.0, mean_size=10.0, sigma=0.02)
    """

    family = Choice("model", "thomas", {name: family.label for name, family in _FAMILIES.items()}, width=1.6)
    intensity = Slider("intensity", 500, 20, 2000, 10, width=1.7)
    scale = Slider("scale", 0.02, 0.01, 0.1, 0.002, width=1.7)
    size = Slider("cluster size", 6, 1, 30, 1, width=1.7)
    variance = Slider("variance", 1.0, 0.1, 2.5, 0.1, width=1.7)
    construction = Switch("show the construction", True, toolbar=True)

    presets: ClassVar = {
        "Tight clusters": {"family": "thomas", "intensity": 200, "scale": 0.016, "size": 8},
        "Few large clusters": {"family": "cluster", "intensity": 300, "scale": 0.1, "size": 30},
        "Patchy soil": {"family": "cox", "intensity": 500, "scale": 0.1, "variance": 1.5},
        "Overcrowded Matérn I": {"family": "matern1", "intensity": 400, "scale": 0.05},
        "Saturated Matérn II": {"family": "matern2", "intensity": 2000, "scale": 0.05},
        "Nearly jammed": {"family": "matern3", "intensity": 2000, "scale": 0.08},
        "Poisson's K, but not Poisson": {"family": "cells", "intensity": 600},
    }

    def __init__(self, **settings: Any) -> None:
        self._memo, self._map = Memo(), _ConstructionMap()
        curves = {
            "poisson": Curve("Poisson", theme.MUTED, dashed=True),
            "theory": Curve("model", theme.INK),
            "estimate": Curve("this pattern", theme.BLUE),
        }
        self._k, self._g = (
            Curves("r", "K(r) − πr²", "K", 165, **curves),
            Curves("r", "g(r)", "Pair correlation", 165, **curves),
        )
        self._map.place(1, 1, 6, rows=2)
        self._k.place(1, 7, 6)
        self._g.place(2, 7, 6)
        super().__init__({"map": self._map, "k": self._k, "g": self._g}, settings)

    def _start(self) -> None:
        """All state is in the settings."""

    @property
    def model(self) -> points.Process:
        """The process."""
        if self.family in ("thomas", "cluster"):
            clustered = points.Thomas if self.family == "thomas" else points.MaternCluster
            return clustered(self.intensity / self.size, self.size, self.scale)
        if self.family == "cox":
            return points.LogGaussianCox(self.intensity, fields.Gaussian(self.variance, self.scale), 128**2)
        if self.family in _HARD_CORES:
            return _HARD_CORES[self.family](self.intensity, self.scale)
        if self.family == "poisson":
            return points.Poisson(self.intensity)
        return (points.ShiftedGrid if self.family == "grid" else points.CellProcess)(self.intensity**-0.5)

    @property
    def pattern(self) -> PointPattern:
        """The realisation on the map."""
        with self._lock:
            return self._memo.get("draw", (self.model, self.seed), self._construct).pattern

    def _construct(self) -> _Draw:
        model = self.model
        if isinstance(model, points.Thomas | points.MaternCluster):
            # On a fixed square, the parents stay where they are while the scale moves.
            wide = model.sample_families(_WINDOW.expanded(0.8 - model.step.reach), self.seed)
            inside = _WINDOW.contains(wide.children.coords)
            children, parents = wide.children.coords[inside], wide.parents[wide.parent[inside]]
            return _Draw(PointPattern(children, _WINDOW), np.unique(parents, axis=0), np.hstack([children, parents]))
        if self.family in _HARD_CORES:
            # Under the third rule influence travels along chains, but hardly ever as far as this margin.
            proposals = points.Poisson(self.intensity).sample(
                _WINDOW.expanded(0.5 if self.family == "matern3" else 0.1), self.seed
            )
            kept = (
                points.matern_deleters(
                    proposals, self.scale, int(self.family[-1]), rng=np.random.default_rng([self.seed, 1])
                )
                < 0
            )
            return _Draw(proposals[kept].restrict(_WINDOW), proposals[~kept].restrict(_WINDOW).coords)
        surface = model.sample_intensity(_WINDOW, self.seed) if isinstance(model, points.LogGaussianCox) else None
        return _Draw(model.sample(_WINDOW, self.seed), surface=surface)

    def _draw(self) -> None:
        family, model, X = _FAMILIES[self.family], self.model, self.pattern
        self._adjust("scale", hidden=not family.scale, label=family.scale)
        self._adjust("intensity", label="proposals" if self.family in _HARD_CORES else "intensity")
        self._adjust("size", hidden=self.family not in ("thomas", "cluster"))
        self._adjust("variance", hidden=self.family != "cox")
        self._adjust("construction", disabled=not family.scale)
        made = self._memo.get("draw", (model, self.seed), self._construct)
        self._map.draw(made if self.construction else _Draw(X), self.intensity)
        self._behind = True
        for chart in self._k, self._g:
            chart.set(stale=True)
        expected = if_known(lambda: f", and the model has {theme.short(model.intensity_in(2))} on average") or ""
        noise = "Resample to see how much the estimates vary."
        if self.family == "cox":
            noise = "Resample: the estimates vary, and tend to lie low, as they divide by the pattern's own intensity."
        self._say(f"This pattern has {len(X):,} point{'s' * (len(X) != 1)}{expected}. {family.lesson} {noise}")

    def _draw_later(self) -> None:
        model, X = self.model, self.pattern
        if _FAMILIES[self.family].scale:
            # Further out the model's curves are flat, while the noise of K grows until it hides their level.
            reach = float(np.clip(round_up(5 * self.scale), 0.1, 0.25))
            bandwidth = 0.01
        else:
            reach = min(0.25, 4 * self.intensity**-0.5)
            bandwidth = reach / 25
        r = np.linspace(0, reach, 126)
        # Ripley's weights give the steadier estimate, but are right only for a model without special directions.
        correction = "translation" if self.family in ("grid", "cells") else "isotropic"
        k = points.k_function(X, r, correction)
        g = points.pair_correlation(X, r[2::2], correction, bandwidth)
        theory = if_known(lambda: model_curve(model, k) - k.theory)
        heights = self._k.draw(r, estimate=k.value - k.theory, theory=theory, poisson=0)
        self._k.fit(heights, max(r[-1] ** 2 / 40, 0 if theory is None else 0.4 * np.abs(theory).max()))
        theory = if_known(lambda: model_curve(model, g))
        heights = self._g.draw(g.r, estimate=g.value, theory=theory, poisson=1)
        self._g.limit((0, r[-1]), (0, round_up(max(2, 1.05 * heights.max()))))
        for chart in self._k, self._g:
            chart.set(stale=False)


class _ConstructionMap(PatternMap):
    def __init__(self) -> None:
        super().__init__("One realisation", 355)
        self.draw_window(_WINDOW)
        self._links = self.live("segment", "x0", "y0", "x1", "y1", color=theme.FAINT)
        self._hidden, self._points = Dots(self, theme.ORANGE, marker="x", line_width=1.3), Dots(self, theme.BLUE)

    def draw(self, made: _Draw, intensity: float) -> None:
        x0, y0, x1, y1 = made.links[: None if len(made.links) <= _MOST_LINKS else 0].T.copy()
        self.fill(self._links, x0=x0, y0=y0, x1=x1, y1=y1)
        size = dot_size(len(made.pattern), self.state["height"])
        self._points.draw(made.pattern.coords, size + 1)
        self._hidden.draw(made.hidden, 8 if len(made.links) else dot_size(len(made.hidden), self.state["height"]))
        if made.surface is None:
            self.clear_image()
        else:
            self.colour_between(0, 4 * intensity, [f"rgba(230, 159, 0, {k / 40})" for k in range(33)], key=False)
            self.draw_raster(made.surface)
        name = (
            "intensity"
            if made.surface is not None
            else "parents"
            if len(made.links)
            else "deleted" * bool(len(made.hidden))
        )
        self.set(key=[("points", theme.BLUE), *[(name, theme.ORANGE)] * bool(name)])
