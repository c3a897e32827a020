"""The folder that one submission runs in."""

import os
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from spatialedu.course.material import Course, is_plain_name

MOST_FILES = 10_000


class Scratch:
    """It looks like a handout of one sheet, with the student's own files beside the notebook.

    Attributes
    ----------
    root : Path
        Holds the course's data and that sheet's checks.
    home : Path
        Where the notebook runs.
    """

    def __init__(self, course: Course, sheet: str, companions: Mapping[str, bytes]) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="spatialedu-", ignore_cleanup_errors=True)
        self.root = Path(self._folder.name).resolve()
        self.home = course.stage(self.root, "exercises", [sheet])
        for name, content in companions.items():
            with suppress(OSError, ValueError):  # a name that this system refuses should cost that file only
                self._add(name, content)
        self._given_files = sum(1 for _ in self.root.rglob("*"))
        self._given_bytes = self._size()

    def _add(self, name: str, content: bytes) -> None:
        """Nothing lands among the checks or the data, and no hidden file, which could configure a library."""
        path = self.home / name
        # On Windows, a plain name such as CON leads elsewhere.
        if is_plain_name(name) and path.resolve().is_relative_to(self.home):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)

    def _size(self) -> float:
        """In bytes. Too many files count as too large."""
        size = 0
        count = 0
        for place, folders, names in os.walk(self.root):
            count += len(folders) + len(names)
            if count > self._given_files + MOST_FILES:
                return float("inf")
            for name in names:
                with suppress(OSError):
                    size += Path(place, name).lstat().st_size
        return size

    def bytes_written(self) -> float:
        try:
            return self._size() - self._given_bytes
        except RecursionError:  # folders inside folders without end
            return float("inf")

    def remove(self) -> None:
        with suppress(RecursionError):
            self._folder.cleanup()
