"""The exported course, opened from disk with no network."""

import re
from urllib.parse import unquote, urlsplit

import pytest

from spatialedu.course import library
from spatialedu.course.export import export
from tests.browser.lab import Lab, expect

pytestmark = pytest.mark.thorough

PICTURES = """() => [...document.images].map((image) => ({
    width: image.naturalWidth, missing: atob(image.src.split(",")[1]).includes("No picture was stored"),
}))"""
PROSE = """() => {
    const copy = document.querySelector("main").cloneNode(true);
    for (const node of copy.querySelectorAll("pre, code, .math")) node.remove();
    return copy.textContent;
}"""


def test_every_exported_page_has_its_formulas_pictures_and_links(browser, tmp_path):
    assert export(tmp_path, solutions=True).failures == {}
    reader, pages = Lab(browser, None), sorted(tmp_path.glob("*/*.html"))
    assert len(pages) == 3 * len(library.notebooks("lectures"))
    page, linked = reader.page, set()
    for path in tmp_path / "index.html", *pages:
        page.goto(path.as_uri())
        linked |= set(page.evaluate("[...document.links].map((link) => link.href.split('#')[0])"))
        if path.name == "index.html":
            continue
        expect(page.locator("body")).to_have_attribute("data-typeset", "done")
        assert page.locator(".math > mjx-container").count() == page.locator(".math").count() > 0
        # An unknown command is no error to MathJax, but comes out in red.
        assert page.locator("[data-mjx-error], mjx-container [fill=red]").count() == 0, path
        assert not re.findall(r".{0,30}(?:\$|\\[a-z]|\*\*).{0,30}", page.evaluate(PROSE)), path
        cells = library.read(library.ROOT / path.parent.name / f"{path.stem}.ipynb")["cells"]
        code = [library.source_of(cell) for cell in cells if cell["cell_type"] == "code"]
        pictures = page.evaluate(PICTURES)
        assert len(pictures) == sum(bool(re.search(r"se\.(plots?|widgets)\b", cell)) for cell in code), path
        assert all(picture["width"] > 100 and not picture["missing"] for picture in pictures), path
        assert page.locator("figcaption").count() == sum("se.widgets" in cell for cell in code), path
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
    assert {unquote(urlsplit(link).path) for link in linked if link.startswith("file:")} == {
        unquote(urlsplit(path.as_uri()).path) for path in (tmp_path / "index.html", *pages)
    }
    assert reader.problems == []
    reader.context.close()
