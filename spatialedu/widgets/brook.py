"""Conditionals to edit, and Brook's verdict on them."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.types import Floats, Matrix
from spatialedu.lattice import (
    CARCheck,
    ConditionalsCheck,
    Graph,
    check_car,
    check_conditionals,
    gibbs_limit,
    repair_car,
)
from spatialedu.lattice.brook import conditional_variances
from spatialedu.widgets import _brook_cases
from spatialedu.widgets._brook_gaussian import GaussianPanels
from spatialedu.widgets._brook_tables import TablePanels, read_small_tables, row_of, with_entry
from spatialedu.widgets._graph_editor import require_site_count
from spatialedu.widgets._typed import Entry, read_entry
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, SettingError, Slider, button, refusing

_NEW_EDGE = 0.2
_LARGEST_ENTRY = 1e6
_NEARLY = "That is nearly right. Type a fraction for an exact value, or press Repair."


class BrookChecker(SeededExplorer):
    """Conditionals that each look reasonable need not belong to any joint law.

    In Gaussian mode, edit the graph, B and τ² of Z_i | Z_−i ~ N(Σ_j b_ij Z_j, τ_i²). In discrete
    mode, edit tables of conditional probabilities. A cell takes a decimal or a fraction, and shows
    the very number that is judged: 4/15, and not 0.267. Where that is too long, it begins with ≈.

    Parameters
    ----------
    B : matrix, optional
        For two to six sites.
    tau2 : float or array_like
    tables : sequence of array_like, optional
        As in `check_conditionals`: two sites with up to four states, or three with two.
    **settings
        ``mode`` ("gaussian" or "discrete"), ``scale`` (a factor on B) and ``seed``.

    Examples
    --------
    >>> checker = BrookChecker(B=[[0, 0.9], [0.1, 0]])
    >>> checker.result.verdict
    'incompatible'
    >>> checker.tau2 = [9, 1]
    >>> checker.result.verdict
    'proper'
    """

    mode = Choice("conditionals", "gaussian", {"gaussian": "Gaussian", "discrete": "discrete tables"})
    scale = Slider("multiply B by", 1.0, 0.05, 2.0, 0.01, width=3)

    _unscaled: Floats
    _tau2: Floats

    presets: ClassVar = {
        **{name: {"mode": "gaussian", "scale": case.scale} for name, case in _brook_cases.GAUSSIAN.items()},
        **{name: {"mode": "discrete"} for name in _brook_cases.DISCRETE},
    }

    def __init__(
        self, B: Matrix = None, tau2: ArrayLike = 1.0, tables: Sequence[ArrayLike] | None = None, **settings: Any
    ) -> None:
        example = next(iter(_brook_cases.GAUSSIAN.values()))
        self._first_B = _read_matrix(example.B * example.scale if B is None else B)
        self._first_tau2 = conditional_variances(tau2, len(self._first_B))
        self._first_tables = read_small_tables(next(iter(_brook_cases.DISCRETE.values())) if tables is None else tables)
        if tables is not None and B is None:
            settings = {"mode": "discrete", **settings}
        self._gaussian, self._discrete = GaussianPanels(self.toggle_edge, self.add_site), TablePanels()
        self._repair_note = ""
        super().__init__({**self._gaussian.panels, **self._discrete.panels}, settings)

    @property
    def B(self) -> Floats:
        """The coefficients as shown, with `scale` applied. Assigning them sets `scale` to 1."""
        return self._unscaled * self.scale

    @B.setter
    def B(self, B: Matrix) -> None:
        with self._editing():
            self._unscaled, self.scale = _read_matrix(B), 1.0
            if len(self._unscaled) != len(self._tau2):
                self._use(self._unscaled, np.ones(len(self._unscaled)))

    @property
    def tau2(self) -> Floats:
        """The conditional variances."""
        return self._tau2.copy()

    @tau2.setter
    def tau2(self, tau2: ArrayLike) -> None:
        with self._editing(), refusing():
            self._tau2 = conditional_variances(tau2, len(self._tau2))

    @property
    def tables(self) -> list[Floats]:
        """The discrete conditionals, as `check_conditionals` takes them."""
        return list(self._tables.copy())

    @tables.setter
    def tables(self, tables: Sequence[ArrayLike]) -> None:
        with self._editing():
            self._tables = read_small_tables(tables)

    @property
    def graph(self) -> Graph:
        """The graph that joins i and j if b_ij or b_ji is not zero."""
        return Graph.from_matrix(self._unscaled)

    @property
    def result(self) -> CARCheck | ConditionalsCheck:
        """The library's verdict on the conditionals of the current mode."""
        with self._lock:
            return check_car(self.B, self._tau2) if self.mode == "gaussian" else check_conditionals(self.tables)

    @button("Repair", "Change the conditionals until they have a joint law")
    def repair(self) -> None:
        """Apply `repair_car`, or replace the tables by the conditionals of their `gibbs_limit`."""
        with self._editing():
            if self.result.consistent:
                return
            if self.mode == "gaussian":
                repaired = repair_car(self.B, self._tau2)
                self._unscaled, self._repair_note = repaired.B / self.scale, repaired.description
            else:
                law = gibbs_limit(self.tables)
                self.tables = [law.conditional(site) for site in range(law.n)]
                self._repair_note = "These are the conditionals of the law a Gibbs sampler reaches with the old tables."

    def toggle_edge(self, i: int, j: int) -> None:
        """Set b_ij and b_ji to zero or, if they are, to a small pair of values that is compatible."""
        with self._editing():
            joined = self.graph.is_clique((i, j))
            if i == j:
                raise SettingError(f"Site {i} cannot be joined to itself.")
            variances = self._tau2[[i, j]]
            # The common value of b_ij/τ_i² and b_ji/τ_j² has one digit, so that the table can show both exactly.
            common = float(f"{_NEW_EDGE / np.sqrt(variances).prod():.1g}")
            self._unscaled[[i, j], [j, i]] = 0 if joined else common * variances / self.scale

    @button("Add site", "Add a site without neighbours")
    def add_site(self) -> None:
        """Add a site without neighbours."""
        with self._editing():
            self._gaussian.editor.add_position()
            self._unscaled, self._tau2 = np.pad(self._unscaled, (0, 1)), np.append(self._tau2, 1.0)

    @button("Remove site", "Remove the selected site, or else the last one")
    def remove_site(self) -> None:
        """Remove the selected site, or else the last one."""
        with self._editing():
            kept = np.arange(len(self._tau2)) != self._gaussian.editor.remove_position()
            self._unscaled, self._tau2 = self._unscaled[np.ix_(kept, kept)], self._tau2[kept]

    def _use(self, B: Floats, tau2: ArrayLike) -> None:
        self._unscaled, self._tau2 = B.copy(), conditional_variances(tau2, len(B))
        self._gaussian.editor.arrange(len(B))

    def _start(self) -> None:
        self._use(self._first_B, self._first_tau2)
        self._tables = self._first_tables

    def _load_preset(self, name: str) -> None:
        if case := _brook_cases.GAUSSIAN.get(name):
            self._use(case.B, case.tau2)
        else:
            self.tables = _brook_cases.DISCRETE[name]

    def _point(self, panel: str, pointer: Pointer) -> None:
        self._gaussian.editor.point(pointer)

    @refusing()
    def _edit(self, panel: str, table: int, row: int, column: int, value: Entry) -> None:
        if panel == "tables":
            chance = read_entry(value, row_of(self._tables, table, row)[column])
            self._tables = with_entry(self._tables, table, row, column, validate.number("A probability", chance, 0, 1))
        elif column == len(self._tau2):
            variance = validate.positive("τ²", read_entry(value, self._tau2[row]))
            validate.number("τ²", variance, 1 / _LARGEST_ENTRY, _LARGEST_ENTRY)
            self._tau2 = np.where(np.arange(column) == row, variance, self._tau2)
        elif row != column:
            entry = read_entry(value, self.B[row, column])
            validate.number(f"b[{row},{column}]", entry, -_LARGEST_ENTRY, _LARGEST_ENTRY)
            self._unscaled[row, column] = entry / self.scale

    def _draw(self) -> None:
        result = self.result
        gaussian = isinstance(result, CARCheck)
        for name in "scale", "add_site", "remove_site", "seed", "resample":
            self._adjust(name, hidden=not gaussian)
        self._adjust("repair", disabled=result.consistent, primary=True)
        for group, shown in (self._gaussian, gaussian), (self._discrete, not gaussian):
            for panel in group.panels.values():
                panel.set(hidden=not shown)
        if isinstance(result, CARCheck):
            self._gaussian.draw(result, self.B, self._tau2, self.seed)
        else:
            self._discrete.draw(result, self._tables)
        close = len(result.routes) == 2 and abs(result.routes[0].log_ratio - result.routes[1].log_ratio) < 0.02
        nearly = _NEARLY if close and result.verdict == "incompatible" else ""
        self._say(f"{self._repair_note} {result.reason} {nearly}".strip(), "good" if result.consistent else "bad")
        self._repair_note = ""


def _read_matrix(B: Matrix) -> Floats:
    matrix = validate.square_matrix("B", B, zero_diagonal=True)
    require_site_count(matrix.shape[0])
    return matrix.toarray()
