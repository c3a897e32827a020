"""Marking cells without the command, and kernels that a test can question."""

import json
import threading
import time
from contextlib import closing

import pytest

from spatialedu.course.grading import Limits, confinement
from spatialedu.course.grading.kernel import Kernel
from spatialedu.course.grading.marking import Marking, Paper
from spatialedu.course.grading.ordering import Cell
from spatialedu.course.grading.submissions import Submission
from spatialedu.course.material import Course
from tests.course.handing_in import has_ended

CAN_CONFINE = not confinement.obstacle()
needs_confinement = pytest.mark.skipif(not CAN_CONFINE, reason=confinement.obstacle())


def mark(codes, paper, companions=None, **options):
    cells = [Cell(code) for code in codes]
    submission = Submission("a.ipynb", sheet=paper.number, cells=cells, companions=companions or {})
    return Marking(submission, paper, Limits(), threading.Event(), CAN_CONFINE, **options).run()


def course_with(folder, checks):
    """An instructor's folder with these files of checks, by their sheets' numbers."""
    (folder / "solutions").mkdir(parents=True)
    (folder / "checks").mkdir()
    for number, code in checks.items():
        (folder / "checks" / f"{number}.py").write_text(code, encoding="utf-8")
    return Course.at(folder)


def doubling_paper(folder, names):
    """A sheet whose every task asks for a function that doubles a number."""
    checks = f"""from spatialedu.course import TaskList, call, require
TASKS = TaskList()
for name in {list(names)!r}:
    TASKS.add(name, name, 1)(lambda answer, rng: require(call(answer, dict(x=21)) == 42, "It does not double."))
"""
    return Paper.of(course_with(folder, {"A": checks}), "A")


def kernel_with(access, limits=None):
    return closing(Kernel(access, limits or Limits(), threading.Event()))


def ends(pid):
    """A process that was killed may take a moment to go."""
    deadline = time.monotonic() + 60
    while not has_ended(pid) and time.monotonic() < deadline:
        time.sleep(0.02)
    return has_ended(pid)


def error_of(kernel, code):
    return kernel.ask(60, code=code).get("error", "")


def value_of(kernel, expression):
    """It travels in an error's message, which is the only reply that a cell can give."""
    error = error_of(kernel, f"raise StopIteration(__import__('json').dumps({expression}))")
    kind, _, text = error.partition(": ")
    assert kind == "StopIteration", error
    return json.loads(text)
