import functools

import numpy as np
import pytest
from scipy import stats

from spatialedu import Box, datasets, sets
from spatialedu.core import Estimate
from tests.points.cases import SQUARE, WINDOWS, assert_mean, draws
from tests.points.test_kernel_processes import SPATSTAT

MODEL = sets.Boolean(1, stats.gamma(4, scale=0.1))


@functools.cache
def images():
    return [Z.to_image(240**2) for Z in draws(MODEL.sample, Box((0, 12), (0, 12)), 100)]


def test_heather_is_spatstats_and_is_credited():
    medium, coarse = datasets.load("heather"), datasets.load("heather_coarse")
    assert (medium.values.shape, coarse.box) == ((256, 512), Box((0, 10), (0, 20)))
    assert [medium.area_fraction(), coarse.area_fraction()] == pytest.approx(SPATSTAT["fractions"])
    for name, angle in ("along_x", 0), ("along_y", np.pi / 2):
        assert sets.covariance(coarse, SPATSTAT["lags"], angle).value == pytest.approx(SPATSTAT[name], rel=1e-9)
    assert sets.contact_cdf(coarse, SPATSTAT["r"], correction="border").value == pytest.approx(
        SPATSTAT["contact"], rel=1e-9
    )
    assert "under ten pixels" in sets.fit_boolean(medium).note
    assert all(text in repr(medium) for text in ("Diggle", "Biometrics", "GPL"))


def test_the_estimates_find_the_boolean_formulas():
    r = np.array([0.1, 0.3, 0.6])
    for estimate in sets.covariance, functools.partial(sets.contact_cdf, kind="vertical"):
        found = [estimate(image, r) for image in images()]
        assert_mean([summary.value for summary in found], found[0].theory(MODEL), power=0.02)
    # Pixels are 0.05 wide.
    spherical = Estimate([sets.contact_cdf(image, r).value for image in images()])
    assert (spherical.mean < MODEL.spherical_contact_cdf(r) + 4 * spherical.error).all()
    assert (spherical.mean > MODEL.spherical_contact_cdf(r - 0.025)).all()
    assert np.mean([sets.perimeter_density(image) for image in images()]) == pytest.approx(
        MODEL.perimeter_density, rel=0.04
    )


def test_the_standard_error_of_the_volume_fraction_is_about_right():
    found = [sets.volume_fraction(image) for image in images()]
    spread = np.sqrt(np.mean([(estimate.value - MODEL.volume_fraction) ** 2 for estimate in found]))
    assert np.sqrt(np.mean([estimate.error**2 for estimate in found])) == pytest.approx(spread, rel=4 / np.sqrt(200))


def test_the_fit_recovers_the_model():
    fits = [sets.fit_boolean(Z.to_image(700**2)) for Z in draws(MODEL.sample, Box((0, 35), (0, 35)), 20)]
    assert_mean([fit.model.intensity for fit in fits], 1)
    assert_mean([[fit.mean_radius, fit.radius_sd] for fit in fits], [0.4, 0.2])


def test_unobserved_pixels_take_no_part():
    model, r = sets.Boolean(10, 0.15), [0, 0.2]
    masked = [Z.to_image(4000) for Z in draws(model.sample, WINDOWS["holed"], 200)]
    assert_mean([sets.covariance(image, r).value for image in masked], model.covariance(r))
    steps = masked[0].steps[0] * np.array([2, 5])
    assert_mean(
        [sets.contact_cdf(image, steps, "horizontal").value for image in masked], model.linear_contact_cdf(steps)
    )


def test_images_of_one_phase():
    empty = sets.BinaryImage(np.zeros((8, 8)), SQUARE)
    assert sets.contact_cdf(empty, [0.2]).value.tolist() == [0]
    assert "no pixel is uncovered" in repr(sets.contact_cdf(empty.complement()))
    assert (sets.volume_fraction(empty).error, sets.perimeter_density(empty)) == (0, 0)
    assert "that far apart" in sets.covariance(empty, [2]).note
    with pytest.raises(ValueError, match="one phase"):
        sets.fit_boolean(empty)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: sets.BinaryImage.from_picture([[0, 255]]), ValueError, "255.*Threshold"),
        (lambda: sets.BinaryImage.from_picture(np.zeros((4, 4, 3))), ValueError, "one channel"),
        (lambda: sets.BinaryImage.from_picture([[np.nan]]), ValueError, "nothing was observed"),
        (lambda: sets.covariance(np.eye(3)), TypeError, "from_picture"),
        (lambda: sets.covariance(MODEL.sample(SQUARE)), TypeError, "to_image"),
        (lambda: sets.contact_cdf(images()[0], kind="linear"), ValueError, "horizontal"),
    ],
)
def test_the_error_names_the_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
