"""The files that grading writes: two tables, a page for each student, and a journal to resume from."""

import csv
import io
import itertools
import json
import os
import re
import threading
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, TextIO

from spatialedu.course import copying, library, pages
from spatialedu.course.copying import FolderError
from spatialedu.course.grading.results import Marked, Row, printable

JOURNAL_FORMAT = 1


def _write_table(header: Sequence[str], rows: Iterable[Sequence[Any]], file: TextIO) -> None:
    def as_text(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        return "'" * value.lstrip().startswith(tuple("=+-@＝＋－＠")) + printable(value)

    csv.writer(file).writerows([header, *([*map(as_text, row)] for row in rows)])


def write_csv(rows: Iterable[Row], file: TextIO) -> None:
    """Write a gradebook. A text that a spreadsheet would take for a formula gets an apostrophe in front."""
    _write_table(Row._fields, rows, file)


def _table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    _write_table(header, rows, file := io.StringIO())
    return file.getvalue().encode("utf-8")


def page_name(student: str) -> str:
    """A file name that is safe on every system, and that no other student gets."""
    letters = unicodedata.normalize("NFKD", student).encode("ascii", "ignore").decode()
    slug = "-".join(re.findall(r"[a-z0-9]+", letters.lower()))[:50] or "student"
    return f"{slug}-{copying.digest(student.encode('utf-8', 'backslashreplace'))[:8]}.html"


def _totals(student: str, files: Sequence[Marked], sheets: Sequence[str]) -> list[Any]:
    """Of several notebooks for one sheet the best counts, but the solutions notebook only if there is no other."""
    own = {marked.notebook for marked in files if not marked.is_solutions}
    counted = [marked for marked in files if not (marked.is_solutions and marked.notebook in own)]
    tries = [[marked.points for marked in counted if marked.notebook == sheet] for sheet in sheets]
    notes = [f"best of {len(t)} for {sheet}" for sheet, t in zip(sheets, tries, strict=True) if len(t) > 1]
    notes += [f"{unreadable} unreadable"] if (unreadable := sum(not marked.readable for marked in files)) else []
    notes += [f"the solutions notebook of {marked.notebook}" for marked in counted if marked.is_solutions]
    best = [max(points, default="") for points in tries]
    return [student, *best, sum(points or 0 for points in best), "; ".join(notes)]


class Gradebook:
    """``marks.csv``, with ``marks-totals.csv`` and the folder ``marks-feedback`` beside it.

    A file that somebody has edited is never overwritten, nor are the tables of other submissions: they are
    renamed, and listed in `set_aside`.
    With ``fresh=True``, what was graded before is graded again.
    """

    def __init__(self, path: str | os.PathLike[str], fresh: bool = False) -> None:
        self.path = Path(path)
        self.totals = self.path.with_name(f"{self.path.stem}-totals.csv")
        self.feedback = self.path.with_name(f"{self.path.stem}-feedback")
        self.set_aside: list[Path] = []
        self._journal, self._lock = self.feedback / ".journal.jsonl", threading.Lock()
        self._known = self._read_journal()
        if fresh and self._known:
            self._known = {}
            self._journal.unlink()

    def own_paths(self) -> set[Path]:
        """What is no submission, even if it lies among them."""
        kept = (path for path in self.path.parent.glob("*.kept-*") if path.name.startswith(self.path.stem))
        return {path.resolve() for path in (self.path, self.totals, self.feedback, *kept)}

    def _read_journal(self) -> dict[str, Marked]:
        known = {}
        for line in self._journal.read_bytes().splitlines() if self._journal.is_file() else ():
            try:
                entry = json.loads(line)
                if entry.pop("format") > JOURNAL_FORMAT:
                    raise FolderError(f"{self._journal} was written by a newer spatialedu. Upgrade the package.")
                known[entry["key"]] = Marked(**{**entry, "rows": [Row(*row) for row in entry["rows"]]})
            except (ValueError, KeyError, TypeError, AttributeError):
                continue  # cut off by an interruption, so that notebook is graded again
        return known

    def recall(self, key: str) -> Marked | None:
        return self._known.get(key)

    def remember(self, marked: Marked) -> None:
        self.feedback.mkdir(parents=True, exist_ok=True)
        with self._lock, self._journal.open("ab") as file:
            # The line break comes first, in case the last line was cut off.
            file.write(b"\n" + json.dumps({"format": JOURNAL_FORMAT, **asdict(marked)}).encode())
            file.flush()
            os.fsync(file.fileno())

    def write(self, results: Sequence[Marked]) -> None:
        students: dict[str, list[Marked]] = {}
        for marked in results:
            students.setdefault(marked.student, []).append(marked)
        most = {marked.notebook: marked.max_points for marked in results if marked.readable}
        sheets = sorted(most, key=lambda name: library.position_of(name.partition("-")[0]))
        header = ["student", *(f"{sheet} ({most[sheet]})" for sheet in sheets), f"total ({sum(most.values())})", "note"]
        totals = [_totals(student, files, sheets) for student, files in students.items()]
        written = {
            self.path: _table(Row._fields, (row for marked in results for row in marked.rows)),
            self.totals: _table(header, totals),
            self.feedback / "index.html": pages.render("class.html", header=header, totals=totals, page_name=page_name),
        }
        for student, files in students.items():
            written[self.feedback / page_name(student)] = pages.render("feedback.html", student=student, files=files)
        if self._listed() - {printable(marked.submission).lstrip("'") for marked in results}:
            self._keep(path for path in (self.path, self.totals) if path.exists())
        root, record = self.path.parent, Path(self.feedback.name, ".written.json")
        contents = {path.relative_to(root).as_posix(): content for path, content in written.items()}
        if edited := copying.synchronise(root, contents, record).kept:
            self._keep(root / name for name in edited)
            copying.synchronise(root, contents, record)

    def _listed(self) -> set[str]:
        """The submissions in the table as it is."""
        try:
            with self.path.open(encoding="utf-8", newline="") as file:
                return {row["submission"].lstrip("'") for row in csv.DictReader(file)}
        except (FileNotFoundError, ValueError, KeyError, AttributeError, csv.Error):
            return set()

    def _keep(self, paths: Iterable[Path]) -> None:
        for path in paths:
            spares = (path.with_name(f"{path.stem}.kept-{k}{path.suffix}") for k in itertools.count(1))
            self.set_aside.append(path.rename(next(spare for spare in spares if not spare.exists())))
