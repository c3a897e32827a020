"""Compiled kernels on disk, one file for each kernel, signature and processor.

Numba's own cache numbers its files in an index, so two processes that compile at once can file one signature's code
under another. It also misses changes outside a kernel's file, raises on a damaged file, ignores a folder that it cannot
write to, and fails at import if it can write nowhere.
"""

import hashlib
import inspect
import pickle
import sys
import warnings
from contextlib import suppress
from typing import Any

import llvmlite
import numba
import numpy as np

from spatialedu.core._cache_folders import folder_to_write, folders_to_read, write_whole
from spatialedu.core._fingerprint import fingerprint

_SETTINGS = "BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT", "USING_SVML"
_DIGEST_SIZE = 32


def toolchain() -> str:
    """The versions and settings that machine code depends on."""
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    return repr([numba.__version__, llvmlite.__version__, np.__version__, *settings])


def _spelled_out(types: Any) -> Any:
    """Numba's name for a named tuple leaves out its fields."""
    if isinstance(types, tuple | list | numba.types.BaseTuple):
        owner = getattr(types, "instance_class", None)
        return [owner and (owner.__module__, owner.__qualname__, owner._fields), *map(_spelled_out, types)]
    return str(types)


class KernelCache:
    """Stands in for a dispatcher's cache. Whatever goes wrong in here costs a compilation, and no more."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    @property
    def cache_path(self) -> str | None:
        return str(folder) if (folder := folder_to_write()) else None

    def _file_name(self, signature: Any, context: Any) -> str:
        function, python = self._kernel.py_func, (sys.implementation.cache_tag, getattr(sys, "abiflags", ""))
        key = function.__module__, function.__qualname__, _spelled_out(signature), context.codegen().magic_tuple()
        return f"{function.__name__.strip('<>')}-{hashlib.sha256(ascii([key, python]).encode()).hexdigest()[:20]}.nbc"

    def _seal(self, name: str, payload: bytes) -> bytes:
        """A file starts with this. It fits no file that is damaged, misnamed or out of date."""
        return hashlib.sha256(f"{name}{toolchain()}".encode() + fingerprint(self._kernel) + payload).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            name = self._file_name(signature, context)
            for folder in folders_to_read():
                with suppress(OSError):
                    content = (folder / name).read_bytes()
                    seal, payload = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
                    if seal == self._seal(name, payload):
                        return numba.core.compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            if compiled.library.has_dynamic_globals or compiled.lifted:
                reason = "it holds an address, such as that of a large global array"
                warnings.warn(f"The kernel {self._kernel.__name__} cannot be cached: {reason}.", stacklevel=1)
            elif folder := folder_to_write():
                name = self._file_name(signature, compiled.target_context)
                payload = numba.core.serialize.dumps(compiled._reduce())
                write_whole(folder / name, self._seal(name, payload) + payload)

    def flush(self) -> None:
        """Nothing to forget: a file that is out of date is never loaded."""


def _numba_is_as_expected() -> bool:
    """Whether the private parts that `KernelCache` meets are still there."""
    try:
        theirs, result = numba.core.caching.NullCache, numba.core.compiler.CompileResult
        calls = theirs.load_overload, theirs.save_overload, result._reduce, numba.core.serialize.dumps
        return (
            {name for name in vars(theirs) if not name.startswith("_")} <= {*vars(KernelCache), "enable", "disable"}
            and [len(inspect.signature(call).parameters) for call in calls] == [3, 3, 1, 1]
            and callable(result._rebuild)
        )
    except AttributeError:
        return False


_CAN_STAND_IN = _numba_is_as_expected()


def keep_on_disk(kernel: Any) -> Any:
    """Give a dispatcher our cache, or else numba's, or else none."""
    if _CAN_STAND_IN and isinstance(getattr(kernel, "_cache", None), numba.core.caching.NullCache):
        kernel._cache = KernelCache(kernel)
    else:
        with suppress(AttributeError, RuntimeError):  # the compiler is turned off, or no folder can be written to
            kernel.enable_caching()
    return kernel
