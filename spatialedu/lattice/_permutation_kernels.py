"""Quadratic forms of shuffled values. Permutation number s draws from ``substream(key, s)`` alone.

A batch of permutations lies side by side, a site to a cache line. So one vector product serves a term of the form
in all of them, whatever the graph.
"""

import numpy as np

from spatialedu.core._kernels import lean_kernel, substream, uniform
from spatialedu.core._lanes import LANES, lane_zeros, load, spread, store
from spatialedu.core.types import Array, Floats

_SITES_AT_ONCE = 256


@lean_kernel
def _shuffle(x: Floats, places: Array, key: np.uint64, batch: int, values: Floats) -> None:
    """Fisher and Yates's shuffle from the inside out. The places are drawn ahead, so that their hashes vectorise."""
    for first in range(0, len(values), _SITES_AT_ONCE):
        count = min(_SITES_AT_ONCE, len(values) - first)
        for lane in range(LANES):
            stream = substream(key, batch * LANES + lane)
            for k in range(count):
                places[lane * _SITES_AT_ONCE + k] = np.int32(uniform(stream, first + k) * np.int32(first + k + 1))
        for k in range(count):
            value = values[np.uint64(first + k)]
            for lane in range(LANES):
                place = np.uint64(places[lane * _SITES_AT_ONCE + k] * LANES + lane)
                x[np.uint64((first + k) * LANES + lane)] = x[place]
                x[place] = value


@lean_kernel
def _fill(
    out: Floats, key: np.uint64, start: int, stop: int, values: Floats, terms: tuple, scratch: tuple[Floats, Array]
) -> None:
    (rows, columns, weights), (x, places) = terms, scratch
    for batch in range(start, stop):
        _shuffle(x, places, key, batch, values)
        total = spread(0.0)
        for e in range(len(weights)):
            total += spread(weights[e]) * load(x, rows[e] * LANES) * load(x, columns[e] * LANES)
        store(out, batch, total)


def permuted_forms(
    out: Floats, key: np.uint64, start: int, stop: int, values: Floats, rows: Array, columns: Array, weights: Floats
) -> None:
    """Fill the rows start..stop of `out` with Σ weight · x[row] · x[column], for a batch of permutations x each."""
    scratch = lane_zeros(len(values)).ravel(), np.empty(LANES * _SITES_AT_ONCE, np.int32)
    _fill(out, key, start, stop, values, (rows, columns, weights), scratch)
