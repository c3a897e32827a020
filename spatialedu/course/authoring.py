"""An instructor's own version of the course: building its sheets, and handing it out."""

import itertools
import os
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from spatialedu.course import building, copying, library
from spatialedu.course.copying import Changes, FolderError
from spatialedu.course.folder import PROGRESS_NOTEBOOK, writing_to
from spatialedu.course.material import HANDOUT, MANIFEST, Course

_BUILT = MANIFEST.with_name("built.json")


def chosen(course: Course, only: Collection[str] = ()) -> list[str]:
    """The course's sections, or those that `only` names. "3" stands for all of chapter 3."""
    numbers = list({library.number_of(path): 0 for kind in library.KINDS for path in course.notebooks(kind)})
    for name in only:
        if not any(name in (number, number.partition(".")[0]) for number in numbers):
            raise FolderError(f"The course has no section {name}. It has {', '.join(numbers)}.")
    kept = [number for number in numbers if not only or number in only or number.partition(".")[0] in only]
    for kind in "lectures", "solutions":
        for number, paths in itertools.groupby(course.notebooks(kind), library.number_of):
            if len(names := [path.name for path in paths]) > 1 and number in kept:
                raise FolderError(
                    f"In {kind}, {' and '.join(names)} have the same number. Rename one, or move it away."
                )
    return sorted(kept, key=library.position_of)


def solved_sheets(course: Course, numbers: Collection[str]) -> Iterator[tuple[Path, dict[str, Any]]]:
    """The solutions notebooks of these sections, each stamped with its sheet and seen to match its checks."""
    for number in numbers:
        path = course.notebook("solutions", number)
        if path is None:
            if course.notebook("exercises", number):
                raise FolderError(f"Sheet {number} has no solutions. Run: spatialedu init {course.folder} --solutions")
            continue
        if number not in course.numbers():
            raise FolderError(f"{path} has no checks. Write them in checks/{number}.py.")
        try:
            notebook = library.read(path)
            building.stamp(notebook, number, own_checks=number in course.own_checks())
            building.compare_with_checks(notebook, course.tasks(number))
            building.without_answers(notebook)  # finds unmatched markers
        except (ValueError, KeyError, TypeError) as error:
            raise FolderError(f"{path} cannot be built. {error}") from None
        yield path, notebook


def _exercises(course: Course, numbers: Collection[str]) -> dict[str, bytes]:
    sheets = solved_sheets(course, numbers)
    return {f"exercises/{path.name}": building.exercise_from(notebook).encode() for path, notebook in sheets}


def build(folder: str | os.PathLike[str]) -> Changes:
    """Make a folder's exercises from its solutions. A sheet that somebody has worked in is kept."""
    course = Course.at(folder)
    with writing_to(folder, "build the sheets") as root:
        return copying.synchronise(root, _exercises(course, chosen(course)), _BUILT, course.handed_out(), prune=True)


def hand_out(
    folder: str | os.PathLike[str],
    course: str | os.PathLike[str] | None = None,
    only: Collection[str] = (),
    solved: Collection[str] = (),
) -> Changes:
    """Write a copy of a course for students, with newly built sheets and no solutions.

    Parameters
    ----------
    folder : path
        Where the copy goes. An earlier copy there is brought up to date, and loses what is no longer chosen.
    course : path, optional
        An instructor's folder. The default is the packaged course.
    only : sections such as "1.1", or chapters such as "3"
        The default is all.
    solved : sections or chapters
        Those whose solutions are to be included after all.
    """
    source = Course.at(course)
    numbers = chosen(source, only)
    released = [number for number in chosen(source, solved) if number in numbers] if solved else []
    files = {HANDOUT: copying.as_record(), **_exercises(source, numbers)}
    for kind, wanted in ("lectures", numbers), ("solutions", released):
        paths = filter(None, (source.notebook(kind, number) for number in wanted))
        files |= {f"{kind}/{path.name}": path.read_bytes() for path in paths}
    files |= {name: path.read_bytes() for name, path in source.extras(numbers).items()}
    files[PROGRESS_NOTEBOOK.name] = PROGRESS_NOTEBOOK.read_bytes()
    with writing_to(folder, "write the handout") as root:
        if root.resolve() == source.folder or ((root / MANIFEST).exists() and not Course(root).is_handout):
            raise FolderError(f"{root} is a course folder. The handout needs a folder of its own.")
        ours = Course(root).handed_out()
        for path in Course(root).notebooks("solutions"):
            name = f"solutions/{path.name}"
            if name not in files and ours.get(name) != copying.digest(path.read_bytes()):
                raise FolderError(f"{path} would be handed out too. Choose another folder, or name it with --solved.")
        return copying.synchronise(root, files, MANIFEST, prune=True)
