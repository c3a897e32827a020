"""An instructor follows docs/own-material.md, whose example is used here as it stands."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig

import nbformat
import pytest

from spatialedu import course
from spatialedu.course import building, library
from spatialedu.course.checks import SHEETS, tasks_of
from tests.course.handing_in import SOLVED, grade, read_csv, run, statuses
from tests.helpers import ROOT

ANSWER, CHECKS = re.findall(r"```python\n(.*?)```", (ROOT / "docs/own-material.md").read_text("utf-8"), re.DOTALL)
SHEET = f"exercises/{SOLVED.name}"


def edit(path, change):
    notebook = nbformat.read(path, 4)
    change(notebook.cells)
    nbformat.write(notebook, path)


@pytest.fixture(scope="module")
def laid_out(tmp_path_factory):
    course.lay_out(root := tmp_path_factory.mktemp("laid-out"), solutions=True)
    return root


@pytest.fixture
def mine(laid_out, tmp_path):
    """A course whose sheet 0 has one more task, which needs a data file."""
    root = shutil.copytree(laid_out, tmp_path / "mine")
    for name, text in ("checks/0.py", CHECKS), ("data/sizes.txt", "3 4"):
        (root / name).parent.mkdir()
        (root / name).write_text(text, encoding="utf-8")
    cells = [
        nbformat.v4.new_markdown_cell("## 6. Pairs on a torus\n\n`torus-pairs` · 2 points"),
        nbformat.v4.new_code_cell('sizes = np.loadtxt("../data/sizes.txt")'),
        nbformat.v4.new_code_cell(ANSWER, metadata={"tags": ["task:torus-pairs"]}),
        nbformat.v4.new_code_cell('sheet.check("torus-pairs")'),
    ]
    edit(root / "solutions" / SOLVED.name, lambda old: old.extend(cells))
    return root


def test_a_new_task_is_built_and_survives_an_update(mine):
    assert course.build(mine).updated == [SHEET]
    built = (mine / SHEET).read_text(encoding="utf-8")
    assert "def torus_pairs" in built
    assert "return 2 * rows * columns" not in built
    assert course.lay_out(mine).outdated == []
    assert (mine / SHEET).read_text(encoding="utf-8") == built
    edit(mine / "solutions" / SOLVED.name, lambda cells: cells[0].update(source="# Solutions 0 · Ours"))
    assert course.build(mine).updated == [SHEET]


def test_building_keeps_a_sheet_that_somebody_has_worked_in(mine):
    edit(mine / SHEET, lambda cells: cells.append(nbformat.v4.new_code_cell("my_answer = 1")))
    assert course.build(mine).outdated == [SHEET]
    assert "my_answer" in (mine / SHEET).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("checks/0.py", '"torus-pairs"', '"other"', "torus-pairs has no check"),
        ("checks/0.py", "points=2", "points=3", "states 2 points, but its check gives 3"),
        ("checks/0.py", "points=2", "points=0.5", "whole number"),
        ("checks/0.py", "TASKS", "tasks", "has to define TASKS"),
        ("checks/0.py", "def ", "deff ", "cannot be loaded: SyntaxError"),
        (f"solutions/{SOLVED.name}", r"sheet.check(\"grid-pairs\")", "", 'No cell says just sheet.check("grid-pairs")'),
        (f"solutions/{SOLVED.name}", "END SOLUTION", "END", "unmatched"),
        (f"solutions/{SOLVED.name}", "]  ### SOLUTION", "]  # solution", "misspelt"),
        (f"solutions/{SOLVED.name}", "## 6. Pairs", "### BEGIN SOLUTION", "in code only"),
        (f"solutions/{SOLVED.name}", r"sheet(\"0\")", r"sheet(\"1.1\")", 'se.course.sheet("0")'),
        (f"solutions/{SOLVED.name}", '"cells"', "", "cannot be built"),
    ],
)
def test_mistakes_in_the_material_are_named(mine, name, old, new, message):
    (mine / name).write_text((mine / name).read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    result = run("build", mine)
    assert result.exit_code == 1
    assert message in result.output


@pytest.mark.parametrize(
    ("answer", "blank"),
    [
        ("height=4  ### SOLUTION", "height = ..."),
        ("### BEGIN SOLUTION \nheight = 4\n### END SOLUTION ", "# Your working:\n"),
        ("### BEGIN SOLUTION\r\nx = 2\r\n### END SOLUTION\r\ny = x  ### SOLUTION\r\n", "# Your working:\n\ny = ...\n"),
    ],
)
def test_markers_work_as_people_type_them(answer, blank):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(answer)])
    assert library.code_of(building.without_answers(notebook)) == [blank]


@pytest.mark.thorough
def test_building_tries_the_changed_sheets(mine):
    result = run("build", mine)
    assert (result.exit_code, result.output.splitlines()[-1].rpartition(": ")[2]) == (0, "0.")
    edit(mine / "solutions" / SOLVED.name, lambda cells: cells[-2].update(source=ANSWER.replace("2 *", "4 *")))
    result = run("handout", mine.parent / "handout", "--course", mine)
    assert (result.exit_code, (mine.parent / "handout").exists()) == (1, False)
    assert 'torus-pairs is "wrong" and should be "right". You counted each pair twice' in result.output


def test_a_new_sheet_takes_its_place_and_a_task_can_be_replaced(mine, monkeypatch):
    text = (mine / "solutions" / SOLVED.name).read_text(encoding="utf-8")
    (mine / "solutions/10.1-ours.ipynb").write_text(text.replace(r"sheet(\"0\")", r"sheet(\"10.1\")"), "utf-8")
    assert "Write them in checks/10.1.py" in run("build", mine).output
    replaced = '\nTASKS.add("grid-pairs", "grid_pairs", points=1)(lambda answer, rng: None)'
    (mine / "checks/10.1.py").write_text(CHECKS + replaced, encoding="utf-8")
    assert course.build(mine).added == ["exercises/10.1-ours.ipynb"]
    assert library.read(mine / "exercises/10.1-ours.ipynb")["metadata"]["spatialedu"]["sheet"] == "10.1"
    assert [section.number for section in course.progress(mine).sections][-3:] == ["9.3", "10.1", "A"]
    monkeypatch.chdir(mine)
    assert course.sheet("10.1").score({"grid_pairs": 0}).outcomes[1].status == "right"


def test_a_handout_has_no_solutions_and_updates_a_students_folder(mine, tmp_path, monkeypatch):
    handout, home = tmp_path / "handout", tmp_path / "student"
    course.hand_out(handout, mine, only=["0", "1.1"])
    texts = "".join(path.read_text(encoding="utf-8") for path in handout.glob("[es]*/*"))
    assert not re.search("SOLUTION|Alleghany has|return 2 \\* rows \\* columns", texts)
    run("init", home, "--from", handout)
    monkeypatch.chdir(home / "exercises")
    sheet = course.sheet("0")
    assert sheet.check("torus-pairs", {"torus_pairs": lambda r, c: 2 * r * c})
    assert "has no solution" in sheet.solution("grid-pairs")
    assert "sheet.solution" not in sheet.hint("grid-pairs", 9)
    (home / SHEET).write_bytes(b"my answers")

    run("init", home)
    assert [section.number for section in course.progress().sections] == ["0", "1.1"]
    course.hand_out(handout, mine, only=["0", "1"], solved=["0"])
    run("init", home, "--from", handout)
    assert [(s.number, s.points) for s in course.progress().sections] == [("0", 2), ("1.1", 0), ("1.2", 0), ("1.3", 0)]
    assert "return 2 * rows * columns" in sheet.solution("torus-pairs")
    assert (home / SHEET).read_bytes() == b"my answers"
    assert [path.name for path in (home / "solutions").iterdir()] == [SOLVED.name]


def test_a_narrower_handout_loses_what_nobody_has_changed(tmp_path):
    run("handout", tmp_path, "--only", "0,A", "--solved", "0")
    (tmp_path / "lectures/A-appendix.ipynb").write_bytes(b"my notes")
    assert "Removed" in run("handout", tmp_path, "--only", "0").output
    left = {path.relative_to(tmp_path).as_posix() for path in tmp_path.glob("*/*.ipynb")}
    assert left == {SHEET, f"lectures/{SOLVED.name}", "lectures/A-appendix.ipynb"}


def test_mistakes_in_handing_out_are_named(mine, tmp_path):
    shutil.copy(SOLVED, mine / "solutions/0-old.ipynb")
    (tmp_path / "other/solutions").mkdir(parents=True)
    shutil.copy(SOLVED, tmp_path / "other/solutions")
    for arguments, message in (
        (["handout", mine], "a folder of its own"),
        (["handout", tmp_path / "other"], "would be handed out too"),
        (["handout", tmp_path / "new", "--course", mine], "have the same number"),
        (["handout", tmp_path / "new", "--only", "12"], "no section 12"),
        (["handout", tmp_path / "new", "--course", tmp_path], "holds no course"),
        (["init", tmp_path / "new", "--from", mine], "is no handout"),
    ):
        assert message in run(*arguments).output
    assert not (tmp_path / "new").exists()


def test_own_tasks_are_graded_by_the_instructors_checks_alone(mine, tmp_path):
    course.hand_out(handed := tmp_path / "student", mine, only=["0"])
    (handed / "checks/0.py").write_text("raise SystemExit", encoding="utf-8")
    # What stops a build must not stop the grading of a sheet that is out already.
    edit(mine / "solutions" / SOLVED.name, lambda cells: cells.insert(-1, nbformat.v4.new_markdown_cell("No tag.")))
    answer = nbformat.v4.new_code_cell("assert sizes[1] == 4\ndef torus_pairs(r, c): return 2 * r * c")
    edit(handed / SHEET, lambda cells: cells.append(answer))
    assert "--course" in grade(tmp_path, handed)[1][0]["message"]
    assert statuses(grade(tmp_path, handed, "--course", mine)[1]) == ["not attempted"] * 5 + ["right"]


def python(folder, *arguments):
    settings = {f"JUPYTER_{kind}_DIR": str(folder / kind.lower()) for kind in ("CONFIG", "DATA", "RUNTIME")}
    settings["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]  # nbgrader calls alembic
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr


def nbgrader(folder, *arguments):
    python(folder, "-m", "nbgrader", *arguments)


@pytest.mark.nbgrader
def test_nbgrader_releases_every_sheet_without_its_answers(tmp_path):
    course.to_nbgrader(tmp_path)
    script = """from nbgrader.apps import NbGraderAPI, NbGrader
app = NbGrader(); app.load_config_file(); api = NbGraderAPI(config=app.config)
for name in api.get_source_assignments(): assert (done := api.generate_assignment(name))["success"], done"""
    python(tmp_path, "-c", script)
    for number, path in zip(SHEETS, library.notebooks("exercises"), strict=True):
        cells = nbformat.read(tmp_path / "release" / path.stem / path.name, 4).cells
        tests = [(c.metadata.nbgrader.grade_id, c.metadata.nbgrader.points) for c in cells if c.metadata.nbgrader.grade]
        assert tests == [(task.id, task.points) for task in tasks_of(number)]
        answers = "\n".join(cell.source for cell in cells if cell.metadata.nbgrader.solution)
        assert all(name in answers for task in tasks_of(number) for name in task.names)
        ours = {line for cell in nbformat.read(path, 4).cells for line in cell.source.splitlines()}
        stub = re.compile(r" *(# YOUR CODE HERE|raise NotImplementedError\(\)|# Your code has to define: .*)")
        assert [line for line in answers.splitlines() if line not in ours and not stub.fullmatch(line)] == []


@pytest.mark.nbgrader
def test_nbgrader_gives_the_same_marks(mine, tmp_path):
    """The task has an id that nbgrader refuses, and its check reads the data both as it loads and as it runs."""
    reading = 'assert len(open("../data/sizes.txt").read()) == 3\n'
    checks = CHECKS.replace("\nTASKS", f"\n{reading}TASKS", 1).replace("    cases =", f"    {reading}    cases =")
    assert checks.count(reading) == 2
    (mine / "checks/0.py").write_text(checks, encoding="utf-8")
    for path in mine / "checks/0.py", mine / "solutions" / SOLVED.name:
        path.write_text(path.read_text(encoding="utf-8").replace("torus-pairs", "úloha-1"), encoding="utf-8")
    result = run("nbgrader", tmp_path, "--course", mine, "--only", "0")
    assert (result.exit_code, "so the task is called uloha-1 there" in result.output) == (0, True)
    nbgrader(tmp_path, "generate_assignment", SOLVED.stem)
    solved = {cell["id"]: cell for cell in library.read(tmp_path / "source" / SOLVED.stem / SOLVED.name)["cells"]}
    for student in "blank", "full", "partly":
        home = shutil.copytree(tmp_path / "release" / SOLVED.stem, tmp_path / "submitted" / student / SOLVED.stem)
        notebook = library.read(home / SOLVED.name)
        for cell in notebook["cells"] * (student != "blank"):
            right = library.source_of(solved[cell["id"]])
            cell["source"] = right.replace("return 2 * rows", "return 4 * rows") if student == "partly" else right
        (home / SOLVED.name).write_text(json.dumps(notebook), encoding="utf-8")
    nbgrader(tmp_path, "autograde", SOLVED.stem)
    nbgrader(tmp_path, "export")
    scores = {row["student_id"]: float(row["score"]) for row in read_csv(tmp_path / "grades.csv")}
    assert scores == {"blank": 0, "full": 10, "partly": 8}
