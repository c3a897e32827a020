"""Which of this machine's files make up Python and its packages, as opposed to the instructor's work beside them."""

import json
import mimetypes
import os
import pkgutil
import site
import subprocess
import sys
import sysconfig
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib import metadata, util
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Self

import spatialedu
from spatialedu.course.grading import variables

_SYSTEM = """
    /bin /lib /lib64 /usr/bin /usr/lib /usr/lib64 /usr/libexec /usr/share /usr/local/bin /usr/local/lib /nix/store
    /etc/ld.so.cache /etc/localtime /etc/fonts /etc/matplotlibrc /etc/os-release /etc/debian_version
    /dev/zero /dev/random /dev/urandom /proc/cpuinfo /proc/meminfo /proc/stat /sys/devices/system/cpu
"""
# Not a whole prefix, which may be a working folder or a home, and may hold passwords for package servers.
_IN_A_PREFIX = "bin", "lib", "lib64", "pyvenv.cfg", "etc/fonts", "share/proj", "share/gdal", "share/zoneinfo"
_PACKAGE = Path(spatialedu.__file__).resolve().parent


@dataclass(frozen=True)
class Installation:
    """All its paths are resolved.

    Attributes
    ----------
    places : list of Path
        The programs and libraries of the system and of the Python environment.
    import_path : list of Path
        The folders of installed packages that only ``PYTHONPATH`` leads to.
    loose_modules : list of Path
        Packages and modules that are imported from working folders, as after ``pip install -e``.
    """

    places: list[Path]
    import_path: list[Path]
    loose_modules: list[Path]

    @classmethod
    @cache
    def find(cls) -> Self:
        search_path = _search_path()
        places = _existing([*_system_places(), *_python_places()])
        outside = [folder for folder in search_path if not is_inside(folder, places)]
        installed = [folder for folder in outside if folder.is_file() or any(folder.glob("*.dist-info"))]
        # Of spatialedu's own checkout, only the package counts.
        working = [str(folder) for folder in outside if folder not in (*installed, _PACKAGE.parent)]
        specs = [
            PathFinder.find_spec(module.name, [*map(str, search_path)]) for module in pkgutil.iter_modules(working)
        ]
        specs += map(util.find_spec, _editable_names())
        places += installed
        others = [spec for spec in specs if spec and spec.name != spatialedu.__name__]
        loose = [module for module in _existing(_locations(others)) if not is_inside(module, places)]
        return cls(places, installed, loose)

    def modules_apart_from(self, private: Collection[Path]) -> list[Path]:
        """The loose modules that are no part of anything private, and spatialedu in any case."""
        return [_PACKAGE, *(module for module in self.loose_modules if not is_inside(module, private))]


def is_inside(path: Path, places: Iterable[Path]) -> bool:
    return any(path.is_relative_to(place) for place in places)


def _existing(paths: Iterable[str | Path]) -> list[Path]:
    # Unlike Path.exists, this does not raise where the user has no access.
    return list(dict.fromkeys(Path(path).resolve() for path in paths if os.path.exists(path)))  # noqa: PTH110


def _search_path() -> list[Path]:
    """That of a new Python. Ours may also hold the instructor's current folder, or that of their script."""
    command = [sys.executable, "-P", "-c", "import json, sys; print(json.dumps(sys.path))"]
    report = subprocess.run(command, env=variables.unconfined(), capture_output=True, check=True).stdout
    return _existing(json.loads(report.splitlines()[-1]))


def _system_places() -> Iterator[str | Path]:
    yield from _SYSTEM.split()
    yield from map(Path, mimetypes.knownfiles)  # openpyxl cannot be imported if one is there and unreadable
    yield from Path("/etc").glob("python3*")
    yield from variables.library_folders()


def _python_places() -> Iterator[str | Path]:
    yield sys.executable
    for prefix in sys.prefix, sys.base_prefix:
        yield from (Path(prefix, part) for part in _IN_A_PREFIX)
    yield from map(sysconfig.get_path, ["stdlib", "platstdlib", "purelib", "platlib"])
    if site.ENABLE_USER_SITE:
        yield site.getusersitepackages()


def _editable_names() -> Iterator[str]:
    """Setuptools leads to an editable package by an import hook, and not by the search path."""
    for distribution in metadata.distributions():
        origin = json.loads(distribution.read_text("direct_url.json") or "{}")
        if origin.get("dir_info", {}).get("editable"):
            yield from (distribution.read_text("top_level.txt") or "").split()


def _locations(specs: Iterable[ModuleSpec]) -> Iterator[str]:
    for spec in specs:
        if spec.origin:
            yield from spec.submodule_search_locations or [spec.origin]
