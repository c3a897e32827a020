"""Determinantal and permanental processes whose kernel is a covariance function."""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import fft
from scipy.spatial.distance import cdist

from spatialedu import fields
from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError
from spatialedu.core.random import generator
from spatialedu.core.raster import Raster, cells_for
from spatialedu.core.types import Array, Floats, Integers, Seed
from spatialedu.core.windows import Box, Disc, Window, ball_volume, require_window
from spatialedu.fields.models import require_model
from spatialedu.points._balls import radial_nodes
from spatialedu.points.determinantal import fourier
from spatialedu.points.determinantal._projection import require_projectable
from spatialedu.points.determinantal.fredholm import legendre
from spatialedu.points.determinantal.model import KernelProcess, read_alpha
from spatialedu.points.process import poisson_points

# Their spectra fall with the frequency, which the existence check and the sampler rely on.
_FAMILIES = fields.Gaussian, fields.Matern, fields.Exponential, fields.Cauchy
_WIDEST_BALL, _MOST_WAVES, _MOST_UNRESOLVED = 60, 2**17, 0.1


def _cube(half: Integers) -> Integers:
    """The whole vectors k with |kᵢ| ≤ halfᵢ."""
    return np.indices((2 * half + 1).tolist()).reshape(len(half), -1).T - half


@dataclass(frozen=True)
class _Stationary(KernelProcess):
    intensity: float
    correlation: Any
    alpha: float = -1.0
    dimension: int = 2
    tolerance: float = 1e-6
    _dimension = property(lambda self: self.dimension)

    def _check(self, sign: int) -> None:
        model = require_model(self.correlation)
        if not isinstance(model, _FAMILIES) or model.nugget or model.variance != 1:
            raise ValueError(
                f"correlation is {model}; give se.fields.Gaussian, Matern, Exponential or Cauchy, with the variance 1 "
                "and no nugget, as in Gaussian(scale=0.05)."
            )
        validate.integer("dimension", self.dimension, 1, 3)
        validate.number("tolerance", self.tolerance, 1e-12, 0.1)
        intensity = validate.number("intensity", self.intensity, 0)
        validate.assign(self, intensity=intensity, alpha=read_alpha(self.alpha, (sign,)))
        if math.isinf(model.spectral_density(0, self.dimension)):
            raise ValueError(f"{model} is not integrable, so its spectrum is unbounded. Raise the decay.")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.intensity:g}, {self.correlation}, alpha={self.alpha:g})"

    def spectrum(self, frequency: Any) -> Floats:
        """φ(ξ) = ∫ K(h) exp(−2πi ξ·h) dh at frequencies of these lengths, in cycles per unit."""
        density = self.correlation.spectral_density(2 * np.pi * np.asarray(frequency), self.dimension)
        return self.intensity * (2 * np.pi) ** self.dimension * density

    @functools.cached_property
    def _length(self) -> float:  # type: ignore[override]
        return self.correlation.distance_at(math.exp(-1))

    @functools.cached_property
    def _margin(self) -> float:
        return self.correlation.distance_at(self.tolerance)

    @property
    def _fewest_nodes(self) -> int:  # type: ignore[override]
        return 0 if isinstance(self.correlation, fields.Gaussian) else 400 if self.dimension == 1 else 1600

    def _torus(self, window: Window) -> Box:
        """So large that no two places of the window are correlated the other way round."""
        return window.expanded(self._margin / 2)

    def _shares(self, frequencies: Any, box: Box) -> Floats:
        """The eigenvalues of one of the independent parts."""
        return abs(self.alpha) * self.spectrum(np.linalg.norm(frequencies / box.sides, axis=-1))

    def _kernel(self, x: Floats, y: Floats) -> Array:
        return self.intensity * self.correlation.covariance(cdist(x, y))

    def _intensity(self, dimension: int) -> float:
        self._require(dimension)
        return self.intensity

    def _g(self, r: Floats, dimension: int) -> Floats:
        self._require(dimension)
        return 1 + self.alpha * self.correlation.covariance(r) ** 2

    def _k(self, r: Floats, dimension: int) -> Floats:
        cuts = np.minimum(r[:, None], self._length * np.r_[0, np.geomspace(0.25, 4096, 8)])
        radii, weights = radial_nodes(cuts[:, :-1], cuts[:, 1:], dimension, 32)
        return ball_volume(r, dimension) + np.sum(weights * (self._g(radii, dimension) - 1), axis=(1, 2))

    def _blocks(self, radius: float) -> tuple[Any, Any]:
        """The operator on a ball, and the correlations with its centre. A disc has a block for each angular mode."""
        if self.dimension == 3 or radius > _WIDEST_BALL * self._length:
            raise self._no_formula(f"F, G and J in space, or beyond {_WIDEST_BALL} scales,")
        across, rough = radius / self._length, bool(self._fewest_nodes)
        if self.dimension == 1:
            r, weights = legendre(int(10 + 5 * across) + 200 * rough, -radius, radius)
            blocks = self._kernel(r[:, None], r[:, None])[None]
        else:
            (r, dr), turns = legendre(int(8 + 2.2 * across) + 16 * rough, 0, radius), int(16 + 14 * across) + 48 * rough
            gaps = np.abs(r[:, None] - r * np.exp(2j * np.pi * np.arange(turns) / turns)[:, None, None])
            blocks = fft.fft(self.intensity * self.correlation.covariance(gaps), axis=0).real / turns
            weights = 2 * np.pi * r * dr
        return blocks * np.sqrt(np.outer(weights, weights)), np.sqrt(weights) * self.correlation.covariance(r)

    def eigenvalues(self, region: Window) -> Floats:
        if not isinstance(region, Disc) or self.dimension != 2 or region.radius > _WIDEST_BALL * self._length:
            return super().eigenvalues(region)
        return self._admissible(np.sort(np.linalg.eigvalsh(self._blocks(region.radius)[0]), axis=None)[::-1])

    def _ball(self, radius: float) -> tuple[float, Any]:
        """The void probability and J."""
        blocks, towards = self._blocks(radius)
        solved = np.linalg.solve(np.eye(len(towards)) + self.alpha * blocks[0], towards)
        return self._void(np.linalg.eigvalsh(blocks).ravel()), 1 - self.alpha * self.intensity * towards @ solved

    def _balls(self, r: Floats, dimension: int) -> Floats:
        self._require(dimension)
        return np.reshape([self._ball(radius) for radius in r], (-1, 2)).T

    def _empty(self, r: Floats, dimension: int) -> Floats:
        return self._balls(r, dimension)[0]

    def _j(self, r: Floats, dimension: int) -> Floats:
        return self._balls(r, dimension)[1]

    def _lonely(self, r: Floats, dimension: int) -> Floats:
        return self._balls(r, dimension).prod(axis=0)


@dataclass(frozen=True, repr=False)
class Determinantal(_Stationary):
    """The stationary process with the kernel λ ρ(‖x − y‖), so that g = 1 + α ρ². Its points repel each other.

    It exists if and only if λ ∫ρ ≤ 1 / |α|. For `Gaussian` in the plane and α = −1, that is λπ scale² ≤ 1.

    A sample is an exact draw on a torus round the window, whose kernel differs from this one by about the `tolerance`
    times λ. No frequency is cut off.

    Parameters
    ----------
    intensity : float
    correlation : se.fields.Gaussian, Matern, Exponential or Cauchy
    alpha : float
        −1, or −1/m for the union of m independent processes.
    dimension : int
    tolerance : float

    Examples
    --------
    >>> model = Determinantal(100, fields.Gaussian(scale=0.05))
    >>> float(model.pair_correlation(0.05).round(4)), round(model.largest_intensity, 1)
    (0.8647, 127.3)
    """

    def __post_init__(self) -> None:
        self._check(-1)
        if self.intensity > self.largest_intensity * (1 + 1e-12):
            scale = self.correlation.scale * (self.largest_intensity / self.intensity) ** (1 / self.dimension)
            raise ValueError(
                f"The kernel's spectrum reaches {self.spectrum(0):.6g}, so no such process exists: it must lie in "
                f"[0, {-1 / self.alpha:g}]. Lower the intensity to {self.largest_intensity:.6g}, or the scale to "
                f"{scale:.6g}."
            )

    @property
    def largest_intensity(self) -> float:
        """The highest at which a process with this correlation exists."""
        peak = (2 * np.pi) ** self.dimension * self.correlation.spectral_density(0, self.dimension)
        return float(-1 / (self.alpha * peak))

    def _tossed(self, box: Box, random: Generator) -> Integers:
        """The frequencies whose coins come up. Far out, where few do, candidates are thinned in doubling shells."""
        half = np.ceil(np.minimum(box.sides / self._length, _MOST_WAVES ** (1 / self.dimension) / 2)).astype(np.int64)
        near = _cube(half)
        chosen = [near[random.random(len(near)) < self._shares(near, box)]]
        while (size := math.prod((4 * half + 1).tolist())) < 2**62:
            bound = min(float(abs(self.alpha) * self.spectrum(np.min((half + 1) / box.sides))), 1)
            if size * bound < 1e-12:
                break
            require_projectable(size * bound / 1000, "The window is very thin, or very many scales wide.")
            picks = random.choice(size, random.binomial(size, bound), replace=False)
            far = np.column_stack(np.unravel_index(picks, 4 * half + 1)) - 2 * half
            far = far[(np.abs(far) > half).any(axis=1)]
            chosen.append(far[bound * random.random(len(far)) < self._shares(far, box)])
            half = 2 * half
        return np.vstack(chosen)

    def _layer(self, window: Window, random: Generator, palm: bool) -> Floats:
        box = self._torus(window)
        require_projectable(
            abs(self.alpha) * self.intensity * box.volume,
            "Those in a margin count too. Take a smaller window, or a larger tolerance.",
        )
        frequencies = self._tossed(box, random)
        if palm:  # the point at the origin brings one frequency, in proportion to its eigenvalue
            forced = self._one_frequency(box, random)
            frequencies = np.unique(np.vstack([frequencies, forced]), axis=0)
        return fourier.draw_projection(frequencies, box, random, palm)

    def _one_frequency(self, box: Box, random: Generator) -> Integers:
        """A frequency with a chance proportional to its eigenvalue: a head of a toss that is weighted by its heads.

        Their number is taken to stay within eight standard deviations of its mean.
        """
        mean = abs(self.alpha) * self.intensity * box.volume
        # The law does not depend on the intensity, and a higher one wastes fewer tosses.
        crowded = replace(self, intensity=min(self.largest_intensity, self.intensity * max(20 / mean, 1)))
        most = (mean := mean * crowded.intensity / self.intensity) + 8 * math.sqrt(mean) + 10
        while True:
            heads = crowded._tossed(box, random)
            if (pick := int(most * random.random())) < len(heads):
                return heads[pick]


@dataclass(frozen=True, repr=False)
class Permanental(_Stationary):
    """The Cox process driven by |Z|², for a complex Gaussian field with the covariance λρ. Then g = 1 + α ρ².

    It exists for every intensity. For α = 1/m, the intensity is the mean of m such squares. The field is a sum of at
    most 2¹⁷ waves on a torus round the window. What they leave of a rough field is added as Poisson points, which
    lowers g only at distances below their shortest wavelength.

    Parameters
    ----------
    intensity, correlation, dimension, tolerance
        As in `Determinantal`.
    alpha : float
        1, or 1/m.

    Examples
    --------
    >>> float(Permanental(100, fields.Gaussian(scale=0.1)).pair_correlation(0))
    2.0
    """

    alpha: float = 1.0

    def __post_init__(self) -> None:
        self._check(1)

    def _field(self, box: Box, random: Generator, palm: bool) -> tuple[Array, float]:
        """The amplitudes of one part's field, and the intensity that they leave."""
        part, cutoff = self.alpha * self.intensity, 1 / self._length
        while True:
            most = (_MOST_WAVES / box.volume) ** (1 / self.dimension) / 2
            frequencies = _cube(np.ceil(min(cutoff, most) * box.sides).astype(np.int64))
            shares = self._shares(frequencies, box)
            if (left := max(part - shares.sum() / box.volume, 0)) <= self.tolerance * part or cutoff >= most:
                break
            cutoff *= 1.5
        if left > _MOST_UNRESOLVED * part:
            raise TooLargeError(
                f"{_MOST_WAVES:,} waves leave {left / part:.0%} of the field unresolved. "
                "Take a smaller window, a larger scale or a smoother correlation."
            )
        return fourier.random_amplitudes(frequencies, shares, box, random, palm), left

    def _layer(self, window: Window, random: Generator, palm: bool) -> Floats:
        box, for_points = self._torus(window), np.random.default_rng(random.integers(2**63))
        amplitudes, left = self._field(box, random, palm)
        return np.vstack(
            [fourier.draw_cox(amplitudes, box, window, for_points), poisson_points(left, window, for_points)]
        )

    def sample_intensity(self, window: Window, rng: Seed = None, cells: int = 2**14) -> Raster:
        """The random intensity on about this many cells of the bounding box. One seed gives the one behind `sample`."""
        self._require(require_window(window).dimension)
        frame, box, random = window.expanded(0), self._torus(window), generator(rng)
        values = np.zeros(cells_for(frame, validate.integer("cells", cells, 1, 2**24)))
        for _ in range(round(1 / self.alpha)):
            random.integers(2**63)  # the seed of the points
            amplitudes, left = self._field(box, random, palm=False)
            values += left + fourier.squared_field(amplitudes, box, Raster(values, frame).centres).reshape(values.shape)
        return Raster(values, frame)
