"""Fields as sums of many simple ones: waves, or processes that vary along one line each."""

import math

import numpy as np
from numpy.random import Generator
from scipy import fft

from spatialedu.core.limits import TooLargeError
from spatialedu.core.progress import chunks
from spatialedu.core.types import Floats
from spatialedu.fields.isotropic import Isotropic
from spatialedu.fields.spectra import directions

_STEPS_PER_RANGE, _MOST_NODES = 128, 2**21


class Waves:
    """√(2σ²/m) Σ cos(ωₖ·x + φₖ), with frequencies from the spectral measure and uniform phases."""

    def __init__(self, family: Isotropic, points: Floats, terms: int) -> None:
        self._family, self._points, self._terms = family, points / family.scale, terms

    def draw(self, rng: Generator) -> Floats:
        # A stream for each ingredient, so that more terms add waves and change none.
        for_phases, for_frequencies = rng.spawn(2)
        phases = 2 * np.pi * for_phases.random(self._terms)
        frequencies = self._family._frequencies(self._terms, self._points.shape[1], for_frequencies)
        total = np.empty(len(self._points))
        for start, stop in chunks(len(total), 10 * self._terms, "location"):
            total[start:stop] = np.cos(self._points[start:stop] @ frequencies.T + phases).sum(axis=1)
        return total * math.sqrt(2 * self._family.variance / self._terms)


class Bands:
    """Σ Yₖ(x·uₖ) / √m over uniform directions in space, where each Yₖ has the covariance (r C(r))′.

    Lines and planes are taken as parts of space. Each Yₖ lives on a fine grid with a random offset, which
    replaces its covariance by the straight lines between the grid's lags.
    """

    def __init__(self, family: Isotropic, points: Floats, terms: int) -> None:
        if points.shape[1] > 3 or not family.is_valid_in(3):
            raise ValueError(
                "Turning bands need up to 3 coordinates and a model valid in dimension 3; "
                f"{family} will not do here. Use method='spectral'."
            )
        self._points, self._terms = points, terms
        self._radius = float(np.linalg.norm(points, axis=1).max()) or family.scale
        self._step = min(family.practical_range, 8 * self._radius) / _STEPS_PER_RANGE
        lags = family.scale * np.geomspace(1e-3, 1e9, 600)
        faded = lags[np.flatnonzero(np.abs(family.correlation(lags)) > 1e-5).max(initial=0)]
        nodes = 2 * max(2 * self._radius, 1.05 * faded) / self._step + 4
        if not nodes < _MOST_NODES:
            raise TooLargeError(
                f"A line of turning bands would need {nodes:.3g} nodes for {family} on these locations. "
                "Use method='spectral'."
            )
        self._nodes = fft.next_fast_len(int(nodes), real=True)
        r = self._step * np.minimum(np.arange(self._nodes), self._nodes - np.arange(self._nodes))
        above, below = (family.covariance(r * factor) * factor for factor in (1 + 1e-5, 1 - 1e-5))
        self._roots = np.sqrt(np.maximum(fft.rfft((above - below) / 2e-5).real, 0))

    def draw(self, rng: Generator) -> Floats:
        for_headings, for_offsets, for_noise = rng.spawn(3)
        headings = directions(self._terms, 3, for_headings)[:, : self._points.shape[1]] / self._step
        offsets = self._radius / self._step + for_offsets.random(self._terms)
        total = np.zeros(len(self._points))
        for start, stop in chunks(self._terms, 10 * (len(total) + self._nodes), "line"):
            lines = fft.irfft(
                self._roots * fft.rfft(for_noise.standard_normal((stop - start, self._nodes))), self._nodes
            )
            places = (headings[start:stop] @ self._points.T + offsets[start:stop, None]).astype(np.intp)
            total += np.take_along_axis(lines, places, axis=1).sum(axis=0)
        return total / math.sqrt(self._terms)
