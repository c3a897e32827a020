"""Fitting cluster and log-Gaussian Cox processes by minimum contrast."""

import itertools
import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from spatialedu import fields
from spatialedu.core import validate
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.results import FitWarning
from spatialedu.core.types import Floats
from spatialedu.core.windows import ball_volume
from spatialedu.points.clusters import MaternCluster, Thomas
from spatialedu.points.cox import LogGaussianCox
from spatialedu.points.derived import Thinned
from spatialedu.points.inference._pseudolikelihood import PseudoLikelihood
from spatialedu.points.inference.fit import PatternFit
from spatialedu.points.inference.regression import poisson_model
from spatialedu.points.inhomogeneous import inhomogeneous_k, inhomogeneous_pair_correlation
from spatialedu.points.pairs import k_function, pair_correlation
from spatialedu.points.process import Process, require_process
from spatialedu.points.summary import Summary, distances_for

_NAMES = {Thomas: ("parent_intensity", "sigma"), MaternCluster: ("parent_intensity", "radius")}
_LEAST_EVIDENCE, _MOST_DUPLICATES = 3, 0.02
_ESTIMATORS: dict[str, Any] = {
    "K": (k_function, inhomogeneous_k),
    "g": (pair_correlation, inhomogeneous_pair_correlation),
}


def model_curve(summary: Summary, model: Process) -> Floats:
    """What an estimate of K or g aims at under a model."""
    if summary.name.removesuffix("_inhom") == "K":
        return model.k(summary.r, summary.dimension)
    if summary.name.removesuffix("_inhom") == "g":
        return model.smoothed_pair_correlation(summary.r, summary.bandwidth, summary.dimension)
    raise ValueError(f"The summary is {summary.name}; a contrast needs an estimate of K or of g.")


def _gaps(summary: Summary, model: Process, power: float) -> Floats:
    known = np.isfinite(summary.value)
    return (summary.value[known] ** power - model_curve(summary, model)[known] ** power) / math.sqrt(known.sum())


def contrast(summary: Summary, model: Process, power: float = 0.25) -> float:
    """The mean of (estimate^power − model^power)² over the distances where K or g was estimated.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> k = k_function(datasets.load("redwood"))
    >>> contrast(k, Thomas(24, 2.6, 0.047)) < contrast(k, Thomas(24, 2.6, 0.1))
    True
    """
    if not isinstance(summary, Summary) or not np.isfinite(summary.value).any():
        raise ValueError("summary must be an estimate from k_function or pair_correlation that is not all NaN.")
    return float(np.sum(_gaps(summary, require_process(model), validate.positive("power", power)) ** 2))


@dataclass(frozen=True)
class _Retention:
    intensity: Callable[[Floats], Floats]
    bound: float

    def __repr__(self) -> str:
        return f"{self.intensity} / {self.bound:.4g}"

    def __call__(self, places: Floats) -> Floats:
        return self.intensity(places) / self.bound


@dataclass(frozen=True, eq=False, repr=False)
class ClusterFit(PatternFit):
    """A `PatternFit` with the `summary` that was matched, its `power`, and the least `contrast`.

    `base` is the stationary process. With a trend, `model` is a thinning of it, and otherwise the same. The
    standard errors of the trend allow for the clustering (Waagepetersen 2007). For those of the other parameters,
    refit simulations of the model.
    """

    base: Any
    summary: Summary
    power: float
    contrast: float

    def _title(self) -> str:
        return f"{type(self.base).__name__} process, by minimum contrast on {self.summary.name}"

    def _details(self) -> dict[str, object]:
        if isinstance(self.base, LogGaussianCox):
            shown = {"variance": self.base.field.variance, "scale": self.base.field.scale}
        else:
            names = (*_NAMES[type(self.base)], *["mean_size"] * (self.model is self.base))
            shown = {name: getattr(self.base, name) for name in names}
        return {**shown, "contrast": self.contrast}


class _Search:
    """Two unit-free logarithms: of how much the model clusters, and of its scale over the largest distance."""

    bounds = (np.log([1e-4, 1e-3]), np.log([1e4, 10]))

    def __init__(self, family: Any, field: Any, intensity: float, summary: Summary) -> None:
        self.family, self.field, self.intensity, self.reach = family, field, intensity, float(summary.r.max())
        self.volume, self.names = ball_volume(self.reach, summary.dimension), _NAMES.get(family, ("variance", "scale"))

    def model(self, x: ArrayLike) -> Any:
        excess, scale = np.exp(x) * (1, self.reach)
        if self.family is LogGaussianCox:
            return LogGaussianCox(self.intensity, self.field(variance=2 * math.log1p(excess), scale=scale))
        parents = 1 / (excess * self.volume)
        return self.family(float(parents), float(self.intensity / parents), float(scale))

    def best(self, summary: Summary, power: float) -> tuple[Any, list[str]]:
        size = math.sqrt(np.mean(summary.theory ** (2 * power)))

        def gaps(x: ArrayLike) -> Floats:
            return _gaps(summary, self.model(x), power) / size

        grid = itertools.product(np.log([0.01, 0.1, 1, 10]), np.log([0.01, 0.04, 0.15, 0.6]))
        starts = sorted(grid, key=lambda x: float(np.sum(gaps(x) ** 2)))[:2]
        options = {"bounds": self.bounds, "ftol": 1e-12, "xtol": 1e-10, "gtol": 1e-14, "max_nfev": 150}
        found = min((optimize.least_squares(gaps, x, **options) for x in starts), key=lambda result: result.cost)
        poisson = np.nanmean((summary.value**power - summary.theory**power) ** 2) / size**2
        doubts = []
        if 2 * found.cost > 0.99 * poisson:
            doubts.append(f"The pattern shows no clustering, so {self.names[0]} and {self.names[1]} mean nothing.")
        elif found.x[1] > 0:
            doubts.append(
                f"{self.names[1]} exceeds the largest r, so it is not determined. Widen r, start it above any hard "
                "core, or allow for a trend."
            )
        elif found.x[1] < math.log(summary.r[summary.r > 0].min() / self.reach / 4):
            doubts.append(f"{self.names[1]} is far below the smallest r. Look for duplicate points, or take finer r.")
        elif (ended := np.abs(found.x - self.bounds).min(axis=0) < 0.01).any():
            doubts.append(f"{self.names[ended.argmax()]} ended on a bound of the search, so it is not determined.")
        elif not found.success:
            doubts.append("The search did not converge, because the contrast is nearly flat. Try another range of r.")
        return self.model(found.x), doubts


def _evidence(X: PointPattern, rates: Floats, base: Process, r: Floats) -> float:
    """Roughly by how many standard deviations, at most, the model's close pairs outnumber a Poisson process's.

    A Poisson pattern's pairs have nearly a Poisson count, whose root has the deviation ½. Edge weights widen that.
    """
    balls, size = ball_volume(r, X.dimension), rates / rates.min()
    density = X.window.volume * rates.min() ** 2 * np.sum(1 / size) / np.sum(size**-3) / 2
    edge = r / X.window.width
    widening = (1 + edge) * (1 + X.intensity * balls * edge / 4)
    excess = np.sqrt(density * base.k(r, X.dimension) + 3 / 8) - np.sqrt(density * balls + 3 / 8)
    return float(np.max(2 * excess / np.sqrt(widening)))


def _trend_covariance(problem: PseudoLikelihood, theta: Floats, base: Process) -> Floats:
    """J⁻¹ (J + ∬ z λ z λ (g − 1)) J⁻¹, with the double integral as a convolution on the grid."""
    from scipy.signal import fftconvolve

    grid, d = problem.grid.grid, problem.pattern.dimension
    lags = np.meshgrid(
        *(step * np.arange(1 - n, n) for step, n in zip(grid.steps, grid.values.shape, strict=True)),
        sparse=True,
        indexing="ij",
    )
    lengths, cell = np.sqrt(sum(lag**2 for lag in lags)), grid.steps.prod()
    excess = base.pair_correlation(lengths, d) - 1
    excess[lengths == 0] = (
        base.k((cell / ball_volume(1, d)) ** (1 / d), d) / cell - 1
    )  # clusters may be smaller than a cell
    masses = np.zeros((len(problem.allowed), len(theta)))
    masses[problem.allowed] = problem.at_nodes * (problem.grid.weight * problem.rates(theta))[:, None]
    maps = [problem.grid.spread(column) for column in masses.T]
    smoothed = [fftconvolve(values, excess, "same") for values in maps]
    inverse = np.linalg.inv(problem(theta)[2])
    return inverse + inverse @ np.array([[np.sum(a * b) for a in maps] for b in smoothed]) @ inverse


def fit_cluster(
    X: PointPattern,
    family: type[Process],
    r: ArrayLike | None = None,
    *,
    power: float = 0.25,
    statistic: str = "K",
    correction: str = "isotropic",
    field: Callable[..., fields.Model] = fields.Exponential,
    trend: int = 0,
    covariates: Mapping[str, Any] | None = None,
    baseline: Any = None,
    warn: bool = True,
) -> ClusterFit:
    """Minimise `contrast`, with no starting values. The intensity is that of `fit_poisson`. Marks are ignored.

    Parameters
    ----------
    family : Thomas, MaternCluster or LogGaussianCox
    r : array_like, optional
        Each has the same weight. By default 513 distances, as far as those of `k_function` go.
    statistic : "K" or "g"
        With a trend, its inhomogeneous version.
    field : class
        For `LogGaussianCox`: anything that makes a covariance model from ``variance=`` and ``scale=``.
    trend, covariates, baseline
        As in `fit_poisson`.
    warn : bool
        Whether the result's `warnings` are also issued as `FitWarning`.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> model = fit_cluster(datasets.load("redwood"), Thomas).model
    >>> round(model.parent_intensity), round(model.mean_size, 1), round(model.sigma, 3)
    (24, 2.6, 0.047)
    """
    if not any(family is known for known in (*_NAMES, LogGaussianCox)):
        raise TypeError(f"family is {family!r}; give the class Thomas, MaternCluster or LogGaussianCox.")
    plain, reweighted = _ESTIMATORS[validate.one_of("statistic", statistic, _ESTIMATORS)]
    problem = PseudoLikelihood(require_pattern(X), None, False, 0, None, trend, covariates, baseline)
    first = poisson_model(problem, theta := problem.maximum())
    distances = np.linspace(0, distances_for(X, None, 1000)[-1], 513) if r is None else r
    summary = plain(X, distances, correction) if first.stationary else reweighted(X, first, distances, correction)
    if len(np.unique(summary.r[np.isfinite(summary.value) & (summary.r > 0)])) < 3:
        raise ValueError(f"A fit needs {statistic} at three positive distances; {summary.note or 'give more of them'}.")
    intensity = validate.positive("The fitted intensity", first.intensity if first.stationary else first.bound)
    base, doubts = _Search(family, field, intensity, summary).best(summary, validate.positive("power", power))
    rates = np.exp(problem.point_offsets + problem.at_points @ theta)
    if not doubts and _evidence(X, rates, base, summary.r[np.isfinite(summary.value)]) < _LEAST_EVIDENCE:
        doubts.append(
            "The fit shows no clustering beyond what a Poisson process gives by chance, so the estimates may be "
            "noise. Test the pattern with envelope."
        )
    if (repeats := int(np.sum(X.nearest_distances() == 0))) > _MOST_DUPLICATES * len(X):
        doubts.append(f"{repeats:,} points have a duplicate, which the fit takes for clustering. Keep one of each.")
    doubts += [f"Some distances were left out: {summary.note}."] * bool(summary.note)
    for text in doubts if warn else ():
        warnings.warn(text, FitWarning, stacklevel=2)
    model, to_raw = (
        base if first.stationary else Thinned(base, _Retention(first.intensity, intensity)),
        problem.design.to_raw(),
    )
    trend_fit = tuple(problem.terms), to_raw @ theta, to_raw @ _trend_covariance(problem, theta, base) @ to_raw.T
    return ClusterFit(X, model, *trend_fit, tuple(doubts), base, summary, power, contrast(summary, base, power))
