"""Distances between finite measures, and between finite sets. Each takes `Atoms`, patterns or arrays of points."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError
from spatialedu.core.results import Result
from spatialedu.core.types import Floats
from spatialedu.measures.atoms import Atoms, as_atoms

_MOST_PAIRS, _MOST_FOR_VAGUE = 250_000, 200


def _pair(mu: Any, nu: Any) -> tuple[Atoms, Atoms]:
    first, second = as_atoms(mu), as_atoms(nu)
    if len(first) and len(second) and first.coords.shape[1] != second.coords.shape[1]:
        raise ValueError(
            f"One measure has {first.coords.shape[1]} coordinates, and the other {second.coords.shape[1]}."
        )
    return first, second


@dataclass(frozen=True, eq=False, repr=False)
class Matching(Result):
    """``flow[i, j]`` is the mass that goes from atom i of μ to atom j of ν.

    None goes further than the `longest` move, and the heavier measure has the mass `unmatched` left over.
    """

    flow: Floats
    longest: float
    unmatched: float

    @property
    def distance(self) -> float:
        return max(self.longest, self.unmatched)

    def _title(self) -> str:
        return f"Prohorov distance {self.distance:.4g}"

    def _rows(self) -> list[tuple[str, object]]:
        return [("longest move", self.longest), ("unmatched mass", self.unmatched)]


def _match(mu: Atoms, nu: Atoms, gaps: Floats, reach: float) -> Matching:
    """As much mass as can be moved by at most `reach`: a maximum flow."""
    (i, j), flow, total = np.nonzero(gaps <= reach), np.zeros(gaps.shape), max(mu.mass(), nu.mass())
    if len(i) and total:
        ends = sparse.csr_array(
            (np.ones(2 * len(i)), (np.r_[i, len(mu) + j], np.tile(np.arange(len(i)), 2))), (len(mu) + len(nu), len(i))
        )
        scale = max(mu.masses.max(), nu.masses.max())
        flow[i, j] = scale * optimize.linprog(-np.ones(len(i)), ends, np.r_[mu.masses, nu.masses] / scale).x
    left = total - flow.sum()
    return Matching(
        flow, float(gaps[flow > 1e-12 * total].max(initial=0)), float(left) if left > 1e-12 * total else 0.0
    )


def prohorov_matching(mu: Any, nu: Any) -> Matching:
    """A way to move μ onto ν that attains the `prohorov_distance` ε: no move is longer than ε, and at most ε is left.

    Examples
    --------
    >>> best = prohorov_matching(Atoms([0, 5], [1, 0.2]), Atoms([0.1], 1))
    >>> round(best.longest, 9), round(best.unmatched, 9)
    (0.1, 0.2)
    """
    first, second = _pair(mu, nu)
    if len(first) * len(second) > _MOST_PAIRS:
        raise TooLargeError(
            f"There are {len(first):,} × {len(second):,} pairs of atoms, and the limit is {_MOST_PAIRS:,}. "
            "Merge close atoms."
        )
    gaps = cdist(first.coords, second.coords) if len(first) and len(second) else np.empty((len(first), len(second)))
    # A longer reach leaves less unmatched, so the best is where the two cross.
    reaches, tried = np.unique(np.r_[0, gaps.ravel()]), []
    low, high = 0, len(reaches) - 1
    while low <= high:
        tried.append(_match(first, second, gaps, reaches[middle := (low + high) // 2]))
        low, high = (middle + 1, high) if tried[-1].unmatched > reaches[middle] else (low, middle - 1)
    return min(tried, key=lambda matching: (matching.distance, matching.unmatched))


def prohorov_distance(mu: Any, nu: Any) -> float:
    """The infimum of the ε with μ(F) ≤ ν(F^ε) + ε and ν(F) ≤ μ(F^ε) + ε for all closed F.

    It adds up lengths and masses, and so depends on the units of both.

    Examples
    --------
    >>> [round(prohorov_distance([0], [x]), 9) for x in (0.3, 7)]
    [0.3, 1.0]
    """
    return prohorov_matching(mu, nu).distance


def vague_distance(mu: Any, nu: Any, centre: ArrayLike = 0.0) -> float:
    """∫ e⁻ʳ ρ / (1 + ρ) dr, where ρ is the Prohorov distance of the parts within r of the centre.

    Examples
    --------
    >>> round(vague_distance([3], []) / math.exp(-3), 9)
    0.5
    """
    pair = _pair(mu, nu)
    if sum(map(len, pair)) > _MOST_FOR_VAGUE:
        raise TooLargeError(
            f"There are {sum(map(len, pair))} atoms, and the limit is {_MOST_FOR_VAGUE}. "
            "Drop the far ones, which hardly count."
        )
    lengths = [
        np.linalg.norm(m.coords - validate.per_site("centre", centre, m.coords.shape[1]), axis=1)
        if len(m)
        else np.empty(0)
        for m in pair
    ]
    radii, total = np.unique(np.concatenate(lengths)), 0.0
    for r, weight in zip(radii, -np.diff(np.exp(-radii), append=0), strict=True):
        rho = prohorov_distance(
            *(Atoms(m.coords[within <= r], m.masses[within <= r]) for m, within in zip(pair, lengths, strict=True))
        )
        total += weight * rho / (1 + rho)
    return float(total)


def hausdorff_distance(first: Any, second: Any) -> float:
    """The farthest that a point of one set is from the other set. Of a measure, the support is taken.

    It is infinite if just one set is empty.

    Examples
    --------
    >>> hausdorff_distance([0, 1], [0, 1, 9])
    8.0
    """
    a, b = (m.coords[m.masses > 0] for m in _pair(first, second))
    if not len(a) or not len(b):
        return 0.0 if len(a) == len(b) else math.inf
    return float(max(KDTree(a).query(b)[0].max(), KDTree(b).query(a)[0].max()))
