"""What goes to students with the notebooks, and what must not."""

import json
import os
import re

import pytest

from spatialedu import course
from spatialedu.course import library, nbgrader_format
from spatialedu.course.copying import FolderError
from spatialedu.course.material import Course
from tests.course.handing_in import run
from tests.course.instructing import CHECKS, SHEET, code, names_in, small_course, solutions, text, write

ALWAYS = {"handout.json", "progress.ipynb", "checks/1.py", "data/factor.txt", f"lectures/{SHEET}", f"exercises/{SHEET}"}
LECTURE = [
    text("# 1 · Ours\n\n![a](map.png) ![b](<figs/žlutý kůň.png>) ![c](../img/a%20logo.png?raw=1)"),
    text('<img src="by tag.png" width=50>\n\n[Notes][n] and `![not one](private.png)`\n\n[n]: notes.pdf#page=2'),
    code('%time table = open("table.csv")  # and not "private.png"\nimport tools\nopen("../data/factor.txt")'),
]
OF_THE_LECTURE = {
    *("lectures/map.png", "lectures/figs/žlutý kůň.png", "img/a logo.png", "lectures/by tag.png"),
    *("lectures/notes.pdf", "lectures/table.csv", "lectures/tools.py", "lectures/more_tools.py"),
}


@pytest.fixture
def mine(tmp_path):
    """Each file that is no notebook holds its own name."""
    private = "lectures/private.png", "lectures/week2.png", "solutions/proof.png", "solutions/result.csv", "marks.csv"
    files = {name: name for name in (*OF_THE_LECTURE, *private, "solutions/plot.png", "img/wide.png")}
    sheet = solutions("![](plot.png) <img src='../img/wide.png'> [data](../data/factor.txt)", "![](proof.png)")
    files |= {
        "lectures/tools.py": "from more_tools import *",
        f"lectures/{SHEET}": LECTURE,
        f"solutions/{SHEET}": [*sheet, code('np.savetxt("result.csv", [double(1)])')],
        "lectures/2-next.ipynb": [text("![](week2.png)")],
        "solutions/2-next.ipynb": solutions(number="2"),
        "checks/2.py": CHECKS,
    }
    return small_course(tmp_path / "mine", files)


def test_a_handout_and_a_students_folder_get_what_the_notebooks_need_and_no_more(mine, tmp_path):
    written = course.hand_out(handout := tmp_path / "handout", mine, only=["1"])
    assert names_in(handout) == ALWAYS | OF_THE_LECTURE | {"exercises/plot.png", "img/wide.png"}
    assert (handout / "exercises/plot.png").read_bytes() == b"solutions/plot.png"
    assert written.faults == []
    assert written.notes[-1] == "Left out, since no lecture names them: lectures/private.png"
    expected = names_in(handout)
    write(handout, {"lectures/stray.txt": "dropped there"})
    run("init", tmp_path / "student", "--from", handout)
    assert names_in(tmp_path / "student") == expected

    course.hand_out(handout, mine, only=["2"])
    assert {name for name in names_in(handout) if name.endswith(".png")} == {"lectures/week2.png"}


def test_the_grader_is_given_none_of_these_files(mine, tmp_path):
    Course.at(mine).stage(tmp_path / "scratch", "exercises", ["1"])
    assert names_in(tmp_path / "scratch") == {"handout.json", "checks/1.py", "data/factor.txt"}


def test_solved_adds_solutions_outside_only(mine, tmp_path):
    course.hand_out(tmp_path / "handout", mine, only=["2"], solved=["1"])
    of_solutions = {name for name in names_in(tmp_path / "handout") if name.startswith(("solutions", "checks"))}
    pictures = {"solutions/plot.png", "solutions/proof.png"}
    assert of_solutions == {f"solutions/{SHEET}", "checks/1.py", "checks/2.py", *pictures}
    assert not (tmp_path / "handout/lectures" / SHEET).exists()
    assert run("handout", tmp_path / "packaged", "--only", "A", "--solved", "0").exit_code == 0
    assert names_in(tmp_path / "packaged/solutions") == {"0-start-here.ipynb"}
    write(mine, {"lectures/3-talk.ipynb": [text("# 3")]})
    with pytest.raises(FolderError, match="Section 3 has no solutions"):
        course.hand_out(tmp_path / "handout", mine, solved=["3"])


def test_a_built_sheet_shows_its_pictures(mine):
    course.build(mine)
    assert names_in(mine / "exercises") == {SHEET, "2-next.ipynb", "plot.png"}
    write(mine, {f"solutions/{SHEET}": solutions()})
    assert course.build(mine).removed == ["exercises/plot.png"]
    assert (mine / "img/wide.png").exists()


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (text("![](gone.png)"), "gone.png does not exist"),
        (text("[next](7-gone.ipynb)"), "is no notebook of the course"),
        (text("![](attachment:gone.png)"), "is not attached"),
        (text("![](../../outside.png)"), "lies outside the course folder"),
        (text("![](/etc/hostname)"), "lies outside the course folder"),
        (text('<img src="C:/Users/me/a.png">'), "lies outside the course folder"),
        (text("![](../solutions/proof.png)"), "lies among the solutions"),
        (text("![](../exercises/proof.png)"), "does not exist"),
        (text("[check](../checks/2.py)"), "lies among the checks"),
        (text("[record](../.spatialedu/built.json)"), "is hidden"),
        (text("[all](../solutions)"), "is a folder"),
        (code('open("../marks.csv")'), "marks.csv is named by the code, and is left out"),
        (code('open("../solutions/result.csv")'), "is named by the code, and is left out"),
    ],
)
def test_what_cannot_go_along_is_named_and_stays_behind(mine, tmp_path, cell, words):
    write(mine, {f"lectures/{SHEET}": [cell], f"solutions/{SHEET}": solutions("[later](../solutions/2-next.ipynb)")})
    (tmp_path / "outside.png").write_bytes(b"")
    [fault] = course.hand_out(tmp_path / "handout", mine, only=["1"]).faults
    assert fault.startswith(f"lectures/{SHEET}: ")
    assert words in fault
    assert names_in(tmp_path / "handout") == ALWAYS


@pytest.mark.skipif(os.name == "nt", reason="Symbolic links need a privilege there.")
def test_a_symbolic_link_carries_no_solution(mine, tmp_path):
    (mine / "lectures/map.png").unlink()
    (mine / "lectures/map.png").symlink_to(mine / "solutions/proof.png")
    assert "lies among the solutions" in course.hand_out(tmp_path / "handout", mine).faults[0]
    assert not (tmp_path / "handout/lectures/map.png").exists()


def test_the_command_says_what_is_amiss(tmp_path):
    files = {"lectures/1-a.ipynb": [text("![](gone.png)")], "lectures/1.5 kriging.ipynb": [text("# Kriging")]}
    result = run("handout", tmp_path / "handout", "--course", write(tmp_path / "mine", files))
    assert result.exit_code == 1
    assert "lectures/1-a.ipynb: gone.png does not exist." in result.output
    assert re.search("begin with a number and a hyphen.*: lectures/1.5 kriging.ipynb", result.output)


def test_a_damaged_list_of_files_leads_nowhere_else(tmp_path):
    course.hand_out(handout := tmp_path / "in/handout", small_course(tmp_path / "mine"))
    write(tmp_path, {"in/beside.txt": "text"})
    linked = ["../beside.txt", str(tmp_path / "in/beside.txt"), 7, "gone.png", ""]
    (handout / "handout.json").write_text(json.dumps({"format": 1, "linked": linked}), encoding="utf-8")
    assert set(Course.at(handout).extras()) == {"checks/1.py", "data/factor.txt"}


def test_an_assignment_has_its_pictures_where_its_text_looks(mine, tmp_path):
    assert course.to_nbgrader(tmp_path / "graded", mine, only=["1"]).faults == []
    home = tmp_path / "graded/source/1-ours"
    assert names_in(home) == {SHEET, "handout.json", "checks/1.py", "data/factor.txt", "plot.png", "img/wide.png"}
    statement = library.source_of(library.read(home / SHEET)["cells"][2])
    assert statement.endswith("![](plot.png) <img src='img/wide.png'> [data](data/factor.txt)")


def with_cell(position, cell):
    cells = solutions()
    cells.insert(position, cell)
    return {f"solutions/{SHEET}": cells}


@pytest.mark.parametrize(
    ("position", "cell", "words"),
    [
        (4, text("So we multiply."), 'Cell 5 ("So we multiply.") stands between an answer and its check'),
        (6, text("So we multiply.", "task:double"), 'has its tag "task:double"'),
        (6, text("So we multiply.", "Solutions"), 'has the tag "Solutions"'),
        (6, code("print(2)", "soluton"), 'has the tag "soluton"'),
        (6, text("**Solution.** We multiply."), "begins like a solution"),
        (6, text("### Explanation\n\nWe multiply."), "begins like a solution"),
    ],
)
def test_an_explanation_without_its_tag_stops_every_command(tmp_path, position, cell, words):
    mine = small_course(tmp_path / "mine", with_cell(position, cell))
    out = tmp_path / "out"
    for command in ["build", mine], *([name, out, "--course", mine] for name in ("handout", "nbgrader", "export")):
        result = run(*command)
        assert (result.exit_code, words in result.output) == (1, True)
    assert not out.exists()
    assert not (mine / "exercises").exists()


@pytest.mark.parametrize(
    ("position", "cell"),
    [
        (4, text("Now run the check.", "statement")),
        (3, text("Solutions of this equation are rare.", "task:double")),
        (6, text("The next task builds on this.")),
    ],
)
def test_other_text_stays_on_the_sheet(tmp_path, position, cell):
    course.build(small_course(tmp_path, with_cell(position, cell)))
    assert cell.source in (tmp_path / "exercises" / SHEET).read_text(encoding="utf-8")


def test_ids_that_nbgrader_refuses_get_other_names_there_and_keep_theirs_here(tmp_path, monkeypatch):
    ids = ["úloha-1", "uloha-1", "задача", "text-0"]
    checks = CHECKS.replace('"double", "double"', '"úloha-1", "double"')
    checks += "".join(f'TASKS.add("{id}", "double", points=1)(check)\n' for id in ids[1:])
    cells = solutions(task="úloha-1") + [code(f'sheet.check("{id}")') for id in ids[1:]]
    mine = small_course(tmp_path / "mine", {"checks/1.py": checks, f"solutions/{SHEET}": cells})
    notes = course.to_nbgrader(tmp_path / "graded", mine).notes
    assert notes[0] == "nbgrader refuses the id úloha-1 of sheet 1, so the task is called uloha-1_ there."
    assert notes == nbgrader_format.notes_on_ids(Course.at(mine), ["1"])
    cells = library.read(tmp_path / "graded/source/1-ours" / SHEET)["cells"]
    names = [cell["metadata"]["nbgrader"]["grade_id"] for cell in cells]
    assert len(set(names)) == len(names)
    assert all(re.fullmatch(r"[a-zA-Z0-9_\-]+", name) for name in names)  # the pattern in nbgrader's schema
    assert names[-3::2] == ["uloha-1", "text-0"]
    monkeypatch.chdir(tmp_path / "graded/source/1-ours")
    assert course.sheet("1").check("úloha-1", {"double": lambda x: 2 * x})
