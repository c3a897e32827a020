"""A statistic set against its null distribution."""

import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from spatialedu.core import validate
from spatialedu.core._lanes import LANES
from spatialedu.core.limits import require_storable
from spatialedu.core.random import stream_key
from spatialedu.core.results import Result
from spatialedu.core.threads import run_blocks
from spatialedu.core.types import Floats, Seed
from spatialedu.lattice import _permutation_kernels

Alternative: TypeAlias = Literal["positive", "negative", "two-sided"]

#: Statistics this close, relative to their scale, are tied. Summing in another order must not break a tie.
TIE = 1e-10


def read_alternative(alternative: str) -> Any:
    return validate.one_of("alternative", alternative, ("positive", "negative", "two-sided"))


def choose_tail(positive: Any, negative: Any, alternative: str) -> Any:
    """Combine the two one-sided p-values; the two-sided one is twice the smaller."""
    if alternative == "two-sided":
        return np.minimum(1.0, 2 * np.minimum(positive, negative))
    return positive if alternative == "positive" else negative


def permuted_forms(values: Floats, form: sparse.csr_array, permutations: int, rng: Seed) -> Floats:
    """xᵀ form x for random permutations x of the values."""
    require_storable(validate.integer("permutations", permutations), "the permuted statistics", "Use fewer.")
    if not permutations:
        return np.empty(0)
    folded = sparse.coo_array(sparse.triu(form) + sparse.tril(form, -1).T)
    terms = values, folded.row.astype(np.int32), folded.col.astype(np.int32), folded.data
    out, key = np.empty((-(-permutations // LANES), LANES)), stream_key(rng)

    def work(start: int, stop: int) -> None:
        _permutation_kernels.permuted_forms(out, key, start, stop, *terms)

    run_blocks(work, len(out), LANES * len(values) + folded.nnz, "batch")
    return out.ravel()[:permutations]


@dataclass(frozen=True, eq=False, repr=False)
class AutocorrelationTest(Result):
    """A measure of autocorrelation, with its moments and p-value under the null hypothesis.

    Attributes
    ----------
    name : str
    statistic, expectation, variance : float
    assumption : str
        The null model that the moments belong to.
    alternative : {"positive", "negative", "two-sided"}
        The kind of autocorrelation the p-value looks for.
    direction : {1, -1}
        1 if large values of the statistic mean positive autocorrelation, −1 if small ones do.
    permuted : ndarray
        The statistic of each permutation of the data; empty if none was asked for.
    """

    name: str
    statistic: float
    expectation: float
    variance: float
    assumption: str
    alternative: Alternative
    direction: int
    permuted: Floats

    def __post_init__(self) -> None:
        # On a complete graph the statistic cannot vary, and rounding leaves a variance of either sign.
        variance = self.variance if self.variance > 1e-12 * self.expectation**2 else 0.0
        validate.assign(
            self, statistic=float(self.statistic), expectation=float(self.expectation), variance=float(variance)
        )

    @property
    def z_score(self) -> float:
        """(statistic − expectation)/√variance; NaN if the statistic cannot vary."""
        return (self.statistic - self.expectation) / math.sqrt(self.variance) if self.variance else math.nan

    @property
    def normal_p_value(self) -> float:
        """The p-value of the normal approximation; 1 if the statistic cannot vary."""
        z = self.direction * self.z_score
        return float(choose_tail(ndtr(-z), ndtr(z), self.alternative)) if self.variance else 1.0

    @property
    def p_value(self) -> float:
        """(1 + permutations at least as extreme)/(1 + permutations), or without any, `normal_p_value`."""
        if not len(self.permuted) or not self.variance:
            return self.normal_p_value
        excess = self.direction * (self.permuted - self.statistic)
        slack = TIE * (abs(self.statistic) + abs(self.expectation) + math.sqrt(self.variance))
        tails = [(1 + np.count_nonzero(side >= -slack)) / (1 + len(excess)) for side in (excess, -excess)]
        return float(choose_tail(tails[0], tails[1], self.alternative))

    def _title(self) -> str:
        return self.name

    def _rows(self) -> list[tuple[str, object]]:
        method = f"{len(self.permuted):,} permutations" if len(self.permuted) else "normal approximation"
        return [
            ("statistic", self.statistic),
            ("null model", self.assumption),
            ("expectation", self.expectation),
            ("variance", self.variance),
            ("z-score", self.z_score),
            ("p-value", f"{self.p_value:.3g} ({method}; alternative: {self.alternative})"),
        ]
