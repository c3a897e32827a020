"""Updates of a folder that the first release laid out.

In first_release.zip, ``release`` holds section 0 of that release. ``worked`` is a folder that it made, cut to that
section. The sheet was answered and the lecture annotated in JupyterLab, which also saved them.
"""

import json
import random
import shutil
import zipfile
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from spatialedu import course
from spatialedu.course import building, copying, lay_out, library
from spatialedu.course.updating import editions, unsaved
from tests.course.handing_in import grade, read_csv, run
from tests.course.test_folder import contents

SHEET = "exercises/0-start-here.ipynb"
LECTURE = "lectures/0-start-here.ipynb"
SOLUTIONS = "solutions/0-start-here.ipynb"
ANSWERS = ["kinds = [", "math.prod", "def degrees", "np.add.at", "return 1 / n", "import math", "count the rows first"]
RIGHT = {"kinds-of-data", "grid-pairs", "neighbour-mean"}


@pytest.fixture
def release(tmp_path, monkeypatch):
    with zipfile.ZipFile(Path(__file__).with_name("first_release.zip")) as archive:
        archive.extractall(tmp_path)
    monkeypatch.setattr(library, "ROOT", tmp_path / "release")
    return library.ROOT


@pytest.fixture
def home(release):
    return release.with_name("worked")


def edit(path, change):
    """Change the list of a notebook's cells, and save it as JupyterLab does."""
    notebook = library.read(path)
    for cell in notebook["cells"]:
        cell["source"] = library.source_of(cell)
    change(notebook["cells"])
    for cell in notebook["cells"]:
        cell["source"] = cell["source"].splitlines(keepends=True)
    path.write_text(building.text_of(notebook), encoding="utf-8")


def at(cells, words):
    return next(k for k, cell in enumerate(cells) if words in library.source_of(cell))


def reword(path, old, new):
    def change(cells):
        cell = cells[at(cells, old)]
        cell["source"] = cell["source"].replace(old, new)

    edit(path, change)


def texts(path):
    return [library.source_of(cell) for cell in library.read(path)["cells"]]


def text(path):
    return "\n".join(texts(path))


def add_task(cells):
    cells[-2:-2] = [
        new_markdown_cell("## 6. A torus\n\n`torus` · 1 point", id="torus-statement"),
        new_code_cell("torus = ...", metadata={"tags": ["task:torus"]}, id="torus-stub"),
    ]


def later_release(release):
    """All that a release may do to a sheet, at once."""

    def rearrange(cells):
        add_task(cells)
        for task in "grid-pairs", "kinds-of-data":
            cells.insert(at(cells, f'check("{task}")'), new_markdown_cell("*Your reasoning.*", id=f"why-{task}"))
        first = at(cells, "## 2.")
        second = at(cells, "## 3.")
        third = at(cells, "## 4.")
        cells[first:third] = cells[second:third] + cells[first:second]

    edit(release / SHEET, rearrange)
    reword(release / SHEET, "import numpy as np\n\n", "")
    reword(release / SHEET, "share a side", "share a whole side")
    reword(release / SHEET, "in 80 boreholes", "in 90 boreholes")
    reword(release / SHEET, "n ≥ 1 plots in a row.", "n ≥ 1 plots, with |rho| ≤ 1/2.")
    reword(release / SHEET, "odd_county = ...", "odd_county = ...  # a name")


def solved_by_running(path):
    """The tasks that are right after Run All, with only the cell that draws and those that check left out."""
    namespace = {}
    for code in library.code_of(library.read(path)):
        if "se.plot" not in code and not building.is_feedback(code):
            exec(code, namespace)
    return {outcome.task for outcome in course.sheet("0").score(namespace).outcomes if outcome}


def assert_merged(path, release):
    merged = text(path)
    assert [words for words in ANSWERS if merged.count(words) < 1] == []
    for cell in library.read(release / SHEET)["cells"]:
        if not library.tags_of(cell):
            assert library.source_of(cell) in merged
    assert "torus = ..." in texts(path)
    assert solved_by_running(path) == RIGHT
    notebook = library.read(path)
    assert len({cell["id"] for cell in notebook["cells"]}) == len(notebook["cells"])
    nbformat.validate(notebook)


def assert_settled(home):
    before = contents(home)
    changes = lay_out(home)
    assert changes == copying.Changes(kept=changes.kept)
    assert contents(home) == before


def test_an_answered_sheet_gets_a_later_release_and_keeps_every_answer(release, home):
    old = (home / SHEET).read_bytes()
    later_release(release)
    output = run("init", home).output
    assert_merged(home / SHEET, release)

    merged = texts(home / SHEET)
    assert [line[:5] for line in merged if line.startswith("## ")] == [f"## {k}." for k in "132456"] + ["## Yo"]
    assert "80 boreholes" not in text(home / SHEET)
    assert merged[at(library.read(home / SHEET)["cells"], "whole side") + 1] == "My note: count the rows first (řádky)."
    assert "# Your working:\n\nodd_county = ...  # a name" in merged
    assert "|rho| ≤ 1/2" in merged[merged.index("def variance_of_mean(n, rho):\n    return 1 / n") - 1]
    assert "✓ Right: kinds-of-data" in (home / SHEET).read_text(encoding="utf-8")

    [copy] = home.glob(f".spatialedu/earlier/*/{SHEET}")
    assert copy.read_bytes() == old
    assert f"{SHEET} is updated, and your work in it is kept" in output
    assert str(copy) in output
    assert "New tasks: `torus`." in merged[1]
    assert copy.relative_to(home).as_posix() in merged[1]
    [section] = course.progress(home).sections
    assert (section.exercises, section.points) == (home / SHEET, 4)
    assert_settled(home)


@pytest.mark.thorough
@pytest.mark.parametrize("name", [SHEET, "exercises/my answers.ipynb"])
def test_the_grader_finds_one_student_and_the_same_marks_after_an_update(release, home, tmp_path, name):
    (home / SHEET).rename(home / name)
    edit(release / SHEET, lambda cells: cells.insert(2, new_markdown_cell("A new remark.")))
    assert lay_out(home).merged == [name]
    _, rows = grade(tmp_path, home, "--trust")
    assert len(read_csv(tmp_path / "marks-totals.csv")) == 1
    assert not any("earlier" in row["submission"] for row in rows)
    assert {row["task"] for row in rows if row["status"] == "right"} == RIGHT


def test_without_a_newer_version_nothing_of_the_student_s_is_touched(home):
    edit(home / SHEET, lambda cells: cells.pop(at(cells, "## 1.")))
    before = contents(home)
    lay_out(home)
    assert [contents(home)[name] for name in (SHEET, LECTURE)] == [before[SHEET], before[LECTURE]]


def drop(*keys):
    def change(cells):
        for cell in cells:
            for key in keys:
                del cell[key]

    return change


def renumber(cells):
    for k, cell in enumerate(cells):
        cell["id"] = f"cell-{k}"


def delete_ours(cells):
    for words in "## 1.", 'check("grid-pairs")', "def grid_pairs", "## 3.", "## Your score":
        cells.pop(at(cells, words))


def duplicate(cells):
    for words in "kinds = [", 'check("grid-pairs")', "## 4.":
        cells.insert(at(cells, words) + 1, cells[at(cells, words)] | {"id": f"copy-{at(cells, words)}"})
    cells.append(dict(cells[at(cells, "return 1 / n")]))


def answer_in_the_check(cells):
    answer = cells.pop(at(cells, "kinds = ["))
    cells[at(cells, 'check("kinds-of-data")')]["source"] = answer["source"] + '\nsheet.check("kinds-of-data")'


def answer_under_another_task(cells):
    answer = cells.pop(at(cells, "math.prod"))
    cells.insert(at(cells, 'check("neighbour-mean")'), answer)


@pytest.mark.parametrize(
    "habit",
    [
        drop("id"),
        drop("id", "metadata"),
        renumber,
        delete_ours,
        duplicate,
        answer_in_the_check,
        answer_under_another_task,
    ],
)
def test_whatever_a_student_or_their_editor_did_to_the_sheet(release, home, habit):
    edit(home / SHEET, habit)
    later_release(release)
    assert lay_out(home).merged == [SHEET]
    assert_merged(home / SHEET, release)
    assert_settled(home)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_sheet_saved_on_windows_without_metadata(release, home, encoding):
    notebook = library.read(home / SHEET) | {"metadata": {}}
    for cell in notebook["cells"]:
        cell["source"] = library.source_of(cell).replace("\n", "\r\n")
    (home / SHEET).write_text(json.dumps(notebook, indent=2), encoding=encoding, newline="\r\n")
    later_release(release)
    lay_out(home)
    assert "80 boreholes" not in text(home / SHEET)
    assert solved_by_running(home / SHEET) == RIGHT
    assert library.read(home / SHEET)["metadata"]["spatialedu"]["sheet"] == "0"


def test_a_release_may_deal_out_its_ids_anew(release, home):
    ids = [cell["id"] for cell in library.read(release / SHEET)["cells"]]
    later_release(release)
    edit(release / SHEET, lambda cells: [cell.update(id=id) for cell, id in zip(cells[3:], ids, strict=False)])
    edit(release / SHEET, lambda cells: [cell.update(id=f"first-{k}") for k, cell in enumerate(cells[:3])])
    lay_out(home)
    assert_merged(home / SHEET, release)
    cells = library.read(home / SHEET)["cells"]
    assert library.tags_of(cells[at(cells, "return 1 / n")]) == ["task:variance-of-a-mean"]


def test_an_answer_keeps_the_names_that_a_release_takes_away(release, home):
    reword(home / SHEET, "import math\n", "")
    reword(
        home / SHEET,
        "def grid_pairs(rows, columns):\n    return 2",
        "import math\ndef grid_pairs(rows, columns):\n    return 2",
    )
    reword(home / SHEET, "def degrees", "one = math.prod([1])\ndef degrees")
    later_release(release)
    lay_out(home)
    assert_merged(home / SHEET, release)
    assert text(home / SHEET).count("se.course.sheet(") == 1


def test_the_answer_to_a_withdrawn_task_stays(release, home):
    edit(release / SHEET, lambda cells: cells.__delitem__(slice(at(cells, "## 4."), at(cells, "## 5."))))
    lay_out(home)
    assert "return 1 / n" in text(home / SHEET)
    assert "variance-of-a-mean" not in text(home / SHEET)
    assert_settled(home)


def test_written_answers_stay_with_their_tasks_through_a_second_release(release, home):
    later_release(release)
    lay_out(home)

    def answer(cells):
        for task in "grid-pairs", "kinds-of-data":
            cells[at(cells, f'check("{task}")') - 1]["source"] = f"Because of {task}."

    def move_the_first_task_down(cells):
        first = slice(at(cells, "## 1."), at(cells, "## 3."))
        cells += cells[first]
        del cells[first]
        renumber(cells)

    edit(home / SHEET, answer)
    edit(release / SHEET, move_the_first_task_down)
    lay_out(home)
    merged = texts(home / SHEET)
    for task in "grid-pairs", "kinds-of-data":
        assert merged[merged.index(f'sheet.check("{task}")') - 1] == f"Because of {task}."
    assert "*Your reasoning.*" not in merged
    assert text(home / SHEET).count("has been updated") == 1
    assert len(list(home.glob(f".spatialedu/earlier/*/{SHEET}"))) == 2


def test_a_rewritten_lecture_arrives_whole_with_the_student_s_notes(release, home):
    def experiment(cells):
        cells[at(cells, "import spatialedu")]["source"] += "\nmy_setting = 3"
        cells.insert(-2, new_markdown_cell("A late note."))
        cells[0]["source"] = cells[0]["source"].replace("\n", "\nA note in the middle.\n", 1)

    edit(home / LECTURE, experiment)
    rewritten = [new_markdown_cell("# 0 · Anew"), new_code_cell("x = 1"), new_markdown_cell("The end.")]
    edit(release / LECTURE, lambda cells: cells.__setitem__(slice(None), rewritten))
    assert lay_out(home).merged == [LECTURE]
    merged = texts(home / LECTURE)
    assert len(merged) == 9  # three new cells, four of the student's, the notice and a heading
    assert merged[-3:] == ["The end.", "## Your notes on passages that have been rewritten", "A late note."]
    assert merged[0] == "# 0 · Anew"
    assert "Ask about this in class." in merged
    assert "A note in the middle." in text(home / LECTURE)
    assert "my_setting = 3" in text(home / LECTURE)
    assert library.code_of(library.read(home / LECTURE)) == ["x = 1"]
    assert_settled(home)


def test_a_sheet_that_was_only_opened_counts_as_unchanged(release, home):
    """JupyterLab saves a notebook as soon as its kernel has started. That must not keep an instructor from building."""
    opened = library.read(release / SHEET) | {"metadata": library.read(home / SHEET)["metadata"]}
    (home / SHEET).write_text(building.text_of(opened), encoding="utf-8")
    assert (home / SHEET).read_bytes() != (release / SHEET).read_bytes()
    assert SHEET not in lay_out(home, solutions=True).kept
    reword(home / SOLUTIONS, "80 boreholes", "70 wells")
    assert course.build(home).updated == [SHEET]


def test_a_lecture_that_was_only_run_is_replaced(release, home):
    edit(home / LECTURE, lambda cells: cells[at(cells, "Ask about this")].update(source=""))
    reword(release / LECTURE, "# ", "# Newer: ")
    changes = lay_out(home)
    assert LECTURE in changes.updated
    assert LECTURE in changes.earlier
    assert (home / LECTURE).read_bytes() == (release / LECTURE).read_bytes()


@pytest.mark.parametrize("name", ["my answers.ipynb", "0-start-here-old.ipynb"])
def test_a_renamed_sheet_is_updated_and_leads_the_progress(release, home, name):
    mine = (home / SHEET).rename(home / "exercises" / name)
    assert course.progress(home).sections[0].exercises == mine
    scratch = [new_code_cell('sheet = se.course.sheet("0")'), new_code_cell('sheet.check("grid-pairs")')]
    scratch += [new_code_cell(f"x = {k}") for k in range(20)]
    nbformat.write(nbformat.v4.new_notebook(cells=scratch), home / "exercises/Untitled.ipynb")
    lay_out(home)
    later_release(release)
    assert lay_out(home).merged == [f"exercises/{name}"]
    assert_merged(mine, release)
    assert course.progress(home).sections[0].exercises == mine
    assert_settled(home)


@pytest.mark.parametrize(
    "damage",
    [
        b"",
        b'{"cells": [{"cell_type": "code", "sou',
        b"[]",
        b'{"nbformat": 4, "cells": [{"cell_type": null, "source": ""}]}',
    ],
)
def test_a_damaged_sheet_is_left_as_it_is_and_merged_once_it_is_mended(release, home, damage):
    whole = (home / SHEET).read_bytes()
    (home / SHEET).write_bytes(damage)
    later_release(release)
    assert f"newer {SHEET}. Yours stays as it is, since it is damaged" in run("init", home).output
    assert (home / SHEET).read_bytes() == damage
    assert course.progress(home).points == 4
    (home / SHEET).write_bytes(whole)
    lay_out(home)
    assert_merged(home / SHEET, release)


def test_a_folder_without_its_hidden_records_is_merged_too(release, home):
    shutil.rmtree(home / ".spatialedu")
    later_release(release)
    lay_out(home)
    assert_merged(home / SHEET, release)


def test_an_open_editor_that_saves_over_the_update_only_puts_it_off(release, home):
    old = (home / SHEET).read_bytes()
    edit(release / SHEET, add_task)
    lay_out(home)
    (home / SHEET).write_bytes(old.replace(b"return 1 / n", b"return 1 / n  # later"))
    assert lay_out(home).merged == [SHEET]
    assert_merged(home / SHEET, release)
    assert "# later" in text(home / SHEET)


def test_a_save_during_the_update_is_not_overwritten(release, home, monkeypatch):
    later_release(release)
    copymode = shutil.copymode

    def save(source, target):
        if source == home / SHEET and target.suffix == ".tmp":
            reword(home / SHEET, "return 1 / n", "return 1 / n  # later")
        copymode(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(shutil, "copymode", save)
        assert lay_out(home).outdated == [SHEET]
    lay_out(home)
    assert "# later" in text(home / SHEET)
    assert_merged(home / SHEET, release)


def test_an_update_that_stops_at_any_write_ends_the_same_when_it_is_run_again(release, home, tmp_path, monkeypatch):
    later_release(release)
    shutil.copytree(home, tmp_path / "unbroken")
    replace = Path.replace
    writes = []
    monkeypatch.setattr(Path, "replace", lambda draft, target: writes.append(target) or replace(draft, target))
    lay_out(tmp_path / "unbroken")
    expected = texts(tmp_path / "unbroken" / SHEET)
    assert len(writes) > 5
    for last in range(len(writes)):
        folder = shutil.copytree(home, tmp_path / str(last))
        allowed = iter(range(last))

        def stop(draft, target, allowed=allowed):
            if next(allowed, None) is None:
                raise KeyboardInterrupt
            return replace(draft, target)

        monkeypatch.setattr(Path, "replace", stop)
        with pytest.raises(KeyboardInterrupt):
            lay_out(folder)
        monkeypatch.setattr(Path, "replace", replace)
        assert all(words in text(folder / SHEET) for words in ANSWERS)
        lay_out(folder)
        assert texts(folder / SHEET)[2:] == expected[2:]
        assert (home / SHEET).read_bytes() in [path.read_bytes() for path in folder.glob(f".*/earlier/*/{SHEET}")]


@pytest.mark.parametrize("changes_a_stub", [False, True])
def test_an_instructor_s_own_handout_of_the_first_release(release, home, changes_a_stub):
    """Its editions are in no record."""
    for folder in release, home:
        reword(folder / SHEET, "in 80 boreholes", "in our 70 wells")
    copying.add_to_record(home, editions.MANIFEST, {SHEET: copying.digest((release / SHEET).read_bytes())})
    copying.write_record(release / "handout.json")
    edit(release / SHEET, add_task)
    reword(release / SHEET, "70 wells", "75 wells")
    if changes_a_stub:
        reword(release / SHEET, "n ≥ 1 plots", "n plots")
    # A note in a statement could not be told from the instructor's words.
    reword(home / SHEET, "\n\nMy note: count the rows first (řádky).", "")
    reword(home / SHEET, "import math\n", "")
    reword(home / SHEET, "def degrees", "import math  # count the rows first\ndef degrees")
    assert lay_out(home, handout=release).merged == [SHEET]
    assert_merged(home / SHEET, release)
    assert ("70 wells" in text(home / SHEET)) == changes_a_stub


def test_an_instructor_s_own_version_and_edited_solutions_are_never_merged(release, home):
    lay_out(home, solutions=True)
    reword(home / SOLUTIONS, "80 boreholes", "70 wells")
    reword(release / SOLUTIONS, "share a side", "share a whole side")
    assert lay_out(home).outdated == [SOLUTIONS]
    course.build(home)
    reword(release / LECTURE, "# ", "# Newer: ")
    before = contents(home)
    assert sorted(lay_out(home).outdated) == [LECTURE, SOLUTIONS]
    assert [contents(home)[name] for name in (LECTURE, SOLUTIONS)] == [before[LECTURE], before[SOLUTIONS]]


@pytest.mark.parametrize("seed", range(25))
def test_random_work_and_random_releases_lose_no_word_of_either(release, home, seed):
    rng = random.Random(seed)
    written = []

    def meddle(who, cells):
        for _ in range(6):
            place = rng.randrange(1, len(cells))
            written.append(f"# {who} wrote {len(written)}.")
            action = rng.choice(["edit", "add", "move", "delete", "copy"])
            if action == "edit":
                cells[place]["source"] += f"\n{written[-1]}"
            elif action == "add":
                cells.insert(place, rng.choice([new_code_cell, new_markdown_cell])(written[-1]))
            elif action == "move":
                cells.insert(rng.randrange(1, len(cells)), cells.pop(place))
            elif action == "copy":
                cells.insert(place + 1, cells[place] | {"id": f"copy-{len(written)}"})
            else:
                del cells[place]

    for _ in range(2):
        edit(home / SHEET, lambda cells: meddle("student", cells))
        edit(release / SHEET, lambda cells: meddle("author", cells))
        mine = [words for words in ANSWERS + written if words in text(home / SHEET) and "author" not in words]
        fresh = [words for words in written[-6:] if words in text(release / SHEET)]
        lay_out(home)
        assert [words for words in mine + fresh if words not in text(home / SHEET)] == []
        nbformat.validate(library.read(home / SHEET))
        assert_settled(home)


def test_code_that_was_run_but_not_saved_is_put_back_even_during_an_update(release, home):
    cells = library.read(home / SHEET)["cells"]
    answer = cells[at(cells, "return 1 / n")]
    check = cells[at(cells, 'check("variance-of-a-mean")')]
    unsaved.note(home, SHEET, answer["id"], "def variance_of_mean(n, rho):\n    return 0")
    unsaved.note(home, SHEET, answer["id"], "def variance_of_mean(n, rho):\n    return total(n, rho) / n**2")
    unsaved.note(home, SHEET, "a-new-cell", "total = lambda n, rho: n + 2 * (n - 1) * rho")
    unsaved.note(home, SHEET, check["id"], library.source_of(check))
    old = (home / SHEET).read_bytes()
    later_release(release)
    changes = lay_out(home)
    assert changes.recovered == changes.merged == [SHEET]
    assert solved_by_running(home / SHEET) == RIGHT | {"variance-of-a-mean"}
    assert (home / changes.earlier[SHEET]).read_bytes() == old
    assert_settled(home)


def test_what_was_run_before_the_last_save_is_not_put_back(home):
    unsaved.note(home, SHEET, "a-new-cell", "second_thoughts = True")
    reword(home / SHEET, "return 1 / n", "return 2 / n")
    assert lay_out(home).recovered == []
    assert "second_thoughts" not in text(home / SHEET)
    assert list(unsaved.noted(home)) == []
