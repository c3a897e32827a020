"""The Ginibre process: the eigenvalues of an infinite matrix of complex normal numbers."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import special

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.types import Array, Floats
from spatialedu.core.windows import Disc, Window
from spatialedu.points.determinantal._projection import project, require_projectable
from spatialedu.points.determinantal.model import KernelProcess


@dataclass(frozen=True)
class Ginibre(KernelProcess):
    """The stationary determinantal process in the plane with g(r) = 1 − exp(−πλr² / β).

    With z = x √(πλ / β) as a complex number, the kernel is λ exp(z w̄ − |z|²/2 − |w|²/2). A sample is exact: it is
    drawn on a disc round the window, where the eigenfunctions are the powers of z.

    Parameters
    ----------
    intensity : float
    repulsion : float
        β in (0, 1]. A Ginibre process is thinned with this retention, and shrunk to the same intensity.

    Examples
    --------
    >>> round(Ginibre(1 / np.pi).void_probability(Disc((0, 0), 1)), 4)
    0.2431
    """

    intensity: float
    repulsion: float = 1.0
    alpha = property(lambda self: -1.0)
    _dimension = property(lambda self: 2)

    def __post_init__(self) -> None:
        if validate.positive("repulsion", self.repulsion) > 1:
            raise ValueError(
                f"repulsion is {self.repulsion}, which is also the top of the kernel's spectrum; "
                "no process exists unless that lies in [0, 1]."
            )
        validate.assign(
            self, intensity=validate.number("intensity", self.intensity, 0), repulsion=float(self.repulsion)
        )

    @property
    def _factor(self) -> float:
        return math.sqrt(math.pi * self.intensity / self.repulsion)

    @property
    def _length(self) -> float:
        return 1.2 / self._factor if self.intensity else math.inf

    def _kernel(self, x: Floats, y: Floats) -> Array:
        # Far from the origin, the phases are rounded point by point, which leaves all determinants as they are.
        centre = y[:1].sum(axis=0)
        z, w, c = (self._factor * (points @ [1, 1j]) for points in (x - centre, y - centre, centre))
        local = np.exp(-(np.abs(z[:, None] - w) ** 2) / 2 + 1j * np.imag(z[:, None] * w.conj()))
        left, right = (np.exp(1j * (v.imag * c.real - v.real * c.imag)) for v in (z, w))
        return self.intensity * left[:, None] * local * right.conj()

    def _disc_eigenvalues(self, radius: float) -> Floats:
        square = (self._factor * radius) ** 2
        require_storable(count := int(square + 9 * math.sqrt(square)) + 25, "the eigenvalues", "Raise the repulsion.")
        return self.repulsion * special.gammainc(np.arange(1, count + 1), square)

    def eigenvalues(self, region: Window) -> Floats:
        """On a disc they are β P(n, πλr² / β) for n = 1, 2, …, with P the regularised incomplete gamma function."""
        return self._disc_eigenvalues(region.radius) if isinstance(region, Disc) else super().eigenvalues(region)

    def _layer(self, window: Window, random: Generator, palm: bool) -> Floats:
        centre = window.bounds.mean(axis=1)
        radius = (window if isinstance(window, Disc) else window.expanded(0)).circumradius
        require_projectable(
            self.intensity * math.pi * radius**2, "They fill a disc round the window. Take a smaller one."
        )
        values = self._disc_eigenvalues(radius)
        chosen, origin = random.random(len(values)) < values, -self._factor * centre[None] @ [1, 1j]
        if palm:  # each function is the one that makes the point at the origin, in proportion to its square there
            chosen[min(random.poisson(abs(origin[0]) ** 2), np.flatnonzero(values)[-1])] = True
        powers, inside = np.flatnonzero(chosen), values[chosen] / self.repulsion
        log_norms = (special.gammaln(powers + 1) + np.log(inside)) / 2

        def propose(count: int) -> Array:
            which = random.integers(max(len(powers), 1), size=count)
            squares = special.gammaincinv(powers[which] + 1, inside[which] * random.random(count))
            return np.sqrt(squares) * np.exp(2j * np.pi * random.random(count))

        def features(z: Array) -> Array:
            logs = np.log(np.abs(z) + 1e-300)[:, None] * powers - log_norms
            # Denormal numbers would slow the products down.
            logs = np.maximum(logs - logs.max(axis=1, keepdims=True), -60)
            return np.exp(logs + 1j * np.angle(z)[:, None] * powers)

        z = project(len(powers), propose, features, random, origin if palm else None)
        return centre + np.column_stack([z.real, z.imag]) / (self._factor or 1)

    def _intensity(self, dimension: int) -> float:
        self._require(dimension)
        return self.intensity

    def _g(self, r: Floats, dimension: int) -> Floats:
        self._require(dimension)
        return -np.expm1(-((self._factor * r) ** 2))

    def _k(self, r: Floats, dimension: int) -> Floats:
        self._require(dimension)
        return np.pi * r**2 * (1 - special.exprel(-((self._factor * r) ** 2)))

    def _empty(self, r: Floats, dimension: int) -> Floats:
        self._require(dimension)
        return np.array([self._void(self._disc_eigenvalues(radius)) for radius in r])

    def _lonely(self, r: Floats, dimension: int) -> Floats:
        """The Palm kernel lacks the first eigenfunction."""
        self._require(dimension)
        return np.array([self._void(self._disc_eigenvalues(radius)[1:]) for radius in r])

    def _j(self, r: Floats, dimension: int) -> Floats:
        self._require(dimension)
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / (1 - self.repulsion + self.repulsion * np.exp(-((self._factor * r) ** 2)))
