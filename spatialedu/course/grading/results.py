"""What grading is given, and what it finds."""

from dataclasses import dataclass, field
from typing import NamedTuple

from spatialedu.core import validate
from spatialedu.course.grading.places import Place


@dataclass(frozen=True)
class Limits:
    """What one submission may use.

    Parameters
    ----------
    seconds : float
        For one cell or one check.
    total_seconds : float
        For the whole notebook.
    memory_mb, disk_mb : float
        For the kernel with its child processes, and for its scratch folder.
    """

    seconds: float = 60
    total_seconds: float = 900
    memory_mb: float = 2000
    disk_mb: float = 500

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            validate.positive(name, value)


class Row(NamedTuple):
    """One line of the gradebook. An unreadable file has one row, with no task."""

    submission: str
    notebook: str
    task: str
    points: int
    max_points: int
    status: str
    message: str


@dataclass
class Marked:
    """One file's rows, and what else its feedback shows.

    `answers` has each task's code, `failures` the cells that failed with what happened to them, and `printed`
    the beginning of the output. `is_solutions` marks a copy of the course's solutions notebook.
    `key` changes with the file, the checks and the limits. `student_id` is the roster's, `notes` say what else there
    is to know about the file, and `place` is what the student is told by.
    """

    student: str
    rows: list[Row]
    answers: dict[str, str] = field(default_factory=dict)
    failures: list[tuple[str, str]] = field(default_factory=list)
    printed: str = ""
    is_solutions: bool = False
    key: str = ""
    resumed: bool = False
    student_id: str = ""
    notes: list[str] = field(default_factory=list)
    place: Place = field(default_factory=lambda: Place((), 0, 0))

    @property
    def submission(self) -> str:
        return self.rows[0].submission

    @property
    def notebook(self) -> str:
        return self.rows[0].notebook

    @property
    def sheet(self) -> str:
        """The number of the sheet, which stays when its notebook is renamed."""
        return self.notebook.partition("-")[0]

    @property
    def readable(self) -> bool:
        return self.rows[0].status != "unreadable"

    @property
    def unchecked(self) -> list[str]:
        """The tasks whose check is at fault, so that their 0 says nothing about the answer."""
        return [row.task for row in self.rows if row.status == "check failed"]

    @property
    def points(self) -> int:
        return sum(row.points for row in self.rows)

    @property
    def max_points(self) -> int:
        return sum(row.max_points for row in self.rows)


def printable(text: str) -> str:
    """Text without what would steer a terminal or could not be encoded."""
    return "".join(letter if letter.isprintable() or letter in "\n\t\xa0" else "�" for letter in text)
