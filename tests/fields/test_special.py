import mpmath as mp
import numpy as np
import pytest

from spatialedu import fields as f


def exact_matern(t, nu):
    t, nu = mp.mpf(t), mp.mpf(nu)
    return t**nu * mp.besselk(nu, t) / (2 ** (nu - 1) * mp.gamma(nu))


@pytest.mark.parametrize("nu", [0.01, 0.3, 0.5, 1, 1.0001, 2.5, 12, 29.9, 30, 150.5])
def test_matern_and_its_complement_against_many_digit_arithmetic(nu):
    t = np.array([1e-25, 1e-9, 1e-4, 0.02, 0.7, 3, 25, 300])
    with mp.workdps(80):
        rho, gamma = (np.array([float(g(exact_matern(x, nu))) for x in t]) for g in (lambda r: r, lambda r: 1 - r))
    model = f.Matern(smoothness=nu)
    for copies in 1, 2000:  # a long array goes through a table
        lags = np.tile(t, copies)
        np.testing.assert_allclose(model.covariance(lags)[: len(t)], rho, rtol=1e-10)
        np.testing.assert_allclose(model.semivariogram(lags)[: len(t)], gamma, rtol=1e-10)


@pytest.mark.parametrize("nu", [0.01, 1, 29, 1e3, 1e9])
def test_matern_at_the_ends_of_the_floats(nu):
    values = f.matern_correlation([0, 5e-324, 1e-200, 1e10, 1e308, np.inf], nu)
    np.testing.assert_allclose(values, [1, 1, 1, 0, 0, 0], atol=1e-3 if nu < 0.1 else 1e-300)
    assert values[0] == 1


@pytest.mark.parametrize("order", [1e4, 10**8, 10**14])
def test_both_tend_to_the_gaussian(order):
    t = np.linspace(0, 4, 30)
    np.testing.assert_allclose(f.matern_correlation(2 * np.sqrt(order) * t, order), np.exp(-(t**2)), atol=1 / order)
    np.testing.assert_allclose(f.omega(np.sqrt(2 * order) * t, int(order)), np.exp(-(t**2)), atol=1 / order)


@pytest.mark.parametrize("d", [1, 2, 3, 4, 7, 50, 201, 202, 1000, 5001])
def test_omega_against_many_digit_arithmetic(d):
    t = np.r_[0, 1e-200, 1e-5, np.sqrt(d) * np.array([0.5, 1.99, 2.01, 5]), d * np.array([0.32, 0.33, 0.6]), 77.7]
    with mp.workdps(40):
        exact = [float(mp.hyp0f1(mp.mpf(d) / 2, -(mp.mpf(x) ** 2) / 4, maxprec=50_000)) for x in t]
    np.testing.assert_allclose(f.omega(t, d), exact, rtol=1e-9, atol=1e-300)
    assert np.abs(f.omega([1e12, 1e300, np.inf], d)).max() <= (1 if d == 1 else 1e-6)


def test_omega_is_a_mean_over_the_sphere():
    u = np.random.default_rng(1).standard_normal((200_000, 5))
    cosines = np.cos(3 * u[:, 0] / np.linalg.norm(u, axis=1))
    assert abs(cosines.mean() - f.omega(3, 5)) < 4 * cosines.std() / np.sqrt(len(u))
