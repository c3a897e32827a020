"""The maps that the region widgets offer."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from spatialedu import datasets
from spatialedu.core import validate
from spatialedu.core.types import Array, Floats
from spatialedu.datasets import LatticeData
from spatialedu.datasets.lattice_data import grid_cells
from spatialedu.lattice import Graph
from spatialedu.lattice._geometry import centres
from spatialedu.widgets.controls import SettingError

GRIDS = {"grid": "grid, 4 neighbours", "grid8": "grid, 8 neighbours"}
MOST_REGIONS = 1000


@dataclass(frozen=True, eq=False)
class Regions:
    """A map with one value per region. A grid needs no table, and so does not wait for pandas to load."""

    graph: Graph
    polygons: Array
    labels: list[str]
    values: Floats

    @classmethod
    def of(cls, data: LatticeData | Graph, values: str | ArrayLike | None = 0.0) -> "Regions":
        """`values` is a column name, numbers, or None for the data's default column."""
        if not isinstance(data, LatticeData | Graph):
            raise TypeError(f"data is a {type(data).__name__}; give a LatticeData, or a Graph made by Graph.grid.")
        graph = data if isinstance(data, Graph) else data.graph
        if not 4 <= graph.n <= MOST_REGIONS:
            raise SettingError(f"The map has {graph.n:,} regions; this widget shows from 4 to {MOST_REGIONS:,}.")
        if not len(graph.edges):
            raise SettingError("The graph has no edges, so no region has neighbours.")
        if isinstance(data, Graph):
            polygons, labels = grid_cells(graph), [f"site {i}" for i in range(graph.n)]
        else:
            polygons, labels = data.polygons, data.labels
            values = data.variable if values is None else values
            values = data[values] if isinstance(values, str) else values
        return cls(graph, polygons, labels, validate.per_site("values", 0.0 if values is None else values, graph.n))

    def __len__(self) -> int:
        return self.graph.n

    @cached_property
    def coords(self) -> Floats:
        return centres(self.polygons)

    def at(self, x: float, y: float) -> int | None:
        """The region that holds a point."""
        hits = np.flatnonzero(shapely.intersects_xy(self.polygons, x, y))
        return int(hits[0]) if len(hits) else None


@cache
def built_in(name: str, side: int) -> Regions:
    """One of `GRIDS` with this side, or a data set."""
    return Regions.of(
        Graph.grid(side, side, 8 if name == "grid8" else 4) if name in GRIDS else datasets.load(name), None
    )
