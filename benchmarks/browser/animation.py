"""Frame rates, and what a long animation does to memory."""

import psutil

from benchmarks.browser.page import probe, row, show
from tests.browser.looking import evaluate

ANIMATIONS = [
    "IsingExplorer(size=512)",
    "IsingExplorer(size=512, sampler='metropolis', colours=5)",
    "IsingExplorer(size=256, sampler='cluster', beta=0.881)",
    "IsingExplorer(size=512, sampler='cluster', beta=0.881)",
    "BirthDeathExplorer()",
    "BirthDeathExplorer(beta=600, gamma=1, radius=0.03, speed=1000)",
    "BirthDeathExplorer(interaction='area', beta=30, gamma=25, radius=0.07, speed=1000)",
    "RestorationExplorer(playing=True)",
    "CouplingExplorer(playing=True, beta=1.2, size=48, scheme='forward')",
    "EnvelopeExplorer(playing=True)",
    "EstimatorExplorer(playing=True)",
]
ENDLESS = ["IsingExplorer(size=512)", "BirthDeathExplorer()"]
MINUTES = 10


def frame_rates(lab, chosen):
    row("Animation", "Frames a second", header=True)
    for widget in chosen(ANIMATIONS):
        view = show(lab, widget)[0]
        lab.page.wait_for_function("view => view.dataset.updates > 5", arg=view.element_handle())
        row(f"`{widget}`", f"{probe(view, 'frameRate', 5):.0f}")


def memory(lab, chosen):
    """The JavaScript heap after a collection, and the resident sizes of the processes."""
    row("Animation", "Minute", "Frames a second", "Heap, MB", "Page", "Kernel", "Server", "DOM nodes", header=True)
    for widget in chosen(ENDLESS):
        view = show(lab, widget)[0]
        page, browser = lab.context.new_cdp_session(lab.page), lab.context.browser.new_browser_cdp_session()
        renderers = [p for p in browser.send("SystemInfo.getProcessInfo")["processInfo"] if p["type"] == "renderer"]
        renderer = max(renderers, key=lambda process: process["cpuTime"])["id"]
        processes = renderer, int(evaluate(lab, "__import__('os').getpid()")), lab.server.process.pid
        for minute in range(1, MINUTES + 1):
            rate = probe(view, "frameRate", 60)
            page.send("HeapProfiler.collectGarbage")
            heap, nodes = page.send("Runtime.getHeapUsage")["usedSize"], page.send("Memory.getDOMCounters")["nodes"]
            sizes = [f"{size / 1e6:.0f}" for size in (heap, *(psutil.Process(p).memory_info().rss for p in processes))]
            row(f"`{widget}`", str(minute), f"{rate:.0f}", *sizes, str(nodes))
