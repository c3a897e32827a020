"""Long runs in short pieces, so that Interrupt works and a progress bar can appear."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextvars import ContextVar
from typing import Any

_OPERATIONS_PER_CHUNK = 10_000_000
_SECONDS_BEFORE_BAR = 2.0

# Within one thread's share of a larger run, the event that says that this run was given up.
enclosing_run: ContextVar[threading.Event | None] = ContextVar("enclosing_run", default=None)


class LateBar:
    """A progress bar that appears only once a run has proved long."""

    def __init__(self, total: int, unit: str) -> None:
        self._total, self._unit = total, unit
        self._began: float | None = None
        self._bar: Any = None

    def show(self, done: int) -> None:
        """Say how many steps are done. The clock starts at the first call: until then the compiler may have run."""
        if self._began is None:
            self._began = time.monotonic()
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif done < self._total and time.monotonic() - self._began > _SECONDS_BEFORE_BAR:
            from tqdm import tqdm

            self._bar = tqdm(total=self._total, initial=done, unit=self._unit, leave=False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def chunk_size(cost: float) -> int:
    """The number of steps of this cost that take a fraction of a second."""
    return max(1, int(_OPERATIONS_PER_CHUNK / max(cost, 1)))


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
    size, bar, abandoned = chunk_size(cost), LateBar(total, unit), enclosing_run.get()
    try:
        for start in range(0, total, size):
            if abandoned is not None and abandoned.is_set():  # Interrupt itself reaches only the main thread
                raise CancelledError
            stop = min(start + size, total)
            yield start, stop
            if abandoned is None:
                bar.show(stop)
    finally:
        bar.close()
