"""What the fits of lattice models have in common."""

import warnings
from dataclasses import dataclass

import numpy as np

from spatialedu.core.results import FitWarning, Result
from spatialedu.core.types import Floats


@dataclass(frozen=True, eq=False, repr=False)
class LatticeFit(Result):
    """Estimated `coefficients` of the named `terms`, their `covariance`, and `warnings` that qualify them."""

    terms: tuple[str, ...]
    coefficients: Floats
    covariance: Floats
    warnings: tuple[str, ...]

    @property
    def standard_errors(self) -> Floats:
        """For many sites. NaN marks a coefficient that has none."""
        variances = np.diag(self.covariance)
        return np.sqrt(np.where(variances >= 0, variances, np.nan))

    def _warn(self, remarks: list[str]) -> None:
        for text in remarks:
            warnings.warn(text, FitWarning, stacklevel=3)

    def _details(self) -> list[tuple[object, object, object]]:
        return []

    def _rows(self) -> list[tuple[object, ...]]:
        table = zip(self.terms, self.coefficients, self.standard_errors, strict=True)
        remarks = [("warning", "", text) for text in self.warnings]
        return [("term", "estimate", "standard error"), *table, *self._details(), *remarks]
