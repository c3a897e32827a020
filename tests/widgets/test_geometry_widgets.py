"""The widgets of chapters 8 and 9 show what they claim."""

import numpy as np
import pytest
import shapely
from scipy import stats

import spatialedu as se
from spatialedu import points, sets, widgets
from tests.points.cases import SQUARE
from tests.widgets.remote import Remote


def bars(chart, name):
    return chart._bars[name].data["top"]


def line(chart, name):
    return chart._lines[name].data["y"]


@pytest.mark.parametrize("preset", widgets.ShotNoiseExplorer.presets)
def test_the_histogram_of_a_shot_noise_follows_its_formula(preset):
    explorer = widgets.ShotNoiseExplorer()
    explorer.preset(preset)
    shares, chances = bars(explorer._law, "simulated"), line(explorer._law, "formula")
    assert chances.sum() > 0.75
    assert (np.abs(shares - chances) <= 4.5 * np.sqrt(np.abs(chances) / 2000) + 1e-3).all()


def test_the_shot_noise_at_a_clicked_place_and_the_exponent_two():
    remote = Remote(explorer := widgets.ShotNoiseExplorer(stats.lognorm(0.5), intensity=2))
    remote.click("response", 0.8, 0)
    remote.click("map", 1, -2)
    X = explorer.pattern
    value = X.marks @ np.exp(-np.sum((X.coords - (1, -2)) ** 2, axis=1) / 0.8**2)
    assert float(remote.panels["map"]["title"].split()[-1]) == pytest.approx(value, rel=0.01)
    explorer.update(response="power", exponent=2)
    assert "must be above 2" in remote.sentence
    assert remote.panels["map"]["veil"]
    with pytest.raises(ValueError, match="no mean"):
        widgets.ShotNoiseExplorer(stats.pareto(1))


def test_the_series_diverges_from_two_points_in_the_disc_on():
    remote = Remote(explorer := widgets.SeriesExplorer(process="mixed", radius=0.75))
    assert "converges, and" in remote.sentence
    remote.click("map", 0.8, 0)
    remote.click("sums", 3.2, 0)
    mu = np.pi * 0.8**2
    assert "diverges" in remote.sentence
    assert explorer.truncated == pytest.approx(1 - mu + 0.75 * mu**2 - 0.5 * mu**3)
    own = widgets.SeriesExplorer(points.Ginibre(400, 0.5))
    exact = line(own._voids, "exact")
    assert own.law.mean == pytest.approx(np.pi * 0.7**2)
    assert np.abs(own._simulated.data["y"] - exact).max() < 4.5 * 0.025
    with pytest.raises(ValueError, match="no formula"):
        widgets.SeriesExplorer(points.MaternII(1, 1))


def test_a_dragged_spectrum_exists_up_to_one():
    remote = Remote(explorer := widgets.DeterminantalExplorer([1, 1, *[0] * 11]))
    assert explorer.model.spectrum.sum() == pytest.approx(5 + 4 * (2 - 2**0.5))
    remote.click("spectrum", 1.1, 1.5)
    assert "No such process" in remote.sentence
    assert remote.panels["map"]["veil"]
    explorer.alpha = -0.5
    assert not remote.panels["map"]["veil"]
    explorer.spectrum = np.zeros(13)
    assert "no points" in remote.sentence


def test_a_pinned_point_has_a_hole_round_it_and_the_pairs_follow_g():
    remote = Remote(explorer := widgets.DeterminantalExplorer(shape="flat", peak=1))
    middles = explorer._simulated.data["x"]
    theory = np.interp(middles, explorer._pairs._lines["theory"].data["x"], line(explorer._pairs, "theory"))
    assert explorer._simulated.data["y"] == pytest.approx(theory, abs=0.08)
    remote.click("map", 0.3, -0.2)
    explorer._draw_later = lambda: None
    near = 0
    for explorer.seed in range(60):
        near += explorer.pattern.count(se.Disc((0.3, -0.2), 0.05))
    assert near <= 9  # 2.7 are expected, and 19 round a fixed place


def test_darts_find_the_cell_under_them():
    remote = Remote(explorer := widgets.CellExplorer(points.MaternCluster(20, 5, 0.05), picks=10))
    remote.click("map", 3, -4)
    X = explorer.model.sample(se.Box((-16, 16), (-16, 16)), 1)
    assert explorer.by_dart[-1] == sets.voronoi(X).areas[np.hypot(*(X.coords - (3, -4)).T).argmin()]
    assert len(explorer.by_dart) == len(explorer.by_nucleus) + 1
    explorer.preset("Equal cells")
    assert np.r_[explorer.by_dart, explorer.by_nucleus] == pytest.approx(1)


@pytest.mark.parametrize(("process", "variance"), [("poisson", 1), ("cluster", 7), ("mixed", 1 + 400 / 2)])
def test_the_spread_of_growing_averages(process, variance):
    remote = Remote(explorer := widgets.ErgodicExplorer(process=process))
    remote.click("map", 10, 3)
    assert explorer.side == 20
    assert 20 * explorer.averages.std() == pytest.approx(variance**0.5, rel=0.4)
    assert ("not ergodic" in remote.sentence) == (process == "mixed")


@pytest.mark.parametrize("probe", ["pair", "segment", "disc"])
@pytest.mark.parametrize("grain", ["discs", "sticks"])
def test_the_estimated_capacity_follows_the_formula(probe, grain):
    explorer = widgets.BooleanExplorer(probe=probe, grain=grain, radius=0.25, spread=0.3)
    assert line(explorer._chances, "estimate") == pytest.approx(line(explorer._chances, "theory"), abs=0.05)
    if probe == "segment":
        assert explorer.capacity == pytest.approx(explorer.model.capacity(shapely.LineString([(0, 0), (1, 0)])))


def test_a_probe_over_your_own_image():
    remote = Remote(widgets.BooleanExplorer(sets.BinaryImage.from_picture([[1] * 20 + [0] * 20] * 40)))
    for x, verdict in (2, "hit"), (5.3, "hit"), (5.8, "missed"):
        remote.click("map", x, 5)
        assert remote.panels["map"]["title"].endswith(verdict)
    with pytest.raises(ValueError, match="from_picture"):
        widgets.BooleanExplorer(np.eye(30))


def test_only_the_uniform_distance_hits_a_disc_equally_everywhere():
    remote = Remote(explorer := widgets.LineExplorer(count=100, alignment=0.5))
    remote.drag("map", (0, 0), (3, 4))
    assert explorer.origin == pytest.approx([0.51, 0.68])
    assert line(explorer._hits, "simulated") == pytest.approx(15, abs=4.5 * 0.25)
    remote.click("strip", 1, 0)
    assert explorer._placed.offsets_from(explorer.origin) == pytest.approx([0])
    explorer.update(recipe="midpoint", alignment=0)
    assert line(explorer._hits, "simulated")[0] == pytest.approx(100 * 0.15**2, abs=0.5)


def test_the_coverage_map_is_drawn_north_up_and_its_stations_are_dragged():
    stations = se.PointPattern([[0.25, 0.75]], SQUARE)
    remote = Remote(explorer := widgets.CoverageExplorer(stations, noise=1))
    assert explorer.covered == pytest.approx(np.pi / 64, rel=0.01)
    for row, column in (64, 64), (200, 100):
        remote.drag("map", (64, 64), (column, row), 1)
        centre = np.argwhere(np.reshape(remote.panels["map"]["pixels"], (256, 256))).mean(axis=0)
        assert centre == pytest.approx([row, column], abs=1)
    explorer.exponent = 2
    assert "must be above 2" in remote.sentence


def test_a_dense_map_is_covered_as_the_formula_says_and_a_grid_does_better():
    explorer = widgets.CoverageExplorer(intensity=2, noise=0, exponent=2.5)
    poisson = explorer.covered
    assert poisson == pytest.approx(np.sinc(0.8), abs=0.06)
    explorer.layout = "grid"
    assert explorer.covered > poisson + 0.03


def test_the_verdict_on_ergodicity_comes_from_the_model():
    nearly_alike = points.Mixture([points.Poisson(1), points.Poisson(1.1)])
    assert "not ergodic" in widgets.ErgodicExplorer(nearly_alike, average="neighbour").message
    assert "not ergodic" not in widgets.ErgodicExplorer(points.ShiftedGrid(2)).message
    with pytest.raises(ValueError, match="too slow for a determinantal"):
        widgets.ErgodicExplorer(points.Ginibre(1))
