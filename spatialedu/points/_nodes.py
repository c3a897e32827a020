"""A grid for integrating a conditional intensity, which jumps too much for the windows' own rules."""

from typing import NamedTuple

import numpy as np

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.pattern import PointPattern
from spatialedu.core.raster import Raster, cells_for
from spatialedu.core.types import Booleans, Floats
from spatialedu.core.windows import Box, Window

_FEWEST, _PER_POINT, _MOST = 60_000, 100, 2_000_000


def beyond_border(window: Window, border: float, places: Floats) -> Booleans:
    return window._depth(places) >= border * (1 - 1e-12) - window._slack if border else np.ones(len(places), bool)


class Nodes(NamedTuple):
    """The middles of those cells of the `grid` that are `inside` the region, each with the same `weight`."""

    places: Floats
    weight: float
    grid: Raster
    inside: Booleans

    def spread(self, values: Floats, elsewhere: float = 0.0) -> Floats:
        """One value for each node, as an array of the grid's shape."""
        result = np.full(self.inside.shape, elsewhere)
        result[self.inside] = values
        return result.reshape(self.grid.values.shape)


def nodes_for(X: PointPattern, border: float, count: int | None) -> Nodes:
    """About `count` nodes in the part of the window that is at least `border` from its boundary."""
    window = X.window
    count = min(max(_FEWEST, _PER_POINT * len(X)), _MOST) if count is None else validate.integer("nodes", count, 16)
    too_wide = ValueError(
        f"Nothing in {window} is {border:g} from the boundary. Take a shorter range, or correction='none'."
    )
    if 2 * validate.number("border", border, 0) >= window.width:
        raise too_wide
    box = window.expanded(-border if isinstance(window, Box) else 0)
    require_storable(
        8 * (cells := round(count * max(box.volume / window.volume, 1))), "the nodes", "Give fewer nodes=."
    )
    grid = Raster(np.zeros(cells_for(box, cells)), box)
    centres, inside, weight = grid.centres, np.ones(grid.values.size, bool), box.volume / grid.values.size
    if not isinstance(window, Box):
        inside = window._holds(centres)
        weight = window.volume / max(int(inside.sum()), 1)
        inside[inside] = beyond_border(window, border, centres[inside])
    if not inside.any():
        raise too_wide
    return Nodes(centres[inside], weight, grid, inside)
