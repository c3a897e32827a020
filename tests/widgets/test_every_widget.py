"""What every widget has to do. A new widget is covered as soon as it is exported."""

import random
import threading
from xml.etree import ElementTree

import numpy as np
import pytest

from spatialedu import widgets
from spatialedu.plots import Chart
from spatialedu.plots.stills import page
from tests.widgets.remote import Remote

pytestmark = pytest.mark.parametrize("make", [getattr(widgets, name) for name in widgets.__all__])

# These act on later strokes, frames or sweeps; each has a test of its own.
ACTS_LATER = {"brush", "speed", "sampler", "playing"}


def positions(control):
    if control["kind"] in ("slider", "number"):
        return [control["low"], control["high"]]
    if control["kind"] == "choice":
        return [value for value, _ in control["options"]]
    return [False, True] if control["kind"] in ("switch", "play") else []


def assert_sound(remote):
    """Every visible panel shows finite data or says why not, and the view agrees with Python."""
    widget = remote.widget
    assert len(remote.sentence) > 30
    assert "nan" not in remote.sentence.split()
    assert {name: remote.controls[name]["value"] for name in widget.settings} == widget.settings
    for name, panel in widget._panels.items():
        shown = remote.panels[name]
        assert (shown["hidden"], shown["veil"], shown.get("html")) == tuple(
            map(panel.state.get, ("hidden", "veil", "html"))
        )
        if isinstance(panel, Chart) and not shown["hidden"] and not shown["veil"]:
            tables = [renderer.data_source.data for renderer in panel.figure.renderers]
            assert all(len(set(map(len, table.values()))) <= 1 for table in tables), name
            arrays = [column for table in tables for column in table.values() if isinstance(column, np.ndarray)]
            assert any(map(len, arrays)), name
            assert all(np.isfinite(array).all() for array in arrays), name


@pytest.mark.thorough
def test_every_control_goes_to_both_ends(make):
    remote, responsive = Remote(make()), set()
    names = list(remote.widget.settings)

    def runs():
        """One at a time from the start; all in a row after each preset; then those that act only in company."""
        yield from ((None, [name]) for name in names)
        yield from ((preset, [*names, "seed"]) for preset in make.presets)
        for preset in make.presets:
            yield from ((preset, [name]) for name in names if name not in responsive | ACTS_LATER)

    for preset, run in runs():
        remote.event("press", "reset")
        if preset:
            remote.event("preset", value=preset)
        for name in run:
            for value in positions(remote.usable().get(name, {"kind": ""})):
                sentence = remote.sentence
                remote.set(name, value)
                assert getattr(remote.widget, name) == value
                if remote.redrawn or remote.sentence != sentence:
                    responsive.add(name)
                assert_sound(remote)
    assert remote.widget.settings.keys() - responsive <= ACTS_LATER


@pytest.mark.thorough
def test_every_preset_and_every_button(make):
    remote = Remote(make())
    for preset, settings in make.presets.items():
        for button in [name for name, control in remote.controls.items() if control["kind"] == "button"]:
            remote.event("preset", value=preset)
            assert settings.items() <= remote.widget.settings.items()
            assert_sound(remote)
            remote.event("press", button)
            assert_sound(remote)


@pytest.mark.thorough
def test_a_random_walk_over_all_controls_buttons_and_panels(make):
    remote, dice = Remote(make()), random.Random(1)
    for _ in range(120):
        pointable = [name for name, panel in remote.panels.items() if "pointer" in panel and not panel["hidden"]]
        name, control = dice.choice(list(remote.usable().items()))
        if control["kind"] == "button":
            remote.event("press", name)
        elif control["kind"] == "presets":
            remote.event("preset", value=dice.choice(control["options"]))
        elif positions(control):
            remote.set(name, dice.choice(positions(control)))
        for panel in pointable[:1]:
            reach = dice.choice([1.5, 20, 1000])
            for phase in dice.choice([("down", "up"), ("down", "drag", "up")]):
                remote.pointer(panel, phase, dice.uniform(-reach, reach), dice.uniform(-reach, reach), 0.05)
        remote.say(type="frames")
        assert_sound(remote)


@pytest.mark.thorough
def test_every_preset_is_sound_and_reset_brings_back_the_first_picture(make):
    def picture(widget):
        charts = [panel for panel in widget._panels.values() if isinstance(panel, Chart)]
        shown = [chart for chart in charts if not chart.state["hidden"] and not chart.state["veil"]]
        columns = [column for c in shown for r in c.figure.renderers for column in r.data_source.data.values()]
        return (widget.message, widget.settings, repr([column for column in columns if len(column)]))

    remote = Remote(widget := make())
    first = picture(widget)
    for preset in make.presets:
        widget.preset(preset)
        assert_sound(remote)
    assert picture(widget) != first
    widget.reset()
    assert picture(widget) == first == picture(make())


def test_bad_values_raise_in_python_and_are_explained_in_the_browser(make):
    with pytest.raises(TypeError, match="no setting 'colour_map'"):
        make(colour_map=1)
    remote = Remote(make())
    before = remote.widget.settings
    for name in before:
        with pytest.raises(ValueError, match=name):
            setattr(remote.widget, name, "nonsense")
        remote.set(name, float("inf"))
        assert name in remote.sentence
        assert remote.controls["sentence"]["tone"] == "bad"
    assert remote.widget.settings == before


def test_an_exception_in_drawing_is_shown_and_recorded(make, monkeypatch):
    remote = Remote(make())
    monkeypatch.setattr(remote.widget, "_draw", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        remote.event("press", "reset")
    assert remote.messages[-1] == {"type": "failed", "view": "test", "text": "ZeroDivisionError: division by zero"}


@pytest.mark.thorough
def test_many_changes_in_a_batch_draw_once_and_the_last_wins(make):
    remote = Remote(make(**({"playing": False} if hasattr(make, "playing") else {})))
    name, slider = next((name, c) for name, c in remote.usable().items() if c["kind"] == "slider")
    values = np.linspace(slider["low"], slider["high"], 100).astype(type(slider["step"])).tolist()
    remote.say(type="events", events=[{"type": "set", "name": name, "value": value} for value in values])
    assert len(remote.messages[-1]["steps"]) == 1
    assert remote.controls[name]["value"] == slider["high"]


@pytest.mark.thorough
def test_cells_and_the_browser_may_act_from_two_threads(make):
    remote = Remote(make())
    cell = threading.Thread(target=lambda: [remote.widget.preset(name) for name in list(make.presets) * 2])
    cell.start()
    while cell.is_alive():
        remote.event("press", "reset")
        remote.say(type="frames")
    assert_sound(remote)


def test_a_notebook_stores_only_a_still_picture(make):
    widget = make()
    assert len(repr(widget._repr_mimebundle_())) < 500
    assert len(still := widget.to_svg()) < 200_000
    assert page.MISSING not in still
    assert " ".join(widget.message.split()) in " ".join(ElementTree.fromstring(still).itertext())
