"""Whatever a notice advises works when it is followed to the letter."""

import re

import pytest

from tests.browser.lab import expect
from tests.browser.looking import assert_painted, control, evaluate, settled, start

pytestmark = pytest.mark.thorough
# As in a lecture, the widget's cell needs one above it.
CELLS = "import spatialedu as se", "w = se.widgets.IsingExplorer(size=16, beta=0.3)\nw"


def follow(lab, notice):
    """Click through the menus that a notice names."""
    expect(notice).to_be_visible()
    menu, item = re.search(r"choose (\w+) ▸ ([\w ]+)\.", notice.inner_text()).groups()
    lab.page.get_by_role("menuitem", name=menu, exact=True).click()
    lab.page.locator(".lm-Menu-itemLabel").get_by_text(re.compile(f"^{item}…?$")).click()


def assert_alive(lab):
    expect(lab.page.locator(".se-lost, .se-failed, .se-still").locator("visible=true")).to_have_count(0)
    assert_painted(lab, view := lab.view())
    control(view, "beta").locator("input").press("ArrowRight")
    settled(view)
    assert float(evaluate(lab, "w.beta")) == pytest.approx(0.301)
    expect(lab.page.locator("[data-mime-type='application/vnd.jupyter.error'], .se-notice:visible")).to_have_count(0)


def on_session(lab, action):
    lab.page.evaluate(f"async () => {{ await jupyterapp.shell.currentWidget.sessionContext.{action}(); }}")


def crash(lab):
    lab.page.evaluate(
        """() => {
            const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
            kernel.requestExecute({ code: "import os; os._exit(1)" }).done.catch(() => {});
        }"""
    )
    lab.page.get_by_role("dialog").get_by_role("button", name="Ok").click()


def test_the_advice_works_after_a_restart_a_crash_a_shutdown_and_an_error(lab):
    path, _ = start(lab, *CELLS)
    for lose_the_kernel in (lambda lab: on_session(lab, "restartKernel")), crash:
        lose_the_kernel(lab)
        notice = lab.view().locator(".se-notice")
        expect(notice).to_contain_text("was restarted")
        assert_painted(lab, lab.view())
        lab.wait_for_notebook(path)
        follow(lab, notice)
        assert_alive(lab)

    evaluate(lab, "setattr(w, '_draw', lambda: 1 / 0)")
    follow(lab, lab.view().locator(".se-failed"))
    assert_alive(lab)

    on_session(lab, "shutdown")
    expect(notice := lab.view().locator(".se-notice")).to_contain_text("was shut down")
    follow(lab, notice)
    assert_alive(lab)


def test_the_advice_under_a_still_picture_works_in_a_reopened_notebook(lab):
    path, _ = start(lab, *CELLS)
    lab.command("docmanager:save")
    lab.page.goto("about:blank")
    lab.server.stop_kernels()
    lab.open(path)
    follow(lab, lab.page.locator(".se-caption"))
    assert_alive(lab)
