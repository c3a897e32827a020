"""Sheet 7.4."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

from spatialedu import points
from spatialedu.core.pattern import PointPattern
from spatialedu.core.types import Floats, Integers
from spatialedu.core.windows import Box
from spatialedu.course.probing import Function, agrees, as_numbers, compare, expect_number, require
from spatialedu.course.tasks import TaskList
from spatialedu.points.inference.envelopes import rank_length_counts

TASKS = TaskList()


@TASKS.add(
    "rings-round-a-chimney",
    "ring_test",
    points=1,
    hints=[
        "A ring's expected count is the total count times its share of the area of all the rings.",
        "The areas are `np.pi * np.diff(edges**2)`, and the upper tail is `stats.chi2.sf(Q, m - 1)`.",
    ],
)
def _rings_round_a_chimney(ring_test: Function, rng: Generator) -> None:
    def right(counts: Integers, edges: Floats, power: int = 2, lost: int = 1) -> tuple[float, float]:
        sizes = np.diff(edges**power) if power else np.ones(len(counts))
        expected = counts.sum() * sizes / sizes.sum()
        statistic = np.sum((counts - expected) ** 2 / expected)
        return statistic, stats.chi2.sf(statistic, len(counts) - lost)

    def explain(answer: Any, counts: Integers, edges: Floats) -> str:
        if agrees(as_numbers(answer, "The result", (2,))[0], right(counts, edges)[0]):
            return "Q is right, and the p-value is not. Take the upper tail alone."
        return "Q is wrong. Do your expected counts add up to the observed total, and do you divide by them?"

    cases = [{"counts": np.array([8, 12]), "edges": np.array([0.0, 1, 2])}]
    for m in 2, 3, 6:
        edges = np.cumsum(rng.integers(1, 4, m + 1)).astype(float)
        cases.append({"counts": rng.poisson(np.diff(edges**2)) + 1, "edges": edges})
    cases.append({"counts": np.array([0, 9, 21]), "edges": np.array([1.0, 2, 3, 5])})
    mistakes: dict[str, Function] = {
        "The rings have unequal areas, so they do not expect equal counts.": partial(right, power=0),
        "A ring's area is not proportional to its width.": partial(right, power=1),
        "The total is fixed, which costs one degree of freedom.": partial(right, lost=0),
    }
    compare(ring_test, right, cases, mistakes, explain)


@TASKS.add(
    "many-distances",
    "false_alarm enough",
    points=2,
    hints=[
        "At one distance, the data are equally likely to take each of the $s+1$ ranks. How many lie outside the band?",
        "Multiply the probabilities of staying inside. Then try $s=2,3,\\dots$ in a loop, or solve for $s+1$.",
    ],
)
def _many_distances(false_alarm: Function, enough: Any, rng: Generator) -> None:
    def right(s: int, k: int, m: int) -> float:
        return 1 - (1 - 2 * k / (s + 1)) ** m

    cases = [{"s": 39, "k": 1, "m": 1}, {"s": 4, "k": 2, "m": 2}]
    cases += [
        {"s": int(rng.integers(50, 200)), "k": int(rng.integers(1, 6)), "m": int(rng.integers(2, 40))} for _ in range(3)
    ]
    mistakes: dict[str, Function] = {
        "The band has two sides.": lambda s, k, m: 1 - (1 - k / (s + 1)) ** m,
        "With the data there are s + 1 curves.": lambda s, k, m: right(s - 1, k, m),
        "That is the expected number of distances at which the data leave.": lambda s, k, m: 2 * k * m / (s + 1),
        "That is the probability of staying inside.": lambda s, k, m: 1 - right(s, k, m),
    }
    compare(false_alarm, right, cases, mistakes)
    wrong = {"That is Bonferroni's bound; independence allows fewer.": 1999, "That counts the data too.": 1951}
    expect_number(enough, "enough", 1950, 0.01, wrong)


@TASKS.add(
    "under-the-radar",
    "disguised",
    points=2,
    hints=[
        "Take 50 sites, and give each a twin. What does that do to $Q$?",
        "It doubles $Q$, so the sites must be more even than usual, though not perfectly even. Draw uniform sites in "
        "a loop until all four tests pass; a few thousand tries take seconds.",
    ],
)
def _under_the_radar(disguised: Any, rng: Generator) -> None:
    coords = as_numbers(disguised, "disguised", (100, 2))
    require(coords.min() >= 0 and coords.max() <= 1, "Every point must lie in the unit square.")
    require(len(np.unique(coords, axis=0)) == 100, "The points must be distinct.")
    pattern = PointPattern(coords, Box((0, 1), (0, 1)))
    gap = pattern.nearest_distances().max()
    require(gap <= 0.001 + 1e-12, f"One point is {gap:.4g} from its nearest neighbour, which is more than 0.001.")
    for k in 2, 3, 4, 5:
        test = points.quadrat_test(pattern, k)
        fault = "vary too much" if test.statistic > test.degrees_of_freedom else "are too even"
        require(
            test.p_value >= 0.2,
            f"On the {k} × {k} grid the counts {fault}: Q = {test.statistic:.2f}, and p = {test.p_value:.3g}.",
        )


def _scores(curves: Floats, mean_from: int = 0, spread_from: int = 0) -> Floats:
    """The largest studentised deviations, with the mean and the spread taken from the given rows on."""
    curves = curves[:, np.ptp(curves, axis=0) > 0]
    return np.max(np.abs(curves - curves[mean_from:].mean(axis=0)) / curves[spread_from:].std(axis=0), axis=1)


@TASKS.add(
    "repair-the-deviation",
    "studentised_p",
    points=2,
    hints=[
        "The proof needs all the curves to be treated alike. Does anything here single out row 0 before the last line?",
        "Then try a simulation that equals the data, and a column of zeros.",
    ],
)
def _repair_the_deviation(studentised_p: Function, rng: Generator) -> None:
    def right(curves: Floats, mean_from: int = 0, spread_from: int = 0) -> float:
        u = _scores(curves, mean_from, spread_from)
        return float(np.mean(u >= u[0]))

    def draw(count: int, distances: int, tied: bool = False) -> Floats:
        """Curves whose order does not hang on rounding."""
        while True:
            curves = (rng.normal(5, 1, (count, distances)) * np.arange(1, distances + 1)).round(3)
            if tied:
                curves[1] = curves[0]
            variants = (_scores(curves, *rows) for rows in ((0, 0), (1, 1), (0, 1), (1, 0)))
            if all(np.abs(u[1 + tied :] - u[0]).min() > 1e-6 for u in variants):
                return curves

    unfair = "The data and the simulations are not exchangeable: take the {} from all the curves."
    mistakes: dict[str, Function] = {
        unfair.format("mean and the spread"): partial(right, mean_from=1, spread_from=1),
        unfair.format("spread, too,"): partial(right, spread_from=1),
        unfair.format("mean, too,"): partial(right, mean_from=1),
        "Count the data among the curves: p is never 0.": lambda c: (right(c) * len(c) - 1) / (len(c) - 1),
    }
    sizes = [(4, 2), (5, 2), (6, 3)] + [(10, 6), (20, 12)] * 12
    compare(studentised_p, right, [{"curves": draw(*size)} for size in sizes], mistakes)
    tied = [{"curves": draw(count, 3, tied=True)} for count in (5, 8)]
    compare(studentised_p, right, tied, {}, lambda *_: "A simulation that ties with the data is at least as extreme.")
    plain = [np.array([[2.0], [0], [7], [3.5]]), draw(6, 2), draw(9, 3)]
    flat = [{"curves": np.insert(curves, i, i, axis=1)} for i, curves in enumerate(plain)]
    compare(studentised_p, right, flat, {}, lambda *_: "Leave out the distances at which all the curves are equal.")
    # The mean of these 0.1s is not 0.1, which gives every curve the score 1 there. Row 0 has a lower one.
    rounded = [{"curves": np.column_stack([[3.0, 0, 7, 4.5, 1, 2], np.full(6, 0.1)])}]
    advice = "Rounding can give equal values a tiny standard deviation. Compare their largest with their least."
    compare(studentised_p, right, rounded, {}, lambda *_: advice)


def _ranks(curves: Floats) -> Integers:
    below = curves.argsort(axis=0).argsort(axis=0) + 1
    return np.minimum(below, len(curves) + 1 - below)


@TASKS.add(
    "rank-envelope",
    "rank_envelope",
    points=3,
    hints=[
        "Give each curve its sorted tuple of two-sided ranks, as in the lecture. Python compares tuples as a "
        "dictionary does.",
        "For each tuple, count the tuples that are `<=` it. Keep the rows whose count exceeds $k$, and take their "
        "minimum and maximum along axis 0.",
    ],
)
def _rank_envelope(rank_envelope: Function, rng: Generator) -> None:
    def band(kept: Floats) -> tuple[Floats, Floats]:
        return kept.min(axis=0), kept.max(axis=0)

    def right(curves: Floats, k: int) -> tuple[Floats, Floats]:
        return band(curves[rank_length_counts(_ranks(curves)) > k])

    def draw(count: int, distances: int, k: int) -> dict[str, Any]:
        """A case in which exactly k curves are dropped."""
        while True:
            curves = np.column_stack([rng.choice(99, count, replace=False) for _ in range(distances)]).astype(float)
            if k in rank_length_counts(_ranks(curves)):
                return {"curves": curves, "k": k}

    mistakes: dict[str, Function] = {
        "That is a pointwise band. Drop whole curves, and not single values.": lambda c, k: (
            np.sort(c, axis=0)[k],
            np.sort(c, axis=0)[-k - 1],
        ),
        "The worst rank alone leaves many ties. Compare the whole sorted lists.": lambda c, k: band(
            c[rank_length_counts(_ranks(c).min(axis=1, keepdims=True)) > k]
        ),
        "Rank from the nearer end: a high curve is as extreme as a low one.": lambda c, k: band(
            c[rank_length_counts(c.argsort(axis=0).argsort(axis=0)) > k]
        ),
        "A curve whose count is exactly k is dropped too.": lambda c, k: right(c, k - 1),
    }
    sizes = (4, 3, 1), (6, 3, 2), (10, 4, 3), (20, 8, 1), (20, 6, 5), (40, 10, 2), (40, 5, 8)
    compare(rank_envelope, right, [draw(*size) for size in sizes], mistakes)
    column = rng.choice(99, (7, 1), replace=False).astype(float)
    tied = [{"curves": column, "k": k} for k in (1, 3, 6)]
    compare(rank_envelope, right, tied, {}, lambda *_: "Equally extreme curves stay or go together.")


@TASKS.add(
    "best-of-nine-grids",
    "reported true_level honest",
    points=3,
    hints=[
        "Write a function that gives the smallest of the nine $p$-values of a pattern. Apply it to the data, and to "
        "samples of `points.Binomial(len(lansing))` in `lansing.window`.",
        "Small values of this statistic are extreme. Compare the simulated ones with 0.05, and then with `reported`.",
    ],
)
def _best_of_nine_grids(reported: Any, true_level: Any, honest: Any, rng: Generator) -> None:
    # The two probabilities come from 40,000 simulations, and have standard errors of 0.002.
    expect_number(reported, "reported", 0.0367, 0.001, {"That is a one-sided p-value.": 0.0183})
    independent = "That would hold for nine independent tests, but these count the same points."
    single = "That holds for one grid that was chosen in advance."
    expect_number(true_level, "true_level", 0.303, 0.05, {single: 0.05, independent: 0.37})
    mistakes = {
        single: 0.0367,
        "Small values of this statistic are the extreme ones.": 0.768,
        "Compare the simulations with the data's value. A bound, or a formula for independent tests, is too high.": 0.3,
    }
    expect_number(honest, "honest", 0.232, 0.05, mistakes)


@TASKS.add(
    "cost-of-fitting",
    "actual_level",
    points=3,
    hints=[
        "Condition on $n$. What is the law of a simulated count in $B$, and what is that of the data's count?",
        r"They are Poisson with the mean $an$, and binomial with $n$ and $a$. Find the critical value from the first "
        r"normal approximation, and its tail probability from the second.",
    ],
)
def _cost_of_fitting(actual_level: Function, rng: Generator) -> None:
    def level(alpha: float, ratio: float) -> float:
        return float(stats.norm.sf(stats.norm.isf(alpha) / ratio))

    cases = [{"alpha": 0.05, "share": 0.5}, {"alpha": 0.1, "share": 0.01}, {"alpha": 0.25, "share": 0.9}]
    cases += [{"alpha": round(rng.uniform(0.01, 0.2), 2), "share": round(rng.uniform(0.1, 0.7), 2)} for _ in range(2)]
    mistakes: dict[str, Function] = {
        "That is the nominal level. Given n, the data vary less than the simulations.": lambda alpha, a: alpha,
        "Use the ratio of the standard deviations, and not of the variances.": lambda alpha, a: level(alpha, 1 - a),
        "The ratio is upside down: the data vary less than the simulations.": lambda alpha, a: level(
            alpha, (1 - a) ** -0.5
        ),
        "The count in B and the total n are not independent.": lambda alpha, a: level(alpha, (1 + a) ** 0.5),
        "The test is one-sided.": lambda alpha, a: 2 * level(alpha / 2, (1 - a) ** 0.5),
    }
    compare(actual_level, lambda alpha, a: level(alpha, (1 - a) ** 0.5), cases, mistakes)
