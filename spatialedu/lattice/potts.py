"""The Ising and Potts models."""

from collections.abc import Iterator
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.types import Array, Floats, Integers
from spatialedu.lattice import _chessboard, _potts_sweeps
from spatialedu.lattice.discrete import DiscreteField, Factor, Sweep
from spatialedu.lattice.graph import Graph, require_graph


def _agreeing_on_grid(image: Array, periodic: bool) -> int:
    """Comparing shifted images is many times quicker than looking up the ends of each edge."""
    count = 0
    for lines in image, image.T:
        count += int(np.count_nonzero(lines[1:] == lines[:-1]))
        if periodic and len(lines) > 2:
            count += int(np.count_nonzero(lines[0] == lines[-1]))
    return count


@dataclass(frozen=True, eq=False)
class Potts(DiscreteField):
    """Colours 0, …, n_c − 1 that tend to agree with their neighbours.

    p(z) ∝ exp(β · #{pairs i ~ j with z_i = z_j} + β Σ_i h_i 1[z_i = 1]), each pair counted once.

    Parameters
    ----------
    graph : Graph
    beta : float
        The inverse temperature. A negative value makes neighbours differ.
    colours : int
        The number of colours n_c.
    field : float or array_like
        The external field h on colour 1: one number, or one per site. An (n, colours) array gives
        each colour a field of its own. It is multiplied by β, so it has no effect at β = 0.
    boundary : int, optional
        Surround a non-periodic grid by a frame of sites fixed at this colour.

    Notes
    -----
    The sampling methods are:

    "gibbs"
        Redraw each site from its local characteristic.
    "metropolis"
        At each site propose one of all n_c colours, the present one included. Leaving it out would
        make a two-colour chain periodic at β = 0.
    "cluster"
        Swendsen and Wang's (1987) method: bond agreeing neighbours with probability 1 − exp(−β) and
        recolour each bonded cluster as one. Use it near and above the critical β, where single-site
        updates need very many sweeps. It needs β ≥ 0.
    "exchange"
        Kawasaki's method: n times, propose to swap the colours of two random sites. It keeps the
        number of each colour, and so samples the model **given** the counts of the start. For that
        reason it is not among `methods`.

    Examples
    --------
    >>> model = Potts(Graph.path(3), beta=np.log(2), colours=3)
    >>> model.local_characteristic([2, 0, 2], site=1).round(3)
    array([0.167, 0.167, 0.667])
    """

    graph: Graph
    beta: float
    colours: int
    field: Any = 0.0
    boundary: int | None = None
    methods: ClassVar[tuple[str, ...]] = ("gibbs", "metropolis", "cluster")
    _conserving_methods: ClassVar[tuple[str, ...]] = ("exchange",)

    def __post_init__(self) -> None:
        n, grid = require_graph(self.graph).n, self.graph.grid_shape
        colours = validate.integer("colours", self.colours, 2)
        require_storable(n * colours, "a weight for each site and colour", "Use fewer of either.")
        field = validate.finite_array("field", self.field)
        if field.shape not in ((), (n,), (n, colours)):
            raise ValueError(f"field has shape {field.shape}; give one number, ({n},) or ({n}, {colours}).")
        if self.boundary is not None:
            validate.integer("boundary", self.boundary, 0, colours - 1)
            if grid is None or grid.periodic:
                raise ValueError("boundary needs a grid that is not periodic. On other graphs use field=.")
        validate.assign(
            self,
            beta=validate.number("beta", self.beta),
            colours=colours,
            field=float(field) if field.ndim == 0 else validate.read_only(field),
        )

    @property
    def _highest_state(self) -> int:
        return self.colours - 1

    @cached_property
    def _site_terms(self) -> Floats:
        """What colour k at site i adds to log p through the field and the frame."""
        terms = np.zeros((self.graph.n, self.colours))
        if np.ndim(self.field) == 2:
            terms += self.field
        else:
            terms[:, 1] = self.field
        if self.boundary is not None and (grid := self.graph.grid_shape):
            terms[:, self.boundary] += grid.neighbours - self.graph.degrees
        return self.beta * terms

    def _factors(self) -> Iterator[Factor]:
        yield from (((site,), terms) for site, terms in enumerate(self._site_terms))
        yield from (((i, j), self.beta * np.eye(self.colours)) for i, j in self.graph.edges)

    def _agreeing_pairs(self, z: Integers) -> Integers:
        compact, grid = z.astype(np.min_scalar_type(self.colours)), self.graph.grid_shape
        if z.ndim == 1 and grid and grid.neighbours == 4:
            return np.asarray(_agreeing_on_grid(compact.reshape(grid.rows, grid.columns), grid.periodic))
        i, j = self.graph.edges.T
        return np.asarray(np.count_nonzero(compact.take(i, axis=-1) == compact.take(j, axis=-1), axis=-1))

    def _log_weight(self, z: Integers) -> Floats:
        return self.beta * self._agreeing_pairs(z) + self._site_terms[np.arange(self.graph.n), z].sum(axis=-1)

    def _local_log_weights(self, z: Integers, site: int) -> Floats:
        votes = np.bincount(z[self.graph.neighbours(site)], minlength=self.colours)
        return self.beta * votes + self._site_terms[site]

    def _fits_chessboard(self, method: str) -> bool:
        by_sites = method in ("gibbs", "metropolis")
        return by_sites and np.ndim(self.field) == 0 and _potts_sweeps.fits_chessboard(self.graph, self.colours)

    def _running_cost(self, method: str) -> float:
        if self._fits_chessboard(method) and (grid := self.graph.grid_shape):
            return self.graph.n * _chessboard.COST_OF_SITE + grid.rows
        return self._sweep_cost()

    def _sweep(self, method: str) -> Sweep:
        if method == "cluster":
            return _potts_sweeps.by_clusters(self.graph, self.beta, self._site_terms)
        if method == "exchange":
            return _potts_sweeps.by_exchanges(self.graph, self.beta, self._site_terms)
        metropolis = method == "metropolis"
        if self._fits_chessboard(method):
            return _potts_sweeps.by_chessboard(self.graph, self.beta, self.field, self.boundary, metropolis)
        if np.ndim(self.field) == 0 and _potts_sweeps.fits_table(self.graph, self.colours):
            return _potts_sweeps.by_table(self.graph, self.beta, self.colours, self.field, self.boundary, metropolis)
        return _potts_sweeps.by_sites(self.graph, self.beta, self._site_terms, metropolis)

    def agreement(self, z: ArrayLike) -> Floats:
        """The share of neighbour pairs that agree, for one configuration or a stack; NaN without edges."""
        return self._agreeing_pairs(self._configurations(z, copy=False)) / (len(self.graph.edges) or np.nan)

    def magnetisation(self, z: ArrayLike) -> Floats:
        """(n_c · largest share of one colour − 1)/(n_c − 1), for one configuration or a stack.

        It is 0 when the colours are equally common and 1 when only one occurs. With two colours it
        is |2 z̄ − 1|, the absolute mean of the ±1 spins.
        """
        states = self._configurations(z, copy=False)
        compact, axis = states.astype(np.min_scalar_type(self.colours)), -1 if states.ndim > 1 else None
        largest = np.max([np.count_nonzero(compact == k, axis=axis) for k in range(self.colours)], axis=0)
        return (self.colours * largest / self.graph.n - 1) / (self.colours - 1)


@dataclass(frozen=True, eq=False)
class Ising(Potts):
    """The `Potts` model with the two states 0 and 1.

    p(z) ∝ exp(β · #{pairs i ~ j with z_i = z_j} + β Σ_i h_i z_i).

    With spins s = 2z − 1 this is exp(K Σ s_i s_j + H Σ s_i) for K = β/2 and H = βh/2. The critical
    value on the square grid is therefore log(1 + √2) ≈ 0.881, twice the one in physics books.

    Examples
    --------
    >>> model = Ising(Graph.path(2), beta=np.log(3))
    >>> model.exact().probabilities
    array([[0.375, 0.125],
           [0.125, 0.375]])
    >>> Ising(Graph.grid(25, 25), beta=0.6).sample(sweeps=500, rng=1).shape
    (625,)
    """

    colours: int = dataclass_field(default=2, init=False, repr=False)
