"""Noticing text in a solutions notebook that would give an answer away on the sheet."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from spatialedu.course import building
from spatialedu.course.library import source_of, tags_of

_CALLS_ITSELF_ONE = re.compile(r"[\s#*_>]*(?:solution|explanation)[*_]*[ \t]*(?:[.:]|$)", re.IGNORECASE | re.MULTILINE)


def require_hidden(notebook: Mapping[str, Any]) -> None:
    """Raise a ValueError if a cell looks like an explanation, and has no tag to say whether it is one."""
    suspects = [
        f'Cell {position + 1} ("{" ".join(source_of(notebook["cells"][position]).split())[:50]}") {reason}.'
        for position, reason in _suspects(notebook["cells"])
    ]
    if suspects:
        remedy = 'Give an explanation the tag "solution". Text that students should see gets the tag "statement".'
        raise ValueError("\n".join(["The sheet may give an answer away.", *suspects, remedy]))


def _suspects(cells: Sequence[dict[str, Any]]) -> Iterator[tuple[int, str]]:
    after_answers = _between_answer_and_check(cells)
    answered: set[str] = set()
    for position, cell in enumerate(cells):
        tags = set(tags_of(cell))
        text = source_of(cell)
        if cell["cell_type"] == "code":
            answered |= {tag for tag in tags if tag.startswith("task:")}
        if tags & {"solution", "statement"} or not text.strip():
            continue
        if misspelt := [tag for tag in sorted(tags) if difflib.get_close_matches(tag.lower(), ["solution"], 1, 0.85)]:
            yield position, f'has the tag "{misspelt[0]}"'
        elif cell["cell_type"] == "code" or building.tasks_stated_in(text):
            continue
        elif tags & answered:
            yield position, f'follows the answer, and has its tag "{min(tags & answered)}"'
        elif position in after_answers:
            yield position, "stands between an answer and its check"
        elif position > 0 and _CALLS_ITSELF_ONE.match(text):
            yield position, "begins like a solution"


def _between_answer_and_check(cells: Sequence[dict[str, Any]]) -> set[int]:
    """The positions where explanations belong. Text between two parts of an answer is part of the statement."""
    positions: set[int] = set()
    last_answer = None
    for position, cell in enumerate(cells):
        if cell["cell_type"] != "code":
            continue
        if building.holds_answer(source_of(cell)):
            last_answer = position
        elif last_answer is not None and building.task_checked_by(source_of(cell)):
            positions.update(range(last_answer + 1, position))
            last_answer = None
    return positions
