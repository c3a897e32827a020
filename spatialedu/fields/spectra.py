"""Between an isotropic covariance and its spectrum, with C(h) = ∫ exp(iω·h) s(ω) dω."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError
from spatialedu.core.progress import chunks
from spatialedu.core.sampling import sample_by_rejection
from spatialedu.core.types import Floats
from spatialedu.fields.special import omega, read_lags

_MOST_PANELS, _NODES = 200_000, 12


def sphere_area(dimension: int) -> float:
    """The surface of the unit sphere in ℝ^dimension."""
    return 2 * np.pi ** (dimension / 2) / special.gamma(dimension / 2)


def vectorised(function: Callable[[Any], Any]) -> Callable[[Floats], Floats]:
    """Make a user's function of a distance take an array of any shape, even if it was written for one number."""
    if not callable(function):
        raise TypeError(f"function is {function!r}; give a function of the distance.")

    def evaluate(h: Floats) -> Floats:
        with np.errstate(all="ignore"):
            try:
                result = np.broadcast_to(function(h.flatten()), h.size)
            except (TypeError, ValueError):
                result = np.array([function(distance) for distance in h.ravel()])
        return validate.real_array("The function's result", result).reshape(h.shape)

    return evaluate


def _reach_of(covariance: Callable[[Floats], Floats], dimension: int) -> float:
    """A distance beyond which the integrand is negligible."""
    h = np.geomspace(1e-12, 1e12, 2401)
    mass = np.nan_to_num(np.abs(covariance(h))) * h**dimension
    matters = np.flatnonzero(mass > 1e-11 * mass.max())
    if not len(matters) or matters[-1] == len(h) - 1:
        raise ValueError("The covariance does not die out fast enough to be integrated. Give reach= to cut it off.")
    return h[matters[-1] + 1]


def spectral_density(
    function: Callable[[Any], Any], frequency: ArrayLike, dimension: int, reach: float | None = None
) -> Floats:
    """The Hankel transform s(ω) = (2π)^−d |S^(d−1)| ∫ Ω_d(‖ω‖r) C(r) r^(d−1) dr, by quadrature.

    A continuous, integrable function is a covariance in ℝ^d if and only if this is nowhere negative.

    Parameters
    ----------
    function
        C, as a function of the distance.
    frequency : array_like
        Values of ‖ω‖.
    reach : float, optional
        Where the integral stops; by default where C has died out. If C ends in a corner or a jump, give
        that distance for full accuracy.

    Examples
    --------
    >>> spectral_density(lambda h: np.exp(-h), [0, 1], dimension=1) * np.pi  # 1 / (1 + ω²)
    array([1. , 0.5])
    >>> bool(spectral_density(lambda h: 1 - h, 8, dimension=2, reach=1) < 0)
    True
    """
    covariance, u = vectorised(function), validate.finite_array("frequency", read_lags("frequency", frequency))
    dimension = validate.integer("dimension", dimension, 1, 20)
    reach = _reach_of(covariance, dimension) if reach is None else validate.positive("reach", reach)
    panels = 100 + reach * u.max(initial=0) / 4
    if panels > _MOST_PANELS:
        raise TooLargeError(f"The frequency {u.max():g} is too high to integrate out to {reach:g}. Lower one of them.")
    # Equal panels for the oscillation, and ever shorter ones towards the ends, where C may have a cusp.
    shrinking = 0.6 ** np.arange(1, 70)
    cuts = reach * np.unique(np.r_[np.linspace(0, 1, int(panels)), shrinking, 1 - shrinking[8:30]])
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    half = np.diff(cuts)[:, None] / 2
    r = (cuts[:-1, None] + half * (nodes + 1)).ravel()
    mass = validate.finite_array("The function", covariance(r), "It must be finite at every distance.")
    mass *= (half * weights).ravel() * r ** (dimension - 1)
    flat, result = u.ravel(), np.empty(u.size)
    for start, stop in chunks(u.size, 10 * len(r), "frequency"):
        result[start:stop] = omega(np.outer(flat[start:stop], r), dimension) @ mass
    return (sphere_area(dimension) / (2 * np.pi) ** dimension * result.reshape(u.shape))[()]


def directions(count: int, dimension: int, rng: np.random.Generator) -> Floats:
    """Independent uniform points on the unit sphere."""
    vectors = rng.standard_normal((count, dimension))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def ball_frequencies(count: int, dimension: int, rng: np.random.Generator) -> Floats:
    """Draw from the spectrum of the overlap of two balls of diameter 1, in up to three dimensions."""
    headings = directions(count, dimension, rng.spawn(1)[0])
    # Half the length has a density proportional to J²(r) / r, which stays below 1 / (1 + r²).
    lengths = sample_by_rejection(
        lambda r: special.jv(dimension / 2, r) ** 2 / r,
        lambda size, rng: np.abs(rng.standard_cauchy(size)),
        lambda r: 1 / (1 + r**2),
        count,
        rng,
    )
    return 2 * lengths.draws[:, None] * headings
