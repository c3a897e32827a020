"""Putting an instructor's checks to the test. This runs in the kernel that holds the solutions."""

import dataclasses
import inspect
import time
from collections.abc import Sequence

import numpy as np

from spatialedu.course import check_files, probing
from spatialedu.course.tasks import FaultyCheckError, Task, TaskList

#: Added to a file of checks, this makes each of its own checks audit itself when it is given the solution.
SWITCH = b"\n\nfrom spatialedu.course.auditing import audited as _audited\n\nTASKS = _audited(TASKS)\n"

_MOST_ROUNDS = 10
# A slow check gets fewer rounds, so that together they keep within the grader's limit for one.
_SECONDS_FOR_ROUNDS = 2


class _Nonsense:
    """An answer to no task."""


def audited(tasks: Sequence[Task]) -> TaskList:
    return TaskList(_with_audit(task) if check_files.is_own(task) else task for task in tasks)


def _with_audit(task: Task) -> Task:
    def check(*arguments: object) -> object:
        *answers, rng = arguments
        _check_signature(task)
        noticed: dict[str, bool] = {}
        token = probing.AUDIT.set(noticed)
        deadline = time.monotonic() + _SECONDS_FOR_ROUNDS
        try:
            for _ in range(_MOST_ROUNDS):  # each draws other inputs, as each student will
                returned = task.check(*answers, rng)
                if returned is False or returned is np.False_:
                    return False
                if time.monotonic() > deadline:
                    break
        finally:
            probing.AUDIT.reset(token)
        if unnoticed := [text for text, differs in noticed.items() if not differs]:
            raise FaultyCheckError(
                f'The mistake "{unnoticed[0]}" would earn the points, because the check cannot tell it from the '
                "right answer. Add a case that can, narrow the tolerance, or drop the mistake."
            )
        _try_wrong_answers(task, answers, rng)
        return None

    return dataclasses.replace(task, check=check)


def _check_signature(task: Task) -> None:
    try:
        inspect.signature(task.check).bind(*task.names, "rng")
    except TypeError:
        raise FaultyCheckError(f"The check has to take the arguments ({', '.join(task.names)}, rng).") from None


def _try_wrong_answers(task: Task, answers: Sequence[object], rng: object) -> None:
    """Walk the check's ways of saying no."""
    nonsense = task.run(dict.fromkeys(task.names, _Nonsense()), rng)
    if nonsense.status == "right":
        raise FaultyCheckError(
            "The check accepts any answer. Refuse wrong ones with compare, expect_number or require."
        )
    spoilt = task.run(dict(zip(task.names, map(_spoilt, answers), strict=True)), rng)
    for outcome in spoilt, nonsense:
        if outcome.status == "check failed":
            cause = outcome.message.partition("\n")[2]
            raise FaultyCheckError(f"With a wrong answer, the check fails: {cause}")


def _spoilt(answer: object) -> object:
    """Something of the same form that is probably wrong."""
    if isinstance(answer, bool | np.bool_):
        return not answer
    if isinstance(answer, int | float | np.number) or (isinstance(answer, np.ndarray) and answer.dtype.kind in "iuf"):
        return answer * 2 + 1
    if isinstance(answer, str):
        return f"not {answer}"
    if isinstance(answer, list | tuple):
        parts = list(map(_spoilt, answer))
        return parts if isinstance(answer, list) else tuple(parts)
    if inspect.isfunction(answer):
        return lambda *arguments, **options: _spoilt(answer(*arguments, **options))
    return answer
