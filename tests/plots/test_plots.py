import numpy as np
import pytest
import shapely
from bokeh.models import ColorBar, Slider
from bokeh.plotting import figure

import spatialedu as se
from spatialedu import lattice
from spatialedu.lattice import Graph
from spatialedu.plots import Chart, Row, theme
from spatialedu.plots.autocorrelation import _bin_edges
from spatialedu.plots.maps import outlines
from spatialedu.plots.view import View
from tests.widgets.remote import Remote

EIRE = se.datasets.load("eire")
Z, W = EIRE["A"], EIRE.graph.weights()
COPY, DIFFER = [[0.8, 0.2], [0.2, 0.8]], [[0.3, 0.7], [0.7, 0.3]]


def drawn(chart, k=0):
    return chart.figure.renderers[k].data_source.data


@pytest.mark.parametrize(
    "arguments",
    [
        lambda: (EIRE,),
        lambda: (EIRE, np.where(Z > 30, np.nan, Z)),
        lambda: (EIRE.graph, Z),
        lambda: (Graph.from_edges(1, []),),
        lambda: (Graph.grid(9, 9),),
        lambda: (np.zeros((2, 3)),),
        lambda: (lattice.moran(Z, W),),
        lambda: (lattice.geary(Z, W, permutations=1),),
        lambda: (lattice.join_counts(Z > 30, W, permutations=99),),
        lambda: (lattice.correlogram(Z, EIRE.graph, 10),),
        lambda: (lattice.local_moran(Z, W),),
        lambda: (lattice.local_moran(Z, W), EIRE),
        lambda: (lattice.check_car([[0, 0.5], [0.5, 0]], 1),),
        lambda: (lattice.check_car([[0, 0.5], [0.1, 0]], 1),),
        lambda: (lattice.check_conditionals([COPY, COPY]),),
        lambda: (lattice.check_conditionals([COPY, DIFFER]),),
    ],
)
def test_every_kind_of_object_reaches_the_browser_with_data_and_labels(arguments):
    charts = Row(se.plot(*arguments())).charts
    remote = Remote(View(dict(enumerate(charts))))
    assert remote.messages[0]["bundles"] == ["bokeh"]
    for chart in charts:
        assert any(len(column) for r in chart.figure.renderers for column in r.data_source.data.values())
        assert chart.figure.match_aspect or all(axis.axis_label for axis in chart.figure.axis)


def test_row_zero_of_an_image_is_on_top():
    # Bokeh draws the first row at the bottom.
    assert drawn(se.plot(Graph.grid(2, 3), range(6)))["image"][0].tolist() == [[3, 4, 5], [0, 1, 2]]


@pytest.mark.parametrize(
    ("values", "palette", "limits"),
    [
        ([[0, 2]], theme.STATES[:3], (-0.5, 2.5)),
        ([[-1.0, 3]], theme.DIVERGING, (-3, 3)),
        ([[1.5, 3]], theme.SEQUENTIAL, (1.5, 3)),
    ],
)
def test_the_colour_scale_suits_the_values(values, palette, limits):
    mapper = se.plot(np.array(values)).figure.select_one(ColorBar).color_mapper
    assert (tuple(mapper.palette), (mapper.low, mapper.high)) == (tuple(palette), limits)


def test_the_scatterplots_line_has_morans_slope():
    line = drawn(se.plot(lattice.local_moran(Z, W)), 1)
    assert np.diff(line["y"]) / np.diff(line["x"]) == pytest.approx(lattice.moran(Z, W).statistic)


@pytest.mark.parametrize(
    "values", [np.arange(7.0), np.arange(100.0) / 2, np.random.default_rng(0).normal(size=999), np.ones(3)]
)
def test_bins_hold_every_value_and_none_on_an_edge(values):
    edges = _bin_edges(values)
    assert np.histogram(values, edges)[0].sum() == len(values)
    assert len(edges) < 40
    assert not np.isin(values, edges).any()


def test_holes_and_parts_are_kept():
    holed = shapely.box(0, 0, 3, 3).difference(shapely.box(1, 1, 2, 2))
    xs = outlines(np.array([shapely.MultiPolygon([holed, shapely.box(5, 5, 6, 6)])]))["xs"]
    assert [len(part) for part in xs[0]] == [2, 1]


def test_marks_with_one_label_share_a_colour_and_an_entry():
    chart = Chart().line([0, 1], [0, 1], "a").points([0], [0], "a").line([0, 1], [1, 0], "b")
    line, dots, other = (renderer.glyph for renderer in chart.figure.renderers)
    assert line.line_color == dots.fill_color != other.line_color
    assert [len(item.renderers) for item in chart.figure.legend.items] == [2, 1]


def test_further_bundles_are_asked_for_only_when_needed():
    assert se.plot(Slider(start=0, end=1, value=0)).snapshot()["bundles"] == ["bokeh", "bokeh-widgets"]
    assert se.plot(figure(title=r"$$\beta$$")).snapshot()["bundles"] == ["bokeh", "bokeh-mathjax"]


def test_only_bokehs_own_bundles_are_served():
    with pytest.raises(ValueError, match="Unknown message"):
        Remote(View({})).say(type="bundle", name="other")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: se.plot("eire"), "str has no picture"),
        (lambda: se.plot(lattice.Ising(EIRE.graph, 1)), "Plot a draw"),
        (lambda: se.plot(Z), "Reshape"),
        (lambda: se.plot(EIRE, Z[:5]), "each of the 26 sites"),
        (lambda: se.plot(lattice.Ising(Graph.path(9), 1).exact()), "marginal"),
        (lambda: Chart().line([1, 2], [1]), "one length"),
        (lambda: Chart() | 3, "made of charts"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_limits_are_kept_and_masked_values_left_out_of_the_scale():
    def scale(*arguments, **options):
        mapper = se.plot(*arguments, **options).figure.select_one(ColorBar).color_mapper
        return mapper.low, mapper.high

    assert scale(EIRE, limits=np.array([-1, 70])) == (-1, 70)
    assert scale(EIRE, np.ma.masked_greater(np.arange(26), 20)) == (0, 20)
    with pytest.raises(ValueError, match="low below high"):
        scale(EIRE, limits=(70, 0))
