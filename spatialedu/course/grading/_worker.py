"""The process that runs one submission: an IPython shell that answers requests on its standard input.

Requests and replies are lines of JSON. They travel on copies of the standard streams, so that nothing a cell prints
or reads can get among them.
"""

import builtins
import faulthandler
import json
import os
import sys
from contextlib import nullcontext
from importlib import import_module
from types import FunctionType, ModuleType
from typing import Any, NoReturn

from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import spatialedu
from spatialedu.course.material import Course

_LONGEST_MESSAGE = 3000


class _Shell(InteractiveShell):
    def ask_exit(self) -> NoReturn:
        raise SystemExit

    def _tee(self, channel: str) -> Any:
        """IPython would keep all that is printed in memory."""
        return nullcontext()

    def showtraceback(self, *arguments: Any, **options: Any) -> None:
        """The reply carries the error."""

    showsyntaxerror = showtraceback


def _refuse_input(prompt: object = "") -> NoReturn:
    raise EOFError("nobody can answer input() during grading")


def _swap_course(modules: dict[str, ModuleType]) -> dict[str, ModuleType]:
    """Make these the modules of `se.course`, and return those that were."""
    before = {name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith("spatialedu.course")}
    sys.modules.update(modules)
    spatialedu.course = import_module("spatialedu.course")
    return before


def _is_stub(answer: Any) -> bool:
    return answer is ... or (isinstance(answer, FunctionType) and answer.__code__.co_names == ("NotImplementedError",))


def _described(error: BaseException) -> str:
    try:
        return f"{type(error).__name__}: {error}"[:_LONGEST_MESSAGE]
    except Exception:
        return type(error).__name__


def main(number: str, folder: str | None = None) -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2, 1)
    encode, decode = json.dumps, json.loads
    tasks = {task.id: task for task in Course.at(folder).tasks(number)}
    # The notebook gets its own copy of se.course, so that nothing it does to that reaches the checks. In the copy,
    # checking does nothing: a check cell earns nothing, and could only repeat an endless loop.
    ours = _swap_course({})
    copy: Any = spatialedu.course
    copy.Sheet._run = lambda _, task, namespace: copy.Outcome(task.id, "right", task.points)
    builtins.input = _refuse_input
    shell = _Shell.instance(config=Config(HistoryManager={"enabled": False}), ast_node_interactivity="none")
    shell.register_magic_function(lambda line: None, "line", "matplotlib")
    names = [name for task in tasks.values() for name in task.names]

    def answer(request: dict[str, Any]) -> dict[str, Any]:
        if "code" in request:
            given = {name: shell.user_ns[name] for name in names if name in shell.user_ns}
            result = shell.run_cell(request["code"], store_history=False)
            # A stub that was left further down must not erase an answer.
            shell.user_ns.update({name: old for name, old in given.items() if _is_stub(shell.user_ns.get(name))})
            error = result.error_before_exec or result.error_in_exec
            return {} if error is None else {"error": _described(error)}
        _swap_course(ours)  # all cells have run by now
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
