import numpy as np
import pytest

import spatialedu as se
from spatialedu import fields as f
from spatialedu.plots import Row
from spatialedu.plots.surfaces import as_grid
from tests.fields.cases import MEUSE, MODELS, data

COORDS, Z = data("meuse")


def test_every_result_has_a_picture_that_can_be_sent():
    model, v = MODELS["spherical"], f.empirical_variogram(COORDS, Z)
    directed = [f.empirical_variogram(COORDS, Z, direction=angle) for angle in (0, 60, 120)]
    fit = f.fit_likelihood(COORDS[:50], Z[:50], f.Exponential, warn=False)
    pictures = [
        *map(se.plot, MODELS.values()),
        se.plot(f.Gneiting()),
        se.plot(MEUSE, "om", axes=True),
        se.plot(v, MODELS["nested"]),
        se.plot({"a": v}, {"b": model}),
        se.plot(f.fit_variogram(directed, f.Spherical, anisotropic=True, warn=False)),
        se.plot(f.variogram_cloud(COORDS, Z)),
        se.plot(f.variogram_envelope(COORDS, Z, rng=1)),
        se.plot(f.cross_validate(COORDS, Z, model)),
        se.plot(f.krige(COORDS, Z, COORDS + 9, model), on=MEUSE),
        se.plot(f.krige([0, 2], [1, 3], [3, 1], model)),
        se.plot(fit.profile("scale", [30, 3000])),
        se.plot(f.check_covariance(f.Circular().covariance, 3)),
        se.plot(f.check_covariance(np.cos, 1)),
    ]
    for chart in Row(*pictures).charts:
        assert chart.snapshot()["title"]
        assert chart.figure.renderers


def test_x_runs_to_the_right_and_y_upwards():
    field = f.grid_coords((3, 2), (10, 1))[:, 0].reshape(3, 2)
    image = se.plots.field_map(field, spacing=(10, 1))._image.data
    assert image["image"][0].tolist() == [[0, 10, 20]] * 2
    assert [image[name][0] for name in ("x", "y", "dw", "dh")] == [-5, -0.5, 30, 2]


def test_targets_on_a_grid_become_an_image():
    targets = MEUSE.targets()
    grid, origin, steps = as_grid(targets, targets[:, 1])
    assert (steps.tolist(), np.isfinite(grid).sum()) == ([40, 40], 3103)
    assert np.nanmax(grid[:, 5]) == np.nanmin(grid[:, 5]) == origin[1] + 200
    assert as_grid(COORDS, Z) is None


def test_what_has_no_picture_says_so():
    with pytest.raises(TypeError, match="list has no picture"):
        se.plot([1, 2])
    with pytest.raises(ValueError, match="3 coordinates"):
        se.plot(f.krige(np.eye(3), [1, 2, 3], np.zeros(3), f.Power()))
