import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from spatialedu import Box, PointPattern
from spatialedu import measures as m
from spatialedu.core import TooLargeError


def random_pair(seed):
    """Rounded, so that there are ties, shared places and atoms without mass."""
    rng = np.random.default_rng(seed)
    d, heavy = rng.integers(1, 4), rng.choice([0.3, 1, 5])
    return [m.Atoms(rng.random((n, d)).round(1), (heavy * rng.random(n)).round(1)) for n in rng.integers(0, 6, 2)]


def by_definition(mu, nu):
    """For each set F of atoms, the least ε with μ(F) ≤ ν(F^ε) + ε; then the largest of these, both ways."""
    worst = 0
    for a, b in (mu, nu), (nu, mu):
        for chosen in map(np.array, itertools.product([False, True], repeat=len(a))):
            if chosen.any():
                gaps = cdist(a.coords[chosen], b.coords).min(axis=0)
                worst = max(worst, min(max(e, a.masses[chosen].sum() - b.masses[gaps <= e].sum()) for e in [0, *gaps]))
    return worst


@pytest.mark.parametrize("seed", range(40))
def test_prohorov_against_all_subsets(seed):
    mu, nu = random_pair(seed)
    best = m.prohorov_matching(mu, nu)
    assert (best.distance, m.prohorov_distance(nu, mu)) == pytest.approx([by_definition(mu, nu)] * 2, abs=1e-9)
    assert (best.flow.sum(axis=1) <= mu.masses + 1e-9).all()
    assert (best.flow.sum(axis=0) <= nu.masses + 1e-9).all()
    assert best.flow.sum() + best.unmatched == pytest.approx(max(mu.mass(), nu.mass()))
    assert not best.flow[cdist(mu.coords, nu.coords) > best.longest].round(9).any()


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_prohorov_scales_with_lengths_and_masses_together(factor):
    for pair in map(random_pair, range(8)):
        scaled = [m.Atoms(factor * mu.coords, factor * mu.masses) for mu in pair]
        assert m.prohorov_distance(*scaled) / factor == pytest.approx(by_definition(*pair))


def test_the_vague_distance_by_hand():
    # The parts within r are both empty up to 1, differ by a unit mass up to 1.25, and then by a move of 0.25.
    expected = (np.exp(-1) - np.exp(-1.25)) / 2 + np.exp(-1.25) * 0.25 / 1.25
    assert m.vague_distance([1], [1.25]) == pytest.approx(expected)
    assert m.vague_distance([(3, 5)], [(3, 5.25)], centre=(3, 4)) == pytest.approx(expected)
    assert m.vague_distance([], []) == m.vague_distance([1, 2], [2, 1]) == 0


def test_hausdorff():
    a, b = np.random.default_rng(1).random((2, 20, 3))
    assert m.hausdorff_distance(a, b) == pytest.approx(max(cdist(a, b).min(axis=k).max() for k in (0, 1)))
    assert m.hausdorff_distance(m.Atoms([0, 9], [1, 0]), PointPattern([1], Box((0, 2)))) == 1
    assert (m.hausdorff_distance([], []), m.hausdorff_distance(a, [])) == (0, np.inf)


def test_bad_input():
    with pytest.raises(ValueError, match="2 coordinates"):
        m.prohorov_distance([(0, 0)], [0])
    with pytest.raises(TooLargeError, match="pairs of atoms"):
        m.prohorov_distance(np.arange(1000), np.arange(1000))
    with pytest.raises(TooLargeError, match="atoms"):
        m.vague_distance(np.arange(1000), [])
