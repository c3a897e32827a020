"""Exact results for the infinite four-neighbour square grid without external field."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize
from scipy.special import ellipkm1

from spatialedu.core import validate
from spatialedu.core.types import Floats


def critical_beta(colours: int = 2) -> float:
    """The β of the phase transition, log(1 + √colours).

    Examples
    --------
    >>> round(critical_beta(), 3)
    0.881
    """
    return float(np.log1p(np.sqrt(validate.integer("colours", colours, 2))))


def onsager_magnetisation(beta: ArrayLike) -> Floats:
    """The spontaneous magnetisation of the Ising model, as announced by Onsager and derived by Yang (1952).

    It is (1 − sinh(β)⁻⁴)^(1/8) above the critical β, and 0 up to it.

    Examples
    --------
    >>> onsager_magnetisation([0.5, 1.0]).round(4)
    array([0.    , 0.9113])
    """
    sinh = np.sinh(np.clip(validate.finite_array("beta", beta), 0, 50))
    return (1 - np.where(sinh > 1 + 1e-15, sinh, 1) ** -4.0) ** 0.125


def onsager_agreement(beta: ArrayLike) -> Floats:
    """The probability that two neighbours agree in the Ising model, from Onsager's (1944) energy.

    It is (1 + ρ)/2, with ρ = coth(β) (1/2 + κ K(k)/π), κ = 2 tanh²(β) − 1, and K the complete
    elliptic integral of the first kind with modulus k = √(1 − κ²).

    Examples
    --------
    >>> onsager_agreement([0, critical_beta()]).round(4)
    array([0.5   , 0.8536])
    """
    b = validate.finite_array("beta", beta)
    tiny = np.abs(b) < 1e-3  # the formula is 0/0 at β = 0, where its series is accurate
    tanh = np.tanh(np.where(tiny, 1, b))
    kappa = 2 * tanh**2 - 1
    correlation = (0.5 + kappa * ellipkm1(np.maximum(kappa**2, 1e-300)) / np.pi) / tanh
    t = np.tanh(b / 2)
    return (1 + np.where(tiny, t + 2 * t**3, correlation)) / 2


def onsager_beta(agreement: float) -> float:
    """The β at which `onsager_agreement` has this value. On a large torus that is the maximum likelihood estimate.

    A share below ½ gives a negative β: turning over one half of a chessboard swaps agreement and disagreement.

    Examples
    --------
    >>> round(onsager_beta(float(onsager_agreement(0.7))), 6)
    0.7
    """
    if not 1e-9 < validate.number("agreement", agreement) < 1 - 1e-9:
        raise ValueError(f"agreement is {agreement}; it must lie strictly between 0 and 1, or β would be infinite.")
    excess = abs(agreement - 0.5)
    return float(np.sign(agreement - 0.5) * optimize.brentq(lambda b: onsager_agreement(b) - 0.5 - excess, 0, 10))
