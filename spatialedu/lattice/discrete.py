"""What all discrete Markov fields share: local characteristics, enumeration and Markov chains."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from spatialedu.core import validate
from spatialedu.core.limits import require_enumerable, require_storable
from spatialedu.core.progress import chunks
from spatialedu.core.random import generator, stream_key
from spatialedu.core.types import Floats, Integers, Seed
from spatialedu.lattice.graph import Graph
from spatialedu.lattice.joint import JointLaw

#: ``sweep(state, key, start, stop)`` applies the sweeps numbered start, …, stop − 1 in place.
Sweep: TypeAlias = Callable[[Integers, np.uint64, int, int], None]
#: Sites in increasing order, and what their states add to log p.
Factor: TypeAlias = tuple[tuple[int, ...], Floats]

_SITES_IN_CACHE = 16_384


def bind(kernel: Callable[..., None], *model: object) -> Sweep:
    """A sweep kernel with its model's arguments filled in."""
    return lambda state, key, start, stop: kernel(state, key, start, stop, *model)


class DiscreteField(ABC):
    """A Gibbs field on a graph whose sites take the states 0, 1, 2, …"""

    graph: Graph
    methods: ClassVar[tuple[str, ...]] = ("gibbs",)
    _conserving_methods: ClassVar[tuple[str, ...]] = ()

    @property
    @abstractmethod
    def _highest_state(self) -> float:
        """The largest state; infinity for unbounded counts."""

    @abstractmethod
    def _factors(self) -> Iterable[Factor]: ...

    @abstractmethod
    def _log_weight(self, z: Integers) -> Floats: ...

    @abstractmethod
    def _local_log_weights(self, z: Integers, site: int) -> Floats: ...

    @abstractmethod
    def _sweep(self, method: str) -> Sweep: ...

    def _sweep_cost(self) -> float:
        return self.graph.n * (self._highest_state + 1) + 2 * len(self.graph.edges)

    def _running_cost(self, method: str) -> float:
        """The cost of one sweep among many in a row, which a fast path may bring far below `_sweep_cost`."""
        return self._sweep_cost()

    def _random_start(self, rng: np.random.Generator) -> Integers:
        states = np.empty(self.graph.n, np.int64)
        for first in range(0, len(states), _SITES_IN_CACHE):
            part = states[first : first + _SITES_IN_CACHE]
            part[:] = rng.random(len(part)) * (self._highest_state + 1)
        return states

    def _configurations(self, z: ArrayLike, name: str = "z", stack: bool = True, copy: bool = True) -> Integers:
        highest = min(self._highest_state, 2**53)
        # Seen without its sign, a negative state is huge. So one pass accepts what a chain has produced.
        if type(z) is np.ndarray and z.dtype == np.int64 and z.view(np.uint64).max(initial=0) <= highest:
            states = z.copy() if copy else z
        else:
            states = validate.whole_array(name, z, 0, self._highest_state)
        if states.shape[-1:] != (self.graph.n,) or (states.ndim > 1 and not stack):
            raise ValueError(
                f"{name} has shape {states.shape}; it needs one state for each of the "
                f"{self.graph.n} sites. Flatten an image with ravel()."
            )
        return states

    def log_weight(self, z: ArrayLike) -> Floats:
        """−Σ_C Φ_C(z_C), which is log p(z) + `log_partition`, for one configuration or a stack."""
        return self._log_weight(self._configurations(z))

    def local_characteristic(self, z: ArrayLike, site: int) -> Floats:
        """P(Z_i = k | Z_∂i = z_∂i) for k = 0, 1, …; the site's own state in z is ignored."""
        site = validate.integer("site", site, 0, self.graph.n - 1)
        return softmax(self._local_log_weights(self._configurations(z, stack=False), site))

    def _enumerate(self) -> tuple[Floats, float]:
        """The weights of all configurations over the largest one, and the log of the largest."""
        if self._highest_state == np.inf:
            raise ValueError("The counts are unbounded and cannot be listed. Truncate them with maximum=.")
        n, states = self.graph.n, int(self._highest_state) + 1
        require_enumerable([states] * n, "Use a smaller graph, or estimate what you need from samples().")
        starting_at: list[list[Factor]] = [[] for _ in range(n)]
        for factor in self._factors():
            starting_at[factor[0][0]].append(factor)
        # The table grows by one site at a time, so most factors are added while it is still small.
        table = np.zeros(())
        for first in reversed(range(n)):
            table = np.repeat(table[None], states, axis=0)
            for sites, values in starting_at[first]:
                table += values.reshape([states if i in sites else 1 for i in range(first, n)])
        largest = float(table.max())
        table -= largest
        return np.exp(table, out=table), largest

    def log_partition(self) -> float:
        """The log of the normalising constant, by summing over all configurations (at most 2^25)."""
        weights, shift = self._enumerate()
        return float(np.log(weights.sum())) + shift

    def exact(self) -> JointLaw:
        """The probabilities of all configurations (at most 2^25)."""
        return JointLaw(self._enumerate()[0])

    def sample(
        self, sweeps: int = 500, method: str = "gibbs", rng: Seed = None, start: ArrayLike | None = None
    ) -> Integers:
        """Run a Markov chain and return where it ends, shape (n,).

        The draw is approximate: its law approaches the model's as `sweeps` grows. See `Chain` for
        the other arguments, `run_chains` for a check of mixing, and `perfect_sample` for exact draws.
        """
        return Chain(self, method, rng, start)._advance(sweeps)

    def samples(
        self,
        count: int,
        thin: int = 1,
        burn_in: int = 500,
        method: str = "gibbs",
        rng: Seed = None,
        start: ArrayLike | None = None,
    ) -> Integers:
        """Run `burn_in` sweeps, then keep one state every `thin` sweeps; shape (count, n).

        The rows come from one chain, so they are dependent.
        """
        count, thin = validate.integer("count", count), validate.integer("thin", thin, 1)
        require_storable(count * self.graph.n, "the samples", "Ask for fewer, or step through a Chain.")
        chain = Chain(self, method, rng, start)
        chain._advance(validate.integer("burn_in", burn_in))
        kept = np.empty((count, self.graph.n), dtype=np.int64)
        for first, last in chunks(count, thin * self._sweep_cost() + 1000, "sample"):
            for row in range(first, last):
                kept[row] = chain._advance(thin)
        return kept


def require_field(model: object) -> DiscreteField:
    if not isinstance(model, DiscreteField):
        raise TypeError(f"model is a {type(model).__name__}; give a discrete field, such as Ising(graph, beta).")
    return model


class Chain:
    """A Markov chain whose stationary law is a discrete field, to be run piece by piece.

    The result depends on the total number of sweeps, not on how they are divided among calls.

    Parameters
    ----------
    model : DiscreteField
    method : str
        One of ``model.methods``. A "gibbs" sweep redraws each site in turn from its local
        characteristic. `Potts` describes the others.
    rng : int, Generator or None
    start : int or array_like, optional
        One state for all sites, or one for each. By default the sites start independent.

    Examples
    --------
    >>> from spatialedu.lattice import Graph, Ising
    >>> model = Ising(Graph.grid(8, 8), beta=0.5)
    >>> chain = Chain(model, rng=1)
    >>> first, second = chain.run(10), chain.run(20)
    >>> bool((second == model.sample(sweeps=30, rng=1)).all()), chain.sweeps
    (True, 30)
    """

    def __init__(
        self, model: DiscreteField, method: str = "gibbs", rng: Seed = None, start: ArrayLike | None = None
    ) -> None:
        random = generator(rng)
        self._key = stream_key(random)
        self._model = model
        self.sweeps = 0
        if start is None:
            self._state = model._random_start(random)
        else:
            self.state = start
        self.retarget(model, method)

    @property
    def model(self) -> DiscreteField:
        """The field the chain converges to."""
        return self._model

    @property
    def state(self) -> Integers:
        """A copy of the current configuration. Assign to it to move the chain."""
        return self._state.copy()

    @state.setter
    def state(self, z: ArrayLike) -> None:
        states = np.full(self._model.graph.n, z) if np.ndim(z) == 0 else z
        self._state = self._model._configurations(states, "start", stack=False)

    def retarget(self, model: DiscreteField, method: str = "gibbs") -> None:
        """Go on from the current state towards another model, or by another method."""
        model._configurations(self._state, "The current state", copy=False)
        self._sweep = model._sweep(validate.one_of("method", method, model.methods + model._conserving_methods))
        self._model, self._cost = model, model._running_cost(method)

    def run(self, sweeps: int = 1) -> Integers:
        """Apply more sweeps and return a copy of the new state."""
        return self._advance(sweeps).copy()

    def _advance(self, sweeps: int) -> Integers:
        for start, stop in chunks(validate.integer("sweeps", sweeps), self._cost, "sweep"):
            self._sweep(self._state, self._key, self.sweeps, self.sweeps + stop - start)
            self.sweeps += stop - start
        return self._state

    def _record(self, sweeps: int) -> Integers:
        """The state after each of a few more sweeps."""
        states = np.empty((sweeps, len(self._state)), np.int64)
        for row in states:
            self._sweep(self._state, self._key, self.sweeps, self.sweeps + 1)
            row[:], self.sweeps = self._state, self.sweeps + 1
        return states
