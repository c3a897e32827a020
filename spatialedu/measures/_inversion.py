"""A distribution function from its Laplace transform."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from spatialedu.core.types import Floats

_DAMPING, _AVERAGED = 18.4, 11


def cdf_from_laplace(transform: Callable[[Any], Any], x: Floats, terms: int = 30) -> Floats:
    """P(S ≤ x) at positive x from E exp(−tS), which must take complex arrays: Abate and Whitt's Euler summation.

    The error is about 10⁻⁸ where the law is smooth. A narrow law needs about twice mean / sd more `terms`.
    """
    k = np.arange(terms + _AVERAGED + 1)
    weights = np.r_[np.ones(terms + 1), special.bdtrc(np.arange(_AVERAGED), _AVERAGED, 0.5)] * (-1.0) ** k
    weights[0] /= 2
    nodes = _DAMPING / 2 + 1j * np.pi * k
    values = [np.real(transform(nodes / place) / nodes) @ weights for place in x]
    return np.clip(math.exp(_DAMPING / 2) * np.array(values), 0, 1)
