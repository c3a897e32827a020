"""Exact geometry of windows, compiled. A window arrives as its `kind` and a `shape` array.

For a box the rows of that array are (low, high), for a disc it is [[x, y, radius]], and for a polygon each
row is an edge (x₀, y₀, x₁, y₁) with the inside on its left.
"""

import numpy as np

from spatialedu.core._kernels import kernel
from spatialedu.core.types import Floats

BOX, DISC, POLYGON = 0, 1, 2


@kernel
def edge_frame(edge: Floats, x: float, y: float) -> tuple[float, float, float]:
    """The signed distance of a point from an edge's line, and where the edge begins and ends along that line."""
    dx, dy = edge[2] - edge[0], edge[3] - edge[1]
    length, ax, ay = np.sqrt(dx * dx + dy * dy), edge[0] - x, edge[1] - y
    start = (ax * dx + ay * dy) / length
    return (ax * dy - ay * dx) / length, start, start + length


@kernel
def edge_distances(edges: Floats, points: Floats) -> Floats:
    result = np.empty(len(points))
    for i in range(len(points)):
        least = np.inf
        for edge in edges:
            height, start, end = edge_frame(edge, points[i, 0], points[i, 1])
            least = min(least, height * height + max(start, -end, 0.0) ** 2)
        result[i] = np.sqrt(least)
    return result


@kernel
def _angle_within(edges: Floats, x: float, y: float, r: float) -> float:
    """The signed angle under which a point sees those parts of the edges that are nearer than r."""
    total = 0.0
    for edge in edges:
        height, start, end = edge_frame(edge, x, y)
        if height != 0 and abs(height) < r:
            half = np.sqrt(r * r - height * height)
            low, high = max(start, -half), min(end, half)
            if low < high:
                total += np.arctan(high / height) - np.arctan(low / height)
    return total


@kernel
def full_angle(kind: int, shape: Floats, point: Floats) -> float:
    """The angle that a polygon fills round one of its points: 2π, or less on the boundary."""
    return _angle_within(shape, point[0], point[1], np.inf) if kind == POLYGON else 2 * np.pi


@kernel
def _beyond(a: float, b: float, c: float) -> float:
    """The area of the unit sphere where x > a, y > b and z > c, for a, b, c ≥ 0, by Gauss–Bonnet."""
    if a * a + b * b + c * c >= 1:
        return 0.0
    area = -np.pi
    for u, v, w in (a, b, c), (b, c, a), (c, a, b):
        with_v, with_w = np.sqrt(1 - u * u - v * v), np.sqrt(1 - u * u - w * w)
        area += np.arctan2(with_v, u * v) - u * (np.arctan2(with_v, v) - np.arctan2(w, with_w))
    return area


@kernel
def _box_share(shape: Floats, point: Floats, r: float) -> float:
    if len(shape) == 1:
        return 0.5 * (point[0] - r >= shape[0, 0] - 1e-9 * r) + 0.5 * (point[0] + r <= shape[0, 1] + 1e-9 * r)
    share = 0.0
    for i in range(2):
        a = min(abs(point[0] - shape[0, i]) / r, 1.0)
        for j in range(2):
            b = min(abs(point[1] - shape[1, j]) / r, 1.0)
            if len(shape) == 2:
                share += max(np.arcsin(a) + np.arcsin(b) - np.pi / 2, 0.0) / (2 * np.pi)
                continue
            for k in range(2):
                c = min(abs(point[2] - shape[2, k]) / r, 1.0)
                octant = np.pi / 2 * (a + b + c - 2) + _beyond(a, b, 0.0) + _beyond(a, 0.0, c) + _beyond(0.0, b, c)
                share += (octant - _beyond(a, b, c)) / (4 * np.pi)
    return share


@kernel
def sphere_share(kind: int, shape: Floats, point: Floats, r: float, angle: float) -> float:
    """The share of the sphere of radius r > 0 round a point of the window that lies in it. `angle` is `full_angle`."""
    if kind == BOX:
        return _box_share(shape, point, r)
    if kind == POLYGON:
        return (angle - _angle_within(shape, point[0], point[1], r)) / (2 * np.pi)
    gap, radius = np.hypot(point[0] - shape[0, 0], point[1] - shape[0, 1]), shape[0, 2]
    if gap + r <= radius or gap == 0:
        return 1.0 * (r <= radius)
    return np.arccos(min(max((gap * gap + r * r - radius * radius) / (2 * gap * r), -1.0), 1.0)) / np.pi


@kernel
def _polygon_overlap(edges: Floats, dx: float, dy: float) -> float:
    """A polygon is the signed sum of the strips under its edges, so integrate the lower of each pair of edges."""
    area = 0.0
    for e in edges:
        e_left, e_right = min(e[0], e[2]), max(e[0], e[2])
        for f in edges:
            left, right = max(e_left, min(f[0], f[2]) + dx), min(e_right, max(f[0], f[2]) + dx)
            if left >= right:
                continue
            e_slope, f_slope = (e[3] - e[1]) / (e[2] - e[0]), (f[3] - f[1]) / (f[2] - f[0])
            a = e[1] + e_slope * (left - e[0]) - (f[1] + dy + f_slope * (left - dx - f[0]))
            b = e[1] + e_slope * (right - e[0]) - (f[1] + dy + f_slope * (right - dx - f[0]))
            # min(y, y′) = (y + y′ − |y − y′|) / 2, and the first two terms cancel in the sum.
            gap = (abs(a) + abs(b)) / 2 if a * b >= 0 else (a * a + b * b) / (2 * (abs(a) + abs(b)))
            area -= np.sign(e[2] - e[0]) * np.sign(f[2] - f[0]) * (right - left) * gap / 2
    return max(area, 0.0)


@kernel
def overlap(kind: int, shape: Floats, shift: Floats) -> float:
    """The volume that the window shares with its shifted copy."""
    if kind == POLYGON:
        return _polygon_overlap(shape, shift[0], shift[1])
    if kind == DISC:
        t = min(np.hypot(shift[0], shift[1]) / (2 * shape[0, 2]), 1.0)
        return 2 * shape[0, 2] ** 2 * (np.arccos(t) - t * np.sqrt(1 - t * t))
    volume = 1.0
    for axis in range(len(shape)):
        volume *= max(shape[axis, 1] - shape[axis, 0] - abs(shift[axis]), 0.0)
    return volume


@kernel
def overlaps(kind: int, shape: Floats, shifts: Floats) -> Floats:
    return np.array([overlap(kind, shape, shift) for shift in shifts])


@kernel
def sphere_shares(kind: int, shape: Floats, points: Floats, radii: Floats) -> Floats:
    result = np.empty(len(points))
    for i in range(len(points)):
        result[i] = sphere_share(kind, shape, points[i], radii[i], full_angle(kind, shape, points[i]))
    return result
