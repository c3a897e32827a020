"""The cells of one sheet of an .xlsx workbook."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import closing
from typing import Any

from spatialedu.core import limits, validate
from spatialedu.core.results import announce
from spatialedu.datasets.readers._cells import Grid, Stored, filled, trimmed
from spatialedu.datasets.readers._files import require_cells

_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, LookupError, SyntaxError, OSError, RuntimeError


def _require_workbook(archive: zipfile.ZipFile, name: str) -> None:
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", member) for member in archive.namelist()):
        raise ValueError(
            f"{name} is an archive, but not an .xlsx workbook. Unpack it, or save its table as .xlsx or CSV."
        )
    # zipfile never unpacks more than the size that a member states.
    if (size := sum(member.file_size for member in archive.infolist())) > limits.MAX_WORKBOOK_BYTES:
        raise limits.TooLargeError(
            f"{name} unpacks to {size / 1e6:,.1f} MB, and the limit is {limits.MAX_WORKBOOK_BYTES / 1e6:g} MB. "
            "Save the sheet as CSV."
        )


def _open(data: bytes, formulas: bool) -> Any:
    import openpyxl

    return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False))


def _rows(sheet: Any, name: str) -> Iterator[Any]:
    # Some programs state a smaller extent than they fill.
    sheet.reset_dimensions()
    count = 0
    for row in sheet.iter_rows():
        require_cells(count := count + max(len(row), 1), len(row), name)
        yield row


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str | bool):
        return "" if value is None else str(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if not isinstance(value, int | float):
        return str(value)
    if value % 1 or abs(value) >= 2**53:
        return Stored(value)
    style = cell.number_format or ""
    return f"{int(value):0{len(style)}d}" if len(style) > 1 and not style.strip("0") else Stored(int(value))


def _has_table(sheet: Any, name: str) -> bool:
    """Whether it has two rows of several cells, unlike a sheet of notes."""
    wide = (row for row in _rows(sheet, name) if sum(cell.value is not None for cell in row) > 1)
    return len(list(itertools.islice(wide, 2))) == 2


def _choose(book: Any, sheet: str | int | None, name: str) -> Any:
    sheets = book.worksheets
    if sheet is None:
        used = [s for s in sheets if any(cell.value is not None for row in _rows(s, name) for cell in row)]
        found = [s for s in used if s.sheet_state == "visible"] or used or sheets[:1]
        if len(found) > 1 and len(tables := [s for s in found if _has_table(s, name)]) == 1:
            found = tables
            announce(
                f"Only one sheet of {name} holds a table, and it is read. Confirm that with sheet={found[0].title!r}."
            )
    else:
        found = [s for k, s in enumerate(sheets, 1) if sheet == k or str(sheet).casefold() == s.title.casefold()]
    if len(found) != 1:
        titles = validate.listing([repr(s.title) for s in found or sheets], 20)
        problem = "has several sheets" if sheet is None else f"has no single sheet {sheet!r}"
        raise ValueError(f"{name} {problem}. Give sheet= one of {titles}, or its number counted from 1.")
    return found[0]


def _require_results(formulas: Any, cells: list[Any], name: str, wanted: Collection[int]) -> None:
    """A script that writes a formula stores no result for it, or a zero."""
    results = []
    for number, (written, shown) in enumerate(zip(_rows(formulas, name), cells, strict=True), 1):
        if number in wanted:
            results += [cell for source, cell in zip(written, shown, strict=True) if source.data_type == "f"]
    remedy = "Open the workbook in a spreadsheet program and save it again, which computes them."
    if empty := [cell.coordinate for cell in results if cell.value is None and cell.data_type == "n"]:
        raise ValueError(f"Cell {validate.listing(empty)} of {name} has a formula but no result. {remedy}")
    if results and all(cell.value == 0 for cell in results):
        announce(f"Every formula in {name} has the result 0, as when a script wrote them. {remedy}")


def _fill_merged(rows: list[list[str]], xml: bytes) -> None:
    """A cell that is merged down a column holds for each of its rows."""
    from openpyxl.utils import column_index_from_string

    for letters, top, bottom in re.findall(rb'mergeCell ref="([A-Z]+)(\d+):\1(\d+)"', xml):
        column, block = column_index_from_string(letters.decode()) - 1, rows[int(top) - 1 : int(bottom)]
        for row in block[1:]:
            if filled(row) and column < len(block[0]):
                row += [""] * (column + 1 - len(row))
                row[column] = block[0][column]


def _read(data: bytes, name: str, skip: Collection[int], first: int, sheet: str | int | None) -> Grid:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _require_workbook(archive, name)
        with _open(data, formulas=False) as book:
            chosen = _choose(book, sheet, name)
            xml, cells = archive.read(chosen._worksheet_path), list(_rows(chosen, name))
            rows = [trimmed([_text(cell) for cell in row]) for row in cells]
    wanted = {line for line in range(first, len(rows) + 1) if line not in skip}
    if re.search(rb"<(?:\w+:)?f[ >/]", xml):
        with _open(data, formulas=True) as book:
            _require_results(book[chosen.title], cells, name, wanted)
    _fill_merged(rows, xml)
    lines = sorted(line for line in wanted if rows[line - 1])
    width = max((len(rows[line - 1]) for line in lines), default=0)
    require_cells(width * len(lines), width, name)
    return Grid(name, [rows[line - 1] + [""] * (width - len(rows[line - 1])) for line in lines], lines)


def read_sheet(data: bytes, name: str, skip: Collection[int], first: int, sheet: str | int | None) -> Grid:
    """The rows from `first` on that are not in `skip`."""
    try:
        with warnings.catch_warnings():
            # These are about styles and extensions that would be lost on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _read(data, name, skip, first, sheet)
    except _DAMAGE as error:
        raise ValueError(f"{name} is damaged ({error}). Download it again, or save it afresh as .xlsx.") from None
