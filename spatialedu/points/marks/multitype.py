"""Summaries of patterns whose marks are types. With ``second=None`` they look from one type at all points."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.pattern import PointPattern
from spatialedu.core.types import Floats
from spatialedu.points import nearest
from spatialedu.points.marks._reading import Types
from spatialedu.points.pairs import PairWeights, half_width, root_of, weighted_g, weighted_k
from spatialedu.points.summary import Summary, distances_for


def by_type(X: PointPattern, column: Any = None) -> dict[Any, PointPattern]:
    """The pattern of each type that occurs. `column` names the marks to use if there are several, here and below.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> {name: len(part) for name, part in by_type(datasets.load("amacrine")).items()}
    {'off': 142, 'on': 152}
    """
    types = Types(X, column, fewest=0)
    return {level: X[types.mask(level)] for level in types.levels}


class _Between:
    """The points `origins` from which to look, and the `targets` to look for."""

    def __init__(self, X: PointPattern, first: Any, second: Any, column: Any) -> None:
        types = Types(X, column)
        self.pattern, self.origins = X, types.mask(first)
        self.targets = np.ones(len(X), bool) if second is None else types.mask(second)
        self.same = second is not None and first == second
        self.label = f"[{first}, {'any' if second is None else second}]"

    def weights(self) -> PairWeights:
        origins, targets = int(self.origins.sum()), int(self.targets.sum())
        total, intensity = origins * (targets - self.same), targets / self.pattern.window.volume
        return PairWeights(self.origins.astype(float), self.targets.astype(float), total, intensity)

    def distances(self) -> tuple[Floats, Floats]:
        """To the nearest other target, and to the boundary."""
        X, own = self.pattern, int(self.targets[self.origins].all())
        gaps = KDTree(X.coords[self.targets]).query(X.coords[self.origins], [1 + own])[0][:, 0]
        return gaps, np.maximum(X.window._depth(X.coords[self.origins]), 0)

    def nearest_cdf(self, r: ArrayLike | None, correction: str, neighbours: float) -> Summary:
        sought = self.pattern[self.targets]
        return nearest._summary(
            "G" + self.label, sought, distances_for(sought, r, neighbours), correction, self.distances()
        )


def cross_k(
    X: PointPattern,
    first: Any,
    second: Any = None,
    r: ArrayLike | None = None,
    correction: str = "isotropic",
    column: Any = None,
) -> Summary:
    """Kᵢⱼ: the mean number of points of the second type within r of a point of the first, over their intensity.

    As in spatstat, the weighted pairs are multiplied by |W| / (nᵢ nⱼ), and for i = j it is `k_function` of that type.
    Kᵢⱼ = Kⱼᵢ, but only the estimates with the corrections "translation" and "none" are symmetric too.

    Examples
    --------
    >>> from spatialedu import Box
    >>> X = PointPattern([4, 5, 7], Box((0, 10)), marks=["a", "b", "b"])
    >>> cross_k(X, "a", "b", [1, 3]).value
    array([ 5., 10.])
    """
    between = _Between(X, first, second, column)
    return weighted_k("K" + between.label, X, r, correction, between.weights())


def cross_l(
    X: PointPattern,
    first: Any,
    second: Any = None,
    r: ArrayLike | None = None,
    correction: str = "isotropic",
    column: Any = None,
) -> Summary:
    """`cross_k` as a radius, which is r for two independent types.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> cross_l(datasets.load("amacrine"), "on", "off", [0.1]).value.round(2)
    array([0.1])
    """
    return root_of(cross_k(X, first, second, r, correction, column))


def cross_pair_correlation(
    X: PointPattern,
    first: Any,
    second: Any = None,
    r: ArrayLike | None = None,
    correction: str = "isotropic",
    bandwidth: float | None = None,
    column: Any = None,
) -> Summary:
    """gᵢⱼ, from the pairs of `cross_k` as in `pair_correlation`. The default bandwidth is that of the second type.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> cross_pair_correlation(datasets.load("lansing"), "hickory", "maple", [0.02]).value.round(1)
    array([0.6])
    """
    between = _Between(X, first, second, column)
    half = half_width(X[between.targets], bandwidth)
    return weighted_g("g" + between.label, X, r, correction, half, between.weights())


def cross_nearest_cdf(
    X: PointPattern,
    first: Any,
    second: Any = None,
    r: ArrayLike | None = None,
    correction: str = "km",
    column: Any = None,
) -> Summary:
    """Gᵢⱼ: the law of the distance from a point of the first type to the nearest other one of the second.

    The corrections are those of `nearest_neighbour_cdf`.

    Examples
    --------
    >>> from spatialedu import Box
    >>> X = PointPattern([4, 5, 7], Box((0, 10)), marks=["a", "b", "b"])
    >>> cross_nearest_cdf(X, "b", "a", [1, 3]).value
    array([0.5, 1. ])
    """
    return _Between(X, first, second, column).nearest_cdf(r, correction, nearest._NEIGHBOURS)


def cross_j(
    X: PointPattern,
    first: Any,
    second: Any = None,
    r: ArrayLike | None = None,
    correction: str = "km",
    probes: int | ArrayLike = nearest._PROBES,
    column: Any = None,
) -> Summary:
    """Jᵢⱼ = (1 − Gᵢⱼ) / (1 − Fⱼ), which is 1 for two independent types. See `j_function`.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> cross_j(datasets.load("amacrine"), "on", "off", [0.03]).value.round(1)
    array([1.])
    """
    between = _Between(X, first, second, column)
    g = between.nearest_cdf(r, correction, 2.5)
    return nearest._ratio("J" + between.label, g, nearest.empty_space_cdf(X[between.targets], g.r, correction, probes))


def i_function(
    X: PointPattern,
    r: ArrayLike | None = None,
    correction: str = "km",
    probes: int | ArrayLike = nearest._PROBES,
    column: Any = None,
) -> Summary:
    """I = Σ pᵢ Jᵢᵢ − J: 0 for independent types, positive if different types attract, and negative if they repel.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> bool(abs(i_function(datasets.load("amacrine"), [0.02]).value[0]) < 0.1)
    True
    """
    types, whole = Types(X, column), nearest.j_function(X, r, correction, probes)
    parts = [nearest.j_function(X[types.mask(level)], whole.r, correction, probes) for level in types.levels]
    value = np.bincount(types.codes) / len(X) @ np.array([part.value for part in parts]) - whole.value
    note = next((part.note for part in (whole, *parts) if part.note), "")
    return replace(whole, name="I", value=value, theory=0 * whole.r, note=note, reference="independent types")


def cross_clark_evans(X: PointPattern, first: Any, second: Any, correction: str = "none", column: Any = None) -> float:
    """The mean distance from the first type to the nearest of the second, over that for a Poisson second type.

    See `clark_evans`. For independent types it is 1 only if the second is Poisson.

    Examples
    --------
    >>> from spatialedu import Box
    >>> round(cross_clark_evans(PointPattern([4, 5, 7], Box((0, 10)), marks=["a", "b", "b"]), "a", "b"), 6)
    0.4
    """
    between = _Between(X, first, second, column)
    if np.isinf((distances := between.distances())[0]).any():
        return math.nan
    return nearest._aggregation(X[between.targets], distances, correction)


def mingling(X: PointPattern, neighbours: int = 4, column: Any = None) -> float:
    """The mean share of a point's nearest neighbours that have another type. It has no edge correction.

    Under random labelling its mean is 1 − Σ nᵢ(nᵢ − 1) / (n(n − 1)), whatever the locations are. Ties in
    distance are broken arbitrarily.

    Examples
    --------
    >>> from spatialedu import Box
    >>> mingling(PointPattern([1, 2, 4, 8], Box((0, 9)), marks=["a", "a", "b", "b"]), neighbours=1)
    0.25
    """
    codes, count = Types(X, column).codes, validate.integer("neighbours", neighbours, 1, len(X) - 1)
    require_storable(3 * len(X) * count, "the neighbours", "Take fewer.")
    return float(np.mean(codes[other_neighbours(X, count)[1]] != codes[:, None]))


def other_neighbours(X: PointPattern, count: int) -> tuple[Floats, Any]:
    """The distances and rows of each point's nearest neighbours. A duplicate is a neighbour, and the point is not."""
    gaps, rows = KDTree(X.coords).query(X.coords, count + 1)
    own = rows == np.arange(len(X))[:, None]
    own[~own.any(axis=1), -1] = True
    return gaps[~own].reshape(-1, count), rows[~own].reshape(-1, count)
