"""Estimating an intensity that varies."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.progress import chunks
from spatialedu.core.raster import Raster, cells_for
from spatialedu.core.types import Floats

CORRECTIONS = ("diggle", "uniform", "none")


def _weights(X: PointPattern, sigma: float, correction: str) -> Floats:
    peak = (2 * np.pi * sigma**2) ** (-X.dimension / 2)
    at_data = validate.one_of("correction", correction, CORRECTIONS) == "diggle"
    return peak / X.window._gaussian_mass(X.coords, sigma) if at_data else np.full(len(X), peak)


def kernel_intensity(X: PointPattern, bandwidth: float, correction: str = "diggle", cells: int = 128**2) -> Raster:
    """Spread each point into a Gaussian bump with standard deviation `bandwidth`, and add the bumps up.

    Parameters
    ----------
    correction : "diggle", "uniform" or "none"
        With e(x) the exact share of a bump at x that lies in the window, the first divides each bump by e(xᵢ), so
        that the estimate integrates to n. The second divides the estimate at x by e(x), so that it is unbiased for a
        constant intensity.
    cells : int
        About how many cells cover the bounding box. Those whose middle is outside the window are NaN.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> round(kernel_intensity(datasets.load("redwood"), 0.1).mass())
    62
    """
    box, sigma = require_pattern(X).window.expanded(0), validate.positive("bandwidth", bandwidth)
    require_storable(8 * validate.integer("cells", cells, 1), "the grid", "Take fewer cells.")
    grid, weights = Raster(np.zeros(cells_for(box, cells)), box), _weights(X, sigma, correction)
    shape, letters = grid.values.shape, "ijk"[: X.dimension]
    axes = [
        low + step * (np.arange(size) + 0.5)
        for low, step, size in zip(box.bounds[:, 0], grid.steps, shape, strict=True)
    ]
    values = np.zeros(shape)
    for start, stop in chunks(len(X), cells / 4 + 4 * sum(shape), "point"):
        bumps = [
            np.exp(-(((x[:, None] - axis) / sigma) ** 2) / 2)
            for x, axis in zip(X.coords[start:stop].T, axes, strict=True)
        ]
        values += np.einsum(
            f"n,{','.join('n' + letter for letter in letters)}->{letters}", weights[start:stop], *bumps, optimize=True
        )
    inside, flat = X.window._holds(centres := grid.centres), values.reshape(-1)
    if correction == "uniform":
        flat[inside] /= X.window._gaussian_mass(centres[inside], sigma)
    flat[~inside] = np.nan
    return Raster(values, box)


def intensity_at_points(
    X: PointPattern, bandwidth: float, correction: str = "diggle", leave_out: bool = True
) -> Floats:
    """`kernel_intensity` at the points themselves, by default each without its own bump. It takes n² steps.

    Examples
    --------
    >>> from spatialedu import Box
    >>> intensity_at_points(PointPattern([0, 1], Box((-9, 9))), 1).round(4)
    array([0.242, 0.242])
    """
    sigma = validate.positive("bandwidth", bandwidth)
    weights, values = _weights(require_pattern(X), sigma, correction), np.empty(len(X))
    for start, stop in chunks(len(X), 4 * len(X), "point"):
        bumps = np.exp(np.maximum(cdist(X.coords[start:stop], X.coords, "sqeuclidean") / (-2 * sigma**2), -700))
        bumps[np.arange(stop - start), np.arange(start, stop)] = not leave_out
        values[start:stop] = bumps @ weights
    return values / X.window._gaussian_mass(X.coords, sigma) if correction == "uniform" else values


def bandwidth_scores(X: PointPattern, bandwidths: ArrayLike) -> Floats:
    """The leave-one-out Poisson log-likelihood Σ log λ̂₋ᵢ(xᵢ) − n of each bandwidth. Higher is better.

    It takes the points as independent, and so picks a small bandwidth for a clustered pattern.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> int(bandwidth_scores(datasets.load("redwood"), [0.01, 0.05, 0.3]).argmax())
    1
    """
    if len(require_pattern(X)) < 2:
        raise ValueError(f"Leaving a point out needs at least two, and there are {len(X)}.")
    with np.errstate(divide="ignore"):
        return np.array(
            [
                np.log(intensity_at_points(X, h)).sum() - len(X)
                for h in np.atleast_1d(validate.finite_array("bandwidths", bandwidths))
            ]
        )
