"""Data and models that several test modules use."""

from functools import cache

import numpy as np

from spatialedu import datasets
from spatialedu import fields as f

# The models of tests/reference/gstat.R.
MODELS = {
    "spherical": f.Spherical(0.59, 897, 0.05),
    "matern": f.Matern(0.6, 200, 1.3, 0.08),
    "power": f.Power(0.004, 1, 0.8, 0.03),
    "nested": f.Gaussian(0.3, 500) + f.Exponential(0.3, 150, 0.02),
    "circular": f.Circular(0.6, 800, 0.05),
    "stable": f.PoweredExponential(0.6, 400, 1.4),
    "anisotropic": f.Exponential(0.6, 600, 0.05).anisotropic(50, 0.5),
}
MEUSE = datasets.load("meuse")
ROOT_DISTANCE = np.sqrt(MEUSE["dist"])
#: (factor, shift) of the coordinates.
UNITS = [(1e6, 0), (1e-6, 0), (1, 5e6), (0.1, 5e6)]


@cache
def data(name):
    if name == "solid":
        return np.column_stack([MEUSE.coords, 100 * MEUSE["elev"]]), data("meuse")[1]
    if name == "repeated":
        coords, z = data("coalash")
        return np.vstack([coords, coords[:20]]), np.r_[z, z[:20] + 1]
    table = datasets.load(name)
    return table.coords, np.log(table["zinc"]) if name == "meuse" else table[table.variable].astype(float)
