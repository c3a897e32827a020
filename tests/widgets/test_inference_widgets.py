import numpy as np
import pytest
from scipy import stats

from spatialedu import points
from spatialedu.core import Box, PointPattern, Polygon
from spatialedu.plots import Chart
from spatialedu.plots.panel import Panel
from spatialedu.widgets import ContrastExplorer, EnvelopeExplorer, InhomogeneityExplorer
from spatialedu.widgets.envelopes import _inflation
from tests.widgets.remote import Remote

pytestmark = pytest.mark.filterwarnings("error")

UNIT, ORIGIN = Box((0, 1), (0, 1)), np.array([5e5, 5.4e6])
ELL = Polygon(ORIGIN + 1000 * np.array([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]))


@pytest.fixture(autouse=True)
def without_serialising_figures(monkeypatch):
    """That is slow, and the tests of every widget cover it."""
    monkeypatch.setattr(Chart, "snapshot", Panel.snapshot)


def places(source):
    return np.column_stack([source.data["x"], source.data["y"]])


def curve(widget, panel, name):
    return places(widget._panels[panel]._lines[name]).T


def error(trials):
    """Of a rate of 5%, whose variance the shared simulations double."""
    return (2 * 0.05 * 0.95 / trials) ** 0.5


@pytest.mark.parametrize(
    ("simulations", "distances", "trials"),
    [
        pytest.param(39, 1, 4000, marks=pytest.mark.thorough),
        (39, 30, 600),
        pytest.param(199, 1, 8000, marks=pytest.mark.release),
        pytest.param(199, 50, 4000, marks=pytest.mark.thorough),
    ],
)
def test_under_the_null_only_the_pointwise_band_rejects_too_often(simulations, distances, trials):
    explorer = EnvelopeExplorer(simulations=simulations, distances=distances)
    explorer.run(trials - explorer.trials)
    rates = explorer.rates
    for kind in ("rank", "deviation", "pointwise")[: 2 + (distances == 1)]:
        assert rates[kind] == pytest.approx(0.05, abs=4 * error(trials))
    assert (rates["pointwise"] > 0.25) == (distances > 1)
    assert explorer._bars._bars.data["top"] == pytest.approx([100 * rate for rate in rates.values()])
    assert f"Of {trials:,} patterns, {rates['pointwise']:.0%} left" in explorer.message
    assert f"rejected {rates['rank']:.0%} and the deviation test {rates['deviation']:.0%}." in explorer.message
    interval, rate = explorer._bars._errors.data, rates["rank"]
    width = 2 * 196 * (2 * rate * (1 - rate) / trials) ** 0.5
    assert interval["y1"][1] - interval["y0"][1] == pytest.approx(width, rel=0.05)


@pytest.mark.parametrize("trials", [20, 200])
def test_shared_simulations_widen_the_intervals_by_enough_and_little_more(trials):
    random = np.random.default_rng(1)
    simulated = np.lib.stride_tricks.sliding_window_view(random.random((3000, trials + 38)), 39, axis=1)
    rates = ((simulated > random.random((3000, trials, 1))).sum(axis=2) < 2).mean(axis=1)
    factors = (rates - 0.05) ** 2 / (0.05 * 0.95 / trials)
    margin = 4 * factors.std() / len(factors) ** 0.5
    assert 1 < factors.mean() - margin < _inflation(trials, 39) < 1.2 * (factors.mean() + margin)


@pytest.mark.parametrize("kind", ["pointwise", "rank", "deviation"])
def test_the_band_its_title_and_the_count_agree(kind):
    explorer, seen = EnvelopeExplorer(truth="clustered", simulations=39, kind=kind), set()
    for _ in range(25):
        before = round(explorer.rates[kind] * explorer.trials)
        explorer.next()
        (r, shown), band = curve(explorer, "envelope", "data"), explorer._chart._band.data
        X = PointPattern(places(explorer._dots._source), UNIT)
        assert len(X) == 100
        assert shown == pytest.approx(points.l_function(X, r).value - r)
        seen.add(leaves := bool(((shown < band["y1"] - 1e-9) | (shown > band["y2"] + 1e-9)).any()))
        assert explorer._chart.state["title"].endswith(": rejected") == leaves
        assert round(explorer.rates[kind] * explorer.trials) == before + leaves
    assert True in seen


def test_only_the_kind_of_band_keeps_the_count():
    explorer = EnvelopeExplorer(simulations=39)
    explorer.run(5)
    explorer.kind = "rank"
    assert explorer.trials == 25
    explorer.reach = 0.1
    assert explorer.trials == 20
    with pytest.raises(ValueError, match="trials"):
        explorer.run(-1)


@pytest.mark.thorough
def test_a_well_chosen_range_has_more_power():
    explorer, rates = EnvelopeExplorer(), []
    for preset in "Power against regularity", "A well-chosen range":
        explorer.preset(preset)
        explorer.run(600)
        rates.append(explorer.rates["rank"])
    assert 0.05 + 4 * error(600) < rates[0] < rates[1]


@pytest.mark.parametrize("model", [points.Poisson(3), points.MixedPoisson(3, 2), points.Thomas(10, 10, 0.02)])
def test_your_own_model_is_judged_rightly_and_stays_in_view(model):
    explorer = EnvelopeExplorer(model, simulations=39)
    clustered = isinstance(model, points.Thomas)
    assert ("null is true" in explorer.message) != clustered
    assert (explorer.rates["rank"] > 0.5) == clustered
    assert curve(explorer, "envelope", "data")[1].max() <= explorer._chart.figure.y_range.end


@pytest.mark.parametrize(
    ("preset", "verdict", "tone"),
    [
        ("A trend, found", "Poisson with a trend. That is right", "good"),
        ("A trend passes for clustering", "clustered. That is wrong", "bad"),
        ("Clusters pass for a trend", "Poisson with a trend. That is wrong", "bad"),
        ("Poisson passes for regular", "regular. That is wrong", "bad"),
    ],
)
def test_the_bandwidth_decides_the_verdict(preset, verdict, tone):
    remote = Remote(explorer := InhomogeneityExplorer(**InhomogeneityExplorer.presets[preset]))
    assert verdict in remote.sentence
    assert remote.controls["sentence"]["tone"] == tone
    assert (explorer.test.p_value > 0.05) == verdict.startswith("Poisson")
    assert ("takes the estimate as the true" in remote.sentence) != explorer.refit


@pytest.mark.parametrize("leave_out", [True, False])
def test_the_curves_use_the_kernel_estimate_of_your_own_pattern(leave_out):
    X = points.Binomial(80).sample(ELL, 1)
    explorer = InhomogeneityExplorer(X, bandwidth=0.03, leave_out=leave_out)
    r, shown = curve(explorer, "envelope", "data")
    rates = np.maximum(points.intensity_at_points(X, 60, leave_out=leave_out), X.intensity / 10)
    rates *= np.sum(1 / rates) / ELL.volume
    assert shown == pytest.approx(points.inhomogeneous_l(X, rates, r).value - r)
    assert curve(explorer, "sweep", "found")[:, 0] == pytest.approx([0.03, shown.mean()])
    assert not curve(explorer, "sweep", "truth").size
    assert "That is" not in explorer.message
    assert explorer.intensity.mass() == pytest.approx(80, rel=0.02)
    assert np.array_equal(explorer._map._image.data["image"][0].T, explorer.intensity.values, equal_nan=True)


def test_ten_points_survive_nearly_empty_simulations(monkeypatch):
    X = points.Binomial(10).sample(UNIT, 1)
    draws = iter([X[:0], X[:1], *(points.Binomial(10).sample(UNIT, seed) for seed in range(37))])
    monkeypatch.setattr(points.Poisson, "sample", lambda *_: next(draws))
    assert len(InhomogeneityExplorer(X).test.simulated) == 37


@pytest.mark.thorough
def test_a_fair_bandwidth_seldom_rejects_a_trend():
    explorer, rejected = InhomogeneityExplorer(), 0
    for explorer.seed in range(100):
        rejected += explorer.test.p_value <= 0.05
    assert rejected <= stats.binom(100, 0.05).ppf(1 - 1e-4)


@pytest.mark.parametrize("family", ["thomas", "matern"])
def test_the_curves_and_the_shades_are_those_of_the_contrast(family):
    explorer = ContrastExplorer(family=family, power=0.5)
    explorer.fit()
    explorer.update(parents=10, scale=0.1)
    X, make = explorer.pattern, type(explorer.model)
    r, data = curve(explorer, "k", "data")
    k, best = points.k_function(X, r), explorer.best
    assert explorer.model == make(10, len(X) / 10, 0.1)
    assert data == pytest.approx(k.value - np.pi * r**2)
    for name, model in ("hand", explorer.model), ("best", best.model):
        assert curve(explorer, "k", name)[1] == pytest.approx(model.k(r) - np.pi * r**2)
    own = np.mean((k.value**0.5 - explorer.model.k(r) ** 0.5) ** 2)
    assert f"contrast {own:.3g}. That is {own / best.contrast:.2f} times the least" in explorer.message
    (image,) = explorer._surface._image.data["image"]
    assert len(np.unique(image)) == 7
    for row, column in np.argwhere(image < 5)[::7]:
        model = make(2 * 150 ** ((column + 0.5) / 64), 1, 0.004 * 62.5 ** ((row + 0.5) / 64))
        ratio = points.contrast(k, model, 0.5) / best.contrast
        assert image[row, column] == np.sum(ratio >= np.array([1.2, 1.5, 2, 4, 16, 64]))


def test_a_drag_moves_the_model_and_fit_finds_the_minimum():
    remote = Remote(explorer := ContrastExplorer())
    remote.drag("surface", (0, 0), (1, -2))
    assert (explorer.parents, explorer.scale) == (10, 0.01)
    assert places(explorer._surface._marks["hand"]._source).tolist() == [[1, -2]]
    remote.drag("surface", (0, 0), (9, -9))
    assert (explorer.parents, explorer.scale) == (300, 0.004)
    assert not curve(explorer, "k", "best").size
    remote.event("press", "fit")
    assert "1.00 times the least" in remote.sentence
    remote.event("preset", value="Nothing to fit")
    remote.event("press", "fit")
    assert "no clustering" in remote.sentence


def test_the_fit_does_not_depend_on_the_unit_of_length():
    small = points.Thomas(20, 8, 0.04).sample(Polygon([[0, 0], [1, 0], [1, 0.5], [0.5, 0.5], [0.5, 1], [0, 1]]), 1)
    explorers = [ContrastExplorer(X) for X in (small, PointPattern(ORIGIN + 2000 * small.coords, ELL))]
    for explorer in explorers:
        explorer.fit()
    a, b = explorers
    assert (a.parents, a.scale, 2000 * a.model.sigma) == pytest.approx((b.parents, b.scale, b.model.sigma), rel=1e-3)


def test_a_best_model_beyond_the_sliders_is_not_marked_at_their_end():
    explorer = ContrastExplorer(points.Thomas(600, 3, 0.003).sample(UNIT, 1), reach=0.05)
    explorer.fit()
    assert "beyond the sliders" in explorer.message
    assert not len(places(explorer._surface._marks["best"]._source))


@pytest.mark.parametrize(
    ("make", "given", "words"),
    [
        (EnvelopeExplorer, points.Strauss(100, 0.5, 0.05), "stationary"),
        (EnvelopeExplorer, points.Poisson(0), "no points"),
        (ContrastExplorer, PointPattern([], UNIT), "10 to 5,000"),
        (InhomogeneityExplorer, points.Binomial(20).sample(Box((0, 1)), 1), "in the plane"),
        (InhomogeneityExplorer, np.zeros((20, 2)), "PointPattern"),
    ],
)
def test_bad_input_is_explained(make, given, words):
    with pytest.raises(ValueError, match=words):
        make(given)
