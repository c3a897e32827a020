"""Which of a student's cells stands for which cell of a newer version.

An id is only one clue among several: editors drop ids, and an author who retypes a cell gives it a new one.
"""

from collections.abc import Callable, Sequence

from spatialedu.course.updating.cells import Cell
from spatialedu.course.updating.editions import Past


def pair_up(mine: Sequence[Cell], new: Sequence[Cell], past: Past) -> dict[Cell, Cell]:
    """The new cell for each of the student's that has one. Surer clues go first, and no cell is used twice."""
    origins = {cell: past.origin(cell) for cell in mine}

    def began_as(cell: Cell, twin: Cell) -> bool:
        return origins[cell] == twin.fingerprint

    def same_task(cell: Cell, twin: Cell) -> bool:
        return cell.task == twin.task

    def same_id(cell: Cell, twin: Cell) -> bool:
        # An answer never moves to another task, even if an author's tool has dealt out the ids anew.
        is_answer = twin.is_stub or cell.tagged_task
        fits = same_task(cell, twin) and twin.is_stub and origins[cell] and (cell.tagged_task or answers(cell, twin))
        return bool(cell.id and cell.id == twin.id and (fits or not is_answer))

    def answers(cell: Cell, twin: Cell) -> bool:
        return twin.is_stub and same_task(cell, twin) and bool(cell.code.defines & twin.answer_names)

    def same_tag(cell: Cell, twin: Cell) -> bool:
        return bool(twin.tagged_task) and cell.tagged_task == twin.tagged_task and cell.kind == twin.kind

    def same_heading(cell: Cell, twin: Cell) -> bool:
        is_title = cell is mine[0] and twin is new[0] and cell.text.startswith("# ")
        is_statement = bool(cell.stated_task) and cell.stated_task == twin.stated_task
        is_section = cell.text.startswith("#") and cell.text.partition("\n")[0] == twin.text.partition("\n")[0]
        was_ours = origins[cell] is not None
        return was_ours and cell.kind == twin.kind == "markdown" and (is_title or is_statement or is_section)

    clues: list[Callable[[Cell, Cell], bool]] = [
        lambda cell, twin: began_as(cell, twin) and same_task(cell, twin) and cell.id == twin.id,
        lambda cell, twin: began_as(cell, twin) and same_task(cell, twin),
        lambda cell, twin: began_as(cell, twin) and (cell.id == twin.id or not cell.tagged_task),
        lambda cell, twin: answers(cell, twin) and origins[cell] is not None,
        same_heading,
        same_id,
        answers,
        same_tag,
    ]
    pairs: dict[Cell, Cell] = {}
    free = list(new)
    for clue in clues:
        for cell in mine:
            if cell not in pairs and (twin := next((twin for twin in free if clue(cell, twin)), None)):
                pairs[cell] = twin
                free.remove(twin)
    return pairs
