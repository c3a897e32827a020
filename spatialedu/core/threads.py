"""Independent steps of a ``nogil`` kernel, shared among threads."""

import os
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from contextvars import copy_context
from functools import partial
from queue import SimpleQueue

from spatialedu.core.progress import LateBar, chunk_size, chunks, enclosing_run

_OPERATIONS_WORTH_A_THREAD = 500_000
_OPERATIONS_WORTH_A_BLOCK = 200_000


def thread_count() -> int:
    """The value of ``SPATIALEDU_THREADS``, or else the number of cores this process may use."""
    setting = os.environ.get("SPATIALEDU_THREADS", "").strip()
    if not setting:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not setting.isdecimal() or int(setting) < 1:
        raise ValueError(f"SPATIALEDU_THREADS is {setting!r}; set it to a positive integer, or unset it.")
    return int(setting)


class _Pool:
    """Threads that wait for tasks as long as the process lives."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Start with no threads, as a forked child does."""
        self._tasks: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._growing = threading.Lock()
        self._size = 0

    def offer(self, tasks: list[Callable[[], None]]) -> None:
        """Give each task to a thread. Those for which the system grants no thread are dropped."""
        with self._growing, suppress(RuntimeError):
            while self._size < len(tasks):
                threading.Thread(target=self._serve, name="spatialedu-worker", daemon=True).start()
                self._size += 1
        for task in tasks[: self._size]:
            self._tasks.put(task)

    def _serve(self) -> None:
        while True:
            self._tasks.get()()


_pool = _Pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.reset)


class _Run:
    """One call of `run_blocks`. Each thread takes the next block when it is free, so none waits for a slow one."""

    def __init__(self, work: Callable[[int, int], None], total: int, cost: float, threads: int) -> None:
        self._work, self._total, self._threads = work, total, threads
        self._least, self._most = max(1, int(_OPERATIONS_WORTH_A_BLOCK / cost)), chunk_size(cost)
        self._taken = self._done = 0
        self._counting = threading.Lock()
        self._over = threading.Event()
        self._seats = [threading.Lock() for _ in range(threads - 1)]  # each is held while a worker takes part
        self._errors: list[BaseException] = []

    def complete(self, bar: LateBar) -> None:
        """Work along with the pool, until all is done or something is raised."""
        try:
            # A copy of the context takes the caller's np.errstate along.
            _pool.offer([partial(copy_context().run, self._assist, seat) for seat in self._seats])
            copy_context().run(self._take_blocks, bar)
        except BaseException as error:
            self._fail(error)
        while True:
            try:
                for seat in self._seats:
                    with seat:
                        pass
                break
            except BaseException as error:  # even after a second Interrupt, no worker may be left writing
                self._fail(error)
        del self._work  # a task that is still queued must not keep the arrays alive
        if self._errors:
            del self._errors[1:]
            raise self._errors.pop()

    def _fail(self, error: BaseException) -> None:
        self._errors.append(error)
        self._over.set()

    def _assist(self, seat: "threading.Lock") -> None:
        with seat:
            try:
                self._take_blocks(None)
            except BaseException as error:
                self._fail(error)

    def _take_blocks(self, bar: LateBar | None) -> None:
        enclosing_run.set(self._over)
        start = stop = 0
        while not self._over.is_set():
            with self._counting:
                self._done += stop - start
                start, left = self._taken, self._total - self._taken
                # Blocks shrink towards the end, so that the threads finish together.
                size = min(max(left // (2 * self._threads), self._least), self._most, left)
                stop = self._taken = start + size
            if not size:
                return
            self._work(start, stop)
            if bar is not None:
                bar.show(self._done + size)


def run_blocks(work: Callable[[int, int], None], total: int, cost: float, unit: str) -> None:
    """Call ``work(start, stop)`` on blocks that cover ``range(total)`` once.

    The result of a step must not depend on the block it falls in. See `chunks` for the arguments. Once this
    returns or raises, no thread is at work. A call from within ``work`` stays on its thread.
    """
    threads = min(thread_count(), total, int(total * cost / _OPERATIONS_WORTH_A_THREAD))
    if threads <= 1 or enclosing_run.get() is not None:
        for start, stop in chunks(total, cost, unit):
            work(start, stop)
        return
    work(0, 0)  # compile here, not in several threads at once
    with closing(LateBar(total, unit)) as bar:
        _Run(work, int(total), cost, threads).complete(bar)
