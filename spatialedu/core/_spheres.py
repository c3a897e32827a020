"""The share of a sphere that lies in a window, compiled, for many radii round one centre at a time.

Windows arrive as in `_geometry`. What depends on the centre alone is worked out once, and the loops over the radii
are vectorised.
"""

import numpy as np

from spatialedu.core._arccos import arccos
from spatialedu.core._geometry import BOX, DISC, edge_frame
from spatialedu.core._kernels import kernel, lean_kernel
from spatialedu.core.types import Floats


@lean_kernel
def _cut_by_edge(height: float, before: float, after: float, sign: float, radii: Floats, angles: Floats) -> None:
    """Take from each circle's angle the arc beyond an edge, whose ends are seen at these angles from its normal."""
    for m in range(len(radii)):
        half = arccos(height / radii[m])
        angles[m] -= sign * max(min(after, half) - max(before, -half), 0.0)


@lean_kernel
def _corner(a: float, b: float, reach: float) -> tuple[float, float]:
    """The angles to a corner from the normals of its sides, a and b away. Out of reach, it cuts no arc short."""
    if a * a + b * b >= reach * reach:
        return np.pi / 2, np.pi / 2
    angle = np.arctan2(b, a)
    return angle, np.pi / 2 - angle


@lean_kernel
def _rectangle_angles(shape: Floats, x: float, y: float, reach: float, radii: Floats, angles: Floats) -> None:
    left, right, below, above = abs(x), abs(shape[0, 1] - x), abs(y), abs(shape[1, 1] - y)
    south_west, north_west = _corner(left, below, reach), _corner(left, above, reach)
    south_east, north_east = _corner(right, below, reach), _corner(right, above, reach)
    angles[:] = 2 * np.pi
    for height, before, after in (
        (left, south_west[0], north_west[0]),
        (right, south_east[0], north_east[0]),
        (below, south_west[1], south_east[1]),
        (above, north_west[1], north_east[1]),
    ):
        if height < reach:
            _cut_by_edge(height, -before, after, 1.0, radii, angles)


@lean_kernel
def _full_angle(edges: Floats, x: float, y: float) -> float:
    """The angle that a polygon fills round one of its points: 2π, or less on the boundary."""
    total = 0.0
    for e in range(len(edges)):
        height, start, end = edge_frame(edges[e], x, y)
        if height != 0:
            total += np.arctan(end / height) - np.arctan(start / height)
    return total


@lean_kernel
def _polygon_angles(edges: Floats, x: float, y: float, reach: float, radii: Floats, angles: Floats) -> None:
    angles[:], touching = 0.0, False
    for e in range(len(edges)):
        x0, y0, x1, y1 = edges[e, 0] - x, edges[e, 1] - y, edges[e, 2] - x, edges[e, 3] - y
        if max(min(x0, x1), -max(x0, x1), min(y0, y1), -max(y0, y1)) > reach:
            continue
        height, start, end = edge_frame(edges[e], x, y)
        square = height * height + max(start, -end, 0.0) ** 2
        if square > reach * reach:
            continue
        # This near an edge, the angles carry rounding errors that only cancel against their own total.
        touching |= square < 1e-6 * (end - start) ** 2
        if height != 0:
            before, after = np.arctan(start / abs(height)), np.arctan(end / abs(height))
            _cut_by_edge(abs(height), before, after, np.sign(height), radii, angles)
    full = _full_angle(edges, x, y) if touching else 2 * np.pi
    for m in range(len(angles)):
        angles[m] += full


@lean_kernel
def _disc_angles(radius: float, x: float, y: float, radii: Floats, angles: Floats) -> None:
    gap = np.hypot(x - radius, y - radius)
    for m in range(len(radii)):
        r = radii[m]
        cosine = (gap * gap + r * r - radius * radius) / (2 * gap * r)
        angle = 2 * arccos(abs(cosine))
        angles[m] = 2 * np.pi if gap + r <= radius else 2 * np.pi - angle if cosine < 0 else angle


@lean_kernel
def _beyond(a: float, b: float, c: float) -> float:
    """The area of the unit sphere where x > a, y > b and z > c, for a, b, c ≥ 0, by Gauss–Bonnet."""
    if a * a + b * b + c * c >= 1:
        return 0.0
    area = -np.pi
    for u, v, w in (a, b, c), (b, c, a), (c, a, b):
        with_v, with_w = np.sqrt(1 - u * u - v * v), np.sqrt(1 - u * u - w * w)
        area += np.arctan2(with_v, u * v) - u * (np.arctan2(with_v, v) - np.arctan2(w, with_w))
    return area


@lean_kernel
def _cuboid_share(shape: Floats, x: float, y: float, z: float, r: float) -> float:
    share = 0.0
    for i in range(2):
        a = min(abs(x - shape[0, i]) / r, 1.0)
        for j in range(2):
            b = min(abs(y - shape[1, j]) / r, 1.0)
            for k in range(2):
                c = min(abs(z - shape[2, k]) / r, 1.0)
                octant = np.pi / 2 * (a + b + c - 2) + _beyond(a, b, 0.0) + _beyond(a, 0.0, c) + _beyond(0.0, b, c)
                share += (octant - _beyond(a, b, c)) / (4 * np.pi)
    return share


@lean_kernel
def shares_round(
    kind: int, shape: Floats, x: float, y: float, z: float, reach: float, radii: Floats, shares: Floats
) -> None:
    """Fill `shares` for a point of the window and for `radii` in (0, reach]. Coordinates that it lacks are ignored."""
    if kind == BOX and len(shape) == 1:
        for m in range(len(radii)):
            r = radii[m]
            shares[m] = 0.5 * (x - r >= -1e-9 * r) + 0.5 * (x + r <= shape[0, 1] + 1e-9 * r)
    elif kind == BOX and len(shape) == 3:
        for m in range(len(radii)):
            shares[m] = _cuboid_share(shape, x, y, z, radii[m])
    else:
        if kind == BOX:
            _rectangle_angles(shape, x, y, reach, radii, shares)
        elif kind == DISC:
            _disc_angles(shape[0, 2], x, y, radii, shares)
        else:
            _polygon_angles(shape, x, y, reach, radii, shares)
        for m in range(len(radii)):
            shares[m] *= 1 / (2 * np.pi)


@kernel
def sphere_shares(kind: int, shape: Floats, points: Floats, radii: Floats) -> Floats:
    """The share for each row. Neighbouring rows with the same centre are done together."""
    result, first, reach, last_axis = np.empty(len(points)), 0, 0.0, points.shape[1] - 1
    for i in range(len(points)):
        reach, same = max(reach, radii[i]), i + 1 < len(points)
        for axis in range(last_axis + 1):
            same = same and points[i, axis] == points[i + 1, axis]
        if not same:
            x, y, z = points[i, 0], points[i, min(1, last_axis)], points[i, last_axis]
            shares_round(kind, shape, x, y, z, reach, radii[first : i + 1], result[first : i + 1])
            first, reach = i + 1, 0.0
    return result
