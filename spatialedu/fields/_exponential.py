"""1 − eˣ in lanes. NumPy's ``expm1`` is vectorised only with AVX-512."""

import math

import numpy as np

from spatialedu.core._kernels import lean_kernel
from spatialedu.core._lanes import LANES, Lanes, as_exponent, if_less, load, spread, store
from spatialedu.core.types import Floats

_LOG_2, _NEGLIGIBLE = math.log(2), -40.0
# Adding this rounds a number to an integer k, and leaves the exponent field of 2ᵏ in the lowest bits.
_ROUNDER = 1.5 * 2.0**52 + 1023
# Taylor's series of (eʳ − 1 − r) / r², highest power first, which is exact to rounding for |r| ≤ ½ log 2.
_SERIES = np.array([1 / math.factorial(power) for power in range(13, 1, -1)])


@lean_kernel
def _in_lanes(x: Lanes) -> Lanes:
    """With x = k log 2 + r, the result is (1 − 2ᵏ) − 2ᵏ (eʳ − 1), and near 0 nothing cancels."""
    x = if_less(x, spread(_NEGLIGIBLE), spread(_NEGLIGIBLE), x)
    rounded = x * spread(1 / _LOG_2) + spread(_ROUNDER)
    r, power = x - (rounded - spread(_ROUNDER)) * spread(_LOG_2), as_exponent(rounded)
    series = spread(_SERIES[0])
    for term in range(1, len(_SERIES)):
        series = series * r + spread(_SERIES[term])
    return (spread(1.0) - power) - power * (r + r * r * series)


@lean_kernel
def _fill(x: Floats, unit: float, height: float, result: Floats) -> None:
    whole = len(x) // LANES * LANES
    for i in range(0, whole, LANES):
        store(result, i, spread(height) * _in_lanes(load(x, i) / spread(unit)))
    for i in range(whole, whole + LANES):
        result[i] = x[i] if i < len(x) else 0.0
    store(result, whole, spread(height) * _in_lanes(load(result, whole) / spread(unit)))


def one_minus_exp(x: Floats, unit: float = 1.0, height: float = 1.0) -> Floats:
    """height · (1 − exp(x / unit)) for x / unit ≤ 0 of any shape, with a relative error of a few roundings."""
    given = np.asarray(x, float)
    result = np.empty(given.size + LANES)
    _fill(given.ravel(), unit, height, result)
    return result[: given.size].reshape(given.shape)
