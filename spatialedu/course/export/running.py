"""Running a notebook for its outputs, in a scratch folder and a kernel of this very Python."""

import json
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

from spatialedu.course import linking
from spatialedu.course.material import Course

_SECONDS_FOR_A_CELL = 600


class _ThisPython(KernelSpecManager):
    """An installed kernel named "python3" may belong to another environment."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"]
        return KernelSpec(argv=[*argv, "--HistoryManager.enabled=False"], language="python")


class Run(NamedTuple):
    """A notebook with its outputs, and the files that it wrote, by their paths in the course."""

    notebook: nbformat.NotebookNode
    made: dict[str, bytes]


def without_outputs(notebook: dict[str, Any]) -> nbformat.NotebookNode:
    """A copy, as nbformat's kind of notebook."""
    copy = nbformat.reads(json.dumps(notebook), 4)
    for cell in copy.cells:
        if cell.cell_type == "code":
            cell.outputs = []
    return copy


def _stage(notebook: dict[str, Any], course: Course, kind: str, root: Path) -> Path:
    """A sheet gets what a student has. Other notebooks also get what they find in their author's folder."""
    home = course.stage(root, kind)
    if kind != "exercises" and course.folder:
        for name, path in (linking.files_in(course, kind) | linking.named_by_code(course, notebook, kind)).items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, root / name)
    return home


def _versions(root: Path) -> dict[Path, tuple[int, int]]:
    states = {path: path.stat() for path in root.rglob("*") if path.is_file()}
    return {path: (state.st_mtime_ns, state.st_size) for path, state in states.items()}


def run(notebook: dict[str, Any], course: Course, kind: str) -> Run:
    """The first cell that fails raises, unless it has the tag "raises-exception" or just met a blank answer."""
    copy = without_outputs(notebook)
    with tempfile.TemporaryDirectory(prefix="spatialedu-", ignore_cleanup_errors=True) as scratch:
        root = Path(scratch, "course")
        home = _stage(notebook, course, kind, root)
        given = _versions(root)
        manager = AsyncKernelManager(kernel_spec_manager=_ThisPython())
        if os.name != "nt":  # kernels that start together can choose the same TCP port
            manager.transport, manager.ip = "ipc", str(Path(scratch, "k"))
        client = NotebookClient(copy, manager, timeout=_SECONDS_FOR_A_CELL, store_widget_state=False)
        client.shutdown_kernel = "immediate"
        if kind == "exercises":
            client.allow_error_names = ["NotImplementedError"]
        environment = {**os.environ, "SPATIALEDU_STILLS": "1", "OPENBLAS_NUM_THREADS": "1"}
        client.execute(cwd=str(home), env=environment, cleanup_kc=True)
        made = [path for path, version in _versions(root).items() if given.get(path) != version]
        return Run(copy, {path.relative_to(root).as_posix(): path.read_bytes() for path in made})
