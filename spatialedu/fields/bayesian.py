"""Bayesian kriging with conjugate priors, and a discrete prior over the shape of the covariance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special

from spatialedu.core import validate
from spatialedu.core.limits import require_dense, require_storable
from spatialedu.core.progress import chunks
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Seed
from spatialedu.fields._system import cholesky, singular
from spatialedu.fields._trend import Trend
from spatialedu.fields.locations import read_data, read_targets, require_distinct
from spatialedu.fields.models import Model, require_model
from spatialedu.fields.predictive import Predictive

_NEGLIGIBLE = 1e-12


class _Given(NamedTuple):
    """The posterior under one model: β is N(`mean`, s · `root` `root`ᵀ), and the `squares` inform the factor s."""

    mean: Floats
    root: Floats
    squares: float
    log_determinant: float


class _Problem(NamedTuple):
    """The prior of the trend acts as further data: `prior_rows` · β = `prior_values`, with errors of variance s."""

    coords: Any
    points: Floats
    values: Floats
    centre: float
    trend: Trend
    prior_rows: Floats
    prior_values: Floats

    def whitened(self, model: Model) -> tuple[Floats, Floats]:
        if (factor := cholesky(model.covariance_matrix(self.points))) is None:
            raise singular(model, self.points)
        both = np.column_stack([self.trend.design, self.values - self.centre])
        return factor, linalg.solve_triangular(factor, both, lower=True, check_finite=False)

    def given(self, model: Model) -> _Given:
        factor, white = self.whitened(model)
        rows, values = np.vstack([white[:, :-1], self.prior_rows]), np.r_[white[:, -1], self.prior_values]
        basis, triangle = np.linalg.qr(rows)
        inverse, left = np.linalg.inv(triangle), values - basis @ (basis.T @ values)
        determinant = 2 * np.log(np.r_[factor.diagonal(), np.abs(triangle.diagonal())]).sum()
        return _Given(inverse @ (basis.T @ values), inverse, float(left @ left), float(determinant))


@dataclass(frozen=True, eq=False, repr=False)
class FieldPosterior(Result):
    """The posterior `probabilities` of the `models`, and under each the law of the trend and of the variance.

    Attributes
    ----------
    terms : tuple of str
        Those of the trend, whose coordinates are measured from the centre of the data.
    freedom : float
        The degrees of freedom of the posterior.
    factors : ndarray
        Under model k, the factor on its covariance is ``factors[k] · freedom`` over a χ² variable.
    """

    models: tuple[Model, ...]
    probabilities: Floats
    terms: tuple[str, ...]
    freedom: float
    factors: Floats
    _problem: _Problem
    _given: tuple[_Given, ...]

    def _in_user_units(self) -> tuple[Floats, Floats]:
        """Means, and roots of covariances: a covariate far from 0 makes the covariances singular to rounding."""
        units = self._problem.trend.to_user_units()
        means = np.array([units @ given.mean for given in self._given])
        means[:, 0] += self._problem.centre
        return means, np.array([units @ given.root for given in self._given])

    @property
    def coefficients(self) -> Floats:
        """Their posterior means."""
        return self.probabilities @ self._in_user_units()[0]

    @property
    def standard_errors(self) -> Floats:
        """Their posterior standard deviations."""
        means, roots = self._in_user_units()
        within = self.factors[:, None] / (1 - 2 / self.freedom) * np.sum(roots**2, axis=2)
        return np.sqrt(self.probabilities @ (within + (means - self.coefficients) ** 2))

    def sample(self, size: int = 1000, rng: Seed = None) -> dict[str, Any]:
        """Independent draws of the "index" of a model, the "factor" on its covariance, and the "coefficients"."""
        require_storable(validate.integer("size", size, 1) * (len(self.terms) + 2) ** 2, "the draws", "Take fewer.")
        random, (means, roots) = generator(rng), self._in_user_units()
        index = random.choice(len(self.models), size, p=self.probabilities)
        factor = self.factors[index] * (
            1 if np.isinf(self.freedom) else self.freedom / random.chisquare(self.freedom, size)
        )
        noise = roots[index] @ random.standard_normal((size, len(self.terms), 1))
        return {
            "index": index,
            "factor": factor,
            "coefficients": means[index] + np.sqrt(factor)[:, None] * noise[..., 0],
        }

    def predict(self, targets: ArrayLike, target_covariates: Any = None, *, filter_nugget: bool = False) -> Predictive:
        """The predictive law at the targets. The arguments are those of `krige`."""
        problem, kept = self._problem, np.flatnonzero(self.probabilities > _NEGLIGIBLE)
        places, datum = read_targets(targets, problem.coords, problem.points)
        at_targets = problem.trend.read_targets(target_covariates, len(places))
        validate.one_of("filter_nugget", filter_nugget, (False, True))
        require_storable(4 * len(kept) * len(places), "a prediction for each model", "Take fewer models or targets.")
        design, (centres, variances) = problem.trend.at(places, at_targets), np.empty((2, len(kept), len(places)))
        for row, _ in chunks(len(kept), np.inf, "model"):
            model, given = self.models[kept[row]], self._given[kept[row]]
            (factor, white), noise = problem.whitened(model), filter_nugget * model.nugget
            for start, stop in chunks(len(places), 6 * len(white), "target"):
                links, hits = model.covariance_matrix(problem.points, places[start:stop]), datum[start:stop]
                links[hits[hits >= 0], hits >= 0] = model.sill - noise
                links = linalg.solve_triangular(factor, links, lower=True, check_finite=False)
                rest = design[start:stop] - links.T @ white[:, :-1]
                centres[row, start:stop] = problem.centre + links.T @ white[:, -1] + rest @ given.mean
                variance = model.sill - noise - np.sum(links**2, axis=0) + np.sum((rest @ given.root) ** 2, axis=1)
                variances[row, start:stop] = self.factors[kept[row]] * variance * (variance > 1e-12 * model.sill)
        weights = self.probabilities[kept]
        return Predictive._of(places, weights / weights.sum(), centres, variances, self.freedom)

    def _title(self) -> str:
        return f"Posterior of a Gaussian field over {len(self.models):,} model{'s' * (len(self.models) > 1)}"

    def _rows(self) -> list[tuple[object, ...]]:
        best = int(self.probabilities.argmax())
        likeliest = f"probability {self.probabilities[best]:.2g}", repr(self.factors[best] * self.models[best])
        table = zip(self.terms, self.coefficients, self.standard_errors, strict=True)
        return [("term", "mean", "sd"), *table, ("likeliest model", *likeliest)]


def _read_models(models: Any, prior: ArrayLike | None, dimension: int) -> tuple[tuple[Model, ...], Floats]:
    listed = tuple(models) if isinstance(models, Sequence | np.ndarray) else (models,)
    if not listed:
        raise ValueError("models is empty; give a model, or a list of them.")
    for model in listed:
        if not require_model(model, dimension).bounded:
            raise ValueError(f"{model} has no sill, and Bayesian kriging needs a covariance.")
    weights = validate.finite_array("prior", np.ones(len(listed)) if prior is None else prior)
    if weights.shape != (len(listed),) or weights.min() < 0 or not weights.any():
        raise ValueError(f"prior must hold {len(listed)} weights, none of them negative and not all zero.")
    return listed, weights


def _trend_prior(trend: Trend, centre: float, mean: Any, covariance: Any) -> tuple[Floats, Floats]:
    if mean is None and covariance is None:
        return np.empty((0, trend.terms)), np.empty(0)
    if mean is None or covariance is None:
        raise ValueError("Give both trend_mean and trend_covariance, or neither for a flat prior.")
    means, matrix = validate.finite_array("trend_mean", mean), validate.finite_array("trend_covariance", covariance)
    if means.shape not in ((), (trend.terms,)) or matrix.shape not in ((), (trend.terms,), (trend.terms,) * 2):
        raise ValueError(f"The prior has the shapes {means.shape} and {matrix.shape}; the terms are {trend.names}.")
    matrix = matrix if matrix.ndim == 2 else matrix * np.eye(trend.terms)
    if not np.allclose(matrix, matrix.T, atol=0) or (root := cholesky(matrix, 0)) is None:
        raise ValueError("trend_covariance must be symmetric and positive definite.")
    both = np.column_stack([trend.to_user_units(), means - centre * np.eye(trend.terms)[0]])
    white = linalg.solve_triangular(root, both, lower=True)
    return white[:, :-1], white[:, -1]


def fit_bayesian(
    coords: ArrayLike,
    values: ArrayLike,
    models: Model | Sequence[Model],
    *,
    prior: ArrayLike | None = None,
    freedom: float = 0,
    trend: int = 0,
    covariates: Any = None,
    trend_mean: ArrayLike | None = None,
    trend_covariance: ArrayLike | None = None,
) -> FieldPosterior:
    """The exact posterior of a Gaussian field whose covariance is an unknown factor s times that of one of the models.

    Parameters
    ----------
    models : Model or list of Model
        Such as a grid of scales and of nuggets.
    prior : array_like, optional
        A weight for each model; equal by default.
    freedom : float
        The factor s has the prior `freedom` / χ²(`freedom`). With 0 that is the improper 1/s, under which the models'
        own sills do not matter if the trend's prior is flat. With ``np.inf`` s is 1.
    trend, covariates
        As in `krige`.
    trend_mean, trend_covariance : array_like, optional
        Given s, the coefficients have the prior N(`trend_mean`, s · `trend_covariance`). It is flat by default.

    Examples
    --------
    >>> from spatialedu.fields import Nugget
    >>> posterior = fit_bayesian([0, 1, 2], [4, 5, 6], Nugget(1), freedom=np.inf, trend_mean=1, trend_covariance=1)
    >>> posterior.coefficients.round(6), posterior.predict([7]).variance.round(6)
    (array([4.]), array([1.25]))
    """
    points, z = read_data(coords, values, 1, covariates)
    require_dense(len(z), "Use a subset of the data.")
    require_distinct(points)
    drift, (listed, weights) = Trend(points, trend, covariates), _read_models(models, prior, points.shape[1])
    problem = _Problem(coords, points, z, z.mean(), drift, *_trend_prior(drift, z.mean(), trend_mean, trend_covariance))
    before = np.inf if freedom == np.inf else validate.number("freedom", freedom, 0)
    if (after := before + len(z) + len(problem.prior_values) - drift.terms) <= 2:
        raise ValueError(
            f"{len(z)} data leave {after:g} degrees of freedom, and a variance needs more than 2. Raise freedom."
        )
    if not before and not len(problem.prior_values) and not drift.residuals(z).any():
        raise ValueError("The trend fits the values exactly, so they say nothing about the variance. Raise freedom.")
    given = tuple(problem.given(listed[k]) for k, _ in chunks(len(listed), np.inf, "model"))
    squares, determinants = np.transpose([(one.squares, one.log_determinant) for one in given])
    misfit = np.sqrt(squares * [model.sill for model in listed]).min()
    if not before and len(problem.prior_values) and misfit <= 1e-14 * np.abs(z).max():
        raise ValueError("trend_mean fits the values exactly, so they say nothing about the variance. Raise freedom.")
    factors = np.ones(len(listed)) if np.isinf(after) else (before + squares) / after
    with np.errstate(divide="ignore"):
        logs = np.log(weights) - (determinants + (squares if np.isinf(after) else after * np.log(factors))) / 2
    return FieldPosterior(listed, special.softmax(logs), tuple(drift.names), after, factors, problem, given)
