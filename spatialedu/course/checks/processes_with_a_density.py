"""Sheet 4.4."""

import math
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist, pdist

from spatialedu import datasets
from spatialedu.core.types import Floats
from spatialedu.course.probing import Function, agrees, as_numbers, compare, expect_number, expect_words, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "kinds-of-weight",
    "weights",
    points=1,
    hints=[
        r"First ask whether $h(\nu+\delta_x)/h(\nu)$ is bounded. A positive number over 0 is not.",
        r"If $h$ depends on $n$ alone, its integral is $e^{-1}\sum_nh(n)/n!$.",
    ],
)
def _kinds_of_weight(weights: Any, rng: Generator) -> None:
    items = [
        ("stable", "by what factor, at most, can a new point raise it?"),
        ("integrable", "is it bounded, and is it hereditary?"),
        ("neither", "what are the terms of the series?"),
        ("integrable", "is its ratio bounded, and does the series converge all the same?"),
        ("stable", "how many points can a newcomer make lonely?"),
        ("neither", "which grows faster, the number of points in a lump or the number of their pairs?"),
    ]
    expect_words(weights, "weights", ("stable", "integrable", "neither"), items, "function")


@TASKS.add(
    "geyer-newcomer",
    "geyer_intensity",
    points=2,
    hints=[
        r"$\lambda^*=\beta\gamma^{\Delta S}$, where $\Delta S$ is the change in $S$ when $u$ is added.",
        "The newcomer has a term of its own, and the terms of its neighbours may grow too.",
    ],
)
def _geyer_newcomer(geyer_intensity: Function, rng: Generator) -> None:
    def statistic(coords: Floats, radius: float, s: float, itself: int) -> float:
        return np.minimum(s, np.sum(cdist(coords, coords) <= radius, axis=1) - 1 + itself).sum()

    def right(u: Floats, x: Floats, beta: float, gamma: float, radius: float, s: float, itself: int = 0) -> float:
        return beta * gamma ** (statistic(np.vstack([x, u]), radius, s, itself) - statistic(x, radius, s, itself))

    def own_term(u: Floats, x: Floats, beta: float, gamma: float, radius: float, s: float, times: int = 1) -> float:
        return beta * gamma ** (times * min(s, np.sum(cdist([u], x) <= radius)))

    fixed: list[tuple[Any, float]] = [
        ([], 1),
        ([[0.5, 0]], 2),
        ([[1, 0]], 2),
        ([[0.75, 0], [1.5, 0]], 1),
        ([[0.75, 0], [1.5, 0]], 1.5),
    ]
    patterns = [(np.reshape(x, (-1, 2)).astype(float), s) for x, s in fixed]
    patterns += [(rng.uniform(-w, w, (n, 2)), s) for n, w, s in [(6, 1.5, 2), (12, 2, 2.5), (150, 6, 3)]]
    cases = [
        {"u": np.zeros(2), "coords": x, "beta": 500.0, "gamma": round(rng.uniform(1.2, 2.5), 1), "R": 1.0, "s": s}
        for x, s in patterns
    ]
    shift = rng.uniform(1, 2, 2)
    cases.append(cases[-2] | {"u": shift, "coords": patterns[-2][0] / 2 + shift, "gamma": 0.7, "R": 0.5})
    mistakes: dict[str, Function] = {
        "That is the newcomer's own term. The terms of its neighbours change too.": own_term,
        "A neighbour gains only as far as it is not yet saturated.": partial(own_term, times=2),
        "A point is not its own neighbour.": partial(right, itself=1),
        "A distance of exactly R counts.": lambda u, x, b, g, radius, s: right(u, x, b, g, radius - 1e-12, s),
    }
    compare(geyer_intensity, right, cases, mistakes)


@TASKS.add(
    "repair-the-chain",
    "acceptance",
    points=2,
    hints=[
        r"Repeat the lecture's proof of reversibility, with $q$ and $1-q$ in place of the two halves.",
        "The death of a point must undo its birth. How many points were there before that birth, and which of them "
        "were its neighbours?",
    ],
)
def _repair_the_chain(acceptance: Function, rng: Generator) -> None:
    def right(*case: Any, extra: int = 1, itself: int = 0, coin: int = 1) -> tuple[float, float]:
        coords, u, i, beta, gamma, radius, area, q = case
        new, old = np.sum(cdist([u, coords[i]], coords) <= radius, axis=1)
        rate, n = beta * area * ((1 - q) / q) ** coin, len(coords)
        return min(1, rate * gamma**new / (n + extra)), min(1, n / (rate * gamma ** (old - 1 + itself)))

    cases = [
        {
            "coords": rng.random((n, 2)).round(2),
            "u": rng.random(2).round(2),
            "i": int(rng.integers(n)),
            "beta": beta,
            "gamma": round(rng.uniform(0.7, 0.9), 2),
            "R": 0.405,
            "area": 2.0,
            "q": q,
        }
        for n, q in [(1, 0.5), (2, 0.25), (7, 0.6)]
        for beta in (0.2, 3.0, 40.0)
    ]
    tie = {"coords": np.array([[0.25, 0.5], [0.5, 0.5]]), "u": np.array([0.75, 0.5]), "i": 0, "R": 0.25}
    cases += [case | tie for case in cases[3:6]]
    coin = "The coin is not fair: the chances of proposing a move and its reverse enter the ratio."
    mistakes: dict[str, Function] = {
        "After a birth there are n + 1 points that could die.": partial(right, extra=0),
        "The point that may die is counted as its own neighbour.": partial(right, itself=1),
        coin: partial(right, coin=0),
        "The odds of the coin are upside down: frequent proposals must be accepted less.": partial(right, coin=-1),
    }

    def explain(answer: Any, *case: Any) -> str:
        found = as_numbers(answer, "The result", (2,))
        if found.max() > 1:
            return "A probability cannot exceed 1."
        return f"The probability for the {'death' if agrees(found[0], right(*case)[0]) else 'birth'} is wrong."

    compare(acceptance, right, cases, mistakes, explain)


@cache
def _cell_intensities() -> tuple[Floats, Floats]:
    """λ* on a grid, and at each cell given the others."""
    cells, ticks = datasets.load("cells").coords, (np.arange(200) + 0.5) / 200
    covers = sum((ticks[:, None] - x) ** 2 + (ticks - y) ** 2 <= 0.11**2 for x, y in cells)
    return 500 * 0.01 ** np.ravel(covers), 500 * 0.01 ** (np.sum(cdist(cells, cells) <= 0.11, axis=1) - 1)


@TASKS.add(
    "next-step",
    "birth_chance death_chance",
    points=2,
    hints=[
        "Average the probability of acceptance over what can be proposed: all places, or all 42 cells.",
        r"Take the minimum with 1 before you average. For a death, $\lambda^*$ counts only the other 41 cells.",
    ],
)
def _next_step(birth_chance: Any, death_chance: Any, rng: Generator) -> None:
    at_places, at_cells = _cell_intensities()
    birth, death = np.minimum(1, at_places / 43).mean() / 2, np.minimum(1, 42 / at_cells).mean() / 2
    coin = "The coin proposes this kind of move only half of the time."
    mistakes = {coin: 2 * birth, "Take the minimum with 1 at each place, and then average.": at_places.mean() / 86}
    expect_number(birth_chance, "birth_chance", birth, 0.002, mistakes)
    mistakes = {coin: 2 * death, "A cell is not its own neighbour.": 0.5}
    expect_number(death_chance, "death_chance", death, 0.002, mistakes)


@TASKS.add(
    "tipping-point",
    "tipping_point",
    points=3,
    hints=[
        r"In this window $S_R=n(n-1)/2$, wherever the points are. Write down $a_n$, and then $a_{n+1}/a_n$.",
        r"The ratio is $\beta|W|\gamma^n/(n+1)$. Work with its logarithm, and find the last $n$ at which that is not "
        r"positive.",
    ],
)
def _tipping_point(tipping_point: Function, rng: Generator) -> None:
    n = np.arange(20_001)
    log_factorials = special.gammaln(n + 1)

    def right(beta: float, gamma: float, area: float, first: bool = False) -> tuple[int, float]:
        logs = n * np.log(beta * area) + n * (n - 1) / 2 * np.log(gamma) - log_factorials
        rises = np.diff(logs) > 0
        m = int(rises.argmax() if first else np.max(np.flatnonzero(~rises), initial=-1) + 1)
        return m, logs[m] / np.log(10)

    ranges = [(0.3, 0.9, 1.5), (5, 9, 2.0), (2, 4, 1.05), (0.02, 0.05, 1.001)]
    cases = [
        {"beta": round(100 * rng.uniform(low, high), 3), "gamma": gamma, "area": 0.01} for low, high, gamma in ranges
    ]
    mistakes: dict[str, Function] = {
        "The terms may rise at first and then fall again. Find their last fall.": partial(right, first=True),
        "Pairs are unordered, so n points have n(n − 1)/2 of them.": lambda b, g, area: right(b, g**2, area),
        "Each point is integrated over the window, which gives a factor |W|.": lambda b, g, area: right(b, g, 1),
        "Use the logarithm to the base 10.": lambda *case: (right(*case)[0], right(*case)[1] * np.log(10)),
    }
    compare(tipping_point, right, cases, mistakes)


@TASKS.add(
    "news-from-afar",
    "apart joined",
    points=3,
    hints=[
        "A newcomer that touches $k$ components changes $C$ by $1-k$. How can five of its neighbours keep apart?",
        "Start from a regular pentagon of radius 0.9. Lead a chain of points outwards from each corner, and in one "
        "pattern connect the chains beyond the distance 3.",
    ],
)
def _news_from_afar(apart: Any, joined: Any, rng: Generator) -> None:
    def components(coords: Floats) -> int:
        return connected_components(cdist(coords, coords) <= 1)[0]

    near = []
    for name, answer, wanted in ("apart", apart, -4), ("joined", joined, 0):
        coords = as_numbers(answer, name)
        require(coords.shape[1:] == (2,) and 1 <= len(coords) <= 200, f"{name} should have 1 to 200 rows of 2 numbers.")
        grown = np.vstack([coords, [0, 0]])
        require(pdist(grown).min() > 0, f"The points of {name} must differ from each other and from the origin.")
        change = components(grown) - components(coords)
        require(change == wanted, f"Adding the origin to {name} changes C by {change}, and not by {wanted}.")
        near.append(coords[np.hypot(*coords.T) <= 3])
    same = cdist(*near) < 1e-9
    require(same.any(axis=0).all() and same.any(axis=1).all(), "The patterns differ within 3 of the origin.")


@TASKS.add(
    "hard-rods",
    "hard_rods",
    points=3,
    hints=[
        r"You need the volume of the allowed part of $[0,L]^n$. Sort the points, and take $R$ out of every gap.",
        r"That volume is $(L-(n-1)R)^n$ as long as the bracket is positive. Put it into the series, with $e^{-L}$.",
    ],
)
def _hard_rods(hard_rods: Function, rng: Generator) -> None:
    def right(beta: float, radius: float, length: float, ordered: bool = False) -> tuple[float, float]:
        terms = [
            (beta * max(length - (n - 1) * radius, 0)) ** n / (1 if ordered else math.factorial(n)) for n in range(33)
        ]
        return length - math.log(sum(terms)), sum(n * term for n, term in enumerate(terms)) / sum(terms)

    def with_ends(beta: float, radius: float, length: float) -> tuple[float, float]:
        log_alpha, mean = right(beta, radius, length - radius)
        return log_alpha + radius, mean

    cases = [
        {"beta": round(rng.uniform(1.5, 4), 1), "R": radius, "L": length}
        for radius, length in [(2.0, 1.5), (1.0, 1.5), (0.5, 2.0), (0.25, round(rng.uniform(5, 7), 2))]
    ]
    mistakes: dict[str, Function] = {
        "The series for Π has the factor exp(−L).": lambda b, r, size: (
            right(b, r, size)[0] - size,
            right(b, r, size)[1],
        ),
        "α is one over the integral.": lambda *case: (-right(*case)[0], right(*case)[1]),
        "Between n points there are only n − 1 gaps.": with_ends,
        "The series divides each integral by n!.": partial(right, ordered=True),
    }
    compare(hard_rods, right, cases, mistakes)
