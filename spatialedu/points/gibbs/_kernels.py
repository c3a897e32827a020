"""Compiled conditional intensities, and the birth–death chain, on a cell grid that takes and loses points.

Every interaction has log λ*(u, ν) = log β(u) + θ · T(u, ν). The first entry of T counts broken hard cores.
"""

from typing import NamedTuple

import numpy as np

from spatialedu.core._kernels import lean_kernel, prefetch
from spatialedu.core.types import Booleans, Floats, Integers

RINGS, TABLE, GEYER, TRIPLETS, AREA, COMPONENTS = range(6)
#: Columns of `Crowd.rows`, after the three coordinates.
LEVEL, BIRTH = 3, 4
#: Entries of `Crowd.tally`.
COUNT, FIXED, STEPS, BIRTHS, DEATHS, VISIT = range(6)
_CACHED = 10_000


class Crowd(NamedTuple):
    """A pattern in three coordinates from 0, padded with zeros. The `FIXED` first rows never die.

    A row holds a point, its log β and the step of its birth. `heads` has the first row of each cell and `links` the
    next row in the same cell, or −1. For each axis `grid` has the cells per unit, their number, and the period or 0.
    The rest is room to work in: two lists of neighbours with their lags and squared distances, and visiting marks.
    """

    rows: Floats
    links: Integers
    heads: Integers
    grid: Floats
    tally: Integers
    found: Integers
    lags: Floats


class Rule(NamedTuple):
    """An interaction. `reach` bounds the first search for neighbours, and what `table` holds depends on the `kind`."""

    kind: int
    reach: float
    table: Floats


@lean_kernel
def _index(axis: Floats, x: float) -> int:
    return int(max(min(x * axis[0], axis[1] - 1), 0.0))


@lean_kernel
def _cell(grid: Floats, rows: Floats, i: int) -> int:
    cell = 0
    for axis in range(2, -1, -1):
        cell = cell * int(grid[axis, 1]) + _index(grid[axis], rows[i, axis])
    return cell


@lean_kernel
def _link(crowd: Crowd, i: int) -> None:
    cell = _cell(crowd.grid, crowd.rows, i)
    crowd.links[i], crowd.heads[cell] = crowd.heads[cell], i


@lean_kernel
def _unlink(crowd: Crowd, i: int) -> None:
    cell = _cell(crowd.grid, crowd.rows, i)
    before = crowd.heads[cell]
    if before == i:
        crowd.heads[cell] = crowd.links[i]
    else:
        while crowd.links[before] != i:
            before = crowd.links[before]
        crowd.links[before] = crowd.links[i]


@lean_kernel
def link_all(crowd: Crowd) -> None:
    for i in range(crowd.tally[COUNT]):
        _link(crowd, i)


@lean_kernel
def _span(axis: Floats, x: float) -> tuple[int, int, int]:
    """The cells to search along an axis, which run one past either end if it wraps round, and their number."""
    index, size = _index(axis, x), int(axis[1])
    beyond = 1 if axis[2] > 0 and size > 2 else 0
    return max(index - 1, -beyond), min(index + 2, size + beyond), size


@lean_kernel
def _wrap(index: int, size: int) -> int:
    return index + size if index < 0 else index - size if index >= size else index


@lean_kernel
def _shortest(lag: float, period: float) -> float:
    return lag - period if lag > period / 2 else lag + period if lag < -period / 2 else lag


@lean_kernel
def _gather(crowd: Crowd, x: float, y: float, z: float, reach: float, skip: int, slot: int | np.int64) -> int:
    """List the rows within reach of a place in `found[slot]` and `lags[slot]`, and return how many there are."""
    rows, grid, count = crowd.rows, crowd.grid, 0
    a_low, a_high, a_size = _span(grid[2], z)
    b_low, b_high, b_size = _span(grid[1], y)
    c_low, c_high, c_size = _span(grid[0], x)
    for a in range(a_low, a_high):
        for b in range(b_low, b_high):
            line = (_wrap(a, a_size) * b_size + _wrap(b, b_size)) * c_size
            for c in range(c_low, c_high):
                j = crowd.heads[line + _wrap(c, c_size)]
                while j >= 0:
                    dx, dy, dz = rows[j, 0] - x, rows[j, 1] - y, rows[j, 2] - z
                    if grid[0, 2] > 0:
                        dx, dy, dz = _shortest(dx, grid[0, 2]), _shortest(dy, grid[1, 2]), _shortest(dz, grid[2, 2])
                    square = dx * dx + dy * dy + dz * dz
                    if square <= reach * reach and j != skip:
                        crowd.found[slot, count] = j
                        crowd.lags[slot, count, 0], crowd.lags[slot, count, 1] = dx, dy
                        crowd.lags[slot, count, 2], crowd.lags[slot, count, 3] = dz, square
                        count += 1
                    j = crowd.links[j]
    return count


@lean_kernel
def _gather_round(crowd: Crowd, j: int, reach: float, skip: int) -> int:
    """The second list: the neighbours of row j, and j itself."""
    return _gather(crowd, crowd.rows[j, 0], crowd.rows[j, 1], crowd.rows[j, 2], reach, skip, np.int64(1))


@lean_kernel
def _saturated(crowd: Crowd, count: int, reach: float, skip: int, most: float) -> float:
    total = min(most, count)
    for k in range(count):
        others = _gather_round(crowd, crowd.found[0, k], reach, skip) - 1
        total += min(most, others + 1) - min(most, others)
    return total


@lean_kernel
def _triangles(lags: Floats, count: int, reach: float, grid: Floats) -> float:
    total = 0
    for a in range(count):
        for b in range(a):
            square = 0.0
            for axis in range(3):
                square += _shortest(lags[0, a, axis] - lags[0, b, axis], grid[axis, 2]) ** 2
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
            for m in range(_gather_round(crowd, queue[first], reach, skip)):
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


@lean_kernel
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


@lean_kernel
def _fetch_round(crowd: Crowd, cell: int, rows_too: bool) -> None:
    """Start loading the heads of the cells round a cell of a plane grid, or else the rows that they point to."""
    across = int(crowd.grid[0, 1])
    for middle in cell - across, cell, cell + across:
        if not rows_too:
            prefetch(crowd.heads, middle)
        elif 0 < middle < len(crowd.heads) - 1:
            for k in range(middle - 1, middle + 2):
                prefetch(crowd.rows, crowd.heads[k] * (BIRTH + 1))
                prefetch(crowd.links, crowd.heads[k])


@lean_kernel
def _look_ahead(crowd: Crowd, proposals: Floats, step: int, free: int) -> None:
    """A large pattern is not in the cache, and a step would spend most of its time waiting for its neighbours."""
    for ahead in range(1, min(3, len(proposals) - step)):
        if proposals[step + ahead, 4] >= 0.5:
            _fetch_round(crowd, _cell(crowd.grid, proposals, step + ahead), ahead == 1)
        elif ahead == 1:
            prefetch(crowd.rows, (crowd.tally[FIXED] + int(2 * proposals[step + 1, 4] * free)) * (BIRTH + 1))


@lean_kernel
def birth_death(crowd: Crowd, rule: Rule, theta: Floats, proposals: Floats, log_volume: float, terms: Floats) -> None:
    """One Metropolis–Hastings step for each row (x, y, z, log β, uniform, exponential). There must be room for all.

    A birth at u is accepted with probability λ*(u, ν) |W| / (n + 1), and the death of x with n / (λ*(x, ν − x) |W|).
    """
    rows, tally = crowd.rows, crowd.tally
    for step in range(len(proposals)):
        count, coin = tally[COUNT], proposals[step, 4]
        tally[STEPS] += 1
        birth, free = coin >= 0.5, count - tally[FIXED]
        if count > _CACHED:
            _look_ahead(crowd, proposals, step, free)
        if birth:
            i = count
            for column in range(LEVEL + 1):
                rows[i, column] = proposals[step, column]
        elif free:
            i = tally[FIXED] + int(2 * coin * free)
            if count > _CACHED:
                _fetch_round(crowd, _cell(crowd.grid, rows, i), count > 0)
        else:
            continue
        _describe(crowd, rule, rows[i, 0], rows[i, 1], rows[i, 2], i, terms)
        ratio = rows[i, LEVEL] + log_volume - np.log(free + birth)
        for k in range(len(terms)):
            if terms[k] != 0:
                ratio += theta[k] * terms[k]
        if birth and ratio > -proposals[step, 5]:
            rows[i, BIRTH] = tally[STEPS]
            _link(crowd, i)
            tally[COUNT] += 1
            tally[BIRTHS] += 1
        elif not birth and ratio < proposals[step, 5]:
            _unlink(crowd, i)
            if i < count - 1:
                _unlink(crowd, count - 1)
                for column in range(BIRTH + 1):
                    rows[i, column] = rows[count - 1, column]
                _link(crowd, i)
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
