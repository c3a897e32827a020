"""Pictures of chains, couplings and fits on regions."""

import numpy as np
import pytest
from scipy import stats

import spatialedu as se
from spatialedu import core, lattice, points
from tests.plots.test_inference import LINE, UNIT, tables

pytestmark = pytest.mark.filterwarnings("error")

NC = se.datasets.load("nc_sids")
COUNTS = NC["SID74"], lattice.expected_counts(NC["SID74"], NC["BIR74"])


def test_traces_show_the_worst_quantity_unless_another_is_named():
    noise = np.random.default_rng(1).normal(size=(2, 500, 3))
    draws = core.Draws({"calm": noise[..., 0], "risk": np.add(noise, [[[0, 0, 0]], [[0, 5, 0]]])})
    traces, memory = se.plot(draws).charts
    assert [line["y"].tolist() for line in tables(traces, "y")] == draws["risk"][..., 1].tolist()
    assert tables(memory, "y")[0]["y"][:2] == pytest.approx([1, 0], abs=4 / 500**0.5)
    assert tables(se.plot(draws, "calm").charts[0], "y")[1]["y"].tolist() == noise[1, :, 0].tolist()
    with pytest.raises(ValueError, match="no single quantity 'risk'"):
        se.plot(draws, "risk")


def test_chains_that_never_move_say_so():
    _, memory = se.plot(core.Draws({"stuck": np.repeat([[0.0], [1.0]], 50, axis=1)})).charts
    assert memory.snapshot()["veil"] == "No chain ever moved."


def test_the_distance_of_two_states_falls_geometrically():
    chain = core.FiniteChain([[0.9, 0.1], [0.3, 0.7]])
    assert tables(se.plot(chain, 5), "y")[0]["y"] == pytest.approx(0.75 * 0.6 ** np.arange(6))
    assert tables(se.plot(chain, 5, start=0), "y")[0]["y"] == pytest.approx(0.25 * 0.6 ** np.arange(6))


@pytest.mark.parametrize("scheme", ["past", "forward"])
def test_a_sandwich_opens_fully_and_closes_on_the_draw(scheme):
    run = lattice.couple(lattice.Ising(lattice.Graph.grid(8, 8), 0.6), scheme, 1)
    band = tables(se.plot(run), "lower")[0]
    assert (band["lower"][0], band["upper"][0]) == (0, 1)
    assert band["lower"][-1] == band["upper"][-1] == run.state.mean()
    assert band["x"][[0, -1]].tolist() == ([0, run.sweeps] if scheme == "forward" else [-run.sweeps, 0])


def test_dominated_coupling_ends_on_its_pattern():
    run = points.couple(points.Strauss(50, 0.3, 0.08), UNIT, 1)
    counts, drawn = se.plot(run).charts
    band = tables(counts, "lower")[0]
    assert (band["lower"][0], band["lower"][-1], band["upper"][-1]) == (0, len(run.pattern), len(run.pattern))
    assert {len(run.pattern), len(run.dominating)} <= {len(table["x"]) for table in tables(drawn, "x")}
    assert tables(se.plot(points.couple(points.HardCore(3, 0.1), LINE, 1)), "lower")


def test_a_profile_peaks_at_the_estimate():
    columbus = se.datasets.load("columbus")
    fit = lattice.fit_autoregression(columbus["CRIME"], {"constant": 1}, columbus.graph.weights("row"))
    chart = se.plot(fit)
    curve = tables(chart, "y")[0]
    assert curve["x"][curve["y"].argmax()] == pytest.approx(fit.rho, abs=np.diff(curve["x"])[0])
    assert -0.01 < curve["y"].max() <= 1e-9
    assert chart.figure.center[-1].location == pytest.approx(-stats.chi2.ppf(0.95, 1) / 2, abs=1e-4)


def test_posterior_maps_show_risks_and_exceedances():
    fit = lattice.smooth_risks(*COUNTS, NC.graph, 0.5, 0.2)
    means, chances = se.plot(fit, on=NC, threshold=1.5).charts
    assert tables(means, "value")[0]["value"] == pytest.approx(fit.risk)
    assert tables(chances, "value")[0]["value"] == pytest.approx(fit.exceedance(1.5))
    assert se.plot(fit, on=NC, show="exceedance").state["title"] == "P(risk > 1)"
    with pytest.raises(TypeError, match="on=data"):
        se.plot(fit)
    with pytest.raises(ValueError, match="logarithms"):
        se.plots.risk_map(NC, np.log(fit.risk))
