"""Saying so when the wait is for numba's compiler."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import display
from numba.core import event

NOTICE = "Compiling the simulation code. This takes a few seconds, and only the first time."


class _FirstCompilation(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce = announce
        self._announced = False

    def on_start(self, _event: Any) -> None:
        if not self._announced:
            self._announced = True
            self._announce()

    def on_end(self, _event: Any) -> None:
        """Whoever announced the wait also withdraws the notice."""


def on_compilation(announce: Callable[[], None]) -> Any:
    """A context that calls `announce` once if a kernel is compiled, not merely loaded from the cache."""
    return event.install_listener("numba:compile", _FirstCompilation(announce))


@contextmanager
def notice_in_cell() -> Iterator[None]:
    """Show the notice under the running cell, for as long as the compiler works."""
    handles = []

    def announce() -> None:
        if get_ipython() is not None:
            handles.append(display({"text/plain": NOTICE}, raw=True, display_id=True))

    try:
        with on_compilation(announce):
            yield
    finally:
        for handle in handles:
            handle.update({"text/plain": ""}, raw=True)
