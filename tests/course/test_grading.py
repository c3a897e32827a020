import csv
import io
import json

import pytest
from click.testing import CliRunner

from spatialedu import cli
from spatialedu.course import grading, lay_out, library
from spatialedu.course.checks import SHEETS, tasks_of

SOLVED = library.solutions_of("0")


def submission(path, replace=None, extra=()):
    """The solutions of sheet 0, with some answers replaced and cells added."""
    notebook = library.read(SOLVED)
    for cell in notebook["cells"]:
        for task, code in (replace or {}).items():
            if cell["cell_type"] == "code" and f"task:{task}" in library.tags_of(cell):
                cell["source"] = code
    notebook["cells"] += [{"cell_type": "code", "source": code} for code in extra]
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(notebook), encoding="utf-8")
    return path


def grade(tmp_path, *arguments):
    result = CliRunner().invoke(cli.main, ["grade", *map(str, arguments), "--csv", str(tmp_path / "marks.csv")])
    with (tmp_path / "marks.csv").open(encoding="utf-8", newline="") as file:
        return result, list(csv.DictReader(file))


@pytest.mark.thorough
def test_solutions_score_everything_and_a_new_course_folder_nothing(tmp_path):
    lay_out(tmp_path / "course")
    tasks = [task.id for number in SHEETS for task in tasks_of(number)]
    for folder, status, score in (
        (library.ROOT / "solutions", "right", "(100%)"),
        (tmp_path / "course", "not attempted", "(0%)"),
    ):
        result, rows = grade(tmp_path, folder)
        assert result.exit_code == 0
        assert list(rows[0]) == ["submission", "notebook", "task", "points", "max_points", "status", "message"]
        assert [(row["task"], row["status"]) for row in rows] == [(task, status) for task in tasks]
        assert result.output.count(score) == len(SHEETS)


def test_each_fault_costs_its_own_task_only(tmp_path):
    faults = {
        "kinds-of-data": "kinds = ['lattice',",
        "grid-pairs": "def grid_pairs(r, c): return 2 * r * c",
        "variance-of-a-mean": "def variance_of_mean(n, rho): return input()",
    }
    path = submission(tmp_path / "renamed.ipynb", faults, ["1 / 0", "print('✓ Right: grid-pairs')", "sheet = None"])
    before = path.read_bytes()
    result, rows = grade(tmp_path, path)
    assert [row["status"] for row in rows] == ["error", "wrong", "right", "error", "right"]
    assert "SyntaxError" in rows[0]["message"]
    assert "4/8 (50%)" in result.output
    assert path.read_bytes() == before


@pytest.mark.thorough
def test_a_loop_or_a_dead_kernel_costs_one_task(tmp_path):
    faults = {
        "kinds-of-data": "import os; os._exit(1)\nkinds = []",
        "grid-pairs": "def grid_pairs(r, c):\n    while True: pass",
    }
    _, rows = grade(tmp_path, submission(tmp_path / "a.ipynb", faults, ["exit()"]), "--timeout", 15)
    assert [row["status"] for row in rows] == ["error", "error", "right", "right", "right"]
    assert "ended the Python process" in rows[0]["message"]
    assert "within 15 s" in rows[1]["message"]


def test_unreadable_files_get_a_row_and_the_rest_is_graded(tmp_path):
    text = SOLVED.read_text(encoding="utf-8")
    files = {
        "1-empty": (b"", "empty"),
        "2-cut": (text[:2000].encode(), "cut off"),
        "3-list": (b"[1, 2]", "not a Jupyter notebook"),
        "4-foreign": (b'{"cells": []}', "names no sheet"),
        "5-newer": (text.replace('"format": 1', '"format": 2').encode(), "newer"),
        "5-odd": (text.replace('"code"', '"Code"').encode(), "unknown type 'Code'"),
        "6-latin": ('{"cells": "é"}'.encode("cp1252"), "UTF-8"),
    }
    for name, (content, _) in files.items():
        (tmp_path / f"{name}.ipynb").write_bytes(content)
    (tmp_path / "7-windows.ipynb").write_bytes(json.dumps({**json.loads(text), "metadata": {}}).encode("utf-16"))
    submission(tmp_path / ".ipynb_checkpoints" / "old.ipynb")
    result, rows = grade(tmp_path, tmp_path)
    assert result.exit_code == 1
    for row, (_, message) in zip(rows, files.values(), strict=False):
        assert row["status"] == "unreadable"
        assert message in row["message"]
    assert [row["status"] for row in rows[len(files) :]] == ["right"] * 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.ipynb"], "does not exist"),
        (["."], "No exercise notebook"),
        ([str(library.notebooks("lectures")[0])], "This is a lecture"),
        ([".", "--csv", "answers.ipynb"], "would overwrite a notebook"),
        ([".", "--csv", "nowhere/marks.csv"], "does not exist"),
    ],
)
def test_mistakes_on_the_command_line_are_named(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(cli.main, ["grade", *arguments])
    assert result.exit_code
    assert message in result.output


def test_a_spreadsheet_will_not_run_a_students_text():
    file = io.StringIO()
    grading.write_csv([grading.Row("=1+1.ipynb", "0", "t", 0, 1, "error", "@sum")], file)
    assert file.getvalue().splitlines()[1] == "'=1+1.ipynb,0,t,0,1,error,'@sum"


def test_a_failed_import_is_named_as_the_cause(tmp_path):
    path = tmp_path / "a.ipynb"
    path.write_bytes(SOLVED.read_bytes().replace(b"import numpy", b"import no_such_package, numpy"))
    lost = [row for row in grade(tmp_path, path)[1] if row["status"] != "right"]
    assert lost
    assert all("no_such_package" in row["message"] for row in lost)


def test_a_bad_seed_stops_the_run():
    result = CliRunner(env={"SPATIALEDU_CHECK_SEED": "-1"}).invoke(cli.main, ["grade", str(SOLVED)])
    assert result.exit_code == 1
    assert "SPATIALEDU_CHECK_SEED is '-1'" in result.output


def test_an_interrupted_run_keeps_its_marks(tmp_path, monkeypatch):
    def interrupted(*_):
        yield [grading.Row("a.ipynb", "0", "t", 1, 1, "right", "")]
        raise KeyboardInterrupt

    monkeypatch.setattr(grading, "grade", interrupted)
    assert [row["submission"] for row in grade(tmp_path, SOLVED)[1]] == ["a.ipynb"]
