import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from spatialedu import Box, Disc, PointPattern, datasets
from spatialedu import points as p
from spatialedu.core.montecarlo import Estimate
from tests.points.cases import SQUARE, WINDOWS, cube, scattered
from tests.points.gibbs.cases import SPATSTAT, states

every_kind = pytest.mark.parametrize("kind", ["raw", "pearson", "inverse"])


@every_kind
def test_totals_against_spatstat(kind):
    found = p.residuals(datasets.load("swedishpines"), p.Strauss(0.02, 0.4, 7.5), kind, nodes=512**2)
    masses = [found.mass(), found.mass(Box((0, 40.5), (0, 100)))]
    assert_allclose(masses, SPATSTAT["residuals"][kind], atol=2e-3 * found.weights.sum())


@every_kind
@pytest.mark.parametrize(
    ("model", "window"),
    [
        (p.Strauss(80, 0.5, 0.08, boundary="stationary"), SQUARE),
        (p.HardCore(lambda x: 10 + 10 * x[:, 0], 0.2), WINDOWS["holed"]),
    ],
    ids=["stationary", "hard core with a trend"],
)
def test_the_mean_is_zero(model, window, kind):
    found = [p.residuals(X, model, kind, nodes=1500) for X in states(model, window, 120)]
    masses = Estimate([[r.mass(), r.mass(Disc((0.5, 0.5), 0.3))] for r in found])
    assert masses.agrees_with(0)
    assert masses.error[0] < 0.03 * np.mean([r.weights.sum() for r in found])


def test_a_fit_leaves_no_raw_residual():
    X = datasets.load("swedishpines")
    for fit in p.fit_poisson(X, trend=1, nodes=3000), p.fit_gibbs(X, p.Strauss, radius=7.5, trend=1, nodes=3000):
        assert fit.residuals().mass() == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_levels_and_boxes_cut_cells_exactly(dimension):
    X = PointPattern(cube(dimension).uniform(500, rng=1), cube(dimension))
    found, last = p.residuals(X, p.Poisson(400), "pearson", nodes=1000), X.coords[:, -1]
    curve = found.cumulative("xyz"[dimension - 1])
    assert_allclose(curve.value, ((last[:, None] <= curve.levels).sum(axis=0) - 400 * curve.levels) / 20, atol=1e-9)
    assert_allclose(curve.spread, np.sqrt(curve.levels))
    region = cube(dimension, -1, 0.777)
    assert found.mass(region) == pytest.approx((X.count(region) - 400 * 0.777**dimension) / 20)


def test_cumulative_along_a_covariate():
    X = scattered("disc", 200)
    curve = p.residuals(X, p.Poisson(20)).cumulative(lambda x: np.hypot(*(x - X.window.centre).T))
    counts = (np.hypot(*(X.coords - X.window.centre).T)[:, None] <= curve.levels).sum(axis=0)
    assert_allclose(curve.value, counts - 20 * np.pi * curve.levels**2, atol=0.2)


def test_smoothed_against_a_sum_of_kernels():
    X = scattered("oblong")
    surface = p.residuals(X, p.Poisson(15)).smoothed(0.3)
    places = surface.centres[::997]
    inside = np.diff(stats.norm.cdf(X.window.bounds, places[..., None], 0.3)).prod(axis=1)[:, 0]
    sums = stats.norm.pdf(places[:, None], X.coords, 0.3).prod(axis=2).sum(axis=1)
    assert_allclose(surface(places), sums / inside - 15, atol=0.25)


@pytest.mark.parametrize("name", ["line", "solid", "holed"])
def test_an_empty_pattern(name):
    found = p.residuals(PointPattern([], WINDOWS[name]), p.Strauss(7, 0.5, 0.1), nodes=1000)
    assert_allclose([found.mass(), found.cumulative().value[-1]], -7 * WINDOWS[name].volume)
    values = found.smoothed(0.2).values
    assert_allclose(values[~np.isnan(values)], -7)


def test_bad_input():
    X = datasets.load("cells")
    with pytest.raises(ValueError, match="forbids the point in row"):
        p.residuals(X, p.HardCore(100, 0.1))
    with pytest.raises(ValueError, match="kind"):
        p.residuals(X, p.Poisson(40), "deviance")
    with pytest.raises(ValueError, match="from the boundary"):
        p.residuals(X, p.Poisson(40), border=0.5)
    with pytest.raises(ValueError, match="covariate"):
        p.residuals(X, p.Poisson(40)).cumulative("z")
    with pytest.raises(TypeError, match="give a Gibbs model"):
        p.residuals(X, p.Thomas(10, 5, 0.05))
