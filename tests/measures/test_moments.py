import numpy as np
import pytest
from scipy import stats

from spatialedu import measures, points
from spatialedu.core import Box, Estimate

UNIT, A, B = Box((0, 1), (0, 1)), Box((0, 0.5), (0, 1)), Box((0.3, 0.7), (0, 1))


@pytest.mark.parametrize(
    ("model", "mean", "variance", "covariance"),
    [
        (points.Poisson(10), 5, 5, 2),
        (points.Binomial(10), 5, 2.5, 0),
        (points.MixedPoisson(10, 2), 5, 17.5, 12),
        (measures.GammaMeasure(10), 5, 5, 2),
        (measures.DirichletMeasure(9, UNIT), 0.5, 0.025, 0),
    ],
)
def test_laws_and_covariances_have_their_closed_forms(model, mean, variance, covariance):
    assert measures.mass_law(model, A, UNIT).stats() == pytest.approx((mean, variance))
    found = [measures.mass_covariance(model, A, other, UNIT) for other in (A, B)]
    assert found == pytest.approx([variance, covariance], abs=1e-9)


def test_campbells_formulas_agree_with_simulated_clusters():
    model, random = points.Thomas(10, 4, 0.08), np.random.default_rng(1)
    sums = np.array([model.sample(UNIT, random).coords[:, 0].sum() for _ in range(1000)])
    assert measures.campbell_mean(model, lambda x: x[:, 0], UNIT) == pytest.approx(20)
    assert Estimate((sums - 20) ** 2).agrees_with(measures.campbell_variance(model, lambda x: x[:, 0], UNIT))


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("sigma", [1e-5, 0.02, 0.5])
@pytest.mark.parametrize("other", [(0, 1), (0.3, 0.67), (1, 1.4)])
def test_covariances_of_clusters_of_any_size(dimension, sigma, other):
    # For boxes, the chance that two normal steps link them factorises over the axes.
    def linked(low, high, spread=sigma * 2**0.5):
        ends = np.array([high, low, high - 1, low - 1]) / spread
        return spread * (ends * stats.norm.cdf(ends) + stats.norm.pdf(ends)) @ [1, -1, -1, 1]

    shared, rest = max(min(other[1], 1) - other[0], 0), [(0, 1)] * (dimension - 1)
    expected = 40 * shared + 10 * 4**2 * linked(*other) * linked(0, 1) ** (dimension - 1)
    found = measures.mass_covariance(points.Thomas(10, 4, sigma), Box((0, 1), *rest), Box(other, *rest))
    assert found == pytest.approx(expected, rel=0.01, abs=0.02)


def test_what_has_no_formula_is_explained():
    with pytest.raises(points.NoFormulaError, match="Simulate"):
        measures.mass_law(points.Thomas(10, 4, 0.1), A)
    with pytest.raises(ValueError, match="window="):
        measures.mass_covariance(points.Binomial(3), A, B)
