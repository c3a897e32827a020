"""Opening a file: its size, and the formats that need another program."""

from os import PathLike
from pathlib import Path
from typing import Any

from spatialedu.core import limits

_SAVE = "Save it as .xlsx or CSV, without a password."
_EXPORT = "Export it as GeoJSON, or open it with geopandas.read_file and give the result in place of the path."
_BY_START = {
    b"\xd0\xcf\x11\xe0": f"an old .xls workbook, or a protected one. {_SAVE}",
    b"\x00\x00\x27\x0a": f"part of a shapefile. {_EXPORT}",
    b"SQLite format": f"a GeoPackage or another database. {_EXPORT}",
    b"\x1f\x8b": "compressed. Unpack it first.",
    b"\xfd7zXZ": "compressed. Unpack it first.",
    b"%PDF": "a PDF. Copy its table into a spreadsheet, and save that as .xlsx or CSV.",
    b"{\\rtf": "rich text. Save it as plain text.",
}
_BY_SUFFIX = {
    **dict.fromkeys([".ods", ".xlsb", ".numbers"], f"a kind of workbook that is not read here. {_SAVE}"),
    **dict.fromkeys([".shp", ".shx", ".dbf", ".prj"], f"part of a shapefile. {_EXPORT}"),
    **dict.fromkeys([".gpkg", ".kml", ".kmz", ".gml", ".gpx"], f"a kind of map that is not read here. {_EXPORT}"),
    **dict.fromkeys([".rds", ".rda", ".rdata"], "in R's own format. Save it there with write.csv."),
    ".parquet": "a Parquet file. Open it with pandas.read_parquet and give the result in place of the path.",
}


def is_path(source: Any) -> bool:
    return isinstance(source, str | PathLike)


def name_of(source: Any, otherwise: str = "the table") -> str:
    return Path(source).name if is_path(source) else otherwise


def read_bytes(path: Any) -> bytes:
    if not is_path(path):
        raise TypeError(f"path is a {type(path).__name__}; give the name of a file, as a string or a Path.")
    if "://" in str(path):
        raise ValueError(f"{path} is a web address. Download the file, and give its path.")
    file = Path(path).expanduser()
    if not file.exists():
        raise FileNotFoundError(f"There is no file {str(path)!r}. Relative paths start from {Path.cwd()}.")
    if not file.is_file():
        raise ValueError(f"{file} is a folder or a device; give the path of a file.")
    if (size := file.stat().st_size) > limits.MAX_FILE_BYTES:
        raise limits.TooLargeError(
            f"{file.name} has {size / 1e6:,.1f} MB, and the limit is {limits.MAX_FILE_BYTES / 1e6:g} MB. "
            "Save only the rows and columns that you need."
        )
    data = file.read_bytes()
    kind = _BY_SUFFIX.get(file.suffix.lower()) or next((v for k, v in _BY_START.items() if data.startswith(k)), "")
    if kind:
        raise ValueError(f"{file.name} is {kind}")
    return data


def require_cells(count: int, columns: int, name: str) -> None:
    for size, limit, what in (count, limits.MAX_TABLE_CELLS, "cells"), (columns, limits.MAX_TABLE_COLUMNS, "columns"):
        if size > limit:
            raise limits.TooLargeError(
                f"{name} has {size:,} {what} or more, and the limit is {limit:,}. "
                "Save only the rows and columns that you need."
            )
