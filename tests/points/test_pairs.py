import tracemalloc

import numpy as np
import pytest
import shapely
from scipy import integrate
from scipy.spatial import KDTree

from spatialedu import Box, Disc, PointPattern, Polygon, datasets
from spatialedu import points as p
from spatialedu.points.pairs import CORRECTIONS
from tests.points.cases import SQUARE, UNITS, WINDOWS, assert_mean, ball, draws, moved, scattered

every_correction = pytest.mark.parametrize("correction", CORRECTIONS)


def all_pairs(X, r, correction, kernel, margin=0):
    """Σ weight × kernel(distance, r), normalised as K is."""
    (i, j), n, window = np.nonzero(~np.eye(len(X), dtype=bool)), len(X), X.window
    lags = X.coords[j] - X.coords[i]
    distances, weights = np.linalg.norm(lags, axis=1), np.ones(len(i))
    terms = kernel(distances[:, None], r)
    if correction == "border":
        inner = window.boundary_distance(X.coords)[:, None] >= r + margin
        return (terms * inner[i]).sum(axis=0) / inner.sum(axis=0) / X.intensity
    used = terms.any(axis=1) & (distances > 0)
    if correction == "translation":
        weights[used] = window.volume / window.overlap(lags[used])
    if correction == "isotropic":
        weights[used] = 1 / window.sphere_share(X.coords[i[used]], distances[used])
    return weights @ terms * window.volume / (n * (n - 1))


@every_correction
@pytest.mark.parametrize("name", WINDOWS)
def test_the_kernel_against_all_pairs(name, correction):
    X, r, half = scattered(name, 150)[np.r_[:150, :3]], np.array([0.21, 0, 0.03, 0.28, 0.21, 0.1]), 0.05
    np.testing.assert_allclose(p.k_function(X, r, correction).value, all_pairs(X, r, correction, np.less_equal))

    def bump(s, r):
        return np.maximum(1 - ((s - r) / half) ** 2, 0)

    d = X.dimension
    shells = [integrate.quad(lambda s, t=t: bump(s, t) * d * ball(s, d) / s, max(t - half, 0), t + half)[0] for t in r]
    expected = all_pairs(X, r, correction, bump, half) / shells
    np.testing.assert_allclose(p.pair_correlation(X, r, correction, half).value, expected)


def test_three_points_by_hand():
    # One close pair, 2 apart. The circle round (1, 5) loses a third to the left side.
    X = PointPattern([(1, 5), (3, 5), (7, 8)], Box((0, 10), (0, 10)))
    expected = {"none": 100 * 2 / 6, "translation": 100 * 2.5 / 6, "isotropic": 100 * 2.5 / 6, "border": 0.5 / 0.03}
    for correction, value in expected.items():
        assert p.k_function(X, [1.999, 2], correction).value == pytest.approx([0, value])
        assert p.l_function(X, 2, correction).value == pytest.approx(np.sqrt(value / np.pi))


@pytest.mark.parametrize(("factor", "shift"), [(1, 0), *UNITS])
def test_distances_that_tie_with_r_count(factor, shift):
    whole = np.indices((11, 11)).reshape(2, -1).T
    X = PointPattern(whole * 0.1 * factor + shift, moved(SQUARE, factor, shift))
    squares, depth = ((whole[:, None] - whole) ** 2).sum(axis=2), np.minimum(whole, 10 - whole).min(axis=1)
    for steps in range(1, 6):
        counts, r = (squares <= steps**2).sum(axis=1) - 1, 0.1 * steps * factor
        assert p.k_function(X, r, "none").value / factor**2 == pytest.approx(counts.sum() / 121 / 120)
        assert p.k_function(X, r, "border").value / factor**2 == pytest.approx(counts[depth >= steps].mean() / 121)
        assert len(p.fry_points(X, r)) == counts.sum()


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_a_neighbour_as_far_away_as_the_end_of_a_line_has_weight_one(factor, shift):
    for step in 0.01, 0.03, 0.07:
        X = PointPattern(np.array([step, 2 * step]) * factor + shift, moved(Box((0, 1)), factor, shift))
        assert p.k_function(X, 0.1 * factor).value == pytest.approx(factor)


@pytest.mark.parametrize("name", WINDOWS)
def test_corrected_estimates_are_unbiased_for_uniform_points(name):
    window, r = WINDOWS[name], np.array([0.02, 0.2, 0.45])
    patterns = draws(p.Binomial(70).sample, window, 60)
    for correction in "isotropic", "translation":
        assert_mean([p.k_function(X, r[1:], correction).value / ball(r[1:], X.dimension) for X in patterns], 1, 0.03)
        assert_mean([p.pair_correlation(X, r, correction, 0.2).value for X in patterns], 1, 0.04)
    assert np.mean([p.k_function(X, 0.45, "none").value for X in patterns]) < 0.95 * ball(0.45, window.dimension)


def test_pair_correlation_aims_at_the_smoothed_formula():
    model, r = p.MaternII(300, 0.05), np.array([0.035, 0.05, 0.06, 0.12])
    values = [p.pair_correlation(X, r, bandwidth=0.02).value for X in draws(model.sample, SQUARE, 100)]
    assert_mean(values, model.smoothed_pair_correlation(r, 0.02), 0.015)


def test_doubling_the_window_doubles_the_uncorrected_estimate():
    X = datasets.load("redwood")
    wide = PointPattern(X.coords, Box((0, 2), (-1, 0)))
    assert p.k_function(wide, 0.1215, "none").value == pytest.approx(2 * p.k_function(X, 0.1215, "none").value)


@pytest.mark.parametrize("n", [2999, 3000, 3001])
def test_the_default_does_not_change_with_the_size(n):
    X = scattered("oblong", n)
    np.testing.assert_array_equal(p.k_function(X, 0.05).value, p.k_function(X, 0.05, "isotropic").value)


def test_the_border_correction_may_discard_every_point():
    result = p.k_function(PointPattern([(1, 99), (99, 1)], Box((0, 100), (0, 100))), [0.5, 1, 2], "border")
    np.testing.assert_array_equal(result.value, [0, 0, np.nan])
    assert "no point is that far from the boundary" in repr(result)


@pytest.mark.parametrize(("correction", "limit"), [("isotropic", 10**0.5 / 2), ("translation", 1)])
def test_beyond_the_reach_of_a_correction(correction, limit):
    result = p.k_function(scattered("oblong"), [9, limit, 0.99 * limit], correction)
    assert np.isnan(result.value).tolist() == [True, True, False]
    assert f"below {limit:.6g}" in result.note
    assert "r + bandwidth" in p.pair_correlation(scattered("oblong"), 0.99 * limit, correction, 0.1).note


@pytest.mark.parametrize("correction", ["isotropic", "translation"])
def test_an_infinite_weight_gives_nan(correction):
    islands = Polygon.from_shapely(
        shapely.MultiPolygon([shapely.box(x, y, x + 1, y + 1) for x in (0, 9) for y in (0, 9)])
    )
    result = p.k_function(PointPattern([(0, 0), (1, 1)], islands), [1, 2], correction)
    np.testing.assert_array_equal(result.value, [0, np.nan])
    assert "infinite" in result.note


@pytest.mark.parametrize("estimator", [p.k_function, p.l_function, p.pair_correlation])
@pytest.mark.parametrize("n", [0, 1])
def test_fewer_than_two_points(estimator, n):
    result = estimator(X := scattered("disc", n))
    assert np.isnan(result.value).all()
    assert "fewer than two" in result.note
    assert p.fry_points(X, 1).shape == (0, 2)
    assert np.isnan(p.reduced_moment_measure(X, SQUARE))


def test_duplicates_in_a_corner_are_a_pair_at_distance_zero():
    for correction in "none", "translation", "isotropic":
        assert p.k_function(PointPattern([(0, 0)] * 2, SQUARE), [0, 0.1], correction).value.tolist() == [1, 1]


@every_correction
@pytest.mark.parametrize("name", ["line", "solid", "disc", "parts"])
def test_units_and_origin_do_not_matter(name, correction):
    X = scattered(name)
    for factor, shift in UNITS:
        Y = PointPattern(X.coords * factor + shift, moved(X.window, factor, shift))
        for estimator, unit in (p.l_function, factor), (p.pair_correlation, 1):
            expected = estimator(X, None, correction).value
            np.testing.assert_allclose(estimator(Y, None, correction).value / unit, expected, rtol=1e-5, atol=1e-5)


@every_correction
def test_the_number_of_threads_does_not_matter(correction, monkeypatch):
    X, results = scattered("holed", 2500), set()
    for threads in "1", "3":
        monkeypatch.setenv("SPATIALEDU_THREADS", threads)
        results.add(p.k_function(X, [0.1, 0.2], correction).value.tobytes())
    assert len(results) == 1


def test_pairs_are_counted_without_being_stored():
    X = p.Binomial(20_000).sample(SQUARE, rng=1)
    tree = KDTree(X.coords)
    pairs = tree.count_neighbors(tree, 0.06) - len(X)
    p.k_function(X[:9], 0.06, "none")
    tracemalloc.start()
    value, peak = p.k_function(X, 0.06, "none").value, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert value == pytest.approx(pairs / 20_000 / 19_999, rel=1e-12)
    assert peak < pairs


def test_the_reduced_moment_measure():
    X = PointPattern([(1, 1), (2, 1), (2, 3)], Box((0, 5), (0, 4)))
    assert p.reduced_moment_measure(X, Box((0.5, 1), (-1, 2))) == pytest.approx(400 / 6 * (1 / 16 + 1 / 8))
    assert np.isnan(p.reduced_moment_measure(X, Box((0, 1), (0, 4))))
    X = scattered("disc")
    assert p.reduced_moment_measure(X, Disc((0, 0), 2.5)) == pytest.approx(p.k_function(X, 2.5, "translation").value[0])
    # Each coordinate of these lags is below the diameter, but their length is not.
    assert np.isnan(p.reduced_moment_measure(X, Box((2, 2.5), (2, 2.5))))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"r": [-1]}, "negative"),
        ({"r": [np.nan]}, "NaN"),
        ({"r": []}, "shape"),
        ({"correction": "Ripley"}, "'isotropic'"),
        ({"bandwidth": 0}, "positive"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        p.pair_correlation(scattered("oblong"), **options)
    with pytest.raises(TypeError, match="PointPattern"):
        p.pair_correlation(np.zeros((3, 2)), **options)
