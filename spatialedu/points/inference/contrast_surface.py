"""The contrast of a cluster model on a grid of its two parameters."""

from typing import Any

import numpy as np

from spatialedu.core.types import Floats
from spatialedu.points.summary import Summary


def contrast_surface(k: Summary, family: Any, parents: Floats, scales: Floats, power: float) -> Floats:
    """`contrast` with a row for each intensity of parents, to which the excess of K is inversely proportional."""
    known = np.isfinite(k.value)
    r, poisson = k.r[known], k.theory[known]
    fewest = float(parents.min())  # in any unit of length, their excess is not lost in rounding
    excess = np.array([family(fewest, 1, scale).k(r, k.dimension) - poisson for scale in scales.tolist()])
    curves = poisson + np.maximum(excess, 0) * (fewest / parents[:, None, None])
    return np.mean((k.value[known] ** power - curves**power) ** 2, axis=2)
