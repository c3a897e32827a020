"""Going through the first uses, in one process at a time."""

import errno
import sys
import time
import warnings
from collections.abc import Callable
from typing import IO

from spatialedu.core._cache_folders import folder_to_write
from spatialedu.course.warming import record

NOWHERE = "No folder for compiled code can be written to, so each notebook compiles anew."
REMEDY = "Set NUMBA_CACHE_DIR to a folder of your own that lasts."
_SECONDS_BETWEEN_TRIES = 0.5


def _lock(file: IO[bytes]) -> bool:
    """Whether we may go on. The system lifts the lock when the file is closed, or the process ends in any way."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EAGAIN)  # some network drives have no locks
    return True


def _use_everything(say: Callable[[str], None]) -> bool:
    from spatialedu.course.warming.first_uses import FIRST_USES

    succeeded = True
    for topic, use in FIRST_USES:
        began = time.monotonic()
        try:
            with warnings.catch_warnings(action="ignore"):  # tiny runs fit and mix badly
                use()
        except Exception as error:
            succeeded = False
            say(f"{topic}: failed with {type(error).__name__}: {error}")
        else:
            say(f"{topic}: {time.monotonic() - began:.1f} s")
    return succeeded


def warm(say: Callable[[str], None] = print, wait: bool = True) -> bool:
    """Compile what the course needs and the cache lacks, and return whether all of it is there now.

    If another process is at it already, this waits for it, or with ``wait=False`` leaves the work to it.
    """
    if record.is_warm():
        say("Everything is compiled already.")
        return True
    if (folder := folder_to_write()) is None:
        say(f"{NOWHERE} {REMEDY}")
        return False
    with (folder / f"warm-{record.machine()}.lock").open("ab") as file:
        if not _lock(file):
            if not wait:
                return False
            say("Waiting for another process that is compiling.")
            while not _lock(file):
                time.sleep(_SECONDS_BETWEEN_TRIES)
        say(f"Compiling into {folder}.")
        version = record.version()  # before the work, which an upgrade may overtake
        if succeeded := _use_everything(say):
            record.note_warm(folder, version)
    return succeeded
