"""A Markov chain in time whose states are Markov fields in space."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.progress import chunks
from spatialedu.core.random import generator
from spatialedu.core.types import Integers, Seed
from spatialedu.lattice.counts import AutoBinomial
from spatialedu.lattice.coupling import perfect_sample
from spatialedu.lattice.graph import Graph, require_graph

# Log odds that no uniform number of 53 bits can beat.
_CERTAIN = 100.0


@dataclass(frozen=True, eq=False)
class AutoLogisticDynamics:
    """Sites with the states 0 and 1. Given yesterday's field y, today's is auto-logistic.

    Given y and today's other sites, Z_i = 1 has the log odds
    `constant` + `own` · y_i + `past` · Σ_{j~i} y_j + `present` · Σ_{j~i} z_j.

    Parameters
    ----------
    constant : float or array_like
    incurable : bool
        A site that is 1 stays so.

    Examples
    --------
    >>> wave = AutoLogisticDynamics(Graph.path(4), constant=-50, past=100, incurable=True)
    >>> wave.sample(2, start=[1, 0, 0, 0], rng=1)
    array([[1, 0, 0, 0],
           [1, 1, 0, 0],
           [1, 1, 1, 0]])
    """

    graph: Graph
    constant: Any
    past: float = 0.0
    present: float = 0.0
    own: float = 0.0
    incurable: bool = False

    def __post_init__(self) -> None:
        constants = validate.per_site("constant", self.constant, require_graph(self.graph).n)
        validate.one_of("incurable", self.incurable, (False, True))
        numbers = {name: validate.number(name, getattr(self, name)) for name in ("past", "present", "own")}
        validate.assign(self, constant=constants if np.ndim(self.constant) else float(constants[0]), **numbers)

    def _read(self, name: str, z: ArrayLike) -> Integers:
        return validate.whole_array(name, validate.per_site(name, z, self.graph.n), 0, 1)

    def transition(self, previous: ArrayLike) -> AutoBinomial:
        """The law of the next field."""
        y = self._read("previous", previous)
        logits = self.constant + self.own * y + self.past * (self.graph.weights("binary") @ y)
        if self.incurable:
            logits = np.where(y, _CERTAIN + abs(self.present) * self.graph.degrees, logits)
        return AutoBinomial(self.graph, 1, -logits, -self.present)

    def sample(self, times: int, start: ArrayLike = 0, rng: Seed = None, budget: int | None = None) -> Integers:
        """The start and the next `times` fields, shape (times + 1, n). Each step is a `perfect_sample`."""
        require_storable((validate.integer("times", times) + 1) * self.graph.n, "the fields", "Take fewer times.")
        fields, random = [self._read("start", start)], generator(rng)
        for first, last in chunks(times, 200 * self.graph.n + 500_000, "step"):
            for _ in range(first, last):
                fields.append(perfect_sample(self.transition(fields[-1]), rng=random, budget=budget))
        return np.array(fields)
