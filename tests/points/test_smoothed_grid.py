"""A grid has no g, and the curve that its estimate aims at is a sum of kernels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatialedu import Box, points


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("model", [points.ShiftedGrid(0.5), points.Scaled(points.ShiftedGrid(2), 0.25)])
def test_the_smoothed_g_of_a_grid_is_what_its_estimate_gives(model, dimension):
    # With whole rows in the window the translation estimate has no noise, and only n(n − 1) stands in for n².
    X = model.sample(Box(*[(0, 5)] * dimension), rng=1)
    r = np.linspace(0, 1.3, 53)
    estimate = points.pair_correlation(X, r, "translation", 0.07).value * (len(X) - 1) / len(X)
    assert_allclose(model.smoothed_pair_correlation(r, 0.07, dimension), estimate, atol=1e-9)
