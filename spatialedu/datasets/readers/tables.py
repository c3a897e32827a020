"""Tables from text files and workbooks."""

from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING, Any

from spatialedu._collector import without_collection
from spatialedu.core import validate
from spatialedu.datasets import _names
from spatialedu.datasets.readers import _body, _delimited, _encodings, _files, _workbook
from spatialedu.datasets.readers._columns import Columns

if TYPE_CHECKING:
    import pandas as pd


def _line_number(name: str, value: Any) -> int:
    if validate.integer(name, value, -(2**63)) < 1:
        raise ValueError(f"{name} is {value}; lines are counted from 1, as in an editor or a spreadsheet.")
    return int(value)


def open_columns(
    path: Any,
    *,
    separator: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header: int | bool | None = None,
    footer: int | None = None,
    skip: int | Iterable[int] = (),
    missing: Any = None,
    text: str | Iterable[str] = (),
    fill: bool = False,
    quotes: bool | None = None,
    **unknown: Any,
) -> Columns:
    if unknown:
        known = ", ".join(open_columns.__kwdefaults__ or ())
        raise TypeError(f"There is no option {next(iter(unknown))!r}. Those for a table are {known}.")
    one_character = isinstance(separator, str) and len(separator) == 1 and separator not in '"\r\n'
    if not one_character and separator not in (None, _delimited.ALIGNED):
        raise ValueError(f'separator is {separator!r}; give one character, such as ";", or " " for any blanks.')
    validate.one_of("decimal", decimal, (None, ".", ","))
    validate.one_of(
        "thousands", thousands, [mark for mark in (None, "", ".", ",", " ", "'") if not mark or mark != decimal]
    )
    first = 1 if header is None or isinstance(header, bool) else _line_number("header", header)
    skipped = {_line_number("skip", line) for line in _names.several(skip)}
    footer = None if footer is None else validate.integer("footer", footer)
    data, name = _files.read_bytes(path), _files.name_of(path)
    with without_collection():  # a million rows are a million lists, and searching them would triple the time
        if data.startswith(b"PK\x03\x04"):
            grid = _workbook.read_sheet(data, name, skipped, first, sheet)
        elif sheet is not None:
            raise ValueError(f"sheet is {sheet!r}, but {name} is a text file and has none. Leave sheet= out.")
        else:
            content = _encodings.decode(data, encoding, name)
            grid = _delimited.split(content, name, skipped, first, separator, (decimal, thousands), quotes)
        body = _body.arrange(grid, header, footer, fill, missing is not None)
        grid.rows = []
    labels = {_names.find("text", column, body.columns) for column in _names.several(text)}
    return Columns(body, decimal, thousands, None if missing is None else _names.several(missing), labels)


def read_table(
    path: str | PathLike[str],
    *,
    separator: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header: int | bool | None = None,
    footer: int | None = None,
    skip: int | Iterable[int] = (),
    missing: Any = None,
    text: str | Iterable[str] = (),
    fill: bool = False,
    quotes: bool | None = None,
) -> "pd.DataFrame":
    """Read a table from CSV, TSV, text with blanks between the cells, or an .xlsx workbook.

    The layout is found from the contents. Where they leave a doubt, an error or a `ReadWarning` names the
    argument that settles it. Lines are counted from 1, as in an editor or a spreadsheet.

    Parameters
    ----------
    path : str or Path
        Up to 200 MB and 20 million cells. A workbook may unpack to 100 MB.
    separator : str, optional
        One character. " " is any run of blanks, and two blanks are any run of two or more.
    decimal : {".", ","}, optional
    thousands : {",", ".", " ", "'", ""}, optional
    encoding : str, optional
        Such as "cp1250". UTF-8 and UTF-16 are recognised, and a Windows code page is guessed with a warning.
    sheet : str or int, optional
        Its name, or its number from 1. It is needed if several hold something.
    header : int or False, optional
        The line with the column names. With False they are V1, V2 and so on.
    footer : int, optional
        How many rows at the end are not data. With 0, none is taken for a note or a total.
    skip : int or list of int, optional
        Lines to leave out.
    missing : str, number or list, optional
        What means no value, besides a blank and, among numbers, the usual spellings such as NA and "-".
        With ``missing=[]`` every label is kept.
    text : str or list of str, optional
        Columns to keep as text. Dates and whole numbers with leading zeros are kept so anyway.
    fill : bool
        Take a short row to end in missing values.
    quotes : bool, optional
        With False, a quotation mark is a character like any other.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "wells.csv")
    ...     _ = path.write_text("Wells in 2024\\n\\nid;depth\\n007;1,5\\n012;n/a\\n", encoding="utf-16")
    ...     read_table(path).to_dict("list")
    {'id': ['007', '012'], 'depth': [1.5, nan]}
    """
    import pandas as pd

    columns = open_columns(
        path,
        separator=separator,
        decimal=decimal,
        thousands=thousands,
        encoding=encoding,
        sheet=sheet,
        header=header,
        footer=footer,
        skip=skip,
        missing=missing,
        text=text,
        fill=fill,
        quotes=quotes,
    )
    return pd.DataFrame({name: columns.read(name) for name in columns.names})
