"""Every lecture in real JupyterLab. nbval has run them already, so CI takes two and leaves the rest to a release."""

import re

import pytest

from spatialedu.course import library
from tests.browser.lab import expect
from tests.browser.looking import assert_painted, pictures_in
from tests.browser.slides import presenting, walk

IN_CI = "1.1", "4.2"


def case(path):
    number = library.number_of(path)
    tier = pytest.mark.thorough if number in IN_CI else pytest.mark.release
    return pytest.param(f"lectures/{path.name}", id=number, marks=tier)


@pytest.mark.parametrize("path", [case(path) for path in library.notebooks("lectures")])
def test_every_picture_and_formula_of_a_lecture_is_drawn_and_fits_its_slide(lab, path):
    lab.open(path)
    lab.run_all()
    views = lab.page.locator(".se-view")
    lecture = library.read(library.ROOT / path)
    expect(views).to_have_count(pictures_in(lecture))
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
    assert [cell for slide in slides for cell in slide["cells"]] == list(range(len(lecture["cells"])))
