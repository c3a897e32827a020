"""The Jacobian of an autoregression, log det(I − ρW), and the range of ρ."""

from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError
from spatialedu.core.progress import chunks
from spatialedu.core.threads import run_blocks
from spatialedu.core.types import Floats, Matrix
from spatialedu.lattice._elimination import Elimination
from spatialedu.lattice._weights import read_weights

#: Up to here one dense eigendecomposition is quicker than a sparse factorisation for each ρ.
_MOST_FOR_EIGENVALUES = 1000
_MOST_SITES, _MOST_FILL = 2_000_000, 20_000
_EXACT_TRACES, _PROBED_VALUES, _LEAST_PROBES = 3000, 9_000_000, 32
_LANCZOS_STEPS = 200
#: A second difference of the log-determinant of this size balances truncation against rounding.
_SECOND_DIFFERENCE = 1e-6
#: Differences lose digits in proportion to the ratio between the sites' variances.
_MOST_SPREAD = 1e4


def _symmetric_twin(W: sparse.csr_array) -> tuple[sparse.csr_array, Floats] | None:
    """The matrix s_i w_ij / s_j and log s, if any s makes it symmetric. Only log s is sure to stay in range."""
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
    return sparse.csr_array((np.sqrt(W.data) * np.sqrt(transposed.data), W.indices, W.indptr), shape=W.shape), logs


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
        self._similar = self.weights if twin is None else twin[0]
        self._log_scales: Floats = np.zeros(self.n) if twin is None else twin[1]
        self._symmetric = twin is not None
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
            values = _ritz_values(self._similar)
        even = np.ptp(sums[sums > 0]) <= 1e-12 * sums.max()
        return 1 / float(values.min()), 1 / float(sums.max() if even else values.max())

    @cached_property
    def _elimination(self) -> Elimination:
        return Elimination(self._similar)

    def _factor(self, rho: float) -> Any:
        # Within the interval the matrix is definite or diagonally dominant after scaling, and needs no pivoting.
        matrix = sparse.csc_array(sparse.eye_array(self.n) - rho * self.weights)
        return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

    def _at(self, rho: float) -> float:
        if not self.interval[0] < rho < self.interval[1]:
            return -np.inf
        if self._eigenvalues is not None:
            return float(np.log(np.maximum(np.abs(1 - rho * self._eigenvalues), 1e-300)).sum())
        if rho not in self._known:
            self._known[rho] = self._by_pivots(rho) if rho else 0.0
        return self._known[rho]

    def _by_pivots(self, rho: float) -> float:
        if self._symmetric:
            return float(self._elimination.log_pivots(rho).sum())
        try:
            pivots = self._factor(rho).U.diagonal()
        except RuntimeError:
            return -np.inf
        return float(np.log(pivots).sum()) if pivots.min() > 0 else -np.inf

    def __call__(self, rho: ArrayLike) -> Any:
        if isinstance(rho, float) and np.isfinite(rho):
            return self._at(rho)
        values = validate.finite_array("rho", rho)
        cost = 1000 * self.n if self._eigenvalues is None else self.n
        found = [self._at(x) for a, b in chunks(values.size, cost, "value") for x in values.ravel()[a:b].tolist()]
        return np.reshape(found, values.shape)[()]

    def _resolvent(self, rho: float) -> Any:
        """The map from columns x to (I − ρW)⁻¹x. The matrix is factored when the map is first used."""
        factor = cache(lambda: self._factor(rho))
        return lambda x: factor().solve(x)

    def _traces(self, rho: float, resolvent: Any, root: Floats) -> Floats:
        """tr A, tr A² and tr AᵀA for A = W(I − ρW)⁻¹, with a_ij taken times root_j / root_i."""
        logs = 2 * (self._log_scales + np.log(root))
        if self.n > _EXACT_TRACES and self._symmetric and np.ptp(logs) <= np.log(_MOST_SPREAD):
            traces = self._traces_by_differences(rho, np.exp(logs - logs.max()))
            if np.isfinite(traces).all():
                return traces
        return self._traces_by_solving(resolvent, root)

    def _traces_by_differences(self, rho: float, g: Floats) -> Floats:
        """The traces are tr M, Σ m_ij² and Σ m_ij² g_j / g_i, where M is the A of the symmetric twin S.

        Along a direction v, log det(I − diag(ρ) S) has the slope −Σ v_i m_ii and the curvature −Σ v_i m_ij² v_j.
        """
        elimination = self._elimination
        centre = elimination.log_pivots(rho)

        def differences(*moves: Any) -> tuple[Floats, Floats]:
            # Rounded so that ρ moves by exactly as much to either side.
            points = [rho + sign * ((abs(rho) + move) - abs(rho)) for move in moves for sign in (1, -1)]
            falls = np.empty(len(points))

            def work(start: int, stop: int) -> None:
                falls[start:stop] = [np.sum(centre - elimination.log_pivots(point)) for point in points[start:stop]]

            run_blocks(work, len(points), elimination.cost, "determinant")
            return (falls[::2] - falls[1::2]) / 2, falls[::2] + falls[1::2]

        room = min(rho - self.interval[0], self.interval[1] - rho)
        step = np.sqrt(_SECOND_DIFFERENCE / (np.sum(self._similar.data**2) + room**-2))
        with np.errstate(invalid="ignore"):
            (first,), (second,) = differences(step)
            if 30 * _SECOND_DIFFERENCE < second < np.inf:
                step *= np.sqrt(_SECOND_DIFFERENCE / second)
                (first,), (second,) = differences(step)
            mixed, h = second, g.min() / g
            if g.min() < 1 - 1e-9:
                together, apart = differences(step * (g + h), step * (g - h))[1]
                mixed = (together - apart) / (4 * g.min())
        return np.array([first / step, second / step**2, mixed / step**2])

    def _traces_by_solving(self, resolvent: Any, root: Floats) -> Floats:
        """Exact up to 3000 sites, and past that means over fixed random signs (Hutchinson 1990).

        The last two are then good to a few parts in 1000, or to a few percent at the very ends of the interval,
        where one eigenvalue dominates.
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


def _ritz_values(S: sparse.csr_array) -> Floats:
    """Lanczos's estimates of the eigenvalues. Losing orthogonality repeats some, and does no harm to the extremes."""
    unit = S.max()
    scaled, diagonal, beside = S / unit, [], [0.0]
    before, now = np.zeros(S.shape[0]), np.random.default_rng(0).random(S.shape[0])
    now /= np.linalg.norm(now)
    for _ in range(_LANCZOS_STEPS):
        after = scaled @ now - beside[-1] * before
        diagonal.append(np.einsum("i,i", after, now))
        after -= diagonal[-1] * now
        beside.append(np.sqrt(np.einsum("i,i", after, after)))
        if beside[-1] < 1e-10:
            break
        before, now = now, after / beside[-1]
    return unit * linalg.eigvalsh_tridiagonal(diagonal, beside[1:-1])


def _perron_bound(W: sparse.csr_array) -> float:
    """For any positive x, no eigenvalue of a non-negative W exceeds max (Wx)_i / x_i. Iteration makes that tight."""
    x, level = np.ones(W.shape[0]), W.sum(axis=1).max()
    for _ in range(100):
        x = W @ x / level + x
    return float((W @ x / x).max())
