"""The two sides of the GNZ identity, by the number of neighbours."""

import numpy as np

from spatialedu.core.pattern import PointPattern
from spatialedu.core.types import Floats
from spatialedu.points.gibbs.gnz import Surroundings
from spatialedu.points.gibbs.model import Gibbs


def bounded_papangelou(model: Gibbs, places: Floats, X: PointPattern) -> Floats:
    """λ*, but at most 1e200, so that it can be summed and drawn beside a clump of hundreds that attract."""
    with np.errstate(over="ignore"):
        return np.minimum(model.papangelou(places, X), 1e200)


def neighbour_balance(model: Gibbs, X: PointPattern, radius: float, classes: int, places: Floats) -> Floats:
    """Two rows: the points with k neighbours, and ∫ λ* over the evenly spread `places` that have k.

    The last of the classes takes all higher k.
    """
    rates = bounded_papangelou(model, places, X) * X.window.volume / len(places)
    sides = (Surroundings(X.coords, X, True, np.ones(len(X))), Surroundings(places, X, False, rates))
    return np.array(
        [np.bincount(np.minimum(at.count(radius), classes - 1).astype(int), at.papangelou, classes) for at in sides],
        float,
    )
