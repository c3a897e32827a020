"""Several chains for one discrete field, started far apart and compared."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from spatialedu.core import validate
from spatialedu.core.diagnostics import Draws
from spatialedu.core.limits import require_storable
from spatialedu.core.progress import chunks
from spatialedu.core.random import generator
from spatialedu.core.types import Integers, Seed
from spatialedu.lattice.counts import AutoBinomial, AutoPoisson
from spatialedu.lattice.discrete import Chain, DiscreteField, require_field
from spatialedu.lattice.potts import Potts

Statistics = Mapping[str, Callable[[Integers], Any]]


def _starts(model: DiscreteField, chains: int, method: str, random: np.random.Generator) -> list[Any]:
    """All sites lowest, all highest, and then independent sites."""
    if method == "exchange":  # chains with different counts would never agree
        first = model._random_start(random)
        return [np.sort(first), *(random.permutation(first) for _ in range(chains - 1))]
    highest = int(model._highest_state) if np.isfinite(model._highest_state) else None
    return [0, highest, *[None] * chains][:chains]


def walk(
    model: DiscreteField, sweeps: int, burn_in: int, chains: int, method: str, rng: Seed
) -> Iterator[tuple[int, Integers]]:
    """The states after the burn-in in short stacks, each with the number of its chain."""
    sweeps, burn_in = validate.integer("sweeps", sweeps, 12), validate.integer("burn_in", burn_in)
    chains, random = validate.integer("chains", chains, 1), generator(rng)
    require_storable(16 * chains * sweeps, "the traces", "Take fewer sweeps.")
    for number, start in enumerate(_starts(require_field(model), chains, method, random)):
        chain = Chain(model, method, random, start)
        chain.run(burn_in)
        for first, last in chunks(sweeps, model._sweep_cost() + 1000, "sweep"):
            yield number, chain._record(last - first)


def _repels(model: DiscreteField) -> bool:
    if isinstance(model, AutoBinomial | AutoPoisson):
        return bool((model._pairs.data > 0).any())
    return isinstance(model, Potts) and model.beta < 0


def usual_statistics(model: DiscreteField) -> Statistics:
    statistics: dict[str, Callable[[Integers], Any]] = {"mean": partial(np.mean, axis=1)}
    if isinstance(model, Potts) and len(model.graph.edges):
        statistics["agreement"] = lambda z: model._agreeing_pairs(z) / len(model.graph.edges)
    else:
        statistics["log weight"] = model._log_weight
    if _repels(model):  # the two phases of a chessboard look alike in the statistics above
        sites = model.graph.coding_sets()[0]
        statistics["coding mean"] = lambda z: z[:, sites].mean(axis=1)
    return statistics


def slow_mixing_remedy(model: DiscreteField, method: str) -> str:
    clusters = isinstance(model, Potts) and model.beta > 0 and method in ("gibbs", "metropolis")
    return "Take more sweeps" + ", or try method='cluster'." * clusters + "." * (not clusters)


def run_chains(
    model: DiscreteField,
    sweeps: int = 1000,
    method: str = "gibbs",
    *,
    burn_in: int = 500,
    chains: int = 4,
    statistics: Statistics | None = None,
    rng: Seed = None,
) -> Draws:
    """Follow some statistics along several chains, and give a `MixingWarning` unless they are `Draws.mixed`.

    The first chain starts with all sites at 0, the second with all at the highest state, and the rest at random.
    Exchange chains start from rearrangements of one random configuration.

    Parameters
    ----------
    sweeps, burn_in : int
        How many sweeps of each chain are kept, and how many before them are not.
    statistics : dict of functions, optional
        Each takes a stack of configurations, and gives a number or a row for each. The default is the mean state,
        and the agreement of a Potts model or else the log weight. If the neighbours of a Potts or auto-model repel,
        the mean state on the first coding set is added.

    Examples
    --------
    >>> from spatialedu.lattice import Graph, Ising
    >>> run_chains(Ising(Graph.grid(8, 8), beta=0.3), rng=1)["mean"].shape
    (4, 1000)
    """
    measures = usual_statistics(require_field(model)) if statistics is None else statistics
    if not isinstance(measures, Mapping) or not measures or not all(map(callable, measures.values())):
        raise TypeError("statistics must be a dict of functions, such as {'ones': lambda z: z.sum(axis=1)}.")
    parts: dict[str, list[Any]] = {name: [] for name in measures}
    for _, states in walk(model, sweeps, burn_in, chains, method, rng):
        for name, measure in measures.items():
            values = validate.real_array(name, measure(states))
            if values.shape[:1] != (len(states),):
                raise ValueError(
                    f"The statistic {name!r} gave the shape {values.shape} for {len(states)} configurations. "
                    "It needs one value for each row: use axis=1."
                )
            require_storable(chains * sweeps * values[0].size, f"the draws of {name}", "Take fewer sweeps.")
            parts[name].append(values)
    draws = Draws({name: np.concatenate(x).reshape(chains, sweeps, *x[0].shape[1:]) for name, x in parts.items()})
    draws._warn(slow_mixing_remedy(model, method))
    return draws
