"""From a change of a control to the end of the frame that shows the answer."""

import numpy as np

import spatialedu as se
from benchmarks.browser.page import probe, row, show
from tests.browser.looking import evaluate, place_of, settled

CHANGES, SLOW = 40, 100
LARGE = [
    "IsingExplorer(size=512)",
    "ThinningExplorer(side=45)",
    "DisplacementExplorer(side=44)",
    "ProcessExplorer(intensity=2000)",
    "SummaryExplorer(se.points.Binomial(2000).sample(se.Box((0, 1), (0, 1)), 1))",
]


def spread(times):
    return f"{np.median(times):.0f} ({np.percentile(times, 95):.0f})"


def controls(lab, chosen):
    row("Widget", "Sliders", "Their slow charts", "After 100 changes", "Menus", "A first visit", header=True)
    for widget in chosen([f"{name}()" for name in se.widgets.__all__] + LARGE):
        view = show(lab, widget)[0]
        _, first, whole = zip(*probe(view, "responses", CHANGES), strict=True)
        later = spread(whole) if np.percentile(whole, 95) > np.percentile(first, 95) + 5 else ""
        burst = probe(view, "burst")
        held = float(evaluate(lab, f"float(widget.{burst['name']})"))
        assert np.allclose([burst["shown"], held], burst["value"]), f"{widget} did not end on the last value: {burst}"
        menus = slowest = ""
        if first_visits := probe(view, "choices"):  # which may import a library or start numba
            name, longest, _ = max(first_visits, key=lambda change: change[1])
            slowest = f"{longest:.0f}, `{name}`" * (longest > SLOW)
            menus = spread([change[1] for change in probe(view, "choices")])
        row(f"`{widget.removesuffix('()')}`", spread(first), later, f"{burst['wait']:.0f}", menus, slowest)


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
