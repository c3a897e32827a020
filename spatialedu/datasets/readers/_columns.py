"""Giving each column its type, and finding its missing values."""

import re
import unicodedata
from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np

from spatialedu.core.results import announce
from spatialedu.core.types import Array
from spatialedu.datasets.readers import _cells, _numbers
from spatialedu.datasets.readers._body import Body
from spatialedu.datasets.readers._cells import Stored

_NOT_PLAIN = re.compile(r"^(?![-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?$).+", re.M | re.A)
_CODES = -999, -9999, -99999, -999.9, -9999.9, -999.99, -32768


class Columns:
    """The columns of a file. Each is typed when it is asked for, so a fault in another does not matter."""

    def __init__(
        self, body: Body, decimal: str | None, thousands: str | None, missing: list[Any] | None, text: Collection[str]
    ) -> None:
        self.names, self.named, self.place = list(body.columns), body.named, body.grid.place
        self.lines, self._cells, self._grid = body.grid.lines, body.columns, body.grid
        self._decimal, self._thousands, self._text = decimal or _numbers.OTHER.get(thousands or ""), thousands, text
        self._missing = None if missing is None else {str(code).strip() for code in missing}
        self._codes = [float(code) for code in self._missing or () if re.fullmatch(r"-?\d+(\.\d+)?", code)]

    def _scan(self, name: str) -> tuple[str, list[int]]:
        """The numbers, one to a line with all else blank, and the rows that hold words."""
        cells = self._cells[name]
        if not self._grid.separator:
            cells = ["" if isinstance(cell, Stored) else cell for cell in cells]
        cells = list(map(str.strip, cells))
        if (column := "\n".join(cells)).count("\n") >= len(cells):
            column = "\n".join(cells := [cell.replace("\n", "¶") for cell in cells])
        given = self._missing or set()
        if not given and _numbers.is_plain(column, cells):
            return column, []
        odd = set(_NOT_PLAIN.findall(column)) | (given and given.intersection(cells))
        if not odd:
            return column, []
        plain = {cell: cell.translate(_cells.PLAIN) * (cell not in given and _cells.is_number(cell)) for cell in odd}
        words = {cell for cell in odd - given if not plain[cell] and cell.lower() not in _cells.NO_NUMBER}
        return "\n".join(map(plain.get, cells, cells)), [k for k, cell in enumerate(cells) if cell in words]

    @cached_property
    def _shown(self) -> set[str]:
        """The decimal marks that some column of numbers leaves no doubt about."""
        marks: set[str] = set()
        for name, cells in self._cells.items():
            raw = "\n".join(cells)
            if name in self._text or not ("." in raw or "," in raw) or _numbers.reads_both_ways(raw):
                continue
            column, words = self._scan(name)
            fits = [mark for mark in ".," if not words and not _numbers.misfit(column, mark, None)]
            marks.update(fits if len(fits) == 1 else ())
        return marks

    def _settle(self, name: str, column: str) -> str:
        """The decimal mark of a column whose numbers all look like 1.234, or all like 1,234."""
        mark, separator = "." if "." in column else ",", self._grid.separator
        other, like_counts = _numbers.OTHER[mark], _numbers.has_small_integers(column)
        row = column.count("\n", 0, column.index(mark))
        value = self._cells[name][row].strip()
        doubt = (
            f"{self.place(row)} has {value!r} in the column {name!r}, which could be {value.replace(mark, '.')} or "
            f"{value.replace(mark, '')}."
        )
        remedy = f'decimal="{mark}" for the first, or thousands="{mark}" for the second.'
        if len(self._shown) == 1:
            [chosen] = self._shown
            sure = chosen == mark or like_counts or chosen == "."
        elif not self._shown and (mark == ",") == (separator == ";") and separator:
            chosen, sure = mark, separator == "," or not like_counts
        else:
            raise ValueError(f"{doubt} Give {remedy}")
        if not sure:
            announce(f"{doubt} It is read as the {'second' if chosen == other else 'first'}. Give {remedy}")
        return chosen

    def _decimal_of(self, name: str, column: str) -> str:
        if not self._decimal and self._thousands is None and _numbers.reads_both_ways(column):
            return self._settle(name, column)
        if self._decimal != "," and _numbers.has_only_points(column):
            return "."
        faults = []
        for mark in self._decimal or (",." if "." not in column and "," in column else ".,"):
            if not (fault := _numbers.misfit(column, mark, self._thousands)):
                return mark
            faults.append((column.count("\n", 0, fault.start()), mark))
        row, mark = max(faults)
        raise ValueError(
            f"{self.place(row)} has {self._cells[name][row].strip()!r} in the column {name!r}, which is not a number "
            f"with the decimal mark {mark!r}. Write all its numbers alike, give decimal= and thousands=, "
            f"or keep the column as it is with text={name!r}."
        )

    def _refuse_word(self, name: str, row: int, needed: bool) -> ValueError:
        word = self._cells[name][row].strip()
        kind = "the spreadsheet error " * bool(_cells.SPREADSHEET_ERROR.fullmatch(word))
        return ValueError(
            f"{self.place(row)} has {kind}{word[:60]!r} in the column {name!r}, where a number belongs. Correct it, "
            f"give missing={word[:60]!r} if it means no value, or skip={self.lines[row]} if the row is not data"
            + f" (header={self.lines[row]} if it holds the names)" * (not self.named)
            + ("." if needed else f"; text={name!r} keeps the column as text.")
        )

    def _is_missing_label(self, name: str, label: str, labels: Collection[str]) -> bool:
        if self._missing is not None:
            return label.replace(_cells.QUOTED_NA, "NA") in self._missing
        if label.lower() not in _cells.ABSENT and label not in _cells.DASHES:
            return False
        others = [other for other in labels if other and other.lower() not in _cells.NO_NUMBER]
        if label in _cells.DASHES:
            kept = not all(any(map(str.isalnum, other)) for other in others)
        elif _cells.QUOTED_NA in labels or not others:
            return True
        elif label in ("Na", "Nan", "Null"):
            kept = label != "Na" or all(len(other) <= 2 for other in others)
        elif not (kept := label == "NA" and all(re.fullmatch("[A-Z]{2,4}", other) for other in others)):
            return True
        announce(
            f"In the column {name!r} of {self._grid.name}, {label!r} is read as {'a label' if kept else 'missing'}. "
            f"Give missing={label!r} if it means no value, or missing=[] if it is a label."
        )
        return not kept

    def _labels(self, name: str) -> Array:
        cells = self._cells[name]
        tidy = {cell: unicodedata.normalize("NFC", str(cell).strip()) for cell in dict.fromkeys(cells)}
        labels = dict.fromkeys(tidy.values())
        absent = {label for label in labels if not label or self._is_missing_label(name, label, labels)}
        values: dict[str, Any] = {
            cell: np.nan if label in absent else label.replace(_cells.QUOTED_NA, "NA") for cell, label in tidy.items()
        }
        if name not in self._text and cells and all(str(v).lower() in ("true", "false") for v in values.values()):
            return np.array([values[cell].lower() == "true" for cell in cells])
        return np.array(list(map(values.__getitem__, cells)), dtype=object)

    def _without_codes(self, name: str, values: Array) -> Array:
        if (coded := np.isin(values, self._codes)).any():
            return np.where(coded, np.nan, values)
        if self._missing is None and (coded := np.isin(values, _CODES)).any() and not (values[~coded] < -900).any():
            code = f"{values[coded][0]:g}"
            announce(
                f"{self.place(int(coded.argmax()))} has {code} in the column {name!r}, which is read as a number. "
                f"Give missing={code} if it means no value, or missing=[] if it is one."
            )
        return values

    def read(self, name: str, numeric: bool = False) -> Array:
        """Numbers, truth values or labels. With `numeric`, anything but numbers is refused."""
        cells = self._cells[name]
        if not cells:
            return np.empty(0)
        if name in self._text and not numeric:
            return self._labels(name)
        column, words = self._scan(name)
        stored = [] if self._grid.separator else [k for k, cell in enumerate(cells) if isinstance(cell, Stored)]
        if not numeric and _numbers.has_leading_zeros(column) and "." not in column and "," not in column:
            return self._labels(name)
        if words:
            if numeric or len(words) <= len(stored) + len(cells) - column.split("\n").count(""):
                raise self._refuse_word(name, words[0], numeric)
            return self._labels(name)
        if not stored and not column.strip() and not numeric and any(map(str.isalpha, cells)):
            labels = self._labels(name)
            return labels if any(isinstance(label, str) for label in labels) else labels.astype(float)
        values = _numbers.convert(column, self._decimal_of(name, column), self._thousands)
        if values is None:
            return self._labels(name).astype(float if numeric else object)
        if stored:
            values = values.astype(float)
            values[stored] = [float(cells[k]) for k in stored]
            if (np.abs(values) < 2**53).all() and (values == np.round(values)).all():
                values = values.astype(np.int64)
        return self._without_codes(name, values)
