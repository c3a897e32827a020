"""Identities of Poisson shot noise, cascades and queues: simulation against formulas that are written out here."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from spatialedu import Box, Disc, measures, points
from spatialedu.measures import GaussianResponse, PowerLaw, ShotNoise
from tests.points.cases import assert_chance, assert_mean, draws


def test_the_volume_up_to_the_nth_point_is_gamma():
    patterns = draws(points.Poisson(3).sample, Disc((0, 0), 2), 2000)
    radii = np.array([[measures.stopping_disc(X, n).radius for n in (1, 2, 5)] for X in patterns])
    for level in 0.1, 0.5, 0.9:
        assert_chance(3 * np.pi * radii**2 <= stats.gamma.ppf(level, [1, 2, 5]), level)
    assert_mean(radii[:, 0], 1 / (2 * np.sqrt(3)))


def test_the_transform_and_the_cumulants_of_a_shot_noise():
    model, t = ShotNoise(0.7, measures.ExponentialResponse(0.5)), np.array([0.3, 1, 4])
    exponents = [integrate.quad(lambda r, s=s: -np.expm1(-s * np.exp(-2 * r)) * 2 * np.pi * r, 0, 30)[0] for s in t]
    cumulants = 0.7 * 2 * np.pi * (0.5 / np.arange(1, 4)) ** 2
    assert model.laplace(t) == pytest.approx(np.exp(-0.7 * np.array(exponents)), rel=1e-4)
    assert [model.cumulant(k) for k in (1, 2, 3)] == pytest.approx(cumulants)
    S = model.sample(20_000, rng=1).total[:, None]
    assert_mean(np.exp(-t * S), model.laplace(t))
    for power, cumulant in enumerate(cumulants, 1):
        assert_mean(S if power == 1 else (S - cumulants[0]) ** power, cumulant, power=0.1)


def test_the_gaussian_response_in_all_and_beyond_twice_the_nearest_point():
    model, mean = ShotNoise(0.8, GaussianResponse(1)), 0.8 * np.pi
    S = model.sample(20_000, rng=1).total
    assert (model.mean, model.variance) == pytest.approx((mean, mean / 2))
    assert_mean(np.column_stack([S, (S - mean) ** 2]), [mean, mean / 2])
    far = []
    for X in draws(points.Poisson(0.8).sample, Disc((0, 0), 5), 2000):
        beyond = np.hypot(*X.coords.T) > 2 * measures.stopping_disc(X, 1).radius
        far.append(measures.shot_noise(X[beyond], model.response, [0, 0]).total[0])
    assert_mean(far, mean**2 / (4 + mean))


@pytest.mark.parametrize(("exponent", "fading"), [(4, 1), (2.5, 1), (3, stats.expon())])
def test_the_total_power_is_stable_and_the_strongest_is_frechet(exponent, fading):
    model, delta = ShotNoise(0.5, PowerLaw(exponent), fading), 2 / exponent
    a = 0.5 * np.pi * (1 if fading == 1 else special.gamma(1 + delta))
    total, largest = (values[:, None] for values in model.sample(8000, rng=1))
    t, x = np.array([0.02, 0.1, 0.3]), np.array([0.5, 3, 40])
    assert model.mean == np.inf
    laplace = np.exp(-a * special.gamma(1 - delta) * t**delta)
    assert model.laplace(t) == pytest.approx(laplace)
    frechet = np.exp(-a * x**-delta)
    assert model.extremal_cdf(x) == pytest.approx(frechet)
    assert_mean(np.exp(-t * total), laplace)
    assert_chance(largest <= x, frechet)
    assert_chance(total <= 3 * x, model.cdf(3 * x))
    if exponent == 4:
        assert model.cdf(3 * x) == pytest.approx(special.erfc(0.5 * np.pi**1.5 / (2 * np.sqrt(3 * x))), abs=1e-7)


@pytest.mark.parametrize("branching", [0.5, 0.9])
def test_the_intensity_of_a_hawkes_process_even_in_a_window_smaller_than_a_step(branching):
    model = points.Hawkes(20, branching, points.GaussianStep(0.6))
    assert model.intensity == pytest.approx(20 / (1 - branching))
    assert_mean([X.intensity for X in draws(model.sample, Box((0, 0.5), (0, 0.5)), 300)], 20 / (1 - branching))


def test_pairs_in_poisson_clusters():
    kappa, mu, sigma, r = 5, 4, 0.1, np.array([0.05, 0.15, 0.4])
    model, square = points.Thomas(kappa, mu, sigma), Box((0, 1), (0, 1))
    siblings = integrate.quad(lambda y: stats.norm.pdf(0.1 - y, 0, sigma) * stats.norm.pdf(y, 0, sigma), -1, 1)[0]
    density = (kappa * mu) ** 2 + kappa * mu**2 * siblings / np.sqrt(4 * np.pi * sigma**2)
    assert measures.product_density(model, [[0, 0], [0.1, 0]]) == pytest.approx(density)
    K = np.pi * r**2 + (1 - np.exp(-(r**2) / (4 * sigma**2))) / kappa
    assert model.k(r) == pytest.approx(K)
    assert_mean(
        [close_pairs(X, square, r) for X in draws(model.sample, square.expanded(0.4), 1000)], (kappa * mu) ** 2 * K
    )


def close_pairs(X, core, r):
    gaps = np.linalg.norm(X.coords[core.contains(X.coords), None] - X.coords, axis=2)
    return np.sum((gaps[..., None] <= r) & (gaps[..., None] > 0), axis=(0, 1))


def test_infinitely_many_servers():
    queue, lags = measures.InfiniteServers(1.5, stats.lognorm(1)), np.array([0, 1, 4])
    beyond = [integrate.quad(stats.lognorm(1).sf, lag, np.inf)[0] for lag in lags]
    assert queue.covariance(lags) == pytest.approx(1.5 * np.array(beyond), rel=1e-4)
    present, mean = np.array([v.occupancy(lags) for v in draws(queue.sample, 4, 2000)]), 1.5 * np.exp(0.5)
    for column in present.T:
        assert_chance(column[:, None] == np.arange(7), stats.poisson.pmf(np.arange(7), mean))
    assert_mean((present[:, :1] - mean) * (present - mean), 1.5 * np.array(beyond))


def test_processor_sharing_holds_each_class_by_its_load():
    random, rates, end = np.random.default_rng(1), [0.4, 0.1], 60_000
    times = [points.Poisson(rate).sample(Box((0, end)), random).coords[:, 0] for rate in rates]
    work = np.r_[np.full(len(times[0]), 0.5), random.exponential(4, len(times[1]))]
    visits = measures.single_server(np.concatenate(times), work, "sharing")
    classes, starts = (visits[: len(times[0])], visits[len(times[0]) :]), np.arange(1000, end - 1000, 1000)
    assert_mean([[part.time_average(t, t + 1000) for part in classes] for t in starts], np.array([0.2, 0.4]) / 0.4)


def test_cars_pass_a_post_at_the_intensity_times_their_mean_speed():
    crossings, road = [], Box((-10, 10))
    for run, X in enumerate(draws(points.Poisson(2).sample, road, 1500)):
        speeds = points.mark(X, lambda x, rng: rng.uniform(-1, 3, len(x)), rng=run).marks
        moved = points.transform(X, lambda x, speeds=speeds: x + 2 * speeds[:, None], road.expanded(6))
        crossings.append(np.sum(X.coords * moved.coords < 0) / 2)
    assert_mean(crossings, 2 * 1.25)
