"""Hawkes, shot-noise Cox, renewal and mixed processes, and maps between points."""

import numpy as np
import pytest
from scipy import stats

from spatialedu import Box, Disc, PointPattern, measures
from spatialedu import points as p
from spatialedu.core import TooLargeError
from tests.identities.test_shot_noise import close_pairs
from tests.points.cases import SQUARE, WINDOWS, assert_chance, assert_mean, cube, draws

HAWKES, COX = p.Hawkes(6, 0.6, p.GaussianStep(0.15)), p.ShotNoiseCox(4, 3, p.GaussianStep(0.1), shape=0.7)
MIXTURE = p.Mixture([p.Poisson(4), p.Thomas(8, 3, 0.1)], [0.7, 0.3])


@pytest.mark.parametrize("model", [HAWKES, COX, MIXTURE], ids=lambda model: type(model).__name__)
@pytest.mark.parametrize("dimension", [1, 2])
def test_pairs_and_palm_samples_have_the_models_k(model, dimension):
    r, core = np.array([0.1, 0.3]), cube(dimension)
    neighbours = model.intensity * model.k(r, dimension)
    pairs = [close_pairs(X, core, r) for X in draws(model.sample, core.expanded(0.3), 1000)]
    assert_mean(pairs, model.intensity * neighbours, power=0.08)
    seen = draws(model.sample_palm, cube(dimension, -0.3, 0.3), 800)
    assert_mean([np.sum(np.linalg.norm(X.coords, axis=1)[:, None] <= r, axis=0) for X in seen], neighbours)
    slope = np.diff(model.k([0.1999, 0.2001], dimension))[0] / (0.0004 if dimension == 1 else 0.0004 * np.pi * 0.2)
    assert model.pair_correlation(0.2, dimension) == pytest.approx(slope, rel=1e-5)


def test_hawkes_voids_are_those_of_a_plain_simulation_with_a_huge_margin():
    model, random, window = p.Hawkes(0.5, 0.8, p.BallStep(1)), np.random.default_rng(2), Box((0, 1))
    plain = []
    for _ in range(3000):
        x, count = random.uniform(-25, 25, random.poisson(25)), 0
        while len(x):
            count += np.sum((x >= 0) & (x <= 1))
            x = np.repeat(x, random.poisson(0.8, len(x)))
            x = x + random.uniform(-1, 1, len(x))
        plain.append(count)
    exact, k = [len(X) for X in draws(model.sample, window, 3000)], np.array([0, 2, 8])
    assert_mean(1 + (np.array(exact)[:, None] <= k) - (np.array(plain)[:, None] <= k), 1)


def test_generations_are_geometric_and_children_are_a_step_from_their_parents():
    model = p.Hawkes(50, 0.5, p.SphereStep(0.3))
    cascades = draws(model.sample_cascade, SQUARE, 200)
    assert_mean([np.bincount(c.points.marks, minlength=4)[:4] for c in cascades], 50 * 0.5 ** np.arange(4))
    X, parents = model.sample_cascade(SQUARE, 1)
    assert np.hypot(*(X.coords - parents).T) == pytest.approx(0.3 * (X.marks > 0))
    assert (X.coords == model.sample(SQUARE, 1).coords).all()


@pytest.mark.parametrize("step", [p.GaussianStep(0.1), p.BallStep(0.2)])
def test_a_shot_noise_cox_pattern_is_poisson_given_its_intensity(step):
    model = p.ShotNoiseCox(3, 4, step, shape=0.7)
    counts, masses = np.transpose(
        [(len(model.sample(SQUARE, k)), model.sample_intensity(SQUARE, k, 900).mass()) for k in range(500)]
    )
    assert_mean(masses, 12)
    assert_mean((counts - masses) ** 2, 12, power=0.12)
    disc = Disc((0.5, 0.5), 0.2)
    assert_chance([len(X) == 0 for X in draws(model.sample, disc, 1000)], model.void_probability(disc))


def test_renewal_waits_and_palm_gaps():
    model, t = p.Renewal(stats.uniform(1, 2)), np.array([0.5, 1.5, 2.5])
    assert model.wait_cdf(t) == pytest.approx([0.25, 0.71875, 0.96875], abs=1e-5)
    patterns = draws(model.sample, Box((5, 12)), 1000)
    assert_chance([X.coords.min() - 5 <= t for X in patterns], model.wait_cdf(t))
    assert_chance([np.abs(X.coords - 9).min() <= t / 2 for X in patterns], model.empty_space_cdf(t / 2, 1))
    gaps = [[x[x > 0].min(), -x[x < 0].max()] for x in (X.coords for X in draws(model.sample_palm, Box((-4, 4)), 500))]
    assert_mean(gaps, 2)
    assert model.void_probability(Box((4, 5.5))) == pytest.approx(1 - 0.71875, abs=1e-5)
    assert np.diff(p.Renewal(2).sample(Box((0, 9)), 1).coords[:, 0]) == pytest.approx(2)
    assert measures.asymptotic_variance(model, 1) == pytest.approx(1 / 24)


def test_a_mixture_is_seen_by_its_points_in_proportion_to_their_intensity():
    model, empty = p.Mixture([p.Poisson(1), p.Poisson(3)]), np.exp(-np.pi * 0.25 * np.array([1, 3]))
    assert model.empty_space_cdf(0.5) == pytest.approx(1 - empty.mean())
    assert model.nearest_neighbour_cdf(0.5) == pytest.approx(1 - empty @ [0.25, 0.75])
    assert model.j(0.5) == pytest.approx(empty @ [0.25, 0.75] / empty.mean())
    assert model.laplace(np.inf, SQUARE) == pytest.approx(np.exp([-1, -3]).mean())


def test_point_maps_are_those_of_a_search_on_the_torus():
    X = p.Binomial(60).sample(window := Box((5e6, 5e6 + 2), (0, 1)), 1)
    lags = np.abs(X.coords[:, None] - X.coords)
    gaps = np.linalg.norm(np.minimum(lags, window.sides - lags), axis=2) + 9 * np.eye(60)
    assert (p.point_map(X, periodic=True) == gaps.argmin(axis=1)).all()
    assert sorted(p.point_map(X, "mutual")) == list(range(60))
    assert p.point_map(PointPattern([3, 1, 2], Box((0, 3))), "next").tolist() == [0, 2, 0]
    assert p.point_map(PointPattern([1, 1], Box((0, 3)))).tolist() == [1, 0]
    assert p.point_map(X[:1]).tolist() == [0]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: p.Hawkes(1, 1.2, p.BallStep(1)), ValueError, "1.2, so the process is supercritical"),
        (lambda: p.Hawkes(1, 1, p.BallStep(1)), ValueError, "is critical"),
        (lambda: p.Hawkes(100, 1 - 1e-7, p.BallStep(1)).sample(SQUARE), TooLargeError, "branching ratio"),
        (lambda: p.Hawkes(1, 0.5, 0.1), TypeError, "GaussianStep"),
        (lambda: p.Hawkes(1, 0.5, p.BallStep(1)).k(1), p.NoFormulaError, "no formula for K"),
        (lambda: p.ShotNoiseCox(1, 1, p.SphereStep(1)), ValueError, "no density"),
        (lambda: p.Renewal(stats.pareto(1)), ValueError, "no stationary process"),
        (lambda: p.Renewal([0, 1]), ValueError, "coincide"),
        (lambda: p.Renewal(1).sample(SQUARE), ValueError, "on the line"),
        (lambda: p.Renewal(1e-9).sample(Box((0, 1))), TooLargeError, "limit"),
        (lambda: p.Mixture([p.Poisson(1)], [0.5, 0.5]), ValueError, "one for each"),
        (lambda: p.point_map(PointPattern([], SQUARE), "next"), ValueError, "only on the line"),
        (lambda: p.point_map(PointPattern([], WINDOWS["disc"]), periodic=True), ValueError, "torus"),
        (lambda: p.nearest_server(*[PointPattern([], SQUARE)] * 2), ValueError, "no server"),
    ],
)
def test_the_error_names_the_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
