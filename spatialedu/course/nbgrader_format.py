"""Sheets as nbgrader's source notebooks. Writing them does not need nbgrader."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from spatialedu.course import authoring, building, copying, library
from spatialedu.course.copying import Changes
from spatialedu.course.folder import writing_to
from spatialedu.course.material import HANDOUT, MANIFEST, Course
from spatialedu.course.tasks import Task

_CONFIG = """c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "spatialedu"
# A check of a sampler may have to compile numba code first.
c.Execute.timeout = 120
"""
# It asks for a new sheet, so that it does not depend on what a student has done to the name `sheet`.
_TEST = (
    'import spatialedu\n\noutcome = spatialedu.course.sheet("{}").check("{}")\nassert outcome, outcome\nprint(outcome)'
)
_NOTEBOOK_LINK = re.compile(r"\[([^\]]*)\]\([^)]*\.ipynb\)")


def _marked(cell: dict[str, Any], source: str, name: str, **roles: Any) -> dict[str, Any]:
    flags = {"grade": False, "solution": False, "locked": True, "task": False, **roles}
    made = {**cell, "source": source, "metadata": {"nbgrader": {"schema_version": 3, "grade_id": name, **flags}}}
    return made | ({"outputs": [], "execution_count": None} if cell["cell_type"] == "code" else {})


def _cells(notebook: dict[str, Any], number: str, tasks: Sequence[Task]) -> Iterator[dict[str, Any]]:
    untested = {task.id: task for task in tasks}
    for position, cell in enumerate(notebook["cells"]):
        # nbgrader copies nothing but an assignment's own folder.
        source = library.source_of(cell).replace("../data/", "data/")
        if task := untested.pop(building.task_checked_by(source) or "", None):
            yield _marked(cell, _TEST.format(number, task.id), task.id, grade=True, points=task.points)
        elif "solution" in library.tags_of(cell) or building.is_feedback(source):
            continue
        elif cell["cell_type"] != "code":
            yield _marked(cell, _NOTEBOOK_LINK.sub(r"\1", building.exercise_heading(source)), f"text-{position}")
        elif (answer := building.with_solution_blocks(source)) is not None:
            yield _marked(cell, answer, f"answer-{position}", solution=True, locked=False)
        else:
            yield _marked(cell, source, f"given-{position}")


def to_nbgrader(
    folder: str | os.PathLike[str], course: str | os.PathLike[str] | None = None, only: Collection[str] = ()
) -> Changes:
    """Write each sheet as an assignment in ``source/`` of an nbgrader course. See `hand_out` for the arguments."""
    source, files = Course.at(course), {"nbgrader_config.py": _CONFIG.encode()}
    for path, notebook in authoring.solved_sheets(source, authoring.chosen(source, only)):
        number, home = library.number_of(path), f"source/{path.stem}"
        notebook["cells"] = list(_cells(notebook, number, source.tasks(number)))
        notebook["metadata"]["spatialedu"]["role"] = "exercises"
        files[f"{home}/{path.name}"] = building.text_of(notebook).encode()
        files[f"{home}/{HANDOUT}"] = copying.as_record()
        files |= {f"{home}/{name}": extra.read_bytes() for name, extra in source.extras([number]).items()}
    with writing_to(folder, "write the assignments") as root:
        return copying.synchronise(root, files, MANIFEST.with_name("nbgrader.json"))
