"""What the estimators of summary functions return, and how they read their distances."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core.pattern import PointPattern
from spatialedu.core.results import Result
from spatialedu.core.types import Floats
from spatialedu.core.windows import ball_volume
from spatialedu.points.process import read_distances

_MOST_DISTANCES = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Result):
    """An estimate of the function `name` at the distances `r`, beside its `theory` under the `reference` model.

    `value` is NaN where the estimator is not defined, and `note` then says why. `bandwidth` is the half-width of the
    smoothing kernel, or 0.
    """

    name: str
    r: Floats
    value: Floats
    theory: Floats
    correction: str
    dimension: int
    note: str = ""
    bandwidth: float = 0.0
    reference: str = "Poisson"

    def _title(self) -> str:
        return f"{self.name} function, edge correction: {self.correction}"

    def _rows(self) -> list[tuple[object, ...]]:
        shown = np.unique(np.linspace(0, len(self.r) - 1, min(len(self.r), 9)).astype(int))
        rows = zip(self.r[shown], self.value[shown], self.theory[shown], strict=True)
        return [("r", "estimate", self.reference), *rows, *[("NaN:", self.note, "")] * bool(self.note)]


def distances_for(X: PointPattern, r: ArrayLike | None, neighbours: float) -> Floats:
    """By default 129 distances, up to a quarter of the window's width or to a ball with this many points in it."""
    if r is None:
        crowded = (neighbours / (X.intensity * ball_volume(1, X.dimension))) ** (1 / X.dimension) if len(X) else np.inf
        return np.linspace(0, min(X.window.width / 4, crowded), 129)
    return read_distance_list(r)


def read_distance_list(r: ArrayLike) -> Floats:
    """The distances that a user asks a summary for."""
    distances = np.atleast_1d(read_distances(r))
    if distances.ndim != 1 or not 1 <= len(distances) <= _MOST_DISTANCES:
        raise ValueError(f"r has shape {distances.shape}; give a list of 1 to {_MOST_DISTANCES:,} distances.")
    return distances
