"""Joining a newer version of a notebook and a student's work. The order of the cells is that of the newer version."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from spatialedu.course import library
from spatialedu.course.updating import matching, running_order
from spatialedu.course.updating.cells import Cell, Notebook, fingerprint
from spatialedu.course.updating.editions import Past

_REPLACED = "**Your version of a cell that an update has replaced or removed.** Keep what you need of it."
_YOURS_BELOW = "**The next cell is your version of one that an update has replaced or removed.**"
_STRAYS = "## Your notes on passages that have been rewritten"
#: Once so many cells before a note in a lecture are gone, it would make no sense where it stood, and goes to the end.
_CELLS_OF_CONTEXT = 3
_NEW_STUB = "**An update has changed how this answer begins.** Yours is kept below. The new beginning is:"


@dataclass(frozen=True)
class Merged:
    """`has_work` is false if nothing in it is the student's. `new_tasks` are those that their file lacked."""

    notebook: Notebook
    has_work: bool
    new_tasks: list[str]


def merge(mine: Notebook, new: Notebook, past: Past) -> Merged:
    """Every cell of `new`, or the student's version of it, and every cell that the student wrote."""
    cells = [cell for cell in mine.cells if cell.text.strip() and not _is_notice(cell)]
    pairs = matching.pair_up(cells, new.cells, past)
    joiner = _Joiner(cells, new, past)

    # What has no place in the newer version stays after the cell that it followed.
    groups: dict[Cell | None, list[Cell]] = defaultdict(list)
    strays: list[Cell] = []
    place = None
    withdrawn = 0
    for cell in cells:
        if cell in pairs:
            place = pairs[cell]
            withdrawn = 0
            groups[place] += joiner.paired(cell, place)
        elif withdrawn < _CELLS_OF_CONTEXT or new.sheet:
            groups[place] += joiner.unpaired(cell)
            withdrawn += 1 if past.origin(cell) else 0
        else:
            strays += joiner.unpaired(cell)

    joined = list(groups[None])
    for twin in new.cells:
        joined += groups.get(twin) or [twin]
    if strays:
        heading = Cell.new("markdown", _STRAYS)
        joined += strays if heading.fingerprint in wording(Notebook(cells=joined)) else [heading, *strays]
    joined = running_order.repaired(joined, cells, past)

    known_tasks = {cell.task for cell in cells}
    new_tasks = list(dict.fromkeys(cell.task for cell in new.cells if cell.task and cell.task not in known_tasks))
    chosen_kernel = {key: mine.metadata[key] for key in ("kernelspec", "language_info") if key in mine.metadata}
    notebook = Notebook(mine.metadata | new.metadata | chosen_kernel, joined)
    return Merged(notebook, not all(map(past.is_untouched, cells)), new_tasks)


class _Joiner:
    """Says what becomes of each cell of a student's."""

    def __init__(self, mine: Sequence[Cell], new: Notebook, past: Past) -> None:
        self._past = past
        self._is_sheet = bool(new.sheet)
        self._present = {cell.fingerprint for cell in mine}
        self._current = {cell.fingerprint for cell in new.cells}
        self._new_ids = {cell.id for cell in new.cells}

    def paired(self, cell: Cell, twin: Cell) -> list[Cell]:
        if self._past.is_untouched(cell):
            # Outputs are worth keeping only beside the code that made them.
            return [_in_place_of(twin, cell) if cell.fingerprint == twin.fingerprint else twin]
        if twin.fingerprint in self._past.base.fingerprints and self._past.origin(cell) in (twin.fingerprint, None):
            return [_in_place_of(twin, cell)]
        if twin.is_stub:
            return [*self._new_beginning(cell, twin), _in_place_of(twin, cell)]
        # Their code goes first, so that a correction in ours has the last word.
        return [*self._superseded(cell), twin] if cell.kind == "code" else [twin, *self._superseded(cell)]

    def unpaired(self, cell: Cell) -> list[Cell]:
        if self._past.is_untouched(cell):
            is_a_duplicate = cell.fingerprint in self._current
            return [self._as_own(cell)] if is_a_duplicate else []
        origin = self._past.origin(cell)
        if origin is None or origin in self._current:
            return [self._as_own(cell)]
        return self._superseded(cell)

    def _new_beginning(self, answer: Cell, stub: Cell) -> list[Cell]:
        if stub.given_lines <= {line.strip() for line in answer.text.splitlines()}:
            return []
        note = Cell.new("markdown", f"{_NEW_STUB}\n\n{_quoted(stub.kind, stub.text)}")
        return [] if note.fingerprint in self._present else [note]

    def _superseded(self, cell: Cell) -> list[Cell]:
        """On a sheet, code may hold an answer and has to run. In a lecture it would only upset the new text."""
        if cell.kind == "code" and self._is_sheet:
            return [Cell.new("markdown", _YOURS_BELOW), self._as_own(cell, keeps_id=False)]
        text = self._added_words(cell) if cell.kind == "markdown" else None
        kept = Cell.new("markdown", text or f"{_REPLACED}\n\n{_quoted(cell.kind, cell.text)}")
        if "attachments" in cell.json:
            kept.json["attachments"] = cell.json["attachments"]
        return [kept]

    def _added_words(self, cell: Cell) -> str | None:
        """What a student wrote above or below our text, if they left that as it was."""
        lines = cell.text.splitlines()
        for cut in range(1, len(lines)):
            head = "\n".join(lines[:cut])
            tail = "\n".join(lines[cut:])
            for ours, theirs in (head, tail), (tail, head):
                if fingerprint(cell.kind, ours) == self._past.origin(cell):
                    return theirs.strip("\n")
        return None

    def _as_own(self, cell: Cell, keeps_id: bool = True) -> Cell:
        if keeps_id and cell.id not in self._new_ids:
            return cell
        return Cell({**cell.json, "id": ""}, cell.task)


def _in_place_of(twin: Cell, cell: Cell) -> Cell:
    """A student's cell with the id and the metadata of ours, by which the grader and the slides know it."""
    metadata = {**cell.json.get("metadata", {}), **twin.json.get("metadata", {})}
    if tags := [*library.tags_of(twin.json), *library.tags_of(cell.json)]:
        metadata["tags"] = list(dict.fromkeys(tags))
    return Cell({**cell.json, "id": twin.id, "metadata": metadata}, twin.task)


def _quoted(kind: str, text: str) -> str:
    if kind == "markdown":
        return "\n".join(f"> {line}".rstrip() for line in text.splitlines())
    fence = "```"
    while fence in text:
        fence += "`"
    return f"{fence}python\n{text}\n{fence}"


def _notice_id(cell: Cell) -> str:
    return f"notice-{cell.fingerprint}"


def _is_notice(cell: Cell) -> bool:
    """Whether this is our notice as we wrote it. Once a student has written in it, it is theirs."""
    return cell.id == _notice_id(cell)


def with_notice(notebook: Notebook, text: str) -> Notebook:
    """Say under the title what has happened to the file, in place of what an earlier update said."""
    notice = Cell.new("markdown", text)
    notice.json.update(id=_notice_id(notice), metadata={"slideshow": {"slide_type": "skip"}})
    cells = [cell for cell in notebook.cells if not _is_notice(cell)]
    return Notebook(notebook.metadata, [*cells[:1], notice, *cells[1:]])


def wording(notebook: Notebook) -> list[str]:
    """What a reader would compare: the cells, without outputs, empty cells and our notice."""
    return [cell.fingerprint for cell in notebook.cells if cell.text.strip() and not _is_notice(cell)]
