"""The decorator for all kernels, and the counter-based random streams they draw from."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function on first use, keep the code on disk, and release the GIL while it runs.

    Never add ``parallel=True``: JupyterLab may run widget callbacks and cells on different threads,
    and numba's workqueue layer then aborts the process. Use `spatialedu.core.threads` instead.
    """
    return cast(F, numba.njit(cache=True, nogil=True)(function))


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
