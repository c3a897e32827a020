"""Single numbers that describe quantitative marks."""

import math
from typing import Any

import numpy as np

from spatialedu.core import validate
from spatialedu.core.pattern import PointPattern
from spatialedu.core.windows import Window, ball_volume, require_window
from spatialedu.points._nodes import nodes_for
from spatialedu.points.marks._reading import read_numbers, read_varying_numbers
from spatialedu.points.marks.correlation import MarkFunction, close_pairs
from spatialedu.points.marks.multitype import other_neighbours


def mark_sum(X: PointPattern, region: Window | None = None, column: Any = None) -> float:
    """S(B): the sum of the marks in a region, or of all.

    Examples
    --------
    >>> from spatialedu import Box
    >>> mark_sum(PointPattern([4, 5, 7], Box((0, 10)), marks=[1, 2, 3]), Box((0, 6)))
    3.0
    """
    marks = read_numbers(X, column)
    return float(marks.sum() if region is None else marks @ require_window(region, "region").contains(X.coords))


def mark_dispersion(X: PointPattern, radius: float, probes: int = 10_000, column: Any = None) -> float:
    """var S(B) / E S(B) for a ball B, from a grid of about `probes` such balls that lie in the window.

    It has the unit of the marks, and is E M² / E M for independent marks on a Poisson process. The mean is estimated
    too, so it is too small by a share of about |B| / |W|.

    Examples
    --------
    >>> from spatialedu import Box
    >>> round(mark_dispersion(PointPattern([5], Box((0, 10)), marks=[3]), radius=1), 6)  # S is 3 in 2 of 8
    2.25
    """
    marks, reach = read_numbers(X, column), validate.positive("radius", radius)
    if (marks < 0).any() or not marks.any():
        raise ValueError("The index of dispersion needs marks that are not negative, and not all 0.")
    if 2 * reach >= X.window.width or ball_volume(reach, X.dimension) > X.window.volume / 2:
        raise ValueError(f"radius is {radius}; the ball must be small enough to move about in {X.window}.")
    places = nodes_for(X, reach, probes).places
    sums = np.zeros(len(places))
    for i, j, _ in close_pairs(places, X, reach):
        sums += np.bincount(i, marks[j], len(places))
    return float(sums.var() / sums.mean()) if sums.any() else math.nan


def neighbour_index(
    X: PointPattern, function: Any = "product", normalise: bool = True, correction: str = "border", column: Any = None
) -> float:
    """The mean of f(a point's mark, its nearest neighbour's), over its mean c_f for two independent marks.

    See `mark_correlation` for `function` and `normalise`. It is NaN if no point qualifies. Of several
    neighbours that are equally near, an arbitrary one is taken.

    Parameters
    ----------
    correction : "border" or "none"
        The first uses the points whose nearest neighbour is certain, being no further than the boundary, as spatstat
        does. That favours close pairs a little.

    Examples
    --------
    >>> from spatialedu import Box
    >>> round(neighbour_index(PointPattern([4, 5, 7], Box((0, 10)), marks=[1, 2, 3])), 4)
    0.8333
    """
    f, marks = MarkFunction(function), read_varying_numbers(X, column)
    edge = validate.one_of("correction", correction, ("border", "none"))
    if len(X) < 2:
        return math.nan
    gaps, rows = other_neighbours(X, 1)
    sure = (gaps[:, 0] <= X.window._depth(X.coords) + X.window._slack) | (edge == "none")
    divisor = f.divisor(marks) if normalise else 1.0
    return float(f(marks[sure], marks[rows[sure, 0]]).mean() / divisor) if sure.any() else math.nan
