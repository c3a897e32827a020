"""Second-order summaries, from the distances of all close pairs."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core.cells import cell_grid
from spatialedu.core.limits import require_storable
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.threads import run_blocks
from spatialedu.core.types import Floats
from spatialedu.core.windows import Box, Disc, Window, ball_volume, require_window
from spatialedu.points import _kernels
from spatialedu.points.summary import Summary, distances_for

CORRECTIONS = {
    "isotropic": _kernels.ISOTROPIC,
    "translation": _kernels.TRANSLATION,
    "border": _kernels.BORDER,
    "none": _kernels.NONE,
}
_MOST_BLOCKS = 512


class PairWeights(NamedTuple):
    """A pair (i, j) counts ``first[i] * second[j]``, and the sum is multiplied by |W| / `total`.

    The border estimate is instead the weighted mean over the first points, divided by `intensity`.
    """

    first: Floats
    second: Floats
    total: float
    intensity: float


def equal_weights(X: PointPattern) -> PairWeights:
    ones = np.ones(len(require_pattern(X)))
    return PairWeights(ones, ones, len(X) * (len(X) - 1), X.intensity)


def _pair_sums(
    X: PointPattern, r: Floats, correction: str, smoothing: float, weights: PairWeights
) -> tuple[Floats, Floats]:
    """At sorted distances: the sum over the pairs, and over the points that are far enough from the boundary."""
    window, n = X.window, len(X)
    slack = window._slack + 1e-12 * (r[-1] + smoothing)
    grid = cell_grid(X.coords - window.bounds[:, 0], r[-1] + smoothing + slack)
    depth = np.maximum(window._depth(X.coords), 0)[grid.order]
    ends = np.column_stack([weights.first, weights.second])[grid.order]
    # Fixed blocks, added in order, make the sum the same for any number of threads.
    cuts = np.linspace(0, n, min(_MOST_BLOCKS, 2_000_000 // len(r), 1 + n // 64) + 1).astype(np.int64)
    sums, shape = np.zeros((len(cuts) - 1, len(r) + 9)), window._shape

    def work(start: int, stop: int) -> None:
        for b in range(start, stop):
            _kernels.sum_pairs(
                grid,
                depth,
                ends,
                window._kind,
                shape,
                CORRECTIONS[correction],
                r,
                slack,
                smoothing,
                cuts[b],
                cuts[b + 1],
                sums[b],
            )

    rivals = min(n, 3**X.dimension * np.mean(np.diff(grid.starts)[grid.cell]))
    effort = {"translation": len(shape) ** 2 / 4, "isotropic": len(shape)}.get(correction, 1)
    run_blocks(work, len(sums), cuts[1] * rivals * (2 + effort), "block")
    total = sums.sum(axis=0)[: len(r)]
    reached = np.searchsorted(r + smoothing - slack, depth, "right")
    inner = np.cumsum(np.bincount(reached, ends[:, 0], len(r) + 1)[::-1], dtype=float)[-2::-1]
    return total if smoothing else np.maximum(np.cumsum(total), 0), inner


def usable_distances(window: Window, r: Floats, correction: str, smoothing: float) -> tuple[int, str]:
    """How many of the sorted distances a correction supports, and a note if that is not all."""
    limit = {"isotropic": window.circumradius, "translation": window.width}.get(correction, math.inf)
    usable, what = int(np.sum(r + smoothing < limit * (1 - 1e-9))), "r + bandwidth" if smoothing else "r"
    return usable, f"the {correction} correction needs {what} below {limit:.6g} in this window" * (usable < len(r))


def _estimate(
    X: PointPattern, r: Floats, correction: str, weights: PairWeights, smoothing: float
) -> tuple[Floats, str]:
    """The weighted pairs over the squared intensity and the volume, and why that is NaN in places."""
    validate.one_of("correction", correction, CORRECTIONS)
    n, window, (sorted_r, place) = len(X), X.window, np.unique(r, return_inverse=True)
    values = np.full(len(sorted_r), np.nan)
    if n < 2 or not weights.total:
        return values[place], "there are fewer than two points"
    usable, note = usable_distances(window, sorted_r, correction, smoothing)
    if usable:
        sums, inner = _pair_sums(X, sorted_r[:usable], correction, smoothing, weights)
        if correction == "border":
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
    return replace(k, name="L" + k.name[1:], value=value, theory=k.r.copy())


def weighted_g(
    name: str, X: PointPattern, r: ArrayLike | None, correction: str, bandwidth: float | None, pairs: PairWeights
) -> Summary:
    distances, d = distances_for(X, r, 1000), X.dimension
    half = half_width(X, bandwidth)
    sums, note = _estimate(X, distances, correction, pairs, half)
    nodes, weights = np.polynomial.legendre.leggauss(3)
    low = np.maximum(-1, -distances / half)[:, None]
    u = low + (1 - low) * (nodes + 1) / 2
    shells = (
        d
        * ball_volume(1, d)
        * half
        * ((1 - low) / 2 * (1 - u**2) * (distances[:, None] + half * u) ** (d - 1))
        @ weights
    )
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
