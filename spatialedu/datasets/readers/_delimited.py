"""Splitting text into cells, and finding what separates them."""

import csv
import itertools
import re
from collections.abc import Collection
from typing import Any, NamedTuple

from spatialedu.core.results import announce
from spatialedu.datasets.readers._cells import QUOTED_NA, Grid, filled, is_number
from spatialedu.datasets.readers._files import require_cells

#: Any run of blanks, and runs of two or more, between which a label may hold single ones.
SPACES, ALIGNED = " ", "  "
_SAMPLE_LINES = 300
_TITLE_LINES = 2


def _reader(lines: list[str], separator: str) -> Any:
    if separator == SPACES:
        fed = (line.replace("\t", " ").strip(" ") + "\n" for line in lines)
    elif separator == ALIGNED:
        fed, separator = (re.sub(r"[ \t]{2,}|\t", "\t", line.strip(" \t")) + "\n" for line in lines), "\t"
    else:
        fed = (line + "\n" for line in lines)
    return csv.reader(fed, delimiter=separator, skipinitialspace=True)


class _Merit(NamedTuple):
    """The longest `run` of rows with one number of cells, its `digits` that stand in numbers, and if it is `last`."""

    run: int = 0
    digits: int = 0
    last: bool = False


def _merit(lines: list[str], separator: str) -> _Merit:
    if separator == ",":
        lines = [re.sub(r'(?<=[^,] )"[^",]*,[^",]*"', "label", line) for line in lines]
    try:
        rows = [row for row in _reader(lines, separator) if filled(row)]
    except csv.Error:
        return _Merit()
    runs = [list(run) for width, run in itertools.groupby(rows, len) if width > 1]
    run = max(runs, key=len, default=[])
    if not run:
        return _Merit()
    cells = [cell for row in run for cell in row[:50]]
    # The first row may be a title with a year. Between commas, "1,5 200,5" has no number 5 200.
    numbers = [cell for row in run[len(run) > 1 :] for cell in row[:50] if is_number(cell)]
    digits = sum(sum(map(str.isdigit, cell)) for cell in numbers if separator != "," or " " not in cell.strip())
    if separator in (SPACES, ALIGNED):
        splits_labels = not digits and len(run) < len(rows) and not re.search(r'[^,;] "|" [^,;]', "\n".join(lines))
        if splits_labels or sum(cell[-1:] in (",", ";", "|") for cell in cells) >= len(run) / 2:
            return _Merit()
    return _Merit(len(run), digits, len(run) > 1 and run[-1] is rows[-1])


def _find_separator(lines: list[str], name: str, decimal: str | None, thousands: str | None) -> str:
    sample = [line[:100_000] for line in itertools.islice(filter(str.strip, lines), _SAMPLE_LINES)]
    sample = [line for line in sample if not line.startswith("# ")] or sample
    options: list[Any] = ["\t", ";", "|", ",", SPACES, ALIGNED]
    for mark in {decimal, thousands} & {",", SPACES}:
        if not any(re.search(rf"\D{mark}|{mark}\D", line) for line in sample):
            options.remove(mark)
    merits = {option: _merit(sample, option) for option in options}
    best = max(options, key=merits.__getitem__)
    if not merits[best].run and len(sample) > 2 and len(sample[-1].split()) == len(sample[-2].split()) > 1:
        announce(f'{name} is read as one column of text. Confirm that with separator=",", or give separator=" ".')
    # Blanks split other tables too, and may take in a title by chance.
    fitting = [option for option in options if merits[option].last and merits[option].digits >= merits[best].digits]
    if best in (SPACES, ALIGNED) and (marks := [option for option in fitting if option not in (SPACES, ALIGNED)]):
        rival = max(marks, key=merits.__getitem__)
        return rival if merits[rival].run >= merits[best].run - _TITLE_LINES else best
    return best


def _prose(lines: list[str], grid: Grid) -> frozenset[int]:
    top = grid.lines[:_SAMPLE_LINES]
    found = frozenset(line for line in top if ", " in re.sub(r'"[^"]*"', "", lines[line - 1][:1000]))
    return found if grid.separator in (",", SPACES) and top and top[-1] not in found else frozenset()


def _require_closed(grid: Grid, row: int) -> None:
    """A stray quotation mark makes one cell of all the lines up to the next."""
    for cell in grid.rows[row]:
        inner = [line.split(grid.separator) for line in cell.split("\n")[1:]]
        if sum(len(cells) >= len(grid.rows[row]) and any(map(is_number, cells)) for cells in inner) > len(inner) / 2:
            raise ValueError(
                f"{grid.place(row)} opens a quotation that takes in lines which look like rows: {cell[:60]!r}. "
                "Close it, or give quotes=False if quotation marks are ordinary text, or quotes=True if it is one cell."
            )


def _mend_quotes(text: str) -> str:
    """R writes a quotation mark in a label as \\", and quotes all labels but no numbers."""
    if re.search(r'\\"(?![,;\t\n" ]|$)', text):
        text = text.replace('\\"', '""')
    if '"NA"' in text and text.lstrip().startswith('"') and re.search(r"(?m)(?:^|\"[,;\t ])(?:-?\d|NA\b)", text):
        text = re.sub(r'(?<!")"NA"(?!")', f'"{QUOTED_NA}"', text)
    return text


def split(
    text: str,
    name: str,
    skip: Collection[int],
    first: int,
    separator: str | None,
    marks: tuple[str | None, str | None],
    quotes: bool | None,
) -> Grid:
    """The lines from `first` on that are not in `skip`. `marks` are the decimal and thousands marks, if given."""
    if re.match(r"\s*(<\?xml|<!doctype|<html|<table|\{\s*\"|\[\s*[{\[])", text[:1000], re.I):
        raise ValueError(
            f"{name} holds HTML, XML or JSON, and not rows of cells. Save it as CSV or .xlsx; "
            "for GeoJSON see se.read_points, se.read_window and se.read_regions."
        )
    require_cells(text.count("\n"), 1, name)
    # Quotation marks that are ordinary text pass the reader in disguise.
    lines = (text.replace('"', "\ue001") if quotes is False else _mend_quotes(text)).split("\n")
    if hint := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.I):
        separator, lines[0] = separator or hint[1], ""
    for line in itertools.chain(range(1, min(first, len(lines) + 1)), skip):
        if line <= len(lines):
            lines[line - 1] = ""
    separator = separator or _find_separator(lines, name, *marks)
    if separator in (SPACES, ALIGNED):
        require_cells(sum(len(line.split()) for line in lines[:1000]) * max(len(lines) // 1000, 1), 1, name)
    else:
        require_cells(text.count(separator) + len(lines) - 1, 1, name)
    grid, tall, start = Grid(name, [], [], separator), [], 1
    # An open quotation swallows the blank line that is added here.
    reader, row = _reader([*lines, ""], separator), []
    try:
        for row in reader:
            if "".join(row).strip():
                if reader.line_num > start:
                    tall.append(len(grid.rows))
                grid.rows.append(row)
                grid.lines.append(start)
            start = reader.line_num + 1
    except csv.Error:
        row = ["too long"]
        grid.lines.append(start)
    if filled(row):
        raise ValueError(
            f"{grid.place(-1)} opens a quotation that never closes, or has a cell of over 131,072 characters. "
            "Mend it, or give quotes=False if quotation marks are ordinary text."
        )
    for k in tall if quotes is None else ():
        _require_closed(grid, k)
    if quotes is False:
        grid.rows = [[cell.replace("\ue001", '"') for cell in row] for row in grid.rows]
    grid.quoted = any(line.startswith('"') for line in lines[:_SAMPLE_LINES])
    grid.prose = _prose(lines, grid)
    return grid
