"""However slow the page is, every picture comes alive, and none is blank meanwhile."""

import shutil

import pytest

from spatialedu.course import library
from spatialedu.course.material import Course
from tests.browser.lab import expect
from tests.browser.looking import INK, assert_painted, control, evaluate, pictures_in, settled, start

# Only a stuck picture waits this long.
TEN_MINUTES = 600_000
PLOT = 'import spatialedu as se\nse.plot(se.datasets.load("cells"))'
HAS_ENDED = """count => document.querySelectorAll(".se-view[data-ready]").length === count
    || document.querySelector(".se-failed, .ansi-red-fg")"""


def run_throttled(lab, number):
    lecture = Course().notebook("lectures", number)
    count = pictures_in(library.read(lecture))
    shutil.copy(lecture, lab.server.folder / "lectures")  # without the outputs of an earlier run
    lab.open(f"lectures/{lecture.name}")
    lab.slow_down(25)
    lab.run_all()
    lab.page.wait_for_function(HAS_ENDED, arg=count, polling=1000, timeout=TEN_MINUTES)
    lab.slow_down(1)
    assert lab.page.locator(".se-view[data-ready]").count() == count, lab.page.locator(".jp-Notebook").inner_text()
    for index in range(count):
        assert_painted(lab, lab.view(index))
    expect(lab.page.locator(".se-still, .se-notice").locator("visible=true")).to_have_count(0)


@pytest.mark.thorough
def test_a_lecture_comes_alive_on_a_processor_25_times_slower(lab):
    run_throttled(lab, "0")


@pytest.mark.release
@pytest.mark.parametrize("number", ["0", "1.1"])
@pytest.mark.parametrize("run", range(20))
def test_it_does_so_in_every_run(lab, run, number, record_property):
    run_throttled(lab, number)
    record_property("missed time limits", len(lab.missed_limits))


# At each change of the page, notes what its cell shows.
WATCH = """() => {
    window.seen = new Set();
    const look = () => {
        for (const view of document.querySelectorAll(".se-view")) {
            const still = view.closest(".jp-OutputArea").querySelector(".se-still img");
            if (!still) continue;  // it is sent after the view
            if (still.checkVisibility()) {
                const stage = view.querySelector(".se-stage");
                seen.add(stage.checkVisibility({ visibilityProperty: true }) ? "both" : "still");
            } else if (!view.looked) {
                view.looked = true;
                seen.add(Math.min(...(INK)(view)) > 0.015 && view.dataset.ready ? "live" : "blank");
            }
        }
    };
    const changes = { subtree: true, childList: true, attributeFilter: ["data-ready"] };
    new MutationObserver(look).observe(document.body, changes);
}""".replace("INK", INK)


@pytest.mark.thorough
def test_the_still_picture_stays_until_the_live_view_has_painted(lab):
    lab.open(lab.server.write_notebook(PLOT, "se.widgets.CliqueExplorer()"))
    lab.page.evaluate(WATCH)
    lab.slow_down(3)
    lab.run_all()
    expect(lab.page.locator(".se-view[data-ready]")).to_have_count(2)
    assert sorted(lab.page.evaluate("[...seen]")) == ["live", "still"]


# The two time limits, missed on any machine: anywidget's for loading a script, and that of an output for its model,
# whose short pauses become as long as on a page that is busy with other work.
MISS_THE_LIMITS = """
    const timeout = AbortSignal.timeout;
    AbortSignal.timeout = (milliseconds) => (milliseconds === 2000 ? AbortSignal.abort() : timeout(milliseconds));
    const later = window.setTimeout;
    window.setTimeout = (job, pause, ...given) => later(job, pause === 100 ? 3000 : pause, ...given);
"""
ISING = "w = se.widgets.IsingExplorer(playing=False, beta=0.3)\nw"
BOXED = "import ipywidgets\nipywidgets.HBox([se.widgets.CliqueExplorer()])"
SLOWED = "import time\ndef slowed(job): return lambda **given: time.sleep(1) or job(**given)"


@pytest.mark.thorough
def test_widgets_come_back_after_a_reload_that_misses_the_time_limits(lab):
    path, _ = start(lab, PLOT, ISING, BOXED, SLOWED)
    assert_painted(lab, lab.view(2))
    lab.command("docmanager:save")
    # A kernel that is slow to answer makes the outputs begin their search before their models are there.
    evaluate(lab, "setattr(w, 'get_state', slowed(w.get_state))")
    lab.page.add_init_script(MISS_THE_LIMITS)
    lab.page.reload()
    lab.wait_for_notebook(path)

    expect(lab.page.locator(".se-view[data-ready]")).to_have_count(3)
    for index in range(3):
        assert_painted(lab, lab.view(index))
    slider = control(view := lab.view(1), "beta").locator("input")
    slider.press("ArrowRight")
    settled(view)
    assert float(evaluate(lab, "w.beta")) == pytest.approx(0.301)
    assert not lab.page.evaluate("jupyterapp.shell.currentWidget.model.dirty")


# Widgets whose messages of these types are lost on the way to the browser.
LOSSY = """import spatialedu as se
lost = {"scene", "bundle"}
def lossy(view):
    send = view.send
    view.send = lambda message, buffers=None: message["type"] in lost or send(message, buffers)
    return view"""
RECONNECT = "async () => { await jupyterapp.shell.currentWidget.sessionContext.session.kernel.reconnect(); }"


@pytest.mark.thorough
def test_a_widget_asks_again_for_what_a_broken_connection_has_swallowed(lab):
    lab.open(lab.server.write_notebook(LOSSY, "w = lossy(se.widgets.IsingExplorer(playing=False, beta=0.3))\nw"))
    lab.run_all()
    notice = lab.page.locator(".se-notice")
    expect(notice).to_contain_text("Waiting for the kernel")

    evaluate(lab, "lost.remove('scene')")
    lab.page.evaluate(RECONNECT)
    expect(notice).to_contain_text("Drawing")

    evaluate(lab, "lost.clear() or lost.add('update')")
    lab.page.evaluate(RECONNECT)
    assert_painted(lab, view := lab.view())

    control(view, "beta").locator("input").press("End")
    expect(notice).to_contain_text("Waiting for the kernel")
    evaluate(lab, "lost.clear()")
    lab.page.evaluate(RECONNECT)
    expect(view.locator(".se-sentence")).to_contain_text("infinite grid: 1.00")
    control(view, "beta").locator("input").press("Home")
    settled(view)
    assert evaluate(lab, "w.beta") == "0.0"
