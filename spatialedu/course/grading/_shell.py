"""An IPython shell in which a notebook's magics, shell lines and tidying up cost no answer."""

import builtins
import re
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from importlib import invalidate_caches
from types import CodeType, FunctionType
from typing import NoReturn

from IPython.core.interactiveshell import ExecutionResult, InteractiveShell
from traitlets.config import Config

_BUILTINS = {name for name in vars(builtins) if not name.startswith("_")}
# What a line with % or ! is translated to.
_MAGIC_LINES = [("get_ipython", method) for method in ("run_line_magic", "system", "getoutput")]
_TIMEIT_OPTIONS = re.compile(r"(?:\s*-(?:[tcqo]*[nrpv]\s*\w+|[tcqo]+))*")
_REPETITIONS = re.compile(r"(?:-|(?<=[tcqo]))[nr]\s*\d+")


def _is_stub(answer: object) -> bool:
    return answer is ... or (isinstance(answer, FunctionType) and answer.__code__.co_names == ("NotImplementedError",))


def _names_in_functions(code: CodeType) -> Iterator[str]:
    """What the functions that this code defines look up when they are called."""
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from constant.co_names
            yield from _names_in_functions(constant)


class Shell(InteractiveShell):
    """Runs cells, and keeps the answers with these names for the checks."""

    # The default runs shell lines in a terminal, which confined code cannot open.
    system = InteractiveShell.system_raw

    def __init__(self, answers: Collection[str]) -> None:
        super().__init__(config=Config(HistoryManager={"enabled": False}), ast_node_interactivity="none")
        self._answers = set(answers)
        self._needed = set(answers)
        self._last_values: dict[str, object] = {}
        self._errors: list[BaseException] = []
        self._magic_errors: list[BaseException] = []
        self._timeit = self.find_line_magic("timeit")
        self.register_magic_function(lambda line: None, "line", "matplotlib")
        self.register_magic_function(self._time_once, "line", "timeit")
        self.register_magic_function(self._run_aside, "cell", "timeit")
        for name in "time", "prun":
            self.register_magic_function(self._run_plainly, "cell", name)
        for name in "reset", "reset_selective":
            self.register_magic_function(self._uncover_builtins, "line", name)

    def run(self, code: str) -> BaseException | None:
        """Run a cell, and return its first error, even if a magic such as ``%%capture`` or ``%run`` hid it."""
        invalidate_caches()  # or a module that the last cell wrote an instant ago might be missed
        result = self.run_cell(code, store_history=False)
        errors = [*self._errors, *self._magic_errors, result.error_before_exec, result.error_in_exec]
        self._errors.clear()
        self._magic_errors.clear()
        return next((error for error in errors if error is not None), None)

    def restore_deleted(self) -> None:
        """Bring back the answers, and what functions need, if the notebook deleted them."""
        for name, value in self._last_values.items():
            if name in self._answers or name not in _BUILTINS:
                self.user_ns.setdefault(name, value)

    async def run_code(self, code: CodeType, result: ExecutionResult | None = None, *, async_: bool = False) -> bool:
        """IPython calls this for each statement at the top level, and ends the cell if it returns True."""
        self._needed.update(_names_in_functions(code))
        earlier = len(self._errors)
        failed = await super().run_code(code, result, async_=async_)
        self._note_values()
        if code.co_names[:2] not in _MAGIC_LINES:
            return failed
        # It may well have worked in the student's Jupyter, so the cell goes on.
        self._magic_errors += self._errors[earlier:]
        del self._errors[earlier:]
        return False

    def _note_values(self) -> None:
        for name in self._answers & self._last_values.keys():
            if _is_stub(self.user_ns.get(name)):  # one that was left further down must not erase an answer
                self.user_ns[name] = self._last_values[name]
        self._last_values |= {name: self.user_ns[name] for name in self._needed if name in self.user_ns}

    def _run_plainly(self, line: str, cell: str) -> None:
        self.run_cell(cell)

    def _time_once(self, line: str) -> object:
        """Thousands of repetitions would use up the time limit."""
        options, statement = _timeit_parts(line)
        return self._timeit(f"-n 1 -r 1 {options} {statement}")

    def _run_aside(self, line: str, cell: str) -> None:
        """In Jupyter, ``%%timeit`` defines nothing. Here it changes no value, but may give a missing answer."""
        _, setup = _timeit_parts(line)
        before = dict(self.user_ns)
        self.run_cell(f"{setup}\n{cell}")
        self._uncover_builtins()
        self.user_ns.update({name: value for name, value in before.items() if not _is_stub(value)})

    def _uncover_builtins(self, line: str = "") -> None:
        """All that a reset does here. Answers above it and below it may need the other names."""
        for name in (self.user_ns.keys() & _BUILTINS) - self._answers:
            del self.user_ns[name]

    def showtraceback(self, *arguments: object, **options: object) -> None:
        if error := sys.exception():
            self._errors.append(error)

    showsyntaxerror = showtraceback

    def enable_gui(self, gui: str | None = None) -> None:
        """There is no screen."""

    def ask_exit(self) -> NoReturn:
        raise SystemExit

    @contextmanager
    def _tee(self, channel: str) -> Iterator[None]:
        """IPython would keep all that is printed in memory."""
        yield


def _timeit_parts(line: str) -> tuple[str, str]:
    """The options other than the numbers of repetitions, and the code after them."""
    options = _TIMEIT_OPTIONS.match(line)
    assert options  # it may be empty
    return _REPETITIONS.sub("", options[0]), line[options.end() :].strip()
