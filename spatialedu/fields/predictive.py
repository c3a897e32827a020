"""A posterior predictive law: at each target, a mixture of Student or normal laws."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special
from scipy.optimize import elementwise

from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.fields.kriging import Kriging


@dataclass(frozen=True, eq=False, repr=False)
class Predictive(Kriging):
    """A `Kriging` result whose `prediction`, `variance` and `interval` allow for uncertain parameters.

    With the probability ``weights[k]``, target j is ``centres[k, j]`` plus ``spreads[k, j]`` times a Student variable
    with `freedom` degrees of freedom.
    """

    weights: Floats
    centres: Floats
    spreads: Floats
    freedom: float

    @classmethod
    def _of(cls, targets: Floats, weights: Floats, centres: Floats, variances: Floats, freedom: float) -> "Predictive":
        """From the squared spreads."""
        mean, variances = weights @ centres, np.maximum(variances, 0)
        variance = weights @ (variances / (1 - 2 / freedom) + (centres - mean) ** 2)
        return cls(mean, variance, targets, "Bayesian", weights, centres, np.sqrt(variances), freedom)

    def _above(self, x: Any, columns: Any, sign: int = 1) -> Floats:
        """P(target > x), or P(target < x) if the sign is −1."""
        gaps, spreads = sign * (self.centres[:, columns] - x), self.spreads[:, columns]
        t = np.divide(gaps, spreads, out=np.where(gaps > 0, np.inf, -np.inf), where=spreads > 0)
        return self.weights @ (special.ndtr(t) if np.isinf(self.freedom) else special.stdtr(self.freedom, t))

    def exceedance(self, threshold: float) -> Floats:
        """The probability that each target is above the threshold."""
        return np.minimum(self._above(validate.number("threshold", threshold), slice(None)), 1)

    def quantile(self, probability: float) -> Floats:
        """The value that each target stays below with this probability."""
        if not 0 < validate.number("probability", probability) < 1:
            raise ValueError(f"probability is {probability}; it must lie strictly between 0 and 1.")
        own = special.ndtri(probability) if np.isinf(self.freedom) else special.stdtrit(self.freedom, probability)
        low, high = (parts := self.centres + own * self.spreads).min(axis=0), parts.max(axis=0)
        # Solving in the nearer tail keeps the digits of a small probability.
        sign, tail, every = 1 if probability > 0.5 else -1, min(probability, 1 - probability), np.arange(len(low))

        def excess(x: Floats, columns: Any) -> Floats:
            return sign * (tail - self._above(x.ravel(), columns.ravel().astype(int), sign))

        found = elementwise.find_root(excess, (low, high), args=(every,), tolerances={"fatol": 1e-11 * tail})
        # Without a change of sign the answer is an end: the components agree, or the one there has no spread.
        return np.where(np.isnan(found.x), np.where(excess(low, every) >= 0, low, high), found.x)

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Central predictive limits at each target."""
        low, high = validate.tails(level)
        return self.quantile(low), self.quantile(high)
