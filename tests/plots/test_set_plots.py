"""Pictures of shot noise, random sets, cells and lines."""

import numpy as np
import pytest

import spatialedu as se
from spatialedu import measures, points, sets
from spatialedu.plots.random_sets import cell_colours
from tests.plots.test_inference import tables
from tests.points.cases import SQUARE, WINDOWS, scattered

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("grain", [sets.Discs([0.1, 0.2]), sets.Segments(0.3), sets.Polygons(3, 0.2)], ids=repr)
def test_every_grain_is_drawn(grain):
    Z = sets.Boolean(5, grain).sample(WINDOWS["holed"], 1)
    chart = se.plot(Z, germs=True)
    if isinstance(grain, sets.Discs):
        assert tables(chart, "radius")[0]["radius"].tolist() == Z.sizes.tolist()
    else:
        [drawn] = [table for table in tables(chart, "xs") if len(table["xs"]) == len(Z)]
        assert np.mean(drawn["xs"], axis=1) == pytest.approx(Z.germs[:, 0])
    assert se.plot(Z[:0]).snapshot()["title"].startswith("Union of 0")


def test_an_image_and_its_summaries_beside_a_model():
    heather, model = se.datasets.load("heather_coarse"), sets.Boolean(2, 0.3)
    assert (tables(se.plot(heather), "image")[0]["image"][0] == heather.values.T).all()
    summary = sets.contact_cdf(heather, [0.3, 0.1])
    estimate, theory = tables(se.plot({"data": summary}, model=model), "y")
    assert (estimate["y"] == summary.value[::-1]).all()
    assert theory["y"] == pytest.approx(model.spherical_contact_cdf([0.1, 0.3]))
    with pytest.raises(ValueError, match="side by side"):
        se.plot([summary, sets.covariance(heather)])
    with pytest.raises(TypeError, match="Plot a draw"):
        se.plot(model)


def test_cells_lines_and_coverage():
    X = scattered("parts")
    cells, lines = sets.voronoi(X), sets.PoissonLines(3).sample(X.window, 1)
    assert tables(se.plot(cells, "area"), "value")[-1]["value"] == pytest.approx(cells.areas)
    assert (np.isfinite(tables(se.plot(cells, "complete"), "value")[-1]["value"]) == cells.complete).all()
    assert tables(se.plot(lines), "x0")[0]["x0"] == pytest.approx(lines.segments()[:, 0, 0])
    assert tables(se.plot(lines, strip=True), "y")[0]["y"] == pytest.approx(lines.offsets)
    found, growth = sets.sinr_map(X, cells=900), sets.johnson_mehl(X, until=0.1, cells=900)
    for chart, shown in (
        (se.plot(found, threshold=2), found.sinr.values > 2),
        (se.plot(growth), growth.arrival.values <= 0.1),
    ):
        assert (np.isfinite(tables(chart, "image")[0]["image"][0]) == shown.T).all()
    assert (
        pytest.approx(10 * np.log10(found.sinr.values), nan_ok=True) == tables(se.plot(found), "image")[0]["image"][0].T
    )


def test_neighbouring_cells_get_different_colours():
    owners = sets.sinr_map(scattered("oblong", 200)).server
    colours = cell_colours(owners, 200)[owners]
    assert np.mean((np.diff(colours) == 0)[np.diff(owners) != 0]) < 0.002


def test_shots_counts_and_visits():
    field = measures.ShotNoise(30, measures.PowerLaw()).sample_field(SQUARE, 1, 400)
    assert (tables(se.plot(field, show="largest"), "image")[0]["image"][0] == field.largest.values.T).all()
    assert tables(se.plot(measures.count_law(points.Binomial(2), SQUARE, se.Box((0, 2), (0, 1)))), "top")[0][
        "top"
    ] == pytest.approx([0.25, 0.5, 0.25])
    [path] = tables(se.plot(measures.Visits([0, 1], [3, 2]), period=(0.5, 2.5)), "y")
    assert (path["x"].tolist(), path["y"].tolist()) == ([0.5, 1, 1, 2, 2, 2.5, 2.5], [1, 1, 2, 2, 1, 1, 1])
    cascade = points.Hawkes(20, 0.5, points.BallStep(0.1)).sample_cascade(SQUARE, 1)
    assert tables(se.plot(cascade), "x1")[0]["x1"] == pytest.approx(cascade.parents[:, 0])
