"""Quadratic forms of shuffled values. Permutation number s draws from ``substream(key, s)`` alone.

A batch of permutations lies side by side, a site to a cache line. So one vector product serves a term of the form
in all of them, whatever the graph.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from spatialedu.core._kernels import kernel, lean_kernel, substream, uniform
from spatialedu.core.types import Array, Floats

BATCH = 8
_SITES_AT_ONCE = 256


@intrinsic
def _sum_products(_typing: Any, out: Any, x: Any, rows: Any, columns: Any, weights: Any) -> Any:
    """``out[:] = weights @ (x[rows] * x[columns])``, for contiguous arrays and x seen with `BATCH` columns.

    Numba would unroll a loop as short as a batch, and not vectorise it.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        arrays = [context.make_array(t)(context, builder, a) for t, a in zip(signature.args, arguments, strict=True)]
        vector = ir.VectorType(ir.DoubleType(), BATCH)
        target, lines = (builder.bitcast(array.data, vector.as_pointer()) for array in arrays[:2])
        total = cgutils.alloca_once_value(builder, vector(None))
        with cgutils.for_range(builder, arrays[-1].nitems) as loop:
            i, j, weight = (builder.load(builder.gep(array.data, [loop.index])) for array in arrays[2:])
            product = vector(None)
            for lane in range(BATCH):
                product = builder.insert_element(product, weight, cgutils.int32_t(lane))
            for site in i, j:
                product = builder.fmul(product, builder.load(builder.gep(lines, [site]), align=8))
            builder.store(builder.fadd(builder.load(total), product), total)
        builder.store(builder.load(total), target, align=8)

    return numba.void(out, x, rows, columns, weights), generate


@lean_kernel
def _shuffle(x: Floats, places: Array, key: np.uint64, batch: int, values: Floats) -> None:
    """Fisher and Yates's shuffle from the inside out. The places are drawn ahead, so that their hashes vectorise."""
    for first in range(0, len(values), _SITES_AT_ONCE):
        count = min(_SITES_AT_ONCE, len(values) - first)
        for lane in range(BATCH):
            stream = substream(key, batch * BATCH + lane)
            for k in range(count):
                places[lane * _SITES_AT_ONCE + k] = np.int32(uniform(stream, first + k) * np.int32(first + k + 1))
        for k in range(count):
            value = values[np.uint64(first + k)]
            for lane in range(BATCH):
                place = np.uint64(places[lane * _SITES_AT_ONCE + k] * BATCH + lane)
                x[np.uint64((first + k) * BATCH + lane)] = x[place]
                x[place] = value


@kernel
def permuted_forms(
    out: Floats, key: np.uint64, start: int, stop: int, values: Floats, rows: Array, columns: Array, weights: Floats
) -> None:
    """Fill the rows start..stop of `out` with Σ weight · x[row] · x[column], for a batch of permutations x each."""
    room, places = np.empty((len(values) + 1) * BATCH), np.empty(BATCH * _SITES_AT_ONCE, np.int32)
    x = room[-np.int64(room.ctypes.data // 8) % BATCH :]
    for batch in range(start, stop):
        _shuffle(x, places, key, batch, values)
        _sum_products(out[batch], x, rows, columns, weights)
