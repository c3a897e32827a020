"""The files that grading writes: two tables, a page for each student, and the journal that they come from."""

import itertools
import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict
from pathlib import Path

from filelock import FileLock

from spatialedu.course import copying, pages
from spatialedu.course.grading import accumulating, exports, files, tables
from spatialedu.course.grading.journal import Journal
from spatialedu.course.grading.places import Parts, Place
from spatialedu.course.grading.results import Marked, Row
from spatialedu.course.grading.rosters import Roster
from spatialedu.course.grading.totals import Account, Totals


def page_name(student: str) -> str:
    """A file name that is safe on every system, and that no other student gets."""
    letters = unicodedata.normalize("NFKD", student).encode("ascii", "ignore").decode()
    slug = "-".join(re.findall(r"[a-z0-9]+", letters.lower()))[:50] or "student"
    return f"{slug}-{copying.digest(student.encode('utf-8', 'backslashreplace'))[:8]}.html"


def _page_of(account: Account) -> str:
    return page_name(f"{account.id} {account.name}" if account.id else account.name)


def _as_listed(label: str) -> str:
    """Releases differ in where they put apostrophes."""
    return str(tables.as_text(label)).replace("'", "")


class Gradebook:
    """``marks.csv``, with ``marks-totals.csv`` and the folder ``marks-feedback`` beside it.

    Each run adds to what it holds. With ``fresh=True``, a file that was graded before is graded again.

    Attributes
    ----------
    roster : Roster or None
        The last one that it was given.
    set_aside : list of Path
        A file that somebody has edited is never overwritten, nor is a table whose marks the journal lacks. They are
        renamed, and listed here.
    remarks : list of str
        What the instructor should know after writing.
    has_strangers : bool
        After writing: whether it has a roster, and a file of any week that is not one student's on it.
    """

    def __init__(self, path: str | os.PathLike[str], fresh: bool = False) -> None:
        self.path = Path(path)
        self.totals = self._beside("totals.csv")
        self.feedback = self._beside("feedback")
        self.set_aside: list[Path] = []
        self.remarks: list[str] = []
        self.has_strangers = False
        self._journal = Journal(self.feedback / ".journal.jsonl", self.path, self.totals)
        self._earlier = self._journal.read()
        self._fresh = fresh
        self._forgotten: list[Marked] = []
        self._roster_record = self.feedback / ".roster.json"
        self.roster = Roster.from_record(copying.read_record(self._roster_record))

    def _beside(self, ending: str) -> Path:
        return self.path.with_name(f"{self.path.stem}-{ending}")

    def _lock(self) -> FileLock:
        """Threads take turns at the journal, and so do two commands."""
        self.feedback.mkdir(parents=True, exist_ok=True)
        return FileLock(self.feedback / ".journal.lock")

    def tables(self) -> set[Path]:
        return {path.resolve() for path in (self.path, self.totals, *map(self._beside, ("canvas.csv", "moodle.csv")))}

    def own_paths(self) -> set[Path]:
        """What is no submission, even if it lies among them."""
        kept = (path for path in self.path.parent.glob("*.kept-*") if path.name.startswith(self.path.stem))
        return self.tables() | {path.resolve() for path in (self.feedback, *kept)}

    def places(self) -> list[Place]:
        """Of the files that earlier runs have graded."""
        return [marked.place for marked in self._earlier]

    def recall(self, key: str, parts: Parts = ()) -> Marked | None:
        """The marks that the same work got before, under this path if there are such."""
        known = [marked for marked in self._earlier if marked.key == key and not self._fresh]
        return max(known, key=lambda marked: marked.place.parts == parts, default=None)

    def remember(self, marked: Marked) -> None:
        with self._lock():
            self._journal.append(marked)

    def forget(self, paths: Iterable[Path]) -> int:
        """Leave out, from the next writing on, the files that were at or under these paths. Return their number."""
        for path in paths:
            parts = files.parts_of(path)
            under = [
                marked
                for marked in self._earlier
                if marked.place.parts[: len(parts)] == parts or marked.submission == path.as_posix()
            ]
            if not under:
                raise ValueError(f"{self.path} has no marks for {path}. Give a path as in its column 'submission'.")
            self._forgotten += under
            self._earlier = [marked for marked in self._earlier if marked not in under]
        return len(self._forgotten)

    def write(self, results: Sequence[Marked], roster: Roster | None = None, sheets: Collection[str] = ()) -> None:
        """Add a run's results, and write all files anew. `sheets` are those that the run was limited to."""
        with self._lock():
            if roster:
                self.roster = roster
                copying.write_record(self._roster_record, **asdict(roster))
            # Read again, since another command may have added to it.
            recorded = self._journal.read()
            earlier = [marked for marked in recorded if marked not in self._forgotten]
            term = accumulating.standing(earlier, results, self.places(), self.roster)
            if self._lists_others_than([*self._earlier, *recorded, *results]):
                self._keep(path for path in (self.path, self.totals) if path.exists())
            totals = Totals(term, self.roster)
            graded = {marked.sheet for marked in results if marked.readable}
            self.remarks = totals.remarks(graded)
            self.has_strangers = totals.has_strangers
            written = self._contents(term, totals)
            # A worksheet is one assignment's, so one that is only remembered is not filled in.
            if self.roster and self.roster.kind != "plain" and (roster or self.roster.kind != "moodle-worksheet"):
                written |= self._export(self.roster, totals, graded, sheets)
            self._journal.rewrite(term)
            self._synchronise(written)
            self._earlier = term
            self._forgotten = []

    def _lists_others_than(self, known: Iterable[Marked]) -> bool:
        listed = {_as_listed(row["submission"]) for row in tables.read(self.path, Row._fields)}
        return bool(listed - {_as_listed(marked.submission) for marked in known})

    def _contents(self, term: Sequence[Marked], totals: Totals) -> dict[Path, bytes]:
        rows = [totals.row(account) for account in totals.accounts]
        links = [_page_of(account) if account.files else "" for account in totals.accounts]
        written = {
            self.path: tables.encoded([Row._fields, *(row for marked in term for row in marked.rows)]),
            self.totals: tables.encoded([totals.header, *rows]),
            self.feedback / "index.html": pages.render("class.html", header=totals.header, rows=rows, links=links),
        }
        for account in totals.accounts:
            if account.files:
                page = pages.render("feedback.html", student=account.name, files=account.files)
                written[self.feedback / _page_of(account)] = page
        return written

    def _export(
        self, roster: Roster, totals: Totals, graded: Collection[str], chosen: Collection[str]
    ) -> dict[Path, bytes]:
        platform = "Canvas" if roster.kind == "canvas" else "Moodle"
        path = self._beside(f"{platform.lower()}.csv")
        columns = totals.columns
        try:
            if roster.kind == "moodle-worksheet":
                columns = exports.assignment(totals, graded, chosen)
                rows = exports.moodle_worksheet(roster, totals, columns)
            else:
                rows = exports.canvas(roster, totals) if platform == "Canvas" else exports.moodle(roster, totals)
        except exports.NoExportError as error:
            self.remarks.append(f"No file for {platform} was written. {error}")
            return {}
        self.remarks.append(f"To import into {platform}: {path}, with {', '.join(one.notebook for one in columns)}.")
        return {path: tables.encoded(rows)}

    def _synchronise(self, written: dict[Path, bytes]) -> None:
        """Pages of students who are no longer in the gradebook under that name are removed."""
        root = self.path.parent
        record = Path(self.feedback.name, ".written.json")
        contents = {path.relative_to(root).as_posix(): content for path, content in written.items()}
        if edited := copying.synchronise(root, contents, record, prune=True).kept:
            self._keep(root / name for name in edited)
            copying.synchronise(root, contents, record, prune=True)

    def _keep(self, paths: Iterable[Path]) -> None:
        for path in paths:
            spares = (path.with_name(f"{path.stem}.kept-{k}{path.suffix}") for k in itertools.count(1))
            self.set_aside.append(path.rename(next(spare for spare in spares if not spare.exists())))
