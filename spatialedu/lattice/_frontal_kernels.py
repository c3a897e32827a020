"""The compiled steps of `Elimination`. Row i of a symmetric matrix is ``starts[i]:starts[i + 1]`` of `others`."""

import math

import numpy as np

from spatialedu.core._kernels import lean_kernel, summing_kernel
from spatialedu.core._lanes import LANES
from spatialedu.core.types import Floats, Integers


@lean_kernel
def grow_tree(parent: Integers, counts: Integers, marks: Integers, starts: Integers, others: Integers) -> None:
    """The elimination tree, and the number of entries below the diagonal in each column of the factor.

    Row i of the factor is the union of the paths from its entries up to i (Liu 1990). The parents start as −1.
    """
    for i in range(len(parent)):
        marks[i] = i
        for slot in range(starts[i], starts[i + 1]):
            k = others[slot]
            while k < i and marks[k] != i:
                if parent[k] < 0:
                    parent[k] = i
                marks[k] = i
                counts[k] += 1
                k = parent[k]


@lean_kernel
def rank_in_postorder(ranks: Integers, sizes: Integers, parent: Integers) -> None:
    """Number each subtree in one run that ends with its root. The sizes start as ones, and are used up."""
    n = len(parent)
    for i in range(n):
        if parent[i] >= 0:
            sizes[parent[i]] += sizes[i]
    free = n
    for i in range(n - 1, -1, -1):
        # Once a site has its rank, its size gives way to the end of the run that is left for its children.
        if parent[i] < 0:
            ranks[i] = free - 1
            free -= sizes[i]
        else:
            ranks[i] = sizes[parent[i]] - 1
            sizes[parent[i]] -= sizes[i]
        sizes[i] = ranks[i]


@lean_kernel
def place_entries(
    entry_places: Integers,
    border_places: Integers,
    filled: Integers,
    marks: Integers,
    starts: Integers,
    others: Integers,
    front_of: Integers,
    firsts: Integers,
    above: Integers,
    borders: Integers,
) -> None:
    """Where each entry below the diagonal goes in its column's front, and each border site in the front above.

    `filled` starts as the number of each front's own sites, and `marks` as −1.
    """
    for i in range(len(front_of)):
        home = front_of[i]
        for slot in range(starts[i], starts[i + 1]):
            if others[slot] >= i:
                continue
            front = lowest = front_of[others[slot]]
            while front != home and marks[front] != i:
                upper = above[front]
                place = i - firsts[home] if upper == home else filled[upper] - (marks[upper] == i)
                border_places[borders[front] + filled[front] - (firsts[front + 1] - firsts[front])] = place
                filled[front] += 1
                marks[front], front = i, upper
            entry_places[slot] = i - firsts[home] if lowest == home else filled[lowest] - 1


@summing_kernel
def _subtract_rows(front: Floats, inverses: Floats, stride: int, i: int, count: int) -> None:
    """Eliminate the first `count` sites from row i, four at a time. Left of the diagonal it leaves rubbish."""
    left = i - i % LANES
    row = front[i * stride + left : (i + 1) * stride]
    for k in range(0, count - 3, 4):
        p, q, r, s = (
            front[k * stride + left :],
            front[(k + 1) * stride + left :],
            front[(k + 2) * stride + left :],
            front[(k + 3) * stride + left :],
        )
        a, b = p[i - left] * inverses[k], q[i - left] * inverses[k + 1]
        c, d = r[i - left] * inverses[k + 2], s[i - left] * inverses[k + 3]
        for j in range(len(row)):
            row[j] -= a * p[j] + b * q[j] + c * r[j] + d * s[j]
    for k in range(count - count % 4, count):
        p = front[k * stride + left :]
        a = p[i - left] * inverses[k]
        for j in range(len(row)):
            row[j] -= a * p[j]


@summing_kernel
def eliminate(
    logs: Floats,
    front: Floats,
    inverses: Floats,
    stack: Floats,
    rho: Floats,
    start: int,
    stop: int,
    starts: Integers,
    entry_places: Integers,
    values: Floats,
    firsts: Integers,
    borders: Integers,
    border_places: Integers,
    child_starts: Integers,
    children: Integers,
    shelves: Integers,
) -> bool:
    """Eliminate the fronts start..stop from diag(1/ρ) − S. Stop and return False at a pivot that is not positive.

    The diagonal 1/ρ is never added to the front, so ρ may be 0, and small logarithms keep their digits.
    """
    for f in range(start, stop):
        first, own = firsts[f], firsts[f + 1] - firsts[f]
        size = own + borders[f + 1] - borders[f]
        stride = size + -size % LANES  # rows are padded to whole vectors
        for j in range(size * stride):
            front[j] = 0.0
        for k in range(own):
            for slot in range(starts[first + k], starts[first + k + 1]):
                front[k * stride + entry_places[slot]] = -values[slot]
        for child in children[child_starts[f] : child_starts[f + 1]]:
            places, at = border_places[borders[child] : borders[child + 1]], shelves[child]
            for k in range(len(places)):
                row, rest, saved = front[places[k] * stride :], places[k:], stack[at:]
                for j in range(len(rest)):
                    row[np.uint64(rest[j])] += saved[j]
                at += len(rest)
        at = shelves[f]
        for i in range(size):
            _subtract_rows(front, inverses, stride, i, min(i, own))
            row = front[i * stride + i : i * stride + size]
            if i < own:
                excess = rho[first + i] * row[0]
                if not excess > -1:
                    return False
                logs[first + i], inverses[i] = math.log1p(excess), rho[first + i] / (1 + excess)
            else:
                saved = stack[at:]
                for j in range(len(row)):
                    saved[j] = row[j]
                at += len(row)
    return True
