"""The compiled pair sums and their parts, against plain NumPy."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from spatialedu import PointPattern, Polygon
from spatialedu import points as p
from spatialedu.core._arccos import arccos
from spatialedu.core._lanes import LANES
from spatialedu.points._strips import MOST_RUNS, Strips, crowding, find_neighbours, sort_into_strips
from spatialedu.points.pairs import CORRECTIONS, PairWeights, weighted_g, weighted_k
from tests.points.cases import SQUARE, WINDOWS, scattered

RADII = {
    "even": np.linspace(0, 0.3, 41),
    "even, away from 0": np.linspace(0.1, 0.3, 9),
    "nearly even": np.linspace(0, 0.3, 7) - 1e-9 * (np.arange(7) == 2),
    "crowded": np.r_[0, np.geomspace(1e-9, 0.3, 200), 0.1 + 1e-7 * np.arange(-20, 20)],
    "single": np.array([0.2]),
    "zero": np.array([0.0]),
}


def test_the_arc_cosine_is_right_up_to_rounding():
    x = np.r_[np.linspace(0, 1, 2001), 1 - np.geomspace(1e-16, 0.5, 200), np.nextafter(0.5, [0, 1]), 1e-300]
    np.testing.assert_allclose([arccos(value) for value in x], np.arccos(x), rtol=6e-16)
    assert [arccos(value) for value in (0.0, 1.0, 1.5, np.inf)] == [np.pi / 2, 0, 0, 0]


@pytest.mark.parametrize("sides", [(1,), (1, 2), (1, 0), (0, 1), (0, 0), (1, 2, 0.5), (1e-9, 1, 1)])
@pytest.mark.parametrize("n", [1, 7, 9, 601])
def test_neighbours_are_listed_once(sides, n):
    coords, ones = (np.random.default_rng(n).random((n, len(sides))) ** 2 * sides).round(2), np.ones(n)
    runs, others, gaps = np.empty((MOST_RUNS, 2), np.int64), np.empty(n + LANES, np.int64), np.empty(n + LANES)
    for near, far in (-1.0, 0.0), (-1.0, 0.1 + 1e-13), (0.0, 0.25 + 1e-13), (0.2 + 1e-13, 5.0):
        strips = Strips(*sort_into_strips(coords, np.zeros(len(sides)), np.arange(1.0, n + 1), ones, far))
        points = strips.table[: len(sides), :n].T
        np.testing.assert_array_equal(points, coords[strips.table[3, :n].astype(int) - 1])
        distances = cdist(points, points)
        assert (distances <= far).sum(axis=1).max() <= crowding(strips, far)[1] <= n
        for i in range(0, n, 5):
            for after in 0, i + 1:
                count = find_neighbours(strips, i, near, far, after, runs, others, gaps)
                expected = np.flatnonzero((distances[i] > near) & (distances[i] <= far) & (np.arange(n) >= after))
                assert others[:count].tolist() == expected.tolist()
                assert np.abs(gaps[:count] - distances[i, expected]).max(initial=0) < 1e-15


@pytest.mark.parametrize("radii", RADII)
@pytest.mark.parametrize("correction", ["none", "border"])
def test_ties_on_a_lattice_count_for_any_radii(radii, correction):
    whole, r = np.indices((21, 21)).reshape(2, -1).T[np.r_[:441, 220, 220]], RADII[radii]
    close = cdist(whole, whole)[..., None] / 20 <= r + 1e-14
    used = (np.minimum(whole, 20 - whole).min(axis=1)[:, None] / 20 >= r - 1e-14) | (correction == "none")
    expected = ((close.sum(axis=1) - 1) * used).sum(axis=0) / used.sum(axis=0) / (443 - (correction == "none"))
    np.testing.assert_allclose(
        p.k_function(PointPattern(whole / 20, SQUARE), r, correction).value, expected, rtol=1e-13
    )


@pytest.mark.parametrize("correction", CORRECTIONS)
@pytest.mark.parametrize("name", WINDOWS)
def test_weighted_pairs_against_all_pairs(name, correction):
    X, half = scattered(name, 97)[np.r_[:97, :2]], 0.06
    first, second = np.random.default_rng(2).random((2, 99)) * (np.random.default_rng(3).random((2, 99)) < 0.7)
    (i, j), window, pairs = np.nonzero(~np.eye(99, dtype=bool)), X.window, PairWeights(first, second, 1.0, 1.0)
    gaps = np.linalg.norm(X.coords[j] - X.coords[i], axis=1)
    i, j, gaps = i[gaps < 0.4], j[gaps < 0.4], gaps[gaps < 0.4]
    weights, depths = first[i] * second[j] * window.volume, window.boundary_distance(X.coords)[:, None]
    if correction == "translation":
        weights *= window.volume / window.overlap(X.coords[j] - X.coords[i])
    if correction == "isotropic":
        weights[gaps > 0] /= window.sphere_share(X.coords[i[gaps > 0]], gaps[gaps > 0])

    def total(terms, reach):
        if correction != "border":
            return weights @ terms
        return weights @ (terms * (depths[i] >= reach)) / (first @ (depths >= reach)) / window.volume

    for r in RADII.values():
        value = weighted_k("K", X, r, correction, pairs).value
        np.testing.assert_allclose(value, total(gaps[:, None] <= r, r), rtol=1e-11, atol=1e-13)
        # Multiplying across by the uncorrected estimate cancels the divisor of g.
        bumps = np.maximum(1 - ((gaps[:, None] - r) / half) ** 2, 0)
        plain = weighted_g("g", X, r, "none", half, pairs).value
        value = weighted_g("g", X, r, correction, half, pairs).value * ((first[i] * second[j] * window.volume) @ bumps)
        np.testing.assert_allclose(value, total(bumps, r + half) * plain, rtol=1e-11)


def test_ripleys_weight_in_a_rectangle_has_its_closed_form():
    points, r = SQUARE.uniform(300, rng=1), np.random.default_rng(1).uniform(0.01, 0.7, 300)
    points[:100] = points[:100].round(1)
    points[:4] = [(0, 0), (0, 1), (1, 0), (1, 1)]
    a, b = (np.arcsin(np.minimum(np.array([x, 1 - x]) / r, 1)) for x in points.T)
    expected = np.maximum(a[:, None] + b - np.pi / 2, 0).sum(axis=(0, 1)) / (2 * np.pi)
    for window in SQUARE, Polygon([(0, 0), (1, 0), (1, 1), (0, 1)]):
        np.testing.assert_allclose(window.sphere_share(points, r), expected, atol=2e-15)


@pytest.mark.parametrize("name", WINDOWS)
def test_many_radii_round_a_centre_give_what_each_gives_alone(name):
    window, radii = WINDOWS[name], np.linspace(0.01, 0.9, 37)
    for centre in window.uniform(4, rng=1):
        alone = [window.sphere_share([centre], radius)[0] for radius in radii]
        np.testing.assert_allclose(window.sphere_share(np.tile(centre, (37, 1)), radii), alone, atol=1e-14)


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_blocks_and_threads_change_no_digit(correction, monkeypatch):
    X, results = PointPattern(SQUARE.uniform(4001, rng=1) ** 2, SQUARE), set()
    for threads in "123":
        monkeypatch.setenv("SPATIALEDU_THREADS", threads)
        results.add(b"".join(f(X, None, correction).value.tobytes() for f in (p.k_function, p.pair_correlation)))
    assert len(results) == 1


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("r", [5e-324, 1e-200, 1e200, np.finfo(float).max])
def test_extreme_radii(r):
    for X in scattered("oblong", 50), scattered("oblong", 1)[[0] * 50]:
        everything = r > 1 or (X.coords == X.coords[0]).all()
        assert p.k_function(X, [r / 2, r], "none").value == pytest.approx([3 * everything] * 2)
