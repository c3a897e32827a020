"""The record of a term's marks, from which all tables and pages are written."""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from spatialedu.course import copying
from spatialedu.course.copying import FolderError
from spatialedu.course.grading import files, places, tables
from spatialedu.course.grading.places import Place
from spatialedu.course.grading.results import Marked, Row

FORMAT = 2


def _parts_left(folder: Path, label: Path) -> int:
    return sum(os.path.exists(folder / path) for path in (label, *label.parents))  # noqa: PTH110, as it never raises


class Journal:
    """A line of JSON for each file. Paths are kept relative to the `table`, so the term's folder can be moved."""

    def __init__(self, path: Path, table: Path, totals: Path) -> None:
        self._path = path
        self._table = table
        self._totals = totals
        self._home = Path(*files.parts_of(table.parent))

    def read(self) -> list[Marked]:
        """Of several lines for one file and sheet, the last counts."""
        entries = []
        has_format_1 = False
        for line in self._path.read_bytes().splitlines() if self._path.is_file() else ():
            # A line that an interruption has cut off is passed over, so that notebook is graded again.
            with suppress(ValueError, KeyError, TypeError, AttributeError, IndexError):
                fields = json.loads(line)
                version = fields.pop("format")
                if version > FORMAT:
                    raise FolderError(f"{self._path} was written by a newer spatialedu. Upgrade the package.")
                stored = fields.pop("place", None)
                marked = Marked(**{**fields, "rows": [Row(*row) for row in fields["rows"]]})
                entries.append(replace(marked, place=self._place(stored) if stored else self._place_by_label(marked)))
                has_format_1 |= version == 1
        if has_format_1:
            entries = [*self._unreadable_in_table(), *entries]
        return list({(marked.place.parts, marked.sheet): marked for marked in entries}.values())

    def append(self, marked: Marked) -> None:
        with self._path.open("ab") as file:
            file.write(self._line(marked))
            file.flush()
            os.fsync(file.fileno())

    def rewrite(self, entries: Iterable[Marked]) -> None:
        copying.write(self._path, b"".join(map(self._line, entries)))

    def _line(self, marked: Marked) -> bytes:
        entry = {"format": FORMAT, **asdict(marked), "resumed": False, "place": self._stored(marked.place)}
        # The line break comes first, in case the last line was cut off.
        return b"\n" + json.dumps(entry).encode()

    def _stored(self, place: Place) -> dict[str, object]:
        """Positions in the path are counted from its end. What lies in a zip is not read as a path."""
        outside = min(place.given, len(place.parts) - 1)
        folder = Path(*place.parts[:outside])
        with suppress(ValueError):  # on another drive
            folder = Path(os.path.relpath(folder, self._home))
        length = len(place.parts)
        counted = {"parts": place.parts[outside:], "given": length - place.given, "root": length - place.root}
        return {"folder": folder.as_posix(), **asdict(place), **counted}

    def _place(self, stored: dict) -> Place:
        parts = (*files.parts_of(self._home / stored.pop("folder")), *stored["parts"])
        positions = {name: max(len(parts) - stored[name], 0) for name in ("given", "root")}
        return Place(**{**stored, "parts": parts, **positions})

    def _place_by_label(self, marked: Marked) -> Place:
        """Format 1 has the path as it was typed, and a student who was named after a part of it."""
        label = Path(marked.submission)
        # It was typed in the gradebook's folder or in the current one. More of it will still be there in the right one.
        parts = files.parts_of(max(self._home, Path.cwd(), key=lambda folder: _parts_left(folder, label)) / label)
        typed = max(len(parts) - len(label.parts), 1)
        student = marked.student.partition("/")[0]
        fitting = (k for k in range(typed, len(parts)) if student in (parts[k], places.without_ending(parts[k])))
        root = next(fitting, len(parts) - 1)
        return Place(parts, root, root, marked.notebook, in_course=parts[-2] == "exercises" and root < len(parts) - 2)

    def _unreadable_in_table(self) -> list[Marked]:
        """Format 1 has no lines for these."""
        students = [row["student"] for row in tables.read(self._totals, ["student"])]
        entries = []
        for row in tables.read(self._table, Row._fields):
            if row["status"] == "unreadable" and row["submission"]:
                label = row["submission"].removeprefix("'")
                names = {places.without_ending(part) for part in label.split("/")} | set(label.split("/"))
                student = next((name for name in students if name.partition("/")[0] in names), "")
                marked = Marked(student, [Row(label, "", "", 0, 0, "unreadable", row["message"])])
                place = self._place_by_label(marked)
                entries.append(replace(marked, place=replace(place, beside=not files.may_hold_answers(label))))
        return entries
