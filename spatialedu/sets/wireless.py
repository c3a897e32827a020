"""The Poisson model of a wireless network, with its coverage probabilities."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from spatialedu import points
from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.progress import chunks
from spatialedu.core.random import generator
from spatialedu.core.types import Floats, Seed
from spatialedu.core.windows import Window
from spatialedu.measures import PowerLaw, ShotNoise
from spatialedu.measures._inversion import cdf_from_laplace
from spatialedu.sets._plane import require_plane
from spatialedu.sets.coverage import SinrMap, read_thresholds, sinr_map

_STEP, _MARGIN = 0.125, 4.0
# Equal steps in the logarithm integrate all that decays exponentially, at any rate up to e²⁵.
_NODES = np.exp(np.arange(-40, 4.5, _STEP))


def _weaker(z: Any, index: float) -> Any:
    """φ(z) = 1 + δ ∫₀¹ (1 − exp(−zu)) u^(−1−δ) du. The weaker stations over the strongest have the transform 1/φ."""
    t = _NODES[::2]
    beyond = np.exp(-z) / z * ((1 + t / z[:, None]) ** (-1 - index) @ (2 * _STEP * t * np.exp(-t)))
    return z**index * math.gamma(1 - index) + index * beyond


@dataclass(frozen=True)
class Network:
    """Poisson stations in the plane, which a user at the distance r receives with the power Z r^−exponent.

    The user is covered if SINR = signal / (noise + interference · the other stations' power) exceeds a threshold.

    Parameters
    ----------
    intensity : float
    exponent : float
        β, above 2 and at most 12. The formulas use δ = 2/β.
    noise : float
        Relative to the power received at the distance 1.
    fading : None, "rayleigh", list of values or frozen SciPy distribution
        The law of the independent factors Z. None is Z = 1, and Rayleigh's is exponential with the mean 1.
    interference : float
        κ, by which a receiver damps the other stations.

    Examples
    --------
    >>> network = Network(intensity=1, exponent=4, fading="rayleigh")
    >>> [round(float(network.coverage(1, station)), 4) for station in ("nearest", "strongest")]
    [0.5601, 0.6366]
    """

    intensity: float
    exponent: float = 4.0
    noise: float = 0.0
    fading: Any = None
    interference: float = 1.0

    def __post_init__(self) -> None:
        if isinstance(self.fading, str):
            validate.one_of("fading", self.fading, (None, "rayleigh"))
        numbers = {name: validate.number(name, getattr(self, name), 0) for name in ("noise", "interference")}
        validate.assign(
            self, intensity=self.power.intensity, exponent=validate.number("exponent", self.exponent, 2, 12), **numbers
        )

    @functools.cached_property
    def power(self) -> ShotNoise:
        """All that a fixed place receives. It has a stable law, and no mean."""
        law = 1.0 if self.fading is None else self.fading
        if isinstance(law, str):
            from scipy import stats

            law = stats.expon()
        return ShotNoise(self.intensity, PowerLaw(self.exponent), law)

    def _rayleigh_nearest(self, levels: Floats) -> Floats:
        index, damped = 2 / self.exponent, self.interference * levels
        rate = 1 + index * damped / (1 - index) * special.hyp2f1(1, 1 - index, 2 - index, -damped)
        if not self.noise:
            return 1 / rate
        losses = (_NODES / (np.pi * self.intensity * rate[:, None])) ** (1 / index)
        return np.exp(-_NODES - levels[:, None] * self.noise * losses) @ (_STEP * _NODES) / rate

    def _strongest(self, levels: Floats) -> Floats:
        """The strongest power is (s / a)^(−1/δ) for a unit exponential s. Given s, the others are a shot noise."""
        index, scale = self.power._stable  # type: ignore[misc]
        if not self.interference:
            return -np.expm1(-scale * (levels * self.noise) ** -index) if self.noise else np.ones(len(levels))

        def transform(z: Any) -> Any:
            rate = _weaker(self.interference * z, index)
            if not self.noise:
                return 1 / rate
            # Along this ray in s, neither term of the exponent oscillates much.
            s = np.outer(np.exp(-1j * np.angle(z) * index / (1 + index)) / np.abs(rate), _NODES)
            return _STEP * np.sum(
                s * np.exp(-rate[:, None] * s - (z * self.noise)[:, None] * (s / scale) ** (1 / index)), axis=1
            )

        # Above 1/κ at most one station can cover, and the mean number that do has a closed form.
        result, exact = np.sinc(index) * (self.interference * levels) ** -index, self.interference * levels >= 1
        exact &= not self.noise
        result[~exact] = cdf_from_laplace(transform, 1 / levels[~exact])
        return result

    def coverage(self, threshold: ArrayLike, station: str = "strongest") -> Floats:
        """P(SINR > threshold), which is also the covered share of the plane, to about four digits.

        The user listens to the "strongest" station or to the "nearest". For the nearest, the fading must be Rayleigh's
        or none. Without noise, the intensity does not matter.
        """
        levels = read_thresholds(threshold)
        if validate.one_of("station", station, ("strongest", "nearest")) == "strongest" or self.power.amplitude.fixed:
            return self._strongest(levels.ravel()).reshape(levels.shape)[()]
        self._require_rayleigh("the nearest station's coverage")
        return self._rayleigh_nearest(levels.ravel()).reshape(levels.shape)[()]

    def _require_rayleigh(self, what: str) -> None:
        if not isinstance(self.fading, str):
            raise points.NoFormulaError(f'The formula for {what} needs fading="rayleigh". Simulate it instead.')

    def link_success(self, distance: float, threshold: ArrayLike) -> Floats:
        """P(SINR > threshold) for a receiver with its own transmitter at this distance. All the stations interfere."""
        self._require_rayleigh("a link")
        needed = read_thresholds(threshold) * validate.positive("distance", distance) ** self.exponent
        return np.exp(-needed * self.noise) * self.power.laplace(needed * self.interference)

    def sample_sinr(self, count: int, station: str = "strongest", rng: Seed = None) -> Floats:
        """Independent values of a user's SINR. The far stations enter by their mean, as in `ShotNoise`."""
        require_storable(validate.integer("count", count, 1), "the values", "Ask for fewer.")
        nearest = validate.one_of("station", station, ("strongest", "nearest")) == "nearest"
        random, ratios, law = generator(rng), np.empty(count), self.power.amplitude
        near = round(np.pi * self.intensity * self.power.cutoff**2)
        for start, stop in chunks(count, 10 * near, "user"):
            squares = np.cumsum(random.exponential(size=(stop - start, near)), axis=1) / (np.pi * self.intensity)
            received = law.sample(squares.size, random).reshape(squares.shape) * squares ** (-self.exponent / 2)
            own = np.arange(stop - start), 0 if nearest else received.argmax(axis=1)
            signal, received[own] = received[own], 0
            far = (
                2
                * np.pi
                * self.intensity
                * law.moment(1)
                * squares[:, -1] ** (1 - self.exponent / 2)
                / (self.exponent - 2)
            )
            with np.errstate(divide="ignore", invalid="ignore"):
                ratio = signal / (self.noise + self.interference * (received.sum(axis=1) + far))
            ratios[start:stop] = np.where(signal > 0, ratio, 0)
        return ratios

    def sample_map(self, window: Window, rng: Seed = None, cells: int = 256**2) -> SinrMap:
        """The SINR in a window, with every Z at its mean. Stations within four mean spacings of it are drawn too, and
        the others enter by their mean.
        """
        margin = max(_MARGIN / math.sqrt(self.intensity), require_plane(window).expanded(0).sides.max() / 150)
        stations, power = (
            points.Poisson(self.intensity).sample(window.expanded(margin), rng),
            self.power.amplitude.moment(1),
        )
        settings: Any = {"powers": power, "region": window, "outside": power * self.intensity, "cells": cells}
        return sinr_map(stations, self.exponent, self.noise, self.interference, **settings)
