"""Means of a function of two marks, over the pairs of points at a distance r."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from spatialedu.core import _geometry, _spheres, validate
from spatialedu.core.pattern import PointPattern
from spatialedu.core.progress import chunks
from spatialedu.core.types import Array, Floats, Integers
from spatialedu.points import _kernels
from spatialedu.points.marks._reading import Types, read_varying_numbers
from spatialedu.points.pairs import half_width, usable_distances
from spatialedu.points.summary import Summary, distances_for

CORRECTIONS = ("isotropic", "translation", "none")
FUNCTIONS: dict[str, Callable[[Any, Any], Any]] = {
    "product": np.multiply,
    "first": lambda a, b: a,
    "second": lambda a, b: b,
    "difference": lambda a, b: (a - b) ** 2 / 2,
}
_NAMES = {"product": "_mm", "first": "_m·", "second": "_·m"}
_MOST_ROWS = 2000


class MarkFunction:
    """f(m₁, m₂), by name or from the user."""

    def __init__(self, function: Any) -> None:
        self.name = "" if callable(function) else validate.one_of("function", function, FUNCTIONS)
        self._function = FUNCTIONS.get(self.name, function)

    def __call__(self, first: Floats, second: Floats) -> Floats:
        values = validate.finite_array("The function of two marks", self._function(first, second))
        if values.shape not in ((), first.shape):
            raise ValueError(
                f"The function gave shape {values.shape} for {len(first)} pairs; give one number for each."
            )
        return np.broadcast_to(values, first.shape)

    def baseline(self, marks: Floats) -> float:
        """c_f: the mean over two independent draws from the marks."""
        if self.name:
            variance = (marks - marks[0]).var()  # exactly 0 for constant marks
            return float({"product": marks.mean() ** 2, "difference": variance}.get(self.name, marks.mean()))
        count = min(len(marks), _MOST_ROWS)
        quantiles = np.sort(marks)[((np.arange(count) + 0.5) * len(marks) / count).astype(int)]
        return float(self(np.repeat(quantiles, count), np.tile(quantiles, count)).mean())

    def divisor(self, marks: Floats) -> float:
        size = np.abs(self(marks, marks[::-1])).mean()
        if abs(baseline := self.baseline(marks)) <= 1e-12 * size or not baseline:
            raise ValueError(
                "The function's mean over independent marks is 0, so nothing can be divided by it. "
                "The marks may be centred or constant. Give normalise=False."
            )
        return baseline


def close_pairs(origins: Floats, X: PointPattern, reach: float) -> Iterator[tuple[Integers, Integers, Floats]]:
    """The rows of an origin and of a point within reach, and their distance, for a block of origins at a time."""
    tree = KDTree(X.coords)
    probes = origins[:: 1 + len(origins) // 64]
    crowding = np.max(tree.query_ball_point(probes, reach, return_length=True), initial=1)
    for start, stop in chunks(len(origins), 20 * crowding, "point"):
        found = KDTree(origins[start:stop]).sparse_distance_matrix(tree, reach, output_type="ndarray")
        yield found["i"] + start, found["j"], found["v"]


def _edge_weights(X: PointPattern, i: Integers, j: Integers, gaps: Floats, depth: Floats, correction: str) -> Floats:
    window, shares = X.window, np.ones(len(i))
    if correction == "translation":
        shares = _geometry.overlaps(window._kind, window._shape, X.coords[j] - X.coords[i]) / window.volume
    elif correction == "isotropic":
        cut = np.flatnonzero(gaps > depth[i] + window._slack)
        cut = cut[np.argsort(i[cut], kind="stable")]  # circles round one centre share most of the work
        centres = X.coords[i[cut]] - window.bounds[:, 0]
        shares[cut] = _spheres.sphere_shares(window._kind, window._shape, centres, gaps[cut])
    return 1 / np.where(shares > 1e-12, shares, np.nan)


def _pair_means(
    X: PointPattern, values: Callable[[Integers, Integers], list[Array]], r: Any, correction: str, bandwidth: Any
) -> Summary:
    """Its `value` has a column for each of the arrays that `values` gives for the rows of some ordered pairs."""
    distances, half = distances_for(X, r, 1000), half_width(X, bandwidth)
    (ordered, place), columns = np.unique(distances, return_inverse=True), len(values(np.array([0]), np.array([1])))
    usable, note = usable_distances(X.window, ordered, validate.one_of("correction", correction, CORRECTIONS), half)
    sums, depth = np.zeros((len(ordered), 1 + columns)), np.maximum(X.window._depth(X.coords), 0)
    for i, j, gaps in close_pairs(X.coords, X, ordered[usable - 1] + half) if usable else ():
        i, j, gaps = i[i != j], j[i != j], gaps[i != j]
        if not len(i):
            continue
        weighted = (
            np.column_stack([np.ones(len(i)), *values(i, j)]) * _edge_weights(X, i, j, gaps, depth, correction)[:, None]
        )
        _kernels.smooth_pairs(gaps, weighted, ordered[:usable], half, sums[:usable])
    rounding = 1e-9 + 4 * X.window._slack / half  # the weight of a pair that is exactly a bandwidth away
    means = (sums[:, 1:] / np.where(sums[:, :1] > rounding, sums[:, :1], np.nan))[place]
    if np.isnan(sums).any():
        note = note or f"a pair has an infinite {correction} weight, as it only just fits in this window"
    note = note or "no pair is within the bandwidth of that distance" * bool(np.isnan(means).any())
    return Summary("", distances, means, 0 * distances, correction, X.dimension, note, half, "independent marks")


def _finish(means: Summary, name: str, value: Floats, theory: float) -> Summary:
    return replace(means, name=name, value=value, theory=means.theory + theory)


def _numbers(X: PointPattern, column: Any) -> Floats:
    if len(marks := read_varying_numbers(X, column)) < 2:
        raise ValueError(f"Pairs of marks need at least two points, and there are {len(X)}.")
    return marks


def mark_correlation(
    X: PointPattern,
    r: ArrayLike | None = None,
    function: Any = "product",
    normalise: bool = True,
    correction: str = "isotropic",
    bandwidth: float | None = None,
    column: Any = None,
) -> Summary:
    """k_f(r): the mean of f(m₁, m₂) over pairs at a distance r, over its mean c_f for two independent marks.

    Pairs are weighted by Epanechnikov's kernel, with the `bandwidth` of `pair_correlation`. It is NaN where there
    are none. It is no correlation coefficient: independent marks give 1.

    Parameters
    ----------
    function : "product", "first", "second", "difference" or function
        m₁m₂, m₁, m₂, (m₁ − m₂)² / 2, or your own function of two arrays. For that, c_f rests on 2,000 quantiles
        if there are more points.
    normalise : bool
        If false, the result is κ_f, which is not divided by c_f.
    correction : "isotropic", "translation" or "none"
        It matters little, since the weights enter above and below.
    column : optional
        The name of the marks to use, if there are several.

    Examples
    --------
    >>> from spatialedu import Box
    >>> X = PointPattern([4, 5, 7], Box((0, 10)), marks=[1, 2, 3])
    >>> mark_correlation(X, [1, 2, 3], bandwidth=0.5).value
    array([0.5 , 1.5 , 0.75])
    """
    f, marks = MarkFunction(function), _numbers(X, column)
    divisor = f.divisor(marks) if normalise else 1.0
    means = _pair_means(X, lambda i, j: [f(marks[i], marks[j])], r, correction, bandwidth)
    name = ("k" if normalise else "κ") + _NAMES.get(f.name, "_f")
    return _finish(means, name, means.value[:, 0] / divisor, 1.0 if normalise else f.baseline(marks))


def mark_variogram(
    X: PointPattern,
    r: ArrayLike | None = None,
    correction: str = "isotropic",
    bandwidth: float | None = None,
    column: Any = None,
) -> Summary:
    """γ_m(r): the mean of (m₁ − m₂)² / 2 over pairs at a distance r. See `mark_correlation`.

    Examples
    --------
    >>> from spatialedu import Box
    >>> mark_variogram(PointPattern([4, 5, 7], Box((0, 10)), marks=[1, 2, 3]), [1, 3], bandwidth=0.5).value
    array([0.5, 2. ])
    """
    return replace(mark_correlation(X, r, "difference", False, correction, bandwidth, column), name="γ_m")


def mark_mean(
    X: PointPattern,
    r: ArrayLike | None = None,
    correction: str = "isotropic",
    bandwidth: float | None = None,
    column: Any = None,
) -> Summary:
    """E(r): the mean mark of a point that has another at a distance r. See `mark_correlation`.

    Examples
    --------
    >>> from spatialedu import Box
    >>> mark_mean(PointPattern([4, 5, 7], Box((0, 10)), marks=[1, 2, 3]), [1, 2], bandwidth=0.5).value
    array([1.5, 2.5])
    """
    return replace(mark_correlation(X, r, "first", False, correction, bandwidth, column), name="E")


def mark_variance(
    X: PointPattern,
    r: ArrayLike | None = None,
    correction: str = "isotropic",
    bandwidth: float | None = None,
    column: Any = None,
) -> Summary:
    """V(r): the variance of the mark of a point that has another at a distance r. See `mark_correlation`.

    Examples
    --------
    >>> from spatialedu import Box
    >>> mark_variance(PointPattern([4, 5, 7], Box((0, 10)), marks=[1, 2, 3]), [1, 3], bandwidth=0.5).value
    array([0.25, 1.  ])
    """
    marks = _numbers(X, column)
    marks -= marks.mean()
    means = _pair_means(X, lambda i, j: [marks[i], marks[i] ** 2], r, correction, bandwidth)
    return _finish(means, "V", np.maximum(means.value[:, 1] - means.value[:, 0] ** 2, 0), marks.var())


def mark_connection(
    X: PointPattern,
    first: Any,
    second: Any,
    r: ArrayLike | None = None,
    correction: str = "isotropic",
    bandwidth: float | None = None,
    column: Any = None,
) -> Summary:
    """pᵢⱼ(r): the chance that an ordered pair at a distance r has these two types. See `mark_correlation`.

    Examples
    --------
    >>> from spatialedu import Box
    >>> X = PointPattern([4, 5, 7], Box((0, 10)), marks=["a", "b", "b"])
    >>> mark_connection(X, "a", "b", [1, 2], bandwidth=0.5).value
    array([0.5, 0. ])
    """
    types = Types(X, column)
    origins, targets = types.mask(first), types.mask(second)
    means = _pair_means(X, lambda i, j: [origins[i] & targets[j]], r, correction, bandwidth)
    return _finish(means, f"p[{first}, {second}]", means.value[:, 0], origins.mean() * targets.mean())
