from fractions import Fraction

import numpy as np
import pytest

from spatialedu.lattice import check_car, check_conditionals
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


@pytest.fixture(scope="module")
def shared():
    return Remote(BrookChecker())


@pytest.fixture
def remote(shared):
    shared.event("press", "reset")
    return shared


def open_cells(remote):
    """The place of each cell that can be typed into, with the cell."""
    panel = "matrix" if remote.widget.mode == "gaussian" else "tables"
    return {
        (panel, table, row, column): cell
        for table, shown in enumerate(remote.panels[panel]["tables"])
        for row, cells in enumerate(shown["cells"])
        for column, cell in enumerate(cells)
        if cell["look"] != "locked"
    }


@pytest.mark.parametrize(("preset", "verdict"), list(zip(BrookChecker.presets, VERDICTS, strict=True)))
def test_each_preset_has_its_verdict_and_can_be_repaired(remote, preset, verdict):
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
    for site, variance in enumerate("3326"):
        remote.edit("matrix", site, 4, variance)
    assert remote.widget.result.verdict == "proper"
    assert remote.panels["spectrum"]["key"][0][0] == "smallest: 0.1"


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        (4, "0", "positive"),
        (1, "1e200", "between"),
        (1, "1/0", "divides by zero"),
        (1, "1,500", "1.500 or 1500"),
        (1, "1e999", "too far from 1"),
        (1, "1" * 5000, "5,000 characters"),
    ]
    + [
        (1, text, "not a number")
        for text in (
            "",
            "abc",
            "1 2",
            "1 1/2",
            "1/2/3",
            "1.2.3",
            "1,2.5",
            "1_0",
            "50%",
            "nan",
            "inf",
            "1-2",
            "/3",
            "≈0.7",
        )
    ],
)
def test_a_bad_entry_is_explained_and_changes_nothing(remote, column, value, message):
    B = remote.widget.B
    remote.edit("matrix", 0, column, value)
    assert message in remote.sentence
    assert (remote.widget.B == B).all()
    assert (remote.widget.tau2 == 1).all()


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1/3", 1 / 3),
        ("1/17", 1 / 17),
        ("0,5", 0.5),
        ("0,267", 0.267),
        (" −.5 ", -0.5),
        ("1,5 / 2", 0.75),
        ("2E-3", 0.002),
        ("1.500", 1.5),
    ],
)
def test_a_cell_takes_fractions_and_decimal_commas(remote, text, number):
    remote.edit("matrix", 0, 1, text)
    assert remote.widget.B[0, 1] == number


def test_the_seventeenths_of_the_lecture_make_the_tables_compatible(remote):
    remote.set("mode", "discrete")
    remote.edit("tables", 0, 0, "0,5", table=1)
    remote.edit("tables", 1, 0, "1/17", table=1)
    assert [cell["text"] for cell in remote.panels["tables"]["tables"][1]["cells"][1]] == ["1/17", "16/17"]
    assert remote.widget.result.verdict == "unique"


@pytest.mark.parametrize("preset", BrookChecker.presets)
def test_the_verdict_is_that_of_the_numbers_as_they_are_shown(remote, preset):
    """Python's own fractions read the table, and a new call of the library judges it."""

    def numbers(table):
        return np.array([[Fraction(cell["text"].replace("−", "-")) for cell in row] for row in table["cells"]], float)

    remote.event("preset", value=preset)
    if remote.widget.mode == "discrete":
        shape = remote.widget.tables[0].shape
        shown = [numbers(table).reshape(shape) for table in remote.panels["tables"]["tables"]]
        tables = [np.moveaxis(table, -1, site) for site, table in enumerate(shown)]
        assert check_conditionals(tables).reason in remote.sentence
        return
    for scale in remote.widget.scale, 0.83, 1.0:
        remote.set("scale", scale)
        shown = numbers(remote.panels["matrix"]["tables"][0])
        assert check_car(shown[:, :-1], shown[:, -1]).verdict == remote.widget.result.verdict


@pytest.mark.parametrize("preset", ["Proper CAR", "Intrinsic CAR", "Tables: Ising on three sites"])
def test_typing_a_cell_again_or_going_up_and_down_brings_back_table_and_verdict(remote, preset):
    remote.event("preset", value=preset)
    first = open_cells(remote), remote.sentence
    for (panel, table, row, column), cell in list(first[0].items())[7:11]:
        for there, back in ("0.123", cell["text"]), ({"steps": 1}, {"steps": -1}):
            remote.edit(panel, row, column, there, table)
            assert open_cells(remote) != first[0]
            remote.edit(panel, row, column, back, table)
            assert (open_cells(remote), remote.sentence) == first


def test_a_rounded_number_does_not_look_like_the_exact_one(remote):
    remote.event("preset", value="Proper CAR")
    place = "matrix", 0, 2, 0
    assert open_cells(remote)[place]["text"] == "4/15"
    for typed in "0.267", "0.2666667":
        remote.edit("matrix", 2, 0, typed)
        assert (open_cells(remote)[place]["text"], remote.widget.result.verdict) == (typed, "incompatible")
    remote.widget.B = [[0, 0.5**0.5], [0.5**0.5, 0]]
    cell = open_cells(remote)["matrix", 0, 0, 1]
    assert (cell["text"], float(cell["full"])) == ("≈0.707", 0.5**0.5)


def test_arrow_keys_end_on_zero_and_so_part_two_sites(remote):
    for _ in range(9):
        remote.edit("matrix", 0, 1, {"steps": -1})
        remote.edit("matrix", 1, 0, {"steps": -1})
    assert not remote.widget.graph.is_clique((0, 1))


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
        remote.edit("tables", z0, z0, "0.8", table=1)
    assert remote.widget.result.joint.probabilities == pytest.approx(np.array([[0.4, 0.1], [0.1, 0.4]]))
    remote.edit("tables", 0, 1, "1")
    assert remote.widget.tables[0][:, 0].tolist() == [0, 1]
    remote.edit("tables", 0, 1, "1.5")
    assert "between 0 and 1" in remote.sentence


def test_systems_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="7 sites"):
        BrookChecker(np.zeros((7, 7)))
    with pytest.raises(ValueError, match="check_conditionals takes larger"):
        BrookChecker(tables=[np.full((5, 5), 0.2)] * 2)
