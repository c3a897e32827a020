"""Single-site sweeps of a two-colour grid, laid out so that they vectorise.

The two halves of the chessboard are stored apart, as spins ±1 inside a frame one site wide. Site (r, c) is
``board[(r + c) % 2, r + 1, c // 2 + 1]``, and all its neighbours lie in the other half. The frame is 0 at a free
boundary. On a torus each row repeats its ends there.

A site's uniform number is (b + u) / 2¹⁶. Its 16 leading bits b are a quarter of a hash that four sites share, and
nearly always decide. Only at a tie is u computed, which is the site's own number in the stream.
"""

from functools import partial

import numpy as np

from spatialedu.core._kernels import lean_kernel, substream, uniform
from spatialedu.core.threads import run_blocks, thread_count
from spatialedu.core.types import Array, Floats, Integers
from spatialedu.lattice.graph import GridShape

#: One update, in the operations that `chunks` counts.
COST_OF_SITE = 0.05
#: Going one index further in a stream is the same as adding this to its key.
_STRIDE_OF_KEY = 0x9E3779B97F4A7C15
_SITES_WORTH_A_THREAD, _MOST_SITES_IN_BAND, _LEAST_ROWS_IN_BAND = 1_500_000, 500_000, 16


@lean_kernel
def _split(image: Integers, board: Array, periodic: bool) -> None:
    rows, columns = image.shape
    for r in range(rows):
        line, even, odd = image[r], board[r % 2, r + 1], board[1 - r % 2, r + 1]
        for j in range(columns // 2):
            even[j + 1], odd[j + 1] = 2 * line[2 * j] - 1, 2 * line[2 * j + 1] - 1
        if columns % 2:
            even[columns // 2 + 1] = 2 * line[columns - 1] - 1
        if periodic:
            even[-1], odd[0] = even[1], odd[-2]


@lean_kernel
def _join(image: Integers, board: Array) -> None:
    rows, columns = image.shape
    for r in range(rows):
        line, even, odd = image[r], board[r % 2, r + 1], board[1 - r % 2, r + 1]
        for j in range(columns // 2):
            line[2 * j], line[2 * j + 1] = even[j + 1] > 0, odd[j + 1] > 0
        if columns % 2:
            line[columns - 1] = even[columns // 2 + 1] > 0


@lean_kernel
def _hash_row(words: Array, stream: np.uint64, first: int) -> None:
    """The numbers first, first + 1, … of a stream, as 64 bits each."""
    # Number −1 of a stream is the hash of the bare key, which saves a multiplication.
    key = stream + np.uint64(first + 1) * np.uint64(_STRIDE_OF_KEY)
    for j in range(len(words)):
        words[j] = substream(key, -1)
        key += np.uint64(_STRIDE_OF_KEY)


@lean_kernel
def _nine(row: Array) -> tuple[np.uint16, ...]:
    return row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8]


@lean_kernel
def _either(condition: bool | np.bool_, first: np.uint16, second: np.uint16) -> np.uint16:
    return first if condition else second


@lean_kernel
def _select(options: tuple[np.uint16, ...], total: np.int8) -> np.uint16:
    """``options[total + 4]``, by comparisons, because a look-up does not vectorise."""
    a, b, c, d, e, f, g, h, i = options
    negative = total < 0  # in two's complement, the last two bits then say which of the four
    a, b, c, d = _either(negative, a, e), _either(negative, b, f), _either(negative, c, g), _either(negative, d, h)
    a, b = _either(total & 2 == 0, a, c), _either(total & 2 == 0, b, d)
    return _either(total == 4, i, _either(total & 1 == 0, a, b))


@lean_kernel
def _sweep_band(
    board: Array,
    words: Array,
    bits: Array,
    key: np.uint64,
    start: int,
    stop: int,
    top: int,
    bottom: int,
    growth: int,
    columns: int,
    periodic: bool,
    thresholds: Floats,
    rough: Array,
) -> None:
    """Half sweeps start..stop of the rows top..bottom, which gain `growth` rows at each end after each.

    `words` and `bits` are two views of the room for one row's random bits.
    """
    rows, if_down, if_up, own_matters = board.shape[1] - 2, _nine(rough[0]), _nine(rough[-1]), len(rough) > 1
    for step in range(start, stop):
        stream, half = substream(key, step // 2), step % 2
        for unwrapped in range(top, bottom):
            r = unwrapped + rows if unwrapped < 0 else unwrapped
            shift = (r + half) % 2
            count, first = (columns + 1 - shift) // 2, r * columns + shift
            own, beside = board[half, r + 1, 1:], board[1 - half, r + 1, shift:]
            above = board[1 - half, rows if periodic and r == 0 else r, 1:]
            below = board[1 - half, 1 if periodic and r == rows - 1 else r + 2, 1:]
            _hash_row(words, stream, rows * columns + (2 * r + half) * len(words))
            tied = False
            for j in range(count):
                spin, total = own[j], np.int8(above[j] + below[j] + beside[j] + beside[j + 1])
                limit = _select(if_down, total)
                if own_matters:
                    limit = _either(spin > 0, _select(if_up, total), limit)
                # Where the leading bits tie, the spin is doubled as a mark.
                tied |= bits[j] == limit
                own[j] = np.int8(2 * spin) if bits[j] == limit else np.int8(1 if bits[j] > limit else -1)
            if tied:
                for j in range(count):
                    if own[j] % 2 == 0:
                        total = above[j] + below[j] + beside[j] + beside[j + 1]
                        rest = thresholds[-1 if own[j] > 0 else 0, total + 4] * 2**16 - bits[j]
                        own[j] = 1 if uniform(stream, first + 2 * j) >= rest else -1
            if periodic:
                board[half, r + 1, 0], own[count] = own[count - 1], own[0]
        top, bottom = top - growth, bottom + growth


class Chessboard:
    """A `Sweep` of a grid. A torus needs even sides.

    A site becomes 1 if its uniform number reaches ``thresholds[own colour, 4 + sum of the spins around it]``.
    One row serves both colours. `frame` is the spin beyond the boundary.
    """

    def __init__(self, grid: GridShape, thresholds: Floats, frame: int) -> None:
        self._grid, self._frame = grid, frame
        rough = np.minimum(thresholds * 2**16, 2**16 - 1).astype(np.uint16)
        self._model = grid.columns, grid.periodic, thresholds, rough

    def __call__(self, state: Integers, key: np.uint64, start: int, stop: int) -> None:
        rows, columns, _, periodic = self._grid
        image = state.reshape(rows, columns)
        board = np.full((2, rows + 2, (columns + 1) // 2 + 2), self._frame, np.int8)
        _split(image, board, periodic)
        if (bands := self._bands(stop - start)) == 1:
            self._sweep(board, key, 2 * start, 2 * stop, 0, rows, 0)
        else:
            self._sweep_in_bands(board, key, 2 * start, 2 * stop, bands)
        _join(image, board)

    def _bands(self, sweeps: int) -> int:
        """As many for each thread, and each small enough for the cache."""
        sites = self._grid.rows * self._grid.columns
        if (worth := sites * sweeps // _SITES_WORTH_A_THREAD) < 2:
            return 1
        threads = min(thread_count(), worth)
        wanted = threads * -(-sites // (threads * _MOST_SITES_IN_BAND))
        return max(1, min(wanted, self._grid.rows // _LEAST_ROWS_IN_BAND))

    def _sweep(self, board: Array, key: np.uint64, start: int, stop: int, top: int, bottom: int, growth: int) -> None:
        words = np.empty(-(-self._grid.columns // 8), np.uint64)
        _sweep_band(board, words, words.view(np.uint16), key, start, stop, top, bottom, growth, *self._model)

    def _sweep_in_bands(self, board: Array, key: np.uint64, start: int, stop: int, bands: int) -> None:
        """A band that gives up a row at each end after each half sweep needs nothing new from the others.

        The wedges left between the bands then catch up. So threads meet twice in many sweeps, and repeat no work.
        """
        rows, columns = self._grid.rows, self._grid.columns
        cuts, depth = [rows * band // bands for band in range(bands + 1)], rows // bands // 2

        def work(steps: tuple[int, int], wedges: bool, first: int, last: int) -> None:
            for band in range(first, last):
                self._sweep(board, key, *steps, cuts[band], cuts[band + (not wedges)], 1 if wedges else -1)

        for step in range(start, stop, depth):
            steps = step, min(step + depth, stop)
            for wedges in False, True:
                run_blocks(partial(work, steps, wedges), bands, columns * (steps[1] - step) * rows / bands / 6, "band")
