import numpy as np
import pytest

from spatialedu import Box, fields
from spatialedu import points as p
from spatialedu.core import TooLargeError
from tests.points.cases import SQUARE, WINDOWS

FIELD = fields.Exponential(1, 0.3)
BY_INTENSITY = [
    p.Poisson,
    lambda n: p.Poisson(lambda x: n * x[:, 0] ** 2),
    p.MixedPoisson,
    lambda n: p.Binomial(int(n)),
    lambda n: p.Cox(lambda window, rng: n),
    lambda n: p.LogGaussianCox(n, FIELD, cells=64),
    lambda n: p.Thomas(n, 1, 0.1),
    lambda n: p.MaternCluster(1, n, 0.1),
    lambda n: p.MaternI(n, 0.1),
    lambda n: p.MaternII(n, 0.1),
    lambda n: p.MaternIII(n, 0.1),
    lambda n: p.Displaced(p.Thinned(p.Poisson(n), 0.5), p.GaussianStep(0.1)),
]


@pytest.mark.parametrize("make", BY_INTENSITY)
def test_intensities_of_zero_and_of_ten_billion(make):
    for window in WINDOWS["line"], WINDOWS["holed"]:
        assert make(0).sample(window, rng=1).coords.shape == (0, window.dimension)
    with pytest.raises(TooLargeError, match="limit is 50,000,000"):
        make(1e10).sample(SQUARE, rng=1)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: p.ShiftedGrid(1e-5).sample(SQUARE), TooLargeError, "wider spacing"),
        (lambda: p.Thomas(100, 5, 1000).sample(SQUARE), TooLargeError, "Parents beyond the window"),
        (lambda: p.MaternII(1e6, 0.5).sample(SQUARE), TooLargeError, "rivals in all"),
        (lambda: p.sequential_adsorption(SQUARE, 1e-5), TooLargeError, "limit"),
        (lambda: p.poisson_on_sphere(1e10), TooLargeError, "limit"),
        (lambda: p.Thomas(-1, 5, 0.1), ValueError, "parent_intensity is -1"),
        (lambda: p.Thomas(1, 5, 0), ValueError, "sigma is 0"),
        (lambda: p.MaternII(1, -1), ValueError, "radius is -1"),
        (lambda: p.NeymanScott(1, [0.5, 0.6], p.BallStep(1)), ValueError, "add up to 1"),
        (lambda: p.NeymanScott(1, [0, 1], 0.1), TypeError, "GaussianStep"),
        (lambda: p.NeymanScott(1, [1, 0], p.BallStep(1)).j(1), ValueError, "no points"),
        (lambda: p.Thomas(0, 5, 0.1).k(1), ValueError, "no points"),
        (lambda: p.LogGaussianCox(1, fields.Exponential(nugget=1)), ValueError, "no nugget"),
        (lambda: p.Thinned(p.Poisson(1), 1.5), ValueError, "between 0 and 1"),
        (lambda: p.Thinned(p.Poisson(99), lambda x: 2 * x[:, 0]).sample(SQUARE, 1), ValueError, "between 0 and 1"),
        (lambda: p.Thinned(p.Poisson, 0.5), TypeError, "with its parameters"),
        (lambda: p.Displaced(p.Binomial(5), p.BallStep(1)), ValueError, "not stationary"),
        (lambda: p.collect_views(p.Binomial(5), 1), ValueError, "not stationary"),
        (lambda: p.Superposed(), ValueError, "at least one"),
        (lambda: p.Poisson(1).sample([(0, 1), (0, 1)]), TypeError, "give a window"),
        (lambda: p.Poisson(1).sample_palm(Box((1, 2))), ValueError, "origin"),
        (lambda: p.Poisson(0).sample_palm(SQUARE), ValueError, "no typical point"),
        (lambda: p.Binomial(0).sample_palm(SQUARE), ValueError, "no typical point"),
        (lambda: p.Poisson(1).k(-1), ValueError, "negative"),
        (lambda: p.Poisson(1).k(1, dimension=4), ValueError, "between 1 and 3"),
        (lambda: p.Poisson(1).laplace(lambda x: np.log(x[:, 0]), SQUARE), ValueError, "at least 0"),
    ],
)
def test_the_error_names_the_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
