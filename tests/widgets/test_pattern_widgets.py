import numpy as np
import pytest
import shapely
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import spatialedu as se
from spatialedu import measures, points, widgets
from spatialedu.core import Box, Disc, Estimate, PointPattern
from spatialedu.plots import Chart
from spatialedu.plots.panel import Panel
from spatialedu.widgets._processes import MODELS, RUNS, pile_of, square
from tests.widgets.remote import Remote

UNIT = Box((0, 1), (0, 1))
SHARE = 4 * 0.5 / RUNS**0.5  # four times the largest standard error of a share of the runs


@pytest.fixture(autouse=True)
def without_serialising_figures(monkeypatch):
    """That is slow, and the tests of every widget cover it."""
    monkeypatch.setattr(Chart, "snapshot", Panel.snapshot)


def curve(widget, panel, name):
    data = widget._panels[panel]._lines[name].data
    return np.asarray(data["x"]), np.asarray(data["y"])


def rows(X):
    return set(map(tuple, X.coords))


def thomas_excess(r, parents, sigma):
    return -np.expm1(-(r**2) / (4 * sigma**2)) / parents


@pytest.mark.parametrize("name", MODELS)
def test_piled_realisations_are_independent_and_have_no_edge_effect(name):
    pile = pile_of(MODELS[name], square(7), 1)
    assert square(7).contains(pile.coords).all()
    assert Estimate(pile.totals(np.abs(pile.coords).max(axis=1) > 3.25)).agrees_with(49 - 6.5**2)
    top, bottom = (pile.totals(sign * pile.coords[:, 1] > 3.2) - 2.1 for sign in (1, -1))
    assert Estimate(top[:-1] * bottom[1:]).agrees_with(0)
    assert np.array_equal(pile.pattern(7), pile.coords[pile.run == 7])


@pytest.mark.parametrize(
    ("settings", "share"),
    [
        ({"retention": 0.3}, 0.3),
        ({"process": "cluster", "retention": 0.8}, 0.8),
        ({"rule": "matern1"}, np.exp(-np.pi / 4)),
        ({"rule": "matern2", "distance": 1}, -np.expm1(-np.pi) / np.pi),
        ({"process": "grid", "rule": "matern1", "distance": 1}, 0),
    ],
)
def test_thinning_keeps_the_right_share(settings, share):
    assert Estimate(widgets.ThinningExplorer(**settings).counts).agrees_with(16 * np.array([share, 1 - share]))


@pytest.mark.parametrize(("process", "covariance"), [("poisson", 0), ("grid", -4), ("mixed", 32)])
def test_kept_and_deleted_are_independent_for_poisson_only(process, covariance):
    explorer = widgets.ThinningExplorer(process=process)
    assert Estimate((explorer.counts - 8).prod(axis=1)).agrees_with(covariance)
    assert ("independent Poisson" in explorer.message) == (process == "poisson")


def test_thinning_keeps_its_coins_and_its_k():
    explorer = widgets.ThinningExplorer(process="cluster")
    before = rows(explorer.kept)
    explorer.retention = 0.6
    assert before < (before := rows(explorer.kept))
    explorer.side = 30
    assert before < rows(explorer.kept)
    r, theory = curve(explorer, "k", "theory")
    assert theory == pytest.approx(thomas_excess(r, 1 / 6, 0.3))
    assert not len(curve(widgets.ThinningExplorer(points.MixedPoisson(50, 2)), "k", "theory")[0])


def test_a_click_tells_the_fate_of_a_point():
    remote = Remote(explorer := widgets.ThinningExplorer(rule="matern1"))
    assert cdist(explorer.kept.coords, explorer.deleted.coords).min() > 0.5
    for X, words in (explorer.kept, "is kept"), (explorer.deleted, "delete each other"):
        remote.click("map", *X.coords[0])
        assert words in remote.sentence


def test_painting_deletes_under_the_brush():
    remote = Remote(explorer := widgets.ThinningExplorer())
    explorer.painting = [[1], [0]]
    assert explorer.kept.coords[:, 0].max() < 0 < explorer.deleted.coords[:, 0].min()
    before = rows(explorer.kept)
    remote.click("map", -5, 4)
    assert 0 < cdist(list(before - rows(explorer.kept)), [[-5, 4]]).max() < 2.2
    assert cdist(explorer.kept.coords, [[-5, 4]]).min() > 1.4


@pytest.mark.parametrize("move", ["gaussian", "sphere", "drift", "zoom", "warp"])
def test_displaced_poisson_points_have_the_intensity_of_theory(move):
    explorer = widgets.DisplacementExplorer(process="poisson", move=move, spread=1)
    measured, theory = (curve(explorer, "intensity", name)[1] for name in ("measured", "theory"))
    assert theory.mean() == pytest.approx(1 / 1.5**2 if move == "zoom" else 1)
    assert (np.abs(measured - theory) < 4 * np.sqrt(theory / 1332)).all()
    explorer.inflow = False
    leaks = curve(explorer, "intensity", "measured")[1][0] < 0.9 * measured[0]
    assert leaks == ("leaks" in explorer.message) == (move not in ("zoom", "warp"))


def test_displaced_clusters_are_wider_clusters():
    explorer = widgets.DisplacementExplorer(process="cluster", spread=0.4)
    (r, theory), (_, measured) = (curve(explorer, "g", name) for name in ("theory", "measured"))
    assert theory == pytest.approx(1 + 6 / np.pi * np.exp(-(r**2)), rel=0.02)  # σ² = 0.3² + 0.4²
    assert measured == pytest.approx(theory, rel=0.1)  # 2,700 clusters give an error of about 2%


@pytest.mark.parametrize("move", ["gaussian", "ball", "sphere"])
def test_steps_have_the_spread_and_keep_their_directions(move):
    explorer, steps = widgets.DisplacementExplorer(move=move, side=20), []
    for explorer.spread in 0.1, 0.2:
        arrows = explorer._map._arrows.data
        start, end = (np.column_stack([arrows[f"x{k}"], arrows[f"y{k}"]]) for k in (0, 1))
        steps.append((end - start)[np.abs(start).max(axis=1) < 8])
    assert steps[1] == pytest.approx(2 * steps[0])
    assert Estimate((steps[0] ** 2).mean(axis=1)).agrees_with(0.01)


@pytest.mark.parametrize(("process", "words"), [("poisson", "Slivnyak:"), ("mixed", "more likely"), ("grid", "less l")])
def test_palm_curves_follow_the_closed_forms(process, words):
    explorer = widgets.PalmExplorer(process=process)
    assert words in explorer.message
    r = curve(explorer, "cdf", "fixed")[0]
    area = np.pi * r**2
    g, f = {
        "poisson": (-np.expm1(-area), -np.expm1(-area)),
        "mixed": (1 - (1 + area / 2) ** -3, 1 - (1 + area / 2) ** -2),
        "grid": (1.0 * (r >= 1), area[r <= 0.5]),
    }[process]
    assert curve(explorer, "cdf", "typical")[1] == pytest.approx(g, abs=SHARE)
    assert curve(explorer, "cdf", "fixed")[1][: len(f)] == pytest.approx(f, abs=SHARE)
    assert curve(explorer, "cdf", "theory")[1] == pytest.approx(g)


def test_a_clicked_point_sees_beyond_the_window():
    remote = Remote(explorer := widgets.PalmExplorer(process="grid"))
    remote.click("map", *explorer.pattern.coords.max(axis=0))
    assert np.sort((explorer.view**2).sum(axis=1)) == pytest.approx(np.repeat([1, 2, 4], 4))
    explorer.reduced = False
    assert "sees 13 points" in remote.sentence
    explorer.resample()
    assert explorer.view is None


def test_atoms_are_dragged_placed_weighed_and_split():
    remote = Remote(explorer := widgets.ProhorovExplorer([[0.5, 0.5]], [[0.5, 0.5]]))
    remote.drag("map", (0.5, 0.5), (0.8, 0.9))
    assert explorer.distance == pytest.approx(0.5)
    assert "fails" in remote.sentence
    remote.click("map", 0.5, 0.9)
    remote.set("epsilon", 0.41)
    assert "works" in remote.sentence
    remote.set("mass", 0.3)
    assert explorer.distance == pytest.approx(0.7)
    for _ in range(6):
        remote.event("press", "split")
    assert "at most 6" in remote.sentence
    assert (len(explorer.nu), explorer.nu.mass()) == (6, pytest.approx(0.3))


@pytest.mark.parametrize("kind", ["poisson", "binomial", "mixed", "cox", "gamma", "dirichlet", "density"])
def test_masses_have_the_moments_of_theory(kind):
    explorer = widgets.MassExplorer(kind=kind)
    explorer.preset("Half shared")
    gaps = explorer.masses - 0.16 * (1 if kind == "dirichlet" else 40)
    assert Estimate(gaps).agrees_with(0)
    assert Estimate(gaps.prod(axis=1)).agrees_with(measures.mass_covariance(explorer.model, *explorer.regions, UNIT))


def test_sets_are_dragged_and_resized_within_the_square():
    remote = Remote(explorer := widgets.MassExplorer(kind="binomial"))
    remote.drag("map", (0.3, 0.5), (-9, -9))
    assert explorer.regions[0] == Box((0, 0.4), (0, 0.4))
    remote.drag("map", (0.4, 0.4), (9, 9))
    assert explorer.regions[0] == UNIT
    assert "is fixed" in remote.sentence


@pytest.mark.parametrize("gap", [0, 0.5, 3])
def test_voids_depend_on_the_area_of_the_union(gap):
    explorer = widgets.VoidExplorer()
    explorer.centres = [[2.5, 2.5], [2.5 - gap, 2.5]]
    r, theory = curve(explorer, "two", "poisson")
    areas = np.array([shapely.MultiPoint(explorer.centres).buffer(radius, quad_segs=64).area for radius in r])
    assert theory == pytest.approx(np.exp(-areas), abs=1e-3)
    assert curve(explorer, "two", "simulated")[1] == pytest.approx(theory, abs=SHARE)
    explorer.process = "mixed"
    assert curve(explorer, "two", "simulated")[1] == pytest.approx((1 + areas / 2) ** -2, abs=SHARE)


def test_the_nearer_disc_and_the_bump_follow_the_pointer():
    voids, campbell = Remote(widgets.VoidExplorer()), Remote(widgets.CampbellExplorer())
    for remote in voids, campbell:
        remote.drag("map", (1, 0), (-9, 1))
    assert voids.widget.centres.tolist() == [[-1, 0], [-2.5, 1]]
    assert campbell.widget.centre.tolist() == [-3.5, 1]
    assert campbell.widget.theory["mean"] == pytest.approx(0.4 * np.pi * 0.8**2, rel=2e-3)


@pytest.mark.parametrize("process", [*MODELS, "trend"])
def test_sums_agree_with_campbell_and_laplace_at_the_edge(process):
    explorer = widgets.CampbellExplorer(process=process, runs=RUNS)
    explorer.centre = [3, -2]
    sums, theory = explorer.sums, explorer.theory
    for name, values in {"mean": sums, "variance": (sums - theory["mean"]) ** 2, "laplace": np.exp(-sums)}.items():
        assert theory[name] is None or Estimate(values).agrees_with(theory[name]), name
    assert (theory["variance"] is None) == (process == "grid")
    explorer.runs = 50
    assert np.array_equal(explorer.sums, sums[:50])


@pytest.mark.parametrize("sigma", [0.3, 0.005])
def test_the_variance_of_a_sum_resolves_tight_clusters(sigma):
    explorer = widgets.CampbellExplorer(points.Thomas(20, 5, sigma / 10), width=0.5, height=1)
    assert explorer.theory["variance"] == pytest.approx(np.pi / 4 * (1 + 5 / (1 + 4 * sigma**2)), rel=1e-3)


def test_points_are_added_dragged_and_removed():
    X = PointPattern([[0, 0]], UNIT)
    remote = Remote(explorer := widgets.SummaryExplorer(X))
    assert remote.panels["L"]["veil"]
    remote.click("map", 2, 2)
    remote.click("map", 0.5, 0.5)
    remote.drag("map", (0.5, 0.5), (0.5, 0.2))
    assert explorer.pattern.coords.tolist() == [[0, 0], [0.5, 0.2]]
    remote.click("map", 0, 0)
    for correction, words in {"isotropic": "4.00", "translation": "2.50", "border": "1 of 2"}.items():
        explorer.update(correction=correction, r=0.1)
        assert words in remote.sentence
    explorer.remove()
    assert explorer.pattern.coords.tolist() == [[0.5, 0.2]]
    assert X.coords.tolist() == [[0, 0]]


@pytest.mark.parametrize("window", [Box((5e5, 5e5 + 90), (6e6, 6e6 + 50)), Disc((0, 0), 1e-6), "gordon"])
def test_summaries_of_a_students_own_pattern(window):
    X = se.datasets.load(window) if isinstance(window, str) else points.Binomial(50).sample(window, 1)
    r, shown = curve(widgets.SummaryExplorer(X), "L", "raw")
    shares = (pdist(X.coords) <= r[:, None]).mean(axis=1)
    assert (shown + r) / r[-1] == pytest.approx(np.sqrt(X.window.volume * shares / np.pi) / r[-1])


@pytest.mark.parametrize("family", ["thomas", "cluster", "cox", "matern1", "matern2", "grid", "cells", "poisson"])
def test_constructions_have_the_models_intensity_at_the_edge(family):
    explorer, counts = widgets.ProcessExplorer(family=family, intensity=100, scale=0.06, size=2), []
    for seed in range(60):
        explorer._trait_values["seed"] = seed  # without drawing the charts
        counts.append(np.sum(UNIT.boundary_distance(explorer.pattern.coords) < 0.05))
    assert Estimate(np.array(counts)).agrees_with(0.19 * explorer.model.intensity_in(2))


def test_constructions_keep_their_random_numbers():
    explorer = widgets.ProcessExplorer()
    r, theory = curve(explorer, "k", "theory")
    assert theory == pytest.approx(thomas_excess(r, 500 / 6, 0.02))
    before = explorer.pattern.coords
    explorer.scale = 0.022
    assert np.median(cdist(before, explorer.pattern.coords).min(axis=1)) < 0.002 * stats.rayleigh.ppf(0.7)
    kept = []
    for explorer.family in "matern1", "matern2", "matern3":
        assert pdist(explorer.pattern.coords).min() > 0.022
        kept.append(rows(explorer.pattern))
    assert kept[0] < kept[1]
    explorer.scale = 0.01
    assert len(explorer.pattern) > len(kept[2])


@pytest.mark.parametrize(
    ("make", "argument", "words"),
    [
        (widgets.ThinningExplorer, points.Binomial(5), "not stationary"),
        (widgets.PalmExplorer, points.Poisson(0), "no points"),
        (widgets.VoidExplorer, points.Poisson, "with its parameters"),
        (widgets.ProhorovExplorer, [[5, 5]], "Rescale"),
        (widgets.SummaryExplorer, PointPattern([0.5], Box((0, 1))), "in the plane"),
    ],
)
def test_unusable_arguments_are_explained(make, argument, words):
    with pytest.raises(ValueError, match=words):
        make(argument)


@pytest.mark.parametrize(
    ("make", "name", "value", "words"),
    [
        (widgets.ThinningExplorer, "painting", [[2]], "between 0 and 1"),
        (widgets.MassExplorer, "regions", (UNIT, UNIT.expanded(1)), "unit square"),
        (widgets.VoidExplorer, "centres", [0, 0], "two rows"),
        (widgets.CampbellExplorer, "centre", [9, 0], "give a point"),
    ],
)
def test_unusable_states_are_explained(make, name, value, words):
    with pytest.raises(ValueError, match=words):
        setattr(make(), name, value)
