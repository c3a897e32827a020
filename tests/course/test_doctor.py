"""Each cause is set up for real, in Jupyter folders of the test's own."""

import functools
import json
import os
import subprocess
import sys
import venv

import pytest

from spatialedu.course import doctor
from tests.course.handing_in import run


@pytest.fixture(autouse=True)
def jupyter(tmp_path, monkeypatch):
    for kind in "CONFIG", "DATA", "RUNTIME":
        monkeypatch.setenv(f"JUPYTER_{kind}_DIR", str(tmp_path / kind.lower()))
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "0")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content), encoding="utf-8")


def other_python(tmp_path):
    venv.create(tmp_path / "other")
    return str(tmp_path / "other" / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def problems():
    result = run("doctor")
    found = [line for line in result.output.splitlines() if line.startswith("problem")]
    assert result.exit_code == bool(found)
    return found


def test_a_sound_installation_has_no_problem():
    assert problems() == []


def test_a_disabled_extension_and_a_kernel_of_another_environment(jupyter):
    put(jupyter / "config/labconfig/page_config.json", {"disabledExtensions": {"anywidget": True}})
    command = [other_python(jupyter), "-m", "ipykernel_launcher"]
    put(jupyter / "data/kernels/python3/kernel.json", {"argv": command, "display_name": "P", "language": "python"})
    first, second = problems()
    assert "anywidget is disabled" in first
    assert "which has no spatialedu" in second


@pytest.mark.thorough
def test_an_old_extension_and_a_file_that_hides_a_package(jupyter):
    old = {"name": "anywidget", "version": "0.2.0", "jupyterlab": {"_build": {"load": "a.js"}}}
    put(jupyter / "data/labextensions/anywidget/package.json", old)
    (jupyter / "bokeh.py").write_text("plots = 1", encoding="utf-8")
    first, second = problems()
    assert "is 0.2.0" in first
    assert "bokeh.py hides" in second


@pytest.mark.thorough
def test_a_kernel_whose_python_is_gone(jupyter):
    put(jupyter / "data/kernels/python3/kernel.json", {"argv": [str(jupyter / "gone")], "display_name": "P"})
    [problem] = problems()
    assert "does not run" in problem


@pytest.mark.thorough
@pytest.mark.parametrize("elsewhere", [False, True])
def test_a_running_server_that_is_too_old_or_of_another_environment(jupyter, monkeypatch, elsewhere):
    # Only the servers change between the examinations, so each kernel is tried once.
    probe = doctor._probe
    once = functools.cache(probe)
    monkeypatch.setattr(doctor, "_probe", lambda python, part: (once if part == "kernel" else probe)(python, part))
    python = other_python(jupyter) if elsewhere else sys.executable
    with subprocess.Popen([python, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE) as server:
        put(jupyter / "runtime/jpserver-1.json", {"pid": server.pid, "url": "http://127.0.0.1:1/"})
        assert elsewhere or problems() == []
        current = {
            "name": "anywidget",
            "version": doctor.metadata.version("anywidget"),
            "jupyterlab": {"_build": {"load": "a.js"}},
        }
        put(jupyter / "data/labextensions/anywidget/package.json", current)
        [problem] = problems()
    assert ("runs in" if elsewhere else "older than the widget extensions") in problem
    assert problems() == []


def test_a_missing_extension_and_an_unsuitable_package_come_with_their_command(monkeypatch):
    found = list(doctor._extensions({"python": "py", "extensions": {}}, {"packages": {}}))
    assert [finding.level for finding in found] == ["problem", "problem", "note"]
    assert found[1].remedy == '"py" -m pip install --force-reinstall anywidget'
    monkeypatch.setattr(doctor.metadata, "requires", lambda _: ["bokeh<2", "no-such-package"])
    assert [finding.remedy.rpartition(" ")[2] for finding in doctor._requirements()] == [
        '"bokeh<2"',
        '"no-such-package"',
    ]
