"""The variogram of data: all pairs, and their averages by lag."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Integers
from spatialedu.fields._pair_sums import sum_pairs
from spatialedu.fields._trend import Trend
from spatialedu.fields.locations import diameter, read_data, rounding_of, unit_vector

ESTIMATORS = {"matheron": "Matheron", "cressie": "Cressie–Hawkins"}
_MOST_BINS = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class EmpiricalVariogram(Result):
    """An estimate of the semivariogram γ. Bins without pairs are left out.

    Attributes
    ----------
    lag, gamma, pairs : ndarray
        For each bin the mean distance, the estimate, and the number of pairs, each counted once.
    edges, bin : ndarray
        Entry k is from the pairs with edges[bin[k]] < distance ≤ edges[bin[k] + 1].
    direction : ndarray or None
        A unit vector, or None for all directions.
    """

    lag: Floats
    gamma: Floats
    pairs: Integers
    edges: Floats
    bin: Integers
    dimension: int
    estimator: str = "matheron"
    direction: Floats | None = None
    tolerance: float = 90.0

    def __len__(self) -> int:
        return len(self.lag)

    @property
    def heading(self) -> str:
        """The direction in words."""
        if self.direction is None:
            return "all directions"
        if self.dimension != 2:
            return f"along {self.direction.round(2).tolist()}"
        return f"{round(math.degrees(math.atan2(self.direction[1], self.direction[0])), 6) % 180:g}°"

    def _title(self) -> str:
        return f"Empirical semivariogram ({ESTIMATORS[self.estimator]}, {self.heading})"

    def _rows(self) -> list[tuple[object, ...]]:
        return [("lag", "γ", "pairs"), *zip(self.lag, self.gamma, self.pairs, strict=True)]


def _read_edges(bins: Any, cutoff: float | None, points: Floats) -> Floats:
    if np.ndim(bins) == 0:
        count = validate.integer("bins", bins, 1, _MOST_BINS)
        return np.linspace(
            0, diameter(points) / 3 if cutoff is None else validate.positive("cutoff", cutoff), count + 1
        )
    edges = validate.finite_array("bins", bins)
    if cutoff is not None:
        raise ValueError("bins gives the edges, and the last of them is the cutoff. Leave cutoff out.")
    if edges.ndim != 1 or not 2 <= len(edges) <= _MOST_BINS + 1 or edges[0] < 0 or (np.diff(edges) <= 0).any():
        raise ValueError(f"bins must be a number, or 2 to {_MOST_BINS + 1:,} increasing edges from 0 or above.")
    return edges


def _cone(direction: ArrayLike | None, tolerance: float, points: Floats) -> tuple[Floats | None, float]:
    if not 0 < validate.number("tolerance", tolerance) <= 90:
        raise ValueError(f"tolerance is {tolerance}; give an angle above 0 and up to 90 degrees.")
    return None if direction is None else unit_vector(direction, points.shape[1]), math.cos(math.radians(tolerance))


def _read(coords: ArrayLike, values: ArrayLike, trend: int, covariates: Any) -> tuple[Floats, Floats]:
    points, z = read_data(coords, values, 2, covariates)
    if points.shape[1] > 3:
        raise ValueError(f"coords has shape {points.shape}; give one row for each location, with 1 to 3 columns.")
    if diameter(points) == 0:
        raise ValueError("All rows have the same location, so there are no lags.")
    return points, z if trend == 0 and covariates is None else Trend(points, trend, covariates).residuals(z)


def _no_pairs(points: Floats, edges: ArrayLike, directed: bool) -> ValueError:
    low, high = np.asarray(edges)[[0, -1]]
    closest = KDTree(points).query(points, 2)[0][:, 1].min()
    return ValueError(
        f"No pair of locations lies at a distance from {low:g} up to the cutoff "
        f"{high:g}{' in that direction' * directed}. "
        f"The closest pair is {closest:g} apart. Raise the cutoff{' or the tolerance' * directed}."
    )


def empirical_variogram(
    coords: ArrayLike,
    values: ArrayLike,
    bins: int | ArrayLike = 15,
    *,
    cutoff: float | None = None,
    direction: ArrayLike | None = None,
    tolerance: float = 22.5,
    estimator: str = "matheron",
    trend: int = 0,
    covariates: Any = None,
) -> EmpiricalVariogram:
    """Estimate γ from the N pairs in each bin of distances. The pairs are never stored.

    Matheron's estimator is Σ (zᵢ − zⱼ)² / 2N. Cressie and Hawkins' resists outliers:
    ½ (Σ √|zᵢ − zⱼ| / N)⁴ / (0.457 + 0.494 / N).

    Parameters
    ----------
    coords : (n, d) array_like, d ≤ 3
    values : (n,) array_like
        Constant values give γ = 0.
    bins : int or array_like
        The number of equal bins up to `cutoff`, or their edges. A bin includes its upper edge, and one
        that starts at 0 also includes pairs at the same location.
    cutoff : float, optional
        By default a third of the diagonal of the bounding box.
    direction, tolerance
        Use only pairs within `tolerance` degrees of a direction: a vector, or an angle in degrees
        anticlockwise from the x axis.
    estimator : "matheron" or "cressie"
    trend, covariates
        Use the least-squares residuals from a polynomial of this degree and these columns.

    Examples
    --------
    >>> v = empirical_variogram([0, 1, 2, 3], [1, 3, 2, 6], bins=[0, 1, 2])
    >>> v.lag, v.gamma, v.pairs
    (array([1., 2.]), array([3.5, 2.5]), array([3, 2]))
    """
    robust = validate.one_of("estimator", estimator, ESTIMATORS) == "cressie"
    points, z = _read(coords, values, trend, covariates)
    edges, (unit, cosine) = _read_edges(bins, cutoff, points), _cone(direction, tolerance, points)
    sums = sum_pairs(points, z, edges, unit, cosine, robust)
    if not len(filled := np.flatnonzero(sums[:, 0])):
        raise _no_pairs(points, edges, unit is not None)
    pairs, distances, differences = sums[filled].T
    gamma = (differences / pairs) ** 4 / (0.457 + 0.494 / pairs) / 2 if robust else differences / pairs / 2
    spread = 90.0 if unit is None else float(tolerance)
    return EmpiricalVariogram(
        distances / pairs, gamma, pairs.astype(np.int64), edges, filled, points.shape[1], estimator, unit, spread
    )


@dataclass(frozen=True, eq=False, repr=False)
class VariogramCloud(Result):
    """For each pair of rows `first` < `second`, the `distance` and `gamma`, half the squared difference."""

    distance: Floats
    gamma: Floats
    first: Integers
    second: Integers

    def __len__(self) -> int:
        return len(self.distance)

    def _title(self) -> str:
        return f"Variogram cloud of {len(self):,} pairs; the largest differences"

    def _rows(self) -> list[tuple[object, ...]]:
        top = np.argsort(-self.gamma, kind="stable")[:5]
        return [
            ("rows", "distance", "γ"),
            *((f"{self.first[k]}, {self.second[k]}", self.distance[k], self.gamma[k]) for k in top),
        ]


def variogram_cloud(
    coords: ArrayLike,
    values: ArrayLike,
    cutoff: float | None = None,
    *,
    direction: ArrayLike | None = None,
    tolerance: float = 22.5,
    trend: int = 0,
    covariates: Any = None,
) -> VariogramCloud:
    """Every pair up to the cutoff. The arguments are those of `empirical_variogram`.

    Examples
    --------
    >>> variogram_cloud([0, 1, 3], [1, 3, 2], cutoff=2).gamma
    array([2. , 0.5])
    """
    points, z = _read(coords, values, trend, covariates)
    edges, (unit, cosine), slack = (
        _read_edges(1, cutoff, points),
        _cone(direction, tolerance, points),
        rounding_of(points),
    )
    tree, reach = KDTree(points), edges[-1] * (1 + 1e-12) + slack
    count = (int(tree.count_neighbors(tree, reach)) - len(points)) // 2
    require_storable(10 * count, f"{count:,} pairs", "Lower the cutoff, or use empirical_variogram.")
    pairs = tree.query_pairs(reach, output_type="ndarray").astype(np.int64)
    i, j = pairs[np.lexsort(pairs.T[::-1])].T
    distance = np.linalg.norm(points[j] - points[i], axis=1)
    if unit is not None:
        inside = np.abs((points[j] - points[i]) @ unit) >= (cosine - 1e-12) * distance - slack
        i, j, distance = i[inside], j[inside], distance[inside]
    if not len(i):
        raise _no_pairs(points, edges, unit is not None)
    return VariogramCloud(distance, (z[i] - z[j]) ** 2 / 2, i, j)
