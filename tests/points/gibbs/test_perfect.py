"""Dominated coupling from the past against exact laws, the GNZ identity and spatstat."""

import json
import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist, pdist
from scipy.special import factorial

from spatialedu import Box, Disc, Polygon
from spatialedu.core import CouplingError, Raster, ball_volume
from spatialedu.points import Geyer, HardCore, StepPotential, Strauss, StraussHardCore, couple, perfect_sample
from spatialedu.points.gibbs.perfect import _Past, _squeeze
from tests.helpers import ROOT, fit_p_value

SPATSTAT = json.loads((ROOT / "tests/reference/spatstat_perfect.json").read_text(encoding="utf-8"))["cases"]
LINE, SQUARE, CUBE = (Box(*[(0, 1)] * d) for d in (1, 2, 3))
CORNER = Polygon([(0, 0), (1, 0), (1, 0.5), (0.5, 0.5), (0.5, 1), (0, 1)])
N = np.arange(25.0)
RUNS = pytest.mark.parametrize("runs", [120, pytest.param(2500, marks=pytest.mark.thorough)])


def slope(places):
    return 6 * places[:, 0]


def within_reach(mass, gamma):
    return mass**N * gamma ** (N * (N - 1) / 2)


# The weight of n points, times n!.
LAWS = {
    "rods": (HardCore(7, 0.15), LINE, (7 * np.maximum(1 - (N - 1) * 0.15, 0)) ** N),
    "rods on a ring": (
        HardCore(7, 0.15, boundary="periodic"),
        LINE,
        7**N * np.maximum(1 - N * 0.15, 0) ** np.maximum(N - 1, 0),
    ),
    "poisson": (Strauss(4, 1, 0.3), SQUARE, 4**N),
    "polygon": (Strauss(6, 0.5, 2), CORNER, within_reach(4.5, 0.5)),
    "trend": (Strauss(slope, 0.4, 2), SQUARE, within_reach(3, 0.4)),
    "cube": (Strauss(4, 0.6, 2), CUBE, within_reach(4, 0.6)),
}


def draws(model, window, runs):
    random = np.random.default_rng(1)
    return [perfect_sample(model, window, random) for _ in range(runs)]


@RUNS
@pytest.mark.parametrize(("model", "window", "weights"), LAWS.values(), ids=LAWS)
def test_counts_have_their_exact_law(model, window, weights, runs):
    patterns, law = draws(model, window, runs), (weights / factorial(N))[weights > 0]
    assert fit_p_value([[len(X)] for X in patterns], law / law.sum()) > 1e-4
    places = np.vstack([X.coords for X in patterns])
    assert window.contains(places).all()
    if model.beta is slope:  # all pairs interact, so the places are independent with the density 2x
        assert stats.kstest(places[:, 0] ** 2, "uniform").pvalue > 1e-4


@pytest.mark.parametrize("runs", [50, pytest.param(1200, marks=pytest.mark.thorough)])
@pytest.mark.parametrize(
    ("model", "window"),
    [
        (Strauss(30, 0.3, 0.15, boundary="periodic"), SQUARE),
        (StraussHardCore(lambda u: 10 * slope(u), 0.5, 0.12, 0.05), CORNER),
        (StepPotential(25, [0.6, 0.2], [0.15, 0.25], boundary="periodic"), CUBE),
    ],
)
def test_the_gnz_identity_holds(model, window, runs):
    random, gaps = np.random.default_rng(2), []
    for X in draws(model, window, runs):
        places = window.uniform(300, random)
        rates = model.papangelou(places, X) * window.volume / 300
        near = (cdist(places, X.coords) < model.range).sum(axis=1)
        gaps.append([len(X) - rates.sum(), 2 * np.sum(pdist(X.coords) < model.range) - rates @ near])
    assert (np.abs(np.mean(gaps, axis=0)) < 4 * stats.sem(gaps)).all()


@pytest.mark.parametrize("runs", [50, pytest.param(2000, marks=pytest.mark.thorough)])
@pytest.mark.parametrize("case", SPATSTAT)
def test_moments_match_spatstat(case, runs):
    model = Strauss(*case["model"])
    values = [
        [len(X), len(X) ** 2, model.statistic(X), np.sum(SQUARE.boundary_distance(X.coords) < model.radius / 2)]
        for X in draws(model, SQUARE, runs)
    ]
    assert (np.abs(np.mean(values, axis=0) - case["means"]) < 4 * np.hypot(stats.sem(values), case["errors"])).all()


def test_the_kernel_matches_its_twin_and_holds_a_true_chain_between_its_patterns():
    model, past = StraussHardCore(40, 0.4, 0.15, 0.04), _Past(40, SQUARE, np.random.default_rng(3))
    past.extend(1.0)
    past.extend(4.0)
    (births, deaths, marks), gaps = past.lives.T, cdist(past.points, past.points)
    factors, given = np.select([gaps <= 0.04, gaps <= 0.15], [0, 0.4], 1), births <= -4
    lower, upper, chain = np.zeros_like(given), given.copy(), given & (marks < 0.3)
    for i in np.argsort(births)[given.sum() :]:
        alive = deaths > births[i]
        lower[i], upper[i], chain[i] = (marks[i] < factors[i, alive & rival].prod() for rival in (upper, lower, chain))
    assert np.array_equal(_squeeze(model, SQUARE, past)[0].T, [lower, upper])
    assert ((lower <= chain) & (chain <= upper)).all()
    assert lower.sum() < chain.sum() < upper.sum()


def test_a_budget_gives_the_same_draw_or_none():
    model = Strauss(50, 0.3, 0.1)
    for seed in range(5):
        run = couple(model, SQUARE, seed)
        needed = int(50 * (1 - run.start))
        assert np.array_equal(perfect_sample(model, SQUARE, seed, needed).coords, run.pattern.coords)
        with pytest.raises(CouplingError, match=r"still undecided.*keep the seed"):
            perfect_sample(model, SQUARE, seed, needed - 1)


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("gamma", [0, 0.8])
def test_the_rule_of_thumb(gamma, dimension):
    def model(crowding):
        return Strauss(300, gamma, (crowding / (300 * (1 - gamma) * ball_volume(1, dimension))) ** (1 / dimension))

    window = Box(*[(0, 1)] * dimension)
    assert couple(model(2.5), window, rng=1).start >= -256
    with pytest.raises(CouplingError):
        couple(model(5), window, rng=1, budget=300 * 257)


@pytest.mark.parametrize(("scale", "shift"), [(1e6, 0), (1e-6, 0), (1, 5e6)])
def test_units_origin_and_threads_do_not_matter(scale, shift, monkeypatch):
    plain = perfect_sample(Strauss(60, 0.3, 0.1), SQUARE, rng=1).coords
    monkeypatch.setenv("SPATIALEDU_THREADS", "3")
    moved = perfect_sample(Strauss(60 / scale**2, 0.3, 0.1 * scale), Box(*[(shift, shift + scale)] * 2), rng=1).coords
    assert (moved - shift) / scale == pytest.approx(plain, abs=1e-8)


def test_a_coupling_tells_its_history():
    run = couple(HardCore(20, 0.15), Disc((3, 4), 1), rng=1)
    assert [trace[0, 0] for trace in run.attempts] == [-(2**k) for k in range(len(run.attempts))]
    for trace in run.attempts:
        assert (np.diff(trace[:, 1:]) >= 0).all()
        assert (trace[0, 1], trace[0, 2]) == (0, trace[0, 3])
    assert run.attempts[-1][-1].tolist() == [0, len(run.pattern), len(run.pattern), len(run.dominating)]
    assert (cdist(run.pattern.coords, run.dominating.coords).min(axis=1) == 0).all()
    assert f"exact draw of {len(run.pattern)} points" in repr(pickle.loads(pickle.dumps(run)))


def test_no_points_fall_where_beta_is_zero():
    assert len(perfect_sample(HardCore(1e-9, 0.1), SQUARE, rng=1)) == 0
    assert len(perfect_sample(HardCore(lambda u: 0 * u[:, 0], 0.1), SQUARE, rng=1)) == 0
    X = perfect_sample(HardCore(Raster(np.array([[0, 100.0], [100, 0]]), SQUARE), 0.05), SQUARE, rng=1)
    assert set((X.coords > 0.5).sum(axis=1)) == {1}


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((StraussHardCore(10, 2, 0.1, 0.05), SQUARE), ValueError, "does not cover"),
        ((Geyer(10, 0.5, 0.1, 2), SQUARE), ValueError, "does not cover"),
        ((HardCore(10, 0.1, boundary="stationary"), SQUARE), ValueError, "periodic"),
        ((HardCore(10, 0.1, boundary="periodic"), CORNER), ValueError, "Only a box"),
        ((Strauss, SQUARE), TypeError, "with its parameters"),
        ((HardCore(10, 0.1), (0, 1)), TypeError, "window"),
        ((HardCore(10, 0.1), SQUARE, 1, 0), ValueError, "budget"),
        ((HardCore(1e12, 0.1), SQUARE), CouplingError, "One mean lifetime needs more than the budget"),
        ((HardCore(lambda u: -u[:, 0], 0.1), SQUARE), ValueError, "intensity|beta"),
    ],
)
def test_bad_input(arguments, error, message):
    with pytest.raises(error, match=message):
        perfect_sample(*arguments)
