"""The form of the notebooks. nbval runs them."""

import re
import subprocess
import sys

import nbformat
import pytest

from spatialedu import course
from spatialedu.course import building, library
from spatialedu.course.checks import SHEETS
from tests.helpers import ROOT

KINDS = {"lectures": "lecture", "exercises": "exercises", "solutions": "solutions"}
ALL = [path for kind in KINDS for path in library.notebooks(kind)]


def name(path):
    return f"{path.parent.name}/{library.number_of(path)}"


def test_every_section_has_a_lecture_a_sheet_and_solutions():
    for kind in KINDS:
        assert [path.name for path in library.notebooks(kind)] == [path.name for path in library.notebooks("lectures")]
    assert [library.number_of(path) for path in library.notebooks("lectures")] == list(SHEETS)


@pytest.mark.parametrize("path", ALL, ids=name)
def test_a_notebook_is_valid_stamped_and_without_outputs(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    stamp = {"format": library.NOTEBOOK_FORMAT, "role": KINDS[path.parent.name], "sheet": library.number_of(path)}
    assert notebook.metadata.spatialedu == stamp
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    links = [link for cell in notebook.cells for link in re.findall(r"\]\(([^)]+\.ipynb)\)", cell.source)]
    assert links
    assert all((path.parent / link).is_file() for link in links)
    code = [line for cell in notebook.cells if cell.cell_type == "code" for line in cell.source.splitlines()]
    # A 1280-pixel window shows about this much of a line.
    assert [line for line in code if len(line.removesuffix("  ### SOLUTION")) > 100] == []
    if path.parent.name == "lectures":
        assert all("slideshow" in cell.metadata for cell in notebook.cells)


@pytest.mark.parametrize("path", library.notebooks("solutions"), ids=name)
def test_exercises_are_up_to_date(path):
    committed = (library.ROOT / "exercises" / path.name).read_text(encoding="utf-8")
    assert committed == building.exercise_from(library.read(path)), "Run python scripts/build_exercises.py"
    assert "solution" not in {tag for cell in nbformat.reads(committed, 4).cells for tag in library.tags_of(cell)}


@pytest.mark.parametrize("path", library.notebooks("exercises"), ids=name)
def test_a_sheet_states_and_checks_each_task_with_its_points(path):
    text = "\n".join(map(library.source_of, library.read(path)["cells"]))
    tasks = course.sheet(library.number_of(path)).tasks.values()
    assert re.findall(r"^`([\w-]+)` · (\d) points?$", text, re.MULTILINE) == [(t.id, str(t.points)) for t in tasks]
    assert re.findall(r'^sheet.check\("(.*)"\)$', text, re.MULTILINE) == [task.id for task in tasks]
    assert len(tasks) >= 4


def test_an_unmatched_marker_is_refused():
    with pytest.raises(ValueError, match="unmatched"):
        building.blank_answers("def f():\n    ### BEGIN SOLUTION\n    return 1")


@pytest.mark.thorough
def test_nbval_fails_on_an_error_an_unknown_magic_and_a_warning(tmp_path):
    sources = "x = 1", "assert 1 == 2", "%no_such_magic", "import warnings; warnings.warn('careful')"
    (tmp_path / "lectures").mkdir()
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "lectures/probe.ipynb")
    (tmp_path / "conftest.py").write_bytes((ROOT / "conftest.py").read_bytes())
    command = [sys.executable, "-m", "pytest", "-v", "--nbval-lax", "--nbval-current-env", "lectures"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert re.findall(r"::Cell \d (PASSED|FAILED)", done.stdout) == ["PASSED", "FAILED", "FAILED", "FAILED"]
    assert done.returncode == 1
