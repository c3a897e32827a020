"""A panel that has nothing to show keeps no figure from before."""

from xml.etree import ElementTree

import numpy as np
import pytest

import spatialedu as se
from spatialedu.plots.panel import Panel
from tests.widgets.remote import Remote


def test_a_veil_takes_an_old_title_away_and_gives_it_back():
    panel = Panel("Points")
    panel.set(title="12 points")
    panel.take_changes()
    panel.set(veil="No pattern exists.")
    assert panel.take_changes() == {"veil": "No pattern exists.", "title": "Points"}
    panel.set(veil="")
    assert panel.take_changes()["title"] == "12 points"


@pytest.mark.parametrize("order", [("title", "veil"), ("veil", "title")])
def test_a_title_that_comes_with_a_veil_stays(order):
    panel = Panel("Points")
    for name in order:
        panel.set(**{name: f"A new {name}"})
    assert panel.state["title"] == "A new title"


@pytest.mark.parametrize(("name", "first"), [("CoverageExplorer", {}), ("ShotNoiseExplorer", {"response": "power"})])
def test_no_figure_stands_over_an_infinite_sum_live_or_in_the_still(name, first):
    remote = Remote(getattr(se.widgets, name)(**first))
    title = remote.panels["map"]["title"]
    assert any(letter.isdigit() for letter in title)
    exponent = remote.widget.exponent
    remote.set("exponent", 2.0)
    assert "infinite" in remote.panels["map"]["veil"]
    assert not any(letter.isdigit() for letter in remote.panels["map"]["title"])
    assert title not in " ".join(ElementTree.fromstring(remote.widget.to_svg()).itertext())
    remote.set("exponent", exponent)
    assert (remote.panels["map"]["title"], remote.panels["map"]["veil"]) == (title, "")


def test_coverage_curves_fade_until_they_are_drawn_anew():
    remote = Remote(se.widgets.CoverageExplorer(), catching_up=False)
    remote.set("threshold", 5.0)
    assert [remote.panels[name]["stale"] for name in ("thresholds", "intensities")] == [True, True]
    remote.event("catch-up")
    assert [remote.panels[name]["stale"] for name in ("thresholds", "intensities")] == [False, False]


def test_a_map_that_distant_stations_do_not_reach_is_drawn_at_the_exponent_two():
    lone = se.PointPattern([[0.5, 0.5]], se.Box((0, 1), (0, 1)))
    remote = Remote(explorer := se.widgets.CoverageExplorer(lone, exponent=2, noise=0.25))
    assert explorer.covered == pytest.approx(np.pi * 2**2 / 64, rel=0.01)
    assert (remote.panels["map"]["title"], remote.panels["map"]["veil"]) == ("20% covered", "")
    assert remote.panels["thresholds"]["veil"]
    explorer.update(layout="poisson", interference=0)
    assert not remote.panels["map"]["veil"]


def test_an_empty_cloud_keeps_no_count_of_pairs():
    remote = Remote(se.widgets.VariogramFitter())
    remote.set("cutoff", 10.0)
    assert (remote.panels["cloud"]["title"], remote.panels["cloud"]["veil"]) == ("Pairs", "There are no pairs to show.")
