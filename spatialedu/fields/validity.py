"""Searching for proof that a function is not a covariance, or not a semivariogram."""

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import fft, linalg
from scipy.spatial.distance import cdist

from spatialedu.core import validate
from spatialedu.core.results import Result
from spatialedu.core.types import Floats
from spatialedu.fields.locations import grid_coords
from spatialedu.fields.spectra import vectorised

Kernel: TypeAlias = Callable[[Floats], Floats]
Witness: TypeAlias = tuple[Floats, Floats, float]

# A variance counts as negative only well beyond the rounding error of the sum that gives it.
_MARGIN = 1e-10
_SPACINGS = np.geomspace(1 / 64, 8, 37)
_SMALL_SIDES = {1: (2, 3, 5, 12, 40), 2: (2, 3, 5, 8), 3: (2, 3, 4), 4: (2, 3), 5: (2,)}
_LARGE_SIDES = {1: (256, 2048), 2: (12, 24, 64), 3: (8, 16, 32), 4: (7, 12), 5: (4,)}


@dataclass(frozen=True, eq=False, repr=False)
class ValidityCheck(Result):
    """The outcome of a search for a negative variance.

    If `valid` is False, that is a proof: Σ weights[i] · Z(coords[i]) would have the negative `variance`.
    If it is True, no such witness was found, which is evidence and no proof; the other three are then None.
    """

    valid: bool
    dimension: int
    reason: str
    coords: Floats | None = None
    weights: Floats | None = None
    variance: float | None = None

    def __bool__(self) -> bool:
        return self.valid

    def _title(self) -> str:
        return f"{'No fault found' if self.valid else 'Not valid'} in dimension {self.dimension}"

    def _rows(self) -> list[tuple[str, object]]:
        return [("reason", self.reason)]


def typical_length(kernel: Kernel) -> float:
    """Where the function has made half of its change, or 1 if it never settles."""
    h = np.geomspace(1e-9, 1e9, 1801)
    values = kernel(h)
    if not np.isfinite(values).all():
        return 1.0
    change = np.maximum.accumulate(np.abs(values - values[0]))
    return float(h[np.argmax(change >= change[-1] / 2)]) if 0 < change[-1] <= 1.5 * change[-101] else 1.0


def _patterns(dimension: int) -> Iterator[Floats]:
    """Small sets with unit spacing, the smallest first."""
    simplex = np.vstack([np.zeros(dimension), np.linalg.cholesky((1 + np.eye(dimension)) / 2)])
    for side in _SMALL_SIDES[1][:2]:
        yield np.outer(np.arange(side), np.eye(dimension)[0])
    yield np.vstack([simplex, simplex.mean(axis=0)])
    for side in _SMALL_SIDES[dimension]:
        cube = np.indices((side,) * dimension).reshape(dimension, -1).T.astype(float)
        yield cube
        if dimension > 1:
            yield cube @ simplex[1:]


def _lowest(matrices: Floats, balanced: bool) -> tuple[Floats, Floats]:
    """The least eigenvalue of each matrix, as a share of its size, and the weights that attain it."""
    n = matrices.shape[-1]
    basis = linalg.helmert(n).T if balanced else np.eye(n)
    eigenvalues, vectors = np.linalg.eigh(basis.T @ matrices @ basis)
    sizes = np.maximum(np.abs(matrices).sum(axis=-1).max(axis=-1), 1e-300)
    return eigenvalues[..., 0] / sizes, vectors[..., 0] @ basis.T


def _small_witness(kernel: Kernel, dimension: int, length: float, balanced: bool) -> Witness | None:
    for pattern in _patterns(dimension):
        distances, place = np.unique(cdist(pattern, pattern).round(12), return_inverse=True)
        spacings = length * _SPACINGS
        scores = _lowest(kernel(np.outer(spacings, distances))[:, place.reshape(len(pattern), -1)], balanced)[0]
        points = pattern * spacings[scores.argmin()]
        matrix = kernel(cdist(points, points))
        score, weights = _lowest(matrix, balanced)
        if score >= -_MARGIN:
            continue
        # Drop the points that matter least, for as long as the variance stays clearly negative.
        while len(points) > 2:
            kept = np.sort(np.argsort(np.abs(weights).round(9), kind="stable")[1:])
            fewer, new = _lowest(matrix[np.ix_(kept, kept)], balanced)
            if fewer > min(float(score) / 3, -_MARGIN):
                break
            points, matrix, weights = points[kept], matrix[np.ix_(kept, kept)], new
        return points, weights, float(weights @ matrix @ weights)
    return None


def _wave_witness(kernel: Kernel, dimension: int, length: float, balanced: bool) -> Witness | None:
    """Try the weights window(x) cos(ω·x) on a large grid. One transform gives the variance for every ω."""
    for side in _LARGE_SIDES[dimension]:
        taper, lags = np.sin(np.pi * (np.arange(side) + 1) / (side + 1)), np.arange(-side, side + 1)
        squares, place = np.unique(sum(np.ix_(*[lags**2] * dimension)), return_inverse=True)
        window = functools.reduce(np.multiply.outer, [taper] * dimension)
        overlap = functools.reduce(np.multiply.outer, [np.correlate(taper, taper, "full")] * dimension)
        inner, best = (slice(1, -1),) * dimension, (-_MARGIN, 0.0, 0, np.empty(0))
        for spacing in length * _SPACINGS[::2]:
            values = kernel(spacing * np.sqrt(squares))[place].reshape([len(lags)] * dimension)
            size = np.sum(np.abs(values[inner]) * overlap)
            if balanced:  # differences along the first axis have a covariance, and weights that add up to 0
                values = 2 * values - np.roll(values, 1, axis=0) - np.roll(values, -1, axis=0)
            spectrum = fft.rfftn(fft.ifftshift(np.pad(values[inner] * overlap, (1, 0)))).real
            if size > 0 and spectrum.min() / size < best[0]:
                best = spectrum.min() / size, spacing, int(spectrum.argmin()), values[inner]
        if not best[1]:
            continue
        _, spacing, index, values = best
        nodes = np.moveaxis(np.indices(window.shape), 0, -1)
        phases = nodes @ (np.pi / side * np.array(np.unravel_index(index, spectrum.shape)))
        # The variances of the cosine and of the sine add up to the negative one.
        trials = [window * np.cos(phases), window * np.sin(phases)]
        powers = [np.abs(fft.rfftn(trial, values.shape)) ** 2 for trial in trials]
        variances = [np.sum(fft.fftshift(fft.irfftn(power, values.shape)) * values) for power in powers]
        weights = trials[int(np.argmin(variances))]
        if balanced:
            weights = np.diff(weights, axis=0, prepend=0, append=0)
        return grid_coords(weights.shape, spacing), weights.ravel(), float(min(variances))
    return None


def _check(function: Callable[[Any], Any], dimension: int, scale: float | None, balanced: bool) -> ValidityCheck:
    given, dimension = vectorised(function), validate.integer("dimension", dimension, 1, max(_SMALL_SIDES))

    def kernel(h: Floats) -> Floats:
        if not np.isfinite(values := given(h)).all():
            where = h[~np.isfinite(values)].min()
            raise ValueError(
                f"The function is not finite at the distance {where:g}. "
                "Define it there too, for instance with np.where."
            )
        return -values if balanced else values

    at_zero = kernel(np.zeros(1))[0]
    if balanced and at_zero != 0:
        raise ValueError(f"γ(0) is {-at_zero:g}, but it must be 0 even with a nugget. Multiply the nugget by (h > 0).")
    if at_zero < 0:
        return ValidityCheck(
            False,
            dimension,
            f"C(0) = {at_zero:g} would be a negative variance.",
            np.zeros((1, dimension)),
            np.ones(1),
            at_zero,
        )
    length = typical_length(given) if scale is None else validate.positive("scale", scale)
    # A witness in a subspace is one here too, and there the search can go further.
    for search, within in itertools.product((_small_witness, _wave_witness), range(1, dimension + 1)):
        if found := search(kernel, within, length, balanced):
            points, weights, variance = found
            top = weights[np.abs(weights).round(9).argmax()]
            reason = (
                f"A weighted sum of the field at {len(points):,} points would have the variance "
                f"{variance / top**2:.3g}."
            )
            return ValidityCheck(
                False,
                dimension,
                reason,
                np.pad(points, [(0, 0), (0, dimension - within)]),
                weights / top,
                variance / top**2,
            )
    span = f"{length * _SPACINGS[0]:.3g} to {length * _SPACINGS[-1]:.3g}"
    return ValidityCheck(
        True, dimension, f"No negative variance on grids with spacings from {span}. That is no proof of validity."
    )


def check_covariance(function: Callable[[Any], Any], dimension: int, scale: float | None = None) -> ValidityCheck:
    """Look for points xᵢ and weights aᵢ with Σᵢⱼ aᵢ aⱼ C(‖xᵢ − xⱼ‖) < 0.

    The eigenvalues of small grids are tried first, and then waves of every frequency on large ones.

    Parameters
    ----------
    function
        C, as a function of the distance; for a model, pass ``model.covariance``.
    dimension : int, 1 to 5
    scale : float, optional
        The distance over which C changes. The grids have spacings from scale / 64 to 8 · scale. By default
        it is where C has made half of its change, or 1 if C never settles.

    Examples
    --------
    >>> def tent(h):
    ...     return np.maximum(1 - h, 0)
    >>> check_covariance(tent, dimension=1).valid
    True
    >>> witness = check_covariance(tent, dimension=2)
    >>> bool(witness.weights @ tent(cdist(witness.coords, witness.coords)) @ witness.weights < 0)
    True
    """
    return _check(function, dimension, scale, balanced=False)


def check_semivariogram(function: Callable[[Any], Any], dimension: int, scale: float | None = None) -> ValidityCheck:
    """Look for weights with Σ aᵢ = 0 and −Σᵢⱼ aᵢ aⱼ γ(‖xᵢ − xⱼ‖) < 0, as `check_covariance` does.

    Examples
    --------
    >>> check_semivariogram(lambda h: h**2.5, dimension=1).weights.round(9)
    array([-0.5,  1. , -0.5])
    """
    return _check(function, dimension, scale, balanced=True)
