"""A course's notebooks and checks: those of the package, or those in an instructor's or a student's folder."""

import os
import shutil
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Self

from spatialedu.core import validate
from spatialedu.course import check_files, checks, copying, library
from spatialedu.course.copying import FolderError
from spatialedu.course.tasks import Task, TaskList

MANIFEST = Path(".spatialedu", "manifest.json")
#: Marks an instructor's selection. It is not hidden, because hidden files get lost in uploads.
HANDOUT = "handout.json"


def is_course_folder(folder: Path) -> bool:
    return os.path.isfile(folder / MANIFEST) or os.path.isfile(folder / HANDOUT)  # noqa: PTH113, as these never raise


def is_plain_name(name: object) -> bool:
    """Whether a path with slashes stays inside the folder that it starts from, on any system, and is not hidden."""
    if not isinstance(name, str) or PureWindowsPath(name).anchor or "\\" in name:
        return False
    return not any(part.startswith(".") for part in name.split("/"))


def packaged_tasks(number: str, without: str = "") -> TaskList:
    """A sheet's tasks as the package has them, to add to in ``checks/<number>.py``.

    `without` lists, separated by spaces, the ids to leave out.

    >>> [task.id for task in packaged_tasks("0", without="kinds-of-data odd-county-out")]
    ['grid-pairs', 'neighbour-mean', 'variance-of-a-mean']
    """
    tasks = checks.tasks_of(validate.one_of("The sheet", str(number), checks.SHEETS))
    dropped = [validate.one_of("The task", id, [task.id for task in tasks]) for id in without.split()]
    return TaskList(task for task in tasks if task.id not in dropped)


@dataclass(frozen=True)
class Course:
    """What a folder holds, or the package if `folder` is None. Checks that a folder lacks come from the package."""

    folder: Path | None = None

    @classmethod
    def at(cls, folder: str | os.PathLike[str] | None) -> Self:
        if folder is None:
            return cls()
        root = Path(folder).expanduser().resolve()
        if not any((root / kind).is_dir() for kind in library.KINDS):
            raise FolderError(f"{folder} holds no course. Make one with: spatialedu init DIR --solutions")
        return cls(root)

    @classmethod
    def around(cls, place: Path) -> Self:
        """The course folder that a place lies in, or else the package."""
        place = place.resolve()
        return cls(next(filter(is_course_folder, (place, *place.parents)), None))

    @property
    def root(self) -> Path:
        """Where its notebooks' folders lie."""
        return self.folder or library.ROOT

    @property
    def is_handout(self) -> bool:
        return self.folder is not None and (self.folder / HANDOUT).is_file()

    def notebooks(self, kind: str) -> list[Path]:
        return library.notebooks(kind, self.folder)

    def notebook(self, kind: str, number: str) -> Path | None:
        """A section's notebook. Among copies, the shortest name is taken for the original."""
        found = [path for path in self.notebooks(kind) if library.number_of(path) == number]
        return min(found, key=lambda path: len(path.name), default=None)

    def own_checks(self) -> dict[str, Path]:
        return {path.stem: path for path in sorted(self.folder.glob("checks/*.py"))} if self.folder else {}

    def needs(self, numbers: Collection[str] | None = None) -> dict[str, Path]:
        """The files that its sheets need to run: the data, and the checks of these sheets or of all."""
        if self.folder is None:
            return {}
        own = [path for number, path in self.own_checks().items() if numbers is None or number in numbers]
        files = [*own, *sorted(self.folder.glob("data/**/*"))]
        named = {path.relative_to(self.folder).as_posix(): path for path in files if path.is_file()}
        return {name: path for name, path in named.items() if "/." not in name}

    def extras(self, numbers: Collection[str] | None = None) -> dict[str, Path]:
        """What it `needs`. A handout also has the files that its notebooks show, link to or read."""
        if self.folder is None:
            return {}
        listed = copying.read_record(self.folder / HANDOUT).get("linked")
        names = [name for name in listed if is_plain_name(name)] if isinstance(listed, list) else []
        return self.needs(numbers) | {name: self.folder / name for name in names if (self.folder / name).is_file()}

    def stage(self, scratch: Path, kind: str, numbers: Collection[str] | None = None) -> Path:
        """Make a scratch folder look like a handout of the course, and return where a notebook of this kind runs.

        It gets the course's own checks of the sheets with these `numbers`, or of all.
        """
        copying.write_record(scratch / HANDOUT)
        for name, path in self.needs(numbers).items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, scratch / name)
        (scratch / kind).mkdir()
        return scratch / kind

    def numbers(self) -> list[str]:
        """All sheets that it can check, in order."""
        return sorted({*checks.SHEETS, *self.own_checks()}, key=library.position_of)

    def tasks(self, number: str) -> list[Task]:
        path = self.own_checks().get(validate.one_of("The sheet", number, self.numbers()))
        return checks.tasks_of(number) if path is None else check_files.load(path)

    def solutions(self, number: str) -> Path | None:
        """The notebook with a sheet's solutions, unless they were withheld."""
        own = self.notebook("solutions", number)
        if own or self.is_handout or number in self.own_checks():
            return own
        return library.solutions_of(number)

    def handed_out(self) -> dict[str, str]:
        """The digests of the files that were laid out in the folder."""
        return copying.recorded_files(self.folder / MANIFEST) if self.folder else {}
