"""What a student waits for, in real JupyterLab: python -m benchmarks.browser [WORD ...]

With words, only the frame rates and response times of the widgets whose names hold one of them are measured.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.browser.lab import Lab, Server, chromium
from tests.browser.looking import place_of, settled

# From the input event to the end of the frame that shows the answer, or to Bokeh's last stroke if that is later.
# The second time of each pair counts only the strokes on the map.
LATENCY = """async (view, [name, low, high]) => {
    const input = view.querySelector(`[data-control=${name}] input`);
    const playing = view.querySelector("[data-control=playing]")?.textContent === "Pause";
    const context = CanvasRenderingContext2D.prototype, restore = context.restore;
    const within = (node) => [...(node.shadowRoot?.children ?? []), ...node.children].flatMap((n) => [n, ...within(n)]);
    const map = new Set([...view.querySelectorAll("[data-panel=map]")].flatMap(within));
    let stroked = 0, mapped = 0;
    context.restore = function () {
        stroked = performance.now();
        if (map.has(this.canvas)) mapped = stroked;
        restore.call(this);
    };
    const times = [];
    for (let k = 0; k < 40; k++) {
        const began = performance.now();
        await new Promise((resolve) => {
            const observer = new MutationObserver(() => resolve(observer.disconnect()));
            observer.observe(view, {attributeFilter: ["data-answered"]});
            input.value = low + (high - low) * ((7 * k) % 40) / 40;
            input.dispatchEvent(new Event("input"));
        });
        await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
        const shown = performance.now();
        while (view.ariaBusy === "true") await new Promise((resolve) => setTimeout(resolve, 10));
        await new Promise((resolve) => setTimeout(resolve, 120));
        times.push([stroked, mapped].map((last) => (playing ? shown : Math.max(shown, last)) - began));
    }
    context.restore = restore;
    return times;
}"""
# For each move of the pointer, when the variogram and the map were last stroked before the next one.
WATCH_DRAG = """(view) => {
    const within = (node) => [...(node.shadowRoot?.children ?? []), ...node.children].flatMap((n) => [n, ...within(n)]);
    const panelOf = new Map(["variogram", "map"].flatMap((name) =>
        within(view.querySelector(`[data-panel=${name}]`)).map((node) => [node, name])));
    window.moves = [];
    view.addEventListener("pointermove", () => moves.push({began: performance.now()}), {capture: true});
    const context = CanvasRenderingContext2D.prototype, restore = context.restore;
    context.restore = function () {
        const move = moves.at(-1), name = panelOf.get(this.canvas);
        if (move && name) move[name] = performance.now() - move.began;
        restore.call(this);
    };
}"""
FRAME_RATE = """async (view) => {
    const [first, began] = [Number(view.dataset.updates), performance.now()];
    await new Promise((resolve) => setTimeout(resolve, 5000));
    return (1000 * (view.dataset.updates - first)) / (performance.now() - began);
}"""
ANIMATIONS = (
    "IsingExplorer(size=256)",
    "IsingExplorer(size=512)",
    "IsingExplorer(size=256, sampler='cluster', beta=0.881)",
    "BirthDeathExplorer()",
    "BirthDeathExplorer(beta=600, gamma=1, radius=0.03, speed=1000)",
    "BirthDeathExplorer(interaction='area', beta=30, gamma=25, radius=0.07, speed=1000)",
    "RestorationExplorer(playing=True)",
)
SLIDERS = {
    "IsingExplorer(size=256, playing=False)": ("beta", 0.2, 1.4),
    "IsingExplorer(size=256)": ("beta", 0.2, 1.4),
    "BrookChecker(B=[[0, 0.4, 0], [0.4, 0, 0.4], [0, 0.4, 0]])": ("scale", 0.2, 1.7),
    "CliqueExplorer()": ("pair", -2, 2),
    "AutoregressionExplorer()": ("rho", -0.9, 0.9),
    "AutocorrelationPainter()": ("trend", -3, 3),
    "FieldExplorer()": ("smoothness", 0.2, 4),
    "SpectrumExplorer(dimension=2)": ("shape", 0.5, 3),
    "SimulationExplorer()": ("terms", 1, 281),
    "KrigingExplorer()": ("practical_range", 0.1, 2),
    "LikelihoodExplorer()": ("side", 1, 40),
    "ConditioningExplorer()": ("rho", -0.9, 0.9),
    "ThinningExplorer(side=45)": ("retention", 0, 1),
    "ThinningExplorer(side=45, rule='matern2')": ("distance", 0.1, 0.9),
    "DisplacementExplorer(side=44)": ("spread", 0.1, 0.9),
    "PalmExplorer()": ("stacked", 120, 200),
    "ProhorovExplorer()": ("mass", 0.1, 0.9),
    "MassExplorer()": ("total", 20, 60),
    "VoidExplorer()": ("radius", 0.2, 1),
    "CampbellExplorer()": ("runs", 200, 1000),
    "SummaryExplorer(se.points.Binomial(2000).sample(se.Box((0, 1), (0, 1)), 1))": ("r", 0.01, 0.06),
    "ProcessExplorer(intensity=2000)": ("scale", 0.01, 0.09),
    "BirthDeathExplorer(playing=False)": ("radius", 0.02, 0.16),
    "PapangelouExplorer()": ("gamma", 0, 1),
    "InhomogeneityExplorer()": ("bandwidth", 0.05, 0.45),
    "MarkExplorer()": ("r", 0.01, 0.2),
    "LabellingExplorer()": ("scale", 0.02, 0.1),
    "ContrastExplorer()": ("parents", 10, 90),
    "RestorationExplorer()": ("beta", 0.2, 2.6),
    "CouplingExplorer()": ("beta", 0.1, 0.9),
    "EstimatorExplorer()": ("strength", 0.1, 0.9),
    "RiskExplorer()": ("spatial_sd", 0.1, 0.9),
    "ShotNoiseExplorer()": ("scale", 0.2, 1),
    "SeriesExplorer()": ("order", 0, 16),
    "DeterminantalExplorer()": ("count", 20, 60),
    "CellExplorer()": ("picks", 200, 1000),
    "ErgodicExplorer()": ("side", 10, 30),
    "BooleanExplorer()": ("coverage", 0.2, 0.6),
    "LineExplorer()": ("count", 100, 300),
    "CoverageExplorer()": ("threshold", -10, 10),
    "CoverageExplorer(noise=0)": ("intensity", 0.1, 2),
}


def show(lab, widget):
    """Run a new notebook, and return its widget and the seconds until that is drawn."""
    lab.server.stop_kernels()
    lab.open(lab.server.write_notebook(f"import spatialedu as se\nse.widgets.{widget}"))
    lab.page.wait_for_timeout(1500)
    began = time.perf_counter()
    lab.page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells'); }")
    lab.page.wait_for_function("document.querySelector('.se-view[data-ready]')")
    if widget == "IsingExplorer()":
        lab.page.wait_for_function("document.querySelector('.se-view').dataset.updates > 0")
    seconds = time.perf_counter() - began
    return lab.view(), seconds


def spread(times):
    return f"median {statistics.median(times):.0f} ms, 95% {sorted(times)[round(0.95 * len(times)) - 1]:.0f} ms"


def drag_the_fitter(lab):
    """Hold the handle of the range, and move it 40 times with a rest after each."""
    view = show(lab, "VariogramFitter()")[0]
    curve = view.locator("[data-panel=variogram] .se-body")
    box = curve.bounding_box()

    def move(lag):
        x, y = place_of(curve, lag, 0.42)
        lab.page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])

    move(530)
    lab.page.mouse.down()
    settled(view)
    view.evaluate(WATCH_DRAG)
    for k in range(40):
        move(600 + 20 * (7 * k % 40))
        lab.page.wait_for_timeout(700)
    moves = lab.page.evaluate("moves")[:40]
    lab.page.mouse.up()
    for panel in "variogram", "map":
        print(f"VariogramFitter(), dragging, {panel}: {spread([move[panel] for move in moves])}")


def import_seconds():
    code = "import time; t = time.perf_counter(); import spatialedu; print(time.perf_counter() - t)"
    return statistics.median(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5))


def start_up(lab):
    print(f"import spatialedu: {1000 * import_seconds():.1f} ms")
    for widget in "IsingExplorer()", "AutocorrelationPainter()":
        first, cached = show(lab, widget)[1], statistics.median(show(lab, widget)[1] for _ in range(3))
        print(f"{widget} appears after {first:.1f} s on the first run, {cached:.1f} s once compiled")


def main(scratch, words):
    def chosen(widgets):
        return [widget for widget in widgets if not words or any(word in widget for word in words)]

    server = Server(scratch, NUMBA_CACHE_DIR=str(scratch / "kernels"))
    try:
        with chromium() as browser:
            lab = Lab(browser, server, intercept=False)
            if not words:
                start_up(lab)
            for widget in chosen(ANIMATIONS):
                view = show(lab, widget)[0]
                lab.page.wait_for_function("view => view.dataset.updates > 5", arg=view.element_handle())
                print(f"{widget}: {view.evaluate(FRAME_RATE):.0f} frames a second")
            for widget in chosen(SLIDERS):
                whole, first = zip(*show(lab, widget)[0].evaluate(LATENCY, SLIDERS[widget]), strict=True)
                print(f"{widget}, {SLIDERS[widget][0]}: {spread(whole)}; the map alone, {spread(first)}")
            if chosen(["VariogramFitter"]):
                drag_the_fitter(lab)
    finally:
        server.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), sys.argv[1:])
