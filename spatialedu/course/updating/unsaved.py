"""Code that was run in a sheet, but had not been saved when JupyterLab stopped.

The browser saves a notebook only from time to time, while progress is recorded at once. So the kernel notes each cell
that it runs and that the file lacks. The note holds the file's digest: once the file has been saved, the note is void.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from spatialedu.course import copying
from spatialedu.course.copying import FolderError
from spatialedu.course.material import MANIFEST
from spatialedu.course.updating.cells import Cell, NotANotebookError, Notebook, fingerprint

_NOTES = MANIFEST.with_name("unsaved")


class _Execution(Protocol):
    """What IPython tells of a cell that it is about to run."""

    raw_cell: str
    cell_id: str | None


@dataclass(frozen=True)
class _Recorder:
    """Those of one notebook are equal, so IPython registers only one."""

    root: Path
    name: str

    def __call__(self, execution: _Execution) -> None:
        if execution.cell_id:
            with suppress(OSError, FolderError, NotANotebookError):  # running a cell has to work in any case
                note(self.root, self.name, execution.cell_id, execution.raw_cell)


def watch(root: Path) -> None:
    """In the kernel of a notebook in this course folder, note what is run from here on."""
    notebook = Path(os.environ.get("JPY_SESSION_NAME", "")).resolve()
    if notebook.suffix != ".ipynb" or not notebook.is_relative_to(root):
        return
    from IPython.core.getipython import get_ipython

    if shell := get_ipython():
        recorder = _Recorder(root, notebook.relative_to(root).as_posix())
        if recorder not in shell.events.callbacks["pre_run_cell"]:
            shell.events.register("pre_run_cell", recorder)


def _note_of(root: Path, name: str) -> Path:
    return root / _NOTES / f"{name}.json"


def _runs(root: Path, name: str, content: bytes) -> dict[str, str]:
    """The code that was run since the file got this content, by the cells' ids, with the latest last."""
    record = copying.read_record(_note_of(root, name))
    runs = record.get("cells") if record.get("digest") == copying.digest(content) else None
    return {id: code for id, code in runs.items() if isinstance(code, str)} if isinstance(runs, dict) else {}


def note(root: Path, name: str, cell_id: str, code: str) -> None:
    """Note a cell that is being run. One that is saved counts only after an unsaved one, to show where that belongs."""
    content = (root / name).read_bytes()
    runs = _runs(root, name, content)
    if runs or fingerprint("code", code) not in {cell.fingerprint for cell in Notebook.of(content).cells}:
        runs.pop(cell_id, None)
        copying.write_record(_note_of(root, name), digest=copying.digest(content), cells=runs | {cell_id: code})


def noted(root: Path) -> Iterator[str]:
    """The names of the notebooks that have a note."""
    for path in sorted((root / _NOTES).rglob("*.ipynb.json")):
        yield path.relative_to(root / _NOTES).as_posix().removesuffix(".json")


def forget(root: Path, name: str, content: bytes) -> None:
    """Delete a note unless it is about the file with this content."""
    if not _runs(root, name, content):
        _note_of(root, name).unlink(missing_ok=True)


def recovered(root: Path, name: str, content: bytes) -> Notebook | None:
    """A notebook with the code that it lacks, or None if it lacks nothing."""
    runs = _runs(root, name, content)
    if not runs:
        return None
    notebook = Notebook.of(content)
    cells = notebook.cells
    saved = {cell.fingerprint for cell in cells}
    # A new cell goes before the one that was run after it, which as a rule is its check.
    following = len(cells)
    for id, code in reversed(runs.items()):
        run = Cell.new("code", code)
        run.json["id"] = id
        place = next((k for k, cell in enumerate(cells) if cell.id == id and cell.kind == "code"), None)
        if place is not None:
            following = place
            if cells[place].fingerprint != run.fingerprint:
                run.json["metadata"] = cells[place].json.get("metadata", {})
                cells[place] = run
        elif code.strip() and run.fingerprint not in saved:
            cells.insert(following, run)
    return notebook if {cell.fingerprint for cell in cells} != saved else None
