"""The multivariate normal law."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from spatialedu.core import validate
from spatialedu.core.limits import require_dense
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Seed
from spatialedu.fields._draws import count_of

_ROUNDING = 1e-10


def square_root(covariance: Floats, name: str) -> Floats:
    """A matrix T with TTᵀ = covariance: Cholesky's, or the symmetric root if the covariance is singular."""
    try:
        return linalg.cholesky(covariance, lower=True, check_finite=False)
    except linalg.LinAlgError:
        eigenvalues, vectors = linalg.eigh(covariance, check_finite=False)
    if eigenvalues[0] < -_ROUNDING * max(eigenvalues[-1], 0):
        raise ValueError(
            f"{name} has the eigenvalue {eigenvalues[0]:.3g}, so some combination would have a negative variance."
        )
    return (vectors * np.sqrt(np.maximum(eigenvalues, 0))) @ vectors.T


@dataclass(frozen=True, eq=False, repr=False)
class Normal(Result):
    """N(mean, covariance). The covariance may be singular.

    Examples
    --------
    >>> law = Normal([0, 0], [[1, 0.8], [0.8, 1]]).condition([1], [2.0])
    >>> law.mean, law.covariance.round(9)
    (array([1.6, 2. ]), array([[0.36, 0.  ], [0.  , 0.  ]]))
    """

    mean: Any
    covariance: Any

    def __post_init__(self) -> None:
        require_dense(max(np.shape(self.covariance), default=0), "Take fewer coordinates.")
        matrix = validate.symmetric("covariance", validate.square_matrix("covariance", self.covariance)).toarray()
        validate.assign(
            self,
            mean=validate.per_site("mean", self.mean, len(matrix)),
            covariance=validate.read_only(matrix),
            _root=square_root(matrix, "covariance"),
        )

    @property
    def standard_deviation(self) -> Floats:
        return np.sqrt(np.maximum(np.diag(self.covariance), 0))

    def _read(self, indices: ArrayLike) -> Any:
        return validate.whole_array("indices", indices, 0, len(self.mean) - 1).ravel()

    def marginal(self, indices: ArrayLike) -> "Normal":
        """The law of some of the coordinates."""
        kept = self._read(indices)
        return Normal(self.mean[kept], self.covariance[np.ix_(kept, kept)])

    def condition(self, indices: ArrayLike, values: ArrayLike, noise: ArrayLike = 0.0) -> "Normal":
        """The law of the whole vector X, given that X[indices] plus independent errors of variance `noise` is `values`.

        The mean is μ + Σ₁₂ Σ₂₂⁻¹ (x − μ₂) and the covariance Σ − Σ₁₂ Σ₂₂⁻¹ Σ₂₁. If Σ₂₂ is singular, its
        pseudo-inverse is used, and values that the law rules out are an error.
        """
        seen = self._read(indices)
        observed, errors = validate.finite_array("values", values).ravel(), validate.per_site("noise", noise, len(seen))
        if len(observed) != len(seen) or (errors < 0).any():
            raise ValueError(
                f"There are {len(seen)} indices and {len(observed)} values; "
                "give one value for each, and no negative noise."
            )
        if not len(seen):
            return self
        # In terms of the root, X = μ + Tε is conditioned by a projection of ε, which cannot lose definiteness.
        root = np.hstack([self._root, np.zeros((len(self.mean), len(seen)))])  # type: ignore[attr-defined]
        rows = root[seen] + np.hstack([np.zeros((len(seen), len(self.mean))), np.diag(np.sqrt(errors))])
        sizes = np.where(rows.any(axis=1), np.linalg.norm(rows, axis=1), 1)
        left, strengths, right = np.linalg.svd(rows / sizes[:, None], full_matrices=False)
        kept, surprise = strengths > 1e-6, (observed - self.mean[seen]) / sizes
        if np.abs(left[:, ~kept].T @ surprise).max(initial=0) > 1e-4:
            raise ValueError(
                "These values are impossible together: the law ties the observed coordinates to each other. "
                "Allow some noise."
            )
        along = root @ right[kept].T
        rest = root - along @ right[kept]
        mean = self.mean + along @ (left[:, kept].T @ surprise / strengths[kept])
        rest[seen[errors == 0]], mean[seen[errors == 0]] = 0, observed[errors == 0]
        return Normal(mean, rest @ rest.T)

    def sample(self, rng: Seed = None, size: int | None = None) -> Floats:
        """One draw μ + Tε, or `size` of them as rows."""
        noise = generator(rng).standard_normal((count_of(size, len(self.mean)), len(self.mean)))
        draws = self.mean + noise @ (self._root.T * (self.standard_deviation > 0))  # type: ignore[attr-defined]
        return draws[0] if size is None else draws

    def _title(self) -> str:
        return f"Normal law of {len(self.mean)} coordinates"

    def _rows(self) -> list[tuple[object, ...]]:
        rows = list(zip(range(len(self.mean)), self.mean, self.standard_deviation, strict=True))
        return [("coordinate", "mean", "standard deviation"), *rows[:10], *[("…", "", "")] * (len(rows) > 10)]
