"""A term's marks by student and sheet."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from spatialedu.course import library
from spatialedu.course.grading import students
from spatialedu.course.grading.results import Marked
from spatialedu.course.grading.rosters import Roster
from spatialedu.course.grading.tables import Value


@dataclass(frozen=True)
class Column:
    """A sheet, with the name and the points that it had when it was last graded."""

    sheet: str
    notebook: str
    max_points: int

    @property
    def heading(self) -> str:
        return f"{self.notebook} ({self.max_points})"


@dataclass
class Account:
    """One student's files. `doubts` say what is unclear about whose they are.

    `possibly` has the sheets of the files that fit this student and others on the roster.
    """

    name: str
    id: str = ""
    files: list[Marked] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    possibly: set[str] = field(default_factory=set)

    def _tries(self, column: Column) -> list[Marked]:
        return [marked for marked in self.files if marked.sheet == column.sheet and not marked.is_solutions]

    def points(self, column: Column) -> int | None:
        """Of the best notebook, or None without any. The solutions notebook earns nothing."""
        if not any(marked.sheet == column.sheet for marked in self.files):
            return None
        return max((marked.points for marked in self._tries(column)), default=0)

    def lacks(self, sheets: Collection[str]) -> bool:
        """Whether no file can be theirs for any of these sheets, or for any at all if none are given."""
        possible = self.possibly | {marked.sheet for marked in self.files}
        return possible.isdisjoint(sheets) if sheets else not possible

    def notes(self, columns: Sequence[Column]) -> Iterator[str]:
        yield from self.doubts
        if self.possibly:
            yield "a file that fits several may be theirs"
        elif not self.files:
            yield "nothing handed in"
        for column in columns:
            tries = self._tries(column)
            if len(tries) > 1:
                yield f"best of {len(tries)} for {column.notebook}"
            if unchecked := {task for marked in tries for task in marked.unchecked}:
                yield f"the check of {', '.join(sorted(unchecked))} failed, so {column.notebook} may lack points"
            if not tries and self.points(column) is not None:
                yield f"the solutions notebook of {column.notebook}"
            for most in sorted({marked.max_points for marked in tries} - {column.max_points}):
                yield f"{column.notebook} was marked out of {most}"
        if unreadable := sum(not marked.readable for marked in self.files):
            yield f"{unreadable} unreadable"
        yield from dict.fromkeys(note for marked in self.files for note in marked.notes)


class Totals:
    """The `accounts` follow the roster. Those that are not on it come last, in the order of their names."""

    def __init__(self, term: Sequence[Marked], roster: Roster | None) -> None:
        self._has_ids = roster is not None
        self._is_from_moodle = roster is not None and roster.kind == "moodle"
        latest = {one.sheet: Column(one.sheet, one.notebook, one.max_points) for one in term if one.readable}
        self.columns = [latest[sheet] for sheet in sorted(latest, key=library.position_of)]
        listed = students.on_roster(roster).values() if roster else ()
        accounts = {student.name: Account(student.name, student.id) for student in listed}
        for marked, student in zip(term, students.identify([one.place for one in term], roster), strict=True):
            account = accounts.setdefault(student.name, Account(student.name))
            account.files.append(marked)
            if student.note and student.note not in account.doubts:
                account.doubts.append(student.note)
            for name in student.candidates:
                accounts[name].possibly.add(marked.sheet)
        for account in accounts.values():
            account.files.sort(key=lambda marked: (not marked.readable, library.position_of(marked.sheet)))
        self.accounts = sorted(accounts.values(), key=lambda account: "" if account.id else account.name.casefold())

    @property
    def header(self) -> list[str]:
        most = sum(column.max_points for column in self.columns)
        who = ["student", "id"] if self._has_ids else ["student"]
        return [*who, *(column.heading for column in self.columns), f"total ({most})", "note"]

    def row(self, account: Account) -> list[Value]:
        who = [account.name, account.id] if self._has_ids else [account.name]
        points = [account.points(column) for column in self.columns]
        cells = ["" if earned is None else earned for earned in points]
        return [*who, *cells, sum(earned or 0 for earned in points), "; ".join(account.notes(self.columns))]

    @property
    def has_strangers(self) -> bool:
        """Whether there is a roster, and a file that is not one student's on it."""
        return self._has_ids and not all(account.id for account in self.accounts)

    def _remedy(self) -> str:
        if self._is_from_moodle:
            return "Give the assignment's grading worksheet as the roster, or name such a file after its student's id"
        return "Name such a file after its student's id" if self._has_ids else "Give --roster, or rename the files"

    def remarks(self, sheets: Collection[str]) -> list[str]:
        """Whose files are unclear, and who on the roster has none for these sheets, or for any if none are given."""
        remarks = [f"{account.name}: {doubt}." for account in self.accounts for doubt in account.doubts]
        if any(account.doubts and not account.id for account in self.accounts):
            remarks.append(f"Where it is unclear whose a file is, it stays apart. {self._remedy()}, and grade again.")
        absent = [account.name for account in self.accounts if account.id and account.lacks(sheets)]
        if absent:
            remarks.append(f"No notebook from: {'; '.join(absent)}.")
        return remarks
