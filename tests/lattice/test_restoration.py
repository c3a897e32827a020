"""Posteriors of images and their modes, against enumeration."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import stats

from spatialedu.core import MixingWarning
from spatialedu.lattice import (
    Graph,
    Ising,
    Potts,
    PottsPosterior,
    add_noise,
    anneal,
    exact_mode,
    image_posterior,
    iterated_modes,
    marginal_modes,
    tempered,
    transition_matrix,
)
from tests.helpers import brute_force, fit_p_value

SEEN = np.array([[0, 2, np.nan], [1, 1, 0]])
GRID = Graph.grid(3, 3)


def best(model):
    z = model.exact().configurations()
    weights = model.log_weight(z)
    return z[weights > weights.max() - 1e-9]


@pytest.mark.parametrize("neighbours", [4, 8])
@pytest.mark.parametrize("beta", [0, 0.7])
@pytest.mark.parametrize("noise", [{"flip": 0.3}, {"sd": 0.8, "levels": [0.5, -1, 2]}])
def test_the_posterior_is_the_prior_times_the_likelihood(noise, beta, neighbours):
    y, edges = SEEN.reshape(-1, 1), Graph.grid(2, 3, neighbours).edges
    chances = np.where(y == range(3), 0.7, 0.15) if "flip" in noise else stats.norm.pdf(y, noise["levels"], 0.8)
    chances[2] = 1
    _, law = brute_force(
        6, 3, lambda z: beta * sum(z[i] == z[j] for i, j in edges) + np.log(chances[range(6), z]).sum()
    )
    model = image_posterior(SEEN, beta, colours=3, neighbours=neighbours, **noise)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(model)).exact().probabilities, law)
    assert np.isnan(SEEN[0, 2])


def test_noise_has_its_law():
    clean = np.ones((100, 100), int)
    assert fit_p_value(add_noise(clean, flip=0.3, colours=4, rng=1).reshape(-1, 1), np.array([1, 7, 1, 1]) / 10) > 1e-3
    assert stats.kstest(add_noise(clean, sd=2, rng=1).ravel(), stats.norm(1, 2).cdf).pvalue > 1e-3
    assert (clean == 1).all()


def test_tempering_takes_a_power_of_the_law():
    model = Potts(Graph.grid(2, 2), 0.7, 3, 0.4, boundary=2)
    power = model.exact().probabilities ** 2.5
    np.testing.assert_allclose(tempered(model, 0.4).exact().probabilities, power / power.sum())


def test_the_minimum_cut_is_the_mode_with_the_fewest_ones():
    random, ties = np.random.default_rng(1), 0
    for _ in range(300):
        pairs = [pair for pair in itertools.combinations(range(6), 2) if random.random() < 0.4]
        parts = random.choice([1, 2, 3, 5, 10, np.pi])
        model = Ising(Graph.from_edges(6, pairs), random.exponential(), random.integers(-3, 4, 6) / parts)
        modes = best(model)
        assert np.array_equal(exact_mode(model), modes.min(axis=0))
        ties += len(modes) > 1
    assert ties > 30


@pytest.mark.parametrize("beta", [0, 1e-12, 0.5, 2, 1e12])
@pytest.mark.parametrize("sd", [1e-4, 0.7, 1e3])
def test_the_minimum_cut_at_any_scale(beta, sd):
    model = image_posterior(np.random.default_rng(2).normal(0.8, 1, (3, 3)), beta, sd=sd, neighbours=8)
    z = model.exact().configurations()
    cut = (z[:, model.graph.edges[:, 0]] != z[:, model.graph.edges[:, 1]]).sum(axis=1)
    assert np.array_equal(exact_mode(model), z[np.argmax(z @ np.diff(model.field)[:, 0] - beta * cut)])


def test_on_a_large_image_no_search_beats_the_cut_and_annealing_comes_close():
    clean = 1 * (np.hypot(*np.indices((48, 48)) - 24) < 15)
    model = image_posterior(add_noise(clean, sd=1, rng=1), 1.0, sd=1)
    exact, annealed, local = map(model.log_weight, (exact_mode(model), anneal(model, rng=1), iterated_modes(model)))
    assert 0 <= exact - annealed < (exact - local) / 4
    assert np.mean(exact_mode(model) != clean.ravel()) < 0.05


@pytest.mark.parametrize("beta", [-0.8, 0.8])
def test_icm_matches_its_twin_and_annealing_mostly_finds_the_mode(beta):
    random, found = np.random.default_rng(3), 0
    for _ in range(10):
        model = PottsPosterior(Graph.cycle(6), beta, 3, random.normal(size=(6, 3)))
        z = (start := random.integers(0, 3, 6)).copy()
        result = iterated_modes(model, start)
        assert np.array_equal(start, z)
        for site in [*range(6)] * 10:
            z[site] = model.local_characteristic(z, site).argmax()
        assert np.array_equal(result, z)
        found += np.array_equal(anneal(model, 100, coldest=0.02, rng=random), best(model)[0])
    assert found >= 6


def test_icm_leaves_ties_alone():
    assert iterated_modes(Potts(Graph.path(3), 0, 3), [2, 0, 1]).tolist() == [2, 0, 1]


def test_annealing_ends_in_each_local_mode_as_often_as_the_matrices_say():
    model = Ising(Graph.path(3), 2.0, [0.3, 0, -0.1])
    z, law, random = model.exact().configurations(), np.eye(8)[0], np.random.default_rng(4)
    for temperature in 2, 1, 0.5:
        law = law @ transition_matrix(tempered(model, temperature)).matrix
    exact = law @ [iterated_modes(model, state).sum() == 3 for state in z]
    count = sum(anneal(model, 3, 2, 0.5, random, start=0).sum() == 3 for _ in range(600))
    assert stats.binomtest(count, 600, exact).pvalue > 1e-3


@pytest.mark.parametrize("method", Potts.methods)
def test_marginals_match_enumeration(method):
    model = image_posterior(SEEN, 0.5, flip=0.3, colours=3)
    exact = np.array([model.exact().marginal(site).probabilities for site in range(6)])
    chain, z = transition_matrix(model, method), model.exact().configurations()
    errors = np.sqrt([chain.asymptotic_variance(z[:, site] == 0) / 12_000 for site in range(6)])
    result = marginal_modes(model, 3000, method, rng=1)
    assert (np.abs(result.probabilities - exact)[:, 0] < 4 * errors).all()
    assert result.probabilities == pytest.approx(exact, abs=5 * errors.max())
    assert np.array_equal(np.delete(result.modes, 2), np.delete(exact.argmax(axis=1), 2))  # the unseen one is close
    assert result.expected_error == pytest.approx(1 - exact.max(axis=1).mean(), abs=4 * errors.max())
    assert "No sign of poor mixing" in repr(pickle.loads(pickle.dumps(result)))


def test_marginals_warn_if_the_chains_stay_apart():
    with pytest.warns(MixingWarning, match="cluster"):
        marginal_modes(Ising(Graph.grid(10, 10), 1.5), 200, rng=1)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: image_posterior([[0, 1]], 1), ValueError, "one of flip="),
        (lambda: add_noise([[0, 1]], flip=0.1, sd=1), ValueError, "one of flip="),
        (lambda: add_noise([[0, 2]], flip=0.1), ValueError, "holds 2"),
        (lambda: image_posterior([0, 1], 1, flip=0.1), ValueError, "rows and columns"),
        (lambda: image_posterior([[0, 0.5]], 1, flip=0.1), ValueError, "whole numbers"),
        (lambda: image_posterior([[0, np.inf]], 1, sd=1), ValueError, "infinite"),
        (lambda: image_posterior([[0, 1]], 1, flip=0), ValueError, "strictly"),
        (lambda: image_posterior([[0, 1]], 1, sd=0), ValueError, "positive"),
        (lambda: image_posterior([[0, 1]], 1, sd=1, levels=[0, 1, 2]), ValueError, "levels"),
        (lambda: image_posterior([[0, 1]], 1, flip=0.1, levels=[0, 1]), ValueError, "levels"),
        (lambda: PottsPosterior(GRID, 1, 2), ValueError, r"shape \(9, 2\)"),
        (lambda: PottsPosterior(GRID, 1, 2, np.zeros((9, 2)), boundary=1), ValueError, "no boundary"),
        (lambda: exact_mode(Potts(GRID, 1, 3)), ValueError, "anneal"),
        (lambda: exact_mode(Ising(GRID, -1)), ValueError, "anneal"),
        (lambda: anneal(Ising(GRID, 1), hottest=0.1), ValueError, "hottest"),
        (lambda: tempered(Ising(GRID, 1), 0), ValueError, "temperature"),
        (lambda: iterated_modes(Ising(GRID, 1), [0, 1]), ValueError, "shape"),
        (lambda: marginal_modes(GRID), TypeError, "Potts"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
