import math
import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

from spatialedu import Box, Disc, PointPattern, fields, points
from spatialedu import measures as m
from spatialedu.points.determinantal.fredholm import legendre
from tests.points.cases import SQUARE, assert_chance, assert_mean, draws

DISC, LINE, K = Disc((0.5, 0.5), 0.3), Box((0, 1)), np.arange(7)
MODELS = [
    points.Poisson(5),
    points.MixedPoisson(5, 2.5),
    points.Thomas(2, 3, 0.1),
    points.MaternCluster(2, 3, 0.2),
    points.Ginibre(5),
    points.Permanental(5, fields.Gaussian(scale=0.2)),
]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_the_law_its_moments_and_its_series_agree_with_each_other_and_with_samples(model):
    law = m.count_law(model, DISC)
    chances = law.probabilities(150)
    assert_chance([len(X) == K for X in draws(model.sample, DISC, 1000)], chances[:7])
    assert law.factorial_moments(6) == pytest.approx(
        special.perm(np.arange(151), K[:, None]) @ chances, rel=1e-6, abs=1e-12
    )
    assert law.factorial_cumulants(6) == pytest.approx(
        m.cumulants_from_moments(law.factorial_moments(6)), rel=1e-6, abs=1e-8
    )
    assert m.moments_from_cumulants(law.factorial_cumulants(6)) == pytest.approx(law.factorial_moments(6), abs=1e-9)
    assert chances[0] == pytest.approx(model.void_probability(DISC), rel=1e-6)
    assert (np.sign(law.void_series(4) - chances[0]) == [1, -1, 1, -1, 1]).all()
    assert m.generating_functional(model, 0.4, DISC) == pytest.approx(0.4 ** np.arange(151) @ chances, rel=3e-3)
    assert law.probabilities().sum() == pytest.approx(1)


def test_named_laws_even_where_the_void_probability_underflows():
    for model, law in (
        (points.Poisson(1500), stats.poisson(1500)),
        (points.MixedPoisson(9, 0.3), stats.nbinom(0.3, 0.3 / 9.3)),
        (points.Binomial(4000), stats.binom(4000, 0.5)),
        (points.Binomial(0), stats.binom(0, 0.5)),
    ):
        found = m.count_law(model, LINE, Box((0, 2))).probabilities()
        assert found == pytest.approx(law.pmf(np.arange(len(found))), abs=1e-11)
    assert m.count_law(points.Thomas(2, 3, 0.1), SQUARE).variance == pytest.approx(
        m.mass_covariance(points.Thomas(2, 3, 0.1), SQUARE, SQUARE), rel=0.01
    )


def test_the_void_series_converges_only_within_its_radius():
    calm, wild = (m.count_law(points.MixedPoisson(mean, 1), LINE) for mean in (0.5, 1.5))
    assert (calm.radius, wild.radius) == pytest.approx((3, 5 / 3))
    for kind in "moments", "cumulants":
        assert calm.void_series(40, kind)[-1] == pytest.approx(1 / 1.5)
    assert wild.void_series(40)[-1] > 1e6


@pytest.mark.parametrize(
    "model",
    [
        points.Poisson(lambda x: 3 * x[:, 0]),
        points.MixedPoisson(2, 3),
        points.FourierProcess([0, 1], 1, Box((0, 2))),
        *(points.FourierProcess([0, 1, 3], [0.9, 0.5, 0.2], Box((0, 2)), alpha) for alpha in (-1, -0.5, 1)),
    ],
    ids=repr,
)
def test_janossy_densities_integrate_to_the_law_of_the_count(model):
    x, w = legendre(9, 0, 1)
    j = [[m.janossy_density(model, PointPattern([a, b], LINE)) for a in x] for b in x]
    single = [m.janossy_density(model, PointPattern([a], LINE)) for a in x]
    found = [m.janossy_density(model, PointPattern([], LINE)), w @ single, w @ j @ w / 2]
    assert found == pytest.approx(m.count_law(model, LINE).probabilities(2), rel=1e-4)


def test_janossy_densities_of_a_fixed_number_of_points():
    assert m.janossy_density(points.MixedBinomial([0.5, 0.2, 0.3]), PointPattern([1, 2], Box((0, 4)))) == pytest.approx(
        0.6 / 16
    )
    assert m.janossy_density(points.Binomial(3), PointPattern([1, 2], Box((0, 4)))) == 0
    pair = points.FourierProcess([0, 1], 1, LINE)
    assert m.janossy_density(pair, PointPattern([0.1, 0.35], LINE)) == pytest.approx(4 - 2)


def test_the_expansion_of_the_largest_point_and_of_a_void():
    # For the maximum on [0, 1], Dⁿψ is ±min, whose mean is 1 / (n + 1).
    terms = [0, *((-1) ** (n + 1) * 1.5**n / math.factorial(n + 1) for n in range(1, 5))]
    found = m.moment_expansion(points.Poisson(1.5), lambda x: x.max(initial=0), LINE, 4, 600, 1)
    assert_mean(found.values, np.cumsum(terms))
    found = m.moment_expansion(points.Ginibre(5), lambda x: len(x) == 0, DISC, 3, 600, 1)
    assert_mean(found.values, m.count_law(points.Ginibre(5), DISC).void_series(3))


def test_the_second_order_term_of_the_mean_capacity():
    def capacity(x):
        return np.log2(1 + 1 / (1 + np.sum(x[:, 0] ** -2.0)))

    # In s = πr², the stations are a Poisson process on the half-line; here s is in units of π.
    u, du = legendre(60, 0, 1)
    s, ds = u / (1 - u), np.pi * du / (1 - u) ** 2
    first = ds @ [m.add_points_difference(capacity, [[a]]) for a in s]
    second = ds @ [[m.add_points_difference(capacity, [[a], [b]]) for a in s] for b in s] @ ds / 2
    power = m.ShotNoise(1e-3, m.PowerLaw(4))
    exact = integrate.quad(
        lambda t: np.exp(-t) * -np.expm1(-t) / t * power.laplace(t), 0, 60, epsabs=1e-13, epsrel=1e-13
    )[0] / np.log(2)
    assert (exact - 1 - 1e-3 * first) / 1e-6 == pytest.approx(second, rel=0.01)


@pytest.mark.parametrize(
    ("model", "variance"),
    [
        (points.Poisson(3), 3),
        (points.Hawkes(1, 0.5, points.GaussianStep(4)), 8),
        (points.Ginibre(3), 0),
        (points.Ginibre(3, 0.25), 2.25),
        (points.Determinantal(1, fields.Gaussian(scale=0.5)), 1 - np.pi / 8),
        (points.ShiftedGrid(1), 0),
        (points.Thomas(1, 1, 1e4), 2),
        (points.Scaled(points.Thinned(points.Displaced(points.ShiftedGrid(1), points.BallStep(1)), 0.5), 2), 1 / 16),
        (points.Superposed(points.Poisson(1), points.Mixture([points.Poisson(1), points.Thomas(0.25, 4, 1)])), 4),
        (points.MixedPoisson(3, 100), np.inf),
        (points.Mixture([points.Poisson(1), points.Thomas(1, 2, 1)]), np.inf),
    ],
    ids=repr,
)
def test_asymptotic_variances(model, variance):
    assert m.asymptotic_variance(model) == pytest.approx(variance, abs=1e-5)


def test_blocks_estimate_the_variance_without_bias_for_poisson_and_nearly_for_clusters():
    window = Box((0, 20), (0, 13))
    assert_mean([m.block_variance(X, 6, values=2) for X in draws(points.Poisson(3).sample, window, 600)], 4 * 3)
    assert_mean([m.block_variance(X, 4) for X in draws(points.Thomas(1, 3, 0.01).sample, window, 300)], 12)


def test_bad_input():
    X = points.Poisson(20).sample(SQUARE, 1)
    for call, message in (
        (lambda: m.growing_averages(X, [1.1]), "up to 1"),
        (lambda: m.block_variance(X, 0.6), "side is 0.6"),
        (lambda: m.stopping_disc(X, 40), "meets the boundary"),
        (lambda: m.count_law(points.MaternII(1, 1), SQUARE), "no formula"),
        (lambda: m.count_law(points.Binomial(3), SQUARE), "window="),
        (lambda: m.count_law(points.Poisson(1e6), SQUARE).probabilities(), "smaller region"),
        (lambda: m.product_density(MODELS[2], np.eye(3)[:, :2]), "order 3"),
        (lambda: m.generating_functional(MODELS[0], 2, SQUARE), "between 0 and 1"),
        (lambda: m.cumulants_from_moments([2, 5]), "begin with 1"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    assert np.isnan(m.growing_averages(X, 1e-6).per_point).all()


def test_the_likelihood_of_a_large_pattern_needs_its_logarithm():
    X = points.Ginibre(200).sample(SQUARE, 1)
    assert m.janossy_density(points.Poisson(200), X, log=True) == pytest.approx(len(X) * np.log(200) - 200)
    with pytest.raises(ValueError, match="log=True"):
        m.janossy_density(points.Poisson(200), X)
    far = PointPattern(1000 * X.coords + 5e6, Box(*[(5e6, 5e6 + 1000)] * 2))
    near = m.janossy_density(points.Ginibre(200), X, log=True)
    assert m.janossy_density(points.Ginibre(200e-6), far, log=True) == pytest.approx(
        near - len(X) * np.log(1e6), abs=0.01
    )


def test_the_law_of_clusters_in_a_thin_box_can_be_stored():
    law = pickle.loads(pickle.dumps(m.count_law(points.Thomas(10, 5, 0.01), Box((0, 100), (0, 0.05)))))
    assert law.mean == pytest.approx(250)
