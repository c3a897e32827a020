"""The spatial generalised linear model of Diggle, Tawn and Moyeed (1998)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special
from scipy.spatial import KDTree, distance
from threadpoolctl import threadpool_limits

from spatialedu.core import validate
from spatialedu.core._latent import Counts
from spatialedu.core.diagnostics import Draws
from spatialedu.core.limits import TooLargeError, require_storable
from spatialedu.core.progress import chunks
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Seed
from spatialedu.fields._glm_sampler import Sampler
from spatialedu.fields._trend import Trend
from spatialedu.fields.families import Exponential
from spatialedu.fields.locations import diameter, distinct_rows, read_data, read_targets, require_aligned
from spatialedu.fields.models import Model, require_model
from spatialedu.fields.predictive import Predictive

MOST_LOCATIONS = 2000
# A nugget of this share keeps smooth correlations positive definite.
_JITTER = 1e-7


class _Correlations:
    """Those of a model whose distances are all stretched by a factor, among the `first` rows at each location."""

    def __init__(self, shape: Model, points: Floats) -> None:
        self.shape, self.origin = shape, points.mean(axis=0)
        self.first, self.place = distinct_rows(points)
        self.points = points[self.first] - self.origin
        # Gridded data have few different distances.
        self._lengths, self._index = np.unique(distance.cdist(self.points, self.points), return_inverse=True)

    def factor(self, scale: float) -> Floats:
        if self.shape.isotropic:
            matrix = self.shape.covariance(self._lengths / scale)[self._index] / self.shape.sill
        else:
            matrix = self.shape.covariance_matrix(self.points / scale) / self.shape.sill
        matrix.flat[:: len(matrix) + 1] += _JITTER
        return linalg.cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)

    def towards(self, places: Floats, scale: float) -> Floats:
        return self.shape.covariance_matrix(self.points / scale, (places - self.origin) / scale) / self.shape.sill


@dataclass(frozen=True, eq=False, repr=False)
class SpatialGLMFit(Result):
    """The posterior of a spatial GLM.

    Attributes
    ----------
    draws : Draws
        Of each of the `terms`, of the field's "sd" and "scale", and of the "link" at all locations.
    scales : tuple
        The ends of the scale's prior.
    """

    draws: Draws
    terms: tuple[str, ...]
    family: str
    scales: tuple[float, float]
    warnings: tuple[str, ...]
    _coords: Any
    _points: Floats
    _trend: Trend
    _correlations: _Correlations
    _internal: Floats

    @property
    def coefficients(self) -> Floats:
        """The posterior means. Coordinates are measured from the centre of the data."""
        return np.array([self.draws[term].mean() for term in self.terms])

    @property
    def rate(self) -> Floats:
        """The posterior mean of the count per unit of exposure, or of the chance of success, at each location."""
        return (np.exp if self.family == "poisson" else special.expit)(self.draws.pooled("link")).mean(axis=0)

    def predict(self, targets: ArrayLike, target_covariates: Any = None, draws: int = 200) -> Predictive:
        """The law of the link, that is of the log rate or the log odds, by kriging this many evenly spaced draws."""
        places, links = read_targets(targets, self._coords, self._points)[0], self.draws.pooled("link")
        design = self._trend.at(places, self._trend.read_targets(target_covariates, len(places)))
        kept = np.unique(
            np.linspace(0, len(links) - 1, min(validate.integer("draws", draws, 1), len(links))).astype(int)
        )
        require_storable(4 * len(kept) * len(places), "a prediction for each draw", "Take fewer draws or targets.")
        centres, variances = np.empty((2, len(kept), len(places)))
        for row, _ in chunks(len(kept), np.inf, "draw"):
            scale, sd, beta = self.draws.pooled("scale")[k := kept[row]], self.draws.pooled("sd")[k], self._internal[k]
            factor = self._correlations.factor(scale)
            field = (links[k] - self._trend.design @ beta)[self._correlations.first]
            white = linalg.solve_triangular(factor, field, lower=True)
            for start, stop in chunks(len(places), 6 * len(white), "target"):
                shared = linalg.solve_triangular(
                    factor, self._correlations.towards(places[start:stop], scale), lower=True
                )
                centres[row, start:stop] = design[start:stop] @ beta + white @ shared
                variances[row, start:stop] = sd**2 * (1 - np.sum(shared**2, axis=0))
        return Predictive._of(places, np.full(len(kept), 1 / len(kept)), centres, variances, np.inf)

    def _title(self) -> str:
        return f"Spatial {'Poisson' if self.family == 'poisson' else 'binomial'} regression. {self.draws._title()}"

    def _rows(self) -> list[tuple[object, ...]]:
        return self.draws._rows()


def _read_counts(values: Floats, exposure: Any, trials: Any) -> Counts:
    y, binomial = validate.whole_array("counts", values, 0, np.inf).astype(float), trials is not None
    if binomial and exposure is not None:
        raise ValueError("Give exposure for Poisson counts or trials for binomial ones, and not both.")
    if binomial:
        sizes = validate.whole_array("trials", validate.per_site("trials", trials, len(y)), 0, np.inf).astype(float)
        bad, fault = y > sizes, "more successes than trials"
    else:
        sizes = validate.per_site("exposure", 1 if exposure is None else exposure, len(y))
        bad, fault = (sizes < 0) | (sizes == 0) & (y > 0), "a negative exposure, or a count and an exposure of 0"
    if bad.any():
        raise ValueError(f"Row {validate.listing(np.flatnonzero(bad))} has {fault}. Correct or drop it.")
    if not y.any() or (binomial and (y == sizes).all()):
        raise ValueError("All counts are 0, or all trials succeeded, so there is nothing to estimate.")
    return Counts(y, sizes, binomial)


def _read_scales(scales: Any, points: Floats) -> tuple[float, float]:
    if scales is None:
        if len(distinct := np.unique(points, axis=0)) < 2:
            raise ValueError("All data are at one location, so there is no field to estimate.")
        return float(np.median(KDTree(distinct).query(distinct, 2)[0][:, 1]) / 4), diameter(points) / 2
    ends = validate.finite_array("scales", scales)
    if ends.shape != (2,) or not 0 < ends[0] <= ends[1]:
        raise ValueError(f"scales is {scales!r}; give (low, high) with 0 < low ≤ high.")
    return float(ends[0]), float(ends[1])


def fit_spatial_glm(
    coords: ArrayLike,
    counts: ArrayLike,
    shape: Model | None = None,
    *,
    exposure: ArrayLike | None = None,
    trials: ArrayLike | None = None,
    trend: int = 0,
    covariates: Any = None,
    scales: tuple[float, float] | None = None,
    sd_scale: float = 2.0,
    coefficient_sd: float = 10.0,
    draws: int = 1000,
    chains: int = 4,
    rng: Seed = None,
) -> SpatialGLMFit:
    """Sample the posterior of counts whose link is a trend plus a Gaussian field.

    Given the field, the counts are independent: Poisson with the mean `exposure` · exp(link), or, if `trials` is given,
    binomial with the link as log odds. A `MixingWarning` is given unless all output is `Draws.mixed`. Each draw
    factorises dense matrices, so a few hundred locations take seconds to minutes, and the limit is 2000.

    Parameters
    ----------
    shape : Model, optional
        The field has the covariance sd² · ``shape.correlation(h / scale)``. The default is ``Exponential()``.
        Rows at one location share the field's value, nugget included.
    trend, covariates
        As in `krige`.
    scales : (low, high), optional
        The scale's logarithm has a uniform prior. By default the scale lies between a quarter of the median distance
        to the nearest location and half the diameter. Equal ends fix it.
    sd_scale : float
        The prior of the field's sd is that of |N(0, sd_scale²)|.
    coefficient_sd : float
        The sd of the independent normal priors, about 0, of the trend's mean over the data and of the effect of one
        standard deviation of each term.
    draws : int
        From each chain, after a warm-up of 200.

    Examples
    --------
    >>> fit = fit_spatial_glm(np.arange(8.0), [40, 55, 90, 160, 150, 80, 45, 30], rng=1)
    >>> int(fit.rate.argmax()), fit.draws["link"].shape
    (3, (4, 1000, 8))
    """
    require_aligned(coords=coords, counts=counts, exposure=exposure, trials=trials, covariates=covariates)
    points, values = read_data(coords, counts, 1, covariates)
    if len(points) > MOST_LOCATIONS:
        raise TooLargeError(f"There are {len(points):,} locations, and the limit is {MOST_LOCATIONS}. Use fit_bym.")
    data, drift = _read_counts(values, exposure, trials), Trend(points, trend, covariates)
    if not 0 < require_model(shape := Exponential() if shape is None else shape, points.shape[1]).sill < np.inf:
        raise ValueError(f"{shape} has no correlation function. Give a model with a positive, finite sill.")
    names = [*drift.names, "sd", "scale", "link"]
    if shared := [name for name in drift.names if names.count(name) > 1]:
        raise ValueError(f"A covariate is called {shared[0]!r}, as another term or a result is. Rename it.")
    (low, high), sd_scale = _read_scales(scales, points), validate.positive("sd_scale", sd_scale)
    draws, chains = validate.integer("draws", draws, 12), validate.integer("chains", chains, 1)
    require_storable(4 * chains * max(draws, 200) * len(points), "the draws", "Ask for fewer draws or chains.")
    standardising = np.diag(drift.design.std(axis=0))
    standardising[0] = drift.design.mean(axis=0)
    to_internal = validate.positive("coefficient_sd", coefficient_sd) * np.linalg.inv(standardising)
    correlations, trend_root = _Correlations(shape, points), drift.design @ to_internal

    def parameters(theta: Floats) -> tuple[Any, Any]:
        return sd_scale * np.exp(theta[..., 0]), low * (high / low) ** special.ndtr(theta[..., 1])

    def root_at(theta: Floats) -> Floats:
        sd, scale = parameters(theta)
        return np.hstack([trend_root, sd * correlations.factor(scale)[correlations.place]])

    def log_prior(theta: Floats) -> float:
        return theta[0] - np.exp(min(2 * theta[0], 50)) / 2 - theta[1] ** 2 / 2

    with threadpool_limits(1):  # more threads are slower at these sizes, and would change the rounding
        sampler = Sampler(data, root_at, log_prior, np.array([min(0, -np.log(2 * sd_scale)), 0.0]))
        thetas, z, links = sampler.run(chains, draws, generator(rng))
    internal, (sds, stretches) = z[..., : drift.terms] @ to_internal.T, parameters(thetas)
    coefficients = dict(zip(drift.names, np.moveaxis(internal @ drift.to_user_units().T, -1, 0), strict=True))
    output = Draws({**coefficients, "sd": sds, "scale": stretches, "link": links})
    family, remarks = "binomial" if data.binomial else "poisson", output._warn("Ask for more draws.")
    hidden = coords, points, drift, correlations, internal.reshape(-1, drift.terms)
    return SpatialGLMFit(output, tuple(drift.names), family, (low, high), remarks, *hidden)
