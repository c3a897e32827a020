"""Besag's auto-models for counts."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError
from spatialedu.core.types import Floats, Integers
from spatialedu.lattice import _kernels
from spatialedu.lattice.discrete import DiscreteField, Factor, Sweep, bind
from spatialedu.lattice.graph import Graph, require_graph

MAX_COUNT = 10_000_000


class _AutoModel(DiscreteField):
    """p(z) ∝ exp(Σ_i [base(z_i) − β_i z_i] − Σ_{pairs} β_ij z_i z_j)."""

    beta_site: Any
    beta_pair: Any
    _sites: Floats
    _pairs: sparse.csr_array

    @abstractmethod
    def _log_base(self, k: Integers) -> Floats: ...

    def _read_coefficients(self) -> None:
        adjacency = require_graph(self.graph).weights("binary")
        sites = validate.per_site("beta_site", self.beta_site, self.graph.n)
        if np.ndim(self.beta_pair) == 0:
            pairs = adjacency * validate.number("beta_pair", self.beta_pair)
        else:
            pairs = validate.symmetric("beta_pair", validate.square_matrix("beta_pair", self.beta_pair, True))
            if pairs.shape != adjacency.shape:
                raise ValueError(f"beta_pair has shape {pairs.shape}; the graph has {self.graph.n} sites.")
            if stray := np.column_stack((pairs - pairs.multiply(adjacency)).nonzero()).tolist():
                raise ValueError(f"beta_pair{stray[0]} is not zero, but those sites are not neighbours.")
            validate.assign(self, beta_pair=pairs.copy())
        if np.ndim(self.beta_site):
            validate.assign(self, beta_site=sites)
        validate.assign(self, _sites=sites, _pairs=pairs)

    def _last_needed(self, log_rate: float) -> int:
        """A count beyond which a local characteristic with this parameter has no mass worth listing."""
        return int(self._highest_state)

    def _factors(self) -> Iterator[Factor]:
        k = np.arange(int(self._highest_state) + 1)
        yield from (((i,), self._log_base(k) - beta * k) for i, beta in enumerate(self._sites))
        yield from (((i, j), -self._pairs[i, j] * np.outer(k, k)) for i, j in self.graph.edges)

    def _log_weight(self, z: Integers) -> Floats:
        pulls = (z.reshape(-1, self.graph.n) @ self._pairs).reshape(z.shape)
        return (self._log_base(z) - z * (self._sites + pulls / 2)).sum(axis=-1)

    def _local_log_weights(self, z: Integers, site: int) -> Floats:
        log_rate = -self._sites[site] - (self._pairs[[site]] @ z)[0]
        k = np.arange(self._last_needed(log_rate) + 1)
        return self._log_base(k) + log_rate * k

    def _sweep_cost(self) -> float:
        return self.graph.n * 20 * np.sqrt(self._last_needed(-self._sites.min())) + self._pairs.nnz

    def _sweep_counts(self, trials: int) -> Sweep:
        layout = self._pairs.indptr.astype(np.int64), self._pairs.indices.astype(np.int64), self._pairs.data
        highest = int(min(self._highest_state, 2 * MAX_COUNT))
        return bind(_kernels.sweep_counts, *layout, self._sites, trials, highest)


@dataclass(frozen=True, eq=False)
class AutoBinomial(_AutoModel):
    """Z_i given the rest is binomial(trials, π_i), with logit π_i = −β_i − Σ_j β_ij z_j.

    The signs are those of potentials: a **negative** β_ij makes neighbours alike. One trial gives
    the auto-logistic model.

    Parameters
    ----------
    graph : Graph
    trials : int
    beta_site : float or array_like
        β_i: one number, or one per site.
    beta_pair : float or matrix
        β_ij: one number for all neighbours, or a symmetric matrix that is zero off the edges.

    Examples
    --------
    >>> model = AutoBinomial(Graph.path(2), trials=2, beta_site=0, beta_pair=-np.log(3))
    >>> model.local_characteristic([0, 1], site=0)
    array([0.0625, 0.375 , 0.5625])
    """

    graph: Graph
    trials: int
    beta_site: Any
    beta_pair: Any

    def __post_init__(self) -> None:
        validate.assign(self, trials=validate.integer("trials", self.trials, 1, MAX_COUNT))
        self._read_coefficients()

    @property
    def _highest_state(self) -> int:
        return self.trials

    def _log_base(self, k: Integers) -> Floats:
        return gammaln(self.trials + 1) - gammaln(k + 1) - gammaln(self.trials - k + 1)

    def _sweep(self, method: str) -> Sweep:
        return self._sweep_counts(self.trials)


@dataclass(frozen=True, eq=False)
class AutoPoisson(_AutoModel):
    """Z_i given the rest is Poisson with log λ_i = −β_i − Σ_j β_ij z_j.

    A joint law exists only if every β_ij ≥ 0, so that neighbours compete, or if the counts are
    truncated. Without truncation, `local_characteristic` stops where less than 1e-16 is left.

    Parameters
    ----------
    graph : Graph
    beta_site, beta_pair
        As in `AutoBinomial`.
    maximum : int, optional
        Condition on no count exceeding this.

    Examples
    --------
    >>> AutoPoisson(Graph.path(2), beta_site=0, beta_pair=-0.1)
    Traceback (most recent call last):
    ValueError: beta_pair is -0.1 between sites 0 and 1, so the weights have an infinite sum ...
    """

    graph: Graph
    beta_site: Any
    beta_pair: Any
    maximum: int | None = None

    def __post_init__(self) -> None:
        self._read_coefficients()
        if self.maximum is not None:
            validate.assign(self, maximum=validate.integer("maximum", self.maximum, 1, MAX_COUNT))
        elif (pairs := self._pairs.tocoo()).nnz and pairs.data.min() < 0:
            worst = pairs.data.argmin()
            raise ValueError(
                f"beta_pair is {pairs.data[worst]:g} between sites {pairs.row[worst]} and {pairs.col[worst]}, "
                "so the weights have an infinite sum and there is no joint law. "
                "Use beta_pair ≥ 0, or truncate the counts with maximum=."
            )
        elif -self._sites.min() > np.log(MAX_COUNT):
            raise TooLargeError(
                f"beta_site is {self._sites.min():g}, which asks for mean counts above {MAX_COUNT:,}. "
                "It is minus the logarithm of the mean."
            )

    @property
    def _highest_state(self) -> float:
        return np.inf if self.maximum is None else self.maximum

    def _last_needed(self, log_rate: float) -> int:
        return self.maximum or int(np.exp(log_rate) + 10 * np.exp(log_rate / 2) + 20)

    def _random_start(self, rng: np.random.Generator) -> Integers:
        counts = rng.poisson(np.exp(np.minimum(-self._sites, np.log(MAX_COUNT))))
        return np.minimum(counts, self._highest_state).astype(np.int64)

    def _log_base(self, k: Integers) -> Floats:
        return -gammaln(k + 1)

    def _sweep(self, method: str) -> Sweep:
        return self._sweep_counts(trials=0)
