"""The law of the count in a region, and the series that it is the sum of."""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from spatialedu import points
from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError
from spatialedu.core.results import Result
from spatialedu.core.types import Floats
from spatialedu.core.windows import Box, Disc, Window, require_window
from spatialedu.measures.moments import _share
from spatialedu.points._balls import radial_nodes
from spatialedu.points.determinantal.fredholm import legendre
from spatialedu.points.determinantal.model import KernelProcess

_MOST_TERMS, _MOST_COUNTS = 150, 20_000


def _exponential(series: Floats) -> Floats:
    """The coefficients of exp(Σ aₖ sᵏ). They are rescaled on the way, since exp(a₀) can underflow."""
    result, weighted, log_scale = np.zeros(len(series)), np.arange(len(series)) * series, series[0]
    result[0] = 1
    for n in range(1, len(series)):
        result[n] = weighted[n:0:-1] @ result[:n] / n
        if result[n] > 1e100 and log_scale < -240:
            result, log_scale = result * 1e-100, log_scale + math.log(1e100)
    return result * math.exp(log_scale)


def _power(value: float, slope: float, exponent: float, terms: int) -> Floats:
    """The coefficients of (value + slope · s)^exponent, for a positive whole or a negative exponent."""
    k = np.arange(terms if exponent < 0 else min(terms, round(exponent) + 1))
    logs = np.r_[0, np.cumsum(np.log(np.abs(exponent - k[:-1]) / k[1:]))]
    power = (exponent if exponent < 0 else round(exponent)) - k
    return np.exp(logs + special.xlogy(k, abs(slope)) + special.xlogy(power, max(value, 0)))


@dataclass(frozen=True, eq=False, repr=False)
class CountLaw(Result):
    """The law of a count N, from `count_law`. The methods give the orders from 0 to `order`, in that order.

    `radius` is the radius of convergence of E zᴺ. The void series converges if it is above 2.
    """

    #: The Taylor coefficients of E zᴺ round z = 0 or z = 1, up to a number of terms.
    _taylor: Callable[[int, int], Floats]
    #: Those of its logarithm round z = 1, at these orders from 1 on.
    _logarithm: Callable[[Any], Floats]
    radius: float = math.inf

    @property
    def mean(self) -> float:
        return float(self.factorial_cumulants(1)[1])

    @property
    def variance(self) -> float:
        return max(float(self.factorial_cumulants(2).sum()), 0.0)

    def probabilities(self, upto: int | None = None) -> Floats:
        """P(N = 0), P(N = 1), …, by default until less than 10⁻¹⁰ is left."""
        if upto is not None:
            return self._taylor(0, validate.integer("upto", upto, 0, _MOST_COUNTS) + 1)
        terms = int(self.mean + 8 * math.sqrt(self.variance)) + 8
        while terms <= _MOST_COUNTS:
            left = 1 - np.cumsum(law := self._taylor(0, terms))
            if left[-1] < 1e-10:
                return law[: np.argmax(left < 1e-10) + 1]
            terms *= 2
        raise TooLargeError(f"The law reaches beyond {_MOST_COUNTS:,} points. Take a smaller region.")

    def binomial_moments(self, order: int) -> Floats:
        """E C(N, k): the mean number of subsets with k points."""
        return self._taylor(1, validate.integer("order", order, 0, _MOST_TERMS) + 1)

    def factorial_moments(self, order: int) -> Floats:
        """E N (N − 1) … (N − k + 1)."""
        return self.binomial_moments(order) * special.factorial(np.arange(order + 1))

    def factorial_cumulants(self, order: int) -> Floats:
        """The derivatives of log E zᴺ at z = 1. For a Poisson count, all but the first are 0."""
        k = np.arange(1, validate.integer("order", order, 0, _MOST_TERMS) + 1)
        return np.r_[0, self._logarithm(k) * special.factorial(k)]

    def void_series(self, order: int, kind: str = "moments") -> Floats:
        """The partial sums of a series for P(N = 0).

        With "moments" it is Σ (−1)ᵏ E C(N, k), whose partial sums are upper and lower bounds in turn, even where it
        diverges. With "cumulants" it is the exponential of the like series in the factorial cumulants.
        Rounding leaves an error of about 10⁻¹⁶ times the largest term.
        """
        k = np.arange(validate.integer("order", order, 0, _MOST_TERMS) + 1)
        if validate.one_of("kind", kind, ("moments", "cumulants")) == "moments":
            return np.cumsum((-1.0) ** k * self.binomial_moments(order))
        with np.errstate(over="ignore"):
            return np.exp(np.cumsum((-1.0) ** k * np.r_[0, self._logarithm(k[1:])]))

    def _title(self) -> str:
        return "Law of a count"

    def _rows(self) -> list[tuple[str, object]]:
        return [("mean", self.mean), ("variance", self.variance), ("P(N = 0)", float(self.probabilities(0)[0]))]


def _product_series(values: Floats, alpha: float, about: int, terms: int) -> Floats:
    """E zᴺ = Π (1 + α e (1 − z))^(−1/α)."""
    product = np.ones(1)
    for e in values:
        factor = _power(1 + alpha * e * (1 - about), alpha * e, -1 / alpha, terms)
        product = np.convolve(product, np.trim_zeros(factor, "b") if factor.any() else [0])[:terms]
    return np.pad(product, (0, terms - len(product)))


def _product_logarithm(values: Floats, alpha: float, k: Any) -> Floats:
    return np.sum((alpha * values[:, None]) ** k, axis=0) / (alpha * k)


def _from_eigenvalues(eigenvalues: ArrayLike, alpha: float) -> CountLaw:
    values = np.asarray(eigenvalues, float)
    values = values[values > 1e-17 * values.max(initial=0)]
    radius = 1 + 1 / (alpha * values.max()) if alpha > 0 and len(values) else math.inf
    return CountLaw(partial(_product_series, values, alpha), partial(_product_logarithm, values, alpha), radius)


def _family_logarithm(means: Floats, parents: Floats, k: Any, about: int = 1) -> Floats:
    logs = (special.xlogy(j, means) - special.gammaln(j + 1) + means * (about - 1) for j in k)
    return np.array([parents @ np.exp(terms) for terms in logs])


def _family_series(means: Floats, parents: Floats, about: int, terms: int) -> Floats:
    """A Poisson number of families of each kind, with Poisson sizes."""
    constant = parents @ np.expm1(means * (about - 1))
    return _exponential(np.r_[constant, _family_logarithm(means, parents, range(1, terms), about)])


def _poisson_series(mean: float, about: int, terms: int) -> Floats:
    return _exponential(np.r_[mean * (about - 1), mean, np.zeros(terms)][:terms])


def _poisson_logarithm(mean: float, k: Any) -> Floats:
    return mean * (k == 1)


def _round_the_sides(box: Box, sigma: float, reach: float) -> tuple[Floats, Floats]:
    """The chances of a normal step into a box, at nodes that crowd round its sides, and their weights."""
    axes = []
    for side in box.sides:
        cuts = np.unique(np.add.outer([0, side], [-reach, 0, reach]))
        x, dx = np.hstack([legendre(12 if box.dimension == 3 else 24, *ends) for ends in itertools.pairwise(cuts)])
        axes.append((special.ndtr((side - x) / sigma) - special.ndtr(-x / sigma), dx))
    chances, weights = (functools.reduce(np.multiply.outer, parts).ravel() for parts in zip(*axes, strict=True))
    return chances, weights


def _clustered(model: points.Thomas | points.MaternCluster, region: Window) -> CountLaw:
    reach = model.step.reach
    if isinstance(region, Disc):
        cuts = np.array([0, abs(region.radius - reach), max(region.radius, reach), region.radius + reach])
        gaps, weights = (part.ravel() for part in radial_nodes(cuts[:-1], cuts[1:], 2))
        chances = model.step._hits(gaps, np.full(len(gaps), region.radius), 2)
    elif isinstance(model, points.Thomas) and isinstance(region, Box):
        chances, weights = _round_the_sides(region, model.sigma, reach)
    elif isinstance(model, points.Thomas):
        nodes, weights = region.expanded(reach).quadrature(40_000)
        chances = np.clip(region._gaussian_mass(nodes, model.sigma), 0, 1)
    else:
        raise model._no_formula("the law of a count, except in a disc,")
    kinds = model.mean_size * chances, model.parent_intensity * weights
    return CountLaw(partial(_family_series, *kinds), partial(_family_logarithm, *kinds))


def count_law(model: Any, region: Window | None = None, window: Window | None = None) -> CountLaw:
    """The law of the number of points in a region, with its factorial moments and cumulants.

    In a polygon, or for a rough kernel, quadrature leaves an error of about 1%.

    Parameters
    ----------
    model
        `Poisson`, `MixedPoisson`, `Binomial` (which needs its `window`), `Thomas`, `MaternCluster` (in a disc), or a
        determinantal or permanental process. A `FiniteDeterminantal` needs no region.

    Examples
    --------
    >>> law = count_law(points.Ginibre(1 / np.pi), Disc((0, 0), 1))
    >>> law.void_series(4).round(4), law.probabilities(0).round(4)
    (array([1.    , 0.    , 0.2619, 0.2428, 0.2431]), array([0.2431]))
    """
    if isinstance(model, points.FiniteDeterminantal):
        if region is not None:
            raise ValueError("A finite process has no regions. For some sites, make one from that block of its kernel.")
        return _from_eigenvalues(model.eigenvalues, -1)
    region = require_window(region, "region")
    if isinstance(model, KernelProcess):
        return _from_eigenvalues(model.eigenvalues(region), model.alpha)
    if isinstance(model, points.Poisson):
        mean = model.mean_count(region)
        return CountLaw(partial(_poisson_series, mean), partial(_poisson_logarithm, mean))
    if isinstance(model, points.MixedPoisson):
        return _from_eigenvalues([model.intensity * region.volume], 1 / model.shape)
    if isinstance(model, points.Binomial):
        return _from_eigenvalues([model.count * min(_share(window, region), 1)], -1 / max(model.count, 1))
    if isinstance(model, points.Thomas | points.MaternCluster):
        return _clustered(model, region)
    raise points.NoFormulaError(f"There is no formula for the law of a count under {model}. Simulate it instead.")
