"""An instructor's file of checks. Wherever it is used, ``../data`` in it means the data of its own course."""

import contextlib
import dataclasses
import functools
import inspect
import runpy
import threading
from collections.abc import Callable
from pathlib import Path

from spatialedu.course import checks
from spatialedu.course.copying import FolderError
from spatialedu.course.tasks import Check, Task, TaskList, describe_fault

# A process has one working folder for all its threads.
_MOVING = threading.RLock()


def is_own(task: Task) -> bool:
    """Whether an instructor wrote its check."""
    return not str(getattr(task.check, "__module__", "")).startswith(checks.__name__)


def load(path: Path) -> list[Task]:
    """The tasks in ``checks/<number>.py``."""
    path = path.absolute()
    try:
        with _MOVING, contextlib.chdir(path.parent):
            tasks = runpy.run_path(str(path)).get("TASKS")
    except (Exception, SystemExit) as error:
        raise FolderError(f"{path} cannot be loaded: {describe_fault(error)}") from error
    if not isinstance(tasks, TaskList) or not tasks:
        raise FolderError(f"{path} has to define TASKS, a TaskList with at least one task.")
    return TaskList(
        dataclasses.replace(task, check=_at_home(task.check, path.parent)) if is_own(task) else task for task in tasks
    )


def _at_home(check: Check, home: Path) -> Check:
    """The check, made to work from a notebook that does not lie beside ``data``, as in an nbgrader assignment."""

    @functools.wraps(check)
    def moved(*arguments: object) -> object:
        here = Path.cwd()
        if here.parent == home.parent:
            return check(*arguments)
        with _MOVING, contextlib.chdir(home):
            # The student's functions go on finding the files that their notebook finds.
            return check(*(_working_in(here, given) if inspect.isfunction(given) else given for given in arguments))

    return moved


def _working_in(folder: Path, function: Callable[..., object]) -> Callable[..., object]:
    @functools.wraps(function)
    def moved(*arguments: object, **options: object) -> object:
        with contextlib.chdir(folder):
            return function(*arguments, **options)

    return moved
