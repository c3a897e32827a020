"""The kriging equations for all data at once, in a form that needs no sill."""

from collections.abc import Callable

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core.limits import require_dense
from spatialedu.core.types import Floats
from spatialedu.fields._lags import Lags
from spatialedu.fields._panels import in_bands, weighted_sums, whiten_panels
from spatialedu.fields.models import Model

#: Below this reciprocal condition number, fewer than three digits of a solution would be right.
LEAST_CONDITION = 1e-13


class SingularModelError(ValueError):
    """The model takes some of the data to be exact linear functions of the others."""


def singular(model: Model, points: Floats, rows: Floats | None = None) -> SingularModelError:
    if model.sill == 0:
        return SingularModelError(f"{model} has no variance at all. Give it a positive variance or nugget.")
    distances, nearest = KDTree(points).query(points, 2)
    first = int(distances[:, 1].argmin())
    pair = np.array([first, nearest[first, 1]])
    named = validate.listing(np.sort(pair if rows is None else rows[pair]))
    return SingularModelError(
        f"The equations are singular to rounding error under {model}: it lets some data determine others. "
        f"The closest are rows {named}, {distances[first, 1]:.3g} apart. Add a small nugget, or use a rougher model."
    )


def cholesky(matrix: Floats, least: float = LEAST_CONDITION) -> Floats | None:
    """The lower factor of a symmetric matrix, which is overwritten, or None if it is singular to rounding."""
    norm = linalg.norm(matrix, 1, check_finite=False)
    factor, failed = linalg.lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    return None if failed or not linalg.lapack.dpocon(factor, norm, uplo="L")[0] > least else factor


def level_of(model: Model, known_mean: bool) -> float:
    """K = level − γ stands in for the covariance. With an unknown mean any level gives the same weights."""
    if known_mean and not model.bounded:
        raise ValueError(f"{model} has no sill, so the field has no mean that could be known. Leave mean out.")
    return model.sill if known_mean else 0.0


class Contrasts:
    """The combinations of the data that the trend cannot touch, and their covariance.

    With Q an orthonormal basis of the design and P = I − QQᵀ, the matrix PKP + cQQᵀ is positive definite
    for any c > 0 even if γ is unbounded, so a Cholesky factor solves simple, ordinary and universal kriging.
    """

    def __init__(self, model: Model, points: Floats, design: Floats, least: float = LEAST_CONDITION) -> None:
        require_dense(len(points), "Krige with neighbours=30, or fit the model to a subset of the data.")
        self.model, self.points, self.level = model, points, level_of(model, design.shape[1] == 0)
        K = model.semivariogram_matrix(points)
        np.subtract(self.level, K, out=K)
        self._Q, self._R = np.linalg.qr(design)
        self._KQ = K @ self._Q
        self._QKQ = self._Q.T @ self._KQ
        self._c = max(K.max(), -K.min()) or 1.0
        half = self._KQ - self._Q @ (self._QKQ + self._c * np.eye(design.shape[1])) / 2
        if design.shape[1]:  # K − half·Qᵀ − Q·halfᵀ, without a second matrix of that size
            left, right = np.hstack([half, self._Q]), np.hstack([self._Q, half])
            K = linalg.blas.dgemm(-1.0, left, right, 1.0, K.T, trans_b=True, overwrite_c=True).T
        if (factor := cholesky(K, least)) is None:
            raise singular(model, points)
        self._L = factor

    def whiten(self, vectors: Floats) -> Floats:
        """L⁻¹P: applied to the data it gives uncorrelated values of variance 1."""
        projected = vectors - self._Q @ (self._Q.T @ vectors)
        return linalg.solve_triangular(self._L, projected, lower=True, overwrite_b=True, check_finite=False)

    def _unwhiten(self, vectors: Floats) -> Floats:
        solved = linalg.solve_triangular(self._L, vectors, lower=True, trans="T", check_finite=False)
        return solved - self._Q @ (self._Q.T @ solved)

    @property
    def log_determinant(self) -> float:
        """Of the covariance matrix of orthonormal contrasts."""
        return float(2 * np.log(np.diag(self._L)).sum() - self._Q.shape[1] * np.log(self._c))

    def _gamma(self, lags: Lags, signal: bool) -> Floats:
        return self.model._rise(lags) + self.model.nugget if signal else self.model._gamma(lags)

    def _towards(self, targets: Floats, design: Floats, signal: bool) -> tuple[Floats, Floats, Floats]:
        """The shortest unbiased weights are Q·a. Returns a, Qᵀk, and the whitened covariance of their error."""
        k = self.level - self._gamma(Lags.between(self.points, targets), signal)
        a = np.linalg.solve(self._R.T, design.T)
        return a, self._Q.T @ k, self.whiten(k - self._KQ @ a)

    def predictor(self, values: Floats, signal: bool = False) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
        """A function from targets and their design to predictions and variances, which threads may share.

        `values` may have a column for each of several data sets.
        """
        bands, trend_part, white_values = in_bands(self._L), self._Q.T @ values, self.whiten(values)
        Q, R, KQ = map(np.ascontiguousarray, (self._Q.T, self._R, self._KQ.T))
        at_target = self.level - signal * self.model.nugget

        def predict(targets: Floats, design: Floats) -> tuple[Floats, Floats]:
            lags, model = Lags.in_panels(self.points, targets), self.model
            gamma, constant = (model._rise(lags), model.nugget) if signal else model._gamma_in_parts(lags)
            a, white, variance = whiten_panels(bands, (Q, R, KQ), gamma, design, self.level - constant, at_target)
            prediction = weighted_sums(a, trend_part) + weighted_sums(white, white_values)
            return prediction[: len(targets)], variance.ravel()[: len(targets)]

        return predict

    def weights(self, targets: Floats, design: Floats, signal: bool = False) -> Floats:
        a, _, white = self._towards(targets, design, signal)
        return (self._Q @ a + self._unwhiten(white)).T

    def error_covariance(self, targets: Floats, design: Floats) -> Floats:
        a, Qk, white = self._towards(targets, design, False)
        half = a.T @ (Qk - self._QKQ @ a / 2)
        return self.level - self.model.semivariogram_matrix(targets) - half - half.T - white.T @ white

    def leave_one_out(self, values: Floats) -> tuple[Floats, Floats]:
        """Each value minus its prediction from the others, and the kriging variance, by Dubrule's (1983) formula."""
        if len(needed := np.flatnonzero(np.sum(self._Q**2, axis=1) > 1 - 1e-10)):
            raise ValueError(
                f"Without row {validate.listing(needed)} the other data do not determine the trend. Lower it."
            )
        white = self.whiten(np.eye(len(values)))
        precision = np.einsum("ij,ij->j", white, white)
        return white.T @ self.whiten(values) / precision, 1 / precision
