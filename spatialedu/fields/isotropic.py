"""What the isotropic families share: γ(h) = nugget + variance · (1 − ρ(‖h‖ / scale)) for h ≠ 0."""

import math
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.fields import spectra
from spatialedu.fields._lags import Lags
from spatialedu.fields.models import PRACTICAL_CORRELATION, Model, first_crossing
from spatialedu.fields.special import read_lags


class Shape(NamedTuple):
    """A family's third parameter: the interval that a fit searches, and where it starts."""

    name: str
    low: float
    high: float
    starts: tuple[float, ...]


def describe(model: Any) -> str:
    """A dataclass as one would type it, without the last ten digits of each number."""
    values = {field.name: getattr(model, field.name) for field in fields(model)}
    shown = [f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value}" for name, value in values.items()]
    return f"{type(model).__name__}({', '.join(shown)})"


class Isotropic(Model):
    """The base of the parametric families.

    For a family of your own, make a frozen dataclass with the fields ``variance``, ``scale`` and
    ``nugget``, define `rho`, and set `max_dimension`. Try the formula with `check_covariance` first.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Rational(Isotropic):
    ...     variance: float = 1.0
    ...     scale: float = 1.0
    ...     nugget: float = 0.0
    ...     def rho(self, t):
    ...         return 1 / (1 + t**2)
    >>> round(Rational(scale=2).practical_range ** 2)
    76
    """

    if TYPE_CHECKING:

        @property
        def variance(self) -> float: ...

        @property
        def scale(self) -> float: ...

    _shape: ClassVar[Shape | None] = None
    #: Whether ρ is exactly 0 from the scale on.
    _compact: ClassVar[bool] = False

    def __post_init__(self) -> None:
        validate.assign(
            self,
            variance=validate.number("variance", self.variance, 0),
            scale=validate.positive("scale", self.scale),
            nugget=validate.number("nugget", self.nugget, 0),
        )

    def __repr__(self) -> str:
        return describe(self)

    def rho(self, t: Floats) -> Floats:
        """The correlation at an array of distances t ≥ 0 that are measured in scales, without the nugget."""
        raise NotImplementedError(f"{type(self).__name__} must define rho(self, t).")

    def _complement(self, t: Floats) -> Floats:
        """1 − ρ. Families override this where they can avoid the cancellation at small t."""
        return 1 - self.rho(t)

    def _density(self, u: Floats, dimension: int) -> Floats:
        """The spectral density of ρ."""
        return spectra.spectral_density(self.rho, u, dimension)

    def _frequencies(self, count: int, dimension: int, rng: np.random.Generator) -> Floats:
        """Draw from the spectral measure of ρ. A larger count adds draws and changes none."""
        raise ValueError(f"There is no sampler for the spectrum of {self}. Use another method.")

    @property
    def max_dimension(self) -> float:
        """The highest dimension in which the model is valid; infinite if it is valid in all."""
        return math.inf

    @property
    def isotropic(self) -> bool:
        return True

    @property
    def sill(self) -> float:
        return self.variance + self.nugget

    def distance_at(self, correlation: float) -> float:
        """The first distance at which ρ has fallen to this value, which lies strictly between 0 and 1."""
        if not 0 < validate.number("correlation", correlation) < 1:
            raise ValueError(f"correlation is {correlation}; it must lie strictly between 0 and 1.")
        return self.scale * first_crossing(self.rho, correlation)

    @property
    def practical_range(self) -> float:
        """The range if there is one, and otherwise the distance at which γ has made 95% of its rise."""
        return self.scale if self._compact else self.distance_at(PRACTICAL_CORRELATION)

    @classmethod
    def from_practical_range(cls, practical_range: float, **parameters: float) -> Self:
        """The model with this `practical_range`; the other parameters are given by name."""
        model = cls(scale=1.0, **parameters)  # type: ignore[call-arg]
        if not 0 < (in_scales := model.practical_range) < math.inf:
            raise ValueError(f"{model} has no practical range. Give its scale instead.")
        return replace(model, scale=validate.positive("practical_range", practical_range) / in_scales)  # type: ignore[type-var]

    def spectral_density(self, frequency: ArrayLike, dimension: int) -> Floats:
        """s at frequencies of these lengths, where C(h) = ∫ exp(iω·h) s(ω) dω without the nugget.

        Outside the model's valid dimensions it is negative somewhere.
        """
        u, dimension = self.scale * read_lags("frequency", frequency), validate.integer("dimension", dimension, 1)
        with np.errstate(over="ignore"):
            return (self.variance * self.scale**dimension * np.asarray(self._density(u, dimension)))[()]

    def _rise(self, lags: Lags) -> Floats:
        return self.variance * self._complement(np.asarray(lags.length / self.scale))

    def _fall(self, lags: Lags) -> Floats:
        return self.variance * self.rho(np.asarray(lags.length / self.scale))

    def _objection(self, dimension: int) -> str:
        if dimension <= self.max_dimension:
            return ""
        remedy = "Spherical is valid up to 3, and " * (dimension <= 3)
        return (
            f"{type(self).__name__} is valid up to dimension {self.max_dimension}, and there are {dimension} "
            f"coordinates: some variances would be negative. {remedy}Exponential and Matern are valid in all."
        )

    def _structures(self) -> list[tuple[Any, Floats | None]]:
        return [(replace(self, nugget=0.0), None)] if self.variance else []  # type: ignore[type-var]
