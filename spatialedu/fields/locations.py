"""Locations and the values measured at them: reading, merging, projecting, and regular grids."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.types import Floats, Integers

EARTH_RADIUS_KM = 6371.0088
_DEGREE_NAMES = {"lon", "long", "lng", "longitude", "lat", "latitude"}


def refuse_degrees(columns: Sequence[Any]) -> None:
    if declared := [name for name in columns if str(name).strip().lower() in _DEGREE_NAMES]:
        raise ValueError(
            f"The column {declared[0]!r} looks like degrees, but distances here are Euclidean. "
            "Convert with se.fields.project(longitude, latitude), or rename the column if it is a length."
        )


def require_finite_rows(name: str, array: Floats) -> None:
    if not (finite := np.isfinite(array)).all():
        bad = np.flatnonzero(~finite.reshape(len(array), -1).all(axis=1))
        raise ValueError(
            f"{name} is NaN or infinite in row {validate.listing(bad)} (counted from 0). "
            "Drop those rows from the coordinates and the values alike, for instance with DataFrame.dropna."
        )


def read_coords(name: str, coords: Any, dimension: int | None = None) -> Floats:
    """An (n, d) array. A flat one is points on a line, or one point if the dimension says so."""
    refuse_degrees(list(getattr(coords, "columns", ())))
    points = given = validate.real_array(name, coords)
    if points.ndim < 2:
        points = points.reshape((1, -1) if dimension and dimension > 1 else (-1, 1))
    if points.ndim != 2 or 0 in points.shape or dimension not in (None, points.shape[1]):
        columns = f"{dimension} coordinates, like the data," if dimension else "coordinates"
        raise ValueError(f"{name} has shape {given.shape}; give one row of {columns} for each location.")
    require_finite_rows(name, points)
    return np.ascontiguousarray(points)


def require_aligned(**tables: Any) -> None:
    """Rows are matched by position, so pandas objects must not hold the same rows in different orders."""
    indexes = [(name, table.index) for name, table in tables.items() if hasattr(table, "iloc")]
    for (first, a), (second, b) in itertools.pairwise(indexes):
        if not a.equals(b) and set(a) == set(b):
            raise ValueError(
                f"{first} and {second} have the same index in different orders. Sort both alike, with sort_index."
            )


def _possibly_within(reach: float, points: Floats, places: Floats) -> Integers:
    """The rows of `places` that are left after a sieve, which along each axis marks the cells close to a point."""
    rows, cells = np.arange(len(places)), min(64 * len(points), 2**22)
    for data, given in zip(points.T, places.T, strict=True):
        low, high = data.min() - 2 * reach, data.max() + 2 * reach
        width, marked = max((high - low) / cells, 8 * reach), np.zeros(cells + 2, bool)
        for ends in data - 2 * reach, data + 2 * reach:
            marked[((ends - low) / width).astype(np.int64)] = True
        rows = rows[marked[((given[rows].clip(low, high) - low) / width).astype(np.int64)]]
    return rows


def read_targets(targets: Any, coords: Any, points: Floats) -> tuple[Floats, Integers]:
    """The targets, and for each the row of the datum that it coincides with, or −1.

    Named columns are put in the data's order. A target that is a datum up to rounding is moved onto it.
    """
    names = list(getattr(coords, "columns", ()))
    if names and set(names) == set(getattr(targets, "columns", ())):
        targets = targets[names]
    places = read_coords("targets", targets, points.shape[1])
    reach, rows = max(rounding_of(points), 1e-150), np.full(len(places), -1)
    if len(near := _possibly_within(reach, points, places)):
        distance, nearest = KDTree(points).query(places[near], distance_upper_bound=reach)
        hits = np.isfinite(distance)
        rows[near[hits]], places[near[hits]] = nearest[hits], points[nearest[hits]]
    return places, rows


def read_data(coords: Any, values: ArrayLike, least: int = 1, covariates: Any = None) -> tuple[Floats, Floats]:
    """Locations with one finite value each."""
    require_aligned(coords=coords, values=values, covariates=covariates)
    points, z = read_coords("coords", coords), validate.real_array("values", values)
    if z.shape != (len(points),):
        raise ValueError(
            f"coords has shape {points.shape} and values has shape {z.shape}; "
            "give one row of coordinates and one value for each location."
        )
    require_finite_rows("values", z)
    if len(z) < least:
        raise ValueError(
            f"This needs at least {least} locations, and there {'is 1' if len(z) == 1 else f'are {len(z)}'}."
        )
    return points, z


def rounding_of(*coords: Floats) -> float:
    """How much a distance can be off because the coordinates are rounded."""
    return 16 * np.finfo(float).eps * max(float(np.abs(points).max()) for points in coords)


def diameter(points: Floats) -> float:
    """The diagonal of the bounding box."""
    return math.hypot(*np.ptp(points, axis=0))


def distinct_rows(points: Floats) -> tuple[Integers, Integers]:
    """The rows where each location first appears, in order, and for every row its place in that list."""
    _, first, inverse = np.unique(points + 0.0, axis=0, return_index=True, return_inverse=True)
    return np.sort(first), np.argsort(np.argsort(first))[inverse.ravel()]


def require_distinct(points: Floats) -> None:
    if np.diff(np.sort(points[:, 0])).all():  # far quicker than comparing rows
        return
    first, place = distinct_rows(points)
    if len(first) < len(points):
        repeats = np.flatnonzero(first[place] != np.arange(len(points)))
        pairs = validate.listing([f"({first[place[row]]}, {row})" for row in repeats])
        raise ValueError(
            f"Rows {pairs} have the same location, which makes the equations singular. "
            "Merge them with se.fields.average_duplicates(coords, values), or drop one of each pair."
        )


def average_duplicates(coords: ArrayLike, values: ArrayLike) -> tuple[Floats, Floats]:
    """Keep each location once, with the mean of its values.

    Examples
    --------
    >>> average_duplicates([[0, 0], [1, 1], [0, 0]], [1, 5, 2])
    (array([[0., 0.], [1., 1.]]), array([1.5, 5. ]))
    """
    points, z = read_data(coords, values)
    first, place = distinct_rows(points)
    return points[first], np.bincount(place, z) / np.bincount(place)


def project(longitude: ArrayLike, latitude: ArrayLike, centre: tuple[float, float] | None = None) -> Floats:
    """Degrees to kilometres east and north of a centre, by the azimuthal equidistant projection of a sphere.

    Within 1000 km of the centre, distances are right to 0.5%, about as much as the Earth differs from a
    sphere. Points more than 3000 km away are refused.

    Parameters
    ----------
    centre : (longitude, latitude), optional
        By default the middle of the points. Give the same one for data and targets.

    Examples
    --------
    >>> project([0, 1], [0, 0], centre=(0, 0)).round(1)
    array([[  0. ,   0. ], [111.2,   0. ]])
    """
    if np.shape(longitude) != np.shape(latitude) or np.ndim(longitude) > 1:
        raise ValueError(
            f"longitude and latitude have shapes {np.shape(longitude)} and {np.shape(latitude)}; "
            "give two lists of one length."
        )
    degrees = read_coords("longitude or latitude", np.column_stack([longitude, latitude]))
    if len(bad := np.flatnonzero((np.abs(degrees) > (360, 90)).any(axis=1))):
        raise ValueError(
            f"Row {validate.listing(bad)} is not in degrees. "
            "Longitude comes first, and latitude lies between −90 and 90."
        )
    lon, lat = np.radians(degrees).T
    units = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    x, y, z = units.mean(axis=0)
    lon0, lat0 = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
    if centre is not None:
        middle = read_coords("centre", centre, 2)[0]
        lon0, lat0 = np.radians([middle[0], validate.number("The centre's latitude", middle[1], -90, 90)])
    east = np.cos(lat) * np.sin(lon - lon0)
    north = np.cos(lat0) * np.sin(lat) - np.sin(lat0) * np.cos(lat) * np.cos(lon - lon0)
    up = np.sin(lat0) * np.sin(lat) + np.cos(lat0) * np.cos(lat) * np.cos(lon - lon0)
    angle = np.arctan2(np.hypot(east, north), up)
    if len(bad := np.flatnonzero(EARTH_RADIUS_KM * angle > 3000)):
        raise ValueError(
            f"Row {validate.listing(bad)} lies over 3000 km from the centre, too far for a flat map. "
            "Split the region, or use three-dimensional coordinates on the sphere."
        )
    return EARTH_RADIUS_KM * np.column_stack([east, north]) / np.sinc(angle / np.pi)[:, None]


def read_grid(shape: int | Sequence[int], spacing: ArrayLike) -> tuple[tuple[int, ...], Floats]:
    """A grid's shape, and its step along each axis."""
    given: Any = shape if np.ndim(shape) else [shape]
    sizes = tuple(validate.integer("An entry of shape", size, 1) for size in given)
    steps = validate.finite_array("spacing", spacing)
    if not sizes or steps.shape not in ((), (len(sizes),)) or (steps <= 0).any():
        raise ValueError(f"shape is {shape} and spacing is {steps}; give one positive spacing, or one for each axis.")
    require_storable(math.prod(sizes), f"a grid of shape {sizes}", "Use a coarser grid.")
    return sizes, np.broadcast_to(steps, len(sizes)).copy()


def grid_coords(shape: int | Sequence[int], spacing: ArrayLike = 1.0) -> Floats:
    """The nodes of a grid, in the order of ``field.ravel()``: ``field[i, j]`` lies at (i · spacing, j · spacing).

    Examples
    --------
    >>> grid_coords((2, 2), spacing=(10, 1))
    array([[ 0.,  0.], [ 0.,  1.], [10.,  0.], [10.,  1.]])
    """
    sizes, steps = read_grid(shape, spacing)
    require_storable(math.prod(sizes) * len(sizes), "the coordinates", "Use a coarser grid.")
    return np.indices(sizes).reshape(len(sizes), -1).T * steps


def unit_vector(direction: ArrayLike, dimension: int | None = None) -> Floats:
    """A direction, given as a vector or as an angle in degrees, anticlockwise from the x axis."""
    given = validate.finite_array("direction", direction)
    vector = given if given.ndim else np.array([np.cos(np.radians(given)), np.sin(np.radians(given))])
    if vector.ndim != 1 or not vector.any() or dimension not in (None, len(vector)):
        raise ValueError(
            f"direction is {given}; give a non-zero vector with {dimension or 'd'} entries, "
            "or in the plane an angle in degrees."
        )
    return vector / math.hypot(*vector)
