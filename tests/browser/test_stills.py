"""The pictures that a saved notebook keeps."""

import io

import numpy as np
import pytest
from PIL import Image

from spatialedu import widgets
from tests.browser.lab import expect
from tests.browser.looking import assert_painted, evaluate, start

CELLS = 'import spatialedu as se\nse.plot(se.datasets.load("cells"))', "se.widgets.IsingExplorer(playing=False)"


@pytest.mark.thorough
@pytest.mark.parametrize("trusted", [True, False])
def test_a_reopened_notebook_shows_pictures_until_it_is_run(lab, trusted):
    path, _ = start(lab, *CELLS)
    assert_painted(lab, lab.view(1))
    pictures = lab.notebook().locator(".jp-OutputArea img")
    expect(pictures).to_have_count(2)
    expect(pictures.locator("visible=true")).to_have_count(0)
    lab.command("docmanager:save")
    lab.page.goto("about:blank")
    lab.server.stop_kernels()
    if not trusted:  # as on another computer
        file = lab.server.folder / path
        file.write_bytes(file.read_bytes().replace(b"playing=False", b"playing=False "))

    lab.open(path)
    if trusted:
        expect(lab.page.get_by_text("model not found")).to_have_count(2)
    expect(lab.page.get_by_text("model not found").locator("visible=true")).to_have_count(0)
    pictures = lab.notebook().locator(".jp-OutputArea img").locator("visible=true")
    expect(pictures).to_have_count(2)
    for picture in pictures.all():
        assert np.array(Image.open(io.BytesIO(picture.screenshot())).convert("L")).std() > 10
    lab.run_all()
    assert_painted(lab, lab.view(1))
    expect(pictures).to_have_count(0)


# The ends of each figure's axes, and the size of its box.
ENDS = """view => [...view.querySelectorAll(".se-panel:not([hidden], .se-veiled) .se-figure")].map((body) => {
    const { Bokeh } = Object.values(window.spatialeduBokeh)[0].scope;
    const { model } = [...Bokeh.index].find((view) => body.contains(view.el));
    const ends = [model.x_range, model.y_range].map((range) => [range.start, range.end]);
    return [body.closest(".se-panel").dataset.panel, ends, model.match_aspect];
})"""
OUR_ENDS = """from spatialedu.plots.stills.figures import _Drawing
def ends(widget, panel):
    scales = _Drawing(widget._panels[panel].figure, 300, 300)._scales
    return [[10**end if s.log else end for end in (s.start, s.end)] for s in scales]"""


@pytest.mark.thorough
def test_the_axes_of_a_still_are_those_that_bokeh_chooses(lab):
    names = widgets.__all__[::3]
    cells = [f"{name} = w = se.widgets.{name}()\nw.playing = False\nw" for name in names]
    start(lab, f"import spatialedu as se\n{OUR_ENDS}", *cells)
    compared = 0
    for index, name in enumerate(names):
        assert_painted(lab, view := lab.view(index))
        for panel, theirs, is_map in view.evaluate(ENDS):
            ours, theirs = np.array(eval(evaluate(lab, f"ends({name}, {panel!r})"))), np.array(theirs)
            if is_map:  # its extent depends on the shape of its box
                ours, theirs, slack = ours.mean(axis=1), theirs.mean(axis=1), np.ptp(theirs, axis=1)
            else:
                slack = np.ptp(theirs, axis=1, keepdims=True)
            assert (np.abs(ours - theirs) <= 0.01 * slack).all(), (name, panel, ours, theirs)
            compared += 1
    assert compared > 2 * len(names)
