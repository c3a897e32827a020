"""Sheet 4.2."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from spatialedu import datasets, points
from spatialedu.core import Box, PointPattern
from spatialedu.core.types import Floats
from spatialedu.course.probing import Case, Function, agrees, as_numbers, compare, expect_number, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


def _case(coords: Any, sides: tuple[int, int], r: float) -> Case:
    return {"coords": np.array(coords, float), "sides": np.array(sides, float), "r": r}


def _scatter(count: int, r: float, rng: Generator) -> Case:
    """Distinct points with whole coordinates, so that ties with r are exact."""
    sides = int(rng.integers(10, 14)), 8
    return _case(rng.permutation(np.argwhere(np.ones(np.add(sides, 1))))[:count], sides, r)


@TASKS.add(
    "border-g",
    "border_g",
    points=1,
    hints=[
        "You need two numbers for each point: the distance to its nearest neighbour, and that to the nearest of the "
        "four edges.",
        "Each row of `cdist(coords, coords)` holds a 0 for the point itself. Find the neighbours among all the points "
        "first, and only then select the inner ones.",
    ],
)
def _border_g(border_g: Function, rng: Generator) -> None:
    def variant(fault: str = "") -> Function:
        def estimate(coords: Floats, sides: Floats, r: float) -> float:
            depth = (coords if fault == "two edges" else np.minimum(coords, sides - coords)).min(axis=1)
            inner = depth > r if fault == "open border" else depth >= r * (fault != "uncorrected")
            distances = cdist(coords, coords) + np.diag(np.full(len(coords), 0 if fault == "self" else np.inf))
            close = distances < r if fault == "open disc" else distances <= r
            found = (close & inner if fault == "cropped" else close).any(axis=1)
            return found[inner].mean() if inner.any() else 0 if fault == "zero" else np.nan

        return estimate

    cases = [
        _case([[1, 4], [2.5, 4], [6, 4]], (10, 8), 2.0),
        _case([[3, 3], [5, 3], [9, 7]], (10, 8), 2.0),
        _case([[2, 4], [2, 5], [6, 4]], (10, 8), 2.0),
        _case([[1, 1], [2, 1]], (10, 8), 3.0),
        *(_scatter(count, r, rng) for count, r in ((8, 2.5), (14, 2.0), (20, 1.0))),
    ]
    mistakes = {
        "That is the uncorrected estimate. Average over the inner points only.": variant("uncorrected"),
        "A point near the boundary may still be the neighbour of an inner one.": variant("cropped"),
        "A point is not its own neighbour.": variant("self"),
        "A neighbour at exactly r counts.": variant("open disc"),
        "A point at exactly r from the boundary counts as an inner one.": variant("open border"),
        "The window has four edges. You have left out the upper and the right one.": variant("two edges"),
        "Without an inner point there is no estimate: return NaN.": variant("zero"),
    }
    compare(border_g, variant(), cases, mistakes)


@TASKS.add(
    "repair-the-k",
    "translation_k",
    points=2,
    hints=[
        "Try r = 0. Then compare the weights of the lags u and −u. Then double all lengths: K is an area.",
        r"The sum runs over the ordered pairs with $i\ne j$. In an $a\times b$ rectangle, the weight is "
        r"$ab/\big((a-|u_1|)(b-|u_2|)\big)$.",
    ],
)
def _repair_the_k(translation_k: Function, rng: Generator) -> None:
    def variant(itself: bool = False, signed: bool = False, units: bool = False) -> Function:
        def estimate(coords: Floats, sides: Floats, r: float) -> float:
            n, area = len(coords), sides.prod()
            lags = (coords[:, None] - coords)[(cdist(coords, coords) <= r) & (itself | ~np.eye(n, dtype=bool))]
            overlaps = np.prod(sides - (lags if signed else np.abs(lags)), axis=1)
            return float(area ** (2 - units) / (n * (n - 1)) * np.sum(1 / overlaps))

        return estimate

    right = variant()
    faults = (
        "Each point is still paired with itself.",
        "The overlap shrinks whichever way the window is shifted, so the sign of a lag must not matter.",
        "A factor |W| is missing from the weights.",
    )
    mistakes = {
        " ".join(itertools.compress(faults, left)): variant(*left)
        for left in itertools.product((False, True), repeat=3)
        if any(left)
    }
    mistakes["The sum runs over ordered pairs, so each pair counts twice."] = lambda *case: right(*case) / 2
    mistakes["A pair at exactly r counts."] = lambda coords, sides, r: right(coords, sides, r - 1e-9 * (r > 0))
    mistakes["Divide by n(n − 1), not by n²."] = lambda x, *rest: right(x, *rest) * (1 - 1 / len(x))
    cases = [
        _case([[1, 1], [2, 1]], (4, 3), 1.5),
        _case([[1, 1], [2, 1]], (4, 3), 0.0),
        _case([[1, 1], [3, 1], [2, 2]], (4, 3), 2.0),
        *(_scatter(count, r, rng) for count, r in ((5, 6.5), (12, 3.5))),
    ]
    compare(translation_k, right, cases, mistakes)


@TASKS.add(
    "corner-weight",
    "corner_weight",
    points=3,
    hints=[
        r"An edge at the distance $a<r$ cuts off an arc of the angle $2\arccos(a/r)$.",
        "The middles of the two lost arcs are a right angle apart. When do the arcs overlap, and by how much?",
    ],
)
def _corner_weight(corner_weight: Function, rng: Generator) -> None:
    def halves(a: float, b: float, r: float) -> float:
        return math.acos(min(a / r, 1)) + math.acos(min(b / r, 1))

    def right(a: float, b: float, r: float) -> float:
        lost = halves(a, b, r) + np.pi / 2 if a**2 + b**2 < r**2 else 2 * halves(a, b, r)
        return 1 / (1 - lost / (2 * np.pi))

    def explain(answer: Any, a: float, b: float, r: float) -> str:
        if isinstance(answer, float) and abs(answer - right(a, b, r)) < 0.01:
            return "That is close, but the task needs the exact angles."
        if a**2 + b**2 < r**2:
            return "Here the circle encloses the corner, so the two lost arcs overlap."
        return [
            "Here the circle lies in the window. An edge that is farther than r cuts off nothing.",
            "Here the circle crosses one edge. The lost arc reaches to both sides of the perpendicular.",
            "Here the circle crosses both edges, but the corner is outside it, and the lost arcs are disjoint.",
        ][(a < r) + (b < r)]

    cases = []
    for a, b in (1.5, 2), (0, 2), (0.4, 1.5), (2, 0.7), (0.8, 0.9), (0.3, 0.5), (0, 0.6), (0, 0), (1, 1):
        r = round(rng.uniform(2, 5), 1)
        cases.append({"a": round(a * r, 2), "b": round(b * r, 2), "r": r})
    mistakes: dict[str, Function] = {"That is the share. The weight is one over it.": lambda *case: 1 / right(*case)}
    compare(corner_weight, right, cases, mistakes, explain)


@TASKS.add(
    "swedish-pines",
    "deepest missing ring_ratio",
    points=2,
    hints=[
        r"`points.k_function(pines, r).value` holds $\hat K$, and $L=\sqrt{K/\pi}$. A number of neighbours is "
        r"$\lambda K$.",
        r"A ring holds $\lambda\,(K(r_2)-K(r_1))$ neighbours. For a Poisson process that is $\lambda$ times its area.",
    ],
)
def _swedish_pines(deepest: Any, missing: Any, ring_ratio: Any, rng: Generator) -> None:
    pines, r = datasets.load("swedishpines"), np.arange(0.5, 24)
    k, poisson = points.k_function(pines, r).value, np.pi * r**2
    at = np.argmin(np.sqrt(k / np.pi) - r)
    expect_number(deepest, "deepest", r[at], 0.01, {"That is the position in r. Give the distance.": float(at)})
    mistakes = {
        "That is an area. Multiply it by the intensity.": poisson[at] - k[at],
        "That is how many neighbours a pine has, not how many it lacks.": pines.intensity * k[at],
        "The pines have fewer neighbours, so the number missing is positive.": pines.intensity * (k - poisson)[at],
    }
    expect_number(missing, "missing", pines.intensity * (poisson - k)[at], 0.006, mistakes)
    mistakes = {"That is for the whole disc of radius 12.5. Take away the inner disc.": k[12] / poisson[12]}
    expect_number(ring_ratio, "ring_ratio", (k[12] - k[9]) / (poisson[12] - poisson[9]), 0.006, mistakes)


@TASKS.add(
    "two-verdicts",
    "two_faced",
    points=2,
    hints=[
        "The index sees only the nearest neighbour. Both summaries compare with the intensity in the *whole* square.",
        r"Put a small grid into one part of the square. Its spacing must be at least $0.6/\sqrt n$.",
    ],
)
def _two_verdicts(two_faced: Any, rng: Generator) -> None:
    coords = as_numbers(two_faced, "two_faced")
    require(coords.shape[1:] == (2,) and 30 <= len(coords) <= 100, "two_faced needs 30 to 100 rows of two coordinates.")
    require(coords.min() >= 0 and coords.max() <= 1, "Every point must lie in the unit square.")
    X = PointPattern(coords, Box((0, 1), (0, 1)))
    index, ratio = points.clark_evans(X), points.k_function(X, 0.2, "translation").value[0] / (0.04 * np.pi)
    require(index >= 1.2 - 1e-9, f"The Clark–Evans index is {index:.3f}. The nearest neighbours are too close.")
    require(ratio >= 2, f"The index is large enough, but K(0.2) is only {ratio:.3f} times the Poisson value.")


@TASKS.add(
    "twins",
    "twin_summaries",
    points=3,
    hints=[
        "For $F$: where must the original Poisson process have no point, if $[-r,r]$ is to be empty? The two "
        "intervals may overlap.",
        r"A typical point sees its twin and, independently, a copy of the whole process. The intensity is $2\rho$, "
        "and a ball on the line has the length $2r$.",
    ],
)
def _twins(twin_summaries: Function, rng: Generator) -> None:
    def right(r: float, rho: float, delta: float) -> tuple[float, float, float]:
        empty = math.exp(-rho * min(4 * r, 2 * r + delta))
        return 1 - empty, 1 - empty * (r < delta), 2 * r + (r >= delta) / (2 * rho)

    def explain(answer: Any, r: float, rho: float, delta: float) -> str:
        (f, g, k), expected = as_numbers(answer, "The result", (3,)), right(r, rho, delta)
        if not agrees(f, expected[0]):
            if agrees(f, 1 - math.exp(-4 * rho * r)):
                return "Your F is that of a Poisson process. But once 2r > δ, both twins can lie in [−r, r]."
            return "F is wrong. Find the length of the set in which the original process must have no point."
        if r == delta:
            return "A twin at exactly r counts, for G and for K."
        if not agrees(g, expected[1]):
            return "F is right, and G is not. A typical point sees its own twin, and a copy of the whole process."
        if agrees(k, 2 * r + 1 / rho):
            return "F and G are right. For K, divide by the intensity of all the points, which is 2ρ."
        return "F and G are right, and K is not. Count the neighbours in [−r, r], and divide by the intensity."

    cases = []
    for share in 0.25, 0.75, 1.5, 1, 0, 3:
        delta = int(rng.integers(2, 7)) / 4
        cases.append({"r": share * delta, "rho": round(rng.uniform(0.2, 0.45), 2), "delta": delta})
    compare(twin_summaries, right, cases, {}, explain)


@TASKS.add(
    "equal-triples",
    "cell_law",
    points=3,
    hints=[
        "A cell with $N$ points has $N(N-1)(N-2)$ ordered triples. What is the mean of that for a Poisson count?",
        r"You need $\mathbb EN=\mathbb E\,N(N-1)=\mathbb E\,N(N-1)(N-2)=1$. Try $N\le3$, and start with the last "
        "equation.",
    ],
)
def _equal_triples(cell_law: Any, rng: Generator) -> None:
    law = as_numbers(cell_law, "cell_law", (6,))
    require(law.min() >= -1e-12, "A probability cannot be negative.")
    require(abs(law.sum() - 1) <= 1e-3, f"The probabilities add up to {law.sum():.4f}, and not to 1.")
    for order, name in enumerate(("The intensity", "The density of pairs", "The density of triples"), 1):
        moment = law @ [math.perm(n, order) for n in range(6)]
        require(abs(moment - 1) <= 1e-3, f"{name} within a cell is {moment:.4f}. A Poisson process has 1.")
