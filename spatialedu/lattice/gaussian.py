"""Gaussian fields on a lattice that are given by a precision matrix or by conditionals."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu

from spatialedu.core import validate
from spatialedu.core.limits import require_dense, require_storable
from spatialedu.core.random import generator
from spatialedu.core.types import Floats, Matrix, Seed
from spatialedu.lattice.brook import TOLERANCE, conditional_variances, describe_broken_pair
from spatialedu.lattice.graph import Graph, require_graph


class _Cholesky:
    """Q = R Rᵀ for a sparse positive definite Q, by an LU factorisation without pivoting."""

    def __init__(self, Q: sparse.csr_array, complaint: str) -> None:
        try:
            lu = splu(Q.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError:
            raise ValueError(complaint) from None
        pivots = lu.U.diagonal()
        if (lu.perm_r != lu.perm_c).any() or (pivots[lu.perm_c] <= TOLERANCE * np.abs(Q.diagonal())).any():
            raise ValueError(complaint)
        self.Q, self.solve = Q, lu.solve
        self.log_determinant = float(np.log(pivots).sum())
        self._root = (sparse.csr_array(lu.L) @ sparse.diags_array(np.sqrt(pivots)))[lu.perm_c]

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return _Cholesky, (self.Q, "")

    def colour(self, noise: Floats) -> Floats:
        """Q⁻¹ R ε has covariance Q⁻¹."""
        return self.solve(self._root @ noise)


class GaussianField(ABC):
    """What all Gaussian lattice models can do. The mean is the attribute ``mean``."""

    mean: Any

    @property
    def n(self) -> int:
        """Number of sites."""
        return len(self.mean)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.n} sites)"

    @abstractmethod
    def _colour(self, noise: Floats) -> Floats:
        """Map columns of standard white noise linearly to centred draws of the field."""

    def sample(self, size: int | None = None, rng: Seed = None) -> Floats:
        """Exact independent draws: shape (n,), or (size, n). Sparse models stay sparse."""
        count = 1 if size is None else validate.integer("size", size, 1)
        require_storable(count * self.n, "the draws", "Ask for fewer at a time.")
        draws = self._colour(generator(rng).standard_normal((count, self.n)).T).T + self.mean
        return draws[0] if size is None else draws

    def covariance(self) -> Floats:
        """The dense covariance matrix Σ."""
        require_dense(self.n, "Estimate the entries you need from sample().")
        root = self._colour(np.eye(self.n))
        return root @ root.T

    def correlation(self) -> Floats:
        """The dense correlation matrix; NaN for a site whose variance is zero."""
        covariance = self.covariance()
        sd = np.sqrt(covariance.diagonal())
        with np.errstate(invalid="ignore"):
            return covariance / sd / sd[:, None]

    def _values(self, z: ArrayLike) -> Floats:
        values = validate.finite_array("z", z)
        if values.ndim not in (1, 2) or values.shape[-1] != self.n:
            raise ValueError(f"z has shape {values.shape}; it needs one value for each of the {self.n} sites.")
        return values


class MarkovGaussianField(GaussianField):
    """A Gaussian field with a sparse precision matrix Q, the attribute ``precision``."""

    precision: Matrix

    def dependence_graph(self) -> Graph:
        """The graph that joins i and j if q_ij ≠ 0: the smallest for which the field is Markov."""
        return Graph.from_matrix(self.precision)

    def conditional(self, z: ArrayLike, site: int) -> tuple[Any, float]:
        """The mean μ_i − Σ_{j≠i} q_ij (z_j − μ_j)/q_ii and variance 1/q_ii of Z_i given Z_−i = z_−i."""
        site = validate.integer("site", site, 0, self.n - 1)
        row = self.precision[[site]].toarray()[0]
        own, row[site] = row[site], 0
        if own == 0:
            raise ValueError(f"Site {site} is an island, so the others say nothing about it.")
        return self.mean[site] - (self._values(z) - self.mean) @ row / own, float(1 / own)

    def partial_correlation(self) -> Floats:
        """The dense matrix of correlations given all other sites, −q_ij/√(q_ii q_jj)."""
        require_dense(self.n, "Read the entries you need from the sparse precision matrix.")
        scale = np.sqrt(self.precision.diagonal())
        with np.errstate(invalid="ignore"):
            partial = 0.0 - self.precision.toarray() / scale / scale[:, None]
        np.fill_diagonal(partial, 1)
        return partial

    def _quadratic_form(self, z: ArrayLike) -> Floats:
        centred = self._values(z) - self.mean
        return ((centred @ self.precision) * centred).sum(axis=-1)


class _ProperMarkovField(MarkovGaussianField):
    _factor: _Cholesky

    def _colour(self, noise: Floats) -> Floats:
        return self._factor.colour(noise)

    def log_density(self, z: ArrayLike) -> Floats:
        """log p(z) for one configuration or a stack."""
        return (self._factor.log_determinant - self.n * np.log(2 * np.pi) - self._quadratic_form(z)) / 2


@dataclass(frozen=True, eq=False, repr=False)
class GMRF(_ProperMarkovField):
    """The Gaussian Markov random field N(μ, Q⁻¹).

    Parameters
    ----------
    precision : matrix
        Q, symmetric and positive definite. It is kept as a sparse array.
    mean : float or array_like

    Examples
    --------
    >>> field = GMRF([[2, -1, 0], [-1, 2, -1], [0, -1, 2]])
    >>> field.covariance()[0].round(3), field.partial_correlation()[0].round(3)
    (array([0.75, 0.5 , 0.25]), array([1. , 0.5, 0. ]))
    """

    precision: Matrix
    mean: Any = 0.0

    def __post_init__(self) -> None:
        Q = validate.symmetric("precision", validate.square_matrix("precision", self.precision))
        factor = _Cholesky(Q, "precision is not positive definite, so it is the inverse of no covariance.")
        validate.assign(self, precision=Q, mean=validate.per_site("mean", self.mean, Q.shape[0]), _factor=factor)


@dataclass(frozen=True, eq=False, repr=False)
class CAR(_ProperMarkovField):
    """The conditional autoregression Z_i | Z_−i ~ N(μ_i + Σ_j b_ij (Z_j − μ_j), τ_i²).

    Its precision is Q = D⁻¹(I − B) and its covariance (I − B)⁻¹D, with D = diag(τ²). A system
    that is not proper is refused; `check_car` diagnoses one without raising.

    Parameters
    ----------
    B : matrix
    tau2, mean : float or array_like

    Examples
    --------
    >>> CAR([[0, 0.5], [0.5, 0]], tau2=3).covariance().round(3)
    array([[4., 2.],
           [2., 4.]])
    """

    B: Matrix
    tau2: Any = 1.0
    mean: Any = 0.0

    def __post_init__(self) -> None:
        B = validate.square_matrix("B", self.B, zero_diagonal=True)
        n = B.shape[0]
        tau2 = conditional_variances(self.tau2, n)
        scaled = sparse.diags_array(tau2**-0.5) @ B @ sparse.diags_array(tau2**0.5)
        gap = sparse.triu(abs(scaled - scaled.T)).tocoo()
        if gap.nnz and gap.data.max() > TOLERANCE * abs(scaled).max():
            pair = gap.row[gap.data.argmax()], gap.col[gap.data.argmax()]
            raise ValueError(describe_broken_pair(B, tau2, *pair) + " CAR.from_graph always satisfies it.")
        Q = sparse.diags_array(1 / tau2) @ (sparse.eye_array(n) - B)
        Q = sparse.csr_array((Q + Q.T) / 2)
        factor = _Cholesky(
            Q, "Q = D⁻¹(I − B) is not positive definite, so there is no joint law. Shrink B, or use IntrinsicCAR."
        )
        mean = validate.per_site("mean", self.mean, n)
        validate.assign(self, B=B, tau2=tau2, mean=mean, precision=Q, _factor=factor)

    @classmethod
    def from_graph(cls, graph: Graph, rho: float, tau2: float = 1.0, mean: ArrayLike = 0.0) -> "CAR":
        """Conditional mean ρ times the neighbours' average, and conditional variance τ²/|∂i|.

        It is proper for |ρ| < 1. An island is independent of the rest, with variance τ².
        """
        variances = validate.positive("tau2", tau2) / np.maximum(require_graph(graph).degrees, 1)
        return cls(validate.number("rho", rho) * graph.weights("row"), variances, mean)


@dataclass(frozen=True, eq=False, repr=False)
class IntrinsicCAR(MarkovGaussianField):
    """The improper limit ρ = 1 of `CAR.from_graph`: p(z) ∝ exp(−Σ_{pairs} (z_i − z_j)²/(2τ²)).

    The level of each connected piece of the graph is free. `sample`, `covariance` and
    `correlation` describe the field conditioned to sum to zero on each piece, so an island is 0.
    `conditional` and `partial_correlation` describe the field without that constraint.

    Examples
    --------
    >>> IntrinsicCAR(Graph.path(2), tau2=4).covariance().round(3)
    array([[ 1., -1.],
           [-1.,  1.]])
    """

    graph: Graph
    tau2: float = 1.0

    def __post_init__(self) -> None:
        graph, tau2 = require_graph(self.graph), validate.positive("tau2", self.tau2)
        Q = sparse.csr_array(sparse.diags_array(graph.degrees * 1.0) - graph.weights("binary")) / tau2
        validate.assign(self, precision=Q, mean=validate.read_only(np.zeros(graph.n)))

    def _colour(self, noise: Floats) -> Floats:
        # Tying one site of each piece to 0 makes the field proper and leaves its contrasts as they are.
        piece = self.graph.components()
        ties = np.zeros(self.n)
        ties[np.unique(piece, return_index=True)[1]] = 1 / self.tau2
        factor = _Cholesky(self.precision + sparse.diags_array(ties), "The graph is too weakly connected.")
        draws = factor.colour(noise)
        averaging = sparse.csr_array((1 / np.bincount(piece)[piece], (piece, np.arange(self.n))))
        return draws - (averaging @ draws)[piece]
