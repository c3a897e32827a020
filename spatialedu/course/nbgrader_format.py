"""Sheets as nbgrader's source notebooks. Writing them does not need nbgrader."""

import os
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from spatialedu.course import authoring, building, copying, library
from spatialedu.course.authoring import Written
from spatialedu.course.folder import writing_to
from spatialedu.course.linking import Companions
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
_NOTEBOOK_LINK = re.compile(r"\[([^\]]*)\]\([^):]*\.ipynb(?:#[^)]*)?\)")
# Where an address begins, in a link, a link's definition or an attribute, and leads out of the notebook's folder.
_WAY_UP = re.compile(r"""(\]\(\s*<?|\]:\s*<?|\b(?:src|href|data|poster)\s*=\s*["']?)(?:\./)?\.\./""", re.IGNORECASE)
# From the schema of nbgrader's cell metadata.
_REFUSED_IN_IDS = re.compile(r"[^a-zA-Z0-9_-]")


def _unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def grade_ids(tasks: Sequence[Task]) -> dict[str, str]:
    """What nbgrader calls each task. It takes only unaccented Latin letters, and no id twice."""
    names = {task.id: task.id for task in tasks if not _REFUSED_IN_IDS.search(task.id)}
    for task in tasks:
        if task.id not in names:
            letters = unicodedata.normalize("NFKD", task.id)
            unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
            plain = _REFUSED_IN_IDS.sub(lambda letter: f"u{ord(letter[0]):04x}", unaccented)
            names[task.id] = _unused(plain, names.values())
    return names


def notes_on_ids(course: Course, numbers: Collection[str]) -> list[str]:
    return [
        f"nbgrader refuses the id {task} of sheet {number}, so the task is called {name} there."
        for number in numbers
        if number in course.own_checks()
        for task, name in grade_ids(course.tasks(number)).items()
        if name != task
    ]


def _marked(cell: dict[str, Any], source: str, name: str, **roles: Any) -> dict[str, Any]:
    flags = {"grade": False, "solution": False, "locked": True, "task": False, **roles}
    made = {**cell, "source": source, "metadata": {"nbgrader": {"schema_version": 3, "grade_id": name, **flags}}}
    return made | ({"outputs": [], "execution_count": None} if cell["cell_type"] == "code" else {})


def _cells(notebook: dict[str, Any], number: str, tasks: Sequence[Task]) -> Iterator[dict[str, Any]]:
    untested = {task.id: task for task in tasks}
    names = grade_ids(tasks)
    for position, cell in enumerate(notebook["cells"]):
        # nbgrader copies nothing but an assignment's own folder.
        source = library.source_of(cell).replace("../data/", "data/")
        if task := untested.pop(building.task_checked_by(source) or "", None):
            yield _marked(cell, _TEST.format(number, task.id), names[task.id], grade=True, points=task.points)
        elif "solution" in library.tags_of(cell) or building.is_feedback(source):
            continue
        elif cell["cell_type"] != "code":
            text = _WAY_UP.sub(r"\1", _NOTEBOOK_LINK.sub(r"\1", building.exercise_heading(source)))
            yield _marked(cell, text, _unused(f"text-{position}", names.values()))
        elif (answer := building.with_solution_blocks(source)) is not None:
            yield _marked(cell, answer, _unused(f"answer-{position}", names.values()), solution=True, locked=False)
        else:
            yield _marked(cell, source, _unused(f"given-{position}", names.values()))


def _files_beside(course: Course, path: Path, notebook: dict[str, Any]) -> tuple[dict[str, Path], list[str]]:
    """What an assignment's notebook needs, by its path from the notebook, and a sentence for each thing it lacks."""
    files = course.needs([library.number_of(path)])
    companions = Companions(course, files)
    companions.add(path, building.without_answers(notebook), "exercises")
    for name, file in companions.files.items():
        place = name.removeprefix("exercises/")
        if files.setdefault(place, file) != file:
            companions.faults.append(f"solutions/{path.name}: two files would both be {place}. Rename one.")
    return files, companions.faults


def to_nbgrader(
    folder: str | os.PathLike[str], course: str | os.PathLike[str] | None = None, only: Collection[str] = ()
) -> Written:
    """Write each sheet as an assignment in ``source/`` of an nbgrader course. See `hand_out` for the arguments."""
    source = Course.at(course)
    numbers = authoring.chosen(source, only)
    files = {"nbgrader_config.py": _CONFIG.encode()}
    faults = []
    for path, notebook in authoring.solved_sheets(source, numbers):
        number = library.number_of(path)
        home = f"source/{path.stem}"
        beside, lacking = _files_beside(source, path, notebook)
        files |= {f"{home}/{name}": file.read_bytes() for name, file in beside.items()}
        faults += lacking
        notebook["cells"] = list(_cells(notebook, number, source.tasks(number)))
        notebook["metadata"]["spatialedu"]["role"] = "exercises"
        notebook["metadata"].pop("widgets", None)  # their stored state is that of the solutions
        files[f"{home}/{path.name}"] = building.text_of(notebook).encode()
        files[f"{home}/{HANDOUT}"] = copying.as_record()
    with writing_to(folder, "write the assignments") as root:
        changes = copying.synchronise(root, files, MANIFEST.with_name("nbgrader.json"))
    return Written(**vars(changes), faults=faults, notes=notes_on_ids(source, numbers))
