import numpy as np
import pytest

from spatialedu import fields as f
from spatialedu import widgets
from tests.widgets.remote import Remote


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


@pytest.mark.parametrize(
    ("name", "value"), [("smoothness", 0.55), ("practical_range", 0.32), ("nugget", 0.01), ("ratio", 0.95)]
)
def test_the_field_keeps_its_noise_under_a_slider(name, value):
    explorer = widgets.FieldExplorer()
    before = explorer.field
    explorer.update(**{name: value})
    assert 0.98 < correlation(before, explorer.field) < 1


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"smoothness": 1}, "no derivative"),
        ({"smoothness": 1.05}, "one derivative"),
        ({"smoothness": 2}, "one derivative"),
        ({"smoothness": 4}, "three derivatives"),
        ({"family": "gaussian"}, "infinitely many"),
        ({"nugget": 0.1}, "not even"),
    ],
)
def test_the_field_is_described_rightly(settings, words):
    assert words in widgets.FieldExplorer(**settings).message


@pytest.mark.parametrize(
    ("function", "shape", "dimension", "valid"),
    [
        ("truncated power", 1.5, 2, True),
        ("truncated power", 1.3, 2, False),
        ("truncated power", 2, 3, True),
        ("powered exponential", 2, 3, True),
        ("powered exponential", 2.05, 1, False),
        ("powered exponential", 0.7, 3, True),
        ("damped cosine", 1.75, 3, True),
        ("damped cosine", 1.6, 3, False),
        ("damped cosine", 0.2, 1, True),
        ("matern", 4, 3, True),
        ("circular", 1, 2, True),
        ("circular", 1, 3, False),
        ("spherical", 1, 3, True),
    ],
)
def test_spectrum_and_witness_agree_with_theory(function, shape, dimension, valid):
    explorer = widgets.SpectrumExplorer(function=function, shape=shape, dimension=dimension)
    assert explorer.result.valid == valid == ("spectrum is negative" not in explorer.message)


def test_a_students_own_candidate():
    assert "Not a covariance" in widgets.SpectrumExplorer(lambda h: max(1 - (h / 500) ** 2, 0), reach=500).message
    heavy = Remote(widgets.SpectrumExplorer(lambda h: 1 / (1 + h)))
    assert "die out" in heavy.panels["spectrum"]["veil"]
    assert heavy.widget.result.valid


def test_every_simulator_passes_through_the_data_and_keeps_its_noise():
    explorer = widgets.SimulationExplorer(conditional=True, terms=200)
    before = explorer.draws
    assert [field[30 * len(field) // 64, 28 * len(field) // 64] for field in before.values()] == pytest.approx(
        [1.5] * 5
    )
    explorer.update(terms=205, radius=17)
    assert all(correlation(before[name], field) > 0.95 for name, field in explorer.draws.items())


def test_kriging_data_are_dragged_added_and_removed():
    remote = Remote(explorer := widgets.KrigingExplorer([[0.2, 0.5], [0.9, 0.9]], [0.5, 0.5]))
    kept = explorer.values[0]
    remote.drag("map", (0.9, 0.9), (0.8, 0.5), 0.003)
    assert (explorer.weights, explorer.values[0]) == (pytest.approx([0.5, 0.5]), kept)
    remote.drag("map", (0.8, 0.5), (0.2, 0.5), 0.003)  # onto the other datum
    remote.drag("map", (0.5, 0.5), (0.2, 0.5), 0.003)  # the target may go there
    assert (explorer.result.prediction, explorer.result.variance) == (kept, 0)
    remote.click("map", 0.5, 0.1)
    remote.click("map", 0.8, 0.5)
    assert explorer.coords.tolist() == [[0.2, 0.5], [0.5, 0.1]]
    remote.set("kind", "universal")
    assert "three data" in remote.sentence


def test_the_kriging_presets_show_what_they_promise():
    explorer = widgets.KrigingExplorer()
    explorer.preset("Screening")
    assert explorer.weights[0] > 5 * abs(explorer.weights[1])
    explorer.preset("A cluster")
    assert explorer.weights[0] > 0.4  # not the quarter that its distance would give it
    explorer.preset("Negative weights")
    assert explorer.weights.min() < -0.5
    explorer.add_best_site()
    assert explorer.coords[-1, 1] < 0.4 or explorer.coords[-1, 1] > 0.7


def test_the_likelihood_surface_peaks_at_the_librarys_fit():
    explorer = widgets.LikelihoodExplorer(count=150, side=12, smoothness=1.5, method="reml", trend=1)
    fit = f.fit_likelihood(*explorer.data, f.Matern, "reml", trend=1, smoothness=1.5, nugget=0)
    assert f.log_likelihood(*explorer.data, explorer.best, "reml", trend=1) == pytest.approx(
        fit.log_likelihood, abs=0.05
    )
    remote = Remote(
        own := widgets.LikelihoodExplorer(
            explorer.data[0] * 1e4, explorer.data[1] * 30, smoothness=1.5, method="reml", trend=1
        )
    )
    assert own.best.scale == pytest.approx(1e4 * fit.model.scale, rel=0.1)
    own.guess = own.best.scale, own.best.variance
    assert "cross is 0 below" in remote.sentence


def test_conditioning_on_clicked_points():
    remote = Remote(explorer := widgets.ConditioningExplorer(rho=0.5, observed=1))
    remote.click("process", 2.02, -1.0)
    remote.click("pair", 2.0, 0)
    weight = 0.5 / (1 + 0.5**2**1.5)
    assert (explorer.law.mean, explorer.law.covariance[0]) == (
        pytest.approx(weight * (2 - 1)),
        pytest.approx(1 - weight),
    )
    remote.click("process", 1, 0)
    assert "are taken" in remote.sentence
    remote.click("process", 2, -1)
    assert explorer.observations == {}


def test_what_cannot_be_seen_is_not_claimed():
    assert "misleads" in widgets.SpectrumExplorer(shape=1.45, dimension=2).message
    assert "too few" in widgets.ConditioningExplorer(observed=3).message
    assert "or more for the variance" not in widgets.LikelihoodExplorer(count=25, side=40).message
    coords = np.random.default_rng(2).uniform(0, 100, (150, 2))
    coords = np.r_[coords, coords[:10] + 0.01]
    noisy = widgets.LikelihoodExplorer(coords, z := f.Exponential(1, 30, 0.5).sample(coords, 2))
    assert noisy.best.scale == pytest.approx(f.fit_likelihood(coords, z, f.Exponential).model.scale, rel=0.1)
    noisy.nugget = 0
    assert "still rising" in noisy.message
