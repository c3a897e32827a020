"""The files of a batch, from folders and zips. A zip is read in memory and never unpacked to disk."""

import io
import os
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from spatialedu.course.material import is_course_folder

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES, MAX_MEMBERS, MAX_DEPTH = 5_000_000_000, 20_000, 2
_DEBRIS = {"__macosx", "__pycache__", "thumbs.db", "desktop.ini"}
_BROKEN_ZIP = zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError


class UnreadableError(Exception):
    """The file is no exercise notebook that can be graded."""


@dataclass(frozen=True)
class File:
    """`parts` is its absolute path, going on inside a zip. `named` says that it was not merely found in a folder."""

    label: str
    parts: tuple[str, ...]
    read: Callable[[], bytes]
    named: bool = False

    @property
    def is_foreign(self) -> bool:
        return not self.named and not self.parts[-1].lower().endswith((".ipynb", ".zip"))


def _refusing(label: str, parts: tuple[str, ...], reason: str) -> File:
    def refuse() -> bytes:
        raise UnreadableError(reason)

    return File(label, parts, refuse)


def _is_debris(parts: Iterable[str]) -> bool:
    return any(part.lower() in _DEBRIS or (part.startswith(".") and part.strip(".")) for part in parts)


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


class _Zip:
    """One zip and those inside it, which share its limits. Files are yielded while their zip is open."""

    def __init__(self) -> None:
        self._bytes_left, self._members_left = MAX_UNPACKED_BYTES, MAX_MEMBERS

    def files(self, source: Path | File, label: str, parts: tuple[str, ...], depth: int = 1) -> Iterator[File]:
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
            members = sorted(((name, m) for name, m in names if not _is_debris(name)), key=lambda pair: pair[0])
            if not 0 < len(members) <= self._members_left:
                many = f"The zip has {len(members):,} files, over the limit of {MAX_MEMBERS:,} in all."
                yield _refusing(label, parts, many if members else "The zip is empty.")
                return
            self._members_left -= len(members)
            for name, member in members:
                file = File("/".join((label, *name)), parts + name, lambda member=member: self._read(archive, member))  # type: ignore[misc]
                yield from self.files(file, file.label, file.parts, depth + 1) if _is_zip(name[-1]) else [file]

    def _read(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
        _check_size(member.file_size)
        if member.file_size > self._bytes_left:
            raise UnreadableError(f"The zip unpacks to over {MAX_UNPACKED_BYTES / 1e9:g} GB. Grade it in parts.")
        self._bytes_left -= member.file_size
        return _unpack(archive, member)


def _is_zip(name: str) -> bool:
    return name.lower().endswith(".zip")


def _walk(folder: Path, ignored: Collection[Path]) -> Iterator[Path]:
    """In a course folder, only notebooks are looked at."""
    found: list[Path] = []
    for place, folders, names in os.walk(folder):
        folders[:] = [f for f in folders if not _is_debris([f]) and Path(place, f).resolve() not in ignored]
        found += (Path(place, name) for name in names if not _is_debris([name]))
    only_notebooks = is_course_folder(folder)
    for path in sorted(found):
        if path.is_file() and path.resolve() not in ignored and (path.suffix.lower() == ".ipynb" or not only_notebooks):
            yield path


def find(paths: Iterable[Path], ignored: Collection[Path] = ()) -> Iterator[File]:
    """Each file once. Read it before you ask for the next."""
    found: dict[Path, tuple[Path, bool]] = {}
    for path in paths:
        if not path.is_dir():
            found[path.resolve()] = path, True
            continue
        for file in _walk(path, ignored):
            found.setdefault(file.resolve(), (file, False))
    for path, named in found.values():
        label, parts = path.as_posix(), Path(os.path.abspath(path)).parts  # noqa: PTH100, to keep the names of links
        if _is_zip(path.name):
            yield from _Zip().files(path, label, parts)
        else:
            yield File(label, parts, lambda path=path: _from_disk(path), named)  # type: ignore[misc]
