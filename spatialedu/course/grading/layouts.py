"""Which files belong together, by the names of their folders alone.

Files are one student's if their paths agree in every name that can be a person's. Whatever else might be one student's
stays apart and gets a note, because joining two students is the worse mistake.
"""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from spatialedu.course import library
from spatialedu.course.grading import places
from spatialedu.course.grading.places import Name, Parts, Place


@dataclass(frozen=True)
class Claim:
    """Files with one `key` are one student's. Two students with some `kin` in common may be the same.

    `names` are what to call the student, from the shortest to the most exact.
    """

    key: Hashable
    names: tuple[str, ...]
    kin: frozenset[Hashable] = frozenset()
    doubt: str = ""


def _path_of(names: Iterable[Name]) -> Parts:
    return tuple(name.text.casefold() for name in names)


@dataclass
class _File:
    """`names` tell its student from others, and the first `shown` of them lead to the student's own folder or file."""

    place: Place
    names: list[Name]
    shown: int = 0
    is_apart: bool = False

    @property
    def path(self) -> Parts:
        return _path_of(self.names)

    @property
    def home(self) -> Parts:
        return self.path[: self.shown]

    @property
    def above_root(self) -> int:
        return sum(name.position < self.place.root for name in self.names)

    @property
    def is_nameless(self) -> bool:
        return self.above_root == len(self.names)

    @property
    def has_own_file_name(self) -> bool:
        return bool(self.names) and self.names[-1].position == len(self.place.parts) - 1

    @property
    def has_named_folder(self) -> bool:
        return len(self.names) - self.has_own_file_name > self.above_root


def _grouped(pairs: Iterable[tuple[Hashable, _File]]) -> dict[Hashable, list[_File]]:
    groups = defaultdict(list)
    for key, file in pairs:
        groups[key].append(file)
    return dict(groups)


def _has_rivals(files: Iterable[_File]) -> bool:
    """Whether one sheet is answered under several names."""
    by_sheet = _grouped((file.place.sheet, file) for file in files if file.place.sheet)
    return any(len({file.path for file in same}) > 1 for same in by_sheet.values())


def _drop_names_in_course_folders(files: Sequence[_File]) -> None:
    """A student may rename a sheet. But an instructor may also collect a class in a course folder."""
    renamed = (file for file in files if file.place.in_course and file.has_own_file_name)
    for same_folder in _grouped((file.place.parts[:-2], file) for file in renamed).values():
        if same_folder[0].has_named_folder or not _has_rivals(same_folder):
            for file in same_folder:
                file.names.pop()


def _drop_names_of_sheets(files: Sequence[_File]) -> None:
    """A file name that folders side by side all use for one sheet, and for nothing else, is that sheet's name."""
    named = [file for file in files if file.has_own_file_name and file.has_named_folder and file.place.sheet]
    neighbours = _grouped(((file.path[:-1], file.place.sheet), file) for file in named)
    of_sheets = []
    for same_name in _grouped(((file.path[:-2], file.path[-1]), file) for file in named).values():
        is_shared = len({file.path for file in same_name}) > 1
        has_one_sheet = len({file.place.sheet for file in same_name}) == 1
        is_only_name = not any(_has_rivals(neighbours[file.path[:-1], file.place.sheet]) for file in same_name)
        if is_shared and has_one_sheet and is_only_name:
            of_sheets += same_name
    for file in of_sheets:
        file.names.pop()


def _may_be_two_peoples(one: _File, other: _File) -> bool:
    """Of two notebooks for one sheet with the same names. They are not if only a folder such as late/ parts them."""
    first, second = one.place, other.place
    pairs = enumerate(zip(first.parts, second.parts, strict=False))
    fork = next((position for position, (mine, theirs) in pairs if mine != theirs), None)
    if fork is None or (first.in_course and second.in_course and fork >= len(first.parts) - 2):
        return False
    if fork == len(first.parts) - 1 == len(second.parts) - 1:
        are_copies = places.without_copy_mark(first.plain(fork)) == places.without_copy_mark(second.plain(fork))
        has_own_folder = one.has_named_folder and one.names[-1].position >= first.given and not one.has_own_file_name
        return not (are_copies and has_own_folder)
    return all(any(name.position == fork for name in file.names) for file in (one, other))


def _is_laid_out(place: Place) -> bool:
    """Whether it lies where a course folder has it. Then the folder is one student's, whatever it is called."""
    has_its_name = place.plain(len(place.parts) - 1) == place.notebook
    return place.in_course or (place.parts[-2] in library.KINDS and has_its_name)


def _set_apart(files: Sequence[_File]) -> None:
    for same_path in _grouped((file.path, file) for file in files).values():
        if all(file.is_nameless for file in same_path):
            for file in same_path:
                file.is_apart = not _is_laid_out(file.place)
        for same_sheet in _grouped((file.place.sheet, file) for file in same_path if file.place.sheet).values():
            for one, other in itertools.combinations(same_sheet, 2):
                if _may_be_two_peoples(one, other):
                    one.is_apart = other.is_apart = True


def _find_homes(files: Sequence[_File]) -> None:
    """A folder with one notebook stands for its student, unless students are files where that folder lies."""
    paths = {file.path for file in files}
    below = defaultdict(set)
    for path in paths:
        for length in range(len(path) + 1):
            below[path[:length]].add(path)
    with_loose_files = {file.path[:-1] for file in files if file.has_own_file_name}
    for file in files:
        folder = file.path[:-1]
        is_alone = file.has_own_file_name and file.has_named_folder and len(below[folder]) == 1
        file.shown = len(folder) if is_alone and folder[:-1] not in with_loose_files else len(file.names)


def _weeks(files: Sequence[_File]) -> set[Hashable]:
    """The folders that hold a class's answers to sheets that no other such folder has."""
    folders = _grouped((file.home[:-1], file) for file in files if not file.is_nameless and not file.is_apart)
    sheets = {
        folder: {file.place.sheet for file in inside} - {""}
        for folder, inside in folders.items()
        if _has_rivals(inside)
    }
    weeks = {
        folder
        for folder, own in sheets.items()
        if not any(own & others for other, others in sheets.items() if other != folder)
    }
    # A week may have a single student so far: one of the class, with a sheet that no other folder of theirs has.
    members = {file.home[-1] for folder in weeks for file in folders[folder]}
    answers = Counter((name, sheet) for inside in folders.values() for name, sheet in _answers(inside))
    of_class = {sheet for own in sheets.values() for sheet in own}
    for folder in folders.keys() - sheets.keys():
        given = _answers(folders[folder])
        if all(name in members and answers[name, sheet] == 1 and sheet not in of_class for name, sheet in given):
            weeks.add(folder)
    return weeks if len(weeks) > 1 else set()


def _answers(files: Iterable[_File]) -> set[tuple[str, str]]:
    return {(file.home[-1], file.place.sheet) for file in files}


def _exact_names(place: Place) -> list[str]:
    """Ever longer ends of the path, from the folder of the run upwards."""
    parts = [*place.parts[:-1], place.plain(len(place.parts) - 1)]
    starts = range(min(place.root, len(parts) - 1), max(place.root - 3, 0), -1)
    paths = ["/".join(parts[start:]) for start in starts] or [parts[-1]]
    return [paths[0], f"{paths[0]} ({place.notebook})", *paths[1:]] if place.notebook else paths


def _claim_apart(file: _File, shared: set[Parts]) -> Claim:
    place = file.place
    names = tuple(_exact_names(place))
    key = place.parts, place.sheet
    if not file.is_nameless:
        return Claim(key, names, frozenset({file.path, places.compact(file.path[-1])}))
    has_folder = bool(file.names) and file.names[-1].position == len(place.parts) - 2
    if has_folder and file.path not in shared:
        return Claim(key, (file.names[-1].text, *names), frozenset({file.path, places.compact(file.path[-1])}))
    return Claim(key, names, doubt="its path names no student")


def _claim(file: _File, weeks: set[Hashable], shared: set[Parts]) -> Claim:
    """`shared` are the folders that students' own folders or files lie in."""
    if file.is_apart:
        return _claim_apart(file, shared)
    texts = [name.text for name in file.names[: file.shown]] or _exact_names(file.place)[:1]
    last = len(texts) - 1
    is_in_week = file.home[:-1] in weeks
    start = last if is_in_week else min(file.above_root, last)
    names = ["/".join(texts[first:]) for first in range(start, max(start - 3, -1), -1)]
    # Whatever shares a folder with it, or bears its name in another folder.
    kin = {file.path, places.compact(texts[last]), *(file.path[: length + 1] for length in range(start, last))}
    key = ("in every week", file.path[last:]) if is_in_week else file.path
    return Claim(key, (*names, *_exact_names(file.place)), frozenset(kin))


def _claim_beside(place: Place, homes: dict[Parts, Claim], shared: set[Parts]) -> Claim:
    """A file without answers goes with the student in whose folder it lies, or else with the rest of its folder."""
    file = _File(place, list(place.names))
    for length in range(len(file.names), -1, -1):
        if claim := homes.get(file.path[:length]):
            return claim
    own = (length for length in range(file.above_root + 1, len(file.names) + 1) if file.path[:length] not in shared)
    del file.names[next(own, len(file.names)) :]
    file.shown = len(file.names)
    file.is_apart = file.is_nameless
    claim = _claim(file, set(), shared | {file.path})
    return replace(claim, kin=frozenset())


def _numbered_by_week(files: Sequence[_File]) -> Iterator[tuple[Place, Hashable]]:
    """a_1 and a_2 may be one student's two weeks, unless they answer the same sheet."""
    named = (file for file in files if not file.is_nameless)
    for name, alike in _grouped((re.sub(r"[ _-]?\d{1,2}$", "", file.home[-1]), file) for file in named).items():
        if not _has_rivals(alike):
            yield from ((file.place, ("numbered", name)) for file in alike)


def _with_lone_students(found: Sequence[Place]) -> list[Place]:
    """A run with one student takes their folder for the class's. Another run may show that it is a student's."""
    students = {name.text.casefold() for place in found for name in place.names if name.position >= place.root}

    def corrected(place: Place) -> Place:
        last = place.names[-1] if place.names else None
        if last and place.given <= last.position < place.root and last.text.casefold() in students:
            return replace(place, root=last.position)
        return place

    return list(map(corrected, found))


def claims(found: Sequence[Place]) -> list[Claim]:
    """Whose each file is. The order of the files does not matter."""
    found = _with_lone_students(found)
    files = {place: _File(place, list(place.names)) for place in found if not place.beside}
    notebooks = list(files.values())
    _drop_names_in_course_folders(notebooks)
    _drop_names_of_sheets(notebooks)
    _set_apart(notebooks)
    _find_homes(notebooks)
    weeks = _weeks(notebooks)
    shared = {file.home[:length] for file in notebooks for length in range(len(file.home))}
    known = {place: _claim(file, weeks, shared) for place, file in files.items()}
    for place, trait in _numbered_by_week(notebooks):
        known[place] = replace(known[place], kin=known[place].kin | {trait})
    homes = {file.home: known[place] for place, file in files.items() if not file.is_apart}
    return [known.get(place) or _claim_beside(place, homes, shared) for place in found]
