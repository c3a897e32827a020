import numpy as np
import pytest
from scipy import stats

from spatialedu import PointPattern
from spatialedu import points as p
from tests.points.cases import SQUARE, UNITS, WINDOWS, assert_mean, draws, moved, scattered


def bumps(X, at, sigma, correction):
    values = stats.norm.pdf(at[:, None], X.coords, sigma).prod(axis=2)
    if correction == "diggle":
        return values / X.window._gaussian_mass(X.coords, sigma)
    return values / X.window._gaussian_mass(at, sigma)[:, None] if correction == "uniform" else values


@pytest.mark.parametrize("correction", ["none", "uniform", "diggle"])
@pytest.mark.parametrize("name", WINDOWS)
def test_against_a_sum_of_bumps(name, correction):
    X = scattered(name, 30)
    surface, own = p.kernel_intensity(X, 0.3, correction, cells=300), bumps(X, X.coords, 0.3, correction)
    inside, values = X.window.contains(surface.centres), surface.values.ravel()
    np.testing.assert_allclose(values[inside], bumps(X, surface.centres[inside], 0.3, correction).sum(axis=1))
    assert np.isnan(values[~inside]).all()
    np.testing.assert_allclose(p.intensity_at_points(X, 0.3, correction, leave_out=False), own.sum(axis=1))
    np.testing.assert_allclose(p.intensity_at_points(X, 0.3, correction), own.sum(axis=1) - own.diagonal())


@pytest.mark.parametrize("name", WINDOWS)
def test_diggles_estimate_keeps_the_mass(name):
    assert p.kernel_intensity(scattered(name), 0.3).mass() == pytest.approx(60, rel=0.01)


def test_the_uniform_correction_is_unbiased_in_the_corners_too():
    patterns = draws(p.Poisson(200).sample, SQUARE, 200)
    assert_mean([p.kernel_intensity(X, 0.2, "uniform", cells=25).values for X in patterns], 200, 0.02)


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_units_and_origin_do_not_matter(factor, shift):
    X, widths = scattered("holed"), np.array([0.1, 0.4])
    Y = PointPattern(X.coords * factor + shift, moved(X.window, factor, shift))
    surface = p.kernel_intensity(Y, 0.3 * factor, cells=400).values * factor**2
    np.testing.assert_allclose(surface, p.kernel_intensity(X, 0.3, cells=400).values, rtol=1e-6)
    scores = [np.log(p.intensity_at_points(X, width)).sum() - 60 for width in widths]
    assert p.bandwidth_scores(Y, widths * factor) + 120 * np.log(factor) == pytest.approx(scores)


def test_few_points_and_bad_input():
    assert p.kernel_intensity(scattered("disc", 0), 0.1).mass() == 0
    assert p.intensity_at_points(scattered("disc", 1), 0.1).tolist() == [0]
    with pytest.raises(ValueError, match="at least two"):
        p.bandwidth_scores(scattered("disc", 1), [0.1])
    with pytest.raises(ValueError, match="bandwidth is 0"):
        p.kernel_intensity(scattered("disc"), 0)
    with pytest.raises(ValueError, match="fewer cells"):
        p.kernel_intensity(scattered("disc"), 1, cells=10**10)
