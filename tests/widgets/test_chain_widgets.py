"""The widgets of lectures 6.1 and 6.2, and the answers that those give to their questions."""

import numpy as np
import pytest
from scipy import stats

from spatialedu import lattice
from spatialedu.plots import Chart
from spatialedu.plots.panel import Panel
from spatialedu.widgets import CouplingExplorer, RestorationExplorer
from tests.widgets.remote import Remote

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def without_serialising_figures(monkeypatch):
    """That is slow, and the tests of every widget cover it."""
    monkeypatch.setattr(Chart, "snapshot", Panel.snapshot)


def error_at(explorer, beta, estimate):
    explorer.update(beta=beta, estimate=estimate)
    return explorer.error_rate


def test_a_moderate_prior_is_best_and_the_exact_mode_suffers_most():
    explorer = RestorationExplorer(beta=0)
    assert np.array_equal(explorer.restored, explorer.received)
    assert explorer.error_rate == pytest.approx(0.25, abs=4 * np.sqrt(0.25 * 0.75) / 48)
    assert error_at(explorer, 0.9, "mpm") < min(error_at(explorer, beta, "mpm") for beta in (0.2, 4)) < 0.2
    assert error_at(explorer, 3.5, "icm") < error_at(explorer, 3.5, "map") / 2
    assert not np.ptp(explorer.restored)
    assert "outweighs the data" in explorer.message


def test_no_prior_removes_the_noise_and_keeps_thin_lines():
    remote = Remote(explorer := RestorationExplorer())
    remote.event("preset", value="Thin lines")
    noise = 100 * np.mean(explorer.received != explorer.truth)
    assert min(curve.data["y"].min() for curve in explorer._errors._curves.values()) > 0.6 * noise


def test_the_marginal_modes_of_a_small_picture_are_the_exact_ones():
    explorer = RestorationExplorer(np.eye(4, dtype=int), beta=0.5, flip=0.3)
    explorer.step(3000)
    law = explorer.model.exact()
    black = law.probabilities.ravel() @ law.configurations()
    clear = np.abs(black - 0.5) > 0.06
    assert clear.sum() > 8
    assert np.array_equal(explorer.restored.ravel()[clear], black[clear] > 0.5)
    assert explorer._run.expected_error == pytest.approx(np.minimum(black, 1 - black).mean(), abs=0.015)


def test_more_noise_only_adds_flips():
    explorer = RestorationExplorer(flip=0.1)
    few = explorer.received != explorer.truth
    explorer.flip = 0.3
    many = explorer.received != explorer.truth
    assert many[few].all()
    assert many.sum() > 2 * few.sum()


def test_a_stroke_paints_a_copy_of_the_users_picture():
    remote = Remote(explorer := RestorationExplorer(image := np.zeros((12, 12), int)))
    remote.drag("truth", (0.5, 2.5), (11.5, 2.5))
    assert explorer.truth.sum(axis=1).tolist() == [0, 0, 12] + [0] * 9
    remote.click("truth", 4.5, 2.5)
    assert (explorer.truth.sum(), explorer.truth[2, 4], image.sum()) == (11, 0, 0)


@pytest.mark.parametrize("image", [np.zeros((4, 5)), np.zeros((3, 3)), np.full((4, 4), 2), np.full((4, 4), np.nan)])
def test_a_bad_picture_is_refused(image):
    with pytest.raises(ValueError, match="image"):
        RestorationExplorer(image)


def test_the_undecided_sites_only_shrink_and_the_draw_is_the_librarys():
    explorer, before = CouplingExplorer(beta=0.7), True
    while explorer.draw is None:
        undecided = explorer._pair.lower != explorer._pair.upper
        assert not np.any(undecided > before)
        before = undecided
        explorer.further()
    assert np.array_equal(explorer.draw.ravel(), lattice.couple(explorer.model, rng=explorer.seed).state)
    assert "exactly the law" in explorer.message


@pytest.mark.parametrize("scheme", ["past", "forward", "forgetful"])
def test_playing_ends_by_itself_on_the_draw_of_finish(scheme):
    remote = Remote(explorer := CouplingExplorer(beta=-0.5, size=8, scheme=scheme))
    explorer.finish()
    draw = explorer.draw.copy()
    remote.set("playing", True)
    for _ in range(400):
        remote.say(type="frames")
    assert not explorer.playing
    assert np.array_equal(explorer.draw, draw)
    assert ("biased" in explorer.message) == (scheme != "past")


def test_two_phases_give_no_draw():
    explorer = CouplingExplorer()
    explorer.preset("Two phases")
    explorer.finish()
    assert explorer.draw is None
    assert "the budget" in explorer.message


@pytest.mark.parametrize("scheme", ["past", "forward", "forgetful"])
def test_only_the_shortcuts_miss_the_exact_law(scheme):
    remote = Remote(explorer := CouplingExplorer())
    remote.set("scheme", scheme)
    # The states 00, 10 and 11 have the weight e², and 01 has 1/e².
    weights = np.array([1, 1 + np.exp(-4), 1])
    test = stats.chisquare(1000 * explorer._bias._dots.data["y"], 1000 * weights / weights.sum())
    assert (test.pvalue > 1e-4) == (scheme == "past")


def test_a_users_model_is_coupled_or_refused():
    image = np.indices((6, 6)).sum(axis=0) > 4
    explorer = CouplingExplorer(lattice.image_posterior(image.astype(int), 0.5, flip=1e-6))
    explorer.finish()
    assert np.array_equal(explorer.draw, image)
    with pytest.raises(ValueError, match="square grid"):
        CouplingExplorer(lattice.Ising(lattice.Graph.path(16), 0.5))
