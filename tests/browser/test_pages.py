"""The exported course, opened from disk with no network."""

import base64
import re
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

from spatialedu.course import library
from spatialedu.course.export import export, running
from tests.browser.lab import Lab, expect
from tests.course.instructing import code, picture, text, write

PICTURES = """() => [...document.images].map((image) => ({
    width: image.naturalWidth, missing: atob(image.src.split(",")[1]).includes("No picture was stored"),
}))"""
PROSE = """() => {
    const copy = document.querySelector("main").cloneNode(true);
    for (const node of copy.querySelectorAll("pre, code, .math")) node.remove();
    return copy.textContent;
}"""
# MathJax draws each letter as a path that carries its code point.
LETTERS = """(node) => [...node.querySelectorAll("use[data-c]")]
    .map((use) => String.fromCodePoint(parseInt(use.dataset.c, 16))).join("").normalize("NFKC")"""
UNTYPESET = r".{0,30}(?:\$|\\[a-z]|\*\*).{0,30}"


@pytest.fixture
def page(browser):
    reader = Lab(browser, None)
    yield reader.page
    reader.context.close()
    assert reader.problems == []


def open_typeset(page, path):
    page.goto(path.as_uri())
    expect(page.locator("body")).to_have_attribute("data-typeset", "done")
    assert page.locator(".math > mjx-container").count() == page.locator(".math").count() > 0
    # An unknown command is no error to MathJax, but comes out in red.
    wrong = page.locator(".math:has([data-mjx-error], mjx-container [fill=red])")
    assert wrong.evaluate_all("nodes => nodes.map((node) => node.ariaLabel)") == [], path
    assert not re.findall(UNTYPESET, page.evaluate(PROSE)), path


def links_of(page):
    links = page.evaluate("[...document.links].map((link) => link.href.split('#')[0])")
    return {unquote(urlsplit(link).path) for link in links if link.startswith("file:")}


@pytest.mark.parametrize(
    "only", [pytest.param(["0"], marks=pytest.mark.thorough), pytest.param([], marks=pytest.mark.release)], ids=str
)
def test_every_exported_page_has_its_formulas_pictures_and_links(page, tmp_path, only):
    done = export(tmp_path, only=only, solutions=True)
    assert (done.failures, done.faults) == ({}, [])
    pages = sorted(tmp_path.glob("*/*.html"))
    assert len(pages) == 3 * len(only or library.notebooks("lectures"))
    page.goto((tmp_path / "index.html").as_uri())
    linked = links_of(page)
    for path in pages:
        open_typeset(page, path)
        linked |= links_of(page)
        sources = library.code_of(library.read(library.ROOT / path.parent.name / f"{path.stem}.ipynb"))
        pictures = page.evaluate(PICTURES)
        assert len(pictures) == sum(bool(re.search(r"se\.(plots?|widgets)\b", cell)) for cell in sources), path
        assert all(picture["width"] > 100 and not picture["missing"] for picture in pictures), path
        assert page.locator("figcaption").count() == sum("se.widgets" in cell for cell in sources), path
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
    assert linked == {unquote(urlsplit(path.as_uri()).path) for path in (tmp_path / "index.html", *pages)}


@pytest.mark.thorough
def test_all_formulas_and_links_of_the_course_work(page, tmp_path, monkeypatch):
    """No notebook is run, and each different formula is typeset once, on a page that holds them all."""
    monkeypatch.setattr(running, "run", lambda notebook, *_: running.Run(notebook, {}))
    assert export(tmp_path, solutions=True).faults == []
    pages = [tmp_path / "index.html", *sorted(tmp_path.glob("*/*.html"))]
    assert len(pages) == 1 + 3 * len(library.notebooks("lectures"))
    formulas = {}
    linked = set()
    for path in pages:
        tree = BeautifulSoup(path.read_bytes(), "html.parser")
        addresses = (urlsplit(link["href"]) for link in tree.find_all("a"))
        linked |= {(path.parent / unquote(address.path)).resolve() for address in addresses if not address.scheme}
        formulas |= dict.fromkeys(map(str, tree.find_all(class_="math")))
        for node in tree.main.find_all(["pre", "code"]) + tree.find_all(class_="math"):
            node.extract()
        assert not re.findall(UNTYPESET, tree.main.text), path
    assert linked == {path.resolve() for path in pages}
    head, _, rest = pages[-1].read_text(encoding="utf-8").partition("<main>")
    # Hidden, they need no layout.
    everything = f"{head}<main hidden>{''.join(formulas)}{rest[rest.index('</main>') :]}"
    pages[-1].write_text(everything, encoding="utf-8")
    open_typeset(page, pages[-1])


@pytest.mark.thorough
def test_an_instructors_pictures_commands_and_references_work(page, tmp_path):
    attached = {"pasted.png": {"image/png": base64.b64encode(picture(14)).decode()}}
    lecture = [
        text(
            '# 1 · Ours\n\n<div style="display:none">\n$\\newcommand{\\E}{\\mathrm{E}} % the mean\n'
            "\\DeclareMathOperator{\\cov}{cov}$\n</div>"
        ),
        text('![](../data/a.png) ![](<žlutý kůň.png>) <img src="figs/by tag.png">'),
        text(
            "![](attachment:pasted.png) ![](drawn.png) [All data](../data/) [On](2-b.ipynb#Úvod)", attachments=attached
        ),
        code('import tools\nfrom IPython.display import HTML, Image\n\ntools.draw()\nImage(f"figs/{1}.png")'),
        code("""HTML('<img src="../data/a.png"> $\\\\E Y$')"""),
        text(r"$\E X$, $\cov$ and $\require{cancel}\cancel{z}$, by \eqref{mean} and $\eqref{own}$." + "\n\n<br>" * 60),
        text(r"\begin{equation} \renewcommand{\E}{M} \E X = 0 \label{mean} \end{equation} $$y \tag{7}\label{own}$$"),
        text(r"\begin{align} \E &= 1 \label{first} \\ b &= 2 \\ c &= 3 \label{last} \end{align}"),
    ]
    files = {
        "lectures/1-příklad a.ipynb": lecture,
        "lectures/2-b.ipynb": [text("## Úvod")],
        "lectures/tools.py": f"import pathlib\ndef draw(): pathlib.Path('drawn.png').write_bytes({picture(15)})",
        "data/a.png": picture(11),
        "lectures/žlutý kůň.png": picture(12),
        "lectures/figs/by tag.png": picture(13),
        "lectures/figs/1.png": picture(16),
    }
    done = export(tmp_path / "written", write(tmp_path / "mine", files))
    assert (done.failures, done.faults) == ({}, [])
    (tmp_path / "mine").rename(tmp_path / "away")
    site = (tmp_path / "written").rename(tmp_path / "moved")

    open_typeset(page, site / "lectures/1-příklad a.html")
    assert page.evaluate("[...document.images].map((image) => image.naturalWidth)") == [11, 12, 13, 14, 15, 16, 11]
    formulas = page.locator(".math")
    expected = ["", "EY", "EX", "cov", "z", "(1)", "(7)", "MX=0(1)", "y(7)", "M=1b=2c=3(2)(3)"]
    assert [formula.evaluate(LETTERS) for formula in formulas.all()] == expected
    expect(formulas.nth(7)).not_to_be_in_viewport()
    formulas.nth(5).click()
    expect(formulas.nth(7)).to_be_in_viewport()
    page.get_by_role("link", name="On", exact=True).click()
    expect(page.locator(":target")).to_have_text("Úvod")
    page.go_back()
    page.get_by_role("link", name="All data").click()
    page.get_by_role("link", name="data/a.png").click()
    page.wait_for_function("document.images[0]?.naturalWidth === 11")
