"""The rows of data: lining them up under their names, and telling them from notes and totals."""

import math
import re
from dataclasses import dataclass
from operator import itemgetter

from spatialedu.core import validate
from spatialedu.core.results import announce
from spatialedu.datasets.readers import _header
from spatialedu.datasets.readers._cells import DASHES, PLAIN, Grid, filled, is_comment, is_number, trimmed
from spatialedu.datasets.readers._files import require_cells
from spatialedu.datasets.readers._header import Shape

_TOTAL = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|mean|average|celkem|součet|průměr|spolu|suma|razem|summe|gesamt|insgesamt|"
    r"mittelwert|totale|totaal|somme|moyenne|итого|всего|σ)(?: ?\(.*\))?:?",
    re.I,
)
_NOTE = re.compile(r"\*+ |[©`]|(?:sources?|notes?|zdroj|pozn\w*|quelle)\b.*:|\(\d+ rows?\b", re.I)


@dataclass
class Body:
    """Named columns of text, and the `grid` of their rows."""

    grid: Grid
    columns: dict[str, list[str]]
    named: bool


def _leave_out(grid: Grid, rows: list[int], reason: str) -> None:
    if rows:
        lines = [grid.lines[k] for k in rows]
        more = f" So is {validate.listing(lines[1:])}." * (len(rows) > 1)
        announce(
            f"{grid.place(rows[0])}, {grid.show(rows[0])}, is left out as {reason}.{more} "
            f"Confirm that with skip={lines if len(lines) <= 5 else '[…]'}."
        )
        gone = set(rows)
        grid.rows = [row for k, row in enumerate(grid.rows) if k not in gone]
        grid.lines = [line for k, line in enumerate(grid.lines) if k not in gone]


def _notes(grid: Grid, shape: Shape) -> list[int]:
    """The rows of prose at the end."""
    first, found = len(grid.rows), []
    while first > 1 and shape.width > 1:
        row = grid.rows[first - 1]
        cells, marked = filled(row), _NOTE.match(" ".join(filled(row)))
        sparse = len(cells) == 1 or len(row) != shape.width
        if is_number(cells[0]) or not (sparse or marked) or (shape.numbers(row) and not marked) or shape.is_data(row):
            break
        first -= 1
        if marked or shape.words(row[:1]) or grid.lines[first] > grid.lines[first - 1] + 1:
            found = list(range(first, len(grid.rows)))
    return found


def _adds_up(grid: Grid, column: int) -> bool:
    """Whether the last cell is the sum of two or more above it, with either decimal mark."""
    cells = [row[column].translate(PLAIN) for row in grid.rows if column < len(row) and is_number(row[column])]
    for point, others in (".", "[,' ]"), (",", "[.' ]"):
        plain = [re.sub(others, "", cell).replace(point, ".") for cell in cells]
        if len(plain) > 2 and all(cell.count(".") < 2 for cell in plain):
            *parts, total = map(float, plain)
            if total and math.isclose(sum(parts), total, rel_tol=1e-3):
                return True
    return False


def _drop_total(grid: Grid, shape: Shape) -> None:
    row = grid.rows[-1]
    columns = [k for k in shape.numeric if k < len(row) and is_number(row[k])]
    labelled = _TOTAL.fullmatch(filled(row)[0]) and columns
    unlabelled = not row[0].strip() and 0 in shape.used and columns and len(columns) == len(filled(row))
    if labelled and any(_adds_up(grid, k) for k in columns):
        _leave_out(grid, [len(grid.rows) - 1], "the total of the rows above")
    elif labelled or (unlabelled and all(_adds_up(grid, k) for k in columns)):
        raise ValueError(
            f"{grid.place(-1)}, {grid.show(-1)}, looks like a summary of the rows above. "
            "Give footer=1 to leave it out (or the number of such rows at the end), or footer=0 if it is data."
        )


def _starts_with_rule(grid: Grid) -> bool:
    """A first row of nothing but dashes, which no row near it uses for a missing value."""
    first = filled(grid.rows[0]) if grid.rows else []
    is_rule = len(first) > 1 and all(re.fullmatch(r"[-–—=_+:]+", cell) for cell in first)
    return is_rule and not any(cell.strip() in DASHES for row in grid.rows[1:300] for cell in row)


def _has_row_names(grid: Grid, names: list[str]) -> bool:
    """R's write.table gives its first column no name."""
    if not grid.rows or any(len(row) != len(names) + 1 for row in grid.rows):
        return False
    labels = [row[0] for row in grid.rows]
    if not any(row[-1].strip() for row in grid.rows) or len(set(labels)) < len(labels):
        return False
    if not grid.quoted:
        if len(names) == 1 or any(is_number(label) and not label.isdigit() for label in labels[:1000]):
            return False
        announce(
            f"The header of {grid.name} is one name short, so the first column is taken for R's row names. "
            "If it is another that lacks a name, add that to the file."
        )
    return True


def _line_up(grid: Grid, width: int, fill: bool) -> None:
    require_cells(width * len(grid.rows), width, grid.name)
    uneven = [k for k, row in enumerate(grid.rows) if len(row) != width]
    if bad := [k for k in uneven if len(trimmed(grid.rows[k])) > width or (len(grid.rows[k]) < width and not fill)]:
        row, lines = grid.rows[bad[0]], [grid.lines[k] for k in bad]
        remedy = (
            "If its last cells are empty, give fill=True"
            if len(row) < width
            else 'If a cell holds the separator, put it in quotes; if commas are decimal marks, give decimal=","'
        )
        more = f" Line {validate.listing(lines[1:])} does not fit either." * (len(bad) > 1)
        raise ValueError(
            f"{grid.place(bad[0])}, {grid.show(bad[0])}, has {len(row)} cell{'s' * (len(row) > 1)} "
            f"split at {grid.separator!r}, and the table has {width} columns.{more} {remedy}. "
            f"Otherwise give separator= or header=, or leave it out with skip={lines[0]}."
        )
    for k in uneven:
        grid.rows[k] = (grid.rows[k] + [""] * width)[:width]


def _counts_rows(cells: list[str]) -> bool:
    return cells[0] in ("0", "1") and all(cell == str(k) for k, cell in enumerate(cells, int(cells[0])))


def arrange(grid: Grid, header: int | bool | None, footer: int | None, fill: bool, dashes: bool) -> Body:
    """`dashes` says that they are known to stand for missing values."""
    if footer:
        del grid.rows[-footer:], grid.lines[-footer:]
    if not grid.rows:
        raise ValueError(f"{grid.name} is empty, or header=, skip= and footer= leave nothing of it.")
    require_cells(0, max(map(len, grid.rows)), grid.name)
    shape = Shape(grid)
    at, start = _header.locate(grid, shape, header)
    names = [""] * shape.width if at is None else grid.rows[at]
    del grid.rows[:start], grid.lines[:start]
    if at is not None and len(grid.rows) > 1 and _header.is_units(grid.rows[0], shape):
        _leave_out(grid, [0], "a row of units")
    if at is not None and not dashes and _starts_with_rule(grid):
        _leave_out(grid, [0], 'a rule or a row of units (with missing="-" it is kept)')
    comments = [k for k, row in enumerate(grid.rows) if row[0][:1] == "#" and is_comment(row) and len(names) > 1]
    _leave_out(grid, [k for k in comments if not shape.is_data(grid.rows[k])], "a comment")
    if shape.numeric:
        _leave_out(grid, [k for k, row in enumerate(grid.rows) if row == names], "a repeat of the header")
    if footer is None and len(grid.rows) > 1:
        _leave_out(grid, _notes(grid, shape), "a note below the table")
        _drop_total(grid, shape)
    if at is not None and _has_row_names(grid, names):
        names = ["", *names]
    width = max(len(trimmed(names)), min(len(names), shape.width))
    _line_up(grid, width, fill)
    columns = [(name.strip(), list(map(itemgetter(k), grid.rows))) for k, name in enumerate(names[:width])]
    if at is not None and grid.rows and not columns[0][0] and filled(columns[0][1]):
        columns[:1] = [] if _counts_rows(columns[0][1]) else [("row", columns[0][1])]
    columns = [(name, cells) for name, cells in columns if name or any(map(str.strip, cells))]
    if len(columns) == 1 and grid.rows and grid.lines[-1] - grid.lines[0] >= len(grid.rows):
        announce(f"{grid.name} has one column, and its blank lines are left out. Write NA for a missing value.")
    tidy = _header.column_names([name for name, _ in columns], grid.name)
    return Body(grid, {name: cells for name, (_, cells) in zip(tidy, columns, strict=True)}, at is not None)
