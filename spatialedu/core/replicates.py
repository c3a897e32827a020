"""Independent runs of an experiment, on threads or on any executor."""

import pickle
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ThreadPoolExecutor
from contextlib import nullcontext
from typing import Any, TypeVar

import numpy as np

from spatialedu.core import validate
from spatialedu.core.progress import chunks
from spatialedu.core.random import stream_key
from spatialedu.core.threads import thread_count
from spatialedu.core.types import Seed

T = TypeVar("T")
_MOST_TASKS = 256


def _run(experiment: Callable[[np.random.Generator], T], key: int, start: int, stop: int) -> list[T]:
    return [experiment(np.random.default_rng([key, run])) for run in range(start, stop)]


def replicate(
    experiment: Callable[[np.random.Generator], T], runs: int, rng: Seed = None, executor: Executor | None = None
) -> list[T]:
    """The results of ``experiment(rng)`` for each run, in order.

    Each run has its own generator, so a seed gives the same list wherever the runs take place.

    Parameters
    ----------
    executor : concurrent.futures.Executor, optional
        By default a pool of threads. For a Dask cluster give ``client.get_executor()``. It is not shut down.

    Examples
    --------
    >>> with ThreadPoolExecutor(3) as pool:
    ...     replicate(lambda rng: rng.random(), 5, 1, pool) == replicate(lambda rng: rng.random(), 5, 1)
    True
    """
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor is {executor!r}; give a concurrent.futures.Executor, or None for threads.")
    runs, key = validate.integer("runs", runs, 1), int(stream_key(rng))
    cuts = np.linspace(0, runs, min(runs, _MOST_TASKS) + 1).astype(int).tolist()
    futures: list[Any] = []
    abandoned = threading.Event()

    def unless_abandoned(random: np.random.Generator) -> T:
        if abandoned.is_set():  # or Interrupt would wait for all runs of the tasks that have begun
            raise CancelledError
        return experiment(random)

    task = unless_abandoned if executor is None else experiment
    with ThreadPoolExecutor(thread_count()) if executor is None else nullcontext(executor) as pool:
        try:
            futures += (pool.submit(_run, task, key, *cuts[k : k + 2]) for k in range(len(cuts) - 1))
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
            abandoned.set()
            for future in futures:
                if not future.done():
                    future.cancel()
