"""Sheet 3.3."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from spatialedu import datasets, measures
from spatialedu.core.types import Floats
from spatialedu.course.probing import Function, agrees, as_numbers, compare, expect_number, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "separating-level",
    "separating_level",
    points=1,
    hints=[
        "`np.floor(coords * 2.0**level)` names the cube of each point. `np.unique(..., axis=0)` drops repeats.",
        "Find the first level with as many occupied cubes as there are distinct points.",
    ],
)
def _separating_level(separating_level: Function, rng: Generator) -> None:
    def level(coords: Floats, index: Function = np.floor) -> int:
        places = len(np.unique(coords, axis=0))
        return next(n for n in range(40) if len(np.unique(index(coords * 2.0**n) + 0.0, axis=0)) == places)

    def explain(answer: Any, coords: Floats) -> str | None:
        return "No level parts a point from its repeat." if len(np.unique(coords, axis=0)) < len(coords) else None

    lists: list[Any] = [[[0.1], [0.4]], [[0.3]], [[0.5], [0.75]], [[0.4], [0.5]], [[-0.1], [0.1]]]
    lists += [[[0.1, 0.2], [0.1, 0.7]], [[0.5], [0.5 + 2**-25]], [[0.2], [0.2], [0.9]]]
    lists += [rng.uniform(-1, 1, shape).round(3) for shape in ((6, 1), (12, 2), (30, 3))]
    mistakes: dict[str, Function] = {
        "Round down, not towards 0: there is a boundary at 0 too.": lambda x: level(x, np.trunc),
        "Round down, not to the nearest whole number.": lambda x: level(x, np.round),
        "A cube holds its lower faces, and not its upper ones.": lambda x: level(x, np.ceil),
        "The levels count from 0, where the cubes have side 1.": lambda x: level(x) + 1,
        "Level 0 may already be fine enough.": lambda x: max(level(x), 1),
    }
    compare(separating_level, level, [{"coords": np.array(x)} for x in lists], mistakes, explain)


@TASKS.add(
    "forest-gaps",
    "one_empty both_empty uniform_empty trees_from_voids",
    points=2,
    hints=[
        "`np.histogram2d(x, y, (50, 25), [(0, 1000), (0, 500)])[0] == 0` marks the empty squares, with $x$ first.",
        r"A uniform tree misses a square with probability $1-1/1250$. For the last figure, solve "
        r"$e^{-\lambda|K|}=v$ for the mean count $\lambda|K|$ of a square.",
    ],
)
def _forest_gaps(one_empty: Any, both_empty: Any, uniform_empty: Any, trees_from_voids: Any, rng: Generator) -> None:
    coords, empty = datasets.load("bei").coords, np.ones((50, 25), bool)
    empty[tuple((coords // 20).astype(int).T)] = False
    v = empty.mean()
    expect_number(one_empty, "one_empty", v, 0.001, {"That is the share of occupied squares.": 1 - v})
    mistakes = {
        "That assumes independent squares. Count the pairs.": v**2,
        "Those pairs lie one above the other.": np.mean(empty[:, :-1] & empty[:, 1:]),
        "Use all 49 pairs of a row, which overlap.": np.mean(empty[::2] & empty[1::2]),
    }
    expect_number(both_empty, "both_empty", np.mean(empty[:-1] & empty[1:]).item(), 0.001, mistakes)
    uniform = (1 - 1 / empty.size) ** len(coords)
    expect_number(uniform_empty, "uniform_empty", uniform, 0.0002, {"That is the chance of a tree.": 1 - uniform})
    mistakes = {
        "That is the number of occupied squares, and one may hold several trees.": (1 - v) * empty.size,
        "That is for a square or a square metre. Give the number for the whole plot.": -np.log(v),
    }
    expect_number(trees_from_voids, "trees_from_voids", -np.log(v) * empty.size, 3, mistakes)


@dataclass(frozen=True, repr=False)
class _Voids:
    """The void function of a process that takes each of the `patterns` with the same probability."""

    patterns: list[set[int]]

    def __call__(self, sites: Any) -> float:
        chosen = set(sites)
        return sum(map(chosen.isdisjoint, self.patterns)) / len(self.patterns)

    def __repr__(self) -> str:
        return f"the void function of a pattern picked uniformly from {self.patterns}"


@TASKS.add(
    "repair-the-hits",
    "hit_and_miss",
    points=2,
    hints=[
        "With one set $A$ to hit and $K$ to miss, the answer is a difference of two void probabilities. Which two?",
        r"Multiply out $I_K\prod_i(1-I_{A_i})$, where $I_A$ indicates that $A$ is empty. How many terms are there, "
        r"and what is $I_KI_A$?",
    ],
)
def _repair_the_hits(hit_and_miss: Function, rng: Generator) -> None:
    def right(v: _Voids, hit: list[set[int]], missed: set[int]) -> float:
        return float(np.mean([all(X & A for A in hit) and not X & missed for X in v.patterns]))

    def short(v: _Voids, hit: list[set[int]], missed: set[int]) -> float:
        return right(v, hit, missed) - (-1) ** len(hit) * v(missed.union(*hit))

    def sites(count: int) -> set[int]:
        return set(rng.choice(6, count, replace=False).tolist())

    small = _Voids([set(), {0}, {0, 1}, {0, 1}, {1, 2}])
    rows: list[tuple[_Voids, list[set[int]], set[int]]] = [
        (small, [{0}], set()),
        (small, [{0}], {1}),
        (small, [], {2}),
        (small, [{0}, {1}], set()),
        (small, [{0, 1}, {1, 2}], {0}),
        (small, [{1}], {1}),
    ]
    for count in 2, 3, 4:
        v = _Voids([sites(int(size)) for size in rng.integers(0, 6, 12)])
        rows.append((v, [sites(3) for _ in range(count)], sites(1)))
    mistakes: dict[str, Function] = {
        "Both faults are still there. Try one set to hit, and none to miss.": lambda v, hit, missed: (
            short(v, hit, set()) * v(missed)
        ),
        "The term in which all the sets are chosen is missing.": short,
        "Missing one set is not independent of hitting the others. Put it into each union.": lambda v, hit, missed: (
            right(v, hit, set()) * v(missed)
        ),
        "That is the chance of hitting at least one of the sets.": lambda v, hit, missed: (
            v(missed) - v(missed.union(*hit))
        ),
    }
    compare(hit_and_miss, right, [{"v": v, "hit": hit, "missed": missed} for v, hit, missed in rows], mistakes)


@TASKS.add(
    "no-third-site",
    "v1 v2",
    points=2,
    hints=[
        "Use formula (2) of the lecture to write the law on two sites, and then on three with an unknown $v_3$.",
        "Look at the probability that all three are occupied. Or think of sites that try hard to differ.",
    ],
)
def _no_third_site(v1: Any, v2: Any, rng: Generator) -> None:
    one, two = as_numbers(v1, "v1", ()).item(), as_numbers(v2, "v2", ()).item()
    law = {"neither is": two, "only the first is": one - two, "both are": 1 - 2 * one + two}
    for which, chance in law.items():
        require(chance >= -1e-9, f"This fails on two sites already: {which} occupied with probability {chance:.4g}.")
    # On three sites, (2) gives v3, v2 − v3, v1 − 2 v2 + v3 and 1 − 3 v1 + 3 v2 − v3.
    least, most = max(0, 2 * two - one), min(two, 1 - 3 * one + 3 * two)
    require(least > most + 1e-9, f"There is such a process: give the whole space the void probability {least:.4g}.")


@TASKS.add(
    "grid-voids",
    "grid_void",
    points=3,
    hints=[
        "For which $U$ does the grid hit $[s,s+a]$? Only $s$ modulo 1 matters.",
        "Draw both intervals as arcs on a circle of length 1. They leave up to two gaps, and either may be closed.",
    ],
)
def _grid_voids(grid_void: Function, rng: Generator) -> None:
    def right(a: float, s: float) -> float:
        return max(s % 1 - a, 0) + max(1 - s % 1 - a, 0)

    def explain(answer: Any, a: float, s: float) -> str | None:
        value = as_numbers(answer, "The result", ())
        if value < 0:
            return "A gap cannot have a negative length."
        if not 0 <= s < 1:
            return "Only s modulo 1 matters, also for a negative s."
        return "The second interval wraps round the circle, and meets the first again." if s + a > 1 else None

    pairs = [(0.25, 0.0), (0.25, 0.5), (0.25, 0.1), (0.25, 0.9), (0.75, 0.5), (0.0, 0.3), (1.5, 0.2), (0.25, 3.0)]
    pairs += [(0.25, -0.1), (0.6, -2.2)]
    pairs += [(round(rng.uniform(0.05, 0.7), 2), round(rng.uniform(-5, 5), 2)) for _ in range(5)]
    mistakes: dict[str, Function] = {
        "The two intervals are not independent: one U decides both.": lambda a, s: max(1 - a, 0) ** 2,
        "That is the Poisson process.": lambda a, s: np.exp(-a - min(a, abs(s))),
        "That is the chance of a hit.": lambda a, s: 1 - right(a, s),
        "1 − |K| counts a value of U twice if it puts a point into each interval.": lambda a, s: max(
            1 - a - min(a, abs(s)), 0
        ),
    }
    compare(grid_void, right, [{"a": a, "s": s} for a, s in pairs], mistakes, explain)


@TASKS.add(
    "two-intervals",
    "twin",
    points=3,
    hints=[
        "List the sets of sites that two intervals cannot pick out. Only their void probabilities may change.",
        r"Add a small $u$ to $v(\{0,2,4\})$, and see what formula (2) of the lecture does to each $\mathbb P(X=S)$.",
    ],
)
def _two_intervals(twin: Any, rng: Generator) -> None:
    law = as_numbers(twin, "twin", (2,) * 5)
    require(law.min() >= -1e-12, f"A probability must not be negative, and one is {law.min():.4g}.")
    require(abs(law.sum() - 1) < 1e-7, f"The probabilities add up to {law.sum():.8g}, and not to 1.")
    voids = measures.void_probabilities(law)
    for K in sorted(itertools.product([0, 1], repeat=5), key=sum):
        if np.sum(np.diff(K, prepend=0) == 1) <= 2:
            require(
                abs(voids[K] - 0.5 ** sum(K)) < 1e-7,
                f"Two intervals can pick out the sites {np.flatnonzero(K).tolist()}. Their void probability is "
                f"{voids[K]:.7g}, and for the coins it is {0.5 ** sum(K):g}.",
            )
    require(np.abs(law - 1 / 32).max() >= 0.001 - 1e-12, "That is the law of the coins, or within 0.001 of it.")


@TASKS.add(
    "confetti",
    "confetti",
    points=3,
    hints=[
        r"Draw the set of centres whose square would hit $K$. Then $\Xi$ misses $K$ exactly if that set is empty.",
        "For two points it is two squares, which may overlap. For the segment it is the hexagon that a square sweeps "
        "out as it slides from $o$ to $h$.",
    ],
)
def _confetti(confetti: Function, rng: Generator) -> None:
    def right(intensity: float, side: float, h: Floats) -> tuple[float, ...]:
        areas = 2 * side**2 - np.prod(np.maximum(side - np.abs(h), 0)), side**2 + side * np.abs(h).sum()
        return tuple(1 - np.exp(-intensity * area) for area in areas)

    def explain(answer: Any, intensity: float, side: float, h: Floats) -> str:
        (ends, segment), expected = as_numbers(answer, "The result", (2,)), right(intensity, side, h)
        if agrees((1 - ends, 1 - segment), expected):
            return "Those are the chances of a miss. T is the chance of a hit."
        if agrees((ends, segment), right(intensity, 2 * side, h)):
            return "A square reaches only half its side from its centre."
        signs = " Do you allow for negative coordinates?" * bool(h.min() < 0)
        if not agrees(ends, expected[0]):
            if agrees(ends, 1 - np.exp(-2 * intensity * side**2)):
                return "One square can cover both points, so they are not independent."
            if np.abs(h).max() > side:
                return "The squares round these two points do not overlap at all." + signs
            return "The value for the two points is wrong." + signs
        if agrees(segment, 1 - np.exp(-intensity * side * (side + np.hypot(*h)))):
            return "Across a slanting segment, the square is wider than its side."
        return "The value for the two points is right, and that for the segment is not." + signs

    vectors: list[Any] = [(0.5, 0), (0, 0), (0.5, 0.25), (2, 0.5), (2, 3), (-0.5, 0.25), (0.25, -2)]
    vectors += list(rng.uniform(-1, 1, (3, 2)).round(2))
    cases = [
        {"intensity": round(rng.uniform(0.2, 0.5), 2), "side": round(rng.uniform(1.1, 1.6), 1), "h": np.array(h, float)}
        for h in vectors
    ]
    compare(confetti, right, cases, {}, explain)
