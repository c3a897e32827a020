"""Long runs in short pieces, so that Interrupt works and a progress bar can appear."""

import time
from collections.abc import Iterator

_OPERATIONS_PER_CHUNK = 10_000_000
_SECONDS_BEFORE_BAR = 2.0


def chunks(total: int, cost: float, unit: str) -> Iterator[tuple[int, int]]:
    """Cut ``range(total)`` into (start, stop) pieces of a fraction of a second.

    Parameters
    ----------
    total : int
        Number of steps.
    cost : float
        Rough number of elementary operations in one step.
    unit : str
        What the progress bar calls a step.

    Examples
    --------
    >>> list(chunks(5, cost=4e6, unit="sweep"))
    [(0, 2), (2, 4), (4, 5)]
    """
    size = max(1, int(_OPERATIONS_PER_CHUNK / max(cost, 1)))
    began = time.monotonic()
    bar = None
    try:
        for start in range(0, total, size):
            if bar is None and time.monotonic() - began > _SECONDS_BEFORE_BAR:
                from tqdm import tqdm

                bar = tqdm(total=total, initial=start, unit=unit, leave=False)
            stop = min(start + size, total)
            yield start, stop
            if bar is not None:
                bar.update(stop - start)
            elif start == 0:
                began = time.monotonic()  # the first piece may have waited for the compiler
    finally:
        if bar is not None:
            bar.close()
