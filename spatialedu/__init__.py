"""A course in spatial statistics, and the library under it.

Subpackages load on first use, so ``import spatialedu as se`` costs almost nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from spatialedu._collector import without_collection

if TYPE_CHECKING:
    from spatialedu import core, course, datasets, fields, lattice, measures, plots, points, sets, widgets
    from spatialedu.core import Box, Disc, PointPattern, Polygon, Raster, monte_carlo
    from spatialedu.datasets import read_geodata, read_graph, read_points, read_regions, read_table, read_window
    from spatialedu.plots import plot

__version__ = "0.1.0"
__all__ = [
    "Box",
    "Disc",
    "PointPattern",
    "Polygon",
    "Raster",
    "core",
    "course",
    "datasets",
    "fields",
    "lattice",
    "measures",
    "monte_carlo",
    "plot",
    "plots",
    "points",
    "read_geodata",
    "read_graph",
    "read_points",
    "read_regions",
    "read_table",
    "read_window",
    "sets",
    "widgets",
]

_HOME_OF = {"plot": "plots"} | dict.fromkeys(
    ["Box", "Disc", "PointPattern", "Polygon", "Raster", "monte_carlo"], "core"
)
_HOME_OF |= {name: "datasets" for name in __all__ if name.startswith("read_")}


def _load(subpackage: str) -> Any:
    with without_collection():  # it would add a fifth to the wait for numba or Bokeh
        return import_module(f"{__name__}.{subpackage}")


def __getattr__(name: str) -> Any:
    if name in _HOME_OF:
        return getattr(_load(_HOME_OF[name]), name)
    if name in __all__:
        return _load(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
