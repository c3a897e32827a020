"""The ways to sweep a Potts model, each prepared once and then run many times."""

import numpy as np
from scipy.special import expit, softmax

from spatialedu.core.types import Floats, Integers
from spatialedu.lattice import _kernels
from spatialedu.lattice._chessboard import Chessboard
from spatialedu.lattice.discrete import Sweep, bind
from spatialedu.lattice.graph import Graph

# The table of `by_table` has (colours + 1)^4 rows, and should stay in the cache.
_MOST_COLOURS_IN_TABLE = 8
_LEAST_COLUMNS_FOR_VECTORS = 32


def neighbour_lists(graph: Graph) -> tuple[Integers, Integers]:
    """Site i has the neighbours ``second[first[i] : first[i + 1]]``."""
    return graph._adjacency.indptr.astype(np.int64), graph._adjacency.indices.astype(np.int64)


def visiting_order(graph: Graph) -> Integers:
    """On a grid it is that of `by_table`, so that a seed gives one result on both paths."""
    sites, grid = np.arange(graph.n), graph.grid_shape
    return np.argsort((sites // grid.columns + sites % grid.columns) % 2, kind="stable") if grid else sites


def by_sites(graph: Graph, beta: float, site_terms: Floats, metropolis: bool) -> Sweep:
    """Single-site updates on any graph."""
    return bind(_kernels.sweep_potts, *neighbour_lists(graph), visiting_order(graph), beta, site_terms, metropolis)


def by_exchanges(graph: Graph, beta: float, site_terms: Floats) -> Sweep:
    return bind(_kernels.sweep_exchanges, *neighbour_lists(graph), beta, site_terms)


def bond_probability(beta: float) -> float:
    if beta < 0:
        raise ValueError(f"beta is {beta}; the cluster method needs beta ≥ 0. Use method='gibbs'.")
    return float(-np.expm1(-beta))


def by_clusters(graph: Graph, beta: float, site_terms: Floats) -> Sweep:
    """Swendsen–Wang updates on any graph."""
    return bind(_kernels.sweep_clusters, graph.edges, bond_probability(beta), site_terms, bool(site_terms.any()))


def fits_table(graph: Graph, colours: int) -> bool:
    """Whether `by_table` applies: every site has four distinct neighbours, counting the frame."""
    grid = graph.grid_shape
    if grid is None or grid.neighbours != 4 or colours > _MOST_COLOURS_IN_TABLE:
        return False
    return not grid.periodic or min(grid.rows, grid.columns) >= 3


def fits_chessboard(graph: Graph, colours: int) -> bool:
    """Whether `by_chessboard` applies. Across the seam of an odd torus, neighbours lie in the same half."""
    grid = graph.grid_shape
    if grid is None or colours != 2 or grid.columns < _LEAST_COLUMNS_FOR_VECTORS or not fits_table(graph, colours):
        return False
    return not grid.periodic or grid.rows % 2 == grid.columns % 2 == 0


def by_chessboard(graph: Graph, beta: float, field: float, boundary: int | None, metropolis: bool) -> Sweep:
    """Single-site updates of two colours on a grid, many sites at once."""
    assert graph.grid_shape is not None
    log_odds = beta * (np.arange(-4, 5) + field)
    if metropolis:
        thresholds = np.array([1 - np.exp(np.minimum(log_odds, 0)) / 2, np.exp(np.minimum(-log_odds, 0)) / 2])
    else:
        thresholds = expit(-log_odds)[None]
    return Chessboard(graph.grid_shape, thresholds, 0 if boundary is None else 2 * boundary - 1)


def by_table(graph: Graph, beta: float, colours: int, field: float, boundary: int | None, metropolis: bool) -> Sweep:
    """Single-site updates on a grid, with the law for every possible neighbourhood looked up."""
    grid = graph.grid_shape
    assert grid is not None
    absent = colours  # the "colour" of a neighbour beyond a free boundary
    around = np.indices((colours + 1,) * 4).reshape(4, -1, 1)
    log_weights = beta * ((around == np.arange(colours)).sum(axis=0) + field * (np.arange(colours) == 1))
    if metropolis:
        laws = np.exp(np.minimum(log_weights - log_weights.T[:, :, None], 0)) / colours
        for own, law in enumerate(laws):
            law[:, own] += 1 - law.sum(axis=1)
    else:
        laws = softmax(log_weights, axis=1)
    thresholds = np.ascontiguousarray(laws.cumsum(axis=-1).reshape(-1, colours)[:, :-1])
    own_stride = len(log_weights) if metropolis else 0

    def sweep(state: Integers, key: np.uint64, start: int, stop: int) -> None:
        framed = np.full((grid.rows + 2, grid.columns + 2), absent if boundary is None else boundary, np.uint8)
        framed[1:-1, 1:-1] = state.reshape(grid.rows, grid.columns)
        _kernels.sweep_grid(framed, key, start, stop, grid.periodic, thresholds, own_stride)
        state.reshape(grid.rows, grid.columns)[:] = framed[1:-1, 1:-1]

    return sweep
