import numpy as np
import pytest
from scipy import stats

from spatialedu import Box, Disc, PointPattern
from spatialedu import points as p
from tests.points.cases import SQUARE, assert_chance, cube

X = PointPattern(SQUARE.uniform(5000, rng=1), SQUARE, np.arange(5000))
THREE = PointPattern([(0.1, 0.1), (0.5, 0.5), (0.9, 0.9)], SQUARE, {"size": [1, 2, 3]})


@pytest.mark.parametrize("retention", [0.3, lambda x: 0.6 * x[:, 0], 0.6 * X.coords[:, 0]])
def test_thinning(retention):
    kept, deleted = p.split(X, retention, rng=2)
    assert sorted([*kept.marks, *deleted.marks]) == X.marks.tolist()
    np.testing.assert_array_equal(kept.coords, X.coords[p.thin(X, retention, rng=2).marks])
    assert_chance(np.isin(X.marks, kept.marks)[X.coords[:, 0] > 0.5], 0.3 if np.isscalar(retention) else 0.45)


def test_a_higher_retention_keeps_the_same_points_and_more():
    none, few, many, every = (set(p.thin(X, retention, rng=2).marks) for retention in (0, 0.3, 0.4, 1))
    assert set() == none < few < many < every == set(X.marks)


@pytest.mark.parametrize("step", [0.1, p.GaussianStep(0.1), lambda x, rng: rng.normal(0, 0.1, x.shape)])
def test_random_displacement(step):
    whole, cut = p.displace(X, step, rng=2, window=cube(2, -2, 3)), p.displace(X, step, rng=2)
    assert stats.kstest((whole.coords - X.coords).ravel(), stats.norm(0, 0.1).cdf).pvalue > 1e-3
    np.testing.assert_array_equal(cut.marks, np.flatnonzero(SQUARE.contains(whole.coords)))
    np.testing.assert_allclose(p.displace(X, step, rng=2, periodic=True).coords, whole.coords % 1)


def test_drift_and_mapping_carry_the_marks():
    assert p.displace(THREE, [-0.2, 0]).marks["size"].tolist() == [2, 3]
    np.testing.assert_allclose(p.displace(THREE, -THREE.coords / 2).coords, THREE.coords / 2)
    shadow = p.transform(THREE, lambda x: x.sum(axis=1), Box((0, 1)))
    assert (shadow.coords.tolist(), shadow.marks["size"].tolist()) == ([[0.2], [1]], [1, 2])


def test_superposition():
    assert p.superpose(THREE[2:], THREE).marks["size"].to_dict() == {0: 3, 1: 1, 2: 2, 3: 3}
    assert p.superpose(X[:2], X[:0], X[7]).marks.tolist() == [0, 1, 7]
    assert p.superpose(X[:1], THREE, label=True).marks.tolist() == [0, 1, 1, 1]
    assert p.superpose(p.mark(X, None), p.mark(THREE, None)).marks is None


@pytest.mark.parametrize("n", [0, 3])
def test_a_users_function_cannot_change_the_pattern(n):
    def vandal(coords, rng=None):
        coords[:] = 0
        return coords

    Y = X[:n]
    results = [
        p.thin(Y, lambda x: 1 + vandal(x)[:, 0]),
        p.displace(Y, vandal),
        p.transform(Y, vandal, SQUARE),
        p.mark(Y, vandal),
    ]
    assert [len(result) for result in results] == [n] * 4
    np.testing.assert_array_equal(Y.coords, X.coords[:n])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: p.thin(THREE, 1.1), "1.1; it must be between 0 and 1"),
        (lambda: p.thin(THREE[:0], -0.1), "between 0 and 1"),
        (lambda: p.thin(THREE, lambda x: 2 * x[:, 0]), r"1.8 at \[0.9, 0.9\]"),
        (lambda: p.thin(THREE, [0, np.nan, 1]), "nan"),
        (lambda: p.thin(THREE, [0, 1]), "3 points"),
        (lambda: p.displace(THREE, [1, 2, 3]), "one vector"),
        (lambda: p.displace(THREE, -1), "at least 0"),
        (lambda: p.displace(PointPattern([], Disc((0, 0), 1)), 1, periodic=True), "Only a box"),
        (lambda: p.transform(THREE, lambda x: x[:2], SQUARE), "2 images of 3"),
        (lambda: p.superpose(), "at least one"),
        (lambda: p.superpose(THREE, PointPattern([], cube(2, 0, 2))), "different windows"),
        (lambda: p.superpose(THREE, X), "kinds of marks"),
        (lambda: p.mark(THREE, [1]), "3 points"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
