"""Second-order summaries, from the distances of all close pairs."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core._lanes import LANES
from spatialedu.core.limits import require_storable
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.threads import run_blocks
from spatialedu.core.types import Floats
from spatialedu.core.windows import Box, Disc, Window, ball_volume, require_window
from spatialedu.points import _pair_sums
from spatialedu.points._balls import kernel_shell
from spatialedu.points._strips import Strips, crowding, sort_into_strips
from spatialedu.points.summary import Summary, distances_for

CORRECTIONS = {
    "isotropic": _pair_sums.ISOTROPIC,
    "translation": _pair_sums.TRANSLATION,
    "border": _pair_sums.BORDER,
    "none": _pair_sums.NONE,
}
_MOST_BLOCKS, _OPERATIONS_PER_BLOCK = 512, 200_000


class PairWeights(NamedTuple):
    """A pair (i, j) counts ``first[i] * second[j]``, and the sum is multiplied by |W| / `total`.

    The border estimate is instead the weighted mean over the first points, divided by `intensity`.
    """

    first: Floats
    second: Floats
    total: float
    intensity: float
    all_one: bool = False


def equal_weights(X: PointPattern) -> PairWeights:
    ones = np.ones(n := len(require_pattern(X)))
    return PairWeights(ones, ones, n * (n - 1), X.intensity, all_one=True)


def _effort(window: Window, r: Floats, correction: str, smoothing: float) -> float:
    """The rough number of operations for each point in the runs round another."""
    edges, spread = len(window._shape), 1 + len(r) * smoothing / (r[-1] + smoothing) / 4 if smoothing else 0
    if correction == "isotropic":
        return 1 + spread + (20 if window.dimension == 3 else edges / 4)
    return 1 + spread + edges**2 / 16 * (correction == "translation")


def _sum_pairs(X: PointPattern, r: Floats, correction: str, smoothing: float, weights: PairWeights) -> Floats:
    """The two rows of `_pair_sums.sum_pairs` for increasing distances, over all blocks."""
    n, window, largest = len(X), X.window, float(r[-1]) + smoothing
    slack = window._slack + 1e-12 * largest
    corner, reach = window.bounds[:, 0].copy(), largest + slack
    strips = Strips(*sort_into_strips(np.array(X.coords, order="C"), corner, weights.first, weights.second, reach))
    rivals, most = crowding(strips, reach)
    cost = n * (50 + len(window._shape) / 4 + rivals * _effort(window, r, correction, smoothing))
    # Fixed blocks, added in order, make the sum the same for any number of threads.
    blocks = min(1 + int(cost / _OPERATIONS_PER_BLOCK), n, _MOST_BLOCKS, 2_000_000 // len(r))
    sums = np.zeros((blocks, 2, len(r) + LANES))
    job = window._kind, window._shape, window.volume, CORRECTIONS[correction], r, slack, smoothing, weights.all_one

    def work(start: int, stop: int) -> None:
        _pair_sums.sum_pairs(strips, *job, start, stop, sums, _pair_sums.workspace(most, n // blocks + 1, len(r)))

    run_blocks(work, blocks, cost / blocks, "block")
    return sums.sum(axis=0)[:, : len(r) + 1]


def usable_distances(window: Window, r: Floats, correction: str, smoothing: float) -> tuple[int, str]:
    """How many of the sorted distances a correction supports, and a note if that is not all."""
    limit = {"isotropic": window.circumradius, "translation": window.width}.get(correction, math.inf)
    usable, what = int(np.count_nonzero(r + smoothing < limit * (1 - 1e-9))), "r + bandwidth" if smoothing else "r"
    if usable == len(r):
        return usable, ""
    return usable, f"the {correction} correction needs {what} below {limit:.6g} in this window"


def _estimate(
    X: PointPattern, r: Floats, correction: str, weights: PairWeights, smoothing: float
) -> tuple[Floats, str]:
    """The weighted pairs over the squared intensity and the volume, and why that is NaN in places."""
    validate.one_of("correction", correction, CORRECTIONS)
    n, window, increasing = len(X), X.window, (r[1:] > r[:-1]).all()
    sorted_r, place = (r, slice(None)) if increasing else np.unique(r, return_inverse=True)
    values = np.full(len(sorted_r), np.nan)
    if n < 2 or not weights.total:
        return values[place], "there are fewer than two points"
    usable, note = usable_distances(window, sorted_r, correction, smoothing)
    if usable:
        rows = _sum_pairs(X, sorted_r[:usable], correction, smoothing, weights)
        sums = rows[0, :-1] if smoothing else np.maximum(rows[0, :-1].cumsum(), 0)
        if correction == "border":
            inner = rows[1, :0:-1].cumsum()[::-1]
            values[:usable] = sums / (weights.intensity * np.where(inner > 0, inner, np.nan))
            note = "no point is that far from the boundary" * bool(inner.min() == 0)
        else:
            values[:usable] = sums * window.volume ** (1 + (correction == "translation")) / weights.total
            if np.isnan(sums).any():
                note = f"a pair has an infinite {correction} weight, as it only just fits in this window"
    return values[place], note


def half_width(X: PointPattern, bandwidth: float | None) -> float:
    stoyan = 0.15 * (X.window.volume / max(len(X), 1)) ** (1 / X.dimension)
    return stoyan if bandwidth is None else validate.positive("bandwidth", bandwidth)


def weighted_k(name: str, X: PointPattern, r: ArrayLike | None, correction: str, pairs: PairWeights) -> Summary:
    distances = distances_for(X, r, 1000)
    value, note = _estimate(X, distances, correction, pairs, 0.0)
    return Summary(name, distances, value, ball_volume(distances, X.dimension), correction, X.dimension, note)


def root_of(k: Summary) -> Summary:
    value = (k.value / ball_volume(1, k.dimension)) ** (1 / k.dimension)
    return Summary("L" + k.name[1:], k.r, value, k.r.copy(), k.correction, k.dimension, k.note)


def weighted_g(
    name: str, X: PointPattern, r: ArrayLike | None, correction: str, bandwidth: float | None, pairs: PairWeights
) -> Summary:
    distances, d = distances_for(X, r, 1000), X.dimension
    half = half_width(X, bandwidth)
    sums, note = _estimate(X, distances, correction, pairs, half)
    shells = kernel_shell(distances, half, d)
    return Summary(name, distances, sums / shells, np.ones(len(distances)), correction, d, note, half)


def k_function(X: PointPattern, r: ArrayLike | None = None, correction: str = "isotropic") -> Summary:
    """Ripley's K: the sum of wᵢⱼ over ordered pairs at a distance ≤ r, times |W| / (n(n − 1)). No pairs are stored.

    A distance that equals r up to rounding counts, and so do duplicate points. With fewer than two points, and
    beyond the reach of a correction, the value is NaN and the result's `note` says why.

    Parameters
    ----------
    r : array_like, optional
        In any order. By default up to a quarter of the window's width.
    correction : "isotropic", "translation", "border" or "none"
        The isotropic weight is one over the share of the sphere round xᵢ through xⱼ that lies in W, and holds for r
        below the window's circumradius. The translation weight is |W| / |W ∩ (W + xⱼ − xᵢ)|, for r below its width.
        The border estimate is the mean number of neighbours of the points at least r from the boundary, over n / |W|.
        In a window with gaps or deep bays, some shorter lags may fit nowhere. Pairs at those lags cannot be seen, and
        no weight makes up for them.

    Examples
    --------
    >>> from spatialedu import Box
    >>> X = PointPattern([[4, 4], [4, 5], [6, 4]], Box((0, 10), (0, 10)))
    >>> k_function(X, [0.5, 1, 2, 3]).value.round(2)
    array([  0.  ,  33.33,  66.67, 100.  ])
    """
    return weighted_k("K", X, r, correction, equal_weights(X))


def l_function(X: PointPattern, r: ArrayLike | None = None, correction: str = "isotropic") -> Summary:
    """L = (K / ω_d)^(1/d), which is r for a Poisson process. See `k_function`.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> l_function(datasets.load("cells"), [0.05, 0.1215]).value.round(4)
    array([0.    , 0.0527])
    """
    return root_of(k_function(X, r, correction))


def pair_correlation(
    X: PointPattern, r: ArrayLike | None = None, correction: str = "isotropic", bandwidth: float | None = None
) -> Summary:
    """g, from the pairs of `k_function` smoothed by Epanechnikov's kernel.

    The sum is divided by what a Poisson process would give under the same kernel. In the plane that is 2πr once r
    exceeds the bandwidth, and below it the estimate stays finite and is not biased for a Poisson process.

    Parameters
    ----------
    bandwidth : float, optional
        The kernel's half-width; by default Stoyan's 0.15 / intensity^(1/d). The border correction uses the points
        at least r + bandwidth from the boundary.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> pair_correlation(datasets.load("cells"), [0.03, 0.15]).value.round(1)
    array([0. , 1.8])
    """
    return weighted_g("g", X, r, correction, bandwidth, equal_weights(X))


def fry_points(X: PointPattern, reach: float) -> Floats:
    """The lags xⱼ − xᵢ of all ordered pairs up to a distance: the pattern as seen from each of its points.

    Examples
    --------
    >>> from spatialedu import Box
    >>> fry_points(PointPattern([1, 2, 5], Box((0, 9))), 2).ravel()
    array([ 1., -1.])
    """
    tree, reach = KDTree(require_pattern(X).coords), validate.positive("reach", reach) * (1 + 1e-12) + X.window._slack
    require_storable(4 * X.dimension * int(tree.count_neighbors(tree, reach)), "the lags", "Lower reach.")
    i, j = tree.query_pairs(reach, output_type="ndarray").T
    return np.vstack([X.coords[j] - X.coords[i], X.coords[i] - X.coords[j]])


def reduced_moment_measure(X: PointPattern, lags: Window) -> float:
    """𝒦(B) for a set B of lags, with the translation correction. For a Poisson process it is the volume of B.

    It is NaN with fewer than two points, or if B reaches as far as the window is wide.

    Examples
    --------
    >>> from spatialedu import Disc, datasets
    >>> round(reduced_moment_measure(datasets.load("cells"), Disc((0, 0), 0.1215)), 7)
    0.0094042
    """
    corner = np.abs(require_window(lags, "lags").bounds).max(axis=1)
    if isinstance(require_pattern(X).window, Box) or lags.dimension != 2:
        reach = corner.max()
    elif isinstance(lags, Disc):
        reach = math.hypot(*lags.centre) + lags.radius
    else:
        reach = np.hypot(*shapely.get_coordinates(lags.to_shapely()).T).max()
    if len(X) < 2 or reach >= X.window.width:
        return math.nan
    vectors = fry_points(X, math.hypot(*corner))
    vectors = vectors[lags._depth(lags._read(vectors, "The pattern")) >= -X.window._slack - lags._slack]
    return float(np.sum(1 / X.window.overlap(vectors))) * X.window.volume**2 / (len(X) * (len(X) - 1))
