"""Hamiltonian Monte Carlo for the BYM model.

The state holds the coefficients of `basis`, then t₀ and t₁, then a and b for all regions. With σ_k = scales[k] e^(t_k),
the spatial effect is σ₀ times a less its mean on each piece of the map, and the independent effect is σ₁ b.
"""

import math
from typing import NamedTuple

import numpy as np

from spatialedu.core._kernels import kernel, substream, uniform
from spatialedu.core.types import Floats, Integers

_TARGET_ACCEPTANCE, _LONGEST_PATH, _MOST_LEAPS = 0.92, 5.0, 600


class Problem(NamedTuple):
    counts: Floats
    expected: Floats
    basis: Floats
    precision: Floats
    scales: Floats
    edges: Integers
    pieces: Integers
    sizes: Floats


@kernel
def _piece_means(problem: Problem, values: Floats, means: Floats) -> None:
    for k in range(len(means)):
        means[k] = 0.0
    for i in range(len(values)):
        means[problem.pieces[i]] += values[i]
    for k in range(len(means)):
        means[k] /= problem.sizes[k]


@kernel
def log_posterior(problem: Problem, q: Floats, slope: Floats, work: Floats) -> float:
    """Up to a constant. Its gradient is written to `slope`; `work` has two rows of one entry for each piece."""
    n, p = problem.basis.shape
    a, b, da, db = q[p + 2 : p + 2 + n], q[p + 2 + n :], slope[p + 2 : p + 2 + n], slope[p + 2 + n :]
    total = 0.0
    for k in range(p):
        slope[k] = 0.0
        for m in range(p):
            slope[k] -= problem.precision[k, m] * q[m]
        total += q[k] * slope[k] / 2
    for k in range(p, p + 2):
        square = math.exp(2 * q[k])
        total, slope[k] = total + q[k] - square / 2, 1 - square
    spatial_sd, noise_sd = problem.scales[0] * math.exp(q[p]), problem.scales[1] * math.exp(q[p + 1])
    _piece_means(problem, a, work[0])
    for i in range(n):
        level = work[0, problem.pieces[i]]
        u, v = spatial_sd * (a[i] - level), noise_sd * b[i]
        eta = u + v
        for k in range(p):
            eta += problem.basis[i, k] * q[k]
        mean = problem.expected[i] * math.exp(eta)
        excess = problem.counts[i] - mean
        total += problem.counts[i] * eta - mean - (b[i] ** 2 + level**2) / 2
        for k in range(p):
            slope[k] += problem.basis[i, k] * excess
        slope[p] += u * excess
        slope[p + 1] += v * excess
        da[i], db[i] = spatial_sd * excess, noise_sd * excess - b[i]
    _piece_means(problem, da, work[1])
    for i in range(n):
        da[i] -= work[0, problem.pieces[i]] + work[1, problem.pieces[i]]
    for e in range(len(problem.edges)):
        i, j = problem.edges[e, 0], problem.edges[e, 1]
        gap = a[i] - a[j]
        total -= gap * gap / 2
        da[i] -= gap
        da[j] += gap
    return total


@kernel
def _redraw_scale(t: float, squares: float, rank: int, stream: np.uint64) -> float:
    """A change of t by random-walk Metropolis while the effect itself stays as it is."""
    shift = 0.0
    for k in range(8):
        trial = shift + (2 * uniform(stream, 2 * k) - 1) * 3 / math.sqrt(rank + 1)
        gain = (1 - rank) * (trial - shift) - squares * (math.exp(-2 * trial) - math.exp(-2 * shift)) / 2
        gain -= (math.exp(2 * (t + trial)) - math.exp(2 * (t + shift))) / 2
        if math.log(1 - uniform(stream, 2 * k + 1)) < gain:
            shift = trial
    return shift


@kernel
def _interweave(problem: Problem, q: Floats, work: Floats, stream: np.uint64) -> None:
    """Large counts pin the effects down, and then only this moves their scales (Yu and Meng 2011)."""
    n, p = problem.basis.shape
    a, b, rough, loud = q[p + 2 : p + 2 + n], q[p + 2 + n :], 0.0, 0.0
    for e in range(len(problem.edges)):
        rough += (a[problem.edges[e, 0]] - a[problem.edges[e, 1]]) ** 2
    for i in range(n):
        loud += b[i] ** 2
    first = _redraw_scale(float(q[p]), rough, n - len(problem.sizes), substream(stream, 0))
    second = _redraw_scale(q[p + 1], loud, n, substream(stream, 1))
    q[p], q[p + 1] = q[p] + first, q[p + 1] + second
    _piece_means(problem, a, work[0])
    for i in range(n):
        level = work[0, problem.pieces[i]]
        a[i], b[i] = level + (a[i] - level) * math.exp(-first), b[i] * math.exp(-second)


@kernel
def advance(
    problem: Problem, q: Floats, spreads: Floats, step: Floats, gains: Floats, key: np.uint64, first: int, out: Floats
) -> int:
    """Make an iteration for each row of `out`, adapting `step[0]` by the `gains`. Returns how many paths blew up."""
    size, blown = len(q), 0
    trial, speed, slope, work = np.empty(size), np.empty(size), np.empty(size), np.empty((2, len(problem.sizes)))
    for row in range(len(out)):
        stream = substream(key, first + row)
        gain, height = -log_posterior(problem, q, slope, work), 0.0
        for k in range(size):
            radius = math.sqrt(-2 * math.log(1 - uniform(stream, 5 + 2 * k)))
            trial[k], speed[k] = q[k], radius * math.cos(2 * math.pi * uniform(stream, 6 + 2 * k))
            gain += speed[k] ** 2 / 2
        # Random lengths break resonance, and the odd short step gets a chain out of a narrow place.
        leap = step[0] * (0.3 + 0.7 * math.sqrt(uniform(stream, 0)))
        for _ in range(1 + int(uniform(stream, 1) * min(_LONGEST_PATH / leap, _MOST_LEAPS))):
            for k in range(size):
                speed[k] += leap / 2 * spreads[k] * slope[k]
                trial[k] += leap * spreads[k] * speed[k]
            height = log_posterior(problem, trial, slope, work)
            for k in range(size):
                speed[k] += leap / 2 * spreads[k] * slope[k]
            if not height > -1e100:
                break
        for k in range(size):
            gain -= speed[k] ** 2 / 2
        sound = gain + height > -1000
        chance = math.exp(min(gain + height, 0.0)) if sound else 0.0
        blown += not sound
        if uniform(stream, 2) < chance:
            for k in range(size):
                q[k] = trial[k]
        step[0] *= math.exp(gains[row] * (chance - _TARGET_ACCEPTANCE))
        _interweave(problem, q, work, substream(stream, 3))
        for k in range(size):
            out[row, k] = q[k]
    return blown
