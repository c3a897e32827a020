"""A small graph that is edited with the pointer."""

from collections.abc import Callable, Collection

import numpy as np
import shapely

from spatialedu.core.types import Floats
from spatialedu.lattice import Graph
from spatialedu.plots import theme
from spatialedu.plots.maps import Map, ring_layout
from spatialedu.widgets.base import Pointer
from spatialedu.widgets.controls import SettingError

MOST_SITES = 6
_REACH_IN_PIXELS, _DRAG_IN_PIXELS = 17, 5
_RIGHT, _TOP = 1.35, 1.2


def require_site_count(n: int) -> None:
    if not 2 <= n <= MOST_SITES:
        raise SettingError(f"That would make {n} site{'s' * (n != 1)}, and this widget shows from 2 to {MOST_SITES}.")


class GraphEditor(Map):
    """Drag a site to move it; click two sites to join or part them; click empty space to add one.

    The editor owns the positions and the selection. The graph belongs to the widget, which is told
    of edits through the two callbacks.
    """

    def __init__(self, height: int, toggle: Callable[[int, int], None], add: Callable[[], None]) -> None:
        super().__init__(height=height)
        self._toggle, self._add = toggle, add
        self._clicked: Floats | None = None
        self.set(pointer="The graph. Click two sites to join or part them, or empty space to add a site.")
        self.frame(-_RIGHT, -_TOP, _RIGHT, _TOP)
        self._faces, self._sites = self.source("xs", "ys"), self.source("x", "y", "name", "colour", "alpha")
        self._edges = self.source("x0", "y0", "x1", "y1", "colour", "width")
        self.figure.patches("xs", "ys", source=self._faces, color=theme.BLUE, alpha=0.16, line_color=None)
        self.figure.segment(source=self._edges, color="colour", line_width="width")
        self.figure.scatter(source=self._sites, size=27, color=theme.PAPER)
        self.figure.scatter(source=self._sites, size=27, fill_color="colour", line_color=theme.INK, alpha="alpha")
        self.figure.text("x", "y", "name", source=self._sites, **theme.text_style(size=14))
        self.arrange(2)

    def arrange(self, n: int, coords: Floats | None = None) -> None:
        """Lay n sites out afresh: at their own coordinates if they have some, else in a ring."""
        self.positions = ring_layout(n)
        if coords is not None and coords.shape[1] == 2 and np.ptp(coords, axis=0).any():
            self.positions = (2 * coords - coords.min(axis=0) - coords.max(axis=0)) / np.ptp(coords, axis=0).max()
        self.selected: int | None = None
        self._held: int | None = None
        self._dragging, self._pressed_at = False, np.zeros(2)

    def add_position(self) -> None:
        """Find room for a new site: where the user clicked, or else the emptiest spot."""
        require_site_count(len(self.positions) + 1)
        spots = ring_layout(24) if self._clicked is None else self._clicked[None]
        room = np.linalg.norm(spots[:, None] - self.positions, axis=-1).min(axis=1)
        self.positions = np.vstack([self.positions, spots[room.argmax()]])

    def remove_position(self) -> int:
        """Drop the selected site, or else the last one, and return its number."""
        require_site_count(len(self.positions) - 1)
        site = len(self.positions) - 1 if self.selected is None else self.selected
        self.positions, self.selected, self._held = np.delete(self.positions, site, axis=0), None, None
        return site

    def point(self, pointer: Pointer) -> None:
        here = np.array([pointer.x, pointer.y])
        inside = np.clip(here, [0.15 - _RIGHT, 0.15 - _TOP], [_RIGHT - 0.15, _TOP - 0.15])
        if pointer.phase == "down":
            gaps = np.linalg.norm(self.positions - here, axis=1) / pointer.pixel
            self._held = int(gaps.argmin()) if gaps.min() <= _REACH_IN_PIXELS else None
            self._dragging, self._pressed_at = False, here
        elif pointer.phase == "drag":
            self._dragging |= bool(np.linalg.norm(here - self._pressed_at) > _DRAG_IN_PIXELS * pointer.pixel)
            if self._dragging and self._held is not None:
                self.positions[self._held] = inside
        elif pointer.phase == "up" and not self._dragging:
            first, self.selected = self.selected, None
            if first is None and self._held is None:
                self._clicked = inside
                try:
                    self._add()
                finally:
                    self._clicked = None
            elif first is None:
                self.selected = self._held
            elif self._held not in (None, first):
                self._toggle(first, self._held)  # type: ignore[arg-type]

    def draw(self, graph: Graph, flagged: Collection[tuple[int, ...]] = (), faded: int | None = None) -> None:
        """Show the graph with its larger cliques shaded. Flagged pairs are drawn even if they are no edges."""
        pairs = sorted({*map(tuple, graph.edges.tolist()), *flagged})
        (x0, y0), (x1, y1) = self.positions[np.array(pairs, dtype=int).reshape(-1, 2)].transpose(1, 2, 0)
        colours = [theme.RED if pair in flagged else theme.FAINT if faded in pair else theme.MUTED for pair in pairs]
        widths = np.array([4.0 if pair in flagged else 2.0 for pair in pairs])
        self.fill(self._edges, x0=x0, y0=y0, x1=x1, y1=y1, colour=colours, width=widths)
        large = [list(clique) for clique in graph.cliques(maximal=True) if len(clique) > 2]
        hulls = [shapely.get_coordinates(shapely.MultiPoint(self.positions[sites]).convex_hull) for sites in large]
        self.fill(self._faces, xs=[hull[:, 0].tolist() for hull in hulls], ys=[hull[:, 1].tolist() for hull in hulls])
        self.fill(
            self._sites,
            x=self.positions[:, 0].copy(),
            y=self.positions[:, 1].copy(),
            name=[str(site) for site in range(graph.n)],
            colour=[theme.ORANGE if site == self.selected else theme.GRID for site in range(graph.n)],
            alpha=np.where(np.arange(graph.n) == faded, 0.25, 1.0),
        )
        self.set(title="Click two sites to join" if self.selected is None else "Now click the other")
