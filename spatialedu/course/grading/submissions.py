"""The submissions of one run: each file with its sheet, its student and what came with it."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from spatialedu.course import copying, library
from spatialedu.course.folder import PROGRESS_NOTEBOOK
from spatialedu.course.grading import companions, files, platforms, students
from spatialedu.course.grading.files import File, UnreadableError
from spatialedu.course.grading.ordering import Cell
from spatialedu.course.grading.places import Parts, Place
from spatialedu.course.grading.reading import Answers, NoAnswersError, Reader
from spatialedu.course.grading.rosters import Roster
from spatialedu.course.material import HANDOUT, Course, is_course_folder


@dataclass
class Submission:
    """The sheet that a file answers and its code, or the problem with it."""

    label: str
    student: str = ""
    sheet: str = ""
    cells: list[Cell] = field(default_factory=list)
    is_solutions: bool = False
    problem: str = ""
    #: What the same student handed in beside the notebook, by relative POSIX path.
    companions: Mapping[str, bytes] = field(default_factory=dict)
    #: From the roster. It is empty without one, or if the file is not one student's on it.
    student_id: str = ""
    notes: list[str] = field(default_factory=list)
    place: Place = field(default_factory=lambda: Place((), 0, 0))


@dataclass(frozen=True)
class Term:
    """What else tells whose a file is: the files of earlier runs, and the roster."""

    earlier: Sequence[Place] = ()
    roster: Roster | None = None


@dataclass
class _Found:
    file: File
    answers: Answers = field(default_factory=Answers)
    problem: str = ""
    beside: bool = False


def _read(file: File, reader: Reader) -> _Found:
    try:
        return _Found(file, reader.read(file))
    except UnreadableError as error:
        return _Found(file, problem=str(error), beside=isinstance(error, NoAnswersError) and not file.named)


def _limited(read: Iterable[_Found], only: Collection[str], term: Term) -> Iterator[_Found]:
    """A notebook for another sheet counts as any other file, unless an earlier run has marked it."""
    marked = {(place.parts, place.sheet) for place in term.earlier}
    for one in read:
        sheet = one.answers.sheet
        if not only or not sheet or sheet in only:
            yield one
        elif (one.file.parts, sheet) not in marked:
            yield _Found(one.file, problem=f"This is sheet {sheet}, and not {' or '.join(only)}.", beside=True)


def _root(found: Sequence[_Found]) -> Parts:
    """The folder that holds all notebooks. A single one says too little, so then the other files count too."""
    notebooks = [one for one in found if not one.beside]
    folders = [list(one.file.parts[:-1]) for one in (notebooks if len(notebooks) > 1 else found)]
    return tuple(os.path.commonprefix(folders))  # noqa: RUF071, as these are lists of names


def _course_folders(found: Sequence[_Found]) -> set[Parts]:
    """A zip or an upload may have lost the hidden files, so these are known by what lies in them."""
    paths = [one.file.parts for one in found]
    folders = {parts[:-1] for parts in paths if parts[-1] in (HANDOUT, PROGRESS_NOTEBOOK.name)}
    folders |= {parts[:-2] for parts in paths if parts[-2] == "lectures"}
    above_sheets = {parts[:-2] for parts in paths if parts[-2] in library.KINDS}
    return folders | {folder for folder in above_sheets if is_course_folder(Path(*folder))}


def _submission(one: _Found, root: Parts, course_folders: set[Parts]) -> Submission:
    parts = one.file.parts
    answers = one.answers
    code = "\0".join(cell.code for cell in answers.cells)
    place = Place(
        parts,
        given=one.file.given,
        root=len(os.path.commonprefix([list(root), list(parts)])),  # noqa: RUF071
        notebook=answers.notebook,
        digest=copying.digest(code.encode("utf-8", "backslashreplace")) if answers.sheet else "",
        beside=one.beside,
        in_course=parts[-2] in library.KINDS and parts[:-2] in course_folders,
    )
    return Submission(
        one.file.label,
        sheet=answers.sheet,
        cells=answers.cells,
        is_solutions=answers.is_solutions,
        problem=one.problem,
        notes=answers.notes,
        place=place,
    )


def _name_students(found: Sequence[Submission], term: Term) -> None:
    current = {(one.place.parts, sheet) for one in found for sheet in (one.sheet, "")}
    earlier = [place for place in term.earlier if (place.parts, place.sheet) not in current]
    named = students.identify([*(one.place for one in found), *earlier], term.roster)
    for submission, student in zip(found, named, strict=False):
        submission.student = student.name
        submission.student_id = student.id


def collect(
    paths: Sequence[Path],
    course: Course,
    ignored: Collection[Path] = (),
    term: Term | None = None,
    only: Collection[str] = (),
) -> list[Submission]:
    """Every notebook, and every other file of a student who has handed in none. Without notebooks, nothing."""
    reader = Reader(course)
    term = term or Term()
    read = list(_limited((_read(file, reader) for file in files.find(paths, ignored)), only, term))
    if all(one.beside for one in read):
        return []
    root = _root(read)
    course_folders = _course_folders(read)
    found = [_submission(one, root, course_folders) for one in read]
    _name_students(found, term)
    accompanying = companions.attach(list(zip((one.file for one in read), found, strict=True)), paths, ignored)
    unneeded = accompanying | platforms.indexes([one.place for one in found])
    answered = {one.student for one in found if not one.place.beside}
    return [one for one in found if not (one.place.beside and (one.student in answered or one.place.parts in unneeded))]
