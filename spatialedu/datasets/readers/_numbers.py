"""The two ways of writing a number: 1,234.5 and 1.234,5."""

import re
from collections import deque
from functools import cache

import numpy as np

from spatialedu.core.types import Array

OTHER = {".": ",", ",": "."}
# Each of these works on a whole column at once, with one cell to a line.
_DECIDED = re.compile(r"^(?![-+]?[1-9]\d{0,2}[.,]\d{3}$).*[.,].*", re.M)
_BARE = re.compile(r"^[-+]?\d{1,3}$", re.M)
_PADDED = re.compile(r"\n0\d+(?=\n)")


def _groupings(decimal: str, thousands: str | None) -> str:
    return OTHER[decimal] + " '" if thousands is None else thousands


@cache
def _misfit(decimal: str, thousands: str | None) -> re.Pattern[str]:
    grouped = "".join(rf"|[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+" for mark in _groupings(decimal, thousands))
    number = rf"[-+]?(?:(?:(?:\d+{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?|inf|infinity)"
    return re.compile(rf"^(?!{number}$).+", re.M | re.I | re.A)


def misfit(column: str, decimal: str, thousands: str | None) -> re.Match[str] | None:
    """The first line that is not a number with these marks."""
    return _misfit(decimal, thousands).search(column)


def has_only_points(column: str) -> bool:
    """A quick test on a column of numbers, that none has a comma or a mark between thousands."""
    return not any(mark in column for mark in ", '") and not re.search(r"\.\d*\.", column)


def is_plain(column: str, cells: list[str]) -> bool:
    """A quick test that all cells are blank or numbers as a program writes them."""
    if not column.isascii() or column.encode("ascii").translate(None, b"0123456789+-.eE\n"):
        return False
    try:
        deque(map(float, filter(None, cells)), maxlen=0)
    except ValueError:
        return False
    return True


def reads_both_ways(column: str) -> bool:
    """Whether it has a point or a comma, and each could stand between thousands."""
    return ("." in column) != ("," in column) and not _DECIDED.search(column)


def has_small_integers(column: str) -> bool:
    """As a column of counts would, and one that is rounded to three decimals seldom does."""
    return bool(_BARE.search(column))


def has_leading_zeros(column: str) -> bool:
    return bool(_PADDED.search(f"\n{column}\n"))


def convert(column: str, decimal: str, thousands: str | None) -> Array | None:
    """Integers if all are, and else floats with NaN for a blank. None if whole numbers would lose digits."""
    for mark in _groupings(decimal, thousands):
        column = column.replace(mark, "")
    cells = column.replace(decimal, ".").split("\n")
    whole, gaps = not any(mark in column for mark in f"{decimal}eEiI"), "" in cells
    values = np.fromiter(map(float, [cell or "nan" for cell in cells] if gaps else cells), float, len(cells))
    if not whole or not (np.abs(values) >= 2**53).any():
        return values.astype(np.int64) if whole and not gaps else values
    return None if gaps or np.abs(values).max() >= 2**63 else np.array(list(map(int, cells)), dtype=np.int64)
