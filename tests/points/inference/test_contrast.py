import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatialedu import Box, Disc, datasets, fields
from spatialedu import points as p
from spatialedu.core.results import FitWarning
from tests.points.cases import SQUARE, UNITS, WINDOWS, assert_mean, cube, draws
from tests.points.marks.reference import SPATSTAT, in_units

REDWOOD = datasets.load("redwood")


def parameters(model):
    if isinstance(model, p.LogGaussianCox):
        return np.array([model.field.variance, model.field.scale])
    return np.array([model.parent_intensity, model.sigma if isinstance(model, p.Thomas) else model.radius])


@pytest.mark.parametrize("name", ["Thomas", "MaternCluster", "LogGaussianCox", "bei"])
def test_against_kppm(name):
    expected = SPATSTAT["fits"][name]
    if name == "bei":
        X = datasets.load("bei")
        fit = p.fit_cluster(X, p.Thomas, np.linspace(0, 125, 513), covariates=X.covariates)
    else:
        fit = p.fit_cluster(REDWOOD, getattr(p, name))
    # kppm's parameter is sigma squared.
    assert_allclose(parameters(fit.base) ** (1, 1 + isinstance(fit.base, p.Thomas)), expected["par"], rtol=2e-3)
    assert_allclose(fit.coefficients, expected["coefficients"], rtol=5e-3)
    assert_allclose(fit.standard_errors, expected["errors"], rtol=0.02 if name == "LogGaussianCox" else 5e-3)
    assert not fit.warnings


def test_the_published_fit_to_the_redwoods():
    model = p.fit_cluster(REDWOOD, p.Thomas).model
    assert_allclose([model.parent_intensity, model.sigma, model.mean_size], [23.547, 0.04705, 2.633], rtol=1e-3)


def test_contrast_against_the_closed_form():
    k = p.k_function(REDWOOD, [0.05, 0.1, 0.2, 0.9])
    thomas = np.pi * k.r**2 + (1 - np.exp(-(k.r**2) / 0.01)) / 20
    assert_allclose(p.contrast(k, p.Thomas(20, 3, 0.05), 0.5), np.nanmean((k.value**0.5 - thomas**0.5) ** 2))


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_units_and_origin_do_not_matter(factor, shift):
    plain, fit = (p.fit_cluster(X, p.Thomas, trend=1) for X in (REDWOOD, in_units(REDWOOD, factor, shift)))
    assert_allclose(parameters(fit.base) * (factor**2, 1 / factor), parameters(plain.base), rtol=1e-4)
    assert_allclose(fit.standard_errors[1:] * factor, plain.standard_errors[1:], rtol=1e-4)
    assert fit.warnings == plain.warnings


def test_a_fit_with_a_trend_simulates_that_trend():
    X = p.Thinned(p.Thomas(80, 5, 0.02), lambda x: np.exp(-2 * x[:, 0])).sample(SQUARE, 1)
    patterns = draws(p.fit_cluster(X, p.Thomas, trend=1, warn=False).model.sample, SQUARE, 300)
    # The likelihood equations make these the fitted means.
    assert_mean([[len(Y), *Y.coords.sum(axis=0)] for Y in patterns], np.r_[len(X), X.coords.sum(axis=0)], 0.02)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("model", "window", "statistic"),
    [
        (p.Thomas(200, 6, 0.01), SQUARE, "K"),
        (p.Thomas(200, 6, 0.01), Disc((0, 0), 0.6), "g"),
        (p.MaternCluster(60, 6, 0.025), WINDOWS["holed"], "K"),
        (p.Thomas(100, 6, 0.0003), Box((0, 3)), "K"),
        (p.MaternCluster(200, 6, 0.04), cube(3), "K"),
        (p.LogGaussianCox(2000, fields.Exponential(1, 0.02)), SQUARE, "K"),
    ],
    ids=["plane", "disc", "holed", "line", "solid", "cox"],
)
def test_known_parameters_are_recovered(model, window, statistic):
    r = np.linspace(0, 4 * parameters(model)[1], 41)
    fits = [p.fit_cluster(X, type(model), r, statistic=statistic) for X in draws(model.sample, window, 16)]
    assert_mean([parameters(fit.model) / parameters(model) for fit in fits], 1, 0.06)


@pytest.mark.parametrize("family", [p.Thomas, p.MaternCluster, p.LogGaussianCox])
def test_a_regular_pattern_warns(family):
    with pytest.warns(FitWarning, match="no clustering"):
        p.fit_cluster(datasets.load("cells"), family, np.linspace(0, 0.25, 33))


@pytest.mark.parametrize("runs", [12, pytest.param(100, marks=pytest.mark.thorough)])
def test_poisson_patterns_warn(runs):
    """A third of them have a fit that beats the Poisson curve, by chance."""
    fits = [p.fit_cluster(X, p.Thomas, warn=False) for X in draws(p.Poisson(100).sample, SQUARE, runs)]
    assert sum(not fit.warnings for fit in fits) <= 1 + runs // 50


def test_a_scale_that_the_distances_cannot_show_warns():
    with pytest.warns(FitWarning, match="100 points have a duplicate"):
        p.fit_cluster(p.Binomial(50).sample(SQUARE, 1)[np.r_[:50, :50]], p.Thomas, np.linspace(0, 0.05, 11))
    with pytest.warns(FitWarning, match="exceeds the largest r"):
        p.fit_cluster(p.Poisson(lambda x: 4000 * x[:, 0] ** 2, 4000).sample(SQUARE, 1), p.Thomas, np.arange(11) / 200)
    with pytest.warns(FitWarning, match="left out"):
        p.fit_cluster(REDWOOD, p.Thomas, np.r_[np.linspace(0, 0.25, 33), 0.9])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: p.fit_cluster(REDWOOD, p.Thomas(1, 1, 1)), TypeError, "give the class"),
        (lambda: p.fit_cluster(REDWOOD[:0], p.Thomas), ValueError, "has none"),
        (lambda: p.fit_cluster(REDWOOD[:1], p.Thomas), ValueError, "fewer than two"),
        (lambda: p.fit_cluster(REDWOOD, p.Thomas, [0, 0.1, 0.2]), ValueError, "three positive"),
        (lambda: p.fit_cluster(REDWOOD, p.Thomas, power=0), ValueError, "power"),
        (lambda: p.fit_cluster(REDWOOD, p.Thomas, statistic="L"), ValueError, "'K', 'g'"),
        (lambda: p.fit_cluster(REDWOOD, p.Thomas, covariates={"z": lambda x: np.log(x[:, 1])}), ValueError, "cover"),
        (lambda: p.contrast(p.l_function(REDWOOD), p.Poisson(1)), ValueError, "K or of g"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
