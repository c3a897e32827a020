import numpy as np
import pytest
from scipy.spatial.distance import cdist

from spatialedu.core.cells import cell_grid, find_runs


@pytest.mark.parametrize("sides", [(1,), (1, 2), (1, 0), (0, 0), (1, 2, 0.5), (1e-9, 1, 1)])
@pytest.mark.parametrize("reach", [0, 1e-9, 0.1, 0.25, 5])
def test_the_runs_hold_every_neighbour_once(sides, reach):
    coords = (np.random.default_rng(1).random((150, len(sides))) ** 2 * sides).round(2)
    grid, runs = cell_grid(coords, reach), np.empty((9, 2), np.int64)
    np.testing.assert_array_equal(grid.points, coords[grid.order])
    assert grid.shape.prod() <= 2 * len(coords) + 8
    for row, close in enumerate(cdist(grid.points, grid.points) <= reach):
        listed = [j for run in runs[: find_runs(grid, row, runs)] for j in range(*run)]
        assert len(listed) == len(set(listed))
        assert close[listed].sum() == close.sum()


def test_a_short_reach_leaves_few_points_in_a_cell():
    assert np.diff(cell_grid(np.random.default_rng(1).random((10_000, 2)), 0.01).starts).max() < 12
