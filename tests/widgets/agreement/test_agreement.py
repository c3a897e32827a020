"""Wherever a widget draws a simulation beside its theory, the two agree within the Monte Carlo error.

Each comparison also has to reject a theory that is off by a modest factor, so that it cannot pass for want of power.
"""

import numpy as np
import pytest

from spatialedu import widgets
from spatialedu.widgets import _strips
from tests.widgets.agreement import fields, gibbs_and_marks, lattices, measures_and_sets, processes
from tests.widgets.agreement.comparisons import objection, visible_gap
from tests.widgets.agreement.studies import Case

STUDIES = [*lattices.STUDIES, *fields.STUDIES, *processes.STUDIES, *gibbs_and_marks.STUDIES, *measures_and_sets.STUDIES]
NOTHING_TO_COMPARE = {
    "AutoregressionExplorer": "Its correlations are exact, and its draws are shown in their place.",
    "BrookChecker": "Its verdicts are exact, and its one draw only illustrates a matrix.",
    "CliqueExplorer": "It tabulates an exact law.",
    "ProhorovExplorer": "Nothing in it is random.",
    "SpectrumExplorer": "Nothing in it is random.",
}
MARKS = {"quick": (), "thorough": pytest.mark.thorough, "release": pytest.mark.release}
#: As a widget opens, its simulated curves stay within this share of the axis from the theory, in root mean square.
LARGEST_FIRST_GAP = 0.15


@pytest.mark.parametrize(
    ("study", "case"),
    [
        pytest.param(study, case, id=f"{study.widget.__name__}-{case}", marks=MARKS[case.tier])
        for study in STUDIES
        for case in study.cases
    ],
)
def test_the_simulation_follows_the_theory(study, case):
    comparisons = study.pictures(case)
    assert {name: text for name, pictures in comparisons.items() if (text := objection(pictures))} == {}
    if not study.changes(case) and not study.redraw:
        for name, (first, *_) in comparisons.items():
            is_curve = len(first.x) > 3
            if is_curve and not first.departs:
                assert visible_gap(first) < LARGEST_FIRST_GAP, name


def test_every_widget_is_compared_or_has_nothing_to_compare():
    assert sorted([*(study.widget.__name__ for study in STUDIES), *NOTHING_TO_COMPARE]) == sorted(widgets.__all__)


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.widget.__name__)
def test_every_option_of_every_menu_is_compared(study):
    assert study.options_left_out() == []


@pytest.mark.parametrize("spread", [0.15, 0.5])
def test_one_shift_of_the_grid_for_all_strips_would_be_noticed(spread, monkeypatch):
    """That simulation is right on average over the seeds, and wrong in every picture."""
    monkeypatch.setattr(_strips, "_STAGGER", np.zeros(2))
    comparisons = processes.DISPLACEMENT.pictures(Case({"move": "warp", "spread": spread, "side": 10}, seeds=2))
    assert "times what chance allows" in objection(comparisons["intensity"])
