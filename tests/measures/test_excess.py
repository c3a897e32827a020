import numpy as np
import pytest
from scipy.spatial.distance import cdist

from spatialedu import measures


@pytest.mark.parametrize("seed", range(5))
def test_the_excess_is_attained_and_crosses_epsilon_at_the_distance(seed):
    random = np.random.default_rng(seed)
    mu, nu = (measures.Atoms(random.random((n, 2)), random.random(n) / n) for n in (4, 5))
    reaches = measures.prohorov_distance(mu, nu) + np.array([-1e-7, 1e-7])
    found = measures.prohorov_excess(mu, nu, reaches)
    for reach, amount, atoms in zip(reaches, *found, strict=True):
        near = (cdist(mu.coords[atoms], nu.coords) < reach).any(axis=0)
        assert amount == pytest.approx(mu.masses[atoms].sum() - nu.masses[near].sum())
    largest = np.maximum(found.amount, measures.prohorov_excess(nu, mu, reaches).amount)
    assert (largest > reaches).tolist() == [True, False]


def test_neighbourhoods_are_open_and_measures_may_be_empty():
    assert measures.prohorov_excess([0], [0.5], [0.5, 0.51]).amount.tolist() == [1, 0]
    assert measures.prohorov_excess([0, 1], [], 9).amount.tolist() == [2]
    assert measures.prohorov_excess([], [0, 1], 9).amount.tolist() == [0]
    with pytest.raises(ValueError, match="prohorov_matching"):
        measures.prohorov_excess(np.arange(17), [0], 1)
