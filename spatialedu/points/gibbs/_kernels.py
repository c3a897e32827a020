"""Compiled conditional intensities, and the birth–death chain, on a cell grid that takes and loses points.

Every interaction has log λ*(u, ν) = log β(u) + θ · T(u, ν). The first entry of T counts broken hard cores.

A cell holds few points, too few for vector instructions, and a step's time goes on branches that the processor cannot
foresee. So the search for neighbours has one loop, over a queue of rows, and it lists and links rows without testing.
"""

from typing import NamedTuple

import numpy as np

from spatialedu.core._kernels import F, lean_kernel, prefetch
from spatialedu.core.types import Booleans, Floats, Integers

RINGS, TABLE, GEYER, TRIPLETS, AREA, COMPONENTS = range(6)
#: Columns of `Crowd.rows`, after the three coordinates.
LEVEL, BIRTH = 3, 4
#: Entries of `Crowd.tally`.
COUNT, FIXED, STEPS, BIRTHS, DEATHS, VISIT = range(6)
_CACHED = 10_000
#: Stands in for θ = −∞, whose product with 0 would be NaN.
_FORBIDDING = -1e200


def _inlined(function: F) -> F:
    """A `lean_kernel` that is copied into its callers. Handing a `Crowd` over costs as much as a whole search."""
    compiled = lean_kernel(function)
    compiled.targetoptions["forceinline"] = True  # type: ignore[attr-defined]
    return compiled


class Grid(NamedTuple):
    """For each axis the cells per unit, their number, and the period or 0. As plain numbers they stay in registers."""

    density: tuple[float, float, float]
    shape: tuple[int, int, int]
    period: tuple[float, float, float]


class Crowd(NamedTuple):
    """A pattern in three coordinates from 0, padded with zeros. The `FIXED` first rows never die.

    A row holds a point, its log β and the step of its birth. `links` has for each row the next one in the same cell,
    or −1, and after that the first row of each cell. `sources` has for each row the entry of `links` that names it.
    Each line and each layer of cells ends in one that stays empty. The rest is room to work in: two lists of
    neighbours with their lags and squared distances, and visiting marks.
    """

    rows: Floats
    links: Integers
    sources: Integers
    grid: Grid
    tally: Integers
    found: Integers
    lags: Floats


class Rule(NamedTuple):
    """An interaction. `reach` bounds the first search for neighbours, and what `table` holds depends on the `kind`."""

    kind: int
    reach: float
    table: Floats


@_inlined
def _index(grid: Grid, axis: int, x: float) -> int:
    return int(max(min(x * grid.density[axis], grid.shape[axis] - 1), 0.0))


@_inlined
def _head(crowd: Crowd, column: int, line: int, layer: int) -> np.uint64:
    """The entry of `links` for a cell. Here and below an index is unsigned to spare numba's test for negative ones."""
    across, lines, _ = crowd.grid.shape
    return np.uint64(len(crowd.rows) + (layer * (lines + 1) + line) * (across + 1) + column)


@_inlined
def _head_at(crowd: Crowd, rows: Floats, i: int) -> np.uint64:
    grid = crowd.grid
    return _head(crowd, _index(grid, 0, rows[i, 0]), _index(grid, 1, rows[i, 1]), _index(grid, 2, rows[i, 2]))


@_inlined
def _join(crowd: Crowd, source: int | np.int64, row: int) -> None:
    """The row may be −1, for which `sources` has a spare last entry."""
    crowd.links[np.uint64(source)], crowd.sources[row] = row, source


@_inlined
def _link(crowd: Crowd, i: int) -> None:
    head = np.int64(_head_at(crowd, crowd.rows, i))
    _join(crowd, i, crowd.links[head])
    _join(crowd, head, i)


@_inlined
def _unlink(crowd: Crowd, i: int) -> None:
    _join(crowd, crowd.sources[i], crowd.links[i])


@lean_kernel
def link_all(crowd: Crowd) -> None:
    for i in range(crowd.tally[COUNT]):
        _link(crowd, i)


@_inlined
def _adjacent(grid: Grid, axis: int, x: float) -> tuple[int, int, int]:
    """The three cells to search along an axis. Where there is none, it is the empty one past the end."""
    index, size = _index(grid, axis, x), grid.shape[axis]
    wraps = (grid.period[axis] > 0) & (size > 2)
    last, first = (size - 1, 0) if wraps else (size, size)
    return index - 1 if index else last, index, index + 1 if index + 1 < size else first


@lean_kernel
def _shortest(lag: float, period: float) -> float:
    return lag - period if lag > period / 2 else lag + period if lag < -period / 2 else lag


@_inlined
def _queue_heads(crowd: Crowd, x: float, y: float, z: float, queue: Integers) -> np.uint64:
    """List the first row of each occupied cell round a place, and return how many there are.

    All nine cells of a layer are read before any is listed, or each read could have to wait for the write before it.
    """
    links, queued = crowd.links, np.uint64(0)
    left, middle, right = _adjacent(crowd.grid, 0, x)
    below, level, above = _adjacent(crowd.grid, 1, y)
    for layer in _adjacent(crowd.grid, 2, z):
        if layer < crowd.grid.shape[2]:
            a, b, c = _head(crowd, 0, below, layer), _head(crowd, 0, level, layer), _head(crowd, 0, above, layer)
            i, j, k = np.uint64(left), np.uint64(middle), np.uint64(right)
            for head in (
                links[a + i], links[a + j], links[a + k],
                links[b + i], links[b + j], links[b + k],
                links[c + i], links[c + j], links[c + k],
            ):  # fmt: skip
                queued = _enqueue(queue, queued, head)
    return queued


@_inlined
def _enqueue(queue: Integers, queued: np.uint64, row: int) -> np.uint64:
    """The queue's new length. A row of −1 is written too, and left for the next one to overwrite."""
    queue[queued] = row
    return queued + np.uint64(row >= 0)


@_inlined
def _lag(crowd: Crowd, j: np.uint64, x: float, y: float, z: float) -> tuple[float, float, float, float]:
    """From a place to row j, and its squared length."""
    dx, dy, dz, period = crowd.rows[j, 0] - x, crowd.rows[j, 1] - y, crowd.rows[j, 2] - z, crowd.grid.period
    if period[0] > 0:
        dx, dy, dz = _shortest(dx, period[0]), _shortest(dy, period[1]), _shortest(dz, period[2])
    return dx, dy, dz, dx * dx + dy * dy + dz * dz


@_inlined
def _gather(crowd: Crowd, x: float, y: float, z: float, reach: float, skip: int, slot: int | np.int64) -> int:
    """List the rows within reach of a place in `found[slot]` and `lags[slot]`, and return how many there are."""
    found, lags = crowd.found[slot], crowd.lags[slot]
    count, taken, queued = np.uint64(0), np.uint64(0), _queue_heads(crowd, x, y, z, found)
    while taken < queued:
        j = np.uint64(found[taken])
        dx, dy, dz, square = _lag(crowd, j, x, y, z)
        taken, queued = taken + np.uint64(1), _enqueue(found, queued, crowd.links[j])
        found[count], lags[count, 0], lags[count, 1], lags[count, 2], lags[count, 3] = j, dx, dy, dz, square
        count += np.uint64((square <= reach * reach) & (np.int64(j) != skip))
    return np.int64(count)  # type: ignore[return-value]


@_inlined
def _count(crowd: Crowd, x: float, y: float, z: float, reach: float, skip: int, slot: int | np.int64) -> int:
    """As `_gather`, without the lists."""
    found = crowd.found[slot]
    count, taken, queued = 0, np.uint64(0), _queue_heads(crowd, x, y, z, found)
    while taken < queued:
        j = np.uint64(found[taken])
        count += (_lag(crowd, j, x, y, z)[3] <= reach * reach) & (np.int64(j) != skip)
        taken, queued = taken + np.uint64(1), _enqueue(found, queued, crowd.links[j])
    return count


@_inlined
def _saturated(crowd: Crowd, count: int, reach: float, skip: int, most: float) -> float:
    total = min(most, count)
    for k in range(count):
        row = crowd.rows[crowd.found[0, k]]
        others = _count(crowd, row[0], row[1], row[2], reach, skip, np.int64(1)) - 1
        total += min(most, others + 1) - min(most, others)
    return total


@lean_kernel
def _triangles(lags: Floats, count: int, reach: float, grid: Grid) -> float:
    total = 0
    for a in range(count):
        for b in range(a):
            square = 0.0
            for axis in range(3):
                square += _shortest(lags[0, a, axis] - lags[0, b, axis], grid.period[axis]) ** 2
            total += square <= reach * reach
    return total


@lean_kernel
def _components_met(crowd: Crowd, count: int, reach: float, skip: int) -> int:
    """How many connected components the listed rows belong to. The search ends once all of them are reached."""
    marks, queue = crowd.found[2], crowd.found[3]
    crowd.tally[VISIT] += 2
    wanted, seen = crowd.tally[VISIT], crowd.tally[VISIT] + 1
    for k in range(count):
        marks[crowd.found[0, k]] = wanted
    components, missing = 0, count
    for k in range(count):
        if marks[crowd.found[0, k]] == seen:
            continue
        queue[0], marks[crowd.found[0, k]] = crowd.found[0, k], seen
        components, missing, first, last = components + 1, missing - 1, 0, 1
        while missing and first < last:
            row = crowd.rows[queue[first]]
            for m in range(_gather(crowd, row[0], row[1], row[2], reach, skip, np.int64(1))):
                j = crowd.found[1, m]
                if marks[j] != seen:
                    missing -= marks[j] == wanted
                    marks[j], queue[last] = seen, j
                    last += 1
            first += 1
    return components


@lean_kernel
def _free_arcs(lags: Floats, count: int, own: int | np.int64, middle: float, half: float, diameter: float) -> float:
    """∮ (x dy − y dx) / 2, in radii, along the parts of an arc that lie in none of the listed discs.

    The arc belongs to the disc `own`, or for −1 to the one at the origin, and is at most half of its circle.
    """
    x, y = (lags[0, own, 0], lags[0, own, 1]) if own >= 0 else (0.0, 0.0)
    covers, used = lags[1], 0
    for k in range(count):
        dx, dy = lags[0, k, 0] - x, lags[0, k, 1] - y
        gap = np.sqrt(dx * dx + dy * dy) / diameter
        if gap < 1e-9 and k < own:  # of two equal discs only the first counts
            return 0.0
        if 1e-9 <= gap < 1:
            centre, spread = (np.arctan2(dy, dx) - middle + np.pi) % (2 * np.pi) - np.pi, np.arccos(gap)
            place = used
            while place and covers[place - 1, 0] > centre - spread:
                covers[place, 0], covers[place, 1] = covers[place - 1, 0], covers[place - 1, 1]
                place -= 1
            covers[place, 0], covers[place, 1] = centre - spread, centre + spread
            used += 1
    total, start = 0.0, -half
    for k in range(used + 1):
        stop = min(covers[k, 0], half) if k < used else half
        if stop > start:
            a, b = middle + start, middle + stop
            total += (b - a) / 2 + (x * (np.sin(b) - np.sin(a)) - y * (np.cos(b) - np.cos(a))) / diameter
        if k < used:
            start = max(start, covers[k, 1])
    return total


@lean_kernel
def _covered_share(lags: Floats, count: int, diameter: float) -> float:
    """The share of a disc that the listed discs cover, by Green's theorem on the boundary of what is left."""
    free = 0.0
    for middle in 0.0, np.pi:
        free += _free_arcs(lags, count, np.int64(-1), middle, np.pi / 2, diameter)
    for k in range(count):
        gap = np.sqrt(lags[0, k, 3]) / diameter
        if gap < 1e-9:
            return 1.0
        if gap < 1:
            free -= _free_arcs(lags, count, k, np.arctan2(-lags[0, k, 1], -lags[0, k, 0]), np.arccos(gap), diameter)
    return min(max(1 - free / np.pi, 0.0), 1.0)


@lean_kernel
def _add_tabulated(lags: Floats, count: int, table: Floats, terms: Floats) -> None:
    """The rows of the table are distances and the factors there, between which it is linear."""
    for k in range(count):
        distance = np.sqrt(lags[0, k, 3])
        left, right = 0, table.shape[1] - 1
        while right - left > 1:
            middle = (left + right) // 2
            left, right = (middle, right) if table[0, middle] < distance else (left, middle)
        part = min(max((distance - table[0, left]) / max(table[0, right] - table[0, left], 1e-300), 0.0), 1.0)
        factor = (1 - part) * table[1, left] + part * table[1, right]
        if factor > 0:
            terms[1] += np.log(factor)
        else:
            terms[0] += 1


@lean_kernel
def _ring(rule: Rule, square: float) -> int:
    ring = 0
    while ring < rule.table.shape[1] - 1 and square > rule.table[0, ring]:
        ring += 1
    return ring


@_inlined
def _describe(crowd: Crowd, rule: Rule, x: float, y: float, z: float, skip: int, terms: Floats) -> None:
    """Write T for a place into `terms`, as if row `skip` were not there."""
    count = _gather(crowd, x, y, z, rule.reach, skip, np.int64(0))
    for k in range(len(terms)):
        terms[k] = 0
    if rule.kind == RINGS:
        for k in range(count):
            terms[_ring(rule, crowd.lags[0, k, 3])] += 1
    elif rule.kind == COMPONENTS:
        terms[1] = 1 - _components_met(crowd, count, rule.reach, skip)
    elif count == 0:
        return
    elif rule.kind == TABLE:
        _add_tabulated(crowd.lags, count, rule.table, terms)
    elif rule.kind == GEYER:
        terms[1] = _saturated(crowd, count, rule.reach, skip, rule.table[0, 0])
    elif rule.kind == TRIPLETS:
        terms[1] = _triangles(crowd.lags, count, rule.reach, crowd.grid)
    else:
        terms[1] = _covered_share(crowd.lags, count, rule.table[0, 0])


@lean_kernel
def describe(crowd: Crowd, rule: Rule, places: Floats, skips: Integers, grow: bool, result: Floats) -> None:
    """T for each place. With `grow`, each place then joins the crowd, so that the rows add up to its statistic."""
    for i in range(len(places)):
        _describe(crowd, rule, places[i, 0], places[i, 1], places[i, 2], skips[i], result[i])
        if grow:
            for axis in range(3):
                crowd.rows[i, axis] = places[i, axis]
            _link(crowd, i)


@_inlined
def _fetch_round(crowd: Crowd, head: np.int64, rows_too: bool) -> None:
    """Start loading the heads of the cells round a cell of a plane grid, or else the rows that they point to."""
    across = crowd.grid.shape[0] + 1
    for middle in head - across, head, head + across:
        if not rows_too:
            prefetch(crowd.links, middle)
        elif 0 < middle < len(crowd.links) - 1:
            for k in range(middle - 1, middle + 2):
                prefetch(crowd.rows, crowd.links[k] * (BIRTH + 1))
                prefetch(crowd.links, crowd.links[k])


@_inlined
def _look_ahead(crowd: Crowd, proposals: Floats, step: int, free: int) -> None:
    """A large pattern is not in the cache, and a step would spend most of its time waiting for its neighbours."""
    for ahead in range(1, min(3, len(proposals) - step)):
        if proposals[step + ahead, 4] >= 0.5:
            _fetch_round(crowd, np.int64(_head_at(crowd, proposals, step + ahead)), ahead == 1)
        elif ahead == 1:
            prefetch(crowd.rows, (crowd.tally[FIXED] + int(2 * proposals[step + 1, 4] * free)) * (BIRTH + 1))


@lean_kernel
def birth_death(crowd: Crowd, rule: Rule, theta: Floats, proposals: Floats, log_spaces: Floats, terms: Floats) -> None:
    """One Metropolis–Hastings step for each row (x, y, z, log β, uniform, exponential). There must be room for all.

    A birth at u is accepted with probability λ*(u, ν) |W| / (n + 1), and the death of x with n / (λ*(x, ν − x) |W|).
    Entry n − 1 of `log_spaces` is log(|W| / n).
    """
    rows, tally = crowd.rows, crowd.tally
    # With one ring, as in a Strauss or a hard-core model, only the number of neighbours matters.
    one_ring, strength = rule.kind == RINGS and (len(theta) == 1 or rule.table[0, -2] < 0), max(theta[-1], _FORBIDDING)
    for step in range(len(proposals)):
        count, coin, threshold = tally[COUNT], proposals[step, 4], proposals[step, 5]
        tally[STEPS] += 1
        birth, free = coin >= 0.5, count - tally[FIXED]
        if count > _CACHED:
            _look_ahead(crowd, proposals, step, free)
        if birth:
            i, x, y, z, level = (
                count,
                proposals[step, 0],
                proposals[step, 1],
                proposals[step, 2],
                proposals[step, LEVEL],
            )
        elif free:
            i = tally[FIXED] + int(2 * coin * free)
            x, y, z, level = rows[i, 0], rows[i, 1], rows[i, 2], rows[i, LEVEL]
            if count > _CACHED:
                _fetch_round(crowd, np.int64(_head_at(crowd, rows, i)), count > 0)
        else:
            continue
        ratio = level + log_spaces[np.uint64(free + birth - 1)]
        if not one_ring:
            _describe(crowd, rule, x, y, z, i, terms)
            for k in range(len(terms)):
                ratio += max(theta[k], _FORBIDDING) * terms[k]
        elif birth | (strength > 0) | (ratio >= threshold):  # neighbours that repel cannot stop a death
            ratio += strength * _count(crowd, x, y, z, rule.reach, i, np.int64(0))
        if birth and ratio > -threshold:
            rows[i, 0], rows[i, 1], rows[i, 2], rows[i, LEVEL], rows[i, BIRTH] = x, y, z, level, tally[STEPS]
            _link(crowd, i)
            tally[COUNT] += 1
            tally[BIRTHS] += 1
        elif not birth and ratio < threshold:
            _unlink(crowd, i)
            if i < count - 1:
                _join(crowd, i, crowd.links[count - 1])
                _join(crowd, crowd.sources[count - 1], i)
                for column in range(BIRTH + 1):
                    rows[i, column] = rows[count - 1, column]
            tally[COUNT] -= 1
            tally[DEATHS] += 1


@lean_kernel
def squeeze(
    crowd: Crowd, rule: Rule, theta: Floats, events: Integers, given: Booleans, marks: Floats, member: Booleans
) -> None:
    """Run a lower and an upper pattern through the births (i < n) and deaths (n + i) of the crowd's n rows.

    The cells hold the upper pattern. Each pattern judges a birth by the other one's points, which keeps every chain
    between them. The `given` rows are there from the start, in the upper pattern alone.
    """
    for event in events:
        i = event % len(marks)
        if event != i:
            if member[i, 1]:
                _unlink(crowd, i)
            continue
        least = most = 0.0
        if not given[i]:
            x, y, z = crowd.rows[i, 0], crowd.rows[i, 1], crowd.rows[i, 2]
            for k in range(_gather(crowd, x, y, z, rule.reach, -1, np.int64(0))):
                term = theta[_ring(rule, crowd.lags[0, k, 3])]
                least += term
                most += term if member[crowd.found[0, k], 0] else 0.0
        member[i, 0], member[i, 1] = not given[i] and marks[i] < np.exp(least), marks[i] < np.exp(most)
        if member[i, 1]:
            _link(crowd, i)
