"""Rules by which each point sends an arrow to another: the examples for mass transport and for point shifts."""

import numpy as np
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.types import Floats, Integers
from spatialedu.core.windows import Box


def _searchable(X: PointPattern, periodic: bool) -> tuple[Floats, Floats | None]:
    """Coordinates for a k-d tree, and the sides of the torus."""
    local = X.coords - X.window.bounds[:, 0]
    if not periodic:
        return local, None
    if not isinstance(X.window, Box):
        raise ValueError(f"The window is {X.window}; only a Box can be glued into a torus.")
    return np.clip(local, 0, None) % X.window.sides, X.window.sides


def point_map(X: PointPattern, rule: str = "nearest", periodic: bool = False) -> Integers:
    """For each point, the row of the point that a rule sends it to. ``np.bincount`` of that counts what each receives.

    Parameters
    ----------
    rule : "nearest", "mutual" or "next"
        The nearest neighbour; the same if the choice is returned, and otherwise the point itself; or, on the line, the
        next point to the right. A point without a target stays. "mutual" is a bijection, and so is "next" on a circle.
    periodic : bool
        Glue the sides of a box together, so that no arrow is lost at the boundary.

    Examples
    --------
    >>> X = PointPattern([1, 2, 4], Box((0, 9)))
    >>> [point_map(X, rule, periodic=True).tolist() for rule in ("nearest", "mutual", "next")]
    [[1, 0, 1], [1, 0, 2], [1, 2, 0]]
    """
    rule = validate.one_of("rule", rule, ("nearest", "mutual", "next"))
    (coords, sides), rows = _searchable(require_pattern(X), periodic), np.arange(len(X))
    if rule == "next" and X.dimension != 1:
        raise ValueError(f"The pattern has dimension {X.dimension}; there is a next point only on the line.")
    if len(X) < 2:
        return rows
    if rule == "next":
        order, targets = np.argsort(coords[:, 0], kind="stable"), rows.copy()
        targets[order] = np.r_[order[1:], order[0 if periodic else -1]]
        return targets
    first, second = KDTree(coords, boxsize=sides).query(coords, 2)[1].T
    nearest = np.where(first == rows, second, first)
    return nearest if rule == "nearest" else np.where(nearest[nearest] == rows, nearest, rows)


def nearest_server(users: PointPattern, servers: PointPattern, periodic: bool = False) -> tuple[Integers, Floats]:
    """For each user, the row of the nearest server and the distance to it. `periodic` is as in `point_map`.

    Examples
    --------
    >>> line = Box((0, 10))
    >>> nearest_server(PointPattern([2, 9.5], line), PointPattern([1, 7], line), periodic=True)
    (array([0, 0]), array([1. , 1.5]))
    """
    if require_pattern(users).window != require_pattern(servers).window:
        raise ValueError(f"The users are in {users.window} and the servers in {servers.window}; give them one window.")
    if not len(servers):
        raise ValueError("There is no server.")
    coords, sides = _searchable(servers, periodic)
    distances, rows = KDTree(coords, boxsize=sides).query(_searchable(users, periodic)[0])
    return rows, distances
