"""From a file to estimates, plots and widgets, with labels that look like HTML, TeX and tooltip fields."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import shapely
from bokeh.models import Axis, HoverTool

import spatialedu as se
from spatialedu.datasets import About, GeoData
from spatialedu.plots import theme
from spatialedu.plots.chart import Row
from tests.widgets.remote import Remote

LABEL = r"<img src=x> $$a$$ \(b\) \[c\] @x{safe}"
TEX = re.compile(r"\$\$.*\$\$|\\\(.*\\\)|\\\[.*\\\]", re.DOTALL)


@pytest.fixture
def survey(save):
    rng = np.random.default_rng(1)
    x, y = rng.uniform(0, 1000, (2, 40))
    table = pd.DataFrame(
        {"X": x + 5e5, "Y": y + 5e6, LABEL: np.sin(x / 300) + rng.random(40), "kind": [LABEL, "elm"] * 20}
    )
    return save(table.to_csv(index=False, sep=";", decimal=","), "$a$ & $b$.csv")


@pytest.fixture
def trees(survey):
    return se.read_points(survey, marks=[LABEL, "kind"], window=shapely.box(5e5, 5e6, 501_000, 5_001_000))


@pytest.fixture
def regions(save):
    features = [
        {
            "type": "Feature",
            "geometry": shapely.box(k % 3 * 500, k // 3 * 500, k % 3 * 500 + 500, k // 3 * 500 + 500).__geo_interface__,
            "properties": {"Name": f"{LABEL} {k}", LABEL: k + 1, "expected": 5},
        }
        for k in range(9)
    ]
    return se.read_regions(save(json.dumps({"type": "FeatureCollection", "features": features}), "map.geojson"))


def assert_plain(models):
    """Bokeh typesets the labels of axes, and fills in the templates of tooltips."""
    for model in models:
        if isinstance(model, Axis):
            assert not any(TEX.search(str(text)) for text in [model.axis_label, *model.major_label_overrides.values()])
        if isinstance(model, HoverTool):
            assert "img" not in str(model.tooltips)
            assert "safe" not in str(model.tooltips)


def assert_plot_is_plain(drawn):
    for chart in Row(drawn).charts:
        assert_plain(chart.figure.references())
    assert "<img src=x>" in json.dumps([chart.snapshot() for chart in Row(drawn).charts], default=str)


def test_literal_text_looks_the_same_and_has_no_delimiters():
    for text in LABEL, "$$$a$$$", "\\\\(a\\\\)":
        assert not TEX.search(theme.literal(text))
        assert theme.literal(text).replace("\u2060", "") == text


def test_notebook_summaries_escape_labels_and_turn_typesetting_off(survey, trees, regions):
    for result in se.read_geodata(survey), trees, regions:
        html = result._repr_html_()
        assert "&lt;img src=x&gt;" in html
        assert "<img" not in html
        assert re.fullmatch(r'<div class="mathjax_ignore[^>]*>.*</div>', html)


def test_maps_keep_names_and_units_as_text(survey, trees, regions):
    wells = se.read_geodata(survey)
    with_unit = GeoData(wells.table, "X", "Y", about=About(unit=LABEL))
    local = se.lattice.local_moran(regions[LABEL], regions.graph.weights(), permutations=9, rng=1)
    for drawn in (
        se.plot(with_unit, axes=True),
        se.plot(trees),
        se.plot(trees, "kind"),
        se.plot(regions),
        se.plot(local, on=regions),
    ):
        assert_plot_is_plain(drawn)


def test_summaries_keep_the_names_of_types_as_text(trees):
    def cross(X, r=(50.0, 100.0)):
        return se.points.cross_k(X, LABEL, "elm", r=r, column="kind")

    assert_plot_is_plain(se.plot(cross(trees)))
    assert_plot_is_plain(se.plot(se.points.envelope(trees, cross, null=se.points.relabel, simulations=19, rng=1)))


def test_a_file_can_be_kriged(survey):
    wells = se.read_geodata(survey)
    model = se.fields.Exponential(variance=1, scale=300)
    np.testing.assert_allclose(
        se.fields.krige(wells.coords, wells[LABEL], wells.coords, model).prediction, wells[LABEL]
    )
    assert len(se.plot(se.fields.krige(wells.coords, wells[LABEL], wells.targets(50), model), on=wells).charts) == 2


WIDGETS = {
    "VariogramFitter": lambda get: [se.read_geodata(get("survey"))],
    "LabellingExplorer": lambda get: [get("trees"), "kind"],
    "MarkExplorer": lambda get: [get("trees"), LABEL],
    "SummaryExplorer": lambda get: [get("trees")],
    "AutocorrelationPainter": lambda get: [get("regions"), LABEL],
    "AutoregressionExplorer": lambda get: [get("regions")],
    "RiskExplorer": lambda get: [get("regions"), LABEL, "expected"],
}


@pytest.mark.parametrize("name", WIDGETS)
def test_widgets_take_what_was_read_and_keep_its_labels_as_text(request, name):
    widget = getattr(se.widgets, name)(*WIDGETS[name](request.getfixturevalue))
    remote = Remote(widget)
    assert not any("<img" in panel.get("html", "") for panel in remote.panels.values())
    charts = [panel for panel in widget._panels.values() if hasattr(panel, "figure")]
    assert charts
    for chart in charts:
        assert_plain(chart.figure.references())
