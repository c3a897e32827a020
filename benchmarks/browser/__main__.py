"""python -m benchmarks.browser [--only PART ...] [WORD ...]

With words, only the widgets whose names hold one of them are measured.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.browser import animation, response, start_up
from tests.browser.lab import Lab, Server, chromium

PARTS = {
    "start": start_up.measure,
    "response": response.controls,
    "drag": response.drag,
    "frames": animation.frame_rates,
    "memory": animation.memory,
}

parser = argparse.ArgumentParser(usage=__doc__)
parser.add_argument("words", nargs="*")
parser.add_argument("--only", action="append", choices=PARTS, help="by default all, of which memory takes longest")
options = parser.parse_args()


def chosen(widgets):
    return [widget for widget in widgets if not options.words or any(word in widget for word in options.words)]


for part in options.only or PARTS:
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder), **({"NUMBA_CACHE_DIR": f"{folder}/kernels"} if part == "start" else {}))
        try:
            with chromium() as browser:
                PARTS[part](Lab(browser, server, intercept=False), chosen)
        finally:
            server.close()
        print(flush=True)
