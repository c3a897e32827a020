"""Processes that are built on a randomly shifted grid."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from spatialedu.core import validate
from spatialedu.core.limits import require_points, require_storable
from spatialedu.core.types import Floats
from spatialedu.core.windows import Window, ball_volume
from spatialedu.points._balls import kernel_shell, lens
from spatialedu.points.process import Stationary, law_quantile


def _nodes(low: Floats, high: Floats, spacing: float) -> Floats:
    """The multiples of the spacing in a box."""
    first, last = np.ceil(low / spacing - 1e-9), np.floor(high / spacing + 1e-9)
    require_points(np.prod(last - first + 1), "Take a wider spacing, or a smaller window.")
    return np.multiply(np.indices((last - first + 1).astype(int)).reshape(len(low), -1).T + first, spacing)


def _lengths_of_nodes(reach: float, dimension: int) -> Floats:
    """The sorted lengths of the whole vectors in a cube that holds the ball of this radius. The first is 0."""
    require_storable(4 * int(2 * reach + 1) ** dimension, "the grid's nodes within r", "Lower r.")
    corner = np.full(dimension, reach)
    return np.sort(np.linalg.norm(_nodes(-corner, corner, 1), axis=1))


@dataclass(frozen=True)
class _OnGrid(Stationary):
    spacing: float

    def __post_init__(self) -> None:
        validate.assign(self, spacing=validate.positive("spacing", self.spacing))

    def _intensity(self, dimension: int) -> float:
        return self.spacing**-dimension

    def _corners(self, window: Window, random: Generator, margin: float) -> Floats:
        shift = window.bounds[:, 0] - margin + self.spacing * random.random(window.dimension)
        return shift + _nodes(np.zeros(window.dimension), np.maximum(window.bounds[:, 1] - shift, 0), self.spacing)


class ShiftedGrid(_OnGrid):
    """A square grid, moved by a uniform vector. It is stationary but not isotropic, and K is a step function.

    Examples
    --------
    >>> ShiftedGrid(0.5).k([0.4, 0.5, 0.75])
    array([0., 1., 2.])
    """

    def _points(self, window: Window, random: Generator) -> Floats:
        return self._corners(window, random, 0)

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        nodes = _nodes(*window.bounds.T, self.spacing)  # type: ignore[call-arg]
        return nodes[nodes.any(axis=1)]

    def _k(self, r: Floats, dimension: int) -> Floats:
        steps = r / self.spacing * (1 + 1e-12)
        lengths = _lengths_of_nodes(steps.max(initial=0), dimension)
        return np.multiply(np.searchsorted(lengths, steps, "right") - 1, self.spacing**dimension)

    def _smoothed_g(self, distances: Floats, half: float, dimension: int) -> Floats:
        # A sum over the lags themselves. The general rule would move each step of K to one of its nodes.
        reach = (distances.max(initial=0) + half) / self.spacing
        lengths, lags = np.unique(self.spacing * _lengths_of_nodes(reach, dimension)[1:], return_counts=True)
        sums = np.array([lags @ np.maximum(1 - ((lengths - r) / half) ** 2, 0) for r in distances])
        return self.spacing**dimension * sums / kernel_shell(distances, half, dimension)

    def _lonely(self, r: Floats, dimension: int) -> Floats:
        return (r * (1 + 1e-12) < self.spacing).astype(float)

    def _empty(self, r: Floats, dimension: int) -> Floats:
        t = r / self.spacing
        if dimension == 3 and ((t > 0.5**0.5) & (t < 0.75**0.5)).any():
            raise self._no_formula("F, between 0.71 and 0.87 spacings in space,")
        covered = ball_volume(t, dimension) - dimension * lens(1.0, t, t, dimension)
        return np.where(t < dimension**0.5 / 2, np.maximum(1 - covered, 0), 0)

    def _j(self, r: Floats, dimension: int) -> Floats:
        empty = self._empty(r, dimension)
        return self._lonely(r, dimension) / np.where(empty > 0, empty, np.nan)


class CellProcess(_OnGrid):
    """Baddeley and Silverman's process, which has the K of a Poisson process and looks nothing like one.

    Each cell of a shifted grid gets 0, 1 or 10 uniform points, with the chances 1/10, 8/9 and 1/90.

    Examples
    --------
    >>> float(CellProcess(0.1).pair_correlation(0.05))
    1.0
    """

    def _points(self, window: Window, random: Generator) -> Floats:
        corners = self._corners(window, random, self.spacing)
        counts = np.array([0, 1, 10])[law_quantile(random.random(len(corners)), [1 / 10, 8 / 9, 1 / 90])]
        return np.repeat(corners, counts, axis=0) + self.spacing * random.random((counts.sum(), window.dimension))

    def _k(self, r: Floats, dimension: int) -> Floats:
        return ball_volume(r, dimension)

    def _g(self, r: Floats, dimension: int) -> Floats:
        return np.ones(r.shape)
