"""Graphs from GAL files, as GeoDa, spdep and libpysal write them."""

import re
from collections.abc import Iterator
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike

from spatialedu.core.results import announce
from spatialedu.datasets.readers import _encodings, _files
from spatialedu.lattice import _neighbours
from spatialedu.lattice.graph import Graph

_COUNT = re.compile(r"[0-9]{1,9}")


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.split("\n"), 1):
        if (words := [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]) and words[0] != "#":
            yield number, words


def read_lists(path: Any, encoding: str | None = None) -> dict[str, list[str]]:
    """Each site's neighbours, in the order of the file."""
    name = _files.name_of(path)
    lines = _lines(_encodings.decode(_files.read_bytes(path), encoding, name))
    number, header = next(lines, (1, [""]))
    stated = header[header[0] == "0" and len(header) > 1]
    if not _COUNT.fullmatch(stated) or not int(stated) or (len(header) > 1 and header[0] != "0"):
        raise ValueError(
            f"Line {number} of {name} is {' '.join(header)[:60]!r}; a GAL file starts with the number of sites, "
            "or with 0, that number, a layer and a key. For a table of pairs use Graph.from_edges."
        )
    listed: dict[str, list[str]] = {}
    for number, words in lines:
        if len(words) != 2 or not _COUNT.fullmatch(words[1]):
            raise ValueError(
                f"Line {number} of {name} is {' '.join(words)[:60]!r}, where an id and its number of neighbours "
                "belong. Check the count of the site before it. A GWT file must be saved as GAL first."
            )
        site, count, around = words[0], int(words[1]), list[str]()
        if site in listed:
            raise ValueError(f"Line {number} of {name} gives the site {site} a second entry. Keep one.")
        # A long list may run over several lines.
        while len(around) < count and (more := next(lines, None)):
            around += more[1]
        if len(around) != count:
            raise ValueError(
                f"Line {number} of {name} gives the site {site} {count} neighbours, but the list below it has "
                "another length. Correct the count or the list."
            )
        listed[site] = around
    if len(listed) != int(stated):
        raise ValueError(
            f"{name} states {stated} sites and has entries for {len(listed)}. If it was cut short, export it again; "
            "a site without neighbours needs an entry with the count 0."
        )
    return listed


def read_graph(
    path: str | PathLike[str], ids: ArrayLike | None = None, *, links: str | None = None, encoding: str | None = None
) -> Graph:
    """Read a graph from a GAL file, with either kind of header.

    Parameters
    ----------
    path : str or Path
    ids : array_like, optional
        The file's ids in the order of your table's rows, as in ``table["FIPS"]``. By default the sites keep the
        order of the file.
    links : {"either", "both"}, optional
        As in `Graph.from_libpysal`.
    encoding : str, optional

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "isles.gal")
    ...     _ = path.write_text("3\\nKent 1\\nEssex\\nWight 0\\n\\nEssex 1\\nKent\\n", encoding="utf-8")
    ...     read_graph(path, ids=["Essex", "Kent", "Wight"])
    Graph(3 sites, 1 edges, islands: 2)
    """
    listed, name = read_lists(path, encoding), _files.name_of(path)
    if ids is None and all(map(_COUNT.fullmatch, listed)):
        numbers = list(map(int, listed))
        low, high = min(numbers), max(numbers)
        if low <= 1 and high - low + 1 == len(numbers) and numbers != sorted(numbers):
            announce(
                f"{name} lists the sites {low} to {high} out of order, and the graph keeps the order of the file. "
                f"If they are your table's row numbers, give ids=range({low}, {high + 1})."
            )
    return Graph(len(listed), _neighbours.edges(listed, ids, links, name))
