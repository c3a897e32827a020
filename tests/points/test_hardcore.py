import numpy as np
import pytest
from scipy import integrate, special
from scipy.spatial.distance import cdist

from spatialedu import Box, PointPattern
from spatialedu import points as p
from spatialedu.points import _kernels
from spatialedu.points.hardcore import _deleters
from tests.points.cases import SQUARE, UNITS, WINDOWS, assert_mean, cube, draws, moved, scattered


def survivors(coords, times, radius, kind):
    rivals = (cdist(coords, coords) <= radius) & ~np.eye(len(coords), dtype=bool)
    kept = np.zeros(len(coords), bool)
    for i in np.argsort(times):
        kept[i] = not (rivals[i] & {1: True, 2: times < times[i], 3: kept}[kind]).any()
    return kept


@pytest.mark.parametrize("kind", [1, 2, 3])
@pytest.mark.parametrize(("name", "radius"), [("line", 0.01), ("parts", 0.15), ("solid", 0.3)])
def test_deleters_against_the_rules(name, radius, kind):
    X, times = scattered(name, 200)[np.r_[:200, 0]], np.random.default_rng(2).random(201)
    deleter = p.matern_deleters(X, radius, kind, times)
    np.testing.assert_array_equal(deleter < 0, survivors(X.coords, times, radius, kind))
    victims = np.flatnonzero(deleter >= 0)
    culprits = deleter[victims]
    assert (np.linalg.norm(X.coords[victims] - X.coords[culprits], axis=1) <= radius).all()
    assert {1: culprits != victims, 2: times[culprits] < times[victims], 3: deleter[culprits] < 0}[kind].all()


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_points_exactly_a_radius_apart_compete(factor, shift):
    X = PointPattern(np.arange(10) * 0.1 * factor + shift, moved(Box((0, 1)), factor, shift))
    assert p.matern_deleters(X, 0.1 * factor, 3, np.arange(10)).tolist()[1::2] == [0, 2, 4, 6, 8]


def test_a_fate_that_is_called_known_does_not_depend_on_unseen_points():
    coords, times = cube(2, -0.3, 1.3).uniform(3000, rng=1), np.random.default_rng(2).random(3000)
    seen, truth = SQUARE.contains(coords), survivors(coords, times, 0.05, 3)
    fate = _deleters(coords[seen], times[seen], 0.05, SQUARE.boundary_distance(coords[seen]) <= 0.05)
    known = fate != _kernels.UNKNOWN
    assert 0.5 < known.mean() < 1
    np.testing.assert_array_equal(fate[known] == _kernels.KEPT, truth[seen][known])


@pytest.mark.parametrize("model", [p.MaternI(100, 0.05), p.MaternII(900, 0.1), p.MaternIII(900, 0.1)], ids=repr)
@pytest.mark.parametrize("d", [2, 3])
def test_the_hard_core_is_kept(model, d):
    assert model.radius < model.sample(cube(d), rng=1).nearest_distances().min() < 1.5 * model.radius


@pytest.mark.parametrize("proposals", [0, 0.5, 5, 100])
def test_renyis_density_on_the_line(proposals):
    model = p.MaternIII(proposals, 2)
    expected = (
        integrate.quad(lambda t: np.exp(-2 * (special.exp1(t) + np.log(t) + np.euler_gamma)), 0, 2 * proposals)[0] / 2
    )
    assert model.intensity_in(1) == pytest.approx(expected)
    assert_mean([X.intensity for X in draws(model.sample, Box((0, 5)), 200)], expected, 0.04)


def test_the_third_model_has_no_edge_effect_in_the_plane():
    large = p.Poisson(4).sample(cube(2, -5, 205), rng=1)
    bulk = large[p.matern_deleters(large, 1, 3, rng=2) < 0].count(cube(2, 0, 200)) / 200**2
    assert_mean([X.intensity for X in draws(p.MaternIII(4, 1).sample, cube(2, 0, 2), 600)], bulk, 0.02)


@pytest.mark.parametrize(("give_up", "count"), [(3, None), (60, None), (1500, None), (1000, 20)])
def test_sequential_adsorption_against_one_proposal_at_a_time(give_up, count):
    window, kept, refused = WINDOWS["holed"], np.empty((0, 2)), 0
    for point in window.uniform(50_000, rng=1):
        fits = (np.linalg.norm(kept - point, axis=1) > 0.3).all()
        kept, refused = (np.vstack([kept, point]), 0) if fits else (kept, refused + 1)
        if refused == give_up or len(kept) == count:
            break
    np.testing.assert_array_equal(p.sequential_adsorption(window, 0.3, count, give_up, rng=1).coords, kept)


def test_too_many_points_find_no_room():
    with pytest.raises(ValueError, match="of 100 points found room"):
        p.sequential_adsorption(SQUARE, 0.3, 100, rng=1)
