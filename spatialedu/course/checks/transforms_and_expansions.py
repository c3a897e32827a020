"""Sheet 8.2."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special
from scipy.spatial import KDTree

from spatialedu import datasets
from spatialedu.core.types import Floats
from spatialedu.course.checks._counts import as_law
from spatialedu.course.probing import Function, compare, expect_number, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


def _partial_sums(b: Floats) -> Floats:
    return np.cumsum((-1) ** np.arange(len(b)) * b)


@TASKS.add(
    "best-bounds",
    "void_bounds",
    points=2,
    hints=[
        "The partial sums of odd order are lower bounds, and those of even order upper bounds.",
        "Take the largest lower and the smallest upper bound, of any order. Neither should leave [0, 1].",
    ],
)
def _best_bounds(void_bounds: Function, rng: Generator) -> None:
    def right(b: Floats, floor: float = 0) -> tuple[float, float]:
        return max(_partial_sums(b)[1::2].max(), floor), _partial_sums(b)[::2].min()

    def last(b: Floats, clipped: bool = False) -> tuple[float, ...]:
        ends = np.array([_partial_sums(b)[1::2][-1], _partial_sums(b)[::2][-1]])
        return tuple(ends.clip(0, 1) if clipped else ends)

    mu, k = round(rng.uniform(0.4, 0.9), 1), np.arange(7)
    moments = mu ** k[:2], mu ** k[:5] / special.factorial(k[:5]), 3.0 ** k[:4] / special.factorial(k[:4])
    # A rare crowd makes the later bounds worse than the earlier ones.
    crowd = np.array([0.7, 0.299, 0.001]) @ special.comb(np.array([0, 1, 16])[:, None], k)
    latest = "The last two partial sums need not be the best."
    mistakes: dict[str, Function] = {
        "A probability is not negative, so 0 is a better lower bound here.": lambda b: right(b, -np.inf),
        latest: lambda b: last(b, clipped=True),
        f"{latest} And a bound should lie in [0, 1].": last,
    }
    compare(void_bounds, right, [{"b": b} for b in (*moments, crowd)], mistakes)


@TASKS.add(
    "exactly-so-many",
    "law_from_moments",
    points=2,
    hints=[
        r"$\mathbb E\,z^N=\mathbb E\,(1+(z-1))^N=\sum_kb_k\,(z-1)^k$.",
        r"Expand $(z-1)^k$ by the binomial theorem, and collect the powers $z^j$.",
    ],
)
def _exactly_so_many(law_from_moments: Function, rng: Generator) -> None:
    def variant(weighted: bool = True, relative: int = 1) -> Function:
        def law(b: Floats) -> Floats:
            k = np.arange(len(b))
            ways = special.comb(k, k[:, None]) if weighted else k >= k[:, None]
            return (ways * (-1.0) ** (k - relative * k[:, None])) @ b

        return law

    laws = [rng.multinomial(20, np.full(m, 1 / m)) / 20 for m in (2, 3, 6)]
    cases = [{"b": law @ special.comb(np.arange(len(law))[:, None], np.arange(len(law)))} for law in laws]
    mistakes = {
        "A subset of k points holds C(k, j) subsets of j points. That factor is missing.": variant(weighted=False),
        "The series for P(N = j) begins with + b[j], so the sign is (−1)^(k − j).": variant(relative=0),
    }
    compare(law_from_moments, variant(), cases, mistakes)


@TASKS.add(
    "repair-the-janossy",
    "janossy",
    points=2,
    hints=[
        r"What should $j_n$ integrate to over $[0,1]^n$? Try it for $n=2$.",
        "The points can come in any order. And a pattern that cannot occur has the density 0.",
    ],
)
def _repair_the_janossy(janossy: Function, rng: Generator) -> None:
    def variant(power: int) -> Function:
        return lambda x, p: float(math.factorial(len(x))) ** power * np.sum(p[len(x) :][:1]) * np.prod(2 * x)

    p = rng.permutation([0.1, 0.2, 0.3, 0.4])
    mistakes = {
        "That is the density of an ordered list. A pattern arises from every order of its points.": variant(0),
        "The orders of the points add up, so multiply by their number.": variant(-1),
    }
    compare(janossy, variant(1), [{"x": rng.uniform(0.1, 1, n).round(2), "p": p} for n in (0, 1, 2, 3, 4, 6)], mistakes)


@TASKS.add(
    "cumulants-of-litters",
    "litter_cumulant",
    points=2,
    hints=[
        r"If one litter's seen cubs have the generating function $H$, then $\mathbb E\,z^N=e^{\mu(H(z)-1)}$.",
        r"Here $H(z)=(1+q(z-1))^s$. What happens after more than $s$ derivatives?",
    ],
)
def _cumulants_of_litters(litter_cumulant: Function, rng: Generator) -> None:
    mu, q = round(rng.uniform(1.5, 4), 1), round(rng.uniform(0.3, 0.9), 1)
    cases = [{"mu": mu, "s": s, "q": q, "n": n} for s, n in ((1, 1), (3, 1), (3, 2), (1, 2), (5, 3), (4, 4), (2, 5))]
    mistakes: dict[str, Function] = {
        "That is the Taylor coefficient. The derivative is n! times as large.": lambda mu, s, q, n: (
            mu * math.comb(s, n) * q**n
        ),
        "A cub cannot appear twice in a tuple. That would be right for Poisson litters.": lambda mu, s, q, n: (
            mu * (s * q) ** n
        ),
        "Each of the n cubs has to be seen.": lambda mu, s, q, n: mu * math.perm(s, n) * q,
    }
    compare(litter_cumulant, lambda mu, s, q, n: mu * math.perm(s, n) * q**n, cases, mistakes)


@TASKS.add(
    "two-moments-many-voids",
    "often_empty seldom_empty",
    points=2,
    hints=[
        r"The conditions are $\mathbb EN=1$ and $\mathbb E\,N(N-1)=1$. When is the upper bound $s_2$ exact?",
        "For the second law, use only the values 0, 1 and one large one, and solve for their three probabilities.",
    ],
)
def _two_moments_many_voids(often_empty: Any, seldom_empty: Any, rng: Generator) -> None:
    n = np.arange(11)
    for name, answer, low, high in ("often_empty", often_empty, 0.45, 1), ("seldom_empty", seldom_empty, 0, 0.15):
        law = as_law(answer, name, 10)
        require(abs(law @ n - 1) <= 1e-3, f"{name} has b₁ = {law @ n:.4g}, and not 1.")
        require(abs((pairs := law @ special.comb(n, 2)) - 0.5) <= 1e-3, f"{name} has b₂ = {pairs:.4g}, and not ½.")
        require(low - 1e-9 <= law[0] <= high + 1e-9, f"{name} has the right moments, but P(N = 0) = {law[0]:.3f}.")


@TASKS.add(
    "covered-line",
    "covered_terms",
    points=3,
    hints=[
        r"The terms are $\int D^1\psi\,\lambda\,\mathrm dx$ and $\frac12\iint D^2\psi\,\lambda^2g\,\mathrm "
        r"dx\,\mathrm dy$, "
        r"with $D^2\psi=\psi(\{x,y\})-\psi(\{x\})-\psi(\{y\})+\psi(\emptyset)$.",
        r"$D^2\psi$ is $-1$ on a square of side $\ell$. Draw it, and cross out the band where $|x-y|<h$.",
    ],
)
def _covered_line(covered_terms: Function, rng: Generator) -> None:
    def variant(factor: float = -0.5, area: Function = lambda ell, h: max(ell - h, 0) ** 2) -> Function:
        return lambda intensity, ell, h: (intensity * ell, factor * intensity**2 * area(ell, h))

    rate = round(rng.uniform(0.1, 0.3), 2)
    cases = [
        {"intensity": rate, "ell": ell, "h": h}
        for ell, h in ((1.0, 0.0), (round(rng.uniform(1, 2), 1), 0.4), (0.5, 1.2))
    ]
    mistakes = {
        "The integral runs over ordered pairs, so it needs the factor 1/2!.": variant(-1),
        "Two points together cover less than the sum of what they cover alone.": variant(0.5),
        "If h exceeds ℓ, no two intervals overlap.": variant(area=lambda ell, h: (ell - h) ** 2),
        "That is the Poisson term. Pairs closer than h do not occur.": variant(area=lambda ell, h: ell**2),
    }
    compare(covered_terms, variant(), cases, mistakes)


@TASKS.add(
    "how-many-terms",
    "cells_order redwood_order",
    points=2,
    hints=[
        "`KDTree(X.coords).query_ball_point(places, 0.12, return_length=True)` counts the points in each disc.",
        "`special.comb(N[:, None], k).mean(axis=0)` estimates the b's. "
        "Find the last order at which the error is too large.",
    ],
)
def _how_many_terms(cells_order: Any, redwood_order: Any, rng: Generator) -> None:
    centres = np.mgrid[0.125:0.88:0.0125, 0.125:0.88:0.0125].reshape(2, -1).T + 0.0003
    for name, answer in ("cells", cells_order), ("redwood", redwood_order):
        X = datasets.load(name)
        counts = KDTree(X.coords).query_ball_point(X.window.bounds[:, 0] + centres, 0.12, return_length=True)
        sums = _partial_sums(special.comb(counts[:, None], np.arange(counts.max() + 1)).mean(axis=0))
        order = int(np.flatnonzero(np.abs(sums - np.mean(counts == 0)) > 0.01).max()) + 1
        mistakes = {
            "That is the last order that is too far off.": order - 1,
            "The orders are counted from 0, with s₀ = 1.": order + 1,
        }
        expect_number(answer, f"{name}_order", order, 0.1, mistakes)
