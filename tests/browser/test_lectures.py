"""Every lecture in real JupyterLab. nbval has run them already, so this is left to ``pytest -m thorough``."""

import re

import pytest

from spatialedu.course import library
from tests.browser.lab import expect
from tests.browser.looking import assert_painted
from tests.browser.slides import presenting, walk

pytestmark = pytest.mark.thorough


@pytest.mark.parametrize("path", [f"lectures/{path.name}" for path in library.notebooks("lectures")])
def test_every_picture_and_formula_of_a_lecture_is_drawn_and_fits_its_slide(lab, path):
    lab.open(path)
    lab.run_all()
    views = lab.page.locator(".se-view")
    cells = library.read(library.ROOT / path)["cells"]
    code = [library.source_of(c) for c in cells if c["cell_type"] == "code"]
    expect(views).to_have_count(sum(bool(re.search(r"se\.(plots?|widgets)\b", cell)) for cell in code))
    for index in range(views.count()):
        assert_painted(lab, lab.view(index))
    # An unknown command is no error to MathJax, but comes out in red.
    expect(lab.page.locator("mjx-merror, [data-mjx-error], mjx-mtext[style*=red]")).to_have_count(0)
    # On a slow machine, a progress bar goes there too.
    complaints = re.compile("Warning|Error")
    expect(lab.page.locator("[data-mime-type='application/vnd.jupyter.stderr']", has_text=complaints)).to_have_count(0)

    # A progress bar leaves an empty line, which would make a slide's height depend on the machine's speed.
    lab.page.add_style_tag(content="[data-mime-type='application/vnd.jupyter.stderr'] { display: none !important }")
    with presenting(lab):
        slides = walk(lab)
    assert [slide for slide in slides if slide["faults"]] == []
    assert [cell for slide in slides for cell in slide["cells"]] == list(range(len(cells)))
