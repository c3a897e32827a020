"""Trying an instructor's sheets before the students do."""

import os
import tempfile
from collections.abc import Collection
from pathlib import Path

from spatialedu.course import authoring, building, copying, grading, library
from spatialedu.course.material import Course


def _code_of(path: Path) -> list[str]:
    return library.code_of(library.read(path))


def _is_changed(course: Course, number: str) -> bool:
    solutions, packaged = course.notebook("solutions", number), Course().notebook("solutions", number)
    if solutions is None:
        return False
    return number in course.own_checks() or packaged is None or _code_of(solutions) != _code_of(packaged)


def rehearse(folder: str | os.PathLike[str], only: Collection[str] = ()) -> tuple[list[str], list[str]]:
    """Grade the solutions and the blank sheet wherever they differ from the package's.

    Returns those sheets' numbers, and a sentence for each fault.
    """
    course, faults = Course.at(folder), []
    numbers = [number for number in authoring.chosen(course, only) if _is_changed(course, number)]
    with tempfile.TemporaryDirectory(prefix="spatialedu-") as scratch:
        for path, notebook in authoring.solved_sheets(course, numbers):
            copying.write(Path(scratch, "solutions", path.name), building.text_of(notebook).encode())
            copying.write(Path(scratch, "exercises", path.name), building.exercise_from(notebook).encode())
        for marked in grading.grade_all([scratch], course=folder):
            name = Path(marked.submission).relative_to(scratch).as_posix()
            wanted = "right" if name.startswith("solutions") else "not attempted"
            for row in marked.rows:
                if row.status != wanted:
                    faults.append(
                        f'{name}: {row.task} is "{row.status}" and should be "{wanted}". {row.message}'.strip()
                    )
            faults += [f"{name}: a cell {failure}" for _, failure in marked.failures]
    return numbers, faults
