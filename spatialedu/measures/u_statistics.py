"""Sums over tuples of distinct points."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.progress import chunks
from spatialedu.core.types import Floats
from spatialedu.core.windows import Window, require_window
from spatialedu.points import Poisson

_MOST_TUPLES = 2_000_000_000


def _values(function: Any, *places: Floats) -> Floats:
    values = validate.finite_array("The function", function(*places), "It must be finite on distinct points.")
    if values.shape != (len(places[0]),):
        raise ValueError(f"The function gave shape {values.shape} for {len(places[0])} tuples; give a number for each.")
    return values


def u_statistic(X: PointPattern, function: Callable[..., ArrayLike], order: int = 2) -> float:
    """Σ f(x₁, …, xₖ) over the *ordered* tuples of distinct points. f takes k arrays of shape (m, d).

    Examples
    --------
    >>> from spatialedu import Box
    >>> u_statistic(PointPattern([0, 1, 5], Box((0, 5))), lambda x, y: np.abs(x - y)[:, 0] <= 2)
    2.0
    """
    n, order = len(require_pattern(X)), validate.integer("order", order, 1, 8)
    if n**order > _MOST_TUPLES:
        raise TooLargeError(f"There are {n**order:.3g} tuples, and the limit is {_MOST_TUPLES:,}. Take fewer points.")
    sums = []
    for start, stop in chunks(n**order, 20 * order, "tuple"):
        rows = np.array(np.unravel_index(np.arange(start, stop), (n,) * order))
        for a, b in itertools.combinations(range(order), 2):
            rows = rows[:, rows[a] != rows[b]]
        if rows.size:
            sums.append(_values(function, *X.coords[rows]).sum())
    return math.fsum(sums)


def pair_sum_moments(model: Poisson, function: Callable[..., ArrayLike], window: Window) -> tuple[float, float]:
    """The mean and variance of the `u_statistic` of order 2, for a Poisson process in a window.

    For a symmetric f they are ∬ f dΛ² and 4 ∫ (∫ f dΛ)² dΛ + 2 ∬ f² dΛ²; any other f is made symmetric first.
    The integrals are good to about 1%, unless f lives at distances below 3% of the window. In space, the
    error is about 5% for an f that jumps at a tenth of the window.

    Examples
    --------
    >>> from spatialedu import Box
    >>> np.round(pair_sum_moments(Poisson(3), lambda x, y: np.ones(len(x)), Box((0, 1))), 6)  # of N (N − 1)
    array([  9., 126.])
    """
    if not isinstance(model, Poisson):
        raise TypeError(f"model is {model!r}; these formulas need a se.points.Poisson process.")
    # Two different grids, so that no lag is 0 and the lags do not repeat.
    (x, dx), (y, dy) = (require_window(window).quadrature(count) for count in (1500, 3700))
    dx, dy, inner, squares = dx * model._at(x), dy * model._at(y), np.empty(len(x)), np.empty(len(x))
    for start, stop in chunks(len(x), 40 * len(y), "node"):
        first, second = np.repeat(x[start:stop], len(y), axis=0), np.tile(y, (stop - start, 1))
        f = (_values(function, first, second) + _values(function, second, first)).reshape(-1, len(y)) / 2
        inner[start:stop], squares[start:stop] = f @ dy, f**2 @ dy
    return float(inner @ dx), float(4 * inner**2 @ dx + 2 * squares @ dx)
