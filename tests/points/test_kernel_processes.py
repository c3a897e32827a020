import itertools
import json

import numpy as np
import pytest
from scipy import stats

from spatialedu import Box, Disc, PointPattern, fields, measures
from spatialedu import points as p
from spatialedu.core import TooLargeError
from tests.helpers import ROOT
from tests.points.cases import SQUARE, UNITS, WINDOWS, assert_chance, assert_mean, cube, draws, moved

SPATSTAT = json.loads((ROOT / "tests/reference/spatstat_sets.json").read_text(encoding="utf-8"))
MODELS = {
    "ginibre": p.Ginibre(6),
    "thinned ginibre": p.Ginibre(6, 0.6),
    "gaussian": p.Determinantal(6, fields.Gaussian(scale=0.22)),
    "exponential": p.Determinantal(6, fields.Exponential(scale=0.16), tolerance=1e-4),
    "cauchy": p.Determinantal(6, fields.Cauchy(scale=0.39, decay=4), tolerance=1e-4),
    "two layers": p.Determinantal(6, fields.Gaussian(scale=0.32), alpha=-0.5),
    "permanental": p.Permanental(6, fields.Gaussian(scale=0.4)),
    "half permanental": p.Permanental(6, fields.Matern(scale=0.2, smoothness=4), alpha=0.5, tolerance=1e-4),
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.thorough
def test_samples_and_palm_samples_have_the_fredholm_f_and_g_and_the_models_k(name):
    model, r, window = MODELS[name], np.array([0.15, 0.25, 0.4]), Box((-0.4, 0.4), (-0.4, 0.7))
    for sample, cdf, count in (
        (model.sample, model.empty_space_cdf, 6 * np.pi * r**2),
        (model.sample_palm, model.nearest_neighbour_cdf, 6 * model.k(r)),
    ):
        counts = np.array([np.sum(np.hypot(*X.coords.T)[:, None] <= r, axis=0) for X in draws(sample, window, 500)])
        assert_chance(counts > 0, cdf(r))
        assert_mean(counts, count)
    assert model.j(r) == pytest.approx((1 - model.nearest_neighbour_cdf(r)) / (1 - model.empty_space_cdf(r)))


@pytest.mark.parametrize("name", MODELS)
def test_three_quadratures_give_one_void_probability(name):
    model, disc = MODELS[name], Disc((5e6, 3), 0.3)
    void, digits = 1 - model.empty_space_cdf(0.3), 5e-3 if name == "exponential" else 1e-5
    assert p.KernelProcess.eigenvalues(model, disc).sum() == pytest.approx(6 * disc.volume)
    assert model.laplace(np.inf, disc) == pytest.approx(void, rel=digits)
    found = p.fredholm_determinant(model.kernel, Disc((0, 0), 0.3), model.alpha, 500) ** (-1 / model.alpha)
    assert found == pytest.approx(void, rel=digits)


@pytest.mark.parametrize("dimension", [1, 3])
def test_the_line_and_space(dimension):
    model = p.Determinantal(
        3, fields.Gaussian(scale=0.18 if dimension == 1 else 0.38), dimension=dimension, tolerance=1e-4
    )
    law = measures.count_law(model, cube(dimension)).probabilities(5)
    assert_chance([len(X) == np.arange(6) for X in draws(model.sample, cube(dimension), 600)], law)
    if dimension == 1:
        assert 1 - model.empty_space_cdf(0.5, 1) == pytest.approx(law[0])


def test_ginibre_moduli_are_those_of_a_random_matrix():
    random, window = np.random.default_rng(1), Disc((1, 0), 2)
    ours = [np.sort(np.hypot(*X.coords.T))[0] for X in draws(p.Ginibre(1 / np.pi).sample, window.expanded(1), 500)]
    theirs = [
        np.abs(np.linalg.eigvals(random.normal(size=(30, 30, 2)) @ [1, 1j] / 2**0.5) - 1).min() for _ in range(500)
    ]
    assert stats.ks_2samp(ours, theirs).pvalue > 1e-3


def test_a_large_ginibre_sample_is_rigid():
    window = Disc((0, 0), 1)
    X = p.Ginibre(600 / np.pi).sample(window, 1)
    for disc in window, Disc((0.3, 0.2), 0.5), Disc((-0.6, 0), 0.3):
        law = measures.count_law(p.Ginibre(600 / np.pi), disc)
        assert abs(X.count(disc) - law.mean) < 4 * np.sqrt(law.variance) < 2 * np.sqrt(law.mean)
    assert X.nearest_distances().mean() * np.sqrt(X.intensity) > 0.6


@pytest.mark.parametrize(
    ("name", "correlation"),
    [
        ("gauss", fields.Gaussian(scale=0.05)),
        ("matern", fields.Matern(scale=0.01, smoothness=2)),
        ("cauchy", fields.Cauchy(scale=0.05, decay=2)),
    ],
)
def test_g_and_k_are_spatstats_and_the_spectrum_is_the_transform(name, correlation):
    model = p.Determinantal(100, correlation)
    assert model.pair_correlation(SPATSTAT["s"]) == pytest.approx(SPATSTAT[name]["g"], rel=1e-9)
    assert model.k(SPATSTAT["s"]) == pytest.approx(SPATSTAT[name]["K"], rel=1e-6)
    closed = {"gauss": np.pi * 0.05**2, "matern": 4 * np.pi * 2 * 0.01**2, "cauchy": np.pi * 0.05**2}[name]
    assert model.largest_intensity == pytest.approx(1 / closed)


def test_the_permanental_intensity_is_exponential_and_drives_the_sample():
    model = p.Permanental(40, fields.Gaussian(scale=0.3))
    rasters = [model.sample_intensity(SQUARE, seed, 400) for seed in range(300)]
    assert_chance([raster([0.5, 0.5]) > [10, 40, 100] for raster in rasters], np.exp([-0.25, -1, -2.5]))
    assert_mean([(len(model.sample(SQUARE, seed)) - r.mass()) ** 2 for seed, r in enumerate(rasters)], 40, power=0.12)


def test_a_finite_process_given_some_sites_is_the_schur_complement():
    factor = np.random.default_rng(1).normal(size=(5, 5))
    model = p.FiniteDeterminantal.from_ensemble(factor @ factor.T)
    subsets = [set(s) for size in range(6) for s in itertools.combinations(range(5), size)]
    chance = lambda keep: sum(model.probability(s) for s in subsets if keep(s))  # noqa: E731
    assert model.inclusion([1, 3]) == pytest.approx(chance({1, 3}.issubset))
    assert model.void_probability([0, 4]) == pytest.approx(chance({0, 4}.isdisjoint))
    assert model.palm([1, 3]).probability([0]) == pytest.approx(model.probability([0, 1, 3]) / model.inclusion([1, 3]))
    assert measures.count_law(model).probabilities(5) == pytest.approx(
        [chance(lambda s, n=n: len(s) == n) for n in range(6)]
    )
    assert [p.FiniteDeterminantal(k * np.eye(3)).sample(1).tolist() for k in (0, 1)] == [[], [0, 1, 2]]


def test_the_palm_kernel_gives_the_ratio_of_product_densities():
    x = SQUARE.uniform(4, 1) / 2
    for model in MODELS["ginibre"], MODELS["cauchy"]:
        ratio = model.product_density(x) / model.product_density(x[:2])
        assert np.linalg.det(model.palm_kernel(x[2:], given=x[:2])) == pytest.approx(ratio)
        assert np.linalg.det(model.palm_kernel(x[2:] + 5e6, given=x[:2] + 5e6)) == pytest.approx(ratio, rel=1e-6)
        assert model.product_density(x + 5e6) == pytest.approx(model.product_density(x), rel=1e-6)


@pytest.mark.parametrize("alpha", [-0.5, 0.3, 1])
def test_the_alpha_determinant_is_a_sum_over_permutations(alpha):
    def cycles(order):
        return sum(min(itertools.accumulate(range(5), lambda j, _: order[j], initial=i)) == i for i in range(5))

    A = np.random.default_rng(1).normal(size=(5, 5, 2)) @ [1, 1j]
    total = sum(alpha ** (5 - cycles(order)) * A[range(5), order].prod() for order in itertools.permutations(range(5)))
    assert p.alpha_determinant(A, alpha) == pytest.approx(total)


def test_the_sine_kernels_gap_probability():
    # The series of Dyson, Gaudin and Mehta.
    s, kernel = 0.1, lambda x, y: np.sinc(x - y.T)
    series = 1 - s + np.pi**2 * s**4 / 36 - np.pi**4 * s**6 / 675
    assert p.fredholm_determinant(kernel, Box((0, s)), nodes=10) == pytest.approx(series, abs=2e-9)


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_units_and_origin_do_not_matter(factor, shift):
    for make in (
        lambda f: p.Ginibre(9 / f**2),
        lambda f: p.Determinantal(9 / f**2, fields.Matern(scale=0.07 * f)),
        lambda f: p.Permanental(9 / f**2, fields.Gaussian(scale=0.3 * f)),
    ):
        plain, other = make(1).sample(WINDOWS["ell"], 1), make(factor).sample(moved(WINDOWS["ell"], factor, shift), 1)
        assert (other.coords - shift) / factor == pytest.approx(plain.coords, abs=1e-6)
    assert len(p.Ginibre(0).sample(SQUARE)) == len(p.Determinantal(0, fields.Gaussian()).sample(SQUARE)) == 0
    assert len(p.Permanental(0, fields.Gaussian()).sample(SQUARE)) == 0


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: p.FiniteDeterminantal([[0.8, 0.5], [0.5, 0.8]]), ValueError, r"eigenvalue 1\.3.*\[0, 1\]"),
        (lambda: p.FiniteDeterminantal([[0.2, 0.5], [0.5, 0.2]]), ValueError, r"eigenvalue -0\.3"),
        (lambda: p.FiniteDeterminantal([[0.5, 0.1], [0, 0.5]]), ValueError, "Hermitian"),
        (lambda: p.FiniteDeterminantal([0.5, 0.5]), ValueError, "square"),
        (lambda: p.FiniteDeterminantal.from_ensemble([[1, 2], [2, 1]]), ValueError, "semidefinite"),
        (lambda: p.FiniteDeterminantal(np.full((2, 2), 0.5)).palm([0, 1]), ValueError, "never taken together"),
        (lambda: p.FiniteDeterminantal(np.eye(2)).inclusion([0, 0]), ValueError, "repeats"),
        (lambda: p.Ginibre(1, 1.5), ValueError, "spectrum"),
        (lambda: p.Ginibre(1e10).sample(SQUARE), TooLargeError, "limit is 4,000"),
        (lambda: p.Ginibre(1).sample(Box((0, 1))), ValueError, "dimension 2"),
        (
            lambda: p.Determinantal(100, fields.Gaussian(scale=0.1)),
            ValueError,
            r"intensity to 31\.83.*scale to 0\.0564",
        ),
        (lambda: p.Determinantal(1, fields.Cauchy(decay=1)), ValueError, "not integrable"),
        (lambda: p.Determinantal(1, fields.Spherical()), ValueError, "Gaussian, Matern"),
        (lambda: p.Determinantal(1, fields.Gaussian(0.05)), ValueError, "variance 1"),
        (lambda: p.Determinantal(1e6, fields.Gaussian(scale=1e-4)).sample(SQUARE), TooLargeError, "smaller window"),
        (lambda: p.Determinantal(1, fields.Gaussian(scale=0.1), alpha=-0.7), ValueError, "−1/m"),
        (lambda: p.Permanental(1, fields.Exponential(scale=1e-4)).sample(SQUARE), TooLargeError, "unresolved"),
        (lambda: p.Permanental(1, fields.Gaussian()).palm_kernel([0, 0]), p.NoFormulaError, "Palm kernel"),
        (lambda: p.FourierProcess([0, 1], [0.5, 1.2], Box((0, 1))), ValueError, r"\[1\] is 1\.2"),
        (lambda: p.FourierProcess([0, 0], 1, Box((0, 1))), ValueError, "twice"),
        (lambda: p.FourierProcess([0], 1, Box((0, 1))).sample(Box((0, 2))), ValueError, "outside"),
        (
            lambda: measures.janossy_density(p.Ginibre(1), PointPattern([], Box((0, 99), (0, 99)))),
            TooLargeError,
            "scales",
        ),
    ],
)
def test_the_error_names_the_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
