"""The nearest data of many targets, found for eight targets at a time."""

import numpy as np

from spatialedu.core._kernels import lean_kernel
from spatialedu.core._lanes import LANES, Lanes, any_less, if_less, lane_zeros, load, root, spread, store
from spatialedu.core.types import Floats, Integers

_LEAF, _ROOM_FOR_TIES = 12, 48
# A branch splits at each bit of the keys at most once, and from there on in halves.
_KEY_BITS, _DEEPEST = 62, 128
_START, _STOP, _CHILD = 0, 1, 2


@lean_kernel
def _interleave(cells: Integers, bits: int, keys: Integers) -> None:
    for start in range(0, len(keys), 1024):
        part = keys[start : start + 1024]
        for bit in range(bits - 1, -1, -1):
            for axis in range(len(cells)):
                along = cells[axis, start : start + 1024]
                for i in range(len(part)):
                    part[i] = part[i] << 1 | along[i] >> bit & 1


def curve_keys(points: Floats) -> Integers:
    """Each point's place along Morton's curve. Sorted by these, most points are close to the one before."""
    axes, bits = np.array(points.T, order="C"), min(_KEY_BITS // points.shape[1], 50)
    axes -= axes.min(axis=1, keepdims=True)
    axes /= axes.max() or 1.0
    axes *= 2.0**bits - 1
    keys = np.zeros(len(points), np.int64)
    _interleave(axes.astype(np.int64), bits, keys)
    return keys


@lean_kernel
def _branch(keys: Integers, nodes: Integers) -> int:
    """Split the sorted keys at their highest differing bit, again and again. Returns the number of nodes."""
    nodes[0, _STOP], node, count = len(keys), 0, 1
    while node < count:
        start, stop = nodes[node, _START], nodes[node, _STOP]
        if stop - start > _LEAF:
            low, cut = start, stop - 1
            if keys[low] == keys[cut]:
                cut = (start + stop) // 2
            else:
                while cut - low > 1:
                    middle = (low + cut) // 2
                    if keys[middle] ^ keys[start] < keys[middle] ^ keys[stop - 1]:
                        low = middle
                    else:
                        cut = middle
            nodes[node, _CHILD] = count
            nodes[count, _START], nodes[count, _STOP] = start, cut
            nodes[count + 1, _START], nodes[count + 1, _STOP] = cut, stop
            count += 2
        node += 1
    return count


@lean_kernel
def _enclose(points: Floats, nodes: Integers, boxes: Floats) -> None:
    for node in range(len(nodes) - 1, -1, -1):
        child = nodes[node, _CHILD]
        for axis in range(points.shape[1]):
            low, high = np.inf, -np.inf
            if child:
                for part in range(child, child + 2):
                    low, high = min(low, boxes[part, axis, 0]), max(high, boxes[part, axis, 1])
            else:
                for i in range(nodes[node, _START], nodes[node, _STOP]):
                    low, high = min(low, points[i, axis]), max(high, points[i, axis])
            boxes[node, axis, 0], boxes[node, axis, 1] = low, high


@lean_kernel
def _squared_gap(boxes: Floats, node: int, here: Floats) -> Lanes:
    total = spread(0.0)
    for axis in range(len(here)):
        x, low, high = load(here, axis), spread(boxes[node, axis, 0]), spread(boxes[node, axis, 1])
        gap = x - if_less(x, low, low, if_less(high, x, high, x))
        total += gap * gap
    return total


@lean_kernel
def _insert(best: Floats, square: Lanes, row: Lanes) -> None:
    """Put a candidate in its place in each lane's sorted list of (squared distance, row), and drop the last."""
    place = len(best) - 1
    later, later_row = load(best, (place, 0)), load(best, (place, 1))
    while place > 0:
        earlier, earlier_row = load(best, (place - 1, 0)), load(best, (place - 1, 1))
        store(best, (place, 0), if_less(square, earlier, earlier, if_less(square, later, square, later)))
        store(best, (place, 1), if_less(square, earlier, earlier_row, if_less(square, later, row, later_row)))
        if not any_less(square, earlier):
            return
        later, later_row, place = earlier, earlier_row, place - 1
    store(best, (0, 0), if_less(square, later, square, later))
    store(best, (0, 1), if_less(square, later, row, later_row))


@lean_kernel
def _search(
    points: Floats, rows: Integers, nodes: Integers, boxes: Floats, here: Floats, best: Floats, pending: Integers
) -> None:
    """Walk the tree once for the eight targets `here`, into every box that could hold a neighbour of one of them."""
    last = len(best) - 1
    for place in range(len(best)):
        store(best, (place, 0), spread(np.inf))
    pending[0], waiting = 0, 1
    while waiting:
        waiting -= 1
        node = pending[waiting]
        if not any_less(_squared_gap(boxes, node, here), load(best, (last, 0))):
            continue
        child = nodes[node, _CHILD]
        if child:
            second_first = any_less(_squared_gap(boxes, child + 1, here), _squared_gap(boxes, child, here))
            pending[waiting], pending[waiting + 1] = child + 1 - second_first, child + second_first
            waiting += 2
            continue
        for i in range(nodes[node, _START], nodes[node, _STOP]):
            square = spread(0.0)
            for axis in range(len(here)):
                gap = load(here, axis) - spread(points[i, axis])
                square += gap * gap
            if any_less(square, load(best, (last, 0))):
                _insert(best, square, spread(rows[i]))


@lean_kernel
def _query(
    tree: tuple[Floats, Integers, Integers, Floats],
    targets: Floats,
    scratch: tuple[Floats, Floats, Integers],
    distances: Floats,
    found: Integers,
) -> None:
    (points, rows, nodes, boxes), (here, best, pending) = tree, scratch
    for first in range(0, len(targets), LANES):
        for lane in range(LANES):
            for axis in range(len(here)):
                here[axis, lane] = targets[min(first + lane, len(targets) - 1), axis]
        _search(points, rows, nodes, boxes, here, best, pending)
        for place in range(len(best)):
            store(best, (place, 0), root(load(best, (place, 0))))
        for lane in range(min(LANES, len(targets) - first)):
            for place in range(len(best)):
                distances[first + lane, place], found[first + lane, place] = best[place, 0, lane], best[place, 1, lane]


class NeighbourTree:
    """Nested boxes round the data. Searches are right in any order, and quick for targets sorted by `curve_keys`."""

    def __init__(self, points: Floats) -> None:
        keys = curve_keys(points)
        rows, nodes = np.argsort(keys).astype(np.int64), np.zeros((2 * len(points), 3), np.int64)
        nodes = nodes[: _branch(keys[rows], nodes)].copy()
        ordered, boxes = points.take(rows, axis=0), np.empty((len(nodes), points.shape[1], 2))
        _enclose(ordered, nodes, boxes)
        self._size, self._tree = len(points), (ordered, rows, nodes, boxes)

    def query(self, targets: Floats, count: int) -> tuple[Floats, Integers]:
        """The distances and rows of this many nearest data, or of all if there are fewer, the nearest first."""
        count = min(count, self._size)
        distances, rows = np.empty((len(targets), count)), np.empty((len(targets), count), np.int64)
        scratch = lane_zeros(targets.shape[1]), lane_zeros(count, 2), np.empty(_DEEPEST, np.int64)
        _query(self._tree, targets, scratch, distances, rows)
        return distances, rows

    def nearest(self, targets: Floats, count: int, slack: float) -> Integers:
        """The rows of each target's nearest data. Of those that tie for the last places, the lowest rows are taken."""
        distances, rows = self.query(targets, count + 1)
        last = distances[:, count - 1]
        slacks = slack + 1e-12 * last
        if count < self._size and (tied := distances[:, count] <= last + slacks).any():
            farther, more = self.query(targets[tied], count + _ROOM_FOR_TIES)
            farther = np.where(np.abs(farther - last[tied, None]) <= slacks[tied, None], last[tied, None], farther)
            rows[tied, :count] = np.take_along_axis(more, np.lexsort((more, farther)), axis=1)[:, :count]
        return rows[:, :count]
