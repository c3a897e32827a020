"""The models' formulas against other derivations, to more digits than simulation reaches."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from spatialedu import Box, Disc, fields
from spatialedu import points as p
from spatialedu.points._balls import lens
from tests.points.cases import SQUARE, ball, cube

every_dimension = pytest.mark.parametrize("d", [1, 2, 3])
R = np.array([0, 0.03, 0.07, 0.13, 0.19, 0.3])
CLUSTERS = [p.Thomas(10, 5, 0.05), p.MaternCluster(10, 5, 0.1), p.NeymanScott(20, [0.2, 0.3, 0, 0.5], p.BallStep(0.08))]
SMOOTH = [
    *CLUSTERS,
    p.Poisson(50),
    p.MixedPoisson(50, 2),
    p.MaternI(50, 0.1),
    p.MaternII(50, 0.1),
    p.CellProcess(0.1),
    p.LogGaussianCox(50, fields.Exponential(2, 0.05)),
    p.Superposed(p.Thinned(CLUSTERS[0], 0.5), p.MaternII(50, 0.1)),
]


def test_published_values():
    assert [model(50, 0.1).intensity for model in (p.MaternI, p.MaternII)] == pytest.approx([10.394, 25.214], abs=5e-4)
    assert_allclose(CLUSTERS[0].k(R), np.pi * R**2 + (1 - np.exp(-(R**2) / 0.01)) / 10)
    assert (CLUSTERS[1].k(0.25), CLUSTERS[1].j(0.25)) == pytest.approx((np.pi / 16 + 0.1, np.exp(-5)))
    assert [p.ShiftedGrid(0.5).k(0.6, d) for d in (1, 2, 3)] == [2 / 2, 4 / 4, 6 / 8]


@every_dimension
@pytest.mark.parametrize("model", SMOOTH, ids=repr)
def test_k_is_the_integral_of_g(model, d):
    edges = np.linspace(0, 0.3, 3001)
    k = np.r_[0, np.cumsum(model.pair_correlation(edges[1:] - 5e-5, d) * np.diff(ball(edges, d)))]
    assert_allclose(model.k(R, d), np.interp(R, edges, k), rtol=1e-4, atol=1e-12)
    assert_allclose(ball(model.l(R, d), d), model.k(R, d), atol=1e-12)
    assert (np.shape(model.k(0.1, d)), model.k(R.reshape(2, 3), d).shape, model.k([], d).shape) == ((), (2, 3), (0,))


@pytest.mark.parametrize("d", [2, 3])
def test_g_of_rings(d):
    model, r = p.NeymanScott(10, [0, 0, 1], p.SphereStep(0.1)), R[1:]
    slope = (model.k(r + 1e-7, d) - model.k(r - 1e-7, d)) / (ball(r + 1e-7, d) - ball(r - 1e-7, d))
    assert_allclose(model.pair_correlation(r, d), slope, rtol=1e-6)


@every_dimension
def test_the_lens_of_two_balls_is_a_stack_of_slices(d):
    def slices(x, gap):
        square = min(1 - x**2, 0.6**2 - (x - gap) ** 2)
        return 0 if square < 0 else 1 if d == 1 else ball(square**0.5, d - 1)

    for gap in 0, 0.3, 0.5, 1, 1.5, 2:
        expected = integrate.quad(slices, gap - 0.6, gap + 0.6, (gap,), points=[min(1, gap + 0.6)])[0]
        assert lens(gap, 1, 0.6, d) == pytest.approx(expected, abs=1e-6)


@every_dimension
@pytest.mark.parametrize("proposals", [1e-9, 0.3, 6])
def test_matern_pair_correlations_by_integrating_over_arrival_times(d, proposals):
    own, shared = proposals * ball(1, d), proposals * lens(1.3, 1, 1, d)
    both = 2 * integrate.dblquad(lambda s, t: np.exp(-own * t - (own - shared) * s), 0, 1, 0, lambda t: t)[0]
    alone = integrate.quad(lambda t: np.exp(-own * t), 0, 1)[0]
    assert_allclose(p.MaternII(proposals, 1).pair_correlation([0.9, 1.3, 2.1], d), [0, both / alone**2, 1])
    assert_allclose(p.MaternI(proposals, 1).pair_correlation([0.9, 1.3, 2.1], d), [0, np.exp(shared), 1])


@every_dimension
def test_f_and_j_of_a_thomas_process_by_adaptive_quadrature(d):
    model = p.Thomas(3, 4, 0.05)
    for r in 0.01, 0.1, 0.6:

        def missed(s, r=r):
            return np.exp(-4 * special.chndtr((r / 0.05) ** 2, d, (s / 0.05) ** 2))

        reached = integrate.quad(lambda s: (1 - missed(s)) * d * ball(s, d) / s, 0, r + 0.5, points=[r])[0]
        assert model.empty_space_cdf(r, d) == pytest.approx(1 - np.exp(-3 * reached), rel=1e-6)
        density = stats.chi(d, scale=0.05).pdf
        j = integrate.fixed_quad(lambda s, density=density: missed(s) * density(s), 0, 0.5, n=100)[0]
        assert model.j(r, d) == pytest.approx(j, rel=1e-3)


@pytest.mark.parametrize("model", CLUSTERS, ids=repr)
def test_the_laplace_functional_of_clusters_gives_f(model):
    assert model.laplace(np.inf, Disc((3, 4), 0.1)) == pytest.approx(1 - model.empty_space_cdf(0.1), rel=3e-3)
    assert model.void_probability(Box((0, 0.1))) == pytest.approx(1 - model.empty_space_cdf(0.05, 1), rel=3e-3)


@every_dimension
def test_single_children_and_displaced_poisson_points_are_poisson(d):
    steps = p.GaussianStep(0.05), p.BallStep(0.1), p.SphereStep(0.1)
    for model in *(p.NeymanScott(20, [0.5, 0.5], step) for step in steps), p.Displaced(p.Poisson(10), steps[0]):
        assert_allclose(model.k(R, d), ball(R, d))
        assert_allclose(model.j(R, d), 1)
        assert_allclose(model.empty_space_cdf(R, d), 1 - np.exp(-10 * ball(R, d)), atol=1e-6)


def test_a_mixed_poisson_process_averages_over_its_intensity():
    model, law, area = p.MixedPoisson(50, 2.5), stats.gamma(2.5, scale=20), np.pi * 0.01
    assert 1 - model.empty_space_cdf(0.1) == pytest.approx(law.expect(lambda x: np.exp(-x * area)))
    assert 1 - model.nearest_neighbour_cdf(0.1) == pytest.approx(law.expect(lambda x: x * np.exp(-x * area)) / 50)
    assert model.k(0.1) == pytest.approx(area * law.moment(2) / 50**2)


@every_dimension
@pytest.mark.parametrize("sigma", [0.03, 0.3])
def test_a_displaced_grid_is_a_sum_of_normal_bumps(d, sigma):
    nodes, counts = np.unique(((np.indices((13,) * d) - 6) ** 2).sum(axis=0), return_counts=True)
    model, r = p.Displaced(p.ShiftedGrid(1), p.GaussianStep(sigma)), np.linspace(0, 2.1, 43)

    def k(r):
        return special.chndtr(r[:, None] ** 2 / (2 * sigma**2), d, nodes[1:] / (2 * sigma**2)) @ counts[1:]

    g = (k(r + 1e-4) - k(r)) / (ball(r + 1e-4, d) - ball(r, d))
    assert_allclose(model.k(r, d), k(r), rtol=2e-3, atol=2e-3)
    assert_allclose(model.pair_correlation(r, d), g, atol=3e-3 * g.max())


@every_dimension
def test_displaced_clusters_are_wider_clusters(d):
    # A family of radius 1e-9 is a multiple point, so the step alone spreads it.
    for step in p.GaussianStep(0.04), p.BallStep(0.1):
        model, wider = (
            p.Displaced(p.NeymanScott(9, [0, 0, 1], p.BallStep(1e-9)), step),
            p.NeymanScott(9, [0, 0, 1], step),
        )
        assert_allclose(model.k(R, d), wider.k(R, d), rtol=2e-2)
    model, wider = p.Displaced(p.Thomas(10, 5, 0.03), p.GaussianStep(0.04)), p.Thomas(10, 5, 0.05)
    assert_allclose(model.k(R, d), wider.k(R, d), rtol=1e-3)
    assert_allclose(model.pair_correlation(R, d), wider.pair_correlation(R, d), rtol=1e-3)


@every_dimension
def test_f_of_a_grid_is_the_covered_share_of_a_cell(d):
    r, (nodes, weights) = np.array([0.3, 0.55, 0.7, 0.9]), cube(d, 0, 0.5).quadrature(200_000)
    covered = 2**d * weights @ (np.linalg.norm(nodes, axis=1)[:, None] <= r)
    assert_allclose(p.ShiftedGrid(2).empty_space_cdf(2 * r, d), covered, atol=2e-3)


def test_g_of_a_union_with_a_grid_that_leaves_no_gap():
    model = p.Superposed(p.ShiftedGrid(1), p.Poisson(0.25))
    assert_allclose(model.nearest_neighbour_cdf([0.8, 1]), [1 - 0.8 * np.exp(-0.25 * np.pi * 0.64), 1])


def test_void_probabilities_of_derived_models():
    model = p.Superposed(p.Thinned(p.Poisson(4), 0.5), p.Poisson(1))
    for region in SQUARE, Disc((0, 0), 0.5):
        assert model.void_probability(region) == pytest.approx(np.exp(-3 * region.volume))
    for model in p.Binomial(3), p.Thinned(p.Binomial(3), 0.5), p.Superposed(p.Poisson(1), p.Binomial(3)):
        with pytest.raises(ValueError, match="depends on the window"):
            model.void_probability(SQUARE)


@pytest.mark.parametrize("r", [0.02, np.linspace(0, 0.2, 50)])
def test_the_smoothed_pair_correlation_is_a_weighted_mean_of_g(r):
    s = np.maximum(np.add.outer(r, (u := np.linspace(-1, 1, 2001)) * 0.03), 0)
    expected = np.average(CLUSTERS[0].pair_correlation(s), axis=-1, weights=s * (1 - u**2))
    assert_allclose(CLUSTERS[0].smoothed_pair_correlation(r, 0.03), expected, rtol=1e-3)


@pytest.mark.parametrize(
    "call",
    [
        lambda: p.MaternIII(1, 1).intensity,
        lambda: p.MaternII(1, 1).j(1),
        lambda: p.ShiftedGrid(1).pair_correlation(1),
        lambda: p.ShiftedGrid(1).empty_space_cdf(0.8, 3),
        lambda: p.Poisson(np.exp).k(1),
        lambda: p.Thinned(p.Poisson(1), np.cos).k(1),
        lambda: p.CellProcess(1).sample_palm(SQUARE),
        lambda: p.MaternI(1, 1).void_probability(Disc((0, 0), 1)),
    ],
)
def test_a_missing_formula_is_not_made_up(call):
    with pytest.raises(p.NoFormulaError, match="simulations"):
        call()
