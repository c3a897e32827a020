"""Poisson processes with a random intensity."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from spatialedu import fields
from spatialedu.core import validate
from spatialedu.core.limits import require_points
from spatialedu.core.random import generator
from spatialedu.core.raster import Raster, cells_for
from spatialedu.core.types import Floats, Seed
from spatialedu.core.windows import Box, Window, ball_volume, require_window
from spatialedu.fields.models import require_model
from spatialedu.points._balls import radial_nodes
from spatialedu.points.poisson import Poisson
from spatialedu.points.process import Process, law_quantile, poisson_points, poisson_quantile


@dataclass(frozen=True)
class Cox(Process):
    """A Poisson process whose intensity is drawn first, by ``driver(window, rng)``: a number, function or `Raster`.

    Examples
    --------
    >>> from spatialedu import Box
    >>> feast_or_famine = Cox(lambda window, rng: rng.choice([0, 1000]))
    >>> len(feast_or_famine.sample(Box((0, 1)), rng=1)) in (0, *range(850, 1150))
    True
    """

    driver: Callable[[Window, Generator], Any]
    stationary = property(lambda self: False)

    def __post_init__(self) -> None:
        if not callable(self.driver):
            raise TypeError(f"driver is {self.driver!r}; give a function of a window and a generator.")

    def _points(self, window: Window, random: Generator) -> Floats:
        return Poisson(self.driver(window, random))._points(window, random)


@dataclass(frozen=True)
class MixedPoisson(Process):
    """A Poisson process whose one intensity is gamma with this mean and shape. Each realisation looks Poisson.

    Examples
    --------
    >>> float(MixedPoisson(100, shape=2).pair_correlation(5))
    1.5
    """

    intensity: float
    shape: float = 1.0

    def __post_init__(self) -> None:
        validate.assign(
            self,
            intensity=validate.number("intensity", self.intensity, 0),
            shape=validate.positive("shape", self.shape),
        )

    def _draw(self, shape: float, window: Window, random: Generator) -> Floats:
        return poisson_points(self.intensity / self.shape * special.gammaincinv(shape, random.random()), window, random)

    def _points(self, window: Window, random: Generator) -> Floats:
        return self._draw(self.shape, window, random)

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        return self._draw(self.shape + 1, window, random)  # the size-biased law

    def _intensity(self, dimension: int) -> float:
        return self.intensity

    def _g(self, r: Floats, dimension: int) -> Floats:
        return np.full(r.shape, 1 + 1 / self.shape)

    def _k(self, r: Floats, dimension: int) -> Floats:
        return (1 + 1 / self.shape) * ball_volume(r, dimension)

    def _transform(self, volume: Any) -> Any:
        return np.exp(-self.shape * np.log1p(self.intensity / self.shape * volume))

    def _empty(self, r: Floats, dimension: int) -> Floats:
        return self._transform(ball_volume(r, dimension))

    def _j(self, r: Floats, dimension: int) -> Floats:
        return 1 / (1 + self.intensity / self.shape * ball_volume(r, dimension))

    def _miss(self, chance: Any, window: Window) -> float:
        return self._transform(window.integrate(chance))


@functools.lru_cache(maxsize=4)
def _embedding(model: fields.Model, box: Box, cells: int) -> tuple[fields.CirculantEmbedding, Raster]:
    grid = Raster(np.zeros(cells_for(box, cells)), box)
    return fields.CirculantEmbedding(model, grid.values.shape, grid.steps), grid


@dataclass(frozen=True)
class LogGaussianCox(Process):
    """The intensity is exp(Z), for a stationary Gaussian field Z whose mean makes `intensity` the overall one.

    Then g(r) = exp(C(r)). The field is drawn on a grid and taken as constant on each cell, so a sample has that g
    only at distances of a few cells and more.

    Parameters
    ----------
    intensity : float
    field : se.fields.Model
        Isotropic, with a sill and no nugget.
    cells : int, optional
        How many cells cover the window. By default there are 12 along the distance at which the correlation
        falls to one half, and between 32² and 1024² in all.

    Examples
    --------
    >>> from spatialedu.fields import Exponential
    >>> float(LogGaussianCox(100, Exponential(variance=1, scale=0.1)).pair_correlation(0).round(3))
    2.718
    """

    intensity: float
    field: Any
    cells: int | None = None

    def __post_init__(self) -> None:
        if not require_model(self.field).bounded or self.field.nugget or not self.field.isotropic:
            raise ValueError(f"field is {self.field}; it must be isotropic, and have a sill and no nugget.")
        validate.assign(self, intensity=validate.number("intensity", self.intensity, 0))
        if self.cells is not None:
            validate.integer("cells", self.cells, 1)

    @functools.cached_property
    def _finest(self) -> float:
        return min((family.distance_at(0.5) for family, _ in self.field._structures()), default=np.inf)

    def _surface(self, window: Window, random: Generator, palm: bool = False) -> Raster:
        box = window.expanded(0)
        cells = self.cells or int(np.clip(box.volume / (self._finest / 12) ** box.dimension, 2**10, 2**20))
        embedding, grid = _embedding(self.field, box, cells)
        shape = grid.values.shape
        z = embedding.sample(random) if embedding.exact else fields.simulate_grid(self.field, shape, grid.steps, random)
        if palm:  # being seen from a point raises the field's mean by its covariance
            z += self.field.covariance(np.linalg.norm(grid.centres, axis=1)).reshape(shape)
        return Raster(self.intensity * np.exp(z - self.field.sill / 2), box)

    def sample_intensity(self, window: Window, rng: Seed = None) -> Raster:
        """The random intensity on the bounding box. With the same seed, it is the one behind `sample`."""
        return self._surface(require_window(window), generator(rng))

    @staticmethod
    def _scatter(surface: Raster, random: Generator) -> Floats:
        require_points(total := surface.mass())
        u = random.random((int(poisson_quantile(random.random(), total)), surface.values.ndim + 1))
        cells = np.column_stack(np.unravel_index(law_quantile(u[:, 0], surface.values.ravel()), surface.values.shape))
        return surface.box.bounds[:, 0] + (cells + u[:, 1:]) * surface.steps

    def _points(self, window: Window, random: Generator) -> Floats:
        return self._scatter(self._surface(window, random), random)

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        return self._scatter(self._surface(window, random, palm=True), random)

    def _intensity(self, dimension: int) -> float:
        return self.intensity

    def _g(self, r: Floats, dimension: int) -> Floats:
        return np.exp(require_model(self.field, dimension).covariance(r))

    def _k(self, r: Floats, dimension: int) -> Floats:
        cuts = r[:, None] * np.r_[0, np.geomspace(1e-4, 1, 9)]
        radii, weights = radial_nodes(cuts[:, :-1], cuts[:, 1:], dimension, 24)
        return np.sum(weights * self._g(radii, dimension), axis=(1, 2))
