"""What is particular to one widget, and a student's first hour."""

import json
import urllib.error

import pytest

from spatialedu.course.grading import grade
from spatialedu.plots import theme
from tests.browser.lab import Lab, Server, expect
from tests.browser.looking import assert_painted, control, evaluate, place_of, settled, start, wait_for_lecture


@pytest.mark.thorough
def test_the_ising_field_is_painted_inspected_and_driven_from_python(lab):
    _, view = start(
        lab, "import spatialedu as se\nw = se.widgets.IsingExplorer(size=16, start='all 0', playing=False)\nw"
    )
    lab.drag(view.locator(".se-square canvas"), (0.03, 3.5 / 16), (0.97, 3.5 / 16))
    settled(view)
    assert evaluate(lab, "w.configuration.sum(axis=1).tolist()[2:5]") == "[0, 16, 0]"
    expect(view.locator("[data-panel=local]")).to_contain_text("(3, 15)")
    lab.page.keyboard.press("ArrowDown")
    lab.page.keyboard.press("Enter")
    settled(view)
    assert evaluate(lab, "int(w.configuration[6:].sum()) > 0") == "True"
    evaluate(lab, "w.update(beta=1.25, colours=3)")
    expect(control(view, "beta")).to_contain_text("1.250")
    expect(control(view, "beta")).to_contain_text("critical value 1.005")


@pytest.mark.thorough
def test_each_site_has_its_colour_on_the_canvas_however_the_field_is_packed(lab):
    make = "w = se.widgets.IsingExplorer([[0] * 7] * 7, beta=0, playing=False)"
    _, view = start(lab, f"import spatialedu as se\n{make}\nw")
    script = "canvas => [...canvas.getContext('2d').getImageData(0, 0, 7, 7).data].filter((_, k) => k % 4 < 3)"
    for colours in 2, 3, 8:
        sites = json.loads(evaluate(lab, f"w.update(colours={colours}) or w.step() or w.configuration.tolist()"))
        wanted = [byte for row in sites for site in row for byte in bytes.fromhex(theme.STATES[site][1:])]
        assert max(map(max, sites)) == colours - 1
        canvas = view.locator(".se-square canvas").element_handle()
        lab.page.wait_for_function(f"canvas => String(({script})(canvas)) === String({wanted})", arg=canvas)


@pytest.mark.thorough
def test_an_animation_runs_only_in_view_and_rapid_changes_do_not_queue(lab):
    cells = "import spatialedu as se\nw = se.widgets.IsingExplorer()\nw", "md " + "far below\n\n" * 100
    _, view = start(lab, *cells)
    lab.page.wait_for_function("view => view.dataset.updates > 20", arg=view.element_handle())
    evaluate(lab, "w.observe((seen := []).append, 'beta')")
    control(view, "beta").locator("input").evaluate(
        """input => {
            for (let k = 1; k <= 100; k++) { input.value = k / 100; input.dispatchEvent(new Event("input")); }
        }"""
    )
    settled(view)
    assert evaluate(lab, "w.beta, len(seen) <= 2") == "(1.0, True)"
    lab.page.get_by_text("far below").last.scroll_into_view_if_needed()
    lab.page.wait_for_timeout(1500)
    sweeps = evaluate(lab, "w.sweeps")
    lab.page.wait_for_timeout(700)
    assert evaluate(lab, "w.sweeps") == sweeps
    updates = view.get_attribute("data-updates")
    expect(lab.view()).not_to_have_attribute("data-updates", updates)


@pytest.mark.thorough
def test_the_brook_checker_is_edited_by_keyboard_and_mouse(lab):
    _, view = start(lab, "import spatialedu as se\nw = se.widgets.BrookChecker([[0, 0.9], [0.1, 0]])\nw")
    sentence, variance = view.locator(".se-sentence"), view.get_by_label("b i = 0, τ²")
    for typed, verdict, shown in ("-1", "must be positive", "1"), ("9", "Proper", "9"):
        variance.fill(typed)
        variance.press("Enter")
        expect(sentence).to_contain_text(verdict)
        expect(variance).to_have_value(shown)
    for _ in range(20):
        lab.page.keyboard.press("ArrowUp")
    settled(view)
    expect(variance).to_have_value("10")
    graph = view.locator("[data-panel=graph] .se-body")
    lab.drag(graph, (0.5, 0.15), (0.5, 0.15), steps=1)
    expect(view.get_by_label("b i = 2, τ²")).to_be_visible()
    control(view, "mode").locator("select").select_option("discrete tables")
    expect(sentence).to_contain_text("Incompatible")
    control(view, "repair").click()
    expect(sentence).to_contain_text("exactly one joint law")
    assert_painted(lab, view)


@pytest.mark.thorough
def test_a_click_on_a_map_finds_its_region(lab):
    _, view = start(lab, "import spatialedu as se\nw = se.widgets.AutoregressionExplorer(site=0)\nw")
    body = view.locator("[data-panel=SAR] .se-body")
    lab.drag(body, (0.41, 0.5), (0.41, 0.5), steps=1)
    expect(view.locator(".se-sentence")).to_contain_text("site 84")


@pytest.mark.thorough
def test_a_widget_shows_its_own_errors(lab):
    _, view = start(lab, "import spatialedu as se\nw = se.widgets.CliqueExplorer()\nw._draw = lambda: 1 / 0\nw")
    control(view, "reset").click()
    expect(view.locator(".se-failed")).to_contain_text("ZeroDivisionError")
    evaluate(lab, "delattr(w, '_draw')")
    control(view, "reset").click()
    expect(view.locator(".se-failed")).to_have_count(0)


@pytest.mark.thorough
def test_bokehs_formulas_and_jupyterlabs_coexist(lab):
    code = "import spatialedu as se\nse.plots.Chart(r'$$\\beta^2$$', 'y').line([0, 1], [0, 1])"
    _, view = start(lab, "md $x^2$", code, "from IPython.display import Math\nMath('y^3')")
    assert_painted(lab, view)
    lab.run_all()
    assert_painted(lab, lab.view())
    expect(lab.page.locator(".jp-Notebook mjx-container")).to_have_count(2)


@pytest.mark.thorough
def test_the_first_run_says_that_it_is_compiling(browser, tmp_path):
    server = Server(tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "no kernels yet"))
    try:
        lab = Lab(browser, server)
        lab.open(server.write_notebook("import spatialedu as se\nse.widgets.IsingExplorer()"))
        lab.page.evaluate(
            """() => new MutationObserver(() => {
                window.told ||= document.querySelector(".se-notice")?.textContent.startsWith("Compiling");
            }).observe(document.body, {subtree: true, childList: true})"""
        )
        lab.run_all()
        expect(lab.view().locator(".se-sentence")).to_contain_text("Below the critical value")
        assert lab.page.evaluate("window.told")
        expect(lab.view().locator(".se-notice")).to_be_hidden()
        lab.close()
    finally:
        server.close()


@pytest.mark.thorough
def test_the_fitters_handles_are_dragged_and_its_map_follows(lab):
    _, view = start(lab, "import spatialedu as se\nw = se.widgets.VariogramFitter()\nw")
    curve, scores = view.locator("[data-panel=variogram] .se-body"), view.locator("[data-panel=scores]")
    picture = view.locator("[data-panel=map]").screenshot()
    lab.drag(curve, place_of(curve, 530, 0.42), place_of(curve, 1000, 0.42))
    settled(view)
    assert float(evaluate(lab, "w.practical_range")) == pytest.approx(1000, abs=8)
    lab.drag(curve, place_of(curve, 0, 0.16), place_of(curve, 0, 0.05))
    settled(view)
    assert float(evaluate(lab, "w.nugget")) == pytest.approx(0.05, abs=0.01)
    expect(scores).to_contain_text(evaluate(lab, "f'{w.cross_validation.msne:.3g}'").strip("'"))
    expect(view.locator(".se-stale")).to_have_count(0)
    assert view.locator("[data-panel=map]").screenshot() != picture
    lab.drag(curve, place := place_of(curve, 50, 0.7), place, steps=1)
    expect(view.locator(".se-sentence")).to_contain_text("This bin has 57 pairs")


def test_a_new_students_path(lab):
    with pytest.raises(urllib.error.HTTPError, match="403"):
        lab.server.request("/api/contents", token=False)
    page = lab.page
    page.goto(lab.server.printed_url)
    lab.wait_for_notebook("lectures/0-start-here.ipynb")
    page.get_by_role("link", name="lecture 1.1", exact=True).click()
    lab.wait_for_notebook(lecture := "lectures/1.1-markov-random-fields.ipynb")
    lab.run_all()
    wait_for_lecture(lab, lab.server.folder / lecture)
    view = lab.view(selector=".se-view:has([data-control=beta])")
    lab.drag(control(view, "beta").locator("input"), (0.3, 0.5), (0.7, 0.5))
    expect(view.locator(".se-sentence")).to_contain_text("Above the critical value")

    page.get_by_role("link", name="exercise sheet 1.1").click()
    lab.wait_for_notebook(sheet := "exercises/1.1-markov-random-fields.ipynb")
    notebook = lab.notebook()
    notebook.locator(".jp-CodeCell .cm-content").first.click()
    page.keyboard.press("Shift+Enter")
    for exponent, verdict in ("2 * beta", "formula for ±1 spins"), ("beta", "✓ Right: local-characteristic"):
        notebook.locator(".jp-CodeCell .cm-content", has_text="def prob_one").click()
        page.keyboard.press("ControlOrMeta+A")
        page.keyboard.insert_text(
            f"def prob_one(z, beta, h): return 1 / (1 + np.exp(-{exponent} * (sum(2 * z - 1) + h)))"
        )
        page.keyboard.press("Shift+Enter")
        page.keyboard.press("Shift+Enter")
        expect(notebook).to_contain_text(verdict)
    lab.command("docmanager:save")

    [rows] = grade([lab.server.folder / sheet])
    assert [row.status for row in rows] == ["right"] + ["not attempted"] * (len(rows) - 1)


@pytest.mark.thorough
def test_a_view_that_is_off_the_page_draws_when_it_is_put_back(lab):
    _, view = start(lab, "import spatialedu as se\nse.plots.Chart('x', 'y').line([0, 1], [0, 1])")
    view.evaluate("view => { window.held = [view.parentNode, view]; view.remove(); }")
    lab.use_theme("dark")
    lab.page.wait_for_function("held[1].classList.contains('se-dark')")
    lab.page.wait_for_timeout(300)
    lab.page.evaluate("held[0].append(held[1])")
    expect(view).to_have_attribute("data-ready", "dark", timeout=15_000)
    assert_painted(lab, view)
