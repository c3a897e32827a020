"""Two ways to break the link between marks and locations, for the `null` of `envelope`."""

from typing import Any

from spatialedu.core.pattern import PointPattern
from spatialedu.core.random import generator
from spatialedu.core.types import Seed
from spatialedu.core.windows import Box
from spatialedu.points.marks._reading import Types, require_marks


def relabel(X: PointPattern, rng: Seed = None) -> PointPattern:
    """Keep the locations and shuffle the marks: an exact null for independent marking, in any window.

    Examples
    --------
    >>> sorted(relabel(PointPattern([1, 2, 3], Box((0, 4)), marks=[5, 6, 7]), rng=1).marks.tolist())
    [5, 6, 7]
    """
    order = generator(rng).permutation(len(require_marks(X)))
    return PointPattern._made(X.coords, X.window, X[order].marks)


def shift_types(X: PointPattern, rng: Seed = None, column: Any = None) -> PointPattern:
    """Move each type but the first by its own uniform shift, round the box: a null for independent stationary types.

    Each type keeps its own structure, except along the seam. A test with it is therefore approximate, and rejects
    too often if the types cluster strongly or share a trend.

    Examples
    --------
    >>> X = PointPattern([1, 2, 3], Box((0, 4)), marks=["a", "b", "b"])
    >>> a, b, c = shift_types(X, rng=1).coords.ravel()
    >>> float(a), round(float((c - b) % 4), 6)
    (1.0, 1.0)
    """
    types, box = Types(X, column), X.window
    if not isinstance(box, Box):
        raise ValueError(
            f"Only a box can be wrapped round, and the window is {box}. Use X.restrict with a box inside it."
        )
    shifts, moved = box.sides * generator(rng).random((len(types.levels), box.dimension)), types.codes > 0
    coords = X.coords.copy()
    coords[moved] = box.bounds[:, 0] + (coords[moved] - box.bounds[:, 0] + shifts[types.codes[moved]]) % box.sides
    return PointPattern._made(coords, box, X.marks)
