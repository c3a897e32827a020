"""Gaussian fields that solve a linear system driven by white noise."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu

from spatialedu.core import validate
from spatialedu.core.types import Floats, Matrix
from spatialedu.lattice.brook import TOLERANCE
from spatialedu.lattice.gaussian import CAR, GaussianField, MarkovGaussianField
from spatialedu.lattice.graph import Graph, require_graph


class _Filter:
    """The invertible matrix I − B, factorised."""

    def __init__(self, B: sparse.csr_array) -> None:
        self.B, self.matrix = B, sparse.eye_array(B.shape[0], format="csr") - B
        try:
            lu = splu(self.matrix.tocsc())
            pivots = np.abs(lu.U.diagonal())
        except RuntimeError:
            pivots = np.zeros(1)
        if pivots.min() <= TOLERANCE * pivots.max():
            raise ValueError(
                "I − B is singular, or too nearly so: the equations do not determine the field. "
                "With B = ρW and row weights W, keep ρ strictly between −1 and 1."
            )
        self.solve, self.log_determinant = lu.solve, float(np.log(pivots).sum())

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return _Filter, (self.B,)


class _NoiseDriven(GaussianField):
    sigma2: float
    _filter: _Filter

    def _read_scale_and_mean(self, n: int) -> None:
        validate.assign(
            self, sigma2=validate.positive("sigma2", self.sigma2), mean=validate.per_site("mean", self.mean, n)
        )


@dataclass(frozen=True, eq=False, repr=False)
class SAR(_NoiseDriven, MarkovGaussianField):
    """The simultaneous autoregression (I − B)(Z − μ) = ε, with ε white noise of variance σ².

    Its precision is Q = (I − B)ᵀ(I − B)/σ². Two sites that appear in one equation are therefore
    conditionally dependent, even if b_ij = 0.

    Parameters
    ----------
    B : matrix
        Zero on the diagonal, with I − B invertible. It need not be symmetric.
    sigma2 : float
    mean : float or array_like

    Examples
    --------
    >>> SAR(0.4 * Graph.path(3).weights("binary")).precision.toarray()[0]
    array([ 1.16, -0.8 ,  0.16])
    """

    B: Matrix
    sigma2: float = 1.0
    mean: Any = 0.0

    def __post_init__(self) -> None:
        B = validate.square_matrix("B", self.B, zero_diagonal=True)
        self._read_scale_and_mean(B.shape[0])
        inverse = _Filter(B)
        Q = sparse.csr_array(inverse.matrix.T @ inverse.matrix) / self.sigma2
        validate.assign(self, B=B, precision=Q, _filter=inverse)

    @classmethod
    def from_graph(cls, graph: Graph, rho: float, sigma2: float = 1.0, mean: ArrayLike = 0.0) -> "SAR":
        """B = ρW with row weights W. It exists for |ρ| < 1."""
        return cls(validate.number("rho", rho) * require_graph(graph).weights("row"), sigma2, mean)

    def _colour(self, noise: Floats) -> Floats:
        return np.sqrt(self.sigma2) * self._filter.solve(noise)

    def log_density(self, z: ArrayLike) -> Floats:
        """log p(z) for one configuration or a stack; the Jacobian is |det(I − B)|."""
        constant = self._filter.log_determinant - self.n * np.log(2 * np.pi * self.sigma2) / 2
        return constant - self._quadratic_form(z) / 2

    def as_car(self) -> CAR:
        """The CAR model with the same law: τ_i² = 1/q_ii and b_ij = −q_ij/q_ii."""
        diagonal = self.precision.diagonal()
        B = sparse.diags_array(1 / diagonal) @ (sparse.diags_array(diagonal) - self.precision)
        return CAR(B, 1 / diagonal, self.mean)


@dataclass(frozen=True, eq=False, repr=False)
class SMA(_NoiseDriven):
    """The spatial moving average Z = μ + (I − E)ε, with covariance σ²(I − E)(I − E)ᵀ.

    Note the minus sign: a **negative** E makes neighbours alike.

    Examples
    --------
    >>> SMA(-0.5 * Graph.path(4).weights("binary")).covariance()[0]
    array([1.25, 1.  , 0.25, 0.  ])
    """

    E: Matrix
    sigma2: float = 1.0
    mean: Any = 0.0

    def __post_init__(self) -> None:
        validate.assign(self, E=validate.square_matrix("E", self.E))
        self._read_scale_and_mean(self.E.shape[0])

    def _colour(self, noise: Floats) -> Floats:
        return np.sqrt(self.sigma2) * (noise - self.E @ noise)


@dataclass(frozen=True, eq=False, repr=False)
class SARMA(_NoiseDriven):
    """The field with (I − B)(Z − μ) = (I − E)ε: a `SAR` model driven by an `SMA` model.

    Examples
    --------
    >>> B = 0.4 * Graph.path(3).weights("binary")
    >>> bool(np.allclose(SARMA(B, E=B).covariance(), np.eye(3)))
    True
    """

    B: Matrix
    E: Matrix
    sigma2: float = 1.0
    mean: Any = 0.0

    def __post_init__(self) -> None:
        B, E = validate.square_matrix("B", self.B, zero_diagonal=True), validate.square_matrix("E", self.E)
        if B.shape != E.shape:
            raise ValueError(f"B has shape {B.shape} and E has shape {E.shape}; they must be equal.")
        self._read_scale_and_mean(B.shape[0])
        validate.assign(self, B=B, E=E, _filter=_Filter(B))

    def _colour(self, noise: Floats) -> Floats:
        return np.sqrt(self.sigma2) * self._filter.solve(noise - self.E @ noise)
