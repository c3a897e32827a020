"""Still pictures. tests/browser/test_stills.py compares them with what Bokeh draws."""

import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from bokeh.layouts import row
from bokeh.plotting import figure
from PIL import Image

import spatialedu as se
from spatialedu.plots import Chart, theme, view
from spatialedu.plots.stills import page


def parts(chart, name):
    return ElementTree.fromstring(chart.to_svg()).findall(f".//{{*}}{name}")


def numbers(path):
    return np.array(re.findall(r"-?[\d.]+", path.get("d")), float).reshape(-1, 2)


def dots(chart):
    [path] = [path for path in parts(chart, "path") if path.get("marker-mid")]
    return numbers(path)[1:-1]


@pytest.mark.parametrize(
    ("kind", "x", "labels"), [("linear", [-2, 0, 4], "−2 0 4"), ("log", [0.01, 1, 100], "10⁻² 10⁰ 10²")]
)
def test_a_point_lies_at_its_ticks(kind, x, labels):
    chart = Chart(x_axis_type=kind).points(x, [7, 8, 9])
    places = {t.text: re.findall(r"-?[\d.]+", t.get("transform", "")) for t in parts(chart, "text")}
    expected = [(places[across][0], places[up][1]) for across, up in zip(labels.split(), "789", strict=True)]
    np.testing.assert_allclose(dots(chart), np.array(expected, float), atol=0.11)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-6, 0), (1, 5e6)])
def test_a_map_has_equal_scales_and_north_on_top(scale, shift):
    corner, east, north = dots(se.plots.Map().points(*(np.array([[0, 3, 0], [0, 0, 1]]) * scale + shift)))
    assert east[0] - corner[0] == pytest.approx(3 * (corner[1] - north[1]), abs=0.5)


def test_an_image_keeps_its_orientation_and_colours():
    picture = parts(se.plot(np.array([[0, 0.5, 1], [np.nan, 1, 1]])), "image")[0]
    pixels = Image.open(io.BytesIO(base64.b64decode(picture.get("href").partition(",")[2]))).convert("RGBA")
    colours = [f"#{bytes(pixel[:3]).hex()}" for pixel in np.array(pixels).reshape(-1, 4)]
    low, middle, high = (theme.SEQUENTIAL[k].lower() for k in (0, 128, 255))
    assert colours == [low, middle, high, theme.FAINT, high, high]


def test_a_curve_breaks_where_it_has_no_value():
    chart = Chart(y_axis_type="log").line(range(8), [1, 2, np.nan, 3, 4, -1, 5, 6])
    assert max(path.get("d").count("M") for path in parts(chart, "path")) == 3


def test_labels_stay_text():
    label = '<script>&"\x01'
    texts = [text.text for text in parts(Chart(label, label, label).line([0, 1], [0, 1], label), "text")]
    assert texts.count(label[:-1]) == 4


def with_wedge():
    (made := figure()).wedge([0], [0], 1, 0, 1)
    return se.plot(made)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (with_wedge, "Wedge"),
        (lambda: se.plot(row(figure(), figure())), "layout"),
        (lambda: Chart().points(*np.zeros((2, 100_001))), "100,000 points"),
    ],
)
def test_what_cannot_be_drawn_whole_is_not_drawn(make, reason):
    chart = make()
    words = " ".join(text.text or "" for text in parts(chart, "text"))
    assert page.MISSING in words
    assert reason in words
    assert parts(chart, "path") == []


@pytest.mark.parametrize(("setting", "outputs"), [("", 2), ("0", 1)])
def test_a_plot_shows_as_a_widget_and_a_picture(monkeypatch, setting, outputs):
    shown = []
    monkeypatch.setattr(view, "display", lambda data, **_: shown.append(data))
    monkeypatch.setenv("SPATIALEDU_STILLS", setting)
    Chart(title="Squares").line([0, 1], [0, 1])._ipython_display_()
    assert "application/vnd.jupyter.widget-view+json" in shown[0]
    assert len(shown) == outputs
    assert all('alt="Squares"' in page.image_in(data["text/html"]) for data in shown[1:])


def test_tick_labels_without_room_are_thinned_evenly_round_the_roundest():
    chart = Chart(x_range=(-0.0011, 0.0026), y_range=(10, 20)).line([0, 0.001], [10, 20])
    chart.figure.xaxis.ticker.desired_num_ticks = 8

    def labels(width):
        texts = ElementTree.fromstring(f"<g>{chart.still(width, 200)}</g>").itertext()
        return [text for text in texts if text == "0" or "0.00" in text]

    assert labels(700) == ["−0.001", "−0.0005", "0", "0.0005", "0.001", "0.0015", "0.002", "0.0025"]
    assert labels(220) == ["−0.001", "0", "0.001", "0.002"]
