"""Lag vectors that are never stored: models only ask for their lengths, before or after a linear map."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist, pdist

from spatialedu.core.types import Floats
from spatialedu.fields._panels import panel_distances


def _norm(vectors: Floats) -> Floats:
    return np.abs(np.hypot.reduce(vectors, axis=-1))


class Lags:
    """``measure(*points)`` gives the lengths. The last axis of each array of points holds the coordinates."""

    def __init__(self, measure: Callable[..., Floats], *points: Floats) -> None:
        self._measure, self._points = measure, points

    @classmethod
    def of(cls, vectors: Floats) -> "Lags":
        return cls(_norm, vectors)

    @classmethod
    def between(cls, a: Floats, b: Floats) -> "Lags":
        """From every row of a to every row of b. A common origin keeps the digits of UTM coordinates."""
        return cls(cdist, a - a[0], b - a[0])

    @classmethod
    def within(cls, points: Floats) -> "Lags":
        """Each pair once, in the order of `squareform`."""
        return cls(pdist, points - points[0])

    @classmethod
    def in_panels(cls, points: Floats, targets: Floats) -> "Lags":
        """As `between`, in the layout of `panel_distances`."""
        return cls(panel_distances, points - points[0], targets - points[0])

    @classmethod
    def on_grid(cls, first: Floats, *others: Floats) -> "Lags":
        """Every vector with one coordinate from each array, in a row for each entry of the first."""
        down = np.zeros((len(first), 1 + len(others)))
        down[:, 0] = first
        across = np.stack(np.meshgrid(0.0, *others, indexing="ij"), axis=-1).reshape(-1, down.shape[1])
        # A power of two changes no digit, and keeps the squares from overflowing or vanishing.
        unit = 2.0 ** np.frexp(max(np.abs(down).max(), np.abs(across).max()))[1]
        return cls(lambda a, b: unit * cdist(a / unit, b / unit), down, -across)

    @property
    def dimension(self) -> int:
        return self._points[0].shape[-1]

    @cached_property
    def length(self) -> Floats:
        return np.asarray(self._measure(*self._points))

    def mapped(self, matrix: Floats) -> "Lags":
        # Not a matrix product: equal points must stay equal to the last bit, and BLAS does not promise that.
        images = [np.sum([p[..., k, None] * matrix[:, k] for k in range(self.dimension)], axis=0) for p in self._points]
        return Lags(self._measure, *images)

    def axes(self, chosen: slice) -> "Lags":
        return Lags(self._measure, *(np.ascontiguousarray(points[..., chosen]) for points in self._points))
