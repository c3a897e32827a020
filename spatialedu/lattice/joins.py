"""Join counts of a black and white map."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.random import stream_key
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Matrix, Seed
from spatialedu.lattice._weights import WeightSums, read_values, read_weights, squared_differences
from spatialedu.lattice.significance import AutocorrelationTest, permuted_forms, read_alternative


@dataclass(frozen=True, eq=False, repr=False)
class JoinCounts(Result):
    """The black–black, white–white and black–white counts, each an `AutocorrelationTest`."""

    bb: AutocorrelationTest
    ww: AutocorrelationTest
    bw: AutocorrelationTest

    def _title(self) -> str:
        return f"Join counts ({self.bb.assumption}; alternative: {self.bb.alternative})"

    def _rows(self) -> list[tuple[object, ...]]:
        tests = self.bb, self.ww, self.bw
        rows = [(t.name, t.statistic, t.expectation, t.variance, t.z_score, t.p_value) for t in tests]
        return [("", "count", "expectation", "variance", "z-score", "p-value"), *rows]


def _colour_chances(n: int, black: int, sampling: str, probability: float | None) -> Callable[[int, int], float]:
    """The probability that b given sites are black and w other given sites are white."""
    if validate.one_of("sampling", sampling, ("hypergeometric", "binomial")) == "binomial":
        p = black / n if probability is None else validate.number("probability", probability, 0, 1)
        return lambda b, w: p**b * (1 - p) ** w
    if probability is not None:
        raise ValueError("probability belongs to sampling='binomial'; hypergeometric sampling fixes the counts.")
    return lambda b, w: math.perm(black, b) * math.perm(n - black, w) / (math.perm(n, b + w) or 1)


def join_counts(
    z: ArrayLike,
    W: Matrix,
    sampling: str = "hypergeometric",
    permutations: int = 0,
    rng: Seed = None,
    alternative: str = "positive",
    probability: float | None = None,
) -> JoinCounts:
    """BB = ½ Σ w_ij z_i z_j, BW = ½ Σ w_ij (z_i − z_j)² and WW, with their null moments.

    A map of one colour has no variance under either estimated null, and p-values of 1.

    Parameters
    ----------
    z : array_like, shape (n,)
        1 or True for black, 0 or False for white.
    W : matrix
        With binary weights the statistics count pairs of neighbours.
    sampling : {"hypergeometric", "binomial"}
        The null model: the observed colours are shuffled (spdep's "nonfree"), or every site is
        black independently ("free").
    permutations, rng, alternative
        As in `moran`. Permutations simulate the hypergeometric null.
    probability : float, optional
        The chance of black under binomial sampling. By default it is the observed share, which
        makes the tests of BB and WW conservative.

    Examples
    --------
    >>> from spatialedu.lattice import Graph
    >>> counts = join_counts([1, 1, 0, 0], Graph.path(4).weights("binary"))
    >>> counts.bw.statistic, counts.bw.expectation
    (1.0, 2.0)
    """
    black = validate.whole_array("z", read_values(z), 0, 1).astype(float)
    weights = read_weights(W, len(black))
    chance = _colour_chances(len(black), int(black.sum()), sampling, probability)
    if permutations and sampling == "binomial":
        raise ValueError("Permutations keep the number of black sites, so they need sampling='hypergeometric'.")
    s0, s1, s2 = WeightSums.of(weights)
    seed = int(stream_key(rng))  # the three counts see the same permutations

    def test(name: str, x: Floats, form: Matrix, direction: int, *chances: float) -> AutocorrelationTest:
        # The chance that one join counts, that two joins with a common site do, and that two disjoint ones do.
        one, adjacent, disjoint = chances
        mean = s0 * one / 2
        second = (s1 * one + (s2 - 2 * s1) * adjacent + (s0**2 + s1 - s2) * disjoint) / 4
        return AutocorrelationTest(
            name=name,
            statistic=x @ (form @ x),
            expectation=mean,
            variance=second - mean**2,
            assumption=f"{sampling} sampling",
            alternative=read_alternative(alternative),
            direction=direction,
            permuted=permuted_forms(x, form, permutations, seed),
        )

    unlike = 2 * chance(1, 1), chance(2, 1) + chance(1, 2), 4 * chance(2, 2)
    return JoinCounts(
        bb=test("BB joins", black, weights / 2, 1, chance(2, 0), chance(3, 0), chance(4, 0)),
        ww=test("WW joins", np.subtract(1, black), weights / 2, 1, chance(0, 2), chance(0, 3), chance(0, 4)),
        bw=test("BW joins", black, squared_differences(weights) / 2, -1, *unlike),
    )
