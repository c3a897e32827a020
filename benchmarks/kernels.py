"""The kernels against vectorised NumPy, side by side in one run: python -m benchmarks.kernels"""

import time

import numpy as np

from spatialedu.lattice import Graph, Ising, moran

SIDE, SWEEPS, BETA = 512, 100, 0.6


def best_of_three(job):
    job()
    times = []
    for _ in range(3):
        began = time.perf_counter()
        answer = job()
        times.append(time.perf_counter() - began)
    return min(times), answer


def numpy_ising():
    rng = np.random.default_rng(1)
    z, colour = rng.integers(0, 2, (SIDE, SIDE), dtype=np.int8), np.indices((SIDE, SIDE)).sum(axis=0) % 2
    chance = 1 / (1 + np.exp(-BETA * (2 * np.arange(5) - 4)))
    for _ in range(SWEEPS):
        u = rng.random((SIDE, SIDE))
        for half in 0, 1:
            ones = sum(np.roll(z, shift, axis) for shift in (1, -1) for axis in (0, 1))
            z = np.where(colour == half, u < chance[ones], z)
    return z.ravel()


def numpy_permutations(z, W):
    y = np.random.default_rng(1).permuted(np.tile(z - z.mean(), (999, 1)), axis=1)
    return len(z) / W.sum() * ((y @ W) * y).sum(axis=1) / (y[0] @ y[0])


def compare(name, ours, theirs, summary):
    (our_time, our_answer), (their_time, their_answer) = best_of_three(ours), best_of_three(theirs)
    print(f"{name}: {our_time:.3f} s, NumPy {their_time:.3f} s, ratio {their_time / our_time:.1f}")
    print(f"  answers: {summary(our_answer):.4f} and {summary(their_answer):.4f}")


if __name__ == "__main__":
    torus = Graph.grid(SIDE, SIDE, periodic=True)
    for name, graph in ("grid", torus), ("general graph", Graph.from_edges(torus.n, torus.edges)):
        model = Ising(graph, BETA)
        job = f"Ising, {SIDE}², {SWEEPS} sweeps, as a {name}"
        compare(job, lambda model=model: model.sample(SWEEPS, rng=1), numpy_ising, model.agreement)
    z, W = np.random.default_rng(0).normal(size=10_000), Graph.grid(100, 100).weights()
    job = "Moran, 100², 999 permutations"
    compare(job, lambda: moran(z, W, permutations=999, rng=1).permuted, lambda: numpy_permutations(z, W), np.std)
