import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from spatialedu import Box, fields
from spatialedu import points as p
from tests.points.cases import SQUARE, WINDOWS, assert_mean, ball, cube, draws
from tests.points.marks.reference import pair_table

GROUND = p.Poisson(40)
MODELS = {
    "table": lambda d: p.IndependentMarks(GROUND, {1: 0.2, 4: 0.8}),
    "gamma": lambda d: p.IndependentMarks(GROUND, stats.gamma(3)),
    "field": lambda d: p.GeostatisticalMarks(GROUND, fields.Exponential(1, 0.1, 0.2), 3),
    "count": lambda d: p.NeighbourCountMarks(GROUND, [0.04, 0.15, 0.25][d - 1]),
    "nearest": lambda d: p.NearestDistanceMarks(GROUND),
}


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("name", MODELS)
def test_samples_follow_the_formulas(name, dimension):
    """Sums over points and pairs, each less its theory, have mean 0 exactly. Ratios would be biased."""
    model, window = MODELS[name](dimension), cube(dimension)
    (mean, variance), unit, sums = model.typical_mark(dimension), [0.04, 0.15, 0.25][dimension - 1], []
    for X in draws(model.sample, window, 300):
        gaps, m = pair_table(X, "none", 0)[0], X.marks
        edge = window.boundary_distance(X.coords) < unit / 2
        row = [(m, mean), ((m - mean) ** 2, variance), (m[edge], mean)]
        for low in 0, unit:
            i, j = np.nonzero((gaps > low) & (gaps <= low + unit))
            r = gaps[i, j]
            row += [(m[i], centre := model.mark_mean(r, dimension))]
            row += [((m[i] - centre) ** 2, model.mark_variance(r, dimension))]
            if name != "nearest":
                row += [((m[i] - m[j]) ** 2 / 2, model.mark_variogram(r, dimension))]
                row += [(m[i] * m[j] / mean**2, model.mark_correlation(r, dimension))]
        sums.append([(np.sum(found), np.sum(theory + 0 * found)) for found, theory in row])
    found, theory = np.transpose(sums, (2, 0, 1))
    assert_mean(1 + (found - theory) / theory.mean(axis=0), 1, 0.06)


@pytest.mark.parametrize("name", ["disc", "holed"])
def test_neighbours_beyond_a_curved_edge_or_in_a_hole_count(name):
    model, window = p.NeighbourCountMarks(GROUND, 0.3), WINDOWS[name]
    totals = [X.marks.sum() for X in draws(model.sample, window, 200)]
    assert_mean(totals, 40 * window.volume * 40 * ball(0.3, 2), 0.015)


def test_constructed_marks_against_all_pairs():
    """A ground with a trend is not sampled beyond the window, where this one would be negative."""
    ground = p.Poisson(lambda x: 100 * x[:, 0], 100)
    X = p.NeighbourCountMarks(ground, 0.2).sample(SQUARE, 1)
    assert_allclose(X.marks, (pair_table(X, "none", 0)[0] <= 0.2).sum(axis=1))
    X = p.NearestDistanceMarks(ground).sample(SQUARE, 1)
    assert_allclose(X.marks, pair_table(X, "none", 0)[0].min(axis=1))


@pytest.mark.parametrize("shift", [0, 5e6])
def test_neighbours_at_exactly_the_radius_count(shift):
    X = p.NeighbourCountMarks(p.ShiftedGrid(0.1), 0.1).sample(cube(2, shift, shift + 1), 1)
    assert X.marks.tolist() == [4] * 100


def test_types():
    X = p.IndependentMarks(p.Binomial(4000), {"a": 0.1, "b": 0, "c": 0.9}).sample(SQUARE, 1)
    assert set(X.marks) == {"a", "c"}
    assert stats.binomtest(int(np.sum(X.marks == "a")), 4000, 0.1).pvalue > 0.001
    twins = p.by_type(p.IndependentTypes({"a": p.Binomial(5), "b": p.Binomial(5)}).sample(SQUARE, 1))
    assert not np.isin(twins["a"].coords, twins["b"].coords).any()


def test_the_formulas_for_locations_are_those_of_the_ground():
    model = p.IndependentMarks(p.ShiftedGrid(0.1), {1: 1})
    assert_allclose(model.nearest_neighbour_cdf([0.09, 0.11]), [0, 1])
    assert_allclose(model.k(0.11), 0.04)
    assert_allclose(MODELS["table"](2).void_probability(Box((0, 0.1), (0, 0.5))), np.exp(-2))


@pytest.mark.parametrize("name", MODELS)
def test_an_empty_sample_has_empty_marks_and_a_seed_repeats(name):
    model = MODELS[name](2)
    assert model.sample(cube(2, 0, 1e-4), 1).marks.shape == (0,)
    assert model.sample(SQUARE, 3).marks.tolist() == model.sample(SQUARE, 3).marks.tolist()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: p.IndependentMarks(GROUND, {1: 0.5, 2: 0.6}), ValueError, "add up to 1"),
        (lambda: p.IndependentMarks(GROUND, stats.gamma), TypeError, "stats.gamma"),
        (lambda: p.IndependentMarks(GROUND, stats.gamma(-1)), ValueError, "valid parameters"),
        (lambda: p.IndependentMarks(p.Poisson, {1: 1}), TypeError, "with its parameters"),
        (lambda: p.IndependentMarks(GROUND, {"a": 1}).mark_mean(1), p.NoFormulaError, "moments"),
        (lambda: p.GeostatisticalMarks(GROUND, fields.Exponential()).mark_correlation(1), ValueError, "mean 0"),
        (lambda: p.NeighbourCountMarks(GROUND, 0), ValueError, "radius"),
        (lambda: p.NeighbourCountMarks(p.Thomas(1, 1, 1), 1).typical_mark(), p.NoFormulaError, "Poisson"),
        (lambda: p.NearestDistanceMarks(GROUND).mark_variogram(1), p.NoFormulaError, "covariance"),
        (lambda: p.IndependentTypes([GROUND]), TypeError, "dict"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
