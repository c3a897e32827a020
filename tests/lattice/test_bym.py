import pickle

import numpy as np
import pytest
from scipy import special, stats

from spatialedu import datasets
from spatialedu.core.results import FitWarning, MixingWarning
from spatialedu.lattice import Graph, _bym_kernels, expected_counts, fit_bym, smooth_risks
from tests.posteriors import assert_same_posterior, calibration_p_value, weighted_mean

pytestmark = pytest.mark.filterwarnings("error::spatialedu.core.results.FitWarning")
SHORT = pytest.mark.filterwarnings("ignore::spatialedu.core.results.MixingWarning")
# A path of three, a pair and an island.
PIECES = Graph.from_edges(6, [(0, 1), (1, 2), (3, 4)])
Y, EXPECTED, X = np.array([4, 0, 1, 3, 0, 2]), np.array([1.5, 0, 2, 1, 1.2, 1]), np.array([12.0, 9, 7, 13, 10, 15])
NC = datasets.load("nc_sids")
SIDS = NC["SID74"], expected_counts(NC["SID74"], NC["BIR74"]), NC.graph


def laplacian(graph):
    return np.diag(graph.degrees) - graph.weights("binary").toarray()


def intrinsic_root(graph):
    values, vectors = np.linalg.eigh(laplacian(graph))
    return vectors[:, values > 1e-9] / np.sqrt(values[values > 1e-9])


def from_prior(graph, size, random, spatial_scale, noise_scale, coefficient_sd):
    (level, slope, spatial, noise), root = random.standard_normal((4, size)), intrinsic_root(graph)
    level, slope = coefficient_sd * level, coefficient_sd * slope / X.std()
    spatial, noise = spatial_scale * np.abs(spatial), noise_scale * np.abs(noise)
    u = spatial[:, None] * (random.standard_normal((size, root.shape[1])) @ root.T)
    v = noise[:, None] * random.standard_normal((size, 6))
    risk = np.exp(level[:, None] + np.outer(slope, X - X.mean()) + u + v)
    named = {"constant": level - slope * X.mean(), "x": slope, "spatial sd": spatial, "noise sd": noise, "risk": risk}
    return {name: values for name, values in (named | {"spatial effect": u[:, :5]}).items() if values.any()}


def test_the_kernel_against_its_twin():
    random, pieces = np.random.default_rng(1), PIECES.components()
    basis, precision, scales = random.normal(size=(6, 2)), np.array([[2, 0.5], [0.5, 1]]), np.array([0.7, 1.3])
    sizes = np.bincount(pieces).astype(float)
    problem = _bym_kernels.Problem(Y.astype(float), EXPECTED, basis, precision, scales, PIECES.edges, pieces, sizes)
    average = (pieces[:, None] == pieces) / sizes[pieces]

    def twin(q):
        beta, t, a, b = np.split(q, [2, 4, 10])
        eta = basis @ beta + scales * np.exp(t) @ [a - average @ a, b]
        squares = beta @ precision @ beta + np.exp(2 * t).sum() + a @ (laplacian(PIECES) + average) @ a + b @ b
        return Y @ eta - EXPECTED @ np.exp(eta) + t.sum() - squares / 2

    for q in random.normal(0, 0.6, (20, 16)):
        slope = np.empty(16)
        assert _bym_kernels.log_posterior(problem, q, slope, np.empty((2, 3))) == pytest.approx(twin(q), rel=1e-12)
        np.testing.assert_allclose(slope, [twin(q + 1e-20j * e).imag * 1e20 for e in np.eye(16)], atol=1e-11)


@pytest.mark.parametrize(
    ("graph", "spatial", "noise"),
    [(PIECES, 0.8, 0.4), (PIECES, 0.8, 0), (PIECES, 0, 0.4), (PIECES, 0, 0), (Graph.from_edges(6, []), 0.8, 0.4)],
)
def test_against_importance_sampling(graph, spatial, noise):
    priors = {"spatial_scale": spatial, "noise_scale": noise, "coefficient_sd": 0.5}
    prior = from_prior(graph, 200_000, np.random.default_rng(1), **priors)
    if not len(graph.edges):
        del prior["spatial sd"]
    fit = fit_bym(Y, EXPECTED, graph, {"x": X}, **priors, draws=5000, rng=1)
    assert (set(fit.draws), fit.warnings) == (set(prior), ())
    draws = dict(fit.draws)
    if "spatial effect" in draws:
        u = draws["spatial effect"]
        np.testing.assert_allclose(np.add.reduceat(u, [0, 3, 5], axis=2), 0, atol=1e-12)
        draws["spatial effect"] = u[..., :5]
    # On the log scale, since the risk without data has no finite variance.
    logs = stats.poisson.logpmf(Y, EXPECTED * prior["risk"]).sum(axis=1)
    above, error = weighted_mean(prior["risk"] > 1.5, logs)
    assert np.all(np.abs(fit.exceedance(1.5) - above) < 4 * np.sqrt(error**2 + 0.25 / fit.draws.least_size))
    assert_same_posterior(draws | {"risk": np.log(draws["risk"])}, prior | {"risk": np.log(prior["risk"])}, logs)
    np.testing.assert_array_equal(np.isnan(fit.raw), EXPECTED == 0)


@SHORT
@pytest.mark.thorough
@pytest.mark.parametrize("wrong", [{}, {"spatial_scale": 1.6}, {"noise_scale": 0.2}, {"coefficient_sd": 0.25}])
def test_calibration_holds_and_fails_if_a_prior_is_off_by_a_factor_of_two(wrong):
    priors = {"spatial_scale": 0.8, "noise_scale": 0.4, "coefficient_sd": 0.5}

    def trial(random):
        truth = from_prior(PIECES, 1, random, **priors)
        if not (y := random.poisson(8 * EXPECTED * truth["risk"][0])).any():
            return trial(random)
        draws = fit_bym(y, 8 * EXPECTED, PIECES, {"x": X}, **priors | wrong, draws=300, chains=1, rng=random).draws
        found = np.column_stack([draws[name][0, ::6] for name in truth])
        return np.column_stack(list(truth.values()))[0], found[:, :-1]

    assert (calibration_p_value(trial, 150 if wrong else 400, np.random.default_rng(1)) < 0.001) == bool(wrong)


@pytest.mark.parametrize("covariates", [None, {"non-white": NC["NWBIR74"] / NC["BIR74"]}])
@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.thorough) for k in range(1, 4))])
def test_the_defaults_mix_on_north_carolina(seed, covariates):
    fit = fit_bym(*SIDS, covariates, rng=seed)
    assert fit.warnings == ()
    assert fit.draws.least_size >= 400


def exact_smoothing(y, expected, graph, spatial, noise, size):
    """Importance sampling from a Student law at the mode: log risks and log weights whose mean is the evidence."""
    K = spatial**2 * np.linalg.pinv(laplacian(graph), rtol=1e-10) + noise**2 * np.eye(graph.n) + 100
    Q, mode = np.linalg.inv(K), np.zeros(graph.n)
    for _ in range(50):
        H = Q + np.diag(expected * np.exp(mode))
        mode += np.linalg.solve(H, y - expected * np.exp(mode) - Q @ mode)
    proposal = stats.multivariate_t(mode, np.linalg.inv(H), df=2 * graph.n, seed=1)
    eta = proposal.rvs(size)
    logs = eta @ y - np.exp(eta) @ expected + np.sum(special.xlogy(y, expected) - special.gammaln(y + 1))
    return eta, logs + stats.multivariate_normal(cov=K).logpdf(eta) - proposal.logpdf(eta)


@pytest.mark.parametrize(
    ("data", "sds", "limits"),
    [
        (SIDS, (0.4, 0.15), (0.02, 0.03, 0.03, 0.1)),
        ((Y, EXPECTED, PIECES), (0.5, 0.3), (0.03, 0.05, 0.04, 0.05)),
        ((30 * Y, 30 * EXPECTED, PIECES), (0.5, 0.3), (0.01, 0.02, 0.01, 0.01)),
    ],
)
def test_smoothing_is_close_to_the_exact_posterior(data, sds, limits):
    (eta, logs), found = exact_smoothing(*data, *sds, 60_000), smooth_risks(*data, *sds)
    mean, square, risk, above = (weighted_mean(x, logs)[0] for x in (eta, eta**2, np.exp(eta), eta > 0))
    gaps = [
        found.risk / risk - 1,
        found.log_sd / np.sqrt(square - mean**2) - 1,
        found.exceedance() - above,
        found.log_evidence - special.logsumexp(logs) + np.log(len(logs)),
    ]
    np.testing.assert_array_less([np.abs(gap).max() for gap in gaps], limits)


def test_smoothing_without_effects_gives_the_gamma_posterior():
    found, total = smooth_risks(*SIDS, 0, 0), SIDS[0].sum()
    law = stats.gamma(total, scale=1 / total)
    np.testing.assert_allclose(found.risk, 1, rtol=1e-5)
    np.testing.assert_allclose(found.interval()[:, 0], law.interval(0.95), rtol=1e-3)
    level = np.linspace(-0.4, 0.4, 201)
    logs = stats.poisson.logpmf(SIDS[0], np.outer(np.exp(level), SIDS[1])).sum(axis=1) + stats.norm.logpdf(level, 0, 10)
    assert found.log_evidence == pytest.approx(special.logsumexp(logs) + np.log(0.004), abs=2e-4)


def test_smoothing_without_edges_has_no_spatial_effect():
    found = smooth_risks(Y, EXPECTED, Graph.from_edges(6, []), 2, 0.3)
    np.testing.assert_allclose(found.risk, smooth_risks(Y, EXPECTED, PIECES, 0, 0.3).risk)


def test_smoothing_warns_where_it_is_far_off():
    with pytest.warns(FitWarning, match="region 4 is far from normal"):
        found = smooth_risks(Y, EXPECTED, PIECES, 100, 100)
    assert "6 regions" in repr(pickle.loads(pickle.dumps(found)))


def test_populations_as_expected_counts_give_rates():
    rates, risks = (smooth_risks(SIDS[0], sizes, NC.graph, 0.4, 0.2).risk for sizes in (NC["BIR74"], SIDS[1]))
    np.testing.assert_allclose(rates * NC["BIR74"], risks * SIDS[1], rtol=1e-3)
    rates, risks = (fit_bym(10 * Y, unit * EXPECTED, PIECES, rng=1).draws.table for unit in (1e5, 10))
    for name in "risk[0]", "risk[4]":
        a, b = rates[name], risks[name]
        assert abs(1e4 * a.mean - b.mean) < 4 * np.hypot(1e4 * a.error, b.error)


def test_huge_counts():
    risk = np.array([0.5, 0.8, 1, 1.5, 0.9, 2])
    found = smooth_risks(1e9 * risk, 1e9, PIECES, 0.5, 0.5)
    np.testing.assert_allclose(found.risk, risk, rtol=1e-7)
    np.testing.assert_allclose(found.log_sd, (1e9 * risk) ** -0.5, rtol=1e-3)
    assert smooth_risks(1e9 * risk, 1e9, PIECES, 100, 100).log_sd.min() > 0
    np.testing.assert_allclose(fit_bym(1e3 * risk, 1e3, PIECES, rng=1).risk, risk, rtol=0.02)
    with pytest.warns(MixingWarning, match=r"Counts of up to 2e\+09"):
        fit_bym(1e9 * risk, 1e9, PIECES, draws=100, rng=1)


def test_a_short_run_warns():
    with pytest.warns(MixingWarning, match="more draws") as caught:
        fit = fit_bym(Y, EXPECTED, PIECES, draws=30, rng=1)
    assert (caught[0].filename, fit.warnings[0]) == (__file__, str(caught[0].message))
    assert "have not mixed" in repr(pickle.loads(pickle.dumps(fit)))


@SHORT
def test_threads_change_nothing_and_inputs_stay(monkeypatch):
    y, expected, runs = Y.astype(float), EXPECTED.copy(), []
    for threads in "1", "3":
        monkeypatch.setenv("SPATIALEDU_THREADS", threads)
        runs.append(fit_bym(y, expected, PIECES, draws=800, rng=3).draws["risk"])
    np.testing.assert_array_equal(*runs)
    np.testing.assert_array_equal([y, expected], [Y, EXPECTED])


@pytest.mark.parametrize(("unit", "origin"), [(1e-6, 0), (1e3, 5e6)])
def test_units_and_origin_of_a_covariate_do_not_matter(unit, origin):
    a, b = (fit_bym(10 * Y, 10 * EXPECTED, PIECES, {"x": x}, rng=1).draws.table["x"] for x in (X * unit + origin, X))
    assert abs(unit * a.mean - b.mean) < 4 * np.hypot(unit * a.error, b.error)


def test_expected_counts_by_age():
    np.testing.assert_allclose(expected_counts([[1, 6, 0], [3, 0, 0]], [[10, 10, 0], [30, 20, 0]]), [3, 7])
    with pytest.raises(ValueError, match="Region 1 has a negative entry, or cases and no population"):
        expected_counts([1, 2], [5, 0])


@pytest.mark.parametrize("fit", [fit_bym, lambda *data: smooth_risks(*data, 1, 1)])
@pytest.mark.parametrize(
    ("y", "expected", "message"),
    [
        (np.r_[np.nan, Y[1:]], EXPECTED, "counts is NaN or infinite at index 0"),
        (Y, np.r_[EXPECTED[:5], np.nan], "expected is NaN or infinite at index 5"),
        (Y + 1, EXPECTED, "Region 1 has cases but an expected count of 0"),
        (Y, -EXPECTED, "negative"),
        (Y, 1e30 * EXPECTED, "change the units"),
        (Y / 2, EXPECTED, "whole numbers"),
        (Y[1:], EXPECTED, "6 regions"),
        (0 * Y, EXPECTED, "All counts are 0"),
        (1e15 * Y, EXPECTED, r"counts reaches 4e\+15"),
    ],
)
def test_bad_counts(fit, y, expected, message):
    with pytest.raises(ValueError, match=message):
        fit(y, expected, PIECES)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"covariates": {"a": X, "b": 2 * X + 1}}, "'b' is collinear with 'constant', 'a'"),
        ({"covariates": np.ones(6)}, "constant is added for you"),
        ({"covariates": np.r_[X[:5], np.nan]}, "NaN or infinite in row 5"),
        ({"covariates": {"risk": X}}, "called 'risk'"),
        ({"covariates": {"constant": X}}, "called 'constant'"),
        ({"noise_scale": 100, "counts": [1, 0, 0, 0, 0, 0], "rng": 1}, "region 1 reaches .* no data hold it"),
        ({"noise_scale": -1}, "noise_scale is -1"),
        ({"coefficient_sd": 0}, "positive"),
        ({"draws": 3}, "at least 12"),
        ({"draws": 10**9}, "fewer draws"),
    ],
)
def test_bad_settings(change, message):
    with pytest.raises(ValueError, match=message):
        fit_bym(**{"counts": Y, "expected": EXPECTED, "graph": PIECES, **change})
