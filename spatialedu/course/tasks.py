"""A task, and what checking it can find."""

import contextlib
import inspect
import io
import os
import re
import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

Status: TypeAlias = Literal["right", "wrong", "error", "not attempted", "check failed"]
Check: TypeAlias = Callable[..., object]

_LOOKS = {
    "right": ("✓ Right", "#009e73"),
    "wrong": ("✗ Not yet right", "#d55e00"),
    "error": ("! Your code raised an error", "#e69f00"),
    "not attempted": ("○ Not attempted", "#888888"),
    "check failed": ("? Not checked", "#0072b2"),
}
#: No answer, however odd, makes a sound check raise one of these.
FAULTS_OF_A_CHECK = NameError, ImportError, OSError
_NOT_YOUR_FAULT = "The check itself is at fault, so this says nothing about your answer. Tell your instructor."
_THIS_FOLDER = Path(__file__).parent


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


class FaultyCheckError(Exception):
    """Raised when a check cannot do its work, whatever the answer is. The message is for its author."""


def describe_error(error: BaseException) -> str:
    """An error, with the last line that it passed in the first file that is not one of ours."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if Path(f.filename).parent != _THIS_FOLDER]
    lines = [frame.line for frame in frames if frame.filename == frames[0].filename and frame.line]
    where = f"\nin the line: {lines[-1]}" if lines else ""
    return f"{type(error).__name__}: {error}{where}"


def describe_fault(error: BaseException) -> str:
    """An error of a check. Students see this, so it gives a line's number and not its code."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if Path(f.filename).parent.name == "checks"]
    where = f" (checks/{Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{where}"


def _cut_to_answer(error: BaseException, answers: Sequence[object], namespace: Mapping[str, Any]) -> bool:
    """If the error arose in an answer or in other code of its notebook, let its traceback begin there."""
    codes = {getattr(inspect.unwrap(answer), "__code__", None) for answer in answers if inspect.isfunction(answer)}
    step = error.__traceback__
    while step and step.tb_frame.f_code not in codes and step.tb_frame.f_globals is not namespace:
        step = step.tb_next
    if step:
        error.with_traceback(step)
    return step is not None


def _verdict_on(error: Exception, answers: Sequence[object], namespace: Mapping[str, Any]) -> tuple[Status, str]:
    """Whose fault an error is that a check did not expect."""
    if _cut_to_answer(error, answers, namespace):
        return "error", describe_error(error)
    if isinstance(error, FAULTS_OF_A_CHECK):
        return "check failed", f"{_NOT_YOUR_FAULT}\n{describe_fault(error)}"
    if isinstance(error, AssertionError):
        return "wrong", str(error).strip() or "The answer does not pass the check."
    return "wrong", f"The check cannot use this answer; compare its form with the statement.\n{describe_fault(error)}"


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
    """``check(*answers, rng)`` gets the objects with the given names, and raises unless they are right.

    A check that returns False has refused them too.
    """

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
        answers = [namespace[name] for name in self.names]
        try:
            # A check may call a function thousands of times, so its printing is dropped.
            with (
                contextlib.redirect_stdout(_Nowhere()),
                contextlib.redirect_stderr(_Nowhere()),
                warnings.catch_warnings(action="ignore"),
            ):
                returned = self.check(*answers, random)
        except NotImplementedError:
            return ("not attempted", "Replace the line 'raise NotImplementedError' by your code, and run that cell.")
        except WrongAnswerError as wrong:
            return "wrong", str(wrong)
        except StudentCodeError as error:
            return "error", str(error)
        except FaultyCheckError as fault:
            return "check failed", f"{_NOT_YOUR_FAULT}\n{fault}"
        except Exception as error:
            return _verdict_on(error, answers, namespace)
        if returned is False or returned is np.False_:
            return "wrong", "The answer does not pass the check."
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
