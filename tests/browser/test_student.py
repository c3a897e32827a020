"""A student's day in a real JupyterLab."""

import re

import pytest

from tests.browser.lab import expect

pytestmark = pytest.mark.thorough


def test_a_solved_task_shows_in_the_progress_notebook_which_leads_on(lab):
    sheet = lab.server.write_notebook(
        'import spatialedu as se\ngrid_pairs = lambda r, c: 2 * r * c - r - c\nse.course.sheet("0").check("grid-pairs")'
    )
    lab.open(sheet)
    lab.run_all()
    lab.open("progress.ipynb")
    lab.run_all()
    expect(lab.notebook()).to_contain_text(re.compile(r"1 of \d+ tasks solved"))
    lab.notebook().get_by_role("link", name="sheet 0").click()
    lab.wait_for_notebook("exercises/0-start-here.ipynb")
