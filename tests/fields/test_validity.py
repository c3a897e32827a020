import numpy as np
import pytest
from scipy.spatial.distance import cdist

from spatialedu import fields as f


def damped(a):
    return lambda h: np.exp(-a * h) * np.cos(h)


def assert_proof(check, function, sign):
    assert not check
    assert check.coords.shape[1] == check.dimension
    variance = (
        sign
        * check.weights
        @ np.vectorize(function, otypes=[float])(d := np.unique(cdist(check.coords, check.coords)))[
            np.searchsorted(d, cdist(check.coords, check.coords))
        ]
        @ check.weights
    )
    assert variance == pytest.approx(check.variance, rel=1e-5)
    assert variance < 0


# Each function with the highest dimension in which theory says it is valid.
@pytest.mark.parametrize(
    ("function", "highest"),
    [
        (f.Triangular().covariance, 1),
        (f.Triangular(7, 3e5).covariance, 1),
        (f.Circular(scale=1e-5).covariance, 2),
        (f.Wave(dimension=1).covariance, 1),
        (f.Wave(dimension=2).covariance, 2),
        (f.Wave(dimension=3).covariance, 3),
        (damped(0.5), 1),
        (damped(1.2), 2),
        (lambda h: np.exp(-(h**2.1)), 0),
        (lambda h: 1 if h < 1 else 0, 0),
        (lambda h: np.maximum(1 - h, 0) ** 1.2, 1),
        (lambda h: np.maximum(1 - h * h, 0), 0),
        (lambda h: h, 0),
    ],
)
def test_a_witness_is_found_one_dimension_too_high_and_not_before(function, highest):
    assert_proof(f.check_covariance(function, highest + 1), function, 1)
    if highest:
        assert f.check_covariance(function, highest).valid


@pytest.mark.parametrize("model", [f.Gaussian(), f.Matern(smoothness=8, nugget=1), f.Spherical(), f.Nugget()], ids=repr)
def test_rounding_makes_no_false_witness(model):
    assert f.check_covariance(model.covariance, 3).valid
    assert f.check_semivariogram(model.semivariogram, 2).valid


@pytest.mark.parametrize(
    ("function", "d"),
    [(lambda h: h**2.01, 1), (lambda h: np.minimum(h, 1), 2), (f.Circular().semivariogram, 3), (lambda h: -h, 2)],
)
def test_a_semivariograms_witness_is_a_contrast(function, d):
    check = f.check_semivariogram(function, d)
    assert_proof(check, function, -1)
    assert abs(check.weights.sum()) < 1e-9


@pytest.mark.parametrize("function", [lambda h: h**1.99, lambda h: h**2, np.log1p])
def test_unbounded_semivariograms_pass(function):
    assert f.check_semivariogram(function, 2).valid


def test_functions_that_cannot_be_judged():
    with pytest.raises(ValueError, match="not finite at the distance 0"):
        f.check_covariance(lambda h: np.sin(h) / h, 1)
    with pytest.raises(ValueError, match=r"γ\(0\) is 0.1"):
        f.check_semivariogram(lambda h: 0.1 + h, 1)
    with pytest.raises(TypeError, match="function of the distance"):
        f.check_covariance(3, 1)
    assert f.check_covariance(lambda h: -np.exp(-h), 2).variance == -1
