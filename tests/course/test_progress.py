import json
import re
import shutil
from pathlib import Path

import nbformat
import pytest

from spatialedu import course
from spatialedu.course import launching, library
from spatialedu.course.checks import SHEETS, tasks_of
from tests.course.handing_in import run
from tests.course.test_checks import run_sheet

RIGHT = {"grid_pairs": lambda r, c: 2 * r * c - r - c}
WRONG = {"grid_pairs": lambda r, c: 0, "kinds": ["points"] * 4}


@pytest.fixture
def home(tmp_path, monkeypatch):
    course.lay_out(tmp_path, solutions=True)
    monkeypatch.chdir(tmp_path / "exercises")
    return tmp_path


def test_a_new_folder_begins_with_the_first_lecture(home):
    progress = course.progress()
    assert [section.number for section in progress.sections] == list(SHEETS)
    assert (progress.points, progress.max_points) == (0, sum(t.points for n in SHEETS for t in tasks_of(n)))
    assert "Next: read lecture 0, Start here, then do sheet 0." in run("progress", home).output
    links = re.findall('href="([^"]+)"', progress._repr_html_())
    assert len(links) > 2 * len(SHEETS)
    assert all(Path(link).is_file() for link in links)
    assert "tree/lectures/0-start" in " ".join(launching.jupyter_arguments(home, []))


def test_what_was_solved_once_stays_solved(home):
    sheet = course.sheet("0")
    sheet.check("grid-pairs", RIGHT)
    sheet.score(WRONG)
    sheet.score({})
    progress = course.progress()
    assert list(progress.sections[0].tasks.values()) == ["tried", "solved", "open", "open", "open"]
    assert progress.points == 1
    assert 'sheet.hint("kinds-of-data")' in repr(progress)
    assert "tree/progress.ipynb" in " ".join(launching.jupyter_arguments(home, []))


def test_the_next_step_follows_the_last_work_and_comes_round_to_what_was_skipped(home):
    for number, after in ("0", "1.1"), ("A", "1.1"), ("9.2", "9.3"):
        course.sheet(number).score(run_sheet("solutions", number))
        assert course.progress().next.number == after


@pytest.mark.parametrize("place", ["solutions", "lectures"])
def test_running_the_solutions_is_no_progress(home, monkeypatch, place):
    monkeypatch.chdir(home / place)
    assert course.sheet("0").check("grid-pairs", RIGHT)
    assert course.progress().points == 0


def test_format_1_is_understood_and_a_damaged_or_newer_record_harms_nothing(home):
    (records := home / ".spatialedu/progress/0").mkdir(parents=True)
    entry = {"format": 1, "solved": True, "time": "2026-12-24T10:00:00+00:00"}
    (records / "neighbour-mean.json").write_text(json.dumps(entry), "utf-8")
    (records / "grid-pairs.json").write_bytes(b'{"form')
    assert course.progress().points == 2
    (records / "grid-pairs.json").write_bytes(b'{"format": 2}')
    assert course.sheet("0").check("grid-pairs", RIGHT)
    assert (records / "grid-pairs.json").read_bytes() == b'{"format": 2}'
    assert "Upgrade" in run("progress").output


def test_checking_works_where_nothing_can_be_recorded(home):
    (home / ".spatialedu/progress").write_bytes(b"in the way")
    assert course.sheet("0").check("grid-pairs", RIGHT)


def test_outside_a_course_folder_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    course.sheet("0").check("grid-pairs", RIGHT)
    assert list(tmp_path.iterdir()) == []
    assert "is in no course folder" in run("progress", ".").output


def stored_table(home):
    [output] = library.read(home / "progress.ipynb")["cells"][1]["outputs"]
    return "".join(output["data"]["text/html"])


def test_laying_out_stores_the_present_table_with_its_date_and_working_links(home):
    course.sheet("0").check("grid-pairs", RIGHT)
    assert course.lay_out(home).kept == []
    assert "<h3>1 of " in stored_table(home)
    record = {"format": 1, "solved": True, "time": "2099-06-15T12:00:00+00:00"}
    (home / ".spatialedu/progress/0/kinds-of-data.json").write_text(json.dumps(record), "utf-8")
    course.lay_out(home)
    assert "<h3>2 of " in stored_table(home)
    assert re.search(r"up to 1[456] June 2099, \d\d:\d\d", stored_table(home))
    assert all((home / link).is_file() for link in re.findall('href="([^"]+)"', stored_table(home)))
    nbformat.validate(nbformat.read(home / "progress.ipynb", 4))

    shutil.rmtree(home / ".spatialedu/progress")
    course.lay_out(home)
    assert "<h3>0 of " in stored_table(home)


def test_a_table_that_cannot_be_made_leaves_no_old_one(home):
    course.sheet("0").check("grid-pairs", RIGHT)
    course.lay_out(home)
    (home / ".spatialedu/progress/0/grid-pairs.json").write_bytes(b'{"format": 2}')
    course.lay_out(home)
    assert library.read(home / "progress.ipynb")["cells"][1]["outputs"] == []
