"""How much a point contributes at a distance. Every response falls with the distance."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.core.windows import ball_volume


def _panels(cuts: Floats, order: int = 8) -> tuple[Floats, Floats]:
    """A Gauss rule on each interval between the cuts."""
    nodes, weights = special.roots_legendre(order)
    half = np.diff(cuts)[:, None] / 2
    return (cuts[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


class Response(ABC):
    """A function f of the distance, which can be called on an array."""

    @abstractmethod
    def __call__(self, r: ArrayLike) -> Floats: ...

    @abstractmethod
    def radius_at(self, level: ArrayLike) -> Floats:
        """The distance up to which f exceeds a positive level, or 0 if it never does."""

    @abstractmethod
    def integral(self, power: float = 1, dimension: int = 2, beyond: float = 0.0) -> float:
        """∫ f^power over the places further away than `beyond`. It may be infinite."""

    @abstractmethod
    def _levels(self, dimension: int) -> tuple[Floats, Floats]:
        """Values of f, and the volumes on which it takes them."""

    @abstractmethod
    def _layers(self, dimension: int) -> tuple[Floats, Floats]:
        """Radii and thicknesses of balls that pile up to f."""

    @property
    def reach(self) -> float:
        """Beyond this distance f is 0, or less than 10⁻¹² of its peak."""
        return float(self.radius_at(1e-12))


@dataclass(frozen=True)
class _Fading(Response):
    """exp(−(r / scale)^exponent)."""

    scale: float = 1.0
    _exponent = 1.0

    def __post_init__(self) -> None:
        validate.assign(self, scale=validate.positive("scale", self.scale))

    def __call__(self, r: ArrayLike) -> Floats:
        return np.exp(-((np.asarray(r) / self.scale) ** self._exponent))

    def radius_at(self, level: ArrayLike) -> Floats:
        return self.scale * np.maximum(-np.log(level), 0) ** (1 / self._exponent)

    def integral(self, power: float = 1, dimension: int = 2, beyond: float = 0.0) -> float:
        order = dimension / self._exponent
        whole = ball_volume(self.scale, dimension) * math.gamma(order + 1) / power**order
        return float(whole * special.gammaincc(order, power * (beyond / self.scale) ** self._exponent))

    def _levels(self, dimension: int) -> tuple[Floats, Floats]:
        r, dr = _panels(self.radius_at(np.exp(-np.linspace(0, 40, 201))))
        return self(r), dr * dimension * ball_volume(r, dimension) / r

    def _layers(self, dimension: int) -> tuple[Floats, Floats]:
        t, dt = _panels(np.linspace(0, 25 ** (1 / self._exponent), 61), 4)
        return self.scale * t, dt * self._exponent * t ** (self._exponent - 1) * np.exp(-(t**self._exponent))


class GaussianResponse(_Fading):
    """f = exp(−r² / scale²).

    >>> round(GaussianResponse(1).integral(), 5)
    3.14159
    """

    _exponent = 2.0


class ExponentialResponse(_Fading):
    """f = exp(−r / scale).

    >>> round(ExponentialResponse(3).integral(dimension=1), 9)
    6.0
    """


@dataclass(frozen=True)
class DiscResponse(Response):
    """f = 1 up to the radius, and 0 beyond: the shot noise counts the balls that cover a place.

    >>> DiscResponse(1)([0.5, 1, 2])
    array([1., 1., 0.])
    """

    radius: float = 1.0

    def __post_init__(self) -> None:
        validate.assign(self, radius=validate.positive("radius", self.radius))

    def __call__(self, r: ArrayLike) -> Floats:
        return (np.asarray(r) <= self.radius).astype(float)

    def radius_at(self, level: ArrayLike) -> Floats:
        return np.where(np.asarray(level) < 1, self.radius, 0.0)

    def integral(self, power: float = 1, dimension: int = 2, beyond: float = 0.0) -> float:
        return max(ball_volume(self.radius, dimension) - ball_volume(beyond, dimension), 0.0)

    def _levels(self, dimension: int) -> tuple[Floats, Floats]:
        return np.ones(1), np.array([ball_volume(self.radius, dimension)])

    def _layers(self, dimension: int) -> tuple[Floats, Floats]:
        return np.array([self.radius]), np.ones(1)


@dataclass(frozen=True)
class PowerLaw(Response):
    """f = max(r, core)^−exponent, the path loss of a radio signal. Without a core it is infinite at the point.

    >>> PowerLaw(4, core=1)([0.5, 2]), PowerLaw(4).integral()
    (array([1.    , 0.0625]), inf)
    """

    exponent: float = 4.0
    core: float = 0.0

    def __post_init__(self) -> None:
        validate.assign(
            self, exponent=validate.positive("exponent", self.exponent), core=validate.number("core", self.core, 0)
        )

    reach = property(lambda self: math.inf)

    def __call__(self, r: ArrayLike) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return np.maximum(np.asarray(r, float), self.core) ** -self.exponent

    def radius_at(self, level: ArrayLike) -> Floats:
        radius = np.asarray(level, float) ** (-1 / self.exponent)
        return np.where(radius > self.core, radius, 0.0)

    def integral(self, power: float = 1, dimension: int = 2, beyond: float = 0.0) -> float:
        decay, start = power * self.exponent, max(beyond, self.core)
        if decay <= dimension or not start:
            return math.inf
        whole = ball_volume(start, dimension) * decay / (decay - dimension)
        return float((whole - ball_volume(beyond, dimension)) * start**-decay)

    def _outwards(self, step: float, order: int) -> tuple[Floats, Floats, float]:
        """Radii from the core to where f has fallen by e⁻⁴⁰, weights in their logarithm, and the last radius."""
        logs, weights = _panels(np.arange(0, 40 + step / 2, step) / self.exponent, order)
        return self.core * np.exp(logs), weights, self.core * math.exp(40 / self.exponent)

    def _levels(self, dimension: int) -> tuple[Floats, Floats]:
        r, weights, end = self._outwards(0.2, 8)
        volumes = dimension * ball_volume(r, dimension) * weights
        rest = self.integral(1, dimension, end) / self(end)  # so faint that only its mean matters
        return self(np.r_[self.core, r, end]), np.r_[ball_volume(self.core, dimension), volumes, rest]

    def _layers(self, dimension: int) -> tuple[Floats, Floats]:
        r, weights, _ = self._outwards(0.25, 3)
        return r, self.exponent * self(r) * weights


def require_response(response: Any, dimension: int) -> Response:
    """Require one whose sum over a stationary process is finite."""
    if not isinstance(response, Response):
        raise TypeError(
            f"response is {response!r}; give se.measures.GaussianResponse(scale), ExponentialResponse, DiscResponse or "
            "PowerLaw. The function shot_noise takes any response."
        )
    if isinstance(response, PowerLaw) and response.exponent <= dimension:
        raise ValueError(
            f"The path-loss exponent is {response.exponent:g}; it must be above {dimension}, the dimension. "
            "Otherwise the distant points add up to infinity, with or without a core."
        )
    return response
