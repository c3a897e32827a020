"""A student's day in a real JupyterLab."""

import re
import signal
import sys
import time

import pytest

from spatialedu import course
from spatialedu.course import library
from tests.browser.lab import PATIENCE, Lab, Server, expect

pytestmark = pytest.mark.thorough

SHEET = "exercises/0-start-here.ipynb"
KINDS = 'kinds = ["geostatistical", "points", "lattice", "lattice"]'
PAIRS = "grid_pairs = lambda r, c: 2 * r * c - r - c"
# Stands in for the last seconds before the server stops, in which no save gets through.
NO_SAVING = "() => { jupyterapp.shell.currentWidget.context.save = () => new Promise(() => {}); }"


def wait_until(lab, condition):
    deadline = time.monotonic() + PATIENCE / 1000
    while not condition():
        assert time.monotonic() < deadline
        lab.page.wait_for_timeout(100)  # unlike a sleep, this lets the page's requests through


def saved_code(server):
    return library.code_of(library.read(server.folder / SHEET))


def answer(lab, stub, code, task):
    """Type over a stub, and run it and its check from the keyboard."""
    editor = lab.notebook().locator(".jp-CodeCell .cm-content", has_text=stub)
    editor.click()
    lab.page.keyboard.press("ControlOrMeta+a")
    lab.page.keyboard.insert_text(code)
    lab.page.keyboard.press("Shift+Enter")
    lab.page.keyboard.press("Shift+Enter")
    expect(lab.notebook()).to_contain_text(f"Right: {task}")


def begin_sheet(lab):
    lab.open(SHEET)
    lab.notebook().locator(".jp-CodeCell .cm-content", has_text="course.sheet").click()
    lab.page.keyboard.press("Shift+Enter")


def shut_down(lab):
    lab.page.get_by_role("menuitem", name="File", exact=True).click()
    lab.page.locator(".lm-Menu").get_by_text("Shut Down", exact=True).click()
    lab.page.locator(".jp-Dialog").get_by_role("button", name="Shut Down").click()
    wait_until(lab, lambda: lab.server.process.poll() is not None)


def test_answers_outlive_shut_down_and_ctrl_c_and_the_lab_reopens_on_them(browser, tmp_path):
    # The environment is not activated, and the server has no terminal, so its shells are login shells.
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(tmp_path)} if sys.platform != "win32" else {}
    server = Server(tmp_path, **environment)
    try:
        lab = Lab(browser, server, height=1600)
        begin_sheet(lab)
        answer(lab, "kinds = ...", KINDS, "kinds-of-data")
        # JupyterLab's own interval of two minutes is longer than our patience.
        wait_until(lab, lambda: KINDS.encode() in (server.folder / SHEET).read_bytes().replace(b"\\", b""))
        lab.page.evaluate(NO_SAVING)
        answer(lab, "def grid_pairs", PAIRS, "grid-pairs")
        shut_down(lab)
        lab.context.close()
        assert {KINDS, PAIRS} <= set(saved_code(server))

        server = Server(tmp_path, **environment)
        lab = Lab(browser, server, height=1600)
        lab.page.goto(server.printed_url)
        lab.wait_for_notebook("progress.ipynb")
        expect(lab.notebook()).to_contain_text(re.compile(r"2 of \d+ tasks solved"))
        expect(lab.notebook()).to_contain_text(re.compile(r"counts your work up to \d+ \w+ \d{4}, \d\d:\d\d"))
        lab.notebook().get_by_role("link", name="sheet 0").click()
        lab.wait_for_notebook(SHEET)
        expect(lab.notebook()).to_contain_text("It has been put back")

        follow_the_advice_under_a_still_picture(lab, tmp_path / "doctor.txt")

        begin_sheet(lab)
        answer(lab, "def variance_of_mean", "variance_of_mean = lambda n, r: (n + 2 * (n - 1) * r) / n**2", "variance")
        lab.context.close()
        server.process.send_signal(signal.SIGTERM)  # which Jupyter handles as it does a second Ctrl-C
        server.process.wait(PATIENCE / 1000)
    finally:
        server.process.kill()
    assert any(code.startswith("variance_of_mean = lambda") for code in saved_code(server))
    assert course.progress(server.folder).points == 4


def follow_the_advice_under_a_still_picture(lab, report):
    lab.command("terminal:create-new")
    lab.page.wait_for_function("jupyterapp.shell.currentWidget.content.session?.connectionStatus === 'connected'")
    lab.page.locator(".jp-Terminal .xterm-screen").click()
    lab.page.keyboard.type(f'spatialedu doctor > "{report}" 2>&1; echo ended >> "{report}"\n')
    wait_until(lab, lambda: report.exists() and b"ended" in report.read_bytes())
    assert "No problem was found" in report.read_text(encoding="utf-8")


def test_a_solved_task_shows_in_the_progress_notebook_which_leads_on(lab):
    sheet = lab.server.write_notebook(f'import spatialedu as se\n{PAIRS}\nse.course.sheet("0").check("grid-pairs")')
    lab.open(sheet)
    lab.run_all()
    lab.open("progress.ipynb")
    lab.run_all()
    expect(lab.notebook()).to_contain_text(re.compile(r"1 of \d+ tasks solved"))
    lab.notebook().get_by_role("link", name="sheet 0").click()
    lab.wait_for_notebook(SHEET)
