"""Conditional intensities, statistics and densities against brute force and spatstat."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spatialedu import Box, PointPattern, Raster, datasets
from spatialedu import points as p
from tests.points.cases import SQUARE, UNITS, WINDOWS, moved, scattered
from tests.points.gibbs.cases import NAMES, SPATSTAT, distances, hard_core, log_interaction, models, statistic

RANGES = {"line": 0.25, "oblong": 0.5, "solid": 0.5, "disc": 0.7, "holed": 0.55}
SETTINGS = [
    (name, window, boundary)
    for name in NAMES
    for window in RANGES
    for boundary in ("free", "periodic")
    if (name != "area" or WINDOWS[window].dimension == 2) and (boundary == "free" or isinstance(WINDOWS[window], Box))
]


def trend(x):
    return 3 + np.sin(x[:, 0])


@pytest.mark.parametrize(("name", "window", "boundary"), SETTINGS)
def test_against_ratios_of_densities(name, window, boundary):
    model, X = models(trend, RANGES[window], boundary=boundary)[name], scattered(window, 16 if name == "area" else 45)
    low, period = X.window.bounds[:, 0], X.window.sides if boundary == "periodic" else None
    places, tolerance = X.window.uniform(12, rng=2), {"area": 1e-4, "pair": 2e-5}.get(name, 1e-10)

    def log_density(coords):
        return np.log(trend(coords)).sum() + log_interaction(model, coords - low, period)

    assert model.log_density(X) == pytest.approx(log_density(X.coords), abs=5 * tolerance)
    if name != "own":
        assert_allclose(model.statistic(X), statistic(model, X.coords - low, period), atol=5 * tolerance)
    X = X[~np.tril(distances(X.coords, period) <= hard_core(model), -1).any(axis=1)]
    whole = log_density(X.coords)
    assert model.log_density(X) == pytest.approx(whole, abs=5 * tolerance)
    added = [log_density(np.vstack([X.coords, u])) - whole for u in places]
    assert_allclose(model.papangelou(places, X), np.exp(added), rtol=tolerance)
    removed = [whole - log_density(np.delete(X.coords, i, axis=0)) for i in range(len(X))]
    assert_allclose(model.papangelou_at_points(X), np.exp(removed), rtol=tolerance)


@pytest.mark.parametrize(
    ("name", "model"),
    {
        "strauss": p.Strauss(0.02, 0.4, 7.5),
        "hard_core": p.HardCore(0.02, 2.1),
        "strauss_hard_core": p.StraussHardCore(0.02, 0.4, 7.5, 2.1),
        "steps": p.StepPotential(0.02, [0.4, 0.7], [4.5, 9.5]),
        "geyer": p.Geyer(0.02, 0.4, 7.5, 2),
        "triplets": p.Triplets(0.02, 0.4, 12.5),
        "area": p.AreaInteraction(0.02, 0.4, 4.2),
    }.items(),
)
def test_against_spatstat(name, model):
    """For areas it counts pixels, and only those in the window."""
    X, expected, rtol = datasets.load("swedishpines"), SPATSTAT["papangelou"][name], 5e-4 if name == "area" else 1e-9
    places = np.vstack([SPATSTAT["places"], X.coords])
    found = np.r_[model.papangelou(SPATSTAT["places"], X), model.papangelou_at_points(X)]
    compared = X.window.boundary_distance(places) >= (model.radius if name == "area" else 0)
    assert_allclose(found[compared], np.r_[expected["places"], expected["points"]][compared], rtol=rtol, atol=1e-15)


@pytest.mark.parametrize(("factor", "shift"), UNITS)
@pytest.mark.parametrize("boundary", ["free", "periodic"])
@pytest.mark.parametrize("name", NAMES)
def test_ties_and_duplicates_in_any_units(name, boundary, factor, shift):
    """Whole coordinates tie exactly in the oracle, and only up to rounding once they are tenths."""
    whole = np.random.default_rng(1).integers(0, 21, (40, 2)).astype(float)
    whole = np.vstack([whole, whole[:2], whole[:3] // 2 + [3, 4], whole[:3] // 2])
    X = PointPattern(whole * 0.1 * factor + shift, moved(Box((0, 2), (0, 2)), factor, shift))
    exact, model = (models(2, r, boundary=boundary)[name] for r in (10, factor))
    period, tolerance = np.full(2, 20.0) if boundary == "periodic" else None, 1e-5
    if name == "own":
        assert model.log_density(X) == pytest.approx(len(X) * np.log(2) + log_interaction(exact, whole, period))
    else:
        assert_allclose(model.statistic(X), statistic(exact, whole, period), rtol=tolerance)


@pytest.mark.parametrize("name", NAMES)
def test_empty_and_lone_patterns(name):
    model, lone = models(5, 0.2)[name], 2.5 if name == "components" else 5
    empty, one = PointPattern([], SQUARE), PointPattern([[1, 1]], SQUARE)
    assert model.log_density(empty) == 0
    assert model.papangelou_at_points(empty).shape == model.papangelou([], one).shape == (0,)
    found = [*model.papangelou([1, 1], empty), *model.papangelou_at_points(one), np.exp(model.log_density(one))]
    assert_allclose(found, lone)


@pytest.mark.parametrize("name", NAMES)
def test_a_torus_repeats_beyond_the_window(name):
    model, X = models(5, 0.2, boundary="periodic")[name], scattered("oblong")
    places = X.window.uniform(50, rng=2)
    assert_allclose(model.papangelou(places + np.array([6, -1]), X), model.papangelou(places, X), rtol=1e-9)


def test_zero_to_the_power_zero_is_one():
    X = PointPattern([0.2, 0.6], Box((0, 1)))
    assert_allclose(p.Strauss(3, 0, 0.1).papangelou([0.25, 0.4], X), [0, 3])
    assert p.Strauss(3, 0, 0.1).log_density(X) == pytest.approx(np.log(9))


@pytest.mark.parametrize("name", ["components", "area", "geyer"])
def test_threads_change_nothing(name, monkeypatch):
    model, X, places = models(5, 0.2)[name], scattered("oblong", 300), WINDOWS["oblong"].uniform(20_000, rng=2)
    before, results = places.copy(), []
    for threads in "1", "3":
        monkeypatch.setenv("SPATIALEDU_THREADS", threads)
        results.append(model.papangelou(places, X))
    assert_array_equal(*results)
    assert_array_equal(places, before)


def test_a_model_can_be_sent_to_another_process():
    model = p.PairInteraction(Raster([[30, 60]], SQUARE), np.sqrt, 0.1)
    assert_array_equal(pickle.loads(pickle.dumps(model)).sample(SQUARE, 1).coords, model.sample(SQUARE, 1).coords)
