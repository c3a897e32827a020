"""Boolean models and Poisson lines: simulation against formulas that are written out here."""

import functools

import numpy as np
import pytest
import shapely
from scipy import integrate, stats

from spatialedu import Box, Disc, sets
from tests.points.cases import SQUARE, assert_chance, assert_mean, draws

# Grains of about a third of the window, so that an edge effect would show.
RADIUS, MEAN, SQUARE_MEAN, INTENSITY = stats.gamma(3, scale=0.05), 0.15, 0.03, 6
MODEL, P = sets.Boolean(INTENSITY, RADIUS), 1 - np.exp(-INTENSITY * np.pi * SQUARE_MEAN)


@functools.cache
def realisations():
    return draws(MODEL.sample, SQUARE, 1500)


def test_the_covered_share():
    assert MODEL.volume_fraction == pytest.approx(P)
    assert_mean([Z.area_fraction() for Z in realisations()], P, power=0.02)
    assert_chance([Z.covers([[0, 0], [0.5, 0.5]]) for Z in realisations()], P)


def test_two_places_both_covered():
    def shared(radius, r):
        return 2 * radius**2 * np.arccos(r / (2 * radius)) - r / 2 * np.sqrt(4 * radius**2 - r**2)

    r = np.array([0.05, 0.2, 0.6])
    means = [integrate.quad(lambda radius, s=s: shared(radius, s) * RADIUS.pdf(radius), s / 2, 3)[0] for s in r]
    both = 2 * P - 1 + (1 - P) ** 2 * np.exp(INTENSITY * np.array(means))
    assert MODEL.covariance(r) == pytest.approx(both, rel=1e-5)
    covered = np.array([Z.covers(np.outer([0, *r], [1, 0])) for Z in realisations()])
    assert_chance(covered[:, :1] & covered[:, 1:], both)


def test_the_spherical_contact_distribution():
    r = np.array([0.03, 0.1, 0.25])
    H = 1 - np.exp(-INTENSITY * np.pi * (r**2 + 2 * r * MEAN))
    assert MODEL.spherical_contact_cdf(r) == pytest.approx(H)
    free = [Z for Z in realisations() if not Z.covers([0.5, 0.5])[0]]
    assert_chance([[Z.hits(Disc((0.5, 0.5), s)) for s in r] for Z in free], H)


def test_a_clear_line_of_sight():
    sight, clear = shapely.LineString([(0, 0), (0.3, 0.4)]), np.exp(-INTENSITY * (2 * 0.5 * MEAN + np.pi * SQUARE_MEAN))
    assert 1 - MODEL.capacity(sight) == pytest.approx(clear)
    assert (1 - P) * (1 - MODEL.linear_contact_cdf(0.5)) == pytest.approx(clear)
    assert_chance([not Z.hits(sight) for Z in realisations()], clear)


def test_isolated_discs_and_the_length_of_the_boundary():
    model, isolated, lengths = sets.Boolean(30, 0.05), [], []
    for Z in draws(model.sample, SQUARE.expanded(0.05), 400):
        alone = ~np.isin(np.arange(len(Z)), Z.touching())
        isolated.append(np.sum(alone & SQUARE.contains(Z.germs)) / 30)
        lengths.append(Z.perimeter_density())
    share, length = np.exp(-4 * 30 * np.pi * 0.05**2), 2 * np.pi * 0.05 * 30 * np.exp(-30 * np.pi * 0.05**2)
    assert (model.isolated_share, model.perimeter_density) == pytest.approx((share, length))
    assert_mean(isolated, share)
    assert_mean(lengths, length)


def test_the_length_and_the_hits_of_isotropic_lines():
    model, window = sets.PoissonLines(3), Box((10, 14), (-2, 1))
    transect, triangle = shapely.LineString([(10, -2), (14, 1)]), shapely.Polygon([(10, 0), (12, 0), (10, -1.5)])
    assert (model.transect_rate(1), model.mean_hits(triangle)) == pytest.approx((6 / np.pi, 18 / np.pi))
    found = [
        [L.length_density(), L.hit_by(transect).sum() / 5, L.hit_by(triangle).sum()]
        for L in draws(model.sample, window, 800)
    ]
    assert_mean(found, [3, 2 * 3 / np.pi, 3 * 6 / np.pi], power=0.02)


def test_the_vertices_and_the_typical_cell_of_poisson_lines():
    model, found = sets.PoissonLines(2), []
    for lines in draws(model.sample, Box((0, 15), (0, 15)), 200):
        cells = lines.tessellation().typical_cells()
        found.append(
            [len(lines.vertices()) / 225, cells.intensity, cells.weights @ cells.sides / 4, cells.weights @ cells.areas]
        )
    rate = 4 / np.pi
    assert model.vertex_intensity == pytest.approx(rate)
    assert_mean(found, [rate, rate, rate, rate * np.pi / 4], power=0.03)


def test_the_cell_of_poisson_lines_that_covers_the_origin():
    random = np.random.default_rng(1)
    cells = [sets.PoissonLines(2).sample_zero_cell(random).to_shapely() for _ in range(2500)]
    assert_mean(shapely.area(cells), np.pi**3 / (2 * 4))
    assert_mean(shapely.length(cells), np.pi**3 / (2 * 2))
    assert_mean(shapely.get_num_coordinates(cells) - 1, np.pi**2 / 2)
