"""1 − eˣ in lanes. NumPy's ``expm1`` is vectorised only with AVX-512."""

import numpy as np

from spatialedu.core._kernels import lean_kernel
from spatialedu.core._lane_functions import exp_parts
from spatialedu.core._lanes import LANES, Lanes, if_less, load, spread, store
from spatialedu.core.types import Floats

_NEGLIGIBLE = -40.0


@lean_kernel
def _in_lanes(x: Lanes) -> Lanes:
    """With x = k log 2 + r, the result is (1 − 2ᵏ) − 2ᵏ (eʳ − 1), and near 0 nothing cancels."""
    power, excess = exp_parts(if_less(x, spread(_NEGLIGIBLE), spread(_NEGLIGIBLE), x))
    return (spread(1.0) - power) - power * excess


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
