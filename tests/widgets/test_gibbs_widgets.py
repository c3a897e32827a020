import re

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist, pdist

from spatialedu import points
from spatialedu.core import Box, Estimate, PointPattern, Polygon, Raster
from spatialedu.plots import Chart, theme
from spatialedu.plots.panel import Panel
from spatialedu.widgets import BirthDeathExplorer, PapangelouExplorer
from tests.widgets.remote import Remote

pytestmark = pytest.mark.filterwarnings("error")

UNIT, ORIGIN = Box((0, 1), (0, 1)), np.array([5e5, 5.4e6])
ELL = Polygon(ORIGIN + 1000 * np.array([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]))
FIRST, *OTHERS = PapangelouExplorer.presets


@pytest.fixture(autouse=True)
def without_serialising_figures(monkeypatch):
    """That is slow, and the tests of every widget cover it."""
    monkeypatch.setattr(Chart, "snapshot", Panel.snapshot)


def places(source):
    return np.column_stack([source.data["x"], source.data["y"]])


def bars(chart):
    return np.array([source.data["top"] for source in chart._bars])


def number(pattern, text):
    return float(re.search(pattern, text)[1])


def test_the_poisson_preset_shows_a_poisson_count():
    explorer = BirthDeathExplorer(playing=False)
    explorer.preset("Poisson")
    explorer.run(200_000)
    counts, law = explorer._counts, explorer._law._bars.data
    # The count forgets in about two lifetimes, so 100,000 steps are worth some 125 independent counts.
    assert counts.mean() == pytest.approx(100, abs=4 * 10 / 125**0.5)
    assert counts.var() == pytest.approx(100, rel=4 * (1 / 125) ** 0.5)
    assert f"about {counts.mean():.0f} points, where β alone would give 100." in explorer.message
    assert f"count is {counts.var():.0f} so far" in explorer.message
    classes = list(zip(law["left"], law["right"], strict=True))
    assert law["top"] == pytest.approx([np.mean((counts > a) & (counts < b)) for a, b in classes])
    chances = [np.diff(stats.poisson(counts.mean()).cdf(ends))[0] for ends in classes]
    assert explorer._law._law.data["y"] == pytest.approx(chances)
    assert np.array_equal(places(explorer._map._discs), explorer.pattern.coords)
    assert [200_100, len(explorer.pattern)] in places(explorer._trace._lines["count"]).tolist()


def test_counts_one_step_apart_do_not_pass_for_an_equilibrium():
    remote = Remote(explorer := BirthDeathExplorer(gamma=1, speed=1))
    explorer.run(1500)
    for _ in range(40):
        explorer._advance()
    remote.set("playing", False)
    assert "not yet forgotten" in remote.sentence
    assert remote.panels["law"]["veil"]


@pytest.mark.thorough
def test_a_slow_start_is_left_out_of_the_counts():
    explorer = BirthDeathExplorer(interaction="components", beta=600, gamma=0.1, radius=0.16, playing=False)
    explorer.run(40_000)
    assert explorer._counts.min() > 600 - 5 * 600**0.5  # with one component, the law is nearly Poisson


@pytest.mark.parametrize("preset", ["Hard core", "Packed tight", "Pairs, but no triples"])
def test_presets_forbid_what_they_say(preset):
    explorer = BirthDeathExplorer(playing=False)
    explorer.preset(preset)
    explorer.start_crowded()
    assert len(explorer.pattern) == 600
    explorer.run(20_000)
    near = (cdist(*[explorer.pattern.coords] * 2) <= explorer.radius) - np.eye(len(explorer.pattern))
    assert near.any() == ("Pairs" in preset)
    assert not np.trace(near @ near @ near)
    assert explorer._map._shape.radius == explorer.radius / 2


@pytest.mark.parametrize("preset", ["Saturated clusters", "Droplets"])
def test_attractive_presets_settle_above_beta(preset):
    explorer = BirthDeathExplorer(playing=False)
    explorer.preset(preset)
    explorer.run(20_000)
    assert 1.5 * explorer.beta < number(r"about (\d+) points", explorer.message) < 1000


def test_a_chain_without_a_model_runs_away_and_can_be_brought_back():
    explorer = BirthDeathExplorer(playing=False)
    explorer.preset("No such process")
    explorer.run(20_000)
    assert f"stopped at {len(explorer.pattern):,} points" in explorer.message
    assert explorer._law.state["veil"] == "There is no equilibrium."
    explorer.gamma = 0.5
    assert len(explorer.pattern) == 1200
    explorer.run(10_000)
    assert len(explorer.pattern) < 50


def test_a_stopped_chain_shows_no_equilibrium():
    explorer = BirthDeathExplorer(interaction="geyer", beta=600, gamma=3, radius=0.16, playing=False)
    explorer.run(20_000)
    assert "stopped" in explorer.message
    assert "stopped" in explorer._law.state["veil"]


def test_one_step_explains_itself():
    explorer, seen = BirthDeathExplorer(beta=60, gamma=0.5, radius=0.15), set()
    explorer.run(1000)
    for _ in range(60):
        before = explorer.pattern.coords
        explorer.step()
        birth, accepted = "A birth" in explorer.message, "was accepted" in explorer.message
        (ring,) = places((explorer._map._accepted if accepted else explorer._map._rejected)._source)
        rate, n = 60 * 0.5 ** (np.sum(cdist([ring], before) <= 0.15) - (not birth)), len(before)
        assert f"n = {n} and λ* = {theme.short(rate)} there" in explorer.message
        chance = min(1, rate / (n + 1) if birth else n / rate)
        assert number(r"= ([\d.]+), and it", explorer.message) == pytest.approx(chance, abs=0.0051)
        assert len(explorer.pattern) - n == accepted * (1 if birth else -1)
        seen.add((birth, accepted))
    assert len(seen) == 4
    assert not explorer.playing


def test_a_refused_update_keeps_gamma():
    explorer = BirthDeathExplorer(interaction="area", gamma=25, playing=False)
    before = explorer.settings
    with pytest.raises(ValueError, match="beta"):
        explorer.update(interaction="triplets", beta=-1)
    assert explorer.settings == before
    explorer.interaction = "triplets"
    assert explorer.gamma == 1


def test_the_sliders_suit_a_window_in_metres():
    remote = Remote(explorer := BirthDeathExplorer(window=ELL, gamma=0, radius=0.05, playing=False))
    explorer.run(15_000)
    assert remote.controls["beta"]["label"] == "β |W|"
    assert "β alone would give 150." in explorer.message
    assert ELL.contains(explorer.pattern.coords).all()
    assert 1 < pdist(explorer.pattern.coords).min() / (0.05 * 3e6**0.5) < 1.2


@pytest.mark.parametrize(
    "model",
    [
        points.Strauss(lambda u: 120.0 * (u[:, 0] < 0.5), 0, 0.1),
        points.ConditionalIntensity(lambda u: 120.0 * (u[:, 0] < 0.5), lambda lags: not len(lags), 0.1),
    ],
)
def test_a_chain_for_your_own_model_with_a_trend(model):
    remote = Remote(explorer := BirthDeathExplorer(model, playing=False))
    explorer.run(2000)
    assert explorer.pattern.coords[:, 0].max() < 0.5
    assert pdist(explorer.pattern.coords).min() > 0.1
    assert explorer._trace._lines["free"].data["y"] == pytest.approx(60, rel=0.05)
    assert not {"beta", "gamma", "radius"} & remote.usable().keys()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: BirthDeathExplorer(points.Poisson(5)), "Gibbs model"),
        (lambda: BirthDeathExplorer(window=Box((0, 1))), "in the plane"),
        (lambda: BirthDeathExplorer().run(-1), "steps"),
        (lambda: PapangelouExplorer(points.Strauss), "Gibbs model"),
        (lambda: PapangelouExplorer(X=points.Binomial(1001).sample(UNIT, 1)), "at most 1,000"),
        (lambda: PapangelouExplorer(gamma=2), "gamma"),
    ],
)
def test_bad_input_is_explained(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_the_surface_the_bars_and_the_sentence_are_those_of_strauss():
    explorer = PapangelouExplorer(beta=80, gamma=0.5)
    coords, surface = explorer.pattern.coords, explorer.surface
    near = (cdist(surface.centres, coords) <= 0.1).sum(axis=1)
    rates = 80 * 0.5**near
    assert surface.values.ravel() == pytest.approx(rates)
    assert explorer._map._image.data["image"][0].T.ravel() == pytest.approx(np.log(rates / 80))
    red = places(explorer._map._chosen._source)
    assert f"has λ* = {theme.short(80 * 0.5 ** (np.sum(cdist(red, coords) <= 0.1) - 1))}," in explorer.message
    assert f"n = {len(coords)} and ∫ λ* = {theme.short(rates.mean())}," in explorer.message
    own = (cdist(coords, coords) <= 0.1).sum(axis=1) - 1
    assert bars(explorer._here)[0].tolist() == np.bincount(np.minimum(own, 4), minlength=5).tolist()
    integrals = np.bincount(np.minimum(near, 4), rates, 5) / len(rates)
    assert bars(explorer._here)[1] == pytest.approx(integrals, abs=0.5)  # two different grids


@pytest.mark.parametrize("preset", [FIRST, *(pytest.param(name, marks=pytest.mark.thorough) for name in OTHERS)])
def test_gnz_holds_on_average_in_each_preset(preset):
    explorer = PapangelouExplorer(**PapangelouExplorer.presets[preset])
    counts, integrals = bars(explorer._average)
    assert not explorer._average.state["veil"]
    assert len(explorer.pattern) > 10
    # A class has about thrice the Poisson variance, as pairs come together; 60 snapshots are worth 20.
    assert (np.abs(counts - integrals) <= 4 * np.sqrt(3 * np.maximum(counts, integrals) / 20)).all()


@pytest.mark.release  # the tests of agreement do this for each model
@pytest.mark.parametrize("preset", PapangelouExplorer.presets)
def test_the_average_has_no_bias(preset):
    explorer, gaps = PapangelouExplorer(**PapangelouExplorer.presets[preset]), []
    for explorer.seed in range(16):
        gaps.append(np.diff(bars(explorer._average).sum(axis=1))[0])
    assert Estimate(gaps).agrees_with(0)


def test_points_are_added_dragged_and_removed():
    remote = Remote(explorer := PapangelouExplorer(X=PointPattern([[0.2, 0.2]], UNIT), gamma=0.5))
    remote.click("map", 0.8, 0.8)
    remote.click("map", 1.5, 0.5)
    assert explorer.pattern.coords.tolist() == [[0.2, 0.2], [0.8, 0.8]]
    assert "λ* = 60, given" in remote.sentence
    remote.drag("map", (0.8, 0.8), (0.2, 0.28))
    assert "λ* = 30, given" in remote.sentence
    remote.drag("map", (0.2, 0.28), (7, 0.5))
    remote.set("beta", 100)
    assert explorer.pattern.coords.tolist() == [[0.2, 0.2], [1, 0.5]]
    remote.event("press", "remove")
    assert explorer.pattern.coords.tolist() == [[0.2, 0.2]]
    remote.event("press", "clear")
    remote.event("press", "remove")
    assert "n = 0 and ∫ λ* = 100," in remote.sentence


def test_redrawing_changes_only_the_square_and_respects_the_outside():
    explorer, insides = PapangelouExplorer(beta=300, gamma=0, radius=0.07), set()
    outside = explorer.pattern.coords[~explorer._region.contains(explorer.pattern.coords)]
    for _ in range(3):
        explorer.redraw()
        coords = explorer.pattern.coords
        assert np.array_equal(coords[~explorer._region.contains(coords)], outside)
        assert pdist(coords).min() > 0.07
        insides.add(coords[explorer._region.contains(coords)].tobytes())
    assert len(insides) == 3


def test_a_model_with_too_many_points_says_so():
    remote = Remote(explorer := PapangelouExplorer(interaction="geyer", beta=300, gamma=3, radius=0.05))
    assert "No pattern was drawn" in remote.sentence
    assert remote.panels["average"]["veil"] in remote.sentence
    assert "Lower β" in remote.panels["average"]["veil"]
    remote.event("press", "redraw")
    assert "Nothing was changed" in remote.sentence
    explorer.gamma = 1
    assert "n = 0 and" in remote.sentence
    assert not remote.panels["average"]["veil"]


def test_a_huge_clump_does_not_overflow():
    clump = PointPattern(0.5 + 0.001 * np.random.default_rng(1).random((700, 2)), UNIT)
    explorer = PapangelouExplorer(X=clump, interaction="core", gamma=3, beta=10, radius=0.02)
    assert np.isfinite(bars(explorer._here)).all()
    assert explorer.surface.values.max() > 1e100


def test_your_own_pattern_in_a_polygon_in_metres():
    X = points.mark(points.Binomial(40).sample(ELL, 1), {"height": np.arange(40.0)})
    remote = Remote(explorer := PapangelouExplorer(X=X))
    surface = explorer.surface
    assert np.array_equal(np.isnan(surface.values.ravel()), ~ELL.contains(surface.centres))
    assert np.nanmax(surface.values) == pytest.approx(60 / 3e6)
    assert not remote.panels["average"]["veil"]
    remote.click("map", *ORIGIN + 1500)
    remote.drag("map", X.coords[0], ORIGIN + 1500, 5)
    assert np.array_equal(explorer.pattern.coords, X.coords)
    explorer.redraw()
    assert ELL.contains(explorer.pattern.coords).all()


def test_a_trend_in_beta_shows_in_the_surface():
    explorer = PapangelouExplorer(points.Strauss(Raster(np.array([[20.0], [60]]), UNIT), 0.5, 0.1))
    explorer.clear()
    assert explorer.surface.values[[0, -1], 0] == pytest.approx([20, 60])
    assert "mean β" in explorer._map.state["title"]
    explorer.preset("Hard core")
    assert "mean β" not in explorer._map.state["title"]


@pytest.mark.thorough
def test_a_conditional_intensity_of_your_own_gives_the_same_picture():
    X = points.Binomial(30).sample(UNIT, 1)
    own = PapangelouExplorer(points.ConditionalIntensity(60, lambda lags: 0.3 ** len(lags), 0.1), X)
    built_in = PapangelouExplorer(X=X)
    assert own.surface.values.ravel() == pytest.approx(built_in.model.papangelou(own.surface.centres, X))
    assert bars(own._here) == pytest.approx(bars(built_in._here))
    counts, integrals = bars(own._average).sum(axis=1)
    assert counts == pytest.approx(integrals, abs=4 * (3 * counts / 10) ** 0.5)


@pytest.mark.thorough
def test_a_crowd_gets_a_coarser_surface_and_is_not_simulated():
    explorer = PapangelouExplorer(X=points.Binomial(900).sample(UNIT, 1), interaction="area", gamma=1, radius=0.16)
    assert explorer.surface.values.size < 50**2
    assert bars(explorer._here).sum(axis=1) == pytest.approx([900, 60])
    assert "mean of 60 " in explorer._average.state["title"]
    explorer.update(beta=300, gamma=3)
    assert "too many neighbours" in explorer._average.state["veil"]


def test_a_new_seed_draws_from_the_model_that_is_set_with_it():
    explorer = PapangelouExplorer(gamma=1)
    explorer.update(gamma=0, seed=2)
    assert pdist(explorer.pattern.coords).min() > 0.1
    explorer.clear()
    with pytest.raises(ValueError, match="beta"):
        explorer.update(beta=0, seed=3)
    assert not len(explorer.pattern)


def test_a_chain_that_ran_away_moves_again_under_a_stable_model():
    explorer = BirthDeathExplorer(beta=300, gamma=2, playing=False)
    explorer.run(20_000)
    assert "stopped" in explorer.message
    explorer.update(interaction="geyer", gamma=0.8)
    explorer.run(20_000)
    assert len(explorer.pattern) < 400
