"""Sheet 5.1."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from spatialedu import datasets
from spatialedu.core.types import Array, Floats, Integers
from spatialedu.course.probing import Function, agrees, as_numbers, compare, expect_number, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "crowns-over-a-plot",
    "mean_crowns",
    points=1,
    hints=[
        "Fix a radius $m$. Where may the trunk stand, if its crown is to meet the plot?",
        "That region is the plot, four strips of the width $m$, and four quarter discs. Average its area over the "
        "radii, and multiply by the intensity.",
    ],
)
def _crowns_over_a_plot(mean_crowns: Function, rng: Generator) -> None:
    def right(intensity: float, a: float, b: float, radii: Floats, chances: Floats, corners: float = np.pi) -> float:
        return float(intensity * chances @ (a * b + 2 * (a + b) * radii + corners * radii**2))

    cases = [
        {
            "intensity": round(rng.uniform(0.1, 0.9), 2),
            "a": float(rng.integers(3, 9)),
            "b": float(b),
            "radii": np.cumsum(rng.integers(1, 4, len(chances))) / 2,
            "chances": np.array(chances),
        }
        for b, chances in ((2, [1.0]), (10, [0.8, 0.2]), (0, [0.5, 0.3, 0.2]))
    ]
    mistakes: dict[str, Function] = {
        "That counts the trunks in the plot. Crowns also reach in from outside.": lambda rate, a, b, m, p: rate * a * b,
        "The mean of a square is not the square of the mean radius.": lambda rate, a, b, m, p: right(
            rate, a, b, np.array([p @ m]), np.ones(1)
        ),
        "The region of possible trunks has round corners, not square ones.": lambda rate, a, b, m, p: right(
            rate, a, b, m, p, 4
        ),
        "A crown can also reach in over a corner.": lambda rate, a, b, m, p: right(rate, a, b, m, p, 0),
    }
    compare(mean_crowns, right, cases, mistakes)


@TASKS.add(
    "repair-the-table",
    "pair_table",
    points=2,
    hints=[
        "Try two points of different types, and then the same two in the other order. Then add up a larger table.",
        "Each pair counts in both orders. And `table[i, j] += 1` adds only once to a cell that is named several "
        "times; use a loop or `np.add.at`.",
    ],
)
def _repair_the_table(pair_table: Function, rng: Generator) -> None:
    def counts(coords: Floats, types: Integers, k: int, low: float, high: float, both: bool = True) -> Floats:
        gaps, kinds = cdist(coords, coords), np.eye(k)[types]
        chosen = (low < gaps) & (gaps <= high)
        return kinds.T @ (chosen if both else np.triu(chosen)) @ kinds

    def shares(table: Array) -> Floats:
        return table / table.sum()

    def one_order(*case: Any) -> Floats:
        coords, types, k, low, high = case
        return counts(coords, types, k, low, high, both=False)

    row = np.array([[0.0, 0], [1, 0], [3, 0], [5, 0], [7, 0]])
    cases = [
        {"coords": row[:2], "types": np.array([0, 1]), "k": 2, "low": 0.0, "high": 1.5},
        {"coords": row, "types": np.array([1, 0, 0, 0, 1]), "k": 3, "low": 1.0, "high": 2.0},
        {"coords": rng.random((15, 2)).round(2), "types": rng.integers(0, 3, 15), "k": 3, "low": 0.105, "high": 0.605},
    ]
    mistakes: dict[str, Function] = {
        "Each pair has to count in both orders, and a cell must gain 1 for each of its pairs.": lambda *case: shares(
            one_order(*case) > 0
        ),
        "Each pair has to count in both orders, so the table is symmetric.": lambda *case: shares(one_order(*case)),
        "A cell gains only 1, however many pairs fall in it: += does not add up repeated indices.": lambda *case: (
            shares(counts(*case) > 0)
        ),
        "The table is symmetric, but += still does not add up repeated indices.": lambda *case: shares(
            1.0 * (one_order(*case) > 0) + (one_order(*case) > 0).T
        ),
        "Divide the counts by their total.": counts,
    }
    compare(pair_table, lambda *case: shares(counts(*case)), cases, mistakes)


@TASKS.add(
    "whole-craters",
    "undo_the_frame",
    points=2,
    hints=[
        "A crater of the radius $m$ is whole if its centre lies in a smaller rectangle. What is its area $A(m)$?",
        r"By the marked Campbell theorem, $\sum f(M)/A(M)$ over the whole craters has the mean "
        r"$\lambda\,\mathbb Ef(M_0)$. Take $f=1$ and $f(m)=m$.",
    ],
)
def _whole_craters(undo_the_frame: Function, rng: Generator) -> None:
    def weighted(radii: Floats, areas: Floats) -> tuple[float, float]:
        return float(np.sum(1 / areas)), float(np.average(radii, weights=1 / areas))

    def right(radii: Floats, a: float, b: float) -> tuple[float, float]:
        return weighted(radii, (a - 2 * radii) * (b - 2 * radii))

    cases = [
        {"radii": rng.uniform(0.2, 1.8, n).round(2), "a": float(rng.integers(4, 7)), "b": float(rng.integers(7, 12))}
        for n in (1, 2, 7)
    ]
    mistakes: dict[str, Function] = {
        "Without weights, large craters are under-represented.": lambda m, a, b: (len(m) / (a * b), m.mean()),
        "The intensity is right. The mean radius needs the same weights.": lambda m, a, b: (
            right(m, a, b)[0],
            m.mean(),
        ),
        "The centre must keep its distance from both ends of each side.": lambda m, a, b: weighted(
            m, (a - m) * (b - m)
        ),
        "The second number estimates λ times the mean radius. Divide it by the first.": lambda m, a, b: (
            right(m, a, b)[0],
            np.prod(right(m, a, b)),
        ),
    }
    compare(undo_the_frame, right, cases, mistakes)


@TASKS.add(
    "angle-count",
    "mean_count seen_diameter seen_adults basal_per_count",
    points=2,
    hints=[
        r"A tree of the diameter $m$ cm is counted from a disc of the area $\pi(m/4)^2$ square metres. Use "
        r"$h(x,m)=f(m)\,\mathbf 1[\|x\|\le m/4]$.",
        r"The counted trees have the law $\mathbb Q$ weighted by $m^2$. A trunk's cross-section is $\pi(m/200)^2$ "
        "square metres, which is proportional to the same $m^2$.",
    ],
)
def _angle_count(mean_count: Any, seen_diameter: Any, seen_adults: Any, basal_per_count: Any, rng: Generator) -> None:
    pines = datasets.load("longleaf")
    m = np.asarray(pines.marks, float)
    scale = len(m) / pines.window.volume * np.pi / 16
    mistakes = {"Average the squares, not the diameters.": scale * m.mean() ** 2}
    expect_number(mean_count, "mean_count", scale * np.mean(m**2), 0.01, mistakes)
    for answer, name, values, within in (
        (seen_diameter, "seen_diameter", m, 0.1),
        (seen_adults, "seen_adults", m >= 30, 0.001),
    ):
        mistakes = {
            "That is for the typical tree, which counts each tree once.": values.mean(),
            "The chance of being counted goes with an area, so with the square of the diameter.": np.average(
                values, weights=m
            ),
        }
        expect_number(answer, name, np.average(values, weights=m**2), within, mistakes)
    mistakes = {"A trunk's radius is half its diameter.": 16.0, "A hectare has 10,000 square metres.": 0.0004}
    expect_number(basal_per_count, "basal_per_count", 4, 0.02, mistakes)


def _is_stationary(rows: Array) -> bool:
    return Counter(map(tuple, rows.tolist())) == Counter(map(tuple, np.roll(rows, 1, axis=1).tolist()))


@TASKS.add(
    "stationary-in-parts",
    "outcomes",
    points=3,
    hints=[
        "Two sites are enough. A shift then swaps them. Start with the outcome [1, 2], and leave out [2, 1].",
        "That outcome has type 1 on the left and type 2 on the right. Restore the balance of each type with an "
        "outcome that has a single point.",
    ],
)
def _stationary_in_parts(outcomes: Any, rng: Generator) -> None:
    if isinstance(outcomes, list | tuple) and all(isinstance(row, list | tuple) for row in outcomes):
        require(len(set(map(len, outcomes))) <= 1, "All outcomes must have the same length.")
    rows = as_numbers(outcomes, "outcomes")
    require(
        rows.ndim == 2 and 1 <= len(rows) <= 100 and 2 <= rows.shape[1] <= 8,
        "outcomes should have 1 to 100 rows of the same length, from 2 to 8.",
    )
    require(np.isin(rows, (0, 1, 2)).all(), "Every entry must be 0, 1 or 2.")
    for name, part in ("The ground process", rows > 0), ("Type 1 alone", rows == 1), ("Type 2 alone", rows == 2):
        require(_is_stationary(part), f"{name} is not stationary: a shift by one site changes its law.")
    require(not _is_stationary(rows), "The marked process is stationary too.")


@TASKS.add(
    "family-sizes",
    "family_marks",
    points=3,
    hints=[
        r"Split the pairs at the distance $r$ into siblings and strangers. Strangers supply the 1 in $g(r)$, so the "
        r"share of siblings is $w=(g-1)/g$.",
        r"Weighting a Poisson count $N$ by $N$ gives $1+N$ in law, and weighting it by $N(N-1)$ gives $2+N$. "
        "Siblings share one such mark, and strangers have independent ones.",
        "The covariance of a mixture is the mean of the covariances, plus the covariance of the means.",
    ],
)
def _family_sizes(family_marks: Function, rng: Generator) -> None:
    def right(mu: float, g: float) -> tuple[float, float]:
        w = 1 - 1 / g
        return mu + 1 + w, w * mu + w * (1 - w)

    def explain(answer: Any, mu: float, g: float) -> str:
        mean, covariance = as_numbers(answer, "The result", (2,))
        if agrees(mean, mu):
            return "A point is more likely to belong to a large family, so its mean mark is above mu."
        if agrees(mean, mu + 1) and g > 1:
            return "That mean is the typical mark's. A partner who is a sibling is news about the family."
        if not agrees(mean, right(mu, g)[0]):
            return "The mean is wrong. Which share of the pairs are siblings, and how large is their family?"
        if agrees(covariance, (1 - 1 / g) * mu):
            return "The mean is right. Siblings and strangers have different means, which adds to the covariance."
        return "The mean is right, and the covariance is not."

    cases = [{"mu": round(rng.uniform(2, 9), 1), "g": g} for g in (3.0, 1.0, round(rng.uniform(1.1, 1.9), 2), 40.0)]
    compare(family_marks, right, cases, {}, explain)
