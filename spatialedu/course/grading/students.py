"""Whose a file is, judged by its path. In doubt, files stay apart: joining two students is the worse mistake."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from spatialedu.course import library
from spatialedu.course.folder import PROGRESS_NOTEBOOK

Parts = Sequence[str]

# How learning platforms name what they put in a zip.
_MOODLE = re.compile(r"(?P<name>.+)_(?P<id>\d+)_assignsubmission_")
_BRIGHTSPACE = re.compile(r"(?P<id>\d+)-\d+ - (?P<name>.+?) - \w+ \d")
_CANVAS = re.compile(r"(?P<name>[^_\d]+)(_(?i:late))?_(?P<id>\d{3,})_\d{3,}_")
_BLACKBOARD = re.compile(r"(?P<name>.+)_attempt_\d{4}(-\d\d){5}")


def _common(lists: Collection[Parts]) -> int:
    """How many items all have in common at their start."""
    return len(os.path.commonprefix([list(items) for items in lists]))  # noqa: RUF071, as these are lists of names


def _matched(pattern: re.Pattern[str], paths: Sequence[Parts]) -> dict[int, re.Match[str]]:
    return {k: found for k, path in enumerate(paths) if (found := next(filter(None, map(pattern.match, path)), None))}


def _by_platform(paths: Sequence[Parts], tops: Sequence[Parts]) -> dict[int, str]:
    canvas = _matched(_CANVAS, tops)
    # A student may well name a file in Canvas's way, but then all do it alike.
    if len(paths) > 1 and len({found["id"] for found in canvas.values()}) < 2:
        canvas = {}
    numbered = canvas | _matched(_BRIGHTSPACE, paths) | _matched(_MOODLE, paths)
    # Blackboard joins the assignment and the user by an underscore, and either may hold more.
    joined = {k: found["name"].split("_") for k, found in _matched(_BLACKBOARD, paths).items()}
    assignment = _common([words[:-1] for words in joined.values()])
    users = {k: "_".join(words[assignment:]) for k, words in joined.items()}
    return users | {k: f"{found['name']} ({found['id']})" for k, found in numbered.items()}


def _own_parts(parts: Parts, stems: Collection[str]) -> Parts:
    """A path without its ending, and without the names that the course or JupyterLab gave."""
    stem = re.sub(r"(?<=.)(-Copy\d+)?\.[A-Za-z]\w*$", "", parts[-1])
    own = [*parts[:-1]] if stem in (*stems, PROGRESS_NOTEBOOK.stem) else [*parts[:-1], stem]
    return [part.removesuffix(".zip") for part in own if part not in library.KINDS]


def name_all(files: Sequence[tuple[Parts, str]], stems: Collection[str]) -> list[str]:
    """A student for each pair of a path and the sheet that it answers. `stems` name the course's notebooks.

    Unless a platform's pattern fits, it is the first folder or file below the folder that all share. A folder that
    answers one sheet under several names may hold several students, so its files go by their paths.
    """
    paths = [_own_parts(parts, stems) for parts, _ in files]
    shared = _common(paths)
    below = [tuple(path[shared:] or path[-1:]) for path in paths]
    versions = defaultdict(set)
    for path, (_, sheet) in zip(below, files, strict=True):
        if sheet:
            versions[path[0], sheet].add(path)
    crowded = {top for (top, _), names in versions.items() if len(names) > 1}
    known = _by_platform([path[max(shared - 1, 0) :] for path in paths], [path[:1] for path in below])
    return [known.get(k) or ("/".join(path) if path[0] in crowded else path[0]) for k, path in enumerate(below)]
