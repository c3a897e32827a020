"""Exponentials and logarithms in lanes, good to a few roundings. Those of the C library do not vectorise."""

import math

import numpy as np

from spatialedu.core._kernels import lean_kernel
from spatialedu.core._lanes import Lanes, as_exponent, if_less, split_exponent, spread
from spatialedu.core.types import Floats

_LOG_2, _ROOT_2 = math.log(2), math.sqrt(2)
# Adding this rounds a number to an integer k, and leaves the exponent field of 2ᵏ in the lowest bits.
_ROUNDER = 1.5 * 2.0**52 + 1023
# Taylor's series, highest power first. That of (eʳ − 1 − r) / r² is exact to rounding for |r| ≤ ½ log 2,
# and that of 2 artanh(s) / s, in s², for |s| ≤ (√2 − 1) / (√2 + 1).
_EXP_SERIES = np.array([1 / math.factorial(power) for power in range(13, 1, -1)])
_LOG_SERIES = 2 / np.arange(19.0, 0, -2)


@lean_kernel
def _polynomial(coefficients: Floats, x: Lanes) -> Lanes:
    total = spread(coefficients[0])
    for term in range(1, len(coefficients)):
        total = total * x + spread(coefficients[term])
    return total


@lean_kernel
def exp_parts(x: Lanes) -> tuple[Lanes, Lanes]:
    """2ᵏ and eʳ − 1, where x = k log 2 + r. It needs |x| ≤ 708."""
    rounded = x * spread(1 / _LOG_2) + spread(_ROUNDER)
    r = x - (rounded - spread(_ROUNDER)) * spread(_LOG_2)
    return as_exponent(rounded), r + r * r * _polynomial(_EXP_SERIES, r)


@lean_kernel
def logarithm(x: Lanes) -> Lanes:
    """Of finite numbers from 2⁻¹⁰²² up."""
    fraction, exponent = split_exponent(x)
    exponent = if_less(fraction, spread(_ROOT_2), exponent, exponent + spread(1.0))
    fraction = if_less(fraction, spread(_ROOT_2), fraction, fraction * spread(0.5))
    s = (fraction - spread(1.0)) / (fraction + spread(1.0))
    return exponent * spread(_LOG_2) + s * _polynomial(_LOG_SERIES, s * s)
