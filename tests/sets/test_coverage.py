import dataclasses

import numpy as np
import pytest
from scipy import stats

from spatialedu import Box, PointPattern, measures, points, sets
from spatialedu.sets._kernels import _raise
from spatialedu.sets.wireless import cdf_from_laplace
from tests.points.cases import SQUARE, WINDOWS, assert_chance, assert_mean, draws, scattered

T = np.array([0.05, 0.4, 1, 5])


@pytest.mark.parametrize("exponent", [1, 2.5, 3, 3.3, 3.5, 4])
def test_the_map_is_a_plain_sum(exponent, monkeypatch):
    X, powers = scattered("holed"), np.linspace(1, 3, 60)
    found = sets.sinr_map(X, exponent, 2, 0.5, powers=powers, cells=40_000)
    inside = X.window.contains(centres := found.signal.centres)
    received = powers * np.linalg.norm(centres[inside][::20, None] - X.coords, axis=2) ** -exponent
    others = np.sort(received, axis=1)[:, :-1].sum(axis=1)
    assert found.sinr.values.ravel()[inside][::20] == pytest.approx(received.max(axis=1) / (2 + 0.5 * others))
    assert (found.server.ravel()[inside][::20] == received.argmax(axis=1)).all()
    assert np.isnan(found.sinr.values.ravel()[~inside]).all()
    assert found.coverage(1) == pytest.approx(found.covered(1).area_fraction())
    monkeypatch.setenv("SPATIALEDU_THREADS", "1")
    alone = sets.sinr_map(X, exponent, 2, 0.5, powers=powers, cells=40_000)
    assert np.array_equal(alone.others.values, found.others.values, equal_nan=True)


@pytest.mark.parametrize("exponent", [5e-4, 0.3, 1.65, 5.95])
def test_powers_in_lanes_against_those_of_numpy(exponent):
    usual, extreme = np.random.default_rng(1).lognormal(0, 5, 100_003), np.logspace(-323, 308, 4000)
    for bases, error in (usual, 5e-14), (np.r_[0, extreme, np.inf], 3e-13), (extreme[2000:], 3e-13):
        _raise(bases, exponent, found := np.empty(len(bases)))
        with np.errstate(over="ignore"):
            np.testing.assert_allclose(found, bases**exponent, rtol=error, atol=1e-320)


def test_cells_run_from_discs_to_voronoi_cells():
    X = scattered("oblong", 15)
    found = sets.sinr_map(X, noise=0.2**-4, interference=0)
    assert found.coverage(1) == pytest.approx(sets.GrainSet(X.coords, 0.2, X.window).area_fraction(), abs=1e-3)
    assert np.bincount(found.server.ravel()) * found.signal.steps.prod() == pytest.approx(
        sets.voronoi(X).areas, abs=2e-3
    )
    assert dataclasses.replace(found, noise=0).coverage(1e9) == 1
    assert sets.sinr_map(PointPattern([[0.5, 0.5], [0, 0]], SQUARE), 12, cells=9).coverage(1e30) == pytest.approx(1 / 9)


@pytest.mark.parametrize(
    "network",
    [
        sets.Network(1, 2.3),
        sets.Network(0.3, 4, noise=1, interference=0.3),
        sets.Network(0.3, 3, noise=2, interference=0),
        sets.Network(0.5, 5, noise=1, fading="rayleigh", interference=0.5),
        sets.Network(2, 2.5, noise=9, fading=stats.lognorm(0.8)),
    ],
)
def test_coverage_with_noise_damping_and_low_thresholds(network):
    for station in ("strongest", "nearest")[: 2 if network.fading in (None, "rayleigh") else 1]:
        assert_chance(network.sample_sinr(5000, station, 1)[:, None] > T, network.coverage(T, station))


@pytest.mark.parametrize("exponent", [2.2, 4, 8])
def test_the_inversion_meets_the_closed_forms(exponent):
    levels = np.array([1, 1.5, 30, 1e4])
    assert sets.Network(1, exponent, noise=1e-12).coverage(levels) == pytest.approx(
        sets.Network(1, exponent).coverage(levels), abs=5e-4
    )
    faint = sets.Network(1, exponent, noise=3, interference=1e-9)
    assert faint.coverage(levels) == pytest.approx(
        dataclasses.replace(faint, interference=0).coverage(levels), abs=1e-5
    )
    assert cdf_from_laplace(lambda t: (1 + t) ** -2.5, levels) == pytest.approx(stats.gamma(2.5).cdf(levels), abs=1e-7)


def test_maps_cover_by_the_formula_where_the_far_field_is_most_of_the_interference():
    network = sets.Network(1, 2.3, noise=1)
    maps = draws(lambda window, rng: network.sample_map(window, rng, 400), Box((0, 4), (5e6, 5e6 + 4)), 200)
    assert_mean([found.coverage(T) for found in maps], network.coverage(T), power=0.02)


def test_a_link_under_rayleigh_fading():
    network, random, found = sets.Network(0.1, 4, noise=0.1, fading="rayleigh"), np.random.default_rng(1), []
    for X in draws(points.Poisson(0.1).sample, Box((-30, 30), (-30, 30)), 1500):
        heard = measures.shot_noise(X, measures.PowerLaw(4), [0, 0], random.exponential(size=len(X))).total[0]
        found.append(random.exponential() / (0.1 + heard) > T)
    chances = np.exp(-0.1 * T - 0.1 * np.pi**2 / 2 * np.sqrt(T))
    assert network.link_success(1, T) == pytest.approx(chances)
    assert_chance(found, chances)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sets.Network(1, 2), "exponent is 2; it must be above 2"),
        (lambda: sets.Network(1, fading="rice"), "rayleigh"),
        (lambda: sets.Network(1, noise=-1), "noise is -1"),
        (lambda: sets.Network(1).coverage(-3), "decibels"),
        (lambda: sets.Network(1, fading=[1, 2]).coverage(1, "nearest"), "Simulate"),
        (lambda: sets.sinr_map(scattered("oblong"), 2, outside=1), "above 2"),
        (lambda: sets.sinr_map(scattered("oblong"), outside=1), "inside it"),
        (lambda: sets.sinr_map(PointPattern([], WINDOWS["disc"])), "at least one station"),
    ],
)
def test_the_error_names_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_far_field_of_a_long_strip_is_that_of_two_half_planes():
    X, region = PointPattern([[0, 0]], Box((-300, 300), (-4, 4))), Box((-296, 296), (-0.5, 0.5))
    far = sets.sinr_map(X, region=region, outside=1, cells=600).others
    assert far([[0, 0], [280, 0]]) == pytest.approx(2 * np.pi / (4 * 4**2), rel=0.01)
