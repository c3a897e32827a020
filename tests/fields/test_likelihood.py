import numpy as np
import pytest
from scipy import linalg, stats

from spatialedu import fields as f
from tests.fields.cases import MODELS, ROOT_DISTANCE, UNITS, data
from tests.helpers import GSTAT

COORDS, Z = data("meuse")
RAIN = data("swiss_rainfall")


def test_the_swiss_rainfall_fit_of_gaetan_and_guyon():
    fit = f.fit_likelihood(*RAIN, f.Matern, nugget=0)
    found = [fit.model.scale, fit.model.variance, fit.model.smoothness, *fit.coefficients]
    np.testing.assert_allclose(found, [13.4035, 13664.45, 1.3062, 173.025], rtol=1e-4)
    assert (round(fit.log_likelihood, 3), fit.parameters, fit.warnings) == (-570.950, 4, ())
    assert f.cross_validate(*RAIN, fit.model).msne == pytest.approx(1.0906, abs=1e-4)


@pytest.mark.parametrize("method", ["ml", "reml"])
def test_against_nlme(method):
    fit, theirs = (
        f.fit_likelihood(COORDS, Z, f.Exponential, method, covariates=ROOT_DISTANCE),
        GSTAT["likelihoods"][method],
    )
    for name in "scale", "nugget", "variance":
        assert getattr(fit.model, name) == pytest.approx(theirs[name], rel=1e-3)
    np.testing.assert_allclose(fit.coefficients, theirs["coefficients"], rtol=1e-5)
    X = np.column_stack([np.ones(155), ROOT_DISTANCE])
    # After ML, nlme inflates the errors by n / (n − p); after REML, it leaves out ½ log |XᵀX|.
    inflation, constant = (np.sqrt(155 / 153), 0) if method == "ml" else (1, np.linalg.slogdet(X.T @ X)[1] / 2)
    np.testing.assert_allclose(fit.standard_errors * inflation, theirs["standard_errors"], rtol=1e-3)
    assert fit.log_likelihood - constant == pytest.approx(theirs["log_likelihood"], abs=1e-6)


def test_the_likelihoods_are_normal_densities():
    model, X = MODELS["nested"], np.column_stack([np.ones(155), COORDS - COORDS.mean(axis=0)])
    sigma, A = model.covariance_matrix(COORDS), linalg.null_space(X.T)
    beta = np.linalg.solve(X.T @ np.linalg.solve(sigma, X), X.T @ np.linalg.solve(sigma, Z))
    assert f.log_likelihood(COORDS, Z, model, trend=1) == pytest.approx(
        stats.multivariate_normal(X @ beta, sigma).logpdf(Z)
    )
    assert f.log_likelihood(COORDS, Z, model, mean=5) == pytest.approx(
        stats.multivariate_normal(np.full(155, 5), sigma).logpdf(Z)
    )
    contrasts = stats.multivariate_normal(cov=-A.T @ MODELS["power"].semivariogram_matrix(COORDS) @ A)
    assert f.log_likelihood(COORDS, Z, MODELS["power"], "reml", trend=1) == pytest.approx(contrasts.logpdf(A.T @ Z))
    surface = f.likelihood_surface(COORDS, Z, [model, f.Gaussian(scale=1e5)], [0.5, 3], trend=1)
    assert surface.tolist() == [
        pytest.approx([f.log_likelihood(COORDS, Z, k * model, trend=1) for k in (0.5, 3)]),
        [-np.inf] * 2,
    ]
    fit = f.fit_likelihood(COORDS, Z, f.Exponential, trend=1, variance=1, scale=300, nugget=0.1)
    covariance = np.linalg.inv(X.T @ np.linalg.solve(sigma := fit.model.covariance_matrix(COORDS), X))
    np.testing.assert_allclose(
        [fit.coefficients, fit.standard_errors],
        [covariance @ X.T @ np.linalg.solve(sigma, Z), np.sqrt(np.diag(covariance))],
    )


def test_brownian_motion_has_a_closed_form():
    x = np.sort(np.random.default_rng(1).random(50))
    z = f.Power().sample(x, rng=2)
    fit = f.fit_likelihood(x, z, f.Power, "reml", exponent=1, nugget=0, scale=1)
    assert 2 * fit.model.variance == pytest.approx(np.mean(np.diff(z) ** 2 / np.diff(x)))
    assert fit.standard_errors.tolist() == [np.inf]
    # The profile of a variance is that of a χ² variable.
    low, high = fit.profile("variance", fit.model.variance * np.geomspace(0.5, 2, 101)).interval()
    for ratio in fit.model.variance / low, fit.model.variance / high:
        assert 49 * (ratio - 1 - np.log(ratio)) == pytest.approx(3.8415, rel=2e-3)
    assert fit.profile("variance", [fit.model.variance]).interval() == (-np.inf, np.inf)


@pytest.mark.parametrize("name", ["meuse", "swiss_rainfall"])
def test_the_highest_of_the_spherical_models_peaks_is_found(name):
    coords, z = data(name)
    fit = f.fit_likelihood(coords, z, f.Spherical)
    models = [
        f.Spherical(1, fit.model.scale * a, ratio) for a in np.geomspace(0.3, 4, 70) for ratio in (0, 0.02, 0.04, 0.1)
    ]
    assert (
        f.likelihood_surface(coords, z, models, z.var() * np.geomspace(0.3, 6, 200)).max() <= fit.log_likelihood + 1e-6
    )


@pytest.mark.parametrize(
    ("truth", "family", "options", "free"),
    [
        (f.Exponential(2, 0.3, 0.1).anisotropic(120, 0.3), f.Exponential, {"anisotropic": True}, 6),
        (f.Gneiting(2, 0.3, 0.2, 0.8, 0.1), f.Gneiting, {}, 6),
        (f.Gaussian(2, 0.2, 0.01), f.Gaussian, {}, 4),
        (f.Exponential(1, 0.05, 0.1) + f.Gaussian(1, 0.4), [f.Exponential, f.Gaussian], {"nugget": 0.1}, 5),
    ],
    ids=repr,
)
def test_the_truth_lies_in_the_likelihood_ratio_region(truth, family, options, free):
    coords = np.random.default_rng(1).random((120, 3 if family is f.Gneiting else 2))
    z = truth.sample(coords, rng=2)
    fit = f.fit_likelihood(coords, z, family, warn=False, **options)
    assert fit.parameters == free
    assert fit.log_likelihood == pytest.approx(f.log_likelihood(coords, z, fit.model))
    assert 0 < 2 * (fit.log_likelihood - f.log_likelihood(coords, z, truth, mean=0)) < stats.chi2(free).isf(0.001)


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_units_and_origin_do_not_matter(factor, shift):
    plain, moved = (
        f.fit_likelihood(RAIN[0] * a + b, RAIN[1], f.Exponential, "reml", trend=1, warn=False)
        for a, b in [(1, 0), (factor, shift)]
    )
    assert moved.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-6)
    np.testing.assert_allclose(
        [moved.model.scale / factor, moved.coefficients[1] * factor],
        [plain.model.scale, plain.coefficients[1]],
        rtol=1e-3,
    )


def test_doubtful_and_impossible_fits():
    x = np.linspace(0, 1, 30)
    assert any(
        "singular" in text for text in f.fit_likelihood(x, np.sin(3 * x), f.Gaussian, nugget=0, warn=False).warnings
    )
    for arguments, message in [
        ((x, 0 * x + 3, f.Matern), "constant"),
        ((x[:3], x[:3], f.Matern), "only 3 locations"),
        ((x, x**2, f.Power), "reml"),
    ]:
        with pytest.raises(ValueError, match=message):
            f.fit_likelihood(*arguments)


def test_a_profile_keeps_the_long_axis_long_and_its_interval_holds_the_estimate():
    coords = np.random.default_rng(1).uniform(0, 100, (80, 2))
    z = f.Exponential(1, 30, 0.05).anisotropic(60, 0.2).sample(coords, 2)
    fit = f.fit_likelihood(coords, z, f.Exponential, anisotropic=True, warn=False)
    angles = fit.profile("angle", fit.model.angle + np.array([-180, -90, 0]))
    assert angles.log_likelihood[[0, 2]] == pytest.approx(fit.log_likelihood, abs=1e-4)
    assert angles.log_likelihood[1] <= f.fit_likelihood(coords, z, f.Exponential, warn=False).log_likelihood + 1e-4
    low, high = fit.profile("scale", fit.model.model.scale * np.array([0.05, 1.5, 30])).interval()
    assert low < fit.model.model.scale < high
    smooth = f.fit_likelihood(coords, f.Gaussian(1, 10).sample(coords, 1), f.Gaussian, warn=False)
    assert smooth.profile("nugget", [0, 0.5]).interval()[0] == 0
    exact = f.fit_likelihood(coords, z, f.Gaussian, nugget=0, warn=False)
    assert exact.profile("scale", [1, 1000]).log_likelihood[1] == -np.inf
    with pytest.raises(ValueError, match="'nugget'; it must be one of 'variance', 'scale'"):
        exact.profile("nugget", [1])


def test_the_peak_of_a_wave_model_is_found():
    truth = f.Wave(1, 2, 3, 0.2)
    for seed in 11, 12, 13:
        coords = np.random.default_rng(seed).uniform(0, 100, (100, 2))
        z = truth.sample(coords, seed)
        assert f.fit_likelihood(coords, z, f.Wave, warn=False).log_likelihood > f.log_likelihood(coords, z, truth)
