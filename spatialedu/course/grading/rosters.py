"""The list of a class: a plain one, or what Canvas or Moodle exports."""

import csv
import io
import itertools
import os
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, Self

import chardet
import openpyxl

from spatialedu.core.results import announce
from spatialedu.course.grading.places import compact

MAX_BYTES = 20_000_000
MAX_ROWS = 50_000
_TITLE_ROWS = 20

Kind = Literal["plain", "canvas", "moodle", "moodle-worksheet"]
Table = list[list[str]]

_IDS = "id", "studentid", "idnumber", "studentnumber"
_LOGINS = "username", "login", "sisuserid", "sisloginid"
_NAMES = "name", "fullname", "studentname", "student"
_FIRST_NAMES = "firstname", "givenname"
_LAST_NAMES = "lastname", "surname", "familyname"
_POINTS_ROW = "Points Possible"
_POSTING = "Manual Posting", "Muted"
_EMAIL = re.compile(r"[^@\s]+@[^@\s]+")
_PARTICIPANT = re.compile(r"(\D+?) ?(\d+)")
NUMBER = re.compile(r"\d+([.,]\d+)?")
UNIX_TIME = re.compile(r"[12]\d{9}")


@dataclass(frozen=True)
class Person:
    """`aliases` are other ids, such as a login. `numbers` are those of Moodle's assignments. `cells` is the row."""

    id: str
    name: str
    aliases: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    cells: tuple[str, ...] = ()

    @property
    def ids(self) -> set[str]:
        return {text.casefold() for text in (self.id, *self.aliases)}


@dataclass(frozen=True)
class Roster:
    """`points` is the row of Canvas's export with the points of each assignment."""

    kind: Kind
    header: list[str]
    people: list[Person]
    points: list[str] = field(default_factory=list)

    @classmethod
    def from_record(cls, record: dict) -> Self | None:
        """From JSON, unless that is missing or damaged."""
        try:
            people = [
                Person(one["id"], one["name"], tuple(one["aliases"]), tuple(one["numbers"]), tuple(one["cells"]))
                for one in record["people"]
            ]
            return cls(record["kind"], record["header"], people, record["points"])
        except (KeyError, TypeError):
            return None

    def column(self, *headings: str) -> int | None:
        return _column(self.header, headings)

    def after(self, earlier: "Roster | None") -> Self:
        """With the numbers that earlier worksheets gave its people, which alone tell namesakes apart in Moodle."""
        numbers = {person.id: person.numbers for person in earlier.people} if earlier else {}
        people = []
        for person in self.people:
            known = [number for id in (person.id, *person.aliases) for number in numbers.get(id, ())]
            people.append(replace(person, numbers=tuple(dict.fromkeys([*person.numbers, *known]))))
        return replace(self, people=people)


def _column(header: Sequence[str], headings: Iterable[str]) -> int | None:
    """The first of these headings that is there, however it is spaced or capitalised."""
    present = [compact(heading) for heading in header]
    return next((present.index(heading) for heading in headings if heading in present), None)


def _tidy(rows: Iterable[Iterable[object]], path: Path) -> Table:
    table = []
    for row in itertools.islice(rows, MAX_ROWS + 1):
        texts = ("" if value is None else unicodedata.normalize("NFC", str(value)) for value in row)
        table.append([" ".join(text.split()) for text in texts])
    if len(table) > MAX_ROWS and any(table[-1]):
        raise ValueError(f"{path} has over {MAX_ROWS:,} rows. Give the list of one class.")
    return table


def _padded(row: list[str], width: int) -> list[str]:
    return row[:width] + [""] * (width - len(row))


def _shown(value: object, number_format: str | None) -> object:
    """A workbook may hold the id 007 as the number 7, in the format 000."""
    if isinstance(value, int | float) and value == int(value):
        digits = len(number_format) if number_format and set(number_format) == {"0"} else 0
        return str(int(value)).zfill(digits)
    return value


def _readings(path: Path) -> Iterator[Table]:
    """Each sheet of a workbook, or a text file split by each separator that spreadsheets use."""
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(
            f"{path} is over the limit of {MAX_BYTES / 1e6:g} MB for a roster. Give the list of one class."
        )
    content = path.read_bytes()
    if zipfile.is_zipfile(io.BytesIO(content)):
        for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            table = _tidy(([_shown(cell.value, cell.number_format) for cell in row] for row in sheet.rows), path)
            width = max(map(len, table), default=0)
            yield [_padded(row, width) for row in table]
        return
    encoding = chardet.detect(content, encoding_era=chardet.EncodingEra.MODERN_WEB, max_bytes=MAX_BYTES)["encoding"]
    if encoding is None:
        raise ValueError(f"{path} is neither text nor an .xlsx workbook. Save it as CSV or .xlsx.")
    text = content.decode(encoding)
    if not text.isascii() and not encoding.lower().startswith("utf"):
        announce(f'{path} was read as {encoding}. If a name looks wrong, save the file as "CSV UTF-8" or .xlsx.')
    for separator in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True, strict=True)
        with suppress(csv.Error):  # as when quoted cells are separated by something else
            yield _tidy(reader, path)


def _is_worksheet(rows: Table) -> bool:
    """Moodle translates its headings, so its files are known by their cells: here "Participant 41" comes first."""
    found = [_PARTICIPANT.fullmatch(row[0]) for row in rows]
    words = {match[1] if match else "" for match in found}
    return len(words) == 1 and len(words.pop()) >= 3 and len(rows[0]) >= 6 and maximum_column(rows) is not None


def _is_moodle_gradebook(rows: Table) -> bool:
    """It ends with the time of the export."""
    has_times = all(UNIX_TIME.fullmatch(row[-1]) for row in rows)
    return has_times and len(rows[0]) >= 5 and email_column(rows) is not None


def _kind(header: list[str], rows: Table) -> Kind | None:
    def has(*headings: str) -> bool:
        return _column(header, headings) is not None

    if has("id") and has("section") and has("sisloginid", "sisuserid") and has("student", "lastname"):
        return "canvas"
    if has("id") and any(_POINTS_ROW in row for row in rows):
        return "canvas"
    if has("identifier") and has("grade"):
        return "moodle-worksheet"
    if has("lastdownloadedfromthiscourse") or (has("firstname") and has("idnumber") and has("emailaddress")):
        return "moodle"
    if has(*_IDS, *_LOGINS) and (has(*_NAMES) or (has(*_FIRST_NAMES) and has(*_LAST_NAMES))):
        return "plain"
    if rows and all(header[:4]) and _is_worksheet(rows):
        return "moodle-worksheet"
    if rows and all(header[:4]) and _is_moodle_gradebook(rows):
        return "moodle"
    return None


def email_column(rows: Sequence[Sequence[str]]) -> int | None:
    """The column of addresses, whatever its heading."""
    for position, cells in enumerate(zip(*rows, strict=True)):
        if any(cells) and all(_EMAIL.fullmatch(cell) for cell in cells if cell):
            return position
    return None


def maximum_column(rows: Sequence[Sequence[str]]) -> int | None:
    """A worksheet's maximum grade, whatever its heading: it is one number for all, and follows the grade."""
    columns = enumerate(zip(*rows, strict=True))
    return max((k for k, cells in columns if len(set(cells)) == 1 and NUMBER.fullmatch(cells[0])), default=None)


def _name(kind: Kind, header: list[str], row: list[str]) -> str:
    first, last = _column(header, _FIRST_NAMES), _column(header, _LAST_NAMES)
    if first is not None and last is not None:
        return f"{row[first]} {row[last]}".strip()
    if (column := _column(header, _NAMES)) is not None:
        return row[column]
    if kind == "moodle":
        return f"{row[0]} {row[1]}".strip()
    # A worksheet for anonymous marking has the status where the name would be.
    return row[0] if _column(header, ["status"]) == 1 or maximum_column([row]) == 3 else row[1]


def _people(kind: Kind, header: list[str], rows: Table) -> Iterator[Person]:
    logins = [_column(header, [heading]) for heading in _LOGINS]
    columns = [column for column in (_column(header, _IDS), *logins, email_column(rows)) if column is not None]
    if kind.startswith("moodle"):
        # Moodle's ID number is optional, and the participant's number holds for one assignment only.
        columns.sort(key=lambda column: not all(row[column] for row in rows))
    for row in rows:
        # A program that took the ids for numbers may have written 12 as 12.0.
        ids = [re.sub(r"^(\d+)\.0$", r"\1", row[column]) for column in columns]
        numbers: tuple[str, ...] = ()
        if kind == "moodle-worksheet" and (participant := _PARTICIPANT.fullmatch(row[0])):
            ids = [*filter(None, ids), row[0]]
            numbers = (participant[2],)
        yield Person(next(iter(ids), ""), _name(kind, header, row), tuple(filter(None, ids[1:])), numbers, tuple(row))


def _checked(people: Iterable[Person], lines: Iterable[int], path: Path) -> list[Person]:
    by_id: dict[str, Person] = {}
    for person, line in zip(people, lines, strict=True):
        where = f"Row {line} of {path}"
        if not person.id:
            who = person.name or " ".join(person.cells).strip()
            raise ValueError(f"{where} has no id for {who!r}. Fill it in, or delete the row.")
        if not person.name:
            raise ValueError(f"{where} has no name for {person.id!r}. Fill it in, or delete the row.")
        if re.fullmatch(r"\d([.,]\d+)?E\+\d+", person.id):
            raise ValueError(f"{where} has the id {person.id}, which a spreadsheet has rounded. Export the list again.")
        # Somebody in two sections is listed twice.
        first = by_id.setdefault(person.id.casefold(), person)
        if first.name != person.name:
            raise ValueError(f"{where} gives the id {person.id!r} to {person.name!r}, but {first.name!r} has it too.")
    if not by_id:
        raise ValueError(f"{path} has headings, but lists no student.")
    return list(by_id.values())


def _roster_in(table: Table, path: Path) -> Roster | None:
    numbered = [(line, row) for line, row in enumerate(table, 1) if any(row)]
    for position, (_, header) in enumerate(numbered[:_TITLE_ROWS]):
        below = numbered[position + 1 :]
        body = {line: _padded(row, len(header)) for line, row in below if row != header}
        kind = _kind(header, list(body.values()))
        if kind is None:
            continue
        for line, row in below:
            if any(row[len(header) :]):
                raise ValueError(
                    f"Row {line} of {path} has more cells than headings. Put a name with a comma in quotes."
                )
        points = []
        if kind == "canvas":
            points = next((row for row in body.values() if _POINTS_ROW in row), [])
            # Above the points there may be a row that says how grades are posted.
            body = {
                line: row
                for line, row in body.items()
                if row is not points and not all(cell.startswith(_POSTING) for cell in row if cell)
            }
        return Roster(kind, header, _checked(_people(kind, header, list(body.values())), body, path), points)
    return None


def read(path: str | os.PathLike[str]) -> Roster:
    """Read a roster from CSV or .xlsx. Every cell stays text."""
    path = Path(path)
    try:
        found = [roster for table in _readings(path) if (roster := _roster_in(table, path))]
    except (UnicodeError, zipfile.BadZipFile, KeyError, SyntaxError) as error:
        raise ValueError(f"{path} cannot be read as a table ({error}). Save it as CSV or .xlsx.") from None
    if len(found) > 1:
        raise ValueError(
            f"{path} has a list of students on {len(found)} sheets. Save the right one as a file of its own."
        )
    if not found:
        raise ValueError(
            f"{path} has no columns headed id and name, and is no gradebook of Canvas or Moodle. "
            "Add those headings, and see that each quotation mark has its partner."
        )
    return found[0]
