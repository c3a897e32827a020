"""Independent steps of a ``nogil`` kernel, shared among threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from spatialedu.core.progress import chunks

_OPERATIONS_WORTH_A_THREAD = 500_000


def thread_count() -> int:
    """The value of ``SPATIALEDU_THREADS``, or else the number of cores this process may use."""
    setting = os.environ.get("SPATIALEDU_THREADS", "").strip()
    if not setting:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not setting.isdecimal() or int(setting) < 1:
        raise ValueError(f"SPATIALEDU_THREADS is {setting!r}; set it to a positive integer, or unset it.")
    return int(setting)


def run_blocks(work: Callable[[int, int], None], total: int, cost: float, unit: str) -> None:
    """Call ``work(start, stop)`` on blocks that cover ``range(total)`` once.

    The result of a step must not depend on the block it falls in. See `chunks` for the arguments.
    """
    threads = max(1, min(thread_count(), total, int(total * cost / _OPERATIONS_WORTH_A_THREAD)))
    work(0, 0)  # compile here, not in several threads at once
    with ThreadPoolExecutor(threads) as pool:
        spread = pool.map if threads > 1 else map
        for start, stop in chunks(total, cost / threads, unit):
            cuts = [start + (stop - start) * part // threads for part in range(threads + 1)]
            list(spread(work, cuts[:-1], cuts[1:]))
