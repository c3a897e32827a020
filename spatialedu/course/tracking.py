"""What a student has solved, and what to do next."""

import contextlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from html import escape
from pathlib import Path
from typing import Literal, TypeAlias
from urllib.parse import quote

from spatialedu.core.results import Result
from spatialedu.course import copying, library
from spatialedu.course.copying import FolderError
from spatialedu.course.material import MANIFEST, Course
from spatialedu.course.tasks import Outcome
from spatialedu.course.updating.cells import Json, NotANotebookError, Notebook
from spatialedu.course.updating.files import most_worked_in, replace_if_unchanged, sheets_in

State: TypeAlias = Literal["solved", "tried", "open"]

_RECORDS = MANIFEST.with_name("progress")
_SECONDS_TO_WAIT = 10
_SIGNS = {"solved": ("●", "#009e73"), "tried": ("◐", "#e69f00"), "open": ("○", "#888888")}


def _record_of(folder: Path, number: str, task: str) -> Path:
    # A file for each task: kernels that check at the same time then cannot undo each other's entries.
    return folder / _RECORDS / number / f"{task}.json"


def has_begun(folder: Path) -> bool:
    return (folder / _RECORDS).is_dir()


def note(folder: Path, number: str, outcome: Outcome) -> None:
    """Keep the outcome of a check. A task that was solved once stays solved."""
    if outcome.status == "not attempted":
        return
    path = _record_of(folder, number, outcome.task)
    # In a read-only folder, checking still has to work.
    with contextlib.suppress(OSError, FolderError), copying.locked(path, _SECONDS_TO_WAIT):
        if not copying.read_record(path).get("solved"):
            copying.write_record(path, solved=bool(outcome), time=datetime.now(UTC).isoformat())


@dataclass(frozen=True)
class Section:
    """One sheet: the state of each task, and the points earned."""

    number: str
    title: str
    lecture: Path | None
    exercises: Path
    tasks: dict[str, State]
    points: int
    max_points: int
    last_worked: str

    @property
    def unsolved(self) -> list[str]:
        return [task for task, state in self.tasks.items() if state != "solved"]


@dataclass(frozen=True, repr=False)
class Progress(Result):
    """The sections of a course folder, in order."""

    sections: list[Section]

    @property
    def points(self) -> int:
        return sum(section.points for section in self.sections)

    @property
    def max_points(self) -> int:
        return sum(section.max_points for section in self.sections)

    @property
    def next(self) -> Section | None:
        """The first unfinished section from the one last worked on, so that what was skipped comes last."""
        latest = max(range(len(self.sections)), key=lambda k: self.sections[k].last_worked, default=0)
        return next((s for s in self.sections[latest:] + self.sections[:latest] if s.unsolved), None)

    def _title(self) -> str:
        states = [state for section in self.sections for state in section.tasks.values()]
        return f"{states.count('solved')} of {len(states)} tasks solved, {self.points} of {self.max_points} points"

    def _date(self) -> str:
        """A table that is saved in a notebook has to say how far it goes."""
        try:
            last = datetime.fromisoformat(max(section.last_worked for section in self.sections)).astimezone()
        except ValueError:
            return "This table was made before any task was checked."
        return f"This table counts your work up to {last.day} {last:%B %Y, %H:%M %Z}."

    def _advice(self, show: Callable[[str, Path], str]) -> str:
        if (section := self.next) is None:
            return "Every task is solved."
        sheet = show(f"sheet {section.number}", section.exercises)
        if section.lecture and not section.last_worked:
            return f"Next: read {show(f'lecture {section.number}, {section.title}', section.lecture)}, then do {sheet}."
        task = section.unsolved[0]
        stuck = f' If you are stuck, run sheet.hint("{task}").' if section.tasks[task] == "tried" else ""
        return f"Next: the task {task} on {sheet}.{stuck}"

    def _rows(self) -> list[tuple[str, ...]]:
        return [
            (s.number, f"{len(s.tasks) - len(s.unsolved)} of {len(s.tasks)} solved", s.title) for s in self.sections
        ]

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{self._advice(lambda words, _: words)}"

    def _repr_html_(self) -> str:
        # JupyterLab resolves a link from the notebook's folder, which is where its kernel runs.
        return self._html(Path())

    def _html(self, place: Path) -> str:
        link = partial(_link, place)

        def sign(state: State, words: str) -> str:
            return f'<span title="{escape(words)}" style="color:{_SIGNS[state][1]}">{_SIGNS[state][0]}</span>'

        def row(s: Section) -> str:
            signs = " ".join(sign(state, f"{task}: {state}") for task, state in s.tasks.items())
            left = ", ".join(s.unsolved) if s.last_worked else ""
            title = link(s.title, s.lecture) if s.lecture else escape(s.title)
            whole = escape(s.number), title, link("sheet", s.exercises), signs, f"{s.points}/{s.max_points}"
            cells = "".join(f'<td style="text-align:left;white-space:nowrap">{cell}</td>' for cell in whole)
            return f'<tr>{cells}<td style="text-align:left">{escape(left)}</td></tr>'

        names = "", "Lecture", "", "Tasks", "Points", "Still to solve"
        head = "".join(f'<th style="text-align:left">{name}</th>' for name in names)
        key = " &nbsp; ".join(f"{sign(state, state)} {state}" for state in ("solved", "tried", "open"))
        table = f'<table style="margin:0;table-layout:auto"><tr>{head}</tr>{"".join(map(row, self.sections))}</table>'
        date = f"{self._date()} To count later work, run its cell again."
        return f"<h3>{self._title()}</h3><p><em>{date}</em></p><p>{self._advice(link)}</p><p>{key}</p>{table}"


def _link(place: Path, words: str, path: Path) -> str:
    try:
        return f'<a href="{quote(Path(os.path.relpath(path, place)).as_posix())}">{escape(words)}</a>'
    except ValueError:  # on another drive
        return escape(words)


def _section(course: Course, folder: Path, number: str, exercises: Path) -> Section:
    tasks, lecture = course.tasks(number), course.notebook("lectures", number)
    records = {task.id: copying.read_record(_record_of(folder, number, task.id)) for task in tasks}
    states: dict[str, State] = {
        task: "solved" if record.get("solved") else "tried" if record else "open" for task, record in records.items()
    }
    points = sum(task.points for task in tasks if states[task.id] == "solved")
    latest = max(str(record.get("time", "")) for record in records.values())
    title = library.title_of(lecture or exercises)
    return Section(number, title, lecture, exercises, states, points, sum(task.points for task in tasks), latest)


def progress(folder: str | os.PathLike[str] = ".") -> Progress:
    """What has been solved in a course folder, by default the one that this notebook is in."""
    course = Course.around(Path(folder).expanduser())
    if course.folder is None:
        raise FolderError(
            f"{Path(folder).expanduser().resolve()} is in no course folder. Make one with: spatialedu lab"
        )
    copies = sheets_in(course.folder)
    sections = []
    for number in course.numbers():
        if number in copies:
            sheet: Path | None = most_worked_in(course.folder, number, copies[number])
        else:  # a file that cannot be read still has its number
            sheet = course.notebook("exercises", number)
        if sheet:
            sections.append(_section(course, course.folder, number, sheet))
    return Progress(sections)


def refresh(notebook: Path) -> None:
    """Store the present table in a folder's progress notebook, so that it opens on that. Hold the manifest's lock."""
    with contextlib.suppress(OSError, NotANotebookError):
        content = notebook.read_bytes()
        stored = Notebook.of(content)
        cells = [cell.json for cell in stored.cells if cell.kind == "code" and "course.progress()" in cell.text]
        if not has_begun(notebook.parent) and not any(cell.get("outputs") for cell in cells):
            return
        outputs = _as_outputs(notebook.parent.resolve())
        if any(cell.get("outputs") != outputs for cell in cells):
            for cell in cells:
                cell.update(outputs=outputs, execution_count=None)
            replace_if_unchanged(notebook, content, stored.content())


def _as_outputs(folder: Path) -> list[Json]:
    try:
        table = progress(folder)
    except FolderError:  # running the cell will say what is wrong
        return []
    data = {"text/html": [table._html(folder)], "text/plain": repr(table).splitlines(keepends=True)}
    return [{"output_type": "display_data", "data": data, "metadata": {}}]
