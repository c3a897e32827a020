"""The samplers of a discrete field as transition matrices."""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.special import softmax

from spatialedu.core import validate
from spatialedu.core.limits import require_enumerable
from spatialedu.core.markov import FiniteChain
from spatialedu.core.types import Floats, Integers
from spatialedu.lattice._potts_sweeps import bond_probability, visiting_order
from spatialedu.lattice.discrete import DiscreteField, require_field
from spatialedu.lattice.potts import Potts

MOST_STATES = 2**12
_REMEDY = "Take a smaller graph, or judge a long run with run_chains."


def _site_updates(log_weights: Floats, metropolis: bool) -> Iterator[sparse.csr_array]:
    codes = np.arange(log_weights.size).reshape(log_weights.shape)
    for site, states in enumerate(log_weights.shape):
        rivals, logs = (np.moveaxis(table, site, -1).reshape(-1, states) for table in (codes, log_weights))
        if metropolis:
            laws = np.exp(np.minimum(logs[:, None, :] - logs[:, :, None], 0)) / states
            laws += np.eye(states) * (1 - laws.sum(axis=2, keepdims=True))
        else:
            laws = softmax(logs, axis=1)[:, None, :].repeat(states, axis=1)
        places = rivals.repeat(states, axis=1).ravel(), np.tile(rivals, states).ravel()
        yield sparse.csr_array((laws.ravel(), places), shape=(codes.size, codes.size))


def _exchange(log_weights: Floats) -> sparse.csr_array:
    codes, n = np.arange(log_weights.size).reshape(log_weights.shape), log_weights.ndim
    logs, own, total = log_weights.ravel(), codes.ravel(), sparse.csr_array((codes.size, codes.size))
    for i, j in itertools.product(range(n), repeat=2):
        swapped = codes.swapaxes(i, j).ravel()
        accepted = np.exp(np.minimum(logs[swapped] - logs, 0))
        total += sparse.csr_array((np.r_[accepted, 1 - accepted], (np.r_[own, own], np.r_[swapped, own])), total.shape)
    return total / n**2


def _clusters(model: Potts, z: Integers) -> Floats:
    """Bonds given the colours, then colours given the bonds."""
    edges, n, p = model.graph.edges, model.graph.n, bond_probability(model.beta)
    require_enumerable([len(z), *[2] * len(edges)], _REMEDY)
    codes = np.arange(2 ** len(edges))
    agreeing = (z[:, edges[:, 0]] == z[:, edges[:, 1]]) @ 2 ** np.arange(len(edges))
    allowed = (codes & ~agreeing[:, None]) == 0
    bonds = np.bitwise_count(codes).astype(int)
    to_bonds = allowed * p**bonds * (1 - p) ** np.maximum(bonds[agreeing][:, None] - bonds, 0)
    terms = model._site_terms[np.arange(n), z].sum(axis=1)
    return to_bonds @ softmax(np.where(allowed.T, terms, -np.inf), axis=1)


def transition_matrix(model: DiscreteField, method: str = "gibbs", scan: str = "systematic") -> FiniteChain:
    """One sweep of a sampler, exactly. The states are the rows of ``model.exact().configurations()``, 4096 at most.

    Parameters
    ----------
    model : DiscreteField
    method : "gibbs", "metropolis", "exchange" or "cluster"
        As `Potts` describes them. Only the last needs a Potts model.
    scan : "systematic" or "random"
        A single-site sweep visits each site in the order that `Chain` uses, or visits n sites drawn at random.

    Examples
    --------
    >>> from spatialedu.lattice import Graph, Ising
    >>> chain = transition_matrix(Ising(Graph.path(2), beta=np.log(3)))
    >>> chain.stationary, round(chain.spectral_gap, 3), chain.reversible
    (array([0.375, 0.125, 0.125, 0.375]), 0.75, False)
    """
    n, potts = require_field(model).graph.n, isinstance(model, Potts)
    validate.one_of("method", method, ("gibbs", "metropolis", "exchange", *["cluster"] * potts))
    validate.one_of("scan", scan, ("systematic", "random"))
    if np.isfinite(model._highest_state):
        require_enumerable([int(model._highest_state) + 1] * n, _REMEDY, MOST_STATES)
    law = model.exact()
    z, target = law.configurations(), law.probabilities.ravel()
    if isinstance(model, Potts) and method == "cluster":
        return FiniteChain(_clusters(model, z), target)
    log_weights = model._log_weight(z).reshape(law.shape)
    if method == "exchange":
        steps = [_exchange(log_weights)] * n
    else:
        updates = list(_site_updates(log_weights, method == "metropolis"))
        order = visiting_order(model.graph) if potts else range(n)
        steps = [sum(updates[1:], updates[0]) / n] * n if scan == "random" else [updates[site] for site in order]
    matrix = np.eye(len(z))
    for step in reversed(steps):
        matrix = step @ matrix
    return FiniteChain(matrix, target)
