"""Finding columns by their names, in any letter case."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from spatialedu.core import validate

LENGTHS = {"x", "xcoord", "east", "easting", "eastings"}, {"y", "ycoord", "north", "northing", "northings"}
DEGREES = {"lon", "long", "lng", "longitude"}, {"lat", "latitude"}

#: What else may stand in the name of a coordinate. "x_error" is not one.
_QUALIFIERS = {
    *("coord", "coords", "coordinate", "pos", "position", "loc", "location", "point", "centroid", "centre", "center"),
    *("utm", "gps", "wgs", "map", "decimal", "dec", "deg", "degrees", "dd", "e", "n", "m", "km", "cm", "mm", "ft"),
}


def _folded(name: Any) -> str:
    return " ".join(unicodedata.normalize("NFC", str(name)).casefold().split())


def _words(name: Any) -> list[str]:
    """Less any unit in brackets: "decimalLongitude (°)" has two."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[XY]$)|[(\[].*", " ", str(name))
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def mentions(name: Any, words: set[str]) -> bool:
    return not words.isdisjoint(_words(name))


def candidates(columns: Iterable[Any], words: set[str]) -> list[Any]:
    """The columns called by one of these words alone, or else with a qualifier such as "UTM"."""
    known = words | _QUALIFIERS
    found = [c for c in columns if mentions(c, words) and all(w in known or w.isdigit() for w in _words(c))]
    return [name for name in found if len(_words(name)) == 1] or found


def coordinate_columns(columns: Iterable[Any]) -> list[Any]:
    """Those that make a pair by their names."""
    pairs = [[candidates(columns, words) for words in pair] for pair in (LENGTHS, DEGREES)]
    return [name for first, second in pairs if first and second for name in first + second]


def find(argument: str, name: Any, columns: Iterable[Any]) -> Any:
    """The column with this name, or else the only one that differs from it in case or spaces."""
    columns = list(columns)
    found = [c for c in columns if c == name] or [c for c in columns if _folded(c) == _folded(name)]
    if len(found) != 1:
        problem = "fits several columns" if found else "is not a column"
        raise ValueError(
            f"{argument} is {name!r}, which {problem}. Give one of {validate.listing(list(map(repr, columns)), 20)}."
        )
    return found[0]


def several(names: Any) -> list[Any]:
    """One item or many, as a list."""
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
