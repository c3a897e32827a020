"""Sheet 5.3."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist, pdist

from spatialedu import datasets
from spatialedu.core.types import Floats, Integers
from spatialedu.course.probing import Function, agrees, as_numbers, compare, expect_number, expect_words, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "choose-the-null",
    "nulls",
    points=1,
    hints=[
        "Were the places there before the types?",
        "If a point could have had the other type and still stood where it does, shuffle the labels.",
    ],
)
def _choose_the_null(nulls: Any, rng: Generator) -> None:
    items = [
        ("labelling", "did the trees stand there before the storm?"),
        ("independence", "could a nest have turned out to be of the other species?"),
        ("independence", "is this one population that was typed later, or two?"),
        ("labelling", "the two groups share the streets anyway. What is left to chance?"),
        ("labelling", "which came first, the place of a seedling or its fate?"),
    ]
    expect_words(nulls, "nulls", ("labelling", "independence"), items, "story")


@TASKS.add(
    "mingling",
    "mingling",
    points=2,
    hints=[
        "Sort each row of the distance matrix with `np.argsort`. The first column is the point itself.",
        "For the shuffles, fix a point and one neighbour. Their labels are two draws without replacement.",
    ],
)
def _mingling(mingling: Function, rng: Generator) -> None:
    def right(coords: Floats, types: Integers, q: int, first: int = 1, replace: bool = False) -> tuple[float, float]:
        near, n = np.argsort(cdist(coords, coords))[:, first : first + q], len(types)
        unlike = types[:, None] != types
        return float(np.mean(types[near] != types[:, None])), float(unlike.sum() / (n * (n - (not replace))))

    def explain(answer: Any, *case: Any) -> str:
        found, (index, by_lot) = as_numbers(answer, "The result", (2,)), right(*case)
        if agrees(found[0], index):
            return "The index is right, and its mean over the shuffles is not."
        return "The index is wrong." + " Its mean over the shuffles is right." * agrees(found[1], by_lot)

    cases = [{"coords": np.array([[0.0, 0], [1, 0], [3, 0]]), "types": np.array([0, 0, 1]), "q": 1}]
    cases += [
        {"coords": rng.random((n, 2)), "types": rng.permutation(np.arange(n) % k), "q": q}
        for n, k, q in ((5, 2, 2), (4, 1, 3), (14, 3, 4))
    ]
    mistakes: dict[str, Function] = {
        "A point is not its own neighbour.": partial(right, first=0),
        "1 − Σp² is for labels drawn with replacement. A shuffle draws without.": partial(right, replace=True),
        "Count the neighbours of another type, not of the same.": lambda *case: (1 - right(*case)[0], right(*case)[1]),
    }
    compare(mingling, right, cases, mistakes, explain)


@TASKS.add(
    "repair-the-cross-k",
    "border_cross_k",
    points=2,
    hints=[
        "Read the definition from left to right: who looks, who is seen, and whose intensity divides? Then try i = j.",
        "Only the points that look have to be far from the edge. The divisor is the intensity of type j. And a "
        "point does not see itself.",
    ],
)
def _repair_the_cross_k(border_cross_k: Function, rng: Generator) -> None:
    def estimate(coords: Floats, types: Integers, i: int, j: int, r: float, faults: int = 0) -> float:
        deep = np.minimum(coords, 1 - coords).min(axis=1) >= r
        near = cdist(coords, coords) <= r
        np.fill_diagonal(near, bool(faults & 1))
        seen = near[deep & (types == i)][:, (types == j) & (deep | (not faults & 2))]
        return float(seen.sum(axis=1).mean() / np.sum(types == (i if faults & 4 else j)))

    few = np.array([[0.25, 0.5], [0.5, 0.5], [0.125, 0.5], [0.875, 0.875]])
    cases = [{"coords": few, "types": np.array([0, 1, 1, 1]), "i": i, "j": 1, "r": 0.25} for i in (0, 1)]
    for i, j in (2, 0), (1, 1), (0, 1):
        coords = np.vstack([rng.uniform(0.3, 0.7, (3, 2)), rng.random((17, 2))]).round(2)
        cases.append({"coords": coords, "types": np.r_[0:3, rng.integers(0, 3, 17)], "i": i, "j": j, "r": 0.235})
    texts = {
        1: "For i = j, a point must not count itself.",
        2: "Points near the edge do not look, but they are still seen.",
        4: "Divide by the intensity of the type that is seen.",
    }
    mistakes: dict[str, Function] = {}
    for faults in range(1, 8):
        left = [text for bit, text in texts.items() if faults & bit]
        more = "" if len(left) == 1 else f" In all, {len(left)} faults are left."
        mistakes[left[-1] + more] = partial(estimate, faults=faults)
    compare(border_cross_k, estimate, cases, mistakes)


@TASKS.add(
    "one-sided-neighbours",
    "oaks ashes",
    points=2,
    hints=[
        "Let all oaks share one ash, and put the other ashes far away. How many oaks do you need?",
        "Five points on a circle are further from each other than from its centre.",
    ],
)
def _one_sided_neighbours(oaks: Any, ashes: Any, rng: Generator) -> None:
    first = as_numbers(oaks, "oaks")
    require(first.ndim == 2 and first.shape[1] == 2 and 2 <= len(first) <= 30, "oaks should be 2 to 30 rows (x, y).")
    second = as_numbers(ashes, "ashes", first.shape)
    for name, trees in ("oaks", first), ("ashes", second):
        gap = pdist(trees).min()
        require(gap > 1 + 1e-9, f"Two {name} are {gap:.3f} apart, which is not more than 1.")
    near = cdist(first, second) <= 1 + 1e-9
    require(near.any(axis=1).all(), f"The oak in row {near.any(axis=1).argmin()} has no ash within 1.")
    count = near.any(axis=0).sum()
    require(5 * count <= len(second), f"{count} of {len(second)} ashes have an oak within 1, more than a fifth.")


@TASKS.add(
    "two-nulls-exactly",
    "pairs_found pairs_shifted pairs_shuffled",
    points=3,
    hints=[
        "On the torus, a difference `d` along a side `s` counts as `min(abs(d), s - abs(d))`. For both means, add up "
        "the chances of single pairs.",
        "After a uniform shift, an off cell is uniform on the torus. After a shuffle, a close pair of cells has two "
        "labels drawn without replacement, and they can differ in two orders.",
    ],
)
def _two_nulls_exactly(pairs_found: Any, pairs_shifted: Any, pairs_shuffled: Any, rng: Generator) -> None:
    retina, r = datasets.load("amacrine"), 0.06
    on, n, sides = retina.marks == "on", len(retina), np.ptp(retina.window.bounds, axis=1)
    steps = [np.abs(x[:, None] - x) for x in retina.coords.T]
    near = np.hypot(*(np.minimum(step, side - step) for step, side in zip(steps, sides, strict=True))) <= r
    found, unlike = near[on][:, ~on].sum(), on.sum() * (~on).sum()
    mistakes = {
        "Measure the distances on the torus.": np.sum(cdist(retina.coords[on], retina.coords[~on]) <= r),
        "Count each pair once.": 2 * found,
    }
    expect_number(pairs_found, "pairs_found", found, 0.1, mistakes)
    mistakes = {"The window does not have the area 1.": unlike * np.pi * r**2}
    expect_number(pairs_shifted, "pairs_shifted", unlike * np.pi * r**2 / sides.prod(), 0.1, mistakes)
    mean = (near.sum() - n) * unlike / (n * (n - 1))
    mistakes = {
        "A pair can be on–off or off–on.": mean / 2,
        "A shuffle draws the two labels without replacement.": mean * (n - 1) / n,
        "Count each close pair once.": 2 * mean,
    }
    expect_number(pairs_shuffled, "pairs_shuffled", mean, 0.1, mistakes)


@TASKS.add(
    "trees-and-mushrooms",
    "cross_summaries",
    points=3,
    hints=[
        "A typical tree sees its own mushrooms, and independently a copy of the whole process. A typical mushroom "
        "sees its own tree, and independently a Poisson process of trees.",
        r"A mushroom is within $r$ of its own tree with the probability $q=\min(1,r^2/R^2)$. In each $J$, the "
        "independent copy cancels against $1-F$.",
    ],
)
def _trees_and_mushrooms(cross_summaries: Function, rng: Generator) -> None:
    def formulas(intensity: float, mu: float, q: float, r: float) -> tuple[float, float, float]:
        return np.pi * r**2 + q / intensity, np.exp(-mu * q), 1 - q

    def right(intensity: float, mu: float, R: float, r: float) -> tuple[float, float, float]:
        return formulas(intensity, mu, min(1, (r / R) ** 2), r)

    def explain(answer: Any, *case: float) -> str:
        pairs = zip(("K_12", "J_12", "J_21"), as_numbers(answer, "The result", (3,)), right(*case), strict=True)
        return f"Not yet right: {', '.join(name for name, given, value in pairs if not agrees(given, value))}."

    cases = [
        {"intensity": round(rng.uniform(0.2, 0.8), 2), "mu": round(rng.uniform(1.5, 4), 1), "R": R, "r": r}
        for R, r in ((2.0, 1.0), (1.5, round(rng.uniform(0.2, 1.4), 1)), (0.5, 0.5), (0.8, 1.2))
    ]
    mistakes: dict[str, Function] = {
        "Beyond R, a ball holds the whole family, and no more.": lambda rate, mu, R, r: formulas(
            rate, mu, (r / R) ** 2, r
        ),
        "The two J functions are swapped. The first index is the type that looks.": lambda rate, mu, R, r: tuple(
            right(rate, mu, R, r)[k] for k in (0, 2, 1)
        ),
        "In K_12, divide by the intensity of the mushrooms, not of the trees.": lambda rate, mu, R, r: right(
            rate / mu, mu, R, r
        ),
    }
    compare(cross_summaries, right, cases, mistakes, explain)
