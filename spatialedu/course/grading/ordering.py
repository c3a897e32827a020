"""A submission's code cells, and how they correspond to those of the sheet."""

import ast
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from spatialedu.course import library

_DEFINITION = re.compile(
    r"^(?:%time +)?(?:(?:def|class)\s+(\w+)|from +\S+ +import +([\w, ]+)|(\w[\w, ]*)(?::[^=\n]+)?=(?!=))", re.MULTILINE
)
# The cell magics whose body is Python.
_WRAPPERS = re.compile(r"(?:\s*%%(?:time|timeit|prun|capture)\b.*\n)*")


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

    @cached_property
    def names(self) -> set[str]:
        """What it defines at the top level. By pattern, since a cell that does not parse has to be placed too."""
        return {name for found in _DEFINITION.findall(self.code) for name in re.findall(r"\w+", " ".join(found))}

    def statements(self) -> list["Cell"]:
        """A cell for each statement at the top level, under the same cell magics, or this one if it does not parse."""
        from IPython.core.inputtransformer2 import TransformerManager  # slow to import, and seldom needed

        body = _WRAPPERS.sub("", self.code, count=1)
        magics = self.code.removesuffix(body)
        try:
            python = TransformerManager().transform_cell(body)
            return [Cell(magics + ast.unparse(statement)) for statement in ast.parse(python).body]
        except Exception:  # IPython's tokeniser has no fixed set of errors
            return [self]


def _place_of(cell: Cell, handed_out: Sequence[Cell], answers: set[str]) -> int | None:
    """By its id, or else its code, or else the answers that it gives."""
    by_id = [k for k, other in enumerate(handed_out) if cell.id and cell.id == other.id]
    by_code = [k for k, other in enumerate(handed_out) if cell.code == other.code]
    by_answer = [k for k, other in enumerate(handed_out) if cell.names & other.names & answers]
    return next(iter(by_id or by_code or by_answer[::-1]), None)


def as_handed_out(cells: Sequence[Cell], handed_out: Sequence[Cell], answers: set[str]) -> list[Cell]:
    """The sheet's own order. An added cell stays after the one that it follows."""
    places, place = {}, -1
    for cell in cells:
        found = _place_of(cell, handed_out, answers)
        places[cell] = place = place if found is None else found
    return sorted(cells, key=places.__getitem__)
