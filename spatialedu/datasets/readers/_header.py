"""Finding the row of column names, below any titles."""

import re
import unicodedata
from collections import Counter

from spatialedu.core import validate
from spatialedu.core.results import announce
from spatialedu.datasets import _names
from spatialedu.datasets.readers._cells import QUOTED_NA, Grid, filled, is_comment, is_number, is_word, trimmed

_SAMPLE_ROWS = 300
_HEADING_ROWS = 4
_MOST_DETAILS = 30
_UNIT = re.compile(
    r"[(\[].*[)\]]|(?:[kcdmµμn]?(?:m|g|l|s)[23²³]?|ha|t|h|d|ft|in|yrs?|years?|days?|deg(?:rees?)?|°[cfne]?|%|pp[mb]|"
    r"met(?:er|re)s?|units?|count|usd|eur|[$€£])(?:/\w+)?",
    re.I,
)


class Shape:
    """What the rows near the top have in common: their `width`, and the columns that are `used` and `numeric`."""

    def __init__(self, grid: Grid) -> None:
        rows = grid.rows[:_SAMPLE_ROWS]
        rows = [row for row in rows if not is_comment(row)] or rows
        counted = [row for row in rows if any(map(is_number, row))] or rows
        self.width = max(Counter(map(len, counted[::-1])).items(), key=lambda item: item[1] * min(item[0], 2))[0]
        columns = list(zip(*(row for row in counted if len(row) == self.width), strict=True))
        self.used = [k for k, cells in enumerate(columns) if len(filled(list(cells))) > len(cells) / 2]
        full = [row for row in rows if len(row) == self.width and self.is_full(row)]
        self.numeric = [
            k
            for k, cells in enumerate(columns)
            if (count := sum(map(is_number, cells))) >= max(sum(map(is_word, cells)), 1)
            and count + _HEADING_ROWS >= sum(is_word(row[k]) for row in full)
        ]

    def numbers(self, row: list[str]) -> list[str]:
        return [row[k].strip() for k in self.numeric if k < len(row) and is_number(row[k])]

    def words(self, row: list[str]) -> list[str]:
        """Those that stand where numbers belong."""
        return [row[k].strip() for k in self.numeric if k < len(row) and is_word(row[k])]

    def is_full(self, row: list[str]) -> bool:
        return len(filled(row)) > len(self.used) / 2

    def is_data(self, row: list[str]) -> bool:
        return len(row) >= self.width and self.is_full(row) and len(self.numbers(row)) > 2 * len(self.words(row))

    def could_name(self, row: list[str]) -> bool:
        if len(row) < self.width - 1 and len(row) <= max(self.used, default=0):
            return False
        # R leaves out the name of the first column.
        names = row if len(row) != self.width - 1 else ["", *row]
        return self.is_full(names if len(row) > 1 else row) and bool(self.words(names) or self.words(row))


def _are_years(cells: list[str]) -> bool:
    return bool(cells) and all(re.fullmatch(r"(18|19|20)\d\d", cell) for cell in cells)


def is_units(row: list[str], shape: Shape) -> bool:
    words = list(filter(is_word, filled(row)))
    units = sum(bool(_UNIT.fullmatch(word)) for word in words)
    return bool(shape.words(row)) and not shape.numbers(row) and units > len(words) / 2


def _uncomment(grid: Grid, shape: Shape, row: int) -> None:
    """NumPy writes the names as a comment."""
    first, *rest = grid.rows[row]
    names = [first[1:], *rest] if first[1:].strip() else rest
    if first.startswith("#") and len(names) == shape.width and not any(map(is_number, names)) and is_word(first):
        grid.rows[row] = names


def _choose(grid: Grid, shape: Shape, options: list[int]) -> int:
    rows = grid.rows
    tests = [
        lambda k: len(trimmed(rows[k])) <= shape.width,
        lambda k: not shape.numbers(rows[k]) or _are_years(shape.numbers(rows[k])),
        lambda k: grid.lines[k] not in grid.prose,
        lambda k: not rows[k][0].startswith("#") and not rows[k][0].rstrip().endswith(":"),
        lambda k: grid.lines[options[-1]] - grid.lines[k] == options[-1] - k or is_units(rows[options[-1]], shape),
        lambda k: not is_units(rows[k], shape),
        lambda k: bool(_names.coordinate_columns(rows[k])),
        lambda k: len({cell for cell in rows[k] if is_word(cell)}),
    ]
    for test in tests:
        best = max(map(test, options))
        options = [k for k in options if test(k) == best]
    if len(options) > 1:
        first, second = options[-2:]
        above, below = grid.lines[first], grid.lines[second]
        raise ValueError(
            f"{grid.place(first)} and the next could both hold the column names: {grid.show(first)} and "
            f"{grid.show(second)}. Give header={below}, or header={above} with skip={below}."
        )
    return options[0]


def _headless(grid: Grid, shape: Shape, start: int) -> None:
    """Whatever stands above rows without names must not be a header that fails to fit them."""
    above = grid.rows[start - 1] if start else []
    if len(filled(above)) > 1 or (above and shape.width == 2 and grid.lines[start] == grid.lines[start - 1] + 1):
        raise ValueError(
            f"{grid.place(start - 1)}, {grid.show(start - 1)}, does not have a name for each of the {shape.width} "
            f"cells of {grid.show(start)}. If the rows are split wrongly, give separator= or decimal=. "
            "If that line is a title and the columns have no names, give header=False."
        )
    announce(
        f"{grid.name} starts with data, {grid.show(start)}, so its columns are called V1, V2 and so on. "
        f"Confirm that with header=False, or give header={grid.lines[start]} if those are the names."
    )


def _is_sparse_data(row: list[str], shape: Shape) -> bool:
    is_title = len(filled(row)) == 1 and is_word(row[0])
    return len(row) == shape.width and not shape.words(row) and not is_title


def _report_passed(grid: Grid, shape: Shape, names: int | None, start: int) -> None:
    """Titles are passed in silence, but nothing that could be data."""

    def could_be_data(k: int) -> bool:
        row = grid.rows[k]
        if is_comment(row) or (grid.lines[k] in grid.prose and not shape.is_data(row)):
            return False
        if not shape.numeric:
            return len(filled(row)) > 1
        if grid.separator == " ":
            return shape.is_data(row) or is_number(row[0])
        return any(map(is_number, row)) or (len(trimmed(row)) == shape.width > 1 and shape.is_full(row))

    passed = [k for k in range(start if names is None else names) if could_be_data(k)]
    header = [] if names is None else grid.rows[names]
    numbers = shape.numbers(header) if shape.numeric else list(filter(is_number, header))
    if names is not None and numbers and not (shape.numeric and _are_years(numbers)):
        announce(
            f"{grid.place(names)}, {grid.show(names)}, is taken for the column names, although it holds numbers. "
            f"Confirm that with header={grid.lines[names]}, or give header=False."
        )
    if passed:
        lines = [grid.lines[k] for k in passed]
        announce(
            f"{grid.place(passed[0])}, {grid.show(passed[0])}, is left out as a title. "
            f"Confirm that with skip={lines}, or give header= the line of the column names."
        )


def _names_years(row: list[str], later: list[list[str]], shape: Shape) -> bool:
    """As in "region, 2019, 2020"."""
    years = shape.numbers(row)
    if not _are_years(years) or not any(map(is_word, row)) or not later:
        return False
    return bool(shape.words(row)) or (len(years) > 1 and not _are_years(shape.numbers(later[0])))


def _first_data(rows: list[list[str]], shape: Shape) -> int:
    """Details such as "Plot, 7" may stand above the names, and look like data."""
    start = next((k for k, row in enumerate(rows) if shape.is_data(row)), len(rows) - 1)
    for k, row in enumerate(rows[: _MOST_DETAILS + 1]):
        if k > start and len(filled(row)) == shape.width and len(shape.words(row)) == len(shape.numeric):
            is_named = any(map(shape.could_name, rows[:start])) and shape.width <= 2
            below = next((j for j in range(k, len(rows)) if shape.is_data(rows[j])), start)
            return start if is_named else below
        if len(filled(row)) > 2:
            break
    return start


def _first_of_text(grid: Grid, shape: Shape) -> int:
    """With no numbers to go by, the table starts at the first row that has a word for each column."""
    most = max(len(filled(row)) for row in grid.rows[:_HEADING_ROWS])
    for k, row in enumerate(grid.rows[:_HEADING_ROWS]):
        has_row_names = len(row) == shape.width - 1 and grid.quoted and len(filled(row)) == len(row) > 1
        fits = len(row) >= shape.width and len(filled(row)) + (not row[0].strip()) >= most
        is_title = grid.lines[k] in grid.prose or is_comment(row) or len(filled(row)) < min(most, 2)
        if (fits or has_row_names) and not is_title:
            return k
    return next((k for k, row in enumerate(grid.rows) if len(filled(row)) >= min(shape.width, 2)), 0)


def locate(grid: Grid, shape: Shape, header: int | bool | None) -> tuple[int | None, int]:
    """The row of names, if there is one, and the first row of data."""
    rows = grid.rows[:_SAMPLE_ROWS]
    if header:
        _uncomment(grid, shape, 0)
        return 0, 1
    if not shape.numeric:
        start = _first_of_text(grid, shape)
        names, start = (None, start) if header is False else (start, start + 1)
    else:
        start = _first_data(rows, shape)
        if start and header is None:
            _uncomment(grid, shape, start - 1)
        options = [k for k in range(start) if shape.could_name(grid.rows[k])]
        if not options and _names_years(rows[start], rows[start + 1 :], shape):
            options = [start]
        if options and header is None:
            names = _choose(grid, shape, options)
            start = names + 1
        else:
            while start and _is_sparse_data(rows[start - 1], shape):
                start -= 1
            names = None
            if header is None:
                _headless(grid, shape, start)
    _report_passed(grid, shape, names, start)
    return names, start


def column_names(cells: list[str], source: str) -> list[str]:
    """Tidy and distinct. A column without a name is called by its number."""
    tidy = [" ".join(unicodedata.normalize("NFC", cell.replace(QUOTED_NA, "NA")).split()) for cell in cells]
    names: dict[str, None] = {}
    counts, taken, renamed = Counter[str](), set(tidy), []
    for k, given in enumerate(tidy, 1):
        name = stem = given or f"V{k}"
        while name in names or (name != given and name in taken):
            counts[stem] += 1
            name = f"{stem} ({counts[stem] + 1})"
        renamed += [repr(name)] * (name != stem)
        names[name] = None
    if renamed:
        announce(f"{source} repeats a column name. The later columns are called {validate.listing(renamed)}.")
    return list(names)
