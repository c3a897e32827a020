"""The decorator for all kernels, and the counter-based random streams they draw from."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from spatialedu.core._cache import keep_on_disk

F = TypeVar("F", bound=Callable[..., Any])


def _compiled(function: F, **options: Any) -> F:
    return cast(F, keep_on_disk(numba.njit(nogil=True, **options)(function)))


def kernel(function: F) -> F:
    """Compile a function on first use, keep the code on disk, and release the GIL while it runs.

    Never add ``parallel=True``: JupyterLab may run widget callbacks and cells on different threads,
    and numba's workqueue layer then aborts the process. Use `spatialedu.core.threads` instead.
    """
    return _compiled(function, fastmath=False)


def lean_kernel(function: F) -> F:
    """A `kernel` that makes no arrays. Numba then counts no references, which costs more than a short call does."""
    return _compiled(function, fastmath=False, error_model="numpy", _nrt=False)


def summing_kernel(function: F) -> F:
    """A `lean_kernel` that may reorder its sums and fuse its products, without which no sum is vectorised.

    NaN and infinity keep their meaning. The other decorators say ``fastmath=False`` because a kernel
    that is silent inherits the setting of whichever caller compiles it first.
    """
    freedoms = {"reassoc", "contract", "nsz"}
    return _compiled(function, fastmath=freedoms, error_model="numpy", _nrt=False)


@intrinsic
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Ask the processor for this entry of a contiguous array, counted flat, ahead of its use. No index can fault."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], shape)
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])

    return numba.void(array, numba.int64), generate


@kernel
def substream(key: np.uint64, index: int) -> np.uint64:
    """Output number `index` of SplitMix64 (Steele, Lea and Flood 2014), fit to be a key itself."""
    x = key + (np.uint64(index) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@kernel
def uniform(key: np.uint64, index: int) -> float:
    """Number `index` of a stream, uniform on [0, 1)."""
    return np.int64(substream(key, index) >> np.uint64(11)) * 2.0**-53
