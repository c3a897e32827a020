"""The data that ships with the package: one folder of plain files for each set."""

import json
import tomllib
from pathlib import Path

from spatialedu.core import validate
from spatialedu.datasets.lattice_data import About, LatticeData, grid_cells
from spatialedu.lattice._geometry import as_regions, centres
from spatialedu.lattice.graph import Graph

_DATA = Path(__file__).parent / "data"


def names() -> list[str]:
    """The names that `load` accepts."""
    return sorted(path.parent.name for path in _DATA.glob("*/about.toml"))


def load(name: str) -> LatticeData:
    """Read a data set. Each call returns a copy of its own.

    Examples
    --------
    >>> columbus = load("columbus")
    >>> columbus.graph, columbus["CRIME"][:2]
    (Graph(49 sites, 115 edges), array([15.72598 , 18.801754]))
    """
    import pandas as pd

    folder = _DATA / validate.one_of("name", name, names())
    about = tomllib.loads((folder / "about.toml").read_text(encoding="utf-8"))
    if grid := about.pop("grid", None):
        graph = Graph.grid(grid["rows"], grid["columns"])
        regions = grid_cells(graph, grid["width"], grid["height"])
        edges = graph.edges
    else:
        features = json.loads((folder / "regions.geojson").read_text(encoding="utf-8"))["features"]
        regions = as_regions([feature["geometry"] for feature in features])
        edges = pd.read_csv(folder / "edges.csv", encoding="utf-8").to_numpy()
    table = pd.read_csv(folder / "table.csv", encoding="utf-8")
    graph = Graph(len(table), edges, centres(regions), graph.grid_shape if grid else None)
    return LatticeData(table, graph, regions, About(**about))
