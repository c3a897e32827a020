import numpy as np
import pytest
from scipy import stats

from spatialedu import core
from spatialedu.core import sampling


@pytest.mark.parametrize("law", [stats.norm(5e6, 1e-3), stats.cauchy(), stats.gamma(0.2), stats.poisson(3)])
def test_quantiles_against_scipy(law):
    u = np.array([1e-9, 0.2, 0.6, 0.999])
    np.testing.assert_allclose(core.quantile(law.cdf, u), law.ppf(u), rtol=1e-7)


def test_inversion_handles_an_atom():
    draws = core.sample_by_inversion(lambda x: (x >= 0) * (1 - 0.4 * np.exp(-np.abs(x))), 5000, rng=1)
    assert stats.binomtest(int(np.sum(draws == 0)), 5000, 0.6).pvalue > 0.001
    assert stats.kstest(draws[draws > 0], "expon").pvalue > 0.001


def test_rejection_has_the_law_and_the_acceptance_rate():
    c = np.sqrt(2 * np.e / np.pi)
    result = core.sample_by_rejection(
        stats.norm.pdf, lambda n, rng: rng.laplace(size=n), lambda x: c * stats.laplace.pdf(x), 5000, 1
    )
    assert stats.kstest(result.draws, "norm").pvalue > 0.001
    assert stats.binomtest(5000, result.proposals, 1 / c).pvalue > 0.001


def test_what_would_give_the_wrong_law_or_never_end(monkeypatch):
    with pytest.raises(ValueError, match="heavier tails"):
        core.sample_by_rejection(
            stats.cauchy.pdf, lambda n, rng: rng.normal(size=n), lambda x: 2 * stats.norm.pdf(x), 100, 1
        )
    monkeypatch.setattr(sampling, "_MOST_PROPOSALS", 10_000)
    with pytest.raises(core.TooLargeError, match="Only 0 of"):
        core.sample_by_rejection(lambda x: 0, lambda n, rng: rng.random(n), lambda x: 1, 1)
    for cdf, message in [
        (lambda x: 1 - np.exp(-x), "outside the support"),
        (lambda x: stats.norm.cdf(x) / 2, "rise from 0 to 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            core.quantile(cdf, 0.7)
