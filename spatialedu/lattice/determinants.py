"""The Jacobian of an autoregression, log det(I − ρW), and the range of ρ."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import eigsh, splu

from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError
from spatialedu.core.progress import chunks
from spatialedu.core.types import Floats, Matrix
from spatialedu.lattice._weights import read_weights

#: Up to here one dense eigendecomposition is quicker than a sparse factorisation for each ρ.
_MOST_FOR_EIGENVALUES = 1000
_MOST_SITES, _MOST_FILL = 2_000_000, 20_000
_EXACT_TRACES, _PROBED_VALUES, _LEAST_PROBES = 3000, 9_000_000, 32


def _symmetric_twin(W: sparse.csr_array) -> sparse.csr_array | None:
    """The symmetric matrix s_i w_ij / s_j, if any s makes one. Along a spanning tree only log s stays in range."""
    n, pieces = W.shape[0], csgraph.connected_components(W, directed=False)[1]
    if ((W != 0) != (W.T != 0)).nnz:
        return None
    transposed = sparse.csr_array(W.T)
    transposed.sort_indices()
    steps = sparse.csr_array((np.log(transposed.data / W.data) / 2, W.indices, W.indptr), shape=W.shape)
    roots = np.unique(pieces, return_index=True)[1]
    parent = csgraph.dijkstra(W, indices=roots, unweighted=True, min_only=True, return_predecessors=True)[1]
    parent[roots] = roots
    logs = steps[np.arange(n), parent]
    while (parent != parent[parent]).any():
        logs, parent = logs + logs[parent], parent[parent]
    rows = np.repeat(np.arange(n), np.diff(W.indptr))
    if np.abs(logs[rows] - logs[W.indices] - steps.data).max() > 1e-9:
        return None
    return sparse.csr_array((np.sqrt(W.data) * np.sqrt(transposed.data), W.indices, W.indptr), shape=W.shape)


class LogDeterminant:
    """The function ρ ↦ log det(I − ρW). Its values are exact, and −∞ where ρ is outside the `interval`.

    Give it to `fit_autoregression` in place of W to share its work among many fits.

    Attributes
    ----------
    weights : sparse array

    Examples
    --------
    >>> jacobian = LogDeterminant([[0, 1], [1, 0]])
    >>> np.round(jacobian.interval, 6), np.exp(jacobian([0, 0.5, 2])).round(6)
    (array([-1.,  1.]), array([1.  , 0.75, 0.  ]))
    """

    def __init__(self, W: Matrix) -> None:
        self.weights = read_weights(W, np.shape(W)[0] if np.ndim(W) == 2 else 0)
        self.weights.sort_indices()
        self.n = self.weights.shape[0]
        twin = _symmetric_twin(self.weights)
        # Similar to W, so it has the same determinants, and symmetric if that can be had.
        self._similar, self._symmetric = self.weights if twin is None else twin, twin is not None
        self._known: dict[float, float] = {}
        if self.n > _MOST_FOR_EIGENVALUES:
            self._require_factorable()

    def __repr__(self) -> str:
        return f"LogDeterminant({self.n:,} sites)"

    def _require_factorable(self) -> None:
        """Planar maps have narrow fronts. In a network where all sites are a few steps apart, the factors are dense."""
        pieces = csgraph.connected_components(self.weights, directed=False)[1]
        root = int(np.argmax(pieces == np.bincount(pieces).argmax()))
        depth = csgraph.dijkstra(self.weights, directed=False, indices=root, unweighted=True)
        front = np.bincount(depth[np.isfinite(depth)].astype(int)).max()
        if self.n > _MOST_SITES or front > _MOST_FILL:
            raise TooLargeError(
                f"W has {self.n:,} sites, {front:,} of them equally many steps from site {root}. Its factors fit in "
                f"memory up to {_MOST_SITES:,} and {_MOST_FILL:,}. Use fewer sites or neighbours, or fit_whittle."
            )

    @cached_property
    def _eigenvalues(self) -> Any:
        if self.n > _MOST_FOR_EIGENVALUES:
            return None
        return (np.linalg.eigvalsh if self._symmetric else np.linalg.eigvals)(self._similar.toarray())

    @cached_property
    def interval(self) -> tuple[float, float]:
        """(1/λ_min, 1/λ_max), over which I − ρW stays invertible.

        Past 1000 sites its ends are good to three or four digits. If W is not similar to a symmetric matrix it is
        (−1/λ_max, 1/λ_max), and at that size λ_max may be overestimated.
        """
        sums = self.weights.sum(axis=1)
        if not self._symmetric:
            largest = 0 if self._eigenvalues is None else np.abs(self._eigenvalues).max()
            largest = largest if largest > 1e-6 * sums.max() else _perron_bound(self.weights)
            return -1 / float(largest), 1 / float(largest)
        if (values := self._eigenvalues) is None:
            start = np.random.default_rng(0).random(self.n)
            values = eigsh(self._similar, 2, which="BE", v0=start, tol=1e-3, return_eigenvectors=False)
        even = np.ptp(sums[sums > 0]) <= 1e-12 * sums.max()
        return 1 / float(values.min()), 1 / float(sums.max() if even else values.max())

    def _factor(self, rho: float, W: sparse.csr_array) -> Any:
        # Within the interval the matrix is definite or diagonally dominant after scaling, and needs no pivoting.
        matrix = sparse.csc_array(sparse.eye_array(self.n) - rho * W)
        return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

    def _at(self, rho: float) -> float:
        if not self.interval[0] < rho < self.interval[1]:
            return -np.inf
        if self._eigenvalues is not None:
            return float(np.log(np.maximum(np.abs(1 - rho * self._eigenvalues), 1e-300)).sum())
        if rho not in self._known:
            try:
                pivots = self._factor(rho, self._similar).U.diagonal()
            except RuntimeError:
                pivots = np.zeros(1)
            self._known[rho] = float(np.log(pivots).sum()) if pivots.min() > 0 else -np.inf
        return self._known[rho]

    def __call__(self, rho: ArrayLike) -> Any:
        if isinstance(rho, float) and np.isfinite(rho):
            return self._at(rho)
        values = validate.finite_array("rho", rho)
        cost = 1000 * self.n if self._eigenvalues is None else self.n
        found = [self._at(x) for a, b in chunks(values.size, cost, "value") for x in values.ravel()[a:b].tolist()]
        return np.reshape(found, values.shape)[()]

    def _resolvent(self, rho: float) -> Any:
        """The map from columns x to (I − ρW)⁻¹x."""
        return self._factor(rho, self.weights).solve

    def _traces(self, resolvent: Any, root: Floats) -> Floats:
        """tr A, tr A² and tr AᵀA for A = W(I − ρW)⁻¹, with a_ij taken times root_j / root_i.

        Past 3000 sites they are means over fixed random signs (Hutchinson 1990). The last two are good to a few parts
        in 1000, or to a few percent at the very ends of the interval, where one eigenvalue dominates.
        """
        exact, random, sums = self.n <= _EXACT_TRACES, np.random.default_rng(0), np.zeros(3)
        count = self.n if exact else max(_LEAST_PROBES, _PROBED_VALUES // self.n)
        for start, stop in chunks(count, 10 * self.n, "probe"):
            shape = self.n, stop - start
            probes = np.eye(*shape, -start) if exact else random.choice([-1.0, 1.0], shape)
            once = self.weights @ resolvent(root[:, None] * probes)
            twice, once = self.weights @ resolvent(once) / root[:, None], once / root[:, None]
            sums += np.sum(probes * once), np.sum(probes * twice), np.sum(once**2)
        return sums if exact else sums / count


def _perron_bound(W: sparse.csr_array) -> float:
    """For any positive x, no eigenvalue of a non-negative W exceeds max (Wx)_i / x_i. Iteration makes that tight."""
    x, level = np.ones(W.shape[0]), W.sum(axis=1).max()
    for _ in range(100):
        x = W @ x / level + x
    return float((W @ x / x).max())
