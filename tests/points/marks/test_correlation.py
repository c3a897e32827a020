import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatialedu import Box, Disc, PointPattern
from spatialedu import points as p
from tests.points.cases import SQUARE, UNITS, WINDOWS, assert_mean, draws
from tests.points.marks.reference import bump, in_units, marked, pair_table

M = np.random.default_rng(1).gamma(2, size=90)
R, HALF = np.array([0.3, 0, 0.15, 0.3]), 0.08
LINE = PointPattern([4, 5, 7], Box((0, 10)), [1, 2, 3])


@pytest.mark.parametrize("correction", ["isotropic", "translation", "none"])
@pytest.mark.parametrize("name", WINDOWS)
def test_against_all_pairs(name, correction):
    X, a, b = marked(name, M), M[:, None], M[None]
    gaps, weights = pair_table(X, correction, 0.4)
    options = {"r": R, "correction": correction, "bandwidth": HALF}

    def mean(values):
        return np.array([np.average(values + 0 * weights, weights=weights * bump(gaps, r, HALF)) for r in R])

    def lopsided(x, y):
        return x**2 / (1 + y)

    for found, value, theory in [
        (p.mark_correlation(X, **options), mean(a * b) / M.mean() ** 2, 1),
        (p.mark_correlation(X, function="second", normalise=False, **options), mean(b), M.mean()),
        (p.mark_correlation(X, function=lopsided, **options), mean(lopsided(a, b)) / lopsided(a, b).mean(), 1),
        (p.mark_variogram(X, **options), mean((a - b) ** 2 / 2), M.var()),
        (p.mark_mean(X, **options), mean(a), M.mean()),
        (p.mark_variance(X, **options), mean(a**2) - mean(a) ** 2, M.var()),
        (p.mark_connection(p.mark(X, M > 1), True, False, **options), mean((a > 1) & (b <= 1)), (M > 1).var()),
    ]:
        assert_allclose(found.value, value)
        assert_allclose(found.theory, theory)
    assert (X.marks == M).all()


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_units_and_origin_do_not_matter(factor, shift):
    X = marked("holed", M)
    Y = in_units(X, factor, shift)
    assert_allclose(p.mark_correlation(Y, R * factor).value, p.mark_correlation(X, R).value, rtol=1e-6)
    assert_allclose(p.mark_dispersion(Y, 0.2 * factor), p.mark_dispersion(X, 0.2), rtol=1e-3)
    for estimator in p.mark_variance, p.mark_variogram:
        assert_allclose(estimator(p.mark(X, M * factor + shift), R).value / factor**2, estimator(X, R).value, rtol=1e-6)


@pytest.mark.parametrize(("factor", "shift"), [(1, 0), *UNITS])
def test_pairs_exactly_a_bandwidth_away_do_not_count(factor, shift):
    X = in_units(PointPattern([0.4, 0.5, 0.7], Box((0, 1)), [1, 2, 3]), factor, shift)
    found = p.mark_mean(X, np.array([0.09, 0.11, 0.19, 0.21]) * factor, bandwidth=0.01 * factor)
    assert np.isnan(found.value).all()
    assert "no pair" in found.note


def test_notes_name_the_cause_of_nan():
    assert "needs r + bandwidth below 5" in p.mark_mean(LINE, [1, 6]).note
    assert "no pair" in p.mark_mean(LINE, [1.5], bandwidth=0.1).note


def test_a_function_that_cannot_take_empty_arrays():
    found = p.mark_correlation(LINE, [1, 2], np.vectorize(max), normalise=False, bandwidth=0.5)
    assert_allclose(found.value, [2, 3])
    assert np.isnan(p.mark_correlation(LINE, [0.1], np.vectorize(max), bandwidth=0.1).value).all()


def test_the_baseline_of_many_marks_comes_from_quantiles():
    X = PointPattern(SQUARE.uniform(5000, rng=1), SQUARE, np.random.default_rng(2).gamma(2, size=5000))
    assert_allclose(p.neighbour_index(X, np.multiply), p.neighbour_index(X), rtol=1e-3)


@pytest.mark.parametrize("name", WINDOWS)
def test_neighbour_index_against_all_pairs(name):
    X = marked(name, M)[:86]
    gaps, m = pair_table(X, "none", 0)[0], X.marks
    products, sure = m * m[gaps.argmin(axis=1)], gaps.min(axis=1) <= X.window.boundary_distance(X.coords)
    assert_allclose(p.neighbour_index(X), products[sure].mean() / m.mean() ** 2)
    assert_allclose(p.neighbour_index(X, normalise=False, correction="none"), products.mean())


def test_mark_sum():
    X = marked("disc", M)
    assert_allclose(p.mark_sum(X, Disc((1, -2), 1)), M[np.hypot(*(X.coords - (1, -2)).T) <= 1].sum())
    assert (p.mark_sum(X), p.mark_sum(X[:0])) == (M.sum(), 0)


def test_dispersion_of_independent_marks_on_a_poisson_process():
    model = p.IndependentMarks(p.Poisson(200), {1: 0.5, 3: 0.5})
    found = [p.mark_dispersion(X, 0.04, 900) for X in draws(model.sample, SQUARE, 100)]
    assert_mean(found, 5 / 2 * (1 - np.pi * 0.04**2), 0.02)


@pytest.mark.parametrize("count", [0, 1])
def test_too_few_points(count):
    with pytest.raises(ValueError, match="at least two points"):
        p.mark_variogram(LINE[:count])
    assert np.isnan(p.neighbour_index(LINE[:count]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: p.mark_correlation(p.mark(LINE, [-0.3, 0.1, 0.2])), "centred"),
        (lambda: p.mark_correlation(LINE, function="sum"), "'product'"),
        (lambda: p.mark_correlation(LINE, function=lambda a, b: np.ones(2)), "one number for each"),
        (lambda: p.mark_correlation(LINE, function=lambda a, b: a * np.nan), "NaN"),
        (lambda: p.mark_mean(LINE, correction="border"), "'isotropic'"),
        (lambda: p.mark_mean(LINE, bandwidth=0), "positive"),
        (lambda: p.mark_dispersion(LINE, 5), "small enough"),
        (lambda: p.mark_dispersion(p.mark(LINE, [1, -1, 1]), 1), "negative"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
