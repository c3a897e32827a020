"""The vectorised sweeps of two colours against a NumPy twin, which in turn equals the general kernel on its numbers."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from spatialedu.core import threads
from spatialedu.core.random import stream_key
from spatialedu.lattice import Chain, Graph, Ising, Potts, _chessboard
from spatialedu.lattice._chessboard import Chessboard
from tests.helpers import splitmix, uniforms

METHODS = ["gibbs", "metropolis"]


def own_numbers(key, sweep, shape):
    return uniforms(key, sweep, np.prod(shape)).reshape(shape)


def shared_numbers(key, sweep, shape):
    """Four sites of a row and a half of the chessboard share a hash for their leading bits."""
    (r, c), words = np.indices(shape), -(-shape[1] // 8)
    hashes = splitmix(splitmix(key, sweep)[0], r.size + (2 * r + (r + c) % 2) * words + c // 8)
    leading = (hashes >> (16 * (c // 2 % 4)).astype(np.uint64)) % 2**16
    return (leading + own_numbers(key, sweep, shape)) / 2**16


def twin(model, sweeps, method, seed, start, numbers=shared_numbers):
    rows, columns, _, periodic = model.graph.grid_shape
    z, half = start.reshape(rows, columns), np.indices((rows, columns)).sum(axis=0) % 2
    frame = {"mode": "wrap"} if periodic else {"constant_values": {None: 0, 0: -1, 1: 1}[model.boundary]}
    for sweep in range(sweeps):
        u = numbers(stream_key(seed), sweep, z.shape)
        for turn in 0, 1:
            spin = np.pad(2 * z - 1, 1, **frame)
            around = spin[:-2, 1:-1] + spin[2:, 1:-1] + spin[1:-1, :-2] + spin[1:-1, 2:]
            log_odds = model.beta * (around + model.field)
            flip = np.exp(np.minimum(np.where(z, -log_odds, log_odds), 0)) / 2
            white = expit(-log_odds) if method == "gibbs" else np.where(z, flip, 1 - flip)
            z = np.where(half == turn, u >= white, z)
    return z.ravel()


def ising(shape, boundary, beta=0.7, field=0.3):
    """A model, and a state to start from."""
    G, frame = Graph.grid(*shape, periodic=boundary == "torus"), None if boundary == "torus" else boundary
    return Ising(G, beta, field, frame), np.random.default_rng(0).integers(2, size=G.n)


def assert_same_rule_as_the_general_kernel(model, sweeps, method, seed, start):
    general = Ising(model.graph, model.beta, np.full(model.graph.n, model.field), model.boundary)
    assert not isinstance(general._sweep(method), Chessboard)
    expected = general.sample(sweeps, method, seed, start)
    if isinstance(model._sweep(method), Chessboard):
        assert (twin(model, sweeps, method, seed, start, own_numbers) == expected).all()
        expected = twin(model, sweeps, method, seed, start)
    assert (model.sample(sweeps, method, seed, start) == expected).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("boundary", ["torus", None, 0, 1])
@pytest.mark.parametrize("shape", [(1, 32), (2, 33), (4, 32), (5, 34), (6, 35), (8, 150), (7, 301)])
def test_all_shapes_and_boundaries(shape, boundary, method):
    model, start = ising(shape, boundary)
    odd_torus = boundary == "torus" and (min(shape) < 3 or shape[0] % 2 or shape[1] % 2)
    assert isinstance(model._sweep(method), Chessboard) != bool(odd_torus)
    assert_same_rule_as_the_general_kernel(model, 7, method, 1, start)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("beta", "field"), [(0, 1), (-0.9, 0.2), (12, 0), (1e4, -1), (0.5, 100), (0.5, -100)])
def test_extreme_parameters(beta, field, method):
    model, start = ising((40, 90), None, beta, field)
    assert_same_rule_as_the_general_kernel(model, 30, method, 2, start)


@pytest.mark.parametrize("own", [0, 1])
@pytest.mark.parametrize("site", [0, 17, 38, 99])
def test_the_later_bits_decide_where_the_first_sixteen_tie(site, own):
    key = stream_key(3)
    u = shared_numbers(key, 0, (2, 50)).ravel()
    for threshold in np.nextafter(u[site], [0, 1]):  # u itself is rounded
        thresholds, state = np.full((2, 9), 0.5), np.full(100, own)
        thresholds[own] = threshold
        Chessboard(Graph.grid(2, 50).grid_shape, thresholds, 0)(state, key, 0, 1)
        assert (state == (u >= threshold)).all()


@pytest.mark.parametrize("block", [(1, 1, 8), (1, 4, 2), (2, 2, 2)], ids=["one hash", "rows", "sweeps"])
def test_sites_without_interaction_are_independent(block):
    model, _ = ising((64, 72), None, beta=0)
    z = model.samples(100, burn_in=0, rng=6).reshape(-1, block[0], 64 // block[1], block[1], 72 // block[2], block[2])
    patterns = z.transpose(0, 2, 4, 1, 3, 5).reshape(-1, 8) @ 2 ** np.arange(8)
    assert stats.chisquare(np.bincount(patterns, minlength=256)).pvalue > 0.001


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize(("shape", "boundary"), [((70, 64), "torus"), ((67, 45), None), ((33, 40), 1)])
def test_bands_threads_and_pieces_change_nothing(shape, boundary, count, monkeypatch):
    monkeypatch.setenv("SPATIALEDU_THREADS", str(count))
    monkeypatch.setattr(threads, "_OPERATIONS_WORTH_A_THREAD", 1)
    monkeypatch.setattr(_chessboard, "_SITES_WORTH_A_THREAD", 1)
    monkeypatch.setattr(_chessboard, "_MOST_SITES_IN_BAND", 1200 * count)
    model, start = ising(shape, boundary)
    for method in METHODS:
        assert model._sweep(method)._bands(1) > 1
        chain = Chain(model, method, 4, start)
        chain.run(1)
        assert (chain.run(24) == twin(model, 25, method, 4, start)).all()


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
