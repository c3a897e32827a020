"""Whether an answer is the expected value, where it differs, and how both are shown to a student."""

import dataclasses
import numbers
import sys
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from spatialedu.core.types import Array, Floats

_LONGEST_VALUE = 600
_RELATIVE_TOLERANCE = 1e-6
_ABSOLUTE_TOLERANCE = 1e-9


class _Difference(NamedTuple):
    """The smallest parts that differ. `place` leads to them, as in ``["zinc"][3]``, and `aspect` names a property."""

    actual: object
    expected: object
    place: str = ""
    aspect: str = ""


def _is_labelled(value: object) -> bool:
    """Whether it is a frame or a series. If nobody has imported pandas, which takes a while, it is neither."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def show(value: Any) -> str:
    """A value as one could type it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.astype(str).tolist() if value.dtype.kind in "Mm" else value.tolist()
    if isinstance(value, list):
        return f"[{', '.join(map(show, value))}]"
    if isinstance(value, tuple):
        return f"({show(value[0])},)" if len(value) == 1 else f"({', '.join(map(show, value))})"
    if isinstance(value, set | frozenset) and value:
        return f"{{{', '.join(sorted(map(show, value)))}}}"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{show(key)}: {show(item)}' for key, item in value.items())}}}"
    if _is_labelled(value):
        contents = value.to_dict("list") if value.ndim == 2 else value.tolist()
        index = "" if value.index.tolist() == list(range(len(value))) else f", index={show(value.index.tolist())}"
        return f"{type(value).__name__}({show(contents)}{index})"
    if isinstance(value, np.random.Generator):
        return "rng"
    return f"{value:.7g}" if isinstance(value, float) else repr(value)


def show_briefly(value: object) -> str:
    text = show(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]} …"


def _numeric(value: Any) -> Array | None:
    """The value as an array, if it is a number or a rectangular block of them."""
    try:
        array = np.asarray(value.toarray() if sparse.issparse(value) else value)
        if array.dtype.kind == "O" and array.size and not any(map(_is_no_number, array.flat)):
            return array.astype(float)  # such as fractions
    except (TypeError, ValueError, OverflowError):
        return None
    return array if array.dtype.kind in "biufc" or array.size == 0 else None


def _is_no_number(item: object) -> bool:
    return isinstance(item, str | bytes) or not (isinstance(item, numbers.Number) or hasattr(item, "__float__"))


def real_numbers(value: object) -> Floats | None:
    """The value as an array of floats, if it is one."""
    array = _numeric(value)
    return None if array is None or array.dtype.kind == "c" else array.astype(float)


def agrees(actual: object, expected: object) -> bool:
    """Equal up to rounding, in all parts. Any sequence may stand for another, and a sparse matrix for a dense one."""
    return _difference(actual, expected) is None


def contrast(actual: object, expected: object) -> str:
    """Two values that do not agree, one above the other. If that does not show how they differ, a sentence does."""
    yours = show_briefly(actual)
    wanted = show_briefly(expected)
    lines = [f"expected: {wanted}", f"yours:    {yours}"]
    hard_to_see = yours == wanted or max(len(yours), len(wanted)) > 80 or not (yours + wanted).isascii()
    if hard_to_see and (found := _difference(actual, expected)):
        lines.append(_describe(found))
    return "\n".join(lines).rstrip()


def _describe(found: _Difference) -> str:
    yours = show_briefly(found.actual)
    wanted = show_briefly(found.expected)
    subject = f"The {found.aspect} of result{found.place}" if found.aspect else f"result{found.place}"
    if type(found.actual) is not type(found.expected) and yours == wanted:
        kinds = [f"{type(part).__module__}.{type(part).__qualname__}" for part in (found.expected, found.actual)]
        return f"The type of result{found.place} should be {kinds[0]}, but it is {kinds[1]}."
    if isinstance(found.actual, str) and isinstance(found.expected, str):
        return _describe_texts(subject, found.actual, found.expected)
    if isinstance(found.actual, Set) and isinstance(found.expected, Set):
        if lacking := _unmatched(found.expected, found.actual):
            return f"{subject} lacks {show_briefly(lacking[0])}."
        return f"{subject} should not hold {show_briefly(_unmatched(found.actual, found.expected)[0])}."
    if yours == wanted:
        return f"{subject} prints like the expected value, but is not equal to it."
    return f"{subject} should be {wanted}, but it is {yours}." if found.place or found.aspect else ""


def _describe_texts(subject: str, actual: str, expected: str) -> str:
    shorter = min(len(actual), len(expected))
    start = next((k for k in range(shorter) if actual[k] != expected[k]), shorter)
    part = slice(start, start + 20)
    # Escapes tell letters apart that look the same.
    return f"{subject}[{start}:] should begin with {str(expected[part])!a}, but it begins with {str(actual[part])!a}."


def _difference(actual: Any, expected: Any, place: str = "") -> _Difference | None:
    whole = _Difference(actual, expected, place)
    if expected is None or actual is None:
        return None if actual is expected else whole
    if isinstance(expected, str | bytes):
        return None if isinstance(actual, str | bytes) and actual == expected else whole
    if isinstance(expected, Mapping):
        return _between_mappings(actual, expected, place) if isinstance(actual, Mapping) else whole
    if isinstance(expected, Set):
        is_as_large = isinstance(actual, Set) and len(actual) == len(expected)
        return None if is_as_large and not _unmatched(expected, actual) else whole
    if _is_labelled(expected) and _is_labelled(actual):
        return _between_tables(actual, expected, place)
    if not isinstance(expected, tuple) and (wanted := _numeric(expected)) is not None:
        given = _numeric(actual)
        return whole if given is None else _between_numbers(given, wanted, place)
    if (wanted_items := _items_of(expected)) is not None:
        given_items = _items_of(actual)
        return whole if given_items is None else _between_sequences(given_items, wanted_items, place)
    if dataclasses.is_dataclass(expected) and type(actual) is type(expected):
        names = [field.name for field in dataclasses.fields(expected) if field.compare]
        return _first(_difference(getattr(actual, n), getattr(expected, n), f"{place}.{n}") for n in names)
    return None if actual is expected or _are_equal(actual, expected) else whole


def _first(differences: Iterable[_Difference | None]) -> _Difference | None:
    return next(filter(None, differences), None)


def _are_equal(actual: object, expected: object) -> bool:
    try:
        verdict = actual == expected
    except (TypeError, ValueError):
        return False
    return isinstance(verdict, bool | np.bool_) and bool(verdict)


def _items_of(value: Any) -> list[object] | None:
    """The parts of a sequence, or the rows of an array or a table."""
    if isinstance(value, str | bytes):
        return None
    if isinstance(value, Sequence):
        return list(value)
    if sparse.issparse(value):
        return list(value.toarray())
    if hasattr(value, "__array__") and not isinstance(value, type) and (array := np.asarray(value)).ndim:
        return list(array)
    return None


def _between_numbers(actual: Array, expected: Array, place: str) -> _Difference | None:
    if actual.shape != expected.shape:
        return _Difference(actual.shape, expected.shape, place, "shape")
    if actual.size == 0:
        return None
    if actual.dtype.kind == "c" and expected.dtype.kind != "c":
        return _Difference(str(actual.dtype), str(expected.dtype), place, "dtype")
    if actual.dtype.kind in "iu" and expected.dtype.kind in "iu":
        close = actual == expected  # a count of millions has no rounding error
    else:
        close = np.isclose(actual, expected, _RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE, equal_nan=True)
    if close.all():
        return None
    index = np.unravel_index(np.argmin(close), close.shape)
    return _Difference(actual[index], expected[index], place + "".join(f"[{k}]" for k in index))


def _between_sequences(actual: list[object], expected: list[object], place: str) -> _Difference | None:
    if len(actual) != len(expected):
        return _Difference(len(actual), len(expected), place, "length")
    return _first(_difference(actual[k], expected[k], f"{place}[{k}]") for k in range(len(expected)))


def _between_mappings(
    actual: Mapping[object, object], expected: Mapping[object, object], place: str
) -> _Difference | None:
    if actual.keys() != expected.keys():
        return _Difference(sorted(actual, key=show), sorted(expected, key=show), place, "list of keys")
    return _first(_difference(actual[key], expected[key], f"{place}[{show(key)}]") for key in expected)


def _unmatched(members: Set[object], others: Set[object]) -> list[object]:
    """The first of the members that has no partner of its own among the others, even up to rounding, or nothing."""
    free = [other for other in others if other not in members]
    for member in members:
        if member not in others:
            partner = next((k for k, other in enumerate(free) if agrees(other, member)), None)
            if partner is None:
                return [member]
            del free[partner]
    return []


def _between_tables(actual: Any, expected: Any, place: str) -> _Difference | None:
    """Rows count in their order, and columns by their names. Labels that are mere numbers of rows or columns do not."""
    if actual.shape != expected.shape:
        return _Difference(actual.shape, expected.shape, place, "shape")
    rows_are_named = actual.index.dtype.kind not in "iu" and expected.index.dtype.kind not in "iu"
    if rows_are_named and (found := _difference(actual.index.tolist(), expected.index.tolist(), f"{place}.index")):
        return found
    if expected.ndim == 1:
        return _difference(actual.to_numpy(), expected.to_numpy(), f"{place}.iloc")
    if actual.columns.dtype.kind not in "iu" and expected.columns.dtype.kind not in "iu":
        if set(actual.columns) != set(expected.columns):
            return _Difference(actual.columns.tolist(), expected.columns.tolist(), place, "list of columns")
        if expected.columns.is_unique:
            actual = actual[expected.columns]
    return _first(
        _difference(actual.iloc[:, k].to_numpy(), expected.iloc[:, k].to_numpy(), f"{place}[{show(name)}].iloc")
        for k, name in enumerate(expected.columns)
    )
