"""The chain rule for a projection process (Hough, Krishnapur, Peres and Virág 2006)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import linalg

from spatialedu.core.limits import TooLargeError
from spatialedu.core.progress import chunks
from spatialedu.core.types import Array

MOST_POINTS, _POOL = 4000, 256


def require_projectable(count: float, remedy: str) -> None:
    if not count <= MOST_POINTS:
        raise TooLargeError(
            f"This needs a determinantal draw of about {count:,.0f} points, and the limit is {MOST_POINTS:,}, "
            f"since the work grows with their cube. {remedy}"
        )


def _annihilating(basis: Array, rows: Array) -> Array:
    """An orthonormal basis of the combinations of its columns on which these rows of coordinates vanish."""
    (reflectors, factors), _ = linalg.qr(rows.conj().T, mode="raw", check_finite=False)
    [multiply] = linalg.get_lapack_funcs(["unmqr" if np.iscomplexobj(reflectors) else "ormqr"], [reflectors])
    return multiply("R", "N", reflectors, factors, basis, 64 * len(basis) + 4160, overwrite_c=True)[0][:, len(rows) :]


def _accepted(rows: Array, heights: Array) -> list[int]:
    """Take each proposal in turn if the squared part of it that is orthogonal to those taken exceeds its height."""
    taken: list[int] = []
    left, units = np.sum(np.abs(rows) ** 2, axis=1), np.empty((min(rows.shape), rows.shape[1]), rows.dtype)
    for k in np.flatnonzero(heights < left).tolist():
        if heights[k] < left[k] and len(taken) < len(units):
            earlier = units[: len(taken)]
            rest = rows[k] - (earlier @ rows[k].conj()).conj() @ earlier
            units[len(taken)] = rest / np.linalg.norm(rest)
            left[k:] -= np.abs(rows[k:] @ units[len(taken)].conj()) ** 2
            taken.append(k)
    return taken


def project(
    count: int,
    propose: Callable[[int], Array],
    features: Callable[[Array], Array],
    random: Generator,
    given: Any = None,
) -> Array:
    """The points of the process with the kernel Σ φₖ(x) φ̄ₖ(y), for `count` orthonormal functions.

    `features` gives a row (φ₁, φ₂, …) for each place, up to a factor, and `propose` draws from the density
    Σ |φₖ|² / count. Each new point has a density proportional to the squared distance of its row from the span of the
    earlier ones. With one point `given`, the others are returned.
    """

    def unit_rows(places: Array) -> Array:
        rows = features(places)
        return rows / np.linalg.norm(rows, axis=1, keepdims=True)

    found = [propose(0)]
    if not count:
        return found[0]
    basis = np.eye(count, dtype=features(found[0]).dtype, order="F")
    if given is not None:
        basis = _annihilating(basis, unit_rows(given))
    for _, stop in chunks(count, count**2, "point"):
        while count - basis.shape[1] < stop:
            places = propose(min(_POOL, 2 * count + 8))
            rows = unit_rows(places) @ basis
            if taken := _accepted(rows, 1e-13 + random.random(len(rows))):
                found.append(places[taken])
                basis = _annihilating(basis, rows[taken])
    return np.concatenate(found)
