"""Presenting a notebook with jupyterlab-deck."""

import time
from contextlib import contextmanager

from tests.browser.lab import PATIENCE, expect
from tests.browser.looking import INK

SHOWN = """() => jupyterapp.shell.currentWidget.content.widgets
    .flatMap((cell, index) => (cell.hasClass("jp-deck-mod-visible") ? [index] : []))"""

# What the class would miss of the present slide.
FAULTS = """() => {
    const all = (selector) => [...document.querySelectorAll(`.jp-deck-mod-visible${selector}`)];
    const remote = document.querySelector(".jp-Deck-Remote").getBoundingClientRect();
    const faults = [];
    if (all("").length !== (SHOWN)().length) faults.push("has a cell that is not on the page");
    for (const node of [...all(""), ...all(" .se-view")]) {
        const { top, bottom, left, right, height } = node.getBoundingClientRect();
        if (!height || top < 0 || bottom > innerHeight) faults.push(`reaches from ${top} to ${bottom}`);
        else if (!node.contains(document.elementFromPoint((left + right) / 2, top + 2))) faults.push("is out of sight");
        if (right > remote.left && bottom > remote.top) faults.push("is under the remote");
    }
    for (const node of all(" :is(.cm-scroller, .jp-RenderedMarkdown, mjx-container[display], .jp-OutputArea-output)")) {
        if (node.scrollWidth > node.clientWidth + 4) faults.push(`is too wide: ${node.textContent.slice(0, 40)}`);
    }
    for (const view of all(" .se-view")) {
        const ink = (INK)(view);
        if (!ink.length || Math.min(...ink) <= 0.015) faults.push("has a blank picture");
    }
    return faults;
}""".replace("INK", INK).replace("SHOWN", SHOWN)

# One script for the whole deck, since a call from Python costs more than a slide.
WALK = """async (patience) => {
    const [shown, faultsNow] = [SHOWN, FAULTS];
    const notebook = jupyterapp.shell.currentWidget.content;
    const slides = [];
    for (let at = -1; at !== notebook.activeCellIndex; ) {
        at = notebook.activeCellIndex;
        const next = notebook.widgets[at + 1]?.model.getMetadata("slideshow")?.slide_type;
        if (next !== "fragment") {
            const deadline = performance.now() + patience;
            let faults;
            do {
                for (let k = 0; k < 2; k++) await new Promise(requestAnimationFrame);
                faults = faultsNow();
            } while (faults.length && performance.now() < deadline);
            slides.push({ cells: shown(), faults });
            if (faults.length) patience = 1000;
        }
        await jupyterapp.commands.execute("deck:go", { direction: "down", alternate: "forward" });
    }
    return slides;
}""".replace("SHOWN", SHOWN).replace("FAULTS", FAULTS)


def _wait_for_setting(lab, active):
    """The server remembers a running deck, and would open the next test's notebook in it."""
    deadline = time.monotonic() + PATIENCE / 1000
    while lab.server.request("/lab/api/settings/@deathbeds/jupyterlab-deck:plugin")["settings"].get("active") != active:
        assert time.monotonic() < deadline
        lab.page.wait_for_timeout(50)


def go_to(lab, cell):
    lab.page.evaluate("cell => { jupyterapp.shell.currentWidget.content.activeCellIndex = cell; }", cell)


@contextmanager
def presenting(lab):
    """The deck, from its first slide."""
    go_to(lab, 0)
    lab.command("deck:start")
    try:
        _wait_for_setting(lab, True)
        expect(lab.page.locator(".jp-Deck .jp-deck-mod-visible").first).to_be_visible()
        yield
    finally:
        lab.command("deck:stop")
        _wait_for_setting(lab, False)


def shown(lab):
    """The numbers of the cells on the screen."""
    return lab.page.evaluate(SHOWN)


def turn(lab, key, cells):
    """Press a key, and wait until the deck shows these cells and its remote and the focus have followed."""
    lab.page.keyboard.press(key)
    lab.page.wait_for_function(f"cells => String(({SHOWN})()) === String(cells)", arg=cells)
    expect(lab.page.locator(".jp-Cell.jp-deck-mod-visible.jp-mod-active")).to_be_focused()
    lab.page.evaluate("async () => { for (let k = 0; k < 3; k++) await new Promise(requestAnimationFrame); }")


def assert_whole(lab):
    lab.page.wait_for_function(f"() => !({FAULTS})().length")


def walk(lab, patience=PATIENCE):
    """Go to the end, and return the cells and the faults of each slide with all its fragments shown."""
    return lab.page.evaluate(WALK, patience)
