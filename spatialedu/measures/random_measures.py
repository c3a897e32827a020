"""Random measures that are not point processes. Their draws have ``.mass(region)`` and ``.integral(f)``."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special
from scipy.spatial.distance import cdist

from spatialedu.core import validate
from spatialedu.core.limits import require_points
from spatialedu.core.random import generator
from spatialedu.core.raster import Raster
from spatialedu.core.types import Floats, Seed
from spatialedu.core.windows import Window, common_volume, evaluate, require_window
from spatialedu.measures.atoms import Atoms
from spatialedu.points import LogGaussianCox, SphereStep
from spatialedu.points._balls import radial_nodes

# The atoms are infinitely many. Those that are left out have this share of the mass, which one more atom takes.
_NEGLECTED = 1e-12


def _break_stick(concentration: float, window: Window, random: Generator) -> tuple[Floats, Floats]:
    """Sethuraman's (1994) construction: uniform places, and shares that add up to 1."""
    span = -math.log(_NEGLECTED) * concentration
    require_points(span, "Lower the concentration.")
    for_places = np.random.default_rng(random.integers(2**63))
    arrivals = np.cumsum(random.exponential(size=int(span + 8 * span**0.5) + 30))
    left = np.exp(-np.r_[0, arrivals[arrivals < span]] / concentration)
    return window._uniform(len(left), for_places), -np.diff(left, append=0)


@dataclass(frozen=True)
class GammaMeasure:
    """Masses of disjoint sets are independent, and Ψ(B) is gamma with the shape `concentration` · |B| and this scale.

    It is made of atoms, infinitely many in every open set.

    Examples
    --------
    >>> from spatialedu import Box
    >>> GammaMeasure(concentration=4, scale=0.5).mean(Box((0, 3)))
    6.0
    """

    concentration: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        validate.assign(
            self,
            concentration=validate.positive("concentration", self.concentration),
            scale=validate.positive("scale", self.scale),
        )

    def sample(self, window: Window, rng: Seed = None) -> Atoms:
        """One realisation in a window, complete but for 10⁻¹² of its mass."""
        shape, random = self.concentration * require_window(window).volume, generator(rng)
        total = self.scale * special.gammaincinv(shape, random.random())
        places, shares = _break_stick(shape, window, random)
        return Atoms(places, total * shares)

    def mean(self, region: Window) -> float:
        return self.concentration * self.scale * require_window(region, "region").volume

    def covariance(self, first: Window, second: Window) -> float:
        return self.concentration * self.scale**2 * common_volume(first, second)

    def laplace(self, function: Any, window: Window) -> float:
        """E exp(−∫ f dΨ) over the window, which is exp(−concentration · ∫ log(1 + scale · f))."""
        logs = require_window(window).integrate(
            lambda x: np.log1p(self.scale * evaluate("The function", function, x, 0))
        )
        return math.exp(-self.concentration * logs)


@dataclass(frozen=True)
class DirichletMeasure:
    """A random probability measure on a `window`: a gamma measure divided by its total mass.

    The masses of a partition are Dirichlet, with the parameters `concentration` · |B| / |window|.

    Examples
    --------
    >>> from spatialedu import Box
    >>> random_law = DirichletMeasure(3, Box((0, 2)))
    >>> round(random_law.sample(rng=1).mass(), 9), random_law.covariance(Box((0, 1)), Box((1, 2)))
    (1.0, -0.0625)
    """

    concentration: float
    window: Window

    def __post_init__(self) -> None:
        validate.assign(
            self,
            concentration=validate.positive("concentration", self.concentration),
            window=require_window(self.window),
        )

    def sample(self, window: Window | None = None, rng: Seed = None) -> Atoms:
        """One realisation, or the part of it in another window."""
        places, shares = _break_stick(self.concentration, self.window, generator(rng))
        inside = np.ones(len(shares), bool) if window is None else require_window(window).contains(places)
        return Atoms(places[inside], shares[inside])

    def mean(self, region: Window) -> float:
        return common_volume(region, self.window) / self.window.volume

    def covariance(self, first: Window, second: Window) -> float:
        both = common_volume(first, second, self.window) / self.window.volume
        return (both - self.mean(first) * self.mean(second)) / (self.concentration + 1)


@dataclass(frozen=True)
class LogGaussianMeasure:
    """The measure with the random density exp(Z), which drives `LogGaussianCox` and has the same parameters.

    Examples
    --------
    >>> from spatialedu import Box, fields
    >>> LogGaussianMeasure(2, fields.Exponential(scale=0.2)).mean(Box((0, 1), (0, 3)))
    6.0
    """

    intensity: float
    field: Any
    cells: int | None = None

    def __post_init__(self) -> None:
        validate.assign(self, _cox=LogGaussianCox(self.intensity, self.field, self.cells))

    def sample(self, window: Window, rng: Seed = None) -> Raster:
        """The density, on the window's bounding box."""
        return self._cox.sample_intensity(window, rng)  # type: ignore[attr-defined]

    def mean(self, region: Window) -> float:
        return self.intensity * require_window(region, "region").volume

    def covariance(self, first: Window, second: Window) -> float:
        """λ² ∬ (exp C(x − y) − 1) dx dy, to about 1%."""
        small, large = sorted(map(require_window, (first, second)), key=lambda region: region.volume)
        d, (x, u), (y, v) = small.dimension, small.quadrature(500), large.quadrature(700)
        gaps, taper = cdist(x, y), 4 * (large.volume / len(y)) ** (1 / d)
        far = u @ (np.expm1(self.field.covariance(gaps)) * -np.expm1(-((gaps / taper) ** 2))) @ v
        # The nodes cannot resolve the shortest lags, so those are integrated over spheres, with fixed random numbers.
        cuts, random = 4 * taper * np.r_[0, np.geomspace(1e-5, 1, 6)], np.random.default_rng(0)
        radii, shells = (part.ravel() for part in radial_nodes(cuts[:-1], cuts[1:], d, 16))
        shells = shells * np.expm1(self.field.covariance(radii)) * np.exp(-((radii / taper) ** 2))
        counts = 1 + (200_000 * np.abs(shells) / (np.abs(shells).sum() or 1)).astype(int)
        steps = np.repeat(radii, counts)[:, None] * SphereStep(1).sample(int(counts.sum()), d, random)
        near = np.repeat(shells / counts, counts) @ large._holds(small._uniform(len(steps), random) + steps)
        return float(self.intensity**2 * (far + small.volume * near))
