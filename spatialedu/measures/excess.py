"""The inequality that defines the Prohorov distance, checked on every set."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core.limits import require_enumerable, require_storable
from spatialedu.core.types import Booleans, Floats
from spatialedu.measures.atoms import as_atoms
from spatialedu.measures.distances import _pair
from spatialedu.points.process import read_distances


class Excess(NamedTuple):
    """For each ε the largest `amount`, and as a row of `atoms` the set F of μ's atoms that attains it."""

    amount: Floats
    atoms: Booleans


def prohorov_excess(mu: Any, nu: Any, epsilon: ArrayLike) -> Excess:
    """The largest μ(F) − ν(F^ε) over closed F, where F^ε is open, by listing the subsets of up to 16 atoms of μ.

    Examples
    --------
    >>> prohorov_excess([0, 5], [0.3], [0.2, 0.4]).amount
    array([2., 1.])
    """
    require_enumerable([2] * len(as_atoms(mu)), "Use prohorov_matching.", 2**16)
    (first, second), reaches = _pair(mu, nu), np.ravel(read_distances(epsilon))
    require_storable(
        2 ** len(first) * (len(first) * len(second) + len(reaches) * len(second)), "the sets", "Take fewer ε."
    )
    sets = (np.arange(2 ** len(first))[:, None] >> np.arange(len(first))) % 2 == 1
    gaps = np.zeros((len(first), len(second)))
    if gaps.size:
        gaps = np.linalg.norm(first.coords[:, None] - second.coords, axis=2)
    to_set = np.where(sets[:, :, None], gaps, np.inf).min(axis=1, initial=np.inf)
    amounts = sets @ first.masses - (to_set < reaches[:, None, None]) @ second.masses
    best = np.round(amounts / (first.mass() or 1), 12).argmax(axis=1)  # in a tie, the first set and not the luckiest
    return Excess(amounts[np.arange(len(reaches)), best], sets[best])
