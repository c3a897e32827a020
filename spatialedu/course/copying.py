"""Writing files into a folder where people also work. Nothing that they have changed is ever overwritten."""

import hashlib
import json
import os
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import filelock

from spatialedu.course import building

FORMAT = 1
_DRAFTS = "." + "[0-9a-f]" * 32 + ".tmp"
_SECONDS_IN_A_DAY = 86_400
_SECONDS_TO_WAIT = 300


class FolderError(Exception):
    """The course cannot be read from this place, or written to it."""


@dataclass
class Changes:
    """What was done, as paths inside the folder.

    `kept` lists the files that differ from ours, and `outdated` those among them of which there is
    a newer version than the one that their owner began from.

    Only `lay_out` fills the rest. `merged` lists the notebooks in which a newer version and their owner's work were
    joined, and `recovered` those that got back code which was run but never saved. `earlier` says, for each worked-in
    notebook that was rewritten, where its earlier file is. `reasons` says why an outdated notebook was not merged.
    """

    added: list[str] = field(default_factory=list)
    updated: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    outdated: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    merged: list[str] = field(default_factory=list)
    recovered: list[str] = field(default_factory=list)
    earlier: dict[str, str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict, compare=False)


def digest(content: bytes) -> str:
    # Git and some editors change line ends on their own, which is no edit.
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _digest_of(path: Path, *known: str | None) -> str | None:
    """A file's digest. A notebook that was only opened has that of the `known` file which it came from."""
    if not path.is_file():
        return None
    content = path.read_bytes()
    present = digest(content)
    if present not in known and path.suffix == ".ipynb":
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            # JupyterLab writes the kernel's version into a notebook that it opens, and then saves it.
            notebook = json.loads(content)
            notebook["metadata"]["language_info"] = {"name": "python"}
            if (unopened := digest(building.text_of(notebook).encode("utf-8"))) in known:
                return unopened
    return present


@contextmanager
def locked(record: Path, patience: float = _SECONDS_TO_WAIT) -> Iterator[None]:
    """Take turns with all who change the records in this one's folder. A thread may take its lock again."""
    record.parent.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(record.parent.resolve() / ".lock", is_singleton=True)
    try:
        lock.acquire(timeout=patience)
    except filelock.Timeout:
        raise FolderError(f"Another program is still writing in {record.parent}. Let it end, and try again.") from None
    try:
        yield
    finally:
        lock.release()


def _draft_name(record: Path) -> str:
    """One name serves all who hold a record's lock. So a draft of that name is never another's work in progress."""
    return f".{digest(os.fsencode(record.as_posix()))[:32]}.tmp"


@contextmanager
def drafted(path: Path, content: bytes, record: Path | None = None) -> Iterator[Path]:
    """A complete file beside `path`, ready to take its place. Name a `record` only while you hold its lock."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(_draft_name(record) if record else f".{uuid.uuid4().hex}.tmp")
    try:
        draft.unlink(missing_ok=True)
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def write(path: Path, content: bytes, record: Path | None = None) -> None:
    """Write in one step, so that an interruption leaves the old file or the new one."""
    with drafted(path, content, record) as draft:
        draft.replace(path)


def _remove_drafts(folder: Path, record: Path) -> None:
    """Those that killed runs have left. A recent one of another name may be somebody's work in progress."""
    for draft in folder.glob(_DRAFTS):
        with suppress(FileNotFoundError):
            if draft.name == _draft_name(record) or time.time() - draft.stat().st_mtime > _SECONDS_IN_A_DAY:
                draft.unlink()


def as_record(**entries: Any) -> bytes:
    return json.dumps({"format": FORMAT, **entries}, indent=1).encode("utf-8")


def write_record(path: Path, **entries: Any) -> None:
    write(path, as_record(**entries))


def read_record(path: Path) -> dict[str, Any]:
    """One of our small JSON files. One that is missing or damaged reads as empty."""
    try:
        record = json.loads(path.read_bytes())
        if record["format"] > FORMAT:
            raise FolderError(f"{path} was written by a newer spatialedu. Upgrade the package.")
        return dict(record)
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
        return {}


def _digests(record: Mapping[str, Any], key: str) -> dict[str, str]:
    return dict(record[key]) if isinstance(record.get(key), dict) else {}


def recorded_files(record: Path) -> dict[str, str]:
    """The digest of each file as it was written."""
    return _digests(read_record(record), "files")


def add_to_record(root: Path, record: Path, digests: Mapping[str, str]) -> None:
    """Note the versions that changed files descend from, so that these do not count as outdated."""
    with locked(root / record):
        write(root / record, as_record(files=recorded_files(root / record) | dict(digests)), record)


def synchronise(
    root: Path, files: Mapping[str, bytes], record: Path, replaceable: Mapping[str, str] = {}, prune: bool = False
) -> Changes:
    """Add the files that are missing, and update those that are still as they were written.

    `record`, inside `root`, holds the digests of what was written. Without it, every file that differs is kept.
    `replaceable` has the digests of more files that nobody has changed. With `prune`, unchanged files that were
    written before and are not among `files` are removed. Calls that overlap take turns.
    """
    with locked(root / record):
        return _synchronise(root, files, record, replaceable, prune)


def _synchronise(
    root: Path, files: Mapping[str, bytes], record: Path, replaceable: Mapping[str, str], prune: bool
) -> Changes:
    before, changes = read_record(root / record), Changes()
    written, interrupted = _digests(before, "files"), _digests(before, "incoming")
    newest, due = {name: digest(content) for name, content in files.items()}, []
    for name in files:
        target = root / name
        present = _digest_of(target, newest[name], interrupted.get(name), written.get(name), replaceable.get(name))
        if present and present in (newest[name], interrupted.get(name)):
            written[name] = present
        if not os.path.lexists(target):
            due.append((name, changes.added))
        elif present == newest[name]:
            continue
        elif present and present in (written.get(name), replaceable.get(name)) and not target.is_symlink():
            due.append((name, changes.updated))
        else:
            changes.kept.append(name)
            changes.outdated += [name] * ((written.get(name) or replaceable.get(name, newest[name])) != newest[name])
    for folder in {(root / name).parent for name in (*files, str(record))}:
        _remove_drafts(folder, record)
    incoming = {name: newest[name] for name, _ in due}
    if incoming:  # first, so that a later run can tell these files from edited ones wherever this one stops
        write(root / record, as_record(files=written, incoming=incoming), record)
    for name, done in due:
        write(root / name, files[name], record)
        done.append(name)
    if prune:
        _remove(root, {name: known for name, known in (written | interrupted).items() if name not in files}, changes)
    remaining = {name: known for name, known in written.items() if name not in changes.removed}
    write(root / record, as_record(files=remaining | incoming), record)
    return changes


def _remove(root: Path, digests: Mapping[str, str], changes: Changes) -> None:
    for name, known in digests.items():
        present = _digest_of(root / name, known) if (root / name).resolve().is_relative_to(root.resolve()) else None
        if present == known:
            (root / name).unlink()
            changes.removed.append(name)
        elif present:
            changes.kept.append(name)
