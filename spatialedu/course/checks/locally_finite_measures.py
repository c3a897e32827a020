"""Sheet 3.1."""

import itertools
from collections import Counter
from functools import cache
from typing import Any

import numpy as np
from numpy.random import Generator

from spatialedu import datasets, measures
from spatialedu.core.types import Floats
from spatialedu.course.probing import (
    Function,
    agrees,
    as_numbers,
    call,
    compare,
    expect_number,
    expect_words,
    require,
    show,
)
from spatialedu.course.tasks import TaskList
from spatialedu.measures import Atoms

TASKS = TaskList()


@TASKS.add(
    "which-convergence",
    "convergence",
    points=1,
    hints=[
        "First test with a continuous function that vanishes outside a bounded interval. Do the integrals converge?",
        "If there is a vague limit, the convergence is weak exactly if the limit is finite and the total masses "
        "tend to its total mass.",
    ],
)
def _which_convergence(convergence: Any, rng: Generator) -> None:
    items = [
        ("vague", "what does a function with compact support see for large n, and what does the constant 1 see?"),
        ("weak", "how large can the integral of a bounded function be?"),
        ("neither", "what happens to the mass of [0, 1]?"),
        ("vague", "the integrals are Riemann sums. Over which range, and with what total mass?"),
        ("weak", "the densities need not converge. What does the integral of f(x) sin nx do?"),
        ("neither", "try a tent function round the point 1."),
        ("vague", "does the sign matter to a function with compact support? And where does the total mass go?"),
    ]
    expect_words(convergence, "convergence", ("weak", "vague", "neither"), items, "sequence")


@TASKS.add(
    "repair-the-hausdorff",
    "distance_to_interval",
    points=2,
    hints=[
        "Work out `[0.5]` and `[0.9, 0.1]` by hand. Which place in the interval is farthest from the points?",
        "Gaps lie between neighbours in sorted order. A gap at an end of the interval has a point on one side only.",
    ],
)
def _repair_the_hausdorff(distance_to_interval: Function, rng: Generator) -> None:
    def right(x: Floats) -> float:
        candidates = np.r_[0, 1, np.add.outer(x, x).ravel() / 2]
        return float(np.abs(candidates[:, None] - x).min(axis=1).max())

    lists = [0.5], [0.0], [0.9, 0.1], [0.4, 0.4, 0.9], [0.1, 0.3], [0.0, 1.0, 0.2]
    cases = [{"x": np.array(x)} for x in lists] + [{"x": rng.random(n).round(4)} for n in (3, 6, 15)]
    mistakes: dict[str, Function] = {
        "Both faults are still there. Try a single point, and then two in falling order.": lambda x: (
            np.diff(np.r_[0, x, 1]).max() / 2
        ),
        "The two outer gaps count in full: 0 and 1 are not points of the set.": lambda x: (
            np.diff(np.r_[0, np.sort(x), 1]).max() / 2
        ),
        "Sort the points first.": lambda x: max(x[0], 1 - x[-1], np.diff(x).max(initial=0) / 2),
        "Between two points, the farthest place is the midpoint.": lambda x: np.diff(np.r_[0, np.sort(x), 1]).max(),
    }
    compare(distance_to_interval, right, cases, mistakes)


@cache
def _stem_figures() -> dict[str, tuple[float, dict[str, float]]]:
    """Each right figure, with its mistakes."""
    pines = datasets.load("finpines")
    x, diameter = pines.coords / 10, pines.marks["diameter"]
    thick, wood = diameter >= 3, diameter**2 / np.sum(diameter**2)
    by_place, lost = measures.hausdorff_distance(x, x[thick]), wood[~thick].sum()
    rescaled, in_metres = (
        measures.prohorov_distance(Atoms(unit * x, wood), Atoms(unit * x[thick], wood[thick] / (1 - lost)))
        for unit in (1, 10)
    )
    units, kept = "That is with lengths in metres. Use sides of the plot.", "That is the mass that is kept."
    unsquared = diameter[~thick].sum() / diameter.sum()
    return {
        "by_place": (by_place, {units: 10 * by_place, "Look from the thin stems to the thick ones, too.": 0}),
        "by_number": (1 - thick.mean(), {kept: thick.mean(), "Each tree has the mass 1/126.": (~thick).sum()}),
        "by_wood": (lost, {kept: 1 - lost, "Square the diameters.": unsquared, "Do not rescale yet.": rescaled}),
        "rescaled": (rescaled, {units: in_metres, "Divide the thick stems' masses by their sum.": lost}),
    }


@TASKS.add(
    "thin-stems",
    "by_place by_number by_wood rescaled",
    points=2,
    hints=[
        "Divide the coordinates by 10. If one measure is a part of the other, what does the set $F=E$ demand?",
        "For the last figure, compare `Atoms(x, wood)` with `Atoms(x[thick], wood[thick] / wood[thick].sum())`.",
    ],
)
def _thin_stems(by_place: Any, by_number: Any, by_wood: Any, rescaled: Any, rng: Generator) -> None:
    answers = by_place, by_number, by_wood, rescaled
    for answer, (name, (right, mistakes)) in zip(answers, _stem_figures().items(), strict=True):
        expect_number(answer, name, right, 0.001, mistakes)


def _whole_points(value: Any, name: str) -> Floats:
    points = as_numbers(value, name)
    require(points.shape[1:] == (2,) and 1 <= len(points) <= 20, f"{name} should be a list of 1 to 20 pairs (x, y).")
    require(
        (points == points.round()).all() and np.abs(points).max() <= 100,
        f"The coordinates in {name} must be whole numbers between −100 and 100.",
    )
    require(len(np.unique(points, axis=0)) == len(points), f"The points of {name} must be distinct.")
    return points


@TASKS.add(
    "strips-are-not-enough",
    "one_pattern other_pattern",
    points=2,
    hints=[
        "A thin strip holds just one line. So the two patterns need the same lists of $x$, of $y$, of $x+y$ and of "
        "$x-y$, in some order.",
        "For horizontal and vertical strips alone, take alternate corners of a rectangle. Which polygon has sides "
        "in all four directions?",
    ],
)
def _strips_are_not_enough(one_pattern: Any, other_pattern: Any, rng: Generator) -> None:
    one, other = _whole_points(one_pattern, "one_pattern"), _whole_points(other_pattern, "other_pattern")
    require(set(map(tuple, one)) != set(map(tuple, other)), "These are the same pattern: the order means nothing.")
    for form, normal in {"x": (1, 0), "y": (0, 1), "x + y": (1, 1), "x − y": (1, -1)}.items():
        first, second = (Counter((points @ normal).astype(int).tolist()) for points in (one, other))
        for value in sorted(first | second):
            require(
                first[value] == second[value],
                f"A thin strip round the line {form} = {value} holds {first[value]} of the points of one_pattern, "
                f"and {second[value]} of other_pattern.",
            )


@TASKS.add(
    "two-atoms",
    "atom_distances",
    points=3,
    hints=[
        r"Only $F=\{x\}$ and $F=\{y\}$ matter. Treat $\varepsilon\le|x-y|$ and $\varepsilon>|x-y|$ separately.",
        r"Split the integral at $|x|$ and $|y|$. In between, one measure is a single atom and the other is 0. What is "
        "their distance?",
    ],
)
def _two_atoms(atom_distances: Function, rng: Generator) -> None:
    def pair(rho: float, a: float, x: float, b: float, y: float) -> tuple[float, float]:
        mass, near, far = a if abs(x) < abs(y) else b, *sorted([abs(x), abs(y)])
        return rho, (np.exp(-near) - np.exp(-far)) * mass / (1 + mass) + np.exp(-far) * rho / (1 + rho)

    def right(a: float, x: float, b: float, y: float) -> tuple[float, float]:
        return pair(min(max(a, b), max(abs(x - y), abs(a - b))), a, x, b, y)

    def explain(answer: Any, a: float, x: float, b: float, y: float) -> str:
        (first, second), rho = as_numbers(answer, "The result", (2,)), right(a, x, b, y)[0]
        if not agrees(first, rho):
            if first > max(a, b):
                return "The Prohorov distance is too large: both atoms can be given up, for the larger of the masses."
            if first < abs(a - b):
                return "The Prohorov distance is too small: it is at least the difference of the total masses."
            if agrees(first, abs(x - y) + abs(a - b)):
                return "One ε pays for both the move and the lost mass, so these do not add up."
            return "The Prohorov distance, which comes first, is wrong."
        if agrees(second, np.exp(-max(abs(x), abs(y))) * rho / (1 + rho)):
            return "The integral lacks the radii at which only one atom is inside."
        return "The Prohorov distance is right, and the integral is not. Which atom enters [−r, r] first, and when?"

    rows: list[tuple[float, ...]] = [(1, 0, 1, 0.25), (1, 0, 1, 3), (2, 1, 0.5, 1), (2, 0, 1.5, 1)]
    rows += [(0.25, 2, 0.5, -1), (3, -1, 4, 1), (3, -2, 1, -2.5), (1, -1, 1, -1), (2, 0.5, 3, -9)]
    drawn = rng.uniform([0.1, -2, 0.1, -2], [3, 2, 3, 2], (6, 4)).round(2).tolist()
    cases = [dict(zip("axby", map(float, row), strict=True)) for row in [*rows, *drawn]]
    compare(atom_distances, right, cases, {}, explain)


@TASKS.add(
    "comb",
    "comb_distance",
    points=3,
    hints=[
        r"How much of $\mu$ lies within $\varepsilon$ of some atom, if $\varepsilon$ is less than half a cell?",
        r"The rest cannot be matched. Find the $\varepsilon$ at which that rest equals $\varepsilon$.",
    ],
)
def _comb(comb_distance: Function, rng: Generator) -> None:
    pairs = (1, 1.0), (2, 1.0), (1, 0.1), (3, 50.0), (int(rng.integers(4, 40)), round(rng.uniform(0.2, 3), 2))
    mistakes: dict[str, Function] = {
        "That moves all the mass. It is cheaper to give a little of it up.": lambda n, c: 1 / (2 * n),
        "You need not choose between moving all and losing all: do some of each.": lambda n, c: min(1 / (2 * n), c),
        "An atom reaches a distance ε to both sides.": lambda n, c: c / (1 + n * c),
        "That is right for c = 1 only. The unmatched mass grows with c.": lambda n, c: 1 / (1 + 2 * n),
        "The distance is not proportional to c, which scales masses but not lengths.": lambda n, c: c / (1 + 2 * n),
    }
    compare(comb_distance, lambda n, c: c / (1 + 2 * n * c), [{"n": n, "c": c} for n, c in pairs], mistakes)


def _most_matched(a: Floats, b: Floats, near: Any) -> float:
    """The total of μ less its largest excess, by Strassen's theorem."""
    subsets = np.array(list(itertools.product([False, True], repeat=len(a))))
    return float(a.sum() - (subsets @ a - (subsets @ near) @ b).max())


@TASKS.add(
    "best-matching",
    "best_matching",
    points=3,
    hints=[
        "Take unit masses at `x = [0, 3]` and `y = [2, 5]`, with `eps = 2.5`. Should 3 take its nearest partner?",
        "Go through `np.argsort(x)`. Each atom gives as much as it can to the leftmost atom within reach that still "
        "has room, then to the next. Keep the original indices for `flow`.",
    ],
)
def _best_matching(best_matching: Function, rng: Generator) -> None:
    rows: list[tuple[Any, Any, Any, Any, float]] = [
        ([0], [2], [1], [0.5], 2),
        ([0], [1], [1], [1], 1),
        ([0], [1], [-1, 1], [0.75, 0.75], 2),
        ([-1, 1], [1, 1], [0], [1.5], 2),
        ([0, 3], [1, 1], [2, 5], [1, 1], 2.5),
        ([2, 5], [1, 1], [0, 3], [1, 1], 2.5),
        ([3, 0], [1, 1], [2, 5], [1, 1], 2.5),
        ([2, 5], [1, 1], [3, 0], [1, 1], 2.5),
        ([1, 1, 0], [0.5, 0, 1], [1, 1], [0.25, 1], 0.5),
    ]
    for n, m in (4, 3), (5, 7), (8, 8), (9, 6), (9, 12):
        x, y = rng.integers(-8, 9, n), rng.integers(-8, 9, m)
        rows.append((x, rng.integers(0, 9, n) / 4, y, rng.integers(0, 9, m) / 4, int(rng.integers(2, 5))))
    for *arrays, eps in rows:
        x, a, y, b = (np.array(values, float) for values in arrays)
        case = {"x": x, "a": a, "y": y, "b": b, "eps": float(eps)}
        flow = as_numbers(call(best_matching, case), f"For {len(x)} and {len(y)} atoms, the result", (len(x), len(y)))
        evidence = "".join(f"\n{name} = {show(value)}" for name, value in {**case, "your flow": flow}.items())
        gaps, used = np.abs(x[:, None] - y), flow > 1e-6
        require(flow.min() >= -1e-6, "A flow must not be negative." + evidence)
        require(not used[gaps > eps].any(), "Some mass moves further than eps." + evidence)
        require(not used[gaps == eps].any(), "A move of exactly eps is too long." + evidence)
        require((flow.sum(axis=1) <= a + 1e-6).all(), "An atom of μ gives more than it has." + evidence)
        require((flow.sum(axis=0) <= b + 1e-6).all(), "An atom of ν takes more than its mass." + evidence)
        most = _most_matched(a, b, gaps < eps)
        spare = (gaps < eps) & np.outer(flow.sum(axis=1) < a - 1e-6, flow.sum(axis=0) < b - 1e-6)
        reason = (
            "Two atoms within reach both have mass to spare."
            if spare.any()
            else "One atom took a partner that another needed. In which order do you serve them?"
        )
        require(flow.sum() >= most - 1e-6, f"You match {flow.sum():g}, and {most:g} is possible. {reason}{evidence}")
