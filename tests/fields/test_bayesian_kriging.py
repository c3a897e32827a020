import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

from spatialedu import fields as f
from spatialedu.core.limits import TooLargeError
from spatialedu.fields.predictive import Predictive

RANDOM = np.random.default_rng(1)
COORDS, HEIGHT = RANDOM.random((9, 2)), RANDOM.normal(5, 2, 9)
Z = HEIGHT / 2 + RANDOM.normal(size=9)
TARGETS, AT_TARGETS = np.vstack([RANDOM.random((3, 2)), COORDS[4]]), np.r_[3, 5, 9, HEIGHT[4]]
MODELS = [
    f.Exponential(variance=2, scale=0.1, nugget=0.3),
    f.Exponential(variance=0.5, scale=0.6),
    f.Spherical(variance=1, scale=0.8, nugget=0.5),
]


@pytest.mark.parametrize("freedom", [3, np.inf])
def test_the_conjugate_closed_forms(freedom):
    """With the parameters integrated out, data, targets and coefficients are jointly Student."""
    mean, V, prior = np.array([1, 0.3]), np.array([[2, -0.2], [-0.2, 0.5]]), np.array([1, 2, 5])
    X = np.vstack([np.column_stack([np.ones(12), np.r_[HEIGHT, AT_TARGETS[:3]]]), np.eye(2)])
    r, densities, centres, variances = Z - X[:9] @ mean, [], [], []
    for model in MODELS:
        S = X @ V @ X.T
        S[:12, :12] += model.covariance_matrix(np.vstack([COORDS, TARGETS[:3]]))
        law = stats.multivariate_normal(cov=S[:9, :9]) if freedom > 3 else stats.multivariate_t(None, S[:9, :9], df=3)
        gain = np.linalg.solve(S[:9, :9], S[:9, 9:]).T
        inflation = 1 if freedom > 3 else (3 + r @ np.linalg.solve(S[:9, :9], r)) / (3 + 9 - 2)
        densities.append(law.pdf(r))
        centres.append(X[9:] @ mean + gain @ r)
        variances.append(inflation * np.diag(S[9:, 9:] - gain @ S[:9, 9:]))
    weights = prior * densities / (prior @ densities)
    centre = weights @ centres
    variance = weights @ (variances + (centres - centre) ** 2)
    fit = f.fit_bayesian(
        COORDS, Z, MODELS, prior=prior, freedom=freedom, covariates=HEIGHT, trend_mean=mean, trend_covariance=V
    )
    found = fit.predict(TARGETS[:3], AT_TARGETS[:3])
    np.testing.assert_allclose(fit.probabilities, weights, rtol=1e-10)
    np.testing.assert_allclose(np.r_[found.prediction, fit.coefficients], centre, rtol=1e-10)
    np.testing.assert_allclose(np.r_[found.variance, fit.standard_errors**2], variance, rtol=1e-10)
    assert fit.freedom == freedom + 9


@pytest.mark.parametrize("filtered", [False, True])
@pytest.mark.parametrize(
    ("prior", "known", "tolerance"),
    [
        ({}, None, 1e-10),
        ({"trend_mean": 0, "trend_covariance": 1e9}, None, 1e-6),
        ({"trend_mean": 2, "trend_covariance": 1e-12}, 2, 1e-9),
    ],
)
def test_kriging_is_the_flat_limit_and_simple_kriging_the_sharp_one(prior, known, tolerance, filtered):
    mean, there = ({}, None) if known else ({"trend": 1, "covariates": HEIGHT}, AT_TARGETS)
    fit = f.fit_bayesian(COORDS, Z, MODELS[0], freedom=np.inf, **mean, **prior)
    ours = fit.predict(TARGETS, there, filter_nugget=filtered)
    theirs = f.krige(COORDS, Z, TARGETS, MODELS[0], known, **mean, target_covariates=there, filter_nugget=filtered)
    np.testing.assert_allclose([ours.prediction, ours.variance], [theirs.prediction, theirs.variance], atol=tolerance)
    np.testing.assert_allclose(ours.interval(0.9), theirs.interval(0.9), atol=10 * tolerance)


def test_the_weights_are_restricted_likelihoods():
    known = f.fit_bayesian(COORDS, Z, MODELS, freedom=np.inf, trend=1)
    logs = [f.log_likelihood(COORDS, Z, model, "reml", trend=1) for model in MODELS]
    np.testing.assert_allclose(known.probabilities, special.softmax(logs), rtol=1e-10)
    surface = f.likelihood_surface(COORDS, Z, MODELS, np.geomspace(1e-3, 1e6, 400), "reml", trend=1)
    for models in MODELS, [k * model for k, model in zip((1e-4, 3, 1e5), MODELS, strict=True)]:
        found = f.fit_bayesian(COORDS, Z, models, trend=1).probabilities
        np.testing.assert_allclose(found, special.softmax(special.logsumexp(surface, axis=1)), rtol=1e-9)


def test_against_integration_over_the_mean_and_the_factor():
    s = np.geomspace(1e-2, 1e4, 150)[:, None]
    beta, mass, above = Z.mean() + np.sqrt(s) * np.linspace(-8, 8, 201), [], []
    for model in MODELS:
        K, k = model.covariance_matrix(COORDS), model.covariance_matrix(COORDS, TARGETS[:1])[:, 0]
        r, gain = Z - beta[..., None], np.linalg.solve(K, k)
        # The prior 1/s is flat in log s, and the spacing of β grows as √s.
        mass.append(stats.multivariate_normal(cov=K).pdf(r / np.sqrt(s)[..., None]) * s ** (0.5 - 9 / 2))
        above.append(stats.norm.sf(3, beta + r @ gain, np.sqrt(s * (model.sill - k @ gain))))
    mass, fit = np.array(mass) / np.sum(mass), f.fit_bayesian(COORDS, Z, MODELS)
    mean = np.sum(mass * beta)
    np.testing.assert_allclose(fit.probabilities, mass.sum(axis=(1, 2)), rtol=1e-7)
    found = [*fit.coefficients, *fit.standard_errors**2, *fit.predict(TARGETS[:1]).exceedance(3)]
    np.testing.assert_allclose(found, [mean, np.sum(mass * (beta - mean) ** 2), np.sum(mass * above)], rtol=1e-7)
    draws = fit.sample(100_000, rng=1)
    for values, exact in [
        (draws["index"] == 0, mass[0].sum()),
        (np.log(draws["factor"]), np.sum(mass * np.log(s))),
        (draws["coefficients"][:, 0], mean),
        ((draws["coefficients"][:, 0] - mean) ** 2 / draws["factor"], np.sum(mass * (beta - mean) ** 2 / s)),
    ]:
        assert abs(values.mean() - exact) < 4 * stats.sem(values)


def mixture(weights, centres, spreads, freedom):
    columns = np.array([centres, np.square(spreads)], float)[..., None]
    return Predictive._of(np.zeros((1, 1)), np.array(weights), *columns, freedom)


@pytest.mark.parametrize("freedom", [5, np.inf])
def test_quantiles_exceedances_and_variance_of_a_mixture(freedom):
    weights, centres, spreads = np.array([0.2, 0.5, 0.3]), [-3, 0, 4], [0.5, 1, 2]
    found, parts = mixture(weights, centres, spreads, freedom), stats.t(freedom, centres, spreads)
    for p in 1e-20, 1e-6, 0.025, 0.5, 0.8, 1 - 1e-9:
        x = found.quantile(p)[0]
        np.testing.assert_allclose([weights @ parts.cdf(x), weights @ parts.sf(x)], [p, 1 - p], rtol=1e-8)
        np.testing.assert_allclose(found.exceedance(x), 1 - p, rtol=1e-8)
    variance = integrate.quad(lambda x: (x - 0.6) ** 2 * weights @ parts.pdf(x), -np.inf, np.inf)[0]
    np.testing.assert_allclose([found.prediction[0], found.variance[0]], [0.6, variance], rtol=1e-7)


def test_quantiles_where_components_have_no_spread():
    atoms = mixture([0.3, 0.4, 0.3], [1, 2, 7], [0, 0, 0], np.inf)
    np.testing.assert_allclose([atoms.quantile(p)[0] for p in (0.1, 0.4, 0.6, 0.9)], [1, 2, 2, 7])
    at_data = f.fit_bayesian(COORDS, Z, MODELS).predict(COORDS)
    np.testing.assert_allclose(at_data.interval(), [Z, Z], atol=1e-12)
    np.testing.assert_allclose(at_data.exceedance(3), Z > 3)


@pytest.mark.parametrize(("unit", "origin"), [(1e-6, 0), (1e6, 0), (1e3, 5e6)])
def test_units_and_origin_do_not_matter(unit, origin):
    def run(unit, origin):
        models = [f.Exponential(scale=unit * a) for a in (0.1, 0.5)]
        fit = f.fit_bayesian(COORDS * unit + origin, Z * unit + origin, models, trend=1)
        return np.r_[fit.probabilities, (fit.predict(TARGETS * unit + origin).quantile(0.1) - origin) / unit]

    np.testing.assert_allclose(run(unit, origin), run(1, 0), rtol=1e-7)


def test_sampling_with_a_covariate_far_from_zero():
    near, far = (f.fit_bayesian(COORDS, Z, MODELS, covariates=HEIGHT + shift).sample(50, 1) for shift in (0, 1e10))
    np.testing.assert_allclose(far["coefficients"][:, 1], near["coefficients"][:, 1], atol=1e-4)


def test_results_pickle_and_print_and_inputs_stay():
    coords, z = COORDS.copy(), Z.copy()
    fit = f.fit_bayesian(coords, z, MODELS, prior=[0, 1, 1])
    assert np.array_equal(coords, COORDS)
    assert np.array_equal(z, Z)
    z[:] = 0
    copy = pickle.loads(pickle.dumps(fit))
    assert fit.probabilities[0] == 0
    assert "over 3 models" in repr(copy)
    assert "Bayesian kriging at 4 targets" in repr(pickle.loads(pickle.dumps(copy.predict(TARGETS))))
    assert copy.predict(TARGETS).prediction[3] == pytest.approx(Z[4])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"values": np.r_[np.nan, Z[1:]]}, "NaN or infinite in row 0"),
        ({"values": Z[1:]}, "one value for each"),
        ({"values": np.ones(9)}, "trend fits the values exactly"),
        ({"values": np.full(9, 0.1), "trend_mean": 0.1, "trend_covariance": 1}, "trend_mean fits the values exactly"),
        ({"coords": np.vstack([COORDS[:8], COORDS[0]])}, r"\(0, 8\) have the same location"),
        ({"coords": COORDS[:3], "values": Z[:3]}, "2 degrees of freedom"),
        ({"coords": np.arange(6000), "values": np.arange(6000)}, "dense"),
        ({"covariates": np.column_stack([HEIGHT, 2 * HEIGHT])}, "repeats other terms"),
        ({"models": []}, "empty"),
        ({"models": f.Power()}, "no sill"),
        ({"models": f.Gaussian(scale=1e4)}, "singular"),
        ({"prior": [1, -1, 1]}, "none of them negative"),
        ({"freedom": np.nan}, "freedom is nan"),
        ({"trend_mean": 1}, "Give both"),
        ({"trend_mean": [1, 2], "trend_covariance": 1}, "shapes"),
        ({"trend_mean": 1, "trend_covariance": -1}, "positive definite"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        f.fit_bayesian(**{"coords": COORDS, "values": Z, "models": MODELS, **change})


def test_bad_questions():
    fit = f.fit_bayesian(COORDS, Z, MODELS)
    with pytest.raises(TooLargeError):
        fit.sample(10**10)
    with pytest.raises(ValueError, match="strictly between"):
        fit.predict(TARGETS).quantile(1)
    with pytest.raises(ValueError, match="finite"):
        fit.predict(TARGETS).exceedance(np.nan)
