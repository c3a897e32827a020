"""A large variogram at short range, and a refusal, for time and peak memory: python -m benchmarks.fields"""

import numpy as np

from benchmarks._processes import measure, run_apart
from spatialedu import fields
from spatialedu.core import TooLargeError

MODEL = fields.Exponential(1, 0.02, 0.1)


def variogram(coords, values, share):
    v = fields.empirical_variogram(coords[: round(200_000 * share)], values[: round(200_000 * share)], cutoff=0.1)
    return f"{v.pairs.sum():,} pairs"


def refusal(coords, values, share):
    try:
        fields.krige(coords[:100_000], values[:100_000], [0.5, 0.5], MODEL)
    except TooLargeError as error:
        return str(error)
    raise AssertionError("A dense system of 100,000 points was not refused.")


JOBS = {
    "Variogram of 200,000 points, 15 bins to 0.1": variogram,
    "Global kriging from 100,000 points": refusal,
}


def run(name):
    rng = np.random.default_rng(1)
    data = rng.random((200_000, 2)), rng.normal(size=200_000)
    measure(name, lambda: JOBS[name](*data, share=0.01), lambda: JOBS[name](*data, share=1))


if __name__ == "__main__":
    run_apart("benchmarks.fields", JOBS, run)
