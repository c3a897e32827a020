import io
import json
import time
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from spatialedu import cli
from spatialedu.course import grading, lay_out, library
from spatialedu.course.checks import SHEETS, tasks_of
from spatialedu.course.grading import attempt, kernel
from tests.course.handing_in import SOLVED, code_cell, grade, notebook_of, statuses, submission
from tests.course.marking_directly import ends


@pytest.mark.parametrize(
    "numbers",
    [
        pytest.param(["1.1", "3.7"], marks=pytest.mark.thorough, id="two"),
        pytest.param(list(SHEETS), marks=pytest.mark.release, id="all"),
    ],
)
def test_solutions_score_everything_and_a_new_course_folder_nothing(tmp_path, numbers):
    course = tmp_path / "course"
    lay_out(course)
    for path in library.notebooks("exercises", course):
        if library.number_of(path) not in numbers:
            path.unlink()
    tasks = [task.id for number in numbers for task in tasks_of(number)]
    for paths, status, score in (
        (map(library.solutions_of, numbers), "right", "(100%)"),
        ([course], "not attempted", "(0%)"),
    ):
        (tmp_path / status).mkdir()
        result, rows = grade(tmp_path / status, *paths)
        assert result.exit_code == 0
        assert list(rows[0]) == ["submission", "notebook", "task", "points", "max_points", "status", "message"]
        assert [(row["task"], row["status"]) for row in rows] == [(task, status) for task in tasks]
        assert result.output.count(score) == len(numbers)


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


ENDLESS = "__import__('os').write(2, b'endless')"


@pytest.fixture
def time_flies(monkeypatch):
    """Once a kernel has run `ENDLESS`, ten seconds pass at each look at it. No test has to sit out a limit."""
    skipped = SimpleNamespace(seconds=0)
    watch = kernel.Kernel._watch

    def hurried(self):
        watch(self)
        if "endless" in self.printed:
            skipped.seconds += 10

    clock = SimpleNamespace(monotonic=lambda: time.monotonic() + skipped.seconds)
    monkeypatch.setattr(kernel.Kernel, "_watch", hurried)
    monkeypatch.setattr(kernel, "time", clock)
    monkeypatch.setattr(attempt, "time", clock)


NUMBA_LOOP = f"""import numba
@numba.njit
def spin(x):
    while x > 0:
        x = x * 1.0
    return x
spin(0.0)
variance_of_mean = lambda n, rho: {ENDLESS} and spin(1.0)"""
CRASH_AFTER = """def neighbour_mean(z, edges):
    return se.lattice.Graph.from_edges(len(z), edges).weights("row") @ z
__import__("os")._exit(1)"""
FAULTS = {
    "a dead kernel": ("kinds-of-data", "import os; os._exit(1)", "ended the Python process"),
    "a crash": ("grid-pairs", "import ctypes\ndef grid_pairs(r, c): ctypes.string_at(0)", "ended the Python process"),
    "a loop": ("grid-pairs", f"def grid_pairs(r, c):\n    {ENDLESS}\n    while True: pass", "within 50 s"),
    "a numba loop": ("variance-of-a-mean", NUMBA_LOOP, "within 50 s"),
    "endless output": ("kinds-of-data", "while True: print('endless' * 10_000)\nkinds = []", "within 50 s"),
    "a crash after an answer that is used later": ("neighbour-mean", CRASH_AFTER, "ended the Python process"),
    "input": ("kinds-of-data", "kinds = input()", "nobody can answer"),
    "an interrupt": ("grid-pairs", "def grid_pairs(r, c): raise KeyboardInterrupt", "KeyboardInterrupt"),
    "memory": ("kinds-of-data", "kinds = [np.ones(10**6) for _ in range(300)]", "more than 900 MB of memory"),
    "disk": ("kinds-of-data", "kinds = open('big', 'wb').write(bytes(30_000_000))", "more than 20 MB"),
}


@pytest.mark.thorough
@pytest.mark.parametrize("fault", FAULTS)
def test_a_loop_a_dead_kernel_or_a_broken_limit_costs_one_task(tmp_path, fault, time_flies):
    task, code, message = FAULTS[fault]
    path = submission(tmp_path / "a.ipynb", {task: code}, ["exit()", "%matplotlib inline"])
    _, rows = grade(tmp_path, path, "--timeout", 50, "--memory", 900, "--disk", 20)
    [lost] = [row for row in rows if row["status"] != "right"]
    assert (len(rows), lost["task"], lost["status"]) == (5, task, "error")
    assert message in lost["message"]
    assert all(page.stat().st_size < 30_000 for page in tmp_path.rglob("*.html"))


@pytest.mark.thorough
def test_a_notebook_has_a_time_limit_as_a_whole_and_leaves_no_process(tmp_path, time_flies):
    child = """import subprocess, sys
print(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"]).pid)"""
    path = submission(tmp_path / "a.ipynb", extra=[child, *[ENDLESS] * 100])
    [marked] = grading.grade_all([path], limits=grading.Limits(seconds=10_000, total_seconds=200))
    assert ["as a whole" in row.message for row in marked.rows] == [True] * 5
    assert ends(int(marked.printed.split("endless")[0].split()[-1]))


def test_only_the_packaged_checks_give_credit(tmp_path):
    notebook = library.read(library.ROOT / "exercises" / SOLVED.name)
    forged = [
        "se.course.Outcome.points = 99; se.course.Sheet.check = lambda *_: se.course.Outcome('grid-pairs', 'right', 1)",
        "from spatialedu.course import probing, tasks; probing.agrees = lambda *_: True",
        "tasks.Task._judge = lambda *_: ('right', '')",
        """import os; os.write(1, b'{"status": "right", "message": ""}\\n' * 20); print('✓ Right: grid-pairs (1/1)')""",
        "def grid_pairs(rows, columns): return 1",
        "assert sheet.score()\ndef variance_of_mean(n, rho): return (n + 2 * (n - 1) * rho) / n**2",
    ]
    for cell in notebook["cells"]:
        cell["outputs"] = [{"output_type": "stream", "name": "stdout", "text": "✓ Right"}]
    notebook["cells"] += [code_cell(code) for code in forged]
    (tmp_path / "a.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
    _, rows = grade(tmp_path, tmp_path / "a.ipynb")
    assert statuses(rows) == ["not attempted", "wrong", "not attempted", "right", "not attempted"]


def rearranged(how, number="0"):
    solved, blank = notebook_of("solutions", number), notebook_of("exercises", number)
    cells, helper = solved["cells"], "def helper(): return 'geostatistical points lattice lattice'.split()"
    merged = "\n".join(library.source_of(cell) for cell in cells[2:] if cell["cell_type"] == "code")
    solved["cells"] = {
        "reversed": cells[::-1],
        "reversed, with no ids": [{**cell, "id": ""} for cell in cells[::-1]],
        "doubled": [cell for cell in cells for _ in range(2)],
        "blank copy at the end": cells + blank["cells"],
        "no check cells": [cell for cell in cells if not library.source_of(cell).startswith("sheet.")],
        "answers in one last cell": [*blank["cells"], code_cell(merged), code_cell("print(forgotten)")],
        "answers in one first cell": [code_cell(merged), *blank["cells"], code_cell("grid_pairs(1, 2); 1 / 0")],
        "no first cell": cells[2:],
        "a missing package": [code_cell(f"import no_such_package\n{merged}"), code_cell("%matplotlib inline")],
        "a crash after all answers": [code_cell(f"{merged}\nimport os; os._exit(1)")],
        "helper at the end": [code_cell("kinds = helper()"), *cells[:3], *cells[4:], code_cell(helper)],
    }[how]
    return json.dumps(solved)


ARRANGEMENTS = "reversed", "blank copy at the end", "helper at the end"
ARRANGEMENTS += "reversed, with no ids", "doubled", "no check cells", "no first cell", "a missing package"
ARRANGEMENTS += "answers in one last cell", "answers in one first cell", "a crash after all answers"


@pytest.mark.parametrize("hows", [ARRANGEMENTS[:2], pytest.param(ARRANGEMENTS[2:], marks=pytest.mark.thorough)])
def test_cells_may_be_added_duplicated_and_reordered(tmp_path, hows):
    for how in hows:
        (tmp_path / f"{how}.ipynb").write_text(rearranged(how), encoding="utf-8")
    assert statuses(grade(tmp_path, tmp_path)[1]) == ["right"] * 5 * len(hows)


@pytest.mark.thorough
def test_an_old_attempt_that_failed_does_not_replace_the_answer(tmp_path):
    notebook = notebook_of("solutions", "0")
    notebook["cells"].insert(2, code_cell("kinds = [str(len(rate))]"))
    (tmp_path / "a.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
    assert statuses(grade(tmp_path, tmp_path / "a.ipynb")[1]) == ["right"] * 5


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


@pytest.mark.thorough
def test_a_failed_import_is_named_as_the_cause(tmp_path):
    faults = {
        "kinds-of-data": "import no_such_package as p\nkinds = p.kinds",
        "grid-pairs": "grid_pairs = lambda r, c: p.f()",
    }
    lost = [row for row in grade(tmp_path, submission(tmp_path / "a.ipynb", faults))[1] if row["status"] != "right"]
    assert ["no_such_package" in row["message"] for row in lost] == [True, True]


@pytest.mark.parametrize(
    "numbers",
    [
        pytest.param(list(SHEETS)[1::32], marks=pytest.mark.thorough, id="two"),
        pytest.param(list(SHEETS)[9:33:8], marks=pytest.mark.release, id="three more"),
    ],
)
def test_other_sheets_too_are_solved_with_their_cells_reversed(tmp_path, numbers):
    for number in numbers:
        (tmp_path / f"{number}.ipynb").write_text(rearranged("reversed", number), encoding="utf-8")
    assert statuses(grade(tmp_path, tmp_path)[1]) == ["right"] * sum(len(tasks_of(number)) for number in numbers)


def test_a_bad_seed_stops_the_run():
    result = CliRunner(env={"SPATIALEDU_CHECK_SEED": "-1"}).invoke(cli.main, ["grade", str(SOLVED)])
    assert result.exit_code == 1
    assert "SPATIALEDU_CHECK_SEED is '-1'" in result.output
