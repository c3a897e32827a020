"""Sheet 2.1."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from spatialedu import datasets, fields
from spatialedu.core.types import Floats
from spatialedu.course.probing import (
    Formula,
    Function,
    as_numbers,
    call,
    compare,
    expect_number,
    expect_words,
    fits_covariance,
    fits_mean,
    require,
    show,
)
from spatialedu.course.tasks import TaskList

TASKS = TaskList()

_FIELDS = [
    ("strict", "does a shift change the joint law of any values at all?"),
    ("intrinsic", "compute the variance of Z(x), and that of Z(x + h) − Z(x)."),
    ("none", "what is the mean of an increment?"),
    ("weak", "compare the first two moments on both sides of 0, and then the laws."),
    ("strict", "the increments of Brownian motion are stationary. And what kind of process is Z?"),
    ("none", "compute the variance of a step to the right, at two different heights."),
]


@TASKS.add(
    "kinds-of-stationarity",
    "stationarity",
    points=2,
    hints=[
        "Go up the ladder: first the mean and variance of an increment, then those of a value, then the whole law.",
        r"For field 6, $\operatorname{var}(Z(x)-Z(y))=C(x,x)+C(y,y)-2C(x,y)$. Take $y=x+(h,0)$.",
    ],
)
def _kinds_of_stationarity(stationarity: Any, rng: Generator) -> None:
    expect_words(stationarity, "stationarity", ("strict", "weak", "intrinsic", "none"), _FIELDS, "field")


@TASKS.add(
    "draw-a-field",
    "draw_field",
    points=2,
    hints=[
        "`cdist(coords, coords)` gives all distances, and `np.linalg.cholesky` a lower triangular $L$.",
        r"A column $L\varepsilon$ has the covariance $LL^T$. If the draws are rows, that is `noise @ L.T`.",
    ],
)
def _draw_a_field(draw_field: Function, rng: Generator) -> None:
    coords = np.array([[0, 0], [0.2, 0.1], [0.3, 0.9], [2, 1]]) + rng.uniform(0, 0.1, (4, 2)).round(2)
    covariance, size = Formula("3 * np.exp(-h)", lambda h: 3 * np.exp(-h)), 6000
    case = {"coords": coords, "covariance": covariance, "size": size, "rng": rng}
    draws, sigma = as_numbers(call(draw_field, case), "The result", (size, 4)), covariance(cdist(coords, coords))
    L = np.linalg.cholesky(sigma)
    require(len(np.unique(draws[:, 0])) == size, "Some values repeat. Each draw needs new, normal noise.")
    if not fits_covariance(draws, sigma):
        mistakes = {
            "Your draws have the covariance LᵀL and not LLᵀ: a transpose is missing.": L.T @ L,
            "You multiplied the noise by the covariance matrix. It takes a square root of it.": sigma @ sigma,
            "The root of each entry is not a root of the matrix.": np.sqrt(sigma) @ np.sqrt(sigma),
            "The variances are right, but the values are independent.": 3 * np.eye(4),
        }
        fits = (text for text, wrong in mistakes.items() if fits_covariance(draws, wrong))
        evidence = (
            f"coords = {show(coords)}\ncovariance = {show(covariance)}\nexpected: {show(sigma.round(2))}\nyours: "
            f"   {show((draws.T @ draws / size).round(2))}"
        )
        require(False, f"{next(fits, 'The mean products of your draws do not match the covariance.')}\n{evidence}")
    white = np.linalg.solve(L, draws.T)
    require(
        fits_mean(1.0 * (np.abs(white[0]) < 0.5), 0.382925, 0.2363),
        "The covariance is right, but the values are not normal.",
    )
    require(
        fits_mean(white[0, ::2] * white[0, 1::2], 0, 1.2), "Successive rows are dependent. Each draw needs new noise."
    )


@TASKS.add(
    "fractional-covariance",
    "fractional_covariance",
    points=2,
    hints=[
        r"Since $Z(o)=0$, the definition also gives $\operatorname{var}Z(x)$.",
        r"Expand $\operatorname{var}(Z(x)-Z(y))$, and solve for the covariance.",
    ],
)
def _fractional_covariance(fractional_covariance: Function, rng: Generator) -> None:
    def right(x: Floats, y: Floats, H: float) -> float:
        gamma = fields.Power(0.5, exponent=2 * H).semivariogram_matrix([0 * x, x, y])
        return gamma[0, 1] + gamma[0, 2] - gamma[1, 2]

    cases = [{"x": np.array([1.0]), "y": np.array([3.0]), "H": 0.5}]
    cases += [
        {"x": rng.normal(size=d).round(1), "y": rng.normal(size=d).round(1), "H": round(rng.uniform(0.1, 0.9), 2)}
        for d in (1, 2, 2, 3)
    ]
    mistakes: dict[str, Function] = {
        "That is twice the covariance.": lambda x, y, H: 2 * right(x, y, H),
        "The variance grows with the power 2H, not H.": lambda x, y, H: right(x, y, H / 2),
    }
    compare(
        fractional_covariance,
        right,
        cases,
        mistakes,
        lambda answer, *_: "Return one number, and use the Euclidean norm." * np.ndim(answer),
    )


@TASKS.add(
    "lognormal-field",
    "lognormal_semivariogram",
    points=2,
    hints=[
        r"$Y(x)Y(x+h)=e^{Z(x)+Z(x+h)}$, and the exponent is normal. What are its mean and variance?",
        r"With a constant mean, $\gamma_Y(h)=\mathbb E\,Y(x)^2-\mathbb E\,Y(x)Y(x+h)$.",
    ],
)
def _lognormal_field(lognormal_semivariogram: Function, rng: Generator) -> None:
    def right(mu: float, variance: float, c: float) -> float:
        return np.exp(2 * mu + 2 * variance) - np.exp(2 * mu + variance + c)

    cases = [{"mu": 0.0, "variance": 1.0, "c": 0.0}]
    cases += [
        {"mu": round(rng.normal(), 2), "variance": round(rng.uniform(0.6, 2), 2), "c": round(rng.uniform(-0.3, 0.5), 2)}
        for _ in range(4)
    ]
    mistakes: dict[str, Function] = {
        "That is the variogram 2γ; the task asks for γ.": lambda m, v, c: 2 * right(m, v, c),
        "That is the covariance of Y. Subtract it from the variance.": lambda m, v, c: np.exp(2 * m + v) * np.expm1(c),
        "The mean of Y is exp(μ + σ²/2), and not exp(μ).": lambda m, v, c: right(m, v, c) / np.exp(v),
    }
    compare(lognormal_semivariogram, right, cases, mistakes)


@TASKS.add(
    "three-point-wave",
    "amplitudes chances",
    points=3,
    hints=[
        r"$\operatorname{cov}(Z(x),Z(y))$ is $\cos(x-y)$ exactly when $A$ and $B$ are uncorrelated and have "
        r"variance 1.",
        "Try three equally likely points, spaced evenly on a circle round the origin. What radius is needed?",
    ],
)
def _three_point_wave(amplitudes: Any, chances: Any, rng: Generator) -> None:
    points, p = as_numbers(amplitudes, "amplitudes", (3, 2)), as_numbers(chances, "chances", (3,))
    require(p.min() >= 0 and abs(p.sum() - 1) < 5e-3, "chances must not be negative, and must add up to 1.")
    mean, second = p @ points, points.T @ (p[:, None] * points)
    require(
        np.abs(mean).max() < 5e-3, f"The mean of Z(x) is not 0 everywhere: (A, B) has the mean {show(mean.round(3))}."
    )
    variances = np.linalg.eigvalsh(second)
    require(
        np.ptp(variances) < 1e-2,
        f"The variance of Z(x) swings between {variances[0]:.3f} and {variances[1]:.3f} as x moves.",
    )
    require(
        abs(variances.mean() - 1) < 5e-3,
        f"The field is weakly stationary, but its variance is {variances.mean():.3f} and not 1.",
    )


@TASKS.add(
    "slope-covariance",
    "slope_covariance",
    points=3,
    hints=[
        r"The covariance of the derivative is $\gamma''(h)=-C''(h)$.",
        r"For $h>0$, first show that $C'(h)=-\sigma^2(h/a^2)\,e^{-h/a}$. A covariance is even in $h$.",
    ],
)
def _slope_covariance(slope_covariance: Function, rng: Generator) -> None:
    def right(h: float, variance: float, a: float) -> float:
        return variance / a**2 * (1 - abs(h) / a) * np.exp(-abs(h) / a)

    lags = [0.0, *rng.uniform(0.1, 4, 3).round(2), -round(rng.uniform(0.1, 1), 2)]
    cases = [{"h": h, "variance": round(rng.uniform(2, 4), 1), "a": round(rng.uniform(1.2, 3), 1)} for h in lags]
    mistakes: dict[str, Function] = {
        "The sign is wrong: at h = 0 this is a variance.": lambda h, v, a: -right(h, v, a),
        "Each derivative brings out a factor 1/a.": lambda h, v, a: right(h, v, a) * a**2,
        "A covariance on the line is even: use |h|.": lambda h, v, a: v / a**2 * (1 - h / a) * np.exp(-h / a),
    }
    compare(slope_covariance, right, cases, mistakes)


@TASKS.add(
    "hurst-index",
    "hurst",
    points=3,
    hints=[
        "`field[k:] - field[:-k]` holds all increments over $k$ steps along the first axis.",
        r"Their mean square is proportional to $k^{2H}$. Compare $k=1$ with $k=2$, and the unknown factor cancels.",
    ],
)
def _hurst_index(hurst: Function, rng: Generator) -> None:
    truths, estimates = rng.uniform([0.1, 0.3, 0.62], [0.2, 0.5, 0.7]).round(2), []
    for H in truths:
        field = fields.simulate_grid(
            fields.Power(10 ** rng.uniform(-3, 3), exponent=2 * H), (160, 160), rng=rng, mean=50
        )
        estimates.append(as_numbers(call(hurst, {"field": field}), "The result", ()).item())
    mistakes = {
        "That is the exponent 2H of the semivariogram.": np.divide(estimates, 2),
        "That is H/2. The mean squared increment grows like k^(2H).": np.multiply(estimates, 2),
    }
    fits = (text for text, mended in mistakes.items() if np.abs(mended - truths).max() <= 0.1)
    plain = (
        "An estimate is off by more than 0.1. Use short lags only, and remember that the unit of the values is unknown."
    )
    require(
        np.abs(estimates - truths).max() <= 0.1,
        f"{next(fits, plain)}\ntrue H: {show(truths)}\nyours:  {show(np.round(estimates, 3))}",
    )


@TASKS.add(
    "effective-gauges",
    "standard_error effective_gauges",
    points=2,
    hints=[
        "The variance of an average is the average of all $n^2$ entries of the covariance matrix.",
        "The average of $m$ independent values with variance 14,000 has the variance $14{,}000/m$.",
    ],
)
def _effective_gauges(standard_error: Any, effective_gauges: Any, rng: Generator) -> None:
    variance = fields.Exponential(14_000, 40).covariance_matrix(datasets.load("swiss_rainfall").coords).mean()
    mistakes = {
        "That would hold for independent gauges.": np.sqrt(140),
        "That is the variance; take its root.": variance,
        "Each pair appears twice in the covariance matrix.": np.sqrt((variance + 140) / 2),
    }
    expect_number(standard_error, "standard_error", np.sqrt(variance), 0.06, mistakes)
    expect_number(
        effective_gauges,
        "effective_gauges",
        14_000 / variance,
        0.06,
        {"Compare variances, not standard errors.": np.sqrt(14_000 / variance)},
    )
