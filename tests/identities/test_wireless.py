"""Coverage and medium access: simulation against formulas that are written out here."""

import numpy as np
import pytest
from scipy import integrate, stats

from spatialedu import Box, points, sets
from tests.identities.test_shot_noise import close_pairs
from tests.points.cases import SQUARE, assert_chance, assert_mean, draws


@pytest.mark.parametrize("exponent", [4, 2.7])
def test_coverage_by_the_nearest_station_under_rayleigh_fading(exponent):
    T, delta, network = np.array([0.1, 1, 10]), 2 / exponent, sets.Network(3, exponent, fading="rayleigh")
    rho = [t**delta * integrate.quad(lambda u: 1 / (1 + u ** (exponent / 2)), t**-delta, np.inf)[0] for t in T]
    assert network.coverage(T, "nearest") == pytest.approx(1 / (1 + np.array(rho)))
    assert_chance(network.sample_sinr(8000, "nearest", rng=1)[:, None] > T, 1 / (1 + np.array(rho)))


@pytest.mark.parametrize("fading", [None, "rayleigh", stats.lognorm(1)])
def test_coverage_by_the_strongest_station_whatever_the_fading(fading):
    T, delta, network = np.array([1, 3, 20]), 2 / 3.5, sets.Network(0.2, 3.5, fading=fading)
    chances = T**-delta * np.sin(np.pi * delta) / (np.pi * delta)
    assert network.coverage(T) == pytest.approx(chances)
    assert_chance(network.sample_sinr(6000, rng=1)[:, None] > T, chances)


@pytest.mark.parametrize("exponent", [2.5, 4])
def test_the_mean_ratio_of_interference_to_signal(exponent):
    assert_mean(1 / sets.Network(7, exponent).sample_sinr(8000, "nearest", rng=1), 2 / (exponent - 2))


def test_matern_one_peaks_at_one_proposal_in_a_disc():
    v, found = np.pi * 0.1**2, []
    for rivals in 0.5, 1, 2:
        model = points.MaternI(rivals / v, 0.1)
        found.append(model.intensity)
        assert_mean([len(X) for X in draws(model.sample, SQUARE, 300)], rivals / v * np.exp(-rivals))
    assert max(found) == pytest.approx(1 / (np.e * v))


def test_matern_two_saturates_at_a_quarter_of_the_plane():
    v = np.pi * 0.1**2
    assert_mean([len(X) for X in draws(points.MaternII(40, 0.1).sample, SQUARE, 300)], (1 - np.exp(-40 * v)) / v)
    packing = sets.GermGrain(points.MaternII(20 / v, 0.1), radius=0.05)
    assert packing.volume_fraction == pytest.approx(0.25)
    assert_mean([Z.area_fraction() for Z in draws(packing.sample, SQUARE, 150)], 0.25)


def test_the_pair_correlation_of_matern_one():
    def g(r, h=0.5):
        t = min(r / (2 * h), 1)
        return (r > h) * np.exp(2 * h**2 * (np.arccos(t) - t * np.sqrt(1 - t**2)))

    model, r, core = points.MaternI(1, 0.5), np.array([0.49, 0.6, 1]), Box((0, 30), (0, 30))
    assert model.pair_correlation(r) == pytest.approx([g(s) for s in r])
    K = np.array([integrate.quad(lambda s: 2 * np.pi * s * g(s), 0.5, max(end, 0.5))[0] for end in r])
    pairs = np.array([close_pairs(X, core, r) / 900 for X in draws(model.sample, core.expanded(1), 100)])
    assert_mean(pairs, np.exp(-np.pi / 2) * K, power=0.01)


def test_power_control_in_the_typical_cell():
    random, torus, totals = np.random.default_rng(1), Box((0, 10), (0, 10)), []
    for _ in range(300):
        stations, users = (points.Poisson(rate).sample(torus, random) for rate in (2, 5))
        totals.append(np.sum(points.nearest_server(users, stations, periodic=True)[1] ** 3) / (2 * torus.volume))
    assert_mean(totals, 5 / 2 * (0.75 * np.sqrt(np.pi)) / (2 * np.pi) ** 1.5)
