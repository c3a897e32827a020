"""How balls and spheres overlap, in one to three dimensions."""

from typing import Any

import numpy as np
from scipy import special

from spatialedu.core.types import Floats
from spatialedu.core.windows import ball_volume

_GAUSS_NODES = np.sqrt(0.6) * np.array([[-1], [0], [1]])
_GAUSS_WEIGHTS = np.array([5, 8, 5]) / 9


def _cap(cosine: Any, order: float) -> Floats:
    """P(U > cosine) for U with a density proportional to (1 − u²)^(order − 1), and an order of 0, ½, …, 2."""
    c = np.clip(cosine, -1, 1)
    if order == 0:
        return 0.5 * (cosine <= -1) + 0.5 * (cosine <= 1)
    if order in (0.5, 1.5):
        return (np.arccos(c) - (order > 1) * c * np.sqrt(1 - c * c)) / np.pi
    return (1 - c) / 2 if order == 1 else (1 - c) ** 2 * (2 + c) / 4


def sphere_in_ball(gap: Any, sphere: Any, ball: Any, dimension: int) -> Floats:
    """The share of a sphere that lies in a ball whose centre is `gap` away."""
    product = 2 * gap * sphere
    cosine = (gap**2 + sphere**2 - ball**2) / np.where(product > 0, product, 1)
    return np.where(product > 0, _cap(cosine, (dimension - 1) / 2), gap + sphere <= ball)


def lens(gap: Any, first: Any, second: Any, dimension: int) -> Floats:
    """The volume that two balls of these radii share."""
    total = 0.0
    for a, b in (first, second), (second, first):
        cosine = (gap**2 + a**2 - b**2) / np.where(gap * a > 0, 2 * gap * a, 1)
        total = total + ball_volume(a, dimension) * _cap(cosine, (dimension + 1) / 2)
    return np.where(gap <= np.abs(first - second), ball_volume(np.minimum(first, second), dimension), total)


def kernel_shell(r: Floats, half: float, dimension: int) -> Floats:
    """The integral of 1 − ((‖x‖ − r) / half)² over all x where it is positive. Three nodes give it exactly."""
    span = (1 + np.minimum(r / half, 1)) / 2
    u = 1 + span * (_GAUSS_NODES - 1)
    integral = _GAUSS_WEIGHTS @ ((1 - u * u) * (r + half * u) ** (dimension - 1))
    return dimension * ball_volume(1, dimension) * half * span * integral


def radial_nodes(low: Any, high: Any, dimension: int, count: int = 48) -> tuple[Floats, Floats]:
    """Radii along a new last axis, and weights for integrating a function of the radius over a shell.

    The nodes crowd at both ends, where the integrands here have roots in them.
    """
    angles, weights = special.roots_legendre(count)
    u, du = np.sin(np.pi * (angles + 1) / 4) ** 2, weights * np.pi / 4 * np.sin(np.pi * (angles + 1) / 2)
    low, length = np.asarray(low)[..., None], np.subtract(high, low)[..., None]
    radii = low + length * u
    return radii, length * du * dimension * ball_volume(1, dimension) * radii ** (dimension - 1)
