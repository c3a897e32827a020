"""The process that warms the kernels beside a server, whose process id it is given."""

import os
import sys
import threading
import time
from contextlib import suppress

import psutil

from spatialedu.course.warming.running import warm

_SECONDS_BETWEEN_LOOKS = 0.25


def _end_with(server: int) -> None:
    """Looking works on every system, and however the server ends. No cache file is ever left half written."""
    with suppress(psutil.Error):
        process = psutil.Process(server)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with, args=[int(sys.argv[1])], daemon=True).start()
    warm(say=lambda _: None, wait=False)
