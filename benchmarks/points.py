"""K of large patterns, for time and peak memory: python -m benchmarks.points

Each size runs in a process of its own, whose largest resident size is the memory, on Linux. The range shrinks as
the pattern grows, so that a point always has the same number of neighbours. SciPy's k-d tree, which counts the same
pairs without an edge correction, runs afterwards in the same process.
"""

import resource
import subprocess
import sys
import time

import numpy as np
from scipy.spatial import KDTree

import spatialedu as se

NEIGHBOURS, SIZES = 30, (10_000, 100_000, 1_000_000)


def timed(job):
    began = time.perf_counter()
    answer = job()
    return time.perf_counter() - began, answer


def run(n):
    X = se.points.Binomial(n).sample(se.Box((0, 1), (0, 1)), rng=1)
    r = np.linspace(0, np.sqrt(NEIGHBOURS / (np.pi * n)), 129)
    se.points.k_function(X[:100], r)  # compile
    seconds = min(timed(lambda: se.points.k_function(X, r))[0] for _ in range(3))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    peer, counts = timed(lambda: (tree := KDTree(X.coords)).count_neighbors(tree, r))
    assert np.allclose(se.points.k_function(X, r, "none").value * n * (n - 1), counts - n)
    print(
        f"{n:>9,} points: {seconds:.3f} s, {1e6 * seconds / n:.2f} µs a point, {peak:.0f} MB; "
        f"the k-d tree takes {peer / seconds:.1f} times as long"
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        run(int(sys.argv[1]))
    else:
        for size in SIZES:
            subprocess.run([sys.executable, "-m", "benchmarks.points", str(size)], check=True)
