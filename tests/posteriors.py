"""Two checks of a sampler that need only draws from the prior: importance sampling, and calibration."""

import numpy as np
from scipy import special, stats

from spatialedu.core.diagnostics import effective_sample_size


def weighted_mean(values, log_weights):
    """The self-normalised estimate for each column, and its standard error."""
    weights = special.softmax(log_weights)
    assert 1 / (weights @ weights) > 2000
    return (mean := weights @ values), np.sqrt(weights**2 @ (values - mean) ** 2)


def assert_same_posterior(draws, prior, log_likelihood):
    """Means and variances of the chains are within four standard errors of those of the weighted prior draws."""
    for name, values in prior.items():
        centre = weighted_mean(values, log_likelihood)[0]
        for power in 1, 2:
            exact, error = weighted_mean((values - centre) ** power, log_likelihood)
            chains = (draws[name] - centre) ** power
            own = chains.var(axis=(0, 1)) / effective_sample_size(chains)
            assert np.all(np.abs(chains.mean(axis=(0, 1)) - exact) < 4 * np.sqrt(own + error**2)), (name, power)


def calibration_p_value(trial, repeats, random):
    """If the truth comes from the prior, its rank among posterior draws is uniform.

    A trial returns the true values, and nearly independent draws in rows. The ranks are tested for a shift and for a
    wrong spread, and the least p-value is multiplied by the number of tests.
    """
    shares = []
    for _ in range(repeats):
        truth, draws = trial(random)
        shares.append((np.sum(draws < truth, axis=0) + random.random(len(truth))) / (len(draws) + 1))
    both = np.hstack([shares, np.abs(2 * np.array(shares) - 1)])
    return both.shape[1] * stats.kstest(both, "uniform").pvalue.min()
