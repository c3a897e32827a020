"""Generating functionals, Janossy densities, cumulants, and the expansion of a mean in factorial moments."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from spatialedu import points
from spatialedu.core import validate
from spatialedu.core.montecarlo import Estimate, monte_carlo
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.types import Floats, Seed
from spatialedu.core.windows import Window, evaluate, require_window
from spatialedu.points.determinantal.model import KernelProcess
from spatialedu.points.process import require_process

_MOST_ADDED = 12


def generating_functional(model: points.Process, function: Any, window: Window) -> float:
    """E Π v(x) over the points in the window, for v in [0, 1]: a number, or a function of an (n, d) array.

    Examples
    --------
    >>> from spatialedu import Box
    >>> round(generating_functional(points.Binomial(2), lambda x: x[:, 0], Box((0, 1))), 9)
    0.25
    """
    return float(require_process(model)._miss(lambda x: 1 - evaluate("v", function, x, 0, 1), require_window(window)))


def _read_sequence(name: str, values: ArrayLike, first: int) -> Floats:
    sequence = validate.finite_array(name, values)
    if sequence.ndim != 1 or not len(sequence) or abs(sequence[0] - first) > 1e-9:
        raise ValueError(f"{name} must list the orders 0, 1, 2, …, and so begin with {first}.")
    return sequence


def cumulants_from_moments(moments: ArrayLike) -> Floats:
    """From 1, EX, EX², … to 0, κ₁, κ₂, … The same rule turns factorial moments into factorial cumulants.

    Examples
    --------
    >>> cumulants_from_moments([1, 1, 2, 5, 15])  # of a Poisson count with the mean 1
    array([0., 1., 1., 1., 1.])
    """
    m = _read_sequence("moments", moments, 1)
    cumulants = np.zeros(len(m))
    for n in range(1, len(m)):
        k = np.arange(1, n)
        cumulants[n] = m[n] - special.comb(n - 1, k - 1) @ (cumulants[k] * m[n - k])
    return cumulants


def moments_from_cumulants(cumulants: ArrayLike) -> Floats:
    """The inverse of `cumulants_from_moments`: a moment is the sum, over partitions, of products of cumulants.

    Examples
    --------
    >>> moments_from_cumulants([0, 0, 1, 0, 0])  # of a standard normal variable
    array([1., 0., 1., 0., 3.])
    """
    c = _read_sequence("cumulants", cumulants, 0)
    moments = np.ones(len(c))
    for n in range(1, len(c)):
        k = np.arange(1, n + 1)
        moments[n] = special.comb(n - 1, k - 1) @ (c[k] * moments[n - k])
    return moments


def _log_mixed_moment(model: points.MixedPoisson, order: int, volume: float = 0.0) -> float:
    """log E Yⁿ exp(−Y volume) for the gamma intensity Y."""
    scale, shape = model.intensity / model.shape, model.shape
    logs = special.gammaln(shape + order) - special.gammaln(shape) + special.xlogy(order, scale)
    return float(logs - (shape + order) * math.log1p(scale * volume))


def product_density(model: points.Process, coords: ArrayLike) -> float:
    """λ⁽ⁿ⁾ at these n rows: the density for finding points there, whatever else there is.

    It is known at all orders for Poisson, mixed Poisson, determinantal and permanental processes, and up to n = 2 for
    an isotropic process with a pair correlation function.

    Examples
    --------
    >>> round(product_density(points.MixedPoisson(2, shape=1), [[0, 0], [1, 0], [5, 5]]), 9)  # E Y³
    48.0
    """
    x = validate.coordinates("coords", coords)
    if isinstance(model, KernelProcess):
        return model.product_density(x)
    if isinstance(model, points.Poisson):
        return float(model._at(x).prod())
    if isinstance(model, points.MixedPoisson):
        return math.exp(_log_mixed_moment(model, len(x)))
    if len(x) > 2:
        raise require_process(model)._no_formula(f"the product density of order {len(x)}")
    intensity = require_process(model).intensity_in(x.shape[1])
    return intensity if len(x) == 1 else intensity**2 * float(model.pair_correlation(math.dist(*x), x.shape[1]))


def _log_janossy(model: points.Process, X: PointPattern) -> float:
    n, window = len(X), X.window
    if isinstance(model, KernelProcess):
        return model._log_janossy(X.coords, window)
    if isinstance(model, points.MixedPoisson):
        return _log_mixed_moment(model, n, window.volume)
    if isinstance(model, points.Poisson):
        return np.log(model._at(X.coords)).sum() - model.mean_count(window)
    if isinstance(model, points.Binomial | points.MixedBinomial):
        chance = float(model.count == n) if isinstance(model, points.Binomial) else sum(model.count_law[n : n + 1])
        return np.log(chance) + math.lgamma(n + 1) - n * math.log(window.volume)
    raise require_process(model)._no_formula("the Janossy densities")


def janossy_density(model: points.Process, X: PointPattern, log: bool = False) -> float:
    """jₙ: the density for finding exactly these points in X's window, and no others. It is the likelihood of X.

    Its integral over all n places is n! P(N = n). It is known for Poisson, mixed Poisson, binomial, mixed binomial,
    determinantal and permanental processes. For all but small patterns, ask for its `log`.

    Examples
    --------
    >>> from spatialedu import Box
    >>> round(janossy_density(points.Binomial(2), PointPattern([1, 3], Box((0, 4)))), 9)
    0.125
    """
    with np.errstate(divide="ignore"):
        value = float(_log_janossy(model, require_pattern(X)))
    if not log and 700 < abs(value) < math.inf:
        raise ValueError(f"The density is exp({value:.6g}), which no float can hold. Give log=True.")
    return value if log else math.exp(value)


def add_points_difference(functional: Callable[[Floats], float], coords: ArrayLike) -> float:
    """Dⁿψ = Σ (−1)^(n − |A|) ψ(A) over the subsets A of these n rows: what they do together that no fewer of them do.

    ψ takes an array with a row for each point, which may have none.

    Examples
    --------
    >>> [add_points_difference(lambda x: len(x) ** 2, np.zeros((n, 2))) for n in (1, 2, 3)]
    [1.0, 2.0, 0.0]
    """
    x = validate.finite_array("coords", coords)
    if x.ndim != 2 or len(x) > _MOST_ADDED:
        raise ValueError(f"coords has shape {x.shape}; give at most {_MOST_ADDED} rows of coordinates.")
    subsets = (np.array(kept, bool) for kept in itertools.product([False, True], repeat=len(x)))
    return math.fsum((-1) ** np.sum(~kept) * float(functional(x[kept])) for kept in subsets)


def moment_expansion(
    model: points.Process,
    functional: Callable[[Floats], float],
    window: Window,
    order: int = 2,
    runs: int = 2000,
    rng: Seed = None,
) -> Estimate:
    """The partial sums of E ψ = ψ(∅) + Σ (1/n!) ∫ Dⁿψ λ⁽ⁿ⁾, from the order 0 up, for the points in a window.

    The integrals are by Monte Carlo; see `add_points_difference` and `product_density`. Whether the series converges
    is not checked.

    Examples
    --------
    >>> from spatialedu import Box
    >>> moment_expansion(points.Poisson(3), lambda x: len(x) ** 2, Box((0, 1)), order=3, runs=2, rng=1).mean
    array([ 0.,  3., 12., 12.])
    """
    order, volume = validate.integer("order", order, 0, _MOST_ADDED), require_window(window).volume
    empty = float(functional(np.empty((0, window.dimension))))

    def partial_sums(random: np.random.Generator) -> Floats:
        x = window.uniform(order, random)
        terms = (
            volume**n / math.factorial(n) * product_density(model, x[:n]) * add_points_difference(functional, x[:n])
            for n in range(1, order + 1)
        )
        return np.cumsum([empty, *terms])

    return monte_carlo(partial_sums, runs, rng)
