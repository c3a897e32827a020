"""The equations of `Contrasts` for small neighbourhoods, solved for eight targets at a time."""

from typing import NamedTuple

import numpy as np

from spatialedu.core._kernels import lean_kernel
from spatialedu.core._lanes import LANES, Lanes, if_less, lane_zeros, load, magnitude, root, spread, store
from spatialedu.core.types import Floats
from spatialedu.fields._neighbourhoods import Neighbourhoods
from spatialedu.fields._system import LEAST_CONDITION

SOLVED, TREND_UNDETERMINED, SINGULAR = 0, 1, 2
_LEAST_PIVOT, _ROWS_AT_ONCE = 100 * LEAST_CONDITION, 4


class _Workspace(NamedTuple):
    """One system of k data in each lane.

    `K` holds a lower triangle, then a row of covariances with the target, and a row of values. `L` is laid out
    alike. `Q` has a row for each trend function, with the target's entry last, and `half` goes with it.
    """

    K: Floats
    L: Floats
    Q: Floats
    half: Floats
    answers: Floats


@lean_kernel
def _dot(a: Floats, i: int, b: Floats, j: int, k: int) -> Lanes:
    total = spread(0.0)
    for place in range(k):
        total += load(a, (i, place)) * load(b, (j, place))
    return total


@lean_kernel
def _subtract(a: Floats, i: int, factor: Lanes, b: Floats, j: int, k: int) -> None:
    for place in range(k):
        store(a, (i, place), load(a, (i, place)) - factor * load(b, (j, place)))


@lean_kernel
def _orthonormalise(Q: Floats, k: int) -> Lanes:
    """Gram–Schmidt on the first k entries of each row; the last entry is carried along. Returns the status."""
    status = spread(SOLVED)
    for a in range(len(Q)):
        before = _dot(Q, a, Q, a, k)
        for _ in range(2):
            for b in range(a):
                _subtract(Q, a, _dot(Q, a, Q, b, k), Q, b, k + 1)
        after = _dot(Q, a, Q, a, k)
        status = if_less(spread(1e-14) * before, after, status, spread(TREND_UNDETERMINED))
        length = root(after)
        for i in range(k + 1):
            store(Q, (a, i), load(Q, (a, i)) / length)
    return status


@lean_kernel
def _multiply(K: Floats, Q: Floats, product: Floats, k: int) -> Lanes:
    """Put K times each row of Q in `product`. Returns K's greatest magnitude, or 1 if that is 0."""
    zero = greatest = spread(0.0)
    for a in range(len(Q)):
        for i in range(k):
            q, diagonal = load(Q, (a, i)), load(K, (i, i))
            total, most = diagonal * q, magnitude(diagonal)
            for j in range(i):
                entry = load(K, (i, j))
                total += entry * load(Q, (a, j))
                store(product, (a, j), load(product, (a, j)) + entry * q)
                most = if_less(most, magnitude(entry), magnitude(entry), most)
            store(product, (a, i), total)
            greatest = if_less(greatest, most, most, greatest)
    return if_less(zero, greatest, greatest, spread(1.0))


@lean_kernel
def _restrict(work: _Workspace, k: int, target_level: float) -> tuple[Lanes, Lanes]:
    """Fill L with PKP + cQQᵀ and the two right-hand sides.

    Returns the prediction and the variance under the shortest weights that are unbiased.
    """
    K, L, Q, half, _ = work
    c, prediction, variance = _multiply(K, Q, half, k), spread(0.0), spread(target_level)
    for i in range(k, k + 2):
        for j in range(k):
            store(L, (i, j), load(K, (i, j)))
    for a in range(len(Q)):
        _subtract(L, k, load(Q, (a, k)), half, a, k)
    for a in range(len(Q)):
        rest, value = _dot(L, k, Q, a, k), _dot(L, k + 1, Q, a, k)
        prediction += load(Q, (a, k)) * value
        variance -= load(Q, (a, k)) * (_dot(K, k, Q, a, k) + rest)
        _subtract(L, k, rest, Q, a, k)
        _subtract(L, k + 1, value, Q, a, k)
    if not len(Q):
        for i in range(k):
            for j in range(i + 1):
                store(L, (i, j), load(K, (i, j)))
    for a in range(len(Q)):
        for b in range(a):
            _subtract(half, a, _dot(half, a, Q, b, k), Q, b, k)
        _subtract(half, a, (_dot(half, a, Q, a, k) + c) * spread(0.5), Q, a, k)
        source = L if a else K
        for i in range(k):
            h, q = load(half, (a, i)), load(Q, (a, i))
            for j in range(i + 1):
                store(L, (i, j), load(source, (i, j)) - h * load(Q, (a, j)) - q * load(half, (a, j)))
    return prediction, variance


@lean_kernel
def _factor(L: Floats, k: int) -> Lanes:
    """Cholesky's method in place, which also whitens the two rows below the triangle. Returns the status."""
    status, zero = spread(SOLVED), spread(0.0)
    for j in range(k):
        diagonal = load(L, (j, j))
        inverse = zero
        for i in range(j, k + 2, _ROWS_AT_ONCE):  # four sums at once hide the wait for each product
            s0, s1, s2, s3 = load(L, (i, j)), load(L, (i + 1, j)), load(L, (i + 2, j)), load(L, (i + 3, j))
            for place in range(j):
                above = load(L, (j, place))
                s0 -= above * load(L, (i, place))
                s1 -= above * load(L, (i + 1, place))
                s2 -= above * load(L, (i + 2, place))
                s3 -= above * load(L, (i + 3, place))
            if i == j:
                status = if_less(spread(_LEAST_PIVOT) * magnitude(diagonal), s0, status, spread(SINGULAR))
                inverse = spread(1.0) / root(s0)
            store(L, (i, j), s0 * inverse)
            store(L, (i + 1, j), s1 * inverse)
            store(L, (i + 2, j), s2 * inverse)
            store(L, (i + 3, j), s3 * inverse)
    return status


@lean_kernel
def _enter(
    groups: Neighbourhoods, t: int, gamma: Floats, design: Floats, values: Floats, level: float, work: _Workspace
) -> None:
    """Turn the system of the target before into that of target t."""
    K, Q, seats, lane = work.K, work.Q, groups.seats[t], t // groups.length
    k, pairs = len(seats), gamma[groups.starts[t] :]
    for i in range(groups.kept[t], k):
        seat = np.uint64(seats[i])  # unsigned, so that numba need not look out for negative indices
        K[seat, seat, lane], K[k + 1, seat, lane] = level, values[groups.rows[t, i]]
        for j in range(i):
            other = np.uint64(seats[j])
            K[max(seat, other), min(seat, other), lane] = level - pairs[j]
        pairs = pairs[i:]
    for j in range(k):
        K[k, np.uint64(seats[j]), lane] = level - pairs[j]
    for a in range(len(Q)):
        for j in range(k):
            Q[a, np.uint64(seats[j]), lane] = design[a, t, j]
        Q[a, k, lane] = design[a, t, k]


@lean_kernel
def _solve_chains(
    groups: Neighbourhoods,
    gamma: Floats,
    design: Floats,
    values: Floats,
    level: float,
    target_level: float,
    work: _Workspace,
) -> None:
    count, k = groups.rows.shape
    for step in range(groups.length):
        for t in range(step, count, groups.length):
            _enter(groups, t, gamma, design, values, level, work)
        undetermined = _orthonormalise(work.Q, k)
        prediction, variance = _restrict(work, k, target_level)
        singular = _factor(work.L, k)
        store(work.answers, (0, step), prediction + _dot(work.L, k, work.L, k + 1, k))
        store(work.answers, (1, step), variance - _dot(work.L, k, work.L, k, k))
        store(work.answers, (2, step), if_less(spread(SOLVED), undetermined, undetermined, singular))


def solve_chains(
    groups: Neighbourhoods, gamma: Floats, design: Floats, values: Floats, level: float, target_level: float
) -> Floats:
    """Three rows with each target's prediction, variance and status.

    `gamma` is for the new pairs, and ``design[a, t]`` is trend function a at the neighbours of target t and at t.
    The covariance is taken as level − γ, and the target's variance as `target_level`.
    """
    (count, k), terms = groups.rows.shape, len(design)
    width = (k + 1) | 1  # rows of odd length do not compete for the same places in the cache
    work = _Workspace(
        lane_zeros(k + 2, width),
        lane_zeros(k + 1 + _ROWS_AT_ONCE, width),
        lane_zeros(terms, width),
        lane_zeros(terms, width),
        lane_zeros(3, groups.length),
    )
    _solve_chains(groups, np.ascontiguousarray(gamma, float), design, values, float(level), float(target_level), work)
    return work.answers.transpose(0, 2, 1).reshape(3, LANES * groups.length)[:, :count]
