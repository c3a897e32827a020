"""Where compiled kernels are kept."""

import hashlib
import os
import stat
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numba

PACKAGE = Path(__file__).resolve().parent.parent
# Each installation has a folder of its own, or two versions would keep replacing each other's files.
_INSTALLATION = hashlib.sha256(os.fsencode(PACKAGE)).hexdigest()[:12]
_TEMPORARY = "spatialedu-kernels"


def _user_cache() -> Path:
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches"
    setting = Path(os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME", ""))
    return setting if setting.is_absolute() else Path.home() / ".cache"


def _private_temporary() -> Path:
    """Loading a kernel runs its code, so a folder that somebody else can write to will not do."""
    shared = Path(tempfile.gettempdir())
    if not hasattr(os, "geteuid"):  # on Windows each user has their own
        return shared / _TEMPORARY
    folder = shared / f"{_TEMPORARY}-{os.geteuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.geteuid() or status.st_mode & 0o022:
        raise PermissionError(f"{folder} is not private.")
    return folder


def _candidates() -> Iterator[Path]:
    if chosen := numba.config.CACHE_DIR:
        yield Path(chosen).absolute() / f"spatialedu-{_INSTALLATION}"
    yield PACKAGE / "__pycache__" / "kernels"
    with suppress(RuntimeError):  # a user with no home
        yield _user_cache() / "spatialedu" / _INSTALLATION
    with suppress(OSError):
        yield _private_temporary() / _INSTALLATION


def _is_writable(folder: Path) -> bool:
    """Found by trying, since permissions say nothing of quotas and read-only mounts."""
    probe = folder / f"{uuid.uuid4().hex[:16]}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.write_bytes(b"?")
    except OSError:
        return False
    finally:
        with suppress(OSError):
            probe.unlink()
    return True


def folders_to_read() -> Iterator[Path]:
    """Read-only folders come first, as an administrator may have filled them, and then the one to write to."""
    for folder in _candidates():
        yield folder
        if _is_writable(folder):
            return


def folder_to_write() -> Path | None:
    """The first that works of ``NUMBA_CACHE_DIR``, the package, the user's cache and the temporary folder."""
    return next(filter(_is_writable, _candidates()), None)


def is_temporary(folder: Path) -> bool:
    """Whether this is the last resort, which may not outlast a restart."""
    return folder.parent.name.startswith(_TEMPORARY)


def write_whole(path: Path, content: bytes) -> None:
    """Other processes see the old file or the new one, and never a part."""
    draft = path.with_name(f"{uuid.uuid4().hex[:16]}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
