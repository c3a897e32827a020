"""Magics, shell lines, tidying up and files beside the notebook. One run marks many cases, each a task of its own."""

import pytest

from spatialedu.course.grading.marking import Paper
from spatialedu.course.grading.ordering import Cell
from tests.course.marking_directly import course_with, doubling_paper, mark

RIGHT = "def NAME(x):\n    return 2 * x"
MISSING = "import no_such_package"
# The cells of each case, in which NAME stands for the case's own answer.
RIGHT_CASES = {
    "time": [f"%%time\n{RIGHT}"],
    "time_and_import": [f"%%time\n{MISSING}\n{RIGHT}"],
    "time_and_unknown_magic": [f"%%time\n%no_such_magic\n{RIGHT}"],
    "time_below_a_comment": [f"# My answer\n%%time\n{RIGHT}"],
    "time_line": [f"{MISSING}\n%time NAME = lambda x: 2 * x"],
    "pip_and_import": [f"!pip --version\n{MISSING}\n{RIGHT}"],
    "matplotlib_and_import": [f"%matplotlib inline\n{MISSING}\n{RIGHT}"],
    "capture_and_import": [f"%%capture output\n{MISSING}\n{RIGHT}"],
    "capture_and_time": [f"%%capture\n%%time\n{MISSING}\n{RIGHT}"],
    "captured_output": ["%%capture two\nprint(2)", "NAME = lambda x: int(two.stdout) * x"],
    "profiled": [f"%%prun -s time\n{MISSING}\n{RIGHT}"],
    "missing_extension": [f"%load_ext no_such_extension\n%lprun -f len len([])\n{RIGHT}"],
    "missing_program": [f"!no_such_program\n%conda install x\n%run no_such_file.py\n{RIGHT}"],
    "failed_magic_above_a_correction": ["NAME = lambda x: x", f"%no_such_magic\n{RIGHT}"],
    "settings": [f"%config InlineBackend.figure_format = 'retina'\n%autosave 60\n%gui qt\nlen?\n{RIGHT}"],
    "shell_output": ["lines = !echo 2\nNAME = lambda x: int(lines[0]) * x"],
    "missing_file": [f"open('no_such_file.csv')\n{RIGHT}"],
    "timeit_cell": [f"%%timeit -n 1000 -r 50\n{RIGHT}"],
    "timeit_changes_nothing": ["factor = 2\nNAME = lambda x: factor * x", "%%timeit\nfactor = 3\nNAME = None"],
    "timeit_hides_no_builtin": ["%%timeit n = 3\nmax = n", "NAME = lambda x: max(2 * x, 0)"],
    "timeit_runs_once": ["calls = [0]\n%timeit -qn5 -r 3 -o calls.append(0)\nNAME = lambda x: len(calls) * x"],
    "deleted": [RIGHT, "del NAME"],
    "deleted_in_its_cell": [f"{RIGHT}\n%xdel NAME"],
    "deleted_helper": [
        "import math as m\ndef twice(x): return m.prod([2, x])\nNAME = lambda x: twice(x)",
        "del m, twice",
    ],
    "deleted_to_uncover_a_builtin": ["sum = 0\nNAME = lambda x: sum([x, x])", "del sum"],
    "above_a_reset": ["import operator\nNAME = lambda x: operator.add(x, x)", "%reset -f"],
    "below_a_reset": ["import functools", "%reset -sf", "NAME = functools.partial(int.__mul__, 2)"],
    "reset_uncovers_a_builtin": ["abs = 0", "%reset -f\nif __name__ == '__main__': NAME = lambda x: abs(2 * x)"],
    "written_module": [f"%%writefile written.py\n{RIGHT}", "from written import NAME"],
    "module_written_further_down": ["from later import NAME", f"%%writefile later.py\n{RIGHT}"],
    "written_script": [f"%%writefile script.py\n{RIGHT}", "%run script.py"],
    "companion": ["from helper import double as NAME"],
    "companion_package": ["from tools.numbers import double as NAME"],
    "companion_imported_late": ["def NAME(x):\n    import late\n    return late.double(x)"],
    "companion_with_data": ["NAME = lambda x, n=len(open('pair.txt').read()): n * x"],
    "moved": [
        "%cd no_such_folder\n%cd tools",
        "NAME = lambda x: len(open('inner.txt').read()) * x",
        "%cd ..\n%cd tools",
    ],
}
UNMARKED_CASES = {
    "wrong_under_time": (["%%time\nNAME = lambda x: 3 * x"], "wrong"),
    "own_error_under_time": ([f"%%time\n1 / 0\n{RIGHT}"], "error"),
    "own_error_under_capture": ([f"%%capture\n1 / 0\n{RIGHT}"], "error"),
    "needs_the_package": ([f"%%time\n{MISSING}\nNAME = lambda x: no_such_package.double(x)"], "error"),
    "wrong_after_a_reset": ([RIGHT, "%reset -f", "NAME = lambda x: x"], "wrong"),
    "only_written_to_a_file": ([f"%%writefile unused.py\n{MISSING}\n{RIGHT}"], "not attempted"),
}
DOUBLE = b"def double(x):\n    return 2 * x\n"
COMPANIONS = {
    "helper.py": DOUBLE,
    "late.py": DOUBLE,
    "tools/numbers.py": DOUBLE,
    "pair.txt": b"ab",
    "tools/inner.txt": b"ab",
}


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    cases = {name: cells for name, (cells, _) in UNMARKED_CASES.items()} | RIGHT_CASES
    codes = [cell.replace("NAME", name) for name, cells in cases.items() for cell in cells]
    paper = doubling_paper(tmp_path_factory.mktemp("course"), cases)
    marked = mark([*codes, "%reset -f", "globals().clear()"], paper, COMPANIONS)
    return {row.task: row for row in marked.rows}


@pytest.mark.parametrize("case", RIGHT_CASES)
def test_a_right_answer_keeps_its_mark(rows, case):
    assert rows[case].status == "right", rows[case].message


@pytest.mark.parametrize("case", UNMARKED_CASES)
def test_a_magic_earns_nothing(rows, case):
    assert rows[case].status == UNMARKED_CASES[case][1], rows[case].message


def test_an_error_that_a_magic_hides_is_named(rows):
    assert "ZeroDivisionError" in rows["own_error_under_capture"].message


@pytest.mark.parametrize(
    "code", ["%%bash\nls\npwd", "%%writefile a.py\na = 1\nb = 2", "a = (\nb = 2", "a\n  b\n c", "a\0"]
)
def test_a_cell_that_is_no_python_stays_whole(code):
    assert len(Cell(code).statements()) == 1


CHECKS = """from pathlib import Path
from spatialedu.course import TaskList, require
TASKS = TaskList()

@TASKS.add("data", "total", 1)
def _(total, rng):
    require(total == int(Path("../data/total.txt").read_text()), "It differs from the data.")

@TASKS.add("modules", "colour", 1)
def _(colour, rng):
    import colorsys, tqdm
    require(colour == colorsys.rgb_to_hsv(1, 0, 0) and tqdm.tqdm, "It is not red.")

@TASKS.add("unanswered", "nothing", 1)
def _(nothing, rng):
    pass
"""


def test_a_companion_replaces_no_check_data_or_module(tmp_path):
    course = course_with(tmp_path / "course", {"A": CHECKS})
    (course.folder / "data").mkdir()
    (course.folder / "data" / "total.txt").write_bytes(b"7")
    modules = "numpy", "random", "sitecustomize", "usercustomize", "colorsys", "tqdm", "spatialedu/__init__"
    outside = tmp_path / "outside.txt"
    others = "../checks/A.py", "checks/A.py", "a/../../checks/A.py", ".hidden", str(outside), "numpy.py/a", "\0"
    companions = dict.fromkeys([*(f"{name}.py" for name in modules), *others], b"print('replaced'); 1 / 0")
    companions |= dict.fromkeys(["../data/total.txt", "data/total.txt"], b"8")
    cells = [
        "import os, sys\nsys.path.insert(0, os.getcwd())\nimport colorsys, random",
        "assert os.path.exists('numpy.py') and not os.path.exists('.hidden')",
        "total = 7\ncolour = (0, 1, 1)",
        "%cd ..",
    ]
    marked = mark(cells, Paper.of(course, "A"), companions)
    assert [row.status for row in marked.rows] == ["right", "right", "not attempted"]
    assert not marked.failures
    assert "replaced" not in marked.printed
    assert not outside.exists()
