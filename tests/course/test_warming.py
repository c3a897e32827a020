import os
import subprocess
import sys
import threading
import time
from unittest.mock import Mock

import numba
import psutil
import pytest

from spatialedu.core import _cache_folders
from spatialedu.course import doctor, launching, library, warming
from spatialedu.course.warming import background, first_uses, record, running
from tests.course.handing_in import has_ended, run
from tests.helpers import ROOT

PATIENCE = 120


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache, for this process and those that it starts."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("SPATIALEDU_WARM", raising=False)
    return _cache_folders.folder_to_write()


@pytest.fixture
def uses(cache, monkeypatch):
    """One quick stand-in for the first uses, and the list of its calls."""
    calls = []
    monkeypatch.setattr(first_uses, "FIRST_USES", [("1.1 Fields", lambda: calls.append((cache / "a.nbc").touch()))])
    return calls


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def test_first_uses_name_sections_in_the_order_of_the_course():
    numbers = [topic.split()[0] for topic, _ in first_uses.FIRST_USES]
    assert numbers == [n for n in map(library.number_of, library.notebooks("lectures")) if n in numbers]


def test_the_command_works_once_and_again_after_a_change(cache, uses, monkeypatch):
    first, second = run("warm"), run("warm")
    assert (first.exit_code, second.exit_code, len(uses)) == (0, 0, 1)
    assert str(cache) in first.output
    assert "compiled already" in second.output
    for change in (
        (cache / "a.nbc").unlink,
        lambda: next(cache.glob("*.json")).write_bytes(b'["cut'),
        lambda: monkeypatch.setattr(numba, "__version__", "99"),
        lambda: monkeypatch.setattr(record, "PACKAGE", ROOT / "spatialedu/core"),
        lambda: monkeypatch.setattr(numba.config, "CPU_NAME", "another"),
    ):
        change()
        assert not warming.is_warm()
        assert run("warm").exit_code == 0
        assert warming.is_warm()


def test_a_failure_is_named_and_stops_nothing_else(uses):
    first_uses.FIRST_USES.insert(0, ("0 Start", lambda: 1 / 0))
    result = run("warm")
    assert (result.exit_code, len(uses), warming.is_warm()) == (1, 1, False)
    assert "0 Start: failed with ZeroDivisionError" in result.output


def test_with_nowhere_to_write_the_command_and_the_doctor_give_the_remedy(uses, monkeypatch):
    monkeypatch.setattr(_cache_folders, "_candidates", lambda: iter(()))
    monkeypatch.setattr(background, "_start_process", lambda: uses.append("started"))
    warming.start_in_background().join()
    result = run("warm")
    assert (result.exit_code, uses) == (1, [])
    assert "NUMBA_CACHE_DIR" in result.output
    assert list(doctor._cache()) == [("note", running.NOWHERE, running.REMEDY)]


def test_the_doctor_says_where_the_cache_is_and_whether_it_is_full(cache, uses):
    place, advice = doctor._cache()
    assert (place.level, advice.level) == ("ok", "note")
    assert str(cache) in place.text
    assert "spatialedu warm" in advice.remedy
    run("warm")
    assert list(doctor._cache()) == [place]


def test_a_relative_cache_folder_is_pinned_before_kernels_start_elsewhere(uses, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")
    run("warm")
    assert os.environ["NUMBA_CACHE_DIR"] == str(tmp_path / "cache")


def test_only_one_warms_at_a_time(cache, uses):
    said = []
    with (cache / f"warm-{record.machine()}.lock").open("ab") as file:
        assert running._lock(file)
        assert not warming.warm(said.append, wait=False)
        waiting = threading.Thread(target=warming.warm, args=[said.append])
        waiting.start()
        assert wait_for(lambda: said) == ["Waiting for another process that is compiling."]
        assert uses == []
    waiting.join()
    assert len(uses) == 1


def test_lab_starts_no_process_when_all_is_warm_or_warming_is_off(uses, tmp_path, monkeypatch):
    from jupyterlab.labapp import LabApp

    def starts():
        monkeypatch.setattr(background, "_start_process", start := Mock())
        launching.launch(tmp_path, [])
        wait_for(lambda: "spatialedu-warming" not in [thread.name for thread in threading.enumerate()])
        return start.called

    monkeypatch.setattr(LabApp, "launch_instance", lambda _: None)
    monkeypatch.setenv("JUPYTER_CONFIG_PATH", "")
    assert starts()
    monkeypatch.setenv("SPATIALEDU_WARM", "0")
    assert not starts()
    monkeypatch.delenv("SPATIALEDU_WARM")
    run("warm")
    assert not starts()


@pytest.mark.thorough
def test_the_background_process_is_meek_and_silent_and_ends_with_a_killed_server(cache, tmp_path):
    (folder := tmp_path / "course").mkdir()
    (folder / "numba.py").write_text("raise SystemExit", encoding="utf-8")
    script = "from spatialedu.course import warming; warming.start_in_background(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([sys.executable, "-P", "-c", script], cwd=folder, **pipes) as server:
        try:
            wait_for(lambda: list(cache.glob("*.nbc")))
            child = psutil.Process(server.pid).children(recursive=True)[-1]
            assert child.nice() == getattr(psutil, "IDLE_PRIORITY_CLASS", 19)
            assert not warming.warm(wait=False)
        finally:
            server.kill()
        assert server.stdout.read() == b""
    wait_for(lambda: has_ended(child.pid))
    assert not warming.is_warm()
    assert [path.name for path in folder.iterdir()] == ["numba.py"]
    with next(cache.glob("*.lock")).open("ab") as file:
        assert running._lock(file)


def kernels_left_out():
    from tests.kernels import all_kernels

    assert warming.warm(lambda line: print(line, file=sys.stderr))
    print(*[name for name, kernel in all_kernels().items() if not kernel.signatures], sep="\n")


def kernels_compiled_again():
    from numba.core import event

    from spatialedu import widgets
    from tests.widgets.remote import Remote

    def try_out(make):
        remote = Remote(make())
        for name, control in remote.usable().items():
            for value, _ in control["options"] if control["kind"] == "choice" else ():
                remote.set(name, value)
                remote.say(type="frames")
            remote.event("press", "reset")
        for preset in make.presets:
            remote.event("preset", value=preset)
            remote.say(type="frames")

    jobs = [(name, lambda name=name: try_out(getattr(widgets, name))) for name in widgets.__all__]
    for name, job in jobs + first_uses.FIRST_USES:
        with event.install_recorder("numba:compile") as recorder:
            job()
        for _, first in recorder.buffer[:1]:
            print(name, first.data["dispatcher"].__name__, first.data["args"])


@pytest.mark.thorough
def test_warming_caches_every_kernel_and_leaves_no_widget_anything_to_compile(cache):
    """If this fails, add a call to first_uses.py, or pass the kernel the types that it gets elsewhere."""
    for part in kernels_left_out, kernels_compiled_again:
        script = f"from tests.course.test_warming import {part.__name__} as part; part()"
        assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == ""
