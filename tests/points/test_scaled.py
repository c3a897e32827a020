import numpy as np
import pytest

from spatialedu import points
from spatialedu.core import Box, Disc, Estimate

SCALED, SAME = points.Scaled(points.Thomas(8, 3, 0.1), 2), points.Thomas(2, 3, 0.2)


@pytest.mark.parametrize("formula", ["k", "pair_correlation", "empty_space_cdf", "nearest_neighbour_cdf", "j"])
def test_scaled_clusters_are_wider_clusters(formula):
    r = [0.05, 0.2, 0.5]
    assert getattr(SCALED, formula)(r) == pytest.approx(getattr(SAME, formula)(r))


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_volumes_grow_with_the_dimension(dimension):
    model = points.Scaled(points.Poisson(8), 2)
    assert model.intensity_in(dimension) == 8 / 2**dimension
    assert model.l(0.3, dimension) == pytest.approx(0.3)
    assert model.void_probability(Box(*[(4, 5)] * dimension)) == pytest.approx(np.exp(-8 / 2**dimension))


def test_samples_have_the_intensity_and_k():
    random, disc = np.random.default_rng(1), Disc((0, 0), 0.5)
    counts = [[len(draw(disc, random)) for draw in (SCALED.sample, SCALED.sample_palm)] for _ in range(300)]
    assert Estimate(np.array(counts)).agrees_with(6 * np.array([disc.volume, SAME.k(0.5)]))


@pytest.mark.parametrize(("base", "factor", "words"), [(SAME, 0, "factor"), (points.Binomial(3), 2, "stationary")])
def test_bad_arguments_are_named(base, factor, words):
    with pytest.raises(ValueError, match=words):
        points.Scaled(base, factor)
