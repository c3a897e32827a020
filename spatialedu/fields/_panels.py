"""Targets in panels of eight, each target in a lane, and their forward substitution with one large Cholesky factor."""

from typing import TypeAlias

import numpy as np

from spatialedu.core._kernels import lean_kernel
from spatialedu.core._lanes import LANES, Lanes, fits_one_register, lane_zeros, load, root, spread, store
from spatialedu.core.types import Floats

# Six sums of eight lanes and their operands just fill the registers of AVX2.
# Those of AVX-512 hold the sums of four panels, which then share each load from the factor.
_BAND, GROUP = 6, 4
_Sums: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


def in_panels(table: Floats) -> Floats:
    """Entry [panel, column, lane] is that column of one row. The last row is repeated in the spare lanes."""
    panels = -(-len(table) // LANES)
    padded = table.take(np.arange(panels * LANES), axis=0, mode="clip")
    return np.ascontiguousarray(padded.reshape(panels, LANES, table.shape[1]).transpose(0, 2, 1))


@lean_kernel
def _measure(points: Floats, panels: Floats, distances: Floats) -> None:
    for panel in range(len(panels)):
        for i in range(len(points)):
            square = spread(0.0)
            for axis in range(points.shape[1]):
                gap = load(panels, (panel, axis)) - spread(points[i, axis])
                square += gap * gap
            store(distances, (panel, i), root(square))


def panel_distances(points: Floats, targets: Floats) -> Floats:
    """The distance from each point to each target, as [panel, point, lane]."""
    panels = in_panels(targets)
    distances = np.empty((len(panels), len(points), LANES))
    _measure(np.ascontiguousarray(points), panels, distances)
    return distances


@lean_kernel
def _pack(transposed: Floats, bands: Floats) -> None:
    n, start = len(transposed), 0
    for top in range(0, n, _BAND):
        for j in range(min(top + _BAND, n)):
            for row in range(min(_BAND, n - top)):
                bands[start + j, row] = transposed[j, top + row]
        start += top + _BAND


def in_bands(factor: Floats) -> Floats:
    """A lower triangle in the order in which it is read: six rows at a time, column by column."""
    count = -(-len(factor) // _BAND)
    bands = np.zeros((_BAND * count * (count + 1) // 2, _BAND))
    _pack(np.ascontiguousarray(factor.T), bands)
    return bands


@lean_kernel
def _load_sums(x: Floats, i: int) -> _Sums:
    return load(x, i), load(x, i + 1), load(x, i + 2), load(x, i + 3), load(x, i + 4), load(x, i + 5)


@lean_kernel
def _store_sums(x: Floats, top: int, sums: _Sums) -> None:
    for row in range(_BAND):
        store(x, top + row, sums[row])


@lean_kernel
def _eliminate(sums: _Sums, band: Floats, j: int, known: Lanes) -> _Sums:
    return (
        sums[0] - spread(band[j, 0]) * known,
        sums[1] - spread(band[j, 1]) * known,
        sums[2] - spread(band[j, 2]) * known,
        sums[3] - spread(band[j, 3]) * known,
        sums[4] - spread(band[j, 4]) * known,
        sums[5] - spread(band[j, 5]) * known,
    )


@lean_kernel
def _substitute(bands: Floats, n: int, white: Floats, variance: Floats) -> None:
    """Replace each target's vector by L⁻¹ times it, and take the squared length of that from its variance."""
    start = 0
    grouped = len(white) // GROUP * GROUP if fits_one_register() else 0
    for top in range(0, n, _BAND):
        band = bands[start : start + top + _BAND]
        for panel in range(0, grouped, GROUP):
            w, x, y, z = white[panel], white[panel + 1], white[panel + 2], white[panel + 3]
            a, b, c, d = _load_sums(w, top), _load_sums(x, top), _load_sums(y, top), _load_sums(z, top)
            for j in range(top):
                a, b = _eliminate(a, band, j, load(w, j)), _eliminate(b, band, j, load(x, j))
                c, d = _eliminate(c, band, j, load(y, j)), _eliminate(d, band, j, load(z, j))
            _store_sums(w, top, a)
            _store_sums(x, top, b)
            _store_sums(y, top, c)
            _store_sums(z, top, d)
        for panel in range(grouped, len(white)):
            x = white[panel]
            sums = _load_sums(x, top)
            for j in range(top):
                sums = _eliminate(sums, band, j, load(x, j))
            _store_sums(x, top, sums)
        for i in range(top, min(top + _BAND, n)):
            inverse = spread(1 / band[i, i - top])
            for panel in range(len(white)):
                total = load(white, (panel, i))
                for j in range(top, i):
                    total -= spread(band[j, i - top]) * load(white, (panel, j))
                total *= inverse
                store(white, (panel, i), total)
                store(variance, panel, load(variance, panel) - total * total)
        start += top + _BAND


@lean_kernel
def _project(
    gamma: Floats, level: float, trend: tuple[Floats, Floats, Floats], a: Floats, white: Floats, variance: Floats
) -> None:
    """Turn the design `a` into the shortest unbiased weights Q·a, and fill `white` with P(k − KQa)."""
    (Q, R, KQ), n = trend, gamma.shape[1]
    for panel in range(len(gamma)):
        x, weights, change = white[panel], a[panel], spread(0.0)
        for i in range(n):
            store(x, i, spread(level) - load(gamma, (panel, i)))
        for term in range(len(R)):
            weight = load(weights, term)
            for before in range(term):
                weight -= spread(R[before, term]) * load(weights, before)
            weight /= spread(R[term, term])
            store(weights, term, weight)
            along = spread(0.0)
            for i in range(n):
                along += spread(Q[term, i]) * (spread(level) - load(gamma, (panel, i)))
                store(x, i, load(x, i) - spread(KQ[term, i]) * weight)
            change += weight * along
        for term in range(len(R)):
            along = spread(0.0)
            for i in range(n):
                along += spread(Q[term, i]) * load(x, i)
            for i in range(n):
                store(x, i, load(x, i) - spread(Q[term, i]) * along)
            change += load(weights, term) * along
        store(variance, panel, load(variance, panel) - change)


def whiten_panels(
    bands: Floats, trend: tuple[Floats, Floats, Floats], gamma: Floats, design: Floats, level: float, at_target: float
) -> tuple[Floats, Floats, Floats]:
    """The coefficients a, the whitened covariances and the kriging variances of `Contrasts`, all in panels.

    `trend` holds Qᵀ, R and (KQ)ᵀ. The covariance is taken as level − γ, and a target's variance as `at_target`.
    """
    panels, n, _ = gamma.shape
    a, white, variance = in_panels(design), lane_zeros(panels, n + _BAND), np.full((panels, LANES), float(at_target))
    _project(np.ascontiguousarray(gamma, float), float(level), trend, a, white, variance)
    _substitute(bands, n, white, variance)
    return a, white, variance


@lean_kernel
def _weigh(panels: Floats, values: Floats, sums: Floats) -> None:
    for panel in range(len(panels)):
        total = spread(0.0)
        for i in range(len(values)):
            total += spread(values[i]) * load(panels, (panel, i))
        store(sums, panel * LANES, total)


def weighted_sums(panels: Floats, values: Floats) -> Floats:
    """A row for each target, with its first len(values) entries times the vector or matrix `values`."""
    if values.ndim > 1:
        return np.tensordot(panels[:, : len(values)], values, (1, 0)).reshape(len(panels) * LANES, values.shape[1])
    sums = np.empty(len(panels) * LANES)
    _weigh(panels, np.ascontiguousarray(values), sums)  # BLAS would set its own threads against ours
    return sums
