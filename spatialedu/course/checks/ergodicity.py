"""Sheet 8.5."""

from typing import Any

import numpy as np
from numpy.random import Generator

from spatialedu import datasets
from spatialedu.core.types import Array
from spatialedu.course.probing import Function, as_list, compare, expect_number, expect_words, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "which-are-ergodic",
    "kinds",
    points=1,
    hints=[
        "A process is not ergodic if some feature that no shift changes differs between its realisations.",
        "It is not mixing if the pattern here tells something about the pattern arbitrarily far away.",
    ],
)
def _which_are_ergodic(kinds: Any, rng: Generator) -> None:
    items = [
        ("mixing", "how likely is it that two distant regions share a family?"),
        ("ergodic", "do distant regions become independent? And do its realisations differ by more than a shift?"),
        ("neither", "does a shift change the direction of the rows?"),
        ("neither", "does a shift change how the two grids lie to each other?"),
        ("ergodic", "what does one point tell about distant ones? And can the coins leave a mark on the whole plane?"),
    ]
    expect_words(kinds, "kinds", ("mixing", "ergodic", "neither"), items, "process")


@TASKS.add(
    "two-kinds-of-mean",
    "lonely_shares",
    points=2,
    hints=[
        r"In a forest with the intensity $\lambda_i$, the share tends to $e^{-\lambda_i\pi r^2}$.",
        "Average these once with the chances as weights, and once with the expected numbers of trees.",
    ],
)
def _two_kinds_of_mean(lonely_shares: Function, rng: Generator) -> None:
    def right(rates: Any, chances: Any, r: Any) -> tuple[float, float]:
        lonely = np.exp(-rates * np.pi * r**2)
        return float(chances @ lonely), float(np.average(lonely, weights=chances * rates))

    cases = [
        {"rates": np.array([1.0, 3.0]), "chances": np.array([0.5, 0.5]), "r": 0.5},
        {"rates": rng.uniform(0.2, 5, 3).round(1), "chances": np.array([0.2, 0.7, 0.1]), "r": 0.3},
    ]
    mistakes: dict[str, Any] = {
        "The two are in the wrong order.": lambda *a: right(*a)[::-1],
        "In the pool, a dense forest has more trees than a sparse one.": lambda *a: (right(*a)[0],) * 2,
        "The pool is not a Poisson process with the mean intensity.": lambda rates, chances, r: (
            right(rates, chances, r)[0],
            np.exp(-(chances @ rates) * np.pi * r**2),
        ),
    }
    compare(lonely_shares, right, cases, mistakes)


@TASKS.add(
    "right-density-wrong-world",
    "first second",
    points=2,
    hints=[
        "The lists need the same share of 1s, but not the same length. The end of a list is followed by its beginning.",
        "Keep the points apart in one list, and put them side by side in the other.",
    ],
)
def _right_density_wrong_world(first: Any, second: Any, rng: Generator) -> None:
    lists = as_list(first, "first", 1, 12), as_list(second, "second", 1, 12)
    require(
        all(np.isin(z, (0, 1)).all() and z.any() for z in lists), "Each list must hold 0s and 1s, and at least one 1."
    )
    (a, b), (p, q) = (z.mean() for z in lists), (z @ np.roll(z, -1) / z.sum() for z in lists)
    require(abs(a - b) < 1e-9, f"The densities are {a:.3f} and {b:.3f}, so the intensity has no single limit.")
    require(abs(p - q) >= 0.5 - 1e-9, f"The shares with a right neighbour are {p:.3f} and {q:.3f}, less than ½ apart.")


@TASKS.add(
    "how-large-a-plot",
    "side_needed",
    points=2,
    hints=[
        "The count is nearly a sum of family sizes, over a Poisson number of parents in the square.",
        r"It has the mean $\kappa|W|\,\mathbb EN$ and the variance $\kappa|W|\,\mathbb EN^2$.",
    ],
)
def _how_large_a_plot(side_needed: Function, rng: Generator) -> None:
    def variant(square: Function) -> Function:
        return lambda kappa, mean, variance, error: np.sqrt(square(mean, variance) / kappa) / (mean * error)

    right = variant(lambda mean, variance: variance + mean**2)
    cases = [
        {"kappa": round(rng.uniform(0.2, 3), 1), "mean": mean, "variance": variance, "error": 0.05}
        for mean, variance in ((4.0, 4.0), (1.0, 0.0), (round(rng.uniform(2, 9), 1), 30.0))
    ]
    mistakes = {
        "That is for a Poisson process of children.": variant(lambda mean, variance: mean),
        "The number of parents varies too.": variant(lambda mean, variance: variance),
        "The family sizes need not be Poisson. Use their variance.": variant(lambda mean, variance: mean + mean**2),
        "That is the area.": lambda *a: right(*a) ** 2,
    }
    compare(side_needed, right, cases, mistakes)


@TASKS.add(
    "repair-the-blocks",
    "block_estimate",
    points=2,
    hints=[
        "Each block gives its own estimate of the intensity. What is the standard error of the mean of those?",
        "Check the units of the error, what `len` gives for a two-dimensional array, and `ddof`.",
    ],
)
def _repair_the_blocks(block_estimate: Function, rng: Generator) -> None:
    def variant(ddof: int = 1, power: int = 2, number: Function = np.size) -> Function:
        def estimate(counts: Array, side: float) -> tuple[float, float]:
            return counts.mean() / side**2, counts.std(ddof=ddof) / side**power / np.sqrt(number(counts))

        return estimate

    cases = [{"counts": np.array([[1, 5]]), "side": 2.0}, {"counts": rng.integers(0, 30, (3, 4)), "side": 0.5}]
    units, rows, less = (
        "The error must be per unit area, like the intensity.",
        "len counts only the rows.",
        "The unbiased variance needs ddof=1.",
    )
    mistakes = {
        units: variant(power=1),
        rows: variant(number=len),
        less: variant(ddof=0),
        f"{units} Two more faults remain.": variant(0, 1, len),
        f"{units} One more fault remains.": variant(0, 1),
        f"{rows} One more fault remains.": variant(1, 1, len),
        f"{less} One more fault remains.": variant(0, 2, len),
    }
    compare(block_estimate, variant(), cases, mistakes)


@TASKS.add(
    "stop-at-the-nth",
    "stopped_estimate",
    points=3,
    hints=[
        r"$\Gamma=\lambda\pi R^2$ has the density $x^{n-1}e^{-x}/(n-1)!$.",
        r"Compute $\mathbb E\,\Gamma^{-1}$ and $\mathbb E\,\Gamma^{-2}$. Each is a ratio of factorials.",
    ],
)
def _stop_at_the_nth(stopped_estimate: Function, rng: Generator) -> None:
    def variant(counted: int = 1, lost: int = 2, power: float = -0.5) -> Function:
        return lambda n, R: ((n - counted) / (np.pi * R**2), (n - lost) ** power)

    mistakes = {
        "That is the biased estimate. The mean of 1/Γ is not one over the mean of Γ.": variant(0, 0),
        "The estimate is right. That error is the one of the area, and not of its inverse.": variant(lost=0),
        "The estimate is right. For the error, compute the mean of 1/Γ² exactly.": variant(lost=1),
        "That is the relative variance. Take its root.": variant(power=-1),
    }
    compare(stopped_estimate, variant(), [{"n": n, "R": round(rng.uniform(0.5, 3), 1)} for n in (3, 6, 27)], mistakes)


@TASKS.add(
    "maples-and-oaks",
    "maple_factor oak_factor",
    points=2,
    hints=[
        "In the unit square, the Poisson standard error of the intensity is the root of the number of trees.",
        "The factor simplifies to the root of the variance of the 25 counts over their mean.",
    ],
)
def _maples_and_oaks(maple_factor: Any, oak_factor: Any, rng: Generator) -> None:
    woods = datasets.load("lansing")
    for name, kind, answer in ("maple_factor", "maple", maple_factor), ("oak_factor", "whiteoak", oak_factor):
        x, y = woods.coords[woods.marks == kind].T
        counts = np.histogram2d(x, y, 5, [(0, 1), (0, 1)])[0]
        ratio = counts.var(ddof=1) / counts.mean()
        mistakes = {
            "That is the ratio of the variances.": ratio,
            "Use the unbiased variance.": np.sqrt(ratio * 24 / 25),
        }
        expect_number(answer, name, np.sqrt(ratio), 0.01, mistakes)
