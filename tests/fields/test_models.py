import numpy as np
import pytest
from scipy import integrate

from spatialedu import fields as f

BOUNDED = [
    f.Exponential(2, 3, 0.5),
    f.Gaussian(2, 3, 0.5),
    f.Spherical(2, 3, 0.5),
    f.Circular(2, 3, 0.5),
    f.Triangular(2, 3, 0.5),
    f.Matern(2, 3, 1.7, 0.5),
    f.PoweredExponential(2, 3, 1.3, 0.5),
    f.Cauchy(2, 3, 6, 0.5),
    f.Wave(2, 3, 3, 0.5),
]


@pytest.mark.parametrize(
    ("model", "at_one"),
    [
        (f.Exponential(), 0.6321206),
        (f.Gaussian(), 0.6321206),
        (f.PoweredExponential(), 0.6321206),
        (f.Spherical(), 1),
        (f.Circular(), 1),
        (f.Triangular(), 1),
        (f.Matern(), 1 - 2 / np.e),
        (f.Matern(smoothness=1), 1 - 0.6019072),
        (f.Wave(), 1 - np.sin(1)),
        (f.Cauchy(), 0.75),
        (f.Power(), 1),
        (f.Nugget(), 1),
    ],
    ids=repr,
)
def test_the_scale_means_what_it_means_in_gstat(model, at_one):
    assert model.semivariogram(1) == pytest.approx(at_one, abs=1e-7)


@pytest.mark.parametrize("model", BOUNDED, ids=repr)
def test_nugget_sill_and_practical_range(model):
    h = np.array([0, 1e-14, 1, 1e200, np.inf])
    np.testing.assert_allclose(model.semivariogram(h)[[0, 1, 3, 4]], [0, 0.5, 2.5, 2.5], atol=1e-12)
    np.testing.assert_allclose(model.covariance(-h) + model.semivariogram(h), 2.5)
    left = model.covariance(model.practical_range)
    assert left == pytest.approx(0 if model.practical_range == model.scale else 0.05 * 2, abs=1e-12)
    rest = {name: value for name, value in vars(model).items() if name != "scale"}
    assert type(model).from_practical_range(7e5, **rest).practical_range == pytest.approx(7e5)
    assert model.covariance(model.distance_at(0.5)) == pytest.approx(1)


@pytest.mark.parametrize(("family", "d"), [(f.Triangular, 1), (f.Circular, 2), (f.Spherical, 3)])
def test_the_spherical_family_is_the_overlap_of_balls(family, d):
    def slab(a):
        return integrate.quad(lambda x: (1 - x * x) ** ((d - 1) / 2), a, 1)[0]

    for h in 0.1, 0.5, 0.9:
        assert family().covariance(h) == pytest.approx(slab(h) / slab(0))
    assert [family().is_valid_in(k) for k in (1, 2, 3, 4)] == [k <= d for k in (1, 2, 3, 4)]


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("model", BOUNDED[:-1], ids=repr)
def test_spectral_densities_against_adaptive_quadrature(model, d):
    from scipy.special import j0

    shell = {
        1: lambda r, w: np.cos(w * r) / np.pi,
        2: lambda r, w: r * j0(w * r) / (2 * np.pi),
        3: lambda r, w: r * r * np.sinc(w * r / np.pi) / (2 * np.pi**2),
    }[d]
    reach = 3 if model.practical_range == 3 else 120
    for w in 0, 0.8:
        exact = integrate.quad(lambda r, w=w: shell(r, w) * model.covariance(r), 0, reach, limit=200)[0]
        assert model.spectral_density(w, d) == pytest.approx(exact, rel=1e-6)


def test_the_spectrum_of_a_wave_seen_from_below():
    np.testing.assert_allclose(f.Wave(dimension=3).spectral_density([0, 0.9, 1.1], 1), [0.5, 0.5, 0])
    with pytest.raises(ValueError, match="only below dimension 3"):
        f.Wave().spectral_density(1, 3)
    with pytest.raises(ValueError, match="die out"):
        f.spectral_density(lambda h: 1 / (1 + h), 1, 2)


def test_sums_and_multiples():
    a, b, h = f.Spherical(1, 2, 0.1), f.Power(3, exponent=1.5), np.linspace(0, 3, 7)
    total = sum([a, np.float64(2) * b, f.Nugget(0.3)])
    np.testing.assert_allclose(total.semivariogram(h), a.semivariogram(h) + 6 * h**1.5 + 0.3 * (h > 0))
    assert (len(total.parts), total.nugget, total.bounded, total.is_valid_in(4)) == (3, 0.4, False, False)
    assert eval(repr(total), vars(f)) == total
    assert (2 * (a + a).anisotropic(10, 0.5)).sill == pytest.approx(4.4)


def test_anisotropy_stretches_the_range_and_leaves_the_nugget():
    base = f.Exponential(1, 10, 0.2)
    model = base.anisotropic(30, 0.25)
    assert model.semivariogram(8, 30) == pytest.approx(base.semivariogram(8))
    assert model.semivariogram(2, [-1, np.sqrt(3)]) == pytest.approx(base.semivariogram(8))
    assert repr(model).endswith("anisotropic(angle=30, ratio=0.25)")
    zonal = f.Anisotropic(base, [[0, 1]])
    assert zonal.semivariogram_matrix([[0, 0], [5, 0]])[0, 1] == 0.2
    points = 5e6 + np.random.default_rng(1).random((37, 2))
    assert (np.diag(model.covariance_matrix(points, points)) == 1.2).all()
    with pytest.raises(ValueError, match="direction="):
        model.semivariogram(1)


def test_space_time_models():
    stations, times = np.random.default_rng(1).random((6, 2)), np.arange(4.0)
    coords = np.column_stack([np.tile(stations, (4, 1)), np.repeat(times, 6)])
    space, time = f.Matern(2, 0.3, nugget=0.1), f.Triangular(scale=3)
    kronecker = np.kron(time.covariance_matrix(times), space.covariance_matrix(stations))
    np.testing.assert_allclose(f.Separable(space, time, 0.5).covariance_matrix(coords), kronecker + 0.5 * np.eye(24))
    # Formula (1.17) of Gaetan and Guyon, with a = 1/8, c = 1/3, α = 3/4, β = 0.6, γ = 1/2 and d = 2.
    psi = 2**1.5 / 8 + 1
    model = f.Gneiting(5, 3, 4, 0.6, time_exponent=1.5, decay=0.6)
    assert model.covariance_at(7, -2) == pytest.approx(5 / psi**0.6 * np.exp(-7 / 3 / psi**0.3))
    assert [model.is_valid_in(d) for d in (1, 2, 3, 4)] == [False, True, True, False]
    assert (
        np.linalg.eigvalsh(f.Gneiting(interaction=1, space_exponent=2, time_exponent=2).covariance_matrix(coords))[0]
        > 0
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: f.Exponential(-1), "variance is -1"),
        (lambda: f.Spherical(scale=0), "scale is 0"),
        (lambda: f.Gaussian(nugget=np.nan), "nugget is nan"),
        (lambda: f.Matern(smoothness=0), "smoothness is 0"),
        (lambda: f.PoweredExponential(exponent=2.1), "exponent is 2.1"),
        (lambda: f.Power(exponent=2), "exponent is 2"),
        (lambda: f.Power().covariance(1), "no sill"),
        (lambda: f.Power.from_practical_range(1), "no practical range"),
        (lambda: f.Exponential().covariance([1, np.nan]), "NaN"),
        (lambda: -1 * f.Exponential(), "factor is -1"),
        (lambda: f.Triangular().anisotropic(0, 0.5), "valid up to dimension 1"),
        (lambda: f.Circular().covariance_matrix(np.eye(3)), "valid up to dimension 2.*Spherical"),
        (lambda: f.Separable(f.Power(), f.Gaussian()), "no sill"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    ("decay", "dimension", "density"),
    [(1, 1, lambda u: np.exp(-u) / 2), (0.5, 2, lambda u: np.exp(-u) / (2 * np.pi * u))],
)
def test_the_cauchy_spectrum_with_short_and_long_memory(decay, dimension, density):
    u = np.array([0.1, 1, 7])
    assert f.Cauchy(decay=decay).spectral_density(u, dimension) == pytest.approx(density(u))
