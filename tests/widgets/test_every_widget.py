"""What every widget has to do. A new widget is covered as soon as it is exported."""

import random
import re
import sys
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
    titles = [panel["title"] for panel in remote.panels.values() if not panel["hidden"]]
    assert not re.search(r"\bnan\b", " ".join([remote.sentence, *titles]), re.IGNORECASE)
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


def picture(widget):
    """All that a widget shows, in a form that compares digit by digit."""
    shown = [panel for panel in widget._panels.values() if not panel.state["hidden"] and not panel.state["veil"]]
    tables = [r.data_source.data for panel in shown if isinstance(panel, Chart) for r in panel.figure.renderers]
    columns = [column for table in tables for column in table.values() if len(column)]
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        return widget.message, widget.settings, repr(columns)


def buttons(remote):
    return [name for name, control in remote.controls.items() if control["kind"] == "button"]


def move_to_both_ends(remote, name):
    """Try a control at both ends or at each option, and say whether that changed anything."""
    changed = False
    for value in positions(remote.usable().get(name, {"kind": ""})):
        sentence = remote.sentence
        remote.set(name, value)
        assert getattr(remote.widget, name) == value
        changed |= bool(remote.redrawn) or remote.sentence != sentence
        assert_sound(remote)
    return changed


def load(remote, preset):
    remote.event("preset", value=preset)
    assert remote.widget.presets[preset].items() <= remote.widget.settings.items()
    assert_sound(remote)


def press(remote, button):
    remote.event("press", button)
    assert_sound(remote)


def acts(remote, name):
    """Whether a control changes anything: from the start, after some preset, or after all the other controls."""
    remote.event("press", "reset")
    if move_to_both_ends(remote, name) or name in ACTS_LATER:
        return True
    for preset in remote.widget.presets:
        remote.event("press", "reset")
        load(remote, preset)
        if move_to_both_ends(remote, name):
            return True
    for other in remote.widget.settings:
        move_to_both_ends(remote, other)
    return move_to_both_ends(remote, name)


def wander(remote, steps):
    """A random walk over all controls, buttons and panels."""
    dice = random.Random(1)
    for _ in range(steps):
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
def test_every_control_preset_and_button_acts_and_reset_brings_back_the_first_picture(make):
    widget = make()
    remote = Remote(widget)
    first = picture(widget)
    assert [name for name in widget.settings if not acts(remote, name)] == []

    remote.event("press", "reset")
    for preset in make.presets:
        load(remote, preset)
    assert picture(widget) != first
    for button in buttons(remote):
        press(remote, button)
    wander(remote, steps=10)
    widget.reset()
    assert picture(widget) == first == picture(make())


@pytest.mark.release
def test_every_control_and_button_after_every_preset(make):
    remote = Remote(make())
    for preset in make.presets:
        for button in buttons(remote):
            load(remote, preset)
            press(remote, button)
        remote.event("press", "reset")
        load(remote, preset)
        for name in *remote.widget.settings, "seed":
            move_to_both_ends(remote, name)


@pytest.mark.release
def test_a_long_random_walk(make):
    wander(Remote(make()), steps=120)


def test_bad_values_and_exceptions_raise_in_python_and_are_explained_in_the_browser(make, monkeypatch):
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
