"""Sheet 4.6."""

from functools import cache, partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import integrate, special
from scipy.spatial.distance import cdist

from spatialedu import datasets, points
from spatialedu.core.types import Floats
from spatialedu.course.probing import Function, as_numbers, compare, expect_number, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "cost-of-a-slope",
    "inflation",
    points=1,
    hints=[
        r"The factor is $|W|\int_W\lambda^2\big/(\int_W\lambda)^2$, and it splits into one factor for each axis.",
        r"$\int_0^we^{ax}\,\mathrm dx=(e^{aw}-1)/a$. Treat $a=0$ separately.",
    ],
)
def _cost_of_a_slope(inflation: Function, rng: Generator) -> None:
    def axis(rise: float) -> float:
        return special.exprel(2 * rise) / special.exprel(rise) ** 2

    def right(a: float, b: float, w: float, h: float) -> float:
        return axis(a * w) * axis(b * h)

    p, q = rng.uniform(0.5, 3, 2).round(1).tolist()
    settings = [(p, q, 1.0, 1.0), (p, -q, 2.0, 1.5), (-p, 0.0, 0.5, 3.0), (0.0, q, 2.0, 2.0), (0.0, 0.0, 1.0, 2.0)]
    cases = [dict(zip("abwh", setting, strict=True)) for setting in settings]
    mistakes: dict[str, Function] = {
        "That is c². Add 1.": lambda *case: right(*case) - 1,
        "The area |W| is missing from the numerator.": lambda *case: right(*case) / (case[2] * case[3]),
        "The sides matter: a longer window has a larger range of intensities.": lambda *c: right(c[0], c[1], 1, 1),
    }

    def explain(answer: Any, a: float, b: float, w: float, h: float) -> str | None:
        return "Check the case of a slope that is 0: that axis has the factor 1." if a * b == 0 else None

    compare(inflation, right, cases, mistakes, explain)


@TASKS.add(
    "repair-the-border",
    "border_k",
    points=2,
    hints=[
        "Read the formula at the top of the sheet symbol by symbol. Which of $X$ and $Y$ has to lie in $A$?",
        "Then look at the weight of a pair whose ends have different intensities, and at the area in front.",
    ],
)
def _repair_the_border(border_k: Function, rng: Generator) -> None:
    def right(coords: Floats, intensity: Floats, sides: Floats, r: float, fault: str = "") -> float:
        inner = np.minimum(coords, sides - coords).min(axis=1) >= r
        i, j = np.nonzero(cdist(coords, coords) <= r)
        counted = inner[i] & ((i != j) | (fault == "itself")) & (inner[j] | (fault != "both"))
        weights = 1 / (intensity[i] * intensity[i if fault == "weight" else j])
        return weights[counted].sum() / np.prod(sides if fault == "area" else sides - 2 * r)

    sides = np.array([4.0, 3.0])
    fixed = [[[2, 1.5], [2.5, 1.5]], [[1.25, 1.5], [0.5, 1.5]], [[1, 1.5], [2, 1.5]], [[0.5, 0.5], [0.75, 0.5]]]
    patterns = [(np.array(x, float), 1.0) for x in fixed] + [(rng.random((n, 2)) * sides, 0.7) for n in (8, 40)]
    cases = [
        {"coords": x, "intensity": rng.uniform(0.5, 4, len(x)).round(2), "sides": sides, "r": r} for x, r in patterns
    ]
    faults = {
        "both": "Only the first point of a pair has to lie in A.",
        "weight": "Each end of a pair has its own intensity.",
        "area": "Divide by the area of A, not by that of the window.",
        "itself": "A point does not form a pair with itself.",
    }
    compare(border_k, right, cases, {text: partial(right, fault=fault) for fault, text in faults.items()})


@TASKS.add(
    "grid-without-g",
    "grid_measure corners",
    points=2,
    hints=[
        r"Given a point at $x$, where can the others be? Multiply the chance of each by its weight $1/\lambda$.",
        "The measure has an atom at every lag of the grid but one. A rectangle may have the height 0.",
    ],
)
def _grid_without_g(grid_measure: Function, corners: Any, rng: Generator) -> None:
    def right(s: float, low: Floats, high: Floats, origin: bool = False) -> float:
        first, last = np.ceil(low / s), np.floor(high / s)
        holds_origin = (low <= 0).all() and (high >= 0).all()
        return s**2 * (np.prod(last - first + 1) - (holds_origin and not origin))

    boxes = [
        (0.5, [0.25, 0.25], [0.75, 1.25]),
        (0.5, [-0.75, -0.25], [0.75, 0.25]),
        (2.0, [0.5, 0.5], [1.5, 7]),
        (1.0, [0, 0], [2, 1]),
        (0.25, [-1, 0.5], [1, 0.5]),
        (0.5, [0, 0], [0, 0]),
    ]
    cases = [{"s": s, "low": np.array(low, float), "high": np.array(high, float)} for s, low, high in boxes]
    for s in 0.5, 2.0:
        low = rng.integers(-40, 10, 2) / 8
        cases.append({"s": s, "low": low, "high": low + rng.integers(0, 60, 2) / 8})
    mistakes: dict[str, Function] = {
        "The Palm distribution is the reduced one, so the lag 0 does not count.": partial(right, origin=True),
        "Each point has the weight 1/λ, and the grid's intensity is 1/s².": lambda s, *box: right(s, *box) / s**2,
        "That is the area, as for a Poisson process.": lambda s, low, high: np.prod(high - low),
        "The rectangle is closed: its edges count.": lambda s, low, high: right(s, low + 1e-9, high - 1e-9),
    }
    compare(grid_measure, right, cases, mistakes)
    low, high = as_numbers(corners, "corners", (2, 2))
    require((low <= high).all(), "In corners, low must not exceed high in either coordinate.")
    require((low == high).any(), "The rectangle in corners has a positive area, so the function 1 has an integral > 0.")
    mass = right(0.5, low, high)
    require(mass >= 1, f"The rectangle in corners has the measure {mass:g}, which is less than 1.")


@cache
def _hickory_figures() -> tuple[float, float, float]:
    trees, r = points.by_type(datasets.load("lansing"))["hickory"], 0.0505
    plot = np.minimum(3 * trees.coords, 2).astype(int) @ [3, 1]
    levels = 9.0 * np.bincount(plot)
    plain = points.k_function(trees, [r], "translation").value[0]
    reweighted = points.inhomogeneous_k(trees, levels[plot], [r], "translation").value[0]
    return 1 + levels.var() / levels.mean() ** 2, plain / (np.pi * r**2), reweighted / (np.pi * r**2)


@TASKS.add(
    "nine-plots",
    "trend_factor plain_ratio reweighted_ratio",
    points=2,
    hints=[
        "`np.minimum(3 * hickories.coords, 2).astype(int)` gives each tree's column and row.",
        'Pass one intensity for each tree: `points.inhomogeneous_k(hickories, values, [r], "translation").value`.',
    ],
)
def _nine_plots(trend_factor: Any, plain_ratio: Any, reweighted_ratio: Any, rng: Generator) -> None:
    trend, plain, reweighted = _hickory_figures()
    mistakes = {
        "That is c². Add 1.": trend - 1,
        "The variance of the intensity over the window divides by 9, not by 8.": 1 + (trend - 1) * 9 / 8,
    }
    expect_number(trend_factor, "trend_factor", trend, 0.003, mistakes)
    expect_number(plain_ratio, "plain_ratio", plain, 0.003, {"That is the ratio of L to r.": np.sqrt(plain)})
    mistakes = {
        "Reweight each pair. That is not the same as dividing by the trend's factor.": plain / trend,
        "The intensity is the count divided by the plot's area.": 81 * reweighted,
    }
    expect_number(reweighted_ratio, "reweighted_ratio", reweighted, 0.003, mistakes)


@TASKS.add(
    "false-regularity",
    "true_levels assumed_levels",
    points=3,
    hints=[
        r"With the assumed intensity $\tilde\lambda$, the limit is the mean of $(\lambda/\tilde\lambda)^2$ over the "
        r"four quarters.",
        "Where can you overrate the intensity by a large factor, and use up very little of the sum?",
    ],
)
def _false_regularity(true_levels: Any, assumed_levels: Any, rng: Generator) -> None:
    true, assumed = as_numbers(true_levels, "true_levels", (4,)), as_numbers(assumed_levels, "assumed_levels", (4,))
    both = np.r_[true, assumed]
    require(both.min() >= 1 and both.max() <= 1000, "Every value must lie between 1 and 1000.")
    require(np.isclose(true.sum(), assumed.sum()), f"The sums differ: {true.sum():g} and {assumed.sum():g}.")
    limit = np.mean((true / assumed) ** 2)
    require(limit <= 0.5 + 1e-12, f"The limit is {limit:.3f}, which is more than ½.")


@TASKS.add(
    "counting-yourself",
    "mean_ratios",
    points=3,
    hints=[
        r"Condition on $N=n$. The estimated intensity is then a constant, and the points are uniform.",
        r"Given $N=n$, the product density is $n(n-1)/|W|^2$. Divide by the square of the estimate, and average over "
        r"the Poisson law for $n\ge2$.",
    ],
)
def _counting_yourself(mean_ratios: Function, rng: Generator) -> None:
    n = np.arange(2, 300)

    def average(m: float, values: Floats) -> float:
        return np.exp(n * np.log(m) - m - special.gammaln(n + 1)) @ values

    def right(m: float) -> tuple[float, float]:
        return average(m, 1 - 1 / n), average(m, 1 + 1 / (n - 1))

    cases = [{"m": round(rng.uniform(low, high), 2)} for low, high in [(2, 5), (0.1, 0.9), (8, 20), (80, 100)]]
    mistakes: dict[str, Function] = {
        "The estimator is unbiased only with the true intensity.": lambda m: (1, 1),
        "N is random: average the ratio over its law, and do not put in its mean.": lambda m: (1 - 1 / m, m / (m - 1)),
        "Both ends of a pair have the weight |W|/(N − 1).": lambda m: (right(m)[0], average(m, np.ones(len(n)))),
        "The estimate is 0 if N < 2. Do not condition on N ≥ 2.": lambda m: tuple(
            value / average(m, np.ones(len(n))) for value in right(m)
        ),
        "The two values are in the wrong order.": lambda m: right(m)[::-1],
    }
    compare(mean_ratios, right, cases, mistakes)


@TASKS.add(
    "stretched-line",
    "local_k",
    points=3,
    hints=[
        r"As in the lecture's proof, $K_x(r)=\int_{x-r}^{x+r}g(x,y)\,\mathrm dy$, with the $g$ of the new process.",
        r"The derivative of the map cancels in $g$, so $g(x,y)=g_0(\log y-\log x)$. Treat $y<x$ and $y>x$ separately.",
    ],
)
def _stretched_line(local_k: Function, rng: Generator) -> None:
    def right(x: float, r: float, a: float) -> float:
        return integrate.quad(lambda y: 1 + a * np.exp(-abs(np.log(y / x))), x - r, x + r, points=[x])[0]

    def unstretched(x: float, r: float, a: float) -> float:
        return np.log((x + r) / (x - r)) + a * (r / x + r / (x + r))

    cases = [
        {"x": x, "r": round(x * rng.uniform(0.3, 0.9), 2), "a": a}
        for x, a in [(1.0, 1.0), (3.0, round(rng.uniform(2, 5), 1)), (0.4, 0.0), (20.0, 0.5)]
    ]
    mistakes: dict[str, Function] = {
        "That is K of the process before the map.": lambda x, r, a: 2 * r - 2 * a * np.expm1(-r),
        "The weights are those of the new intensity, so integrate over y, and not over log y.": unstretched,
        "The map stretches the two sides of x differently.": lambda x, r, a: 2 * r + 2 * a * x * np.log1p(r / x),
    }
    compare(local_k, right, cases, mistakes)
