"""Fourier transforms on a torus, which skip what symmetry gives and what falls outside the grid.

They go in fixed blocks that fit the cache, so the result is the same for any number of threads.
"""

import math
import threading
from collections.abc import Callable

import numpy as np
from scipy import fft

from spatialedu.core.threads import run_blocks
from spatialedu.core.types import Floats

_CELLS_AT_A_TIME = 2**16


def _blocks(lines: int, cells: int) -> list[slice]:
    size = max(8, _CELLS_AT_A_TIME // cells // 8 * 8) if cells <= _CELLS_AT_A_TIME else 1
    return [slice(start, min(start + size, lines)) for start in range(0, lines, size)]


def in_blocks(work: Callable[[slice], None], lines: int, cells: int) -> None:
    """Call `work` on slices that cover this many lines, of this many cells each."""
    blocks = _blocks(lines, cells)
    if len(blocks) == 1:
        return work(blocks[0])

    def some(start: int, stop: int) -> None:
        for block in blocks[start:stop]:
            work(block)

    return run_blocks(some, len(blocks), 2 * blocks[0].stop * cells, "block")


def unfold(orthant: Floats, torus: tuple[int, ...]) -> Floats:
    """Mirror the cells 0 … m // 2 of a function that is even in each coordinate, along the first len(torus) axes."""
    for axis, m in enumerate(torus):
        orthant = orthant.take(np.minimum(np.arange(m), m - np.arange(m)), axis=axis)
    return orthant


def _transform_even_lines(lines: Floats, m: int) -> Floats:
    """The transform of each row, as a column."""
    result = np.empty(lines.shape[::-1])

    def work(part: slice) -> None:
        whole = np.concatenate([lines[part], lines[part, (m - 1) // 2 : 0 : -1]], axis=1)
        result[:, part] = fft.rfft(whole).real.T

    in_blocks(work, len(lines), m)
    return result


def even_transform(orthant: Floats, torus: tuple[int, ...]) -> Floats:
    """The transform of a function that is even in each coordinate is real and even too. Both are given as orthants."""
    values = orthant
    for m in reversed(torus):  # each pass moves the last axis to the front
        values = _transform_even_lines(values.reshape(-1, m // 2 + 1), m)
    return values.reshape(orthant.shape)


def filtered_noise(
    random: np.random.Generator, torus: tuple[int, ...], gains: Floats, shape: tuple[int, ...]
) -> Floats:
    """The corner of this shape of ``irfftn(gains * rfftn(random.standard_normal(torus)))``."""
    *leading, m = torus
    corner = tuple(map(slice, shape))
    if math.prod(torus) <= _CELLS_AT_A_TIME // 8 or not leading:
        return fft.irfftn(gains * fft.rfftn(random.standard_normal(torus)), torus)[corner].copy()
    rows, axes = math.prod(leading), range(len(leading))
    spectrum, field = np.empty(gains.shape, complex), np.empty(shape)
    undrawn, drawing = iter(_blocks(rows, m)), threading.Lock()

    def forwards(_: slice) -> None:
        with drawing:  # the noise comes in the generator's order, while other threads transform what they drew
            part = next(undrawn)
            noise = random.standard_normal((part.stop - part.start, m))
        np.fft.rfft(noise, out=spectrum.reshape(rows, -1)[part])

    def across(part: slice) -> None:
        columns = fft.fftn(spectrum[..., part], axes=axes)
        columns *= gains[..., part]
        spectrum[(*corner[:-1], part)] = fft.ifftn(columns, axes=axes, overwrite_x=True)[corner[:-1]]

    def backwards(part: slice) -> None:
        field[part] = fft.irfft(spectrum[(part, *corner[1:-1])], m)[..., : shape[-1]]

    in_blocks(forwards, rows, m)
    in_blocks(across, gains.shape[-1], 2 * rows)
    in_blocks(backwards, shape[0], m * math.prod(shape[1:-1]))
    return field
