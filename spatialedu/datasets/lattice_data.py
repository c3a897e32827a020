"""A table of values that belong to the regions of a map."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from spatialedu.core import validate
from spatialedu.core.types import Array, Floats
from spatialedu.datasets.table import About, Table
from spatialedu.lattice._geometry import as_regions, centres
from spatialedu.lattice.graph import Graph, require_graph

if TYPE_CHECKING:
    import pandas as pd


def grid_cells(graph: Graph, width: float = 1.0, height: float = 1.0) -> Array:
    """One rectangle for each site of a grid."""
    if graph.grid_shape is None:
        raise ValueError(f"{graph} is not a grid, so its sites have no cells. Give a LatticeData with polygons.")
    row, x = np.divmod(np.arange(graph.n), graph.grid_shape.columns)
    y = graph.grid_shape.rows - 1 - row
    return shapely.box(x * width, y * height, (x + 1) * width, (y + 1) * height)


@dataclass(frozen=True, eq=False, repr=False)
class LatticeData(Table):
    """Row i of the table, polygon i and site i of the graph describe the same region.

    Parameters
    ----------
    table : DataFrame or dict of columns
        ``data["CRIME"]`` gives a copy of a column as an array.
    graph : Graph
    polygons : sequence
        As in `Graph.from_polygons`; kept as an array of shapely geometries.
    about : About, optional

    Examples
    --------
    >>> squares = [shapely.box(0, 0, 1, 1), shapely.box(1, 0, 2, 1)]
    >>> LatticeData({"height": [3.0, 5.0]}, Graph.from_polygons(squares), squares)["height"]
    array([3., 5.])
    """

    table: "pd.DataFrame"
    graph: Graph
    polygons: Any
    about: About = field(default_factory=About)

    def __post_init__(self) -> None:
        import pandas as pd

        table, polygons = pd.DataFrame(self.table, copy=True), as_regions(self.polygons)
        if not len(table) == len(polygons) == require_graph(self.graph).n:
            raise ValueError(
                f"There are {len(table)} rows, {len(polygons)} polygons and {self.graph.n} sites; "
                "each region needs one of each."
            )
        validate.assign(self, table=table, polygons=validate.read_only(polygons))

    @property
    def coords(self) -> Floats:
        """The centroids of the regions, shape (n, 2)."""
        return centres(self.polygons)

    @property
    def labels(self) -> list[str]:
        """What to call each region: its entry in the column ``about.label`` or "name", or else its number."""
        column = self.about.label or next((name for name in self.table if str(name).lower() == "name"), "name")
        names = self.table[column].astype("string").fillna("") if column in self.table else [""] * len(self)
        return [str(name) or f"site {i}" for i, name in enumerate(names)]

    def _rows(self) -> list[tuple[object, object]]:
        return [("graph", self.graph), *super()._rows()]
