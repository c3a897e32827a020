"""Pairs of neighbours from polygons and from coordinates."""

from os import PathLike
from typing import Any

import numpy as np
import shapely

from spatialedu.core import _geojson, validate
from spatialedu.core.limits import require_storable
from spatialedu.core.types import Array, Floats, Integers


def _rounding(coords: Floats) -> float:
    """A distance too small to be more than rounding error in these coordinates."""
    return 16 * float(np.spacing(np.abs(coords).max()))


def as_regions(polygons: Any) -> Array:
    """An array of non-empty shapely polygons and multipolygons."""
    if isinstance(polygons, shapely.Geometry | str | PathLike):
        raise TypeError("polygons must be a sequence with one region per site. For a file, see se.read_regions.")
    if _geojson.is_geo(polygons):
        polygons = _geojson.read_layer(polygons).polygons()
    regions = []
    for site, item in enumerate(getattr(polygons, "geometry", polygons)):
        try:
            if isinstance(item, shapely.Geometry):
                region = item
            elif _geojson.is_geo(item):
                region = _geojson.shape(item)
            else:
                region = shapely.Polygon(validate.coordinates("vertices", item))
        except _geojson.FAULTS as error:
            raise ValueError(f"Region {site} cannot be read as a polygon: {error}") from None
        if region.geom_type not in ("Polygon", "MultiPolygon") or region.is_empty:
            raise ValueError(f"Region {site} is {region.wkt[:40]}; it must be a polygon that is not empty.")
        if not np.isfinite(shapely.get_coordinates(region)).all():
            raise ValueError(f"Region {site} has a NaN or infinite vertex. Remove that vertex.")
        regions.append(region)
    if not regions:
        raise ValueError("polygons is empty; give one region per site.")
    return np.array(regions, dtype=object)


def centres(regions: Array) -> Floats:
    return shapely.get_coordinates(shapely.centroid(regions))


def touching(regions: Array, along_border: bool, tolerance: float) -> Integers:
    reach = max(tolerance, _rounding(shapely.total_bounds(regions)))
    i, j = shapely.STRtree(regions).query(regions, predicate="dwithin", distance=reach)
    i, j = i[i < j], j[i < j]
    if along_border:
        # Snapping gives a border that was digitised twice the same vertices on both sides.
        borders = shapely.boundary(regions)
        first = shapely.snap(borders[i], borders[j], 2 * reach)
        second = shapely.snap(borders[j], first, 2 * reach)
        shared = shapely.length(shapely.intersection(first, second)) > 2 * reach
        valid = shapely.make_valid(regions)
        overlap = shapely.area(shapely.intersection(valid[i], valid[j]))
        joined = shared | (overlap > reach * np.minimum(shapely.length(borders[i]), shapely.length(borders[j])))
        i, j = i[joined], j[joined]
    return np.column_stack([i, j])


def within(coords: Floats, radius: float) -> Integers:
    from scipy.spatial import KDTree

    tree, reach = KDTree(coords), radius + _rounding(coords)
    require_storable(int(tree.count_neighbors(tree, reach)), "the pairs", "Use a smaller radius.")
    return tree.query_pairs(reach, output_type="ndarray")


def nearest(coords: Floats, k: int) -> Integers:
    from scipy.spatial import KDTree

    require_storable(2 * k * len(coords), "the pairs", "Use a smaller k.")
    tree, rounding = KDTree(coords), _rounding(coords)
    reach = tree.query(coords, k=[k + 1])[0][:, 0]
    pairs = np.empty((len(coords), k, 2), dtype=np.int64)
    for site, point in enumerate(coords):
        others = np.array([j for j in tree.query_ball_point(point, reach[site] + rounding) if j != site])
        tied = np.linalg.norm(coords[others] - point, axis=1) >= reach[site] - rounding
        pairs[site, :, 0] = site
        pairs[site, :, 1] = others[np.lexsort((others, tied))[:k]]
    return pairs.reshape(-1, 2)
