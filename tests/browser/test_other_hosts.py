"""The flagship widgets, a plot and a sheet in Firefox, and in Notebook 7."""

import re
from contextlib import closing

import pytest

from spatialedu.course import lay_out
from spatialedu.course.launching import runs_as_root
from tests.browser.lab import Lab, Server, chromium, expect, firefox
from tests.browser.looking import assert_painted, control, evaluate, place_of, settled, start

pytestmark = [pytest.mark.release, pytest.mark.xdist_group("other hosts")]
# Each with a slider to drag.
FLAGSHIPS = {
    "IsingExplorer": "beta",
    "BrookChecker": "scale",
    "VariogramFitter": "nugget",
    "PalmExplorer": "stacked",
    "ThinningExplorer": "retention",
    "DisplacementExplorer": "spread",
}
# Notebook 7.7 logs this as it loads its settings, before any cell has run.
NOTEBOOKS_OWN_ERROR = re.compile(r".*\(reading 'schema'\)\n.*\n.*/static/notebook/notebook_core")


class NotebookServer(Server):
    """Plain `jupyter notebook` in a course folder, with none of the settings of `spatialedu lab`."""

    def _command(self):
        lay_out(self.folder)
        options = ["--ip=127.0.0.1", f"--ServerApp.root_dir={self.folder}", "--expose-app-in-browser"]
        if runs_as_root():
            options.append("--allow-root")
        return ["notebook", *options]

    def address_of(self, path):
        return f"{self.origin}/notebooks/{path}?token={self.token}"


HOSTS = {"Firefox": (firefox, Server), "Notebook 7": (chromium, NotebookServer)}


@pytest.fixture(scope="module", params=HOSTS)
def host(request, tmp_path_factory):
    launch, make_server = HOSTS[request.param]
    with launch() as browser, closing(make_server(tmp_path_factory.mktemp("host"))) as server:
        yield browser, server


@pytest.fixture
def lab(host):
    with closing(Lab(*host)) as window:
        yield window
        problems = [problem for problem in window.problems if not NOTEBOOKS_OWN_ERROR.match(problem)]
        assert problems + window.page.locator(".se-failed").all_inner_texts() == []


def test_the_flagships_and_a_plot_paint_answer_and_survive_a_reload(lab):
    cells = [f"{name} = se.widgets.{name}()\n{name}" for name in FLAGSHIPS]
    path, _ = start(lab, "import spatialedu as se", *cells, 'se.plot(se.datasets.load("cells"))')
    expect(lab.page.locator(".se-view[data-ready]")).to_have_count(len(cells) + 1)
    assert_painted(lab, lab.view(len(cells)))
    lab.page.wait_for_function("view => view.dataset.updates > 20", arg=lab.view(0).element_handle())

    values = []
    for index, (name, setting) in enumerate(FLAGSHIPS.items()):
        assert_painted(lab, view := lab.view(index))
        slider = control(view, setting).locator("input")
        before = slider.input_value()
        picture = view.locator(".se-stage").screenshot()
        lab.drag(slider, (0.5, 0.5), (0.35, 0.5), steps=4)
        settled(view)
        values.append(slider.input_value())
        assert float(evaluate(lab, f"{name}.{setting}")) == float(values[-1]) != float(before)
        assert view.locator(".se-stage").screenshot() != picture

    fitter = lab.view(list(FLAGSHIPS).index("VariogramFitter"))
    curve = fitter.locator("[data-panel=variogram] .se-body")
    sill = float(evaluate(lab, "VariogramFitter.nugget + VariogramFitter.variance"))
    lab.drag(curve, place_of(curve, 530, sill), place_of(curve, 1000, sill))
    settled(fitter)
    assert float(evaluate(lab, "VariogramFitter.practical_range")) == pytest.approx(1000, abs=8)

    lab.command("docmanager:save")
    lab.page.reload()
    lab.wait_for_notebook(path)
    for index, setting in enumerate(FLAGSHIPS.values()):
        assert_painted(lab, view := lab.view(index))
        expect(control(view, setting).locator("input")).to_have_value(values[index])
    expect(lab.page.locator(".se-still").locator("visible=true")).to_have_count(0)


def test_a_sheet_is_answered_and_checked(lab):
    lab.open("exercises/0-start-here.ipynb")
    notebook = lab.notebook()
    notebook.locator(".jp-CodeCell .cm-content").first.click()
    lab.page.keyboard.press("Shift+Enter")
    for pairs, verdict in ("r * c", "✗ Not yet right: grid-pairs"), ("2 * r * c - r - c", "✓ Right: grid-pairs"):
        notebook.locator(".jp-CodeCell .cm-content", has_text="def grid_pairs").click()
        lab.page.keyboard.press("ControlOrMeta+A")
        lab.page.keyboard.insert_text(f"def grid_pairs(r, c): return {pairs}")
        lab.page.keyboard.press("Shift+Enter")
        lab.page.keyboard.press("Shift+Enter")
        expect(notebook).to_contain_text(verdict)
