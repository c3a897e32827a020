"""Compiled loops: pairs by lag, small kriging systems, and table look-up."""

import numpy as np

from spatialedu.core._kernels import kernel
from spatialedu.core.types import Floats, Integers

SOLVED, TREND_UNDETERMINED, SINGULAR = 0, 1, 2


@kernel
def piecewise_polynomial(x: Floats, table: Floats) -> Floats:
    """Row k of the table is a polynomial on [−1, 1], which stands for k ≤ x < k + 1."""
    result = np.empty(len(x))
    for i in range(len(x)):
        piece = min(int(x[i]), len(table) - 1)
        u, total = 2 * (x[i] - piece) - 1, 0.0
        for k in range(table.shape[1] - 1, -1, -1):
            total = total * u + table[piece, k]
        result[i] = total
    return result


@kernel
def sum_pairs(
    points: Floats,
    values: Floats,
    strip_of: Integers,
    strip_starts: Integers,
    strip_floors: Floats,
    edges: Floats,
    cone: Floats,
    robust: bool,
    first: int,
    last: int,
    sums: Floats,
) -> None:
    """Add the pairs (i, j > i) with first ≤ i < last to the rows (count, distance, difference) of `sums`.

    The three coordinates are the rows of `points`. The points are sorted into strips across the second
    coordinate, and by the first within a strip. Bins are (edges[k], edges[k + 1]]. `cone` is empty, or
    holds a unit vector, the cosine of the tolerance, and a length that is allowed for rounding.
    """
    x, y, z = points[0], points[1], points[2]
    cutoff, bins = edges[-1], len(edges) - 1
    per_unit = bins / (cutoff - edges[0])
    for i in range(first, last):
        for strip in range(strip_of[i], len(strip_floors)):
            gap = max(strip_floors[strip] - y[i], 0.0)
            if gap > cutoff:
                break
            reach = np.sqrt(cutoff * cutoff - gap * gap) + 1e-7 * cutoff
            begin, end = strip_starts[strip], strip_starts[strip + 1]
            start = i + 1 if strip == strip_of[i] else begin + np.searchsorted(x[begin:end], x[i] - reach)
            for j in range(start, begin + np.searchsorted(x[begin:end], x[i] + reach, "right")):
                dx, dy, dz = x[j] - x[i], y[j] - y[i], z[j] - z[i]
                distance = np.sqrt(dx * dx + dy * dy + dz * dz)
                if distance > cutoff or distance <= edges[0]:
                    continue
                if len(cone) and abs(dx * cone[0] + dy * cone[1] + dz * cone[2]) < cone[3] * distance - cone[4]:
                    continue
                k = min(int((distance - edges[0]) * per_unit), bins - 1)
                while distance > edges[k + 1]:
                    k += 1
                while distance <= edges[k]:
                    k -= 1
                difference = values[j] - values[i]
                sums[k, 0] += 1
                sums[k, 1] += distance
                sums[k, 2] += np.sqrt(abs(difference)) if robust else difference * difference


@kernel
def group_distances(groups: Floats) -> Floats:
    """For each group of k points, the distances (1, 0), (2, 0), (2, 1), … (k − 1, k − 2)."""
    count, size, dimension = groups.shape
    result = np.empty((count, size * (size - 1) // 2))
    for g in range(count):
        place = 0
        for i in range(size):
            for j in range(i):
                square = 0.0
                for axis in range(dimension):
                    square += (groups[g, i, axis] - groups[g, j, axis]) ** 2
                result[g, place] = np.sqrt(square)
                place += 1
    return result


@kernel
def _dot(a: Floats, b: Floats, n: int) -> float:
    total = 0.0
    for i in range(n):
        total += a[i] * b[i]
    return total


@kernel
def _subtract(a: Floats, factor: float, b: Floats) -> None:
    for i in range(len(a)):
        a[i] -= factor * b[i]


@kernel
def _orthonormalise(basis: Floats, k: int) -> bool:
    """Gram–Schmidt on the first k entries of each row; the last entry is carried along."""
    for a in range(len(basis)):
        before = _dot(basis[a], basis[a], k)
        for _ in range(2):
            for b in range(a):
                _subtract(basis[a], _dot(basis[a], basis[b], k), basis[b])
        after = _dot(basis[a], basis[a], k)
        if not after > 1e-14 * before:
            return False
        basis[a] /= np.sqrt(after)
    return True


@kernel
def _restrict(K: Floats, basis: Floats, work: Floats) -> None:
    """Replace K by PKP + cQQᵀ, as `Contrasts` does."""
    k, p, c = len(K), len(basis), np.abs(K).max()
    for a in range(p):
        q = basis[a]
        for i in range(k):
            work[i] = _dot(K[i], q, k)
        _subtract(work, (_dot(work, q, k) + (c if c > 0 else 1.0)) / 2, q)
        for i in range(k):
            for j in range(k):
                K[i, j] -= work[i] * q[j] + q[i] * work[j]


@kernel
def _whiten(K: Floats, u: Floats, v: Floats, least_pivot: float) -> bool:
    """Factor K = LLᵀ in place, and replace u and v by L⁻¹u and L⁻¹v."""
    for i in range(len(K)):
        for j in range(i):
            K[i, j] = (K[i, j] - _dot(K[i], K[j], j)) / K[j, j]
        pivot = K[i, i] - _dot(K[i], K[i], i)
        if not pivot > least_pivot * K[i, i] or pivot <= 0:
            return False
        K[i, i] = np.sqrt(pivot)
        u[i] = (u[i] - _dot(K[i], u, i)) / K[i, i]
        v[i] = (v[i] - _dot(K[i], v, i)) / K[i, i]
    return True


@kernel
def krige_groups(
    gamma: Floats, designs: Floats, values: Floats, level: float, target_level: float, least_pivot: float
) -> tuple[Floats, Floats, Integers]:
    """Krige the last point of each group from the others. `gamma` is laid out by `group_distances`.

    `designs` has a row for each trend function, and it and `values` are overwritten. The covariance
    is taken as level − γ, and the target's variance as `target_level`.
    """
    count, k = values.shape
    prediction, variance, status = np.zeros(count), np.zeros(count), np.zeros(count, np.int64)
    K, start, rest, work = np.empty((k, k)), np.empty(k), np.empty(k), np.empty(k)
    for g in range(count):
        basis, z = designs[g], values[g]
        if not _orthonormalise(basis, k):
            status[g] = TREND_UNDETERMINED
            continue
        place = 0
        for i in range(k):
            K[i, i] = level
            for j in range(i):
                K[i, j] = K[j, i] = level - gamma[g, place]
                place += 1
        start[:] = 0.0  # the shortest weights that are unbiased
        for q in basis:
            _subtract(start, -q[k], q)
        prediction[g], variance[g] = _dot(start, z, k), target_level
        for i in range(k):
            with_target = level - gamma[g, place + i]
            rest[i] = with_target - _dot(K[i], start, k)
            variance[g] -= start[i] * (with_target + rest[i])
        for q in basis:
            _subtract(rest, _dot(rest, q, k), q)
            _subtract(z, _dot(z, q, k), q)
        _restrict(K, basis, work)
        if not _whiten(K, rest, z, least_pivot):
            status[g] = SINGULAR
            continue
        prediction[g] += _dot(rest, z, k)
        variance[g] -= _dot(rest, rest, k)
    return prediction, variance, status
