"""A Jupyter kernel of this very Python, for running one submission."""

import contextlib
import queue
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import KernelManager


class KernelLostError(Exception):
    """The code ran too long or ended the process. The kernel is of no more use."""


class _ThisPython(KernelSpecManager):
    """An installed kernel named "python3" may belong to another environment."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=[*argv, "--HistoryManager.enabled=False"], language="python")


class Kernel:
    def __init__(self, folder: Path, timeout: float) -> None:
        self._timeout = timeout
        self._manager = KernelManager(kernel_spec_manager=_ThisPython())
        self._manager.start_kernel(cwd=str(folder), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self._client = self._manager.blocking_client()
        try:
            self._client.start_channels(hb=False)
            self._client.wait_for_ready(timeout=120)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._client.stop_channels()
        self._manager.shutdown_kernel(now=True)

    def execute(self, code: str, **expressions: str) -> dict[str, Any]:
        """Run code, evaluate the expressions, and return the kernel's reply."""
        request = self._client.execute(code, user_expressions=expressions, allow_stdin=False, stop_on_error=False)
        deadline = time.monotonic() + self._timeout
        while time.monotonic() < deadline:
            with contextlib.suppress(queue.Empty):
                reply = self._client.get_shell_msg(timeout=0.2)
                if reply["parent_header"].get("msg_id") != request:
                    continue
                if any(item.get("source") == "ask_exit" for item in reply["content"].get("payload", [])):
                    raise KernelLostError("ended the Python process")
                return reply["content"]
            if not self._manager.is_alive():
                raise KernelLostError("ended the Python process")
        raise KernelLostError(f"did not finish within {self._timeout:g} s")
