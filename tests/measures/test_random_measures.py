import numpy as np
import pytest
from scipy import integrate, stats

from spatialedu import Box, Disc, fields
from spatialedu import measures as m
from spatialedu.core import TooLargeError
from tests.points.cases import SQUARE, WINDOWS, assert_mean, cube, draws

WINDOW = Box((0, 2), (0, 1))
A, B = Box((0, 1.2), (0, 1)), Box((0.5, 2), (0, 0.8))
GAMMA, DIRICHLET = m.GammaMeasure(3, 0.5), m.DirichletMeasure(4, WINDOW)


@pytest.mark.parametrize(
    "model", [GAMMA, DIRICHLET, m.LogGaussianMeasure(2, fields.Exponential(0.4, 0.3), 800)], ids=repr
)
def test_means_and_covariances(model):
    masses = np.array([(mu.mass(A), mu.mass(B)) for mu in draws(model.sample, WINDOW, 2000)])
    assert_mean(masses, means := [model.mean(A), model.mean(B)], 0.02)
    assert_mean((masses - means) * (masses - means)[:, :1], [model.covariance(A, A), model.covariance(A, B)], 0.07)


@pytest.mark.parametrize(("model", "law"), [(GAMMA, stats.gamma(3.6, scale=0.5)), (DIRICHLET, stats.beta(2.4, 1.6))])
def test_the_law_of_a_mass(model, law):
    assert stats.kstest([mu.mass(A) for mu in draws(model.sample, WINDOW, 1500)], law.cdf).pvalue > 1e-3


def test_the_laplace_functional_of_a_gamma_measure():
    window = WINDOWS["ell"]
    values = [np.exp(-mu.integral(lambda x: x[:, 0] / 3)) for mu in draws(GAMMA.sample, window, 1000)]
    assert_mean(values, GAMMA.laplace(lambda x: x[:, 0] / 3, window), 0.02)
    assert (GAMMA.laplace(2, window), GAMMA.laplace(np.inf, window)) == pytest.approx((2**-9, 0))


@pytest.mark.parametrize("concentration", [1e-6, 1, 1000])
def test_a_dirichlet_measure_has_mass_one(concentration):
    model = m.DirichletMeasure(concentration, WINDOW)
    assert model.sample(rng=1).mass() == pytest.approx(1, abs=1e-12)
    assert model.sample(A, rng=1).mass() == pytest.approx(model.sample(rng=1).mass(A))


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("scale", [0.001, 0.02, 0.1, 0.5])
def test_the_log_gaussian_variance_at_any_range(d, scale):
    def along_one_axis(k):
        return 2 * integrate.quad(lambda h: (1 - h) * np.exp(-k * (h / scale) ** 2), 0, min(1, 6 * scale))[0]

    # Each term of exp C − 1 = Σ Cᵏ/k! is a product over the coordinates.
    expected = 9 * sum(along_one_axis(k) ** d / np.prod(np.arange(1, k + 1)) for k in range(1, 12))
    model = m.LogGaussianMeasure(3, fields.Gaussian(1, scale))
    assert model.covariance(cube(d), cube(d)) == pytest.approx(expected, rel=0.01)


def test_atoms():
    mu = m.Atoms([(0, 0), (1, 0), (3, 3)], [2, 0.5, 0])
    assert (mu.mass(), mu.mass(Disc((2, 0), 1)), m.Atoms([]).mass(SQUARE)) == (2.5, 0.5, 0)
    assert mu.integral(lambda x: np.where(x[:, 0] > 2, np.inf, 1 + x[:, 0])) == 3


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: m.Atoms([0], [-1]), ValueError, "negative"),
        (lambda: m.Atoms([0, 1], [1, 2, 3]), ValueError, "shape"),
        (lambda: m.GammaMeasure(0), ValueError, "positive"),
        (lambda: m.GammaMeasure(1e10).sample(SQUARE), TooLargeError, "concentration"),
        (lambda: GAMMA.laplace(-1, SQUARE), ValueError, "at least 0"),
        (lambda: m.LogGaussianMeasure(-1, fields.Exponential()), ValueError, "at least 0"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
