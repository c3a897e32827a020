"""Means, covariances and laws of the masses that a model gives to sets."""

import functools
from typing import Any

import numpy as np
from scipy import fft, ndimage

from spatialedu import points
from spatialedu.core.types import Floats
from spatialedu.core.windows import Window, ball_volume, common_volume, evaluate, require_window
from spatialedu.measures.random_measures import DirichletMeasure, GammaMeasure, LogGaussianMeasure
from spatialedu.points.process import require_process

_CELLS, _RINGS, _DIRECTIONS = {1: 4096, 2: 96, 3: 32}, 240, 128
_Measure = GammaMeasure | DirichletMeasure | LogGaussianMeasure


def _share(window: Window | None, *regions: Window) -> float:
    if window is None:
        raise ValueError("The law of a binomial process depends on the window that it fills. Give window= too.")
    return common_volume(window, *regions) / window.volume


def _cell_integrals(function: Any, window: Window, steps: Floats) -> Floats:
    """∫ f over the window's part of each cell of a grid that starts at its lower corner."""
    cuts = [
        np.minimum(np.arange(low, high + step * (1 - 1e-9), step), high)
        for (low, high), step in zip(window.bounds, steps, strict=True)
    ]
    volumes = functools.reduce(np.multiply.outer, map(np.diff, cuts))
    middles = np.stack(np.meshgrid(*((cut[1:] + cut[:-1]) / 2 for cut in cuts), indexing="ij"), axis=-1)
    inside, values = window._holds(middles.reshape(-1, len(cuts))).reshape(volumes.shape), np.zeros(volumes.shape)
    if not inside.any():
        raise ValueError(f"{window} is too thin for a grid of steps {steps.tolist()}. Simulate instead.")
    values[inside] = evaluate("The function", function, middles[inside])
    return values * volumes * window.volume / volumes[inside].sum()


def _directions(dimension: int) -> Floats:
    if dimension == 1:
        return np.array([[-1.0], [1.0]])
    k = np.arange(_DIRECTIONS) + 0.5
    if dimension == 2:
        return np.column_stack([np.cos(2 * np.pi * k / _DIRECTIONS), np.sin(2 * np.pi * k / _DIRECTIONS)])
    z, turn = 1 - 2 * k / _DIRECTIONS, np.pi * (1 + 5**0.5) * k
    return np.column_stack([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z])


def _pair_excess(model: points.Process, first: Window, second: Window, function: Any) -> float:
    """λ² ∬ f(x) f(y) (g(x − y) − 1) dx dy. Taken against K, it resolves even the tightest clusters."""
    if isinstance(model, points.Poisson):
        return 0.0
    d, intensity = first.dimension, model.intensity_in(first.dimension)
    model.pair_correlation(first.width, d)  # refuses a grid, for which the directions of the lags matter
    steps = np.maximum(np.ptp(first.bounds, axis=1), np.ptp(second.bounds, axis=1)) / _CELLS[d]
    u, v = (_cell_integrals(function, window, steps) for window in (first, second))
    shape = np.add(u.shape, v.shape) - 1
    # ∫ f(x) f(x + h) dx at the lags of the grid. Between them it is linear, if f is constant on the cells.
    lagged = fft.irfftn(fft.rfftn(np.flip(u), shape) * fft.rfftn(v, shape), shape) / steps.prod()
    low, high = (second.bounds - first.bounds[:, ::-1]).T
    near, far = np.linalg.norm(np.maximum(np.maximum(low, -high), 0)), np.linalg.norm(np.maximum(high, -low))
    r = near + (far - near) * np.linspace(0, 1, _RINGS + 1) ** 2
    lags = (r[1:] + r[:-1])[:, None, None] / 2 * _directions(d)
    places = (lags - second.bounds[:, 0] + first.bounds[:, 0]) / steps + np.array(u.shape) - 1
    means = ndimage.map_coordinates(lagged, np.moveaxis(places, 2, 0), order=1, mode="grid-constant").mean(axis=1)
    excess, volumes = np.diff(model.k(r, d) - ball_volume(r, d)), np.diff(ball_volume(r, d))
    # What is constant in g − 1 needs no quadrature.
    level = excess[-1] / volumes[-1]
    return float(intensity**2 * (level * u.sum() * v.sum() + (excess - level * volumes) @ means))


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


def campbell_variance(model: points.Process, function: Any, window: Window) -> float:
    """var Σ f(x) = ∫ f² dΛ + λ² ∬ f(x) f(y) (g(x − y) − 1) dx dy, for a Poisson or a motion-invariant process.

    The double integral is good to about 1%, if f changes little over a hundredth of the window.

    Examples
    --------
    >>> from spatialedu import Box
    >>> round(campbell_variance(points.MixedPoisson(10, shape=2), 1, Box((0, 1))), 6)  # 10 + 10² / 2
    60.0
    """
    squares = campbell_mean(model, lambda x: evaluate("The function", function, x) ** 2, window)
    return squares + _pair_excess(model, window, window, function)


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
    return shared + _pair_excess(model, first, second, 1)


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
