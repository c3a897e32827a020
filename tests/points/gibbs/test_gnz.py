import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spatialedu import PointPattern
from spatialedu import points as p
from tests.points.cases import SQUARE, WINDOWS, cube
from tests.points.gibbs.cases import NAMES, models, states

TESTS = [
    1.0,
    lambda at: at.count(0.15),
    lambda at: at.places[:, 0] ** 2,
    lambda at: np.minimum(at.nearest, 0.2),
    lambda at: 1 / np.sqrt(at.papangelou),
]
BOUNDARIES = [(n, b) for b in ("free", "periodic", "stationary") for n in models(1, 1, boundary=b) if n != "own"]


class Replay(p.Process):
    """Patterns that were drawn before, so that several test functions can share them."""

    def __init__(self, patterns):
        self.left = list(patterns)

    def _points(self, window, random):
        return self.left.pop().coords


@pytest.mark.parametrize(
    ("name", "boundary", "runs"),
    [(*case, 20) for case in BOUNDARIES[::2]]
    + [pytest.param(*case, 60, marks=pytest.mark.thorough) for case in BOUNDARIES],
)
def test_every_interaction(name, boundary, runs):
    model = models(25 if name in ("area", "geyer") else 60, 0.15, boundary=boundary)[name]
    patterns = states(model, SQUARE, runs, lifetimes=8)
    for test in TESTS:
        check = p.gnz_check(model, SQUARE, test, runs, rng=1, process=Replay(patterns))
        assert check.holds, check
        assert check.difference.error < 0.8 / np.sqrt(runs) * check.sums.mean


@pytest.mark.parametrize("window", ["line", "solid", "disc", "holed"])
def test_other_windows_with_a_trend(window):
    model = p.Geyer(lambda x: 10 + 3 * x[:, 0], 0.7, 0.2, 2)
    assert p.gnz_check(model, WINDOWS[window], TESTS[1], 60, rng=1).holds


@pytest.mark.parametrize("model", [p.Poisson(30), p.Poisson(lambda x: 60 * x[:, 0])], ids=["constant", "trend"])
def test_the_mecke_formula(model):
    check = p.gnz_check(model, cube(1), lambda at: at.places[:, 0], 200, rng=1)
    assert check.holds
    assert check.integrals.agrees_with(15 if model.stationary else 20)


@pytest.mark.parametrize("name", NAMES[:-1])
def test_a_poisson_process_is_told_from_each_model(name):
    assert not p.gnz_check(
        models(60, 0.15)[name], SQUARE, lambda at: at.nearest < 0.05, 60, rng=1, process=p.Poisson(60)
    ).holds


def test_a_wrong_gamma_fails_although_the_intensity_fits():
    model, process = p.Poisson(31.3), p.Strauss(50, 0.5, 0.1)
    assert p.gnz_check(model, SQUARE, 1, 100, rng=1, process=process).holds
    assert not p.gnz_check(model, SQUARE, lambda at: at.count(0.1), 100, rng=1, process=process).holds


@pytest.mark.thorough
def test_a_factor_without_a_density_fails():
    """If only neighbours to the right forbid a birth, the chain holds points at which λ* is 0."""
    paired = p.ConditionalIntensity(8, lambda lags: 0.3 ** len(lags), 0.2)
    assert p.gnz_check(paired, cube(1), TESTS[1], 50, rng=1).holds
    one_sided = p.ConditionalIntensity(8, lambda lags: float(not (lags > 0).any()), 0.2)
    assert not p.gnz_check(one_sided, cube(1), lambda at: at.papangelou == 0, 50, rng=1).holds


def test_surroundings_leave_the_point_itself_out():
    X = PointPattern([0.1, 0.1, 0.4, 0.9], cube(1))
    own, other = (p.Surroundings(X.coords, X, flag, np.ones(4)) for flag in (True, False))
    assert_array_equal([own.count(0.3), other.count(0.3)], [[2, 2, 2, 0], [3, 3, 3, 1]])
    assert_allclose([own.nearest, other.nearest], [[0, 0, 0.3, 0.5], [0] * 4])


def test_bad_input():
    for window in SQUARE, WINDOWS["ell"]:  # the L is wide enough, but its arms are not
        with pytest.raises(ValueError, match="Take a larger window"):
            p.gnz_check(p.Strauss(5, 0.5, 0.6, boundary="stationary"), window)
    with pytest.raises(ValueError, match="The test function is nan"):
        p.gnz_check(p.Poisson(50), SQUARE, lambda at: np.nan, rng=1)
    with pytest.raises(TypeError, match="give a Gibbs model"):
        p.gnz_check(p.Thomas(10, 5, 0.05), SQUARE)
