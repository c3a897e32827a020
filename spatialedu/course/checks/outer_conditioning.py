"""Sheet 4.5."""

import math
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist, pdist

from spatialedu import datasets
from spatialedu.core.types import Floats
from spatialedu.course.probing import Function, as_numbers, compare, expect_number, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@dataclass(frozen=True, repr=False)
class _Intensity:
    """A conditional intensity β γ^t of range 1, which a message shows as code."""

    beta: float
    gamma: float

    def __call__(self, u: Any, pattern: Any) -> float:
        return self.beta * self.gamma ** np.sum(cdist(np.reshape(u, (1, 2)), np.reshape(pattern, (-1, 2))) <= 1)

    def __repr__(self) -> str:
        return f"lambda u, pattern: {self.beta} * {self.gamma} ** np.sum(cdist([u], pattern) <= 1)"


@TASKS.add(
    "repair-the-kernel",
    "kernel",
    points=1,
    hints=[
        r"Try two neighbours under a Strauss model, with nothing outside. The result should be $\beta^2\gamma$.",
        "The points arrive one by one. Which points are there when number `i` arrives?",
    ],
)
def _repair_the_kernel(kernel: Function, rng: Generator) -> None:
    def right(inside: Floats, outside: Floats, model: _Intensity, per_pair: int = 1, itself: int = 0) -> float:
        charges = per_pair * np.sum(pdist(inside) <= 1) + np.sum(cdist(inside, outside) <= 1) + itself * len(inside)
        return model.beta ** len(inside) * model.gamma**charges

    cases = [
        {
            "inside": rng.uniform(0, side, (n, 2)).round(3),
            "outside": -rng.uniform(0.01, 0.2, (m, 2)).round(3),
            "papangelou": _Intensity(float(rng.integers(5, 20)), round(rng.uniform(0.5, 0.9), 1)),
        }
        for n, m, side in [(1, 0, 0.5), (2, 0, 0.5), (1, 1, 0.5), (0, 2, 0.5), (3, 2, 1), (5, 3, 1.5)]
    ]
    twice = "Each pair inside is charged twice. A point should meet only those that came before it."
    mistakes: dict[str, Function] = {
        twice: partial(right, per_pair=2),
        "The points outside are neighbours too.": lambda inside, outside, model: right(inside, outside[:0], model),
        "The points inside also interact with each other.": partial(right, per_pair=0),
        "A point must not be in the pattern to which it is added.": partial(right, itself=1),
    }
    compare(kernel, right, cases, mistakes)


@TASKS.add(
    "random-total",
    "total_intensity",
    points=2,
    hints=[
        r"Find the density first: in the series for $\Pi$, which constant on the patterns with $n$ points gives them "
        r"the probability $p_n$?",
        r"It is $e^{|W|}\,n!\,p_n/|W|^n$. Take ratios, and ask when this density is hereditary.",
    ],
)
def _random_total(total_intensity: Function, rng: Generator) -> None:
    def right(p: Floats, area: float, factorials: bool = True) -> Floats | None:
        density = np.array([(math.factorial(n) if factorials else 1) * p_n / area**n for n, p_n in enumerate(p)])
        return np.append(density[1:], 0) / density if p.all() else None

    def explain(answer: Any, p: Floats, area: float) -> str | None:
        if not p.all():
            return "This density is not hereditary: deleting points can lead to an impossible count."
        return None if np.shape(answer) == p.shape else "Return one value for each n from 0 to m, the last included."

    counts = [rng.integers(1, 9, size) for size in (2, 3, 1, 6)] + [np.array(c) for c in ([0, 0, 1], [1, 2, 0, 1])]
    cases = [{"p": count / count.sum(), "area": round(rng.uniform(1.5, 4), 1)} for count in counts]
    mistakes: dict[str, Function] = {
        "The density has a factor n!, since the series for Π divides by it.": partial(right, factorials=False),
        "λ* is a rate for each unit of area.": lambda p, area: right(p, 1),
    }
    compare(total_intensity, right, cases, mistakes, explain)


@TASKS.add(
    "order-of-arrival",
    "old_trees place_x place_y",
    points=2,
    hints=[
        r"Compare $\lambda^*(x,\nu)\,\lambda^*(y,\nu+\delta_x)$ with $\lambda^*(y,\nu)\,\lambda^*(x,\nu+\delta_y)$.",
        "One old tree is enough. Find places on a line such that $y$ harms $x$, while $x$ does $y$ no further harm.",
    ],
)
def _order_of_arrival(old_trees: Any, place_x: Any, place_y: Any, rng: Generator) -> None:
    old = as_numbers(old_trees, "old_trees")
    require(old.shape[1:] == (2,) and 1 <= len(old) <= 10, "old_trees should have 1 to 10 rows of 2 numbers.")
    new = np.array([as_numbers(place_x, "place_x", (2,)), as_numbers(place_y, "place_y", (2,))])
    require(pdist(np.vstack([old, new])).min() > 0, "All the points must be distinct.")
    (at_x, at_y), between = np.minimum(1, cdist(new, old).min(axis=1)), pdist(new)[0]
    x_first, y_first = at_x * min(at_y, between), at_y * min(at_x, between)
    advice = " Swap the two places." if y_first >= 1.9 * x_first else ""
    require(
        x_first / y_first >= 1.9 - 1e-12,
        f"The weight is {x_first:.4g} with x first, and {y_first:.4g} with y first: "
        f"a ratio of {x_first / y_first:.3f}.{advice}",
    )


@cache
def _pine_tallies(border: float) -> tuple[Floats, Floats]:
    """The numbers of trees, and the areas, with 0, 1, … neighbours, at least `border` from the boundary."""
    pines, sides = datasets.load("swedishpines").coords, np.array([96, 100]) - 2 * border
    xs, ys = border + np.outer(sides, (np.arange(300) + 0.5) / 300)
    covers = np.ravel(sum((xs[:, None] - x) ** 2 + (ys - y) ** 2 <= 7.5**2 for x, y in pines))
    inner = pines[np.all((pines >= border) & (pines <= border + sides), axis=1)]
    trees = np.bincount(np.sum(cdist(inner, pines) <= 7.5, axis=1) - 1)
    return trees.astype(float), sides.prod() * np.bincount(covers) / len(covers)


@TASKS.add(
    "lonely-pines",
    "lonely beta_hat gamma_hat",
    points=2,
    hints=[
        r"On the left stands the number of trees in $A$ with $k$ neighbours. On the right stands $\beta\gamma^k$ "
        r"times the area of the places in $A$ with $k$ neighbours.",
        r"Trees outside $A$ count as neighbours, and a tree is not its own. The equation for $k=0$ has no $\gamma$.",
    ],
)
def _lonely_pines(lonely: Any, beta_hat: Any, gamma_hat: Any, rng: Generator) -> None:
    (trees, areas), (all_trees, _) = _pine_tallies(7.5), _pine_tallies(0)
    mistakes = {"A tree is not its own neighbour.": 0.0, "Count only the trees in A.": all_trees[0]}
    expect_number(lonely, "lonely", trees[0], 0.5, mistakes)
    beta, next_rate = trees[:2] / areas[:2]
    mistakes = {"Divide by the area of the places that have no neighbour, not by all of A.": trees[0] / areas.sum()}
    expect_number(beta_hat, "beta_hat", beta, 0.0005, mistakes)
    mistakes = {"That is βγ.": next_rate, "Each count has to be divided by its own area.": trees[1] / trees[0]}
    expect_number(gamma_hat, "gamma_hat", next_rate / beta, 0.005, mistakes)


@TASKS.add(
    "empty-stretch",
    "empty_chance",
    points=3,
    hints=[
        r"The answer is $1/Z_B$. As $L\le R$, any $n$ points in $B$ form $n(n-1)/2$ close pairs, wherever they lie.",
        r"So the $n$-th term of $Z_B$ is $b^n\gamma^{n(n-1)/2}/n!$, with $b=\int_B\lambda^*(x,\mu)\,\mathrm dx$.",
        r"Cut $B$ wherever the distance to an outside point is $R$. On each piece, $\lambda^*$ is constant.",
    ],
)
def _empty_stretch(empty_chance: Function, rng: Generator) -> None:
    def right(outside: Floats, length: float, beta: float, gamma: float, radius: float, power: float = 1) -> float:
        cuts = sorted({0, length, *(y + d for y in outside for d in (-radius, radius) if 0 < y + d < length)})
        b = beta * sum((v - u) * gamma ** np.sum(abs(outside - (u + v) / 2) <= radius) for u, v in pairwise(cuts))
        pair = gamma**power if math.isfinite(power) else 0
        return 1 / sum(b**n * pair ** math.comb(n, 2) / math.factorial(n) for n in range(60))

    def around(n: int) -> Floats:
        return np.r_[-rng.uniform(0.3, 0.9, n), 0.8 + rng.uniform(0.3, 0.9, n // 2)].round(3)

    settings = [(around(0), 0.5), (around(1), 0.5), (around(1), 0.0), (around(2), 1.0), (around(3), 0.7)]
    settings += [(np.array([3.0, -0.1, -2.0]), 0.3), (np.array([-0.1]), 0.0)]
    cases = [
        {"outside": outside, "L": 0.8, "beta": round(rng.uniform(3, 12), 1), "gamma": gamma, "R": 1.0}
        for outside, gamma in settings
    ]
    cases.append({"outside": 2 * around(4), "L": 1.6, "beta": 5.0, "gamma": 0.8, "R": 1.6})
    mistakes: dict[str, Function] = {
        "That treats the inside as Poisson. Its points also repel each other.": partial(right, power=0),
        "Unless γ = 0, B can hold more than one point.": partial(right, power=math.inf),
        "Each pair inside is charged twice.": partial(right, power=2),
        "The points outside lower λ* in B.": lambda outside, *rest: right(outside[:0], *rest),
    }
    compare(empty_chance, right, cases, mistakes)


@TASKS.add(
    "price-of-packing",
    "packing_beta",
    points=3,
    hints=[
        r"GNZ gives $\lambda=\mathbb E\,\lambda^*(o,\Phi)$, which is $\beta$ times the share of the line where a new "
        r"point would fit.",
        r"A gap $G$ has room on a length of $(G-2R)_+$, and there are $\lambda$ gaps per unit of length. The rate of "
        r"the exponential part follows from $\mathbb EG=1/\lambda$.",
    ],
)
def _price_of_packing(packing_beta: Function, rng: Generator) -> None:
    def right(intensity: float, radius: float) -> float:
        slack = 1 / intensity - radius
        return math.exp(radius / slack) / slack

    cases = [
        {"intensity": round(rng.uniform(low, low + 0.1) / radius, 3), "R": radius}
        for low, radius in [(0.4, 1.0), (0.05, 2.0), (0.75, 0.1)]
    ]
    mistakes: dict[str, Function] = {
        "β is not the intensity.": lambda rate, radius: rate,
        "That is the rate of the exponential part. A new point needs the distance R on both sides.": lambda rate, r: (
            rate / (1 - rate * r)
        ),
        "The free share is not the void probability of a Poisson process.": lambda rate, r: rate * np.exp(2 * rate * r),
        "The stretches that two points block may overlap.": lambda rate, r: rate / np.float64(1 - 2 * rate * r),
    }
    compare(packing_beta, right, cases, mistakes)
