"""Numbers as people type them, and written so that typing them again gives the same number."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction

from spatialedu.widgets.controls import SettingError

#: What a table sends: the text that was typed, or ``{"steps": ±1}`` for an arrow key.
Entry = str | Mapping[str, int]

_STEP = Fraction(1, 20)
_DECIMAL = r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[+-]?[0-9]{1,3})?"
_NUMBER = re.compile(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?", re.IGNORECASE)
# One and a half in much of the world, and fifteen hundred in the rest: 1,500.
_TWO_READINGS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_LONGEST_TEXT = 60
# Far below the differences on which a verdict turns, and above the rounding errors of a few products.
_ROUNDING = 1e-13
_MOST_DIGITS, _LARGEST_DENOMINATOR, _SHORT_DECIMAL = 9, 1000, 6


def read_number(text: str) -> Fraction:
    """A decimal, with a point or a comma, or a fraction.

    >>> [str(read_number(text)) for text in ("1/3", "0,5", "−2.5e1")]
    ['1/3', '1/2', '-25']
    """
    text = text.strip()
    if len(text) > _LONGEST_TEXT:
        raise SettingError(f"That text has {len(text):,} characters; a number here has at most {_LONGEST_TEXT}.")
    found = _NUMBER.fullmatch(text.replace("−", "-"))
    if not found:
        subject = f"“{text}”" if text else "An empty cell"
        raise SettingError(f"{subject} is not a number. Type a decimal, such as 0.25, or a fraction, such as 1/3.")
    numerator = _read_decimal(found[1])
    denominator = _read_decimal(found[2] or "1")
    if denominator == 0:
        raise SettingError(f"“{text}” divides by zero.")
    number = numerator / denominator
    if number and not 1e-300 < abs(number) < 1e300:
        raise SettingError(f"“{text}” is too far from 1 to compute with.")
    return number


def _read_decimal(text: str) -> Fraction:
    with_point = text.replace(",", ".")
    if _TWO_READINGS.fullmatch(text):
        raise SettingError(f"“{text}” could mean {with_point} or {text.replace(',', '')}. Type one of these.")
    return Fraction(with_point)


def read_entry(entry: Entry, before: float) -> float:
    """The number that a cell is to hold."""
    if isinstance(entry, str):
        return float(read_number(entry))
    # In exact arithmetic, so that steps can end on 0 or 1.
    return float(Fraction(in_full(before)) + entry["steps"] * _STEP)


def _exactly(value: float) -> str | None:
    """A short decimal or a fraction that equals the value, if there is one."""
    decimal = f"{value + 0.0:.{_MOST_DIGITS}g}"
    fraction = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    exact = [text for text in (decimal, str(fraction)) if math.isclose(Fraction(text), value, rel_tol=_ROUNDING)]
    if decimal in exact and len(decimal.lstrip("-")) <= _SHORT_DECIMAL:
        return decimal
    return min(exact, key=len, default=None)


def in_full(value: float) -> str:
    """Text that `read_number` turns into this value."""
    return _exactly(value) or repr(float(value))


def written(value: float) -> str:
    """Text for a cell. It is exact, or else says that it is not.

    >>> [written(value) for value in (0.8 / 3, 0.267, 0.5**0.5)]
    ['4/15', '0.267', '≈0.707']
    """
    return (_exactly(value) or f"≈{value:.3g}").replace("-", "−")
