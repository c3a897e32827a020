"""A model under a magnifying glass."""

from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.core.windows import Box, Window
from spatialedu.points.process import Process, Stationary, require_process


@dataclass(frozen=True)
class Scaled(Stationary):
    """Each point x of a stationary base moves to `factor` · x. The intensity falls by factor^d, and g is stretched.

    Examples
    --------
    >>> from spatialedu.points import ShiftedGrid
    >>> wider = Scaled(ShiftedGrid(1), 2)
    >>> wider.intensity, wider.k([1.9, 2])
    (0.25, array([ 0., 16.]))
    """

    base: Process
    factor: float

    def __post_init__(self) -> None:
        require_process(self.base, stationary=True)
        validate.assign(self, factor=validate.positive("factor", self.factor))

    def _source(self, window: Window) -> Box:
        return Box(*(window.bounds / self.factor))

    def _points(self, window: Window, random: Generator) -> Floats:
        return self.factor * self.base._points(self._source(window), random)

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        return self.factor * self.base._palm_points(self._source(window), random)

    def _intensity(self, dimension: int) -> float:
        return self.base._intensity(dimension) / self.factor**dimension

    def _k(self, r: Floats, dimension: int) -> Floats:
        return self.factor**dimension * self.base._k(r / self.factor, dimension)

    def _g(self, r: Floats, dimension: int) -> Floats:
        return self.base._g(r / self.factor, dimension)

    def _smoothed_g(self, distances: Floats, half: float, dimension: int) -> Floats:
        return self.base._smoothed_g(distances / self.factor, half / self.factor, dimension)

    def _empty(self, r: Floats, dimension: int) -> Floats:
        return self.base._empty(r / self.factor, dimension)

    def _lonely(self, r: Floats, dimension: int) -> Floats:
        return self.base._lonely(r / self.factor, dimension)

    def _j(self, r: Floats, dimension: int) -> Floats:
        return self.base._j(r / self.factor, dimension)

    def _miss(self, chance: Any, window: Window) -> float:
        if not isinstance(window, Box):
            raise self._no_formula("the Laplace functional, except in a box,")
        return self.base._miss(lambda x: chance(self.factor * x), self._source(window))
