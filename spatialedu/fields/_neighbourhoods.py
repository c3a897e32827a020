"""The neighbourhoods of a chain of targets, each of which inherits most of its matrix from the one before."""

from typing import NamedTuple

import numpy as np

from spatialedu.core._kernels import lean_kernel
from spatialedu.core._lanes import LANES, lane_zeros, load, root, spread, store
from spatialedu.core.types import Floats, Integers
from spatialedu.fields._lags import Lags


class Neighbourhoods(NamedTuple):
    """The targets form one chain for each lane, of `length` consecutive targets.

    A datum keeps its seat, which is its row and column in the matrix, for as long as it stays a neighbour.
    A target's `rows` list first the data that are `kept` from the target before, and `seats` goes with them.
    With the target as a last point, the new pairs (i, j < i) are those with i ≥ kept. In a list of all
    new pairs, a target's are from its entry of `starts` to the next.
    """

    rows: Integers
    seats: Integers
    kept: Integers
    starts: Integers
    length: int


@lean_kernel
def _seat(nearest: Integers, groups: Neighbourhoods, seat_of: Integers, sitting: Integers, stays: Integers) -> None:
    rows, seats, kept, starts, length = groups
    k = rows.shape[1]
    for t in range(len(rows)):
        inherits, old, new = t % length > 0, 0, k
        for seat in range(k):
            stays[seat] = 0
        for i in range(k):
            row = nearest[t, i]
            seat = seat_of[row]
            known = inherits & (sitting[seat] == row)  # so `seat_of` never needs clearing
            rows[t, old if known else new - 1], seats[t, old] = row, seat
            stays[seat] |= known
            old, new = old + known, new - (not known)
        seat = 0
        for i in range(old, k):
            while stays[seat]:
                seat += 1
            seats[t, i], sitting[seat], seat_of[rows[t, i]] = seat, rows[t, i], seat
            seat += 1
        kept[t], starts[t + 1] = old, starts[t] + (k * (k + 1) - old * (old - 1)) // 2


def chain(nearest: Integers, data: int) -> Neighbourhoods:
    """Seat each target's nearest rows, out of this many data."""
    count, k = nearest.shape
    rows, seats = np.empty((2, count, k), np.int64)
    kept, starts = np.empty(count, np.int64), np.zeros(count + 1, np.int64)
    groups = Neighbourhoods(rows, seats, kept, starts, -(-count // LANES))
    _seat(np.ascontiguousarray(nearest), groups, np.zeros(data, np.int16), *np.zeros((2, k), np.int64))  # type: ignore[arg-type]
    return groups


@lean_kernel
def _gather(points: Floats, rows: Integers, targets: Floats, offsets: Floats) -> None:
    for t in range(len(rows)):
        for axis in range(points.shape[1]):
            origin = targets[t, axis]
            for i in range(rows.shape[1]):
                offsets[t, i, axis] = points[rows[t, i], axis] - origin
            offsets[t, rows.shape[1], axis] = 0.0


def offsets_of(groups: Neighbourhoods, points: Floats, targets: Floats) -> Floats:
    """Each target's neighbours and then the target itself, as seen from the target."""
    offsets = np.empty((len(targets), groups.rows.shape[1] + 1, points.shape[1]))
    _gather(points, groups.rows, targets, offsets)
    return offsets


@lean_kernel
def _new_distances(offsets: Floats, kept: Integers, axes: Floats, distances: Floats) -> None:
    count, size, dimension = offsets.shape
    place = 0
    for t in range(count):
        for axis in range(dimension):
            for i in range(size):
                axes[axis, i] = offsets[t, i, axis]
        for i in range(kept[t], size):
            for j in range(0, i, LANES):  # what runs past the end of this row, the next one overwrites
                square = spread(0.0)
                for axis in range(dimension):
                    gap = load(axes, (axis, j)) - spread(axes[axis, i])
                    square += gap * gap
                store(distances, place + j, root(square))
            place += i


def new_lags(groups: Neighbourhoods, offsets: Floats) -> Lags:
    """The lags of all new pairs."""

    def measure(images: Floats) -> Floats:
        _, size, dimension = images.shape
        axes = lane_zeros(dimension, 1 + size // LANES).reshape(dimension, -1)
        distances = np.empty(groups.starts[-1] + LANES)
        _new_distances(np.ascontiguousarray(images), groups.kept, axes, distances)
        return distances[:-LANES]

    return Lags(measure, offsets)
