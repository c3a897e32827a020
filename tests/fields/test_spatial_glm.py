import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from spatialedu import fields as f
from spatialedu.core._latent import Counts, laplace
from spatialedu.core.results import MixingWarning
from tests.posteriors import assert_same_posterior, calibration_p_value, weighted_mean

SHORT = pytest.mark.filterwarnings("ignore::spatialedu.core.results.MixingWarning")
# Four data and a target.
PLACES, X = np.array([[0, 0], [1, 0], [0.3, 0.8], [2, 1.5], [0.6, 0.2]]), np.array([12.0, 9, 7, 13, 14])
COORDS, Y, SIZES = PLACES[:4], np.array([5, 0, 1, 3]), np.array([5, 2, 3, 4])
PRIORS = {"scales": (0.2, 4), "sd_scale": 1.0, "coefficient_sd": 0.6}


def from_prior(size, random):
    level, slope = 0.6 * random.standard_normal((2, size)) / [[1], [X[:4].std()]]
    sd, scale = np.abs(random.standard_normal(size)), 0.2 * 20 ** random.random(size)
    roots = np.linalg.cholesky(np.exp(-np.linalg.norm(PLACES[:, None] - PLACES, axis=2) / scale[:, None, None]))
    field = sd[:, None] * np.einsum("kij,kj->ki", roots, random.standard_normal((size, 5)))
    link = level[:, None] + np.outer(slope, X - X[:4].mean()) + field
    named = {"constant": level - slope * X[:4].mean(), "x": slope, "sd": sd, "scale": scale, "link": link[:, :4]}
    return named, link[:, 4]


def law(kind, sizes, link):
    return stats.binom(sizes, special.expit(link)) if kind == "trials" else stats.poisson(sizes * np.exp(link))


@pytest.mark.parametrize("binomial", [False, True])
def test_laplace_against_quadrature(binomial):
    counts, grid = Counts(np.array([6.0]), np.array([30.0]), binomial), np.linspace(-6, 3, 901)
    logs = np.array([counts.log_likelihood(np.array([x])) for x in grid]) + stats.norm.logpdf(grid, 0, 2)
    weights, found = special.softmax(logs), laplace(counts, np.array([[4.0]]))
    assert found.mean[0] == pytest.approx(weights @ grid, abs=0.005)
    assert abs(grid[logs.argmax()] - weights @ grid) > 0.04
    assert found.variance[0] == pytest.approx(weights @ (grid - weights @ grid) ** 2, rel=0.08)
    assert found.log_evidence == pytest.approx(special.logsumexp(logs) + np.log(0.01), abs=0.02)


@pytest.mark.parametrize("kind", ["exposure", "trials"])
def test_against_importance_sampling(kind):
    prior, target = from_prior(400_000, np.random.default_rng(1))
    logs = law(kind, SIZES, prior["link"]).logpmf(Y).sum(axis=1)
    fit = f.fit_spatial_glm(COORDS, Y, covariates={"x": X[:4]}, **{kind: SIZES}, **PRIORS, draws=1500, rng=1)
    assert fit.warnings == ()
    assert_same_posterior(fit.draws, prior, logs)
    rates = law(kind, 1, prior["link"]).mean()
    (rate, square), size = (weighted_mean(rates**k, logs)[0] for k in (1, 2)), fit.draws.least_size
    np.testing.assert_array_less(np.abs(fit.rate - rate), 4 * np.sqrt((square - rate**2) / size))
    found = fit.predict(PLACES[4:], {"x": X[4:]}, draws=1000)
    for p in 0.1, 0.5, 0.9:
        share, error = weighted_mean(target < found.quantile(p), logs)
        assert abs(share - p) < 4 * np.sqrt(error**2 + p * (1 - p) / 1000)


@SHORT
@pytest.mark.thorough
@pytest.mark.parametrize("kind", ["exposure", "trials"])
@pytest.mark.parametrize("wrong", [{}, {"sd_scale": 0.3}])
def test_calibration_holds_and_fails_with_a_wrong_prior(kind, wrong):
    def trial(random):
        truth = from_prior(1, random)[0]
        y = law(kind, 3 * SIZES, truth["link"][0]).rvs(random_state=random)
        if not y.any() or (y == 3 * SIZES).all():
            return trial(random)
        settings = {kind: 3 * SIZES, "covariates": {"x": X[:4]}, **PRIORS, **wrong}
        draws = f.fit_spatial_glm(COORDS, y, **settings, draws=120, chains=1, rng=random).draws
        return np.column_stack(list(truth.values()))[0], np.column_stack([draws[name][0, ::6] for name in truth])

    assert (calibration_p_value(trial, 40 if wrong else 150, np.random.default_rng(1)) < 0.001) == bool(wrong)


def short(coords=COORDS, counts=Y, **settings):
    return f.fit_spatial_glm(coords, counts, **{"draws": 30, "chains": 1, "rng": 1, **settings})


@SHORT
@pytest.mark.parametrize(("unit", "origin"), [(1e-6, 0), (1e6, 0), (1e3, 5e6)])
def test_units_and_origin_do_not_matter(unit, origin):
    moved, plain = short(COORDS * unit + origin, trend=1), short(trend=1)
    np.testing.assert_allclose(moved.draws["link"], plain.draws["link"], atol=1e-4)
    np.testing.assert_allclose(moved.draws["scale"] / unit, plain.draws["scale"], rtol=1e-4)
    there = moved.predict(PLACES * unit + origin).prediction
    np.testing.assert_allclose(there, plain.predict(PLACES).prediction, atol=1e-4)


@SHORT
@pytest.mark.parametrize("shape", [None, f.Gaussian(), f.Exponential(nugget=0.5)])
def test_rows_at_one_location_share_the_link_and_prediction_returns_it(shape):
    fit = short(COORDS[[0, 0, 1, 2]], [10_000, 20_000, 9_000, 30_000], shape=shape, scales=(0.7, 0.7))
    links = fit.draws.pooled("link")
    np.testing.assert_allclose(links[:, 0], links[:, 1], atol=1e-12)
    np.testing.assert_allclose(fit.rate, [15_000, 15_000, 9_000, 30_000], rtol=0.02)
    found = fit.predict(COORDS[:3])
    np.testing.assert_allclose(found.prediction, links.mean(axis=0)[1:], atol=1e-4)
    np.testing.assert_allclose(found.standard_error, links.std(axis=0)[1:], atol=1e-3)
    assert (fit.draws["scale"] == 0.7).all()


@SHORT
def test_huge_counts_over_populations_and_a_row_without_exposure():
    y, people = np.array([1e9, 2e9, 0, 5e8]), np.array([1e12, 1e12, 0, 1e12])
    links = short(counts=y, exposure=people, draws=400).draws.pooled("link")
    scores = (links[:, y > 0] - np.log(y[y > 0] / 1e12)) * np.sqrt(y[y > 0])
    np.testing.assert_allclose([scores.mean(axis=0), scores.std(axis=0) - 1], 0, atol=0.25)
    assert links[:, 2].std() > 0.1


def test_a_short_run_warns_and_repeats_and_pickles(monkeypatch):
    coords, y, runs = COORDS.copy(), Y.astype(float), []
    for threads in "1", "3":
        monkeypatch.setenv("SPATIALEDU_THREADS", threads)
        with pytest.warns(MixingWarning, match="more draws") as caught:
            runs.append(short(coords, y, trials=SIZES))
        assert caught[0].filename == __file__
    copy = pickle.loads(pickle.dumps(runs[0]))
    np.testing.assert_array_equal(copy.predict(PLACES).prediction, runs[1].predict(PLACES).prediction)
    np.testing.assert_array_equal(np.c_[coords, y], np.c_[COORDS, Y])
    assert repr(copy).startswith("Spatial binomial regression. 1 chain of 30 draws. The chains have not mixed")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"counts": [1, np.nan, 2, 3]}, "NaN or infinite in row 1"),
        ({"counts": Y / 2}, "whole numbers"),
        ({"counts": 0 * Y}, "All counts are 0"),
        ({"counts": 1e15 * Y}, r"counts reaches 5e\+15"),
        ({"counts": pd.Series(Y), "exposure": pd.Series(SIZES)[::-1]}, "different orders"),
        ({"exposure": [0, 1, 1, 1]}, "Row 0 has .* an exposure of 0"),
        ({"exposure": [1, 1, np.nan, 1]}, "exposure is NaN"),
        ({"exposure": 1e30}, "change the units"),
        ({"exposure": 1, "trials": 9}, "not both"),
        ({"trials": 4}, "Row 0 has more successes"),
        ({"trials": Y}, "all trials succeeded"),
        ({"coords": np.zeros((4, 2))}, "one location"),
        ({"coords": np.arange(2001), "counts": np.ones(2001)}, "limit is 2000"),
        ({"covariates": {"a": X[:4], "b": 1 - X[:4]}}, "repeats other terms"),
        ({"covariates": {"sd": X[:4]}}, "called 'sd'"),
        ({"covariates": {"x": X[:4]}, "trend": 1}, "called 'x'"),
        ({"shape": f.Power()}, "no correlation function"),
        ({"scales": (2, 1)}, "low ≤ high"),
        ({"draws": 10**9}, "fewer draws"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        short(**change)
