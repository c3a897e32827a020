"""The marks of one submission."""

import itertools
import threading
import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Self

from spatialedu.course import building, library
from spatialedu.course.grading import ordering
from spatialedu.course.grading.attempt import Attempt, Verdict
from spatialedu.course.grading.kernel import Access, Kernel
from spatialedu.course.grading.ordering import Cell
from spatialedu.course.grading.results import Limits, Marked, Row
from spatialedu.course.grading.submissions import Submission
from spatialedu.course.material import Course
from spatialedu.course.tasks import Task

_SHOWN_CODE, _SHOWN_FAILURES = 4000, 20
_UNFINISHED = "raised NotImplementedError"
# What comes of a package, a file or a network that the student had, and that grading lacks.
_LACKING = tuple(
    f"raised {error}Error"
    for error in ("ModuleNotFound", "Import", "FileNotFound", "Permission", "URL", "Connection", "OS")
)
# What comes of a cell that ran before the one that it needs.
_TOO_EARLY = "raised NameError", _UNFINISHED
_REFUSED = "PermissionError", "URLError"
_WHY_REFUSED = "During grading, code can use only its own folder. It has no network and no multiprocessing."
# For fewer notebooks than this, a run of the solutions would cost more than it could save.
_COMPILE_AT_NOTEBOOK = 3


@dataclass(frozen=True)
class Paper:
    """A sheet as it was set: its file name, its tasks, its blank cells and those of its solutions."""

    course: Course
    number: str
    name: str
    tasks: list[Task]
    cells: list[Cell]
    solved_cells: list[Cell]
    #: Numbers the confined notebooks as they begin.
    turns: Iterator[int] = field(default_factory=lambda: itertools.count(1))

    @classmethod
    def of(cls, course: Course, number: str) -> Self:
        solved = course.solutions(number)
        path = solved or course.notebook("exercises", number)
        cells = Cell.all_of(building.without_answers(library.read(path))) if path else []
        solved_cells = Cell.all_of(library.read(solved)) if solved else []
        return cls(course, number, path.stem if path else number, course.tasks(number), cells, solved_cells)

    @property
    def setup(self) -> list[Cell]:
        """The cell with the imports, which every submission gets whatever became of its own."""
        return [cell for cell in self.cells[:1] if building.sheets_opened_by(cell.code)]

    @property
    def private(self) -> list[Path]:
        """Where the solutions and the other sheets' checks lie."""
        packaged = library.ROOT / "solutions"
        folder = self.course.folder
        return [packaged, folder, folder / "checks", folder / "solutions"] if folder else [packaged]


class Marking:
    """The cells run as they stand. Tasks that this leaves without an answer may get a second attempt.

    Confined code can read the Python environment, but not the `private` files and folders even if they lie inside it.
    """

    def __init__(
        self,
        submission: Submission,
        paper: Paper,
        limits: Limits,
        stop: threading.Event,
        confined: bool = True,
        private: Collection[Path] = (),
    ) -> None:
        self._submission = submission
        self._paper = paper
        self._limits = limits
        self._stop = stop
        self._confined = confined
        access = Access(paper.course, paper.number, confined, submission.companions, (*paper.private, *private))
        self._first = self._attempt(access)
        self._second = self._attempt(access)

    def _attempt(self, access: Access) -> Attempt:
        return Attempt(partial(Kernel, access, self._limits, self._stop), self._limits)

    def _deadline(self) -> float:
        return time.monotonic() + self._limits.total_seconds

    def _compile_for_the_class(self) -> None:
        """Confined code cannot store what it compiles, so the course's own solutions run once, unconfined."""
        paper = self._paper
        if self._confined and next(paper.turns) == _COMPILE_AT_NOTEBOOK and paper.solved_cells:
            attempt = self._attempt(Access(paper.course, paper.number, confined=False))
            attempt.run(paper.solved_cells, paper.tasks, self._deadline())

    def run(self) -> Marked:
        submission, paper = self._submission, self._paper
        self._compile_for_the_class()
        deadline = self._deadline()
        verdicts = self._first.run([*paper.setup, *submission.cells], paper.tasks, deadline)
        failures = self._first.failures
        if again := [task for task in paper.tasks if self._deserves_another(task, verdicts[task.id])]:
            later = self._second.run([*paper.setup, *self._rearranged()], again, deadline, retry=True)
            verdicts |= {task: verdict for task, verdict in later.items() if verdict.status in ("right", "wrong")}
        rows = []
        for task in paper.tasks:
            status, message = self._explained(task, verdicts[task.id])
            if self._confined and any(error in message for error in _REFUSED):
                message += f"\n{_WHY_REFUSED}"
            points = task.points if status == "right" else 0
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
        return cell.code in self._first.fatal or self._first.failures.get(cell, "").startswith(_LACKING)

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
