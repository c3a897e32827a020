"""Many determinants of sparse matrices with one pattern, by the multifrontal method (Duff and Reid 1983)."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from spatialedu.core._lanes import LANES, lane_zeros
from spatialedu.core.limits import require_storable
from spatialedu.core.progress import chunks
from spatialedu.core.types import Floats, Integers
from spatialedu.lattice import _frontal_kernels

_PRODUCTS_IN_PIECE, _PRODUCTS_IN_OPERATION = 5e8, 10


def _minimum_degree_order(S: sparse.csr_array) -> Integers:
    """SciPy gives its ordering only with a factorisation, so ask for one that drops every entry."""
    upper = sparse.triu(S, format="csc")
    upper.data[:] = 1e-30
    matrix = sparse.csc_array(upper + sparse.eye_array(S.shape[0], format="csc"))
    options = {"SymmetricMode": True}
    factor = spilu(matrix, 1, 1, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, panel_size=1, options=options)
    return np.argsort(factor.perm_c)


def _lower_triangle(S: sparse.csr_array, order: Integers) -> tuple[Integers, Integers, Floats]:
    lower = sparse.tril(S[order][:, order], format="csr")
    return lower.indptr.astype(np.int64), lower.indices.astype(np.int64), lower.data


def _tree(S: sparse.csr_array) -> tuple[Integers, Integers, Integers]:
    """An order with little fill that keeps subtrees together, and in it each site's parent and entries below."""
    order, n = _minimum_degree_order(S), S.shape[0]
    parent, counts, ranks = np.full(n, -1, np.int64), np.zeros(n, np.int64), np.empty(n, np.int64)
    _frontal_kernels.grow_tree(parent, counts, np.empty(n, np.int64), *_lower_triangle(S, order)[:2])
    _frontal_kernels.rank_in_postorder(ranks, np.ones(n, np.int64), parent)
    ranked = np.argsort(ranks)
    return order[ranked], np.where(parent < 0, -1, ranks[parent])[ranked], counts[ranked]


def _offsets(lengths: Integers) -> Integers:
    return np.concatenate([[0], np.cumsum(lengths)])


class Elimination:
    """Gaussian elimination of I − diag(ρ) S for a symmetric S with zero diagonal, planned once for all ρ.

    A front is a small dense matrix: a run of sites to eliminate, and the border of later sites that they touch.
    What is left on the border waits on a stack for the front above. No factor is kept.
    """

    def __init__(self, S: sparse.csr_array) -> None:
        self._order, parent, counts = _tree(S)
        n = len(parent)
        # A site shares the front of the child before it, if that adds no site to the front.
        opens = np.r_[True, (parent[:-1] != np.arange(1, n)) | (counts[:-1] != counts[1:] + 1)]
        firsts, front_of = np.r_[np.flatnonzero(opens), n], np.cumsum(opens) - 1
        own, border, exits = np.diff(firsts), counts[firsts[1:] - 1], parent[firsts[1:] - 1]
        above, borders = np.where(exits < 0, len(own), front_of[exits]), _offsets(border)

        # The stack gains a triangle with each front, after losing those of the front's children.
        left = border * (border + 1) // 2
        tops = np.cumsum(left - np.bincount(above, left, len(own) + 1)[:-1].astype(np.int64))
        self._widest, self._deepest = int((own + border).max()) + LANES, int(tops.max())
        require_storable(max(self._widest**2, self._deepest), "the factors of W", "Use fewer sites or neighbours.")

        starts, others, values = _lower_triangle(S, self._order)
        entry_places, border_places = np.empty(len(others), np.int64), np.empty(borders[-1], np.int64)
        scratch = own.copy(), np.full(len(own), -1, np.int64)
        _frontal_kernels.place_entries(
            entry_places, border_places, *scratch, starts, others, front_of, firsts, above, borders
        )
        by_column = np.argsort(others, kind="stable")
        entries = _offsets(np.bincount(others, minlength=n)), entry_places[by_column], values[by_column]
        children = _offsets(np.bincount(above, minlength=len(own))), np.argsort(above, kind="stable")
        self._plan: tuple[Any, ...] = *entries, firsts, borders, border_places, *children, tops - left

        products = np.cumsum((own + 10.0) * (own + border) ** 2 / 2)
        #: Of one call of `log_pivots`, in the operations that `chunks` counts.
        self.cost = float(products[-1]) / _PRODUCTS_IN_OPERATION
        pieces = products // _PRODUCTS_IN_PIECE
        self._cuts = [0, *(np.flatnonzero(np.diff(pieces)) + 1).tolist(), len(own)]

    def log_pivots(self, rho: float | Floats) -> Floats:
        """Terms that add up to the log-determinant, for one ρ or one per site. All are −∞ unless it is definite."""
        n, front = len(self._order), lane_zeros(self._widest**2 // LANES + 1).ravel()
        logs, ordered = np.empty(n), np.broadcast_to(np.asarray(rho, float), n)[self._order]
        arrays = logs, front, np.empty(self._widest), np.empty(self._deepest), ordered
        for first, last in chunks(len(self._cuts) - 1, _PRODUCTS_IN_PIECE / _PRODUCTS_IN_OPERATION, "piece"):
            if not _frontal_kernels.eliminate(*arrays, self._cuts[first], self._cuts[last], *self._plan):
                return np.full(n, -np.inf)
        return logs
