from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import rankdata

from spatialedu import datasets
from spatialedu import points as p
from spatialedu.points.inference.envelopes import rank_length_counts, two_sided_ranks
from tests.points.cases import SQUARE, UNITS, WINDOWS, scattered
from tests.points.marks.reference import in_units

KINDS = ["rank", "deviation", "pointwise"]
CELLS = datasets.load("cells")


def of(curves, kind="rank", alpha=0.1, data=0):
    return p.Envelope(np.arange(curves.shape[1]), curves[data], np.delete(curves, data, 0), kind, alpha)


def walks(seed, ties, count=40):
    random = np.random.default_rng(seed)
    return (random.integers(-1, 2, (count, 6)) if ties else random.normal(size=(count, 6))).cumsum(axis=1)


@pytest.mark.parametrize("ties", [False, True])
def test_against_a_twin_in_exact_arithmetic(ties):
    curves = walks(1, ties)
    exact = np.array([[Fraction(x) for x in row] for row in curves.tolist()])
    ranks = [
        [min(sum(column <= x), sum(column >= x)) for x, column in zip(row, curves.T, strict=True)] for row in curves
    ]
    words, gaps = [sorted(row) for row in ranks], abs(exact - exact.sum(axis=0) / 40)
    largest, squares = gaps.max(axis=1), (gaps**2).sum(axis=1)
    counts = np.array([sum(other <= word for other in words) for word in words])
    for k in range(40):
        rank, deviation, pointwise = (of(curves / 10, kind, data=k) for kind in KINDS)
        assert rank.p_value == pointwise.p_value == counts[k] / 40
        assert deviation.p_value == np.mean(largest >= largest[k])
        assert rank.integral_p_value == np.mean(squares >= squares[k])
        assert_allclose(pointwise.pointwise_p_values, np.minimum(np.divide(ranks[k], 20), 1))
        others, half = np.delete(curves, k, 0), float(sorted(np.delete(largest, k))[-4])
        for test, band in [
            (rank, [curves[counts > 4].min(axis=0), curves[counts > 4].max(axis=0)]),
            (deviation, curves.mean(axis=0) + np.array([[-half], [half]])),
            (pointwise, np.sort(others, axis=0)[[1, -2]]),
        ]:
            assert_allclose(np.multiply([test.lower, test.upper], 10), band, atol=1e-12)
        assert_allclose(rank.central * 10, others.mean(axis=0), atol=1e-12)


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("alpha", [0.01, 0.05, 0.13, 0.5])
def test_the_band_and_the_p_value_agree_and_hold_the_level(alpha, ties):
    """Each curve takes its turn as the data, so the share of rejections is the exact conditional level."""
    curves = walks(2, ties) / 10
    for kind in KINDS:
        tests = [of(curves, kind, alpha, k) for k in range(40)]
        level, outside = tests[0].level, np.array([test.outside for test in tests])
        step = (1 + (kind == "pointwise")) / 40
        assert level == pytest.approx(max(int(alpha / step + 1e-9), 1) * step)
        if kind == "pointwise":
            assert_array_equal(outside, [test.pointwise_p_values <= level for test in tests])
            assert (outside.mean(axis=0) <= level).all()
            continue
        rejected = np.array([test.p_value <= level for test in tests])
        assert rejected.mean() <= level
        if ties and kind == "rank":
            touching = [((test.value <= test.lower) | (test.value >= test.upper)).any() for test in tests]
            assert (outside.any(axis=1) <= rejected).all()
            assert (rejected <= touching).all()
        else:
            assert_array_equal(outside.any(axis=1), rejected)


@pytest.mark.parametrize("kind", KINDS)
def test_curves_that_differ_only_by_rounding_are_ties(kind):
    curves = np.full((40, 3), 0.3)
    curves[0] = 0.1 + 0.2
    test = of(curves, kind)
    assert (test.p_value, test.integral_p_value, test.outside.any()) == (1, 1, False)


@pytest.mark.parametrize("kind", KINDS)
def test_distances_with_nan_are_left_out(kind):
    curves = walks(3, False)
    curves[0, 1], curves[7, 4] = np.nan, np.inf
    test, rest = of(curves, kind), of(curves[:, [0, 2, 3, 5]], kind)
    assert (test.p_value, test.integral_p_value) == (rest.p_value, rest.integral_p_value)
    assert_array_equal(test.upper, np.insert(rest.upper, [1, 3], np.nan))
    assert not test.outside[[1, 4]].any()
    assert "4 of 6" in repr(test)


@pytest.mark.parametrize("name", WINDOWS)
def test_the_default_null_keeps_the_number_the_window_and_the_marks(name):
    X = p.mark(scattered(name, 20), np.arange(20))
    test = p.envelope(X, lambda Y: [X.window.contains(Y.coords).sum(), Y.marks.sum(), Y.coords.sum()], None, 9, 1)
    assert (test.simulated[:, :2] == (20, 190)).all()
    assert len(set(test.simulated[:, 2])) == 9


def test_r_and_options_reach_every_simulation():
    Y = p.Binomial(900).sample(SQUARE, 1)
    for r in None, [0.1, 0.05]:
        test = p.envelope(CELLS, p.nearest_neighbour_cdf, lambda X, rng: Y, 2, r=r, correction="none")
        assert_array_equal(test.value, p.nearest_neighbour_cdf(CELLS, r, "none").value)
        assert_array_equal(test.simulated[1], p.nearest_neighbour_cdf(Y, test.r, "none").value)


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_units_and_origin_do_not_matter(factor, shift):
    X, r = scattered("holed"), np.linspace(0, 0.4, 9)
    plain = p.envelope(X, p.k_function, None, 39, 1, r=r)
    test = p.envelope(in_units(X, factor, shift), p.k_function, None, 39, 1, r=r * factor)
    assert [test.as_kind(kind).p_value for kind in KINDS] == [plain.as_kind(kind).p_value for kind in KINDS]


def test_classic_patterns_are_rejected():
    assert p.envelope(datasets.load("redwood"), p.l_function, None, 39, 1, kind="deviation").p_value == 1 / 40
    assert p.envelope(datasets.load("longleaf"), p.mark_variogram, p.relabel, 39, 1, r=[2, 4, 6]).p_value <= 0.05


def test_values_at_the_data_are_not_lent_to_other_points():
    X, options = p.mark(CELLS, np.arange(42)), {"simulations": 2, "intensity": np.linspace(30, 50, 42)}
    with pytest.raises(ValueError, match="null moves the points"):
        p.envelope(X, p.inhomogeneous_k, **options)
    assert p.envelope(X, p.inhomogeneous_k, p.relabel, **options).p_value == 1


def test_an_error_in_a_simulation_is_not_blamed_on_the_data():
    null = p.IndependentTypes({"on": p.Binomial(5), "off": p.Poisson(0)})
    with pytest.raises(ValueError, match=r"(?s)one type.*a simulation from the null, with 5 points"):
        p.envelope(datasets.load("amacrine"), p.cross_k, null, 3, first="on", second="off")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"summary": p.l_function(CELLS)}, TypeError, "function itself"),
        ({"null": p.Poisson}, TypeError, "with its parameters"),
        ({"null": lambda X, rng: X.coords}, TypeError, "PointPattern"),
        ({"null": p.Poisson(0)}, ValueError, "At every distance"),
        ({"X": CELLS[:1]}, ValueError, "At every distance"),
        ({"simulations": 0}, ValueError, "simulations"),
        ({"simulations": 10**9}, (ValueError, MemoryError), "Take fewer"),
        ({"kind": "global"}, ValueError, "'rank'"),
        ({"alpha": 5}, ValueError, "alpha"),
        ({"summary": lambda X: p.l_function(X), "r": [0.1]}, ValueError, "no argument r"),
        ({"summary": lambda X: p.j_function(X, probes=16), "null": p.Binomial(99)}, ValueError, "other distances"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        p.envelope(**{"X": CELLS, "summary": p.l_function, "simulations": 3, "rng": 1} | options)


@pytest.mark.parametrize("shape", [(2, 1), (7, 3), (1100, 2)])
@pytest.mark.parametrize("levels", [1, 3, 10**6])
def test_ranks_against_scipy_and_sorted_lists(shape, levels):
    curves = np.random.default_rng(1).integers(levels, size=shape) - 1.0
    ranks = np.minimum(rankdata(curves, "max", axis=0), rankdata(-curves, "max", axis=0))
    assert_array_equal(two_sided_ranks(curves), ranks)
    words = np.sort(ranks, axis=1).tolist()
    assert rank_length_counts(two_sided_ranks(curves)).tolist() == [sum(v <= w for v in words) for w in words]
