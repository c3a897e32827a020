"""The cells of a file before they have types, and what a single one looks like."""

import re
from dataclasses import dataclass

#: Stands for "NA" in quotes, by which R tells that label from a missing value.
QUOTED_NA = "\ue000NA"
#: Missing among numbers and among labels. All spellings are in lower case.
ABSENT = {"na", "n/a", "n.a.", "n.a", "nan", "-nan", "null", "<na>", "<null>", "(null)", "\\n", "#n/a", "#na", "#nv"}
DASHES = {"-", "--", "---", "–", "—", ".", "..", "...", "…", "?", "??"}
#: Missing among numbers only.
NO_NUMBER = {"", "none", "nil", "missing", "unknown", "nd", "n.d.", "n/d", "no data", "nodata", "not available"}
NO_NUMBER |= {"k.a.", "#n/d", "#není_k_dispozici", "*", ":", QUOTED_NA.lower(), *ABSENT, *DASHES}

SPREADSHEET_ERROR = re.compile(r"#[^\W\d][\w/]*[!?]")
#: Other ways to type the characters of a number.
PLAIN = str.maketrans("−–‐‑－＋．，’\xa0\u202f\u2009０１２３４５６７８９", "-----+.,'   0123456789")
_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:[.,' ]\d{3})*(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?|inf|infinity)", re.I | re.A)


class Stored(str):
    """A number that a workbook holds as such, so that its point is surely a decimal point."""


@dataclass
class Grid:
    """Rows of text without the blank ones, and the line that each starts on. A workbook has no `separator`."""

    name: str
    rows: list[list[str]]
    lines: list[int]
    separator: str = ""
    quoted: bool = False
    #: The lines near the top that read like a sentence, by a comma with a blank after it.
    prose: frozenset[int] = frozenset()

    def place(self, row: int) -> str:
        return f"{'Line' if self.separator else 'Row'} {self.lines[row]} of {self.name}"

    def show(self, row: int) -> str:
        text = (self.separator or " ").join(trimmed(self.rows[row]))
        return repr(text if len(text) <= 60 else f"{text[:60]}…")


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return bool(_NUMBER.fullmatch(cell.strip().translate(PLAIN)))


def is_word(cell: str) -> bool:
    return cell.strip().lower() not in NO_NUMBER and not is_number(cell)


def is_comment(row: list[str]) -> bool:
    """Not a row that starts with a label such as "#12" or "#ff0000"."""
    return row[0].startswith("#") and (row[0][1:2] in ("", " ", "#") or len(filled(row)) == 1)


def filled(row: list[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def trimmed(row: list[str]) -> list[str]:
    """Less the blank cells at its end."""
    return row[: max((k + 1 for k, cell in enumerate(row) if cell.strip()), default=0)]
