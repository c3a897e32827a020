"""Johnson–Mehl cells, which grow from nuclei that are born at different times."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core.pattern import PointPattern
from spatialedu.core.progress import chunks
from spatialedu.core.raster import Raster, cells_for
from spatialedu.core.results import Result
from spatialedu.core.types import Booleans, Floats, Integers
from spatialedu.sets.nuclei import read_nuclei


@dataclass(frozen=True, eq=False, repr=False)
class Growth(Result):
    """For each pixel, the row of the nucleus that reaches it first as `owner`, and when as `arrival`.

    Both are rasters, and NaN where the window ends or no cell has arrived. `born` tells for each of the `nuclei`
    whether its own place was still free at its time.
    """

    nuclei: PointPattern
    owner: Raster
    arrival: Raster
    born: Booleans

    @property
    def areas(self) -> Floats:
        """In the order of the nuclei, counted in pixels."""
        rows = self.owner.values[np.isfinite(self.owner.values)].astype(np.int64)
        return np.bincount(rows, minlength=len(self.born)) * self.owner.steps.prod()

    def _title(self) -> str:
        return "Johnson–Mehl cells"

    def _rows(self) -> list[tuple[str, object]]:
        return [("nuclei", len(self.born)), ("born", int(self.born.sum()))]


def _first_arrivals(nuclei: Floats, starts: Floats, places: Floats) -> tuple[Integers, Floats]:
    """The least of start + distance. More neighbours are tried until no further one can win."""
    tree, owner, time = KDTree(nuclei), np.empty(len(places), np.int64), np.empty(len(places))
    for start, stop in chunks(len(places), 2000, "pixel"):
        rows, count = np.arange(start, stop), 8
        while len(rows):
            gaps, near = (part.reshape(len(rows), -1) for part in tree.query(places[rows], min(count, len(nuclei))))
            best = np.arange(len(rows)), (gaps + starts[near]).argmin(axis=1)
            owner[rows], time[rows] = near[best], gaps[best] + starts[near[best]]
            rows, count = rows[(gaps[:, -1] + starts.min() < time[rows]) & (count < len(nuclei))], 4 * count
    return owner, time


def _born(nuclei: Floats, starts: Floats) -> Booleans:
    """In growing batches by time, since early nuclei may leave no room for most of the late ones."""
    waiting, born, batch = np.argsort(starts), np.zeros(len(starts), bool), 16
    while len(waiting):
        rows, waiting, batch = waiting[:batch], waiting[batch:], 4 * batch
        born[rows] = _first_arrivals(nuclei[rows], starts[rows], nuclei[rows])[1] >= starts[rows]
        rows = rows[born[rows]]
        waiting = waiting[_first_arrivals(nuclei[rows], starts[rows], nuclei[waiting])[1] >= starts[waiting]]
    return born


def johnson_mehl(
    X: PointPattern, births: ArrayLike = 0.0, speed: float = 1.0, until: float | None = None, cells: int = 2**16
) -> Growth:
    """From its time of birth, each nucleus grows a disc into the places that no other has reached.

    The boundaries are hyperbolas, so the result is on about `cells` pixels. Equal births give the Voronoi cells, and
    with a time `until`, those cut to discs. Only the nuclei of X count.

    Examples
    --------
    >>> from spatialedu import Box
    >>> X = PointPattern([[1, 1], [2, 1], [4, 1]], Box((0, 5), (0, 2)))
    >>> johnson_mehl(X, births=[0, 2, 1]).born
    array([ True, False,  True])
    """
    nuclei, box, speed = read_nuclei(X, 1), X.window.expanded(0), validate.positive("speed", speed)
    starts, end = (
        speed * validate.per_site("births", births, len(X)),
        math.inf if until is None else validate.number("until", until),
    )
    born = _born(nuclei, starts)
    grid, rows = Raster(np.zeros(cells_for(box, validate.integer("cells", cells, 1, 2**24))), box), np.flatnonzero(born)
    owner, time = _first_arrivals(nuclei[rows], starts[rows], (centres := grid.centres) - box.bounds[:, 0])
    reached = (time <= speed * end) & X.window._holds(centres)
    rasters: Any = (
        Raster(np.where(reached, v, np.nan).reshape(grid.values.shape), box) for v in (rows[owner], time / speed)
    )
    return Growth(X, next(rasters), next(rasters), born & (starts <= speed * end))
