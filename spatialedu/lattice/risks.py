"""Counts of a disease by region: what to expect, and their ratios shrunk by given amounts."""

import functools
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from spatialedu.core import validate
from spatialedu.core._latent import Counts, laplace
from spatialedu.core.limits import require_dense
from spatialedu.core.results import FitWarning, Result
from spatialedu.core.types import Floats
from spatialedu.lattice.gaussian import IntrinsicCAR
from spatialedu.lattice.graph import Graph, require_graph

COEFFICIENT_SD = 10.0
_WIDEST_LOG_SD = 3.0


def read_counts(counts: ArrayLike, expected: ArrayLike, n: int) -> Counts:
    unseen = "For a region without data, set both its count and its expected count to 0."
    y, means = validate.finite_array("counts", counts, unseen), validate.finite_array("expected", expected, unseen)
    if y.shape != (n,):
        raise ValueError(f"counts has shape {y.shape}; the graph has {n} regions.")
    y, means = (
        validate.whole_array("counts", y, 0, np.inf).astype(float),
        validate.per_site("expected", means, n).copy(),
    )
    if len(bad := np.flatnonzero(means < 0)):
        raise ValueError(f"expected is negative in region {validate.listing(bad)}.")
    if len(bad := np.flatnonzero((means == 0) & (y > 0))):
        raise ValueError(
            f"Region {validate.listing(bad)} has cases but an expected count of 0, which no risk can explain. "
            "Correct its population, or merge it with a neighbour."
        )
    if not y.any():
        raise ValueError("All counts are 0, so there is no risk to estimate.")
    return Counts(y, means)


def expected_counts(counts: ArrayLike, population: ArrayLike) -> Floats:
    """What each region would have at the overall rates. With a column for each age group, each has its own rate.

    Examples
    --------
    >>> expected_counts([1, 8], [100, 200])
    array([3., 6.])
    """
    y, people = validate.finite_array("counts", counts), validate.finite_array("population", population)
    if y.shape != people.shape or y.ndim not in (1, 2) or not y.size:
        raise ValueError(f"counts has shape {y.shape} and population {people.shape}; both need a row for each region.")
    y, people = y.reshape(len(y), -1), people.reshape(len(y), -1)
    if len(bad := np.flatnonzero(((y < 0) | (people < 0) | (people == 0) & (y > 0)).any(axis=1))):
        raise ValueError(f"Region {validate.listing(bad)} has a negative entry, or cases and no population.")
    return people @ (y.sum(axis=0) / np.where(people.any(axis=0), people.sum(axis=0), 1))


@dataclass(frozen=True, eq=False, repr=False)
class SmoothedRisks(Result):
    """A normal approximation of each log risk, with its `log_mean` and `log_sd`.

    `log_evidence` approximates log p(counts), and so compares amounts of smoothing.
    """

    log_mean: Floats
    log_sd: Floats
    log_evidence: float

    @property
    def risk(self) -> Floats:
        """The posterior means."""
        with np.errstate(over="ignore"):
            return np.exp(self.log_mean + self.log_sd**2 / 2)

    def interval(self, level: float = 0.95) -> Floats:
        return np.exp(self.log_mean + np.outer(special.ndtri(validate.tails(level)), self.log_sd))

    def exceedance(self, threshold: float = 1.0) -> Floats:
        """P(risk > threshold) for each region."""
        return special.ndtr((self.log_mean - np.log(validate.positive("threshold", threshold))) / self.log_sd)

    def _title(self) -> str:
        return f"Smoothed risks of {len(self.log_mean):,} regions"

    def _rows(self) -> list[tuple[object, ...]]:
        return [("least", self.risk.min()), ("greatest", self.risk.max()), ("log evidence", f"{self.log_evidence:.2f}")]


@functools.lru_cache(maxsize=1)
def _intrinsic_covariance(graph: Graph) -> Any:
    return IntrinsicCAR(graph).covariance()


def smooth_risks(
    counts: ArrayLike, expected: ArrayLike, graph: Graph, spatial_sd: float, noise_sd: float
) -> SmoothedRisks:
    """The model of `fit_bym` with both standard deviations known, by Laplace's method with a correction for skewness.

    It takes milliseconds on a hundred regions. It is rough where counts are near 0 and little is shared, and gives
    a `FitWarning` if the log risk of a region with data keeps an sd above 3.

    Examples
    --------
    >>> smooth_risks([0, 30, 30], [1, 20, 39], Graph.path(3), spatial_sd=0, noise_sd=0).risk.round(2)
    array([1., 1., 1.])
    """
    data = read_counts(counts, expected, require_graph(graph).n)
    require_dense(graph.n, "Use fit_bym, with fewer draws than its default.")
    spatial, noise = validate.number("spatial_sd", spatial_sd, 0, 100), validate.number("noise_sd", noise_sd, 0, 100)
    covariance = spatial**2 * _intrinsic_covariance(graph) + noise**2 * np.eye(graph.n) + COEFFICIENT_SD**2
    found = laplace(data, covariance)
    if len(vague := np.flatnonzero((found.variance > _WIDEST_LOG_SD**2) & (data.sizes > 0))):
        warnings.warn(
            f"The log risk of region {validate.listing(vague)} is far from normal, so its risk and upper limit are "
            "much too high. Lower spatial_sd and noise_sd, or use fit_bym.",
            FitWarning,
            stacklevel=2,
        )
    constant = np.sum(special.xlogy(data.values, data.sizes) - special.gammaln(data.values + 1))
    return SmoothedRisks(found.mean, np.sqrt(found.variance), found.log_evidence + float(constant))
