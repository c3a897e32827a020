"""Whose a file is without a roster, and what comes with it. No kernel runs here but in the last test."""

import json
import random
import zipfile

import pytest

from spatialedu.course import lay_out
from spatialedu.course.grading import companions, students, submissions
from spatialedu.course.material import Course
from tests.course.handing_in import SOLVED, answers, grade, hand_in, notebook_of, run, statuses, submission, zipped

FIRST = SOLVED.name
SECOND = "1.1-markov-random-fields.ipynb"
COPY = "0-start-here-Copy1.ipynb"
ATTEMPT = "attempt_2026-10-01-09-30-00"


def collect(tmp_path, members, name="class.zip"):
    return submissions.collect([hand_in(tmp_path / name, members)], Course())


def named(tmp_path, layout):
    """The student of each path, with "?" if there is a note. A path answers sheet 1.1 if "2:" comes before it."""
    files = {path.removeprefix("2:"): answers(path, "1.1" if path.startswith("2:") else "0") for path in layout}
    members = {}
    for path, content in files.items():
        archive, _, inside = path.partition(".zip/")
        if inside:
            members.setdefault(f"{archive}.zip", {})[inside] = content
        else:
            members[path] = content
    found = collect(tmp_path, {path: zipped(one) if isinstance(one, dict) else one for path, one in members.items()})
    identified = students.identify([one.place for one in found])
    assert [one.student for one in found] == [student.name for student in identified]
    assert students.identify([one.place for one in reversed(found)]) == identified[::-1]
    by_path = {one.label.partition(".zip/")[2]: student for one, student in zip(found, identified, strict=True)}
    chosen = {path: by_path[path.removeprefix("2:").replace("\\", "/")] for path in layout}
    return {path: student.name + ("?" if student.note else "") for path, student in chosen.items()}


FOLDERS = {
    "files": {"all/a.b.ipynb": "a.b", "all/b.IPYNB": "b"},
    "folders": {f"a.one/{FIRST}": "a.one", f"a.two/exercises/{FIRST}": "a.two", f"2:a.one/{SECOND}": "a.one"},
    "folders with any one file": {"a/mine.ipynb": "a", "b/first try.ipynb": "b"},
    "backslashes": {"a\\hw.ipynb": "a", "b\\hw.ipynb": "b"},
    "one student": {f"a/exercises/{FIRST}": "a", f"2:a/exercises/{SECOND}": "a"},
    "copies in a student's folder": {f"{name}/{file}.ipynb": name for name in "ab" for file in ("hw", "hw-Copy1")},
    "late folders": {f"a/{FIRST}": "a", f"late/c/{FIRST}": "c", f"2:late/d/{SECOND}": "d", f"2:late/a/{SECOND}": "a"},
    "late files": {"a.ipynb": "a", "late/b.ipynb": "b", "2:late/c.ipynb": "c"},
    "late folders in Czech": {f"a/{FIRST}": "a", f"pozde/c/{FIRST}": "pozde/c?", f"2:pozde/d/{SECOND}": "pozde/d?"},
    "late files in Czech": {f"a/{FIRST}": "a", "pozde/c.ipynb": "pozde/c?", "2:pozde/d.ipynb": "pozde/d?"},
    "one late file in Czech": {"a.ipynb": "a", "pozde/c.ipynb": "pozde/c"},
    "weeks": {"hw1/a.ipynb": "a", "2:hw2/a.ipynb": "a", "2:hw2/b.ipynb": "b"},
    "weeks with one student each": {"hw1/a.ipynb": "a", "2:hw2/b.ipynb": "b"},
    "weeks in zips": {"week 1.zip/a.ipynb": "a", "2:week 2.zip/a.ipynb": "a", "week 1.zip/b.ipynb": "b"},
    "weeks in Czech": {"uloha1/a.ipynb": "a", "uloha1/b.ipynb": "b", "2:uloha2/a.ipynb": "a", "2:uloha2/c.ipynb": "c"},
    "weeks in file names": {"hw1_a.ipynb": "a", "2:a-hw2.ipynb": "a", "0-start-here_b.ipynb": "b"},
    "sheets under the class's own names": {
        f"{sheet}{name}/{file}.ipynb": name for name in "ab" for sheet, file in (("", "prvni"), ("2:", "druhy"))
    },
    "numbers that may be weeks": {"a_1.ipynb": "a_1?", "2:a_2.ipynb": "a_2?", "b.ipynb": "b"},
    "numbers that are students": {"s_1.ipynb": "s_1", "s_2.ipynb": "s_2", "2:s_3.ipynb": "s_3"},
    "one name in two groups": {"x/a.ipynb": "x/a?", "x/b.ipynb": "x/b?", "y/a.ipynb": "y/a?", "y/c.ipynb": "y/c?"},
    "downloads": {"b.ipynb": "b?", "b (1).ipynb": "b (1)?", "c.ipynb": "c"},
    "capitals": {f"ann/{FIRST}": "ann/0-start-here?", f"Ann/{FIRST}": "Ann/0-start-here?"},
    "copies from two people": {FIRST: "0-start-here?", COPY: "0-start-here-Copy1?"},
    "copies in one folder": {f"mail/{FIRST}": "0-start-here?", f"mail/{COPY}": "0-start-here-Copy1?"},
    "copies among the late": {
        f"a/{FIRST}": "a",
        f"late/{FIRST}": "late/0-start-here?",
        f"late/{COPY}": "late/0-start-here-Copy1?",
    },
    "two sheets without names": {FIRST: "0-start-here?", f"2:{SECOND}": "1.1-markov-random-fields?"},
    "a class in a folder called exercises": {"exercises/a.ipynb": "a", "exercises/b.ipynb": "b"},
    "hidden names": {f".a/{FIRST}": ".a", ".b.ipynb": ".b", f"c/{FIRST}": "c"},
}
PLATFORMS = {
    "Moodle's namesakes": {
        "Žofie Š_41_assignsubmission_file_/a.ipynb": "Žofie Š (41)?",
        "Žofie Š_7_assignsubmission_file/a.ipynb": "Žofie Š (7)?",
    },
    "Moodle's weeks": {
        "one.zip/A One_41_assignsubmission_file/a.ipynb": "A One",
        "one.zip/B Two_42_assignsubmission_file/a.ipynb": "B Two (42)",
        "2:two.zip/A One_42_assignsubmission_file_a.ipynb": "A One",
        "2:two.zip/C Three_41_assignsubmission_file_a.ipynb": "C Three (41)",
    },
    "Moodle's namesakes, of whom one hands in again": {
        "one.zip/A_1_assignsubmission_file/a.ipynb": "A (1)?",
        "one.zip/A_2_assignsubmission_file/a.ipynb": "A (2)?",
        "2:two.zip/A_9_assignsubmission_file/a.ipynb": "A (9)?",
    },
    "Moodle's anonymous weeks": {
        "one.zip/Participant_1_assignsubmission_file/a.ipynb": "Participant (1)?",
        "2:two.zip/Participant_2_assignsubmission_file/a.ipynb": "Participant (2)?",
    },
    "Moodle's dots and groups": {
        ". One_1_assignsubmission_file/a.ipynb": ". One (1)",
        "._2_assignsubmission_file/a.ipynb": ". (2)",
        "Default group_assignsubmission_file/a.ipynb": "Default group",
    },
    "Canvas": {"onea_LATE_120_345_hw_1.ipynb": "onea (120)", "twob_130_346_hw-1.ipynb": "twob (130)"},
    "Canvas's groups and small ids": {
        "group1_1234_501_x.ipynb": "group1 (1234)",
        "2:group1_1234_502_y.ipynb": "group1 (1234)",
        "šťastnáž_7_503_x.ipynb": "šťastnáž (7)",
        "2:šťastnáž_7_504_y.ipynb": "šťastnáž (7)",
        "team_b_LATE_8_505_x.ipynb": "team_b (8)",
    },
    "Canvas's anonymous": {
        "anon_Ab3xZ_501_x.ipynb": "anon (Ab3xZ)?",
        "2:anon_Ab3xZ_502_y.ipynb": "anon (Ab3xZ)?",
        "LATE_anon_ab3xz_503_x.ipynb": "anon (ab3xz)?",
    },
    "Canvas's weeks": {
        "submissions.zip/onea_12_501_x.ipynb": "onea (12)",
        "submissions.zip/twob_13_502_x.ipynb": "twob (13)",
        "2:other.zip/onea_LATE_12_601_y.ipynb": "onea (12)",
    },
    "Canvas's one student": {f"onea_12_501_{FIRST}": "onea (12)", f"2:onea_12_502_{SECOND}": "onea (12)"},
    "Canvas's one student in two weeks": {"x.zip/a_12_501_hw.ipynb": "a (12)", "2:y.zip/a_12_601_hw.ipynb": "a (12)"},
    "not Canvas": {f"hw_2026_101_{name}.ipynb": f"hw_2026_101_{name}" for name in "ab"},
    "not Canvas, with dates": {f"uloha_10_{day}.ipynb": f"uloha_10_{day}" for day in ("1_a", "2_b")},
    "not Canvas, in folders": {"a/hw_2025_101_x.ipynb": "a", "b/hw_2026_101_x.ipynb": "b"},
    "not Canvas, in folders in Czech": {"a/uloha_2026_101_x.ipynb": "a", "b/uloha_2026_102_x.ipynb": "b"},
    "not Canvas, in zips": {f"{name}.zip/uloha_2026_101_x.ipynb": name for name in "ab"},
    "Blackboard": {f"Sheet_0_{user}_{ATTEMPT}_my_work.ipynb": user for user in ("a_one", "b_one")},
    "Blackboard's weeks": {
        f"one.zip/First_sheet_a_one_{ATTEMPT}_x.ipynb": "a_one",
        f"one.zip/First_sheet_b_one_{ATTEMPT}_x.ipynb": "b_one",
        f"2:two.zip/Markov fields_a_one_{ATTEMPT}_x.ipynb": "a_one",
        f"2:two.zip/Markov fields_a_two_{ATTEMPT}_x.ipynb": "a_two",
    },
    "Blackboard's weeks with one user each": {
        f"one.zip/HW_1_a_one_{ATTEMPT}_x.ipynb": "a_one",
        f"2:two.zip/HW_2_b_one_{ATTEMPT}_x.ipynb": "b_one",
    },
    "Brightspace": {
        "one.zip/12-99 - One A - Oct 1, 2026 930 AM - work.ipynb": "One A (12)",
        "2:two.zip/12-104 - One A - 8 October 2026 1030/my - work.ipynb": "One A (12)",
        "one.zip/13-99 - Two-Three B - Oct 1, 2026 931 AM - work.ipynb": "Two-Three B (13)",
    },
}


@pytest.mark.parametrize("case", FOLDERS | PLATFORMS)
def test_students_are_told_from_the_paths(tmp_path, case):
    layout = (FOLDERS | PLATFORMS)[case]
    assert named(tmp_path, layout) == layout


SHAPES = "{who}.ipynb", "{who}/{sheet}.ipynb", "{who}/{who}{week}.ipynb", "{who}/exercises/{sheet}.ipynb"
SHAPES += "{sheet}_{who}.ipynb", "{who}/reseni.ipynb", "{who}_{week}.ipynb", "{who}/ukol{week}.ipynb"
WRAPPERS = "", "late/", "pozde/", "hw{week}/", "tyden{week}/", "tyden{week}/pozde/", "skupina/"


def test_no_mixture_of_layouts_joins_two_students(tmp_path):
    rng = random.Random(1)
    for _ in range(150):
        shapes = rng.sample(SHAPES, 2)
        wrappers = rng.sample(WRAPPERS, 2)
        owners = {}
        for who in "abcd":
            for week, sheet in rng.sample([(1, FIRST), (2, SECOND)], rng.randint(1, 2)):
                path = (rng.choice(wrappers) + rng.choice(shapes)).format(who=who, week=week, sheet=sheet[:-6])
                owners[path] = who, sheet.partition("-")[0]
        found = collect(tmp_path, {path: answers(*owner) for path, owner in owners.items()})
        owner_of = {}
        for one in found:
            who, _ = owners[one.label.partition(".zip/")[2]]
            assert owner_of.setdefault(one.student, who) == who, owners
        assert len(found) == len(owners)


def test_a_course_folder_is_one_student_with_its_copies_and_renamed_sheets(tmp_path):
    lay_out(folder := tmp_path / "s101")
    extra = {f"exercises/{COPY}": answers("s"), "exercises/mine.ipynb": answers("s"), "exercises/helper.py": "x = 1"}
    hand_in(folder, extra | {f".spatialedu/earlier/1/exercises/{FIRST}": answers("old"), "notes.txt": "private"})
    found = submissions.collect([folder], Course())
    assert {(one.student, one.problem, *one.companions) for one in found} == {("s101", "", "helper.py")}
    assert sum(one.sheet == "0" for one in found) == 3
    hand_in(folder, {"exercises/b.ipynb": answers("b")})
    assert {one.student for one in submissions.collect([folder], Course())} == {"s101", "mine", "b"}


def test_no_file_of_a_student_vanishes(tmp_path):
    moodle = {".A_1_assignsubmission_file/a.ipynb": answers("a"), ".B_2_assignsubmission_file/b.pdf": "%PDF"}
    debris = {"._a.ipynb": "\0", ".DS_Store": "", ".venv/x.ipynb": answers("x"), "env/site-packages/x.ipynb": ""}
    for name in "folder", "class.zip":
        assert [one.student for one in collect(tmp_path, moodle | debris, name)] == [".A (1)", ".B (2)"]
    with zipfile.ZipFile(tmp_path / "twice.zip", "w") as archive:
        archive.writestr("a.ipynb", answers("one"))
        with pytest.warns(UserWarning, match="Duplicate name"):
            archive.writestr("a.ipynb", answers("other"))
    assert [one.student for one in submissions.collect([tmp_path / "twice.zip"], Course())] == ["a", "a (2)"]


def test_a_link_takes_nothing_from_others_and_hides_nobody(tmp_path):
    hand_in(tmp_path, {"secret.csv": "", "away/hw.ipynb": answers("d")})
    folder = hand_in(tmp_path / "in", {"b/hw.ipynb": answers("b"), "c/hw.ipynb": answers("c"), "a/x.txt": ""})
    try:
        (folder / "a" / "hw.ipynb").symlink_to(folder / "b" / "hw.ipynb")
    except OSError:
        pytest.skip("This account cannot make links.")
    (folder / "c" / "data.csv").symlink_to(tmp_path / "secret.csv")
    (folder / "d").symlink_to(tmp_path / "away", target_is_directory=True)
    found = submissions.collect([folder], Course())
    assert [(one.student, "link" in one.problem, one.companions) for one in found] == [
        ("a", True, {}),
        ("b", False, {}),
        ("c", False, {}),
        ("d", True, {}),
    ]


@pytest.mark.parametrize(
    "form",
    [
        "{who}/{file}",
        "late/{who}/hw1/{file}",
        "{who}_{id}_assignsubmission_file/{file}",
        "{who}_{id}_assignsubmission_file_{file}",
        "{who}_{id}_{id}{number}_{file}",
        "anon_Ab3x{who}_{id}{number}_{file}",
        f"Sheet 0_{{who}}_{ATTEMPT}_{{file}}",
        "{id}-99 - {who} - Oct 1, 2026 930 AM - {file}",
    ],
)
def test_a_notebook_gets_its_own_students_files_under_their_own_names(tmp_path, form):
    members = {}
    for id, who in enumerate("ab", 1):
        files = {"mine.ipynb": answers(who), "helper.py": who, f"only_{who}.csv": "1"}
        for number, (file, content) in enumerate(files.items()):
            members[form.format(who=who, id=id, number=number, file=file)] = content
    if " - " in form:
        members["index.html"] = "<p>"
    for name in "folder", "class.zip":
        assert [one.companions for one in collect(tmp_path, members, name)] == [
            {"helper.py": who.encode(), f"only_{who}.csv": b"1"} for who in "ab"
        ]


def test_a_module_that_canvas_has_numbered_is_there_under_its_first_name(tmp_path):
    [one] = collect(tmp_path, {"a_1_11_hw-1.ipynb": answers("a"), "a_1_12_helper-1.py": "x"})
    assert one.companions["helper.py"] == b"x"


def test_files_that_may_be_anothers_do_not_come_with_a_notebook(tmp_path):
    greedy = answers("a", code="import helper, b\nopen('b.csv')")
    flat = {"a.ipynb": greedy, "b.ipynb": answers("b"), "helper.py": "", "b.py": "", "b.csv": "", "c/x.csv": ""}
    found = collect(tmp_path, flat, "flat")
    assert {one.student: one.companions for one in found if one.sheet} == {"a": {}, "b": {"b.py": b"", "b.csv": b""}}
    assert [one.student for one in found if one.problem] == ["c", "helper"]
    [alone] = submissions.collect([tmp_path / "flat" / "a.ipynb"], Course())
    assert alone.companions == {}


def test_a_lone_notebook_gets_only_what_it_uses(tmp_path):
    files = {"mine.ipynb": answers("a", code="from helper import f\nopen('x.csv')"), "helper.py": "", "other.py": ""}
    folder = hand_in(tmp_path / "a", files | {"x.csv": "", "marks.xlsx": ""})
    [named_alone] = submissions.collect([folder / "mine.ipynb"], Course())
    assert set(named_alone.companions) == {"helper.py"}
    [in_folder] = [one for one in submissions.collect([folder], Course()) if one.sheet]
    assert set(in_folder.companions) == {"helper.py", "x.csv"}


def test_companions_are_bounded_and_stay_below_the_notebook(tmp_path, monkeypatch):
    monkeypatch.setattr(companions, "MAX_BYTES", 100)
    files = {"hw.ipynb": answers("a", code="open('big.csv'); open('data/used.csv')"), "big.csv": "x" * 101}
    files |= {"data/used.csv": "x" * 90, "unused.csv": "x" * 20, "helper.py": "x", "../up.py": "", ".env": ""}
    [one] = collect(tmp_path, {f"A_1_assignsubmission_file/{name}": content for name, content in files.items()})
    assert set(one.companions) == {"data/used.csv", "helper.py"}
    assert "big.csv was left out" in one.notes[0]


def without_metadata(kind="exercises", old="", new=""):
    text = json.dumps(notebook_of(kind, "0") | {"metadata": {}}, ensure_ascii=False)
    assert old in text
    return text.replace(old, new)


@pytest.mark.parametrize(
    ("old", "new", "task"),
    [
        ("grid-pairs", "torus-pairs", "torus-pairs"),
        ('check(\\"grid-pairs', 'check(\\"torus-pairs', "torus-pairs"),
        ("`grid-pairs` · 1 point", "`grid-pairs` · 3 points", "grid-pairs"),
    ],
)
def test_an_own_sheet_without_metadata_is_not_marked_as_the_packaged_one(tmp_path, old, new, task):
    [one] = collect(tmp_path, {"a.ipynb": without_metadata(old=old, new=new)})
    assert not one.sheet
    assert task in one.problem
    assert "--course" in one.problem
    (tmp_path / "mine" / "solutions").mkdir(parents=True)
    [one] = submissions.collect([tmp_path / "class.zip"], Course.at(tmp_path / "mine"))
    assert one.sheet == "0"
    assert task in one.notes[0]


def test_a_sheet_without_metadata_is_announced_and_the_solutions_are_still_known(tmp_path):
    blank, solved = collect(tmp_path, {"a.ipynb": without_metadata(), "b.ipynb": without_metadata("solutions")})
    assert (blank.sheet, blank.is_solutions, solved.is_solutions) == ("0", False, True)
    assert "marked by the packaged checks" in blank.notes[0]
    assert "--course" in run("grade", hand_in(tmp_path, {"c.ipynb": answers("c", "hw9")}) / "c.ipynb").output


def test_an_answer_can_import_the_module_that_came_with_it(tmp_path):
    notebook = submission(tmp_path / "hw.ipynb", {"grid-pairs": "from helper import grid_pairs"}).read_bytes()
    members = {"onea_7_11_hw.ipynb": notebook, "onea_7_12_helper.py": "grid_pairs = lambda r, c: 2 * r * c - r - c"}
    assert statuses(grade(tmp_path, hand_in(tmp_path / "class.zip", members))[1]) == ["right"] * 5
