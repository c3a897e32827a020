"""Coupling from the past, and the dynamics built on it, against enumeration."""

import itertools
import pickle

import numpy as np
import pytest
from scipy.special import expit

from spatialedu.core import CouplingError, TooLargeError
from spatialedu.lattice import (
    AutoBinomial,
    AutoLogisticDynamics,
    Graph,
    Ising,
    Potts,
    Sandwich,
    couple,
    image_posterior,
    perfect_sample,
)
from tests.helpers import brute_force, fit_p_value, uniforms

KITE = Graph.from_edges(5, [(0, 1), (1, 2), (0, 2), (2, 3)])  # a triangle, a tail and an island
MIXED = np.zeros((5, 5))
MIXED[[0, 1, 0, 2], [1, 2, 2, 3]] = 1.5, -2, -1, 0.7
MODELS = {
    "attractive": Ising(KITE, 1.2),
    "frustrated": Ising(KITE, -1.2, [0.5, -1, 0, 1, -0.3]),
    "frame": Ising(Graph.grid(2, 3), 0.6, -1.0, boundary=1),
    "field by colour": Potts(Graph.cycle(4), 0.8, 2, np.random.default_rng(0).normal(size=(4, 2))),
    "mixed signs": AutoBinomial(KITE, 1, [0.3, -0.5, 1, 0, -1], MIXED + MIXED.T),
    "islands": AutoBinomial(Graph.from_edges(3, []), 1, [-1, 0, 2], 0),
    "posterior": image_posterior([[0.2, 1.1], [np.nan, -0.3]], 0.9, sd=0.8),
}
OPPOSED = Ising(Graph.path(2), 2.0, [1, -1])


@pytest.mark.parametrize("size", [2000, pytest.param(60_000, marks=pytest.mark.thorough)])
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_draws_are_exact_and_independent(model, size):
    draws, law = perfect_sample(model, size, rng=1), model.exact()
    assert fit_p_value(draws, law.probabilities) > 1e-4
    first = law.marginal(0).probabilities
    assert fit_p_value(draws[:, 0].reshape(-1, 2), np.outer(first, first)) > 1e-4


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_every_gibbs_chain_stays_in_the_sandwich(model):
    pair, chains = Sandwich(model, -12, rng=2), model.exact().configurations()
    for time in range(-12, 0):
        for site, u in enumerate(uniforms(pair._key, time + 2**62, model.graph.n)):
            chains = np.unique(chains, axis=0)
            chains[:, site] = [u < model.local_characteristic(z, site)[1] for z in chains]
        assert pair.run().tolist() == [[pair.lower.sum(), pair.upper.sum()]]
        assert ((pair.lower <= chains) & (chains <= pair.upper)).all()
    assert pair.met


def biased_laws(model):
    """The exact laws of the two wrong schemes for an attractive model, from the chain of ordered pairs."""
    z = list(itertools.product((0, 1), repeat=model.graph.n))
    pairs = [(a, b) for a in z for b in z if np.less_equal(a, b).all()]
    sweep = np.eye(len(pairs))
    for i in range(model.graph.n):
        step = np.zeros_like(sweep)
        for row, (a, b) in enumerate(pairs):
            p, q = (model.local_characteristic(x, i)[1] for x in (a, b))
            for x, y, chance in (1, 1, p), (0, 1, q - p), (0, 0, 1 - q):
                step[row, pairs.index(((*a[:i], x, *a[i + 1 :]), (*b[:i], y, *b[i + 1 :])))] += chance
        sweep = sweep @ step
    met, start = np.array([a == b for a, b in pairs]), pairs.index((z[0], z[-1]))
    forward = np.linalg.solve(np.eye(len(pairs)) - sweep * ~met, sweep[:, met])[start]
    forgetful, unfinished = 0, 1
    for _ in range(12):
        forgetful = forgetful + unfinished * sweep[start, met]
        unfinished, sweep = unfinished * sweep[start, ~met].sum(), sweep @ sweep
    return {"forward": forward, "forgetful": forgetful}


@pytest.mark.parametrize(("scheme", "distance"), [("forward", 0.157), ("forgetful", 0.174)])
def test_the_wrong_schemes_have_the_bias_that_theory_gives_them(scheme, distance):
    law, exact, random = biased_laws(OPPOSED)[scheme], OPPOSED.exact().probabilities, np.random.default_rng(3)
    assert np.abs(law - exact.ravel()).sum() / 2 == pytest.approx(distance, abs=5e-4)
    draws = [couple(OPPOSED, scheme, random).state for _ in range(1500)]
    assert fit_p_value(draws, law.reshape(2, 2)) > 1e-3
    assert fit_p_value(draws, exact) < 1e-15


def test_a_budget_gives_the_same_draw_or_none():
    model, outcomes = Ising(Graph.grid(4, 4), 0.7), set()
    for seed in range(15):
        run, draws = couple(model, rng=seed), perfect_sample(model, 3, seed)
        assert np.array_equal(run.state, draws[0])
        for budget in 1, 5, 11, 16, 40:
            pair = Sandwich(model, -budget, seed)
            pair.run(budget)
            outcomes.add(pair.met)
            if pair.met:
                assert np.array_equal(perfect_sample(model, rng=seed, budget=budget), run.state)
                assert np.array_equal(couple(model, rng=seed, budget=budget).state, run.state)
            else:
                for sampler in perfect_sample, couple:
                    with pytest.raises(CouplingError, match=f"After {budget} sweeps.*keep the seed"):
                        sampler(model, rng=seed, budget=budget)
        assert np.array_equal(perfect_sample(model, 3, seed, budget=301), draws)
    assert outcomes == {False, True}


def test_a_coupling_tells_its_history(monkeypatch):
    run = couple(model := Ising(Graph.grid(8, 8), 0.6), rng=1)
    assert [len(shares) - 1 for shares in run.attempts] == [2**k for k in range(len(run.attempts))]
    assert [np.ptp(shares[-1]) == 0 for shares in run.attempts] == [False] * (len(run.attempts) - 1) + [True]
    assert run.attempts[-1][-1, 0] == run.state.mean()
    assert "an exact draw" in repr(pickle.loads(pickle.dumps(run)))
    assert "a biased draw" in repr(couple(model, "forward", rng=1))
    monkeypatch.setenv("SPATIALEDU_THREADS", "3")
    assert np.array_equal(couple(model, rng=1).state, run.state)


@pytest.mark.parametrize("present", [-0.9, 0.6])
@pytest.mark.parametrize("incurable", [False, True])
def test_a_step_of_the_dynamics_matches_enumeration(incurable, present):
    constant, y = np.array([-1, 0.2, -0.5, 0, 0.4]), np.array([0, 0, 1, 0, 1])
    dynamics = AutoLogisticDynamics(KITE, constant, past=0.5, present=present, own=-0.7, incurable=incurable)

    def log_weight(z):
        pairs = sum(present * z[i] * z[j] + 0.5 * (z[i] * y[j] + z[j] * y[i]) for i, j in KITE.edges)
        return -np.inf if incurable and (z < y).any() else (constant - 0.7 * y) @ z + pairs

    law = brute_force(5, 2, log_weight)[1]
    assert dynamics.transition(y).exact().probabilities == pytest.approx(law, abs=1e-13)


def test_a_run_of_the_dynamics_feeds_each_field_into_the_next():
    dynamics = AutoLogisticDynamics(Graph.path(2), [-0.5, 0.3], past=-1.0, own=1.0)
    fields = pickle.loads(pickle.dumps(dynamics)).sample(600, start=1, rng=1)
    chances = expit(dynamics.constant + fields[:-1] - fields[:-1, ::-1])
    for regressor in 1, fields[:-1], fields[:-1, ::-1]:
        variance = (regressor * chances * (1 - chances)).sum()
        assert abs((regressor * (fields[1:] - chances)).sum()) < 4 * np.sqrt(variance)
    assert np.array_equal(fields[:6], dynamics.sample(5, start=1, rng=1))


def test_incurable_sites_stay_ill_against_any_odds():
    fields = AutoLogisticDynamics(Graph.grid(4, 4), -1, present=-500, own=-500, incurable=True).sample(3, 1, rng=1)
    assert fields.tolist() == [[1] * 16] * 4


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: perfect_sample(Potts(KITE, 1, 3)), TypeError, "two-state"),
        (lambda: perfect_sample(AutoBinomial(KITE, 2, 0, 1)), TypeError, "two-state"),
        (lambda: couple(KITE), TypeError, "Graph"),
        (lambda: perfect_sample(OPPOSED, 0), ValueError, "size"),
        (lambda: perfect_sample(OPPOSED, 10**10), TooLargeError, "fewer"),
        (lambda: perfect_sample(OPPOSED, budget=1e3), TypeError, "integer"),
        (lambda: couple(OPPOSED, "backward"), ValueError, "scheme"),
        (lambda: couple(Ising(Graph.grid(8, 8), 3), "forward", 1, budget=50), CouplingError, "After 50"),
        (lambda: Sandwich(OPPOSED).run(10**10), TooLargeError, "fewer"),
        (lambda: AutoLogisticDynamics(KITE, [0, 1]), ValueError, "shape"),
        (lambda: AutoLogisticDynamics(KITE, 0, past=np.nan), ValueError, "finite"),
        (lambda: AutoLogisticDynamics(KITE, 0).transition(2), ValueError, "previous holds 2"),
        (lambda: AutoLogisticDynamics(KITE, 0).sample(10**10), TooLargeError, "fewer"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
