"""A widget in real JupyterLab, with the probes that time it."""

import time
from pathlib import Path

PROBES = Path(__file__).with_name("probes.js")
SECONDS_OF_PATIENCE = 90


def show(lab, widget):
    """Run a new notebook, and return its widget and the seconds until that is drawn."""
    lab.server.stop_kernels()
    lab.open(lab.server.write_notebook(f"import spatialedu as se\nwidget = se.widgets.{widget}\nwidget"))
    lab.page.add_script_tag(path=PROBES)
    began = time.perf_counter()
    lab.page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells'); }")
    lab.page.wait_for_function("document.querySelector('.se-view[data-ready]')")
    if widget.startswith("IsingExplorer"):  # it opens playing, and needs its kernel only for the first frame
        lab.page.wait_for_function("document.querySelector('.se-view').dataset.updates > 0")
    seconds = time.perf_counter() - began
    return lab.view(), seconds


def probe(view, name, *arguments):
    script = """(view, [name, given, seconds]) => new Promise((resolve, reject) => {
        const timer = setTimeout(() => reject(new Error(`${name} got no answer: ${view.innerText}`)), 1000 * seconds);
        Promise.resolve(probes[name](view, ...given)).then(resolve, reject).finally(() => clearTimeout(timer));
    })"""
    return view.evaluate(script, [name, list(arguments), SECONDS_OF_PATIENCE])


def row(*cells, header=False):
    print("| " + " | ".join(cells) + " |" + ("\n" + "|---" * len(cells) + "|") * header, flush=True)
