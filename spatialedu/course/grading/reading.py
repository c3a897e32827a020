"""What a notebook that was handed in answers, and with which code. Stored outputs are never looked at."""

import json
from dataclasses import dataclass, field
from functools import cache, partial

from spatialedu.course import building, library
from spatialedu.course.grading.files import File, UnreadableError
from spatialedu.course.grading.ordering import Cell
from spatialedu.course.material import Course

MAX_CODE = 1_000_000


class NoAnswersError(UnreadableError):
    """A file that is not meant to hold answers."""


@dataclass
class Answers:
    """`notebook` is the course's name for the sheet with this number."""

    sheet: str = ""
    notebook: str = ""
    cells: list[Cell] = field(default_factory=list)
    is_solutions: bool = False
    notes: list[str] = field(default_factory=list)


def _parse(content: bytes) -> tuple[dict, list[Cell], str]:
    """A notebook's stamp, its code cells and its text."""
    if not content.strip():
        raise UnreadableError("The file is empty. Save the notebook and hand it in again.")
    try:
        notebook = json.loads(content)
        for kind in {cell["cell_type"] for cell in notebook["cells"]} - {"code", "markdown", "raw"}:
            raise UnreadableError(f"A cell has the unknown type {kind[:20]!r}. Save the notebook from JupyterLab.")
        stamp = dict(notebook.get("metadata", {}).get("spatialedu", {}))
        if stamp.get("format", 0) > library.NOTEBOOK_FORMAT:
            raise UnreadableError("The notebook comes from a newer spatialedu. Upgrade the package.")
        prose = (cell for cell in notebook["cells"] if cell["cell_type"] == "markdown" and cell.get("source"))
        return stamp, Cell.all_of(notebook), "\n".join(map(library.source_of, prose))
    except UnicodeDecodeError:
        raise UnreadableError("The file is not UTF-8 text. Save the notebook from JupyterLab.") from None
    except json.JSONDecodeError as error:
        raise UnreadableError(f"The file is cut off or is no notebook: {error}.") from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError):
        raise UnreadableError("The file is JSON, but not a Jupyter notebook of format 4.") from None


def _points_of(course: Course, number: str) -> dict[str, int]:
    return {task.id: task.points for task in course.tasks(number)}


class Reader:
    """Reads notebooks as answers to one course's sheets."""

    def __init__(self, course: Course) -> None:
        self._course = course
        self._points = cache(partial(_points_of, course))  # an instructor's checks are loaded once

    def read(self, file: File) -> Answers:
        if file.is_foreign:
            raise NoAnswersError("This is no notebook. Hand in the .ipynb file.")
        stamp, cells, text = _parse(file.read())
        if stamp.get("role") in ("lecture", "progress"):
            raise NoAnswersError(f"This is a {stamp['role']} notebook. The exercises are notebooks of their own.")
        code = "\n".join(cell.code for cell in cells)
        if len(code) > MAX_CODE:
            raise UnreadableError(f"The notebook has {len(code):,} characters of code, over the limit of {MAX_CODE:,}.")
        number = self._sheet(stamp, code)
        notes = self._compare_tasks(number, cells, text, is_stamped=bool(stamp.get("sheet")))
        looks_solved = text.startswith("# Solutions") and building.without_markers(code) != code.rstrip()
        is_solutions = stamp["role"] == "solutions" if "role" in stamp else looks_solved
        path = self._course.solutions(number) or self._course.notebook("exercises", number)
        return Answers(number, path.stem if path else number, cells, is_solutions, notes)

    def _sheet(self, stamp: dict, code: str) -> str:
        # Some editors drop metadata they do not know; the first cell still names the sheet.
        number = str(stamp.get("sheet") or next(iter(building.sheets_opened_by(code)), ""))[:40]
        if stamp.get("own_checks") and number not in self._course.own_checks():
            raise UnreadableError(
                f"Sheet {number} has an instructor's own tasks. Name the course folder with --course."
            )
        if not number:
            raise UnreadableError("The notebook names no sheet in this course.")
        if number not in self._course.numbers():
            raise UnreadableError(
                f"The notebook names sheet {number}, which is not in this course. "
                "If it is an instructor's own, name the course folder with --course."
            )
        return number

    def _compare_tasks(self, number: str, cells: list[Cell], text: str, is_stamped: bool) -> list[str]:
        """Refuse an instructor's sheet that would be marked as the packaged one, or note what cannot be ruled out.

        Tasks that are missing prove nothing: the sheet may be from an earlier release, or have lost some cells.
        """
        points = self._points(number)
        stated = dict(building.tasks_stated_in(text))
        foreign = stated.keys() - points.keys()
        if not is_stamped:
            checked = {task[:80] for cell in cells if (task := building.task_checked_by(cell.code))}
            foreign |= checked - points.keys()
            foreign |= {task for task, worth in stated.items() if points.get(task) != worth}
        listed = ", ".join(sorted(foreign)[:3])
        if self._course.folder is not None:
            return [f"the course's sheet {number} has no such task as its {listed}"] if foreign else []
        if foreign:
            raise UnreadableError(
                f"The notebook's tasks are not those of the packaged sheet {number}: see {listed}. "
                "Name the course folder with --course."
            )
        return [] if is_stamped else [f"sheet {number} has lost its metadata, and was marked by the packaged checks"]
