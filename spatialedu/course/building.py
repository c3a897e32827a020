"""Exercise sheets, made from their solutions. docs/own-material.md describes the markers."""

import copy
import json
import re
from collections.abc import Sequence
from typing import Any

from spatialedu.course.library import NOTEBOOK_FORMAT, code_of, source_of, tags_of
from spatialedu.course.tasks import Task

_BLOCK = re.compile(r"^( *)### BEGIN SOLUTION *\n.*?^ *### END SOLUTION *$", re.MULTILINE | re.DOTALL)
_VALUE = re.compile(r"^(\w+) *=(?!=).*### SOLUTION *$", re.MULTILINE)
_MARKER = re.compile(r"^ *### (BEGIN|END) SOLUTION *\n?| *### SOLUTION *$", re.MULTILINE)
_STRAY_MARKER = re.compile(r"#.*SOLUTION|(?i:#+ *(begin|end)? *solution *$)", re.MULTILINE)
_CHECK_CELL = re.compile(r"""\s*sheet\.check\(["']([\w-]+)["']\)\s*""")
_SHEET_CALL = re.compile(r"""course\.sheet\(\s*["']([\w.]+)["']""")
_POINTS = re.compile(r"^`([\w-]+)` · (\d{1,9}) points?\r?$", re.MULTILINE)


def blank_answers(code: str) -> str:
    """Replace what the markers enclose by a stub that runs and counts as not attempted.

    >>> blank_answers("area = 6 * 7  ### SOLUTION")
    'area = ...'
    """

    def stub(block: re.Match[str]) -> str:
        indent = block[1]
        return f"{indent}raise NotImplementedError  # your code replaces this line" if indent else "# Your working:\n"

    blanked = _VALUE.sub(r"\1 = ...", _BLOCK.sub(stub, code))
    if _STRAY_MARKER.search(blanked):
        raise ValueError(
            "A solution marker is unmatched or misspelt. Put ### BEGIN SOLUTION and ### END SOLUTION on lines of their "
            f"own, or ### SOLUTION after an unindented line of the form name = value. This is the cell:\n{code}"
        )
    return blanked


def without_markers(code: str) -> str:
    """A solution as it is shown to a student."""
    return _MARKER.sub("", code).rstrip()


def holds_answer(code: str) -> bool:
    return _MARKER.search(code) is not None


def tasks_stated_in(text: str) -> list[tuple[str, int]]:
    """The id and the points of each task that has its line here."""
    return [(task, int(points)) for task, points in _POINTS.findall(text)]


def with_solution_blocks(code: str) -> str | None:
    """An answer cell with the only markers that nbgrader knows, or None for a cell without an answer."""
    if not holds_answer(code):
        return None
    blocks = _VALUE.sub(lambda line: f"### BEGIN SOLUTION\n{without_markers(line[0])}\n### END SOLUTION", code)
    merged = re.sub(r"^### END SOLUTION\n### BEGIN SOLUTION\n", "", blocks, flags=re.MULTILINE)
    # The names stay in sight, just before the last block that is not in a function.
    head, marker, tail = f"\n{merged}".rpartition("\n### BEGIN SOLUTION")
    names = ", ".join(_VALUE.findall(code))
    return f"{head}\n# Your code has to define: {names}{marker}{tail}"[1:] if names else merged


def task_checked_by(code: str) -> str | None:
    """The task's id, if this is a check cell."""
    return found[1] if (found := _CHECK_CELL.fullmatch(code)) else None


def is_feedback(text: str) -> bool:
    """Whether a cell only shows how the answers fare."""
    return text.strip() in ("sheet.score()", "## Your score") or task_checked_by(text) is not None


def sheets_opened_by(code: str) -> list[str]:
    return _SHEET_CALL.findall(code)


def stamp(notebook: dict[str, Any], number: str, own_checks: bool) -> None:
    """Say which sheet a notebook is. One that began as a copy of another would otherwise be graded as that."""
    entry = {"format": NOTEBOOK_FORMAT, "role": "solutions", "sheet": number}
    notebook["metadata"]["spatialedu"] = entry | ({"own_checks": True} if own_checks else {})


def compare_with_checks(notebook: dict[str, Any], tasks: Sequence[Task]) -> None:
    """Raise a ValueError unless a stamped solutions notebook and its checks speak of the same tasks."""
    number, points = notebook["metadata"]["spatialedu"]["sheet"], {task.id: task.points for task in tasks}
    code = code_of(notebook)
    if set(sheets_opened_by("\n".join(code))) != {number}:
        raise ValueError(f'Its first code cell has to say: sheet = se.course.sheet("{number}")')
    checked = set(filter(None, map(task_checked_by, code)))
    for task in sorted(checked - points.keys()):
        raise ValueError(f"The task {task} has no check. Add one in checks/{number}.py.")
    for task in sorted(points.keys() - checked):
        raise ValueError(f'No cell says just sheet.check("{task}"). Add it, or drop the task in checks/{number}.py.')
    for task, stated in tasks_stated_in("\n".join(map(source_of, notebook["cells"]))):
        if points.get(task, stated) != stated:
            raise ValueError(f"The task {task} states {stated} points, but its check gives {points[task]}.")


def exercise_heading(text: str) -> str:
    return re.sub(r"\A# Solutions", "# Exercises", text)


def text_of(notebook: dict[str, Any]) -> str:
    """A notebook's file, laid out as JupyterLab saves it."""
    return json.dumps(notebook, indent=1, ensure_ascii=False, sort_keys=True) + "\n"


def without_answers(solutions: dict[str, Any]) -> dict[str, Any]:
    """The exercise notebook for a solutions notebook."""
    notebook = copy.deepcopy(solutions)
    notebook["metadata"].setdefault("spatialedu", {})["role"] = "exercises"
    notebook["metadata"].pop("widgets", None)
    notebook["cells"] = [cell for cell in notebook["cells"] if "solution" not in tags_of(cell)]
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
            text = blank_answers(source_of(cell))
        else:
            text = exercise_heading(source_of(cell))
            if re.search(r"(BEGIN|END|#) *SOLUTION", text):
                raise ValueError(f'Solution markers work in code only. Use a cell with the tag "solution" for:\n{text}')
        cell["source"] = text.splitlines(keepends=True)
    return notebook


def exercise_from(solutions: dict[str, Any]) -> str:
    """The text of the exercise notebook's file."""
    return text_of(without_answers(solutions))
