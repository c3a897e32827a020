"""Second-order summaries of a process whose intensity varies: each point counts as one over the intensity there."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.types import Floats
from spatialedu.core.windows import evaluate
from spatialedu.points._covariates import look_up
from spatialedu.points.pairs import PairWeights, root_of, weighted_g, weighted_k
from spatialedu.points.poisson import Poisson
from spatialedu.points.summary import Summary


def _weights(X: PointPattern, intensity: Any, renormalise: bool) -> PairWeights:
    given = getattr(intensity, "model", intensity)
    given = given.intensity if isinstance(given, Poisson) else given
    if not callable(given) and np.asarray(given).dtype == object:
        raise TypeError(f"intensity is {given!r}; give numbers, a function, a Raster, or a Poisson model or fit.")
    points = require_pattern(X).coords
    values: Floats = (
        look_up("intensity", given, points, X.window) if callable(given) else evaluate("intensity", given, points)
    )
    if len(bad := np.flatnonzero(~((values > 1e-12 * X.intensity) & np.isfinite(values)))):
        raise ValueError(
            f"intensity is {values[bad[0]]:g} at the point in row {validate.listing(bad)}; it must be positive "
            "at every point. For a kernel estimate, take a larger bandwidth."
        )
    inverse = 1 / values
    if renormalise and len(X):
        inverse *= X.window.volume / inverse.sum()
    return PairWeights(inverse, inverse, X.window.volume**2, 1.0)


def inhomogeneous_k(
    X: PointPattern,
    intensity: Any,
    r: ArrayLike | None = None,
    correction: str = "isotropic",
    renormalise: bool = False,
) -> Summary:
    """The sum of wᵢⱼ / (λ(xᵢ) λ(xⱼ) |W|) over ordered pairs at a distance ≤ r.

    With the true intensity it is unbiased, and is ω_d r^d for any Poisson process (Baddeley, Møller and Waagepetersen
    2000). An intensity that was estimated from the same points absorbs some of their clustering.
    See `k_function` for `r` and `correction`.

    Parameters
    ----------
    intensity
        One value for each point, such as `intensity_at_points` gives; a function; a `Raster`; or a Poisson model
        or fit.
    renormalise : bool
        Scale the intensity so that Σ 1 / λ(xᵢ) is |W|, its mean. That adds a little bias, and removes much noise.
        Except for the border correction, it is spatstat's ``normpower=2``.

    Examples
    --------
    >>> from spatialedu import Box
    >>> X = PointPattern([[4, 4], [4, 5], [6, 4]], Box((0, 10), (0, 10)))
    >>> inhomogeneous_k(X, [0.1, 0.05, 0.02], [1, 2]).value
    array([ 4., 14.])
    """
    return weighted_k("K_inhom", X, r, correction, _weights(X, intensity, renormalise))


def inhomogeneous_l(
    X: PointPattern,
    intensity: Any,
    r: ArrayLike | None = None,
    correction: str = "isotropic",
    renormalise: bool = False,
) -> Summary:
    """`inhomogeneous_k` as a radius, which is r for a Poisson process.

    Examples
    --------
    >>> from spatialedu import Box
    >>> inhomogeneous_l(PointPattern([4, 5], Box((0, 10))), 0.2, [1]).value.round(6)
    array([2.5])
    """
    return root_of(inhomogeneous_k(X, intensity, r, correction, renormalise))


def inhomogeneous_pair_correlation(
    X: PointPattern,
    intensity: Any,
    r: ArrayLike | None = None,
    correction: str = "isotropic",
    bandwidth: float | None = None,
    renormalise: bool = False,
) -> Summary:
    """`pair_correlation` with the weights of `inhomogeneous_k`.

    Examples
    --------
    >>> from spatialedu import Box
    >>> inhomogeneous_pair_correlation(PointPattern([4, 5], Box((0, 10))), 0.5, [1], bandwidth=0.1).value.round(6)
    array([3.])
    """
    return weighted_g("g_inhom", X, r, correction, bandwidth, _weights(X, intensity, renormalise))
