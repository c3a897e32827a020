"""Independent runs of an experiment, on threads or on any executor."""

import pickle
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor
from typing import Any, TypeVar

import numpy as np

from spatialedu.core import validate
from spatialedu.core.progress import chunks
from spatialedu.core.random import stream_key
from spatialedu.core.threads import run_blocks, thread_count
from spatialedu.core.types import Seed

T = TypeVar("T")
_MOST_TASKS = 256
# An experiment may take any time, so threads take one run at a time, and Interrupt waits for no more.
_OPERATIONS_OF_A_LONG_RUN = 1e9
# Shorter runs are mostly Python, and threads would spend longer passing the GIL to and fro than they save.
_SECONDS_WORTH_A_THREAD = 3e-4


def _run(experiment: Callable[[np.random.Generator], T], key: int, start: int, stop: int) -> list[T]:
    return [experiment(np.random.default_rng([key, run])) for run in range(start, stop)]


def _while_short(experiment: Callable[[np.random.Generator], T], key: int, runs: int) -> list[T]:
    """The first runs, on this thread, until they prove long enough to share. One chance delay does not count."""
    results: list[T] = []
    previous = 0.0
    for run, _ in chunks(runs, _OPERATIONS_OF_A_LONG_RUN, "run"):
        began = time.perf_counter()
        results += _run(experiment, key, run, run + 1)
        seconds = time.perf_counter() - began
        if min(seconds, previous) > _SECONDS_WORTH_A_THREAD or seconds > 100 * _SECONDS_WORTH_A_THREAD:
            break
        previous = seconds
    return results


def _on_threads(experiment: Callable[[np.random.Generator], T], key: int, runs: int) -> list[T]:
    # With few runs for each thread, trying one alone could cost a good part of the whole time.
    results: list[Any] = _while_short(experiment, key, runs) if runs >= 8 * thread_count() else []
    done = len(results)
    results += [None] * (runs - done)

    def work(start: int, stop: int) -> None:
        results[done + start : done + stop] = _run(experiment, key, done + start, done + stop)

    run_blocks(work, runs - done, _OPERATIONS_OF_A_LONG_RUN, "run")
    return results


def _on_executor(experiment: Callable[[np.random.Generator], T], key: int, runs: int, executor: Executor) -> list[T]:
    cuts = np.linspace(0, runs, min(runs, _MOST_TASKS) + 1).astype(int).tolist()
    futures: list[Any] = []
    try:
        futures += (executor.submit(_run, experiment, key, *cuts[k : k + 2]) for k in range(len(cuts) - 1))
        return [result for k, _ in chunks(len(futures), np.inf, "task") for result in futures[k].result()]
    except (pickle.PicklingError, AttributeError) as error:
        if "pickle" in str(error) or "local object" in str(error):
            error.add_note("A process pool cannot send a lambda or a local function. Define it in a module.")
        raise
    except BrokenExecutor as error:
        error.add_note(
            "A worker process must be able to import the function. Define it in a module, not in a notebook, "
            "and start the pool under if __name__ == '__main__'."
        )
        raise
    finally:
        for future in futures:
            if not future.done():
                future.cancel()


def replicate(
    experiment: Callable[[np.random.Generator], T], runs: int, rng: Seed = None, executor: Executor | None = None
) -> list[T]:
    """The results of ``experiment(rng)`` for each run, in order.

    Each run has its own generator, so a seed gives the same list wherever the runs take place.

    Parameters
    ----------
    executor : concurrent.futures.Executor, optional
        By default threads, unless the runs are too short to gain from them. For a Dask cluster give
        ``client.get_executor()``. It is not shut down.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> with ThreadPoolExecutor(3) as pool:
    ...     replicate(lambda rng: rng.random(), 5, 1, pool) == replicate(lambda rng: rng.random(), 5, 1)
    True
    """
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor is {executor!r}; give a concurrent.futures.Executor, or None for threads.")
    runs, key = validate.integer("runs", runs, 1), int(stream_key(rng))
    return _on_threads(experiment, key, runs) if executor is None else _on_executor(experiment, key, runs, executor)
