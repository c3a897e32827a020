import numpy as np
import pytest

from spatialedu.widgets import BrookChecker
from tests.widgets.remote import Remote

VERDICTS = ["incompatible", "proper", "intrinsic", "not integrable", "proper"]
VERDICTS += ["incompatible", "unique", "unique", "not unique", "incompatible"]
SHOWN = {
    "proper": {"spectrum", "precision", "correlation", "sample"},
    "intrinsic": {"spectrum", "precision"},
    "not integrable": {"spectrum"},
    "incompatible": set(),
}


@pytest.mark.parametrize(("preset", "verdict"), list(zip(BrookChecker.presets, VERDICTS, strict=True)))
def test_each_preset_has_its_verdict_and_can_be_repaired(preset, verdict):
    remote = Remote(BrookChecker())
    remote.event("preset", value=preset)
    assert remote.widget.result.verdict == verdict
    if remote.widget.mode == "gaussian":
        assert {name for name in SHOWN["proper"] if not remote.panels[name]["veil"]} == SHOWN[verdict]
    remote.event("press", "repair")
    assert remote.widget.result.consistent
    assert remote.controls["sentence"]["tone"] == "good"


def test_broken_pairs_are_flagged_and_typing_variances_mends_them():
    remote = Remote(BrookChecker())
    cells = remote.panels["matrix"]["tables"][0]["cells"]
    assert [(i, j) for i in range(4) for j in range(i) if cells[i][j]["look"] == "flagged"] == [(2, 0), (2, 1), (3, 2)]
    assert [text for text, _ in remote.panels["orders"]["key"]] == ["0 to 3: −0.1", "3 to 0: −0.7"]
    for site, variance in enumerate([3, 3, 2, 6]):
        remote.edit("matrix", site, 4, variance)
    assert remote.widget.result.verdict == "proper"
    assert remote.panels["spectrum"]["key"][0][0] == "smallest: 0.1"


@pytest.mark.parametrize(
    ("column", "value", "message"), [(4, 0, "positive"), (4, None, "not a number"), (1, 1e300, "between")]
)
def test_a_bad_entry_is_explained_and_changes_nothing(column, value, message):
    remote = Remote(BrookChecker())
    B = remote.widget.B
    remote.edit("matrix", 0, column, value)
    assert message in remote.sentence
    assert (remote.widget.B == B).all()
    assert (remote.widget.tau2 == 1).all()


def test_editing_the_graph_with_the_pointer():
    remote = Remote(BrookChecker(B=np.zeros((2, 2)), tau2=[4, 1]))
    for x in -1, 1:
        remote.click("graph", x, 0)
    assert pytest.approx(np.array([[0, 0.4], [0.1, 0]])) == remote.widget.B
    remote.click("graph", 0, 1)
    for phase, x in ("down", -1), ("drag", -0.5), ("up", -0.5):
        remote.pointer("graph", phase, x, 0)
    assert remote.widget.graph.n == 3
    remote.click("graph", -0.5, 0)
    remote.event("press", "remove_site")
    assert (remote.widget.tau2.tolist(), remote.widget.B.any()) == ([1, 1], False)
    remote.event("press", "remove_site")
    assert "from 2 to 6" in remote.sentence


def test_editing_a_table_keeps_its_rows_summing_to_one():
    remote = Remote(BrookChecker(mode="discrete"))
    for z0 in 0, 1:
        remote.edit("tables", z0, z0, 0.8, table=1)
    assert remote.widget.result.joint.probabilities == pytest.approx(np.array([[0.4, 0.1], [0.1, 0.4]]))
    remote.edit("tables", 0, 1, 1.0)
    assert remote.widget.tables[0][:, 0].tolist() == [0, 1]
    remote.edit("tables", 0, 1, 1.5)
    assert "between 0 and 1" in remote.sentence


def test_systems_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="7 sites"):
        BrookChecker(np.zeros((7, 7)))
    with pytest.raises(ValueError, match="check_conditionals takes larger"):
        BrookChecker(tables=[np.full((5, 5), 0.2)] * 2)
