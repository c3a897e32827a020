"""The vectorised sweeps of two colours against the general kernel, which `test_kernels` checks against its twin."""

import numpy as np
import pytest

from spatialedu.core import threads
from spatialedu.core.random import stream_key
from spatialedu.lattice import Chain, Graph, Ising, Potts, _chessboard
from spatialedu.lattice._chessboard import Chessboard
from tests.helpers import uniforms

METHODS = ["gibbs", "metropolis"]


def both_paths(shape, boundary, beta=0.7, field=0.3):
    G, frame = Graph.grid(*shape, periodic=boundary == "torus"), None if boundary == "torus" else boundary
    return Ising(G, beta, field, frame), Ising(G, beta, np.full(G.n, field), frame)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("boundary", ["torus", None, 0, 1])
@pytest.mark.parametrize("shape", [(1, 32), (2, 33), (4, 32), (5, 34), (6, 35), (8, 150), (7, 301)])
def test_all_shapes_and_boundaries(shape, boundary, method):
    fast, general = both_paths(shape, boundary)
    odd_torus = boundary == "torus" and (min(shape) < 3 or shape[0] % 2 or shape[1] % 2)
    assert isinstance(fast._sweep(method), Chessboard) != bool(odd_torus)
    assert (fast.sample(7, method, 1) == general.sample(7, method, 1)).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("beta", "field"), [(0, 1), (-0.9, 0.2), (12, 0), (1e4, -1), (0.5, 100), (0.5, -100)])
def test_extreme_parameters(beta, field, method):
    fast, general = both_paths((40, 90), None, beta, field)
    assert (fast.sample(30, method, 2) == general.sample(30, method, 2)).all()


@pytest.mark.parametrize("own", [0, 1])
@pytest.mark.parametrize("site", [0, 17, 38, 99])
def test_the_last_bit_decides_where_the_first_sixteen_tie(site, own):
    key = stream_key(3)
    u = uniforms(key, 0, 100)
    for threshold in u[site], np.nextafter(u[site], 1):
        thresholds, state = np.full((2, 9), 0.5), np.full(100, own)
        thresholds[own] = threshold
        Chessboard(Graph.grid(2, 50).grid_shape, thresholds, 0)(state, key, 0, 1)
        assert (state == (u >= threshold)).all()


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize(("shape", "boundary"), [((70, 64), "torus"), ((67, 45), None), ((33, 40), 1)])
def test_bands_threads_and_pieces_change_nothing(shape, boundary, count, monkeypatch):
    monkeypatch.setenv("SPATIALEDU_THREADS", str(count))
    monkeypatch.setattr(threads, "_OPERATIONS_WORTH_A_THREAD", 1)
    monkeypatch.setattr(_chessboard, "_SITES_WORTH_A_THREAD", 1)
    monkeypatch.setattr(_chessboard, "_MOST_SITES_IN_BAND", 1200 * count)
    fast, general = both_paths(shape, boundary)
    for method in METHODS:
        assert fast._sweep(method)._bands(1) > 1
        chain = Chain(fast, method, 4)
        chain.run(1)
        assert (chain.run(24) == general.sample(25, method, 4)).all()


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", [(1, 5), (2, 2), (2, 7), (3, 3), (6, 1), (9, 14)])
def test_summaries_of_one_grid_equal_those_of_a_stack(shape, periodic):
    model = Potts(Graph.grid(*shape, periodic=periodic), 0.5, 3)
    stack = model.samples(4, burn_in=1, rng=5)
    for summary in model.agreement, model.magnetisation:
        assert [summary(z) for z in stack] == summary(stack).tolist()


@pytest.mark.parametrize("bad", [-1, 2])
def test_integer_states_are_still_checked_and_copied(bad):
    model, start = Ising(Graph.path(3), 0.5), np.zeros(3, np.int64)
    model.sample(20, rng=1, start=start)
    assert not start.any()
    with pytest.raises(ValueError, match=f"holds {bad}"):
        model.agreement(np.array([0, bad, 1]))
