"""What a student uses in an exercise notebook: check, hint, solution and score."""

import sys
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spatialedu.core import validate
from spatialedu.core.results import Result
from spatialedu.course import library, tracking
from spatialedu.course.building import without_markers
from spatialedu.course.material import Course
from spatialedu.course.tasks import Outcome, Task
from spatialedu.course.updating import unsaved


class Markdown(str):
    """Text that a notebook typesets."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_markdown_(self) -> str:
        return str(self)


@dataclass(frozen=True, repr=False)
class Score(Result):
    """The outcome of every task of a sheet."""

    outcomes: list[Outcome]

    @property
    def points(self) -> int:
        return sum(outcome.points for outcome in self.outcomes)

    @property
    def max_points(self) -> int:
        return sum(outcome.max_points for outcome in self.outcomes)

    def _title(self) -> str:
        return f"Score: {self.points} of {self.max_points}"

    def _rows(self) -> list[tuple[str, str, str]]:
        return [(outcome.task, f"{outcome.points}/{outcome.max_points}", outcome.status) for outcome in self.outcomes]


class Sheet:
    """The tasks of one exercise sheet. Make one with `sheet`.

    Attributes
    ----------
    number : str
    tasks : dict
        From task ids to tasks, in the order of the sheet.
    """

    def __init__(self, number: str) -> None:
        self.number, self._course = str(number), Course.around(here := Path.cwd())
        self.tasks = {task.id: task for task in self._course.tasks(self.number)}
        # Running the solutions, or a lecture's example of a check, is no progress.
        self._record_in = None if here.name in ("solutions", "lectures") else self._course.folder
        if self._record_in:
            unsaved.watch(self._record_in)
        self._hints_seen: Counter[str] = Counter()

    def __repr__(self) -> str:
        return f"Sheet {self.number}: {', '.join(self.tasks)}"

    def _task(self, task: str) -> Task:
        return self.tasks[validate.one_of("The task", task, self.tasks)]

    def _run(self, task: Task, namespace: Mapping[str, Any]) -> Outcome:
        outcome = task.run(namespace)
        if self._record_in:
            tracking.note(self._record_in, self.number, outcome)
        return outcome

    def check(self, task: str, answers: Mapping[str, Any] | None = None) -> Outcome:
        """Check a task on fresh inputs. The answers are looked up by name, by default in the notebook."""
        return self._run(self._task(task), sys._getframe(1).f_globals if answers is None else answers)

    def score(self, answers: Mapping[str, Any] | None = None) -> Score:
        """Check every task."""
        namespace = sys._getframe(1).f_globals if answers is None else answers
        return Score([self._run(task, namespace) for task in self.tasks.values()])

    def hint(self, task: str, steps: int | None = None) -> Markdown:
        """Show one more hint at each call, or the first `steps` of them."""
        hints = self._task(task).hints
        self._hints_seen[task] = self._hints_seen[task] + 1 if steps is None else validate.integer("steps", steps, 1)
        shown = [f"**Hint {k} of {len(hints)}.** {hint}" for k, hint in enumerate(hints[: self._hints_seen[task]], 1)]
        if len(shown) < len(hints):
            more = "Run this again for the next hint."
        elif self._course.solutions(self.number):
            more = f'Last resort: `sheet.solution("{task}")`.'
        else:
            more = "There are no more hints."
        return Markdown("\n\n".join([*shown, more]))

    def solution(self, task: str) -> Markdown:
        """Show the worked solution."""
        tag, parts = f"task:{self._task(task).id}", []
        path = self._course.solutions(self.number)
        for cell in library.read(path)["cells"] if path else ():
            if tag in library.tags_of(cell):
                text = library.source_of(cell)
                parts.append(f"```python\n{without_markers(text)}\n```" if cell["cell_type"] == "code" else text)
        return Markdown("\n\n".join(parts) or "This copy of the course has no solution to this task.")


def sheet(number: str) -> Sheet:
    """The checks, hints and solutions of a sheet.

    Examples
    --------
    >>> def grid_pairs(rows, columns):
    ...     return rows * (columns - 1) + columns * (rows - 1)
    >>> sheet("0").check("grid-pairs")
    ✓ Right: grid-pairs (1/1)
    """
    return Sheet(number)
