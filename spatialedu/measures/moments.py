"""Means, covariances and laws of the masses that a model gives to sets."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from spatialedu import points
from spatialedu.core.windows import Window, common_volume, evaluate, require_window
from spatialedu.measures.random_measures import DirichletMeasure, GammaMeasure, LogGaussianMeasure
from spatialedu.points.process import require_process

_Measure = GammaMeasure | DirichletMeasure | LogGaussianMeasure


def _share(window: Window | None, *regions: Window) -> float:
    if window is None:
        raise ValueError("The law of a binomial process depends on the window that it fills. Give window= too.")
    return common_volume(window, *regions) / window.volume


def _pair_excess(model: points.Process, first: Window, second: Window, function: Any, nodes: int) -> float:
    """λ² ∬ f(x) f(y) (g(x − y) − 1) dx dy. The two sets of nodes differ, so that no lag is favoured."""
    if isinstance(model, points.Poisson):
        return 0.0
    (x, u), (y, v) = first.quadrature(nodes), second.quadrature(round(1.4 * nodes))
    gaps = cdist(x, y)
    table = np.linspace(0, gaps.max(), 2000)
    excess = model.pair_correlation(table[1:] - table[1] / 2, first.dimension) - 1
    u, v = u * evaluate("The function", function, x), v * evaluate("The function", function, y)
    lookup = np.minimum(gaps / table[1], len(excess) - 1).astype(int)
    return float(model.intensity_in(first.dimension) ** 2 * u @ excess[lookup] @ v)


def campbell_mean(model: points.Process, function: Any, window: Window) -> float:
    """E Σ f(x) = ∫ f dΛ over the window, for a stationary or a Poisson process.

    Examples
    --------
    >>> from spatialedu import Box
    >>> round(campbell_mean(points.Thomas(10, 5, 0.1), lambda x: x[:, 0], Box((0, 1), (0, 1))), 9)
    25.0
    """
    dimension = require_window(window).dimension
    density = model._at if isinstance(model, points.Poisson) else require_process(model).intensity_in(dimension)
    return window.integrate(lambda x: evaluate("The function", function, x) * evaluate("The intensity", density, x))


def campbell_variance(model: points.Process, function: Any, window: Window, nodes: int = 900) -> float:
    """var Σ f(x) = ∫ f² dΛ + λ² ∬ f(x) f(y) (g(x − y) − 1) dx dy, for a Poisson or a motion-invariant process.

    The double integral takes about this many `nodes` for each variable. They must lie closer together than the
    distance over which g changes.

    Examples
    --------
    >>> from spatialedu import Box
    >>> round(campbell_variance(points.MixedPoisson(10, shape=2), 1, Box((0, 1))), 6)  # 10 + 10² / 2
    60.0
    """
    squares = campbell_mean(model, lambda x: evaluate("The function", function, x) ** 2, window)
    return squares + _pair_excess(model, window, window, function, nodes)


def mass_covariance(model: Any, first: Window, second: Window, window: Window | None = None) -> float:
    """The covariance of the masses or counts of two regions.

    The model is a random measure, a binomial process (which needs its `window`), or a motion-invariant process with
    a pair correlation function, which is integrated as in `campbell_variance`.

    Examples
    --------
    >>> from spatialedu import Box
    >>> mass_covariance(points.Binomial(8), Box((0, 1)), Box((1, 2)), window=Box((0, 2)))
    -2.0
    """
    if isinstance(model, _Measure):
        return model.covariance(first, second)
    if isinstance(model, points.Binomial):
        return model.count * (_share(window, first, second) - _share(window, first) * _share(window, second))
    shared = common_volume(first, second) * require_process(model, stationary=True).intensity_in(first.dimension)
    return shared + _pair_excess(model, first, second, 1, 500)


def mass_law(model: Any, region: Window, window: Window | None = None) -> Any:
    """The law of a region's mass or count, as a frozen SciPy distribution, where it has a name.

    Examples
    --------
    >>> from spatialedu import Box
    >>> float(mass_law(points.MixedPoisson(3, shape=1), Box((0, 1))).pmf(0).round(9))  # geometric
    0.25
    """
    from scipy import stats

    volume = require_window(region, "region").volume
    if isinstance(model, points.Poisson):
        return stats.poisson(model.mean_count(region))
    if isinstance(model, points.Binomial):
        return stats.binom(model.count, min(_share(window, region), 1))
    if isinstance(model, points.MixedPoisson):
        return stats.nbinom(model.shape, model.shape / (model.shape + model.intensity * volume))
    if isinstance(model, GammaMeasure):
        return stats.gamma(model.concentration * volume, scale=model.scale)
    if isinstance(model, DirichletMeasure):
        share = model.mean(region)
        if not 1e-12 < share < 1 - 1e-12:
            return stats.bernoulli(round(share))
        return stats.beta(model.concentration * share, model.concentration * (1 - share))
    raise points.NoFormulaError(f"There is no formula for the law of a mass under {model}. Simulate it instead.")
