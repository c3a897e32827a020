import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatialedu import Box, PointPattern
from spatialedu import points as p
from tests.points.cases import SQUARE, UNITS, WINDOWS, assert_mean, ball, draws
from tests.points.marks.reference import bump, in_units, marked, pair_table, shell

TYPES = np.random.default_rng(1).choice(["a", "b", "c"], 90, p=[0.5, 0.3, 0.2])
R = np.array([0.2, 0.06, 0.11])


def ends(second):
    return np.equal(TYPES, "a"), np.ones(len(TYPES), bool) if second is None else np.equal(TYPES, second)


@pytest.mark.parametrize("correction", ["isotropic", "translation", "border", "none"])
@pytest.mark.parametrize("name", WINDOWS)
def test_k_l_and_g_against_all_pairs(name, correction):
    X, half = marked(name, TYPES), 0.05
    (gaps, weights), depth, d = pair_table(X, correction, 0.3), X.window.boundary_distance(X.coords), X.dimension
    for second in "a", "b", None:
        i, j = ends(second)

        def mean(terms, reach, i=i, j=j, same=second == "a"):
            rows = i & (depth >= reach) if correction == "border" else i
            others = j.sum() - (same and correction != "border")
            return (terms * weights)[rows][:, j].sum() * X.window.volume / rows.sum() / others

        k = np.array([mean(gaps <= r, r) for r in R])
        assert_allclose(p.cross_k(X, "a", second, R, correction).value, k)
        assert_allclose(ball(p.cross_l(X, "a", second, R, correction).value, d), k)
        g = [mean(bump(gaps, r, half), r + half) / shell(r, half, d) for r in R]
        assert_allclose(p.cross_pair_correlation(X, "a", second, R, correction, half).value, g)


@pytest.mark.parametrize("second", ["a", "b", None])
@pytest.mark.parametrize("name", WINDOWS)
def test_nearest_distances_against_all_pairs(name, second):
    X, (i, j) = marked(name, TYPES), ends(second)
    nearest, depth = pair_table(X, "none", 0)[0][i][:, j].min(axis=1), X.window.boundary_distance(X.coords[i])
    border = np.array([np.mean(nearest[depth >= r] <= r) for r in R])
    assert_allclose(p.cross_nearest_cdf(X, "a", second, R, "border").value, border)
    found = p.cross_nearest_cdf(X, "a", second, R, "none")
    assert_allclose(found.value, np.mean(nearest[:, None] <= R, axis=0))
    assert_allclose(found.theory, 1 - np.exp(-j.sum() / X.window.volume * ball(R, X.dimension)))
    f = p.empty_space_cdf(X[j], R, "border", 500).value
    assert_allclose(p.cross_j(X, "a", second, R, "border", 500).value, (1 - border) / np.where(f < 1, 1 - f, np.nan))
    spacing = (j.sum() / X.window.volume * ball(1, X.dimension)) ** (-1 / X.dimension)
    assert_allclose(p.cross_clark_evans(X, "a", second), nearest.mean() / spacing / math.gamma(1 + 1 / X.dimension))


@pytest.mark.parametrize("count", [1, 4, 85])
def test_mingling_against_a_full_sort(count):
    X = marked("holed", TYPES)[:86]
    neighbours = np.argsort(pair_table(X, "none", 0)[0], axis=1)[:, :count]
    assert_allclose(p.mingling(X, count), np.mean(TYPES[neighbours] != X.marks[:, None]))


def test_a_duplicate_is_a_neighbour_and_the_point_itself_is_not():
    X = PointPattern([1] * 6, Box((0, 2)), list("abcdef"))
    assert [p.mingling(X, count) for count in (1, 2, 5)] == [1, 1, 1]


@pytest.mark.parametrize(("factor", "shift"), [(1, 0), *UNITS])
def test_distances_that_tie_with_r_count(factor, shift):
    sites = np.indices((10, 10)).reshape(2, -1).T
    X = in_units(PointPattern(sites / 10 + 0.05, SQUARE, sites.sum(axis=1) % 2), factor, shift)
    r = np.array([0.0999, 0.1]) * factor
    assert_allclose(p.cross_k(X, 0, 1, r, "none").value / factor**2, [0, 180 / 50**2])
    assert_allclose(p.cross_nearest_cdf(X, 0, 1, r).value, [0, 1])


@pytest.mark.parametrize(("factor", "shift"), UNITS)
@pytest.mark.parametrize("name", ["disc", "holed", "solid"])
def test_units_and_origin_do_not_matter(name, factor, shift):
    def summaries(X, unit):
        curves = [f(X, "a", "b", R * unit).value for f in (p.cross_pair_correlation, p.cross_nearest_cdf)]
        i = p.i_function(X, R * unit, probes=400).value
        return np.r_[*curves, i, p.cross_l(X, "a", None, R * unit).value / unit, p.cross_clark_evans(X, "a", "b", "km")]

    X = marked(name, TYPES)
    assert_allclose(summaries(in_units(X, factor, shift), factor), summaries(X, 1), rtol=1e-5, atol=1e-7)


def test_independent_types_have_a_poisson_cross_k_even_if_they_cluster():
    model, r = p.IndependentTypes({"a": p.Thomas(20, 3, 0.03), "b": p.MaternCluster(30, 2, 0.05)}), [0.05, 0.15]
    assert_mean([p.cross_k(X, "a", "b", r, "translation").value for X in draws(model.sample, SQUARE, 200)], ball(r, 2))


def test_a_type_with_one_point():
    X = PointPattern([4, 5, 7], Box((0, 10)), list("abb"))
    own = p.cross_k(X, "a", "a", [1])
    assert np.isnan(own.value).all()
    assert "fewer than two" in own.note
    assert np.isnan(p.cross_clark_evans(X, "a", "a"))
    assert p.cross_nearest_cdf(X, "a", "a", [3]).value == 0


def test_by_type():
    X = marked("disc", TYPES)
    assert {name: part.coords.tolist() for name, part in p.by_type(X).items()} == {
        name: X.coords[np.equal(TYPES, name)].tolist() for name in "abc"
    }
    assert p.by_type(X[:0]) == {}
