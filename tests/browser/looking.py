"""Reading what a page shows, and what its kernel holds."""

import re

from spatialedu.course import library
from tests.browser.lab import expect

# For each visible picture, the share of its canvas pixels that differ from its commonest colour.
INK = """view => [
    ...view.querySelectorAll(".se-panel:not([hidden], .se-veiled) :is(.se-figure, .se-raster)")
].map((body) => {
    const within = (node) => [...(node.shadowRoot?.children ?? []), ...node.children].flatMap((n) => [n, ...within(n)]);
    const canvas = within(body).find((node) => node.tagName === "CANVAS");
    if (!canvas?.width) return 0;
    const pixels = new Uint32Array(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer);
    const counts = new Map();
    for (const pixel of pixels) counts.set(pixel, (counts.get(pixel) ?? 0) + 1);
    return 1 - Math.max(...counts.values()) / pixels.length;
})"""


def assert_painted(lab, view):
    lab.page.wait_for_function(
        f"view => {{ const ink = ({INK})(view); return ink.length && Math.min(...ink) > 0.015; }}",
        arg=view.element_handle(),
    )


def pictures_in(lecture):
    """How many plots and widgets a lecture shows."""
    return sum(bool(re.search(r"se\.(plots?|widgets)\b", code)) for code in library.code_of(lecture))


def wait_for_lecture(lab, path, timeout=None):
    """Until all cells have run and all pictures are live, the page still moves under the mouse."""
    expect(lab.notebook().locator(".se-view[data-ready]")).to_have_count(
        pictures_in(library.read(path)), timeout=timeout
    )
    expect(lab.notebook().locator(".jp-InputPrompt", has_text="*")).to_have_count(0, timeout=timeout)


def start(lab, *cells):
    path = lab.server.write_notebook(*cells)
    lab.open(path)
    lab.run_all()
    return path, lab.view()


def control(view, name):
    return view.locator(f"[data-control={name}]")


def settled(view):
    expect(view).to_have_attribute("aria-busy", "false")


def evaluate(lab, expression):
    """What Python says, asked through the notebook's own kernel."""
    script = """async (expression) => {
        const request = {code: "", silent: true, user_expressions: {value: expression}};
        const reply = await jupyterapp.shell.currentWidget.sessionContext.session.kernel.requestExecute(request).done;
        return reply.content.user_expressions.value.data["text/plain"];
    }"""
    return lab.page.evaluate(script, expression)


def place_of(body, x, y):
    """Where a chart draws a point, as fractions of its box."""
    script = """(body, [x, y]) => {
        const { Bokeh } = Object.values(window.spatialeduBokeh)[0].scope;
        const { frame } = [...Bokeh.index].find((view) => body.contains(view.el));
        return [frame.x_scale.compute(x) / body.clientWidth, frame.y_scale.compute(y) / body.clientHeight];
    }"""
    return body.evaluate(script, [x, y])
