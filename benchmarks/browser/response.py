"""From a change of a control to the end of the frame that shows the answer."""

import numpy as np

import spatialedu as se
from benchmarks.browser.page import probe, row, show
from tests.browser.looking import evaluate, place_of, settled

CHANGES = 40
EVERY_WIDGET = [
    f"{name}()" for name in se.widgets.__all__ if name.endswith(("Explorer", "Checker", "Painter", "Fitter"))
]
LARGE = [
    "IsingExplorer(size=512)",
    "ThinningExplorer(side=45)",
    "DisplacementExplorer(side=44)",
    "ProcessExplorer(intensity=2000)",
    "SummaryExplorer(se.points.Binomial(2000).sample(se.Box((0, 1), (0, 1)), 1))",
]


def spread(times):
    return f"{np.median(times):.0f} ({np.percentile(times, 95):.0f})"


def sliders(lab, chosen):
    row("Widget", "Repaint, ms", "Slowest slider", "All charts", "After 100 changes", header=True)
    for widget in chosen(sorted(set(EVERY_WIDGET) - {"Explorer()", "SeededExplorer()"}) + LARGE):
        view = show(lab, widget)[0]
        probe(view, "responses", 1)  # a slider may need a kernel that the opening did not
        names, first, whole = map(np.array, zip(*probe(view, "responses", CHANGES), strict=True))
        slowest = max(np.median(first[names == name]) for name in names)
        burst = probe(view, "burst")
        held = float(evaluate(lab, f"float(widget.{burst['name']})"))
        assert np.allclose([burst["shown"], held], burst["value"]), f"{widget} did not end on the last value: {burst}"
        later = spread(whole) if np.median(whole) > np.median(first) + 1 else ""
        row(f"`{widget.removesuffix('()')}`", spread(first), f"{slowest:.0f}", later, f"{burst['wait']:.0f}")


def drag(lab, chosen):
    """Hold the handle of the variogram's range, and move it with the real mouse."""
    for widget in chosen(["VariogramFitter()"]):
        view = show(lab, widget)[0]
        curve = view.locator("[data-panel=variogram] .se-body")
        box, times = curve.bounding_box(), []
        for k, lag in enumerate([530, *(600 + 20 * (7 * k % CHANGES) for k in range(CHANGES))]):
            x, y = place_of(curve, lag, 0.42)
            if k:
                probe(view, "nextPointerMove")
            lab.page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])
            if k:
                times.append(lab.page.evaluate("timed"))
            else:
                lab.page.mouse.down()
                settled(view)
        lab.page.mouse.up()
        curves, maps = zip(*times, strict=True)
        print(f"{widget}, dragging the range: the curve {spread(curves)} ms, the kriged map {spread(maps)} ms")
