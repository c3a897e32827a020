"""Voronoi cells picked by their nucleus, and picked by a dart."""

from typing import Any, ClassVar

import numpy as np
import shapely

from spatialedu import points, sets
from spatialedu.core.types import Floats, Integers
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.plots.random_sets import Matte, closed_paths
from spatialedu.widgets._histograms import Histograms
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves, round_up
from spatialedu.widgets._processes import OnProcess, square
from spatialedu.widgets.base import Pointer
from spatialedu.widgets.controls import Choice, Slider

_VIEW, _MARGIN, _MOST, _SHOWN = square(20), 6, 1000, 20
_LABELS = {"grid": "shaken grid", "poisson": "Poisson", "cluster": "clusters"}


class CellExplorer(OnProcess):
    """The cell that covers a random place is not a typical cell: darts find cells in proportion to their area.

    The map shows the last 20 picks of each kind. Click it to throw a dart yourself. Areas are in units of the mean.

    Parameters
    ----------
    model : Process, optional
        Your own stationary process, in any units.
    **settings
        ``process``, ``picks``, ``spread`` (of the grid's shaking or of a cluster) and ``seed``.

    Examples
    --------
    >>> explorer = CellExplorer(picks=1000)
    >>> bool(explorer.by_dart.mean() > 1.15 * explorer.by_nucleus.mean())
    True
    """

    process = Choice("process", "poisson", _LABELS, width=1.4)
    picks = Slider("picks of each kind", 300, 10, _MOST, 10)
    spread = Slider("spread", 0.3, 0.0, 1.0, 0.05)

    presets: ClassVar = {
        "Equal cells": {"process": "grid", "spread": 0.0, "picks": 300},
        "Nearly equal": {"process": "grid", "spread": 0.2, "picks": 600},
        "Poisson": {"process": "poisson", "picks": 1000},
        "Clusters": {"process": "cluster", "spread": 0.3, "picks": 1000},
    }

    def __init__(self, model: Any = None, **settings: Any) -> None:
        self._memo, self._map = Memo(), PatternMap("", 320)
        self._map.set(pointer="The cells. Click to throw a dart.")
        self._picked = [
            self._map.live("patches", "xs", "ys", fill_color=colour, fill_alpha=0.55, line_color=None)
            for colour in (theme.BLUE, theme.ORANGE)
        ]
        self._walls = self._map.live("segment", "x0", "y0", "x1", "y1", color=theme.MUTED, line_width=0.6)
        self._matte, self._nuclei = Matte(self._map), Dots(self._map)
        self._matte.draw(_VIEW)
        self._darts = Dots(self._map, theme.RED, marker="x", line_width=2)
        kinds = {"nucleus": Curve("by nucleus", theme.BLUE), "dart": Curve("by dart", theme.ORANGE)}
        self._areas = Histograms(
            "area", "Areas of the picked cells", 320, kinds, weighted=Curve("all, weighted by area", theme.INK)
        )
        self._means = Curves(
            "picks",
            "mean area",
            "Their means",
            320,
            **kinds,
            typical=Curve("", theme.BLUE, True),
            zero=Curve("", theme.ORANGE, True),
        )
        self._means.figure.xaxis.ticker.desired_num_ticks = 3
        self._map.place(1, 1, 4)
        self._areas.place(1, 5, 5)
        self._means.place(1, 10, 3)
        super().__init__(model, {"map": self._map, "areas": self._areas, "means": self._means}, settings)

    @property
    def model(self) -> points.Process:
        """The chosen process, scaled to one point per unit area."""
        step = max(self.spread, 0.02)
        if self.process == "grid":
            return (
                points.Displaced(points.ShiftedGrid(1), points.GaussianStep(step))
                if self.spread
                else points.ShiftedGrid(1)
            )
        return points.Thomas(1 / 5, 5, step) if self.process == "cluster" else super().model

    def _start(self) -> None:
        self._thrown = np.empty((0, 2))

    def _point(self, panel: str, pointer: Pointer) -> None:
        if pointer.phase == "down" and _VIEW.contains(place := [pointer.x, pointer.y]).all():
            self._thrown = np.vstack([self._thrown, place])

    def _tessellate(self) -> tuple[sets.Tessellation, Integers, Integers, Floats, Integers]:
        """The cells, those with their nucleus in view, the picks among these, the darts, and the cells they hit."""
        X = self.model.sample(_VIEW.expanded(_MARGIN), self.seed)
        if not len(rows := np.flatnonzero(_VIEW.contains(X.coords))):
            raise ValueError("This realisation has no point in view. Resample.")
        cells, u = sets.voronoi(X), np.random.default_rng([self.seed, 1]).random((_MOST, 3))
        darts = _VIEW.bounds[:, 0] + _VIEW.sides * u[:, 1:]
        return cells, rows, rows[(u[:, 0] * len(rows)).astype(int)], darts, cells.locate(darts)

    def _state(self) -> tuple[sets.Tessellation, Integers, Integers, Floats, Integers]:
        cells, rows, chosen, darts, hit = self._memo.get("cells", (self.model, self.seed), self._tessellate)
        thrown = cells.locate(self._thrown) if len(self._thrown) else hit[:0]
        return (
            cells,
            rows,
            chosen[: self.picks],
            np.vstack([darts[: self.picks], self._thrown]),
            np.r_[hit[: self.picks], thrown],
        )

    @property
    def by_nucleus(self) -> Floats:
        """The areas of the cells that were picked from the list of nuclei."""
        cells, _, chosen, _, _ = self._state()
        return cells.areas[chosen]

    @property
    def by_dart(self) -> Floats:
        """The areas of the cells that the darts hit."""
        cells, _, _, _, hit = self._state()
        return cells.areas[hit]

    def _draw_walls(self, cells: sets.Tessellation) -> None:
        corners, owner = shapely.get_coordinates(cells.cells, return_index=True)
        start, end = corners[:-1], corners[1:]
        near = _VIEW.expanded(2)
        once = (owner[:-1] == owner[1:]) & ((end - start) @ [1, 1e-3] > 0) & (near.contains(start) | near.contains(end))
        self._map.fill(self._walls, x0=start[once, 0], y0=start[once, 1], x1=end[once, 0], y1=end[once, 1])
        self._nuclei.draw(cells.nuclei[_VIEW.contains(cells.nuclei)], 2)

    def _draw(self) -> None:
        self._adjust("spread", disabled=self.process not in ("grid", "cluster"))
        try:
            cells, rows, chosen, darts, hit = self._state()
        except ValueError as refusal:
            for panel in self._panels.values():
                panel.set(veil="There are no cells.")
            self._map.set(title="No cells")
            return self._say(f"The cells cannot be drawn. {refusal}", "bad")
        for panel in self._panels.values():
            panel.set(veil="")
        self._memo.get("walls", cells, lambda: self._draw_walls(cells))
        for source, picked in zip(self._picked, (chosen, hit), strict=True):
            self._map.fill(
                source, **closed_paths([shapely.get_coordinates(cell) for cell in cells.cells[picked[-_SHOWN:]]])
            )
        self._darts.draw(darts[-_SHOWN:], 6)
        self._map.set(
            title=f"Your dart: area {cells.areas[hit[-1]]:.2f}" if len(self._thrown) else f"{len(rows)} cells"
        )
        areas, samples = cells.areas[rows], {"nucleus": cells.areas[chosen], "dart": cells.areas[hit]}
        typical, zero = areas.mean(), areas @ areas / areas.sum()
        top = max(round_up(np.quantile(areas, 0.995)), 2)
        edges = np.linspace(0, top, 21) + 1e-6
        self._areas.show(edges, samples, weighted=np.histogram(areas, edges, weights=areas)[0] / areas.sum())
        counts = np.arange(1.0, self.picks + 1)
        running = {name: np.cumsum(values[: self.picks]) / counts for name, values in samples.items()}
        every = slice(None, None, 1 + self.picks // 200)
        self._means.draw(
            counts[every], (0, self.picks), **{k: v[every] for k, v in running.items()}, typical=typical, zero=zero
        )
        self._means.set(key=[])
        self._means.limit(y=(0, round_up(1.4 * zero)))
        poisson = " For a Poisson process in the whole plane they are 1 and 1.28." * (self.process == "poisson")
        self._say(
            f"Picked by nucleus, a cell has the mean area {samples['nucleus'].mean():.2f}; hit by a dart, "
            f"{samples['dart'].mean():.2f}. The dashed lines are the mean of A, {typical:.2f}, "
            f"and Σ A² / Σ A = {zero:.2f}, over the cells in view.{poisson}"
        )
