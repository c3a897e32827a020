"""The compiled sweep of two chains that share their random numbers."""

import math

import numpy as np

from spatialedu.core._kernels import kernel, substream, uniform
from spatialedu.core.types import Array, Floats, Integers


@kernel
def squeeze(
    states: Array,
    key: np.uint64,
    time: int,
    until_met: bool,
    ones: Integers,
    sites: Floats,
    starts: Integers,
    neighbours: Integers,
    pairs: Floats,
) -> int:
    """Sweep the lower and the upper chain once for each row of `ones`, and return how many rows were filled."""
    lower, upper = states[0], states[1]
    for sweep in range(len(ones)):
        stream, low_ones, high_ones = substream(key, time + sweep + 2**62), 0, 0
        for i in range(len(sites)):
            least = most = sites[i]
            for slot in range(starts[i], starts[i + 1]):
                a, b = pairs[slot] * lower[neighbours[slot]], pairs[slot] * upper[neighbours[slot]]
                least += min(a, b)
                most += max(a, b)
            u = uniform(stream, i)
            threshold = math.log(u / (1 - u))
            lower[i], upper[i] = threshold < least, threshold < most
            low_ones += lower[i]
            high_ones += upper[i]
        ones[sweep, 0], ones[sweep, 1] = low_ones, high_ones
        if until_met and low_ones == high_ones:
            return sweep + 1
    return len(ones)
