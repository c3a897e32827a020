"""The files that a student handed in beside a notebook, such as a module that it imports."""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from spatialedu.course.grading import files, platforms
from spatialedu.course.grading.files import File, UnreadableError
from spatialedu.course.grading.places import Parts
from spatialedu.course.grading.platforms import Sender
from spatialedu.course.material import is_plain_name

if TYPE_CHECKING:
    from spatialedu.course.grading.submissions import Submission

#: For one notebook. The companions of a whole class are held in memory.
MAX_BYTES = 5_000_000
MAX_FILES = 200
# Canvas numbers a file that its sender has uploaded before.
_UPLOADED_AGAIN = re.compile(r"-\d+(?=\.\w+$)")


@dataclass(frozen=True)
class _Entry:
    """`path` is the file's without the platform's additions: an upload is a folder in it."""

    file: File
    submission: "Submission"
    path: Parts
    is_from_canvas: bool

    @classmethod
    def of(cls, file: File, submission: "Submission", sender: Sender | None) -> "_Entry":
        if sender is None:
            return cls(file, submission, file.parts, is_from_canvas=False)
        return cls(file, submission, (*sender.folder, sender.upload, *sender.path), sender.platform == "Canvas")


def _is_used(name: str, code: str) -> bool:
    """Whether code has the file's name in it, or imports it."""
    if name.rpartition("/")[2] in code:
        return True
    module = re.escape(name.removesuffix(".py").partition("/")[0])
    imports = rf"^\s*(from\s+{module}\b|import\s.*\b{module}\b)"
    return name.endswith(".py") and re.search(imports, code, re.MULTILINE) is not None


def _modules_beside(notebook: Path, ignored: Collection[Path], in_course: bool) -> dict[str, File]:
    """A notebook that is named alone may lie among anybody's files. Beside other notebooks, it gets none."""
    try:
        beside = sorted(path for path in notebook.parent.iterdir() if path.is_file() and path.resolve() not in ignored)
    except OSError:
        return {}
    if not in_course and sum(path.suffix.lower() == ".ipynb" for path in beside) > 1:
        return {}
    return {path.name: files.on_disk(path) for path in beside if path.suffix == ".py"}


def _offered(
    notebook: _Entry, beneath: Sequence[_Entry], ignored: Collection[Path]
) -> tuple[dict[str, File], dict[str, File]]:
    """By relative path: the student's own files, and those that are theirs if the notebook uses them."""
    student = notebook.submission.student
    is_only_student = all(one.submission.student == student for one in beneath if not one.submission.place.beside)
    own = {}
    unclaimed = {}
    for entry in beneath:
        name = "/".join(entry.path[len(notebook.path) - 1 :])
        if not entry.file.is_foreign:
            continue
        if entry.submission.student == student:
            own[name] = entry.file
            if entry.is_from_canvas:
                own.setdefault(_UPLOADED_AGAIN.sub("", name), entry.file)
        elif is_only_student and not entry.submission.student_id and notebook.path[:-1] == entry.path[:-1]:
            unclaimed[name] = entry.file
    if notebook.file.named and notebook.path == notebook.file.parts:
        unclaimed |= _modules_beside(Path(*notebook.file.parts), ignored, notebook.submission.place.in_course)
    return own, unclaimed


def _choose(submission: "Submission", own: dict[str, File], unclaimed: dict[str, File]) -> dict[str, File]:
    """As many as fit, beginning with those that the notebook uses."""
    code = "\n".join(cell.code for cell in submission.cells)
    used = {name for name in (*own, *unclaimed) if _is_used(name, code)}
    offered = {name: file for name, file in unclaimed.items() if name in used} | own
    chosen: dict[str, File] = {}
    size = 0
    for name in sorted(offered, key=lambda name: (name not in used, not name.endswith(".py"), offered[name].size)):
        file = offered[name]
        # A link could lead to any file of the instructor's.
        if file.is_link or not is_plain_name(name):
            continue
        if size + file.size <= MAX_BYTES and len(chosen) < MAX_FILES:
            chosen[name] = file
            size += file.size
        elif name in used:
            submission.notes.append(
                f"{name} was left out, as the files beside a notebook may have {MAX_BYTES / 1e6:g} MB"
            )
    return chosen


def _contents(
    wanted: dict[Parts, File], paths: Sequence[Path], ignored: Collection[Path]
) -> Iterator[tuple[Parts, bytes]]:
    """Zips have to be opened once more, since a file's owner is known only after all have been seen."""
    on_disk = {parts: file for parts, file in wanted.items() if files.file_holding(parts) == parts}
    zipped = wanted.keys() - on_disk.keys()
    again = (file for file in files.find(paths, ignored) if file.parts in zipped) if zipped else ()
    for file in itertools.chain(on_disk.values(), again):
        with suppress(UnreadableError):  # the notebook's own error will say that it is missing
            yield file.parts, file.read()


def attach(found: Sequence[tuple[File, "Submission"]], paths: Sequence[Path], ignored: Collection[Path]) -> set[Parts]:
    """Give each notebook its companions, and return the files that became one."""
    senders = platforms.senders([submission.place for _, submission in found])
    entries = [_Entry.of(*pair, sender) for pair, sender in zip(found, senders, strict=True)]
    beneath = defaultdict(list)
    for entry in entries:
        for length in range(len(entry.path)):
            beneath[entry.path[:length]].append(entry)
    notebooks = [entry for entry in entries if entry.submission.sheet]
    choices = [_choose(one.submission, *_offered(one, beneath[one.path[:-1]], ignored)) for one in notebooks]
    wanted = {file.parts: file for chosen in choices for file in chosen.values()}
    contents = dict(_contents(wanted, paths, ignored))
    for notebook, chosen in zip(notebooks, choices, strict=True):
        notebook.submission.companions = {
            name: contents[file.parts] for name, file in chosen.items() if file.parts in contents
        }
    return set(wanted)
