"""A gradebook over a term: more weeks, new versions, renamed files, and one that the first release wrote."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from spatialedu.course import grading
from spatialedu.course.grading import confinement
from spatialedu.course.grading.marking import Marking
from tests.course.handing_in import SOLVED, Page, answers, grade, hand_in, read_csv, run, totals, without_kernels

RELEASED = Path(__file__).with_name("released_gradebook")


@pytest.fixture(autouse=True)
def marked_files(monkeypatch):
    return without_kernels(monkeypatch)


def pages(tmp_path):
    """The text of every page in the folder, which are to be those that the index links to."""
    folder = tmp_path / "marks-feedback"
    links = Page(folder / "index.html").links
    assert {path.name for path in folder.glob("*.html")} == {"index.html", *links}
    return {link.rpartition("-")[0]: Page(folder / link).text for link in links}


@pytest.mark.parametrize("name", ["in", "submissions.zip"])
def test_next_weeks_sheet_under_last_weeks_names_adds_to_the_term(tmp_path, name):
    grade(tmp_path, hand_in(tmp_path / name, {"a.ipynb": answers("a1", points=3), "b.ipynb": answers("b1", points=4)}))
    shutil.rmtree(tmp_path / "in", ignore_errors=True)
    second = {"a.ipynb": answers("a2", "1.1", 5), "c.ipynb": answers("c2", "1.1", 6)}
    result, rows = grade(tmp_path, hand_in(tmp_path / name, second))
    assert (result.exit_code, len(rows)) == (0, 4)
    assert totals(tmp_path) == {"a": ["3", "5", "8", ""], "b": ["4", "", "4", ""], "c": ["", "6", "6", ""]}
    assert "'a1'" in pages(tmp_path)["a"]
    assert "'a2'" in pages(tmp_path)["a"]
    assert not list(tmp_path.glob("*kept*"))


def test_files_without_a_name_are_not_joined_over_the_weeks(tmp_path):
    for sheet in "0", "1.1":
        grade(tmp_path, hand_in(tmp_path / "mail", {"answers.ipynb": answers(f"week {sheet}", sheet)}))
    assert [bool(cells[-1]) for cells in totals(tmp_path).values()] == [True, True]


def test_folders_that_are_graded_one_by_one_are_not_joined_by_their_file_names(tmp_path):
    for name, sheet in ("a", "0"), ("b", "0"), ("c", "1.1"):
        grade(tmp_path, hand_in(tmp_path / name, {"reseni.ipynb": answers(name, sheet)}))
    assert list(totals(tmp_path)) == ["a/reseni", "b/reseni", "c/reseni"]


def test_weeks_graded_one_by_one_or_together_give_the_same_totals(tmp_path):
    weeks = [
        hand_in(tmp_path / name, {f"{who}.ipynb": answers(who, sheet, points) for who in "ab"})
        for name, sheet, points in (("tyden1", "0", 2), ("tyden2.zip", "1.1", 3))
    ]
    expected = {who: ["2", "3", "5", ""] for who in "ab"}
    for week in weeks:
        grade(tmp_path, week)
    assert totals(tmp_path) == expected
    grade(tmp_path, *weeks)
    assert totals(tmp_path) == expected


def test_a_changed_file_replaces_its_mark_and_a_second_file_competes(tmp_path):
    for points in 6, 4:
        grade(tmp_path, hand_in(tmp_path / "in", {"a.ipynb": answers("a", points=points), "b.ipynb": answers("b")}))
    assert totals(tmp_path)["a"] == ["4", "4", ""]
    grade(tmp_path, hand_in(tmp_path / "in" / "late", {"a.ipynb": answers("a", points=5)}))
    assert totals(tmp_path)["a"] == ["5", "5", "best of 2 for 0-start-here"]
    grade(tmp_path, hand_in(tmp_path / "in" / "late", {"a.ipynb": ""}))
    assert totals(tmp_path)["a"] == ["5", "5", "best of 2 for 0-start-here; 1 unreadable"]


def test_regrading_a_new_download_replaces_the_marks_and_keeps_other_weeks(tmp_path, monkeypatch):
    def download(name, sheet):
        members = {f"{who}_{id}_{id}{len(sheet)}_x.ipynb": answers(who, sheet, 5) for id, who in enumerate("ab", 1)}
        return hand_in(tmp_path / name, members)

    grade(tmp_path, download("one.zip", "0"), download("two.zip", "1.1"))
    lenient = Marking.run

    def strict(marking):
        marked = lenient(marking)
        marked.rows[0] = marked.rows[0]._replace(points=2)
        return marked

    monkeypatch.setattr(Marking, "run", strict)
    assert len(grade(tmp_path, download("one (1).zip", "0"), "--fresh")[1]) == 4
    assert totals(tmp_path) == {"a (1)": ["2", "5", "7", ""], "b (2)": ["2", "5", "7", ""]}


def test_a_changed_companion_or_trust_has_the_notebook_graded_again(tmp_path, marked_files):
    for helper, options, runs in ("x = 1", [], 1), ("x = 1", [], 1), ("x = 2", [], 2), ("x = 2", ["--trust"], 3):
        grade(
            tmp_path,
            hand_in(tmp_path / "in", {"a/hw.ipynb": answers("a", code="import helper"), "a/helper.py": helper}),
            *options,
        )
        assert len(marked_files) == runs


def test_a_renamed_file_takes_its_mark_along_and_its_old_page_goes(tmp_path):
    members = {"0-start-here.ipynb": answers("a"), "0-start-here-Copy1.ipynb": answers("b"), "readme.txt": ""}
    folder = hand_in(tmp_path / "in", members | {"c.ipynb": answers("c")})
    assert "--roster" in grade(tmp_path, folder)[0].output
    (folder / "0-start-here.ipynb").rename(folder / "a.ipynb")
    (folder / "0-start-here-Copy1.ipynb").rename(folder / "b.ipynb")
    (folder / "readme.txt").unlink()
    grade(tmp_path, folder)
    assert totals(tmp_path) == {who: ["1", "1", ""] for who in "abc"}
    assert list(pages(tmp_path)) == list("abc")


def test_a_classmates_copy_does_not_take_the_place_of_a_file_that_is_gone(tmp_path):
    grade(tmp_path, hand_in(tmp_path / "in", {"a.ipynb": answers("a"), "c.pdf": "%PDF"}))
    shutil.rmtree(tmp_path / "in")
    grade(tmp_path, hand_in(tmp_path / "in", {"b.ipynb": answers("a")}))
    assert list(totals(tmp_path)) == list("abc")


def test_a_damaged_download_gives_way_to_a_whole_one(tmp_path):
    (tmp_path / "class.zip").write_bytes(b"PK")
    grade(tmp_path, tmp_path / "class.zip")
    grade(tmp_path, hand_in(tmp_path / "class.zip", {"a.ipynb": answers("a")}))
    assert list(totals(tmp_path)) == ["a"]


def test_a_batch_can_be_forgotten(tmp_path):
    for name in "ab":
        grade(tmp_path, hand_in(tmp_path / f"hw{len(name)}{name}.zip", {f"{name}.ipynb": answers(name)}))
    assert "has no marks for" in grade(tmp_path, "--forget", tmp_path / "other.zip")[0].output
    grade(tmp_path, "--forget", tmp_path / "hw1a.zip")
    assert list(pages(tmp_path)) == list(totals(tmp_path)) == ["b"]
    assert not list(tmp_path.glob("*kept*"))


def test_a_term_can_be_moved(tmp_path, marked_files):
    grade(tmp_path / "old", hand_in(tmp_path / "old" / "in", {"a.ipynb": answers("a"), "b.ipynb": answers("b")}))
    home = (tmp_path / "old").rename(tmp_path / "new")
    grade(home, hand_in(home / "in", {"a.ipynb": answers("a", "1.1")}))
    assert totals(home) == {"a": ["1", "1", "2", ""], "b": ["1", "", "1", ""]}
    assert len(marked_files) == 3


def test_two_commands_on_one_gradebook_keep_each_others_marks(tmp_path):
    books = [grading.Gradebook(tmp_path / "marks.csv") for _ in "ab"]
    for name, book in zip("ab", books, strict=True):
        list(grading.grade_all([hand_in(tmp_path / "in", {f"{name}.ipynb": answers(name)}) / f"{name}.ipynb"], book))
    assert list(totals(tmp_path)) == ["a", "b"]


def test_only_the_chosen_sheets_are_marked(tmp_path):
    folder = hand_in(tmp_path / "in", {"a/hw1.ipynb": answers("a", points=2), "b/hw1.ipynb": answers("b")})
    grade(tmp_path, folder)
    later = {"a/hw1.ipynb": answers("a", points=8), "a/hw2.ipynb": answers("a", "1.1"), "c/hw.ipynb": answers("c")}
    result, _ = grade(tmp_path, hand_in(folder, later), "--only", "1")
    assert totals(tmp_path) == {"a": ["2", "1", "3", ""], "b": ["1", "", "1", ""], "c": ["", "", "0", "1 unreadable"]}
    assert "This is sheet 0, and not 1.1" in result.output
    assert "has no sheet 99" in grade(tmp_path, folder, "--only", "99")[0].output


def test_the_solutions_notebook_counts_nothing_and_keeps_its_rows(tmp_path):
    result, rows = grade(tmp_path, hand_in(tmp_path / "in", {"a.ipynb": SOLVED.read_bytes()}))
    assert [row["points"] for row in rows] == ["2"]
    assert totals(tmp_path) == {"a": ["0", "0", "the solutions notebook of 0-start-here"]}
    assert "counts 0" in result.output


def test_a_spreadsheet_shows_names_as_they_are_and_runs_none(tmp_path):
    names = "Žofie Š", "A;=1+1", 'B;"@x', "=C"
    grade(tmp_path, hand_in(tmp_path / "class.zip", {f"{name}.ipynb": answers(name) for name in names}))
    assert "Žofie Š" in totals(tmp_path)
    for table in "marks.csv", "marks-totals.csv":
        content = (tmp_path / table).read_bytes()
        assert content.startswith(b"\xef\xbb\xbf")
        for separator in ",;\t":
            for quoting in csv.QUOTE_MINIMAL, csv.QUOTE_NONE:
                rows = csv.reader(content.decode("utf-8-sig").splitlines(), delimiter=separator, quoting=quoting)
                assert not [cell for row in rows for cell in row if cell.lstrip('" ').startswith(tuple("=+-@"))]


def test_a_gradebook_of_the_first_release_opens_whole_and_goes_on(tmp_path, monkeypatch):
    """It has a's second version, b's empty file, and late/c and late/d as one student."""
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    before = read_csv(tmp_path / "marks.csv")
    _, rows = grade(tmp_path, hand_in(Path("in"), {"c/hw.ipynb": answers("c", "1.2", 7)}))
    assert sorted(map(str, rows[:-1])) == sorted(map(str, before))
    assert totals(tmp_path) == {
        "a": ["2", "", "", "2", ""],
        "b": ["", "", "", "0", "1 unreadable"],
        "c": ["1", "", "7", "8", ""],
        "d": ["", "0", "", "0", ""],
    }
    assert ["# by c" in text for text in pages(tmp_path).values()] == [False, False, True, False]
    hand_in(Path("in"), {f"{who}/0-start-here.ipynb": answers(who, points=4) for who in "ab"})
    hand_in(tmp_path, {"class.csv": "id,name\n" + "".join(f"{who},Student {who.upper()}\n" for who in "abcd")})
    grade(tmp_path, "in", "--roster", "class.csv")
    assert [cells[-2:] for cells in totals(tmp_path).values()] == [["4", ""], ["4", ""], ["8", ""], ["0", ""]]
    assert not list(tmp_path.rglob("*kept*"))


def test_a_gradebook_of_the_first_release_may_lie_in_another_folder(tmp_path, monkeypatch):
    home = shutil.copytree(RELEASED, tmp_path / "office")
    monkeypatch.chdir(tmp_path)
    grade(home, hand_in(Path("in"), {"a/hw.ipynb": answers("a", "1.1", 7)}))
    assert totals(home)["a"] == ["2", "7", "9", ""]


def test_a_format_1_journal_is_understood_and_a_newer_one_refused(tmp_path):
    entry = {"format": 1, "student": "a", "rows": [["a.ipynb", "0-start-here", "t", 1, 2, "right", ""]], "key": "k"}
    journal = hand_in(tmp_path / "marks-feedback", {".journal.jsonl": json.dumps(entry)}) / ".journal.jsonl"
    assert grading.Gradebook(tmp_path / "marks.csv").recall("k").max_points == 2
    journal.write_text(json.dumps(entry | {"format": 3}), "utf-8")
    assert "Upgrade" in run("grade", SOLVED, "--csv", tmp_path / "marks.csv").output


@pytest.mark.parametrize(
    ("obstacle", "arguments", "confined"),
    [
        ("", ["."], [True, True]),
        ("", ["a.ipynb"], [True]),
        ("", [".", "--trust"], [False, False]),
        ("No way.", [".", "--trust"], [False, False]),
        ("No way.", ["a.ipynb"], [False]),
        ("No way.", ["."], []),
        ("No way.", ["../class.zip"], []),
        ("No way.", ["a.ipynb", "b.ipynb"], []),
    ],
)
def test_a_class_runs_unconfined_only_when_trusted(tmp_path, monkeypatch, obstacle, arguments, confined):
    members = {"a.ipynb": answers("a"), "b.ipynb": answers("b")}
    hand_in(tmp_path / "class.zip", members)
    monkeypatch.chdir(hand_in(tmp_path / "in", members))
    monkeypatch.setattr(confinement, "obstacle", lambda: obstacle)
    asked = []

    def spy(submission, paper, limits, stop, confined, private):
        asked.append(confined)
        return Marking(submission, paper, limits, stop, confined, private)

    monkeypatch.setattr(grading.batch, "Marking", spy)
    result = run("grade", *arguments)
    assert asked == confined
    assert (result.exit_code == 1) == ("No way." in result.output and "--trust" in result.output) == (not confined)
    assert ("with your rights" in result.output) == (confined == [False])


@pytest.mark.parametrize("together", [False, True])
def test_a_week_with_a_single_student_joins_the_class(tmp_path, together):
    weeks = [
        hand_in(tmp_path / "w1", {f"{who}/answers.ipynb": answers(who, "0", 1) for who in "ab"}),
        hand_in(tmp_path / "w2", {"a/answers.ipynb": answers("a", "1.1", 2)}),
        hand_in(tmp_path / "w3", {"b/answers.ipynb": answers("b", "1.1", 4)}),
    ]
    for paths in [weeks] if together else [[week] for week in weeks]:
        grade(tmp_path, *paths)
    assert totals(tmp_path) == {"a": ["1", "2", "3", ""], "b": ["1", "4", "5", ""]}


def test_a_lone_folder_for_a_sheet_that_its_namesake_has_answered_stays_apart_with_a_note(tmp_path):
    grade(tmp_path, hand_in(tmp_path / "x", {f"{who}/answers.ipynb": answers(who) for who in "ab"}))
    grade(tmp_path, hand_in(tmp_path / "y", {"a/answers.ipynb": answers("another a")}))
    notes = {student: cells[-1] for student, cells in totals(tmp_path).items()}
    assert notes.keys() == {"x/a", "b", "y/a"}
    assert "y/a" in notes["x/a"]


def test_a_new_name_in_a_reused_canvas_zip_leaves_the_others_alone(tmp_path):
    first = {"onea_42_9001_x.ipynb": answers("a", "0", 1), "twob_55_9005_x.ipynb": answers("b", "0", 2)}
    second = {"onea_42_9101_x.ipynb": answers("a", "1.1", 3), "newb_55_9105_x.ipynb": answers("b", "1.1", 4)}
    for week in first, second:
        grade(tmp_path, hand_in(tmp_path / "submissions.zip", week))
    found = totals(tmp_path)
    assert found["onea (42)"] == ["1", "3", "4", ""]
    assert "twob (55)" in found["newb (55)"][-1]

    roster = tmp_path / "canvas.csv"
    roster.write_text('Student,ID,SIS Login ID,Section\n"One, A",42,a,S\n"New, B",55,b,S\n', encoding="utf-8")
    assert grade(tmp_path, "--roster", roster)[0].exit_code == 0
    assert [cells[:4] for cells in totals(tmp_path).values()] == [["42", "1", "3", "4"], ["55", "2", "4", "6"]]


def test_a_later_roster_fails_on_namesakes_and_does_not_call_them_absent(tmp_path):
    grade(tmp_path, hand_in(tmp_path / "in", {"A One.ipynb": answers("?"), "B Two.ipynb": answers("b")}))
    roster = tmp_path / "class.csv"
    roster.write_text("id,name\n1,A One\n2,A One\n3,B Two\n4,C Three\n", encoding="utf-8")
    result, _ = grade(tmp_path, "--roster", roster)
    assert result.exit_code == 1
    assert "No notebook from: C Three." in result.output
    assert totals(tmp_path)["A One (1)"][-1] == "a file that fits several may be theirs"
