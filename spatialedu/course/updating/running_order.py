"""Keeping a student's code in working order after the cells around it have been replaced, moved or removed."""

from collections.abc import Sequence

from spatialedu.course.updating.cells import Cell, Code
from spatialedu.course.updating.editions import Past

_BORROWED = "# Your next cell needs this. An update has moved or removed the cell that it came from."


def repaired(joined: Sequence[Cell], before: Sequence[Cell], past: Past) -> list[Cell]:
    """The merged cells, such that running them in order gives the student's code what it had `before`."""
    return _with_what_is_needed(_with_answers_after_stubs(joined, before, past), before, past)


def _with_answers_after_stubs(joined: Sequence[Cell], before: Sequence[Cell], past: Past) -> list[Cell]:
    """A blank stub would undo an answer that was typed into a cell of its own further up. So it goes above that."""
    last_definition = {name: cell for cell in before for name in cell.code.defines}
    known_tasks = {cell.task for cell in before}
    cells = list(joined)
    for stub in joined:
        if stub.is_stub and past.is_untouched(stub) and stub.task in known_tasks:
            definitions = [last_definition[name] for name in stub.answer_names & last_definition.keys()]
            answers = {cell.fingerprint for cell in definitions if not past.is_untouched(cell)}
            first = next(k for k, cell in enumerate(cells) if cell is stub or cell.fingerprint in answers)
            cells.remove(stub)
            cells.insert(first, stub)
    return cells


def _with_what_is_needed(joined: Sequence[Cell], before: Sequence[Cell], past: Past) -> list[Cell]:
    places = {cell.fingerprint: k for k, cell in enumerate(before) if not past.is_untouched(cell)}
    defined: set[str] = set()
    cells = []
    for cell in joined:
        if cell.fingerprint in places:
            missing = set(cell.code.uses - cell.code.defines - defined)
            if borrowed := _statements_for(missing, before[: places[cell.fingerprint]], defined):
                cells.append(Cell.new("code", "\n".join([_BORROWED, *(statement.text for statement in borrowed)])))
                defined |= cells[-1].code.defines
        cells.append(cell)
        defined |= cell.code.defines
    return cells


def _statements_for(names: set[str], earlier: Sequence[Cell], defined: set[str]) -> list[Code]:
    """The statements that gave these names their values, and those that they rest on in turn."""
    wanted = set(names)
    found: list[Code] = []
    for cell in reversed(earlier):
        if not wanted & cell.code.defines:
            continue
        for statement in reversed(cell.code.statements()):
            # One that only uses a name may well change its value, as a loop fills a list.
            if wanted & statement.defines or (wanted & statement.uses & cell.code.defines and _may_fill(statement)):
                found.insert(0, statement)
                wanted |= statement.uses - defined
        wanted -= cell.code.defines
    return found


def _may_fill(statement: Code) -> bool:
    return not statement.defines or statement.text.startswith(("for ", "while ", "if "))
