"""The birth–death chain: its steps, and its equilibrium against exact laws and a perfect sampler."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from spatialedu import Box, PointPattern, Raster
from spatialedu import points as p
from spatialedu.core.results import MixingWarning
from tests.helpers import fit_p_value
from tests.points.cases import SQUARE, UNITS, WINDOWS, assert_mean, cube, draws, moved
from tests.points.gibbs.cases import NAMES, SPATSTAT, log_interaction, models, states

pytestmark = pytest.mark.filterwarnings("error")
N = np.arange(60)


def assert_count_law(patterns, weights):
    law = np.trim_zeros(weights / weights.sum(), "b")
    assert fit_p_value([[len(X)] for X in patterns], law) > 1e-4


def rods(beta, length, radius):
    """The weights of the counts: n points more than `radius` apart fill a volume of (length − (n − 1) radius)ⁿ."""
    return (beta * np.maximum(length - (N - 1) * radius, 0)) ** N / special.factorial(N)


@pytest.mark.parametrize("name", ["line", "solid", "disc", "holed"])
def test_poisson_counts_without_interaction(name):
    window = WINDOWS[name]
    assert_count_law(states(p.Strauss(4 / window.volume, 1, 0.3), window, 3000), stats.poisson.pmf(N, 4))


def test_poisson_counts_with_a_trend_in_a_polygon():
    """Over the L, ∫ x = 5/2 and ∫ x² = 3."""
    patterns = states(p.Strauss(lambda x: 2 * x[:, 0], 1, 0.3), WINDOWS["ell"], 3000, lifetimes=8)
    assert_count_law(patterns, stats.poisson.pmf(N, 5))
    assert_mean([X.coords[:, 0].sum() for X in patterns], 6)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_strauss_counts_when_all_pairs_are_close(dimension):
    weights = 12.0**N * 0.6 ** (N * (N - 1) / 2) / special.factorial(N)
    assert_count_law(states(p.Strauss(12, 0.6, 2), cube(dimension), 3000), weights)


def test_hard_rods_from_sample():
    assert_count_law(draws(p.HardCore(4, 0.3).sample, Box((-1, 1)), 1000), rods(4, 2, 0.3))


def test_hard_rods_on_a_ring():
    weights = 4.0**N * 2 * np.maximum(2 - N * 0.3, 0) ** np.maximum(N - 1, 0) / special.factorial(N)
    weights[0] = 1
    assert_count_law(states(p.HardCore(4, 0.3, boundary="periodic"), Box((-1, 1)), 3000), weights)


def test_stationary_hard_rods_have_the_intensity_of_the_tonks_gas():
    """In a window this short, the free model has a mean of 0.66 points against 0.52."""
    pressure = special.lambertw(4 * 0.3).real / 0.3
    patterns = states(p.HardCore(4, 0.3, boundary="stationary"), Box((0, 0.4)), 4000)
    assert_mean([len(X) for X in patterns], 0.4 * pressure / (1 + 0.3 * pressure))


@pytest.mark.parametrize("runs", [150, pytest.param(1200, marks=pytest.mark.thorough)])
@pytest.mark.parametrize(("name", "gamma"), [("half", 0.5), ("hard", 0)])
def test_counts_against_perfect_simulation(name, gamma, runs):
    counts, perfect = [len(X) for X in draws(p.Strauss(50, gamma, 0.1).sample, SQUARE, runs)], SPATSTAT["counts"][name]
    assert abs(np.mean(counts) - perfect["mean"]) < 4 * np.sqrt(perfect["variance"] / runs + perfect["error"] ** 2)
    assert np.var(counts) == pytest.approx(perfect["variance"], rel=4 * np.sqrt(2 / runs + 2e-4))


@pytest.mark.parametrize("as_raster", [False, True])
def test_a_narrow_peak_of_beta_is_filled(as_raster):
    values = np.zeros(2000 if as_raster else 400)
    values[77] = 10 * len(values)
    peak = Raster(values, cube(1))
    model = p.Strauss(peak if as_raster else peak.__call__, 1, 0.01)
    assert_mean([len(X) for X in draws(model.sample, cube(1), 10)], 10, power=0.2)


@pytest.mark.parametrize("boundary", ["free", "periodic", "stationary"])
@pytest.mark.parametrize("name", ["line", "oblong", "solid"])
def test_the_kernel_follows_its_python_twin(name, boundary):
    beta = 15 if boundary == "stationary" else lambda x: 15 + 5 * x[:, 0]
    kernel, twin = (
        p.BirthDeath(models(beta, 0.3, boundary=boundary)[kind], WINDOWS[name], 1) for kind in ("strauss", "own")
    )
    for _ in range(200):
        assert_array_equal(kernel.run(4).pattern.coords, twin.run(4).pattern.coords)
    assert_array_equal(kernel.ages, twin.ages)
    assert (kernel.births, kernel.deaths) == (twin.births, twin.deaths)
    assert kernel.deaths > 10


@pytest.mark.parametrize("boundary", ["free", "periodic"])
@pytest.mark.parametrize("radius", [0.125, 0.25, 0.3, 0.5])
@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_kernel_follows_its_twin_from_ties_and_duplicates_in_few_cells(dimension, radius, boundary):
    start = PointPattern(np.random.default_rng(1).integers(0, 9, (41, dimension)) / 8, cube(dimension))
    rings = {"boundary": boundary, "radius": radius}
    for model, gamma in (p.HardCore(30, **rings), 0.0), (p.Strauss(30, 0.9, **rings), 0.9):
        twin = p.ConditionalIntensity(30, lambda lags, gamma=gamma: gamma ** len(lags), **rings)
        assert_array_equal(*(p.BirthDeath(each, start, 1).run(300).pattern.coords for each in (model, twin)))


def test_a_constant_beta_gives_the_chain_of_a_flat_function():
    box, flat = Box((-3, -1), (5, 5.7)), p.Strauss(lambda x: np.full(len(x), 64.0), 0.5, 0.1)
    assert_array_equal(p.Strauss(64, 0.5, 0.1).sample(box, 1, 5000).coords, flat.sample(box, 1, 5000).coords)


@pytest.mark.parametrize("name", ["steps", "geyer", "triplets"])
def test_the_kernel_follows_a_brute_force_density(name):
    model = models(60, 0.25)[name]

    def factor(lags):
        return np.exp(log_interaction(model, np.vstack([lags, [0, 0]])) - log_interaction(model, lags))

    twin = p.ConditionalIntensity(60, factor, model.range)
    assert_array_equal(model.sample(SQUARE, 1, 800).coords, twin.sample(SQUARE, 1, 800).coords)


@pytest.mark.parametrize("name", NAMES[:-1])
def test_one_seed_however_the_run_is_cut(name):
    model = models(80, 0.1)[name]
    whole, cut = p.BirthDeath(model, WINDOWS["holed"], 1).run(10_000), p.BirthDeath(model, WINDOWS["holed"], 1)
    for steps in 0, 1, 7, 4088, 1, 5000, 903:
        cut.run(steps)
    assert_array_equal(cut.pattern.coords, whole.pattern.coords)
    assert_array_equal(cut.ages, whole.ages)
    assert WINDOWS["holed"].contains(cut.pattern.coords).all()


def test_a_pattern_too_large_for_the_cache_keeps_its_hard_core():
    X = p.HardCore(40_000, 0.003).sample(SQUARE, 1, steps=200_000)
    assert len(X) > 15_000
    assert 0.003 < X.nearest_distances().min() < 0.00301


@pytest.mark.parametrize(("factor", "shift"), UNITS)
@pytest.mark.parametrize("name", ["strauss", "area", "pair"])
def test_units(name, factor, shift):
    plain = models(20, 0.2)[name].sample(WINDOWS["disc"], 1, 3000)
    other = models(20 / factor**2, 0.2 * factor)[name].sample(moved(WINDOWS["disc"], factor, shift), 1, 3000)
    assert_allclose((other.coords - shift) / factor, plain.coords, atol=1e-7)


def test_a_forbidden_start_is_left_and_not_changed():
    start = PointPattern([[0.5, 0.5]] * 30, SQUARE)
    chain = p.BirthDeath(p.HardCore(50, 0.1), start, 1)
    first = chain.pattern
    assert chain.run(2000).pattern.nearest_distances().min() > 0.1
    assert len(chain.pattern) == 30 + chain.births - chain.deaths
    assert (np.vstack([start.coords, first.coords]) == 0.5).all()


def test_points_that_never_die_are_warned_of():
    with pytest.warns(MixingWarning, match="far from equilibrium"):
        p.StraussHardCore(20, 50, 0.3, 0.05).sample(SQUARE, 1)


def test_resample_has_the_conditional_law():
    """The neighbours at 0.9 and 2.2 leave (1.2, 1.9) free."""
    X, model = PointPattern([0.9, 1.5, 2.2], Box((0, 3))), p.HardCore(6, 0.3)
    patterns = draws(lambda region, random: model.resample(X, region, random), Box((1, 2)), 500)
    assert all(Y.coords[:2, 0].tolist() == [0.9, 2.2] and Y.window == X.window for Y in patterns)
    assert_count_law([Y[2:] for Y in patterns], rods(6, 0.7, 0.3))


def test_resample_feels_points_across_the_seam():
    X, model = PointPattern([2.9], Box((0, 3))), p.HardCore(50, 0.3, boundary="periodic")
    least = min(model.resample(X, Box((0, 1)), seed).coords.min() for seed in range(20))
    assert 0.2 < least < 0.25


def test_palm_rods_fall_into_two_intervals():
    model, side = p.HardCore(4, 0.3), rods(4, 0.7, 0.3)
    assert_count_law(draws(model.sample_palm, Box((-1, 1)), 500), np.convolve(side, side))
    assert model.sample_palm(Box((-1, 1)), 1, reduced=False).coords[0] == 0


def test_stationary_palm_rods_have_exponential_gaps():
    patterns = draws(p.HardCore(4, 0.3, boundary="stationary").sample_palm, Box((-0.1, 5)), 300)
    gaps = [X.coords.min() - 0.3 for X in patterns]
    assert stats.kstest(gaps, "expon", (0, 0.3 / special.lambertw(1.2).real)).pvalue > 1e-4
