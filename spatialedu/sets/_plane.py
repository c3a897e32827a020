"""Windows and probes in the plane, as shapely sees them."""

from typing import Any

import numpy as np
import shapely

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.types import Floats, Integers
from spatialedu.core.windows import Disc, Window, require_window


def require_plane(window: Any) -> Window:
    if require_window(window).dimension != 2:
        raise ValueError(f"{window} has dimension {window.dimension}; random sets and tessellations are for the plane.")
    return window


def moved(geometry: Any, shift: Floats) -> Any:
    return shapely.transform(geometry, lambda corners: corners + shift)


def local_shape(window: Window) -> Any:
    """The window with its lower corner at the origin, where GEOS loses no digits. Shells run anticlockwise."""
    if isinstance(window, Disc):
        return shapely.orient_polygons(Disc((window.radius,) * 2, window.radius).to_shapely())
    return shapely.orient_polygons(moved(window.to_shapely(), -window.bounds[:, 0]))


def read_probe(probe: Any) -> tuple[Any, float]:
    """A compact set as a geometry and a margin round it, which keeps a disc exact."""
    if isinstance(probe, Disc):
        return shapely.Point(probe.centre), probe.radius
    if isinstance(probe, Window):
        return require_plane(probe).to_shapely(), 0.0
    if isinstance(probe, shapely.Geometry):
        if probe.is_empty or not np.isfinite(probe.bounds).all():
            raise ValueError("The probe is empty or unbounded.")
        return probe, 0.0
    places = np.atleast_2d(validate.finite_array("probe", probe))
    if places.ndim != 2 or places.shape[1] != 2 or not len(places):
        raise ValueError(f"probe has shape {places.shape}; give a window, a shapely geometry, or rows (x, y).")
    return shapely.multipoints(places), 0.0


def is_convex(geometry: Any) -> bool:
    hull = geometry.convex_hull
    if hull.area > 1e-12 * hull.length**2:
        return bool(geometry.area >= hull.area * (1 - 1e-9))
    return bool(shapely.union_all(geometry).length >= girth(hull) / 2 * (1 - 1e-9))


def girth(convex: Any) -> float:
    """The perimeter of a convex set, in which a segment counts twice."""
    return float(convex.length * (2 if shapely.get_dimensions(convex) == 1 else 1))


def overlapping_boxes(tree: shapely.STRtree) -> Integers:
    """The ordered pairs of a tree's shapes whose bounding boxes meet, as two rows. A sample is counted first."""
    some = tree.geometries[:: 1 + len(tree.geometries) // 100]
    pairs = tree.query(some).shape[1] * len(tree.geometries) // max(len(some), 1)
    require_storable(12 * pairs, "the pairs of grains", "Take fewer grains, or work with to_image().")
    return tree.query(tree.geometries)
