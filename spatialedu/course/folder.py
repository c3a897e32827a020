"""The student's own copy of the course. Nothing the student has changed is ever overwritten."""

import hashlib
import json
import os
import uuid
from dataclasses import dataclass, field
from pathlib import Path

from spatialedu.course import library

FORMAT = 1
MANIFEST = Path(".spatialedu", "manifest.json")


class FolderError(Exception):
    """The course cannot be laid out in this place."""


@dataclass
class Changes:
    """What `lay_out` did, as paths inside the folder.

    `kept` lists the files that differ from the course's, and `outdated` those among them of which
    the course has a newer version than the one the student began from.
    """

    added: list[str] = field(default_factory=list)
    updated: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    outdated: list[str] = field(default_factory=list)


def _digest(content: bytes) -> str:
    # Git and some editors change line ends on their own, which is no edit.
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _write(path: Path, content: bytes) -> None:
    """Write in one step, so that an interruption leaves the old file or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _read_manifest(path: Path) -> dict[str, str]:
    """The digest of each file as it was handed out. Without that record, every file that differs is kept."""
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format"] > FORMAT:
            raise FolderError(f"{path.parent.parent} was laid out by a newer spatialedu. Upgrade the package.")
        return dict(manifest["files"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}


def lay_out(folder: str | os.PathLike[str], solutions: bool = False) -> Changes:
    """Copy the course into a folder, or bring the folder up to date.

    Missing notebooks are added, and those that are still as they were handed out are updated.
    All other files stay as they are.

    Parameters
    ----------
    folder : path
    solutions : bool
        Also copy the solutions. Once they are there, they are kept up to date without this.
    """
    try:
        root = Path(folder).expanduser()
    except RuntimeError:
        raise FolderError(f"{folder} is in no known home folder. For your own, begin with '~/'.") from None
    try:
        return _lay_out(root, solutions)
    except OSError as error:
        raise FolderError(f"Cannot lay out the course in {root}: {error}. Choose a folder you can write to.") from None


def _lay_out(root: Path, solutions: bool) -> Changes:
    handed_out, changes = _read_manifest(root / MANIFEST), Changes()
    solutions |= any(name.startswith("solutions/") and (root / name).exists() for name in handed_out)
    for kind in "lectures", "exercises", *["solutions"] * solutions:
        for source in library.notebooks(kind):
            name, content = f"{kind}/{source.name}", source.read_bytes()
            target, newest = root / name, _digest(content)
            present = _digest(target.read_bytes()) if target.is_file() else None
            if not os.path.lexists(target):
                _write(target, content)
                changes.added.append(name)
            elif present != newest:
                if present is None or present != handed_out.get(name) or target.is_symlink():
                    changes.kept.append(name)
                    changes.outdated += [name] * (handed_out.get(name, newest) != newest)
                    continue
                _write(target, content)
                changes.updated.append(name)
            handed_out[name] = newest
    _write(root / MANIFEST, json.dumps({"format": FORMAT, "files": handed_out}, indent=1).encode("utf-8"))
    return changes
