"""Whose a file is, judged by its path."""

import os
import re
from collections.abc import Collection, Sequence

from spatialedu.course import library
from spatialedu.course.folder import PROGRESS_NOTEBOOK

# How learning platforms name what they put in a zip.
_PLATFORMS = [
    re.compile(r"(?P<name>.+)_(?P<id>\d+)_assignsubmission_"),  # Moodle
    re.compile(r".+_(?P<name>[^_]+)_attempt_\d{4}(-\d\d){5}"),  # Blackboard
    re.compile(r"(?P<name>[^_\d]+)(_(?i:late))?_(?P<id>\d+)_\d+_"),  # Canvas
    re.compile(r"(?P<id>\d+)-\d+ - (?P<name>.+?) - "),  # Brightspace
]


def _by_platform(parts: Sequence[str]) -> str:
    for part in parts:
        for found in filter(None, (pattern.match(part) for pattern in _PLATFORMS)):
            return f"{found['name']} ({found['id']})" if "id" in found.groupdict() else found["name"]
    return ""


def _stem(name: str) -> str:
    return re.sub(r"(?<=.)\.[A-Za-z]\w{0,4}$", "", name)


def _own_parts(parts: Sequence[str], stems: Collection[str]) -> Sequence[str]:
    """A path without the names that the course itself gave, which say nothing about a student."""
    while len(parts) > 1 and (_stem(parts[-1]) in (*stems, PROGRESS_NOTEBOOK.stem) or parts[-1] in library.KINDS):
        parts = parts[:-1]
    return parts


def name_all(files: Sequence[tuple[Sequence[str], str]], stems: Collection[str]) -> list[str]:
    """A student for each pair of a path and the sheet that it answers.

    Where no platform's pattern fits, it is the name at the first level below the common folder at which
    most names have only one notebook for a sheet. `stems` are the names of the course's notebooks.
    """
    paths = [_own_parts(parts, stems) for parts, _ in files]
    shared = len(os.path.commonprefix([list(path) for path in paths]))  # noqa: RUF071, as these are lists of names
    sheets = [(k, sheet) for k, (_, sheet) in enumerate(files) if sheet]
    names: list[str] = []
    for level in range(shared, max(map(len, paths), default=0) + 1):
        names = [path[level] if level < len(path) - 1 else _stem(path[-1]) for path in paths]
        if 2 * len({(names[k], sheet) for k, sheet in sheets}) > len(sheets) or not sheets:
            break
    return [
        _by_platform(path[max(0, shared - 1) :]) or name.removesuffix(".zip")
        for path, name in zip(paths, names, strict=True)
    ]
