"""Each kernel against a plain twin that uses the same random numbers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from spatialedu.core.random import stream_key
from spatialedu.lattice import AutoBinomial, GibbsField, Graph, Potts, _kernels, local_moran, moran
from tests.helpers import uniforms

SEED = 5
KEY = stream_key(SEED)


def sweep_sites(model, z, sweeps, order, metropolis=False):
    for sweep in range(sweeps):
        u = uniforms(KEY, sweep, len(z))
        for i in order:
            law = model.local_characteristic(z, i)
            if metropolis:
                law = np.minimum(law / law[z[i]], 1) / len(law)
                law[z[i]] += 1 - law.sum()
            z[i] = np.searchsorted(law.cumsum(), u[i], side="right")
    return z


@given(
    shape=st.tuples(st.integers(1, 6), st.integers(1, 6)),
    colours=st.integers(2, 4),
    boundary=st.sampled_from(["torus", None, 0, 1]),
    method=st.sampled_from(["gibbs", "metropolis"]),
)
def test_grid_and_graph_kernels_match_their_twin(shape, colours, boundary, method):
    G = Graph.grid(*shape, periodic=boundary == "torus")
    frame = None if boundary == "torus" else boundary
    by_table, by_sites = (Potts(G, 0.7, colours, field, frame) for field in (0.3, np.full(G.n, 0.3)))
    start = np.arange(G.n) % colours
    chessboard = sorted(range(G.n), key=lambda i: sum(divmod(i, shape[1])) % 2)
    expected = sweep_sites(by_sites, start.copy(), 3, chessboard, method == "metropolis")
    for model in by_table, by_sites:
        assert (model.sample(3, method, SEED, start) == expected).all()


RING = Graph.cycle(12)
TABLES = np.random.default_rng(0).normal(size=(12, 3, 3))


@pytest.mark.parametrize(
    "model",
    [
        AutoBinomial(RING, 6, 0.5, -0.1),
        GibbsField(RING, {(j, i): table for (i, j), table in zip(RING.edges, TABLES, strict=True)}, 3),
    ],
)
def test_count_and_clique_kernels_match_their_twin(model):
    assert (model.sample(5, rng=SEED, start=0) == sweep_sites(model, np.zeros(12, int), 5, range(12))).all()


@pytest.mark.parametrize("field", [0, 0.1])
@pytest.mark.parametrize("G", [Graph.grid(7, 6), Graph.grid(25, 27, periodic=True), Graph.from_edges(3, [])])
def test_cluster_kernel_matches_its_twin(G, field):
    beta = 1.1
    z = np.zeros(G.n, dtype=int)
    for sweep in range(5):
        u = uniforms(KEY, sweep, G.n + len(G.edges))
        bonded = (z[G.edges[:, 0]] == z[G.edges[:, 1]]) & (u[G.n :] < 1 - np.exp(-beta))
        cluster = Graph.from_edges(G.n, G.edges[bonded]).components()
        for members in (np.flatnonzero(cluster == label) for label in set(cluster)):
            weights = np.array([1, np.exp(beta * field * len(members)), 1])
            z[members] = np.searchsorted(weights.cumsum() / weights.sum(), u[members[0]])
    assert (Potts(G, beta, 3, field).sample(5, "cluster", SEED, start=0) == z).all()


@pytest.mark.parametrize("u", [1e-9, 0.123, 0.5001, 0.9, 1 - 1e-9])
@pytest.mark.parametrize("rate", [0.0, 1e-12, 0.3, 7.0, 5000.0])
def test_counts_are_drawn_by_inversion(rate, u):
    assert _kernels.draw_count(rate, 0, 10**7, u) == stats.poisson(rate).ppf(u)
    assert _kernels.draw_count(rate, 3000, 3000, u) == stats.binom(3000, rate / (1 + rate)).ppf(u)


Z, W = np.random.default_rng(2).normal(size=12), Graph.grid(3, 4).weights("row")


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize(("n", "permutations"), [(4, 1), (12, 20), (256, 8), (601, 27)])
def test_permutation_kernel_matches_its_twin(n, permutations, threads, monkeypatch):
    monkeypatch.setenv("SPATIALEDU_THREADS", str(threads))
    monkeypatch.setattr("spatialedu.core.threads._OPERATIONS_WORTH_A_THREAD", 1)
    random, expected = np.random.default_rng(n), []
    z = np.r_[0, 1, random.integers(5, size=n - 2)]
    weights = random.random((n, n)) * (random.random((n, n)) < 6 / n) * (1 - np.eye(n))
    for replicate in range(permutations):
        x = z - z.mean()
        for i, u in enumerate(uniforms(KEY, replicate, n)):
            j = int(u * (i + 1))
            x[i], x[j] = x[j], x[i]
        expected.append(x @ weights @ x / weights.sum() / x.var())
    assert moran(z, weights, permutations=permutations, rng=SEED).permuted == pytest.approx(expected, abs=1e-12)


def test_local_permutation_kernel_matches_its_twin():
    y, expected = Z - Z.mean(), []
    for site in range(12):
        weights, at_least = W[[site]].data, 0
        for draws in uniforms(KEY, site, 50 * len(weights)).reshape(50, -1):
            others = np.delete(y, site)
            for k, u in enumerate(draws):
                j = k + int(u * (11 - k))
                others[[k, j]] = others[[j, k]]
            at_least += y[site] * (weights @ others[: len(weights)] - (W @ y)[site]) >= -1e-12
        expected.append((1 + at_least) / 51)
    assert local_moran(Z, W, 50, SEED, "positive").p_value == pytest.approx(expected)
