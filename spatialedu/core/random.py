"""Where randomness enters.

Kernels draw from counter-based streams: the i-th number of a stream is a hash of the stream's key and
of i. A result therefore depends neither on how a run is cut into chunks nor on which thread runs a
chunk, and two models run with one seed see the same numbers.
"""

import numpy as np

from spatialedu.core.types import Seed


def generator(rng: Seed) -> np.random.Generator:
    """Turn an ``rng=`` argument into a NumPy generator."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng is {rng!r}; give a non-negative integer seed, a numpy.random.Generator or None."
        ) from None


def stream_key(rng: Seed) -> np.uint64:
    """Draw the key of a counter-based stream."""
    return np.uint64(generator(rng).integers(0, 2**64, dtype=np.uint64))
