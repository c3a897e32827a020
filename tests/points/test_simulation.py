"""Each stationary model's samplers against its formulas, in one to three dimensions."""

from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from spatialedu import Disc, fields
from spatialedu import points as p
from tests.points.cases import UNITS, WINDOWS, assert_chance, assert_mean, ball, cube, draws, moved

# Intensities are near 1 and ranges below 1, so that the same parameters serve in every dimension.
MODELS = {
    "poisson": p.Poisson(1.2),
    "mixed": p.MixedPoisson(1.2, 3),
    "log-gaussian": p.LogGaussianCox(1, fields.Spherical(0.7, 1.5), cells=1000),
    "thomas": p.Thomas(0.6, 2, 0.2),
    "matern cluster": p.MaternCluster(0.6, 2, 0.5),
    "rings": p.NeymanScott(0.7, [0.2, 0.3, 0, 0.5], p.SphereStep(0.35)),
    "matern I": p.MaternI(1, 0.55),
    "matern II": p.MaternII(2.5, 0.55),
    "grid": p.ShiftedGrid(0.9),
    "cells": p.CellProcess(0.9),
    "thinned": p.Thinned(p.MaternCluster(0.8, 3, 0.4), 0.5),
    "melting grid": p.Displaced(p.ShiftedGrid(0.9), p.BallStep(0.3)),
    "shaken pairs": p.Displaced(p.NeymanScott(0.6, [0, 0, 1], p.SphereStep(0.1)), p.SphereStep(0.3)),
    "union": p.Superposed(p.ShiftedGrid(1.1), p.MaternCluster(0.3, 2, 0.3), p.Poisson(0)),
}
R = np.array([0.25, 0.45, 0.65, 0.75, 1])
RUNS = 800
every_model = pytest.mark.parametrize("name", MODELS)
every_dimension = pytest.mark.parametrize("d", [1, 2, 3])


@cache
def patterns(name, d):
    """In a window so small that every point feels its edge."""
    return draws(MODELS[name].sample, cube(d, -1, 1), RUNS)


def lengths(X):
    return np.linalg.norm(X.coords, axis=1)


def is_occupied(samples):
    return np.array([lengths(X).min(initial=np.inf) for X in samples])[:, None] <= R


@every_dimension
@every_model
def test_intensity_k_and_f(name, d):
    model, samples = MODELS[name], patterns(name, d)
    intensity = model.intensity_in(d)
    rim = [(np.abs(X.coords).max(axis=1) > 0.85).sum() / (2**d - 1.7**d) for X in samples]
    assert_mean([X.intensity for X in samples], intensity, 0.04)
    assert_mean(rim, intensity, 0.12)

    def pairs(x):
        lags = np.abs(x[:, None] - x)[~np.eye(len(x), dtype=bool)]
        return (1 / (2 - lags).prod(axis=1)) @ (np.linalg.norm(lags, axis=1)[:, None] <= R)

    assert_mean([pairs(X.coords) for X in samples], intensity**2 * model.k(R, d), 0.2)
    with suppress(p.NoFormulaError):
        assert_chance(is_occupied(samples)[:, :3], model.empty_space_cdf(R[:3], d))


@every_dimension
@pytest.mark.parametrize("name", [name for name in MODELS if name not in ("mixed", "log-gaussian")])
def test_intensity_and_k_to_a_few_per_cent_in_a_large_window(name, d):
    model, samples = MODELS[name], draws(MODELS[name].sample, cube(d, 0, 2500 ** (1 / d)), 25)
    assert_mean([X.intensity for X in samples], model.intensity_in(d), 0.012)
    # Without the division by n(n − 1), the estimate is unbiased.
    pairs = [p.k_function(X, R, "translation").value * len(X) * (len(X) - 1) / 2500**2 for X in samples]
    assert_mean(pairs, model.intensity_in(d) ** 2 * model.k(R, d), 0.03)


@every_dimension
@pytest.mark.parametrize("name", [name for name in MODELS if name != "cells"])
def test_the_palm_sampler_against_k_g_and_campbell_mecke(name, d):
    model, views = MODELS[name], draws(MODELS[name].sample_palm, cube(d, -1, 1), RUNS)
    intensity = model.intensity_in(d)
    assert_mean([(lengths(X)[:, None] <= R).sum(axis=0) for X in views], intensity * model.k(R, d))
    with suppress(p.NoFormulaError):
        assert_chance(is_occupied(views)[:, :3], model.nearest_neighbour_cdf(R[:3], d))

    # E Σ h(x, X − x) = λ |B| E! h, for an h that is not linear in the neighbours.
    def summed(x):
        neighbours = (cdist(x[np.abs(x).max(axis=1) < 0.35], x) <= 0.65).sum(axis=1) - 1
        return np.sum(0.5**neighbours) / (intensity * 0.7**d)

    seen = np.array([0.5 ** np.sum(lengths(X) <= 0.65) for X in views])
    assert_mean([summed(X.coords) for X in patterns(name, d)] - seen + seen.mean(), seen.mean(), 0.15)


@every_dimension
@pytest.mark.parametrize("name", ["poisson", "mixed", "thomas", "matern cluster", "rings", "thinned"])
def test_the_laplace_functional(name, d):
    def function(x):
        return 3 * (1 + x[:, 0]) ** 2 / 2.5**d

    values = [np.exp(-X.integral(function)) for X in patterns(name, d)]
    assert_mean(values, MODELS[name].laplace(function, cube(d, -1, 1)), 0.06)


@pytest.mark.parametrize("name", ["poisson", "mixed", "thomas", "rings", "thinned"])
def test_void_probabilities(name):
    for region in moved(WINDOWS["ell"], 0.6, -1), Disc((0.5, 0.5), 0.5):
        assert_chance([X.count(region) == 0 for X in patterns(name, 2)], MODELS[name].void_probability(region))


@every_model
def test_campbells_theorem_in_a_window_with_a_hole(name):
    window = WINDOWS["holed"]
    values = [X.integral(lambda x: x[:, 0] ** 2) for X in draws(MODELS[name].sample, window, 250)]
    assert_mean(values, MODELS[name].intensity * window.integrate(lambda x: x[:, 0] ** 2), 0.08)


def test_slivnyak_holds_for_poisson_alone():
    def gap(name):
        """The mean of Σ 1(no neighbour within 0.45) / λ|B| over the points in B, less the chance of an empty ball."""
        model, inner = (
            MODELS[name],
            [X.nearest_distances()[np.abs(X.coords).max(axis=1) < 0.55] for X in patterns(name, 2)],
        )
        values = (
            np.array([(x > 0.45).sum() for x in inner]) / (model.intensity * 1.1**2)
            - 1
            + is_occupied(patterns(name, 2))[:, 1]
        )
        return values.mean() / values.std() * RUNS**0.5

    assert abs(gap("poisson")) < 4
    assert gap("matern cluster") < -4
    assert gap("matern II") > 4


@pytest.mark.parametrize(("factor", "shift"), UNITS)
@pytest.mark.parametrize(
    "make",
    [
        lambda u: p.Poisson(30 / u**2),
        lambda u: p.Thomas(5 / u**2, 4, 0.1 * u),
        lambda u: p.MaternII(40 / u**2, 0.2 * u),
        lambda u: p.MaternIII(40 / u**2, 0.2 * u),
        lambda u: p.LogGaussianCox(30 / u**2, fields.Exponential(1, 0.5 * u)),
        lambda u: p.Displaced(p.CellProcess(0.3 * u), p.BallStep(0.1 * u)),
    ],
)
def test_a_seed_gives_the_same_pattern_in_any_units(make, factor, shift):
    for window in WINDOWS["disc"], WINDOWS["oblong"]:
        X = make(factor).sample(moved(window, factor, shift), rng=1)
        np.testing.assert_allclose((X.coords - shift) / factor, make(1).sample(window, rng=1).coords, atol=1e-7)
    with suppress(p.NoFormulaError):
        np.testing.assert_allclose(make(factor).k(R * factor) / factor**2, make(1).k(R), rtol=1e-6)


@every_dimension
@pytest.mark.parametrize("step", [p.GaussianStep(0.3), p.BallStep(0.6), p.SphereStep(0.4)], ids=repr)
def test_the_laws_of_steps(step, d):
    first, second = step.sample(60_000, d, rng=1).reshape(2, -1, d)
    target, gap = 0.33 * np.eye(d)[-1], np.full(len(R), 0.33)
    assert_chance(np.linalg.norm(first - target, axis=1)[:, None] <= R, step._hits(gap, R, d))
    assert_chance(np.linalg.norm(first - second, axis=1)[:, None] <= R, step._apart_cdf(R, d))
    assert_chance(np.linalg.norm(first - second - target, axis=1)[:, None] <= R, step._apart_hits(gap, R, d))


@every_dimension
def test_views_from_points_give_k_and_g_and_from_a_fixed_place_f(d):
    model, r = p.MaternCluster(0.6, 2, 0.5), R[:4]
    batches = [p.collect_views(model, 0.75, 40, seed, core=2, dimension=d) for seed in range(20)]
    typical = [views["typical"] for views in batches]
    weights = np.array([len(views) for views in typical])[:, None] / (40 * 1.2 * 2**d)
    assert_mean(weights * [views.mean_count(r) for views in typical], 1.2 * model.k(r, d), 0.08)
    assert_mean(weights * [views.nearest_cdf(r) for views in typical], model.nearest_neighbour_cdf(r, d), 0.06)
    assert_mean([views["fixed"].mean_count(r) for views in batches], 1.2 * ball(r, d), 0.06)
    assert_mean([views["fixed"].nearest_cdf(r) for views in batches], model.empty_space_cdf(r, d))


def test_the_point_nearest_the_origin_is_not_typical():
    views = p.collect_views(p.Poisson(1), 3, 2000, rng=1, dimension=1)
    # Its cell is size-biased. With gaps a and b, E (a + b)/2 · 1(a > r, b > r) = (1 + r) exp(−2r).
    assert_chance(views["nearest"].nearest[:, None] > R, (1 + R) * np.exp(-2 * R))
    assert views["fixed"].realisation.tolist() == list(range(2000))
    assert np.abs(views["typical"][-1]).min(initial=np.inf) == views["typical"].nearest[-1]
    with pytest.raises(ValueError, match="views end at 3"):
        views["typical"].mean_count(4)


def test_views_of_nothing():
    views = p.collect_views(p.Poisson(0), 1, 3, rng=1)
    assert [len(views[name]) for name in ("typical", "fixed", "nearest")] == [0, 3, 0]
    assert np.isnan(views["typical"].nearest_cdf(0.5))
