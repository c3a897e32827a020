"""Determinants of matrices and of integral operators."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError, require_dense
from spatialedu.core.types import Array, Floats
from spatialedu.core.windows import Box, Disc, Window, require_window

_MOST_ROWS = 12


def square_array(name: str, matrix: ArrayLike) -> Array:
    """A copy that is real or complex, finite and square."""
    parts = (np.real(matrix), np.imag(matrix)) if np.iscomplexobj(matrix) else (matrix,)
    array = sum(unit * validate.finite_array(name, part) for unit, part in zip((1, 1j), parts, strict=False))
    if np.ndim(array) != 2 or len(set(np.shape(array))) != 1:
        raise ValueError(f"{name} has shape {np.shape(array)}; it must be a square matrix.")
    return np.asarray(array)


def alpha_determinant(matrix: ArrayLike, alpha: float) -> Any:
    """Σ α^(n − cycles(π)) Π A[i, π(i)] over the permutations: the determinant for α = −1, the permanent for α = 1.

    Examples
    --------
    >>> [round(float(alpha_determinant([[1, 2], [3, 4]], alpha)), 9) for alpha in (-1, 0, 1)]
    [-2.0, 4.0, 10.0]
    """
    a, alpha = square_array("matrix", matrix), validate.number("alpha", alpha)
    if alpha == -1 or not len(a):
        return np.linalg.det(a)
    if (n := len(a)) > _MOST_ROWS:
        raise TooLargeError(f"The matrix has {n} rows, and the limit is {_MOST_ROWS} unless alpha is −1.")
    # paths[used, i, j]: closed cycles, and an open path from i to j. A cycle starts at the lowest row that is unused.
    closed = np.zeros(2**n, a.dtype)
    paths = np.zeros((2**n, n, n), a.dtype)
    closed[0] = 1
    for used in range(2**n):
        closed[used] += np.sum(paths[used] * a.T)
        free = [j for j in range(n) if not used >> j & 1]
        longer = alpha * paths[used] @ a
        for j in free:
            paths[used | 1 << j, :, j] += longer[:, j]
        if free:
            paths[used | 1 << free[0], free[0], free[0]] += closed[used]
    return closed[-1]


def legendre(count: int, low: float, high: float) -> tuple[Floats, Floats]:
    nodes, weights = special.roots_legendre(count)
    return low + (high - low) * (nodes + 1) / 2, (high - low) * weights / 2


def nystrom_nodes(window: Window, length: float, fewest: int = 0) -> tuple[Floats, Floats]:
    """Nodes and weights that resolve a kernel which changes over this length. They are Gauss's in a box or a disc."""
    remedy = "Take a region that is fewer of the kernel's scales across."
    counts = 8 + 2.2 * np.ptp(window.bounds, axis=1) / length
    counts *= max(1, (fewest / counts.prod()) ** (1 / window.dimension))
    require_dense(int(counts.prod()), remedy)
    if isinstance(window, Box):
        axes = [legendre(round(count), *ends) for count, ends in zip(counts, window.ranges, strict=True)]
        nodes = np.stack(np.meshgrid(*(x for x, _ in axes), indexing="ij"), axis=-1).reshape(-1, window.dimension)
        return nodes, functools.reduce(np.multiply.outer, (w for _, w in axes)).ravel()
    if isinstance(window, Disc):
        (r, dr), turns = legendre(round(counts[0] / 2) + 1, 0, window.radius), round(2 * counts[0])
        z = np.outer(r, np.exp(2j * np.pi * np.arange(turns) / turns)).ravel()
        return np.column_stack([z.real, z.imag]) + window.centre, np.repeat(2 * np.pi * r * dr / turns, turns)
    nodes, weights = window.quadrature(max(int(counts.prod()), 1200))
    require_dense(len(nodes), f"{remedy} Each corner of a polygon takes nodes too.")
    return nodes, weights


def fredholm_determinant(
    kernel: Callable[[Floats, Floats], ArrayLike], window: Window, z: float = -1.0, nodes: int = 400
) -> Any:
    """det(I + zK) = Π (1 + z eₙ) for an integral operator on a window, by quadrature (Bornemann 2010).

    Parameters
    ----------
    kernel : function
        From two arrays of points, (m, d) and (n, d), to the (m, n) matrix of K(x, y).
    nodes : int
        About how many to take. Double them to see how many digits stay.

    Examples
    --------
    >>> round(float(fredholm_determinant(lambda x, y: x @ y.T, Box((0, 1)), z=3)), 9)  # one eigenvalue, 1/3
    2.0
    """
    x, weights = nystrom_nodes(require_window(window), math.inf, validate.integer("nodes", nodes, 8))
    matrix = square_array("The kernel's matrix", kernel(x.copy(), x.copy()))
    if len(matrix) != len(x):
        raise ValueError(f"The kernel gave shape {matrix.shape} for {len(x)} points; give a row and a column for each.")
    return np.real_if_close(np.linalg.det(np.eye(len(x)) + validate.number("z", z) * matrix * weights), 1e6)[()]
