"""A table of values that belong to the regions of a map."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from spatialedu.core import validate
from spatialedu.core.results import Result
from spatialedu.core.types import Array, Floats
from spatialedu.lattice._geometry import as_regions, centres
from spatialedu.lattice.graph import Graph, require_graph

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class About:
    """Where a data set comes from and what its columns mean.

    `unit` is that of the coordinates, and `variable` names the column that is mapped by default.
    """

    title: str = "Lattice data"
    credit: str = ""
    citation: str = ""
    terms: str = ""
    notes: str = ""
    unit: str = ""
    variable: str = ""
    columns: dict[str, str] = field(default_factory=dict)


def grid_cells(graph: Graph, width: float = 1.0, height: float = 1.0) -> Array:
    """One rectangle for each site of a grid."""
    if graph.grid_shape is None:
        raise ValueError(f"{graph} is not a grid, so its sites have no cells. Give a LatticeData with polygons.")
    row, x = np.divmod(np.arange(graph.n), graph.grid_shape.columns)
    y = graph.grid_shape.rows - 1 - row
    return shapely.box(x * width, y * height, (x + 1) * width, (y + 1) * height)


@dataclass(frozen=True, eq=False, repr=False)
class LatticeData(Result):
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

    def __len__(self) -> int:
        return self.graph.n

    def __contains__(self, column: object) -> bool:
        return column in self.table.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self.table.columns)

    def __getitem__(self, column: str) -> Array:
        if column not in self.table.columns:
            raise KeyError(f"There is no column {column!r}. The columns are {', '.join(map(str, self.table))}.")
        return np.array(self.table[column])

    @property
    def coords(self) -> Floats:
        """The centroids of the regions, shape (n, 2)."""
        return centres(self.polygons)

    @property
    def labels(self) -> list[str]:
        """What to call each region: its entry in the column "name", or else its number."""
        return [str(name) for name in self.table.get("name", [f"site {i}" for i in range(len(self))])]

    @property
    def variable(self) -> str:
        """The column that is mapped by default: the one `about` names, or the first numeric one."""
        numeric = self.table.select_dtypes(["number", "bool"]).columns
        if not self.about.variable and numeric.empty:
            raise ValueError("The table has no numeric column to show.")
        return self.about.variable or numeric[0]

    def _title(self) -> str:
        return self.about.title

    def _rows(self) -> list[tuple[object, object]]:
        sources = [(name, getattr(self.about, name)) for name in ("notes", "credit", "citation", "terms")]
        columns = [(column, self.about.columns.get(column, "")) for column in self.table]
        return [("graph", self.graph), *columns, *[(name, text) for name, text in sources if text]]
