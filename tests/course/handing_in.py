"""Submissions for the tests of grading, and the command that grades them."""

import csv
import json

import psutil
from click.testing import CliRunner

from spatialedu import cli
from spatialedu.course import library
from spatialedu.course.material import Course

SOLVED = library.solutions_of("0")


def run(*arguments):
    return CliRunner().invoke(cli.main, list(map(str, arguments)), catch_exceptions=False)


def notebook_of(kind, number):
    return library.read(Course().notebook(kind, number))


def code_cell(code):
    return {"cell_type": "code", "source": code}


def submission(path, replace=None, extra=()):
    """The solutions of sheet 0, with some answers replaced and cells added."""
    notebook = library.read(SOLVED)
    for cell in notebook["cells"]:
        for task, code in (replace or {}).items():
            if cell["cell_type"] == "code" and f"task:{task}" in library.tags_of(cell):
                cell["source"] = code
    notebook["cells"] += [code_cell(code) for code in extra]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(notebook), encoding="utf-8")
    return path


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def grade(tmp_path, *arguments):
    return run("grade", *arguments, "--csv", tmp_path / "marks.csv"), read_csv(tmp_path / "marks.csv")


def statuses(rows):
    return [row["status"] for row in rows]


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
