"""The marks of one submission."""

import threading
import time
from dataclasses import dataclass
from functools import partial
from typing import Self

from spatialedu.course import building, library
from spatialedu.course.grading import ordering
from spatialedu.course.grading.attempt import Attempt, Verdict
from spatialedu.course.grading.kernel import Kernel
from spatialedu.course.grading.ordering import Cell
from spatialedu.course.grading.results import Limits, Marked, Row
from spatialedu.course.grading.submissions import Submission
from spatialedu.course.material import Course
from spatialedu.course.tasks import Task

_SHOWN_CODE, _SHOWN_FAILURES = 4000, 20
_UNFINISHED = "raised NotImplementedError"
_NO_PACKAGE = "raised ModuleNotFoundError", "raised ImportError"
# What comes of a cell that ran before the one that it needs.
_TOO_EARLY = "raised NameError", _UNFINISHED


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

    @property
    def setup(self) -> list[Cell]:
        """The cell with the imports, which every submission gets whatever became of its own."""
        return [cell for cell in self.cells[:1] if building.sheets_opened_by(cell.code)]


class Marking:
    """The cells run as they stand. Tasks that this leaves without an answer may get a second attempt."""

    def __init__(
        self, submission: Submission, paper: Paper, limits: Limits, stop: threading.Event, confined: bool = True
    ) -> None:
        self._submission, self._paper = submission, paper
        new_kernel = partial(Kernel, paper.course, paper.number, limits, stop)
        deadline = time.monotonic() + limits.total_seconds
        self._first, self._second = Attempt(new_kernel, limits, deadline), Attempt(new_kernel, limits, deadline)

    def run(self) -> Marked:
        submission, paper = self._submission, self._paper
        verdicts = self._first.run([*paper.setup, *submission.cells], paper.tasks)
        failures = self._first.failures
        if again := [task for task in paper.tasks if self._deserves_another(task, verdicts[task.id])]:
            later = self._second.run([*paper.setup, *self._rearranged()], again, retry=True)
            verdicts |= {task: verdict for task, verdict in later.items() if verdict.status in ("right", "wrong")}
        rows = []
        for task in paper.tasks:
            status, message = self._explained(task, verdicts[task.id])
            points = task.points * (status == "right")
            rows.append(Row(submission.label, paper.name, task.id, points, task.points, status, message))
        answers = {t.id: "\n\n".join(cell.code for cell in self._cells_of(t))[-_SHOWN_CODE:] for t in paper.tasks}
        failed = [
            (cell.code[:_SHOWN_CODE], text) for cell, text in failures.items() if not text.startswith(_UNFINISHED)
        ]
        printed = self._first.printed
        return Marked(submission.student, rows, answers, failed[:_SHOWN_FAILURES], printed, submission.is_solutions)

    def _cells_of(self, task: Task) -> list[Cell]:
        """Those that define its answers, and the sheet's cell for them, whatever that holds now."""
        places = {cell.id for cell in self._paper.cells if cell.id and cell.names.intersection(task.names)}
        return [cell for cell in self._submission.cells if cell.id in places or cell.names.intersection(task.names)]

    def _is_split(self, cell: Cell) -> bool:
        """Whether one statement took the rest of a cell with it, through no fault of theirs."""
        return cell.code in self._first.fatal or self._first.failures.get(cell, "").startswith(_NO_PACKAGE)

    def _deserves_another(self, task: Task, verdict: Verdict) -> bool:
        if verdict.status in ("right", "wrong") or verdict.broke:
            return False
        failed = [cell for cell in self._cells_of(task) if cell in self._first.failures]
        others = {name for other in self._paper.tasks if other is not task for name in other.names}
        if any(cell.code in self._first.fatal and not cell.names & others for cell in failed):
            return False  # the loop or the crash is this task's own
        if verdict.message.startswith("NameError") and self._first.failures:
            return True
        return any(self._is_split(cell) or self._first.failures[cell].startswith(_TOO_EARLY) for cell in failed)

    def _rearranged(self) -> list[Cell]:
        answers = {name for task in self._paper.tasks for name in task.names}
        cells = ordering.as_handed_out(self._submission.cells, self._paper.cells, answers)
        self._second.fatal |= self._first.fatal
        return [part for cell in cells for part in (cell.statements() if self._is_split(cell) else [cell])]

    def _explained(self, task: Task, verdict: Verdict) -> tuple[str, str]:
        """Name the cell that is to blame. The first failure is often the cause of the others."""
        failures = {cell: text for cell, text in self._first.failures.items() if not text.startswith(_UNFINISHED)}
        first = next(iter(failures.values()), "")
        if verdict.status == "not attempted":
            for failure in filter(None, map(failures.get, self._cells_of(task))):
                cause = "" if failure == first else f"\nBefore that, a cell {first}"
                return "error", f"A cell with this answer {failure}{cause}"
        if verdict.status == "error" and first and verdict.message.startswith("NameError"):
            return "error", f"An earlier cell {first}\n{verdict.message}"
        return verdict.status, verdict.message
