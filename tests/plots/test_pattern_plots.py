import numpy as np
import pytest

import spatialedu as se
from spatialedu import measures, points
from spatialedu.core import Box, Disc, Estimate, PointPattern, Raster
from spatialedu.plots.summaries import running_mean

UNIT, MODEL = Box((0, 1), (0, 1)), points.Thomas(10, 5, 0.05)
X, R = MODEL.sample(UNIT, 1), np.linspace(0.01, 0.2, 20)
IMAGE = Raster(np.arange(6.0).reshape(3, 2), UNIT)


def drawn(chart):
    tables = [renderer.data_source.data for renderer in chart.figure.renderers]
    return [np.column_stack([table["x"], table["y"]]) for table in tables if len(table.get("y", ()))]


@pytest.mark.parametrize(
    ("thing", "title"),
    [
        (PointPattern([], UNIT), "0 points"),
        (PointPattern([0.5], Box((0, 1))), "1 point"),
        (points.Binomial(9).sample(Box(*[(0, 1)] * 3), 1), "9 points, from above, by z"),
        (points.Binomial(60_000).sample(UNIT, 1), "60,000 points, of which 50,000 are shown"),
        (Disc((0, 0), 1), "Window"),
        (measures.Atoms([0, 1], [1, 2]), "Total mass 3"),
        (measures.Atoms(np.empty((0, 2)), []), "Total mass 0, shown as area"),
        (MODEL.sample_families(UNIT, 1), f"{len(X)} children"),
        (points.collect_views(MODEL, 0.1, 5, 1)["fixed"], "5 views from the origin"),
    ],
)
def test_everything_has_a_picture_that_can_be_sent(thing, title):
    chart = se.plot(thing)
    assert chart.snapshot()["title"] == title
    assert chart.figure.renderers


def test_each_kind_of_mark_has_a_layer_and_the_rare_one_is_on_top():
    common, rare = drawn(se.plot(X, np.where(np.arange(len(X)) < 3, "ash", "oak")))[-2:]
    assert np.array_equal(np.vstack([rare, common]), X.coords)


def test_l_is_centred_and_stands_beside_the_model():
    summary = points.l_function(X, R)
    estimate, model, poisson = (line[:, 1] for line in drawn(se.plot(summary, MODEL)))
    assert estimate == pytest.approx(summary.value - R)
    assert model == pytest.approx(np.sqrt(R**2 - np.expm1(-100 * R**2) / (10 * np.pi)) - R)
    assert poisson == pytest.approx(0)


def test_a_missing_estimate_is_explained():
    assert "no estimate" in se.plot(points.k_function(PointPattern([], UNIT), R)).state["veil"]


def test_the_running_mean_is_that_of_the_first_runs():
    values = 1e6 + np.random.default_rng(1).random(300)
    for runs, mean, error in zip(*running_mean(values), strict=True):
        first = values[: int(runs)]
        assert (mean - 1e6, error) == pytest.approx((first.mean() - 1e6, first.std(ddof=1) / runs**0.5))
    assert drawn(se.plot(Estimate(values), 7))[-1][-1].tolist() == [300, 7]


@pytest.mark.parametrize(
    ("thing", "options", "words"),
    [
        (X, {"marks": "height"}, "no column"),
        (X, {"marks": [1, 2]}, "one for each"),
        (X, {"marks": X.coords[:, 0].astype(str)}, "too many"),
        (X, {"marks": X.coords[:, 0], "over": IMAGE}, "one colour scale"),
        ([points.k_function(X, R), points.l_function(X, R)], {}, "different scales"),
        (Estimate(np.eye(3)), {}, "several numbers"),
    ],
)
def test_what_cannot_be_drawn_is_explained(thing, options, words):
    with pytest.raises(ValueError, match=words):
        se.plot(thing, **options)
