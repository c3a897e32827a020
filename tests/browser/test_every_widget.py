"""What every widget has to do in real JupyterLab. They share one notebook, and most are made out of sight."""

import re

import pytest

from spatialedu import widgets
from tests.browser import legibility
from tests.browser.lab import Lab, expect
from tests.browser.looking import assert_painted, control, evaluate, settled

pytestmark = [pytest.mark.thorough, pytest.mark.xdist_group("gallery")]


@pytest.fixture(scope="module")
def gallery(browser, server):
    lab = Lab(browser, server)
    legibility.watch_canvases(lab)
    cells = [f"{name} = se.widgets.{name}()\n{name}" for name in widgets.__all__]
    lab.path = server.write_notebook("import spatialedu as se", *cells, "md " + "far below\n\n" * 200, "0")
    lab.open(lab.path)
    lab.run_all()
    expect(lab.page.locator(".se-view[data-ready]")).to_have_count(len(cells), timeout=180_000)
    yield lab
    lab.close()


@pytest.fixture
def lab(gallery):
    yield gallery
    problems, gallery.problems[:] = gallery.problems + gallery.page.locator(".se-failed").all_inner_texts(), []
    assert problems == []


@pytest.fixture(scope="class")
def narrow_window(gallery):
    usual = gallery.page.viewport_size
    gallery.page.set_viewport_size({**usual, "width": legibility.NARROW_WINDOW})
    yield
    gallery.page.set_viewport_size(usual)


def first_slider(view):
    slider = view.locator(".se-control:has([type=range]:enabled):not([data-control=brush], [hidden])").first
    return slider.get_attribute("data-control"), slider.locator("input")


@pytest.mark.usefixtures("narrow_window")
class TestBesideTheFileBrowserOfASmallLaptop:
    @pytest.mark.parametrize("name", widgets.__all__)
    def test_a_widget_is_legible_and_tab_follows_the_eye(self, lab, name):
        view = lab.view(widgets.__all__.index(name))
        expect(view).not_to_have_class(re.compile("se-narrow"))
        legibility.check_legible(lab, view)
        legibility.check_tab_order(lab, view)

    @pytest.mark.parametrize(
        ("name", "preset"),
        [
            ("BrookChecker", "Proper CAR"),
            ("BrookChecker", "Tables: Ising on three sites"),
            ("KrigingExplorer", "Negative weights"),
            ("KrigingExplorer", "Far from the data"),
            ("LineExplorer", "A few lines"),
            ("VariogramFitter", "Coal ash, robust"),
        ],
    )
    def test_the_most_crowded_presets_are_legible(self, lab, name, preset):
        view = lab.view(widgets.__all__.index(name))
        control(view, "preset").select_option(preset)
        settled(view)
        legibility.check_legible(lab, view)
        legibility.check_tab_order(lab, view)
        control(view, "reset").click()
        settled(view)


@pytest.mark.parametrize("name", widgets.__all__)
def test_a_widget_paints_fits_and_answers_mouse_and_keyboard(lab, name):
    assert_painted(lab, view := lab.view(widgets.__all__.index(name)))
    assert view.bounding_box()["height"] <= 570  # what a 720-pixel window leaves for a notebook
    legibility.check_legible(lab, view)

    (setting, slider), stage = first_slider(view), view.locator(".se-stage")
    before, picture = evaluate(lab, f"{name}.{setting}"), stage.screenshot()
    lab.drag(slider, (0.5, 0.5), (0.65, 0.5), steps=4)
    settled(view)
    value = slider.input_value()
    assert float(evaluate(lab, f"{name}.{setting}")) == float(value) != float(before)
    assert stage.screenshot() != picture
    control(view, "reset").click()
    settled(view)
    assert evaluate(lab, f"{name}.{setting}") == before
    slider.press("ArrowRight")
    settled(view)
    assert float(evaluate(lab, f"{name}.{setting}")) > float(before)


@pytest.mark.parametrize("name", widgets.__all__)
def test_a_hundred_rapid_changes_end_on_the_last_value(lab, name):
    setting, slider = first_slider(view := lab.view(widgets.__all__.index(name)))
    # Down to a fifth of the track, and with pauses, so that answers arrive in between.
    last = slider.evaluate(
        """async (input) => {
            const [from, to] = [input.valueAsNumber, 0.8 * input.min + 0.2 * input.max];
            for (let k = 1; k <= 100; k++) {
                await new Promise((resolve) => setTimeout(resolve, 2));
                input.value = from + (to - from) * k / 100;
                input.dispatchEvent(new Event("input"));
            }
            return input.valueAsNumber;
        }"""
    )
    settled(view)
    assert float(evaluate(lab, f"{name}.{setting}")) == float(slider.input_value()) == last


def test_all_survive_a_reload_in_the_dark_theme_and_a_narrow_window(lab):
    values = [first_slider(view)[1].input_value() for view in lab.page.locator(".se-view").all()]
    lab.command("docmanager:save")
    assert (lab.server.folder / lab.path).stat().st_size < 80_000 * len(values)  # a still picture each, and no BokehJS
    lab.page.reload()
    lab.wait_for_notebook(lab.path)
    expect(lab.page.locator(".se-view[data-ready]")).to_have_count(len(values), timeout=180_000)
    assert_painted(lab, lab.view())
    lab.use_theme("dark")
    for index, value in enumerate(values):
        expect(view := lab.view(index)).to_have_attribute("data-ready", "dark")
        assert_painted(lab, view)
        expect(first_slider(view)[1]).to_have_value(value)
    lab.page.set_viewport_size({"width": 800, "height": 720})
    expect(view := lab.view()).to_have_class(re.compile("se-narrow"))
    assert_painted(lab, view)
