"""A term's marks in the forms that Canvas and Moodle import."""

import re
from collections.abc import Collection, Iterator, Sequence

from spatialedu.course.grading import places, rosters
from spatialedu.course.grading.rosters import Person, Roster
from spatialedu.course.grading.tables import Value
from spatialedu.course.grading.totals import Account, Column, Totals

Rows = list[list[Value]]

_CANVAS_COLUMNS = "ID", "SIS User ID", "SIS Login ID", "Section"
# Moodle's export may show an item in several ways, of which only the plain number can be imported.
_NO_POINTS = re.compile(r".*\((Percentage|Letter|Feedback)\)")


class NoExportError(Exception):
    """The marks cannot be put into this form without a guess."""


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if rosters.NUMBER.fullmatch(text) else None


def _scaled(points: float, most: float, full_marks: float | None) -> str:
    return f"{round(points * full_marks / most if full_marks else points, 2):g}"


def _cell(cells: Sequence[str], position: int | None, otherwise: str = "") -> str:
    return otherwise if position is None or not cells else cells[position]


def _item_for(column: Column, roster: Roster) -> int | None:
    """The export's column for the one assignment that is named after a sheet."""
    numbered = re.compile(rf"(^|: )(sheet|exercises?) {re.escape(column.sheet)}(?!\.?\w)", re.IGNORECASE)
    words = f" {' '.join(places.words_of(column.notebook))} "
    fitting = []
    for position, heading in enumerate(roster.header):
        has_name = column.notebook != column.sheet and words in f" {' '.join(places.words_of(heading))} "
        if (has_name or numbered.search(heading)) and not _NO_POINTS.fullmatch(heading):
            fitting.append(position)
    return fitting[0] if len(fitting) == 1 else None


def _accounts(roster: Roster, totals: Totals) -> Iterator[tuple[Person, Account]]:
    by_id = {account.id: account for account in totals.accounts}
    return ((person, by_id[person.id]) for person in roster.people)


def _marks(person: Person, account: Account, items: dict[Column, int | None], roster: Roster, none: str) -> list[str]:
    """An import erases a grade that is left blank, so where we have none, the export's stays."""
    cells = []
    for column, item in items.items():
        points = account.points(column)
        exported = _cell(person.cells, item, none)
        if points is None or exported == "EX":  # Canvas's mark for "excused"
            cells.append(exported)
        else:
            cells.append(_scaled(points, column.max_points, _number(_cell(roster.points, item))))
    return cells


def canvas(roster: Roster, totals: Totals) -> Rows:
    """Canvas wants these columns in this order, and takes the second row for the assignments' points."""
    items = {column: _item_for(column, roster) for column in totals.columns}
    positions = [roster.column(places.compact(heading)) for heading in _CANVAS_COLUMNS]
    headings = [_cell(roster.header, item, column.notebook) for column, item in items.items()]
    points = [_cell(roster.points, item, str(column.max_points)) for column, item in items.items()]
    rows: Rows = [["Student", *_CANVAS_COLUMNS, *headings], ["    Points Possible", "", "", "", "", *points]]
    for person, account in _accounts(roster, totals):
        who = [_cell(person.cells, position) for position in positions]
        rows.append([person.name, *who, *_marks(person, account, items, roster, none="")])
    return rows


def moodle(roster: Roster, totals: Totals) -> Rows:
    """Moodle gives a row with a blank identifier to the student above, so only complete columns can identify."""
    table = [person.cells for person in roster.people]
    offered = roster.column("idnumber"), roster.column("username"), rosters.email_column(table)
    identifying = [column for column in offered if column is not None and all(cells[column] for cells in table)]
    if not identifying:
        raise NoExportError(
            "The roster has no column of addresses, user names or ID numbers that is filled in for all."
        )
    who = sorted({0, 1, *identifying})
    # With the time of the export, Moodle refuses to overwrite grades that have been given since.
    last = len(roster.header) - 1
    exported_at = [last] if all(rosters.UNIX_TIME.fullmatch(cells[last]) for cells in table) else []
    items = {column: _item_for(column, roster) for column in totals.columns}

    def row(cells: Sequence[str], marks: Sequence[str]) -> list[Value]:
        return [*(cells[column] for column in who), *marks, *(cells[column] for column in exported_at)]

    headings = [_cell(roster.header, item, column.notebook) for column, item in items.items()]
    rows = [row(roster.header, headings)]
    for person, account in _accounts(roster, totals):
        rows.append(row(person.cells, _marks(person, account, items, roster, none="-")))
    return rows


def _grade_column(roster: Roster) -> int:
    """It comes before the maximum grade."""
    maximum = roster.column("maximumgrade")
    if maximum is None and roster.column("grade") is None:
        maximum = rosters.maximum_column([person.cells for person in roster.people])
    if maximum is None or not all(_number(person.cells[maximum]) for person in roster.people):
        raise NoExportError("The worksheet has no maximum grade. Have the assignment graded in points, not by a scale.")
    return maximum - 1


def assignment(totals: Totals, run: Collection[str], chosen: Collection[str]) -> list[Column]:
    """The sheets that a worksheet is for: the `chosen` ones, or the only one of the `run`, or of the term."""
    columns = {column.sheet: column for column in totals.columns}
    sheets = chosen or run or columns.keys()
    if not chosen and len(sheets) != 1:
        raise NoExportError("Say with --only which sheets the worksheet's assignment consists of.")
    if missing := [sheet for sheet in sheets if sheet not in columns]:
        raise NoExportError(f"Nobody has handed in sheet {missing[0]}. Leave it out of --only.")
    return [columns[sheet] for sheet in sheets]


def moodle_worksheet(roster: Roster, totals: Totals, sheets: Sequence[Column]) -> Rows:
    """One assignment's worksheet with the sum of these sheets, scaled to its maximum grade."""
    grade = _grade_column(roster)
    # Moodle would import the comments again, with the apostrophes that keep them from being formulas.
    kept = [column for column in range(len(roster.header)) if column != roster.column("feedbackcomments")]
    rows: Rows = [[roster.header[column] for column in kept]]
    for person, account in _accounts(roster, totals):
        cells = list(person.cells)
        earned = [points for sheet in sheets if (points := account.points(sheet)) is not None]
        if earned:
            most = sum(sheet.max_points for sheet in sheets)
            cells[grade] = _scaled(sum(earned), most, _number(cells[grade + 1]))
        rows.append([cells[column] for column in kept])
    return rows
