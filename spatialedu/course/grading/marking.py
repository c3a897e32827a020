"""One submission: run its cells, then the checks."""

import secrets
import threading
import time
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Self

from spatialedu.course import building, library
from spatialedu.course.grading import ordering
from spatialedu.course.grading.kernel import Kernel, KernelLostError
from spatialedu.course.grading.ordering import Cell
from spatialedu.course.grading.results import Limits, Marked, Row
from spatialedu.course.grading.submissions import Submission
from spatialedu.course.material import Course
from spatialedu.course.tasks import Task, check_seed

_SHOWN_CODE, _SHOWN_FAILURES = 4000, 20
_UNDEFINED = "raised NameError"


@dataclass(frozen=True)
class Paper:
    """A sheet as it was set: its file name, its tasks and its blank cells."""

    course: Course
    number: str
    name: str
    tasks: list[Task]
    cells: list[Cell]

    @classmethod
    def of(cls, course: Course, number: str) -> Self:
        solved = course.solutions(number)
        path = solved or course.notebook("exercises", number)
        cells = Cell.all_of(building.without_answers(library.read(path))) if path else []
        return cls(course, number, path.stem if path else number, course.tasks(number), cells)


class _OutOfTimeError(Exception):
    """The notebook as a whole has taken too long."""


class Marking:
    """When code hangs or ends the kernel, a new kernel goes on without that code."""

    def __init__(self, submission: Submission, paper: Paper, limits: Limits, stop: threading.Event) -> None:
        self._submission, self._paper, self._limits, self._stop = submission, paper, limits, stop
        self._answers = {name for task in paper.tasks for name in task.names}
        self._cells = ordering.stubs_first(submission.cells, paper.cells, self._answers)
        self._may_reorder, self._printed = True, ""
        self._fatal: dict[Cell, str] = {}
        self._failures: dict[Cell, str] = {}
        self._verdicts: dict[str, tuple[str, str]] = {}

    def run(self) -> Marked:
        self._deadline = time.monotonic() + self._limits.total_seconds
        tasks = self._paper.tasks
        try:
            while len(self._verdicts) < len(tasks):
                with closing(Kernel(self._paper.course, self._paper.number, self._limits, self._stop)) as kernel:
                    if self._run_cells(kernel):
                        self._check(kernel, tasks[len(self._verdicts) :])
                self._printed = kernel.printed
        except _OutOfTimeError:
            late = "error", f"The notebook as a whole did not finish within {self._limits.total_seconds:g} s."
            self._verdicts = {task.id: self._verdicts.get(task.id, late) for task in tasks}
        rows = []
        for task in tasks:
            status, message = self._verdicts[task.id]
            points = task.points * (status == "right")
            rows.append(Row(self._submission.label, self._paper.name, task.id, points, task.points, status, message))
        answers = {task.id: cells[-1].code[:_SHOWN_CODE] for task in tasks if (cells := self._cells_of(task))}
        failures = [(cell.code[:_SHOWN_CODE], failure) for cell, failure in self._failures.items()]
        return Marked(self._submission.student, rows, answers, failures[:_SHOWN_FAILURES], self._printed)

    def _cells_of(self, task: Task) -> list[Cell]:
        return [cell for cell in self._cells if cell.names.intersection(task.names)]

    def _ask(self, kernel: Kernel, **request: Any) -> dict[str, Any]:
        if time.monotonic() > self._deadline:
            raise _OutOfTimeError
        return kernel.ask(self._limits.seconds, **request)

    def _run_cell(self, kernel: Kernel, cell: Cell) -> bool:
        """Whether the cell ran to its end."""
        # By their code, so that a copy of an endless cell is not waited for again.
        if failure := next((failure for other, failure in self._fatal.items() if other.code == cell.code), None):
            self._failures[cell] = failure
            return False
        try:
            error = str(self._ask(kernel, code=cell.code).get("error", ""))
        except KernelLostError as lost:
            self._fatal[cell] = self._failures[cell] = str(lost)
            raise
        self._failures.pop(cell, None)
        if error and not error.startswith("NotImplementedError"):
            self._failures[cell] = f"raised {error}"
        return not error

    def _run_cells(self, kernel: Kernel) -> bool:
        """Whether the kernel is ready for the checks."""
        self._failures = {}
        try:
            for cell in self._cells:
                self._run_cell(kernel, cell)
            if self._too_early() and self._reorder():
                return False
            while sum(self._run_cell(kernel, cell) for cell in self._too_early()):
                pass
        except KernelLostError:
            return False
        return True

    def _too_early(self) -> list[Cell]:
        """The cells that missed a name, except old attempts at an answer that a later cell gives."""
        missed = [k for k, cell in enumerate(self._cells) if self._failures.get(cell, "").startswith(_UNDEFINED)]
        return [
            self._cells[k]
            for k in missed
            if not any(self._cells[k].names & self._answers & later.names for later in self._cells[k + 1 :])
        ]

    def _reorder(self) -> bool:
        """Go back to the sheet's own order, and say whether that is a change."""
        before = self._cells
        self._cells = ordering.as_handed_out(before, self._paper.cells, self._answers) if self._may_reorder else before
        self._may_reorder = False
        return self._cells != before

    def _check(self, kernel: Kernel, tasks: list[Task]) -> None:
        for task in tasks:
            seed = check_seed()
            try:
                reply = self._ask(kernel, task=task.id, seed=secrets.randbits(64) if seed is None else seed)
            except KernelLostError as lost:
                self._verdicts[task.id] = "error", f"Your code {lost}."
                return
            self._verdicts[task.id] = self._explained(
                task, str(reply.get("status", "error")), str(reply.get("message"))
            )

    def _explained(self, task: Task, status: str, message: str) -> tuple[str, str]:
        """Name the cell that is to blame. The first failure is often the cause of the others, as with an import."""
        first = next(iter(self._failures.values()), "")
        if status == "not attempted":
            for failure in filter(None, map(self._failures.get, self._cells_of(task))):
                cause = "" if failure == first else f"\nBefore that, a cell {first}"
                return "error", f"A cell with this answer {failure}{cause}"
        if status == "error" and first and message.startswith("NameError"):
            return status, f"An earlier cell {first}\n{message}"
        return status, message
