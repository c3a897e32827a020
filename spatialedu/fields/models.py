"""What every model of a field's second-order structure can do, and the ways to combine models."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.spatial.distance import squareform

from spatialedu.core import validate
from spatialedu.core.limits import require_dense, require_storable
from spatialedu.core.types import Floats, Seed
from spatialedu.fields._lags import Lags
from spatialedu.fields.locations import read_coords, unit_vector
from spatialedu.fields.special import read_lags

PRACTICAL_CORRELATION = 0.05


class Model(ABC):
    """A semivariogram γ(h) = ½ var(Z(x + h) − Z(x)), and the covariance sill − γ(h) if there is a sill.

    ``a + b`` is the model of a sum of independent fields, and ``2 * a`` doubles γ.

    Attributes
    ----------
    nugget : float
        The jump of γ at 0.
    sill : float
        The variance of the field, nugget included; infinite if γ is unbounded.
    """

    if TYPE_CHECKING:

        @property
        def nugget(self) -> float: ...

    # Without this, ``np.float64(2) * model`` would make an array.
    __array_ufunc__ = None

    @property
    @abstractmethod
    def sill(self) -> float: ...

    @abstractmethod
    def _rise(self, lags: Lags) -> Floats:
        """γ without the nugget."""

    @abstractmethod
    def _fall(self, lags: Lags) -> Floats:
        """The covariance without the nugget."""

    @abstractmethod
    def _objection(self, dimension: int) -> str:
        """Why the model cannot be used with this many coordinates, or "" if it can."""

    def _times(self, factor: float) -> Self:
        return replace(self, variance=self.variance * factor, nugget=self.nugget * factor)  # type: ignore[type-var, attr-defined]

    def _structures(self) -> list[tuple[Any, Floats | None]]:
        """The continuous part as a sum of isotropic families, each after a linear map or None."""
        raise ValueError(f"{type(self).__name__} is not built from isotropic parts. Use an exact method.")

    @property
    def isotropic(self) -> bool:
        """Whether γ depends on the length of the lag alone."""
        return False

    @property
    def bounded(self) -> bool:
        """Whether there is a sill, and so a covariance function."""
        return math.isfinite(self.sill)

    def is_valid_in(self, dimension: int) -> bool:
        """Whether a field on ℝ^dimension has this semivariogram."""
        return not self._objection(validate.integer("dimension", dimension, 1))

    def _gamma_in_parts(self, lags: Lags) -> tuple[Floats, float]:
        """An array and a constant that add up to γ."""
        with np.errstate(over="ignore"):
            rise = self._rise(lags)
        # Mostly no lag is 0, and looking for one is far quicker than masking.
        if not self.nugget or lags.length.min(initial=1) > 0:
            return rise, self.nugget
        return rise + self.nugget * (lags.length > 0), 0.0

    def _gamma(self, lags: Lags) -> Floats:
        varying, constant = self._gamma_in_parts(lags)
        return varying + constant if constant else varying

    def _covariance(self, lags: Lags) -> Floats:
        if not self.bounded:
            raise ValueError(f"{self} has no sill, and so no covariance function. Use its semivariogram.")
        with np.errstate(over="ignore"):
            fall = self._fall(lags)
        return fall + self.nugget * (lags.length == 0) if self.nugget else fall

    def _along(self, h: ArrayLike, direction: ArrayLike | None) -> Lags:
        lengths = read_lags("h", h)[..., None]
        if self.isotropic:
            return Lags.of(lengths)
        if direction is None:
            raise ValueError(f"{self} depends on the direction. Give direction=, as an angle in degrees or a vector.")
        unit = unit_vector(direction)
        require_model(self, len(unit))
        return Lags.of(np.minimum(lengths, 1e150) * unit)

    def semivariogram(self, h: ArrayLike, direction: ArrayLike | None = None) -> Floats:
        """γ at distances h of any shape. An anisotropic model needs a direction: an angle in degrees, or a vector."""
        return self._gamma(self._along(h, direction))[()]

    def covariance(self, h: ArrayLike, direction: ArrayLike | None = None) -> Floats:
        """C at distances h. At h = 0 it includes the nugget."""
        return self._covariance(self._along(h, direction))[()]

    def correlation(self, h: ArrayLike, direction: ArrayLike | None = None) -> Floats:
        """C(h) / C(0)."""
        if self.sill == 0:
            raise ValueError(f"{self} has variance 0, and so no correlation.")
        return self.covariance(h, direction) / self.sill

    def _matrix(self, function: Callable[[Lags], Floats], diagonal: float, coords: Any, other: Any) -> Floats:
        points = read_coords("coords", coords)
        require_model(self, points.shape[1])
        if other is None:
            require_dense(len(points), "Take fewer locations.")
            matrix = squareform(function(Lags.within(points)), checks=False)
            np.fill_diagonal(matrix, diagonal)
            return matrix
        others = read_coords("other", other, points.shape[1])
        require_storable(
            4 * len(points) * len(others), "the matrix and its distances", "Take fewer locations at a time."
        )
        return function(Lags.between(points, others))

    def semivariogram_matrix(self, coords: ArrayLike, other: ArrayLike | None = None) -> Floats:
        """γ(xᵢ − yⱼ) for the rows x of `coords` and y of `other`, which is `coords` by default."""
        return self._matrix(self._gamma, 0, coords, other)

    def covariance_matrix(self, coords: ArrayLike, other: ArrayLike | None = None) -> Floats:
        """C(xᵢ − yⱼ) for the rows x of `coords` and y of `other`, which is `coords` by default."""
        return self._matrix(self._covariance, self.sill, coords, other)

    def sample(self, coords: ArrayLike, rng: Seed = None, **options: Any) -> Floats:
        """Draw a Gaussian field with this model; see `simulate`."""
        from spatialedu.fields.simulation import simulate

        return simulate(self, coords, rng, **options)

    def anisotropic(self, angle: float, ratio: float) -> "Anisotropic":
        """Geometric anisotropy in the plane.

        The range stays as it is in the direction `angle`, in degrees anticlockwise from the x axis,
        and is multiplied by `ratio` at right angles to it.

        Examples
        --------
        >>> from spatialedu.fields import Spherical
        >>> model = Spherical(scale=10).anisotropic(angle=90, ratio=0.5)
        >>> [float(model.semivariogram(5, direction).round(4)) for direction in (0, 90)]
        [1.0, 0.6875]
        """
        x, y = unit_vector(validate.number("angle", angle))
        ratio = validate.positive("ratio", ratio)
        return Anisotropic(self, [[x, y], [-y / ratio, x / ratio]])

    def __add__(self, other: "Model") -> "Nested":
        return Nested((self, other)) if isinstance(other, Model) else NotImplemented

    def __radd__(self, other: object) -> Self:
        return self if isinstance(other, int) and other == 0 else NotImplemented  # where sum() starts

    def __mul__(self, factor: float) -> Self:
        if isinstance(factor, Model):
            return NotImplemented
        return self._times(validate.number("The factor", factor, 0))

    __rmul__ = __mul__


def require_model(model: Any, dimension: int | None = None) -> Model:
    """Require a model, valid in this dimension if one is given."""
    if not isinstance(model, Model):
        is_family = isinstance(model, type) and issubclass(model, Model)
        remedy = "give one such as se.fields.Exponential(variance=1, scale=10)"
        if is_family or hasattr(model, "model"):
            remedy = f"give it parameters, as in {model.__name__}(...)" if is_family else "pass its .model"
        raise TypeError(f"model is a {'family' if is_family else type(model).__name__}, not a model; {remedy}.")
    if dimension is not None and (objection := model._objection(dimension)):
        raise ValueError(objection)
    return model


def first_crossing(correlation: Callable[[Floats], Floats], level: float) -> float:
    """The first t at which a correlation function has fallen to a level."""
    with np.errstate(over="ignore"):
        for logs in np.arange(-2, 7, 0.1), np.arange(-690, 690, 2.0):  # where it usually is, then everywhere
            below = np.flatnonzero(correlation(np.exp(logs)) <= level)
            if len(below) and below[0] > 0:
                ends = logs[below[0] - 1], logs[below[0]]
                return math.exp(brentq(lambda u: correlation(np.exp([u]))[0] - level, *ends, xtol=1e-14))
    return 0.0 if len(below) else math.inf


@dataclass(frozen=True, repr=False)
class Nested(Model):
    """A sum of models, as made by ``a + b``.

    Examples
    --------
    >>> from spatialedu.fields import Exponential, Nugget, Spherical
    >>> model = Nugget(0.1) + Spherical(0.5, scale=2) + Exponential(0.4, scale=10)
    >>> model.nugget, model.sill, model.is_valid_in(4)
    (0.1, 1.0, False)
    """

    parts: tuple[Model, ...]

    def __post_init__(self) -> None:
        given = [require_model(part) for part in self.parts]
        if not given:
            raise ValueError("parts is empty; give at least one model.")
        validate.assign(self, parts=tuple(p for part in given for p in getattr(part, "parts", [part])))

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))

    @property
    def nugget(self) -> float:
        return math.fsum(part.nugget for part in self.parts)

    @property
    def sill(self) -> float:
        return math.fsum(part.sill for part in self.parts)

    @property
    def isotropic(self) -> bool:
        return all(part.isotropic for part in self.parts)

    def _rise(self, lags: Lags) -> Floats:
        return sum((part._rise(lags) for part in self.parts[1:]), self.parts[0]._rise(lags))

    def _fall(self, lags: Lags) -> Floats:
        return sum((part._fall(lags) for part in self.parts[1:]), self.parts[0]._fall(lags))

    def _objection(self, dimension: int) -> str:
        return next(filter(None, (part._objection(dimension) for part in self.parts)), "")

    def _times(self, factor: float) -> Self:
        return replace(self, parts=tuple(part._times(factor) for part in self.parts))

    def _structures(self) -> list[tuple[Any, Floats | None]]:
        return [structure for part in self.parts for structure in part._structures()]


@dataclass(frozen=True, repr=False)
class Anisotropic(Model):
    """γ(h) = γ₀(Ah) for a model γ₀ and a matrix A with one column for each coordinate.

    A square matrix gives geometric anisotropy; `Model.anisotropic` builds one from an angle and a ratio.
    With fewer rows than columns the field is constant in some directions, and a sum of such models has
    zonal anisotropy. The nugget is the same in every direction.

    Examples
    --------
    >>> from spatialedu.fields import Spherical
    >>> layered = Spherical(1, scale=5) + Anisotropic(Spherical(2, scale=1), [[0, 1]])
    >>> [float(layered.semivariogram(100, direction)) for direction in ([1, 0], [0, 1])]
    [1.0, 3.0]
    """

    model: Model
    matrix: Any

    def __post_init__(self) -> None:
        matrix = validate.finite_array("matrix", self.matrix)
        if matrix.ndim != 2 or not matrix.any():
            raise ValueError(f"matrix is {self.matrix}; give rows with one entry for each coordinate, not all zero.")
        require_model(self.model, len(matrix))
        validate.assign(self, matrix=tuple(map(tuple, matrix.tolist())))

    def __repr__(self) -> str:
        if np.shape(self.matrix) == (2, 2) and 0 < self.ratio < 1:
            made = np.array(self.model.anisotropic(self.angle, self.ratio).matrix)
            if any(np.allclose(sign * made, self.matrix, rtol=1e-9, atol=1e-12) for sign in (1, -1)):
                inner = f"({self.model})" if isinstance(self.model, Nested) else repr(self.model)
                return f"{inner}.anisotropic(angle={self.angle:.5g}, ratio={self.ratio:.5g})"
        return f"Anisotropic({self.model}, {np.array(self.matrix).tolist()})"

    def _ellipse(self) -> tuple[float, float, float]:
        """The angle of the longest range, and the factors on the lag along it and across it."""
        if np.shape(self.matrix) != (2, 2):
            raise ValueError("Only a 2 × 2 matrix has an angle and a ratio.")
        _, (across, along), (_, (x, y)) = np.linalg.svd(self.matrix)
        return round(math.degrees(math.atan2(y, x)), 10) % 180, float(along), float(across)

    @property
    def angle(self) -> float:
        """In the plane, the direction of the longest range, in degrees from 0 to 180."""
        return self._ellipse()[0]

    @property
    def ratio(self) -> float:
        """In the plane, the shortest range over the longest."""
        _, along, across = self._ellipse()
        return along / across

    @property
    def nugget(self) -> float:
        return self.model.nugget

    @property
    def sill(self) -> float:
        return self.model.sill

    def _rise(self, lags: Lags) -> Floats:
        return self.model._rise(lags.mapped(np.array(self.matrix)))

    def _fall(self, lags: Lags) -> Floats:
        return self.model._fall(lags.mapped(np.array(self.matrix)))

    def _objection(self, dimension: int) -> str:
        if dimension == len(self.matrix[0]):
            return ""
        return (
            f"The anisotropy is defined for {len(self.matrix[0])} coordinates, and there are {dimension}. "
            "Give Anisotropic a matrix with one column for each coordinate."
        )

    def _times(self, factor: float) -> Self:
        return replace(self, model=self.model._times(factor))

    def _structures(self) -> list[tuple[Any, Floats | None]]:
        own = np.array(self.matrix)
        return [(family, own if inner is None else inner @ own) for family, inner in self.model._structures()]
