"""Poisson processes whose intensity is log-linear in covariates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.raster import Raster
from spatialedu.points._nodes import nodes_for
from spatialedu.points.gibbs.gnz import conditional_intensity
from spatialedu.points.inference._pseudolikelihood import PseudoLikelihood
from spatialedu.points.inference.fit import PatternFit
from spatialedu.points.inference.residuals import Residuals, residuals
from spatialedu.points.poisson import Poisson


@dataclass(frozen=True, eq=False, repr=False)
class PoissonFit(PatternFit):
    """A `PatternFit` with the `log_likelihood` Σ log λ(x) − ∫ λ. If points cluster, its errors are too small."""

    log_likelihood: float
    _nodes: int | None

    @property
    def aic(self) -> float:
        return 2 * len(self.terms) - 2 * self.log_likelihood

    def intensity_map(self, cells: int = 128**2) -> Raster:
        """The fitted intensity on a grid, with NaN outside the window."""
        grid = nodes_for(self.pattern, 0, cells)
        return Raster(grid.spread(conditional_intensity(self.model, grid.places, self.pattern), np.nan), grid.grid.box)

    def residuals(self, kind: str = "raw") -> Residuals:
        """See `residuals`."""
        return residuals(self.pattern, self.model, kind, 0, self._nodes)

    def _title(self) -> str:
        return "Poisson process, by maximum likelihood"

    def _details(self) -> dict[str, object]:
        return {"log-likelihood": f"{self.log_likelihood:.2f}", "AIC": f"{self.aic:.2f}"}


def poisson_model(problem: PseudoLikelihood, theta: np.ndarray) -> Poisson:
    beta = problem.beta(theta)
    return Poisson(
        beta, beta._bound(np.vstack([problem.grid.places, problem.pattern.coords])) if callable(beta) else None
    )


def fit_poisson(
    X: PointPattern,
    trend: int = 0,
    covariates: Mapping[str, Any] | None = None,
    baseline: Any = None,
    nodes: int | None = None,
) -> PoissonFit:
    """Maximum likelihood for λ(u) = baseline(u) · exp(Σ coefficient · term(u)). Marks are ignored.

    Parameters
    ----------
    trend : int
        The degree of a polynomial in the coordinates.
    covariates : dict, optional
        From names to rasters, or to functions of an (n, d) array. They must cover the window. For a category, give
        the indicator of each level but one.
    baseline : Raster or function, optional
        A known factor, such as the density of the population at risk.
    nodes : int, optional
        About how many grid cells the integral takes. By default 100 for each point, between 60,000 and 2,000,000.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> bei = datasets.load("bei")
    >>> fit_poisson(bei, covariates=bei.covariates).coefficients.round(2)
    array([-8.57,  0.02,  5.85])
    """
    problem = PseudoLikelihood(require_pattern(X), None, False, 0, nodes, trend, covariates, baseline)
    theta, to_raw = problem.maximum(), problem.design.to_raw()
    height, _, information = problem(theta)
    covariance = to_raw @ np.linalg.inv(information) @ to_raw.T
    return PoissonFit(
        X, poisson_model(problem, theta), tuple(problem.terms), to_raw @ theta, covariance, (), height, nodes
    )
