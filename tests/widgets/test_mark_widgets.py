import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from spatialedu import points
from spatialedu.core import Box, PointPattern, Polygon
from spatialedu.plots import Chart, theme
from spatialedu.plots.panel import Panel
from spatialedu.widgets import LabellingExplorer, MarkExplorer
from tests.widgets.remote import Remote

pytestmark = pytest.mark.filterwarnings("error")

UNIT, ORIGIN = Box((0, 1), (0, 1)), np.array([5e5, 5.4e6])
ELL = Polygon(ORIGIN + 1000 * np.array([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]))
TREES = points.mark(
    points.Binomial(90).sample(ELL, 1),
    pd.DataFrame({"height": np.arange(90.0), "kind": ["ash", "oak"] * 45, "age": 3, "plot": list("abc") * 30}),
)


@pytest.fixture(autouse=True)
def without_serialising_figures(monkeypatch):
    """That is slow, and the tests of every widget cover it."""
    monkeypatch.setattr(Chart, "snapshot", Panel.snapshot)


def places(source):
    return np.column_stack([source.data["x"], source.data["y"]])


def curve(widget, panel, name):
    return places(widget._panels[panel]._lines[name]).T


def test_the_links_the_cloud_and_the_sentence_are_of_the_pairs_at_r():
    explorer = MarkExplorer()
    X = explorer.pattern
    i, j = np.nonzero(np.abs(cdist(X.coords, X.coords) - 0.04) < explorer._half)
    assert sorted(map(tuple, places(explorer._cloud._dots))) == sorted(zip(X.marks[i], X.marks[j], strict=True))
    links = explorer._map._links.data
    assert len(links["x0"]) == len(i) // 2
    assert np.hypot(links["x1"] - links["x0"], links["y1"] - links["y0"]) == pytest.approx(0.04, abs=explorer._half)
    assert f"{len(i) // 2} pairs are about 0.04 apart" in explorer.message
    assert f"correlation {np.corrcoef(X.marks[i], X.marks[j])[0, 1]:.2f}," in explorer.message
    assert f"mean {theme.short(X.marks[i].mean())}, against {theme.short(X.marks.mean())} " in explorer.message


@pytest.mark.parametrize(
    ("panel", "third", "estimator", "formula"),
    [
        ("third", "E", points.mark_mean, "mark_mean"),
        ("third", "V", points.mark_variance, "mark_variance"),
        ("k", "E", points.mark_correlation, "mark_correlation"),
        ("gamma", "E", points.mark_variogram, "mark_variogram"),
    ],
)
def test_each_chart_shows_the_function_in_its_title(panel, third, estimator, formula):
    explorer = MarkExplorer(third=third)
    r, found = curve(explorer, panel, "found")
    summary = estimator(explorer.pattern, r=r, correction="none", bandwidth=explorer._half)
    assert explorer._panels[panel].state["title"] == f"{summary.name}(r)"
    assert found == pytest.approx(summary.value)
    assert curve(explorer, panel, "null")[1] == pytest.approx(summary.theory)
    assert curve(explorer, panel, "theory")[1] == pytest.approx(getattr(explorer.model, formula)(r))


def test_shuffling_keeps_the_points_and_the_marks_but_not_their_link():
    explorer = MarkExplorer(r=0.02)
    X, before = explorer.pattern, places(explorer._cloud._dots)
    explorer.shuffled = True
    after = places(explorer._cloud._dots)
    assert np.array_equal(explorer.pattern.coords, X.coords)
    assert sorted(explorer.pattern.marks) == sorted(X.marks)
    assert abs(np.corrcoef(after.T)[0, 1]) < 4 / (len(after) / 2) ** 0.5 < np.corrcoef(before.T)[0, 1]
    assert not curve(explorer, "gamma", "theory").size


@pytest.mark.parametrize(
    ("preset", "name", "low", "high"),
    [
        ("Independent marks", "E", 0.85, 1.15),  # over 100 points, of a mark whose deviation is 0.45 of its mean
        ("Sizes follow the soil", "γ_m", 0, 0.3),
        ("Crowding in clusters", "E", 1.1, 2),
        ("Room to grow", "E", 0, 0.6),
        ("Longleaf pines", "k_mm", 0, 0.5),
    ],
)
def test_presets_show_their_effect_at_short_distances(preset, name, low, high):
    summary = MarkExplorer(**MarkExplorer.presets[preset]).summaries[name]
    assert low < summary.value[0] / summary.theory[0] < high


def test_a_column_of_your_own_table_in_metres():
    explorer = MarkExplorer(TREES, "height", r=0.1)
    assert np.array_equal(explorer.pattern.marks, TREES.marks["height"])
    assert "about 200 apart" in explorer.message
    assert "against 44.5 " in explorer.message
    sizes = explorer._map._circles.data["size"]
    assert sizes[80] == pytest.approx(2 * sizes[40])


def test_centred_marks_are_not_divided_by_their_mean():
    explorer = MarkExplorer(points.mark(TREES, np.arange(90) - 44.5))
    assert explorer._panels["k"].state["title"] == "κ_mm(r)"
    assert "less the least" in explorer._map.state["key"][0][0]


def test_distances_without_pairs_are_explained():
    X = PointPattern([[x, y] for x in np.linspace(0, 1, 4) for y in np.linspace(0, 1, 4)], UNIT, np.arange(16.0))
    remote = Remote(MarkExplorer(X))
    assert "Hardly any pair" in remote.sentence
    assert remote.panels["cloud"]["veil"] == "No pairs."


@pytest.mark.parametrize(
    ("make", "X", "column", "words"),
    [
        (MarkExplorer, TREES, None, "column"),
        (MarkExplorer, TREES, "kind", "needs numbers"),
        (MarkExplorer, TREES, "age", "All marks are 3"),
        (MarkExplorer, TREES[:9], "height", "10 to 3,000"),
        (MarkExplorer, points.mark(TREES, np.r_[np.nan, 1:90]), None, "missing"),
        (LabellingExplorer, TREES, "plot", "3 types"),
        (LabellingExplorer, TREES, "age", "one type"),
        (LabellingExplorer, PointPattern(TREES.coords, ELL), None, "no marks"),
    ],
)
def test_bad_marks_are_explained(make, X, column, words):
    with pytest.raises(ValueError, match=words):
        make(X, column)


@pytest.mark.parametrize(
    ("preset", "rejected", "sign"),
    [
        ("A disease strikes at random", "shift", 1),
        ("Two species, unaware", "relabel", -1),
        ("Hosts and parasites", "shift", 1),
        ("Territories", "relabel", -1),
        ("The rabbit's retina", "relabel", 1),
    ],
)
def test_presets_reject_the_null_that_is_false(preset, rejected, sign):
    explorer = LabellingExplorer(**LabellingExplorer.presets[preset])
    test = explorer.tests[rejected]
    assert test.p_value <= 0.05
    assert sign * (test.value - test.central)[test.outside][0] > 0
    relabel, shift = (test.p_value <= 0.05 for test in explorer.tests.values())
    assert ("look independent" in explorer.message) == (relabel and not shift)
    assert ("labels look random" in explorer.message) == (shift and not relabel)
    assert ("Both" in explorer.message) == (shift and relabel)


def test_the_bands_are_those_of_the_two_tests():
    explorer = LabellingExplorer()
    for name, test in explorer.tests.items():
        (r, shown), chart = curve(explorer, name, "data"), explorer._panels[name]
        assert shown == pytest.approx(points.cross_l(explorer.pattern, "a", "b", r).value - r)
        assert np.array([chart._band.data["y1"], chart._band.data["y2"]]) + r == pytest.approx(
            np.array([test.lower, test.upper])
        )
        assert places(chart._outside._source)[:, 0].tolist() == r[test.outside].tolist()
        assert f"p = {test.p_value:.3g}," in chart.state["title"]
    # Labels by lot give the L of all points, and shifts give r.
    assert explorer.tests["relabel"].central == pytest.approx(points.l_function(explorer.pattern, r).value, rel=0.05)
    assert explorer.tests["shift"].central == pytest.approx(r, abs=0.005)


def test_a_drag_shifts_the_second_type_and_a_shuffle_moves_nothing():
    remote = Remote(explorer := LabellingExplorer())
    X, test = explorer.pattern, explorer.tests["shift"]
    remote.drag("map", (0.1, 0.1), (0.4, 0.2))
    remote.drag("map", (0.5, 0.5), (0.5, 0.9))
    first, second = (places(dots._source) for dots in explorer._dots)
    assert first == pytest.approx(X.coords[X.marks == "a"])
    assert second == pytest.approx((X.coords[X.marks == "b"] + (0.3, 0.5)) % 1)
    r, other = curve(explorer, "shift", "other")
    assert other == pytest.approx(points.cross_l(explorer.shown, "a", "b", r).value - r)
    assert explorer.tests["shift"] is test
    remote.event("press", "shuffle")
    assert np.array_equal(explorer.shown.coords, X.coords)
    assert sorted(explorer.shown.marks) == sorted(X.marks) != explorer.shown.marks.tolist() != X.marks.tolist()
    remote.event("press", "restore")
    assert explorer.shown is X
    assert not curve(explorer, "shift", "other").size


def test_a_polygon_can_be_relabelled_but_not_shifted():
    remote = Remote(explorer := LabellingExplorer(TREES, "kind"))
    remote.drag("map", ORIGIN, ORIGIN + 300)
    assert explorer.shown is explorer.pattern
    assert list(explorer.tests) == ["relabel"]
    assert "rectangle" in remote.panels["shift"]["veil"]
    assert "shift" not in remote.sentence
    assert [label for label, _ in explorer._map.state["key"]] == ["ash", "oak"]


def test_a_large_pattern_gets_fewer_simulations_but_keeps_the_level():
    X = points.mark(points.Binomial(2001).sample(UNIT, 1), np.arange(2001) < 1000)
    test = LabellingExplorer(X, reach=0.05).tests["relabel"]
    assert (len(test.simulated), test.level) == (19, 0.05)


def test_counts_within_a_hard_core_are_all_zero():
    explorer = MarkExplorer(marking="count", ground="hardcore", scale=0.02)
    assert "All marks are 0" in explorer.message
    assert all(chart.figure.y_range.start < chart.figure.y_range.end for chart in explorer._charts)
