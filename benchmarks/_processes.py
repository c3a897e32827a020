"""Jobs that each run in a process of their own, so that its largest resident size, on Linux, is theirs."""

import resource
import subprocess
import sys
import time


def measure(name, warm_up, job):
    warm_up()
    began = time.perf_counter()
    answer = job()
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{name}: {seconds:.2f} s, {peak:.0f} MB\n  {answer}")


def run_apart(module, names, run):
    if len(sys.argv) > 1:
        return run(sys.argv[1])
    for name in names:
        subprocess.run([sys.executable, "-m", module, name], check=True)
