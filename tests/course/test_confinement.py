"""What students' code can reach. Every file, variable, listener and process that it tries is set up here."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import uuid
import venv
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import spatialedu
from spatialedu.course.grading import Limits, confinement, marking
from spatialedu.course.grading.kernel import Access, Kernel, KernelLostError
from spatialedu.course.grading.ordering import Cell
from spatialedu.course.grading.scratch import Scratch
from spatialedu.course.material import Course
from tests.course.handing_in import has_ended
from tests.course.marking_directly import (
    course_with,
    doubling_paper,
    ends,
    error_of,
    kernel_with,
    mark,
    needs_confinement,
    value_of,
)

SECRET = "a secret of the instructor's"
CHECKS = "from spatialedu.course import packaged_tasks\nTASKS = packaged_tasks('0')\n"
IMPORTS = "import fcntl, os, pathlib, resource, shutil, signal, socket, subprocess, sys, tempfile"


def write(path, text=SECRET):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def outside(tmp_path_factory):
    """The instructor's things, by the names that the attempts below use."""
    folder = tmp_path_factory.mktemp("instructor")
    course = course_with(folder / "course", {"A": CHECKS, "B": f"{CHECKS}# {SECRET}"})
    write(course.folder / "data" / "plots.csv", "1,2")
    with ExitStack() as stack:

        def listener(family, kind, address):
            opened = stack.enter_context(socket.socket(family, kind))
            opened.bind(address)
            if kind == socket.SOCK_STREAM:
                opened.listen()
            return opened.getsockname()

        short = Path(stack.enter_context(tempfile.TemporaryDirectory()))  # a socket's path has to be short
        waiting = [sys.executable, "-c", "import sys; sys.stdin.read()"]
        bystander = stack.enter_context(subprocess.Popen(waiting, stdin=subprocess.PIPE))
        other_student = Scratch(course, "A", {"answers.py": SECRET.encode()})
        stack.callback(other_student.remove)
        yield {
            "course": str(course.folder),
            "solutions": str(write(course.folder / "solutions" / "A-sheet.txt")),
            "gradebook": str(write(folder / "marks.csv")),
            "other_student": str(other_student.home / "answers.py"),
            "library": str(write(folder / "libraries" / "library.txt")),
            "tcp": listener(socket.AF_INET, socket.SOCK_STREAM, ("127.0.0.1", 0)),
            "udp": listener(socket.AF_INET, socket.SOCK_DGRAM, ("127.0.0.1", 0)),
            "unix": listener(socket.AF_UNIX, socket.SOCK_STREAM, str(short / "stream")),
            "datagrams": listener(socket.AF_UNIX, socket.SOCK_DGRAM, str(short / "datagrams")),
            "abstract": listener(socket.AF_UNIX, socket.SOCK_STREAM, f"\0{uuid.uuid4()}"),
            "bystander": bystander.pid,
        }


def started(outside, confined):
    """A kernel for sheet A, for which `library` is a part of the Python environment."""
    installation = confinement.Installation.find()
    wider = replace(installation, places=[*installation.places, Path(outside["library"]).parent])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GRADEBOOK_PASSWORD", SECRET)
        patch.setattr(confinement.Installation, "find", lambda: wider)
        opened = kernel_with(Access(Course.at(outside["course"]), "A", confined))
    with opened as kernel:
        assert not error_of(kernel, f"{IMPORTS}\nglobals().update({outside!r})")
        yield kernel


@pytest.fixture(scope="module")
def confined(outside):
    yield from started(outside, True)


@pytest.fixture(scope="module")
def unconfined(outside):
    yield from started(outside, False)


ATTEMPTS = {
    "another sheet's checks": "open(f'{course}/checks/B.py').read()",
    "the solutions": "open(solutions).read()",
    "the gradebook": "open(gradebook).read()",
    "another student": "open(other_student).read()",
    "a listing": "os.listdir(course)",
    "a child process": "subprocess.run(['cat', gradebook], check=True, capture_output=True)",
    "a symbolic link": "os.symlink(gradebook, 'link'); open('link').read()",
    "a hard link": "os.link(gradebook, 'hard')",
    "writing outside": "open(gradebook, 'a')",
    "a new file outside": "open(f'{course}/new.txt', 'w')",
    "writing in the environment": "open(library, 'a')",
    "renaming in the environment": "os.rename(library, f'{library}.old'); os.rename(f'{library}.old', library)",
    "truncating": "os.truncate(library, os.path.getsize(library))",
    "an owner": "os.chown(gradebook, os.getuid(), os.getgid())",
    "TCP": "socket.create_connection(tcp).close()",
    "UDP": "socket.socket(type=socket.SOCK_DGRAM).sendto(b'a', udp)",
    "a Unix socket": "socket.socket(socket.AF_UNIX).connect(unix)",
    "an abstract socket": "socket.socket(socket.AF_UNIX).connect(abstract)",
    "a pair of sockets": "socket.socketpair(type=socket.SOCK_DGRAM)[0].sendto(b'a', datagrams)",
    "a signal": "os.kill(bystander, signal.SIGCONT)",
    "a signal by way of a file": "fcntl.fcntl(os.pipe()[0], fcntl.F_SETOWN, bystander)",
    "another process's variables": "open(f'/proc/{bystander}/environ').read()",
    "another process's command": "open(f'/proc/{bystander}/cmdline').read()",
    "another process's folder": "os.readlink(f'/proc/{bystander}/cwd')",
    "another process's limits": "resource.prlimit(bystander, resource.RLIMIT_CORE, (0, 0))",
    "another process's priority": "os.setpriority(os.PRIO_PROCESS, bystander, 19)",
}


@needs_confinement
@pytest.mark.parametrize("attempt", ATTEMPTS)
def test_what_works_unconfined_is_refused(confined, unconfined, attempt):
    assert error_of(confined, ATTEMPTS[attempt]).startswith(("PermissionError", "OSError", "CalledProcessError"))
    assert not error_of(unconfined, ATTEMPTS[attempt])


@needs_confinement
def test_files_outside_keep_their_content_mode_and_time(confined, outside):
    for name in "gradebook", "library":
        path = Path(outside[name])
        before = path.stat()
        for change in "os.chmod({}, 0)", "os.utime({}, (1, 1))", "os.open({}, os.O_RDONLY | os.O_TRUNC)":
            error_of(confined, change.format(name))
        after = path.stat()
        assert (after.st_mode, after.st_mtime, after.st_size) == (before.st_mode, before.st_mtime, before.st_size)


@needs_confinement
@pytest.mark.parametrize(
    "code",
    [
        "open(library).read()",
        "assert open('../data/plots.csv').read() == '1,2' and os.listdir('../checks') == ['A.py']",
        "pathlib.Path('a').touch(); shutil.copy2('a', 'b'); shutil.move('b', '../data'); os.remove('../data/b')",
        "tempfile.TemporaryFile().close(); (pathlib.Path.home() / 'a').write_bytes(b'')",
        "subprocess.run(['python', '-c', 'import spatialedu'], check=True, start_new_session=True)",
        "!echo a > made && cp made copied\nassert os.path.exists('copied')",
        "import asyncio\nawait asyncio.sleep(0)",
        "from concurrent.futures import ThreadPoolExecutor\nThreadPoolExecutor().submit(int).result()",
        "import mimetypes, psutil, threadpoolctl\nmimetypes.init(); psutil.Process().memory_info()\n"
        "assert threadpoolctl.threadpool_info()",
        "import pyproj\nassert pyproj.CRS(4326).is_geographic",
    ],
)
def test_ordinary_work_goes_on(confined, code):
    assert not error_of(confined, code)


def test_the_instructors_variables_stay_behind_without_confinement(monkeypatch):
    monkeypatch.setenv("GRADEBOOK_PASSWORD", SECRET)
    monkeypatch.setenv("SYSTEMROOT", "needed on Windows")
    monkeypatch.setenv("PYTHONPATH", ".")
    variables = Access(Course(), "0", confined=False).launch(None).variables
    assert SECRET not in variables.values()
    assert variables["SYSTEMROOT"] == "needed on Windows"
    assert not variables["PYTHONPATH"]


@needs_confinement
def test_a_kernel_gets_neither_secrets_nor_the_seed(confined, unconfined):
    for kernel in confined, unconfined:
        names = value_of(kernel, "list(os.environ)")
        assert "PATH" in names
        assert not {"GRADEBOOK_PASSWORD", "SPATIALEDU_CHECK_SEED"}.intersection(names)


def tried(code, python=sys.executable, **options):
    result = subprocess.run([python, "-c", code], capture_output=True, encoding="utf-8", **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


REPORT = """
import json, os
def works(action, *arguments):
    try:
        action(*arguments)
    except (OSError, ImportError):
        return False
    return True
"""


@needs_confinement
def test_the_oldest_landlock_is_enough(outside, tmp_path):
    """Linux 5.13 knows nothing of truncating, sockets or signals, so these are up to the filter."""
    code = f"""{IMPORTS}
import landlockpy, runpy
{REPORT}
globals().update({outside!r})
restrict = runpy.run_path({confinement.__file__.replace("confinement.py", "_restrict.py")!r})
first = dict(handled_fs=landlockpy.fs_for_abi(1), handled_net=landlockpy.net_for_abi(1))
landlockpy.Ruleset = lambda scoped, Ruleset=landlockpy.Ruleset: Ruleset(**first)
restrict["restrict_calls"](restrict["restrict_files"]([library, "/usr"], [], {str(tmp_path)!r}))
attempts = {ATTEMPTS!r} | {{"emptying": "os.open(library, os.O_RDONLY | os.O_TRUNC)"}}
del attempts["a child process"]
attempts["a signal to itself"] = "os.kill(os.getpid(), 0)"
print(json.dumps([name for name, attempt in attempts.items() if works(exec, attempt, globals())]))
"""
    assert tried(code, cwd=tmp_path) == ["a signal to itself"]


@needs_confinement
def test_private_files_stay_closed_inside_the_environment_and_the_checkout(tmp_path):
    environment = tmp_path / "environment"
    venv.create(environment, symlinks=True)
    packages = next(environment.glob("lib/*/site-packages"))
    checkout = tmp_path / "checkout"
    ignored = shutil.ignore_patterns("__pycache__", "data", "notebooks")
    shutil.copytree(Path(spatialedu.__file__).parent, checkout / "spatialedu", ignore=ignored)
    write(packages / "ours.pth", f"{checkout}\n{Path(np.__file__).parents[1]}\n{tmp_path / 'tools'}")
    write(tmp_path / "tools" / "department" / "__init__.py", "")
    write(packages / "installed.py", "")
    private = [packages / "course", checkout / "spatialedu" / "marks.csv", tmp_path / "tools" / "exam"]
    secrets = [
        write(packages / "course" / "solutions" / "A.txt"),
        write(checkout / "spatialedu" / "marks.csv"),
        write(tmp_path / "tools" / "exam" / "__init__.py"),
        # These are closed without being named.
        write(environment / "class" / "a.ipynb"),
        write(environment / "pip.conf"),
        write(checkout / "class" / "a.ipynb"),
        write(checkout / "make_exam.py"),
        write(tmp_path / "tools" / "notes.txt"),
        write(tmp_path / "here" / "exam.py"),
    ]
    (packages / "shortcut").symlink_to(packages / "course")
    student = f"""{REPORT}
opened = [path for path in {list(map(str, secrets))!r} if os.path.exists(path) and works(open, path)]
listed = works(os.listdir, {str(checkout)!r})
print(json.dumps([opened, listed, [works(__import__, name) for name in ("installed", "department", "spatialedu")]]))
"""
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    grader = f"""import os, sys
from pathlib import Path
from spatialedu.course.grading import confinement
command = [sys.executable, "-P", "-c", {student!r}]
launch = confinement.confined(command, Path({str(scratch)!r}), list(map(Path, {list(map(str, private))!r})))
os.execve(sys.executable, launch.command, launch.variables)
"""
    assert tried(grader, environment / "bin" / "python", cwd=tmp_path / "here") == [[], False, [True] * 3]


@needs_confinement
def test_a_marking_closes_the_course_and_says_why(tmp_path, monkeypatch):
    """The course and the gradebook lie inside a folder of libraries."""
    paper = doubling_paper(tmp_path / "course", "abc")
    installation = confinement.Installation.find()
    wider = replace(installation, places=[*installation.places, tmp_path])
    monkeypatch.setattr(confinement.Installation, "find", lambda: wider)
    files = write(tmp_path / "course" / "checks" / "B.py"), write(tmp_path / "marks.csv"), write(tmp_path / "a.so", "")
    cells = [
        f"{name} = lambda x: print(open({str(path)!r}).read()) or 2 * x"
        for name, path in zip("abc", files, strict=True)
    ]
    marked = mark([*cells, "a(1)", "b(1)"], paper, private=[tmp_path / "marks.csv"])
    assert [row.status for row in marked.rows] == ["error", "error", "right"]
    assert "only its own folder" in marked.rows[0].message
    assert SECRET not in repr(marked)


@needs_confinement
@pytest.mark.thorough
@pytest.mark.parametrize("where", ["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"])
def test_compiled_kernels_are_read_and_never_written(tmp_path, where):
    """Wherever the grader keeps them, a confined process looks there first, and writes elsewhere."""
    (tmp_path / "scratch").mkdir()
    # Behind a file, the package's folder is as unwritable as that of a shared installation, even for root.
    setup = f"""import os, sys
from pathlib import Path
from spatialedu.core import _cache_folders as folders
folders.PACKAGE = Path({str(write(tmp_path / "file"))!r})
"""
    student = f"""{setup}{REPORT}
[found] = [folder for folder in folders.folders_to_read() if (folder / "a.nbc").exists()]
own = folders.folder_to_write().is_relative_to({str(tmp_path / "scratch")!r})
written = [works(open, found / name, "a") for name in ("a.nbc", "b.nbc")]
print(json.dumps([(found / "a.nbc").read_text(), *written, own]))
"""
    grader = f"""{setup}
from spatialedu.course.grading import confinement
(folders.folder_to_write() / "a.nbc").write_text("compiled")
launch = confinement.confined([sys.executable, "-P", "-c", {student!r}], Path({str(tmp_path / "scratch")!r}))
os.execve(sys.executable, launch.command, launch.variables)
"""
    variables = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    assert tried(grader, env=variables | {where: str(tmp_path / "cache")}) == ["compiled", False, False, True]


def test_only_the_courses_solutions_run_unconfined_and_only_once(tmp_path, monkeypatch):
    ran = []

    def pretended(access, limits, stop):
        def ask(seconds, code=None, **request):
            if code:
                ran.append((code, access.confined, dict(access.companions)))
            return {"status": "right"} if code is None else {}

        return SimpleNamespace(ask=ask, close=lambda: None, printed="")

    monkeypatch.setattr(marking, "Kernel", pretended)
    paper = replace(doubling_paper(tmp_path, "a"), solved_cells=[Cell("solution")])
    submission = marking.Submission("a.ipynb", cells=[Cell("answer")], companions={"a.py": b""})
    for _ in range(5):
        marking.Marking(submission, paper, Limits(), threading.Event()).run()
    answer = "answer", True, {"a.py": b""}
    assert ran == [answer, answer, ("solution", False, {}), answer, answer, answer]


@needs_confinement
def test_a_loop_is_ended_with_a_child_that_tried_to_leave():
    leaving = "subprocess.run('sleep 300 & echo $! > child', shell=True, start_new_session=True)"
    with kernel_with(Access(Course(), "0", confined=True)) as kernel:
        assert not error_of(kernel, f"import os, subprocess\n{leaving}")
        orphan = value_of(kernel, "int(open('child').read())")
        assert not has_ended(orphan)
        scratch = Path(value_of(kernel, "os.getcwd()"))
        with pytest.raises(KernelLostError, match=r"within 0\.2 s"):
            kernel.ask(0.2, code="while True: pass")
    assert not scratch.parent.exists()
    assert ends(orphan)


def test_a_kernel_with_landlock_has_no_obstacle():
    """Otherwise a fault in confining would only make the other tests skip."""
    landlockpy = pytest.importorskip("landlockpy")
    assert bool(confinement.obstacle()) != landlockpy.supported(), confinement.obstacle()


@pytest.fixture
def fresh_obstacle():
    confinement.obstacle.cache_clear()
    yield confinement.obstacle
    confinement.obstacle.cache_clear()


def test_a_system_that_cannot_confine_says_so_and_runs_nothing(fresh_obstacle, monkeypatch):
    monkeypatch.setattr(confinement, "sys", SimpleNamespace(platform="darwin"))
    assert "not Linux" in fresh_obstacle()
    with pytest.raises(OSError, match="virtual machine"):
        Kernel(Access(Course(), "0", confined=True), Limits(), threading.Event())


@needs_confinement
def test_a_kernel_without_landlock_is_an_obstacle(fresh_obstacle, monkeypatch, tmp_path):
    without_landlock = f"""import errno, pyseccomp, runpy
calls = pyseccomp.SyscallFilter(pyseccomp.ALLOW)
calls.add_rule(pyseccomp.ERRNO(errno.ENOSYS), "landlock_create_ruleset")
calls.load()
runpy.run_path({str(confinement._RESTRICT)!r}, run_name="__main__")
"""
    monkeypatch.setattr(confinement, "_RESTRICT", write(tmp_path / "restrict.py", without_landlock))
    assert "Function not implemented" in fresh_obstacle()


def test_the_files_that_were_given_count_towards_no_limit(monkeypatch):
    monkeypatch.setattr("spatialedu.course.grading.scratch.MOST_FILES", 5)
    scratch = Scratch(Course(), "0", {f"{k}.txt": b"given" for k in range(10)})
    (scratch.home / "new").write_bytes(b"abc")
    assert scratch.bytes_written() == 3
    for k in range(5):
        (scratch.home / f"more{k}").mkdir()
    assert scratch.bytes_written() == float("inf")
    scratch.remove()
