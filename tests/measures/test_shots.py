import numpy as np
import pytest
from scipy import integrate, special, stats

from spatialedu import Box, PointPattern, points
from spatialedu import measures as m
from spatialedu.core import TooLargeError
from tests.points.cases import SQUARE, assert_chance, assert_mean, cube, draws

RESPONSES = [m.GaussianResponse(0.7), m.ExponentialResponse(0.2), m.DiscResponse(0.6), m.PowerLaw(3.5, 0.8)]


@pytest.mark.parametrize("response", RESPONSES, ids=repr)
@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_laws_of_the_sum_and_of_the_largest_term(response, dimension):
    model = m.ShotNoise(2, response, stats.gamma(2), dimension)
    total, largest = (values[:, None] for values in model.sample(3000, 1))
    x = np.array([0.3, 1, 2]) * model.mean
    assert_mean(total, model.mean)
    assert_chance(total <= x, model.cdf(x))
    assert_chance(largest <= x / 3, model.extremal_cdf(x / 3))
    assert model.covariance(0) == pytest.approx(model.variance, rel=2e-3)
    shell = [2, 2 * np.pi, 4 * np.pi][dimension - 1]
    pieces = [
        integrate.quad(lambda r: shell * r ** (dimension - 1) * response(r) ** 2, *ends)[0]
        for ends in ((0.3, 0.6), (0.6, 0.8), (0.8, np.inf))
    ]
    assert response.integral(2, dimension, 0.3) == pytest.approx(sum(pieces))


def test_closed_forms():
    # Under a Gaussian response in the plane the law is Dickman's, and with exponential amplitudes it is gamma.
    x, theta = np.array([1e-3, 0.3, 0.8]), 0.4 * np.pi
    assert m.ShotNoise(0.4, m.GaussianResponse(1)).cdf(x) == pytest.approx(
        np.exp(-np.euler_gamma * theta) * x**theta / special.gamma(theta + 1), abs=2e-4
    )
    for intensity in 0.05, 2, 3000:
        law = stats.gamma(intensity * np.pi)
        assert m.ShotNoise(intensity, m.GaussianResponse(1), stats.expon()).cdf(
            law.ppf([0.05, 0.5, 0.99])
        ) == pytest.approx([0.05, 0.5, 0.99], abs=5e-4)
    assert m.ShotNoise(2, m.GaussianResponse(1)).covariance(x) == pytest.approx(np.pi * np.exp(-(x**2) / 2), rel=1e-4)
    assert m.ShotNoise(2, m.DiscResponse(1), 0.1, 1).cdf([0, 0.3]) == pytest.approx(stats.poisson(4).cdf([0, 3]))
    assert m.ShotNoise(1, m.DiscResponse(1), stats.expon(), 1).cdf(0) == pytest.approx(np.exp(-2))


@pytest.mark.parametrize("response", [m.GaussianResponse(0.5), m.PowerLaw(2.3, 0.5)], ids=repr)
def test_a_field_is_as_high_in_a_corner_as_in_the_middle(response):
    model = m.ShotNoise(1, response)
    fields = draws(lambda window, rng: model.sample_field(window, rng, 9), cube(2, 0, 1.5), 600)
    corner, side, middle = np.array([field.total.values[[0, 0, 1], [0, 1, 1]] for field in fields]).T
    assert_mean(np.column_stack([corner, middle]), model.mean)
    assert_mean((corner - model.mean) * (side - model.mean), model.covariance(0.5), power=0.12)


def test_the_far_field_matters_near_the_exponent_two():
    model = m.ShotNoise(1, m.PowerLaw(2.2))
    total, (far, spread) = model.sample(3000, 1).total, model.far_field(model.cutoff)
    assert far == pytest.approx(2 * np.pi * model.cutoff**-0.2 / 0.2)
    assert spread < 0.01 * far
    assert_chance(total[:, None] <= (x := np.array([35, 45, 80])), model.cdf(x))
    assert np.mean(total - far <= 35) > model.cdf(35) + 0.3


def test_shot_noise_of_a_pattern_is_a_plain_sum():
    X, places = points.Binomial(300).sample(SQUARE, 1), SQUARE.expanded(0.2).uniform(700, 2)
    amplitudes, gaps = np.linspace(0, 2, 300), np.linalg.norm(places[:, None] - X.coords, axis=2)
    for response in m.GaussianResponse(0.02), m.PowerLaw(1), lambda r: 2 - r:
        terms, found = amplitudes * response(gaps), m.shot_noise(X, response, places, amplitudes)
        assert found.total == pytest.approx(terms.sum(axis=1), abs=1e-10)
        assert found.largest == pytest.approx(terms.max(axis=1), abs=1e-10)
    assert m.shot_noise(X[:0], m.PowerLaw(), [0, 0]).total.tolist() == [0]
    assert m.shot_noise(X, m.PowerLaw(), X.coords[0]).total.tolist() == [np.inf]


def test_the_moments_of_a_sum_over_pairs():
    def f(x, y):
        return np.exp(-20 * np.sum((x - y) ** 2, axis=1)) * (1 + x[:, 0])

    model = points.Poisson(lambda x: 30 * x[:, 1])
    mean, variance = m.pair_sum_moments(model, f, SQUARE)
    sums = np.array([m.u_statistic(X, f) for X in draws(model.sample, SQUARE, 3000)])
    assert_mean(sums, mean)
    assert_mean((sums - mean) ** 2, variance, power=0.06)
    assert m.u_statistic(points.Binomial(6).sample(SQUARE, 1), lambda *x: np.ones(len(x[0])), 3) == 120
    assert m.u_statistic(PointPattern([], SQUARE), f) == 0


@pytest.mark.parametrize(("discipline", "stay"), [("fifo", 1 + 0.5 / (2 * 0.5)), ("sharing", 1 / 0.5)])
def test_little_pasta_and_the_mean_stay_with_equal_work(discipline, stay):
    times = points.Poisson(0.5).sample(Box((0, 40_000)), 1).coords[:, 0]
    visits, block = m.single_server(times, 1, discipline), (times // 1000).astype(int)
    assert_mean(np.bincount(block, visits.stays) / np.bincount(block), stay)
    assert_mean(np.bincount(block, visits.found) / np.bincount(block), 0.5 * stay)
    assert visits.time_average(0, 50_000) * 50_000 == pytest.approx(visits.stays.sum())
    assert m.single_server([0, 1, 2], [1, 0, 5], discipline).found.tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: m.ShotNoise(1, m.PowerLaw(2)), ValueError, "exponent is 2; it must be above 2"),
        (lambda: m.ShotNoise(1, m.PowerLaw(3, 1), dimension=3), ValueError, "above 3"),
        (lambda: m.ShotNoise(1, np.exp), TypeError, "GaussianResponse"),
        (lambda: m.ShotNoise(1, m.PowerLaw(), stats.pareto(1)), ValueError, "no mean"),
        (lambda: m.ShotNoise(1, m.PowerLaw()).covariance(1), ValueError, "infinite variance"),
        (lambda: m.ShotNoise(1, m.PowerLaw()).laplace(-1), ValueError, "negative"),
        (lambda: m.ShotNoise(1, m.DiscResponse(), [1, 2]).cdf(1), points.NoFormulaError, "atoms"),
        (lambda: m.ShotNoise(1e10, m.DiscResponse()).sample(1), TooLargeError, "limit"),
        (lambda: m.ShotNoise(1, m.DiscResponse()).sample_field(Box((0, 1))), ValueError, "dimension=1"),
        (lambda: m.shot_noise(PointPattern([0], Box((0, 1))), np.sum, [1]), ValueError, "that shape"),
        (lambda: m.InfiniteServers(1, stats.pareto(0.9)), ValueError, "infinitely many customers"),
        (lambda: m.single_server([0], [-1]), ValueError, "negative"),
        (lambda: m.Visits([1], [0]), ValueError, "before its arrival"),
        (lambda: m.u_statistic(points.Binomial(2000).sample(SQUARE, 1), max, 3), TooLargeError, "tuples"),
    ],
)
def test_the_error_names_the_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(
    "response", [m.GaussianResponse(1), pytest.param(m.PowerLaw(4, 1), marks=pytest.mark.thorough)], ids=repr
)
def test_amplitudes_without_a_variance(response):
    model, x = m.ShotNoise(1, response, stats.pareto(1.3)), np.array([4, 9, 20, 60])
    assert_chance(model.sample(4000, 1).total[:, None] <= x, model.cdf(x))
    assert model.cdf(1e-300) < 1e-7


def test_ties_and_rounding_in_a_queue():
    assert not m.single_server(np.arange(1000) * 0.1, 0.1).found.any()
    assert m.single_server([0, 0, 0], 1).found.tolist() == [0, 1, 2]
