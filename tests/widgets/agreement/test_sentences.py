"""Titles and sentences in the states where they could mislead."""

import pytest

from spatialedu import points, widgets
from tests.widgets.agreement.reading import beside, is_drawn


def titles(widget):
    return {name: panel.state["title"] for name, panel in widget._panels.items()}


@pytest.mark.parametrize(
    ("make", "before", "veiling"),
    [
        (widgets.ShotNoiseExplorer, {"response": "singular"}, {"exponent": 2.0}),
        (widgets.CoverageExplorer, {}, {"exponent": 2.0}),
        (widgets.DeterminantalExplorer, {"count": 10}, {"peak": 1.3}),
        (widgets.KrigingExplorer, {"coords": [[0.2, 0.5], [0.8, 0.5]]}, {"kind": "universal"}),
        (widgets.RiskExplorer, {}, {"show": "truth"}),
    ],
)
def test_the_titles_over_a_veil_keep_nothing_of_the_picture_before(make, before, veiling):
    widget = make(**before)
    first_titles, first_settings = titles(widget), widget.settings
    widget.update(**veiling)
    assert any(panel.state["veil"] for panel in widget._panels.values())
    assert titles(widget) == titles(make(**before, **veiling))
    widget.update(**first_settings)
    assert titles(widget) == first_titles


def test_a_map_without_cells_does_not_count_those_of_the_last(monkeypatch):
    widget = widgets.CellExplorer()
    monkeypatch.setattr(points.Poisson, "_points", lambda self, window, random: window.bounds.T)
    widget.resample()
    assert widget._map.state["veil"]
    assert widget._map.state["title"] == "No cells"


@pytest.mark.parametrize("scheme", ["forward", "forgetful"])
def test_a_shortcut_is_called_biased_unless_the_sites_are_independent(scheme):
    widget = widgets.CouplingExplorer(scheme=scheme, size=8)
    for beta, is_biased in (0.3, True), (0.0, False):
        widget.beta = beta
        widget.finish()
        assert ("biased" in widget.message) == (widget._tone == "bad") == is_biased


def test_only_a_poisson_process_is_said_to_keep_its_g_under_a_map():
    widget = widgets.DisplacementExplorer(spread=1)
    for process in "grid", "poisson":
        for move in "zoom", "warp":
            widget.update(process=process, move=move)
            assert ("g stays at 1" in widget.message) == (process == "poisson")


def test_a_grid_of_your_own_is_given_no_limit_for_its_variance():
    widget = widgets.ErgodicExplorer(points.ShiftedGrid(0.1), side=29.5)
    assert not is_drawn(widget._scaled, "limit")
    assert "whole row" in widget.message


def test_a_short_chain_says_that_it_expects_too_few_errors():
    widget = widgets.RestorationExplorer(scene="prior", beta=0.9)
    assert "too few" in widget.message
    widget.step(200)
    assert "too few" not in widget.message


def test_conditional_draws_are_said_to_leave_the_model():
    widget = widgets.SimulationExplorer(show="drawn")
    assert "away from the model" not in widget.message
    widget.conditional = True
    assert "away from the model" in widget.message


def test_one_boolean_model_suits_the_heather_for_all_probes_as_the_lecture_says():
    widget = widgets.BooleanExplorer(source="heather", coverage=0.49, radius=0.26, spread=0.4)
    for probe in "pair", "segment", "disc":
        widget.probe = probe
        curves = beside(widget._chances, "estimate", "theory")
        assert curves.simulated == pytest.approx(curves.theory, abs=0.015)
