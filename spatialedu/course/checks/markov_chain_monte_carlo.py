"""Sheet 6.1."""

import itertools
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from spatialedu.core import FiniteChain
from spatialedu.core.types import Floats, Integers
from spatialedu.course.probing import Function, as_numbers, call, compare, fits_law, require, show
from spatialedu.course.tasks import TaskList, WrongAnswerError

TASKS = TaskList()


def _with_refusals(moves: Floats) -> Floats:
    return moves + np.diag(1 - moves.sum(axis=1))


def _hastings(weights: Floats, q: Floats) -> Floats:
    return _with_refusals(np.minimum(q, q.T * weights / weights[:, None]))


def _as_if_symmetric(weights: Floats, q: Floats) -> Floats:
    return _with_refusals(q * np.minimum(1, weights / weights[:, None]))


@TASKS.add(
    "metropolis-matrix",
    "metropolis_matrix",
    points=2,
    hints=[
        r"For $y\ne x$, $P(x,y)=q(x,y)\,a(x,y)$. The diagonal gets whatever is missing from its row.",
        r"Multiply out, so that you never divide by $q$: $P(x,y)=\min\big(q(x,y),\ q(y,x)\,\pi(y)/\pi(x)\big)$.",
    ],
)
def _metropolis_matrix(metropolis_matrix: Function, rng: Generator) -> None:
    def explain(answer: Any, weights: Floats, q: Floats) -> str:
        if np.shape(answer) == q.shape and np.isnan(np.asarray(answer, float)).any():
            return "The result holds NaN. A move that is never proposed needs no ratio."
        P = as_numbers(answer, "The result", q.shape)
        if np.allclose(P.T, _hastings(weights, q)):
            return "That is the transpose. The present state is the row."
        return "The rows must add up to 1: a refused move stays where it is." * (not np.allclose(P.sum(axis=1), 1))

    proposals: list[Any] = [[[0, 1], [1, 0]], [[0.5, 0.5], [0.2, 0.8]], [[0, 0.5, 0.5], [1, 0, 0], [0.25, 0.75, 0]]]
    cases = [
        {"weights": 1.0 + rng.permutation(6)[: len(q)], "q": np.array(q, float)}
        for q in (*proposals, rng.multinomial(10, np.full(4, 0.25), 4) / 10)
    ]
    mistakes: dict[str, Function] = {
        "That is right for a symmetric proposal only. The ratio needs q(y, x) / q(x, y).": _as_if_symmetric,
        "The ratio of the weights is upside down.": lambda weights, q: _hastings(1 / weights, q),
    }
    compare(metropolis_matrix, _hastings, cases, mistakes, explain)


@TASKS.add(
    "repair-the-tour",
    "tour",
    points=3,
    hints=[
        "Is the chance of proposing $j$ from $i$ the same as that of proposing $i$ from $j$?",
        "The ratio is `people[there] * len(neighbours[here]) / (people[here] * len(neighbours[there]))`. "
        "And where does she spend the day after a refusal?",
    ],
)
def _repair_the_tour(tour: Function, rng: Generator) -> None:
    neighbours, days, departures = [[1, 2, 3], [0, 2], [0, 1], [0]], 20_000, 1200
    people = np.array([rng.integers(20, 25), 40, 22, rng.integers(12, 16)], float)
    q = np.array([np.bincount(around, minlength=4) / len(around) for around in neighbours])
    case = {"people": people, "neighbours": neighbours, "start": 3, "days": days, "rng": rng}
    listed = as_numbers(call(tour, case), "The result", (days,))
    setting = f"\npeople = {show(people)}\nneighbours = {neighbours}"
    require(np.isin(listed, range(4)).all(), f"The result should hold the numbers of regions.{setting}")
    path = np.r_[3, listed].astype(int)
    require((np.diff(path) == 0).any(), f"She never stays for a second day. A refused move counts too.{setting}")
    for region, row in enumerate(_hastings(people, q)):
        # The first so many departures from a state are independent, which the days are not.
        after = path[1:][path[:-1] == region][:departures]
        require(len(after), f"She never comes to region {region}.{setting}")
        seen = np.bincount(after, minlength=4) / len(after)
        cause = "The proposal is not symmetric. " * fits_law(after, _as_if_symmetric(people, q)[region])
        require(
            fits_law(after, row),
            f"{cause}The days after one in region {region} have the wrong law.{setting}\n"
            f"expected: {show(row.round(2))}\nyours:    {show(seen.round(2))}",
        )
    firsts = {call(tour, case | {"days": 1})[0] for _ in range(80)}
    require(firsts != {3}, f"The list should begin with day 1, after the first night, and not with day 0.{setting}")
    require(firsts <= {0, 3}, f"On day 1 she must be at start = 3, or in a region that adjoins it.{setting}")


@TASKS.add(
    "price-of-thinning",
    "variance_ratio",
    points=2,
    hints=[
        r"The mean of $N$ values has the variance $\tau\operatorname{var}f/N$, with $\tau=1+2\sum_{k\ge1}\lambda^k$.",
        r"The kept values have the autocorrelations $(\lambda^m)^k$, and there are $N/m$ of them.",
    ],
)
def _price_of_thinning(variance_ratio: Function, rng: Generator) -> None:
    def right(lam: float, m: int) -> float:
        every, kept = (1 + 2 * np.sum(rate ** np.arange(1, 2000)) for rate in (lam, lam**m))
        return m * kept / every

    cases = [{"lam": lam, "m": m} for lam in (0.0, 0.5, round(rng.uniform(0.6, 0.95), 2), -0.4) for m in (1, 2, 7)]
    mistakes: dict[str, Function] = {
        "That compares runs of equal length, but only N/m values are left.": lambda lam, m: right(lam, m) / m,
        "The ratio is upside down: the kept values go on top.": lambda lam, m: 1 / right(lam, m),
        "The kept values are still correlated.": lambda lam, m: m * (1 - lam) / (1 + lam),
        "Each lag counts twice in τ.": lambda lam, m: m * (1 - lam) / (1 - lam**m),
    }
    compare(variance_ratio, right, cases, mistakes)


@TASKS.add(
    "slow-yet-quick",
    "slow quick",
    points=2,
    hints=[
        r"$\tau$ is a weighted mean of $(1+\lambda_k)/(1-\lambda_k)$. A function may give the slow one no weight.",
        "Let the state be two coins. One is hardly ever turned over, and the other is tossed at each step.",
    ],
)
def _slow_yet_quick(slow: Any, quick: Any, rng: Generator) -> None:
    P = as_numbers(slow, "slow")
    require(P.ndim == 2 and 2 <= len(P) == P.shape[1] <= 8, "slow should be a square matrix with 2 to 8 rows.")
    require(
        P.min() >= 0 and np.abs(P.sum(axis=1) - 1).max() < 1e-10,
        "The entries of slow must be at least 0, and each row must add up to 1.",
    )
    require(np.abs(P - P.T).max() < 1e-12, "slow must be symmetric.")
    require(P.diagonal().min() > 0.25 - 1e-12, "Every diagonal entry must be at least 1/4.")
    f, chain = as_numbers(quick, "quick", (len(P),)), FiniteChain(P)
    require(np.ptp(f) > 0, "quick must not be constant.")
    require(chain.irreducible, "The chain is not irreducible. Make the passage rare, but possible.")
    require(0.999e-8 < chain.spectral_gap < 1.001e-3, f"The spectral gap is {chain.spectral_gap:.3g}.")
    tau = chain.asymptotic_variance((f - f.mean()) / f.std())
    require(tau < 2.001, f"The chain is slow enough, but quick has τ = {tau:.4g}. It must not notice the slow part.")


def _unanimous(beta: float) -> float:
    states = np.array(list(itertools.product((0, 1), repeat=3)))
    black = special.expit(2 * beta * (states.sum(axis=1, keepdims=True) - states - 1))[:, None]
    return FiniteChain(np.where(states, black, 1 - black).prod(axis=2)).stationary[[0, -1]].sum()


@TASKS.add(
    "all-at-once",
    "all_agree",
    points=2,
    hints=[
        r"A site becomes 1 with the log odds $2\beta$, $0$ or $-2\beta$, if two, one or none of the others are 1.",
        "Lump the eight states into two: unanimous, or split. Find the chance of passing from each to the other, and "
        r"balance the two flows. Or build the $8\times8$ matrix, and solve $\nu P=\nu$.",
    ],
)
def _all_at_once(all_agree: Function, rng: Generator) -> None:
    cases = [{"beta": beta} for beta in (0.0, 1.0, round(rng.uniform(0.2, 3), 2), -round(rng.uniform(0.2, 3), 2))]
    mistakes: dict[str, Function] = {
        "That is the answer under π. But this chain does not keep π invariant.": lambda b: 1 / (1 + 3 * np.exp(-2 * b)),
        "That is the chance that all are 1. They may also all be 0.": lambda b: _unanimous(b) / 2,
        "Your β is twice too large: each agreeing neighbour adds β to the log weight.": lambda b: _unanimous(2 * b),
        "Your β is half as large as it should be: two black neighbours give the log odds 2β.": lambda b: _unanimous(
            b / 2
        ),
    }
    compare(all_agree, _unanimous, cases, mistakes)


@TASKS.add(
    "impossible-modes",
    "posterior",
    points=2,
    hints=[
        "Aim for the modes $(0,0,0)$. Then each pixel is usually 0, and yet never all three are.",
        "Suppose that exactly one of the pixels is 1.",
    ],
)
def _impossible_modes(posterior: Any, rng: Generator) -> None:
    law = as_numbers(posterior, "posterior", (2, 2, 2))
    require(law.min() >= 0, "A probability cannot be negative.")
    require(abs(law.sum() - 1) < 2e-3, f"The probabilities add up to {law.sum():.4g}, and not to 1.")
    black = np.array([law.take(1, axis).sum() for axis in range(3)]) / law.sum()
    require(
        np.abs(black - 0.5).min() > 0.1 - 1e-9,
        f"The pixels are 1 with the probabilities {show(black.round(3))}. None may lie between 0.4 and 0.6.",
    )
    modes = tuple((black > 0.5).astype(int).tolist())
    require(
        law[modes] < 1e-12, f"The marginal modes are {modes}, and that picture has the probability {law[modes]:.3g}."
    )


def _cluster_law(z: Integers, edges: Integers, bonded: float, h: Floats, pool: Function = np.sum) -> Floats:
    """The law of the next state, read as a binary number, by going through all sets of bonds."""
    states, law = np.array(list(itertools.product((0, 1), repeat=len(z)))), np.zeros(2 ** len(z))
    agreeing = edges[z[edges[:, 0]] == z[edges[:, 1]]]
    for kept in map(np.array, itertools.product((False, True), repeat=len(agreeing))):
        cluster = np.arange(len(z))
        for i, j in agreeing[kept]:
            cluster[cluster == cluster[i]] = cluster[j]
        shares = [pool(h[cluster == name]) / np.sum(cluster == name) for name in cluster]
        weights = np.exp(states @ shares) * (states == states[:, cluster]).all(axis=1)
        law += np.where(kept, bonded, 1 - bonded).prod() * weights / weights.sum()
    return law


@TASKS.add(
    "clusters-in-a-field",
    "cluster_step",
    points=3,
    hints=[
        "Give each site a label of its own. For each bond, hand one end's label to *all* sites with the other's.",
        r"Given the bonds, only the factor $\exp\sum_ih_iz_i$ is left. What does it give a cluster of 1s, and of 0s?",
    ],
)
def _clusters_in_a_field(cluster_step: Function, rng: Generator) -> None:
    # The third edge joins two clusters that the first two have made.
    edges, h = np.array([[0, 1], [2, 3], [1, 2], [3, 4]]), rng.uniform(0.4, 0.6, 5).round(2) * [2, 2, 1, 1, -2]
    for z, beta, runs in ([0, 0, 0, 0, 1], 3.0, 1000), ([1, 1, 1, 0, 0], 0.6, 2500):
        case: dict[str, Any] = {"z": np.array(z), "edges": edges, "beta": beta, "h": h, "rng": rng}
        setting = f"\nz = {z}\nedges = {show(edges)}\nbeta = {beta}\nh = {show(h)}"
        draws = np.array([as_numbers(call(cluster_step, case), "The result", (5,)) for _ in range(runs)])
        require(np.isin(draws, (0, 1)).all(), f"The colours must be 0 or 1.{setting}")
        codes, p = draws.astype(int) @ 2 ** np.arange(4, -1, -1), -np.expm1(-beta)
        law = _cluster_law(case["z"], edges, p, h)
        if fits_law(codes, law):
            continue
        mistakes = {
            "The field plays no part in your colours.": _cluster_law(case["z"], edges, p, 0 * h),
            "The field has the wrong sign.": _cluster_law(case["z"], edges, p, -h),
            "A cluster feels the sum of its fields, and not their mean.": _cluster_law(case["z"], edges, p, h, np.mean),
            "Only neighbours that agree may be bonded.": _cluster_law(0 * case["z"], edges, p, h),
            "A bond is present with the probability 1 − exp(−β).": _cluster_law(case["z"], edges, 1 - p, h),
        }
        cause = next(
            (text for text, wrong in mistakes.items() if fits_law(codes, wrong)), "The step has the wrong law."
        )
        seen = np.bincount(codes, minlength=32) / runs
        worst = np.abs(np.sqrt(seen) - np.sqrt(law)).argmax()
        picture = [int(digit) for digit in f"{worst:05b}"]
        raise WrongAnswerError(
            f"{cause} It gives {picture} in {seen[worst]:.1%} of runs, and not {law[worst]:.1%}.{setting}"
        )
