"""Moran's and Geary's indices. The variances are those of Cliff and Ord (1981)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Integers, Matrix, Seed
from spatialedu.lattice._weights import WeightSums, read_values, read_weights, squared_differences, standardise
from spatialedu.lattice.graph import Graph, require_graph
from spatialedu.lattice.significance import AutocorrelationTest, permuted_forms, read_alternative


def _read(z: ArrayLike, W: Matrix, assumption: str) -> tuple[Floats, Matrix]:
    values = read_values(z)
    weights = read_weights(W, len(values))
    validate.one_of("assumption", assumption, ("randomisation", "normality"))
    return standardise(values, least=4 if assumption == "randomisation" else 2), weights / weights.max()


def moran(
    z: ArrayLike,
    W: Matrix,
    assumption: str = "randomisation",
    permutations: int = 0,
    rng: Seed = None,
    alternative: str = "positive",
) -> AutocorrelationTest:
    """Moran's I = (n/w) Σ w_ij (z_i − z̄)(z_j − z̄) / Σ (z_i − z̄)², where w = Σ w_ij.

    Without autocorrelation its expectation is −1/(n − 1). An island counts in n, in the mean and in
    the denominator, so the moments stay exact (spdep's ``adjust.n=FALSE``).

    Parameters
    ----------
    z : array_like, shape (n,)
        Finite and not constant.
    W : matrix, shape (n, n)
        Non-negative weights with zero diagonal, dense or sparse; see `Graph.weights`.
    assumption : {"randomisation", "normality"}
        The null model for the variance: all orders of the observed values are equally likely, or
        the values are independent and identically normal.
    permutations : int
        If positive, the p-value comes from this many random permutations.
    rng : int, Generator or None
    alternative : {"positive", "negative", "two-sided"}
        The kind of autocorrelation to look for.

    Examples
    --------
    >>> chessboard = np.indices((4, 4)).sum(axis=0).ravel() % 2
    >>> round(moran(chessboard, Graph.grid(4, 4).weights("row")).statistic, 3)
    -1.0
    """
    y, weights = _read(z, W, assumption)
    n, (s0, s1, s2) = len(y), WeightSums.of(weights)
    if assumption == "normality":
        second = (n**2 * s1 - n * s2 + 3 * s0**2) / ((n**2 - 1) * s0**2)
    else:
        kurtosis = np.mean(y**4)
        second = n * ((n**2 - 3 * n + 3) * s1 - n * s2 + 3 * s0**2)
        second -= kurtosis * ((n**2 - n) * s1 - 2 * n * s2 + 6 * s0**2)
        second /= (n - 1) * (n - 2) * (n - 3) * s0**2
    return AutocorrelationTest(
        name="Moran's I",
        statistic=y @ (weights @ y) / s0,
        expectation=-1 / (n - 1),
        variance=second - 1 / (n - 1) ** 2,
        assumption=assumption,
        alternative=read_alternative(alternative),
        direction=1,
        permuted=permuted_forms(y, weights / s0, permutations, rng),
    )


def geary(
    z: ArrayLike,
    W: Matrix,
    assumption: str = "randomisation",
    permutations: int = 0,
    rng: Seed = None,
    alternative: str = "positive",
) -> AutocorrelationTest:
    """Geary's c = (n − 1)/(2w) · Σ w_ij (z_i − z_j)² / Σ (z_i − z̄)².

    Without autocorrelation its expectation is 1. Positive autocorrelation makes it **smaller**, and
    its z-score negative (spdep reverses that sign). The arguments are those of `moran`.

    Examples
    --------
    >>> round(geary([1, 2, 3, 4, 5], Graph.path(5).weights("binary")).statistic, 3)
    0.2
    """
    y, weights = _read(z, W, assumption)
    n, (s0, s1, s2) = len(y), WeightSums.of(weights)
    if assumption == "normality":
        variance = ((2 * s1 + s2) * (n - 1) - 4 * s0**2) / (2 * (n + 1) * s0**2)
    else:
        kurtosis = np.mean(y**4)
        variance = (n - 1) * s1 * (n**2 - 3 * n + 3 - (n - 1) * kurtosis)
        variance -= (n - 1) * s2 * (n**2 + 3 * n - 6 - (n**2 - n + 2) * kurtosis) / 4
        variance += s0**2 * (n**2 - 3 - (n - 1) ** 2 * kurtosis)
        variance /= n * (n - 2) * (n - 3) * s0**2
    scale, pairs = (n - 1) / (2 * s0 * n), weights.tocoo()
    return AutocorrelationTest(
        name="Geary's c",
        statistic=scale * pairs.data @ (y[pairs.row] - y[pairs.col]) ** 2,
        expectation=1.0,
        variance=variance,
        assumption=assumption,
        alternative=read_alternative(alternative),
        direction=-1,
        permuted=permuted_forms(y, scale * squared_differences(weights), permutations, rng),
    )


def _column_basis(X: ArrayLike, n: int) -> Floats:
    """An orthonormal basis of the columns of a design matrix."""
    design = validate.finite_array("X", X)
    if design.ndim != 2 or len(design) != n or not 0 < design.shape[1] < n - 1:
        raise ValueError(f"X has shape {design.shape}; it needs {n} rows and from 1 to {n - 2} columns.")
    lengths = np.linalg.norm(design, axis=0)
    basis, triangle = np.linalg.qr(design / np.where(lengths > 0, lengths, 1))
    if len(redundant := np.flatnonzero(np.abs(triangle.diagonal()) < 1e-12)):
        raise ValueError(f"Column {redundant[0]} of X is collinear with the columns before it. Remove it.")
    return basis


def trend_design(coords: ArrayLike, degree: int = 1) -> Floats:
    """A design matrix for a polynomial trend in the plane: 1, x, y, x², xy, y², …

    The coordinates are centred and scaled first, so the fit does not depend on their units.

    Examples
    --------
    >>> trend_design(Graph.grid(3, 4).coords, degree=2).shape
    (12, 6)
    """
    points = validate.coordinates("coords", coords)
    if points.shape[1] != 2:
        raise ValueError(f"coords has shape {points.shape}; it needs two columns.")
    x, y = ((points - points.mean(axis=0)) / (np.ptp(points, axis=0).max() or 1)).T
    totals = range(validate.integer("degree", degree, 0, 10) + 1)
    return np.column_stack([x ** (total - k) * y**k for total in totals for k in range(total + 1)])


def residuals(y: ArrayLike, X: ArrayLike) -> Floats:
    """What least squares on the columns of X leaves of y; exactly zero if it leaves only rounding."""
    values = read_values(y, "y")
    basis = _column_basis(X, len(values))
    left = values - basis @ (basis.T @ values)
    return left if np.abs(left).max() > 1e-12 * np.abs(values).max() else np.zeros(len(values))


def residual_moran(y: ArrayLike, X: ArrayLike, W: Matrix, alternative: str = "positive") -> AutocorrelationTest:
    """Moran's I of the least-squares residuals of y on X, with moments that allow for the fit.

    Residuals are correlated even when the errors are not, so `moran` would give them the wrong null.
    With M = I − X(XᵀX)⁻¹Xᵀ, k columns and independent normal errors, E I = (n/w) tr(MW)/(n − k).

    Parameters
    ----------
    y : array_like, shape (n,)
    X : array_like, shape (n, k)
        It holds the intercept column; see `trend_design`.
    W, alternative
        As in `moran`.

    Examples
    --------
    >>> G = Graph.grid(10, 10)
    >>> y = G.coords[:, 0] + np.random.default_rng(1).normal(size=100)
    >>> round(residual_moran(y, trend_design(G.coords), G.weights("row")).expectation, 3)
    -0.03
    """
    e = residuals(y, X)
    if not e.any():
        raise ValueError("X fits y exactly, so the residuals are constant and autocorrelation is undefined.")
    e /= np.abs(e).max()
    n, weights = len(e), read_weights(W, len(e))
    basis, form = _column_basis(X, n), (weights + weights.T) * (n / (2 * weights.sum()))
    free = n - basis.shape[1]
    image = form @ basis
    inner = basis.T @ image
    trace, trace_of_square = -np.trace(inner), (form.data**2).sum() - 2 * (image**2).sum() + (inner**2).sum()
    return AutocorrelationTest(
        name="Moran's I of the residuals",
        statistic=e @ (form @ e) / (e @ e),
        expectation=trace / free,
        variance=(2 * trace_of_square + trace**2) / (free * (free + 2)) - (trace / free) ** 2,
        assumption="normality",
        alternative=read_alternative(alternative),
        direction=1,
        permuted=np.empty(0),
    )


@dataclass(frozen=True, eq=False, repr=False)
class Correlogram(Result):
    """An index of autocorrelation at each graph distance, as arrays over the lags.

    Attributes
    ----------
    name : str
    lag, pairs : ndarray
        The distance in edges, and the number of pairs that far apart.
    statistic, expectation, variance, p_value : ndarray
        NaN at a lag without pairs. The p-values are two-sided and not adjusted for their number.
    """

    name: str
    lag: Integers
    pairs: Integers
    statistic: Floats
    expectation: Floats
    variance: Floats
    p_value: Floats

    def _title(self) -> str:
        return f"Correlogram of {self.name}"

    def _rows(self) -> list[tuple[object, ...]]:
        columns = self.lag, self.pairs, self.statistic, self.expectation, np.sqrt(self.variance), self.p_value
        return [("lag", "pairs", "statistic", "expectation", "sd", "p-value"), *zip(*columns, strict=True)]


def correlogram(
    z: ArrayLike,
    graph: Graph,
    lags: int = 5,
    statistic: str = "moran",
    weights: str = "row",
    assumption: str = "randomisation",
    permutations: int = 0,
    rng: Seed = None,
) -> Correlogram:
    """Moran's or Geary's index between the sites exactly 1, 2, …, `lags` edges apart.

    `statistic` is "moran" or "geary", and `weights` is "row" or "binary". See `moran` for the rest.

    Examples
    --------
    >>> correlogram([0, 1, 0, 1, 0, 1], Graph.path(6), lags=3).statistic
    array([-1.,  1., -1.])
    """
    index = {"moran": moran, "geary": geary}[validate.one_of("statistic", statistic, ("moran", "geary"))]
    random = generator(rng)
    rows, pairs, name = [], [], ""
    for ring in require_graph(graph).lags(validate.integer("lags", lags, 1)):
        pairs.append(len(ring.edges))
        if pairs[-1] or len(pairs) == 1:
            test = index(z, ring.weights(weights), assumption, permutations, random, "two-sided")
            name = test.name
            rows.append([test.statistic, test.expectation, test.variance, test.p_value])
        else:
            rows.append([np.nan] * 4)
    return Correlogram(name, np.arange(1, lags + 1), np.array(pairs), *np.array(rows).T)
