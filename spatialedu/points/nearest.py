"""Summaries from the distance to the nearest point. That distance is censored by the one to the boundary."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.raster import Raster, cells_for
from spatialedu.core.types import Floats
from spatialedu.core.windows import Window, ball_volume
from spatialedu.points.summary import Summary, distances_for

CORRECTIONS = ("km", "border", "none")
_PROBES, _NEIGHBOURS = 40_000, 8


def _kaplan_meier(distance: Floats, depth: Floats, slack: float) -> tuple[Floats, Floats]:
    """The observed distances in order, and the product-limit estimate of survival after each."""
    seen = distance <= depth + slack
    times = np.where(seen, distance, depth + 2 * slack)  # in a tie, the censored one was still at risk
    order = np.lexsort((~seen, times))
    survival = np.cumprod(1 - seen[order] / np.arange(len(times), 0, -1), dtype=float)
    return times[order], survival


def _cdf(distance: Floats, depth: Floats, r: Floats, correction: str, window: Window) -> tuple[Floats, str]:
    validate.one_of("correction", correction, CORRECTIONS)
    slack = window._slack + 1e-12 * window.width
    if not len(distance):
        return np.full(len(r), np.nan), "there are no points"
    if correction == "none":
        return np.searchsorted(np.sort(distance), r + slack, "right") / len(distance), ""
    inner = len(depth) - np.searchsorted(np.sort(depth), r - slack)
    if correction == "border":
        seen = distance <= depth + 2 * slack
        found = np.searchsorted(np.sort(distance[seen]), r + slack, "right") - np.searchsorted(
            np.sort(depth[seen]), r - slack
        )
        value = found / np.where(inner > 0, inner, np.nan)
    else:
        times, survival = _kaplan_meier(distance, depth, slack)
        value = 1 - np.r_[1, survival][np.searchsorted(times, r + slack, "right")]
        value[(inner == 0) & (value < 1)] = np.nan
    return value, "nothing is that far from the boundary" * bool(np.isnan(value).any())


def _summary(name: str, X: PointPattern, r: Floats, correction: str, distances: tuple[Floats, Floats]) -> Summary:
    value, note = _cdf(*distances, r, correction, X.window)
    return Summary(name, r, value, -np.expm1(-X.intensity * ball_volume(r, X.dimension)), correction, X.dimension, note)


def _from_points(X: PointPattern) -> tuple[Floats, Floats]:
    return X.nearest_distances(), np.maximum(X.window._depth(X.coords), 0)


@functools.lru_cache(maxsize=4)
def _probe_grid(window: Window, count: int) -> tuple[Floats, Floats]:
    box = window.expanded(0)
    require_storable(
        8 * (cells := round(count * box.volume / window.volume)), "the test locations", "Give probes= as an array."
    )
    centres = Raster(np.zeros(cells_for(box, cells)), box).centres
    depth = window._depth(centres)
    return centres[depth > 0], depth[depth > 0]


def _from_probes(X: PointPattern, probes: int | ArrayLike) -> tuple[Floats, Floats]:
    if np.ndim(probes) == 0:
        places, depth = _probe_grid(X.window, validate.integer("probes", probes, 16))
    else:
        places = PointPattern(probes, X.window).coords
        depth = np.maximum(X.window._depth(places), 0)
    return KDTree(X.coords).query(places)[0] if len(X) else np.full(len(places), np.inf), depth


def nearest_neighbour_cdf(X: PointPattern, r: ArrayLike | None = None, correction: str = "km") -> Summary:
    """G: the distribution function of the distance dᵢ from a typical point to its nearest neighbour.

    Parameters
    ----------
    correction : "km", "border" or "none"
        With bᵢ the distance to the boundary, the border estimate is #{dᵢ ≤ r ≤ bᵢ} / #{bᵢ ≥ r}, which need not rise
        with r. Kaplan and Meier's product takes dᵢ as censored at bᵢ; it is not binned, so it does not depend on
        the choice of r. Both are NaN where no point is r from the boundary, unless the product has reached 1.

    Examples
    --------
    >>> from spatialedu import Box
    >>> X = PointPattern([0.5, 4, 5, 7], Box((0, 10)))
    >>> nearest_neighbour_cdf(X, [0.9, 1, 2]).value.round(3)
    array([0.   , 0.667, 1.   ])
    """
    return _summary("G", require_pattern(X), distances_for(X, r, _NEIGHBOURS), correction, _from_points(X))


def empty_space_cdf(
    X: PointPattern, r: ArrayLike | None = None, correction: str = "km", probes: int | ArrayLike = _PROBES
) -> Summary:
    """F: the chance that a fixed location has a point within r.

    It is `nearest_neighbour_cdf` for test locations in place of the points. Their distances to the points and to
    the boundary are exact.

    Parameters
    ----------
    probes : int or (m, d) array_like
        The test locations, or about how many to put on a grid. The default gives F to about ±0.005.

    Examples
    --------
    >>> from spatialedu import Box
    >>> empty_space_cdf(PointPattern([5], Box((0, 10))), [1], "border").value  # 2 of the inner 8
    array([0.25])
    """
    return _summary("F", require_pattern(X), distances_for(X, r, _NEIGHBOURS), correction, _from_probes(X, probes))


def j_function(
    X: PointPattern, r: ArrayLike | None = None, correction: str = "km", probes: int | ArrayLike = _PROBES
) -> Summary:
    """J = (1 − G) / (1 − F): above 1 for regular patterns, and below 1 for clustered ones. It is NaN where F is 1.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> [bool(j_function(datasets.load(name), 0.05).value[0] > 1) for name in ("cells", "redwood")]
    [True, False]
    """
    distances = distances_for(require_pattern(X), r, 2.5)
    return _ratio(
        "J", nearest_neighbour_cdf(X, distances, correction), empty_space_cdf(X, distances, correction, probes)
    )


def _ratio(name: str, g: Summary, f: Summary) -> Summary:
    note = g.note or f.note or "the estimate of F has reached 1" * bool((f.value >= 1).any())
    value = (1 - g.value) / np.where(f.value < 1, 1 - f.value, np.nan)
    return Summary(name, g.r, value, np.ones(len(g.r)), g.correction, g.dimension, note)


def _moment(X: PointPattern, distances: tuple[Floats, Floats], power: int, correction: str) -> float:
    if validate.one_of("correction", correction, ("none", "km")) == "none":
        return float(np.mean(distances[0] ** power))
    times, survival = _kaplan_meier(*distances, X.window._slack)
    return float(np.diff(times**power, prepend=0) @ np.r_[1, survival[:-1]])


def clark_evans(X: PointPattern, correction: str = "none") -> float:
    """The mean nearest-neighbour distance over that of a Poisson process: below 1 if clustered, above 1 if regular.

    Without a correction it is too large, since neighbours beyond the boundary are missed. "km" takes the mean of
    the Kaplan–Meier estimate. With fewer than two points it is NaN.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> round(clark_evans(datasets.load("cells")), 5)
    1.67168
    """
    if len(require_pattern(X)) < 2:
        return math.nan
    return _aggregation(X, _from_points(X), correction)


def _aggregation(X: PointPattern, distances: tuple[Floats, Floats], correction: str) -> float:
    d = X.dimension
    return _moment(X, distances, 1, correction) * (X.intensity * ball_volume(1, d)) ** (1 / d) / math.gamma(1 + 1 / d)


def pielou(X: PointPattern, correction: str = "none", probes: int | ArrayLike = _PROBES) -> float:
    """λ ω_d E Dᵈ for the distance D from a fixed location: above 1 if clustered, below 1 if regular.

    The corrections are those of `clark_evans`. Without points it is NaN.

    Examples
    --------
    >>> from spatialedu import Box
    >>> round(pielou(PointPattern([1, 3], Box((0, 4)))), 6)
    0.5
    """
    if not len(require_pattern(X)):
        return math.nan
    return X.intensity * ball_volume(1, X.dimension) * _moment(X, _from_probes(X, probes), X.dimension, correction)
