"""Maximising the likelihood, and profiles of it."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core.results import FitWarning, Result
from spatialedu.core.types import Floats
from spatialedu.fields._parameters import Parameters, Reach
from spatialedu.fields._system import SingularModelError
from spatialedu.fields.likelihood import METHODS, Likelihood
from spatialedu.fields.locations import diameter, distinct_rows
from spatialedu.fields.spacetime import Gneiting

# An amplitude is _SMALL · expm1(x) times a reference: like a logarithm, but able to reach 0.
_SMALL, _LARGEST = 1e-3, 1e6
_POLISHED, _MOST_STARTS = 2, 120
_LIMITS = {("nugget", -1, 0), ("variance", -1, 0), ("interaction", -1, 0), ("interaction", 1, 1), ("ratio", 1, 1)}


def _reach(points: Floats, what: str) -> Reach:
    distinct = points[distinct_rows(points)[0]]
    if len(distinct) < 2:
        raise ValueError(f"All data have the same {what}, so nothing can be said about dependence in it.")
    return Reach(float(np.quantile(KDTree(distinct).query(distinct, 2)[0][:, 1], 0.25)), diameter(distinct))


class _Search:
    """The optimiser's vector holds the unknowns, and then those amplitudes that are not profiled out."""

    def __init__(self, likelihood: Likelihood, family: Any, anisotropic: bool, fixed: dict[str, Any]) -> None:
        points, self.likelihood = likelihood.points, likelihood
        self.arguments = family, anisotropic, fixed
        in_time = Gneiting in (family if isinstance(family, list | tuple) else [family]) and points.shape[1] > 1
        reach = _reach(points[:, :-1] if in_time else points, "location")
        duration = _reach(points[:, -1:], "time") if in_time else None
        self.parameters = Parameters(
            family, fixed, points.shape[1], reach, anisotropic=anisotropic, starts=10, farthest=100, duration=duration
        )
        needed = self.parameters.count + likelihood.trend.terms + 1
        if len(points) < needed:
            raise ValueError(
                f"There are {needed - 1} parameters and only {len(points)} locations. Fix some, as in nugget=0."
            )
        self._spread = float(np.mean(likelihood.trend.residuals(likelihood.values) ** 2))
        if self._spread == 0:
            raise ValueError(
                "The values are constant, or the trend explains them fully, so there is no variance to fit."
            )
        given = self.parameters.amplitudes
        self._free = np.flatnonzero(np.isnan(given))
        # If no amplitude is fixed above 0, their common factor has a closed form.
        self._profiled = len(self._free) > 0 and not np.nan_to_num(given).any()
        self._searched = self._free[:-1] if self._profiled else self._free
        self._failure: Exception | None = None

    def _score(self, x: Floats) -> tuple[float, Floats]:
        """The log-likelihood and the amplitudes."""
        split, amplitudes = len(self.parameters.unknowns), np.nan_to_num(self.parameters.amplitudes, nan=self._spread)
        amplitudes[self._searched] *= _SMALL * np.expm1(x[split:])
        try:
            pieces = self.likelihood.pieces(self.parameters.model(x[:split], amplitudes))
        except SingularModelError as error:
            self._failure = error
            return -np.inf, amplitudes
        factor = pieces.best_factor if self._profiled else 1.0
        return float(pieces.log_likelihood(factor)), factor * amplitudes

    def _starts(self) -> Floats:
        shapes = self.parameters.starts(_MOST_STARTS)
        nuggets = [0.03, 0.5] if 0 in self._searched else [1]
        shares = [np.log1p(np.where(self._searched == 0, nugget, 1) / _SMALL) for nugget in nuggets]
        return np.array([np.r_[shape, share] for shape in shapes for share in shares])

    def _climb(self, start: Floats, height: float) -> Floats:
        bounds = [*self.parameters.bounds.T, *[(0, np.log1p(_LARGEST / _SMALL))] * len(self._searched)]
        self._failure = None

        def depth(x: Floats) -> float:
            return min(height - self._score(x)[0], 1e4)

        found = optimize.minimize(
            depth, start, method="L-BFGS-B", bounds=bounds, options={"eps": 1e-6, "ftol": 1e-11, "maxfun": 600}
        )
        if self._failure or not found.success:  # gradients are no guide at the edge of a singular region
            options = {"xatol": 1e-4, "fatol": 1e-7, "maxfev": 150 * len(start)}
            found = optimize.minimize(depth, found.x, method="Nelder-Mead", bounds=bounds, options=options)
        return found.x

    def _rescan(self, x: Floats) -> Floats:
        """Models with a finite range have several peaks along the scale, some of them close together."""
        rows = [k for k, unknown in enumerate(self.parameters.unknowns) if unknown.name == "scale"]
        if not any(getattr(cls, "_compact", False) for cls in self.parameters.families):
            rows = []
        steps = np.r_[-np.arange(0.08, 1.3, 0.08), np.arange(0.08, 1.3, 0.08)]
        moved = np.array([x + step * np.eye(len(x))[k] for k in rows for step in steps]).reshape(-1, len(x))
        split = len(self.parameters.unknowns)
        moved[:, :split] = np.clip(moved[:, :split], *self.parameters.bounds)
        return moved

    def _best_from(self, starts: Floats, count: int) -> list[Floats]:
        heights = np.array([self._score(x)[0] for x in starts])
        chosen = [k for k in np.argsort(-heights, kind="stable")[:count] if np.isfinite(heights[k])]
        return [self._climb(starts[k], heights[k]) if starts.shape[1] else starts[k] for k in chosen]

    def maximise(self) -> tuple[Any, float, tuple[str, ...]]:
        """The best model, its log-likelihood, and the doubts about it."""
        if not (peaks := self._best_from(self._starts(), _POLISHED)):
            raise self._failure or ValueError("The likelihood is 0 everywhere.")
        best = max(peaks, key=lambda x: self._score(x)[0])
        if len(best):
            best = max([best, *self._best_from(self._rescan(best), 3)], key=lambda x: self._score(x)[0])
        (height, amplitudes), shape = self._score(best), best[: len(self.parameters.unknowns)]
        doubts = self.parameters.doubts(shape, amplitudes)
        nearby = [shape + 0.01 * step for step in np.eye(len(shape))]
        if any(
            self._score(np.r_[np.clip(x, *self.parameters.bounds), best[len(shape) :]])[0] == -np.inf for x in nearby
        ):
            doubts += ("The search stopped where the covariance matrix becomes singular. Allow a nugget.",)
        return self.parameters.model(shape, amplitudes), height, doubts


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Result):
    """The greatest `log_likelihood` with one `parameter` held at each of the `values`."""

    parameter: str
    values: Floats
    log_likelihood: Floats
    models: tuple[Any, ...]
    maximum: float
    estimate: float

    def threshold(self, level: float = 0.95) -> float:
        """The maximum minus half the χ²₁ quantile."""
        if not 0 < validate.number("level", level) < 1:
            raise ValueError(f"level is {level}; it must lie strictly between 0 and 1.")
        return float(self.maximum - special.chdtri(1, 1 - level) / 2)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The span of the values above the `threshold`: an approximate confidence interval.

        The ends are interpolated. One is infinite if the profile has not come down within the values that
        were tried, unless the last of them is the limit of the parameter.
        """
        values, first = np.unique(np.r_[self.estimate, self.values], return_index=True)
        heights = np.r_[self.maximum, self.log_likelihood][first]
        inside = np.flatnonzero(heights >= self.threshold(level))
        # The root of the deviance is closer to a straight line than the profile is.
        roots, goal = np.sqrt(np.minimum(self.maximum - heights, 1e6)), np.sqrt(self.maximum - self.threshold(level))

        def end(last: int, step: int) -> float:
            if 0 <= last + step < len(roots):
                return float(np.interp(goal, roots[[last, last + step]], values[[last, last + step]]))
            return float(values[last]) if (self.parameter, step, values[last]) in _LIMITS else step * np.inf

        return end(inside[0], -1), end(inside[-1], 1)

    def _title(self) -> str:
        return f"Profile likelihood of {self.parameter}"

    def _rows(self) -> list[tuple[object, ...]]:
        drops = self.maximum - self.log_likelihood
        return [(self.parameter, "below the maximum"), *zip(self.values, drops, strict=True)]


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodFit(Result):
    """A fitted `model` with its `log_likelihood`.

    Attributes
    ----------
    terms, coefficients, standard_errors
        The trend, by generalised least squares. Its polynomial is in the coordinates minus their means.
        The standard errors take the model as known; without a sill, that of the constant is infinite.
    parameters : int
        How many numbers were estimated, the trend's included.
    warnings : tuple of str
        Why estimates should not be taken at face value.
    """

    model: Any
    log_likelihood: float
    method: str
    terms: tuple[str, ...]
    coefficients: Floats
    standard_errors: Floats
    parameters: int
    warnings: tuple[str, ...]
    _search: _Search = field(compare=False)

    @property
    def aic(self) -> float:
        """2 · parameters − 2 · log-likelihood. After REML it compares only models with the same trend."""
        return 2 * self.parameters - 2 * self.log_likelihood

    def profile(self, parameter: str, values: ArrayLike) -> Profile:
        """Fit again with a parameter of the covariance held at each of some values.

        Give angles on both sides of the estimate, negative ones if need be. Where every model is singular, the
        log-likelihood is −∞ and the model None. In a nested model, only what the parts share can be profiled.
        """
        estimate, grid = (
            self._search.parameters.estimate(self.model, parameter),
            np.unique(validate.finite_array("values", values)),
        )
        if not len(grid):
            raise ValueError("values is empty; give some values of the parameter.")
        if parameter == "angle":
            estimate += 180 * round((grid.mean() - estimate) / 180)
        family, anisotropic, fixed = self._search.arguments
        models, heights = [None] * len(grid), np.full(len(grid), -np.inf)
        for k, value in enumerate(grid.tolist()):
            with suppress(SingularModelError):
                models[k], heights[k], _ = _Search(
                    self._search.likelihood, family, anisotropic, {**fixed, parameter: value}
                ).maximise()
        return Profile(parameter, grid, heights, tuple(models), max(self.log_likelihood, heights.max()), estimate)

    def _title(self) -> str:
        return f"{METHODS[self.method]} fit"

    def _rows(self) -> list[tuple[str, object]]:
        trend = zip(self.terms, self.coefficients, self.standard_errors, strict=True)
        return [
            ("model", self.model),
            *((name, f"{value:.5g} ± {error:.3g}") for name, value, error in trend),
            ("log-likelihood", f"{self.log_likelihood:.3f}"),
            ("AIC", f"{self.aic:.2f} ({self.parameters} parameters)"),
            *(("warning", text) for text in self.warnings),
        ]


def fit_likelihood(
    coords: ArrayLike,
    values: ArrayLike,
    family: Any,
    method: str = "ml",
    *,
    mean: float | None = None,
    trend: int = 0,
    covariates: Any = None,
    anisotropic: bool = False,
    warn: bool = True,
    **fixed: float,
) -> LikelihoodFit:
    """Fit a Gaussian field by maximising `log_likelihood`. No starting values are needed.

    It takes a few hundred Cholesky factorisations: seconds for 500 locations, minutes for 3000.

    Parameters
    ----------
    family
        A class such as `Matern`, or a list of up to three for a nested model. For `Gneiting` the two scales
        and the interaction are fitted, and the exponents and the decay stay as given.
    method : "ml" or "reml"
    mean, trend, covariates
        As in `krige`.
    anisotropic, warn, **fixed
        As in `fit_variogram`.

    Examples
    --------
    >>> from spatialedu import datasets, fields
    >>> rain = datasets.load("swiss_rainfall")
    >>> fit = fit_likelihood(rain.coords, rain["rainfall"], fields.Matern, nugget=0)
    >>> round(fit.model.scale, 1), round(fit.model.smoothness, 2), round(fit.log_likelihood, 2)
    (13.4, 1.31, -570.95)
    """
    likelihood = Likelihood(coords, values, method, mean, trend, covariates)
    search = _Search(likelihood, family, anisotropic, fixed)
    model, height, doubts = search.maximise()
    for text in doubts if warn else ():
        warnings.warn(text, FitWarning, stacklevel=2)
    count = search.parameters.count + likelihood.trend.terms
    return LikelihoodFit(
        model, height, method, tuple(likelihood.trend.names), *likelihood.coefficients(model), count, doubts, search
    )
