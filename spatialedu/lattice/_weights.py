"""Reading data and proximity weights for the autocorrelation statistics."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from spatialedu.core import validate
from spatialedu.core.types import Floats, Matrix
from spatialedu.lattice.graph import Graph


def read_values(z: ArrayLike, name: str = "z") -> Floats:
    values = validate.finite_array(name, z, "Drop those sites from the data, and with Graph.subgraph.")
    if values.ndim != 1:
        raise ValueError(f"{name} has shape {values.shape}; give one value per site. Flatten an image with ravel().")
    return values


def read_weights(W: Matrix, n: int) -> sparse.csr_array:
    if isinstance(W, Graph):
        raise TypeError("W is a Graph; pass its weights, graph.weights('row') or graph.weights('binary').")
    weights = validate.square_matrix("W", W, zero_diagonal=True)
    if weights.shape[0] != n:
        raise ValueError(f"W has shape {weights.shape} but there are {n} values; it needs shape ({n}, {n}).")
    if weights.nnz == 0:
        raise ValueError("All weights in W are zero: no site has neighbours to be compared with.")
    if weights.data.min() < 0:
        rows = np.unique(weights.tocoo().row[weights.data < 0])
        raise ValueError(f"W is negative in row {validate.listing(rows)}; proximity weights must be 0 or more.")
    return weights


def standardise(values: Floats, least: int = 4) -> Floats:
    """Centre the values and scale them to a mean square of 1."""
    if len(values) < least:
        raise ValueError(f"There are {len(values)} sites; the null variance needs at least {least}.")
    if np.ptp(values) <= 4 * np.spacing(np.abs(values).max()):
        raise ValueError(
            f"The values are constant ({values[0]:g}), so their variance is zero and autocorrelation is undefined."
        )
    centred = (values - values[0]) / np.ptp(values)
    centred -= centred.mean()
    return centred / np.sqrt(np.mean(centred**2))


class WeightSums(NamedTuple):
    """Cliff and Ord's S₀ = Σ w_ij, S₁ = ½ Σ (w_ij + w_ji)² and S₂ = Σ_i (w_i· + w_·i)²."""

    s0: float
    s1: float
    s2: float

    @classmethod
    def of(cls, W: sparse.csr_array) -> "WeightSums":
        both = W + W.T
        return cls(float(W.sum()), float((both.data**2).sum() / 2), float((both.sum(axis=1) ** 2).sum()))


def squared_differences(W: sparse.csr_array) -> sparse.csr_array:
    """The matrix A with zᵀAz = Σ w_ij (z_i − z_j)²."""
    return sparse.csr_array(sparse.diags_array(W.sum(axis=0) + W.sum(axis=1)) - 2 * W)
