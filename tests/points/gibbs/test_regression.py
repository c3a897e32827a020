"""Poisson fits, their trends and their covariates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from spatialedu import Box, PointPattern, Raster, datasets
from spatialedu import points as p
from tests.points.cases import SQUARE, UNITS, WINDOWS, assert_mean, cube, draws, moved, scattered
from tests.points.gibbs.cases import SPATSTAT

X = PointPattern(SQUARE.uniform(80, rng=1), SQUARE)


def left(x):
    return x[:, 0] < 0.4


@pytest.mark.parametrize("name", ["covariates", "quadratic"])
def test_bei_against_spatstat(name):
    bei, expected = datasets.load("bei"), SPATSTAT["regressions"][name]
    fit = p.fit_poisson(bei, **({"covariates": bei.covariates} if name == "covariates" else {"trend": 2}))
    assert (np.abs(fit.coefficients - expected["coefficients"]) < 0.05 * fit.standard_errors).all()
    assert_allclose(fit.standard_errors, expected["errors"], rtol=2e-3)
    assert fit.aic == pytest.approx(expected["aic"], abs=2)


@pytest.mark.parametrize("name", WINDOWS)
def test_a_constant_intensity(name):
    fit, rate = p.fit_poisson(scattered(name), nodes=2000), 60 / WINDOWS[name].volume
    found = [fit.model.intensity, *fit.standard_errors, fit.log_likelihood]
    assert_allclose(found, [rate, 60**-0.5, 60 * np.log(rate) - 60])


def test_an_indicator_compares_two_rates():
    fit, inside = p.fit_poisson(X, covariates={"left": left}, nodes=100**2), left(X.coords).sum()
    rates = inside / 0.4, (80 - inside) / 0.6
    assert fit.terms == ("intercept", "left")
    assert_allclose(fit.coefficients, np.log([rates[1], rates[0] / rates[1]]))
    assert_allclose(fit.standard_errors**2, [1 / (80 - inside), 1 / inside + 1 / (80 - inside)])
    assert_allclose(fit.intensity_map(100)([[0.1, 0.5], [0.9, 0.5]]), rates)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_linear_trend_solves_one_equation_for_each_axis(dimension):
    Y = PointPattern(cube(dimension).uniform(100, rng=1) ** 1.5, cube(dimension))
    slopes = [optimize.brentq(lambda b, m=m: 1 / -np.expm1(-b) - 1 / b - m, -9, -0.01) for m in Y.coords.mean(axis=0)]
    expected = [np.log(100 / np.prod(np.expm1(slopes) / slopes)), *slopes]
    assert_allclose(p.fit_poisson(Y, trend=1).coefficients, expected, rtol=2e-3)


def test_coefficients_belong_to_their_terms():
    Y = scattered("holed", 200)
    fit, (x, y) = p.fit_poisson(Y, 2, {"wave": lambda u: np.sin(5 * u[:, 0])}, lambda u: 1 + u[:, 0], 2000), Y.coords.T
    assert fit.terms == ("intercept", "x", "y", "x^2", "x y", "y^2", "wave")
    rates = (1 + x) * np.exp(fit.coefficients @ [x**0, x, y, x * x, x * y, y * y, np.sin(5 * x)])
    assert_allclose(fit.model.intensity(Y.coords), rates)
    assert fit.log_likelihood == pytest.approx(np.log(rates).sum() - 200)
    assert_mean([len(Z) for Z in draws(fit.model.sample, Y.window, 100)], 200)


def test_a_baseline_is_only_scaled():
    assert np.exp(p.fit_poisson(X, baseline=lambda x: 6 * x[:, 0]).coefficients) == pytest.approx([80 / 3])


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_units(factor, shift):
    Y = scattered("disc")
    Z = PointPattern(Y.coords * factor + shift, moved(Y.window, factor, shift))
    plain, other = (p.fit_poisson(pattern, trend=2, nodes=3000) for pattern in (Y, Z))
    assert_allclose(other.model.intensity(Z.coords) * factor**2, plain.model.intensity(Y.coords), rtol=1e-6)
    assert_allclose(other.standard_errors[3:] * factor**2, plain.standard_errors[3:], rtol=1e-6)


def test_a_raster_that_was_cut_to_the_window_covers_it():
    Y = scattered("disc", 300)
    full = Raster(np.add.outer(np.arange(20.0), np.zeros(20)), Y.window.expanded(0))
    cut = Raster(np.where(Y.window.contains(full.centres).reshape(20, 20), full.values, np.nan), full.box)
    assert np.isnan(cut(Y.coords)).any()
    first, second = (p.fit_poisson(Y, covariates={"z": z}) for z in (full, cut))
    assert (np.abs(first.coefficients - second.coefficients) < 0.1 * first.standard_errors).all()


@pytest.mark.parametrize(
    "covariate",
    [
        Raster([[1, 2]], Box((0, 0.9), (0, 1))),
        Raster([[1, 2], [np.nan, np.nan]], SQUARE),
        Raster(np.where(np.arange(400) == 210, np.nan, np.arange(400)).reshape(20, 20), SQUARE),
        Raster([[np.nan]], SQUARE),
        lambda x: np.log(x[:, 0] - 0.1),
    ],
    ids=["short", "half empty", "one gap", "empty", "function"],
)
def test_a_covariate_must_cover_the_window(covariate):
    with pytest.raises(ValueError, match="'soil' does not cover the window"):
        p.fit_poisson(X, covariates={"soil": covariate}, nodes=2000)
    with pytest.raises(ValueError, match="baseline does not cover the window"):
        p.fit_gibbs(X, p.Strauss, radius=0.05, baseline=covariate, nodes=2000)


@pytest.mark.parametrize("count", [1, 50, 200_000])
@pytest.mark.parametrize("side", [(0, 0.39), (0.41, 1)], ids=["all inside", "none inside"])
def test_no_finite_maximum(side, count):
    Y = PointPattern(Box(side, (0, 1)).uniform(count, rng=1), SQUARE)
    with pytest.raises(ValueError, match="left runs off to infinity"):
        p.fit_poisson(Y, covariates={"left": left}, nodes=900)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariates": {"flat": lambda x: 3}}, "'flat' is constant"),
        ({"covariates": {"a": left, "b": lambda x: ~left(x)}}, "collinear"),
        ({"covariates": {"east": lambda x: x[:, 0]}, "trend": 1}, "collinear"),
        ({"covariates": {"z": np.ones(80)}}, "give a se.Raster"),
        ({"covariates": {"z": lambda x: x}}, "one number for each row"),
        ({"covariates": [left]}, "give a dict"),
        ({"baseline": left}, "baseline is 0 at the point"),
        ({"baseline": lambda x: -1}, "at least 0"),
        ({"trend": 1.5}, "trend"),
        ({"nodes": 3}, "nodes"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        p.fit_poisson(X, **{"nodes": 900, **options})


def test_no_points():
    with pytest.raises(ValueError, match="needs points"):
        p.fit_poisson(X[:0])
