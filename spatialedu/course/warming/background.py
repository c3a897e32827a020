"""Starting the process that warms the kernels while JupyterLab runs."""

import os
import subprocess
import sys
import threading
from contextlib import suppress

import psutil

from spatialedu.core._cache_folders import folder_to_write
from spatialedu.course.warming.record import is_warm

_ONE_CORE = dict.fromkeys(["SPATIALEDU_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def _start_process() -> "subprocess.Popen[bytes]":
    """In a process group of its own, since Ctrl-C only makes the server ask whether to stop."""
    if sys.platform == "win32":
        flags = subprocess.IDLE_PRIORITY_CLASS | subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        group = None
    else:
        flags, group = 0, 0  # but in our session: Linux compares priorities only within one
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", str(__package__), str(os.getpid())],  # -P: no student's file hides a package
        env=os.environ | _ONE_CORE,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        creationflags=flags,
        process_group=group,
    )
    if sys.platform != "win32":
        with suppress(psutil.Error):
            psutil.Process(process.pid).nice(19)
    return process


def _warm_if_needed() -> None:
    with suppress(OSError):
        if not is_warm() and folder_to_write():
            _start_process().wait()


def start_in_background() -> threading.Thread | None:
    """Warm the kernels at the lowest priority while this process lives, unless ``SPATIALEDU_WARM`` is 0."""
    if os.environ.get("SPATIALEDU_WARM", "").strip() == "0":
        return None
    thread = threading.Thread(target=_warm_if_needed, name="spatialedu-warming", daemon=True)
    thread.start()
    return thread
