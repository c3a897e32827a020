"""What emptiness reveals: void probabilities on a finite space, and counting by dissection."""

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.types import Floats


def _transform(name: str, table: ArrayLike, matrix: list[list[int]]) -> Floats:
    result = validate.finite_array(name, table)
    if set(result.shape) != {2}:
        raise ValueError(
            f"{name} has shape {result.shape}; give an array of shape (2, …, 2), with one axis for each site."
        )
    for axis in range(result.ndim):
        result = np.moveaxis(np.tensordot(matrix, result, (1, axis)), 0, axis)
    return result


def void_probabilities(law: ArrayLike) -> Floats:
    """For a simple process on n sites, the chance that each set of sites is empty.

    Both tables have one axis of length 2 for each site. In `law`, 1 means that the site is occupied, and in the
    result that it belongs to the test set.

    Examples
    --------
    >>> void_probabilities([[0.5, 0], [0, 0.5]])  # both sites or neither
    array([[1. , 0.5], [0.5, 0.5]])
    """
    table = validate.finite_array("law", law)
    if table.min(initial=0) < -1e-12 or abs(table.sum() - 1) > 1e-6:
        raise ValueError("law must hold probabilities, which are not negative and add up to 1.")
    return _transform("law", table, [[1, 1], [1, 0]])


def law_from_voids(voids: ArrayLike) -> Floats:
    """The inverse of `void_probabilities`, by inclusion and exclusion.

    Some process has these void probabilities if and only if the result has no negative entry and adds up to 1.

    Examples
    --------
    >>> law_from_voids([[1, 0.5], [0.5, 0.25]])
    array([[0.25, 0.25], [0.25, 0.25]])
    """
    return _transform("voids", voids, [[0, 1], [1, -1]])


def occupied_cells(X: PointPattern, level: int) -> int:
    """How many cells hold a point, when each side of the bounding box is halved `level` times.

    As the level grows, this rises to the number of distinct points.

    Examples
    --------
    >>> from spatialedu import Box
    >>> [occupied_cells(PointPattern([0.1, 0.2, 0.9], Box((0, 1))), level) for level in range(4)]
    [1, 2, 2, 3]
    """
    box, cells = require_pattern(X).window.expanded(0), 2.0 ** validate.integer("level", level, 0, 52)
    return len(np.unique(np.clip(np.floor((X.coords - box.bounds[:, 0]) / box.sides * cells), 0, cells - 1), axis=0))
