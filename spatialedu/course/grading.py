"""Grading a notebook: run its code in a new kernel, then run the packaged checks on what it defined."""

import ast
import csv
import json
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple, TextIO

from spatialedu.course import library, submissions
from spatialedu.course._kernel import Kernel, KernelLostError
from spatialedu.course.checks import tasks_of
from spatialedu.course.submissions import Submission, UnreadableError
from spatialedu.course.tasks import Outcome, Task, check_seed

# A cell of nothing but these calls earns nothing, and would only repeat an endless loop.
_FEEDBACK_LINE = re.compile(r"\s*(#.*)?|sheet\.(check|hint|solution|score)\([\w\"', -]*\)\s*(#.*)?")
_REPORT = "__import__('importlib').import_module('spatialedu.course.sheets').report({!r}, {!r}, globals())"


class Row(NamedTuple):
    """One line of the gradebook. An unreadable file has one row, with no task."""

    submission: str
    notebook: str
    task: str
    points: int
    max_points: int
    status: str
    message: str


class _Run:
    """One submission. When code hangs or kills the kernel, a new kernel goes on without that code."""

    def __init__(self, submission: Submission, timeout: float) -> None:
        self._sheet, self._timeout = submission.sheet, timeout
        self._cells = [code for code in submission.cells if not all(map(_FEEDBACK_LINE.fullmatch, code.splitlines()))]
        self._failures: dict[int, str] = {}
        self._fatal: set[int] = set()
        self._outcomes: dict[str, Outcome] = {}

    def outcomes(self) -> list[Outcome]:
        tasks = tasks_of(self._sheet)
        while len(self._outcomes) < len(tasks):
            with (
                tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
                closing(Kernel(Path(scratch), self._timeout)) as kernel,
            ):
                if self._run_cells(kernel):
                    self._check(kernel, tasks[len(self._outcomes) :])
        return list(self._outcomes.values())

    @property
    def _first_failure(self) -> str:
        """Often the cause of the others, as when an import fails."""
        return self._failures[min(self._failures)]

    def _run_cells(self, kernel: Kernel) -> bool:
        for index, code in enumerate(self._cells):
            if index in self._fatal:
                continue
            try:
                reply = kernel.execute(code)
            except KernelLostError as lost:
                self._fatal.add(index)
                self._failures[index] = str(lost)
                return False
            if reply["status"] == "error" and reply["ename"] != "NotImplementedError":
                self._failures[index] = f"raised {reply['ename']}: {reply['evalue']}"
        return True

    def _check(self, kernel: Kernel, tasks: list[Task]) -> None:
        for task in tasks:
            try:
                reply = kernel.execute("", outcome=_REPORT.format(self._sheet, task.id))
            except KernelLostError as lost:
                self._outcomes[task.id] = Outcome(task.id, "error", task.points, f"Your code {lost}.")
                return
            self._outcomes[task.id] = self._interpret(task, reply.get("user_expressions", {}).get("outcome", {}))

    def _interpret(self, task: Task, result: dict) -> Outcome:
        try:
            found = json.loads(ast.literal_eval(result["data"]["text/plain"]))
        except (KeyError, ValueError, SyntaxError):
            return Outcome(
                task.id, "error", task.points, f"The check could not run: {result.get('evalue', 'no reply')}"
            )
        if found["status"] == "not attempted":
            defines = re.compile(rf"^(def\s+)?({'|'.join(task.names)})\b", re.MULTILINE)
            for index, failure in self._failures.items():
                if defines.search(self._cells[index]):
                    cause = "" if failure == self._first_failure else f"\nBefore that, a cell {self._first_failure}"
                    return Outcome(task.id, "error", task.points, f"A cell with this answer {failure}{cause}")
        if found["status"] == "error" and self._failures and found["message"].startswith("NameError"):
            found["message"] = f"An earlier cell {self._first_failure}\n{found['message']}"
        return Outcome(task.id, found["status"], task.points, found["message"])


def grade(paths: Iterable[Path], timeout: float = 60) -> Iterator[list[Row]]:
    """The rows of each notebook in turn. Folders are searched, and the lectures in them passed over.

    This runs the students' code with your rights. It is not a sandbox.

    Parameters
    ----------
    paths : notebooks and folders
    timeout : float
        Seconds allowed for one cell or one check.
    """
    check_seed()  # a bad setting should stop the run, not fail every student
    for path, named in submissions.find(map(Path, paths)):
        try:
            submission = submissions.read(path)
            if submission.is_lecture and named:
                raise UnreadableError("This is a lecture. Its exercises are a notebook of their own.")
        except UnreadableError as error:
            yield [Row(path.as_posix(), "", "", 0, 0, "unreadable", str(error))]
            continue
        if not submission.is_lecture:
            name = library.solutions_of(submission.sheet).stem
            outcomes = _Run(submission, timeout).outcomes()
            yield [Row(path.as_posix(), name, o.task, o.points, o.max_points, o.status, o.message) for o in outcomes]


def write_csv(rows: Iterable[Row], file: TextIO) -> None:
    """Write a gradebook. A text that a spreadsheet would take for a formula gets an apostrophe in front."""
    writer = csv.writer(file)
    writer.writerow(Row._fields)
    for row in rows:
        writer.writerow(f"'{x}" if isinstance(x, str) and x.lstrip().startswith(tuple("=+-@")) else x for x in row)
