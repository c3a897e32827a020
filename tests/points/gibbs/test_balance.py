import numpy as np
import pytest

from spatialedu import points as p
from spatialedu.core import Box, Estimate, PointPattern
from spatialedu.points.gibbs.balance import neighbour_balance
from tests.points.gibbs.cases import models, states


def test_both_sides_on_a_line():
    window, places = Box((0, 10)), np.arange(0.05, 10, 0.1)[:, None]
    model, X = p.Strauss(2, 0.5, 1), PointPattern([2, 2.5, 3.2, 8], window)
    # The places with 0, 1, 2 and 3 neighbours have the lengths 4.8, 3.2, 1.2 and 0.8.
    expected = [[1, 2, 1], [2 * 4.8, 3.2, 1.2 / 2 + 0.8 / 4]]
    assert neighbour_balance(model, X, 1, 3, places) == pytest.approx(np.array(expected))
    assert neighbour_balance(model, X[:0], 1, 3, places) == pytest.approx(np.array([[0, 0, 0], [20, 0, 0]]))


@pytest.mark.parametrize("name", ["strauss", "geyer", pytest.param("area", marks=pytest.mark.thorough)])
def test_the_sides_agree_on_average_for_the_true_model_only(name):
    window, random = Box((0, 2), (0, 1)), np.random.default_rng(1)
    patterns = states(models(15, 0.2)[name], window, 200, lifetimes=10)
    for beta in 15, 20:
        sides = [neighbour_balance(models(beta, 0.2)[name], X, 0.2, 3, window.uniform(300, random)) for X in patterns]
        assert Estimate(np.diff(sides, axis=1)[:, 0]).agrees_with(0) == (beta == 15)
