"""A point pattern with the story of where it comes from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spatialedu.core import Box, PointPattern, Polygon, Raster, Window
from spatialedu.datasets.table import About


@dataclass(frozen=True, eq=False, repr=False)
class PointData(PointPattern):
    """A `PointPattern` with its credits in `about`, and any `covariates` as a dict of `Raster`."""

    covariates: dict[str, Raster] = field(default_factory=dict)
    about: About = field(default_factory=lambda: About("Point pattern"))

    def _title(self) -> str:
        return self.about.title

    def _rows(self) -> list[tuple[str, object]]:
        # A description of the marks takes the place of their listing.
        rows = {"points": len(self), **dict(super()._rows()), **self.about.columns}
        return [*rows.items(), *self.about.sources()]


def _window(corners: Any) -> Window:
    shell, *holes = (ring[["x", "y"]].to_numpy() for _, ring in corners.groupby("ring"))
    polygon = Polygon(shell, holes)
    box = Box(*polygon.bounds)
    return box if polygon.to_shapely().equals(box.to_shapely()) else polygon


def _rasters(nodes: Any) -> dict[str, Raster]:
    nodes, axes = nodes.sort_values(["x", "y"]), [np.unique(nodes[name]) for name in "xy"]
    box = Box(*((axis[0] - (axis[1] - axis[0]) / 2, axis[-1] + (axis[1] - axis[0]) / 2) for axis in axes))
    return {name: Raster(nodes[name].to_numpy().reshape(len(axes[0]), -1), box) for name in nodes.columns[2:]}


def from_files(files: dict[str, Any], about: About) -> PointData:
    points = files["points"]
    marks = points.drop(columns=["x", "y"])
    marks = np.array(marks["marks"].tolist()) if "marks" in marks else marks if len(marks.columns) else None
    covariates = _rasters(files["covariates"]) if "covariates" in files else {}
    return PointData(points[["x", "y"]], _window(files["window"]), marks, covariates, about)
