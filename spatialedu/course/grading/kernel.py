"""One submission's process and scratch folder, watched from outside."""

import contextlib
import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import psutil

from spatialedu.course.grading import confinement, variables
from spatialedu.course.grading.results import Limits
from spatialedu.course.grading.scratch import MOST_FILES, Scratch
from spatialedu.course.material import Course

KEPT_OUTPUT = 10_000
_SECONDS_TO_START, _SECONDS_BETWEEN_LOOKS, _LONGEST_REPLY = 300, 0.1, 100_000


class KernelLostError(Exception):
    """The code broke a limit or ended the process. The kernel is of no more use."""


class StoppedError(Exception):
    """The whole batch was interrupted."""


@dataclass(frozen=True)
class Access:
    """What a kernel is given. If it is confined, the `private` places are closed even inside the Python environment."""

    course: Course
    sheet: str
    confined: bool
    companions: Mapping[str, bytes] = field(default_factory=dict)
    private: tuple[Path, ...] = ()

    def launch(self, scratch: Scratch) -> confinement.Launch:
        # With -P, the student's files are not on the search path while the worker and the checks load.
        command = [sys.executable, "-P", "-m", f"{__package__}._worker", self.sheet]
        if not self.confined:
            return confinement.Launch(command, variables.unconfined())
        if obstacle := confinement.obstacle():
            raise OSError(obstacle)
        return confinement.confined(command, scratch.root, self.private)


class Kernel:
    """An IPython process of this very Python, in a scratch folder that looks like a handout of the course."""

    def __init__(self, access: Access, limits: Limits, stop: threading.Event) -> None:
        self._limits, self._stop, self._printed = limits, stop, bytearray()
        self._replies: queue.Queue[bytes] = queue.Queue(maxsize=2)
        self._scratch = Scratch(access.course, access.sheet, access.companions)
        launch = access.launch(self._scratch)
        self._process = subprocess.Popen(
            launch.command,
            cwd=self._scratch.home,
            env=launch.variables | {"IPYTHONDIR": str(self._scratch.root / ".ipython")},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
        self._children: set[psutil.Process] = set()
        self._reader = threading.Thread(target=self._read_output, args=[self._process.stderr], daemon=True)
        self._reader.start()
        threading.Thread(target=self._read_replies, args=[self._process.stdout], daemon=True).start()
        try:
            self._wait(_SECONDS_TO_START)
        except BaseException as error:
            self.close()
            if isinstance(error, KernelLostError):  # no student's fault, so no student's mark
                raise OSError(f"A kernel could not start: it {error}.\n{self.printed}".strip()) from None
            raise

    @property
    def printed(self) -> str:
        """The beginning of what the process printed."""
        text = self._printed[:KEPT_OUTPUT].decode("utf-8", "replace").replace("\r\n", "\n")
        return text + "\n[The rest was dropped.]" * (len(self._printed) > KEPT_OUTPUT)

    def _read_output(self, stream: Any) -> None:
        with stream:
            while chunk := stream.read1(65536):
                self._printed += chunk[: KEPT_OUTPUT + 1 - len(self._printed)]

    def _read_replies(self, stream: IO[bytes]) -> None:
        with stream, contextlib.suppress(queue.Full):
            while line := stream.readline(_LONGEST_REPLY):
                self._replies.put_nowait(line)
            self._replies.put_nowait(b"")

    def ask(self, seconds: float, **request: Any) -> dict[str, Any]:
        """Have a cell run or a task checked, and return the reply."""
        assert self._process.stdin
        with contextlib.suppress(OSError):  # if the process is gone, waiting finds that out
            self._process.stdin.write(json.dumps({**request, "seconds": seconds}).encode() + b"\n")
            self._process.stdin.flush()
        return self._wait(seconds)

    def _wait(self, seconds: float) -> dict[str, Any]:
        deadline = time.monotonic() + seconds
        while not self._stop.is_set():
            try:
                reply = dict(json.loads(self._replies.get(timeout=_SECONDS_BETWEEN_LOOKS)))
            except queue.Empty:
                self._watch()
                if time.monotonic() > deadline:
                    raise KernelLostError(f"did not finish within {seconds:.3g} s") from None
            except (ValueError, TypeError):
                raise KernelLostError("ended the Python process") from None
            else:
                self._watch()  # or the next cell would be blamed
                return reply
        raise StoppedError

    def _watch(self) -> None:
        memory = 0
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(self._process.pid)
            self._children = {child for child in self._children if child.is_running()} | {*process.children(True)}
            for member in process, *self._children:
                with contextlib.suppress(psutil.Error):
                    memory += member.memory_info().rss
        if memory > 1e6 * self._limits.memory_mb:
            raise KernelLostError(f"used more than {self._limits.memory_mb:g} MB of memory")
        if self._scratch.bytes_written() > 1e6 * self._limits.disk_mb:
            raise KernelLostError(f"wrote more than {self._limits.disk_mb:g} MB or {MOST_FILES:,} files")

    def close(self) -> None:
        """End the process and all that it started, and delete the scratch folder."""
        with contextlib.suppress(KernelLostError):
            self._watch()
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        for child in self._children:
            with contextlib.suppress(psutil.Error):
                child.kill()
        self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin and self._process.stdin.close()
        self._reader.join(1)
        self._scratch.remove()
