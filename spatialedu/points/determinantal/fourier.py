"""Kernels on a box with its sides glued together, whose eigenfunctions are waves."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import fft

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.progress import chunks
from spatialedu.core.types import Array, Floats, Integers
from spatialedu.core.windows import Box, Window
from spatialedu.points.determinantal._projection import project, require_projectable
from spatialedu.points.determinantal.model import KernelProcess, read_alpha
from spatialedu.points.process import law_quantile, poisson_points


def _waves(unit: Floats, frequencies: Integers) -> Array:
    """exp(2πi k·u) for each row u and each row k, as a product over the axes, which saves most of the exponentials."""
    waves = np.ones((len(unit), len(frequencies)), complex)
    for u, k in zip(unit.T, frequencies.T, strict=True):
        distinct, place = np.unique(k, return_inverse=True)
        waves *= np.exp(2j * np.pi * u[:, None] * distinct)[:, place]
    return waves


def draw_projection(frequencies: Integers, box: Box, random: Generator, palm: bool) -> Floats:
    """One point for each frequency. If `palm`, one is at the origin, and is left out."""
    require_projectable(len(frequencies), "Lower the intensity, or take a smaller window.")
    low, d = box.bounds[:, 0], box.dimension
    origin = -low[None] / box.sides if palm else None
    unit = project(len(frequencies), lambda m: random.random((m, d)), lambda u: _waves(u, frequencies), random, origin)
    return low + box.sides * unit


def random_amplitudes(frequencies: Integers, eigenvalues: Floats, box: Box, random: Generator, palm: bool) -> Array:
    """Coefficients of a complex Gaussian field, on a grid of frequencies with 0 in its middle."""
    noise = random.standard_normal((len(eigenvalues), 2)) @ [1, 1j] / math.sqrt(2)
    if palm:  # being seen from a point size-biases the square of the field there
        along = np.sqrt(eigenvalues / eigenvalues.sum()) * _waves(-box.bounds[None, :, 0] / box.sides, frequencies)[0]
        value = along @ noise
        noise += (math.sqrt(1 + random.exponential() / abs(value) ** 2) - 1) * value * along.conj()
    highest = np.abs(frequencies).max(axis=0)
    require_storable(2 * math.prod((6 * highest + 1).tolist()), "the Gaussian field", "Take lower frequencies.")
    grid = np.zeros(2 * highest + 1, complex)
    grid[tuple((frequencies + highest).T)] = noise * np.sqrt(eigenvalues / box.volume)
    return grid


def squared_field(amplitudes: Array, box: Box, points: Floats) -> Floats:
    unit, squares = (points - box.bounds[:, 0]) / box.sides, np.empty(len(points))
    for start, stop in chunks(len(points), amplitudes.size / 8 + 40 * sum(amplitudes.shape), "point"):
        first, *others = (
            np.exp(2j * np.pi * u[:, None] * (np.arange(size) - size // 2))
            for u, size in zip(unit[start:stop].T, amplitudes.shape, strict=True)
        )
        values = np.tensordot(first, amplitudes, 1)
        for waves in others:
            values = np.einsum("pk,pk...->p...", waves, values)
        squares[start:stop] = np.abs(values) ** 2
    return squares


def draw_cox(amplitudes: Array, box: Box, window: Window, random: Generator) -> Floats:
    """Poisson points with the intensity |field|², by thinning."""
    highest = np.array(amplitudes.shape) // 2
    nodes = np.array([fft.next_fast_len(6 * k + 1) for k in highest.tolist()])
    # A trigonometric polynomial exceeds its largest value on a grid by at most these factors (Ehlich and Zeller).
    bound = (np.abs(fft.fftn(amplitudes, nodes)).max() / np.cos(np.pi * highest / nodes).prod()) ** 2
    points = poisson_points(bound, window, random)
    return points[bound * random.random(len(points)) < squared_field(amplitudes, box, points)]


@dataclass(frozen=True, eq=False, repr=False)
class FourierProcess(KernelProcess):
    """The process on a box with the kernel Σ eₖ exp(2πi k·(x − y) / sides) / |box|, for a spectrum of your choice.

    Parameters
    ----------
    frequencies : (n, d) array_like of int
        Different rows k.
    spectrum : array_like
        The eigenvalues eₖ, or one for all. For α = −1 they must lie in [0, 1], and for α = −1/m in [0, m].
    box : Box
    alpha : float
        −1 for a determinantal process, 1 for a permanental one, or ±1/m.

    Examples
    --------
    >>> circle = Box((0, 1))
    >>> len(FourierProcess(range(7), 1, circle).sample(circle, rng=1))  # the angles of a unitary matrix's eigenvalues
    7
    """

    frequencies: Any
    spectrum: Any
    box: Box
    alpha: float = -1.0
    stationary = property(lambda self: False)
    _dimension = property(lambda self: self.box.dimension)

    def __post_init__(self) -> None:
        if not isinstance(self.box, Box):
            raise TypeError(f"box is {self.box!r}; give a se.Box.")
        rows = validate.whole_array("frequencies", self._read("frequencies", self.frequencies), -(2**30), 2**30)
        if not len(rows) or len(np.unique(rows, axis=0)) < len(rows):
            raise ValueError("frequencies must hold at least one row, and none twice.")
        spectrum, alpha = validate.per_site("spectrum", self.spectrum, len(rows)), read_alpha(self.alpha, (-1, 1))
        top = round(-1 / alpha) if alpha < 0 else math.inf
        if len(bad := np.flatnonzero((spectrum < 0) | (spectrum > top))):
            raise ValueError(
                f"The eigenvalue at the frequency {rows[bad[0]].tolist()} is {spectrum[bad[0]]:g}, so no such process "
                f"exists: the spectrum must lie in [0, {top:g}]."
            )
        validate.assign(self, frequencies=validate.read_only(rows), spectrum=spectrum, alpha=alpha)

    def __repr__(self) -> str:
        return f"FourierProcess({len(self.spectrum):,} frequencies on {self.box}, alpha={self.alpha:g})"

    @property
    def _length(self) -> float:
        return float(np.min(self.box.sides / (1.2 * np.ptp(self.frequencies, axis=0) + 1)))

    def _kernel(self, x: Floats, y: Floats) -> Array:
        first, second = (_waves((p - y[:1].sum(axis=0)) / self.box.sides, self.frequencies) for p in (x, y))
        return (first * self.spectrum / self.box.volume) @ second.conj().T

    def _within(self, window: Window) -> None:
        self._require(window.dimension)
        if not self.box.contains(window.bounds.T).all():
            raise ValueError(f"{window} reaches outside {self.box}, on which the process lives.")

    def _operator(self, region: Window, chance: Any = None, extra: Floats | None = None) -> Array:
        self._within(region)
        return super()._operator(region, chance, extra)

    def eigenvalues(self, region: Window) -> Floats:
        """On the whole box they are the spectrum."""
        return np.sort(self.spectrum)[::-1] if region == self.box else super().eigenvalues(region)

    def _layer(self, window: Window, random: Generator, palm: bool) -> Floats:
        self._within(window)
        if palm and not self.spectrum.any():
            raise ValueError(f"{self} has no points, and so no typical point.")
        shares = self.spectrum * abs(self.alpha)
        if self.alpha > 0:
            return draw_cox(
                random_amplitudes(self.frequencies, shares, self.box, random, palm), self.box, window, random
            )
        chosen = random.random(len(shares)) < shares
        if palm:
            chosen[law_quantile(random.random(), shares)] = True
        return draw_projection(self.frequencies[chosen], self.box, random, palm)
