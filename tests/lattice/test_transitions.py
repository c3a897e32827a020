"""The compiled samplers against their transition matrices, and the check of several chains."""

import warnings

import numpy as np
import pytest

from spatialedu.core import FiniteChain, MixingWarning, TooLargeError
from spatialedu.lattice import (
    AutoBinomial,
    AutoPoisson,
    Chain,
    GibbsField,
    Graph,
    Ising,
    Potts,
    run_chains,
    transition_matrix,
)
from tests.helpers import fit_p_value

KITE = Graph.from_edges(5, [(0, 1), (1, 2), (0, 2), (2, 3)])  # a triangle, a tail and an island
POTTS = {
    "field": Ising(KITE, 0.8, [0.5, -1, 0, 2, -0.3]),
    "colours": Potts(Graph.path(4), 0.9, 3, np.random.default_rng(0).normal(size=(4, 3))),
    "grid, general path": Ising(Graph.grid(2, 3), 0.9, np.linspace(-1, 1, 6)),
    "grid, fast path": Ising(Graph.grid(2, 3), 0.9, 0.3),
    "frame, fast path": Potts(Graph.grid(2, 2), 0.6, 3, -0.5, boundary=2),
}
CASES = {f"{name}, {method}": (model, method) for name, model in POTTS.items() for method in Potts.methods} | {
    "field, exchange": (POTTS["field"], "exchange"),
    "colours, exchange": (POTTS["colours"], "exchange"),
    "repulsive, exchange": (Ising(Graph.grid(2, 3), -0.7, boundary=1), "exchange"),
    "odd torus, gibbs": (Ising(Graph.grid(3, 3, periodic=True), 0.6), "gibbs"),
    "odd torus, metropolis": (Ising(Graph.grid(3, 3, periodic=True), -0.6), "metropolis"),
    "binomial": (AutoBinomial(Graph.path(3), 2, [0.5, 0, 1], -0.5), "gibbs"),
    "poisson": (AutoPoisson(Graph.path(2), -1.0, 0.4, maximum=4), "gibbs"),
    "cliques": (GibbsField(KITE, {(2, 0, 1): np.random.default_rng(1).normal(size=(2, 2, 2))}), "gibbs"),
}


def one_sweep(model, method, start, count=3000):
    chain, ends = Chain(model, method, rng=1), np.tile(start, (count, 1))
    for number, state in enumerate(ends):
        chain._sweep(state, chain._key, number, number + 1)
    return ends


@pytest.mark.parametrize(("model", "method"), CASES.values(), ids=CASES)
def test_one_sweep_follows_a_row_of_the_matrix(model, method):
    law, matrix = model.exact(), transition_matrix(model, method).matrix
    for row in len(matrix) // 5, 2 * len(matrix) // 3:
        ends = one_sweep(model, method, law.configurations()[row])
        codes, possible = np.ravel_multi_index(ends.T, law.shape), np.flatnonzero(matrix[row])
        assert np.isin(codes, possible).all()
        assert fit_p_value(np.searchsorted(possible, codes)[:, None], matrix[row, possible]) > 1e-3 / (2 * len(CASES))


def test_that_comparison_tells_the_order_of_a_scan():
    ends = one_sweep(POTTS["grid, fast path"], "gibbs", np.array([0, 0, 1, 1, 0, 0]))
    by_rows = Ising(Graph.from_edges(6, Graph.grid(2, 3).edges), 0.9, 0.3)
    assert fit_p_value(ends, transition_matrix(by_rows).matrix[0b001100].reshape((2,) * 6)) < 1e-10


@pytest.mark.parametrize("method", [*Potts.methods, "exchange"])
def test_which_sweeps_are_reversible_and_irreducible(method):
    model = POTTS["colours"]
    assert transition_matrix(model, method, "random").reversible
    chain = transition_matrix(model, method)
    assert (chain.reversible, chain.irreducible) == (method in ("cluster", "exchange"), method != "exchange")
    if chain.irreducible:
        assert FiniteChain(chain.matrix).stationary == pytest.approx(model.exact().probabilities.ravel())


@pytest.mark.parametrize("beta", [0.0, 0.5, 2.0])
def test_gaps_have_their_closed_forms(beta):
    pair, ring, rho = Ising(Graph.path(2), beta), Ising(Graph.cycle(6), beta), np.tanh(beta / 2)
    assert transition_matrix(pair).spectral_gap == pytest.approx(1 - rho**2)
    assert transition_matrix(pair, "cluster").spectral_gap == pytest.approx((1 + np.exp(-beta)) / 2)
    # Glauber's slowest mode on a ring is the sum of the spins.
    assert transition_matrix(ring, scan="random").spectral_gap == pytest.approx(1 - (1 - (1 - np.tanh(beta)) / 6) ** 6)


def test_with_two_colours_gibbs_moves_more_than_this_metropolis_and_so_is_more_precise():
    gibbs, metropolis = (transition_matrix(POTTS["field"], method, "random") for method in ("gibbs", "metropolis"))
    for f in np.random.default_rng(2).normal(size=(10, 32)):
        assert gibbs.asymptotic_variance(f) < metropolis.asymptotic_variance(f)


def test_a_cold_ising_model_gives_a_warning_that_clusters_cure():
    cold = Ising(Graph.grid(12, 12), 1.3)
    with pytest.warns(MixingWarning, match="R̂ of mean .* method='cluster'") as caught:
        assert run_chains(cold, rng=1).highest_r_hat > 1.3
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert run_chains(cold, 2000, "cluster", rng=1).mixed
        assert run_chains(Ising(cold.graph, 0.3), rng=1).mixed
        assert run_chains(Ising(cold.graph, 0.3), method="exchange", rng=1).mixed


@pytest.mark.parametrize(
    "model", [Ising(Graph.grid(12, 12), -1.3), AutoBinomial(Graph.grid(12, 12, periodic=True), 1, -5.2, 2.6)]
)
def test_chains_stuck_on_opposite_chessboards_give_a_warning(model):
    with pytest.warns(MixingWarning, match="R̂ of coding mean"):
        run_chains(model, rng=1)


def test_long_runs_have_the_mean_and_the_error_that_the_matrix_predicts():
    model = POTTS["grid, fast path"]
    chain, means = transition_matrix(model), model.exact().configurations().mean(axis=1)
    row, error = run_chains(model, 10_000, rng=1).table["mean"], np.sqrt(chain.asymptotic_variance(means) / 40_000)
    assert abs(row.mean - chain.stationary @ means) < 4 * error
    assert row.error == pytest.approx(error, rel=0.1)


def test_a_seed_gives_one_result(monkeypatch):
    model, results = AutoPoisson(Graph.path(3), -1.0, 0.2), []
    for threads in "13":
        monkeypatch.setenv("SPATIALEDU_THREADS", threads)
        results.append(run_chains(model, statistics={"z": lambda z: z}, chains=3, rng=1)["z"])
    assert results[0].shape == (3, 1000, 3)
    assert np.array_equal(*results)
    assert not np.array_equal(*results[0][1:])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda m: transition_matrix(Ising(Graph.grid(4, 4), 1)), TooLargeError, "smaller graph"),
        (lambda m: transition_matrix(Ising(Graph.complete(9), 1), "cluster"), TooLargeError, "smaller graph"),
        (lambda m: transition_matrix(Ising(KITE, -1), "cluster"), ValueError, "beta ≥ 0"),
        (lambda m: transition_matrix(AutoPoisson(KITE, 0, 1)), ValueError, "unbounded"),
        (lambda m: transition_matrix(AutoBinomial(KITE, 1, 0, 1), "cluster"), ValueError, "method"),
        (lambda m: transition_matrix(m, scan="spiral"), ValueError, "scan"),
        (lambda m: run_chains(KITE), TypeError, "discrete field"),
        (lambda m: run_chains(m, 5), ValueError, "sweeps"),
        (lambda m: run_chains(m, chains=0), ValueError, "chains"),
        (lambda m: run_chains(m, 10**10), TooLargeError, "fewer sweeps"),
        (lambda m: run_chains(m, statistics=np.mean), TypeError, "dict"),
        (lambda m: run_chains(m, statistics={"mean": np.mean}), ValueError, "axis=1"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call(POTTS["field"])
