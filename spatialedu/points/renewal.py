"""Points on the line with independent gaps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from spatialedu.core import validate
from spatialedu.core.laws import size_law
from spatialedu.core.limits import require_points
from spatialedu.core.types import Floats
from spatialedu.core.windows import Window, require_window
from spatialedu.points.process import Process, read_distances


@dataclass(frozen=True)
class Renewal(Process):
    """The stationary renewal process on the line. The gap that covers a fixed place is size-biased.

    Parameters
    ----------
    gap : number, list of values or frozen SciPy distribution
        The law of a typical gap S, with a finite mean. Gaps below the rounding of a coordinate give duplicates.

    Examples
    --------
    >>> buses = Renewal([2, 18])
    >>> round(buses.intensity, 9), round(buses.mean_covering_gap, 9), round(buses.mean_wait, 9)
    (0.1, 16.4, 8.2)
    """

    gap: Any

    def __post_init__(self) -> None:
        gap = size_law("gap", self.gap, 1, "there is no stationary process", positive=True)
        if gap.discrete and gap.values[0] == 0:
            raise ValueError(f"gap is {gap}, which can be 0; two points must not coincide.")
        validate.assign(self, gap=gap)

    @property
    def intensity(self) -> float:
        """1 / ES."""
        return 1 / self.gap.moment(1)

    @property
    def mean_covering_gap(self) -> float:
        """ES² / ES."""
        return self.gap.moment(2) * self.intensity

    @property
    def mean_wait(self) -> float:
        """From a fixed place to the next point: ES² / 2ES."""
        return self.mean_covering_gap / 2

    def wait_cdf(self, t: Any) -> Floats:
        """The law of that wait: E min(S, t) / ES."""
        return self.gap.capped_mean(read_distances(t)) * self.intensity

    def _intensity(self, dimension: int) -> float:
        if dimension != 1:
            raise ValueError(
                "A renewal process lives on the line. Give a window such as Box((0, 100)), or dimension=1."
            )
        return self.intensity

    def _walk(self, start: float, end: float, random: Generator) -> Floats:
        """The points after a point at `start`, up to the first beyond `end`."""
        require_points(expected := max(end - start, 0) * self.intensity)
        parts = [np.array([start])]
        while parts[-1][-1] <= end:
            parts.append(parts[-1][-1] + np.cumsum(self.gap.quantile(random.random(int(1.1 * expected) + 16))))
        return np.concatenate(parts)[1:]

    def _points(self, window: Window, random: Generator) -> Floats:
        self._intensity(window.dimension)
        low, high = window.bounds[0]
        first = low + random.random() * float(self.gap.quantile(random.random(1), bias=1)[0])
        return np.r_[first, self._walk(first, high, random)][:, None]

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        low, high = window.bounds[0]
        return np.r_[-self._walk(0, -low, random)[::-1], self._walk(0, high, random)][:, None]

    def _empty(self, r: Floats, dimension: int) -> Floats:
        return np.maximum(1 - self._intensity(dimension) * self.gap.capped_mean(2 * r), 0)

    def void_probability(self, region: Window) -> float:
        """For an interval of length t, it is the chance of waiting longer than t."""
        return float(self._empty(np.array(require_window(region).volume / 2), region.dimension))
