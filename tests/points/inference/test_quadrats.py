import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy import stats

from spatialedu import Box, PointPattern, Polygon, datasets
from spatialedu import points as p
from tests.points.cases import ELL, UNITS, WINDOWS, cube, scattered
from tests.points.marks.reference import SPATSTAT, in_units


@pytest.mark.filterwarnings("ignore:A box expects")
@pytest.mark.parametrize(
    ("name", "shape", "tolerance"),
    [
        ("finpines", 4, 1e-9),
        ("redwood", (5, 2), 1e-9),
        ("gordon", 3, 1e-5),
        ("humberside", 4, 1e-5),
        ("trend", 4, 1e-3),
    ],
)
def test_against_spatstat(name, shape, tolerance):
    X, expected = datasets.load("longleaf" if name == "trend" else name), SPATSTAT["quadrats"][name]
    test = p.quadrat_test(X, shape, p.fit_poisson(X, 1) if name == "trend" else None)
    assert_allclose([test.statistic, test.p_value], [expected["statistic"], expected["p"]], rtol=tolerance)
    assert test.degrees_of_freedom == expected["df"]
    assert sorted(test.counts[test.expected > 0]) == sorted(expected["counts"])
    assert_allclose(np.sort(test.expected[test.expected > 0]), sorted(expected["expected"]), rtol=tolerance)


def test_the_published_statistic_of_the_finnish_pines():
    assert p.quadrat_test(datasets.load("finpines"), 4).statistic == pytest.approx(46.70, abs=0.005)


@pytest.mark.parametrize("name", ["line", "oblong", "solid"])
def test_against_a_histogram(name):
    X = scattered(name, 200)
    shape = (4, 3, 2)[: X.dimension]
    counts = np.histogramdd(X.coords, shape, X.window.bounds)[0]
    above = stats.chisquare(counts.ravel()).pvalue
    for alternative, expected in ("clustered", above), ("regular", 1 - above), ("two-sided", 1 - abs(2 * above - 1)):
        test = p.quadrat_test(X, shape, alternative=alternative)
        assert_allclose(test.p_value, expected)
    assert_allclose(test.residuals, (counts - counts.mean()) / counts.mean() ** 0.5)


@pytest.mark.parametrize("name", ["disc", "holed", "parts"])
def test_cut_boxes_expect_their_share_of_the_area(name):
    window = WINDOWS[name]
    x, y = (np.linspace(*ends, 4) for ends in window.bounds)
    boxes = shapely.box(x[:-1, None], y[:-1], x[1:, None], y[1:])
    shares = shapely.area(shapely.intersection(boxes, window.to_shapely())) / window.volume
    assert_allclose(p.quadrat_test(scattered(name, 500), 3, simulations=1).expected, 500 * shares, rtol=1e-4)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_expected_counts_under_a_steep_trend(dimension):
    X = PointPattern(cube(dimension).uniform(100, rng=1), cube(dimension))
    null = p.Poisson(lambda x: np.exp(4 * x[:, 0]), 55)
    test = p.quadrat_test(X, (5, 2, 2)[:dimension], null, simulations=1)
    masses = np.diff(np.exp(4 * np.linspace(0, 1, 6)))
    assert_allclose(test.expected.reshape(5, -1).sum(axis=1), 100 * masses / masses.sum(), rtol=1e-9)


def test_only_a_fit_to_the_same_points_costs_degrees_of_freedom():
    X = scattered("oblong", 200)
    fit = p.fit_poisson(X[:100], 1, nodes=400)
    assert [p.quadrat_test(Y, 3, fit).degrees_of_freedom for Y in (X[:100], X[100:])] == [6, 8]


def test_simulated_p_values_against_the_binomial_law():
    X = PointPattern([0.2] * 7 + [0.7] * 3, Box((0, 1)))
    for alternative, exact in ("clustered", 2 * stats.binom.cdf(3, 10, 0.5)), ("regular", 1 - 2 * 56 / 1024):
        found = p.quadrat_test(X, 2, alternative=alternative, simulations=20_000, rng=1).p_value
        assert found == pytest.approx(exact, abs=4.5 * 0.5 / 20_000**0.5)


@pytest.mark.parametrize(("factor", "shift"), [(1, 0), *UNITS])
def test_points_on_a_line_go_to_the_lower_box(factor, shift):
    X = in_units(PointPattern(np.arange(11) / 10, Box((0, 1))), factor, shift)
    assert p.quadrat_test(X, 10).counts.tolist() == [2] + [1] * 9


@pytest.mark.parametrize("shift", [0, 5e6])
def test_a_box_that_only_touches_the_window_is_no_degree_of_freedom(shift):
    window = Polygon(np.array([shift, np.nextafter(shift + 1, np.inf), shift + 3])[np.array(ELL)])
    assert p.quadrat_test(PointPattern(window.uniform(100, rng=1), window), 3).degrees_of_freedom == 4


def test_bad_input():
    X = scattered("oblong")
    with pytest.warns(UserWarning, match="expects only 0.6"):
        p.quadrat_test(X, 10)
    for arguments, error, message in [
        ((X[:0],), ValueError, "0 points"),
        ((X, (2, 2, 2)), ValueError, "each axis"),
        ((X, 1000), ValueError, "at most"),
        ((X, 1), ValueError, "no degree of freedom"),
        ((X, 2.5), TypeError, "integer"),
        ((X, 3, p.Thomas(1, 1, 1)), TypeError, "Poisson"),
        ((X, 3, p.Poisson(lambda x: 1.0 * (x[:, 0] > 0), 1)), ValueError, "expects none"),
        ((X, 3, None, "greater"), ValueError, "'clustered'"),
    ]:
        with pytest.raises(error, match=message):
            p.quadrat_test(*arguments)
