"""Counts whose link is a Gaussian vector f: their likelihood, and the normal law that is closest to f given them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from spatialedu.core import validate
from spatialedu.core.types import Floats

_MOST_STEPS, _HIGHEST_LINK = 200, 300.0
#: Beyond this, rounding in the likelihood is as large as the posterior's spread.
MOST_COUNT = 10**10


@dataclass(frozen=True)
class Counts:
    """Poisson with the means sizes · exp(f), or binomial with `sizes` trials and the log odds f."""

    values: Floats
    sizes: Floats
    binomial: bool = False

    def __post_init__(self) -> None:
        if len(bad := np.flatnonzero(self.values > MOST_COUNT)):
            raise ValueError(
                f"counts reaches {self.values.max():.3g} at index {validate.listing(bad)}, and the limit is "
                f"{MOST_COUNT:.0e}. Such counts have next to no noise, so model their logarithms as Gaussian data."
            )
        if not self.values.sum() / 1e15 <= self.sizes.sum() <= self.values.sum() * 1e15:
            raise ValueError(
                f"The counts add up to {self.values.sum():.3g} and their expected counts or exposures to "
                f"{self.sizes.sum():.3g}. The two must be within a factor of 1e15, so change the units."
            )

    def mean(self, f: Floats) -> Floats:
        return self.sizes * (special.expit(f) if self.binomial else np.exp(np.minimum(f, _HIGHEST_LINK)))

    def variance(self, f: Floats) -> Floats:
        return self.mean(f) * (special.expit(-f) if self.binomial else 1)

    def third_cumulant(self, f: Floats) -> Floats:
        return self.variance(f) * (-np.tanh(f / 2) if self.binomial else 1)

    def log_likelihood(self, f: Floats) -> float:
        """Without the terms that are free of f."""
        return float(self.values @ f - (self.sizes @ np.logaddexp(0, f) if self.binomial else self.mean(f).sum()))


class Laplace(NamedTuple):
    """Approximate means and variances of f, and the log of E exp(log-likelihood) under the prior."""

    mean: Floats
    variance: Floats
    log_evidence: float


def laplace(counts: Counts, covariance: Floats) -> Laplace:
    """Newton's method for the mode f = covariance · a, in a form that allows a singular covariance.

    The mean is the mode, moved by the first correction for skewness.
    """

    def height(a: Floats) -> float:
        return counts.log_likelihood(shift := covariance @ a) - float(a @ shift) / 2

    a = np.zeros(len(covariance))
    for _ in range(_MOST_STEPS):
        f = covariance @ a
        root, slope = np.sqrt(counts.variance(f)), counts.values - counts.mean(f) - a
        factor, failed = linalg.lapack.dpotrf(np.eye(len(a)) + root[:, None] * covariance * root, lower=True)
        if failed:
            raise ValueError(
                f"Means of up to {root.max() ** 2:.3g} with prior variances of up to {covariance.max():.3g} leave only "
                "rounding error. Check the units of the expected counts or exposures, or narrow the priors."
            )
        step = slope - root * linalg.cho_solve((factor, True), root * (covariance @ slope), check_finite=False)
        if (length := np.abs(covariance @ step).max()) < 1e-7:
            break
        least = height(a) - 1e-10 * (1 + abs(height(a)))
        fractions = min(1, 3 / length) * 0.5 ** np.arange(30)
        a = a + step * next((fraction for fraction in fractions if height(a + fraction * step) >= least), 0)
    explained = linalg.solve_triangular(factor, root[:, None] * covariance, lower=True, check_finite=False)
    # A true lower bound, which keeps the difference positive where large counts leave only rounding of it.
    floor = covariance.diagonal() / (1 + root**2 @ covariance.diagonal())
    variance = np.maximum(covariance.diagonal() - np.einsum("ij,ij->j", explained, explained), floor)
    skew = counts.third_cumulant(f) * variance / 2
    shift = covariance @ skew - explained.T @ (explained @ skew)
    # With hardly any counts the expansion overshoots; no mean is further than √3 sd from its mode.
    mean = f - np.clip(shift, -np.sqrt(3 * variance), np.sqrt(3 * variance))
    return Laplace(mean, variance, height(a) - float(np.log(factor.diagonal()).sum()))
