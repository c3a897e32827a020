"""Typical points and cells against fixed places: simulation against formulas that are written out here."""

import functools

import numpy as np
import pytest
from scipy import stats

from spatialedu import Box, Disc, points, sets
from tests.points.cases import assert_chance, assert_mean, draws

PLOT = Box((0, 12), (0, 8))
#: The second moment of the typical Poisson–Voronoi cell's area, at intensity 1 (Gilbert 1962; Brakke).
SECOND_MOMENT = 1.280176


@functools.cache
def patterns():
    return draws(points.Poisson(4).sample, PLOT, 150)


@functools.cache
def tessellations():
    return [sets.voronoi(X) for X in patterns()]


def test_mixed_poisson_voids_from_a_place_and_from_a_point():
    model, disc = points.MixedPoisson(1.2, shape=2), Disc((0, 0), 0.7)
    base = 1 + 0.6 * disc.volume
    assert model.void_probability(disc) == pytest.approx(base**-2)
    assert_chance([len(X) == 0 for X in draws(model.sample, disc, 3000)], base**-2)
    reports = np.array([len(X) for X in draws(model.sample, disc, 3000)])
    assert_mean(reports == 1, 1.2 * disc.volume * base**-3)  # the points that see no other
    assert_chance([len(X) == 0 for X in draws(model.sample_palm, disc, 3000)], base**-3)


def test_the_typical_voronoi_cell():
    cells = [t.typical_cells() for t in tessellations()]
    sums = [[c.weights @ values for values in (c.areas, c.sides, c.perimeters)] for c in cells]
    for found, theory in zip(np.transpose(sums) / 4, (1 / 4, 6, 4 / np.sqrt(4)), strict=True):
        assert_mean(found, theory, power=0.006)
    assert_mean([c.intensity for c in cells], 4, power=0.006)
    assert_mean([c.weights @ c.sides / 2 for c in cells], 3 * 4)
    assert_mean([sets.delaunay(X).typical_cells().intensity for X in patterns()], 2 * 4, power=0.006)


def test_the_zero_cell_in_the_plane_and_on_the_line():
    darts = Box((2, 10), (2, 6)).uniform(100, rng=1)
    assert_mean([t.areas[t.locate(darts)].mean() for t in tessellations()], SECOND_MOMENT / 4, power=0.01)
    assert_mean([(c := t.typical_cells()).weights @ c.areas**2 for t in tessellations()], SECOND_MOMENT / 4, power=0.01)
    lengths = []
    for X in draws(points.Poisson(4).sample, Box((-8, 8)), 3000):
        x = np.sort(X.coords[:, 0])
        own = np.abs(x).argmin()
        lengths.append((x[own + 1] - x[own - 1]) / 2)
    assert_mean(lengths, 3 / (2 * 4))


def test_the_gap_that_covers_a_fixed_time_and_the_wait():
    model, first, second = points.Renewal(stats.gamma(0.5, scale=4)), 2, 12
    assert (model.mean_covering_gap, model.mean_wait) == pytest.approx((second / first, second / (2 * first)))
    found = []
    for X in draws(model.sample, Box((0, 160)), 1500):
        x = X.coords[:, 0]
        found.append([x[0], x[x > 80][0] - 80, x[x > 80][0] - x[x <= 80][-1]])
    assert_mean(found, [3, 3, 6])


def test_users_in_the_typical_cell_and_in_the_typical_users_cell():
    random, torus, found = np.random.default_rng(1), Box((0, 15), (0, 15)), []
    for _ in range(200):
        stations, users = (points.Poisson(rate).sample(torus, random) for rate in (2, 6))
        loads = np.bincount(points.nearest_server(users, stations, periodic=True)[0], minlength=len(stations))
        found.append([loads.mean(), loads @ loads / loads.sum()])
    assert_mean(found, [3, 1 + 3 * SECOND_MOMENT], power=0.01)


def test_what_is_sent_is_received_and_grains_cover_by_their_mean_area():
    core, found = Box((2, 10), (2, 6)), []
    for X in patterns():
        received = np.bincount(points.point_map(X), minlength=len(X))
        found.append(received[core.contains(X.coords)].sum() / core.volume)
    assert_mean(found, 4 * 1)
    model = sets.GermGrain(points.Thomas(1, 4, 0.2), radius=stats.uniform(0.1, 0.4))
    depth = 4 * np.pi * (0.5**3 - 0.1**3) / 1.2
    assert model.mean_depth == pytest.approx(depth)
    places = np.array([[0, 0], [4, 4], [2, 0], [2, 2]])
    assert_mean([Z.depth(places).mean() for Z in draws(model.sample, Box((0, 4), (0, 4)), 800)], depth)


def test_the_share_of_mutual_nearest_neighbours():
    shares = [np.mean(points.point_map(X, "mutual", periodic=True) != np.arange(len(X))) for X in patterns()]
    assert_mean(shares, 6 * np.pi / (8 * np.pi + 3 * np.sqrt(3)), power=0.005)


def test_the_points_of_one_process_in_a_typical_gap_of_another_are_geometric():
    first = np.sort(points.Renewal(stats.expon(scale=1 / 2)).sample(line := Box((0, 5000)), rng=1).coords[:, 0])
    counts = np.histogram(points.Poisson(3).sample(line, rng=2).coords[:, 0], first)[0]
    assert_chance(counts[:, None] == np.arange(6), 0.4 * 0.6 ** np.arange(6))
