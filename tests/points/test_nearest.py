import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from spatialedu import Box, PointPattern, datasets
from spatialedu import points as p
from spatialedu.points.nearest import CORRECTIONS
from tests.points.cases import SQUARE, UNITS, WINDOWS, assert_mean, cube, draws, moved, scattered


def by_definition(distance, depth, r, correction):
    if correction == "km":
        censored = stats.CensoredData.right_censored(np.minimum(distance, depth), distance > depth)
        return stats.ecdf(censored).cdf.evaluate(r)
    usable = depth[:, None] >= r * (correction == "border")
    return ((distance[:, None] <= r) & usable).sum(axis=0) / usable.sum(axis=0)


def neighbour_distances(coords):
    return np.sort(cdist(coords, coords))[:, 1]


@pytest.mark.parametrize("correction", CORRECTIONS)
@pytest.mark.parametrize("name", WINDOWS)
def test_against_the_definitions(name, correction):
    X, r = scattered(name)[np.r_[:60, 0]], np.array([0.2, 0, 0.01, 0.03, 0.1])
    probes, depth = X.window.uniform(200, rng=2), X.window.boundary_distance
    g = by_definition(neighbour_distances(X.coords), depth(X.coords), r, correction)
    f = by_definition(cdist(probes, X.coords).min(axis=1), depth(probes), r, correction)
    np.testing.assert_allclose(p.nearest_neighbour_cdf(X, r, correction).value, g)
    np.testing.assert_allclose(p.empty_space_cdf(X, r, correction, probes).value, f)
    np.testing.assert_allclose(p.j_function(X, r, correction, probes).value, (1 - g) / np.where(f < 1, 1 - f, np.nan))


@pytest.mark.parametrize("correction", CORRECTIONS)
@pytest.mark.parametrize(("factor", "shift"), [(1, 0), *UNITS])
def test_ties_fall_as_in_exact_arithmetic(correction, factor, shift):
    pines, r = datasets.load("swedishpines"), np.arange(16)
    expected = by_definition(
        neighbour_distances(pines.coords), pines.window.boundary_distance(pines.coords), r, correction
    )
    X = PointPattern(pines.coords * 0.1 * factor + shift, moved(pines.window, 0.1 * factor, shift))
    np.testing.assert_allclose(p.nearest_neighbour_cdf(X, r * 0.1 * factor, correction).value, expected)


@pytest.mark.parametrize("name", ["line", "solid", "disc", "parts"])
@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_units_and_origin_do_not_matter(name, factor, shift):
    X = scattered(name)
    Y = PointPattern(X.coords * factor + shift, moved(X.window, factor, shift))
    np.testing.assert_allclose(*(p.empty_space_cdf(Z, probes=3000).value for Z in (X, Y)), atol=1e-3)
    assert p.clark_evans(Y, "km") == pytest.approx(p.clark_evans(X, "km"))
    assert p.pielou(Y, "km", 3000) == pytest.approx(p.pielou(X, "km", 3000), rel=1e-3)


def test_the_default_probes_give_the_covered_area():
    X, r = PointPattern([(0.31, 0.33), (0.7, 0.62)], SQUARE), np.linspace(0, 0.15, 40)
    np.testing.assert_allclose(p.empty_space_cdf(X, r, "none").value, 2 * np.pi * r**2, atol=0.003)
    np.testing.assert_allclose(p.empty_space_cdf(X, r, "border").value, 2 * np.pi * r**2 / (1 - 2 * r) ** 2, atol=0.005)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_poisson_pattern_has_the_indices_one(dimension):
    patterns = draws(p.Poisson(1500).sample, cube(dimension), 25)
    assert_mean([(p.clark_evans(X, "km"), p.pielou(X, "km", 4000)) for X in patterns], 1, 0.015)
    for estimator in p.nearest_neighbour_cdf, lambda X: p.empty_space_cdf(X, probes=4000):
        assert_mean([(result := estimator(X)).value[[48, 64]] / result.theory[[48, 64]] for X in patterns], 1, 0.015)


def test_no_points_and_one_point():
    empty, lone = PointPattern([], SQUARE), PointPattern([0.5, 0.5], SQUARE)
    assert "no points" in p.nearest_neighbour_cdf(empty).note
    assert np.isnan([*p.j_function(empty).value, p.clark_evans(lone), p.pielou(empty)]).all()
    assert not p.empty_space_cdf(empty).value.any()
    assert not p.nearest_neighbour_cdf(lone).value.any()


@pytest.mark.parametrize("correction", ["km", "border"])
def test_nan_comes_with_its_reason(correction):
    result = p.nearest_neighbour_cdf(PointPattern([(1, 99), (99, 1)], cube(2, 0, 100)), [1, 2], correction)
    np.testing.assert_array_equal(result.value, [0, np.nan])
    assert "far from the boundary" in result.note
    assert "F has reached 1" in p.j_function(PointPattern(np.arange(11), Box((0, 10))), 0.6, correction).note


def test_bad_input():
    X = scattered("oblong")
    with pytest.raises(ValueError, match="'km'"):
        p.j_function(X, correction="isotropic")
    with pytest.raises(ValueError, match="outside"):
        p.empty_space_cdf(X, probes=[(9, 9)])
    with pytest.raises(ValueError, match="test locations"):
        p.empty_space_cdf(X, probes=10**10)
