import numpy as np
import pytest
from scipy import stats

from spatialedu import fields as f
from spatialedu.core import TooLargeError
from tests.fields.cases import UNITS
from tests.helpers import assert_covariance

POINTS = np.array([[0, 0, 0], [0.15, 0.1, 0], [0.5, -0.3, 0.2], [1.4, 0.6, -0.4]])
STATIONARY = [
    (f.Exponential(2, 0.7, 0.4), 2),
    (f.Gaussian(), 3),
    (f.Spherical(), 3),
    (f.Spherical(), 1),
    (f.Matern(1, 0.3, 2.2), 2),
    (f.PoweredExponential(exponent=1.3), 2),
    (f.Cauchy(decay=0.7), 2),
    (f.Spherical(1, 2).anisotropic(30, 0.3) + f.Gaussian(0.5, 0.3, 0.1), 2),
]
NOT_IN_SPACE = [
    (f.Circular(), 2),
    (f.Triangular(), 1),
    (f.Wave(1, 0.3, 2), 2),
    (f.Wave(1, 0.3, 5), 3),
    (f.PoweredExponential(exponent=0.4), 1),
]


def increments(model, coords):
    gamma = model.semivariogram_matrix(coords)
    return gamma[0] + gamma[:, :1] - gamma


@pytest.mark.parametrize(
    ("model", "d", "method"),
    [(*case, method) for method in ("cholesky", "spectral") for case in STATIONARY + NOT_IN_SPACE]
    + [(*case, "turning bands") for case in STATIONARY],
    ids=repr,
)
@pytest.mark.thorough
def test_covariance_at_scattered_points(model, d, method):
    draws = f.simulate(model, POINTS[:, :d], rng=1, size=3000, mean=5, method=method, terms=2)
    assert_covariance(draws - 5, model.covariance_matrix(POINTS[:, :d]))


@pytest.mark.parametrize(("model", "d"), STATIONARY[:6] + NOT_IN_SPACE, ids=repr)
def test_frequencies_have_the_correlation_as_their_characteristic_function(model, d):
    frequencies = model._frequencies(100_000, d, np.random.default_rng(1))
    for t in 0.1, 0.5, 1, 3:
        waves = np.cos(t * frequencies[:, -1])
        assert abs(waves.mean() - model.rho(np.array(float(t)))) < 4 * waves.std() / np.sqrt(len(waves))


def test_one_wave_is_not_gaussian_and_many_are():
    few, many = (f.simulate(f.Exponential(), [0], rng=1, size=2000, method="spectral", terms=m)[:, 0] for m in (1, 200))
    assert stats.kstest(few, "norm").pvalue < 0.001 < stats.kstest(many, "norm").pvalue


def test_unbounded_singular_and_space_time_models_by_cholesky():
    power = f.Power(2, 1, 1.6, 0.1)
    assert_covariance(power.sample(POINTS, 1, size=5000), increments(power, POINTS))
    line = np.linspace(0, 0.5, 14)
    assert_covariance(f.Gaussian().sample(line, 1, size=5000), f.Gaussian().covariance_matrix(line))
    assert_covariance(f.Gneiting().sample(POINTS, 1, size=5000), f.Gneiting().covariance_matrix(POINTS))
    assert f.Power().sample([[3, 3]], mean=4) == 4
    first, _, again = f.Nugget().sample([0, 1, 0], 1)
    assert first == again


GRIDS = [
    (f.Exponential(2, 3, 0.5), (4, 3), (1, 2)),
    (f.Gaussian(scale=6), (5, 2), 1),
    (f.Triangular(scale=20), 7, 1),
    (f.Spherical(1, 9).anisotropic(30, 0.3), (3, 4), 1),
    (f.Matern(scale=1), (2, 2, 3), 1),
    (f.Gneiting(scale=2), (3, 3), 1),
    (f.Exponential(scale=1e4), (4, 3), 1),
    (f.Gaussian(), (1, 1), 1),
    (f.Exponential(), (1, 5), 1),
    (f.Power(1, 2, 0.6, 0.2), (4, 3), (2, 1)),
    (f.Power(exponent=1.9), (3, 3), 1),
    (f.Power(exponent=1.3), (2, 2, 2), 1),
    (f.Power() + f.Spherical(scale=3), 6, 1),
    (f.Power().anisotropic(20, 0.5), (3, 3), 1),
    (f.Wave(dimension=2), (3, 3), 1),
]


@pytest.mark.parametrize(("model", "shape", "spacing"), GRIDS, ids=repr)
def test_covariance_on_grids(model, shape, spacing):
    coords, draws = f.grid_coords(shape, spacing), f.simulate_grid(model, shape, spacing, rng=1, size=1500)
    assert draws.shape == (1500, *np.atleast_1d(shape))
    assert_covariance(
        draws.reshape(1500, -1), model.covariance_matrix(coords) if model.bounded else increments(model, coords)
    )


@pytest.mark.parametrize(
    "model",
    [
        f.Exponential(scale=5),
        f.Exponential(scale=1e4),
        f.Spherical(scale=500),
        f.Matern(scale=15),
        f.Gaussian(scale=30),
        f.Gaussian(scale=20).anisotropic(45, 0.2),
        f.Power(exponent=0.3),
        f.Power(exponent=1.95, nugget=1),
    ],
    ids=repr,
)
def test_an_exact_embedding_has_the_models_semivariogram_to_rounding(model):
    embedding, coords = f.CirculantEmbedding(model, (40, 25)), f.grid_coords((40, 25))
    wanted = model.semivariogram_matrix(coords[:1], coords).reshape(40, 25)
    assert embedding.exact
    np.testing.assert_allclose(embedding.semivariogram(), wanted, atol=1e-9 * max(1, wanted.max()))


@pytest.mark.parametrize("torus", [(20, 20), (25, 31), (40, 40), (45, 45)])
def test_an_embedding_that_is_not_exact_says_so_and_bounds_its_error(torus):
    model = f.Matern(3, 8, 2)
    embedding = f.CirculantEmbedding(model, (20, 20), torus=torus)
    kernel = embedding.kernel()
    covariance = [np.sum(kernel * np.roll(kernel, lag, (0, 1))) for lag in np.ndindex(20, 20)]
    worst = np.abs(covariance - model.covariance_matrix([[0, 0]], f.grid_coords((20, 20)))).max() / 3
    assert not embedding.exact
    assert embedding.error / 3 < worst <= embedding.error * (1 + 1e-9)


def test_a_large_grid_is_never_silently_approximate():
    model = f.Wave(scale=5, dimension=2)
    with pytest.raises(ValueError, match=r"off by up to.*approximate=True"):
        f.simulate_grid(model, (72, 72))
    assert f.simulate_grid(model, (72, 72), rng=1, approximate=True).shape == (72, 72)
    with pytest.raises(TooLargeError):
        f.simulate_grid(f.Exponential(), (10**5, 10**5))


def test_convolution():
    average = f.Convolution([[1, 2], [0, -1]])
    wanted = [[6, 2, -2, -1], [2, 6, 0, -2], [-2, 0, 6, 2], [-1, -2, 2, 6]]
    assert_covariance(average.sample((2, 2), rng=1, size=4000).reshape(-1, 4), np.array(wanted))
    model, h = f.Matern(2, 1.5, 1.5, 0.3), np.arange(20)
    errors = [
        np.abs(
            f.Convolution.from_model(model, r, spacing=0.5).covariance()[2 * r, 2 * r :][:20] - model.covariance(h / 2)
        ).max()
        for r in (10, 40)
    ]
    assert errors[1] < 1e-6 < errors[0] < 0.1
    near = f.Convolution.from_model(model, 20).sample((2, 3), rng=1, size=2000)
    assert_covariance(near.reshape(-1, 6), model.covariance_matrix(f.grid_coords((2, 3))))


@pytest.mark.parametrize("method", ["cholesky", "spectral", "turning bands"])
def test_conditional_draws_have_the_conditional_law(method):
    model, points = f.Exponential(2, 0.8, 0.1), np.vstack([POINTS[:, :2], [[0.9, 0.9]]])
    law = f.Normal(3, model.covariance_matrix(points)).condition([0, 3], [5, 1])
    draws = f.simulate_conditional(
        points[[0, 3]], [5, 1], points, model, mean=3, rng=1, size=3000, method=method, terms=3
    )
    assert_covariance(draws - law.mean, law.covariance)


def test_conditional_draws_carry_the_trends_uncertainty():
    x, z, targets, model = [0, 1, 3, 4], [1, 0, 2, 5], [2, 8], f.Power(exponent=1.2)
    kriged, draws = (
        f.krige(x, z, targets, model, trend=1),
        f.simulate_conditional(x, z, targets, model, trend=1, rng=1, size=4000),
    )
    for standard in ((draws - kriged.prediction) / kriged.standard_error).T:
        assert stats.kstest(standard, "norm").pvalue > 0.001


@pytest.mark.parametrize("method", ["cholesky", "spectral", "turning bands"])
@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_a_seed_gives_one_field_in_any_units(factor, shift, method):
    plain, moved = (
        f.simulate(f.Matern(scale=a), POINTS * a + b, 1, method=method, terms=20) for a, b in [(1, 0), (factor, shift)]
    )
    np.testing.assert_allclose(moved, plain, atol=1e-5)


@pytest.mark.parametrize(
    ("model", "method", "message"),
    [
        (f.Power(), "spectral", "no sill"),
        (f.Circular(), "turning bands", "dimension 3"),
        (f.Gneiting(), "spectral", "exact method"),
        (f.Triangular(), "cholesky", "up to dimension 1"),
        (f.Wave(), "turning bands", "method='spectral'"),
        (f.Gaussian(), "fft", "'cholesky'"),
    ],
)
def test_methods_that_do_not_apply(model, method, message):
    with pytest.raises(ValueError, match=message):
        f.simulate(model, POINTS[:, :2], method=method)
