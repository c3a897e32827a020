"""Gibbs fields with potentials of one's own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from spatialedu.core import validate
from spatialedu.core.types import Floats, Integers
from spatialedu.lattice import _kernels
from spatialedu.lattice.discrete import DiscreteField, Factor, Sweep, bind
from spatialedu.lattice.graph import Graph, require_graph


@dataclass(frozen=True, eq=False, repr=False)
class GibbsField(DiscreteField):
    """The field with p(z) ∝ exp(−Σ_C Φ_C(z_C)), the sum running over cliques.

    Parameters
    ----------
    graph : Graph
    potentials : mapping
        From a clique, as a tuple of sites, to the table of Φ_C with one axis per site in that
        order. Cliques left out have Φ_C = 0. A low potential makes a configuration likely.
    states : int
        Each site takes the states 0, …, states − 1.

    Examples
    --------
    Three sites that favour an even number of ones: any two of them are independent.

    >>> odd = np.indices((2, 2, 2)).sum(axis=0) % 2
    >>> field = GibbsField(Graph.complete(3), {(0, 1, 2): 2.0 * odd})
    >>> field.exact().marginal([0, 1]).probabilities
    array([[0.25, 0.25],
           [0.25, 0.25]])
    """

    graph: Graph
    potentials: Mapping[tuple[int, ...], Any]
    states: int = 2

    def __post_init__(self) -> None:
        require_graph(self.graph)
        states = validate.integer("states", self.states, 2)
        tables = {}
        for clique, values in self.potentials.items():
            if not isinstance(clique, tuple) or len(set(clique)) < len(clique):
                raise ValueError(f"The key {clique!r} must be a tuple of distinct sites, such as (3,) or (3, 4).")
            if not self.graph.is_clique(clique):
                raise ValueError(f"{clique} is not a clique. Join its sites in the graph, or drop its potential.")
            table = validate.finite_array(f"The potential of {clique}", values)
            if table.shape != (states,) * len(clique):
                raise ValueError(
                    f"The potential of {clique} has shape {table.shape}; it needs {(states,) * len(clique)}."
                )
            if clique:  # the empty clique only holds the normalising constant
                tables[clique] = validate.read_only(table)
        validate.assign(self, potentials=MappingProxyType(tables), states=states)

    def __repr__(self) -> str:
        return f"GibbsField({self.graph}, {len(self.potentials)} potentials, states={self.states})"

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return GibbsField, (self.graph, dict(self.potentials), self.states)

    @property
    def _highest_state(self) -> int:
        return self.states - 1

    def _sweep_cost(self) -> float:
        return self.states * (self.graph.n + sum(len(clique) ** 2 for clique in self.potentials))

    def _factors(self) -> Iterator[Factor]:
        for clique, table in self.potentials.items():
            yield tuple(sorted(clique)), -table.transpose(np.argsort(clique))

    def _log_weight(self, z: Integers) -> Floats:
        terms = (table[tuple(z[..., i] for i in clique)] for clique, table in self.potentials.items())
        return -sum(terms, np.zeros(z.shape[:-1]))

    def _local_log_weights(self, z: Integers, site: int) -> Floats:
        log_weights = np.zeros(self.states)
        for clique, table in self.potentials.items():
            if site in clique:
                log_weights -= table[tuple(slice(None) if i == site else z[i] for i in clique)]
        return log_weights

    def _sweep(self, method: str) -> Sweep:
        members: list[int] = []
        values: list[float] = []
        rows: list[list[tuple[int, int, int]]] = [[] for _ in range(self.graph.n)]
        for clique, table in self._factors():
            for site in clique:
                rows[site].append((len(values), len(members), len(members) + len(clique)))
            members += clique
            values += table.ravel().tolist()
        layout = (
            np.cumsum([0, *map(len, rows)], dtype=np.int64),
            np.array([row for own in rows for row in own], dtype=np.int64).reshape(-1, 3),
            np.array(members, dtype=np.int64),
            np.array(values, dtype=float),
        )
        return bind(_kernels.sweep_cliques, self.states, *layout)
