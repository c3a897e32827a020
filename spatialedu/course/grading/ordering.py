"""Which of a submission's cells to run, and in what order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from spatialedu.course import library

_STUB = re.compile(r"^\w+ = \.\.\.$|^ +raise NotImplementedError", re.MULTILINE)
_DEFINITION = re.compile(r"^(?:(?:def|class)\s+(\w+)|(\w[\w, ]*)(?::[^=\n]+)?=(?!=))", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Cell:
    code: str
    id: str = ""

    @classmethod
    def all_of(cls, notebook: dict[str, Any]) -> list[Self]:
        """The code cells that are not empty."""
        code = (cell for cell in notebook["cells"] if cell["cell_type"] == "code")
        cells = (
            cls(library.source_of(cell).replace("\r\n", "\n").strip("\n"), str(cell.get("id", ""))) for cell in code
        )
        return [cell for cell in cells if cell.code.strip()]

    @property
    def names(self) -> set[str]:
        """What it defines at the top level. By pattern, since a cell that does not parse has to be placed too."""
        return {name for found in _DEFINITION.findall(self.code) for name in re.findall(r"\w+", " ".join(found))}


def stubs_first(cells: Sequence[Cell], handed_out: Sequence[Cell], answers: set[str]) -> list[Cell]:
    """Move each untouched stub in front of the answers that it would erase."""
    stubs, ordered = {cell.code.strip() for cell in handed_out if _STUB.search(cell.code)}, list[Cell]()
    for cell in cells:
        erased = cell.names & answers if cell.code.strip() in stubs else set()
        ordered.insert(
            next((k for k, other in enumerate(ordered) if erased and erased & other.names), len(ordered)), cell
        )
    return ordered


def as_handed_out(cells: Sequence[Cell], handed_out: Sequence[Cell], answers: set[str]) -> list[Cell]:
    """The sheet's own order. An added cell stays after the one that it follows."""
    places: dict[Cell, int] = {}
    for position, cell in enumerate(cells):
        matches = (
            k
            for same in (
                lambda a, b: a.id and a.id == b.id,
                lambda a, b: a.code == b.code,
                lambda a, b: a.names & b.names & answers,
            )
            for k, original in enumerate(handed_out)
            if same(cell, original)
        )
        places[cell] = next(matches, places[cells[position - 1]] if position else -1)
    return sorted(cells, key=places.__getitem__)
