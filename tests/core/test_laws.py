import numpy as np
import pytest
from scipy import special, stats

from spatialedu.core.laws import SizeLaw, size_law

U = np.array([1e-4, 0.1, 0.5, 0.9, 0.9999])


@pytest.mark.parametrize(
    "law",
    [
        stats.gamma(0.3, scale=1e-6),
        stats.lognorm(2),
        stats.uniform(1, 2),
        stats.pareto(2.02),
        stats.fisk(3),
        stats.rice(1),
        stats.invgauss(2),
        stats.rv_discrete(values=([1, 2.5], [0.3, 0.7]))(),
        stats.poisson(3),
    ],
    ids=lambda law: law.dist.name,
)
def test_moments_are_scipys(law):
    read = SizeLaw("size", law)
    assert [read.moment(k) for k in (1, 2)] == pytest.approx([law.moment(k) for k in (1, 2)], rel=1e-4)
    assert read.nodes[1] @ np.sqrt(read.nodes[0]) == pytest.approx(read.moment(0.5), rel=1e-6)


@pytest.mark.parametrize("bias", [1, 2])
def test_size_biased_quantiles_are_those_of_the_named_laws(bias):
    for law, biased in (
        (stats.gamma(1.5), stats.gamma(1.5 + bias)),
        (stats.pareto(2.5), stats.pareto(2.5 - bias)),
        (stats.lognorm(1), stats.lognorm(1, scale=np.exp(bias))),
    ):
        assert SizeLaw("size", law).quantile(U, bias) == pytest.approx(biased.ppf(U), rel=2e-4)


def test_capped_means_and_merged_observations():
    assert SizeLaw("size", stats.expon()).capped_mean(U) == pytest.approx(-np.expm1(-U), rel=1e-4)
    values = np.random.default_rng(1).lognormal(size=5000)
    nodes, weights = SizeLaw("size", values).nodes
    assert len(nodes) <= 250
    assert [weights @ nodes**k for k in range(3)] == pytest.approx([np.mean(values**k) for k in range(3)], rel=1e-3)
    assert SizeLaw("size", stats.expon()).moment(0.5) == pytest.approx(special.gamma(1.5))


@pytest.mark.parametrize(
    "law",
    [
        stats.pareto(2),
        stats.pareto(0.3),
        stats.halfcauchy(),
        stats.fisk(1.5),
        stats.invgamma(2),
        stats.levy(),
        stats.f(3, 4),
    ],
)
def test_an_infinite_moment_is_found(law):
    with pytest.raises(ValueError, match="moment of order 2 is infinite, so it fails"):
        size_law("size", law, 2, "it fails")


@pytest.mark.parametrize(
    ("law", "error", "message"),
    [
        (-1, ValueError, "must not be negative"),
        (0, ValueError, "must be positive"),
        (np.nan, ValueError, "NaN"),
        ([], ValueError, "flat list"),
        (stats.norm(5), ValueError, "never be negative"),
        (stats.gamma(-1), ValueError, "valid"),
        (stats.zipf(1.5), ValueError, "too many values"),
        (stats.zipf(4), ValueError, "too many values"),
        (stats.expon, TypeError, "frozen"),
        (np.sqrt, TypeError, "frozen"),
        ("large", TypeError, "real numbers"),
    ],
)
def test_the_error_names_the_cause(law, error, message):
    with pytest.raises(error, match=message):
        size_law("size", law, positive=True)
