"""Exact geometry of windows, compiled. A window arrives as its `kind` and a `shape` array.

For a box the rows of that array are (low, high), for a disc it is [[x, y, radius]], and for a polygon each
row is an edge (x₀, y₀, x₁, y₁) with the inside on its left.
"""

import numpy as np

from spatialedu.core._arccos import arccos
from spatialedu.core._kernels import kernel, lean_kernel
from spatialedu.core.types import Floats

BOX, DISC, POLYGON = 0, 1, 2
_TILE = 1024  # points that stay in the cache while every edge visits them


@lean_kernel
def edge_frame(edge: Floats, x: float, y: float) -> tuple[float, float, float]:
    """The signed distance of a point from an edge's line, and where the edge begins and ends along that line."""
    dx, dy = edge[2] - edge[0], edge[3] - edge[1]
    length, ax, ay = np.sqrt(dx * dx + dy * dy), edge[0] - x, edge[1] - y
    start = (ax * dx + ay * dy) / length
    return (ax * dy - ay * dx) / length, start, start + length


@lean_kernel
def _edge_distances(edges: Floats, x: Floats, y: Floats, depths: Floats) -> None:
    depths[: len(x)] = np.inf
    for e in range(len(edges)):
        x0, y0, dx, dy = edges[e, 0], edges[e, 1], edges[e, 2] - edges[e, 0], edges[e, 3] - edges[e, 1]
        length = np.sqrt(dx * dx + dy * dy)
        dx, dy = dx / length, dy / length
        for i in range(len(x)):
            height, along = (x[i] - x0) * dy - (y[i] - y0) * dx, (x[i] - x0) * dx + (y[i] - y0) * dy
            depths[i] = min(depths[i], height * height + max(-along, along - length, 0.0) ** 2)
    for i in range(len(x)):
        depths[i] = np.sqrt(depths[i])


@lean_kernel
def fill_depths(kind: int, shape: Floats, x: Floats, y: Floats, z: Floats, depths: Floats) -> None:
    """The distance to the boundary for points of the window. Coordinates that it lacks are ignored."""
    if kind == POLYGON:
        _edge_distances(shape, x, y, depths)
    elif kind == DISC:
        radius = shape[0, 2]
        for i in range(len(x)):
            depths[i] = max(radius - np.sqrt((x[i] - radius) ** 2 + (y[i] - radius) ** 2), 0.0)
    else:
        depths[: len(x)] = np.inf
        for axis in range(len(shape)):
            values, side = x if axis == 0 else y if axis == 1 else z, shape[axis, 1]
            for i in range(len(x)):
                depths[i] = max(min(depths[i], values[i], side - values[i]), 0.0)


@kernel
def edge_distances(edges: Floats, points: Floats) -> Floats:
    result, x, y = np.empty(len(points)), np.empty(len(points)), np.empty(len(points))
    for i in range(len(points)):
        x[i], y[i] = points[i, 0], points[i, 1]
    for i in range(0, len(points), _TILE):
        _edge_distances(edges, x[i : i + _TILE], y[i : i + _TILE], result[i:])
    return result


@lean_kernel
def _polygon_overlaps(edges: Floats, dx: Floats, dy: Floats, areas: Floats) -> None:
    """A polygon is the signed sum of the strips under its edges, so integrate the lower of each pair of edges."""
    least, most = np.inf, -np.inf
    for m in range(len(dx)):
        least, most, areas[m] = min(least, dx[m]), max(most, dx[m]), 0.0
    for e in range(len(edges)):
        ex, ey, e_run = edges[e, 0], edges[e, 1], edges[e, 2] - edges[e, 0]
        e_left, e_right, e_slope = min(ex, edges[e, 2]), max(ex, edges[e, 2]), (edges[e, 3] - ey) / e_run
        for f in range(len(edges) if e_run != 0 else 0):
            fx, fy, f_run = edges[f, 0], edges[f, 1], edges[f, 2] - edges[f, 0]
            f_left, f_right = min(fx, edges[f, 2]), max(fx, edges[f, 2])
            if max(e_left, f_left + least) >= min(e_right, f_right + most) or f_run == 0:
                continue
            f_slope, sign = (edges[f, 3] - fy) / f_run, np.sign(e_run) * np.sign(f_run)
            for m in range(len(dx)):
                left, right = max(e_left, f_left + dx[m]), min(e_right, f_right + dx[m])
                a = ey + e_slope * (left - ex) - (fy + dy[m] + f_slope * (left - dx[m] - fx))
                b = ey + e_slope * (right - ex) - (fy + dy[m] + f_slope * (right - dx[m] - fx))
                # min(y, y′) = (y + y′ − |y − y′|) / 2, and the first two terms cancel in the sum.
                gap = abs(a) + abs(b) if a * b >= 0 else (a * a + b * b) / (abs(a) + abs(b))
                areas[m] -= sign * (right - left) * gap / 4 if left < right else 0.0
    for m in range(len(dx)):
        areas[m] = max(areas[m], 0.0)


@lean_kernel
def fill_overlaps(kind: int, shape: Floats, dx: Floats, dy: Floats, dz: Floats, volumes: Floats) -> None:
    """The volume that the window shares with each shifted copy. Coordinates that it lacks are ignored."""
    if kind == POLYGON:
        _polygon_overlaps(shape, dx, dy, volumes)
    elif kind == DISC:
        radius = shape[0, 2]
        for m in range(len(dx)):
            t = min(np.sqrt(dx[m] * dx[m] + dy[m] * dy[m]) / (2 * radius), 1.0)
            volumes[m] = 2 * radius**2 * (arccos(t) - t * np.sqrt(1 - t * t))
    else:
        volumes[: len(dx)] = 1.0
        for axis in range(len(shape)):
            shifts, side = dx if axis == 0 else dy if axis == 1 else dz, shape[axis, 1]
            for m in range(len(dx)):
                volumes[m] *= max(side - abs(shifts[m]), 0.0)


@kernel
def overlaps(kind: int, shape: Floats, shifts: Floats) -> Floats:
    result, lags = np.empty(len(shifts)), np.zeros((3, _TILE))
    for first in range(0, len(shifts), _TILE):
        count = min(_TILE, len(shifts) - first)
        for m in range(count):
            for axis in range(shifts.shape[1]):
                lags[axis, m] = shifts[first + m, axis]
        fill_overlaps(kind, shape, lags[0, :count], lags[1], lags[2], result[first:])
    return result
