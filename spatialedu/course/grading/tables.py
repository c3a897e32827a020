"""CSV files that a spreadsheet shows as they are meant."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

from spatialedu.course.grading.results import Row, printable

Value = str | int | float

# Where a semicolon or a tab separates cells, a spreadsheet also begins a cell after each of these, whatever the quotes.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\n]))(?=[\s"]*[=+\-@＝＋－＠])""")
_DASH_OR_NUMBER = re.compile(r"-[\d.,]*")


def as_text(value: Value) -> Value:
    """An apostrophe keeps a text from being taken for a formula.

    >>> as_text("=1+1"), as_text("A;=1+1"), as_text("-1.5")
    ("'=1+1", "A;'=1+1", '-1.5')
    """
    if not isinstance(value, str) or _DASH_OR_NUMBER.fullmatch(value):
        return value
    return _FORMULA.sub("'", printable(value))


def _write(rows: Iterable[Sequence[Value]], file: TextIO) -> None:
    csv.writer(file).writerows([as_text(value) for value in row] for row in rows)


def write_csv(rows: Iterable[Row], file: TextIO) -> None:
    """Write a gradebook. A text that a spreadsheet would take for a formula gets an apostrophe in front."""
    _write([Row._fields, *rows], file)


def encoded(rows: Iterable[Sequence[Value]]) -> bytes:
    """In UTF-8. Excel needs a byte-order mark for anything beyond ASCII."""
    file = io.StringIO()
    _write(rows, file)
    text = file.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def read(path: Path, columns: Iterable[str]) -> list[dict[str, str]]:
    """The rows of one of our tables, or none if it is missing or has lost these columns."""
    needed = set(columns)
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            return [row for row in csv.DictReader(file, restval="") if row.keys() >= needed]
    except (FileNotFoundError, ValueError, csv.Error):
        return []
