"""The presets of `BrookChecker`. The first of each mode is what it opens with."""

from typing import Any, NamedTuple

import numpy as np

from spatialedu.core.types import Floats
from spatialedu.lattice import Graph, Ising


class GaussianCase(NamedTuple):
    B: Floats
    tau2: Any
    scale: float


_KITE = Graph.from_edges(4, [(0, 1), (1, 2), (0, 2), (2, 3)])
_AVERAGE = _KITE.weights("row").toarray()

GAUSSIAN = {
    "Neighbours' average, equal variances": GaussianCase(_AVERAGE, 1.0, 0.9),
    "Proper CAR": GaussianCase(_AVERAGE, 6 / _KITE.degrees, 0.8),
    "Intrinsic CAR": GaussianCase(_AVERAGE, 6 / _KITE.degrees, 1.0),
    "Too strong": GaussianCase(_AVERAGE, 6 / _KITE.degrees, 1.2),
    "A coefficient of 3": GaussianCase(np.array([[0, 3], [0.1, 0]]), [30, 1], 1.0),
}

_COPY, _DIFFER = np.array([[0.8, 0.2], [0.2, 0.8]]), np.array([[0.3, 0.7], [0.7, 0.3]])
_CHAIN = Ising(Graph.path(3), np.log(3)).exact()
_NEVER_EQUAL = (1 - np.eye(3)) / 2

DISCRETE: dict[str, list[Any]] = {
    "Tables: one copies, one contradicts": [_COPY, _DIFFER],
    "Tables: both copy": [_COPY, _COPY],
    "Tables: Ising on three sites": [_CHAIN.conditional(site) for site in range(3)],
    "Tables: perfect copies": [np.eye(2), np.eye(2)],
    "Tables: three states, never equal": [_NEVER_EQUAL, np.vstack([[0, 0.75, 0.25], _NEVER_EQUAL[1:]])],
}
