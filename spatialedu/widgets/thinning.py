"""Deleting points, independently or not."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from spatialedu import measures, points
from spatialedu.core import PointPattern, Raster, validate
from spatialedu.core.types import Floats, Integers
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap, dot_size
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves, JointChart, LawChart
from spatialedu.widgets._processes import RUNS, OnProcess, if_known, is_mixed, pile_of, square
from spatialedu.widgets.base import Pointer
from spatialedu.widgets.controls import Choice, Slider, refusing

_RULES = {"constant": "constant", "painted": "painted", "matern1": "Matérn I", "matern2": "Matérn II"}
_WIDEST, _TEST, _REACH, _CELLS, _BRUSH = 45, 4, 1.0, 40, 0.09
_R = np.linspace(0, 1.5, 76)
_PAINT = [f"rgba(230, 159, 0, {alpha:.2f})" for alpha in np.linspace(0.45, 0, 17)]


class ThinningExplorer(OnProcess):
    """Independent thinning keeps K, and splits a Poisson process into two independent ones. Matérn's rules do neither.

    Paint the retention on the map, or click a point to see its fate. The counts are those in the small square, in
    1000 realisations. Lengths are in mean spacings of the base process.

    Parameters
    ----------
    model : Process, optional
        Your own stationary base process, in any units.
    **settings
        ``process``, ``rule`` ("constant", "painted", "matern1" or "matern2"), ``retention``, ``brush``, ``distance``,
        ``side`` (of the window) and ``seed``.

    Examples
    --------
    >>> bool(ThinningExplorer(rule="matern2", distance=0.5).kept.nearest_distances().min() > 0.5)
    True
    """

    rule = Choice("rule", "constant", _RULES, width=1.2)
    retention = Slider("retention", 0.5, 0.0, 1.0, 0.01)
    brush = Slider("retention to paint", 0.0, 0.0, 1.0, 0.05)
    distance = Slider("distance", 0.5, 0.0, _REACH, 0.01)
    side = Slider("side of the window", 20, 6, _WIDEST, 1)
    _needs_large_patterns = True

    presets: ClassVar = {
        "Poisson splits in two": {"process": "poisson", "rule": "constant", "retention": 0.5},
        "A grid with gaps": {"process": "grid", "rule": "constant", "retention": 0.7},
        "Thinner clusters": {"process": "cluster", "rule": "constant", "retention": 0.4},
        "Painted": {"process": "poisson", "rule": "painted", "side": 24},
        "Matérn I": {"process": "poisson", "rule": "matern1", "distance": 0.5, "side": 12},
        "Matérn II": {"process": "poisson", "rule": "matern2", "distance": 0.8, "side": 12},
    }

    def __init__(self, model: Any = None, **settings: Any) -> None:
        self._memo, self._map = Memo(), _FateMap()
        self._law, self._joint = LawChart("kept in the square", "Counts", 165), JointChart("kept", "deleted", 165)
        self._k = Curves(
            "r",
            "K(r) − πr²",
            "",
            165,
            before=Curve("before", theme.ORANGE),
            after=Curve("after", theme.BLUE),
            theory=Curve("theory after", theme.INK, dashed=True),
        )
        self._k.set(title="K of this pattern")
        self._map.place(1, 1, 5, rows=2)
        self._law.place(1, 6, 4)
        self._joint.place(1, 10, 3)
        self._k.place(2, 6, 7)
        super().__init__(model, {"map": self._map, "law": self._law, "joint": self._joint, "k": self._k}, settings)

    def _start(self) -> None:
        x, y = Raster(np.zeros((_CELLS, _CELLS)), square(1)).centres.T
        self._paint = (0.5 + 0.5 * np.cos(4 * np.pi * (x + 0.15 * np.sin(7 * y)) - 1)).reshape(_CELLS, _CELLS)
        self._chosen: int | None = None
        self._ready: Any = None

    def _changed(self, name: str) -> None:
        if name in ("process", "seed", "side"):
            self._chosen = None

    @property
    def painting(self) -> Floats:
        """The painted retention, with the first index running to the right. It can be set to any matrix."""
        return self._paint.copy()

    @painting.setter
    def painting(self, values: ArrayLike) -> None:
        with self._editing(), refusing():
            given = Raster(validate.finite_array("painting", values), square(1))
            if given.values.min() < 0 or given.values.max() > 1:
                raise ValueError("A retention must lie between 0 and 1.")
            self._paint = given(Raster(self._paint, square(1)).centres).reshape(_CELLS, _CELLS)
            self.rule = "painted"

    def _base(self) -> tuple[Floats, Floats]:
        """The points within reach of the window, and for each a uniform number: its coin, or its time of birth."""

        def draw() -> tuple[Floats, Floats]:
            coords = self.model.sample(square(_WIDEST + 2 * _REACH), self.seed).coords
            return coords, np.random.default_rng([self.seed, 1]).random(len(coords))

        coords, numbers = self._memo.get("base", (self.model, self.seed), draw)
        near = square(self.side + 2 * _REACH).contains(coords)
        return coords[near], numbers[near]

    def _fates(self, coords: Floats, numbers: Floats) -> Integers:
        """−1 for a kept point, and otherwise its deleter's row, which is its own if a coin decided."""
        if self.rule in ("matern1", "matern2"):
            X = PointPattern(coords, square(2 * np.abs(coords).max(initial=1)))
            return points.matern_deleters(X, self.distance, int(self.rule[-1]), numbers)
        painted = Raster(self._paint, square(self.side))
        chance = self.retention if self.rule == "constant" else np.nan_to_num(painted(coords))
        return np.where(numbers < chance, -1, np.arange(len(coords)))

    def _part(self, kept: bool) -> PointPattern:
        with self._lock:
            (coords, numbers), window = self._base(), square(self.side)
            return PointPattern(coords[window.contains(coords) & ((self._fates(coords, numbers) < 0) == kept)], window)

    @property
    def kept(self) -> PointPattern:
        """The points that survive."""
        return self._part(True)

    @property
    def deleted(self) -> PointPattern:
        """The points that do not."""
        return self._part(False)

    @property
    def counts(self) -> Floats:
        """A row for each of 1000 realisations: how many points of the small square were kept, and how many deleted."""
        with self._lock:
            pile = pile_of(self.model, square(_TEST + 2 * _REACH), self.seed)
            coords, numbers = pile.coords, np.random.default_rng([self.seed, 2]).random(len(pile.run))
            inside = np.abs(coords).max(axis=1) <= _TEST / 2
            if self.rule.startswith("matern"):  # laid out apart from each other, all are thinned at once
                coords = coords + (_TEST + 4 * _REACH) * np.column_stack(np.divmod(pile.run, 32))
            kept = self._fates(coords, numbers) < 0
            return np.column_stack([pile.totals(inside & kept), pile.totals(inside & ~kept)])

    def _point(self, panel: str, pointer: Pointer) -> None:
        if self.rule == "painted":
            gaps = Raster(self._paint, square(1)).centres - np.array([pointer.x, pointer.y]) / self.side
            self._paint = np.where(np.hypot(*gaps.T).reshape(self._paint.shape) < _BRUSH, self.brush, self._paint)
        elif pointer.phase == "down":
            coords = self._base()[0]
            rows = np.flatnonzero(square(self.side).contains(coords))
            found = pointer.nearest(*coords[rows].T)
            self._chosen = None if found is None else int(rows[found])

    def _draw(self) -> None:
        for name, rules in {"retention": "constant", "brush": "painted", "distance": "matern1 matern2"}.items():
            self._adjust(name, hidden=self.rule not in rules)
        coords, numbers = self._base()
        fates = self._fates(coords, numbers)
        self._map.draw(self.side, coords, fates, self._paint if self.rule == "painted" else None)
        chosen = None if self.rule == "painted" else self._chosen
        self._map.single_out(
            coords[[] if chosen is None else [chosen]], self.distance if "matern" in self.rule else 0.3
        )
        self._story = "" if chosen is None else self._fate_in_words(chosen, fates, numbers)
        self._behind = True
        for chart in self._law, self._joint:
            chart.set(stale=self._ready != (self.model, self.seed))

    def _draw_k(self) -> None:
        coords, numbers = self._base()
        fates, window = self._fates(coords, numbers), square(self.side)
        inside = window.contains(coords)
        # Ripley's weights would be biased for a grid, whose lags have special directions.
        before, after = (
            points.k_function(PointPattern(coords[rows], window), _R, "translation").value - np.pi * _R**2
            for rows in (inside, inside & (fates < 0))
        )
        self._k.fit(self._k.draw(_R, before=before, after=after, theory=self._theory()), 1.4)

    def _theory(self) -> Floats | None:
        model: Any = self.model
        if is_mixed(model) or self.rule == "painted":  # one pattern does not estimate their K
            return None
        if self.rule != "constant" and self.distance:
            if not isinstance(model, points.Poisson):
                return None
            model = (points.MaternI if self.rule == "matern1" else points.MaternII)(1, self.distance)
        return if_known(lambda: model.k(_R) - np.pi * _R**2)

    def _draw_later(self) -> None:
        self._draw_k()
        (kept, deleted), test = self.counts.T, square(_TEST)
        self._ready, mean, name = (self.model, self.seed), kept.mean(), "Poisson, same mean"
        if exact := isinstance(self.model, points.Poisson) and "matern" not in self.rule:
            painted = Raster(self._paint, square(self.side)).mass(test)
            mean, name = self.retention * test.volume if self.rule == "constant" else painted, "their Poisson law"
        self._law.draw(kept, measures.mass_law(points.Poisson(mean / test.volume), test), name, whole=True)
        found = self._joint.draw(kept, deleted)
        for chart in self._law, self._joint:
            chart.set(stale=False)
        facts = f"The kept count has mean {kept.mean():.1f} and variance {kept.var():.1f}."
        if found is None:
            lesson = "Nothing is left to chance in one of the two counts."
        elif exact:
            lesson = (
                "The kept and the deleted points are independent Poisson processes: "
                f"their correlation is 0, up to ±{2 / RUNS**0.5:.2f}."
            )
        elif "matern" in self.rule:
            lesson = (
                "Each line joins a deleted point to a rival that deleted it. "
                "The rule looks at the neighbours, so it changes K."
            )
        else:
            lesson = "The base is not Poisson, so the kept and the deleted points are in general dependent."
        hint = {
            "constant": "Independent coins leave K as it was.",
            "painted": "Drag on the map to paint. The estimate of K takes an uneven retention for clustering.",
        }.get(self.rule, "Click a point to see its fate.")
        self._say(self._story or f"{facts} {lesson} {hint}")

    def _fate_in_words(self, row: int, fates: Integers, numbers: Floats) -> str:
        by, own = fates[row], numbers[row]
        if self.rule == "constant":
            verdict = "below the retention, so it is kept" if by < 0 else "not below the retention, so it is deleted"
            return f"This point drew the number {own:.2f}. That is {verdict}, whatever its neighbours drew."
        if self.rule == "matern1":
            if by < 0:
                return "This point has no other within the circle, so it is kept."
            return "This point has a rival within the circle. They delete each other."
        if by < 0:
            return f"This point was born at time {own:.2f}, before any other within the circle, so it is kept."
        rival = "is kept" if fates[by] < 0 else "was deleted in its turn, which makes no difference"
        return f"This point, born at time {own:.2f}, was deleted by one born at {numbers[by]:.2f}. That one {rival}."


class _FateMap(PatternMap):
    def __init__(self) -> None:
        super().__init__("", 355)
        self.set(pointer="The pattern. Click a point to see its fate, or paint the retention.")
        half = _TEST / 2
        self.figure.quad(-half, half, half, -half, fill_color=None, line_color=theme.INK, line_dash="dashed")
        self._links = self.live("segment", "x0", "y0", "x1", "y1", color=theme.MUTED)
        self._deleted, self._kept = Dots(self, theme.ORANGE, marker="x", line_width=1.3), Dots(self, theme.BLUE)
        ring = {"fill_color": None, "line_color": theme.RED, "line_width": 2}
        self._circle = self.live("circle", "x", "y", "radius", radius="radius", **ring)
        self.colour_between(0, 1, _PAINT, key=False)

    def draw(self, side: float, coords: Floats, fates: Integers, paint: Floats | None) -> None:
        self.draw_window(window := square(side))
        self.clear_image() if paint is None else self.draw_raster(Raster(paint, window))
        inside = window.contains(coords)
        kept, gone, size = inside & (fates < 0), inside & (fates >= 0), dot_size(side**2, self.state["height"])
        self._kept.draw(coords[kept], size + 1)
        self._deleted.draw(coords[gone], size)
        linked = gone & (fates != np.arange(len(fates)))
        (x0, y0), (x1, y1) = coords[linked].T.copy(), coords[fates[linked]].T.copy()
        self.fill(self._links, x0=x0, y0=y0, x1=x1, y1=y1)
        key = [(f"{kept.sum():,} kept", theme.BLUE), (f"{gone.sum():,} deleted", theme.ORANGE)]
        self.set(title="One realisation" + ", shaded where few are kept" * (paint is not None), key=key)

    def single_out(self, centres: Floats, radius: float) -> None:
        self.fill(self._circle, x=centres[:, 0], y=centres[:, 1], radius=np.full(len(centres), float(radius)))
