"""A whole class: zips, the gradebook's files, and resuming."""

import signal
import subprocess
import sys
import time
import zipfile

import psutil
import pytest

from spatialedu.course import grading, lay_out
from spatialedu.course.grading import Gradebook, files, submissions
from spatialedu.course.grading.marking import Marking
from spatialedu.course.material import Course
from tests.course.handing_in import (
    SOLVED,
    Page,
    grade,
    has_ended,
    read_csv,
    run,
    statuses,
    submission,
    trust_if_needed,
    without_kernels,
    zipped,
)

NOTEBOOK = SOLVED.read_bytes()


def collect(tmp_path, content):
    (tmp_path / "class.zip").write_bytes(content)
    return submissions.collect([tmp_path / "class.zip"], Course())


@pytest.fixture
def marked_files(monkeypatch):
    return without_kernels(monkeypatch)


def test_other_files_get_a_row_only_if_their_student_has_no_notebook(tmp_path):
    members = {
        "a/work.zip": zipped({"hw.ipynb": NOTEBOOK, "__MACOSX/._hw.ipynb": b"\0"}),
        "a/notes.pdf": b"%PDF",
        "a/.ipynb_checkpoints/hw.ipynb": NOTEBOOK,
        "b/hw.pdf": b"%PDF",
        "c/hw.zip": zipped({"hw.ipynb": NOTEBOOK})[:-30],
        "d/hw.zip": zipped({"deeper.zip": zipped({"hw.ipynb": NOTEBOOK})}),
        "e/hw.zip": zipped({}),
    }
    found = collect(tmp_path, zipped(members))
    assert [one.student for one in found] == list("abcde")
    assert found[0].sheet == "0"
    for one, problem in zip(found[1:], ["no notebook", "cut off or damaged", "2 deep", "empty"], strict=True):
        assert problem in one.problem


def test_a_whole_course_folder_is_one_student(tmp_path):
    lay_out(tmp_path / "s101")
    assert {(one.student, one.problem) for one in submissions.collect([tmp_path / "s101"], Course())} == {("s101", "")}


def test_a_zip_is_read_within_its_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 100_000)
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 2.5 * len(NOTEBOOK))
    found = collect(tmp_path, zipped({"a.ipynb": b" " * 200_000} | {f"{name}.ipynb": NOTEBOOK for name in "bcd"}))
    assert [one.sheet for one in found] == ["", "0", "0", ""]
    assert "over the limit" in found[0].problem
    assert "unpacks to over" in found[3].problem
    monkeypatch.setattr(files, "MAX_MEMBERS", 3)
    assert "has 4 files" in collect(tmp_path, zipped(dict.fromkeys("abcd", b"")))[0].problem
    assert "unusual method" in collect(tmp_path, zipped({"a.ipynb": NOTEBOOK}, zipfile.ZIP_BZIP2))[0].problem


def test_a_member_that_is_larger_than_it_says_is_refused(tmp_path):
    content = zipped({"a.ipynb": b" " * 200_000}).replace((200_000).to_bytes(4, "little"), (10).to_bytes(4, "little"))
    assert "damaged" in collect(tmp_path, content)[0].problem


def test_a_zips_paths_write_nothing(tmp_path, marked_files):
    home = tmp_path / "deep" / "down"
    home.mkdir(parents=True)
    names = "../../out.ipynb", f"{tmp_path.as_posix()}/absolute.ipynb", "..\\..\\back.ipynb", "con.ipynb"
    (home / "class.zip").write_bytes(zipped(dict.fromkeys(names, NOTEBOOK)))
    assert statuses(grade(home, home / "class.zip")[1]) == ["right"] * 4
    written = {path.relative_to(home).parts[0] for path in tmp_path.rglob("*") if path.is_file()}
    assert written == {"class.zip", "marks.csv", "marks-totals.csv", "marks-feedback"}


def test_a_class_gets_tables_and_pages_in_which_its_text_stays_text(tmp_path, monkeypatch):
    markup = "<img src=x onerror=f()>"
    faults = {"grid-pairs": f"def grid_pairs(r, c): raise ValueError('{markup}\\x1b[2J\\ud800')"}
    noisy = submission(tmp_path / "noisy.ipynb", faults, ["print('<script>' * 100_000)"]).read_bytes()
    members = {f"=1+{markup}_1_assignsubmission_file_/a.ipynb": noisy, "B_2_assignsubmission_file_/a.ipynb": b""}
    (tmp_path / "class.zip").write_bytes(zipped(members))
    monkeypatch.chdir(tmp_path)
    result = run("grade", "class.zip", *trust_if_needed())
    assert (result.exit_code, "\x1b" in result.output) == (1, False)
    assert statuses(read_csv(tmp_path / "gradebook.csv")) == ["right", "error", "right", "right", "right", "unreadable"]
    assert [list(row.values()) for row in read_csv(tmp_path / "gradebook-totals.csv")] == [
        [f"'=1+{markup} (1)", "0", "0", "the solutions notebook of 0-start-here"],
        ["B (2)", "", "0", "1 unreadable"],
    ]
    index = Page(tmp_path / "gradebook-feedback" / "index.html")
    first, second = (Page(tmp_path / "gradebook-feedback" / link) for link in index.links)
    assert not {"img", "script"} & (index.tags | first.tags)
    assert all(
        words in first.text for words in (f"for =1+{markup}", f"ValueError: {markup}", "counts 0 of 8", "was dropped")
    )
    assert "empty" in second.text
    assert markup not in second.text


def test_a_second_run_grades_only_what_is_new_or_changed(tmp_path, marked_files):
    for name in "abc":
        submission(tmp_path / f"{name}.ipynb", extra=[f"{name} = 1"])
    grade(tmp_path, tmp_path)
    journal = tmp_path / "marks-feedback" / ".journal.jsonl"
    lines = journal.read_bytes().splitlines()
    journal.write_bytes(b"\n".join(line[:-9] if b"c.ipynb" in line else line for line in lines))
    submission(tmp_path / "b.ipynb", extra=["b = 2"])
    for options, graded in ([], "bc"), ([], ""), (["--timeout", 9], "abc"), (["--fresh"], "abc"):
        marked_files.clear()
        result, rows = grade(tmp_path, tmp_path, *options)
        assert (len(rows), sorted(marked_files)) == (3, [f"{name}.ipynb" for name in graded])
        assert result.output.count("as graded before") == 3 - len(graded)


def test_an_edited_gradebook_is_set_aside(tmp_path, marked_files):
    submission(tmp_path / "a.ipynb")
    grade(tmp_path, tmp_path)
    (tmp_path / "marks.csv").write_bytes(b"with bonus points")
    assert "marks.kept-1.csv" in grade(tmp_path, tmp_path)[0].output
    assert (tmp_path / "marks.kept-1.csv").read_bytes() == b"with bonus points"
    assert statuses(grade(tmp_path, tmp_path)[1]) == ["right"]


def test_tables_whose_marks_the_journal_lacks_are_set_aside(tmp_path, marked_files):
    grade(tmp_path, submission(tmp_path / "a.ipynb"))
    (tmp_path / "marks-feedback" / ".journal.jsonl").unlink()
    grade(tmp_path, submission(tmp_path / "b.ipynb"))
    assert [read_csv(tmp_path / f"marks-totals{part}.csv")[0]["student"] for part in (".kept-1", "")] == ["a", "b"]


def test_solutions_beside_a_students_own_sheet_do_not_count(tmp_path, marked_files):
    lay_out(tmp_path / "a", solutions=True)
    grade(tmp_path, *(tmp_path / "a" / kind / SOLVED.name for kind in ("exercises", "solutions")))
    assert list(read_csv(tmp_path / "marks-totals.csv")[0].values()) == ["a", "1", "1", ""]


def test_an_interrupted_run_writes_what_it_has(tmp_path, marked_files):
    batch = grading.grade_all([submission(tmp_path / f"{name}.ipynb") for name in "ab"], Gradebook(tmp_path / "m.csv"))
    next(batch)
    with pytest.raises(KeyboardInterrupt):
        batch.throw(KeyboardInterrupt)
    assert read_csv(tmp_path / "m.csv")[0]["submission"].endswith("a.ipynb")


def test_an_interrupted_second_run_keeps_the_marks_of_the_first(tmp_path, marked_files, monkeypatch):
    for name in "bcd":
        submission(tmp_path / f"{name}.ipynb")
    before = grade(tmp_path, tmp_path)[1]
    submission(tmp_path / "a.ipynb")
    monkeypatch.setattr(Marking, "run", lambda _: signal.default_int_handler(signal.SIGINT, None))
    result, rows = grade(tmp_path, tmp_path, "--jobs", 1)
    assert (result.exit_code, rows) == (1, before)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.mark.thorough
def test_a_killed_batch_leaves_no_kernel_and_resumes(tmp_path):
    flag = tmp_path / "looping"
    submission(tmp_path / "in" / "a.ipynb")
    loop_once = f"import os\nif not os.path.exists({str(flag)!r}):\n    os.mkdir({str(flag)!r})\n    while True: pass"
    submission(tmp_path / "in" / "b.ipynb", extra=[loop_once])
    options = [tmp_path / "in", "--timeout", "10", "--jobs", "1", "--trust"]
    with subprocess.Popen(
        [sys.executable, "-m", "spatialedu", "grade", *options, "--csv", tmp_path / "marks.csv"]
    ) as grader:
        wait_until(flag.exists)
        [kernel] = psutil.Process(grader.pid).children()
        grader.kill()
    result, rows = grade(tmp_path, *options)
    assert statuses(rows) == ["right"] * 10
    assert result.output.count("as graded before") == 1
    wait_until(lambda: has_ended(kernel.pid))


@pytest.mark.thorough
def test_submissions_run_at_the_same_time_and_apart(tmp_path):
    for own, other in "ab", "ba":
        meet = f"""import os, time
open("{own}", "w").close(); os.mkdir({str(tmp_path / own)!r})
while not os.path.exists({str(tmp_path / other)!r}): time.sleep(0.1)
kinds = os.listdir() == ["{own}"] and "geostatistical points lattice lattice".split()"""
        submission(tmp_path / "in" / f"{own}.ipynb", {"kinds-of-data": meet})
    assert statuses(grade(tmp_path, tmp_path / "in", "--jobs", 2, "--trust")[1]) == ["right"] * 10
