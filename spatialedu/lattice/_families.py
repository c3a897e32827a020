"""Markov fields whose local characteristics are exponential families in the parameters θ that a fit estimates."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import sparse, special

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.types import Floats, Integers
from spatialedu.lattice._design import Design
from spatialedu.lattice.counts import AutoBinomial, AutoPoisson
from spatialedu.lattice.gaussian import CAR
from spatialedu.lattice.graph import Graph
from spatialedu.lattice.potts import Ising
from spatialedu.lattice.restoration import PottsPosterior


class Family(ABC):
    """Data, and a family of models for them. θ is scaled for Newton's method, and `units` takes it to the user's."""

    terms: tuple[str, ...]
    units: Floats
    z: Any

    @property
    def highest(self) -> Floats:
        return np.full(len(self.terms), np.inf)

    @property
    def start(self) -> Floats:
        return np.zeros(len(self.terms))

    @abstractmethod
    def local(self, theta: Floats, sites: Integers) -> tuple[float, Floats, Floats]:
        """Σ log p(z_i | the rest) over the sites, the gradient of each term, and minus the Hessian of the sum."""

    @abstractmethod
    def model(self, theta: Floats) -> Any: ...

    def statistics(self, z: Integers) -> Floats:
        """For a stack of configurations, the T in p(z) ∝ exp(θ · T(z))."""
        raise TypeError("A CAR model has an exact likelihood. Use fit_autoregression with kind='car'.")


class Colours(Family):
    """A Potts model, with θ = (β) or (βh, β)."""

    def __init__(self, z: Any, graph: Graph, family: Any, colours: int, field: bool) -> None:
        self.z, self._graph, self._family = validate.whole_array("z", z, 0, colours - 1), graph, family
        require_storable(4 * graph.n * colours, "the votes for each colour", "Use fewer colours.")
        self._colours, self._kept = colours, slice(not field, None)
        self.terms, self.units = ("β · h", "β") if field else ("β",), np.eye(1 + field)
        votes = graph.weights("binary") @ (self.z[:, None] == np.arange(colours))
        self._design = np.stack(np.broadcast_arrays(np.arange(colours) == 1, votes), axis=-1)[..., self._kept]

    def local(self, theta: Floats, sites: Integers) -> tuple[float, Floats, Floats]:
        design, seen = self._design[sites], (np.arange(len(sites)), self.z[sites])
        laws = np.exp(logs := special.log_softmax(design @ theta, axis=1))
        centred = design - np.einsum("ik,ikp->ip", laws, design)[:, None]
        return logs[seen].sum(), centred[seen], np.einsum("ik,ikp,ikq->pq", laws, centred, centred)

    def model(self, theta: Floats) -> Any:
        beta, pull = float(theta[-1]), float(theta[:-1].sum())
        if pull and not beta:  # a Potts field is multiplied by β, and so cannot act alone
            terms = np.tile(pull * (np.arange(self._colours) == 1), (self._graph.n, 1))
            return PottsPosterior(self._graph, 0.0, self._colours, terms)
        colours = () if self._family is Ising else (self._colours,)
        return self._family(self._graph, beta, *colours, pull and pull / beta)

    def statistics(self, z: Integers) -> Floats:
        i, j = self._graph.edges.T
        return 1.0 * np.column_stack([(z == 1).sum(axis=1), (z[:, i] == z[:, j]).sum(axis=1)])[:, self._kept]


class _Linear(Family):
    """The natural parameter of site i is row i of `_design`, times θ."""

    def __init__(self, z: Floats, graphs: dict[str, Graph], mean: Design | None) -> None:
        self.z, self._adjacencies = z, [graph.weights("binary") for graph in graphs.values()]
        sums = np.column_stack([adjacency @ z for adjacency in self._adjacencies])
        self._basis = np.empty((len(z), 0)) if mean is None else mean.basis * np.sqrt(len(z))
        self._scales = np.sqrt(np.mean(sums**2, axis=0))
        self._scales[self._scales == 0] = 1
        self._design, self._first = np.hstack([self._basis, sums / self._scales]), self._basis.shape[1]
        self.terms = (*(() if mean is None else mean.names), *graphs)
        self.units = np.diag(np.r_[np.ones(self._first), 1 / self._scales])
        if mean is not None:
            self.units[: self._first, : self._first] = mean.to_user_units * np.sqrt(len(z))

    def _pairs(self, theta: Floats) -> sparse.csr_array:
        parts = [b * part for b, part in zip(theta[self._first :] / self._scales, self._adjacencies, strict=True)]
        return sum(parts[1:], parts[0])


class Counts(_Linear):
    """An auto-binomial or auto-Poisson model. The natural parameter is the log odds or the log mean."""

    def __init__(self, z: Any, graphs: dict[str, Graph], mean: Design, trials: int | None, maximum: int | None) -> None:
        self._trials, self._maximum = trials, maximum
        super().__init__(validate.whole_array("z", z, 0, trials or maximum or np.inf).astype(float), graphs, mean)
        require_storable(4 * len(self.z) * (maximum or 1), "the law of each site", "Lower maximum.")

    @property
    def highest(self) -> Floats:
        unbounded = self._trials is None and self._maximum is None
        return np.where(unbounded & (np.arange(len(self.terms)) >= self._first), 0, np.inf)

    @property
    def start(self) -> Floats:
        level = 0 if self._trials else np.log(self.z.mean())
        return np.r_[self._basis.mean(axis=0) * level, np.zeros(len(self._scales))]

    def _moments(self, eta: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
        """log p(z), and the mean and variance of the law."""
        if trials := self._trials:
            ways = special.gammaln(trials + 1) - special.gammaln(z + 1) - special.gammaln(trials - z + 1)
            mean = trials * special.expit(eta)
            return (
                ways - z * np.logaddexp(0, -eta) - (trials - z) * np.logaddexp(0, eta),
                mean,
                mean * special.expit(-eta),
            )
        if self._maximum is None:
            mean = np.exp(np.minimum(eta, 300))
            return z * eta - mean - special.gammaln(z + 1), mean, mean
        k = np.arange(self._maximum + 1)
        laws = np.exp(logs := special.log_softmax(np.outer(eta, k) - special.gammaln(k + 1), axis=1))
        mean = laws @ k
        return logs[np.arange(len(z)), z.astype(int)], mean, np.sum(laws * (k - mean[:, None]) ** 2, axis=1)

    def local(self, theta: Floats, sites: Integers) -> tuple[float, Floats, Floats]:
        design, z = self._design[sites], self.z[sites]
        logs, mean, variance = self._moments(design @ theta, z)
        return logs.sum(), (z - mean)[:, None] * design, design.T * variance @ design

    def model(self, theta: Floats) -> Any:
        graph = Graph.from_matrix(sum(self._adjacencies[1:], self._adjacencies[0]))
        sites, pairs = -self._basis @ theta[: self._first], -self._pairs(theta)
        if self._trials:
            return AutoBinomial(graph, self._trials, sites, pairs)
        return AutoPoisson(graph, sites, pairs, self._maximum)

    def statistics(self, z: Integers) -> Floats:
        pairs = [np.sum((z @ adjacency) * z, axis=1) / 2 for adjacency in self._adjacencies]
        return np.hstack([z @ self._basis, np.transpose(pairs) / self._scales])


class Normal(_Linear):
    """A CAR model for what least squares leaves of the data. `variance` scales the terms, and is set by the fit."""

    def __init__(self, z: Floats, graphs: dict[str, Graph], mean: Design) -> None:
        left = mean.residuals(z)
        self._mean, self.size, self.variance = z - left, left.std(), 1.0
        super().__init__(left / self.size, graphs, None)

    def errors(self, theta: Floats, sites: Integers) -> Floats:
        return self.z[sites] - self._design[sites] @ theta

    def local(self, theta: Floats, sites: Integers) -> tuple[float, Floats, Floats]:
        design, errors = self._design[sites], self.errors(theta, sites)
        value = -(len(sites) * np.log(2 * np.pi * self.variance * self.size**2) + errors @ errors / self.variance) / 2
        return value, errors[:, None] * design / self.variance, design.T @ design / self.variance

    def model(self, theta: Floats) -> Any:
        return CAR(self._pairs(theta), self.variance * self.size**2, self._mean)
