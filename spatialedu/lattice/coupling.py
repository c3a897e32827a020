"""Exact draws of a binary field, by coupling from the past (Propp and Wilson 1996)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialedu.core import validate
from spatialedu.core.limits import CouplingError, require_storable
from spatialedu.core.progress import chunks
from spatialedu.core.random import generator, stream_key
from spatialedu.core.results import Result
from spatialedu.core.types import Array, Floats, Integers, Seed
from spatialedu.lattice import _coupling_kernels
from spatialedu.lattice.counts import AutoBinomial
from spatialedu.lattice.discrete import DiscreteField
from spatialedu.lattice.potts import Potts

SCHEMES = {
    "past": "from the past",
    "forward": "forwards",
    "forgetful": "from the past, with new random numbers each time",
}
#: Site updates of each chain in one attempt, unless a budget is given.
_UPDATES = 2**27
_MOST_SWEEPS = 2**20


def _logits(model: Any) -> tuple[Floats, Integers, Integers, Floats]:
    """The a_i and the sparse b_ij in logit P(Z_i = 1 | the rest) = a_i + Σ b_ij z_j."""
    if isinstance(model, Potts) and model.colours == 2:
        sites = np.diff(model._site_terms)[:, 0] - model.beta * model.graph.degrees
        pairs = 2 * model.beta * model.graph.weights("binary")
    elif isinstance(model, AutoBinomial) and model.trials == 1:
        sites, pairs = -model._sites, -model._pairs
    else:
        raise TypeError(
            f"model is a {type(model).__name__} that coupling does not cover. It takes two-state fields: Ising, "
            "AutoBinomial with one trial, or an image_posterior with two colours. Use model.sample for others."
        )
    return sites, pairs.indptr.astype(np.int64), pairs.indices.astype(np.int64), pairs.data


class Sandwich:
    """Two chains that have every chain with the same random numbers between them.

    They start at all 0 and all 1 at the time `start`. The Gibbs sweep from time t to t + 1 has random numbers that
    depend on `rng` and t alone. Where neighbours repel, each chain looks at the other's sites (Häggström and
    Nelander 1998).

    Attributes
    ----------
    time : int
    lower, upper : ndarray, shape (n,)

    Examples
    --------
    >>> from spatialedu.lattice import Graph, Ising
    >>> pair = Sandwich(Ising(Graph.grid(8, 8), beta=0.3), start=-50, rng=1)
    >>> pair.run(50)[-1].tolist() == [pair.lower.sum()] * 2, pair.time, pair.met
    (True, 0, True)
    """

    def __init__(self, model: DiscreteField, start: int = 0, rng: Seed = None) -> None:
        self._model, self._key = _logits(model), stream_key(rng)
        self._cost = 5 * model._sweep_cost()
        self.restart(start)

    def restart(self, start: int, rng: Seed = None) -> None:
        """Begin again at this time, with the same random numbers unless `rng` is given."""
        self.time = validate.integer("start", start, -(2**62), 2**62)
        self._states = np.repeat(np.array([[0], [1]], np.int8), len(self._model[0]), axis=1)
        if rng is not None:
            self._key = stream_key(rng)

    lower = property(lambda self: self._states[0].astype(np.int64))
    upper = property(lambda self: self._states[1].astype(np.int64))

    @property
    def met(self) -> bool:
        """Whether the chains are equal, as they then stay."""
        return bool(np.array_equal(*self._states))

    def run(self, sweeps: int = 1, until_met: bool = False) -> Integers:
        """Make some sweeps, or stop once the chains meet. Returns their numbers of ones after each, shape (m, 2)."""
        require_storable(2 * validate.integer("sweeps", sweeps), "the counts", "Take fewer sweeps at a time.")
        ones, began = np.empty((sweeps, 2), np.int64), self.time
        for first, last in chunks(sweeps, self._cost, "sweep"):
            if until_met and self.met:
                break
            part = ones[first:last]
            self.time += _coupling_kernels.squeeze(self._states, self._key, self.time, until_met, part, *self._model)
        return ones[: self.time - began]


@dataclass(frozen=True, eq=False, repr=False)
class Coupling(Result):
    """The common `state`, and for each of the `attempts` the shares of ones in both chains, shape (sweeps + 1, 2)."""

    state: Integers
    attempts: tuple[Floats, ...]
    scheme: str

    @property
    def sweeps(self) -> int:
        """The length of the attempt that succeeded."""
        return len(self.attempts[-1]) - 1

    def _title(self) -> str:
        return f"Coupling {SCHEMES[self.scheme]}: {'an exact' if self.scheme == 'past' else 'a biased'} draw"

    def _rows(self) -> list[tuple[object, ...]]:
        lengths = [len(attempt) - 1 for attempt in self.attempts]
        return [("attempts", len(lengths)), ("sweeps in the last", lengths[-1]), ("sweeps in all", sum(lengths))]


def _read_budget(budget: int | None, n: int) -> int:
    usual = min(max(_UPDATES // n, 256), _MOST_SWEEPS)
    return usual if budget is None else validate.integer("budget", budget, 1, 2**26)


def _out_of_budget(budget: int, states: Array) -> CouplingError:
    return CouplingError(
        f"After {budget:,} sweeps, which is the budget, the chains still differ at "
        f"{np.count_nonzero(states[0] != states[1]):,} of {states.shape[1]:,} sites. The interaction is too strong "
        "for a graph of this size. Raise budget= and keep the seed, or use a Markov chain such as method='cluster'. "
        "Trying other seeds until one succeeds would bias the draw."
    )


def couple(model: DiscreteField, scheme: str = "past", rng: Seed = None, budget: int | None = None) -> Coupling:
    """One run of a coupling, with its history. With a seed, its state is that of `perfect_sample`.

    Parameters
    ----------
    scheme : "past", "forward" or "forgetful"
        The first starts a `Sandwich` at the times −1, −2, −4, … until it has met by time 0, and is exact. The others
        are there to show their **bias**: one stops where the chains first meet, and the other draws all random
        numbers afresh for each attempt.

    Examples
    --------
    >>> from spatialedu.lattice import Graph, Ising
    >>> couple(Ising(Graph.grid(8, 8), beta=0.0), rng=1).sweeps
    1
    """
    validate.one_of("scheme", scheme, SCHEMES)
    pair = Sandwich(model, 0, random := generator(rng))
    attempts: list[Floats] = []
    budget, forward = _read_budget(budget, model.graph.n), scheme == "forward"
    length = budget if forward else 1
    while True:
        pair.restart(0 if forward else -length, random if scheme == "forgetful" and attempts else None)
        attempts.append(np.vstack([[0, 1], pair.run(length, until_met=forward) / model.graph.n]))
        if pair.met:
            return Coupling(pair.lower, tuple(attempts), scheme)
        if length == budget:
            raise _out_of_budget(budget, pair._states)
        length = min(2 * length, budget)


def perfect_sample(
    model: DiscreteField, size: int | None = None, rng: Seed = None, budget: int | None = None
) -> Integers:
    """Independent draws that have exactly the model's law: shape (n,), or (size, n).

    Parameters
    ----------
    model
        `Ising`, `AutoBinomial` with one trial, or a two-colour `image_posterior`. Interactions may have any sign.
    budget : int, optional
        How many sweeps to go back at most; by default 2²⁷/n, but from 256 to 2²⁰. A `CouplingError` is raised if any
        draw needs more. The budget never changes a draw that succeeds.

    Examples
    --------
    >>> from spatialedu.lattice import Graph, Ising
    >>> perfect_sample(Ising(Graph.grid(20, 20), beta=0.6), size=3, rng=1).shape
    (3, 400)
    """
    pair, random = Sandwich(model, 0, 0), generator(rng)
    count, budget = 1 if size is None else validate.integer("size", size, 1), _read_budget(budget, model.graph.n)
    require_storable(count * model.graph.n, "the draws", "Ask for fewer at a time.")
    draws, keys = np.empty((count, model.graph.n), np.int64), random.integers(0, 2**64, count, np.uint64)
    length = 1
    for first, last in chunks(count, 10 * pair._cost + 100_000, "draw"):
        for row in range(first, last):
            # The state at time 0 does not depend on how far back one starts, so the last length is a free guess.
            pair._key, length = keys[row], max(length // 2, 1)
            while True:
                pair.restart(-length)
                pair.run(length)
                if pair.met:
                    break
                if length == budget:
                    raise _out_of_budget(budget, pair._states)
                length = min(2 * length, budget)
            draws[row] = pair._states[0]
    return draws[0] if size is None else draws
