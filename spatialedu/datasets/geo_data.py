"""A table of values that were measured at chosen locations."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.datasets import _names
from spatialedu.datasets.table import About, Table
from spatialedu.fields.locations import diameter, grid_coords, read_coords

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class GeoData(Table):
    """Geostatistical data in the plane: one row for each location.

    Parameters
    ----------
    table : DataFrame or dict of columns
    x, y : str
        The columns with the coordinates, which must be lengths in one unit.
    outline : shapely polygon, optional
        The study region. By default it is the convex hull of the locations, slightly enlarged.
    grid : DataFrame, optional
        Locations to predict at, in the same two columns, with any covariates.
    about : About, optional

    Examples
    --------
    >>> wells = GeoData({"east": [0, 4, 2], "north": [0, 0, 3], "depth": [7, 9, 8]}, x="east", y="north")
    >>> wells.coords.shape, wells.variable
    ((3, 2), 'depth')
    """

    table: "pd.DataFrame"
    x: str = "x"
    y: str = "y"
    outline: Any = None
    grid: Any = None
    about: About = field(default_factory=lambda: About("Geostatistical data"))

    def __post_init__(self) -> None:
        import pandas as pd

        validate.assign(self, table=pd.DataFrame(self.table, copy=True))
        if self.grid is not None:
            validate.assign(self, grid=pd.DataFrame(self.grid, copy=True))
            self._coords_in(self.grid, "grid")
        points = self.coords
        if self.outline is None:
            hull = shapely.MultiPoint(points).convex_hull
            validate.assign(self, outline=hull.buffer(0.025 * diameter(points) or 1, quad_segs=3))
        elif not isinstance(self.outline, shapely.Polygon | shapely.MultiPolygon) or not self.outline.area > 0:
            raise TypeError(f"outline is a {type(self.outline).__name__}; give a shapely polygon with some area.")

    def _coords_in(self, table: "pd.DataFrame", name: str) -> Floats:
        for column in self.x, self.y:
            if column not in table.columns:
                raise ValueError(
                    f"The {name} has no column {column!r}. Name the coordinates with x= and y=; "
                    f"the columns are {validate.listing(list(table.columns), 20)}."
                )
        if self.x == self.y:
            raise ValueError(f"x and y are both {self.x!r}; name two different columns.")
        return read_coords(f"The column {self.x!r} or {self.y!r}", table[[self.x, self.y]], 2)

    @property
    def coords(self) -> Floats:
        """The locations, shape (n, 2)."""
        return self._coords_in(self.table, "table")

    def targets(self, count: int | None = None) -> Floats:
        """Locations to predict at: those of `grid`, or about `count` (3000) nodes of a grid in the outline."""
        if count is None and self.grid is not None:
            return self._coords_in(self.grid, "grid")
        count = 3000 if count is None else validate.integer("count", count, 20)
        low, high = np.reshape(self.outline.bounds, (2, 2))
        step = math.sqrt(self.outline.area / count)
        shape = np.ceil((high - low) / step).astype(int)
        nodes = grid_coords(shape.tolist(), step) + (low + high - (shape - 1) * step) / 2
        return nodes[shapely.contains_xy(self.outline, nodes)]

    def _measurements(self) -> list[str]:
        places = self.x, self.y, *(_names.coordinate_columns(self.table.columns) if self.about.projection else ())
        return [name for name in super()._measurements() if name not in places]

    def _rows(self) -> list[tuple[object, object]]:
        return [("locations", len(self)), *super()._rows()]
