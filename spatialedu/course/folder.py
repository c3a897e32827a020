"""The student's own copy of the course."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spatialedu.course import copying, library, tracking
from spatialedu.course.copying import FORMAT, Changes, FolderError
from spatialedu.course.material import HANDOUT, MANIFEST, Course
from spatialedu.course.updating.files import Update

__all__ = ["FORMAT", "MANIFEST", "Changes", "FolderError", "lay_out"]

PROGRESS_NOTEBOOK = Path(__file__).parent / "progress.ipynb"


@contextmanager
def writing_to(folder: str | os.PathLike[str], job: str) -> Iterator[Path]:
    """The folder as a path. What goes wrong with it becomes a `FolderError`."""
    try:
        root = Path(folder).expanduser()
    except RuntimeError:
        raise FolderError(f"{folder} is in no known home folder. For your own, begin with '~/'.") from None
    try:
        yield root
    except OSError as error:
        raise FolderError(f"Cannot {job} in {root}: {error}. Choose a folder you can write to.") from None


def lay_out(
    folder: str | os.PathLike[str], solutions: bool = False, handout: str | os.PathLike[str] | None = None
) -> Changes:
    """Copy the course into a folder, or bring the folder up to date.

    Missing files are added, and those that are still as they were handed out are updated.
    A lecture or sheet that has been worked in gets what is new, and keeps every answer and every added cell.
    Its earlier file is kept in ``.spatialedu/earlier``. All other files stay as they are.

    Parameters
    ----------
    folder : path
    solutions : bool
        Also copy the solutions. Once they are there, they are kept up to date without this.
    handout : path, optional
        A folder made by ``spatialedu handout``, to copy from in place of the package. From then on, the
        folder is updated from handouts only.
    """
    with writing_to(folder, "lay out the course") as root:
        if handout is not None:
            files = _handed_out(Course.at(handout))
        elif Course(root).is_handout:
            copying.read_record(root / HANDOUT)  # refuses one from a newer release
            files = {}
        else:
            laid_out = Course(root).handed_out()
            solutions |= any(name.startswith("solutions/") and (root / name).exists() for name in laid_out)
            files = _notebooks(Course(), "lectures", "exercises", *["solutions"] * solutions)
        if solutions and (handout is not None or not files):
            raise FolderError("A handout comes with the solutions that its maker chose. Leave out --solutions.")
        files[PROGRESS_NOTEBOOK.name] = PROGRESS_NOTEBOOK.read_bytes()
        with copying.locked(root / MANIFEST):
            changes = Update(root, files, is_authors=handout is None and _is_authors(Course(root))).run()
            tracking.refresh(root / PROGRESS_NOTEBOOK.name)
        # The table that is stored in it is ours, and no work of the student's.
        changes.kept = [name for name in changes.kept if name != PROGRESS_NOTEBOOK.name]
        return changes


def put_back_unsaved(folder: str | os.PathLike[str]) -> Changes:
    """Write into each sheet the code that was run in it and never saved. Call it when JupyterLab has stopped."""
    with writing_to(folder, "save your answers") as root, copying.locked(root / MANIFEST):
        return Update(root, {}, is_authors=False).recover()


def _is_authors(course: Course) -> bool:
    """Whether an instructor keeps their own version of the course here: they have built it, or written checks."""
    is_built = course.folder is not None and (course.folder / MANIFEST.with_name("built.json")).exists()
    return not course.is_handout and (is_built or bool(course.own_checks()))


def _notebooks(course: Course, *kinds: str) -> dict[str, bytes]:
    return {f"{kind}/{path.name}": path.read_bytes() for kind in kinds for path in course.notebooks(kind)}


def _handed_out(course: Course) -> dict[str, bytes]:
    if course.folder is None or not copying.read_record(course.folder / HANDOUT):
        raise FolderError(f"{course.folder} has no {HANDOUT}, so it is no handout. See: spatialedu handout --help")
    extras = {HANDOUT: course.folder / HANDOUT, **course.extras()}
    return {name: path.read_bytes() for name, path in extras.items()} | _notebooks(course, *library.KINDS)
