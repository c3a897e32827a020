"""Fitting Gibbs models."""

import inspect
import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from spatialedu.core import validate
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.random import generator
from spatialedu.core.results import FitWarning, Result
from spatialedu.core.types import Floats, Seed
from spatialedu.points.gibbs.model import Gibbs
from spatialedu.points.gibbs.pairwise import HardCore, StepPotential, StraussHardCore
from spatialedu.points.inference import _estimators
from spatialedu.points.inference._pseudolikelihood import PseudoLikelihood
from spatialedu.points.inference.fit import PatternFit
from spatialedu.points.inference.residuals import Residuals, residuals

CORRECTIONS = ("border", "none", "periodic")
METHODS = {
    "pseudo-likelihood": "pseudo-likelihood",
    "takacs-fiksel": "Takács–Fiksel",
    "monte-carlo": "Monte Carlo likelihood",
}
_HARD_CORES = {HardCore: "radius", StraussHardCore: "hard_core"}


@dataclass(frozen=True, eq=False, repr=False)
class GibbsFit(PatternFit):
    """A `PatternFit` with its `method`, the width of the `border` that was held fixed, and the `log_pseudolikelihood`.

    The last compares fits with the same border. Its differences are not χ², as those of a likelihood are.
    """

    method: str
    border: float
    log_pseudolikelihood: float
    _nodes: int | None

    def residuals(self, kind: str = "raw") -> Residuals:
        """See `residuals`."""
        return residuals(self.pattern, self.model, kind, self.border, self._nodes)

    def _title(self) -> str:
        return f"{self.model}, by {METHODS[self.method]}"

    def _details(self) -> dict[str, object]:
        return {"border": float(self.border), "log pseudo-likelihood": f"{self.log_pseudolikelihood:.2f}"}


def _parameters(family: Any) -> list[str]:
    if not isinstance(family, type) or not issubclass(family, Gibbs) or inspect.isabstract(family):
        raise TypeError(f"family is {family!r}; give a class of Gibbs models, such as se.points.Strauss.")
    return [field.name for field in fields(family) if field.name not in ("beta", "boundary")]


def _template(X: PointPattern, family: Any, boundary: str, given: Mapping[str, Any]) -> tuple[Gibbs, bool]:
    """The model with β = 1, and whether the strength of its interaction is to be estimated."""
    known = _parameters(family)
    for name in given.keys() - known:
        raise TypeError(f"{name} cannot be given for {family.__name__}; its parameters are {', '.join(known)}.")
    parameters, strength = dict(given), getattr(family, "_strength", "")
    if estimated := bool(strength) and strength not in given:
        parameters[strength] = np.ones(np.size(given.get("radii", 1))) if family is StepPotential else 1.0
    if family in _HARD_CORES and _HARD_CORES[family] not in given:
        if not 0 < (least := X.nearest_distances().min(initial=math.inf)) < math.inf:
            raise ValueError("A hard core cannot be estimated from a pattern with duplicate points, or fewer than two.")
        parameters[_HARD_CORES[family]] = least * len(X) / (len(X) + 1)
    for name in (
        name for name in known if name not in parameters and not (family is StepPotential and name == "hard_core")
    ):
        raise TypeError(
            f"{family.__name__} needs {name}=, which is not estimated. profile_gibbs compares several values."
        )
    return family(1.0, **parameters, boundary=boundary), estimated


def _doubts(problem: PseudoLikelihood, theta: Floats) -> list[str]:
    absent = [term.removeprefix("log ") for term, gone in zip(problem.strengths, problem.absent, strict=True) if gone]
    doubts = [f"{name} is at its bound 0, a hard core: no point has such a neighbour." for name in absent]
    for term, value, low, high in zip(problem.terms, theta, problem.low, problem.high, strict=True):
        if not low < value < high:
            doubts.append(
                f"{term} is at its bound 0, which means no interaction: the data ask for the opposite of what this "
                "model can do. Geyer and AreaInteraction both attract and repel."
            )
    return doubts


def _covariance(
    problem: PseudoLikelihood, theta: Floats, information: Floats | None, variance: Floats | None
) -> Floats:
    """Of the raw coefficients, absent ones included, with NaN for those on a bound."""
    free, count = (problem.low < theta) & (theta < problem.high), len(problem.design.terms)
    places = np.flatnonzero(np.r_[np.ones(count, bool), ~problem.absent])[free]
    result = np.full((count + len(problem.absent),) * 2, np.nan)
    if information is not None:
        inverse, to_raw = np.linalg.inv(information[np.ix_(free, free)]), np.eye(free.sum())
        inner = inverse if variance is None else inverse @ variance[np.ix_(free, free)] @ inverse
        to_raw[:count, :count] = problem.design.to_raw()
        if np.linalg.eigvalsh(inner)[0] > 0:
            result[np.ix_(places, places)] = to_raw @ inner @ to_raw.T
    return result


def _problem(
    X: PointPattern,
    family: Any,
    correction: str = "border",
    trend: int = 0,
    covariates: Any = None,
    baseline: Any = None,
    border: float | None = None,
    nodes: int | None = None,
    **parameters: Any,
) -> PseudoLikelihood:
    boundary = "periodic" if validate.one_of("correction", correction, CORRECTIONS) == "periodic" else "free"
    template, estimated = _template(require_pattern(X), family, boundary, parameters)
    template._check(X.window)
    if correction != "border" and border is not None:
        raise ValueError(f"border is {border}, but the correction is {correction!r}. Give only one of them.")
    if correction == "border" and border is None and math.isinf(template.range):
        raise ValueError(f"{family.__name__} has no finite range. Give correction='none', or a border= of your choice.")
    if correction == "border" and not (trend or covariates or baseline is not None or math.isinf(template.range)):
        template = _template(X, family, "stationary", parameters)[0]
    width = 0.0 if correction != "border" else template.range if border is None else border
    return PseudoLikelihood(X, template, estimated, width, nodes, trend, covariates, baseline)


def fit_gibbs(
    X: PointPattern,
    family: type[Gibbs],
    *,
    correction: str = "border",
    trend: int = 0,
    covariates: Mapping[str, Any] | None = None,
    baseline: Any = None,
    method: str = "pseudo-likelihood",
    tests: Sequence[Any] | None = None,
    simulations: int = 1000,
    rng: Seed = None,
    border: float | None = None,
    nodes: int | None = None,
    warn: bool = True,
    **parameters: Any,
) -> GibbsFit:
    """Estimate β, or a log-linear trend in it, and the strength of the interaction. Marks are ignored.

    Parameters
    ----------
    family : class
        Such as `Strauss`.
    **parameters
        Those of the family that are held fixed: always the `radius`, and the strength if it is given. A hard core
        that is not given is the smallest distance times n / (n + 1).
    correction : "border", "none" or "periodic"
        "border" takes the window as part of a larger pattern. The points within `border` of its boundary, by default
        the range, then act only as neighbours, and without a trend the model has ``boundary="stationary"``. "none"
        takes the pattern to be all there is.
    trend, covariates, baseline, nodes
        As in `fit_poisson`.
    method : "pseudo-likelihood", "takacs-fiksel" or "monte-carlo"
        The first has the standard errors of Coeurjolly and Rubak (2013). The second solves the GNZ equations for the
        `tests`, functions of `Surroundings`, and has no standard errors. The third maximises the likelihood, given
        the border, up to a Monte Carlo error of about 2 / √`simulations` standard errors.
    warn : bool
        Whether the result's `warnings` are also issued as `FitWarning`.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> from spatialedu.points import Strauss
    >>> model = fit_gibbs(datasets.load("swedishpines"), Strauss, radius=7.5).model
    >>> round(model.beta, 3), round(model.gamma, 2)
    (0.038, 0.17)
    """
    if (tests is None) == (validate.one_of("method", method, METHODS) == "takacs-fiksel"):
        raise ValueError("Give tests=, a list of test functions, together with method='takacs-fiksel'.")
    problem = _problem(X, family, correction, trend, covariates, baseline, border, nodes, **parameters)
    theta, information, variance = problem.maximum(), None, None
    if tests is not None:
        theta = _estimators.takacs_fiksel(problem, theta, list(tests) if isinstance(tests, Sequence) else [tests])
    elif method == "monte-carlo":
        count = validate.integer("simulations", simulations, 100)
        theta, information = _estimators.monte_carlo_likelihood(problem, theta, count, generator(rng))
    else:
        information, variance = problem(theta)[2], problem.score_variance(theta)
    covariance, doubts = _covariance(problem, theta, information, variance), _doubts(problem, theta)
    if information is not None and np.isnan(covariance[0, 0]):
        doubts.append("There are no standard errors: their estimate is not positive. Refit simulations of the model.")
    for text in doubts if warn else ():
        warnings.warn(text, FitWarning, stacklevel=2)
    count = len(problem.design.terms)
    coefficients = np.r_[problem.design.to_raw() @ theta[:count], np.full(len(problem.absent), -np.inf)]
    coefficients[count:][~problem.absent] = theta[count:]
    terms, height = (*problem.design.terms, *problem.strengths), problem(theta)[0]
    return GibbsFit(
        X, problem.model(theta), terms, coefficients, covariance, tuple(doubts), method, problem.border, height, nodes
    )


@dataclass(frozen=True, eq=False, repr=False)
class GibbsProfile(Result):
    """The highest `log_pseudolikelihood` for each of the `values` of a `parameter`, and the `fit` at the `best` one."""

    parameter: str
    values: Floats
    log_pseudolikelihood: Floats
    fit: GibbsFit

    @property
    def best(self) -> float:
        return float(self.values[np.nanargmax(self.log_pseudolikelihood)])

    def _title(self) -> str:
        return f"Profile pseudo-likelihood over {len(self.values)} values of {self.parameter}"

    def _rows(self) -> list[tuple[str, object]]:
        return [(f"best {self.parameter}", self.best), ("model", self.fit.model), ("border", float(self.fit.border))]


def profile_gibbs(X: PointPattern, family: type[Gibbs], warn: bool = True, **options: Any) -> GibbsProfile:
    """Maximise the pseudo-likelihood for each value of the one parameter that is given as a list.

    The options are those of `fit_gibbs` for the pseudo-likelihood. All values share the widest border, so that they
    are judged on the same points. One that cannot be fitted gets NaN. The standard errors of the `fit` take the best
    value as known.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> from spatialedu.points import Strauss
    >>> profile_gibbs(datasets.load("swedishpines"), Strauss, radius=[3, 5, 7, 12], correction="none").best
    7.0
    """
    listed = [name for name, value in options.items() if name not in ("radii", "gammas") and np.ndim(value) == 1]
    if len(listed) != 1 or not len(options[listed[0]]):
        raise ValueError(f"{len(listed)} parameters are lists; give one list of values, as in radius=[5, 6, 7].")
    values = validate.finite_array(name := listed[0], options.pop(name))
    if options.get("correction", "border") == "border" and options.get("border") is None:
        known = _parameters(family)
        given, ranges = {key: value for key, value in options.items() if key in known}, [0.0]
        for value in values.tolist():
            with suppress(ValueError):  # it is reported below
                ranges.append(_template(require_pattern(X), family, "free", {**given, name: value})[0].range)
        options["border"] = max(ranges) if math.isfinite(max(ranges)) else None
    heights, failures = np.full(len(values), np.nan), []
    for k, value in enumerate(values.tolist()):
        try:
            problem = _problem(X, family, **options, **{name: value})
            heights[k] = problem(problem.maximum())[0]
        except ValueError as error:
            failures.append(error)
    if len(failures) == len(values):
        raise failures[0]
    best = float(values[np.nanargmax(heights)])
    doubts = [f"{len(failures)} values of {name} could not be fitted. {error}" for error in failures[:1]]
    if len(values) > 1 and best in (values.min(), values.max()):
        doubts.append(f"The best {name}, {best:g}, is at an end of those that were tried. Try a wider range.")
    for text in doubts if warn else ():
        warnings.warn(text, FitWarning, stacklevel=2)
    options[name] = best
    return GibbsProfile(name, values, heights, fit_gibbs(X, family, warn=warn, **options))
