"""Running a notebook for its outputs, in a scratch folder and a kernel of this very Python."""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

from spatialedu.course.material import Course

_SECONDS_FOR_A_CELL = 600


class _ThisPython(KernelSpecManager):
    """An installed kernel named "python3" may belong to another environment."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"]
        return KernelSpec(argv=[*argv, "--HistoryManager.enabled=False"], language="python")


def without_outputs(notebook: dict[str, Any]) -> Any:
    """A copy, as nbformat's kind of notebook."""
    copy = nbformat.reads(json.dumps(notebook), 4)
    for cell in copy.cells:
        if cell.cell_type == "code":
            cell.outputs = []
    return copy


def run(notebook: dict[str, Any], course: Course, kind: str) -> Any:
    """A copy with outputs. The first cell that fails raises."""
    copy = without_outputs(notebook)
    with tempfile.TemporaryDirectory(prefix="spatialedu-", ignore_cleanup_errors=True) as scratch:
        home = course.stage(Path(scratch), kind)
        manager = AsyncKernelManager(kernel_spec_manager=_ThisPython())
        if os.name != "nt":  # kernels that start together can choose the same TCP port
            manager.transport, manager.ip = "ipc", str(Path(scratch, "k"))
        client = NotebookClient(copy, manager, timeout=_SECONDS_FOR_A_CELL, store_widget_state=False)
        client.shutdown_kernel = "immediate"
        environment = {**os.environ, "SPATIALEDU_STILLS": "1", "OPENBLAS_NUM_THREADS": "1"}
        return client.execute(cwd=str(home), env=environment, cleanup_kc=True)
