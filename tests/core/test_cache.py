"""A copy of the cache and a few kernels, installed in a scratch folder and run in real processes."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from spatialedu.core import _cache, _cache_folders
from spatialedu.core._fingerprint import fingerprint
from spatialedu.core._kernels import kernel
from tests.helpers import ROOT
from tests.kernels import all_kernels

SOURCES = {
    "constants.py": "OFFSET = 1\n",
    "callee.py": """
from numba.extending import intrinsic
from spatialedu.core._kernels import lean_kernel

def _combine(builder, x):
    return builder.add(x, x)

@intrinsic
def mix(_typing, x):
    return x(x), lambda _context, builder, _signature, arguments: _combine(builder, arguments[0])

@lean_kernel
def inner(x):
    return 10 * x + mix(3)
""",
    "caller.py": """
from typing import NamedTuple
from spatialedu import callee
from spatialedu.constants import OFFSET
from spatialedu.core._kernels import kernel

Pair = NamedTuple("Pair", [("a", int), ("b", int)])

@kernel
def outer(x):
    return callee.inner(x) + OFFSET

@kernel
def first(pair):
    return pair.a
""",
}
# Root is bound by permissions, like any owner, once it has given up its capabilities.
PROLOGUE = """
import ctypes, json, os, sys
if sys.platform == "linux" and os.geteuid() == 0:
    assert ctypes.CDLL(None).capset((ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()) == 0
"""
REPORT = """
from spatialedu.caller import *
value = {call}
print(json.dumps([value, [k.__name__ for k in (outer, first) if k.stats.cache_misses]]))
"""
needs_permissions = pytest.mark.skipif(
    sys.platform == "win32" or (sys.platform != "linux" and os.geteuid() == 0), reason="permissions do not bind"
)


class Installation:
    def __init__(self, root):
        self.root, self.package, self.home, self.temporary = root, root / "spatialedu", root / "home", root / "tmp"
        for folder in self.package / "core", self.home, self.temporary:
            folder.mkdir(parents=True)
        for name in "_kernels", "_cache", "_cache_folders", "_fingerprint":
            shutil.copy(ROOT / f"spatialedu/core/{name}.py", self.package / "core")
        for name, source in {"__init__.py": "", "core/__init__.py": "", **SOURCES}.items():
            (self.package / name).write_text(source, encoding="utf-8")

    def start(self, call="outer(1)", before="", **settings):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_", "LOCALAPPDATA"))}
        places = {"HOME": self.home, "USERPROFILE": self.home, "TMPDIR": self.temporary, "PYTHONPATH": self.root}
        return subprocess.Popen(
            [sys.executable, "-B", "-W", "error", "-c", PROLOGUE + before + REPORT.format(call=call)],
            env=inherited | {name: str(value) for name, value in (places | settings).items()},
            cwd=self.root,
            stdout=subprocess.PIPE,
        )

    def run(self, *arguments, **settings):
        """The value of the call, and the kernels that were compiled for it."""
        return outcome(self.start(*arguments, **settings))

    def edit(self, name, old, new):
        path = self.package / name
        source = path.read_text(encoding="utf-8")
        assert old in source
        path.write_text(source.replace(old, new), encoding="utf-8")


def outcome(process):
    printed, _ = process.communicate(timeout=300)
    assert process.returncode == 0
    return tuple(json.loads(printed))


def entries(folder, kernel="outer"):
    return sorted(folder.rglob(f"{kernel}-*.nbc"))


def protect(*folders, mode=0o555):
    for folder in folders:
        for path in folder, *folder.rglob("*"):
            path.chmod(mode)


COMPILED, LOADED = (17, ["outer"]), (17, [])


@pytest.fixture
def installed(tmp_path):
    yield Installation(tmp_path)
    protect(tmp_path, mode=0o755)


@needs_permissions
@pytest.mark.parametrize("has_pycache", [False, pytest.param(True, marks=pytest.mark.thorough)])
def test_a_read_only_installation_caches_in_the_home(installed, has_pycache):
    if has_pycache:
        (installed.package / "__pycache__").mkdir()
    protect(installed.package)
    assert [installed.run(), installed.run()] == [COMPILED, LOADED]
    assert entries(installed.root) == entries(installed.home) != []


@needs_permissions
def test_what_an_administrator_has_compiled_serves_everybody(installed):
    assert installed.run() == COMPILED
    assert all(
        path.stat().st_mode == (installed.package / "caller.py").stat().st_mode for path in entries(installed.root)
    )
    protect(installed.package)
    assert installed.run("[outer(1), first(Pair(1, 2))]") == ([17, 1], ["first"])
    assert entries(installed.home, "*") == entries(installed.home, "first") != []


@needs_permissions
@pytest.mark.thorough
def test_a_read_only_home_leaves_the_temporary_folder(installed):
    protect(installed.package, installed.home)
    assert [installed.run(), installed.run()] == [COMPILED, LOADED]
    [private] = installed.temporary.iterdir()
    assert private.stat().st_mode & 0o777 == 0o700
    private.chmod(0o777)
    assert installed.run() == COMPILED


@needs_permissions
@pytest.mark.parametrize(
    "before",
    ["", pytest.param("from spatialedu.core import _cache; _cache._CAN_STAND_IN = False", marks=pytest.mark.thorough)],
)
def test_kernels_work_where_nothing_can_be_written(installed, before):
    protect(installed.root)
    assert installed.run(before=f"import tempfile; tempfile.tempdir = os.environ['TMPDIR']\n{before}") == COMPILED
    assert entries(installed.root) == []


@pytest.mark.thorough
def test_a_chosen_folder_is_the_only_one_used(installed):
    chosen = installed.root / "chosen"
    assert [installed.run(), *(installed.run(NUMBA_CACHE_DIR=chosen) for _ in range(2))] == [COMPILED, COMPILED, LOADED]
    assert entries(chosen)


def test_damaged_and_misplaced_files_are_replaced(installed):
    call = "[outer(1), outer(1.5), outer(True), outer(numpy.int8(1)), outer(numpy.int16(1))]"
    values, _ = installed.run(call, "import numpy")
    paths = entries(installed.package)
    good = [path.read_bytes() for path in paths]
    flipped = bytearray(good[2])
    flipped[len(flipped) // 4] ^= 1
    for path, content in zip(paths, [b"", good[1][:-100], flipped, bytes(len(good[3])), good[0]], strict=True):
        path.write_bytes(content)
    assert installed.run(f"[{call}, len(outer.stats.cache_misses)]", "import numpy") == ([values, 5], ["outer"])
    assert installed.run(call, "import numpy") == (values, [])


@pytest.mark.thorough
def test_two_processes_may_save_different_signatures_at_once(installed):
    # Each waits, just before it publishes a file, until the other is about to publish its own.
    in_step = """
import itertools, pathlib, time
def replace(source, target, real=os.replace, turns=itertools.count()):
    turn = next(turns)
    pathlib.Path(f"turn-{turn}-{os.getpid()}").touch()
    while len(list(pathlib.Path().glob(f"turn-{turn}-*"))) < 2 and time.monotonic() < deadline:
        time.sleep(0.01)
    real(source, target)
os.replace, deadline = replace, time.monotonic() + 120
"""
    processes = [installed.start(call, in_step) for call in ("outer(1)", "outer(1.25)")]
    assert [outcome(process)[0] for process in processes] == [17, 19.5]
    assert installed.run("repr([outer(1), outer(1.25)])") == ("[17, 19.5]", [])


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("callee.py", "10 * x", "20 * x", ([27, 1], ["outer"])),
        *(
            pytest.param(*case, marks=pytest.mark.thorough)
            for case in [
                ("callee.py", "builder.add", "builder.mul", ([20, 1], ["outer"])),
                ("constants.py", "1", "2", ([18, 1], ["outer"])),
                ("caller.py", '("a", int), ("b", int)', '("b", int), ("a", int)', ([17, 2], ["first"])),
                ("caller.py", "@kernel\n", "# A remark.\n@kernel\n", ([17, 1], [])),
                ("core/_kernels.py", 'False, error_model="numpy"', 'False, error_model="python"', ([17, 1], ["outer"])),
            ]
        ),
    ],
)
def test_an_upgrade_renews_just_the_kernels_that_it_touches(installed, name, old, new, expected):
    call = "[outer(1), first(Pair(1, 2))]"
    assert installed.run(call) == ([17, 1], ["outer", "first"])
    installed.edit(name, old, new)
    assert installed.run(call) == expected
    assert len(entries(installed.package)) == 1


@pytest.mark.thorough
def test_a_process_that_outlives_an_upgrade_leaves_no_old_code_behind(installed):
    upgrade = "import pathlib, spatialedu.caller; pathlib.Path('spatialedu/constants.py').write_bytes(b'OFFSET = 2')"
    assert installed.run(before=upgrade) == COMPILED
    assert installed.run() == (18, ["outer"])


@pytest.mark.thorough
def test_processors_that_share_a_folder_keep_their_own_code(installed):
    assert [installed.run(), installed.run(NUMBA_CPU_NAME="generic")] == [COMPILED, COMPILED]
    assert [installed.run(), installed.run(NUMBA_CPU_NAME="generic")] == [LOADED, LOADED]


@pytest.mark.thorough
def test_a_numba_with_other_private_parts_uses_its_own_cache(installed):
    changed = "import numba; numba.core.caching.NullCache.new_duty = None"
    assert [installed.run(before=changed), installed.run(before=changed)] == [COMPILED, LOADED]
    assert list(installed.package.rglob("*.nbi"))


@pytest.mark.thorough
def test_kernels_run_with_the_compiler_turned_off():
    script = "from spatialedu.core._kernels import kernel; assert kernel(lambda: 1)() == 1"
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)


def test_a_kernel_that_holds_an_address_is_not_saved():
    large = np.ones(1_000_000)
    with pytest.warns(UserWarning, match="cannot be cached"):
        assert kernel(lambda i: large[i])(1) == 1


def test_every_kernel_has_our_cache_and_the_same_fingerprint_in_another_process():
    kernels = all_kernels()
    assert len(kernels) > 50
    assert all(isinstance(kernel._cache, _cache.KernelCache) for kernel in kernels.values())
    assert {Path(kernel.stats.cache_path) for kernel in kernels.values()} == {_cache_folders.folder_to_write()}
    script = """
from spatialedu.core._fingerprint import fingerprint
from tests.kernels import all_kernels
for name, kernel in all_kernels().items():
    print(name, fingerprint(kernel).hex())
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert dict(map(str.split, printed.splitlines())) == {name: fingerprint(k).hex() for name, k in kernels.items()}
