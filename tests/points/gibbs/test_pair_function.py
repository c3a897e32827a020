import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spatialedu import Box, PointPattern
from spatialedu import points as p
from tests.points.cases import SQUARE

ORIGIN = PointPattern([0], Box((0, 2)))
FUNCTIONS = {
    "scalar only": lambda r: math.sin(math.pi * r / 2) ** 2,
    "branches": lambda r: 0 if r <= 0.2 else 1.5 if r <= 0.7 else r,
    "constant": lambda r: 0.3,
    "truth values": lambda r: r > 0.4,
    "root": np.sqrt,
    "soft core": lambda r: np.exp(-((0.3 / r) ** 4)),
    "Lennard-Jones": lambda r: np.exp(-4 * ((0.3 / r) ** 12 - (0.3 / r) ** 6)),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_table_has_six_digits(name):
    r = np.r_[np.random.default_rng(1).random(2000), 0.2, 0.4, 0.7, 1, np.add([0.2, 0.4, 0.7], 1e-10)]
    model = p.PairInteraction(1, FUNCTIONS[name], 1)
    assert_allclose(model.papangelou(r, ORIGIN), [float(FUNCTIONS[name](x)) for x in r], rtol=2e-6, atol=1e-13)
    assert model.papangelou(1 + 1e-9, ORIGIN) == 1


def test_a_step_function_gives_the_chain_of_the_step_potential():
    own = p.PairInteraction(150, lambda r: np.select([r <= 0.03, r <= 0.06], [0, 1.4], 0.5), 0.1)
    steps = p.StepPotential(150, [1.4, 0.5], [0.06, 0.1], hard_core=0.03)
    assert_array_equal(own.sample(SQUARE, 1, 20_000).coords, steps.sample(SQUARE, 1, 20_000).coords)


def test_power_zero_keeps_the_hard_core():
    assert_allclose(p.PairInteraction(2, FUNCTIONS["branches"], 1, power=0).papangelou([0.1, 0.5], ORIGIN), [0, 2])


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda r: r - 0.5, "not an energy"),
        (lambda r: np.where(r > 0.5, np.nan, 1), "is nan at distance 0.5"),
        (lambda r: np.where(r < 0.5, np.inf, 1), "is inf"),
        (lambda r: 1 + r, "may not be normalisable"),
        (lambda r: [0.1, 0.2], "one number for each"),
        (lambda r: np.random.default_rng(1).random(len(r)), "too rough"),
        (lambda r: None, "pair function"),
        (lambda r: "a", "pair function"),
        (0.5, "give a function"),
    ],
)
def test_bad_functions(function, message):
    with pytest.raises((ValueError, TypeError), match=message):
        p.PairInteraction(1, function, 1)
