import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

from spatialedu import datasets
from spatialedu.core.limits import TooLargeError
from spatialedu.lattice import (
    Graph,
    StationaryCAR,
    StationarySAR,
    fit_autoregression,
    fit_whittle,
    fourier_frequencies,
    periodogram,
    tukey_taper,
)
from tests.helpers import assert_covariance

WHEAT = datasets.load("wheat")["yield"].reshape(20, 25)
CENTRED = WHEAT - WHEAT.mean(axis=0)
SKEW = {(0, 1): 0.25, (1, 0): -0.1, (1, -1): 0.08}


@pytest.mark.parametrize(
    ("share", "tabled"),
    [
        (0.1, 0.03),
        (0.2, 0.05),
        (0.3, 0.08),
        (0.4, 0.11),
        (0.6, 0.17),
        (0.8, 0.27),
        (0.9, 0.35),
        (0.95, 0.41),
        (0.99, 0.54),
    ],
)
def test_four_neighbour_car_against_the_elliptic_integral(share, tabled):
    model, variance = StationaryCAR(share / 4, 3), 2 / np.pi * special.ellipk(share**2)
    assert model.covariance((0, 0)) == pytest.approx(3 * variance, rel=1e-9)
    assert model.correlation((1, 0)) == pytest.approx((1 - 1 / variance) / share, rel=1e-9)
    assert model.correlation((0, -1)) == pytest.approx(tabled, abs=0.005)


@pytest.mark.parametrize(("family", "power"), [(StationaryCAR, 1), (StationarySAR, 2)])
def test_spectra_and_covariances_against_quadrature(family, power):
    def density(u, v):
        return 2 / (4 * np.pi**2 * (1 - 0.5 * np.cos(v) + 0.2 * np.cos(u) - 0.16 * np.cos(u - v)) ** power)

    model = family(SKEW, 2)
    assert model.spectral_density([0.3, -1.1]) == pytest.approx(density(0.3, -1.1))
    for h in (0, 0), (0, 1), (1, 1), (1, -1), (-2, 3):
        found = integrate.dblquad(
            lambda u, v, h=h: np.cos(h[0] * u + h[1] * v) * density(u, v), 0, np.pi, -np.pi, np.pi
        )
        assert model.covariance(h) == pytest.approx(2 * found[0], abs=1e-7)
    assert model.covariance((10**9, 0)) == 0


def test_coefficients_may_be_large_if_the_spectrum_stays_positive():
    as_car = StationaryCAR({(0, 1): 0.8 / 1.32, (0, 2): -0.16 / 1.32}, 1 / 1.32)
    lags = [(0, k) for k in range(6)]
    assert as_car.covariance(lags) == pytest.approx(StationarySAR({(0, 1): 0.4}).covariance(lags))


@pytest.mark.parametrize("periodic", [False, True])
def test_samples_have_the_covariance(periodic):
    model, random = StationaryCAR({(0, 1): 0.3, (1, 0): -0.1}, 2), np.random.default_rng(1)
    sites, parts = np.indices((3, 3)).reshape(2, -1).T, Graph.grid(3, 3, periodic=True).directions()
    B = 0.3 * parts["within rows"].weights("binary") - 0.1 * parts["within columns"].weights("binary")
    expected = 2 * np.linalg.inv(np.eye(9) - B) if periodic else model.covariance(sites[:, None] - sites)
    assert_covariance(np.array([model.sample((3, 3), random, periodic).ravel() for _ in range(1000)]), expected)


def test_periodogram_against_its_sum():
    z, a = WHEAT[:5, :6], np.outer(tukey_taper(5, 0.8), tukey_taper(6, 0.8))
    waves = np.exp(-1j * fourier_frequencies((5, 6)) @ np.indices((5, 6)).reshape(2, -1))
    expected = np.abs(waves @ (a * (z - 4)).ravel()) ** 2 / (4 * np.pi**2 * np.sum(a**2))
    assert periodogram(z, 0.8, mean=4) == pytest.approx(expected)
    assert 4 * np.pi**2 * periodogram(z).mean() == pytest.approx(z.var())
    assert tukey_taper(7, 1) == pytest.approx(np.sin(np.pi * (np.arange(7) + 0.5) / 7) ** 2)


def test_wheat_matches_gaetan_and_guyon():
    one, two = fit_whittle(CENTRED, isotropic=True, taper=0), fit_whittle(CENTRED, lags=[(1, 0), (0, 1)], taper=0)
    assert np.r_[one.coefficients, two.coefficients] == pytest.approx([0.2048, 0.2323, 0.1774], abs=1e-4)
    likelihoods = np.array([one.log_likelihood, two.log_likelihood]) + 250 * (1 + np.log(2 * np.pi))
    assert likelihoods == pytest.approx([524.908, 525.359], abs=5e-4)


@pytest.mark.parametrize(("kind", "twin"), [("car", "car"), ("sar", "error")])
def test_without_a_taper_it_is_the_likelihood_on_a_torus(kind, twin):
    fit = fit_whittle(WHEAT, kind, isotropic=True, taper=0)
    exact = fit_autoregression(WHEAT.ravel(), None, Graph.grid(20, 25, periodic=True).weights("binary"), twin)
    found = [*fit.coefficients, *fit.standard_errors, fit.variance, fit.log_likelihood, fit.aic]
    assert found == pytest.approx([exact.rho, exact.rho_error, exact.sigma2, exact.log_likelihood, exact.aic], rel=1e-5)


@pytest.mark.thorough
@pytest.mark.parametrize("side", [32, 96])
@pytest.mark.parametrize(("kind", "model"), [("car", StationaryCAR(0.22)), ("sar", StationarySAR(0.18))])
def test_the_taper_removes_a_bias_that_size_does_not(kind, model, side):
    random, count = np.random.default_rng(side), 300
    images = [model.sample((side, side), random) for _ in range(count)]
    bias = {}
    for taper in 0, 0.2, 1:
        fits = [fit_whittle(image, kind, isotropic=True, taper=taper, mean=0) for image in images]
        estimates, errors = np.array([[*fit.coefficients, *fit.standard_errors] for fit in fits]).T
        bias[taper] = (estimates.mean() - model.coefficients[0, 1]) / estimates.std()
        assert estimates.std() / errors.mean() == pytest.approx(1, abs=stats.norm.isf(1e-4) / np.sqrt(2 * count))
    assert bias[0] == pytest.approx(-0.5, abs=4 / np.sqrt(count))
    assert abs(bias[0.2]) < abs(bias[0])
    if side == 96:  # on the small image, the bias of order 1/n that any likelihood has is still seen
        assert [bias[0.2], bias[1]] == pytest.approx([0, 0], abs=4 / np.sqrt(count))


@pytest.mark.parametrize(("scale", "shift"), [(1e6, 0), (1e-6, 0), (1, 5e6)])
def test_units_and_origin_change_nothing(scale, shift):
    image = scale * CENTRED + shift
    fit, plain = pickle.loads(pickle.dumps(fit_whittle(image))), fit_whittle(CENTRED)
    assert fit.coefficients == pytest.approx(plain.coefficients)
    assert fit.model.variance / scale**2 == pytest.approx(plain.variance)
    assert np.array_equal(image, scale * CENTRED + shift)
    assert "lag (0, 1)" in repr(fit)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: StationaryCAR(0.25), "must stay positive"),
        (lambda: StationarySAR({(0, 1): 0.3, (1, 0): -0.21}), "must stay positive"),
        (lambda: StationaryCAR({(0, 1): 0.1, (0, -1): 0.1}), "Name each once"),
        (lambda: StationaryCAR({(0, 0): 0.1}), r"not \(0, 0\)"),
        (lambda: StationaryCAR({(0, 1): np.nan}), "NaN"),
        (lambda: StationaryCAR(0.1).covariance([1, 2, 3]), "last axis"),
        (lambda: fit_whittle(WHEAT.ravel()), "rows and columns"),
        (lambda: fit_whittle(WHEAT[:2]), "twice the longest lag"),
        (lambda: fit_whittle(0 * WHEAT + 1), "constant"),
        (lambda: fit_whittle(np.where(WHEAT > 5, np.nan, WHEAT)), "full grid"),
        (lambda: fit_whittle(WHEAT, taper=2), "share"),
        (lambda: fit_whittle(np.indices((10, 10)).sum(axis=0) % 2, taper=0), "pure wave"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_huge_samples_are_refused():
    with pytest.raises(TooLargeError):
        StationaryCAR(0.1).sample((10**6, 10**6))
