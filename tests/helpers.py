"""Oracles shared by the tests."""

import itertools
import json
from pathlib import Path

import numpy as np
from scipy import stats

ROOT = Path(__file__).parent.parent
SPDEP = json.loads((ROOT / "tests/reference/spdep.json").read_text(encoding="utf-8"))
GSTAT = json.loads((ROOT / "tests/reference/gstat.json").read_text(encoding="utf-8"))


def brute_force(n, states, log_weight):
    """The log partition function and the table of probabilities, one configuration at a time."""
    weights = np.exp([log_weight(z) for z in itertools.product(range(states), repeat=n)])
    return np.log(weights.sum()), (weights / weights.sum()).reshape((states,) * n)


def fit_p_value(draws, probabilities):
    """Pearson's test of nearly independent draws against a table, with rare cells pooled."""
    codes = np.ravel_multi_index(np.transpose(draws), probabilities.shape)
    observed = np.bincount(codes, minlength=probabilities.size)
    expected = probabilities.ravel() * len(codes)
    rare = expected < 10
    rare[expected.argmin()] = True
    pooled = [np.r_[counts[~rare], counts[rare].sum()] for counts in (observed, expected)]
    return stats.chisquare(*pooled).pvalue


def batch_mean(series, batches=20):
    """The mean of a Markov chain's output, and its standard error from batch means."""
    means = np.reshape(series, (batches, -1)).mean(axis=1)
    return means.mean(), means.std(ddof=1) / np.sqrt(batches)


def splitmix(key, index):
    """The NumPy twin of the kernels' `substream`."""
    x = np.uint64(key) + (np.atleast_1d(index).astype(np.uint64) + 1) * np.uint64(0x9E3779B97F4A7C15)
    for shift, multiplier in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        x = (x ^ (x >> shift)) * np.uint64(multiplier)
    return x ^ (x >> 31)


def uniforms(key, step, count):
    """The numbers that a kernel uses in one sweep or permutation."""
    return (splitmix(splitmix(key, step)[0], np.arange(count)) >> 11) / 2**53


def assert_covariance(draws, covariance):
    """Every product moment of centred, independent draws is within its Monte Carlo error, at a joint level of 0.1%."""
    products = draws[:, :, None] * draws[:, None, :]
    errors = products.std(axis=0) / np.sqrt(len(draws))
    n = len(covariance)
    assert (np.abs(products.mean(axis=0) - covariance) <= stats.norm.isf(0.001 / (n * (n + 1))) * errors + 1e-12).all()
    assert errors.max() < 0.06 * np.abs(covariance).max()
