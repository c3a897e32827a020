"""Running some cells and then some checks, in as many kernels as that takes."""

import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any, NamedTuple

from spatialedu.course.grading.kernel import Kernel, KernelLostError
from spatialedu.course.grading.ordering import Cell
from spatialedu.course.grading.results import Limits
from spatialedu.course.tasks import Task, check_seed


class Verdict(NamedTuple):
    """`broke` says that the check itself ran into a limit or ended the kernel."""

    status: str
    message: str
    broke: bool = False


class _OutOfTimeError(Exception):
    """The notebook as a whole has taken too long."""


class Attempt:
    """When code hangs or ends the kernel, a new kernel goes on without that code.

    Attributes
    ----------
    failures : dict
        What happened to each cell that did not run to its end.
    fatal : dict
        The same, by their code, for those that cost a kernel.
    """

    def __init__(self, new_kernel: Callable[[], Kernel], limits: Limits) -> None:
        self._new_kernel = new_kernel
        self._limits = limits
        self._deadline = 0.0
        self.failures: dict[Cell, str] = {}
        self.fatal: dict[str, str] = {}
        self.printed = ""

    def run(
        self, cells: Sequence[Cell], tasks: Sequence[Task], deadline: float, retry: bool = False
    ) -> dict[str, Verdict]:
        """With `retry`, cells that fail are run again after the others, as long as that helps."""
        self._deadline = deadline
        verdicts: dict[str, Verdict] = {}
        while len(verdicts) < len(tasks):
            with closing(self._new_kernel()) as kernel:
                try:
                    self._run_cells(kernel, cells, retry)
                    for task in tasks[len(verdicts) :]:
                        self._check(kernel, task, verdicts)
                except KernelLostError:
                    pass
                except _OutOfTimeError:
                    late = f"The notebook as a whole did not finish within {self._limits.total_seconds:g} s."
                    verdicts |= {task.id: Verdict("error", late, True) for task in tasks[len(verdicts) :]}
            self.printed = kernel.printed
        return verdicts

    def _ask(self, kernel: Kernel, **request: Any) -> dict[str, Any]:
        if time.monotonic() > self._deadline:
            raise _OutOfTimeError
        return kernel.ask(self._limits.seconds, **request)

    def _run_cells(self, kernel: Kernel, cells: Sequence[Cell], retry: bool) -> None:
        self.failures = {}
        for cell in cells:
            self._run_cell(kernel, cell)
        while retry and sum(self._run_cell(kernel, cell) for cell in list(self.failures)):
            pass

    def _run_cell(self, kernel: Kernel, cell: Cell) -> bool:
        """Whether the cell ran to its end."""
        if cell.code in self.fatal:
            self.failures[cell] = self.fatal[cell.code]
            return False
        try:
            error = self._ask(kernel, code=cell.code).get("error")
        except KernelLostError as lost:
            self.fatal[cell.code] = self.failures[cell] = str(lost)
            raise
        if error:
            self.failures[cell] = f"raised {error}"
        else:
            self.failures.pop(cell, None)
        return not error

    def _check(self, kernel: Kernel, task: Task, verdicts: dict[str, Verdict]) -> None:
        seed = check_seed()
        try:
            reply = self._ask(kernel, task=task.id, seed=secrets.randbits(64) if seed is None else seed)
        except KernelLostError as lost:
            verdicts[task.id] = Verdict("error", f"Your code {lost}.", True)
            raise
        verdicts[task.id] = Verdict(str(reply.get("status", "error")), str(reply.get("message", "")))
