"""The panels of `BrookChecker` in Gaussian mode."""

from collections.abc import Callable

import numpy as np

from spatialedu.core.types import Floats
from spatialedu.lattice import CAR, CARCheck, Graph
from spatialedu.plots import Chart, theme
from spatialedu.plots.markov import RoutesChart, SpectrumChart
from spatialedu.plots.panel import Panel, side_by_side
from spatialedu.widgets._graph_editor import GraphEditor
from spatialedu.widgets._tables import Tables, heat_table, table_cell

_UPPER, _LOWER = 175, 145
_DRAWS = 12
_WHY_NOT = {
    "incompatible": "None: the conditionals contradict each other.",
    "intrinsic": "None: the variance is infinite in the flat direction.",
    "not integrable": "None: there is no density.",
}


class GaussianPanels:
    def __init__(self, toggle: Callable[[int, int], None], add: Callable[[], None]) -> None:
        self.editor = GraphEditor(_UPPER, toggle, add)
        self._table = Tables("B and τ²: type 0.5 or 1/3, or ↑ ↓", _UPPER)
        self._routes = RoutesChart("Brook's product in two orders", _UPPER)
        self._spectrum = SpectrumChart(height=_LOWER)
        self._precision, self._correlation = Panel("Precision Q", _LOWER), Panel("Correlation", _LOWER)
        self._sample = Chart("site", "z", f"{_DRAWS} draws, one bold", _LOWER)
        self._draws = self._sample.source("xs", "ys", "alpha", "width")
        self._sample.figure.multi_line(
            "xs", "ys", source=self._draws, color=theme.BLUE, alpha="alpha", line_width="width"
        )
        self._sample.figure.xaxis.ticker.min_interval = 1
        self.editor.place(1, 1, 3)
        self._table.place(1, 4, 5)
        self._routes.place(1, 9, 4)
        lower = {
            "spectrum": self._spectrum,
            "precision": self._precision,
            "correlation": self._correlation,
            "sample": self._sample,
        }
        side_by_side(lower.values(), row=2)
        self.panels = {"graph": self.editor, "matrix": self._table, "orders": self._routes, **lower}

    def draw(self, check: CARCheck, B: Floats, tau2: Floats, seed: int) -> None:
        sites = range(len(B))
        self.editor.draw(Graph.from_matrix(B), check.broken_pairs)

        def cell(i: int, j: int) -> dict[str, str]:
            if i == j:
                return table_cell(0, "locked")
            if (min(i, j), max(i, j)) in check.broken_pairs:
                return table_cell(B[i, j], "flagged")
            return table_cell(B[i, j], "plain" if B[i, j] else "quiet")

        cells = [[*(cell(i, j) for j in sites), table_cell(tau2[i], "plain")] for i in sites]
        columns = [*(f"j = {j}" for j in sites), "τ²"]
        self._table.set(
            tables=[{"corner": "b", "rows": [f"i = {i}" for i in sites], "columns": columns, "cells": cells}]
        )
        self._routes.draw(check.routes)

        missing = _WHY_NOT.get(check.verdict, "")
        if check.eigenvalues is None:
            self._spectrum.set(veil="They matter only once every pair is compatible.")
        else:
            self._spectrum.set(veil="")
            self._spectrum.draw(check.eigenvalues)
        self._precision.set(veil=missing if check.precision is None else "")
        if check.precision is not None:
            self._precision.set(html=heat_table(check.precision))
        self._correlation.set(veil=missing)
        self._sample.set(veil=missing)
        if check.consistent:
            model, bold = CAR(B, tau2), np.arange(_DRAWS) == 0
            self._correlation.set(html=heat_table(model.correlation()))
            self._sample.fill(
                self._draws,
                xs=[list(sites)] * _DRAWS,
                ys=model.sample(_DRAWS, seed).tolist(),
                alpha=np.where(bold, 1, 0.3),
                width=np.where(bold, 3.0, 1.0),
            )
