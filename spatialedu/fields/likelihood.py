"""The Gaussian likelihood of a model, full and restricted."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from spatialedu.core import validate
from spatialedu.core.limits import require_dense, require_storable
from spatialedu.core.types import Floats
from spatialedu.fields._system import Contrasts, SingularModelError, cholesky, singular
from spatialedu.fields._trend import Trend
from spatialedu.fields.locations import read_data, require_distinct
from spatialedu.fields.models import Model, require_model

METHODS = {"ml": "Maximum likelihood", "reml": "Restricted maximum likelihood"}


class Pieces(NamedTuple):
    """What a Gaussian log-likelihood is made of, once the trend has been maximised over or removed."""

    size: int
    log_determinant: float
    quadratic: float

    @property
    def best_factor(self) -> float:
        """The factor on the whole covariance that maximises the likelihood."""
        return self.quadratic / self.size

    def log_likelihood(self, factor: Any = 1.0) -> Any:
        return -(self.size * np.log(2 * math.pi * factor) + self.log_determinant + self.quadratic / factor) / 2


class Likelihood:
    """Data, their trend and a method, ready to score any model."""

    def __init__(
        self, coords: ArrayLike, values: ArrayLike, method: str, mean: float | None, trend: int, covariates: Any
    ) -> None:
        self.method = validate.one_of("method", method, METHODS)
        self.points, self.values = read_data(coords, values, 1, covariates)
        require_dense(len(self.points), "Fit a subset of the data, or use fit_variogram.")
        require_distinct(self.points)
        self.trend = Trend(self.points, trend, covariates, mean)
        self.centre = self.trend.offset if self.trend.known else self.values.mean()

    def pieces(self, model: Model) -> Pieces:
        require_model(model, self.points.shape[1])
        if self.method == "reml":
            contrasts = Contrasts(model, self.points, self.trend.design)
            white = contrasts.whiten(self.values - self.centre)
            return Pieces(len(white) - self.trend.terms, contrasts.log_determinant, float(white @ white))
        if not model.bounded:
            raise ValueError(f"{model} has no sill, so only differences of the data have a law. Use method='reml'.")
        if (factor := cholesky(model.covariance_matrix(self.points))) is None:
            raise singular(model, self.points)
        both = np.column_stack([self.trend.design, self.values - self.centre])
        white = linalg.solve_triangular(factor, both, lower=True, check_finite=False)
        basis = np.linalg.qr(white[:, :-1])[0]
        left = white[:, -1] - basis @ (basis.T @ white[:, -1])
        return Pieces(len(left), float(2 * np.log(np.diag(factor)).sum()), float(left @ left))

    def coefficients(self, model: Model) -> tuple[Floats, Floats]:
        """Generalised least squares: the trend's coefficients and their standard errors."""
        if self.trend.known:
            return np.empty(0), np.empty(0)
        design, units = self.trend.design, self.trend.to_user_units()
        # Solving through the contrasts works without a sill, and where the sill dwarfs the data's spread.
        contrasts, gamma = Contrasts(model, self.points, design, least=0), model.semivariogram_matrix(self.points)
        ordinary = np.linalg.pinv(design).T
        shared = contrasts.whiten(-gamma @ ordinary)
        centred = self.values - self.centre
        estimates = units @ (ordinary.T @ centred - shared.T @ contrasts.whiten(centred))
        variances = np.diag(units @ (-ordinary.T @ gamma @ ordinary - shared.T @ shared) @ units.T).copy()
        estimates[0] += self.centre
        variances[0] += model.sill
        return estimates, np.sqrt(np.maximum(variances, 0))


def log_likelihood(
    coords: ArrayLike,
    values: ArrayLike,
    model: Model,
    method: str = "ml",
    *,
    mean: float | None = None,
    trend: int = 0,
    covariates: Any = None,
) -> float:
    """The log-likelihood of a Gaussian field, with the mean given as in `krige`.

    With "ml" it is −½ [n log 2π + log |Σ| + rᵀΣ⁻¹r], where r holds the generalised least-squares residuals.
    With "reml" it is the log density of n − p orthonormal contrasts that remove the trend, which exists for
    unbounded models too. Restricted likelihoods of different trends cannot be compared.

    Examples
    --------
    >>> from spatialedu.fields import Nugget
    >>> round(log_likelihood([0, 1], [1, -1], Nugget(1), mean=0), 4)  # −log 2π − 1
    -2.8379
    """
    return float(Likelihood(coords, values, method, mean, trend, covariates).pieces(model).log_likelihood())


def likelihood_surface(
    coords: ArrayLike,
    values: ArrayLike,
    models: Sequence[Model],
    factors: ArrayLike,
    method: str = "ml",
    **mean: Any,
) -> Floats:
    """`log_likelihood` of ``factor * model``, with a row for each model and a column for each factor.

    A row costs one factorisation. It is −∞ where the model is singular to rounding. ``mean``, ``trend``
    and ``covariates`` are passed on.

    Examples
    --------
    >>> from spatialedu.fields import Exponential
    >>> likelihood_surface([0, 1, 3], [1, 2, 0], [Exponential(scale=a) for a in (1, 2)], [1, 2, 4]).shape
    (2, 3)
    """
    likelihood = Likelihood(coords, values, method, **{"mean": None, "trend": 0, "covariates": None, **mean})
    multiples = validate.finite_array("factors", factors)
    if multiples.ndim != 1 or (multiples <= 0).any():
        raise ValueError("factors must be a list of positive numbers.")
    if isinstance(models, Model):
        raise TypeError("models is a single model; give a list of them, one for each row.")
    require_storable(len(models) * len(multiples), "the surface", "Take fewer models or factors.")
    surface = np.full((len(models), len(multiples)), -np.inf)
    for row, model in zip(surface, models, strict=True):
        try:
            row[:] = likelihood.pieces(model).log_likelihood(multiples)
        except SingularModelError:
            continue
    return surface
