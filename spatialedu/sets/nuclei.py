"""The Voronoi and Delaunay tessellations of a pattern."""

import math

import numpy as np
import shapely
from scipy.spatial import Delaunay, QhullError

from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.types import Floats, Integers
from spatialedu.sets._plane import require_plane
from spatialedu.sets.tessellation import Tessellation, chance_weights, clipped

_MOST_NUCLEI = 5_000_000


def read_nuclei(X: PointPattern, fewest: int) -> Floats:
    """Measured from the window's lower corner."""
    require_plane(require_pattern(X).window)
    if len(X) < fewest:
        raise ValueError(f"The pattern has {len(X)} point{'s' * (len(X) != 1)}; this needs at least {fewest}.")
    if len(X) > _MOST_NUCLEI:
        raise TooLargeError(f"The pattern has {len(X):,} points, and the limit is {_MOST_NUCLEI:,}. Restrict it first.")
    order = np.lexsort(X.coords.T)
    if len(twins := np.flatnonzero((np.diff(X.coords[order], axis=0) == 0).all(axis=1))):
        first, second = order[twins[0]], order[twins[0] + 1]
        raise ValueError(
            f"Rows {first} and {second} are duplicates, both at {X.coords[first].tolist()}, and no place is nearer to "
            f"one than to the other. The pattern has {len(twins)} such repeat{'s' * (len(twins) > 1)}. Keep one of "
            "each, with X[np.unique(X.coords, axis=0, return_index=True)[1]]."
        )
    return X.coords - X.window.bounds[:, 0]


def _triangles(points: Floats) -> Integers:
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    mesh = Delaunay((points - middle) / np.abs(points - middle).max())
    if len(mesh.coplanar):
        row, _, twin = mesh.coplanar[0]
        raise ValueError(
            f"Rows {twin} and {row} are near duplicates, {math.dist(points[row], points[twin]):.3g} apart: too "
            "close to tell apart in a window this large. Keep one of them."
        )
    return mesh.simplices.astype(np.int64)


def _circles(points: Floats, triangles: Integers) -> tuple[Floats, Floats]:
    """The centres and radii of the circles through the corners."""
    z = (points @ [1, 1j])[triangles]
    # From the corner that faces the longest side, which loses the fewest digits.
    first = np.abs(np.roll(z, 1, axis=1) - np.roll(z, -1, axis=1)).argmax(axis=1)
    origin, a, b = np.take_along_axis(z, (first[:, None] + np.arange(3)) % 3, axis=1).T
    a, b = a - origin, b - origin
    twice_area = np.imag(a.conj() * b)
    offset = (
        1j
        * (a * np.abs(b) ** 2 - b * np.abs(a) ** 2)
        / (2 * np.where(twice_area == 0, 1e-30 * np.abs(a * b), twice_area))
    )
    return np.column_stack([(origin + offset).real, (origin + offset).imag]), np.abs(offset)


def voronoi(X: PointPattern) -> Tessellation:
    """For each point, in their order, the places of the window that are nearest to it.

    One or two points, or points on a line, are fine. No point at all, or duplicates, are an error. A cell is complete
    if the discs round its vertices that reach to its nucleus lie in the window: a point outside cannot cut it then.

    Examples
    --------
    >>> from spatialedu import Box
    >>> voronoi(PointPattern([[1, 1], [2, 1]], Box((0, 4), (0, 2)))).areas
    array([3., 5.])
    """
    nuclei, box = read_nuclei(X, 1), X.window.expanded(0)
    # Four far points close every cell, and are nearest to no place in the window.
    guards = box.sides / 2 + 2.5 * box.circumradius * np.array([[1, 1.01], [-1.02, 1], [-1, -1.03], [1.04, -1]])
    triangles = _triangles(points := np.vstack([nuclei, guards]))
    centres, radii = _circles(points, triangles)
    owner, vertex = triangles.ravel(), np.repeat(np.arange(len(triangles)), 3)
    owner, vertex = owner[owner < len(X)], vertex[owner < len(X)]
    # A triangle's centroid is a safer key than its circle's centre, which it may share with others.
    towards = points[triangles].mean(axis=1)[vertex] - nuclei[owner]
    order = np.lexsort((np.arctan2(towards[:, 1], towards[:, 0]), owner))
    owner, corners, reach = owner[order], centres[vertex[order]], radii[vertex[order]]
    starts = np.searchsorted(owner, np.arange(len(X)))
    low, high = (
        np.minimum.reduceat(corners - reach[:, None], starts),
        np.maximum.reduceat(corners + reach[:, None], starts),
    )
    weights = chance_weights(X.window, low, high, nuclei, 2 * np.maximum.reduceat(reach, starts))

    previous = np.arange(len(owner)) - 1
    previous[starts] = np.r_[starts[1:], len(owner)] - 1
    nearest = np.minimum.reduceat(reach, starts)[owner]
    distinct = np.hypot(*(corners - corners[previous]).T) > np.minimum(
        1e-10 * nearest + 4 * X.window._slack, 1e-4 * nearest
    )
    cells = shapely.polygons(shapely.linearrings(corners[distinct], indices=owner[distinct]))
    folded = ~shapely.is_valid(cells)  # by rounding, where four points lie almost on a circle
    cells[folded] = shapely.convex_hull(cells[folded])
    return Tessellation(X.window, clipped(cells, X.window), weights, X.coords)


def delaunay(X: PointPattern) -> Tessellation:
    """The triangles whose circles hold no point. They fill the part of the points' convex hull in the window.

    It needs three points that are not on a line, and no duplicates. Where four lie on a circle, either diagonal may be
    taken. A triangle is complete if its circle lies in the window.

    Examples
    --------
    >>> from spatialedu import Box
    >>> delaunay(PointPattern([[0, 0], [2, 0], [0, 2], [3, 3]], Box((0, 3), (0, 3)))).areas.sum().item()
    6.0
    """
    nuclei = read_nuclei(X, 3)
    spread = np.linalg.svd(nuclei - nuclei.mean(axis=0), compute_uv=False)
    try:
        if spread[1] <= 1e-10 * spread[0] + X.window._slack * math.sqrt(len(X)):
            raise QhullError
        triangles = _triangles(nuclei)
    except QhullError:
        raise ValueError("The points are collinear, so they form no triangle. Their voronoi cells do exist.") from None
    cells, (centres, radii) = shapely.polygons(nuclei[triangles]), _circles(nuclei, triangles)
    real = shapely.area(cells) > 1e-13 * shapely.length(cells) ** 2  # points in a row on the hull leave slivers
    cells, centres, radii = cells[real], centres[real], radii[real]
    weights = chance_weights(X.window, centres - radii[:, None], centres + radii[:, None], centres, radii)
    return Tessellation(X.window, clipped(cells, X.window), weights, X.coords, validate.read_only(triangles[real]))
