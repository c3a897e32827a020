"""Sheet 1.3."""

import itertools
from typing import Any

import numpy as np
from numpy.random import Generator

from spatialedu import datasets
from spatialedu.core.types import Array, Floats
from spatialedu.course.probing import (
    Function,
    as_numbers,
    call,
    compare,
    expect_number,
    fits_law,
    require,
    show,
)
from spatialedu.course.tasks import TaskList, WrongAnswerError
from spatialedu.lattice import Graph, join_counts, moran, residual_moran, residuals

TASKS = TaskList()


def _weight_matrices(rng: Generator) -> list[Floats]:
    """Binary, row-standardised, and uneven with an island."""
    uneven = np.pad(rng.integers(1, 4, (5, 5)) * (1 - np.eye(5)), (0, 1))
    return [Graph.path(3).weights("binary").toarray(), Graph.path(4).weights("row").toarray(), uneven]


@TASKS.add(
    "join-counts",
    "joins",
    points=1,
    hints=[
        "`np.outer(z, z)` and `z[:, None] - z` hold the terms for all ordered pairs.",
        "The double sum meets every pair of neighbours twice. And $W$ need not be symmetric.",
    ],
)
def _join_counts(joins: Function, rng: Generator) -> None:
    def right(z: Array, W: Floats) -> tuple[float, float]:
        counts = join_counts(z, W)
        return counts.bb.statistic, counts.bw.statistic

    maps = [1, 1, 0], [1, 0, 1, 1], [*rng.permutation([1, 1, 1, 0, 0]), 1]
    cases = [{"z": np.array(z), "W": W} for z, W in zip(maps, _weight_matrices(rng), strict=True)]
    mistakes: dict[str, Function] = {
        "You counted each pair twice: the factor ½ is missing.": lambda z, W: right(z, 2 * W),
        "Your BW looks from black to white only, which is right just for symmetric weights.": (
            lambda z, W: (right(z, W)[0], z @ W @ (1 - z))
        ),
        "You counted pairs and ignored their weights.": lambda z, W: right(z, (W > 0) * 1.0),
    }
    compare(joins, right, cases, mistakes)


@TASKS.add(
    "gearys-c",
    "gearys_c",
    points=2,
    hints=[
        "`(z[:, None] - z) ** 2` is the matrix of squared differences.",
        "Check the constant in front: it has $n-1$, a 2, and the sum $w$ of all weights.",
    ],
)
def _gearys_c(gearys_c: Function, rng: Generator) -> None:
    def right(z: Floats, W: Floats) -> float:
        return np.average((z[:, None] - z) ** 2 / 2, weights=W) / z.var(ddof=1)

    cases = [{"z": rng.permutation(12)[: len(W)] + 1.0, "W": W} for W in _weight_matrices(rng)]
    mistakes: dict[str, Function] = {
        "Geary's constant has n − 1 where Moran's has n.": lambda z, W: right(z, W) * len(z) / (len(z) - 1),
        "W need not be symmetric, so both of its triangles count.": lambda z, W: (
            right(z, np.triu(W)) * 2 * np.triu(W).sum() / W.sum()
        ),
        "The factor 2 in the denominator is missing.": lambda z, W: 2 * right(z, W),
        "The weights sum to n only if they are row-standardised; use their actual sum w.": (
            lambda z, W: right(z, W) * W.sum() / len(z)
        ),
    }
    compare(gearys_c, right, cases, mistakes)


@TASKS.add(
    "variance-on-a-ring",
    "bb_variance",
    points=3,
    hints=[
        "BB is a sum of $n$ indicators, one for each edge. Add up their variances and their covariances.",
        r"Two edges with a common site are both black with probability $\pi^3$; disjoint edges are independent. "
        "How many *ordered* pairs of edges have a common site?",
    ],
)
def _variance_on_a_ring(bb_variance: Function, rng: Generator) -> None:
    def right(n: int, pi: float) -> float:
        return join_counts(np.zeros(n), Graph.cycle(n).weights("binary"), "binomial", probability=pi).bb.variance

    cases = [{"n": n, "pi": round(rng.uniform(0.1, 0.9), 2)} for n in (3, 4, 5, int(rng.integers(6, 50)))]
    mistakes: dict[str, Function] = {
        "BB is not binomial: two edges with a common site are dependent.": lambda n, p: n * p**2 * (1 - p**2),
        "Each covariance enters the variance of a sum twice.": lambda n, p: n * (p**2 + p**3 - 2 * p**4),
        "That is the expectation.": lambda n, p: n * p**2,
    }
    compare(bb_variance, right, [*cases, {"n": 5, "pi": 1.0}], mistakes)


@TASKS.add(
    "repair-the-p-value",
    "geary_p_value",
    points=2,
    hints=[
        "There are three faults. Does positive autocorrelation make Geary's $c$ large or small?",
        "Under the null the observed map is one more shuffle, so it is counted with them. And what about ties?",
    ],
)
def _repair_the_p_value(geary_p_value: Function, rng: Generator) -> None:
    def right(observed: float, shuffled: Floats) -> float:
        return float(np.mean(np.append(shuffled, observed) <= observed))

    cases = [
        {"observed": 0.5, "shuffled": np.array([0.9, 1.0, 1.2])},
        {"observed": 0.8, "shuffled": np.array([0.7, 0.8, 1.0, 1.1])},
        {"observed": 1.0, "shuffled": np.ones(4)},
        {"observed": 0.9, "shuffled": rng.integers(6, 15, 19) / 10},
    ]
    mistakes: dict[str, Function] = {
        "Positive autocorrelation makes c small, so the other tail counts.": lambda c, s: np.mean(s > c),
        "Positive autocorrelation makes c small: you look in the wrong tail.": lambda c, s: right(-c, -s),
        "The tail is right. But the observed map counts as one of the shuffles, and so do ties.": lambda c, s: np.mean(
            s < c
        ),
        "The observed map counts as one of the shuffles, so p is never 0.": lambda c, s: np.mean(s <= c),
        "There are R + 1 maps in all, the observed one included.": lambda c, s: (1 + np.sum(s <= c)) / len(s),
        "A shuffle that ties with the observed value is as extreme as it is.": lambda c, s: (
            (1 + np.sum(s < c)) / (1 + len(s))
        ),
    }
    compare(geary_p_value, right, cases, mistakes)


@TASKS.add(
    "moran-above-one",
    "z_big edges_big",
    points=2,
    hints=[
        "The numerator averages over *edges* and the denominator over *sites*. "
        "Put the extreme values where the edges are.",
        "Take a few sites that are all joined and share a high value, and hang a long path of low values on them.",
    ],
)
def _moran_above_one(z_big: Any, edges_big: Any, rng: Generator) -> None:
    z = as_numbers(z_big, "z_big")
    require(z.ndim == 1 and 2 <= len(z) <= 30, "z_big should be a list of 2 to 30 values.")
    require(np.ptp(z) > 0, "The values are constant, so I is undefined.")
    edges = as_numbers(list(edges_big), "edges_big")
    valid = edges.ndim == 2 and edges.shape[1] == 2 and np.isin(edges, range(len(z))).all()
    require(
        valid and np.diff(edges).all(),
        f"edges_big should list pairs of different sites from 0 to {len(z) - 1}.",
    )
    G = Graph.from_edges(len(z), edges)
    require(not G.components().any(), "The graph is not connected.")
    index = moran(z, G.weights("binary"), "normality").statistic
    require(index > 1 + 1e-9, f"Moran's I is {index:.4g} for your example, which is not above 1.")


@TASKS.add(
    "conditional-shuffle",
    "local_null",
    points=3,
    hints=[
        "`np.delete(y, i)` is the pool of the other values.",
        "For each draw, take `k` values from the pool *without* replacement, average them, and multiply by `y[i]`.",
    ],
)
def _conditional_shuffle(local_null: Function, rng: Generator) -> None:
    for k, i in (2, 1), (3, 4):
        raw = rng.permutation([1.0, 3, 9, 27, 81])  # no two choices of values have the same sum
        y, size = (raw - raw.mean()) / raw.std(), 3000
        case = {"y": y, "i": i, "k": k, "size": size, "rng": rng}
        means = as_numbers(call(local_null, case), "The result", (size,)) / y[i]
        possible = list(itertools.combinations(np.delete(y, i), k))
        setting = f"\ny = {show(y.round(3))}\ni = {i}\nk = {k}"
        outcomes = _which_choice(means, possible)
        if outcomes is None:
            mistakes: dict[str, Any] = {
                "Site i keeps its value, so its neighbours cannot receive it.": itertools.combinations(y, k),
                "Two neighbours got the same value: draw without replacement.": itertools.product(y, repeat=k),
                "Use the mean of the neighbours, not their sum.": k * np.array(possible),
            }
            fits = (text for text, choices in mistakes.items() if _which_choice(means, choices) is not None)
            raise WrongAnswerError(
                next(fits, "Some of your values are not y[i] times a mean of k other values.") + setting
            )
        pairs, count = outcomes[::2] * len(possible) + outcomes[1::2], len(possible) ** 2
        require(
            fits_law(pairs, np.full(count, 1 / count)),
            f"Every choice of k other values should be equally likely, afresh in each draw.{setting}",
        )


def _which_choice(means: Floats, choices: Any) -> Array | None:
    """For each mean, the choice of values that has it; None if some mean fits no choice."""
    gaps = np.abs(means[:, None] - [np.mean(choice) for choice in choices])
    return gaps.argmin(axis=1) if gaps.min(axis=1).max() < 1e-6 else None


@TASKS.add(
    "irish-roads",
    "raw_moran left_moran left_p",
    points=2,
    hints=[
        'The design matrix is `np.column_stack([np.ones(26), eire["ROADACC"]])`.',
        "Residuals need a null distribution of their own: `se.lattice.residual_moran(y, X, W)`.",
    ],
)
def _irish_roads(raw_moran: Any, left_moran: Any, left_p: Any, rng: Generator) -> None:
    eire = datasets.load("eire")
    y, X = eire["OWNCONS"], np.column_stack([np.ones(26), eire["ROADACC"]])
    W, binary = eire.graph.weights("row"), eire.graph.weights("binary")
    other_weights = "You used binary weights."
    expect_number(raw_moran, "raw_moran", moran(y, W).statistic, 0.001, {other_weights: moran(y, binary).statistic})
    test, naive = (
        residual_moran(y, X, W),
        "That treats the residuals as if they were independent observations.",
    )
    indices = {
        other_weights: residual_moran(y, X, binary).statistic,
        "The regression needs an intercept.": residual_moran(y, X[:, 1:], W).statistic,
    }
    expect_number(left_moran, "left_moran", test.statistic, 0.001, indices)
    p_values = {
        naive: moran(residuals(y, X), W).p_value,
        "Residuals are correlated even when the errors are independent and normal.": moran(
            residuals(y, X), W, "normality"
        ).p_value,
        "That is the two-sided p-value.": 2 * test.p_value,
    }
    expect_number(left_p, "left_p", test.p_value, 0.06 * test.p_value, p_values)
