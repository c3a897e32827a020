import numpy as np
import pytest

from spatialedu import PointPattern
from spatialedu import measures as m
from tests.points.cases import SQUARE, scattered


@pytest.mark.parametrize("sites", [1, 2, 4])
def test_void_probabilities_by_enumeration(sites):
    law = np.random.default_rng(1).dirichlet(np.ones(2**sites))
    voids = m.void_probabilities(law.reshape((2,) * sites))
    disjoint = np.bitwise_and.outer(np.arange(2**sites), np.arange(2**sites)) == 0
    np.testing.assert_allclose(voids.ravel(), disjoint @ law)
    np.testing.assert_allclose(m.law_from_voids(voids).ravel(), law)


def test_impossible_voids_give_a_negative_probability():
    assert m.law_from_voids([[1, 0.9], [0.9, 0.5]]).min() == pytest.approx(-0.3)


@pytest.mark.parametrize("name", ["line", "holed", "solid"])
def test_occupied_cells_against_a_histogram(name):
    X = scattered(name)
    for level in range(5):
        assert m.occupied_cells(X, level) == np.count_nonzero(np.histogramdd(X.coords, 2**level, X.window.bounds)[0])


def test_dissection_counts_distinct_points():
    X = PointPattern([(1, 1), (1, 1), (1 - 1e-9, 1)], SQUARE)
    assert (m.occupied_cells(X, 3), m.occupied_cells(X, 52), m.occupied_cells(X[:0], 3)) == (1, 2, 0)


def test_bad_input():
    with pytest.raises(ValueError, match="add up to 1"):
        m.void_probabilities([0.5, 0.6])
    with pytest.raises(ValueError, match="one axis for each site"):
        m.law_from_voids([1, 0.5, 0.2])
