"""What the fits of point process models have in common."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialedu.core.pattern import PointPattern
from spatialedu.core.results import Result
from spatialedu.core.types import Floats


@dataclass(frozen=True, eq=False, repr=False)
class PatternFit(Result):
    """A fitted `model`, which can be sampled or given to `envelope` as the null.

    Attributes
    ----------
    terms, coefficients, covariance
        Of the logarithm of the intensity or the conditional intensity, in the units of the data.
    warnings : tuple of str
        Reasons not to take the estimates at face value.
    """

    pattern: PointPattern
    model: Any
    terms: tuple[str, ...]
    coefficients: Floats
    covariance: Floats
    warnings: tuple[str, ...]

    @property
    def standard_errors(self) -> Floats:
        """For large windows. NaN marks a coefficient that has none, such as one on a bound."""
        return np.sqrt(np.diag(self.covariance))

    def _details(self) -> dict[str, object]:
        return {}

    def _rows(self) -> list[tuple[object, ...]]:
        table = zip(self.terms, self.coefficients, self.standard_errors, strict=True)
        details = [*((*row, "") for row in self._details().items()), *(("warning", "", text) for text in self.warnings)]
        return [("term", "coefficient", "standard error"), *table, *details]
