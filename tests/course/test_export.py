"""tests/browser/test_pages.py looks at the pages, and at those of the whole course."""

import base64
import re
from urllib.parse import unquote

import nbformat
import pytest
from bs4 import BeautifulSoup

from spatialedu.course.export import export, rendering
from spatialedu.course.export.formulas import definitions_in
from tests.course.handing_in import run
from tests.course.instructing import SHEET, code, names_in, small_course, solutions, text, write


def exported(tmp_path, *cells, files=(), **options):
    """What the export of a lecture with these cells reports, and its page."""
    mine = write(tmp_path / "mine", {"lectures/1-a.ipynb": list(cells), **dict(files)})
    done = export(tmp_path / "site", mine, **options)
    return done, BeautifulSoup((tmp_path / "site/lectures/1-a.html").read_bytes(), "html.parser").main


def formulas_of(*sources):
    body = rendering.body_of(nbformat.v4.new_notebook(cells=list(map(text, sources))))
    return [" ".join(formula.text.split()) for formula in body.tree.select(".math")], body


def test_formulas_and_links_survive_markdown(tmp_path):
    source = "$a_1 * b_2 < c*d$ costs `$5`, [here](1-a.ipynb#x) and [there](2-b.ipynb).\n\n$$\\{x\\}\\\\y$$\n\n# x"
    done, page = exported(tmp_path, text(source), files={"lectures/2-b.ipynb": []}, only=["1"])
    assert re.findall('class="math[^>]*>(.*?)</span>', str(page)) == ["a_1 * b_2 &lt; c*d", "\\{x\\}\\\\y"]
    assert '<a href="1-a.html#x">here</a> and there.' in str(page)
    assert done.faults == []


def test_formulas_are_found_wherever_jupyterlab_finds_them():
    found, body = formulas_of(
        '<div class="alert" title="$no$">\n$a<b$ and $$c & d$$ <code>$no$</code> for \\$5\n</div>',
        "<table><tr><td>$5</td><td>$6</td><td>\\(e\\)</td></tr></table>",
        "| a | b |\n|---|---|\n| $P(A|B)$ | \\[1\\] |",
        "$i<j k$ and $m>0$ and $f\n- g$\n\n> $$h >\n> 0$$",
        "`$no$` \\\\(k\\\\)\n\n```python\n$no$\n```\n\n    $no$\n\n~~~\n$no$\n~~~",
        "It costs \\\\$5, or \\$6. <script>alert(1)</script>",
    )
    assert found == ["a<b", "c & d", "e", "P(A|B)", "i<j k", "m>0", "f - g", "h > 0", "k"]
    assert [element.text.strip() for element in body.tree.select("code, pre:not(:has(code))")] == ["$no$"] * 5
    assert "[1]" in body.tree.text
    assert "for $5" in body.tree.text
    assert body.tree.text.strip().endswith("It costs $5, or $6.")


@pytest.mark.parametrize(
    "definition",
    [
        r"\newcommand{\R}{\mathbb{R}}",
        r"\newcommand\E{\mathrm E}",
        r"\renewcommand*{\set}[2][{[}]{\{#1 : {#2}\}}",
        r"\def\pair#1,#2.{(#1, #2)}",
        r"\let\epsilon=\varepsilon",
        r"\DeclareMathOperator*{\argmax}{arg\,max}",
        r"\DeclarePairedDelimiter{\abs}{\lvert}{\rvert}",
        r"\newenvironment{pair}[1]{\left(#1}{\right)}",
        r"\newcommand{\outer}{\newcommand{\inner}{x}}",
        r"\definecolor{moss}{RGB}{10,90,40}",
    ],
)
def test_a_definition_is_cut_out_whole(definition):
    assert definitions_in(rf"a \\ \default {definition} {{b}} [c]") == definition


def test_a_reference_shows_the_number_of_its_equation():
    found, body = formulas_of(
        r"See \eqref{late}, $\ref{eq:b}$, $\eqref{é}$ and `\eqref{code}`.",
        r"$$a \tag{1}\label{é} % \label{comment}" + "\n$$",
        r"\begin{align} a \\ b \begin{cases} 1 \\ 2 \end{cases} \label{eq:b} \\ c \label{c} \tag{$*$} \end{align}",
        r"\begin{equation}\label{late} d \end{equation}",
    )
    assert [re.search(r"\\text\{(.*?)\}", tex)[1] for tex in found[:3]] == ["(3)", "2", "(1)"]
    assert found[3:] == [
        r"a \tag{1}",
        r"\begin{align} a \\ b \begin{cases} 1 \\ 2 \end{cases} \tag{2}\\ c \tag{$*$} \end{align}",
        r"\begin{equation} d \tag{3}\end{equation}",
    ]
    assert all(body.tree.find(id=re.search(r"#(.*?)\}", tex)[1]) for tex in found[:3])
    assert body.faults == []


def test_pictures_and_files_are_copied_and_found_from_the_page(tmp_path):
    names = "lectures/map.png", "lectures/figs/žlutý kůň.png", "data/50% off.csv", "data/a#b.png", "img/logo.svg"
    cell = text(
        "![](map.png) ![](<figs/žlutý kůň.png>) [table](../data/50%25%20off.csv)\n\n"
        '<img src="../data/a%23b.png"> <IMG SRC=../img/logo.svg>'
    )
    files = {name: name for name in (*names, "data/unlinked.csv", "lectures/private.txt")}
    done, page = exported(tmp_path, cell, files=files)
    urls = [element.get("src") or element["href"] for element in page.select("img, a")]
    assert [(tmp_path / "site/lectures" / unquote(url)).read_text(encoding="utf-8") for url in urls] == list(names)
    assert done.faults == []
    assert {name for name in names_in(tmp_path / "site") if not name.startswith("assets/")} == {
        *names,
        *("index.html", "lectures/1-a.html"),
    }
    assert sorted(exported(tmp_path, text("Nothing."))[0].changes.removed) == sorted(names)


def test_attachments_show_in_both_spellings(tmp_path):
    attached = {"my map.png": {"image/png": "AAAA"}, "b.svg": {"image/svg+xml": "<svg/>"}}
    cell = text('![](attachment:my%20map.png) <img src="attachment:b.svg" width=9>', attachments=attached)
    svg = base64.b64encode(b"<svg/>").decode()
    sources = [image["src"] for image in exported(tmp_path, cell)[1].select("img")]
    assert sources == ["data:image/png;base64,AAAA", f"data:image/svg+xml;base64,{svg}"]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("![](gone.png)", "gone.png does not exist"),
        ("[a](../data/gone.csv)", "../data/gone.csv does not exist"),
        ("[a](9.9-gone.ipynb)", "is no notebook of the course"),
        ("[a](../../outside.txt)", "lies outside the course folder"),
        ("[a](file:///tmp/a.txt)", "lies outside the course folder"),
        ("<a href='http://['>a</a>", "is no address"),
        ("[a](../solutions/key.txt)", "lies among the solutions"),
        ("[a](../checks/1.py)", "lies among the checks"),
        ("![](attachment:gone.png)", "is not attached"),
        ("![](https://example.org/a.png)", "needs the network"),
        ("# Úvod\n\n[a](#Úvod) [b](#Závěr) [c](https://example.org) [d](mailto:a@example.org)", "#Závěr leads to no"),
        ("[a](1-a.ipynb#gone)", "1-a.ipynb#gone leads to no heading"),
        (r"\eqref{gone}", r"\eqref{gone} refers to no \label"),
        (r"$$a \label{a}$$ $$b \label{a}$$", r"Two equations have \label{a}"),
        ("```mermaid\ngraph TD; A-->B\n```", "Mermaid diagram"),
    ],
)
def test_what_cannot_work_is_named(tmp_path, source, words):
    write(tmp_path, {"outside.txt": "private", "mine/solutions/key.txt": "private", "mine/checks/1.py": "private"})
    write(tmp_path / "mine", {"lectures/1-a.ipynb": [text(source)]})
    result = run("export", tmp_path / "site", "--course", tmp_path / "mine")
    [fault] = re.findall(r"  lectures/1-a.html: (.*)", result.output)
    assert (result.exit_code, words in fault) == (1, True)
    assert {name for name in names_in(tmp_path / "site") if not name.endswith((".html", ".js", ".css"))} == set()


def test_an_export_into_the_course_itself_never_removes_its_files(tmp_path):
    write(tmp_path, {"lectures/1-a.ipynb": [text("![](map.png)")], "lectures/map.png": "map"})
    export(tmp_path, tmp_path)
    write(tmp_path, {"lectures/1-a.ipynb": [text("No map.")]})
    export(tmp_path, tmp_path)
    assert (tmp_path / "lectures/map.png").exists()


def test_a_damaged_notebook_is_named(tmp_path):
    result = run("export", tmp_path / "site", "--course", write(tmp_path / "mine", {"lectures/1-a.ipynb": "<html>"}))
    assert (result.exit_code, "1-a.ipynb cannot be read. It is damaged" in result.output) == (1, True)


@pytest.mark.thorough
def test_an_own_sheet_runs_with_its_checks_and_gives_nothing_away(tmp_path):
    cells = [*solutions("![](plot.png)", "![](proof.png)"), code("print(6 * 7)"), code("double(1)")]
    files = {f"solutions/{SHEET}": cells, "solutions/plot.png": "plot", "solutions/proof.png": "proof"}
    done = export(tmp_path / "site", small_course(tmp_path / "mine", files))
    assert (done.failures, done.faults) == ({}, [])
    assert {name for name in names_in(tmp_path / "site") if name.endswith((".png", ".py"))} == {"exercises/plot.png"}
    page = (tmp_path / "site/exercises/1-ours.html").read_text(encoding="utf-8")
    assert ('<pre class="output">42</pre>' in page, "secret" in page) == (True, False)


@pytest.mark.thorough
def test_a_failing_lecture_is_named_and_the_rest_is_written(tmp_path):
    good = [text("# 1 · Good"), code("print('<b>', open('../data/x').read())"), code("{}['k']", "raises-exception")]
    files = {
        "lectures/1-good.ipynb": [*good, code("import ipywidgets\nipywidgets.IntSlider()")],
        "lectures/2-bad.ipynb": [text("# 2 · Bad"), code("1 / 0")],
        "lectures/3-dead.ipynb": [code("import os; os._exit(1)")],
        "data/x": "seven",
    }
    write(tmp_path / "site", {"index.html": "my home page"})
    result = run("export", tmp_path / "site", "--course", write(tmp_path / "mine", files))
    assert result.exit_code == 1
    for words in (
        "2-bad.html has no outputs. A cell raised ZeroDivisionError",
        "3-dead.html has no",
        "index.html was changed",
        'ipywidgets.IntSlider()" has an output that shows in JupyterLab only',
    ):
        assert words in result.output
    page = (tmp_path / "site/lectures/1-good.html").read_text(encoding="utf-8")
    assert "&lt;b&gt; seven" in page
    assert "KeyError: 'k'" in page
    assert (tmp_path / "site/index.html").read_bytes() == b"my home page"
