"""Anselin's (1995) local Moran statistics."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from spatialedu.core import validate
from spatialedu.core.random import stream_key
from spatialedu.core.results import Result
from spatialedu.core.threads import run_blocks
from spatialedu.core.types import Array, Booleans, Floats, Matrix, Seed
from spatialedu.lattice import _kernels
from spatialedu.lattice._weights import read_values, read_weights, standardise
from spatialedu.lattice.significance import TIE, choose_tail, read_alternative

QUADRANTS = ("high-high", "low-low", "high-low", "low-high")


@dataclass(frozen=True, eq=False, repr=False)
class LocalMoran(Result):
    """One Moran statistic per site, as arrays over the sites.

    Attributes
    ----------
    standardised, lag : ndarray
        y = (z − z̄)/√m₂ and Wy: the two axes of the Moran scatterplot.
    statistic, expectation, variance, p_value : ndarray
        The moments hold the site's own value fixed. An island has I_i = 0 and a p-value of NaN.
    quadrant : ndarray of str
        The site's value, then its neighbours': "high-high", "low-low", "high-low" or "low-high";
        "island" for an island. A value at the mean counts as low.
    """

    standardised: Floats
    lag: Floats
    statistic: Floats
    expectation: Floats
    variance: Floats
    p_value: Floats
    quadrant: Array

    def significant(self, level: float = 0.05, correction: str = "fdr") -> Booleans:
        """Which sites are significant, allowing for the number of tests. Islands never are.

        Parameters
        ----------
        level : float
        correction : {"fdr", "bonferroni", "none"}
            "fdr" is Benjamini and Hochberg's rule for the false discovery rate.
        """
        level = validate.number("level", level, 0, 1)
        ordered = np.sort(self.p_value[~np.isnan(self.p_value)])
        if validate.one_of("correction", correction, ("fdr", "bonferroni", "none")) == "fdr":
            level = ordered[ordered <= level * np.arange(1, len(ordered) + 1) / len(ordered)].max(initial=-1)
        elif correction == "bonferroni":
            level /= len(ordered)
        return self.p_value <= level

    def _title(self) -> str:
        return "Local Moran statistics"

    def _rows(self) -> list[tuple[object, ...]]:
        groups = np.ones(len(self.lag), dtype=bool), self.significant(correction="none"), self.significant()
        rows = [(name, *[np.sum(group & (self.quadrant == name)) for group in groups]) for name in QUADRANTS]
        return [("quadrant", "sites", "p ≤ 0.05", "false discovery rate 0.05"), *rows]


def local_moran(
    z: ArrayLike, W: Matrix, permutations: int = 0, rng: Seed = None, alternative: str = "two-sided"
) -> LocalMoran:
    """I_i = y_i Σ_j w_ij y_j, where y is z centred and scaled to a mean square of 1.

    The I_i add up to w times Moran's I. The null model for site i keeps z_i and shuffles the other
    values. With few neighbours the normal approximation is rough, so prefer permutations. See
    `moran` for the arguments.

    Examples
    --------
    >>> from spatialedu.lattice import Graph
    >>> local = local_moran([5, 5, 5, 1, 1, 1], Graph.path(6).weights("row"))
    >>> local.statistic
    array([1., 1., 0., 0., 1., 1.])
    """
    values = read_values(z)
    weights, y = read_weights(W, len(values)), standardise(values, least=3)
    alternative, n = read_alternative(alternative), len(y)
    total, squares, lag = weights.sum(axis=1), weights.multiply(weights).sum(axis=1), weights @ y
    statistic, expectation = y * lag + 0.0, -(y**2) * total / (n - 1)
    variance = y**2 * n / (n - 2) * (squares - total**2 / (n - 1)) * (1 - y**2 / (n - 1))
    variance[(variance <= 1e-12 * y**2 * squares) | (np.abs(y) < 1e-12)] = 0

    if validate.integer("permutations", permutations):
        counts, key = np.zeros((n, 2), dtype=np.int64), stream_key(rng)
        slack = np.where(variance > 0, TIE * np.abs(y) * total, np.inf)
        terms = y, weights.indptr.astype(np.int64), weights.data, statistic, slack, int(permutations)

        def work(start: int, stop: int) -> None:
            _kernels.count_local_extremes(counts, key, start, stop, *terms)

        run_blocks(work, n, 3 * permutations * weights.nnz / n, "site")
        p_value = choose_tail(*((1 + counts.T) / (1 + permutations)), alternative)  # type: ignore[call-arg]
    else:
        score = (statistic - expectation) / np.sqrt(np.where(variance > 0, variance, 1))
        p_value = np.where(variance > 0, choose_tail(ndtr(-score), ndtr(score), alternative), 1.0)

    high, among_high = y > 1e-12, lag > 1e-12 * total
    cases = [total == 0, high & among_high, ~high & ~among_high, high]
    quadrant = np.select(cases, ["island", *QUADRANTS[:3]], QUADRANTS[3])
    return LocalMoran(y, lag, statistic, expectation, variance, np.where(total > 0, p_value, np.nan), quadrant)
