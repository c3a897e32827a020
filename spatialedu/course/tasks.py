"""A task, and what checking it can find."""

import contextlib
import io
import os
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, Literal, TypeAlias

import numpy as np

Status: TypeAlias = Literal["right", "wrong", "error", "not attempted"]
Check: TypeAlias = Callable[..., None]

_LOOKS = {
    "right": ("✓ Right", "#009e73"),
    "wrong": ("✗ Not yet right", "#d55e00"),
    "error": ("! Your code raised an error", "#e69f00"),
    "not attempted": ("○ Not attempted", "#888888"),
}


def check_seed() -> int | None:
    """The seed in ``SPATIALEDU_CHECK_SEED``, which makes checks repeatable."""
    setting = os.environ.get("SPATIALEDU_CHECK_SEED", "").strip()
    if setting and not setting.isdecimal():
        raise ValueError(f"SPATIALEDU_CHECK_SEED is {setting!r}; set it to an integer of 0 or more, or unset it.")
    return int(setting) if setting else None


class _Nowhere(io.TextIOBase):
    def write(self, text: str) -> int:
        return len(text)


class WrongAnswerError(Exception):
    """Raised by a check, with what the student should hear."""


class StudentCodeError(Exception):
    """Raised by a check when the student's function raised."""


@dataclass(frozen=True, repr=False)
class Outcome:
    """The result of checking one task. Only the status "right" earns points."""

    task: str
    status: Status
    max_points: int
    message: str = ""

    @property
    def points(self) -> int:
        return self.max_points if self.status == "right" else 0

    def __bool__(self) -> bool:
        return self.status == "right"

    def _heading(self) -> str:
        return f"{_LOOKS[self.status][0]}: {self.task} ({self.points}/{self.max_points})"

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self.message}".rstrip()

    def _repr_html_(self) -> str:
        prose, _, evidence = self.message.partition("\n")
        detail = f'<pre style="white-space:pre-wrap;margin:0.4em 0 0">{escape(evidence)}</pre>' if evidence else ""
        style = f"border-left:4px solid {_LOOKS[self.status][1]};padding:0.3em 0.8em;margin:0.2em 0"
        return f'<div style="{style}"><b>{escape(self._heading())}</b><div>{escape(prose)}</div>{detail}</div>'


@dataclass(frozen=True)
class Task:
    """``check(*answers, rng)`` gets the objects with the given names, and raises unless they are right."""

    id: str
    names: tuple[str, ...]
    points: int
    hints: tuple[str, ...]
    check: Check

    def run(self, namespace: Mapping[str, Any], rng: Any = None) -> Outcome:
        """Check the answers in a namespace, on fresh inputs unless a seed is given."""
        status, message = self._judge(namespace, rng)
        return Outcome(self.id, status, self.points, message)

    def _judge(self, namespace: Mapping[str, Any], rng: Any) -> tuple[Status, str]:
        for name in self.names:
            if name not in namespace:
                return "not attempted", f"{name} is not defined. Run the cell that holds your answer."
            if namespace[name] is ...:
                return ("not attempted", f"Replace the dots in '{name} = ...' by your answer, and run that cell.")
        random = np.random.default_rng(check_seed() if rng is None else rng)
        try:
            # A check may call a function thousands of times, so its printing is dropped.
            with (
                contextlib.redirect_stdout(_Nowhere()),
                contextlib.redirect_stderr(_Nowhere()),
                warnings.catch_warnings(action="ignore"),
            ):
                self.check(*(namespace[name] for name in self.names), random)
        except NotImplementedError:
            return ("not attempted", "Replace the line 'raise NotImplementedError' by your code, and run that cell.")
        except WrongAnswerError as wrong:
            return "wrong", str(wrong)
        except StudentCodeError as error:
            return "error", str(error)
        except Exception as error:
            return ("wrong", f"The check cannot use this answer; compare its form with the statement.\n{error!r}")
        return "right", ""


class TaskList(list[Task]):
    """The tasks of one sheet, in order."""

    def add(self, id: str, names: str, points: int, hints: Sequence[str] = ()) -> Callable[[Check], Check]:
        """Decorate a check. `names` lists, separated by spaces, what the student has to define.

        A task with the same id is replaced.
        """
        if not re.fullmatch(r"[\w-]+", id):
            raise ValueError(f"The task id is {id!r}; use letters, digits and hyphens.")
        if not isinstance(names, str) or not names.split() or not all(map(str.isidentifier, names.split())):
            raise ValueError(f"names is {names!r}; give Python names in one string, separated by spaces.")
        if not isinstance(points, int) or points < 1:
            raise ValueError(f"points is {points!r}; give a whole number of 1 or more.")

        def register(check: Check) -> Check:
            place = next((k for k, task in enumerate(self) if task.id == id), len(self))
            steps = (hints,) if isinstance(hints, str) else tuple(hints)
            self[place : place + 1] = [Task(id, tuple(names.split()), points, steps, check)]
            return check

        return register
