"""The widgets of lectures 7.3 and 7.6, and the answers that those give to their questions."""

import numpy as np
import pytest

from spatialedu import datasets, lattice
from spatialedu.core import Estimate
from spatialedu.plots import Chart
from spatialedu.plots.panel import Panel
from spatialedu.widgets import EstimatorExplorer, RiskExplorer
from tests.widgets.remote import Remote

pytestmark = pytest.mark.filterwarnings("error")

NC = datasets.load("nc_sids")
EXPECTED = lattice.expected_counts(NC["SID74"], NC["BIR74"])


@pytest.fixture(autouse=True)
def without_serialising_figures(monkeypatch):
    """That is slow, and the tests of every widget cover it."""
    monkeypatch.setattr(Chart, "snapshot", Panel.snapshot)


def estimates(preset, trials=120, **settings):
    explorer = EstimatorExplorer(**EstimatorExplorer.presets[preset] | settings)
    explorer.run(trials)
    return explorer.estimates, explorer.truth, explorer.message


def test_coding_costs_little_until_dependence_is_strong():
    weak, truth, _ = estimates("Weak dependence")
    assert all(Estimate(values).agrees_with(truth) for values in weak.values())
    assert weak["coding"].var() < 1.3 * weak["likelihood"].var()
    strong, _, message = estimates("Strong dependence")
    best, pseudo, coding = (values.var() for values in strong.values())
    assert 1.5 * best < pseudo < coding
    assert f"coding has {coding / best:.1f} times the variance" in message


@pytest.mark.parametrize("size", [12, 48])
def test_least_squares_misses_a_sar_on_any_grid(size):
    found, truth, message = estimates("Least squares on a SAR", 20, size=size)
    assert Estimate(found["likelihood"]).agrees_with(truth)
    assert Estimate(found["least squares"]).agrees_with(lattice.limit_laws(truth, "sar")["least squares"].mean)
    assert "a bias of +" in message


def test_a_taper_removes_the_bias_of_the_edges():
    found, truth, _ = estimates("Edges need a taper", 70)
    plain, tapered = (found[name].mean() - truth for name in ("Whittle", "tapered Whittle"))
    assert plain < -2 * abs(tapered)


def test_the_ising_estimates_centre_on_beta_and_failures_are_counted(monkeypatch):
    found, truth, _ = estimates("Ising near the critical point", 30, strength=0.5)
    assert truth == pytest.approx(np.log(1 + np.sqrt(2)) / 2)
    assert all(Estimate(values).agrees_with(truth) for values in found.values())
    field = EstimatorExplorer._field
    monkeypatch.setattr(EstimatorExplorer, "_field", lambda self, trial: field(self, trial) * (trial % 10 > 0))
    found, _, message = estimates("Ising near the critical point", 0, strength=0.5)
    assert len(found["coding"]) == 27
    assert "3 more had no estimate" in message


def test_frames_add_the_same_fields_as_a_run():
    remote = Remote(played := EstimatorExplorer(playing=True))
    for _ in range(3):
        remote.say(type="frames")
    count = len(played.estimates["coding"])
    assert count > 30
    (run := EstimatorExplorer()).run(count - 30)
    assert played.estimates["coding"].tolist() == run.estimates["coding"].tolist()


def test_large_counties_leave_the_common_risk_first():
    explorer = RiskExplorer(spatial_sd=0, noise_sd=0.1)
    moved = np.abs(explorer.result.risk - 1) / np.abs(explorer.raw - 1)
    assert np.median(moved[EXPECTED > 10]) > 3 * np.median(moved[EXPECTED < 3])


def test_neighbours_can_pull_a_county_past_its_raw_ratio():
    explorer = RiskExplorer(spatial_sd=0.6, noise_sd=0)
    assert np.any((explorer.raw > 1) & (explorer.result.risk > explorer.raw + 0.1))


def test_equal_risks_look_colourful_and_the_data_smooth_them_away():
    explorer = RiskExplorer()
    explorer.preset("No differences at all")
    explorer.fit()
    assert explorer.raw.std() > 0.4 > 4 * explorer.result.risk.std()


def test_the_fit_is_a_maximum_of_the_evidence():
    (explorer := RiskExplorer()).fit()
    for step in [0.05, 0], [-0.05, 0], [0, 0.05], [0, -0.05]:
        sds = np.abs(np.add([explorer.spatial_sd, explorer.noise_sd], step))
        assert lattice.smooth_risks(NC["SID74"], EXPECTED, NC.graph, *sds).log_evidence < explorer.result.log_evidence


def test_a_click_follows_a_county():
    remote, county = Remote(explorer := RiskExplorer()), NC.labels.index("Wake")
    assert remote.sentence.startswith("Anson has 15")
    remote.click("smooth", *NC.coords[county])
    assert remote.sentence.startswith(f"Wake has {NC['SID74'][county]:.0f}")
    curve = explorer._region._own.data
    assert curve["x"][curve["y"].argmax()] == pytest.approx(explorer.raw[county], abs=0.02)
    remote.set("show", "truth")
    assert "Nobody knows" in remote.panels["smooth"]["veil"]


def test_a_users_map_may_have_an_empty_region_or_no_cases():
    grid, expected = lattice.Graph.grid(2, 2), [1e-4, 0, 2e-4, 1e-4]
    remote = Remote(explorer := RiskExplorer(grid, [1, 0, 2, 0], expected))
    remote.click("raw", 1.5, 1.5)
    assert "0 against 0 expected" in remote.sentence
    assert np.isnan(explorer.raw).tolist() == [False, True, False, False]
    for preset in explorer.presets:
        remote.event("preset", value=preset)
        remote.event("press", "fit")
    assert "no cases at all" in remote.sentence
    with pytest.raises(ValueError, match="together"):
        RiskExplorer(grid, [1, 0, 2, 0])
    with pytest.raises(ValueError, match="expected"):
        RiskExplorer(grid, [1, 1, 2, 0], expected)
