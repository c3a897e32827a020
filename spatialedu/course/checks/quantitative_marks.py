"""Sheet 5.4."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from spatialedu import datasets
from spatialedu.core.types import Floats
from spatialedu.course.probing import Function, agrees, as_list, as_numbers, compare, expect_number, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@dataclass(frozen=True, repr=False)
class _OfTwoMarks:
    """A test function, which a message shows as one could type it."""

    text: str
    function: Function

    def __call__(self, a: Any, b: Any) -> Any:
        return self.function(*np.broadcast_arrays(a, b))

    def __repr__(self) -> str:
        return f"lambda a, b: {self.text}"


@TASKS.add(
    "change-of-units",
    "converted_k",
    points=1,
    hints=[
        r"Expand $(aM(o)+b)(aM(r)+b)$, and take $\mathbb E_{or}$ of each term.",
        r"$\mathbb E_{or}M(o)M(r)=k\mu^2$, and each single mark has the mean $E$. The new typical mark has the mean "
        r"$a\mu+b$.",
    ],
)
def _change_of_units(converted_k: Function, rng: Generator) -> None:
    def right(k: float, E: float, mu: float, a: float, b: float) -> float:
        return (a**2 * k * mu**2 + 2 * a * b * E + b**2) / (a * mu + b) ** 2

    cases = [
        {"k": round(rng.uniform(0.5, 0.9), 2), "E": round(rng.uniform(6, 8), 1), "mu": 10.0, "a": a, "b": b}
        for a, b in ((1.0, 5.0), (2.54, 0.0), (1.8, 32.0), (-1.0, 25.0))
    ]
    mistakes: dict[str, Function] = {
        "A factor leaves k_mm alone, but an added constant does not.": lambda k, E, mu, a, b: k,
        "A mark with a partner at the distance r has the mean E, not mu.": lambda k, E, mu, a, b: right(
            k, mu, mu, a, b
        ),
        "Divide by the square of the new typical mean, which comes from mu and not from E.": lambda k, E, mu, a, b: (
            right(k, E, mu, a, b) * ((a * mu + b) / (a * E + b)) ** 2
        ),
    }
    compare(converted_k, right, cases, mistakes)


@TASKS.add(
    "repair-the-index",
    "neighbour_index",
    points=2,
    hints=[
        "The faulty function returns 1 for any data. Why?",
        r"Each point finds itself. And $c_f$ is a mean over two *independent* draws, so over all $n^2$ pairs of marks.",
    ],
)
def _repair_the_index(neighbour_index: Function, rng: Generator) -> None:
    def right(coords: Floats, marks: Floats, f: Function, rank: int = 1, pairs: str = "all") -> float:
        table, n = f(marks[:, None], marks), len(marks)
        used = {"all": np.ones((n, n)), "same": np.eye(n), "distinct": 1 - np.eye(n)}[pairs]
        nearest = np.argsort(cdist(coords, coords))[:, rank]
        return float(table[np.arange(n), nearest].mean() / np.average(table, weights=used))

    functions = (
        _OfTwoMarks("a * b", np.multiply),
        _OfTwoMarks("b", lambda a, b: b),
        _OfTwoMarks("a / b", np.divide),
        _OfTwoMarks("np.maximum(a, b)", np.maximum),
    )
    cases = [{"coords": np.array([[0.0, 0], [1, 0], [3, 0]]), "marks": np.array([1.0, 2, 6]), "f": functions[0]}]
    cases += [
        {"coords": rng.random((n, 2)), "marks": rng.uniform(1, 9, n).round(1), "f": f}
        for n, f in zip((5, 7, 12), functions[1:], strict=True)
    ]
    mistakes: dict[str, Function] = {
        "Each point is its own nearest neighbour, and there is a second fault.": partial(right, rank=0, pairs="same"),
        "Each point is its own nearest neighbour.": partial(right, rank=0),
        "c_f pairs two independent draws, and not each mark with itself.": partial(right, pairs="same"),
        "Two independent draws may give the same point: use all n² pairs for c_f.": partial(right, pairs="distinct"),
        "The point's own mark is the first argument of f.": lambda x, m, f: right(x, m, lambda a, b: f(b, a)),
    }
    compare(neighbour_index, right, cases, mistakes)


@TASKS.add(
    "close-saplings",
    "k_close from_mean from_covariance correlation_close",
    points=2,
    hints=[
        "`i, j = np.nonzero((gaps > 0) & (gaps <= 0.5))` lists the ordered pairs, for a matrix of distances `gaps`.",
        r"$E$ and $V$ are the mean and the variance of `height[i]`, and $c$ is the mean of `height[i] * height[j]` "
        r"minus $E^2$. Only $\mu$ comes from all the saplings.",
    ],
)
def _close_saplings(k_close: Any, from_mean: Any, from_covariance: Any, correlation_close: Any, rng: Generator) -> None:
    saplings = datasets.load("finpines")
    height, gaps = np.asarray(saplings.marks["height"], float), cdist(saplings.coords, saplings.coords)
    first, second = height[np.array(np.nonzero((gaps > 0) & (gaps <= 0.5)))]
    mu, mean, product = height.mean(), first.mean(), np.mean(first * second)
    covariance = product - mean**2
    mistakes = {"Divide by the squared mean of all the saplings.": product / mean**2}
    expect_number(k_close, "k_close", product / mu**2, 0.002, mistakes)
    mistakes = {
        "That is E / μ; square it.": mean / mu,
        "A sapling counts once for each of its pairs.": (height[(gaps <= 0.5).sum(axis=1) > 1].mean() / mu) ** 2,
    }
    expect_number(from_mean, "from_mean", (mean / mu) ** 2, 0.002, mistakes)
    mistakes = {"That is c; divide it by μ².": covariance, "Subtract E², and not μ².": product / mu**2 - 1}
    expect_number(from_covariance, "from_covariance", covariance / mu**2, 0.002, mistakes)
    mistakes = {"Divide by V, the variance among the close pairs.": covariance / height.var()}
    expect_number(correlation_close, "correlation_close", covariance / first.var(), 0.002, mistakes)


@TASKS.add(
    "roadside-harvest",
    "harvest_variance",
    points=2,
    hints=[
        r"Here $g=1$ and $\kappa_{mm}(r)=\mu^2+C(r)$. The first term needs $\mathbb EM_0^2$.",
        r"$\int_0^L\int_0^LC(|x-y|)\,\mathrm dx\,\mathrm dy=2\int_0^L(L-r)\,C(r)\,\mathrm dr$.",
    ],
)
def _roadside_harvest(harvest_variance: Function, rng: Generator) -> None:
    def right(intensity: float, L: float, mu: float, variance: float, a: float, pairs: float = 1) -> float:
        double = 2 * variance * a * (L + a * np.expm1(-L / a))
        return float(intensity * L * (mu**2 + variance) + pairs * intensity**2 * double)

    cases = [
        {
            "intensity": round(rng.uniform(2, 5), 1),
            "L": L,
            "mu": round(rng.uniform(5, 9), 1),
            "variance": round(rng.uniform(1.2, 3), 1),
            "a": a,
        }
        for L, a in ((1.0, 1.0), (10.0, 0.5), (2.0, 30.0))
    ]
    mistakes: dict[str, Function] = {
        "That is for independent marks. The pairs add a term.": partial(right, pairs=0),
        "The sum runs over ordered pairs, so your pair term is half of what it should be.": partial(right, pairs=0.5),
        "The number of trees varies too: the first term has E M₀², not the variance.": lambda rate, L, mu, v, a: right(
            rate, L, 0, v, a
        ),
        "That is the limit for a long road. Near the ends, a tree has fewer partners.": lambda rate, L, mu, v, a: (
            rate * L * (mu**2 + v + 2 * rate * v * a)
        ),
    }
    compare(harvest_variance, right, cases, mistakes)


@TASKS.add(
    "company-on-a-line",
    "company_curves",
    points=3,
    hints=[
        r"For $r>R$ the partner is no neighbour. A mark is then 0 if an interval of the length $2R$ is empty. When "
        "are both marks 0?",
        r"Let $v$ be the chance that one given mark is 0, and $u$ that both are. The union of the two intervals has "
        r"the length $\min(2R+r,4R)$. Both marks are 1 with the chance $1-2v+u$.",
    ],
)
def _company_on_a_line(company_curves: Function, rng: Generator) -> None:
    def right(intensity: float, R: float, r: float) -> tuple[float, float]:
        one, both = np.exp(-2 * intensity * R), np.exp(-intensity * min(2 * R + r, 4 * R))
        return ((1 - one) ** -2, 0.0) if r <= R else ((1 - 2 * one + both) / (1 - one) ** 2, one - both)

    def explain(answer: Any, intensity: float, R: float, r: float) -> str:
        (k, gamma), expected = as_numbers(answer, "The result", (2,)), right(intensity, R, r)
        if r <= R and agrees(k, 1) and agrees(gamma, 0):
            return "Both marks are 1, as you found. Now divide by μ², where μ is the chance of having a neighbour."
        if r <= R:
            return "For r ≤ R, each point is a neighbour of the other. A typical point has an interval of 2R to fill."
        if r >= 2 * R:
            return "From 2R on, the two intervals do not overlap, and the marks are independent."
        if agrees(k, 1):
            return "Between R and 2R, a third point can serve both, so the marks are dependent."
        if agrees(gamma, 2 * expected[1]):
            return "The mark variogram has a factor ½."
        return "Between R and 2R, find the chance that both marks are 0, from the union of two intervals."

    cases = [
        {"intensity": round(rng.uniform(0.3, 0.9), 2), "R": R, "r": r}
        for R, r in ((1.0, 0.5), (1.0, 1.5), (0.5, 0.5), (0.8, round(rng.uniform(0.9, 1.5), 2)), (0.5, 1.0), (0.7, 3.0))
    ]
    compare(company_curves, right, cases, {}, explain)


@TASKS.add(
    "no-variogram",
    "places sizes",
    points=3,
    hints=[
        "In a field, a step of 2 is two steps of 1. In a pattern, the point in the middle need not exist.",
        "Use separate pairs, far from each other: equal marks at the distance 1, and unequal ones at the distance 2. "
        "Use two mark values, equally often at each distance.",
    ],
)
def _no_variogram(places: Any, sizes: Any, rng: Generator) -> None:
    x = as_list(places, "places", 3, 30)
    marks = as_numbers(sizes, "sizes", x.shape)
    require((x == x.round()).all() and len(np.unique(x)) == len(x), "The places must be distinct whole numbers.")
    require(np.ptp(marks) > 0, "The marks must not all be equal.")
    scores, gamma = (marks - marks.mean()) / marks.std(), []
    pairs = [np.nonzero(np.abs(x[:, None] - x) == r) for r in (1, 2)]
    for r, (i, j) in enumerate(pairs, 1):
        require(len(i), f"No pair has the distance {r}.")
        gamma.append(np.mean((marks[i] - marks[j]) ** 2) / 2)
    require(
        gamma[1] > 4 * gamma[0] * (1 + 1e-9),
        f"γ(2) = {gamma[1]:.4g} is not above 4γ(1) = {4 * gamma[0]:.4g}.",
    )
    for r, (i, _) in enumerate(pairs, 1):
        require(abs(scores[i].mean()) < 1e-6, f"E({r}) = {marks[i].mean():.7g}, but μ = {marks.mean():.7g}.")
        require(abs(scores[i].var() - 1) < 1e-6, f"V({r}) = {marks[i].var():.7g}, but σ² = {marks.var():.7g}.")
