"""Determinantal and permanental processes: simulation against formulas that are written out here."""

import functools
import itertools

import numpy as np
import pytest
from scipy import special

from spatialedu import Box, Disc, fields, measures, points
from tests.identities.test_shot_noise import close_pairs
from tests.points.cases import SQUARE, assert_chance, assert_mean, draws

CIRCLE, ARC = Box((0, 1)), Box((0.1, 0.5))
FREQUENCIES, SPECTRUM = np.array([-1, 0, 1, 3]), np.array([0.9, 1, 0.6, 0.3])


def arc_eigenvalues():
    """Those of the waves' Gram matrix on the arc, which is known exactly."""
    return np.linalg.eigvalsh(
        np.sqrt(np.outer(SPECTRUM, SPECTRUM)) * 0.4 * np.sinc(0.4 * (FREQUENCIES[:, None] - FREQUENCIES))
    )


@pytest.mark.parametrize("alpha", [-1, 1])
def test_a_count_is_a_sum_of_coins_or_of_geometric_numbers(alpha):
    model, k = points.FourierProcess(FREQUENCIES, SPECTRUM, CIRCLE, alpha), np.arange(6)
    parts = [[1 - e, e, 0, 0, 0, 0] if alpha < 0 else e**k / (1 + e) ** (k + 1) for e in arc_eigenvalues()]
    law = functools.reduce(np.convolve, parts)[:6]
    assert measures.count_law(model, ARC).probabilities(5) == pytest.approx(law, abs=1e-9)
    assert_chance([X.count(ARC) == k for X in draws(model.sample, CIRCLE, 2000)], law)


@pytest.mark.parametrize("alpha", [-1, -0.5, 0.5, 1])
def test_a_void_probability_is_a_power_of_a_fredholm_determinant(alpha):
    model, void = (
        points.FourierProcess(FREQUENCIES, SPECTRUM, CIRCLE, alpha),
        np.prod(1 + alpha * arc_eigenvalues()) ** (-1 / alpha),
    )
    assert model.void_probability(ARC) == pytest.approx(void)
    assert points.fredholm_determinant(model.kernel, ARC, alpha) ** (-1 / alpha) == pytest.approx(void)
    assert_chance([len(X) == 0 for X in draws(model.sample, ARC, 2000)], void)


def test_ginibre_pairs():
    model, r, core = points.Ginibre(1 / np.pi), np.array([0.4, 0.8, 1.5]), Box((0, 10), (0, 10))
    assert model.pair_correlation(r) == pytest.approx(1 - np.exp(-(r**2)))
    K = np.pi * (r**2 - 1 + np.exp(-(r**2)))
    assert model.k(r) == pytest.approx(K)
    patterns = draws(model.sample, core.expanded(1.5), 200)
    assert_mean([X.intensity for X in patterns], 1 / np.pi, power=0.005)
    assert_mean([close_pairs(X, core, r) / 100 for X in patterns], K / np.pi**2, power=0.02)


def test_ginibre_counts_in_discs_away_from_the_middle_of_the_window():
    model, small, large = points.Ginibre(1 / np.pi), Disc((4, 1), 1), Disc((2, 2), 2)
    assert model.eigenvalues(large)[:9] == pytest.approx(special.gammainc(np.arange(1, 10), 4))
    assert model.void_probability(small) == pytest.approx(0.2431, abs=5e-5)
    assert measures.count_law(model, large).variance == pytest.approx(1.110, abs=5e-4)
    patterns = draws(model.sample, Box((0, 5), (0, 4)), 1500)
    assert_chance([X.count(small) == 0 for X in patterns], 0.2431)
    assert_mean([(X.count(large) - 4) ** 2 for X in patterns], 1.110)


def test_the_gaussian_kernel_up_to_its_limit():
    limit, r = 1 / np.sqrt(40 * np.pi), np.array([0.04, 0.08, 0.15])
    with pytest.raises(ValueError, match=r"spectrum reaches 1\.002"):
        points.Determinantal(40, fields.Gaussian(scale=1.001 * limit))
    model = points.Determinantal(40, fields.Gaussian(scale=limit))
    g = 1 - np.exp(-2 * r**2 / limit**2)
    assert model.pair_correlation(r) == pytest.approx(g)
    pairs = [close_pairs(X, SQUARE, r) for X in draws(model.sample, SQUARE.expanded(0.15), 200)]
    assert_mean(pairs, 40**2 * np.pi * (r**2 - limit**2 / 2 * g), power=0.02)


def test_an_l_ensemble():
    factor = np.random.default_rng(1).normal(size=(4, 5, 2)) @ [0.4, 0.4j]
    L = factor @ factor.conj().T
    model = points.FiniteDeterminantal.from_ensemble(L)
    assert model.kernel == pytest.approx(L @ np.linalg.inv(np.eye(4) + L))
    subsets = [list(s) for size in range(5) for s in itertools.combinations(range(4), size)]
    law = np.real([np.linalg.det(L[np.ix_(s, s)]) / np.linalg.det(np.eye(4) + L) for s in subsets])
    assert [model.probability(s) for s in subsets] == pytest.approx(law)
    random = np.random.default_rng(1)
    assert_chance(np.eye(16)[[subsets.index(model.sample(random).tolist()) for _ in range(5000)]], law)
