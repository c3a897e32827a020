"""Sheet 7.2."""

import tracemalloc
from functools import cache
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import linalg, stats

from spatialedu import datasets, fields
from spatialedu.core.types import Array, Floats
from spatialedu.course.probing import Function, as_numbers, call, compare, expect_number, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


def _matrix(n: int, rng: Generator) -> Floats:
    """A covariance matrix with short entries, safely positive definite."""
    return fields.Exponential(2, 3, 1).covariance_matrix(rng.permutation(3 * n)[:n]).round(2)


def _log_density(z: Floats, sigma: Array) -> float:
    return float(stats.multivariate_normal(cov=sigma).logpdf(z))


@TASKS.add(
    "gaussian-log-likelihood",
    "log_likelihood",
    points=2,
    hints=[
        r"With `L = np.linalg.cholesky(sigma)`, the quadratic form is the squared length of $L^{-1}(z-\mu)$.",
        r"$\log\det\Sigma=2\sum_i\log L_{ii}$. The determinant itself soon underflows to 0.",
    ],
)
def _gaussian_log_likelihood(log_likelihood: Function, rng: Generator) -> None:
    def right(z: Floats, mean: float, sigma: Floats) -> float:
        return _log_density(z - mean, sigma)

    def explain(answer: Any, z: Floats, *_: Any) -> str:
        return f"With {len(z)} data the determinant underflows to 0. Add up logarithms instead." * (len(z) > 100)

    cases = [{"z": rng.uniform(2, 6, n).round(1), "mean": 3.0, "sigma": _matrix(n, rng)} for n in (1, 2, 4)]
    cases.append(
        {
            "z": rng.normal(0, 0.01, 120),
            "mean": 0.0,
            "sigma": 1e-4 * fields.Exponential().covariance_matrix(np.arange(120)),
        }
    )
    mistakes: dict[str, Function] = {
        "Keep the constant n log 2π.": lambda z, m, s: right(z, m, s) + len(z) / 2 * np.log(2 * np.pi),
        "The sum of log Lᵢᵢ is only half of log det Σ.": lambda z, m, s: right(z, m, s) + np.linalg.slogdet(s)[1] / 4,
        "That is minus the log-likelihood.": lambda z, m, s: -right(z, m, s),
    }
    compare(log_likelihood, right, cases, mistakes, explain)


@TASKS.add(
    "best-mean",
    "best_mean",
    points=2,
    hints=[
        r"Put $X=\mathbf 1$ into the formula for $\hat\beta$. Everything follows from $w=\Sigma^{-1}\mathbf 1$.",
        r"The estimate is $w^Tz/w^T\mathbf 1$. Its variance is $1/w^T\mathbf 1$.",
    ],
)
def _best_mean(best_mean: Function, rng: Generator) -> None:
    def right(z: Floats, sigma: Floats) -> tuple[float, float]:
        precision = np.linalg.inv(sigma)
        return (precision @ z).sum() / precision.sum(), precision.sum() ** -0.5

    cases = [{"z": rng.permutation(20)[:n] + 0.0, "sigma": _matrix(n, rng) + np.diag(np.arange(n))} for n in (2, 3, 6)]
    mistakes: dict[str, Function] = {
        "Return the standard error, not the variance.": lambda z, s: (right(z, s)[0], right(z, s)[1] ** 2),
        "That is the plain average. Correlated data deserve unequal weights.": lambda z, s: (
            z.mean(),
            np.sqrt(s.mean()),
        ),
    }
    compare(best_mean, right, cases, mistakes)


@TASKS.add(
    "restricted-likelihood",
    "restricted",
    points=3,
    hints=[
        "`linalg.null_space(X.T)` gives a matrix $A$ with orthonormal columns and $A^TX=0$.",
        r"Since $X$ holds the constant, the contrasts $A^Tz$ have mean 0 and covariance $-A^T\Gamma A$.",
    ],
)
def _restricted_likelihood(restricted: Function, rng: Generator) -> None:
    def right(z: Floats, X: Floats, gamma: Floats) -> float:
        A = linalg.null_space(X.T)
        return _log_density(A.T @ z, -A.T @ gamma @ A)

    cases = []
    for n, p in (2, 1), (4, 1), (4, 2), (7, 3):
        x = np.sort(rng.permutation(12)[:n]) + 0.0
        cases.append(
            {"z": rng.uniform(0, 6, n).round(1), "X": np.vander(x, p, increasing=True), "gamma": np.abs(x[:, None] - x)}
        )
    mistakes: dict[str, Function] = {
        "There are n − p contrasts, so the constant is (n − p) log 2π.": lambda z, X, g: (
            right(z, X, g) - X.shape[1] / 2 * np.log(2 * np.pi)
        ),
        "The covariance of the contrasts is −AᵀΓA, with no factor 2.": lambda z, X, g: right(z, X, 2 * g),
        "The term with det XᵀX is missing.": lambda z, X, g: right(z, X, g) - np.linalg.slogdet(X.T @ X)[1] / 2,
    }
    compare(restricted, right, cases, mistakes)


@TASKS.add(
    "information-in-a-pair",
    "information",
    points=3,
    hints=[
        r"Work with $\rho=e^{-h/a}$ first. "
        r"The matrix $\Sigma$ has the eigenvalues $1\pm\rho$, and eigenvectors that do not depend on $\rho$.",
        r"So $J_\rho=\frac12\big[(1+\rho)^{-2}+(1-\rho)^{-2}\big]$, and $J_a=J_\rho\,(\mathrm d\rho/\mathrm da)^2$.",
    ],
)
def _information_in_a_pair(information: Function, rng: Generator) -> None:
    def for_rho(h: float, a: float) -> float:
        return (1 + np.exp(-2 * h / a)) / np.expm1(-2 * h / a) ** 2

    def slope(h: float, a: float) -> float:
        return np.exp(-h / a) * h / a**2

    cases = [
        {"h": 1.0, "a": 1.0},
        *({"h": round(rng.uniform(0.1, 4), 1), "a": round(rng.uniform(1.2, 3), 1)} for _ in range(4)),
    ]
    mistakes: dict[str, Function] = {
        "That is the information about ρ. Apply the chain rule.": for_rho,
        "The derivative dρ/da enters squared.": lambda h, a: for_rho(h, a) * slope(h, a),
        "The factor ½ in front of the trace is missing.": lambda h, a: 2 * for_rho(h, a) * slope(h, a) ** 2,
    }
    compare(information, lambda h, a: for_rho(h, a) * slope(h, a) ** 2, cases, mistakes)


@TASKS.add(
    "twin-models",
    "twin_variance twin_scale",
    points=2,
    hints=[
        "Which combination of the variance and the scale can dense data determine?",
        "Keep the slope of the semivariogram at 0 as it is.",
    ],
)
def _twin_models(twin_variance: Any, twin_scale: Any, rng: Generator) -> None:
    variance, scale = (
        float(as_numbers(twin_variance, "twin_variance", ())),
        float(as_numbers(twin_scale, "twin_scale", ())),
    )
    require(
        10 <= variance < 1e6 and 0 < scale < 1e6,
        "twin_variance must be at least 10 and twin_scale positive, and both below a million.",
    )
    # Both are Markov chains: the divergence is that of the first value, plus that of each of the 999 steps.
    (true_link, twin_link), (true_noise, twin_noise) = (
        np.exp(-1 / 999 / np.array([2, scale])),
        -np.expm1(-2 / 999 / np.array([2, scale])) * [1, variance],
    )
    step = (true_noise + (true_link - twin_link) ** 2) / twin_noise - 1 + np.log(twin_noise / true_noise)
    divergence = (1 / variance - 1 + np.log(variance) + 999 * step) / 2
    remark = (
        "The slope at 0 is right, so lower the variance."
        if abs(variance / scale - 0.5) < 0.01
        else "Compare the two semivariograms near 0."
    )
    require(divergence < 1, f"On average the truth beats your model by {divergence:.4g} in log-likelihood. {remark}")


@TASKS.add(
    "repair-the-kronecker",
    "separable_log_likelihood",
    points=2,
    hints=[
        "Test the faulty function against `np.kron(T, S)` on a table that is not square.",
        r"Each eigenvalue of $S$ appears once for every *time*. "
        r"And is $\operatorname{tr}(T^{-1}YS^{-1}Y^T)$ what the code computes?",
    ],
)
def _repair_the_kronecker(separable_log_likelihood: Function, rng: Generator) -> None:
    def right(Y: Floats, T: Floats, S: Floats) -> float:
        return _log_density(Y.ravel(), np.kron(T, S))

    def with_swap(Y: Floats, T: Floats, S: Floats) -> float:
        return right(Y, T, S) + (len(S) - len(T)) * (np.linalg.slogdet(T)[1] - np.linalg.slogdet(S)[1]) / 2

    def with_sum(Y: Floats, T: Floats, S: Floats) -> float:
        product = np.linalg.solve(T, Y) @ np.linalg.solve(S, Y.T)
        return right(Y, T, S) + (np.trace(product) - product.sum()) / 2

    cases = [
        {"Y": rng.uniform(1, 3, (m, n)).round(1), "T": _matrix(m, rng), "S": 2 * _matrix(n, rng)}
        for m, n in ((1, 2), (2, 1), (2, 3), (5, 3))
    ]
    mistakes: dict[str, Function] = {
        "The quadratic form is right. Now look at the factors of the two determinants.": with_swap,
        "The determinants are right. Now look at the quadratic form.": with_sum,
        "Neither the determinants nor the quadratic form is right yet.": lambda *c: (
            with_swap(*c) + with_sum(*c) - right(*c)
        ),
    }
    compare(separable_log_likelihood, right, cases, mistakes)
    tracing = tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        tracemalloc.reset_peak()
        before = tracemalloc.get_traced_memory()[0]
        call(separable_log_likelihood, {"Y": np.ones((30, 30)), "T": np.eye(30), "S": np.eye(30)})
        used = tracemalloc.get_traced_memory()[1] - before
    finally:
        if not tracing:
            tracemalloc.stop()
    require(used < 8 * 900**2, "The value is right, but you formed the large matrix. Work with T and S alone.")


@cache
def _river_fits(method: str) -> tuple[fields.LikelihoodFit, ...]:
    meuse = datasets.load("meuse")
    arguments = meuse.coords, np.log(meuse["zinc"]), fields.Exponential, method
    return tuple(fields.fit_likelihood(*arguments, covariates=c, warn=False) for c in (None, np.sqrt(meuse["dist"])))


@TASKS.add(
    "river-or-not",
    "aic_gain slope_error",
    points=2,
    hints=[
        "Call `fields.fit_likelihood(coords, values, fields.Exponential)` with and without `covariates=`. "
        "Which method can compare two trends?",
        "A fit has `.aic`, and `.standard_errors` in the order of its `.terms`.",
    ],
)
def _river_or_not(aic_gain: Any, slope_error: Any, rng: Generator) -> None:
    (constant, river), restricted = _river_fits("ml"), _river_fits("reml")
    gain = constant.aic - river.aic
    mistakes = {
        "Restricted likelihoods of different trends cannot be compared.": restricted[0].aic - restricted[1].aic,
        "Subtract the other way round.": -gain,
        "AIC also charges for the extra parameter.": gain + 2,
    }
    expect_number(aic_gain, "aic_gain", gain, 0.06, mistakes)
    mistakes = {
        "That is the error of the constant.": river.standard_errors[0],
        "That is from the REML fit.": restricted[1].standard_errors[1],
    }
    expect_number(slope_error, "slope_error", river.standard_errors[1], 0.003, mistakes)
