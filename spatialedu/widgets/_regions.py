"""The maps that the region widgets offer."""

from functools import cache

import numpy as np
import shapely

from spatialedu import datasets
from spatialedu.datasets import LatticeData
from spatialedu.datasets.lattice_data import grid_cells
from spatialedu.lattice import Graph
from spatialedu.widgets.base import Pointer
from spatialedu.widgets.controls import SettingError

MAPS = {
    "grid": "grid, 4 neighbours",
    "grid8": "grid, 8 neighbours",
    "columbus": "Columbus crime",
    "eire": "Irish blood groups",
    "wheat": "Wheat yields",
}
MOST_REGIONS = 1000


def _on_grid(graph: Graph) -> LatticeData:
    return LatticeData({"value": np.zeros(graph.n)}, graph, grid_cells(graph))


@cache
def built_in_map(name: str, side: int) -> LatticeData:
    if name.startswith("grid"):
        return _on_grid(Graph.grid(side, side, 8 if name == "grid8" else 4))
    return datasets.load(name)


def own_map(data: LatticeData | Graph) -> LatticeData:
    if not isinstance(data, LatticeData | Graph):
        raise TypeError(
            f"data is a {type(data).__name__}; give a LatticeData, or a Graph made by Graph.grid."
        )
    if not 4 <= len(data) <= MOST_REGIONS:
        raise SettingError(
            f"The map has {len(data):,} regions; this widget shows from 4 to {MOST_REGIONS:,}."
        )
    regions = _on_grid(data) if isinstance(data, Graph) else data
    if not len(regions.graph.edges):
        raise SettingError("The graph has no edges, so no region has neighbours.")
    return regions


def region_under(data: LatticeData, pointer: Pointer) -> int | None:
    hits = np.flatnonzero(shapely.intersects_xy(data.polygons, pointer.x, pointer.y))
    return int(hits[0]) if len(hits) else None
