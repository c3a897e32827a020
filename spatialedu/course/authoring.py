"""An instructor's own version of the course: building its sheets, and handing it out."""

import itertools
import json
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spatialedu.course import building, copying, explanations, library, linking
from spatialedu.course.copying import Changes, FolderError
from spatialedu.course.folder import PROGRESS_NOTEBOOK, writing_to
from spatialedu.course.linking import Companions
from spatialedu.course.material import HANDOUT, MANIFEST, Course

_BUILT = MANIFEST.with_name("built.json")


@dataclass
class Written(Changes):
    """What was done. `faults` names each picture or link that will not work there, and `notes` what else to know."""

    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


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


def unnumbered(course: Course, kind: str) -> list[str]:
    """The notebooks that no command takes for part of the course."""
    paths = sorted(course.root.glob(f"{kind}/[!.]*.ipynb"))
    return [f"{kind}/{path.name}" for path in paths if not library.is_numbered(path)]


def naming_note(names: Collection[str]) -> list[str]:
    sentence = f"Left out, since a name has to begin with a number and a hyphen, as in 1.4-kriging: {', '.join(names)}"
    return [sentence] if names else []


@contextmanager
def working_on(path: Path, job: str) -> Iterator[None]:
    """What is wrong with a notebook becomes a `FolderError` that names it."""
    try:
        yield
    except json.JSONDecodeError as error:
        raise FolderError(f"{path} cannot be {job}. It is damaged, or is no notebook ({error}).") from None
    except (ValueError, KeyError, TypeError) as error:
        raise FolderError(f"{path} cannot be {job}. {error}") from None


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
        with working_on(path, "built"):
            notebook = library.read(path)
            building.stamp(notebook, number, own_checks=number in course.own_checks())
            building.compare_with_checks(notebook, course.tasks(number))
            building.without_answers(notebook)  # finds unmatched markers
            explanations.require_hidden(notebook)
        yield path, notebook


def _exercises(numbers: Collection[str], companions: Companions) -> dict[str, bytes]:
    files = {}
    for path, notebook in solved_sheets(companions.course, numbers):
        sheet = building.without_answers(notebook)
        files[f"exercises/{path.name}"] = building.text_of(sheet).encode()
        companions.add(path, sheet, "exercises")
    return files


def _as_they_are(kind: str, numbers: Collection[str], companions: Companions) -> dict[str, bytes]:
    files = {}
    for path in filter(None, (companions.course.notebook(kind, number) for number in numbers)):
        files[f"{kind}/{path.name}"] = path.read_bytes()
        with working_on(path, "read"):
            companions.add(path, library.read(path), kind)
    return files


def build(folder: str | os.PathLike[str]) -> Written:
    """Make a folder's exercises from its solutions. A sheet that somebody has worked in is kept."""
    course = Course.at(folder)
    companions = Companions(course, course.needs())
    with writing_to(folder, "build the sheets") as root:
        files = _exercises(chosen(course), companions)
        # A picture beside the solutions has to lie beside the sheet too.
        files |= {name: path.read_bytes() for name, path in companions.files.items() if path != course.root / name}
        changes = copying.synchronise(root, files, _BUILT, course.handed_out(), prune=True)
    return Written(**vars(changes), faults=companions.faults, notes=naming_note(unnumbered(course, "solutions")))


def released(course: Course, solved: Collection[str]) -> list[str]:
    """The sections whose solutions are asked for."""
    numbers = []
    for name in solved:
        found = [number for number in chosen(course, [name]) if course.notebook("solutions", number)]
        if not found:
            raise FolderError(f"Section {name} has no solutions to hand out.")
        numbers += found
    return numbers


def _notes_on(companions: Companions) -> list[str]:
    """Say which files go along, since one may be private, and which stay behind though they may be needed."""
    course = companions.course
    notes = [f"With the notebooks go: {', '.join(sorted(companions.files))}"] if companions.files else []
    unused = linking.files_in(course, "lectures").keys() - companions.files.keys()
    if unused:
        of_all_lectures = Companions(course, companions.public)
        for path in course.notebooks("lectures"):
            with suppress(FolderError), working_on(path, "read"):  # a damaged lecture of a later week can wait
                of_all_lectures.add(path, library.read(path), "lectures")
        unused -= of_all_lectures.files.keys()
    nameless = [name for name in unnumbered(course, "lectures") if name in unused]
    if others := sorted(unused.difference(nameless)):
        notes.append(f"Left out, since no lecture names them: {', '.join(others)}")
    return notes + naming_note([*nameless, *unnumbered(course, "solutions")])


def _require_own_folder(root: Path, source: Course, files: Collection[str]) -> None:
    if root.resolve() == source.folder or ((root / MANIFEST).exists() and not Course(root).is_handout):
        raise FolderError(f"{root} is a course folder. The handout needs a folder of its own.")
    ours = Course(root).handed_out()
    for path in Course(root).notebooks("solutions"):
        name = f"solutions/{path.name}"
        if name not in files and ours.get(name) != copying.digest(path.read_bytes()):
            raise FolderError(f"{path} would be handed out too. Choose another folder, or name it with --solved.")


def hand_out(
    folder: str | os.PathLike[str],
    course: str | os.PathLike[str] | None = None,
    only: Collection[str] = (),
    solved: Collection[str] = (),
) -> Written:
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
        Those whose solutions are to be included after all, whether or not they are among `only`.
    """
    source = Course.at(course)
    numbers = chosen(source, only)
    with_solutions = released(source, solved)
    needs = source.needs([*numbers, *with_solutions])
    companions = Companions(source, needs)
    files = _exercises(numbers, companions)
    files |= _as_they_are("lectures", numbers, companions)
    files |= _as_they_are("solutions", with_solutions, companions)
    notes = _notes_on(companions)
    linked = companions.contents()
    for name, content in list(linked.items()):
        if name.startswith("solutions/"):  # sheet.solution shows an explanation, with its pictures, on the sheet
            linked.setdefault(name.replace("solutions/", "exercises/", 1), content)
    files |= linked | {name: path.read_bytes() for name, path in needs.items()}
    files[HANDOUT] = copying.as_record(linked=sorted(linked)) if linked else copying.as_record()
    files[PROGRESS_NOTEBOOK.name] = PROGRESS_NOTEBOOK.read_bytes()
    with writing_to(folder, "write the handout") as root:
        _require_own_folder(root, source, files)
        changes = copying.synchronise(root, files, MANIFEST, prune=True)
    return Written(**vars(changes), faults=companions.faults, notes=notes)
