import numpy as np
import pytest
from scipy import stats

from spatialedu import Box, fields
from spatialedu import points as p
from spatialedu.core.raster import Raster
from spatialedu.points.process import poisson_quantile
from tests.points.cases import SQUARE, WINDOWS, assert_chance, assert_mean, draws

LEFT, RIGHT = Box((0, 0.5), (0, 1)), Box((0.5, 1), (0, 1))


def counts(model, runs=1000):
    return np.array([(X.count(LEFT), X.count(RIGHT)) for X in draws(model.sample, SQUARE, runs)])


def ramp(x):
    return 24 * x[:, 0]


@pytest.mark.parametrize("mean", [1e-9, 0.7, 40, 1e5])
def test_counts_by_inversion(mean):
    u = np.r_[1e-9, np.random.default_rng(1).random(200), 1 - 1e-7]
    assert (
        poisson_quantile(u, mean).tolist()
        == [poisson_quantile(x, mean) for x in u]
        == stats.poisson.ppf(u, mean).tolist()
    )


@pytest.mark.parametrize(
    "model",
    [
        p.Poisson(ramp),
        p.Poisson(ramp, bound=40),
        p.Poisson(Raster([[12, np.nan], [6, 30]], SQUARE)),
        p.Thinned(p.Poisson(24), lambda x: x[:, 0]),
    ],
    ids=["function", "bounded", "raster", "thinned"],
)
def test_counts_are_poisson_and_uncorrelated(model):
    found, means = counts(model), np.array([3, 9])
    for column, mean in zip(found.T, means, strict=True):
        assert_chance(column[:, None] <= np.arange(15), stats.poisson.cdf(np.arange(15), mean))
    assert_mean((found - means).prod(axis=1) + 27**0.5, 27**0.5)
    assert model.void_probability(LEFT) == pytest.approx(np.exp(-3))
    if isinstance(model, p.Poisson):
        assert model.mean_count(RIGHT) == pytest.approx(9)


def test_the_bound_is_found_for_a_narrow_peak_and_in_a_corner():
    peak = p.Poisson(lambda x: 50 * stats.norm.pdf(x, 0.37, 0.01).prod(axis=1))
    assert_mean([len(X) for X in draws(peak.sample, SQUARE, 15)], 50)
    assert_mean(counts(p.Poisson(lambda x: np.exp(2 + 5 * x[:, 0])), 50).sum(axis=1), 217.85)


def test_a_peak_in_a_corner_of_a_cube():
    assert p.Poisson(lambda x: np.exp(-50 * x.sum(axis=1)))._bound_in(WINDOWS["solid"]) >= 1
    with pytest.raises(ValueError, match="unbounded"):
        p.Poisson(lambda x: 1 / x.sum(axis=1)).sample(WINDOWS["solid"])


def test_a_higher_intensity_only_adds_points():
    few, many = (p.Poisson(intensity).sample(WINDOWS["disc"], rng=1).coords for intensity in (10, 20))
    np.testing.assert_array_equal(many[: len(few)], few)


def test_binomial_processes():
    assert_chance(counts(p.Binomial(4))[:, :1] == np.arange(5), stats.binom.pmf(np.arange(5), 4, 0.5))
    assert len(p.Binomial(4).sample_palm(SQUARE)) == 3
    model = p.MixedBinomial([0.3, 0.4, 0, 0.3])
    assert_chance(counts(model).sum(axis=1)[:, None] == np.arange(4), model.count_law)
    assert_chance([len(X) == 2 for X in draws(model.sample_palm, SQUARE, 1000)], 0.9 / 1.3)
    assert model.void_probability(LEFT, SQUARE) == pytest.approx(0.3 + 0.4 / 2 + 0.3 / 8)
    assert p.Binomial(4).laplace(lambda x: x[:, 0], SQUARE) == pytest.approx((1 - np.exp(-1)) ** 4)


def test_the_unreduced_palm_pattern_starts_with_the_origin():
    reduced, whole = (p.Poisson(9).sample_palm(SQUARE, 1, flag).coords.tolist() for flag in (True, False))
    assert whole == [[0, 0], *reduced]


def test_a_cox_process_is_overdispersed_by_its_driver():
    found = counts(p.Cox(lambda window, rng: rng.choice([4, 16])))
    assert_mean(found, 5)
    assert_mean(found.prod(axis=1), (2**2 + 8**2) / 2)


def test_log_gaussian_points_follow_the_surface_of_their_seed():
    model = p.LogGaussianCox(20_000, fields.Exponential(1, 0.3), cells=16)
    surface, X = model.sample_intensity(SQUARE, rng=1), model.sample(SQUARE, rng=1)
    found, expected = np.histogramdd(X.coords, 4, SQUARE.ranges)[0], surface.values / 16
    assert stats.chi2.sf(((found - expected) ** 2 / expected).sum(), 16) > 1e-3


def test_points_on_a_sphere():
    points = p.poisson_on_sphere(200, radius=2, rng=1)
    assert abs(len(points) - 3200 * np.pi) < 4 * (3200 * np.pi) ** 0.5
    np.testing.assert_allclose(np.linalg.norm(points, axis=1), 2)
    assert stats.kstest(points @ [1, 2, 2] / 3, stats.uniform(-2, 4).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("intensity", "bound", "message"),
    [
        (-1, None, "at least 0"),
        (np.inf, None, "finite"),
        (lambda x: x[:, 0] - 0.1, None, "at least 0"),
        (lambda x: np.sqrt(x[:, 0] - 0.1), None, "is nan"),
        (lambda x: x[:, 0] ** -0.5, None, "unbounded"),
        (lambda x: np.abs(x[:, 0] - 0.3) ** -0.3, None, "unbounded"),
        (lambda x: -np.log(np.hypot(*(x - 0.3).T)), None, "unbounded"),
        (lambda x: 100 * x[:, 0], 50, "above the bound 50"),
        (lambda x: x, None, "one number for each row"),
        (Raster([[-1]], SQUARE), None, "at least 0"),
        (Raster([[1e-6, -1]], SQUARE), None, "at least 0"),
        (Raster([[1, np.inf]], SQUARE), None, "unbounded"),
        (Raster([[100]], LEFT), None, "outside"),
    ],
)
def test_bad_intensities(intensity, bound, message):
    with pytest.raises(ValueError, match=message):
        p.Poisson(intensity, bound).sample(SQUARE, rng=1)
