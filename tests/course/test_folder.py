import json
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pytest
from click.testing import CliRunner

from spatialedu import cli, course
from spatialedu.course import copying, folder, launching, lay_out, library

FIRST, SHEET = "lectures/0-start-here.ipynb", "exercises/1.1-markov-random-fields.ipynb"
RECORD = ".spatialedu/manifest.json"
EDITIONS = ".spatialedu/editions.json"


@pytest.fixture
def release(tmp_path, monkeypatch):
    """A copy of the packaged notebooks, which a test can turn into a newer release."""
    for kind in "lectures", "exercises", "solutions":
        shutil.copytree(library.ROOT / kind, tmp_path / "release" / kind)
    monkeypatch.setattr(library, "ROOT", tmp_path / "release")
    return library.ROOT


@pytest.fixture
def home(tmp_path):
    lay_out(tmp_path / "můj kurz")
    return tmp_path / "můj kurz"


def contents(root):
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in root.rglob("*") if path.is_file()}


def test_an_update_adds_updates_and_keeps(release, home):
    (home / SHEET).write_bytes(b"my answers")
    (home / "notes.txt").write_bytes(b"my notes")
    for name in FIRST, SHEET, "lectures/2.1-new.ipynb":
        (release / name).write_bytes(b"newer")
    output = CliRunner().invoke(cli.main, ["init", str(home)]).output
    assert "1 added, 1 updated, 1 of yours kept" in output
    assert f"newer {SHEET}" in output
    assert "rename" not in output
    expected = {FIRST: b"newer", "lectures/2.1-new.ipynb": b"newer", SHEET: b"my answers", "notes.txt": b"my notes"}
    assert expected.items() <= contents(home).items()
    assert lay_out(home) == folder.Changes(kept=[SHEET], outdated=[SHEET])


def test_running_it_again_changes_nothing_and_restores_what_was_deleted(home):
    before = contents(home)
    (home / FIRST).unlink()
    assert lay_out(home) == folder.Changes(added=[FIRST])
    assert contents(home) == before


def test_solutions_come_on_request_and_then_stay_up_to_date(release, home):
    assert not (home / "solutions").exists()
    name = lay_out(home, solutions=True).added[0]
    (release / name).write_bytes(b"newer")
    assert lay_out(home).updated == [name]


def test_other_line_ends_are_no_edit(release, home):
    (home / FIRST).write_bytes((home / FIRST).read_bytes().replace(b"\n", b"\r\n"))
    (release / FIRST).write_bytes(b"newer")
    assert lay_out(home).updated == [FIRST]


@pytest.mark.parametrize("manifest", [b"", b'{"format": 1', b"[]", b'{"format": 1, "files": 3}', b"\xff\x00"])
def test_without_a_readable_record_everything_that_differs_is_kept(home, manifest):
    (home / SHEET).write_bytes(b"my answers")
    (home / folder.MANIFEST).write_bytes(manifest)
    assert lay_out(home).kept == lay_out(home).kept == [SHEET]
    assert (home / SHEET).read_bytes() == b"my answers"


def test_a_format_1_folder_is_understood(tmp_path):
    (tmp_path / "lectures").mkdir()
    (tmp_path / ".spatialedu").mkdir()
    (tmp_path / FIRST).write_bytes(b"abc")
    sha256_of_abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    (tmp_path / ".spatialedu/manifest.json").write_text(
        json.dumps({"format": 1, "files": {FIRST: sha256_of_abc}}), "utf-8"
    )
    assert lay_out(tmp_path).updated == [FIRST]


def test_a_folder_from_a_newer_release_is_left_alone(home):
    (home / folder.MANIFEST).write_bytes(b'{"format": 2}')
    before = contents(home)
    result = CliRunner().invoke(cli.main, ["init", str(home)])
    assert (result.exit_code, contents(home)) == (1, before)
    assert "Upgrade" in result.output


def test_an_interrupted_update_loses_nothing_and_can_be_finished(release, home, monkeypatch):
    for name in FIRST, SHEET:
        (release / name).write_bytes(b"newer")
    before, replace = contents(home), Path.replace

    def interrupted(draft, target):
        if target == home / SHEET:
            raise KeyboardInterrupt
        return replace(draft, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", interrupted)
        with pytest.raises(KeyboardInterrupt):
            lay_out(home)
    assert contents(home) | {RECORD: b""} == {**before, FIRST: b"newer", RECORD: b""}
    (release / FIRST).write_bytes(b"newest")
    assert lay_out(home) == folder.Changes(updated=[FIRST, SHEET])


DIE_IN_A_WRITE = """
import itertools, os, pathlib, sys
from spatialedu.course import lay_out, library
library.ROOT, writes = pathlib.Path(sys.argv[1]), itertools.count()
os.fsync = lambda _: next(writes) == int(sys.argv[3]) and os._exit(9)
lay_out(sys.argv[2])
"""


@pytest.mark.parametrize(
    "write", [pytest.param(0, marks=pytest.mark.thorough), 40, pytest.param(82, marks=pytest.mark.thorough)]
)
def test_an_update_that_is_killed_keeps_answers_and_progress(release, home, monkeypatch, write):
    (home / SHEET).write_bytes(b"my answers")
    monkeypatch.chdir(home / "exercises")
    course.sheet("0").check("kinds-of-data", {"kinds": ["geostatistical", "points", "lattice", "lattice"]})
    lay_out(home)
    before = contents(home)
    for path in release.glob("*/*.ipynb"):
        path.write_bytes(path.read_bytes() + b"\n")
    assert subprocess.run([sys.executable, "-c", DIE_IN_A_WRITE, release, home, str(write)]).returncode == 9
    work = before.keys() - {RECORD, EDITIONS}
    assert all((home / name).read_bytes().rstrip() == before[name].rstrip() for name in work)
    assert lay_out(home).kept == [SHEET]
    after = contents(home)
    assert after.keys() == before.keys() | {EDITIONS}
    assert [name for name in after if after[name] == before[name] and "-" in name and "ipynb" in name] == [SHEET]
    assert course.progress(home).points == 1


def meanwhile(monkeypatch, other):
    """Start `other` in a thread when the next file is half written, and give it time to do harm."""
    pool = ThreadPoolExecutor(1)
    started = []
    fsync = os.fsync

    def pause(descriptor):
        if not started and threading.current_thread() is threading.main_thread():
            started.append(pool.submit(other))
            wait(started, timeout=0.5)
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", pause)
    return lambda: started[0].result()


def test_overlapping_calls_take_turns(tmp_path, monkeypatch):
    second = meanwhile(monkeypatch, lambda: lay_out(tmp_path))
    assert FIRST in lay_out(tmp_path).added
    assert second() == folder.Changes()


@pytest.mark.thorough
def test_processes_that_lay_out_at_once_all_succeed(tmp_path):
    script = "import sys, spatialedu.course as c; print(flush=True); input(); print(len(c.lay_out(sys.argv[1]).added))"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    processes = [subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) for _ in range(3)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        print(file=process.stdin, flush=True)
    added = sorted(int(process.communicate()[0]) for process in processes)
    assert added == [0, 0, len(copying.recorded_files(tmp_path / RECORD))]


def test_writers_with_different_records_leave_each_other_s_drafts_alone(tmp_path, monkeypatch):
    other = meanwhile(monkeypatch, lambda: copying.synchronise(tmp_path, {"b.csv": b"b"}, Path("b/record.json")))
    copying.write(tmp_path / "a.csv", b"a")
    assert other().added == ["b.csv"]
    assert (tmp_path / "a.csv").read_bytes() == b"a"


def test_a_wrong_answer_does_not_undo_a_right_one_that_is_checked_at_the_same_time(home, monkeypatch):
    monkeypatch.chdir(home / "exercises")
    sheet = course.sheet("0")
    right = meanwhile(monkeypatch, lambda: sheet.check("grid-pairs", {"grid_pairs": lambda r, c: 2 * r * c - r - c}))
    assert not sheet.check("grid-pairs", {"grid_pairs": lambda r, c: 0})
    assert right()
    assert course.progress().points == 1


def test_a_check_is_recorded_during_an_update(home, monkeypatch):
    monkeypatch.chdir(home / "exercises")
    right = {"grid_pairs": lambda r, c: 2 * r * c - r - c}
    with copying.locked(home / RECORD), ThreadPoolExecutor(1) as pool:
        assert pool.submit(course.sheet("0").check, "grid-pairs", right).result()
    assert course.progress().points == 1


def test_a_file_in_the_way_gets_a_clear_error(tmp_path):
    (tmp_path / "lectures").write_bytes(b"mine")
    result = CliRunner().invoke(cli.main, ["init", str(tmp_path)])
    assert (result.exit_code, (tmp_path / "lectures").read_bytes()) == (1, b"mine")
    assert "Cannot lay out the course" in result.output


def test_lab_defaults_to_the_home_folder_and_passes_options_on(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(launching, "launch", lambda *arguments: calls.append(arguments))
    runner = CliRunner(env={"HOME": str(tmp_path), "USERPROFILE": str(tmp_path)})
    runner.invoke(cli.main, ["lab", "--", "--port", "9999"])
    assert calls == [(tmp_path / "spatialedu-course", ["--port", "9999"])]
    assert (tmp_path / "spatialedu-course" / FIRST).is_file()
    assert "go after '--'" in runner.invoke(cli.main, ["lab", "--no-browser"]).output


def test_jupyter_stays_on_loopback_with_its_token_unless_told_otherwise(tmp_path):
    ours = " ".join(launching.jupyter_arguments(tmp_path, []))
    assert "ip=127.0.0.1" in ours
    assert "token" not in ours.replace(str(tmp_path), "")
    assert "127.0.0.1" not in " ".join(launching.jupyter_arguments(tmp_path, ["--ip", "localhost"]))
