"""Slides with live widgets at 1280×720. test_lectures.py walks through every lecture's."""

import json
from contextlib import closing

import nbformat
import pytest

from spatialedu.course import library
from tests.browser.lab import Lab, Server, expect
from tests.browser.looking import assert_painted, control, evaluate, place_of, settled
from tests.browser.slides import assert_whole, go_to, presenting, shown, turn, walk

ISING = "import spatialedu as se\nw = se.widgets.IsingExplorer(size=32)\nw"


def open_deck(lab, *cells):
    """A new notebook of (slide type, source) pairs."""
    name = lab.server.write_notebook(*(source for _, source in cells))
    notebook = nbformat.read(lab.server.folder / name, 4)
    for cell, (kind, _) in zip(notebook.cells, cells, strict=True):
        cell.metadata.slideshow = {"slide_type": kind}
    nbformat.write(notebook, lab.server.folder / name)
    lab.open(name)
    return name


def wait_for_frames(lab, view):
    goal = int(view.get_attribute("data-updates") or 0) + 10
    lab.page.wait_for_function(f"view => view.dataset.updates > {goal}", arg=view.element_handle())


def assert_resting(lab):
    """A running chain would sweep between any two of these looks. One batch may still be on its way at first."""
    sweeps = [evaluate(lab, "w.sweeps")]
    while len(set(sweeps[-3:])) > 1 or len(sweeps) < 3:
        assert len(sweeps) < 20, "The animation goes on."
        lab.page.wait_for_timeout(250)
        sweeps.append(evaluate(lab, "w.sweeps"))


@pytest.mark.thorough
def test_a_deck_is_presented_with_a_live_widget(lab):
    open_deck(lab, ("slide", "md # Title"), ("fragment", "md Predict"), ("slide", ISING), ("slide", "md Seen"))
    page, view = lab.page, lab.page.locator(".se-view")
    with presenting(lab):
        # Until a plot is there, keys and styles come from the settings.
        turn(lab, "PageDown", [0, 1])
        expect(text := page.locator(".jp-RenderedMarkdown p", has_text="Predict")).to_have_css("font-size", "20px")
        assert_whole(lab)
        turn(lab, "Space", [2])
        page.keyboard.press("Control+Enter")
        expect(view).to_have_attribute("data-ready", "light")
        assert_whole(lab)
        wait_for_frames(lab, view)

        lab.drag(slider := control(view, "beta").locator("input"), (0.3, 0.5), (0.7, 0.5), steps=3)
        expect(view.locator(".se-sentence")).to_contain_text("Above the critical value")
        dragged = float(slider.input_value())
        page.keyboard.press("ArrowRight")
        settled(view)
        assert float(evaluate(lab, "w.beta")) == pytest.approx(dragged + 0.001)
        assert shown(lab) == [2]

        turn(lab, "PageDown", [3])  # a clicker, while the slider has the focus
        assert_resting(lab)
        assert float(evaluate(lab, "w.beta")) == pytest.approx(dragged + 0.001)
        turn(lab, "ArrowLeft", [2])
        wait_for_frames(lab, view)
        turn(lab, "Shift+Space", [0, 1])
    expect(text).to_have_css("font-size", "14px")
    assert_painted(lab, lab.view())


@pytest.mark.thorough
def test_pictures_drawn_on_hidden_slides_take_gestures_in_the_dark_theme(lab):
    fitter = "f = se.widgets.VariogramFitter()\nf"
    open_deck(lab, ("slide", "md # Title"), ("fragment", ISING), ("slide", fitter), ("slide", "md End"))
    lab.use_theme("dark")
    try:
        with presenting(lab):
            lab.run_all()
            go_to(lab, 0)
            expect(lab.page.locator(".se-view[data-ready=dark]")).to_have_count(2)
            assert_resting(lab)  # as a fragment that is still to come
            go_to(lab, 2)
            assert_whole(lab)
            view = lab.page.locator(".jp-deck-mod-visible .se-view")
            curve = view.locator("[data-panel=variogram] .se-body")
            lab.drag(curve, place_of(curve, 530, 0.42), place_of(curve, 1000, 0.42))
            settled(view)
            assert float(evaluate(lab, "f.practical_range")) == pytest.approx(1000, abs=8)
            curve.locator("..").press("ArrowRight")
            assert shown(lab) == [2]
            turn(lab, "PageDown", [3])

            blackout = "getComputedStyle(document.body, '::after').backgroundColor === 'rgb(0, 0, 0)'"
            lab.page.keyboard.press("b")
            assert lab.page.evaluate(blackout)
            turn(lab, "PageUp", [2])
            assert not lab.page.evaluate(blackout)
            expect(lab.page.locator(".jp-Notebook .jp-Cell")).to_have_count(4)
    finally:
        lab.use_theme("light")


@pytest.mark.thorough
def test_a_plot_mends_the_deck_without_our_settings_and_with_full_windowing(browser, tmp_path):
    settings = {
        "@deathbeds/jupyterlab-fonts/fonts": {"styles": {}},
        "@jupyterlab/notebook-extension/tracker": {"windowingMode": "full"},
    }
    for plugin, values in settings.items():
        (file := tmp_path / f"config/lab/user-settings/{plugin}.jupyterlab-settings").parent.mkdir(parents=True)
        file.write_text(json.dumps(values), encoding="utf-8")
    with closing(Server(tmp_path)) as server, closing(Lab(browser, server)) as lab:
        plot = "import spatialedu as se\nse.plots.Chart('x', 'y').line([0, 1], [0, 1])"
        open_deck(lab, ("slide", plot), *[("slide", "md " + "text\n\n" * 8)] * 30)
        lab.command("notebook:run-cell")
        assert_painted(lab, lab.view())
        with presenting(lab):
            assert walk(lab) == [{"cells": [cell], "faults": []} for cell in range(31)]
            go_to(lab, 0)
            assert_whole(lab)
            expect(lab.page.locator(".jp-deck-mod-visible .cm-content")).to_have_css("font-size", "16px")
        assert lab.problems == []


@pytest.mark.thorough
def test_the_walk_finds_a_tall_slide_and_a_wide_one(lab):
    open_deck(lab, ("slide", "md # Fine"), ("slide", "md " + "tall\n\n" * 30), ("slide", "wide = " + "1 + " * 50))
    with presenting(lab):
        fine, tall, wide = (slide["faults"] for slide in walk(lab, patience=2000))
    assert fine == []
    assert "reaches from" in tall[0]
    assert "too wide" in wide[0]


@pytest.mark.parametrize("path", library.notebooks("lectures"), ids=library.number_of)
def test_a_lecture_has_only_slide_types_that_the_deck_can_step_through(path):
    """jupyterlab-deck 0.2 jumps over subslides that follow each other, and shows nothing for "-"."""
    kinds = [cell["metadata"]["slideshow"]["slide_type"] for cell in library.read(path)["cells"]]
    assert kinds[0] == "slide"
    assert set(kinds) <= {"slide", "fragment"}
