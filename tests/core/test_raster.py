import numpy as np
import pytest

from spatialedu import Box, Disc
from spatialedu.core.raster import Raster, cells_for

BOX = Box((0, 2), (0, 3))
RASTER = Raster([[1, 2, 3], [4, np.nan, 6]], BOX)


def test_lookup_at_centres_corners_and_outside():
    np.testing.assert_array_equal(RASTER(RASTER.centres), RASTER.values.ravel())
    np.testing.assert_array_equal(RASTER([(0, 0), (2, 3), (0, 3), (2.1, 0)]), [1, 6, 3, np.nan])


def test_masses():
    assert RASTER.mass() == 16
    assert RASTER.mass(Box((0.5, 9), (-9, 1.25))) == pytest.approx(0.5 + 0.25 + 4)
    assert RASTER.mass(Disc((1, 1), 1)) == pytest.approx(7 * np.pi / 4, rel=0.01)
    assert RASTER.mass(Disc((0, 0), 1000)) == pytest.approx(16, rel=5e-3)
    assert RASTER.integral(lambda x: x[:, 0]) == 6 * 0.5 + 10 * 1.5
    solid = Raster(np.arange(24).reshape(2, 3, 4), Box((0, 2), (0, 3), (0, 4)))
    assert solid.mass(Box((1, 2), (0, 2), (1, 4))) == solid.values[1:, :2, 1:].sum()


@pytest.mark.parametrize(
    ("sides", "shape"),
    [((5,), (400,)), ((1, 4), (10, 40)), ((1e-9, 1), (1, 400)), ((1, 1e-9, 1), (20, 1, 20)), ((1, 2, 25), (2, 4, 50))],
)
def test_cells_are_nearly_cubes_and_as_many_as_asked_for(sides, shape):
    assert cells_for(Box(*((0, side) for side in sides)), 400) == shape


@pytest.mark.parametrize(("values", "box"), [([1, 2], BOX), ([[]], BOX), ([[1]], Disc((0, 0), 1))])
def test_values_must_fit_a_box(values, box):
    with pytest.raises(ValueError, match="give a Box"):
        Raster(values, box)
