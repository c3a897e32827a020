"""Sheet 5.2."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats
from scipy.spatial.distance import cdist

from spatialedu import datasets
from spatialedu.core.types import Floats, Integers
from spatialedu.course.probing import (
    Function,
    agrees,
    are_independent,
    as_list,
    as_numbers,
    call,
    compare,
    expect_number,
    expect_words,
    fits_law,
    fits_uniform,
    require,
)
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "name-the-marking",
    "markings",
    points=1,
    hints=[
        "First ask whether the map of the points alone fixes the marks.",
        "If the marks are the values of a field, ask whether that field had any say in where the points are.",
    ],
)
def _name_the_marking(markings: Any, rng: Generator) -> None:
    items = [
        ("geostatistical", "close wells are alike, but did the water decide where they are?"),
        ("constructed", "is anything left to chance once the map is known?"),
        ("preferential", "are the places independent of the field?"),
        ("independent", "the points cluster, but does a mark depend on anything?"),
        ("geostatistical", "the points follow a field, but is it the one that gives the marks?"),
    ]
    expect_words(markings, "markings", ("independent", "geostatistical", "constructed", "preferential"), items, "story")


@TASKS.add(
    "repair-the-crowding",
    "crowding",
    points=1,
    hints=[
        "What mark does a lone tree get? And one at the edge of the plot, with a neighbour just outside?",
        "Take the distances from the trees in the plot to all trees, and leave out the tree itself.",
    ],
)
def _repair_the_crowding(crowding: Function, rng: Generator) -> None:
    def inside(coords: Floats) -> Floats:
        return coords[((coords >= 0) & (coords <= 1)).all(axis=1)]

    def right(coords: Floats, R: float) -> Integers:
        return np.sum(cdist(inside(coords), coords) <= R, axis=1) - 1

    cases = [
        {"coords": np.array([[0.5, 0.5]]), "R": 0.25},
        {"coords": np.array([[1.125, 0.5], [1, 0.5], [0.75, 0.5]]), "R": 0.25},
        {"coords": rng.uniform(-0.3, 1.3, (25, 2)).round(2), "R": 0.295},
    ]
    mistakes: dict[str, Function] = {
        "A tree is not its own neighbour. There is a second fault too.": lambda x, R: right(inside(x), R) + 1,
        "A tree is not its own neighbour.": lambda x, R: right(x, R) + 1,
        "Trees outside the plot get no mark, but they do count as neighbours.": lambda x, R: right(inside(x), R),
        "A neighbour at exactly the distance R counts.": lambda x, R: right(x, R - 1e-9),
        "Return marks only for the trees in the plot.": lambda x, R: np.sum(cdist(x, x) <= R, axis=1) - 1,
    }
    compare(crowding, right, cases, mistakes)


@TASKS.add(
    "never-empty",
    "count_law",
    points=2,
    hints=[
        r"The covariance is $\frac14(\operatorname{var}N-\mathbb EN)$. So $N$ needs a variance equal to its mean.",
        "Two values are enough. Try 1 and one larger value, and solve for the probability.",
    ],
)
def _never_empty(count_law: Any, rng: Generator) -> None:
    law = as_list(count_law, "count_law", 2, 11)
    require(law.min() >= 0 and abs(law.sum() - 1) <= 0.002, "The probabilities must be at least 0, and add up to 1.")
    require(law[0] == 0, "The plot must never be empty, so the first entry is 0.")
    n, law = np.arange(len(law)), law / law.sum()
    covariance = (law @ n**2 - (law @ n) ** 2 - law @ n) / 4
    require(
        abs(covariance) <= 0.005,
        f"The covariance of the two counts is {covariance:.3f}. N varies too {'much' if covariance > 0 else 'little'}.",
    )


@TASKS.add(
    "hickories-by-lot",
    "cov_observed cov_by_lot var_by_lot",
    points=2,
    hints=[
        "`np.bincount(quadrat[mask], minlength=100)` counts the trees of a mask. The formula for the covariance is in "
        "the lecture.",
        r"Given $N$, the number of hickories is binomial. Its variance is the mean of $Np(1-p)$ plus the variance "
        r"of $Np$.",
    ],
)
def _hickories_by_lot(cov_observed: Any, cov_by_lot: Any, var_by_lot: Any, rng: Generator) -> None:
    woods = datasets.load("lansing")
    quadrat = np.minimum(np.round(1000 * woods.coords).astype(int) // 100, 9) @ [10, 1]
    total = np.bincount(quadrat, minlength=100)
    hickory, maple = (np.bincount(quadrat, woods.marks == name, 100) for name in ("hickory", "maple"))
    p, q, covariance = hickory.sum() / len(woods), maple.sum() / len(woods), np.cov(hickory, maple, ddof=0)[0, 1]
    mistakes = {"Divide by 100, not by 99.": covariance / 0.99}
    expect_number(cov_observed, "cov_observed", covariance, 0.02, mistakes)
    mistakes = {
        "That is the prediction of a random superposition, or of a Poisson ground process.": 0.0,
        "Given N, the two counts compete for the same trees. That subtracts a term.": p * q * total.var(),
    }
    expect_number(cov_by_lot, "cov_by_lot", p * q * (total.var() - total.mean()), 0.02, mistakes)
    within, between = p * (1 - p) * total.mean(), p**2 * total.var()
    mistakes = {
        "The total N varies too.": within,
        "The labels add a binomial variance of their own.": between,
        "That is the observed variance.": hickory.var(),
    }
    expect_number(var_by_lot, "var_by_lot", within + between, 0.02, mistakes)


@TASKS.add(
    "hillside",
    "hillside",
    points=3,
    hints=[
        r"Integrate over $m$ to find the ground intensity. Divide by it to find the law $\mathbb Q_x$ of a mark.",
        r"The ground intensity is $\beta(1+3y)$, with the total $2.5\beta$. Draw it by thinning. Then each mark is "
        "exponential, with a mean that depends on its own $y$.",
    ],
)
def _hillside(hillside: Function, rng: Generator) -> None:
    def draw(beta: float) -> Floats:
        rows = as_numbers(call(hillside, {"beta": beta, "rng": rng}), "The result")
        require(rows.ndim == 2 and rows.shape[1] == 3, f"The result has shape {rows.shape}; it should be (n, 3).")
        return rows

    beta = rng.uniform(2000, 2400)
    x, y, m = rng.permutation(draw(beta)).T
    law = stats.poisson(2.5 * beta)
    require(
        min(law.cdf(len(x)), law.sf(len(x) - 1)) > 1e-7,
        f"For beta = {beta:.0f} you drew {len(x)} points. Integrate the intensity over the marks and the square.",
    )
    require(np.abs(np.r_[x, y] - 0.5).max() <= 0.5 and m.min() >= 0, "Each row is x and y in [0, 1], then a mark ≥ 0.")
    require(fits_uniform(x), "The x coordinates should be uniform.")
    level, size = (y + 1.5 * y**2) / 2.5, -np.expm1(-m / (1 + 3 * y))
    require(fits_uniform(level), "The y coordinates have the wrong law. The ground intensity is not constant.")
    require(not fits_uniform(-np.expm1(-m * (1 + 3 * y))), "1 + 3y is the mean of a mark, and not its rate.")
    cells = np.minimum(3 * np.array([x, level, size]), 2).astype(int)
    require(
        fits_uniform(size) and fits_law(3 * cells[1] + cells[2], np.full(9, 1 / 9)),
        "The marks have the wrong law, given their places. It depends on y.",
    )
    require(
        fits_law([9, 3, 1] @ cells, np.full(27, 1 / 27)) and are_independent(size),
        "Draw each coordinate and each mark from random numbers of its own.",
    )
    counts = np.array([len(draw(0.8)) for _ in range(400)])
    chances = stats.poisson.pmf(np.arange(6), 2)
    require(
        fits_law(np.minimum(counts, 6), np.r_[chances, 1 - chances.sum()]),
        "For beta = 0.8, the number of points does not have the right Poisson law.",
    )


@TASKS.add(
    "chasing-extremes",
    "extreme_marks",
    points=3,
    hints=[
        r"Given the field, pairs have the density $Z_1^2Z_2^2$, up to a factor. So $\mathbb E_{or}f="
        r"\mathbb E[f(Z_1,Z_2)Z_1^2Z_2^2]\,/\,\mathbb E[Z_1^2Z_2^2]$.",
        r"Write $Z_2=\rho Z_1+\sqrt{1-\rho^2}\,\varepsilon$, with an independent standard normal $\varepsilon$, and "
        r"expand. The denominator is $1+2\rho^2$.",
    ],
)
def _chasing_extremes(extreme_marks: Function, rng: Generator) -> None:
    def moments(rho: float) -> Floats:
        return np.array([3 + 12 * rho**2, 9 * rho + 6 * rho**3])

    def right(rho: float) -> tuple[float, ...]:
        return tuple(moments(rho) / (1 + 2 * rho**2))

    def explain(answer: Any, rho: float) -> str:
        first = agrees(as_numbers(answer, "The result", (2,))[0], right(rho)[0])
        return "The first number is right, and the second is not." if first else "The first number is wrong."

    cases = [{"rho": rho} for rho in (0.0, 1.0, round(rng.uniform(0.1, 0.9), 2), round(rng.uniform(-0.9, -0.1), 2))]
    mistakes: dict[str, Function] = {
        "That holds for a geostatistical marking. Here the field also drives the points.": lambda rho: (1, rho),
        "The weights Z(o)² Z(r)² must be divided by their mean.": lambda rho: tuple(moments(rho)),
        "Both points are there, so weight by the intensity at both.": lambda rho: (3, 3 * rho),
    }
    compare(extreme_marks, right, cases, mistakes, explain)
