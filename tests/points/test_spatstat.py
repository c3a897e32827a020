"""The estimators against spatstat. Tolerances above 1e-9 are the error of its pixels, bins or 2048-sided disc."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatialedu import Box, PointPattern, datasets
from spatialedu import points as p
from tests.points.cases import SPATSTAT, WINDOWS, reference_pattern


@pytest.fixture(scope="module", params=SPATSTAT["patterns"])
def case(request):
    return request.param, reference_pattern(request.param), SPATSTAT["patterns"][request.param]


def corrections(name, table):
    """Translation weights in chorley take seconds, and gordon covers the same code."""
    pairs = [(key, values) for key, values in table.items() if (name, key) != ("chorley", "translation")]
    return [(key, [np.nan if isinstance(x, str) else x for x in values]) for key, values in pairs]


def test_k(case):
    """In chorley, spatstat gives the isotropic weight 1 to a few pairs whose circles do leave the window."""
    name, X, expected = case
    for correction, values in corrections(name, expected["K"]):
        pixelled = correction == "translation" and not isinstance(X.window, Box)
        tolerance = 4e-3 if pixelled else {"disc": 2e-6, "chorley": 2e-5}.get(name, 1e-9)
        assert_allclose(p.k_function(X, expected["r"], correction).value, values, rtol=tolerance)


def test_k_with_exact_translation_weights_on_a_polygon():
    found = p.k_function(reference_pattern("parts"), SPATSTAT["patterns"]["parts"]["r"], "translation")
    assert_allclose(found.value, SPATSTAT["exact_translation"], rtol=1e-9)


@pytest.mark.parametrize("correction", ["translation", "isotropic"])
def test_k_in_space(correction):
    solid = SPATSTAT["solid"]
    found = p.k_function(PointPattern(solid["coords"], WINDOWS["solid"]), solid["r"], correction)
    # K3est divides by n², unlike Kest.
    assert_allclose(found.value * 99 / 100, solid["K"][correction], rtol=1e-9)


def test_pair_correlation(case):
    name, X, expected = case
    for correction, values in corrections(name, expected["g"]):
        pixelled = correction == "translation" and not isinstance(X.window, Box)
        # Within a bandwidth of 0 the two divide by different things.
        assert_allclose(
            p.pair_correlation(X, expected["r"][2:], correction).value, values[2:], atol=5e-3 if pixelled else 2e-4
        )


def test_g_f_and_j(case):
    name, X, expected = case
    for correction, values in corrections(name, expected["G"]):
        assert_allclose(p.nearest_neighbour_cdf(X, expected["near"], correction).value, values, atol=1e-9, rtol=0)
    for correction, values in corrections(name, expected["F"]):
        assert_allclose(p.empty_space_cdf(X, expected["near"], correction).value, values, atol=0.012)
        assert_allclose(
            p.j_function(X, expected["near"][:6], correction).value, expected["J"][correction][:6], rtol=0.015
        )


def test_clark_evans(case):
    name, X, expected = case
    assert_allclose(p.clark_evans(X), expected["clark_evans"]["none"], rtol=1e-6 if name == "disc" else 1e-9)
    assert_allclose(p.clark_evans(X, "km"), expected["clark_evans"]["km"], rtol=3e-4)


def test_intensity_at_points(case):
    name, X, expected = case
    for correction, values in corrections(name, expected["intensity"]):
        tolerance = 1e-9 if correction == "none" or isinstance(X.window, Box) else 0.025
        assert_allclose(p.intensity_at_points(X, expected["sigma"], correction)[:10], values, rtol=tolerance)


@pytest.mark.parametrize("correction", SPATSTAT["surfaces"])
def test_kernel_intensity(correction):
    surface = p.kernel_intensity(datasets.load("redwood"), 0.1, correction, cells=512**2)
    assert_allclose(surface.values[::73, ::73], SPATSTAT["surfaces"][correction], rtol=0.01)
