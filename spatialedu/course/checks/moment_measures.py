"""Sheet 3.5."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special, stats

from spatialedu import datasets
from spatialedu.core import Box
from spatialedu.core.types import Array, Floats
from spatialedu.course.checks._counts import as_law
from spatialedu.course.probing import Formula, Function, compare, expect_number, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "distinct-triples",
    "distinct_triples",
    points=1,
    hints=[
        r"Start from $\Phi(A)\Phi(B)\Phi(C)$. The triples with $X=Y$ number $\Phi(A\cap B)\,\Phi(C)$.",
        "Take off the three kinds of triple with two equal entries. How often have you then removed (X, X, X)?",
    ],
)
def _distinct_triples(distinct_triples: Function, rng: Generator) -> None:
    def right(a: Array, b: Array, c: Array) -> int:
        i, j, k = np.ix_(*map(np.flatnonzero, (a, b, c)))
        return int(np.sum((i != j) & (j != k) & (i != k)))

    masks = [np.ones((3, 3), bool), np.ones((3, 1), bool), np.zeros((3, 0), bool)]
    masks += [rng.random((3, n)) < 0.65 for n in (5, 8, 14)]
    mistakes: dict[str, Function] = {
        "That counts all triples, as the ordinary moment measure does.": lambda a, b, c: a.sum() * b.sum() * c.sum(),
        "You have removed each triple (X, X, X) three times.": lambda a, b, c: right(a, b, c) - 2 * np.sum(a & b & c),
        "Each (X, X, X) was removed three times, so it must be put back twice.": lambda a, b, c: (
            right(a, b, c) - np.sum(a & b & c)
        ),
    }
    compare(distinct_triples, right, [dict(zip("abc", mask, strict=True)) for mask in masks], mistakes)


@TASKS.add(
    "repair-the-laplace",
    "laplace_estimate",
    points=2,
    hints=[
        r"Write out $\mathbb E\exp(-\sum f(X))$. In which order do the sum, the exponential and the mean come?",
        "An empty pattern has the sum 0. What does it contribute?",
    ],
)
def _repair_the_laplace(laplace_estimate: Function, rng: Generator) -> None:
    def sums(patterns: list[Floats], f: Formula) -> Floats:
        return np.array([f(x).sum() for x in patterns])

    def right(patterns: list[Floats], f: Formula) -> float:
        return np.exp(-sums(patterns, f)).mean()

    def occupied(patterns: list[Floats]) -> list[Floats]:
        return [x for x in patterns if len(x)]

    square, double = Formula("h**2", np.square), Formula("2 * h", lambda h: 2 * h)
    cases = [
        {"patterns": [rng.uniform(0.3, 1, n).round(2) for n in sizes], "f": f}
        for sizes, f in (((1, 4), double), ((0, 2), square), ((3, 0, 1, 0, 5), double))
    ]
    jensen = "The mean is inside the exponential, which gives only Jensen's lower bound."
    mistakes: dict[str, Function] = {
        jensen: lambda patterns, f: np.exp(-sums(patterns, f).mean()),
        f"{jensen} There is a second fault too.": lambda patterns, f: np.exp(-sums(occupied(patterns), f).mean()),
        "An empty pattern is a realisation too, and contributes exp(0) = 1.": lambda xs, f: right(occupied(xs), f),
    }
    compare(laplace_estimate, right, cases, mistakes)


@TASKS.add(
    "interference",
    "interference",
    points=2,
    hints=[
        r"In polar coordinates, $\int_{\|x\|>r}\|x\|^{-\beta}\,\mathrm dx=2\pi\int_r^\infty s^{1-\beta}\,\mathrm ds$.",
        r"A Cox process has $\alpha^{(2)}=\mathbb E\,\Psi^2$, so here $\alpha^{(2)}-\Lambda^2=v\,\Lambda^2$. "
        r"Put that into the formula for the variance.",
    ],
)
def _interference(interference: Function, rng: Generator) -> None:
    def right(intensity: float, v: float, r: float, beta: float) -> tuple[float, float]:
        mean, diagonal = (2 * np.pi * intensity * r ** (2 - power) / (power - 2) for power in (beta, 2 * beta))
        return mean, diagonal + v * mean**2

    cases = [
        {"intensity": round(rng.uniform(1.2, 4), 1), "v": v, "r": r, "beta": beta}
        for v, r, beta in ((0.0, 1.0, 4.0), (0.0, 0.5, 3.0), (0.5, 1.0, 3.0), (round(rng.uniform(1.2, 3), 1), 1.5, 2.5))
    ]
    mistakes: dict[str, Function] = {
        "That is the Poisson variance. The random factor adds a term for the pairs.": lambda rate, v, r, beta: right(
            rate, 0, r, beta
        ),
        "The diagonal term integrates f², not f.": lambda rate, v, r, beta: (
            mean := right(rate, v, r, beta)[0],
            mean + v * mean**2,
        ),
        "Subtract Λ² from α⁽²⁾: you have the second moment, not the variance.": lambda rate, v, r, beta: right(
            rate, v + 1, r, beta
        ),
    }
    compare(interference, right, cases, mistakes)


@TASKS.add(
    "pairs-on-a-ramp",
    "close_pairs",
    points=2,
    hints=[
        r"Here $\alpha^{(2)}$ has the density $c^2xy$. Count each pair once by integrating over $x<y$ only.",
        r"With $y=x+t$, the mean is $c^2\int_0^{\min(r,1)}\int_0^{1-t}x(x+t)\,\mathrm dx\,\mathrm dt$.",
    ],
)
def _pairs_on_a_ramp(close_pairs: Function, rng: Generator) -> None:
    def polynomial(c: float, r: float) -> float:
        return c**2 * (r / 3 - r**2 / 4 + r**4 / 24)

    def right(c: float, r: float) -> float:
        return polynomial(c, min(r, 1))

    radii = 1.0, 0.0, 0.5, round(rng.uniform(0.05, 0.45), 2), round(rng.uniform(1.2, 2), 1)
    mistakes: dict[str, Function] = {
        "α⁽²⁾ counts ordered pairs, so you have each pair twice.": lambda c, r: 2 * right(c, r),
        "No lag exceeds 1, so nothing changes beyond r = 1.": polynomial,
        "The intensity is not constant. Pairs are more common where it is high.": lambda c, r: (
            c**2 / 8 * (1 - (1 - min(r, 1)) ** 2)
        ),
    }
    compare(close_pairs, right, [{"c": float(rng.integers(3, 30)), "r": r} for r in radii], mistakes)


@TASKS.add(
    "three-moments-alike",
    "impostor",
    points=3,
    hints=[
        r"As in the lecture's proof, $\alpha^{(n)}$ is $\mathbb E\,N(N-1)\cdots(N-n+1)$ times the uniform law. "
        r"So three factorial moments must be 1.",
        r"Let $N$ be at most 3. The third factorial moment gives $p_3$, then the second gives $p_2$, and so on.",
    ],
)
def _three_moments_alike(impostor: Any, rng: Generator) -> None:
    law = as_law(impostor, "impostor", 6)
    for n, moment in enumerate(("E N", "E N(N − 1)", "E N(N − 1)(N − 2)"), 1):
        value = special.perm(np.arange(7), n) @ law
        require(
            abs(value - 1) <= 1e-6, f"The measures of order {n} differ: {moment} is {value:.7g}, and Poisson's is 1."
        )


@TASKS.add(
    "law-of-a-sum",
    "law_of_sum",
    points=3,
    hints=[
        r"With $z=e^{-t}$, the Laplace functional at $tf$ is $\mathbb E\,z^S=\exp\sum_jm_j(z^j-1)$. "
        r"You need the coefficients of this power series.",
        r"Differentiate in $z$ and compare coefficients: $s\,p_s=\sum_{j\le s}j\,m_j\,p_{s-j}$. "
        r"Or convolve the laws of $jN_j$, for independent Poisson counts $N_j$.",
    ],
)
def _law_of_a_sum(law_of_sum: Function, rng: Generator) -> None:
    def right(masses: Floats, n: int) -> Floats:
        law, values = np.eye(n + 1)[0], np.arange(n + 1)
        for j, mass in enumerate(masses[1:], 1):
            law = np.convolve(law, stats.poisson.pmf(values // j, mass) * (values % j == 0))[: n + 1]
        return law

    cases = [
        {"masses": rng.uniform(0.2, 1.5, size).round(1), "n": n} for size, n in ((2, 2), (3, 3), (3, 0), (5, 2), (4, 9))
    ]
    cases.append({"masses": np.array([0.5, 0.0, 1.2]), "n": 5})
    mistakes: dict[str, Function] = {
        "S is Poisson only if f is an indicator.": lambda m, n: stats.poisson.pmf(range(n + 1), m @ np.arange(len(m))),
        "Points where f = 0 add nothing to S, so masses[0] must drop out.": lambda m, n: right(m, n) * np.exp(-m[0]),
        "S can exceed n, so do not scale the probabilities to add up to 1.": lambda m, n: (
            right(m, n) / right(m, n).sum()
        ),
        "Include P(S = n) itself.": lambda m, n: right(m, n)[:-1],
    }
    compare(law_of_sum, right, cases, mistakes)


@TASKS.add(
    "high-ground",
    "height_sum diagonal_sd block_sd",
    points=3,
    hints=[
        r"By Campbell's theorem, $\sum f(X)^2$ has the mean $\int f^2\,\mathrm d\Lambda$.",
        "For a block `B = se.Box((x, x + 100), (y, y + 100))`, the integral of f is `elevation.mass(B)` minus the "
        "plot's mean elevation times `B.volume`. `np.histogram2d` with `weights` gives all the sums at once.",
    ],
)
def _high_ground(height_sum: Any, diagonal_sd: Any, block_sd: Any, rng: Generator) -> None:
    trees: Any = datasets.load("bei")
    elevation, plot = trees.covariates["elev"], trees.window
    level = elevation.mass(plot) / plot.volume
    f = elevation(trees.coords) - level
    sums = np.histogram2d(trees.coords[:, 0], trees.coords[:, 1], (10, 5), plot.bounds, weights=f)[0].ravel()
    blocks = [Box((x, x + 100), (y, y + 100)) for x in range(0, 1000, 100) for y in range(0, 500, 100)]
    means = trees.intensity * np.array([elevation.mass(block) - level * block.volume for block in blocks])
    mistakes = {
        "The raster sticks out of the plot. Take the mean over the plot only.": (
            f + level - elevation.values.mean()
        ).sum(),
        "That is the mean over the trees, not the sum.": f.mean(),
    }
    expect_number(height_sum, "height_sum", f.sum(), 2, mistakes)
    expect_number(diagonal_sd, "diagonal_sd", np.sqrt(f @ f), 1, {"That is the variance.": f @ f})
    mistakes = {"Subtract from each block's sum its own mean, λ∫f over the block.": np.sqrt(sums @ sums)}
    expect_number(block_sd, "block_sd", np.sqrt(np.sum((sums - means) ** 2)), 5, mistakes)
