"""The parametric families. Each is a function of t = ‖h‖ / scale, and `variance` excludes the nugget."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.fields import spectra
from spatialedu.fields._exponential import one_minus_exp
from spatialedu.fields._lags import Lags
from spatialedu.fields.isotropic import Isotropic, Shape, describe
from spatialedu.fields.models import Model
from spatialedu.fields.special import log_matern, omega, omega_complement


@dataclass(frozen=True, repr=False)
class Nugget(Model):
    """White noise: γ(h) = nugget for every h ≠ 0.

    Examples
    --------
    >>> Nugget(2).covariance([0, 1e-9])
    array([2., 0.])
    """

    nugget: float = 1.0

    def __post_init__(self) -> None:
        validate.assign(self, nugget=validate.number("nugget", self.nugget, 0))

    def __repr__(self) -> str:
        return describe(self)

    @property
    def sill(self) -> float:
        return self.nugget

    @property
    def isotropic(self) -> bool:
        return True

    def _rise(self, lags: Lags) -> Floats:
        return np.zeros(lags.length.shape)

    _fall = _rise

    def _objection(self, dimension: int) -> str:
        return ""

    def _times(self, factor: float) -> Self:
        return type(self)(self.nugget * factor)

    def _structures(self) -> list[tuple[Any, Floats | None]]:
        return []


class _GaussianMixture(Isotropic):
    """ρ(t) = E exp(−S t²) for a random S > 0, which is what being valid in every dimension means."""

    def _log_rho(self, t: Floats) -> Floats:
        raise NotImplementedError

    def _mixing(self, count: int, rng: Generator) -> Floats:
        raise NotImplementedError

    def rho(self, t: Floats) -> Floats:
        return np.exp(self._log_rho(t))

    def _complement(self, t: Floats) -> Floats:
        return one_minus_exp(self._log_rho(t))

    def _frequencies(self, count: int, dimension: int, rng: Generator) -> Floats:
        mixing = np.minimum(self._mixing(count, rng.spawn(1)[0]), 1e30)
        return rng.standard_normal((count, dimension)) * np.sqrt(2 * mixing)[:, None]


class _WhittleMatern(_GaussianMixture):
    smoothness: float

    def _log_rho(self, t: Floats) -> Floats:
        return log_matern(t, self.smoothness)

    def _mixing(self, count: int, rng: Generator) -> Floats:
        # By inversion, so that one seed gives similar frequencies for similar models.
        return 0.25 / np.maximum(special.gammaincinv(self.smoothness, rng.random(count)), 1e-300)

    def _density(self, u: Floats, dimension: int) -> Floats:
        constant = special.poch(self.smoothness, dimension / 2) / np.pi ** (dimension / 2)
        return constant * np.exp(-(self.smoothness + dimension / 2) * np.log1p(u**2))


@dataclass(frozen=True, repr=False)
class Exponential(_WhittleMatern):
    """ρ = exp(−t). Continuous but rough; the practical range is 3.0 scales.

    Examples
    --------
    >>> Exponential(variance=2, scale=10, nugget=1).semivariogram([0, 10, np.inf]).round(3)
    array([0.   , 2.264, 3.   ])
    """

    variance: float = 1.0
    scale: float = 1.0
    nugget: float = 0.0
    smoothness: ClassVar[float] = 0.5  # type: ignore[misc]

    def _rise(self, lags: Lags) -> Floats:
        return one_minus_exp(lags.length, -self.scale, self.variance)  # the same numbers, in one pass


@dataclass(frozen=True, repr=False)
class Matern(_WhittleMatern):
    """ρ = t^ν K_ν(t) / (2^(ν−1) Γ(ν)), with ν the smoothness and no factor √(2ν).

    The field has k derivatives if and only if ν > k. ν = ½ is `Exponential`.

    Examples
    --------
    >>> round(Matern(scale=10, smoothness=1.5).practical_range, 1)
    47.4
    """

    variance: float = 1.0
    scale: float = 1.0
    smoothness: float = 1.5
    nugget: float = 0.0
    _shape = Shape("smoothness", 0.05, 50, (0.4, 1.2, 4))

    def __post_init__(self) -> None:
        super().__post_init__()
        validate.assign(self, smoothness=validate.positive("smoothness", self.smoothness))


@dataclass(frozen=True, repr=False)
class Gaussian(_GaussianMixture):
    """ρ = exp(−t²). Infinitely smooth, so that without a nugget its matrices are often singular to rounding.

    Examples
    --------
    >>> Gaussian.from_practical_range(100, variance=3)
    Gaussian(variance=3, scale=57.7761, nugget=0)
    """

    variance: float = 1.0
    scale: float = 1.0
    nugget: float = 0.0

    def _log_rho(self, t: Floats) -> Floats:
        return -(t**2)

    def _mixing(self, count: int, rng: Generator) -> Floats:
        return np.ones(count)

    def _density(self, u: Floats, dimension: int) -> Floats:
        return np.exp(-(u**2) / 4) / (4 * np.pi) ** (dimension / 2)


@dataclass(frozen=True, repr=False)
class PoweredExponential(_GaussianMixture):
    """ρ = exp(−t^exponent) with 0 < exponent ≤ 2, also called generalised exponential or stable.

    Examples
    --------
    >>> float(PoweredExponential(exponent=0.5).covariance(4).round(4))
    0.1353
    """

    variance: float = 1.0
    scale: float = 1.0
    exponent: float = 1.5
    nugget: float = 0.0
    _shape = Shape("exponent", 0.1, 2, (0.6, 1.2, 1.8))

    def __post_init__(self) -> None:
        super().__post_init__()
        validate.assign(self, exponent=stable_exponent("exponent", self.exponent))

    def _log_rho(self, t: Floats) -> Floats:
        return -(t**self.exponent)

    def _mixing(self, count: int, rng: Generator) -> Floats:
        """A positive stable law, by Kanter's (1975) representation."""
        u, v = 1 - rng.random((count, 2)).T
        a, angle, waiting = self.exponent / 2, np.pi * u, 1e-300 - np.log(v)
        with np.errstate(over="ignore"):
            ratio = (np.sin((1 - a) * angle) / waiting) ** (1 - a) / np.sin(angle)
            return np.sin(a * angle) * ratio ** (1 / a)


@dataclass(frozen=True, repr=False)
class Cauchy(_GaussianMixture):
    """ρ = (1 + t²)^−decay. It is smooth, and has a long memory in d dimensions if the decay is at most d / 2.

    Examples
    --------
    >>> float(Cauchy(decay=2).covariance(3).round(4))
    0.01
    """

    variance: float = 1.0
    scale: float = 1.0
    decay: float = 2.0
    nugget: float = 0.0
    _shape = Shape("decay", 0.05, 50, (0.4, 1.2, 4))

    def __post_init__(self) -> None:
        super().__post_init__()
        validate.assign(self, decay=validate.positive("decay", self.decay))

    def _log_rho(self, t: Floats) -> Floats:
        return -self.decay * np.log1p(t**2)

    def _mixing(self, count: int, rng: Generator) -> Floats:
        return special.gammaincinv(self.decay, rng.random(count))

    def _density(self, u: Floats, dimension: int) -> Floats:
        order, volume = self.decay - dimension / 2, (4 * np.pi) ** (dimension / 2)
        if order > 0:
            return np.exp(log_matern(u, order)) / (special.poch(order, dimension / 2) * volume)
        safe = np.where(u > 0, u, 1)
        return (
            np.where(u > 0, 2 * (safe / 2) ** order * special.kv(order, safe) / math.gamma(self.decay), np.inf) / volume
        )


def stable_exponent(name: str, value: float) -> float:
    if not 0 < validate.number(name, value) <= 2:
        raise ValueError(f"{name} is {value}; no field has such a covariance unless 0 < {name} ≤ 2.")
    return float(value)


@dataclass(frozen=True, repr=False)
class _Overlap(Isotropic):
    """ρ is the share of a ball of diameter `scale` that a copy at distance ‖h‖ covers."""

    variance: float = 1.0
    scale: float = 1.0
    nugget: float = 0.0
    _compact = True
    _ball: ClassVar[int]

    @property
    def max_dimension(self) -> float:
        return self._ball

    def rho(self, t: Floats) -> Floats:
        return 1 - self._complement(t)

    def _density(self, u: Floats, dimension: int) -> Floats:
        if dimension != self._ball:
            return spectra.spectral_density(self.rho, u, dimension, reach=1)
        volume = spectra.sphere_area(dimension) / dimension / 2**dimension
        return volume / (2 * np.pi) ** dimension * omega(u / 2, dimension + 2) ** 2

    def _frequencies(self, count: int, dimension: int, rng: Generator) -> Floats:
        return spectra.ball_frequencies(count, self._ball, rng)[:, :dimension]


class Spherical(_Overlap):
    """ρ = 1 − 3t/2 + t³/2 up to t = 1, and 0 beyond: the overlap of two balls. Valid up to dimension 3.

    Examples
    --------
    >>> Spherical(scale=4).semivariogram([2, 4, 6])
    array([0.6875, 1.    , 1.    ])
    """

    _ball = 3

    def _complement(self, t: Floats) -> Floats:
        t = np.minimum(t, 1)
        return t * (1.5 - 0.5 * t * t)


class Circular(_Overlap):
    """ρ = (2/π)(arccos t − t √(1 − t²)) up to t = 1: the overlap of two discs. Valid up to dimension 2.

    Examples
    --------
    >>> Circular().is_valid_in(2), Circular().is_valid_in(3)
    (True, False)
    """

    _ball = 2

    def _complement(self, t: Floats) -> Floats:
        t = np.minimum(t, 1)
        return (np.arcsin(t) + t * np.sqrt(1 - t * t)) / (np.pi / 2)


class Triangular(_Overlap):
    """ρ = 1 − t up to t = 1: the overlap of two intervals. Valid on the line only.

    Examples
    --------
    >>> float(Triangular(scale=4).covariance(1))
    0.75
    """

    _ball = 1

    def _complement(self, t: Floats) -> Floats:
        return np.minimum(t, 1)


@dataclass(frozen=True, repr=False)
class Wave(Isotropic):
    """ρ = Ω_d(t), a hole effect: all waves have the length 2π · scale. Valid up to the given dimension d.

    Examples
    --------
    >>> float(Wave(dimension=3).covariance(1.5 * np.pi).round(4))  # sin(t) / t
    -0.2122
    """

    variance: float = 1.0
    scale: float = 1.0
    dimension: int = 3
    nugget: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        validate.assign(self, dimension=validate.integer("dimension", self.dimension, 1))

    @property
    def max_dimension(self) -> float:
        return self.dimension

    def rho(self, t: Floats) -> Floats:
        return omega(t, self.dimension)

    def _complement(self, t: Floats) -> Floats:
        return omega_complement(t, self.dimension)

    def _density(self, u: Floats, dimension: int) -> Floats:
        if dimension >= self.dimension:
            raise ValueError(f"{self} has a spectral density only below dimension {self.dimension}.")
        half, inside = (self.dimension - dimension) / 2, u < 1
        constant = special.poch(half, dimension / 2) / np.pi ** (dimension / 2)
        return inside * constant * (1 - np.where(inside, u, 0) ** 2) ** (half - 1)

    def _frequencies(self, count: int, dimension: int, rng: Generator) -> Floats:
        shown = rng.standard_normal((count, dimension))
        hidden = rng.spawn(1)[0].gamma((self.dimension - dimension) / 2, 2, count)
        return shown / np.sqrt((shown**2).sum(axis=1) + hidden)[:, None]


@dataclass(frozen=True, repr=False)
class Power(Isotropic):
    """γ = nugget + variance · t^exponent with 0 < exponent < 2. It has no sill, range or covariance.

    The Gaussian field is Lévy's fractional Brownian field with Hurst index exponent / 2. The scale only
    sets the unit: `variance` is the rise of γ at the distance `scale`.

    Examples
    --------
    >>> Power(variance=0.5).semivariogram([1, 4])  # Brownian motion
    array([0.5, 2. ])
    """

    variance: float = 1.0
    scale: float = 1.0
    exponent: float = 1.0
    nugget: float = 0.0
    _shape = Shape("exponent", 0.02, 1.99, (0.3, 0.7, 1.1, 1.5, 1.9))

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < validate.number("exponent", self.exponent) < 2:
            raise ValueError(f"exponent is {self.exponent}; it must lie strictly between 0 and 2.")
        validate.assign(self, exponent=float(self.exponent))

    @property
    def sill(self) -> float:
        return math.inf

    @property
    def practical_range(self) -> float:
        return math.inf

    def rho(self, t: Floats) -> Floats:
        raise ValueError(f"{self} has no sill, and so no correlation function and no finite spectrum.")

    def _complement(self, t: Floats) -> Floats:
        return t**self.exponent
