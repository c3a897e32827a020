import numpy as np
import pytest
import shapely

from spatialedu import datasets
from spatialedu.lattice import Graph, moran
from spatialedu.widgets import AutocorrelationPainter, AutoregressionExplorer
from tests.helpers import SPDEP
from tests.widgets.remote import Remote


def test_a_click_shows_that_regions_correlations():
    eire = datasets.load("eire")
    remote, site = Remote(AutoregressionExplorer(eire, rho=0.7)), eire.labels.index("Donegal")
    remote.click("SAR", *eire.coords[site])
    spread = np.linalg.inv(np.eye(26) - 0.7 * eire.graph.weights().toarray())
    for name, S in ("CAR", spread / eire.graph.degrees), ("SAR", spread @ spread.T):
        assert remote.widget.correlations[name] == pytest.approx(S[site] / np.sqrt(S[site, site] * S.diagonal()))
    assert "Donegal" in remote.sentence


def test_the_lectures_figures_for_car_and_sar():
    explorer = AutoregressionExplorer()
    assert "0.35 under CAR and 0.70 under SAR" in explorer.message
    assert "4 sites under CAR and on 12 under SAR" in explorer.message
    explorer.rho = 0.98
    assert explorer.correlations["CAR"][explorer.site + 1] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("make", [AutoregressionExplorer, AutocorrelationPainter])
def test_own_maps_with_islands_and_in_one_row(make):
    boxes = shapely.box([0, 1, 2, 3, 9], 0, [1, 2, 3, 4, 10], 1)
    data = datasets.LatticeData({"z": [1, 2, 4, 3, 9]}, Graph.from_polygons(boxes), boxes)
    remote = Remote(make(data))
    remote.click(next(iter(remote.panels)), 9.5, 0.5)
    if make is AutoregressionExplorer:
        assert "island" in remote.sentence
    else:
        remote.set("detrend", True)
        assert "residuals" in remote.sentence
    for bad, message in (Graph.grid(40, 40), "1,600 regions"), (Graph.cycle(9), "not a grid"):
        with pytest.raises(ValueError, match=message):
            make(bad)


def test_the_painter_agrees_with_spdep():
    painter, reference = AutocorrelationPainter(map="eire", weights="binary"), SPDEP["eire"]["binary"]
    for statistic in "moran", "geary":
        painter.statistic = statistic
        assert painter.result.statistic == pytest.approx(reference[statistic]["randomisation"][0])


def test_patterns_and_what_eight_neighbours_make_of_them():
    painter = AutocorrelationPainter(weights="binary")
    for preset, index in ("Stripes", 0), ("Two halves", 240 / 264), ("Chessboard", -1):
        painter.preset(preset)
        assert painter.result.statistic == pytest.approx(index)
    painter.map = "grid8"
    assert painter.result.statistic == pytest.approx((242 - 264) / 506)


def test_painting_clearing_and_shuffling():
    remote = Remote(AutocorrelationPainter(brush=-1.0))
    remote.event("press", "clear")
    assert remote.widget.result is None
    assert remote.panels["null"]["veil"]
    remote.pointer("map", "down", 0.5, 11.5, 0.05)
    remote.pointer("map", "drag", 11.5, 11.5, 0.05)
    assert remote.widget.values.tolist() == [-1] * 12 + [0] * 132
    assert remote.widget.result.statistic == moran(remote.widget.values, Graph.grid(12, 12).weights()).statistic
    remote.event("press", "shuffle")
    assert sorted(remote.widget.values) == [-1] * 12 + [0] * 132
    assert remote.widget.values[:12].sum() > -12


def test_a_trend_is_significant_until_it_is_removed():
    painter = AutocorrelationPainter()
    painter.preset("Noise and a trend")
    assert painter.result.p_value < 0.01
    assert "independent" in painter.message
    painter.detrend = True
    with_trend = painter.result.statistic
    painter.trend = 0.0
    assert painter.result.statistic == pytest.approx(with_trend)
    painter.clear()
    painter.trend = 3.0
    assert painter.result is None
