"""What makes widgets quick must change nothing that is seen, and must really take effect."""

import base64
import io

import bokeh
import numpy as np
import pytest
from PIL import Image

from spatialedu import widgets
from tests.browser.lab import Lab, expect
from tests.browser.looking import control, evaluate, settled, start

pytestmark = [pytest.mark.thorough, pytest.mark.xdist_group("shortcuts")]

# Between them, these change dots, discs, lines, bars, bands, polygons, images and text.
NAMES = [
    "AutocorrelationPainter",
    "BooleanExplorer",
    "BrookChecker",
    "CampbellExplorer",
    "CellExplorer",
    "CliqueExplorer",
    "KrigingExplorer",
    "SpectrumExplorer",
]
CANVASES = """async (view) => {
    for (let k = 0; k < 8; k++) await new Promise(requestAnimationFrame);
    const within = (node) => [...(node.shadowRoot?.children ?? []), ...node.children].flatMap((n) => [n, ...within(n)]);
    return [...view.querySelectorAll(".se-panel:not([hidden], .se-veiled) .se-figure")].map(
        (body) => within(body).find((node) => node.tagName === "CANVAS").toDataURL().split(",")[1]
    );
}"""
# A page that believes that it has already been through the shortcuts.
PLAIN_BOKEH = (
    f"window.spatialeduBokeh = {{'{bokeh.__version__}': {{bundles: {{}}, scope: {{missedShortcuts: ['all']}}}}}}"
)


def pictures(view):
    return [np.asarray(Image.open(io.BytesIO(base64.b64decode(png))), float) for png in view.evaluate(CANVASES)]


def after_each_change(lab, name):
    """The figures of a widget after its last preset, its first, and a move of each slider."""
    lab.page.bring_to_front()
    view, presets, seen = lab.view(NAMES.index(name)), list(getattr(widgets, name).presets), []
    for preset in presets[-1], presets[0]:
        control(view, "preset").select_option(preset)
        settled(view)
        seen += pictures(view)
    for slider in view.locator(".se-control:not([hidden]) [type=range]:enabled").all():
        slider.press("PageUp")
        settled(view)
    return seen + pictures(view)


@pytest.fixture(scope="module")
def windows(browser, server):
    ours, plain = Lab(browser, server), Lab(browser, server)
    plain.context.add_init_script(PLAIN_BOKEH)
    for lab in ours, plain:
        start(lab, "import spatialedu as se", *(f"se.widgets.{name}()" for name in NAMES))
        expect(lab.page.locator(".se-view[data-ready]")).to_have_count(len(NAMES))
    yield ours, plain
    ours.close()
    plain.close()
    assert ours.problems == []


@pytest.mark.parametrize("name", NAMES)
def test_figures_look_as_plain_bokeh_paints_them(windows, name):
    found, wanted = (after_each_change(lab, name) for lab in windows)
    missed = [lab.page.evaluate("Object.values(spatialeduBokeh)[0].scope.missedShortcuts") for lab in windows]
    assert missed == [[], ["all"]]
    assert len(found) == len(wanted) > 0
    for ours, theirs in zip(found, wanted, strict=True):
        # A dot that is placed without moving the origin can round differently at its rim.
        assert (np.abs(ours - theirs).max(axis=2) > 40).mean() < 1e-4


def test_the_kernel_is_shown_as_busy_with_cells_and_not_with_sliders(lab):
    _, view = start(lab, "import spatialedu as se\nse.widgets.CliqueExplorer()")
    lab.page.evaluate(
        """() => {
            window.kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
            window.states = [];
            kernel.statusChanged.connect((_, state) => states.push(state));
        }"""
    )
    for _ in range(3):
        control(view, "pair").locator("input").press("ArrowRight")
        settled(view)
    expect(view).to_have_attribute("data-answered", "pair")
    assert lab.page.evaluate("[states, kernel.spatialeduRequests.size]") == [[], 0]
    evaluate(lab, "1")
    assert lab.page.evaluate("states") == ["busy", "idle"]
