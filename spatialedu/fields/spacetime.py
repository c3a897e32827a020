"""Models in space and time. Time is the last coordinate."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.fields._lags import Lags
from spatialedu.fields.families import stable_exponent
from spatialedu.fields.isotropic import describe
from spatialedu.fields.models import Model, require_model
from spatialedu.fields.special import read_lags

_SPACE, _TIME = slice(None, -1), slice(-1, None)
_NEEDS_TIME = "A space-time model needs at least two coordinates, of which time is the last."


class SpaceTime(Model):
    """The base of models whose lag is a distance h and a time u."""

    def _rise(self, lags: Lags) -> Floats:
        return self.sill - self.nugget - self._fall(lags)

    def covariance_at(self, h: ArrayLike, u: ArrayLike) -> Floats:
        """C at distances h and time lags u, which are broadcast against each other."""
        require_model(self, 2)
        return self._covariance(Lags.of(np.stack(np.broadcast_arrays(read_lags("h", h), read_lags("u", u)), -1)))[()]


@dataclass(frozen=True, repr=False)
class Separable(SpaceTime):
    """C(h, u) = C_space(h) · C_time(u), plus a nugget at h = 0 and u = 0.

    On stations that are observed at the same times, the covariance matrix is a Kronecker product.

    Examples
    --------
    >>> from spatialedu.fields import Spherical, Triangular
    >>> float(Separable(Spherical(scale=4), Triangular(scale=2)).covariance_at(2, 1))
    0.15625
    """

    space: Model
    time: Model
    nugget: float = 0.0

    def __post_init__(self) -> None:
        for factor in require_model(self.space), require_model(self.time, 1):
            if not factor.bounded:
                raise ValueError(f"{factor} has no sill; both factors must be covariance functions.")
        validate.assign(self, nugget=validate.number("nugget", self.nugget, 0))

    def __repr__(self) -> str:
        return describe(self)

    @property
    def sill(self) -> float:
        return self.space.sill * self.time.sill + self.nugget

    def _fall(self, lags: Lags) -> Floats:
        return self.space._covariance(lags.axes(_SPACE)) * self.time._covariance(lags.axes(_TIME))

    def _objection(self, dimension: int) -> str:
        return self.space._objection(dimension - 1) if dimension > 1 else _NEEDS_TIME

    def _times(self, factor: float) -> Self:
        return replace(self, space=self.space._times(factor), nugget=self.nugget * factor)


@dataclass(frozen=True, repr=False)
class Gneiting(SpaceTime):
    """Gneiting's (2002) model, in which small features fade sooner than large ones.

    C(h, u) = variance · ψ^−decay · exp(−(‖h‖ / (scale · ψ^(interaction/2)))^space_exponent),
    where ψ = 1 + |u / time_scale|^time_exponent.

    The interaction lies in [0, 1] and changes neither C(h, 0) nor C(0, u); 0 is separable. The model is
    valid in d dimensions of space if decay ≥ interaction · d / 2.

    Examples
    --------
    >>> [float(Gneiting(interaction=b).covariance_at(h=2, u=3).round(3)) for b in (0, 1)]
    [0.034, 0.092]
    """

    variance: float = 1.0
    scale: float = 1.0
    time_scale: float = 1.0
    interaction: float = 0.5
    nugget: float = 0.0
    space_exponent: float = 1.0
    time_exponent: float = 1.0
    decay: float = 1.0

    def __post_init__(self) -> None:
        validate.assign(
            self,
            **{name: validate.number(name, getattr(self, name), 0) for name in ("variance", "nugget", "decay")},
            **{name: validate.positive(name, getattr(self, name)) for name in ("scale", "time_scale")},
            **{name: stable_exponent(name, getattr(self, name)) for name in ("space_exponent", "time_exponent")},
            interaction=validate.number("interaction", self.interaction, 0, 1),
        )

    def __repr__(self) -> str:
        return describe(self)

    @property
    def sill(self) -> float:
        return self.variance + self.nugget

    def _fall(self, lags: Lags) -> Floats:
        psi = np.minimum(1 + (lags.axes(_TIME).length / self.time_scale) ** self.time_exponent, 1e300)
        t = lags.axes(_SPACE).length / (self.scale * psi ** (self.interaction / 2))
        return self.variance * psi**-self.decay * np.exp(-(t**self.space_exponent))

    def _objection(self, dimension: int) -> str:
        if dimension < 2:
            return _NEEDS_TIME
        least = self.interaction * (dimension - 1) / 2
        if self.decay >= least or math.isclose(self.decay, least):
            return ""
        return (
            f"With {dimension - 1} coordinates in space and this interaction, decay must be at least {least:g}; "
            f"it is {self.decay:g}."
        )
