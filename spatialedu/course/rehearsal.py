"""Trying an instructor's sheets before the students do."""

import os
import re
import tempfile
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from spatialedu.course import auditing, authoring, building, copying, grading, library
from spatialedu.course.copying import FolderError
from spatialedu.course.grading import confinement
from spatialedu.course.grading.results import Marked
from spatialedu.course.material import Course

_WHAT_STUDENTS_HAVE = "Of the course's files, a sheet and its checks can read only those in ../data."
_SHUT_OUT = re.compile(r"(FileNotFound|Permission|Connection|URL|OS)Error|gaierror")
_ABOUT_CONFINEMENT = (
    "The sheets ran confined, as in grading, with no network. If they have to reach further, add --trust, "
    "here and when you grade."
)


@dataclass
class Rehearsal:
    """The sheets that were tried, and a sentence for each fault."""

    numbers: list[str]
    faults: list[str] = field(default_factory=list)


def _code_of(path: Path) -> list[str]:
    with authoring.working_on(path, "built"):
        return library.code_of(library.read(path))


def _is_changed(course: Course, number: str) -> bool:
    solutions, packaged = course.notebook("solutions", number), Course().notebook("solutions", number)
    if solutions is None:
        return False
    return number in course.own_checks() or packaged is None or _code_of(solutions) != _code_of(packaged)


def rehearse(folder: str | os.PathLike[str], only: Collection[str] = (), trust: bool = False) -> Rehearsal:
    """Grade the solutions and the blank sheet wherever they differ from the package's, and audit their checks.

    The code is the instructor's own, so it needs no confinement. Unless `trust` is set it gets it where the system
    has it, because a check that works only without would cost a class its marks.
    """
    course = Course.at(folder)
    numbers = [number for number in authoring.chosen(course, only) if _is_changed(course, number)]
    if not numbers:
        return Rehearsal([])
    with tempfile.TemporaryDirectory(prefix="spatialedu-") as scratch:
        stage = Course(Path(scratch, "course").resolve())
        course.stage(stage.root, "exercises", numbers)
        handed_in = []
        for path, notebook in authoring.solved_sheets(course, numbers):
            blank = building.exercise_from(notebook).encode()
            copying.write(stage.root / "exercises" / path.name, blank)
            for kind, content in ("solutions", building.text_of(notebook).encode()), ("exercises", blank):
                handed_in.append(Path(scratch, kind, path.name))
                copying.write(handed_in[-1], content)
        if faults := list(_faults_in_loading(stage)):
            return Rehearsal(numbers, faults)
        for path in stage.own_checks().values():
            path.write_bytes(path.read_bytes() + auditing.SWITCH)
        return Rehearsal(numbers, _faults(stage, handed_in, trust or bool(confinement.obstacle())))


def _faults_in_loading(stage: Course) -> Iterator[str]:
    """Checks that load in the instructor's folder may need a file that students will not have."""
    for number, path in stage.own_checks().items():
        try:
            stage.tasks(number)
        except FolderError as error:
            cause = str(error).replace(str(path), f"In a student's folder, checks/{path.name}")
            yield from (cause, _WHAT_STUDENTS_HAVE)


def _faults(stage: Course, handed_in: Sequence[Path], trust: bool) -> list[str]:
    try:
        results = list(grading.grade_all(handed_in, course=stage.root, trust=trust))
    except OSError as error:  # no kernel could load the checks
        faults = [str(error)]
    else:
        faults = list(dict.fromkeys(fault for marked in results for fault in _faults_of(marked)))
    if any(map(_SHUT_OUT.search, faults)):
        faults += [_WHAT_STUDENTS_HAVE] if trust else [_WHAT_STUDENTS_HAVE, _ABOUT_CONFINEMENT]
    return faults


def _faults_of(marked: Marked) -> Iterator[str]:
    path = Path(marked.submission)
    name = f"{path.parent.name}/{path.name}"
    wanted = "right" if path.parent.name == "solutions" else "not attempted"
    for row in marked.rows:
        if row.status == "check failed":
            cause = row.message.partition("\n")[2]
            yield f"checks/{library.number_of(path)}.py: the check of {row.task} is at fault. {cause}"
        elif row.status != wanted:
            yield f'{name}: {row.task} is "{row.status}" and should be "{wanted}". {row.message}'.strip()
    for _, failure in marked.failures:
        yield f"{name}: a cell {failure}"
