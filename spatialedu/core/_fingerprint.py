"""A digest of all that goes into a kernel's machine code."""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted

# What comes from these is settled by its name and their versions.
_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy", "scipy"}


def fingerprint(kernel: Any) -> bytes:
    """Changes with the kernel's code and options, and with every function and constant that it reaches.

    It reads the loaded code and not the files, which an upgrade may have replaced under a running notebook.
    """
    return hashlib.sha256(ascii(list(_Walk().describe(kernel, ()))).encode()).digest()


def _in_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _names_in(code: CodeType) -> list[str]:
    """The globals and attributes that this code, or a function defined in it, looks up."""
    inner = (name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names_in(constant))
    return list(dict.fromkeys([*code.co_names, *inner]))


class _Walk:
    def __init__(self) -> None:
        self._met: dict[Any, int] = {}

    def describe(self, value: Any, names: Any) -> Iterator[Any]:
        """Plain values that are the same in every process. Of a module, only the given names count."""
        if isinstance(value, CodeType):
            yield value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames, value.co_freevars
            yield value.co_argcount, value.co_kwonlyargcount
            yield from self.describe(value.co_consts, ())
        elif isinstance(value, np.ndarray):
            yield str(value.dtype), value.shape, value.strides, hashlib.sha256(value.tobytes()).digest()
        elif isinstance(value, np.generic):
            yield str(value.dtype), value.tobytes()
        elif isinstance(value, tuple | list):
            yield type(value).__name__, len(value), getattr(value, "_fields", None)
            for item in value:
                yield from self.describe(item, names)
        elif isinstance(value, set | frozenset):
            yield from self.describe(sorted(value, key=repr), names)
        elif isinstance(value, dict):
            yield from self.describe(list(value.items()), names)
        elif isinstance(value, ModuleType):
            yield value.__name__
            if not _in_library(value.__name__) and (key := (value, *names)) not in self._met:
                self._met[key] = len(self._met)
                yield from self.describe({name: vars(value)[name] for name in names if name in vars(value)}, names)
        elif callable(value) and hasattr(value, "__name__"):
            yield getattr(value, "__module__", None), getattr(value, "__qualname__", value.__name__)
            if id(value) in self._met:
                yield self._met[id(value)]
            elif not _in_library(getattr(value, "__module__", "numpy")):  # a ufunc may name no module
                self._met[id(value)] = len(self._met)
                yield from self._definition(value)
        else:
            yield repr(value)

    def _definition(self, value: Any) -> Iterator[Any]:
        if is_jitted(value):
            yield from self.describe(dict(sorted(value.targetoptions.items())), ())
            yield from self._function(value.py_func)
        elif isinstance(function := inspect.unwrap(value), FunctionType) and function is not value:  # an intrinsic
            yield from self._function(function)
        else:
            # Nothing leads from a function to its @overload, or to all that a class does, so its whole file counts.
            with suppress(OSError, TypeError):
                yield hashlib.sha256(Path(inspect.getfile(value)).read_bytes()).digest()
            yield getattr(value, "_fields", None)
            if isinstance(value, FunctionType):
                yield from self._function(value)

    def _function(self, function: FunctionType) -> Iterator[Any]:
        names, known = _names_in(function.__code__), function.__globals__
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        reached = {name: known[name] for name in names if name in known and not name.startswith("__")}
        parts = function.__code__, function.__defaults__, function.__kwdefaults__, enclosed, reached
        yield from self.describe(parts, names)
