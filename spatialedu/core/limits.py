"""Sizes past which work is refused before any memory is allocated."""

import math
from collections.abc import Iterable

MAX_CONFIGURATIONS = 2**25
MAX_DENSE_SITES = 5_000
MAX_ARRAY_VALUES = 2**28
MAX_POINTS = 50_000_000
MAX_FILE_BYTES = 200_000_000
MAX_WORKBOOK_BYTES = 100_000_000
MAX_TABLE_CELLS = 20_000_000
MAX_TABLE_COLUMNS = 20_000


class TooLargeError(ValueError):
    """The requested computation would not fit in memory, or would not finish."""


class CouplingError(RuntimeError):
    """An exact sampler used up its budget before its chains met. It never returns a draw then."""


def require_enumerable(states: Iterable[int], remedy: str, limit: int = MAX_CONFIGURATIONS) -> None:
    """Refuse to list all configurations of sites with these numbers of states if there are too many."""
    bits = sum(map(math.log2, states))
    if bits > math.log2(limit) + 1e-9:
        about = f"{math.ceil(10 * bits - 1e-6) / 10:g}"  # rounded up, so that it never reads as the limit itself
        raise TooLargeError(
            f"There are about 2^{about} configurations, and at most 2^{math.log2(limit):.0f} can be listed. {remedy}"
        )


def require_dense(n: int, remedy: str) -> None:
    """Refuse a dense n × n matrix if n is too large."""
    if n > MAX_DENSE_SITES:
        raise TooLargeError(
            f"This needs a dense {n:,} × {n:,} matrix ({8e-9 * n * n:.1f} GB), "
            f"and the limit is {MAX_DENSE_SITES:,} sites. {remedy}"
        )


def require_storable(values: int, what: str, remedy: str) -> None:
    """Refuse an array of this many numbers if it is too large."""
    if values > MAX_ARRAY_VALUES:
        raise TooLargeError(f"Storing {what} takes {values:,} numbers, and the limit is {MAX_ARRAY_VALUES:,}. {remedy}")


def require_points(count: float, remedy: str = "Lower the intensity, or take a smaller window.") -> None:
    """Refuse to simulate about this many points if they are too many."""
    if not count <= MAX_POINTS:
        raise TooLargeError(f"This asks for about {count:.3g} points, and the limit is {MAX_POINTS:,}. {remedy}")
