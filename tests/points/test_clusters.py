import numpy as np
import pytest
from scipy import stats

from spatialedu import points as p
from spatialedu.points._kernels import family_uniforms
from tests.helpers import uniforms
from tests.points.cases import SQUARE, assert_chance, cube


def test_the_kernel_against_its_twin():
    key, sizes = np.uint64(7), np.array([2, 0, 3])
    expected = np.concatenate([uniforms(key, parent, 3 * size) for parent, size in enumerate(sizes)])
    np.testing.assert_array_equal(family_uniforms(key, sizes, 3).ravel(), expected)


@pytest.mark.parametrize(
    ("model", "law"),
    [
        (p.MaternCluster(4000, 2, 0.02), stats.poisson.pmf(np.arange(4), 2)),
        (p.NeymanScott(4000, [0.2, 0.3, 0, 0.5], p.BallStep(0.02)), [0.2, 0.3, 0, 0.5]),
    ],
)
def test_families_have_their_law_and_stay_with_their_parents(model, law):
    children, parents, parent = model.sample_families(SQUARE, rng=1)
    np.testing.assert_array_equal(children.coords, model.sample(SQUARE, rng=1).coords)
    assert np.linalg.norm(children.coords - parents[parent], axis=1).max() <= 0.02
    assert not SQUARE.contains(parents[parent]).all()
    sizes = np.bincount(parent, minlength=len(parents))[cube(2, 0.02, 0.98).contains(parents)]
    assert_chance(sizes[:, None] == np.arange(4), law)


def test_larger_families_only_add_children():
    few, many = ({*map(tuple, p.Thomas(10, size, 0.05).sample(SQUARE, rng=1).coords)} for size in (3, 6))
    assert few < many
