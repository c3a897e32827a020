"""Submissions for the tests of grading, and the command that grades them."""

import csv
import io
import json
import zipfile
from html.parser import HTMLParser

import psutil
from click.testing import CliRunner

from spatialedu import cli
from spatialedu.course import library
from spatialedu.course.grading import Marked, Row, confinement
from spatialedu.course.grading.marking import Marking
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
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def trust_if_needed():
    return ["--trust"] if confinement.obstacle() else []


def grade(tmp_path, *arguments):
    result = run("grade", *arguments, "--csv", tmp_path / "marks.csv", *trust_if_needed())
    return result, read_csv(tmp_path / "marks.csv")


def statuses(rows):
    return [row["status"] for row in rows]


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def answers(who, sheet="0", points=1, code=""):
    """A small notebook that says whose it is, and what `without_kernels` is to give for it."""
    cells = [code_cell(f"by = {who!r}\n{code}"), code_cell(f"points = {points}")]
    return json.dumps({"cells": cells, "metadata": {"spatialedu": {"format": 1, "role": "exercises", "sheet": sheet}}})


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def hand_in(path, members):
    """Write files into a folder, or as a zip."""
    files = {path: zipped(members)} if path.suffix == ".zip" else {path / name: members[name] for name in members}
    for file, content in files.items():
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content if isinstance(content, bytes) else content.encode("utf-8"))
    return path


def without_kernels(monkeypatch):
    """Mark each notebook out of 8 by what it claims, or with 1, or 2 for the solutions. Lists the files marked."""
    names = []

    def mark(marking):
        one = marking._submission
        names.append(one.label.rpartition("/")[2])
        last = one.cells[-1].code
        points = int(last.removeprefix("points = ")) if last.startswith("points = ") else 1 + one.is_solutions
        row = Row(one.label, one.place.notebook, "t", points, 8, "right", "")
        return Marked(one.student, [row], {"t": one.cells[0].code}, is_solutions=one.is_solutions)

    monkeypatch.setattr(Marking, "run", mark)
    monkeypatch.setattr(confinement, "obstacle", lambda: "")
    return names


def totals(tmp_path):
    """Each student's cells after the name."""
    return {row.pop("student"): list(row.values()) for row in read_csv(tmp_path / "marks-totals.csv")}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags = set()
        self.text = ""
        self.links = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name == "href"]

    def handle_data(self, data):
        self.text += data
