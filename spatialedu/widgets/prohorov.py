"""The distance between two measures that consist of a few atoms."""

from typing import Any, ClassVar

import numpy as np

from spatialedu import measures
from spatialedu.core import Box
from spatialedu.core.types import Booleans, Floats
from spatialedu.measures.atoms import as_atoms
from spatialedu.plots import theme
from spatialedu.plots.patterns import PatternMap
from spatialedu.widgets._pattern_panels import Curve, Curves
from spatialedu.widgets.base import Explorer, Pointer
from spatialedu.widgets.controls import SettingError, Slider, button, refusing

_WINDOW, _MOST_ATOMS, _LARGEST = Box((0, 2), (0, 1.5)), 6, 1.2
# The rows (x, y, mass) of μ and of ν. The last atom of ν begins as the chosen one.
_CASES = {
    "Nearby atoms": ([(0.5, 0.5, 0.6), (1.3, 1.0, 0.4)], [(0.62, 0.41, 0.6), (1.5, 0.85, 0.4)]),
    "A light atom far away": ([(0.4, 0.5, 1.0)], [(0.45, 0.5, 0.9), (1.8, 1.3, 0.1)]),
    "Two atoms merge": ([(1.0, 0.75, 1.0)], [(0.6, 0.75, 0.5), (1.4, 0.75, 0.5)]),
    "Unequal totals": ([(0.6, 0.7, 0.8), (1.4, 0.7, 0.5)], [(0.6, 0.8, 0.5), (1.4, 0.8, 0.5)]),
}
_NAMES, _COLOURS = "μν", (theme.BLUE, theme.ORANGE)


class ProhorovExplorer(Explorer):
    """The Prohorov distance forgives short moves and a little lost mass. The Hausdorff distance forgives only moves.

    Drag an atom, or click it and then its new place; the slider sets
    the mass of the one last touched. The shaded discs are F^ε for the set F that comes
    nearest to breaking the inequality of the definition.

    Parameters
    ----------
    mu, nu : Atoms or array_like, optional
        Your own measures: 1 to 6 atoms each, in [0, 2] × [0, 1.5], with masses up to 1.
    **settings
        ``epsilon``.

    Examples
    --------
    >>> round(ProhorovExplorer([[0.5, 0.5]], [[0.8, 0.9]]).distance, 9)
    0.5
    """

    epsilon = Slider("try ε", 0.2, 0.01, _LARGEST, 0.01)
    mass = Slider("mass of the ringed atom", 0.4, 0.0, 1.0, 0.01)

    presets: ClassVar = {name: {} for name in _CASES}

    def __init__(self, mu: Any = None, nu: Any = None, **settings: Any) -> None:
        if "mass" in settings:
            raise TypeError("Give the masses in mu and nu, as se.measures.Atoms(coords, masses).")
        self._first = [
            np.array(rows) if given is None else self._checked(given)
            for given, rows in zip((mu, nu), _CASES["Nearby atoms"], strict=True)
        ]
        self._held, self._map = False, _AtomMap()
        self._chart = Curves(
            "ε",
            "mass",
            "The least ε that works",
            330,
            excess=Curve("largest excess", theme.GREEN),
            allowed=Curve("allowed", theme.MUTED, dashed=True),
        )
        self._crossing = self._chart.live("scatter", size=10, color=theme.INK)
        self._tried = self._chart.live("line", color=theme.RED)
        self._map.place(1, 1, 7)
        self._chart.place(1, 8, 5)
        super().__init__({"map": self._map, "excess": self._chart}, settings)

    @staticmethod
    @refusing()
    def _checked(measure: Any) -> Floats:
        atoms = as_atoms(measure)
        if not 1 <= len(atoms) <= _MOST_ATOMS or not _WINDOW.contains(atoms.coords).all() or atoms.masses.max() > 1:
            raise ValueError(f"Give 1 to {_MOST_ATOMS} atoms in {_WINDOW}, with masses up to 1. Rescale them first.")
        return np.column_stack([atoms.coords, atoms.masses])

    def _load(self, pair: Any) -> None:
        self._rows, self._held = np.vstack(pair), False
        self._of_nu: Booleans = np.arange(len(self._rows)) >= len(pair[0])
        self._choose(len(self._rows) - 1)

    def _choose(self, row: int) -> None:
        self._chosen = row
        self.mass = float(self._rows[row, 2])

    def _start(self) -> None:
        self._load(self._first)

    def _load_preset(self, name: str) -> None:
        self._load(_CASES[name])

    def _changed(self, name: str) -> None:
        if name == "mass":
            self._rows[self._chosen, 2] = self.mass

    @property
    def mu(self) -> measures.Atoms:
        """The blue measure."""
        return measures.Atoms(self._rows[~self._of_nu, :2], self._rows[~self._of_nu, 2])

    @property
    def nu(self) -> measures.Atoms:
        """The orange measure."""
        return measures.Atoms(self._rows[self._of_nu, :2], self._rows[self._of_nu, 2])

    @property
    def distance(self) -> float:
        """Their Prohorov distance."""
        with self._lock:
            return measures.prohorov_distance(self.mu, self.nu)

    @button("Split the atom", "Replace the ringed atom by two of half the mass")
    def split(self) -> None:
        """Replace the chosen atom by two of half the mass, a little apart."""
        with self._editing():
            side, row = self._of_nu[self._chosen], self._rows[self._chosen]
            if np.sum(self._of_nu == side) >= _MOST_ATOMS:
                raise SettingError(f"A measure can have at most {_MOST_ATOMS} atoms here.")
            row[2] /= 2
            self._rows = np.vstack([self._rows, row + np.array([0, 0.15 if row[1] < 1 else -0.15, 0])])
            self._of_nu = np.r_[self._of_nu, side]
            self._choose(len(self._rows) - 1)

    def _point(self, panel: str, pointer: Pointer) -> None:
        if pointer.phase == "down":
            # The last rows first, so that an atom of ν can be pulled off one of μ.
            found = pointer.nearest(self._rows[::-1, 0], self._rows[::-1, 1], within=20)
            self._choose(self._chosen if found is None else len(self._rows) - 1 - found)
            self._held = found is None
        if pointer.phase == "drag" or (self._held and pointer.phase == "down"):
            self._rows[self._chosen, :2] = np.clip([pointer.x, pointer.y], *_WINDOW.bounds.T)

    def _draw(self) -> None:
        pair = self.mu, self.nu
        best = measures.prohorov_matching(*pair)
        top = max(_LARGEST, 1.1 * best.distance)
        grid = np.r_[np.linspace(0.001, top, 400), self.epsilon]
        both = [measures.prohorov_excess(*ordered, grid) for ordered in (pair, pair[::-1])]
        heights = self._chart.draw(grid[:-1], excess=np.maximum(*(e.amount[:-1] for e in both)), allowed=grid[:-1])
        self._chart.limit((0, top), (-0.02, 1.03 * heights.max()))
        self._chart.fill(self._crossing, x=np.array([best.distance]), y=np.array([best.distance]))
        self._chart.fill(self._tried, x=np.full(2, self.epsilon), y=np.array([0.0, 9]))
        worst = int(both[1].amount[-1] > both[0].amount[-1] + 1e-12)
        amount, culprits = both[worst].amount[-1], pair[worst].coords[both[worst].atoms[-1]]
        self._map.draw(self._rows, self._of_nu, self._chosen, best.flow, culprits, self.epsilon, _COLOURS[worst])
        a, b = _NAMES[worst], _NAMES[1 - worst]
        trial = (
            f"fails: the shaded set has {a}(F) − {b}(F^ε) = {amount:.2f}"
            if amount > self.epsilon + 1e-12
            else f"works: no set has an excess above {abs(amount):.2f}"
        )
        hausdorff = measures.hausdorff_distance(*pair)
        self._say(
            f"The Prohorov distance is {best.distance:.2f}: "
            f"the lines move mass by at most {best.longest:.2f}, and leave {best.unmatched:.2f} unmatched. "
            "The Hausdorff distance of the supports is "
            f"{f'{hausdorff:.2f}' if np.isfinite(hausdorff) else 'infinite'}. Your ε = {self.epsilon:.2f} {trial}."
        )


class _AtomMap(PatternMap):
    def __init__(self) -> None:
        super().__init__("Two measures on a 2 × 1.5 rectangle", 330)
        self.set(
            pointer="The atoms. Drag one, or click it and then its new place.",
            key=list(zip(_NAMES, _COLOURS, strict=True)),
        )
        self.draw_window(_WINDOW)
        self._halos = self.live(
            "circle", "x", "y", "radius", "colour", radius="radius", fill_color="colour", alpha=0.15, line_color=None
        )
        self._moves = self.live("segment", "x0", "y0", "x1", "y1", color=theme.INK, line_width=2)
        self._atoms = self.live(
            "scatter", "x", "y", "size", "colour", "mass", "down", size="size", color="colour", alpha=0.8
        )
        self.figure.text(source=self._atoms, text="mass", y_offset="down", **theme.text_style(size=12))
        self._ring = self.live("scatter", "x", "y", "size", size="size", fill_color=None, line_color=theme.INK)

    def draw(
        self, rows: Floats, of_nu: Booleans, chosen: int, flow: Floats, culprits: Floats, reach: float, colour: str
    ) -> None:
        x, y, mass = rows.T.copy()
        sizes = 4 + 26 * np.sqrt(mass)
        self.fill(
            self._atoms,
            x=x,
            y=y,
            size=sizes,
            colour=[_COLOURS[int(side)] for side in of_nu],
            mass=[f"{m:.2g}" for m in mass],
            down=np.where(of_nu, 1, -1) * (sizes / 2 + 11),
        )
        self.fill(self._ring, x=x[[chosen]], y=y[[chosen]], size=sizes[[chosen]] + 7)
        i, j = np.nonzero(flow > 1e-9)
        self.fill(self._moves, x0=x[~of_nu][i], y0=y[~of_nu][i], x1=x[of_nu][j], y1=y[of_nu][j])
        count = len(culprits)
        self.fill(
            self._halos, x=culprits[:, 0], y=culprits[:, 1], radius=np.full(count, reach), colour=[colour] * count
        )
