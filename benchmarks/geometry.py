"""Determinantal draws, tessellations and coverage maps, for time and peak memory: python -m benchmarks.geometry"""

import time

import numpy as np
import shapely
from scipy.spatial import Voronoi

import spatialedu as se
from benchmarks._processes import measure, run_apart

SQUARE = se.Box((0, 1), (0, 1))


def seconds(job):
    began = time.perf_counter()
    job()
    return time.perf_counter() - began


def draw(name, model, peer=None):
    measure(name, lambda: se.points.Ginibre(9).sample(SQUARE), lambda: f"{len(model.sample(SQUARE, 1))} points")
    if peer:
        print(f"  {peer.__doc__} take {seconds(peer) / seconds(lambda: model.sample(SQUARE, 1)):.1f} times as long")


def random_matrix():
    """The eigenvalues of a matrix that just covers the square"""
    np.linalg.eigvals(np.random.default_rng(1).normal(size=(785, 785, 2)) @ [1, 1j])


def tessellate():
    X = se.points.Binomial(100_000).sample(SQUARE, 1)
    measure("Voronoi, 100,000 points", lambda: se.sets.voronoi(X[:9]), lambda: se.sets.voronoi(X).areas.sum())
    ours = seconds(lambda: se.sets.voronoi(X).areas)
    peers = {
        "SciPy": lambda: Voronoi(X.coords),
        "shapely": lambda: shapely.voronoi_polygons(shapely.multipoints(X.coords)),
    }
    for name, peer in peers.items():
        print(f"  {name}'s diagram, unclipped, takes {seconds(peer) / ours:.1f} times as long")


def cover():
    X = se.points.Binomial(200).sample(SQUARE, 1)
    centres = se.sets.sinr_map(X).signal.centres

    def plain():
        received = ((centres[:, :1] - X.coords[:, 0]) ** 2 + (centres[:, 1:] - X.coords[:, 1]) ** 2) ** -2
        return received.max(axis=1), received.argmax(axis=1), received.sum(axis=1)

    ours, theirs = (min(seconds(job) for _ in range(5)) for job in (lambda: se.sets.sinr_map(X), plain))
    print(
        f"SINR of 200 stations on 256 × 256 pixels: {1000 * ours:.0f} ms; NumPy takes {theirs / ours:.0f} times as long"
    )


JOBS = {
    "ginibre": lambda: draw("Ginibre, intensity 500", se.points.Ginibre(500), random_matrix),
    "gaussian": lambda: draw(
        "Gaussian kernel, intensity 500", se.points.Determinantal(500, se.fields.Gaussian(scale=0.025))
    ),
    "voronoi": tessellate,
    "sinr": cover,
}

if __name__ == "__main__":
    run_apart("benchmarks.geometry", JOBS, lambda name: JOBS[name]())
