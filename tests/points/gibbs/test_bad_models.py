import numpy as np
import pytest

from spatialedu import Box, PointPattern, Raster
from spatialedu import points as p
from spatialedu.core.limits import TooLargeError
from tests.points.cases import SQUARE, WINDOWS, cube

X, MODEL = PointPattern([[0.5, 0.5]], SQUARE), p.Strauss(50, 0.5, 0.1)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: p.Strauss(50, 1.01, 0.1), "cannot be normalised"),
        (lambda: p.Triplets(50, 2, 0.1), "cannot be normalised"),
        (lambda: p.StepPotential(50, [0.5, 2], [0.1, 0.2]), "may not be normalisable"),
        (lambda: p.StepPotential(50, [0.5, 0.5], [0.2, 0.1]), "distances that rise"),
        (lambda: p.StepPotential(50, [0.5], [0.1], 0.1), "distances that rise"),
        (lambda: p.StepPotential(50, [0.5], [0.1, 0.2]), "one factor"),
        (lambda: p.Strauss(0, 0.5, 0.1), "beta"),
        (lambda: p.Strauss(50, -0.5, 0.1), "gamma"),
        (lambda: p.Strauss(50, np.nan, 0.1), "gamma"),
        (lambda: p.HardCore(50, 0), "radius"),
        (lambda: p.StraussHardCore(50, 2, 0.1, 0.1), "below the radius"),
        (lambda: p.StraussHardCore(50, 2, 0.1, 0), "hard_core"),
        (lambda: p.Geyer(50, 2, 0.1, np.inf), "saturation"),
        (lambda: p.AreaInteraction(50, -1, 0.1), "eta"),
        (lambda: p.ConnectedComponents(50, 0, 0.1), "gamma"),
        (lambda: p.HardCore(50, 0.1, boundary="torus"), "boundary"),
        (lambda: p.HardCore(np.sum, 0.1, boundary="stationary"), "constant beta"),
        (lambda: p.ConnectedComponents(50, 2, 0.1, boundary="stationary"), "finite range"),
        (lambda: p.HardCore(50, 0.1, boundary="periodic").sample(WINDOWS["disc"]), "Only a box"),
        (lambda: p.Geyer(50, 2, 0.3, 1, boundary="periodic").log_density(X), "half the width"),
        (lambda: p.AreaInteraction(50, 2, 0.1).sample(cube(3)), "for the plane"),
        (lambda: p.HardCore(lambda x: x[:, 0] - 0.5, 0.1).sample(SQUARE), "beta is -"),
        (lambda: p.HardCore(Raster([[5]], cube(2, 0, 0.9)), 0.1).sample(SQUARE), "beta is nan"),
        (lambda: p.HardCore(lambda x: x[:, 0], 0.1).sample_palm(SQUARE), "beta is 0 at the origin"),
        (lambda: p.ConditionalIntensity(50, lambda lags: -1, 0.1).sample(SQUARE), "The factor"),
        (lambda: MODEL.sample(SQUARE, steps=-1), "steps"),
        (lambda: MODEL.papangelou([[0, 0, 0]], X), "2 coordinates"),
        (lambda: MODEL.resample(X, Box((0.5, 2), (0, 1))), "reaches outside"),
        (lambda: MODEL.k(0.1), "no formula"),
    ],
)
def test_bad_values(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: p.BirthDeath(p.Strauss, SQUARE), "with its parameters"),
        (lambda: p.BirthDeath(MODEL, X.coords), "PointPattern"),
        (lambda: p.ConditionalIntensity(50, 0.5, 0.1), "give a function"),
        (lambda: MODEL.log_density(X.coords), "PointPattern"),
    ],
)
def test_bad_types(attempt, message):
    with pytest.raises(TypeError, match=message):
        attempt()


def test_an_endless_chain_is_refused():
    with pytest.raises(TooLargeError, match="Lower beta"):
        p.HardCore(1e12, 0.1).sample(SQUARE)
