"""The note that warming leaves in the cache, so that the next start need not load every kernel to find it there."""

import hashlib
import json
import sys
from contextlib import suppress
from pathlib import Path

import numba
from llvmlite import binding

from spatialedu.core._cache import toolchain
from spatialedu.core._cache_folders import PACKAGE, folders_to_read, write_whole


def machine() -> str:
    """Tells apart the processors and Pythons that share a folder."""
    described = [sys.implementation.cache_tag, binding.get_process_triple(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):  # LLVM cannot list them on every system
        described.append(binding.get_host_cpu_features().flatten())
    described += numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.DISABLE_JIT
    return hashlib.sha256(ascii(described).encode()).hexdigest()[:12]


def version() -> str:
    """Changes with any of the package's code, as a caller decides the types that a kernel is compiled for."""
    digest = hashlib.sha256(toolchain().encode())
    for path in sorted(PACKAGE.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _kernel_files(folders: list[Path]) -> set[str]:
    return {path.name for folder in folders for path in folder.glob("*.nbc")}


def is_warm() -> bool:
    """Whether this version was warmed to the end on this kind of machine, and no kernel has been deleted since."""
    folders = list(folders_to_read())
    for folder in folders:
        with suppress(OSError, ValueError, TypeError):
            warmed, names = json.loads((folder / f"warm-{machine()}.json").read_bytes())
            if warmed == version() and set(names) <= _kernel_files(folders):
                return True
    return False


def note_warm(folder: Path, warmed: str) -> None:
    """Record that this version is warm."""
    names = sorted(_kernel_files(list(folders_to_read())))
    write_whole(folder / f"warm-{machine()}.json", json.dumps([warmed, names]).encode())
