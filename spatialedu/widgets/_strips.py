"""Many strips of one stationary pattern, and the estimates that are pooled from them."""

from typing import NamedTuple

import numpy as np

from spatialedu import points
from spatialedu.core import Box, PointPattern
from spatialedu.core.types import Booleans, Floats, Integers

_COUNT, _POINTS = 32, 16_000
# One realisation of a grid has one shift, and a single strip would show that shift instead of the mean over all.
# So each strip lies this much further right, and further up, than the last. The numerators are odd, so the strips
# meet a grid of spacing 1 at 32 evenly spread shifts along each axis.
_STAGGER = np.array([5, 3]) / _COUNT


def strip_of_width(width: float) -> Box:
    """Centred at the origin, and so tall that all strips together hold about 16,000 points of intensity 1."""
    height = round(_POINTS / _COUNT / width)
    return Box((-width / 2, width / 2), (-height / 2, height / 2))


class Strips(NamedTuple):
    """The points in and round each copy of a window, measured from its own middle, in the order of the copies."""

    window: Box
    coords: Floats
    strip: Integers

    @classmethod
    def cut(cls, model: points.Process, window: Box, margin: float, seed: int) -> "Strips":
        """Cut the copies, each with a margin of its own, from one realisation."""
        tile = window.expanded(margin)
        step = _STAGGER + np.array([0, tile.sides[1]])
        corner = tile.bounds[:, 0]
        whole = Box(*np.column_stack([corner, corner + tile.sides + (_COUNT - 1) * step]))
        coords = model.sample(whole, seed).coords
        strip = ((coords[:, 1] - corner[1]) // step[1]).astype(np.int64)
        coords = coords - np.outer(strip, step)
        rows = np.flatnonzero(tile.contains(coords))
        rows = rows[np.argsort(strip[rows], kind="stable")]
        return cls(window, coords[rows], strip[rows])

    def moved_to(self, coords: Floats, among: Booleans) -> "Strips":
        """Those of the chosen points whose new place lies in the window."""
        seen = among & self.window.contains(coords)
        return Strips(self.window, coords[seen], self.strip[seen])

    def intensity_between(self, edges: Floats) -> Floats:
        """The mean intensity in classes of x."""
        counts = np.histogram(self.coords[:, 0], edges)[0]
        return counts / (np.diff(edges) * self.window.sides[1] * _COUNT)

    def pair_correlation(self, r: Floats, bandwidth: float) -> Floats:
        """The pairs of all strips, over the square of their common intensity. All points must lie in the window."""
        pairs = np.zeros(len(r))
        for coords in np.split(self.coords, np.searchsorted(self.strip, np.arange(1, _COUNT))):
            if len(coords) > 1:
                own = points.pair_correlation(PointPattern(coords, self.window), r, "translation", bandwidth)
                pairs += own.value * len(coords) * (len(coords) - 1)
        return pairs * _COUNT / max(len(self.coords), 1) ** 2
