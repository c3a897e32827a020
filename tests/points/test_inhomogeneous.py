import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatialedu import Box, datasets
from spatialedu import points as p
from spatialedu.core.raster import Raster
from tests.points.cases import SQUARE, UNITS, WINDOWS, assert_mean, ball, draws, scattered
from tests.points.marks.reference import SPATSTAT, bump, in_units, marked, pair_table, shell

R = np.array([0.2, 0.06, 0.11])
RATES = np.random.default_rng(1).uniform(5, 50, 90)


@pytest.mark.parametrize("renormalise", [False, True])
@pytest.mark.parametrize("correction", ["isotropic", "translation", "border", "none"])
@pytest.mark.parametrize("name", WINDOWS)
def test_against_all_pairs(name, correction, renormalise):
    X, given = marked(name, RATES), RATES.copy()
    (gaps, weights), depth, d = pair_table(X, correction, 0.3), X.window.boundary_distance(X.coords), X.dimension
    rates = RATES * np.sum(1 / RATES) / X.window.volume if renormalise else RATES

    def mean(terms, reach):
        sums = (terms * weights / np.outer(rates, rates)).sum(axis=1)
        inner = depth >= reach
        return sums[inner].sum() / np.sum(1 / rates[inner]) if correction == "border" else sums.sum() / X.window.volume

    k, g = [mean(gaps <= r, r) for r in R], [mean(bump(gaps, r, 0.05), r + 0.05) / shell(r, 0.05, d) for r in R]
    assert_allclose(p.inhomogeneous_k(X, given, R, correction, renormalise).value, k)
    assert_allclose(ball(p.inhomogeneous_l(X, given, R, correction, renormalise).value, d), k)
    assert_allclose(p.inhomogeneous_pair_correlation(X, given, R, correction, 0.05, renormalise).value, g)
    assert (given == RATES).all()


@pytest.mark.parametrize("name", SPATSTAT["inhomogeneous"])
def test_against_spatstat(name):
    X, expected, renormalise = datasets.load("longleaf"), SPATSTAT["inhomogeneous"][name], name == "renormalised"
    arguments = X, 0.004 * np.exp(X.coords @ (1 / 100, 1 / 400)), expected["r"]
    for correction, values in expected["K"].items():
        # Kinhom renormalises the border estimate's numerator, and not its denominator.
        factor = X.window.volume / np.sum(1 / arguments[1]) if renormalise and correction == "border" else 1
        assert_allclose(p.inhomogeneous_k(*arguments, correction, renormalise).value * factor, values, rtol=1e-9)
    for correction, values in expected["g"].items():
        assert_allclose(p.inhomogeneous_pair_correlation(*arguments, correction, 2, renormalise).value, values, 3e-4)


def test_unbiased_for_a_thinned_cluster_process():
    base = p.Thomas(60, 3, 0.04)
    patterns = draws(p.Thinned(base, lambda x: np.exp(-x[:, 0])).sample, SQUARE, 300)
    assert_mean([p.inhomogeneous_k(X, lambda x: 180 * np.exp(-x[:, 0]), R).value for X in patterns], base.k(R), 0.025)


def test_every_way_to_give_the_intensity():
    X = scattered("oblong")
    fit, raster = p.fit_poisson(X, 1, nodes=400), Raster([[10.0], [20.0], [40.0]], X.window)
    rates = np.exp(fit.coefficients[0] + X.coords @ fit.coefficients[1:])
    steps = 10 * 2 ** np.floor(X.coords[:, 0] + 1)
    for given, values in (fit, rates), (fit.model, rates), (raster, steps), (p.Poisson(7), [7] * 60), (7, [7] * 60):
        assert_allclose(p.inhomogeneous_k(X, given, R).value, p.inhomogeneous_k(X, values, R).value)


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_units_and_origin_do_not_matter(factor, shift):
    X = marked("holed", RATES)
    found = p.inhomogeneous_l(in_units(X, factor, shift), RATES / factor**2, R * factor)
    assert_allclose(found.value / factor, p.inhomogeneous_l(X, RATES, R).value, rtol=1e-6)


@pytest.mark.parametrize("count", [0, 1])
def test_too_few_points(count):
    found = p.inhomogeneous_k(scattered("disc")[:count], lambda x: 1 + x[:, 0] ** 2, R, renormalise=True)
    assert np.isnan(found.value).all()
    assert "fewer than two" in found.note


def test_bad_intensities():
    X = scattered("oblong", 3)
    for intensity, error, message in [
        ([1, 0, 1], ValueError, "row 1; it must be positive"),
        ([1, -1, 1], ValueError, "intensity"),
        ([1, np.nan, 1], ValueError, "intensity"),
        ([1, 1], ValueError, "intensity.*shape"),
        (Raster([[1.0]], Box((-1, -0.99), (3, 4))), ValueError, "does not cover"),
        (p.Thomas(1, 1, 1), TypeError, "Poisson model"),
        (None, TypeError, "give numbers"),
    ]:
        with pytest.raises(error, match=message):
            p.inhomogeneous_k(X, intensity)
