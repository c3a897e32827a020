"""Systems of subsets of a finite space, where the theorems of measure theory can be checked by listing."""

import itertools
from collections.abc import Hashable, Iterable
from typing import TypeAlias

import numpy as np
from scipy import linalg

from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError

Sets: TypeAlias = Iterable[Iterable[Hashable]]
System: TypeAlias = set[frozenset[Hashable]]

_MOST_ATOMS = 10


def _atoms(sets: Sets, space: Iterable[Hashable]) -> tuple[System, list[list[Hashable]]]:
    """The system, and the groups of points that none of its sets tells apart."""
    system, points = {frozenset(subset) for subset in sets}, list(dict.fromkeys(space))
    if strays := frozenset().union(*system).difference(points):
        raise ValueError(f"The sets hold {validate.listing(sorted(strays, key=repr))}, which the space does not.")
    groups: dict[tuple[bool, ...], list[Hashable]] = {}
    for point in points:
        groups.setdefault(tuple(point in subset for subset in system), []).append(point)
    return system, list(groups.values())


def _require_few(atoms: list[list[Hashable]]) -> None:
    if len(atoms) > _MOST_ATOMS:
        raise TooLargeError(
            f"The sets cut the space into {len(atoms)} parts, and at most {_MOST_ATOMS} can be handled."
        )


def is_pi_system(sets: Sets) -> bool:
    """Whether a system is non-empty and closed under intersection.

    Examples
    --------
    >>> is_pi_system([{1}, {1, 2}]), is_pi_system([{1, 2}, {2, 3}])
    (True, False)
    """
    system = {frozenset(subset) for subset in sets}
    return bool(system) and all(a & b in system for a, b in itertools.combinations(system, 2))


def sigma_algebra(sets: Sets, space: Iterable[Hashable]) -> System:
    """The smallest σ-algebra that holds the sets.

    Examples
    --------
    >>> len(sigma_algebra([{1, 2}, {2, 3}], space={1, 2, 3, 4}))
    16
    """
    _require_few(atoms := _atoms(sets, space)[1])
    return {frozenset().union(*chosen) for k in range(len(atoms) + 1) for chosen in itertools.combinations(atoms, k)}


def dynkin_system(sets: Sets, space: Iterable[Hashable]) -> System:
    """The smallest system that holds the sets and the space, and is closed under complements and disjoint unions.

    Examples
    --------
    >>> len(dynkin_system([{1, 2}, {2, 3}], space={1, 2, 3, 4}))
    6
    """
    system, atoms = _atoms(sets, space)
    _require_few(atoms)
    whole = frozenset().union(*atoms)
    found: System = set()
    waiting = system | {whole}
    while waiting:
        found.add(new := waiting.pop())
        waiting |= {whole - new, *(new | old for old in found if new.isdisjoint(old))} - found
    return found


def disagreeing_laws(
    sets: Sets, space: Iterable[Hashable]
) -> tuple[dict[Hashable, float], dict[Hashable, float]] | None:
    """Two probability laws that agree on the sets but not on their σ-algebra, or None if there are no such laws.

    Examples
    --------
    >>> disagreeing_laws([{1, 2}, {2, 3}], space=[1, 2, 3, 4])
    ({1: 0.5, 2: 0.0, 3: 0.5, 4: 0.0}, {1: 0.0, 2: 0.5, 3: 0.0, 4: 0.5})
    >>> disagreeing_laws([{1, 2}, {2, 3}, {2}], space=[1, 2, 3, 4]) is None
    True
    """
    system, atoms = _atoms(sets, space)
    rows = [[1.0] * len(atoms), *([float(atom[0] in subset) for atom in atoms] for subset in system)]
    unseen = linalg.null_space(rows) if atoms else np.empty((0, 0))
    if not unseen.size:
        return None
    projection = unseen @ unseen.T  # unlike the basis, this does not depend on the order of the sets
    difference = projection[np.argmax(np.diag(projection) > 1e-9)]
    parts = [np.maximum(2 * sign * difference / np.abs(difference).sum(), 0).round(12) + 0.0 for sign in (1, -1)]
    first, second = (
        {point: float(mass) / len(atom) for atom, mass in zip(atoms, part, strict=True) for point in atom}
        for part in parts
    )
    return first, second
