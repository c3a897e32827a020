"""Tolerances above 1e-9 are the error of spatstat's pixels or bins."""

import pytest
from numpy.testing import assert_allclose

from spatialedu import datasets
from spatialedu import points as p
from tests.points.marks.reference import SPATSTAT

smooth_corrections = pytest.mark.parametrize("correction", ["isotropic", "translation"])


@pytest.fixture(scope="module", params=SPATSTAT["cross"])
def case(request):
    expected = SPATSTAT["cross"][request.param]
    return (datasets.load(request.param.split()[0]), expected["first"], expected["second"]), expected


def test_k_and_l(case):
    arguments, expected = case
    for name, estimator in ("K", p.cross_k), ("L", p.cross_l):
        for correction, values in expected[name].items():
            assert_allclose(estimator(*arguments, expected["r"], correction).value, values, rtol=1e-9)


@smooth_corrections
def test_g(case, correction):
    (X, first, second), expected = case
    found = p.cross_pair_correlation(X, first, second, expected["r"], correction, expected["half"]).value
    # pcfdot divides by n − 1, where Kdot divides by n.
    factor = len(X) / (len(X) - 1) if second is None else 1
    assert_allclose(found * factor, expected["g"][correction], atol=3e-4)


@pytest.mark.parametrize("correction", ["border", "km"])
def test_nearest_and_j(case, correction):
    arguments, expected = case
    near = expected["near"]
    assert_allclose(p.cross_nearest_cdf(*arguments, near, correction).value, expected["G"][correction], atol=1e-9)
    assert_allclose(p.cross_j(*arguments, near, correction).value, expected["J"][correction], rtol=0.015)


@pytest.mark.parametrize("correction", ["border", "km"])
def test_i(correction):
    found = p.i_function(datasets.load("amacrine"), SPATSTAT["I"]["r"], correction)
    assert_allclose(found.value, SPATSTAT["I"][correction], atol=0.005)


@smooth_corrections
def test_mark_connection(correction):
    expected = SPATSTAT["connection"]
    found = p.mark_connection(datasets.load("amacrine"), "on", "off", expected["r"], correction, 0.02)
    assert_allclose(found.value, expected[correction], rtol=1e-3)


@smooth_corrections
@pytest.mark.parametrize("estimator", ["mark_correlation", "mark_variogram", "mark_mean", "mark_variance"])
@pytest.mark.parametrize("name", SPATSTAT["numbers"])
def test_means_over_pairs(name, estimator, correction):
    expected = SPATSTAT["numbers"][name]
    found = getattr(p, estimator)(datasets.load(name), expected["r"], correction=correction, bandwidth=expected["half"])
    assert_allclose(found.value, expected[estimator][correction], rtol=1e-3)


@pytest.mark.parametrize("function", ["product", "second", "difference"])
@pytest.mark.parametrize("name", SPATSTAT["numbers"])
def test_neighbour_indices(name, function):
    X = datasets.load(name)
    # nnvario's variance has the divisor n − 1.
    factor = (len(X) - 1) / len(X) if function == "difference" else 1
    found = p.neighbour_index(X, function, normalise=False), p.neighbour_index(X, function) * factor
    assert_allclose(found, SPATSTAT["numbers"][name][function], rtol=1e-9)
