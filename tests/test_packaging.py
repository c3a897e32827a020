"""The package works when it is installed from a wheel or a git URL, away from the checkout and with no network."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers import ROOT

PIP_OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--quiet"]
USE_IT = """
import spatialedu as se
from spatialedu.course import library
assert "site" in se.__file__ and library.ROOT.name == "notebooks", (se.__file__, library.ROOT)
print(len(se.datasets.load("eire")), "class ExplorerView" in se.widgets.CliqueExplorer()._esm)
print("return" in se.course.sheet("0").solution("grid-pairs"))
"""


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("origin", ["wheel", "git"])
@pytest.mark.thorough
def test_an_installed_copy_is_complete(tmp_path, origin):
    source, site, pip = tmp_path / "source", tmp_path / "site", [sys.executable, "-m", "pip"]
    for name in "spatialedu", "lectures", "exercises", "solutions":
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, source)
    if origin == "wheel":
        run(*pip, "wheel", *PIP_OFFLINE, "--wheel-dir", tmp_path, source)
        package = next(tmp_path.glob("*.whl"))
    else:
        if not shutil.which("git"):
            pytest.skip("git is not installed")
        identity = [
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.invalid",
            "-c",
            "commit.gpgsign=false",
        ]
        for step in ["init"], ["add", "."], [*identity, "commit", "-m", "Test"]:
            run("git", *step, cwd=source)
        package = f"git+{source.as_uri()}"
    run(*pip, "install", *PIP_OFFLINE, "--target", site, package)

    away = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    assert run(sys.executable, "-c", USE_IT, **away).split() == ["26", "True", "True"]
    run(sys.executable, "-m", "spatialedu", "init", "course", "--solutions", **away)
    for kind in "lectures", "exercises", "solutions":
        assert {path.name for path in (tmp_path / "course" / kind).iterdir()} == {
            p.name for p in (ROOT / kind).glob("*.ipynb")
        }
    command = [sys.executable, "-m", "spatialedu"]
    assert "(100%)" in run(*command, "grade", "course/solutions/0-start-here.ipynb", "--csv", "marks.csv", **away)
    assert (tmp_path / "marks-feedback/index.html").is_file()
    assert (tmp_path / "course/progress.ipynb").is_file()
    assert (site / "spatialedu/course/jupyter_config/labconfig/default_setting_overrides.json").is_file()
