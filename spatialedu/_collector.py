"""Keeping the garbage collector out of the way."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache


@contextmanager
def without_collection() -> Iterator[None]:
    """For work that makes many objects and no garbage."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@cache
def collect_soon() -> threading.Timer:
    """Get the full collection that follows large imports over with, once a process, before it can stall a drag.

    It holds the GIL, so it waits until the messages that are under way have left.
    """
    timer = threading.Timer(0.1, gc.collect)
    timer.daemon = True
    timer.start()
    return timer
