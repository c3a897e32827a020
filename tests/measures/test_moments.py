import numpy as np
import pytest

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


def test_what_has_no_formula_is_explained():
    with pytest.raises(points.NoFormulaError, match="Simulate"):
        measures.mass_law(points.Thomas(10, 4, 0.1), A)
    with pytest.raises(ValueError, match="window="):
        measures.mass_covariance(points.Binomial(3), A, B)
