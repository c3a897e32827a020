"""One Python side of one job: python -m benchmarks.peers.worker MODULE FUNCTION DATA ANSWER [WARM_UP_DATA]

The function gets the data and `timed`, to which it hands the part that counts. With data to warm up on, that part
runs only once. peers.R does the same in R.
"""

import importlib
import math
import sys
import time
from pathlib import Path

from benchmarks.peers import exchange

LEAST_RUNS, LEAST_SECONDS = 3, 3.0


def peak_megabytes():
    """Unlike `getrusage`, this leaves out what the parent held when it started us. Only Linux has it."""
    status = Path("/proc/self/status")
    return int(status.read_text("utf-8").split("VmHWM:")[1].split()[0]) / 1024 if status.exists() else math.nan


def run(side, data, warm_up=None):
    measures = {}

    def timed(job):
        if warm_up is None:
            job()
        times = []
        while not times or (warm_up is None and (len(times) < LEAST_RUNS or sum(times) < LEAST_SECONDS)):
            result = None  # two results at once would raise the peak
            began = time.perf_counter()
            result = job()
            times.append(time.perf_counter() - began)
        measures.update(seconds=min(times), megabytes=peak_megabytes())
        return result

    if warm_up is not None:
        side(warm_up, lambda job: job())
    answer = side(data, timed)
    return measures if warm_up is not None else answer | measures


if __name__ == "__main__":
    module, function, data, answer, *warm_up = sys.argv[1:]
    side = getattr(importlib.import_module(module), function)
    exchange.write(Path(answer), run(side, *(exchange.read(Path(folder)) for folder in [data, *warm_up])))
