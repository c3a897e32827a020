"""tests/browser/test_pages.py looks at the pages, and at those of the whole course."""

import re

import nbformat
import pytest

from spatialedu.course.export import rendering
from tests.course.handing_in import run


def write(path, *cells):
    made = [
        nbformat.v4.new_markdown_cell(c[3:]) if c.startswith("md ") else nbformat.v4.new_code_cell(c) for c in cells
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=made), path)


def test_formulas_and_links_survive_markdown():
    text = "$a_1 * b_2 < c*d$ costs `$5`, [here](1-a.ipynb#x) and [there](2-b.ipynb).\n\n$$\\{x\\}\\\\y$$"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])
    [html] = rendering.blocks(notebook, "lectures", {"lectures/1-a.html"})
    assert re.findall('class="math[^>]*>(.*?)</span>', html) == ["a_1 * b_2 &lt; c*d", "\\{x\\}\\\\y"]
    assert '<a href="1-a.html#x">here</a> and there.' in html


@pytest.mark.thorough
def test_a_failing_lecture_is_named_and_the_rest_is_written(tmp_path):
    write(tmp_path / "mine/lectures/1-good.ipynb", "md # 1 · Good", "print('<b>', open('../data/x').read())")
    write(tmp_path / "mine/lectures/2-bad.ipynb", "md # 2 · Bad", "1 / 0")
    write(tmp_path / "mine/lectures/3-dead.ipynb", "import os; os._exit(1)")
    (tmp_path / "mine/data").mkdir()
    (tmp_path / "mine/data/x").write_bytes(b"seven")
    (tmp_path / "site").mkdir()
    (tmp_path / "site/index.html").write_bytes(b"my home page")
    result = run("export", tmp_path / "site", "--course", tmp_path / "mine")
    assert result.exit_code == 1
    for words in (
        "2-bad.html has no outputs. A cell raised ZeroDivisionError",
        "3-dead.html has no",
        "index.html was changed",
    ):
        assert words in result.output
    assert "&lt;b&gt; seven" in (tmp_path / "site/lectures/1-good.html").read_text(encoding="utf-8")
    assert (tmp_path / "site/index.html").read_bytes() == b"my home page"
