"""The ``size=`` argument of the simulators."""

import math
from collections.abc import Callable

import numpy as np

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.progress import chunks
from spatialedu.core.types import Floats


def count_of(size: int | None, values: int) -> int:
    count = 1 if size is None else validate.integer("size", size, 1)
    require_storable(count * values, f"{count:,} draws of {values:,} values", "Ask for fewer at a time.")
    return count


def draw_many(draw: Callable[[], Floats], shape: tuple[int, ...], size: int | None, cost: float) -> Floats:
    """One draw if size is None, and otherwise a stack of them."""
    draws = np.empty((count_of(size, math.prod(shape)), *shape))
    for start, stop in chunks(len(draws), cost, "draw"):
        for k in range(start, stop):
            draws[k] = draw()
    return draws[0] if size is None else draws
