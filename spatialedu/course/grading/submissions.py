"""Reading the notebooks that students hand in."""

import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from spatialedu.course import building, library
from spatialedu.course.grading import files, students
from spatialedu.course.grading.files import File, UnreadableError
from spatialedu.course.grading.ordering import Cell
from spatialedu.course.material import Course

MAX_CODE = 1_000_000


@dataclass
class Submission:
    """The sheet that a file answers and its code, or the problem with it. Stored outputs are never looked at."""

    label: str
    student: str = ""
    sheet: str = ""
    cells: list[Cell] = field(default_factory=list)
    is_solutions: bool = False
    problem: str = ""
    #: It matters only if its student has handed in nothing else.
    beside: bool = False
    #: What the same student handed in beside the notebook, by relative POSIX path.
    companions: Mapping[str, bytes] = field(default_factory=dict)


class _NoAnswersError(UnreadableError):
    """A file that is not meant to hold answers."""


def _parse(content: bytes) -> tuple[dict, list[Cell]]:
    """A notebook's stamp and its code cells."""
    if not content.strip():
        raise UnreadableError("The file is empty. Save the notebook and hand it in again.")
    try:
        notebook = json.loads(content)
        for kind in {cell["cell_type"] for cell in notebook["cells"]} - {"code", "markdown", "raw"}:
            raise UnreadableError(f"A cell has the unknown type {kind[:20]!r}. Save the notebook from JupyterLab.")
        stamp = dict(notebook.get("metadata", {}).get("spatialedu", {}))
        if stamp.get("format", 0) > library.NOTEBOOK_FORMAT:
            raise UnreadableError("The notebook comes from a newer spatialedu. Upgrade the package.")
        return stamp, Cell.all_of(notebook)
    except UnicodeDecodeError:
        raise UnreadableError("The file is not UTF-8 text. Save the notebook from JupyterLab.") from None
    except json.JSONDecodeError as error:
        raise UnreadableError(f"The file is cut off or is no notebook: {error}.") from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError):
        raise UnreadableError("The file is JSON, but not a Jupyter notebook of format 4.") from None


def _read(file: File, course: Course) -> Submission:
    if file.is_foreign:
        raise _NoAnswersError("This is no notebook. Hand in the .ipynb file.")
    stamp, cells = _parse(file.read())
    if stamp.get("role") in ("lecture", "progress"):
        raise _NoAnswersError(f"This is a {stamp['role']} notebook. The exercises are notebooks of their own.")
    code = "\n".join(cell.code for cell in cells)
    if len(code) > MAX_CODE:
        raise UnreadableError(f"The notebook has {len(code):,} characters of code, over the limit of {MAX_CODE:,}.")
    # Some editors drop metadata they do not know; the first cell still names the sheet.
    number = str(stamp.get("sheet") or next(iter(building.sheets_opened_by(code)), ""))[:40]
    if stamp.get("own_checks") and number not in course.own_checks():
        raise UnreadableError(f"Sheet {number} has an instructor's own tasks. Name the course folder with --course.")
    if number not in course.numbers():
        named = f"sheet {number}, which is not" if number else "no sheet"
        raise UnreadableError(f"The notebook names {named} in this course.")
    return Submission(file.label, sheet=number, cells=cells, is_solutions=stamp.get("role") == "solutions")


def collect(paths: Iterable[Path], course: Course, ignored: Collection[Path] = ()) -> list[Submission]:
    """Every notebook, and every other file of a student who has handed in none. Without notebooks, nothing."""
    found, places = [], []
    for file in files.find(paths, ignored):
        try:
            found.append(_read(file, course))
        except UnreadableError as error:
            beside = isinstance(error, _NoAnswersError) and not file.named
            found.append(Submission(file.label, problem=str(error), beside=beside))
        places.append((file.parts, found[-1].sheet))
    stems = {path.stem for kind in library.KINDS for path in (*Course().notebooks(kind), *course.notebooks(kind))}
    for submission, name in zip(found, students.name_all(places, stems), strict=True):
        submission.student = name
    answered = {submission.student for submission in found if not submission.beside}
    return [one for one in found if answered and not (one.beside and one.student in answered)]
