"""The jobs, and the data that both sides get. `data(10)` is the job at ten times the size."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from benchmarks.peers import agreement
from benchmarks.peers.sides import PythonPeer, RPeer

NUMPY, ESDA, PYKRIGE, GSTOOLS = map(PythonPeer, ["NumPy", "esda", "PyKrige", "GSTools"])
SPATSTAT, GSTAT, SPATIALREG, FIELDS = map(RPeer, ["spatstat", "gstat", "spatialreg", "fields"])

# The window letterR of spatstat.data (Baddeley, Turner and Rubak), here so that our side runs without R.
# fmt: off
LETTER_SHELL = np.array([
    (3.907, 0.705), (3.787, 1.05), (3.697, 1.305), (3.495, 1.665), (3.382, 1.823), (3.547, 1.905),
    (3.697, 2.093), (3.757, 2.258), (3.765, 2.385), (3.757, 2.46), (3.742, 2.76), (3.675, 3),
    (3.465, 3.218), (3.285, 3.278), (2.032, 3.278), (2.017, 3.248), (2.017, 0.653), (2.662, 0.653),
    (2.655, 1.695), (2.835, 1.68), (2.88, 1.65), (2.985, 1.478), (3.277, 0.66), (3.93, 0.645)
])
LETTER_HOLE = np.array([
    (2.685, 2.235), (2.647, 2.25), (2.64, 2.7), (3.045, 2.708), (3.12, 2.633), (3.157, 2.498),
    (3.135, 2.378), (3.09, 2.303), (2.977, 2.228)
])
# fmt: on


class Job(NamedTuple):
    """The fastest peer comes first. `tenfold` names what grows."""

    key: str
    title: str
    target: int
    tenfold: str
    data: Callable
    check: Callable
    peers: list

    def matches(self, word):
        return word.lower() in f"{self.key} {self.title}".lower()


def _side(side, size):
    """Even, so that a torus has a checkerboard."""
    return 2 * round(side * size**0.5 / 2)


def _uniform(n):
    random = np.random.default_rng(1)
    x, y = random.random((2, n))
    return {"x": x, "y": y, "z": np.sin(7 * x) + np.cos(5 * y) + random.normal(0, 0.3, n)}


def _ising(size):
    return {"side": _side(512, size), "sweeps": 100, "beta": 0.6}


def _moran(size):
    return {"side": (side := _side(100, size)), "z": np.random.default_rng(1).normal(size=side**2)}


def _error_model(size):
    """The errors come from iterating their equation, with ρ = 0.7."""

    def round_about(image):
        padded = np.pad(image, 1)
        return padded[2:, 1:-1] + padded[:-2, 1:-1] + padded[1:-1, 2:] + padded[1:-1, :-2]

    side = _side(100, size)
    x, noise = np.random.default_rng(1).normal(size=(2, side, side))
    errors, neighbours = noise, round_about(np.ones_like(noise))
    for _ in range(80):
        errors = 0.7 * round_about(errors) / neighbours + noise
    return {"side": side, "x": x, "y": 1 + 2 * x + errors}


def _variogram(size):
    return _uniform(20_000 * size) | {"edges": np.linspace(0, 1 / 3, 16)}


def _kriging(n, targets):
    to_x, to_y = np.random.default_rng(2).random((2, targets))
    return _uniform(n) | {"to_x": to_x, "to_y": to_y, "sill": 1, "scale": 0.1, "nugget": 0.1}


def _ordinary_kriging(size):
    return _kriging(1000, 10_000 * size)


def _local_kriging(size):
    """gstat ranks neighbours in single precision, and may take the 33rd for the 32nd if they tie in that.

    Where the answers are compared, such a target (there is one) becomes a copy of another.
    """
    data = _kriging(20_000 * size, 100_000 * size) | {"neighbours": 32}
    if size == 1:
        x, y = data["to_x"], data["to_y"]
        last, next_one = KDTree(np.c_[data["x"], data["y"]]).query(np.c_[x, y], [32, 33])[0].T ** 2
        tied = next_one - last < np.finfo(np.float32).eps * last
        x[tied], y[tied] = x[~tied][0], y[~tied][0]
    return data


def _field(size):
    return {"side": _side(1024, size), "scale": 20}


def _k_square(size):
    return _uniform(100_000 * size) | {"r": np.linspace(0, 0.02, 513)}


def _k_polygon(size):
    n, letter = 5000 * size, shapely.Polygon(LETTER_SHELL, [LETTER_HOLE])
    points = np.random.default_rng(1).uniform(letter.bounds[:2], letter.bounds[2:], (3 * n, 2))
    x, y = points[shapely.contains_xy(letter, points)][:n].T
    return {"x": x, "y": y, "r": np.linspace(0, 0.25, 513), "shell": LETTER_SHELL, "hole": LETTER_HOLE}


def _envelope(size):
    return _uniform(1000 * size) | {"r": np.linspace(0, 0.25, 513), "simulations": 199}


def _strauss(size):
    model = {"beta": 2000, "gamma": 0.3, "radius": agreement.STRAUSS_RADIUS, "width": size**0.5}
    return model | {"timed": 10**6 * size, "short": 1500, "settled": 30_000, "chains": 30}


# fmt: off
JOBS = [
    Job("ising", "Ising, 512², 100 Gibbs sweeps",
        30, "sites", _ising, agreement.ising, [NUMPY]),
    Job("moran", "Moran, 100 × 100, 999 permutations",
        8, "sites", _moran, agreement.moran, [ESDA]),
    Job("error_model", "Error model, 100 × 100",
        3, "sites", _error_model, agreement.error_model, [SPATIALREG]),
    Job("variogram", "Variogram, 20,000 points, 15 bins to 1/3",
        15, "points (100 × pairs)", _variogram, agreement.variogram, [GSTAT, GSTOOLS]),
    Job("ordinary_kriging", "Ordinary kriging with variances, 1,000 to 10,000",
        4, "targets", _ordinary_kriging, agreement.kriging, [PYKRIGE, GSTAT, GSTOOLS]),
    Job("local_kriging", "Local kriging, 20,000 to 100,000, 32 neighbours",
        10, "data and targets", _local_kriging, agreement.kriging, [GSTAT]),
    Job("field", "Exact exponential field, 1024², scale 20 cells",
        10, "cells", _field, agreement.field, [FIELDS]),
    Job("k_square", "Isotropic K, 100,000 points, 513 radii to 0.02",
        15, "points (100 × pairs)", _k_square, agreement.k_function, [SPATSTAT]),
    Job("k_polygon", "Isotropic K, 5,000 points in `letterR`, to 0.25",
        15, "points (100 × pairs)", _k_polygon, agreement.k_function, [SPATSTAT]),
    Job("envelope", "L envelope, 1,000 points, 199 simulations, to 0.25",
        10, "points (100 × pairs)", _envelope, agreement.envelope, [SPATSTAT]),
    Job("strauss", "Strauss, 10⁶ birth–death steps",
        15, "area and steps", _strauss, agreement.strauss, [SPATSTAT]),
]
# fmt: on
