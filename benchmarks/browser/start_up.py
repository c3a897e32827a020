"""The wait for a widget in a new kernel, with an empty cache of kernels and with a full one."""

import statistics
import subprocess
import sys

from benchmarks.browser.page import row, show


def import_seconds():
    code = "import time; t = time.perf_counter(); import spatialedu; print(time.perf_counter() - t)"
    return statistics.median(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5))


def measure(lab, chosen):
    row("Start-up", "First run", "Kernels cached", header=True)
    row("`import spatialedu`", "", f"{import_seconds():.2f} s")
    for widget in chosen(["IsingExplorer()", "AutocorrelationPainter()", "VariogramFitter()"]):
        first, cached = show(lab, widget)[1], statistics.median(show(lab, widget)[1] for _ in range(3))
        row(f"`{widget}`", f"{first:.1f} s", f"{cached:.1f} s")
