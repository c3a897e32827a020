"""The data that ships with the package: one folder of plain files for each set."""

import json
import tomllib
from pathlib import Path
from typing import Any

import shapely

from spatialedu.core import validate
from spatialedu.datasets import image_data, point_data
from spatialedu.datasets.geo_data import GeoData
from spatialedu.datasets.lattice_data import LatticeData, grid_cells
from spatialedu.datasets.table import About
from spatialedu.lattice._geometry import as_regions, centres
from spatialedu.lattice.graph import Graph

_DATA = Path(__file__).parent / "data"


def names() -> list[str]:
    """The names that `load` accepts."""
    return sorted(path.parent.name for path in _DATA.glob("*/about.toml"))


def load(name: str) -> Any:
    """Read a data set, as a `LatticeData`, `GeoData`, `PointData` or `ImageData`. Each call returns a copy of its own.

    Examples
    --------
    >>> columbus = load("columbus")
    >>> columbus.graph, columbus["CRIME"][:2]
    (Graph(49 sites, 115 edges), array([15.72598 , 18.801754]))
    """
    import pandas as pd

    folder = _DATA / validate.one_of("name", name, names())
    about = tomllib.loads((folder / "about.toml").read_text(encoding="utf-8"))
    files = {path.stem: pd.read_csv(path, encoding="utf-8") for path in folder.glob("*.csv")}
    if "points" in files:
        return point_data.from_files(files, About(**about))
    if "runs" in files:
        return image_data.from_runs(files["runs"], about.pop("image"), About(**about))
    table = files["table"]
    if "grid" not in about and "edges" not in files:
        outline = shapely.Polygon(files["outline"]) if "outline" in files else None
        return GeoData(table, outline=outline, grid=files.get("grid"), about=About(**about))
    if grid := about.pop("grid", None):
        graph = Graph.grid(grid["rows"], grid["columns"])
        regions = grid_cells(graph, grid["width"], grid["height"])
        edges = graph.edges
    else:
        features = json.loads((folder / "regions.geojson").read_text(encoding="utf-8"))["features"]
        regions = as_regions([feature["geometry"] for feature in features])
        edges = files["edges"].to_numpy()
    graph = Graph(len(table), edges, centres(regions), graph.grid_shape if grid else None)
    return LatticeData(table, graph, regions, About(**about))
