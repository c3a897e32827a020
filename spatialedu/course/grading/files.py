"""The files of a batch, from folders and zips. A zip is read in memory and never unpacked to disk."""

import io
import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from spatialedu.course.grading.places import Parts
from spatialedu.course.grading.platforms import is_platform_name
from spatialedu.course.material import is_course_folder

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES, MAX_MEMBERS, MAX_DEPTH = 5_000_000_000, 20_000, 2
# What programs leave among people's files. The folders hold copies of notebooks, or a great many other files.
_DEBRIS = re.compile(
    r"__macosx|__pycache__|thumbs\.db|desktop\.ini|site-packages|\.trash.*"
    # Moodle calls the folder of a student named "." ._41_assignsubmission_file.
    r"|\.[_~](?!\d+_assignsubmission_).*"
    r"|\.(ipynb_checkpoints|virtual_documents|spatialedu|git|hg|svn|history|venv|conda|pixi|cache|config|local"
    r"|jupyter|ipython)",
    re.IGNORECASE,
)
_BROKEN_ZIP = zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError


class UnreadableError(Exception):
    """The file is no exercise notebook that can be graded."""


@dataclass(frozen=True)
class File:
    """`parts` is its absolute path, going on inside a zip. `named` says that it was not merely found in a folder.

    The first `given` parts lead to the folder or zip that was asked for, or to the folder of a named file.
    """

    label: str
    parts: Parts
    read: Callable[[], bytes]
    size: int = 0
    named: bool = False
    given: int = 0
    is_link: bool = False
    problem: str = ""

    @property
    def is_foreign(self) -> bool:
        return not (self.named or self.problem or may_hold_answers(self.parts[-1]))


def may_hold_answers(name: str) -> bool:
    return name.lower().endswith((".ipynb", ".zip"))


def _refusing(label: str, parts: Parts, reason: str) -> File:
    def refuse() -> bytes:
        raise UnreadableError(reason)

    return File(label, parts, refuse, problem=reason)


def _is_passed_over(parts: Parts) -> bool:
    """Being hidden does not suffice for a notebook, whose student would then vanish."""
    hidden = [part for part in parts if part.startswith(".") and part.strip(".") and not is_platform_name(part)]
    return any(map(_DEBRIS.fullmatch, parts)) or (bool(hidden) and not may_hold_answers(parts[-1]))


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise UnreadableError(
            f"The file has {size / 1e6:.0f} MB, over the limit of {MAX_BYTES / 1e6:g}. Clear its outputs."
        )


def _from_disk(path: Path) -> bytes:
    try:
        _check_size(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise UnreadableError(f"The file cannot be opened: {error.strerror}.") from None


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    _check_size(member.file_size)
    if member.flag_bits & 1:
        raise UnreadableError("The file is protected by a password. Zip it without one.")
    # Of the other methods, Python unpacks a whole block at once, however large.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise UnreadableError("The file is packed by an unusual method. Zip it with the default one, Deflate.")
    try:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)
    except _BROKEN_ZIP as error:
        raise UnreadableError(f"The file is damaged inside its zip: {error}.") from None


def _name_of(member: zipfile.ZipInfo) -> str:
    """Many programs write UTF-8 names without the flag that says so."""
    try:
        return member.filename if member.flag_bits & 0x800 else member.filename.encode("cp437").decode("utf-8")
    except UnicodeError:
        return member.filename


def _numbered(name: Parts, occurrence: int) -> Parts:
    """A zip can hold several files under one name."""
    if occurrence == 1:
        return name
    stem, dot, ending = name[-1].rpartition(".")
    return (*name[:-1], f"{stem} ({occurrence}){dot}{ending}")


class _Zip:
    """One zip and those inside it, which share its limits. Files are yielded while their zip is open."""

    def __init__(self) -> None:
        self._bytes_left, self._members_left = MAX_UNPACKED_BYTES, MAX_MEMBERS

    def files(self, source: Path | File, label: str, parts: Parts, depth: int = 1) -> Iterator[File]:
        try:
            if depth > MAX_DEPTH:
                raise UnreadableError(f"Zips are opened {MAX_DEPTH} deep only. Unpack this one.")
            archive = zipfile.ZipFile(source if isinstance(source, Path) else io.BytesIO(source.read()))
        except (UnreadableError, *_BROKEN_ZIP) as error:
            plain = str(error) if isinstance(error, UnreadableError) else f"The zip is cut off or damaged: {error}."
            yield _refusing(label, parts, plain)
            return
        with archive:
            names = (
                (tuple(_name_of(m).replace("\\", "/").split("/")), m) for m in archive.infolist() if not m.is_dir()
            )
            members = sorted(((name, m) for name, m in names if not _is_passed_over(name)), key=lambda pair: pair[0])
            if not 0 < len(members) <= self._members_left:
                many = f"The zip has {len(members):,} files, over the limit of {MAX_MEMBERS:,} in all."
                yield _refusing(label, parts, many if members else "The zip is empty.")
                return
            self._members_left -= len(members)
            seen: Counter[Parts] = Counter()
            for stored_name, member in members:
                seen[stored_name] += 1
                name = _numbered(stored_name, seen[stored_name])
                read = partial(self._read, archive, member)
                file = File("/".join((label, *name)), parts + name, read, member.file_size)
                yield from self.files(file, file.label, file.parts, depth + 1) if _is_zip(name[-1]) else [file]

    def _read(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
        _check_size(member.file_size)
        if member.file_size > self._bytes_left:
            raise UnreadableError(f"The zip unpacks to over {MAX_UNPACKED_BYTES / 1e9:g} GB. Grade it in parts.")
        self._bytes_left -= member.file_size
        return _unpack(archive, member)


def _is_zip(name: str) -> bool:
    return name.lower().endswith(".zip")


def parts_of(path: Path) -> Parts:
    return Path(os.path.abspath(path)).parts  # noqa: PTH100, to keep the names of links


def file_holding(parts: Parts) -> Parts:
    """The file on disk at this path, or the zip that the path leads into. It is empty if there is none."""
    lengths = range(1, len(parts) + 1)
    return next((parts[:k] for k in lengths if os.path.isfile(Path(*parts[:k]))), ())  # noqa: PTH113, as it never raises


def on_disk(path: Path) -> File:
    try:
        size = path.stat().st_size
    except OSError:
        size = 0  # reading it will say what is wrong
    return File(path.as_posix(), parts_of(path), partial(_from_disk, path), size, is_link=path.is_symlink())


def _walk(folder: Path, ignored: Collection[Path]) -> Iterator[tuple[Path, str]]:
    """Its files, and the folders that cannot be entered, each with its problem."""
    errors: list[OSError] = []
    for place, folders, names in os.walk(folder, onerror=errors.append):
        folders[:] = [name for name in folders if not _DEBRIS.fullmatch(name)]
        folders[:] = [name for name in folders if Path(place, name).resolve() not in ignored]
        for path in (Path(place, name) for name in (*folders, *names)):
            if _is_passed_over(path.relative_to(folder).parts) or path.resolve() in ignored:
                continue
            if path.is_symlink() and path.is_dir():
                yield path, "This is a link to a folder, which is not followed. Name that folder in the command."
            elif path.is_file() or path.is_symlink():
                yield path, ""
    yield from ((Path(error.filename), f"The folder cannot be opened: {error.strerror}.") for error in errors)


def _in_folder(folder: Path, ignored: Collection[Path]) -> Iterator[tuple[Path, str]]:
    """Of a course folder, only the notebooks and what lies beside the sheets."""
    is_course = is_course_folder(folder)
    for path, problem in sorted(_walk(folder, ignored)):
        is_beside_sheets = path.is_relative_to(folder / "exercises") or path.is_relative_to(folder / "solutions")
        if not is_course or is_beside_sheets or path.suffix.lower() == ".ipynb":
            yield path, problem


def _where(path: Path) -> Path:
    """A link is a file of its own: it may be another student's than its target."""
    return path.parent.resolve() / path.name


def find(paths: Iterable[Path], ignored: Collection[Path] = ()) -> Iterator[File]:
    """Each file once. Read it before you ask for the next."""
    found: dict[Path, tuple[Path, File]] = {}
    for given in paths:
        depth = len(parts_of(given))
        if not given.is_dir():
            file = replace(on_disk(given), named=True, given=depth if _is_zip(given.name) else depth - 1)
            found[_where(given)] = given, file
            continue
        for path, problem in _in_folder(given, ignored):
            file = _refusing(path.as_posix(), parts_of(path), problem) if problem else on_disk(path)
            found.setdefault(_where(path), (path, replace(file, given=depth)))
    for path, file in found.values():
        if file.is_link and not file.named and not file.is_foreign and path.resolve() in found:
            refused = _refusing(file.label, file.parts, "This is a link to another file that was handed in.")
            yield replace(refused, given=file.given)
        elif _is_zip(path.name) and not file.problem:
            yield from (replace(member, given=file.given) for member in _Zip().files(path, file.label, file.parts))
        else:
            yield file
