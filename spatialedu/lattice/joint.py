"""The law of a small discrete field, written out in full."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.limits import require_enumerable, require_storable
from spatialedu.core.random import generator
from spatialedu.core.types import Floats, Integers, Seed
from spatialedu.lattice.graph import Graph, require_graph

_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class JointLaw:
    """A table of p(z) with one axis per site; site i takes the states 0, …, ``shape[i]`` − 1.

    Parameters
    ----------
    probabilities : array_like
        Non-negative weights. They are divided by their sum.

    Examples
    --------
    >>> law = JointLaw([[3, 1], [1, 3]])
    >>> law.conditional(0)
    array([[0.75, 0.25],
           [0.25, 0.75]])
    >>> law.expectation(lambda z: z[:, 0] == z[:, 1])
    0.75
    """

    probabilities: Floats

    def __post_init__(self) -> None:
        table = validate.finite_array("probabilities", self.probabilities)
        if table.ndim == 0 or table.size == 0 or table.min() < 0 or table.max() == 0:
            raise ValueError("probabilities must be a table of non-negative weights that are not all zero.")
        table /= table.sum()
        validate.assign(self, probabilities=validate.read_only(table))

    def __repr__(self) -> str:
        return f"JointLaw({self.n} sites, {self.probabilities.size:,} configurations)"

    @property
    def n(self) -> int:
        """Number of sites."""
        return self.probabilities.ndim

    @property
    def shape(self) -> tuple[int, ...]:
        """Number of states of each site."""
        return self.probabilities.shape

    def _sites(self, sites: Iterable[int] | int) -> list[int]:
        listed = list(sites) if isinstance(sites, Iterable) else [sites]
        if len(set(listed)) < len(listed):
            raise ValueError(f"sites is {listed}; name no site twice.")
        return [validate.integer("site", site, 0, self.n - 1) for site in listed]

    def _decode(self, codes: Integers) -> Integers:
        return np.stack(np.unravel_index(codes, self.shape), axis=-1).astype(np.int64)

    def configurations(self) -> Integers:
        """All configurations, one per row, in the order of ``probabilities.ravel()``."""
        size = self.probabilities.size
        require_storable(size * self.n, "all configurations", "Use expectation() or marginal().")
        return self._decode(np.arange(size))

    def expectation(self, statistic: Callable[[Integers], ArrayLike]) -> float | Floats:
        """The exact mean of a statistic that maps an (m, n) stack of configurations to m values."""
        flat = self.probabilities.ravel()
        total = np.zeros(())
        for start in range(0, flat.size, 2**16):
            codes = np.arange(start, min(start + 2**16, flat.size))
            values = np.asarray(statistic(self._decode(codes)), dtype=float)
            if values.shape[:1] != codes.shape:
                raise ValueError(
                    f"statistic returned shape {values.shape} for {len(codes)} configurations; "
                    "it must return one value per row, as z.sum(axis=1) does."
                )
            total = total + np.tensordot(flat[codes], values, axes=1)
        return float(total) if total.ndim == 0 else total

    def sample(self, size: int | None = None, rng: Seed = None) -> Integers:
        """Exact independent draws: shape (n,), or (size, n)."""
        count = 1 if size is None else validate.integer("size", size)
        require_storable(count * self.n, "the draws", "Ask for fewer.")
        flat = self.probabilities.ravel()
        draws = self._decode(generator(rng).choice(flat.size, size=count, p=flat))
        return draws[0] if size is None else draws

    def marginal(self, sites: Iterable[int] | int) -> "JointLaw":
        """The law of some of the sites, numbered from 0 in the order given."""
        kept = self._sites(sites)
        table = self.probabilities.sum(axis=tuple(set(range(self.n)) - set(kept)))
        return JointLaw(table.transpose(np.argsort(np.argsort(kept))))

    def conditional(self, site: int) -> Floats:
        """The table of p(z_i | z_−i), indexed by z; NaN where z_−i has probability zero."""
        with np.errstate(invalid="ignore"):
            return self.probabilities / self.probabilities.sum(axis=self._sites(site)[0], keepdims=True)

    def is_markov(self, graph: Graph) -> bool:
        """Whether p(z_i | z_−i) = p(z_i | z_∂i) for every site and every z_−i that can occur."""
        if require_graph(graph).n != self.n:
            raise ValueError(f"The graph has {graph.n} sites and the law has {self.n}.")
        for site in range(self.n):
            strangers = set(range(self.n)) - {site, *graph.neighbours(site).tolist()}
            local = self.probabilities.sum(axis=tuple(strangers), keepdims=True)
            with np.errstate(invalid="ignore"):
                local = local / local.sum(axis=site, keepdims=True)
            if np.nanmax(np.abs(self.conditional(site) - local)) > _NEGLIGIBLE:
                return False
        return True

    def _energy(self) -> Floats:
        if self.probabilities.min() == 0:
            z = tuple(self._decode(self.probabilities.argmin()).tolist())  # type: ignore[arg-type]
            raise ValueError(
                f"p{z} = 0, so the positivity condition fails and −log p does not exist. "
                "is_markov() and conditional() work without it."
            )
        return -np.log(self.probabilities)

    def interaction(self, i: int, j: int) -> float:
        """The log odds ratio of two sites given all others, where it is largest in absolute value.

        It is zero exactly when Z_i and Z_j are conditionally independent. States are compared with
        state 0. For the unconditional ratio, use ``marginal([i, j]).interaction(0, 1)``.
        """
        energy = np.moveaxis(self._energy(), self._sites([i, j]), [0, 1])
        ratios = (energy[:, :1] + energy[:1, :] - energy - energy[:1, :1]).ravel()
        return float(ratios[np.abs(ratios).argmax()])

    def dependence_graph(self) -> Graph:
        """The smallest graph for which this positive law is Markov."""
        pairs = itertools.combinations(range(self.n), 2)
        return Graph.from_edges(self.n, [p for p in pairs if abs(self.interaction(*p)) > _NEGLIGIBLE])

    def potentials(self, reference: ArrayLike = 0) -> dict[tuple[int, ...], Floats]:
        """The potentials Φ_A that Möbius inversion gives, for the sets A where they are not zero.

        With Ψ_B(z_B) = −log p(z_B w_−B), Φ_A(z_A) = Σ_{B ⊆ A} (−1)^{|A|−|B|} Ψ_B(z_B), and then
        p(z) = exp(−Σ_A Φ_A(z_A)). The empty set carries −log p(w). By the Hammersley–Clifford
        theorem the keys are cliques of any graph for which the law is Markov.

        Parameters
        ----------
        reference : int or array_like
            The configuration w. Φ_A vanishes wherever z_i = w_i for some i in A.

        Examples
        --------
        >>> JointLaw([[3, 1], [1, 3]]).potentials()[0, 1].round(3)
        array([[ 0.   ,  0.   ],
               [ 0.   , -2.197]])
        """
        require_enumerable([size + 1 for size in self.shape], "Take a marginal() of fewer sites.")
        w = validate.whole_array("reference", validate.per_site("reference", reference, self.n), 0, np.inf)
        if (w >= self.shape).any():
            raise ValueError(f"reference is {w.tolist()}, but the sites have {self.shape} states.")
        # Differencing along each axis in turn forms all the alternating sums at once.
        sums = self._energy()
        for site in range(self.n):
            along = np.moveaxis(sums, site, 0)
            along[np.arange(len(along)) != w[site]] -= along[w[site]]
        found = {(): np.array(sums[tuple(w)])}
        for size in range(1, self.n + 1):
            for subset in itertools.combinations(range(self.n), size):
                table = sums[tuple(slice(None) if i in subset else w[i] for i in range(self.n))].copy()
                for axis, site in enumerate(subset):
                    np.moveaxis(table, axis, 0)[w[site]] = 0
                if np.abs(table).max() > _NEGLIGIBLE:
                    found[subset] = table  # type: ignore[index]
        return found  # type: ignore[return-value]
