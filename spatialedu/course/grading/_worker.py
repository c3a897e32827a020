"""The process that runs one submission: an IPython shell that answers requests on its standard input.

Requests and replies are lines of JSON. They travel on copies of the standard streams, so that nothing a cell prints
or reads can get among them.
"""

import builtins
import faulthandler
import json
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

import spatialedu
from spatialedu.course.grading._shell import Shell
from spatialedu.course.material import Course

_LONGEST_MESSAGE = 3000


class _InstalledFirst:
    """Finds installed modules, so that a student's ``random.py`` replaces none, whatever is put on ``sys.path``."""

    def __init__(self) -> None:
        self._path = list(sys.path)

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, self._path) if path is None else None
        return spec if spec and spec.origin else None  # a mere folder of that name is no module


def _refuse_input(prompt: object = "") -> NoReturn:
    raise EOFError("nobody can answer input() during grading")


def _swap_course(modules: dict[str, ModuleType]) -> dict[str, ModuleType]:
    """Make these the modules of `se.course`, and return those that were."""
    before = {name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith("spatialedu.course")}
    sys.modules.update(modules)
    spatialedu.course = import_module("spatialedu.course")
    return before


def _described(error: BaseException) -> str:
    try:
        return f"{type(error).__name__}: {error}"[:_LONGEST_MESSAGE]
    except Exception:
        return type(error).__name__


def _leave_a_deleted_folder(home: Path) -> None:
    try:
        Path.cwd()
    except FileNotFoundError:
        os.chdir(home)


def main(number: str) -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2, 1)
    encode, decode = json.dumps, json.loads
    home = Path.cwd()
    tasks = {task.id: task for task in Course.at(home.parent).tasks(number)}
    # The notebook gets its own copy of se.course, so that nothing it does to that reaches the checks. In the copy,
    # checking does nothing: a check cell earns nothing, and could only repeat an endless loop.
    ours = _swap_course({})
    copy: Any = spatialedu.course
    copy.Sheet._run = lambda _, task, namespace: copy.Outcome(task.id, "right", task.points)
    builtins.input = _refuse_input
    shell = Shell.instance([name for task in tasks.values() for name in task.names])
    sys.meta_path.insert(sys.meta_path.index(PathFinder), _InstalledFirst())
    sys.path += ["", str(home)]

    def answer(request: dict[str, Any]) -> dict[str, Any]:
        if "code" in request:
            error = shell.run(request["code"])
            return {} if error is None else {"error": _described(error)}
        # All cells have run by now.
        _swap_course(ours)
        shell.restore_deleted()
        _leave_a_deleted_folder(home)
        try:
            outcome = tasks[request["task"]].run(shell.user_ns, request["seed"])
        except BaseException as error:
            return {"status": "error", "message": _described(error)}
        return {"status": outcome.status, "message": outcome.message[:_LONGEST_MESSAGE]}

    replies.write(b"{}\n")
    for line in requests:
        request = decode(line)
        # If the grader itself is killed, this still ends a loop, even one that holds the GIL.
        faulthandler.dump_traceback_later(request["seconds"] + 10, exit=True, file=nowhere)
        replies.write(encode(answer(request)).encode() + b"\n")
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
