"""What is typed and dragged in real JupyterLab, and the measures of `legibility` on pictures with known faults."""

import pytest

from spatialedu import widgets
from tests.browser import legibility
from tests.browser.lab import Lab, expect
from tests.browser.looking import control, evaluate, settled, start

pytestmark = [pytest.mark.thorough, pytest.mark.xdist_group("legibility")]

CHARTS = """
from bokeh.models import AllLabels

def crowded():
    chart = se.plots.Chart("x", "y", x_range=(-0.0011, 0.0026), y_range=(10, 20))
    chart.figure.xaxis.ticker.desired_num_ticks = 8
    return chart.line([0, 0.001], [10, 20], "the first of two curves").line([0, 0.002], [10, 20], "and the second")

plain = crowded()
plain.figure.xaxis.major_label_policy = AllLabels()
plain.figure.legend.stylesheets = []
plain.figure.text([0.0025], [15], ["beyond the edge"])
"""
CELLS = {
    "brook": "brook = se.widgets.BrookChecker()\nbrook",
    "fitter": "fitter = se.widgets.VariogramFitter()\nfitter",
    "ours": "crowded() | crowded() | crowded()",
    "plain": "plain | crowded() | crowded()",
}


@pytest.fixture(scope="module")
def window(browser, server):
    lab = Lab(browser, server, width=legibility.NARROW_WINDOW)
    legibility.watch_canvases(lab)
    start(lab, f"import spatialedu as se\n{CHARTS}", *CELLS.values())
    expect(lab.page.locator(".se-view[data-ready]")).to_have_count(len(CELLS))
    yield lab
    lab.close()
    assert lab.problems == []


def view_of(window, name):
    return window.view(list(CELLS).index(name))


def type_into(window, view, field, text, key="Enter"):
    field.focus()
    field.select_text()
    window.page.keyboard.type(text)
    window.page.keyboard.press(key)
    settled(view)


def test_crowded_charts_thin_their_ticks_and_wrap_their_legends(window):
    legibility.check_legible(window, view := view_of(window, "ours"))
    labels = [text["text"] for text in legibility.painted_texts(view)["0"]]
    assert [label for label in labels if label == "0" or "0.00" in label] == ["−0.001", "0", "0.001", "0.002"]


def test_the_measures_find_known_faults(window):
    faults = "\n".join(legibility.illegible(view_of(window, "plain")))
    assert "“0.0015” runs into “0.002”" in faults
    assert "“beyond the edge” is cut" in faults
    assert "“and the second” is cut" in faults

    reset = control(view := view_of(window, "fitter"), "reset")
    reset.evaluate("node => (node.style.order = -1)")
    with pytest.raises(AssertionError, match="reset"):
        legibility.check_tab_order(window, view)
    reset.evaluate("node => (node.style.order = '')")


def test_what_is_typed_key_by_key_is_the_number_or_is_refused(window):
    view = view_of(window, "brook")
    cell, sentence = view.get_by_label("b i = 0, j = 1"), view.locator(".se-sentence")
    for typed, key, number, shown in [
        ("1/3", "Enter", 1 / 3, "1/3"),
        ("1/17", "Tab", 1 / 17, "1/17"),
        ("0,5", "Enter", 0.5, "0.5"),
        ("1 2", "Enter", 0.5, "0.5"),
    ]:
        type_into(window, view, cell, typed, key)
        expect(cell).to_have_value(shown)
        assert float(evaluate(window, "float(brook.B[0, 1])")) == number
    expect(sentence).to_contain_text("“1 2” is not a number")

    type_into(window, view, cell, "0.7071067811865", "Tab")
    expect(cell).to_have_value("≈0.707")
    window.page.keyboard.press("Shift+Tab")
    expect(cell).to_have_value("0.7071067811865")
    window.page.keyboard.type("2\n")
    settled(view)
    expect(cell).to_have_value("2")

    seed = control(view, "seed").locator("input")
    for typed, kept in ("12", "12"), ("1/3", "12"), ("1,5", "12"):
        type_into(window, view, seed, typed)
        expect(seed).to_have_value(kept)
        assert evaluate(window, "brook.seed") == kept
    expect(sentence).to_contain_text("seed is '1,5'")
    seed.press("ArrowUp")
    settled(view)
    assert evaluate(window, "brook.seed") == "13"


def test_a_proper_car_stays_proper_when_a_cell_is_put_back(window):
    view = view_of(window, "brook")
    control(view, "preset").select_option("Proper CAR")
    settled(view)
    cell, sentence = view.get_by_label("b i = 2, j = 0"), view.locator(".se-sentence")
    seen = cell.input_value()
    type_into(window, view, cell, "0.3")
    expect(sentence).to_contain_text("Incompatible")
    type_into(window, view, cell, seen)
    expect(sentence).to_contain_text("Proper")
    for key, verdict in ("ArrowUp", "Incompatible"), ("ArrowDown", "Proper"):
        cell.press(key)
        expect(sentence).to_contain_text(verdict)
    expect(cell).to_have_value(seen)


def test_a_lengthened_slider_holds_still_under_the_pointer_and_shrinks_on_release(window):
    view = view_of(window, "fitter")
    slider, mouse = control(view, "variance").locator("input"), window.page.mouse
    usual = slider.get_attribute("max")
    evaluate(window, "fitter.update(variance=100)")
    expect(slider).not_to_have_attribute("max", usual)
    lengthened, box = slider.get_attribute("max"), slider.bounding_box()
    mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    mouse.down()
    mouse.move(box["x"], box["y"] + box["height"] / 2, steps=4)
    settled(view)
    assert (slider.get_attribute("max"), evaluate(window, "fitter.variance")) == (lengthened, "0.0")
    mouse.up()
    expect(slider).to_have_attribute("max", usual)


def test_the_tables_of_a_still_picture_can_be_seen(browser):
    checker = widgets.BrookChecker()
    checker.preset("Proper CAR")
    with browser.new_page() as page:
        page.set_content(checker.to_svg())
        expect(page.locator("input[value='4/15']").first).to_be_visible()
        expect(page.locator(".se-heat td").first).to_be_visible()
