"""Sparse determinants and their derivatives against dense algebra."""

import pickle

import numpy as np
import pytest
from scipy import sparse

from spatialedu.core import limits
from spatialedu.lattice import Graph, LogDeterminant, _elimination, determinants
from spatialedu.lattice._elimination import Elimination

RANDOM = np.random.default_rng(1)
GRAPHS = {
    "pair": Graph.path(2),
    "path": Graph.path(41),
    "star": Graph.from_edges(30, [(7, k) for k in range(30) if k != 7]),
    "complete": Graph.complete(37),
    "torus": Graph.grid(13, 17, 8, periodic=True),
    "nearest": Graph.from_nearest(RANDOM.random((301, 2)), 5),
    "pieces and islands": Graph.from_distance(RANDOM.random((250, 2)), 0.06),
    "network": Graph.from_matrix(RANDOM.random((150, 150)) < 0.02),
}


def symmetric_weights(graph):
    upper = sparse.triu(graph.weights("binary"), format="csr")
    upper.data = np.random.default_rng(2).uniform(0.2, 1, upper.nnz)
    return sparse.csr_array(upper + upper.T)


@pytest.mark.parametrize("products", [1, 1e9])
@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
def test_determinants_equal_dense_ones(graph, products, monkeypatch):
    monkeypatch.setattr(_elimination, "_PRODUCTS_IN_PIECE", products)
    monkeypatch.setattr(_elimination, "_PRODUCTS_IN_OPERATION", 1e-9)
    S = symmetric_weights(graph)
    elimination, values = Elimination(S), np.linalg.eigvalsh(S.toarray())
    for end in 1 / values[[0, -1]]:
        for rho in end * np.array([0, 0.5, 0.999]):
            assert elimination.log_pivots(rho).sum() == pytest.approx(np.log1p(-rho * values).sum(), rel=1e-11)
        assert (elimination.log_pivots(1.001 * end) == -np.inf).all()
    each = np.random.default_rng(3).choice([-0.9, 0, 0.4, 0.9], graph.n) / values[-1]
    expected = np.linalg.slogdet(np.eye(graph.n) - each[:, None] * S.toarray())[1]
    assert elimination.log_pivots(each).sum() == pytest.approx(expected, rel=1e-11)
    assert elimination.log_pivots(1e-20).sum() == pytest.approx(-1e-40 * (values**2).sum() / 2, rel=1e-12, abs=0)


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(determinants, "_MOST_FOR_EIGENVALUES", 0)
    monkeypatch.setattr(determinants, "_EXACT_TRACES", 0)


def dense_traces(W, rho, root):
    A = W @ np.linalg.inv(np.eye(len(root)) - rho * W.toarray()) * root / root[:, None]
    return [np.trace(A), np.sum(A * A.T), np.sum(A**2)]


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
def test_ranges_and_traces_equal_dense_ones(graph, unit):
    random = np.random.default_rng(4)
    W = unit * sparse.diags_array(random.uniform(0.3, 1, graph.n)) @ symmetric_weights(graph)
    jacobian, values = LogDeterminant(W), np.sort(np.linalg.eigvals(W.toarray()).real)
    assert jacobian.interval == pytest.approx(1 / values[[0, -1]], rel=1e-6)
    for root in np.ones(graph.n), 10 ** random.random(graph.n):
        for rho in np.outer(jacobian.interval, [0, 0.6, 0.9999]).ravel():
            found, expected = jacobian._traces(rho, None, root), dense_traces(W, rho, root)
            assert found[1:] == pytest.approx(expected[1:], rel=3e-5, abs=0)
            assert found[0] == pytest.approx(expected[0], abs=3e-5 * expected[1] ** 0.5)


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("fault", ["one way", "vast variances"])
def test_traces_that_differences_cannot_give_are_probed(fault, monkeypatch):
    monkeypatch.setattr(determinants, "_PROBED_VALUES", 1_000_000)
    W, root = GRAPHS["torus"].weights(), np.ones(221)
    if fault == "one way":
        W = W + sparse.eye_array(221, k=40) / 8
    else:
        root[::2] = 1e5
    jacobian = LogDeterminant(W)
    found = jacobian._traces(0.5, jacobian._resolvent(0.5), root)
    assert found[2] == pytest.approx(dense_traces(W, 0.5, root)[2], rel=0.02)


@pytest.mark.usefixtures("as_if_large")
def test_threads_and_pickling_change_no_digit(monkeypatch):
    monkeypatch.setattr("spatialedu.core.threads._OPERATIONS_WORTH_A_THREAD", 1)
    jacobian, found = LogDeterminant(GRAPHS["nearest"].weights()), set()
    for threads in "123":
        monkeypatch.setenv("SPATIALEDU_THREADS", threads)
        found.add(tuple(jacobian._traces(0.5, None, np.ones(301))))
        jacobian = pickle.loads(pickle.dumps(jacobian))
    assert len(found) == 1


def test_fronts_that_would_not_fit_are_refused(monkeypatch):
    S = GRAPHS["complete"].weights("binary")
    monkeypatch.setattr(limits, "MAX_ARRAY_VALUES", 1000)
    with pytest.raises(limits.TooLargeError, match="fewer sites or neighbours"):
        Elimination(S)
