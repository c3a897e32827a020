"""Isotropic laws for a random step: of a displaced point, or of a child from its parent."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from spatialedu.core import validate
from spatialedu.core.limits import require_points
from spatialedu.core.random import generator
from spatialedu.core.types import Floats, Seed
from spatialedu.core.windows import ball_volume
from spatialedu.points._balls import lens, radial_nodes, sphere_in_ball


class Step(ABC):
    """The base of the step laws. "Apart" refers to the difference of two independent steps."""

    @property
    @abstractmethod
    def reach(self) -> float:
        """A length that a step exceeds with a chance below 10⁻¹²."""

    @abstractmethod
    def _length(self, u: Floats, dimension: int) -> Floats:
        """The quantiles of the length."""

    @abstractmethod
    def _apart_cdf(self, r: Floats, dimension: int) -> Floats: ...

    @abstractmethod
    def _apart_density(self, r: Floats, dimension: int) -> Floats:
        """The density in space, at a distance r from the origin."""

    @abstractmethod
    def _hits(self, gap: Floats, r: Floats, dimension: int) -> Floats:
        """The chance to land in a ball of radius r whose centre is `gap` away."""

    @property
    def _apart_reach(self) -> float:
        return 2 * self.reach

    def _apart_hits(self, gap: Floats, r: Floats, dimension: int) -> Floats:
        """As `_hits`, for the difference of two steps. Only lengths between |gap − r| and gap + r can go either way."""
        low, high = (np.minimum(end, self._apart_reach) for end in (np.abs(gap - r), gap + r))
        lengths, weights = radial_nodes(low, high, dimension, 16)
        density = self._apart_density(np.where(weights > 0, lengths, self.reach), dimension)
        shares = sphere_in_ball(gap[..., None], lengths, r[..., None], dimension)
        return self._apart_cdf(np.maximum(r - gap, 0), dimension) + np.sum(weights * density * shares, axis=-1)

    def _from_uniforms(self, u: Floats) -> Floats:
        """Steps from rows of d + 1 uniform numbers."""
        normal = special.ndtri(u[:, 1:])
        lengths = self._length(u[:, 0], normal.shape[1]) / np.maximum(np.linalg.norm(normal, axis=1), 1e-300)
        return normal * lengths[:, None]

    def sample(self, count: int, dimension: int = 2, rng: Seed = None) -> Floats:
        """Independent steps, as rows."""
        require_points(validate.integer("count", count))
        shape = count, validate.integer("dimension", dimension, 1, 3) + 1
        return self._from_uniforms(np.maximum(generator(rng).random(shape), 2.0**-54))


def require_step(step: Any) -> Step:
    if not isinstance(step, Step):
        raise TypeError(
            f"step is {step!r}; give se.points.GaussianStep(sigma), BallStep(radius) or SphereStep(radius)."
        )
    return step


@dataclass(frozen=True)
class GaussianStep(Step):
    """Independent N(0, sigma²) coordinates.

    Examples
    --------
    >>> GaussianStep(2).sample(100_000, rng=1).std(axis=0).round(1)
    array([2., 2.])
    """

    sigma: float

    def __post_init__(self) -> None:
        validate.assign(self, sigma=validate.positive("sigma", self.sigma))

    @property
    def reach(self) -> float:
        return 7.7 * self.sigma

    @property
    def _apart_reach(self) -> float:
        return 9 * self.sigma

    def _length(self, u: Floats, dimension: int) -> Floats:
        return self.sigma * np.sqrt(2 * special.gammaincinv(dimension / 2, u))

    def _from_uniforms(self, u: Floats) -> Floats:
        return self.sigma * special.ndtri(u[:, 1:])

    def _apart_cdf(self, r: Floats, dimension: int) -> Floats:
        return special.gammainc(dimension / 2, (r / (2 * self.sigma)) ** 2)

    def _apart_density(self, r: Floats, dimension: int) -> Floats:
        return np.exp(-((r / (2 * self.sigma)) ** 2)) / (4 * np.pi * self.sigma**2) ** (dimension / 2)

    def _hits(self, gap: Floats, r: Floats, dimension: int) -> Floats:
        gap, r = np.broadcast_arrays(gap / self.sigma, r / self.sigma)
        chance, near = special.ndtr(r - gap), r < 2000  # the series is slow where the ball's surface is flat
        chance[near] = special.chndtr(r[near] ** 2, dimension, gap[near] ** 2)
        return chance


@dataclass(frozen=True)
class _BoundedStep(Step):
    radius: float

    def __post_init__(self) -> None:
        validate.assign(self, radius=validate.positive("radius", self.radius))

    @property
    def reach(self) -> float:
        return self.radius


class BallStep(_BoundedStep):
    """Uniform in a ball.

    Examples
    --------
    >>> bool(np.linalg.norm(BallStep(2).sample(1000, rng=1), axis=1).max() <= 2)
    True
    """

    def _length(self, u: Floats, dimension: int) -> Floats:
        return self.radius * u ** (1 / dimension)

    def _apart_cdf(self, r: Floats, dimension: int) -> Floats:
        t, order = np.minimum(r / (2 * self.radius), 1), (dimension + 1) / 2
        return (2 * t) ** dimension * special.betainc(order, 0.5, 1 - t * t) + special.betainc(order, order, t * t)

    def _apart_density(self, r: Floats, dimension: int) -> Floats:
        return lens(r, self.radius, self.radius, dimension) / ball_volume(self.radius, dimension) ** 2

    def _hits(self, gap: Floats, r: Floats, dimension: int) -> Floats:
        return lens(gap, r, self.radius, dimension) / ball_volume(self.radius, dimension)


class SphereStep(_BoundedStep):
    """A fixed length in a uniform direction.

    Examples
    --------
    >>> np.linalg.norm(SphereStep(2).sample(2, rng=1), axis=1).round(9)
    array([2., 2.])
    """

    def _length(self, u: Floats, dimension: int) -> Floats:
        return np.full(np.shape(u), self.radius)

    def _apart_cdf(self, r: Floats, dimension: int) -> Floats:
        return sphere_in_ball(self.radius, self.radius, r, dimension)

    def _apart_density(self, r: Floats, dimension: int) -> Floats:
        if dimension == 1:
            raise ValueError("On the line, two such steps differ by 0 or by twice the radius, so there is no density.")
        inside = r < 2 * self.radius
        with np.errstate(divide="ignore"):
            if dimension == 3:
                return inside / (8 * np.pi * self.radius**2 * r)
            return inside / (np.pi**2 * r * np.sqrt(4 * self.radius**2 - (r * inside) ** 2))

    def _hits(self, gap: Floats, r: Floats, dimension: int) -> Floats:
        return sphere_in_ball(gap, self.radius, r, dimension)

    def _apart_hits(self, gap: Floats, r: Floats, dimension: int) -> Floats:
        if dimension == 1:
            return ((gap <= r) + sphere_in_ball(gap, 2 * self.radius, r, 1)) / 2
        return super()._apart_hits(gap, r, dimension)
