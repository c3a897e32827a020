"""Exercise sheets, made from their solutions. docs/extending.md describes the markers."""

import copy
import json
import re
from typing import Any

from spatialedu.course.library import source_of, tags_of

_BLOCK = re.compile(r"^( *)### BEGIN SOLUTION\n.*?^ *### END SOLUTION *$", re.MULTILINE | re.DOTALL)
_VALUE = re.compile(r"^(\w+) = .*### SOLUTION *$", re.MULTILINE)
_MARKER = re.compile(r"^ *### (BEGIN|END) SOLUTION *\n?| *### SOLUTION *$", re.MULTILINE)


def blank_answers(code: str) -> str:
    """Replace what the markers enclose by a stub that runs and counts as not attempted.

    >>> blank_answers("area = 6 * 7  ### SOLUTION")
    'area = ...'
    """

    def stub(block: re.Match[str]) -> str:
        indent = block[1]
        return f"{indent}raise NotImplementedError  # your code replaces this line" if indent else "# Your working:\n"

    blanked = _VALUE.sub(r"\1 = ...", _BLOCK.sub(stub, code))
    if re.search(r"###.*SOLUTION", blanked):
        raise ValueError(f"A solution marker is unmatched or misspelt in this cell:\n{code}")
    return blanked


def without_markers(code: str) -> str:
    """A solution as it is shown to a student."""
    return _MARKER.sub("", code).rstrip()


def exercise_from(solutions: dict[str, Any]) -> str:
    """The text of the exercise notebook for a solutions notebook."""
    notebook = copy.deepcopy(solutions)
    notebook["metadata"]["spatialedu"]["role"] = "exercises"
    notebook["cells"] = [cell for cell in notebook["cells"] if "solution" not in tags_of(cell)]
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
            text = blank_answers(source_of(cell))
        else:
            text = re.sub(r"\A# Solutions", "# Exercises", source_of(cell))
        cell["source"] = text.splitlines(keepends=True)
    return json.dumps(notebook, indent=1, ensure_ascii=False, sort_keys=True) + "\n"
