"""Sheet 1.1."""

import itertools
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import brentq
from scipy.special import expit

from spatialedu import datasets
from spatialedu.core.types import Array, Floats
from spatialedu.course.probing import (
    Function,
    as_numbers,
    call,
    compare,
    expect_number,
    fits_law,
    fits_mean,
    require,
)
from spatialedu.course.tasks import TaskList
from spatialedu.lattice import AutoPoisson, Graph, Ising, JointLaw, onsager_agreement

TASKS = TaskList()


def _random_law(shape: tuple[int, ...], rng: Generator) -> Floats:
    """Positive probabilities in whole thousandths, so that a message can show them exactly."""
    size = int(np.prod(shape))
    return (1 + rng.multinomial(1000 - size, rng.dirichlet(np.full(size, 2.0)))).reshape(shape) / 1000


@TASKS.add(
    "local-characteristic",
    "prob_one",
    points=1,
    hints=[
        "Write the exponent of the density twice, for $z_i=1$ and for $z_i=0$, and drop the terms they share.",
        r"If $m_k$ neighbours are in state $k$, the two weights are $e^{\beta(m_1+h)}$ and $e^{\beta m_0}$.",
    ],
)
def _local_characteristic(prob_one: Function, rng: Generator) -> None:
    def right(neighbours: Array, beta: float, h: float) -> float:
        star = Graph.from_edges(len(neighbours) + 1, [(0, k + 1) for k in range(len(neighbours))])
        return Ising(star, beta, h).local_characteristic([0, *neighbours], 0)[1]

    def lead(z: Array) -> int:
        return 2 * z.sum() - len(z)

    fixed = [([1], 0.5, 0.0), ([1, 0, 0], 0.5, 0.0), ([0, 1], 0.5, 1.0), ([], 0.8, -1.0), ([1, 1], 0.0, 2.0)]
    fresh = [(rng.integers(0, 2, k), round(rng.uniform(0.1, 1.5), 2), round(rng.normal(), 1)) for k in (4, 4, 5, 8)]
    cases = [{"states": np.array(z, dtype=int), "beta": beta, "h": h} for z, beta, h in [*fixed, *fresh]]
    mistakes: dict[str, Function] = {
        "That is the formula for ±1 spins. Here a pair adds β if it agrees and 0 if not, so no factor 2 appears.": (
            lambda z, beta, h: expit(2 * beta * (lead(z) + h))
        ),
        "The field is multiplied by β too.": lambda z, beta, h: expit(beta * lead(z) + h),
        "You left out the external field.": lambda z, beta, h: expit(beta * lead(z)),
        "Neighbours in state 0 count too: they favour state 0.": lambda z, beta, h: expit(beta * (z.sum() + h)),
        "That is the probability of state 0.": lambda z, beta, h: expit(-beta * (lead(z) + h)),
        "Not every site has four neighbours.": lambda z, beta, h: expit(beta * (2 * z.sum() - 4 + h)),
    }
    compare(prob_one, right, cases, mistakes)


@TASKS.add(
    "count-cliques",
    "clique_counts",
    points=1,
    hints=[
        "Sites that all touch each other fit into one 2 × 2 block. How many such blocks are there?",
        "A block has two diagonals, four triples and one quadruple, and shares none of these with another block.",
    ],
)
def _count_cliques(clique_counts: Function, rng: Generator) -> None:
    def right(rows: int, columns: int) -> tuple[int, ...]:
        sizes = [len(clique) for clique in Graph.grid(rows, columns, 8).cliques()]
        return tuple(sizes.count(size) for size in (1, 2, 3, 4))

    def scaled(*factors: float) -> Function:
        return lambda r, c: tuple(np.multiply(right(r, c), factors))

    shapes = [(2, 2), (1, 3), (2, 3), (1, 1), *rng.integers(3, 12, (3, 2)).tolist()]
    mistakes: dict[str, Function] = {
        "You counted each pair twice.": scaled(1, 2, 1, 1),
        "Any three sites of a 2 × 2 block form a clique, so it holds four triples.": scaled(1, 1, 0.5, 1),
        "The diagonal pairs are cliques too.": lambda r, c: (r * c, 2 * r * c - r - c, *right(r, c)[2:]),
    }
    compare(clique_counts, right, [{"rows": r, "columns": c} for r, c in shapes], mistakes)


@TASKS.add(
    "chain-as-field",
    "between",
    points=2,
    hints=[
        r"The joint law is $p(z_1)\prod_i P_{z_{i-1}z_i}$. Which factors contain $z_i$?",
        "Two do: the step into $z_i$, a row of $P$, and the step out of it, a column. Multiply and normalise.",
    ],
)
def _chain_as_field(between: Function, rng: Generator) -> None:
    def right(P: Floats, left: int, right: int) -> Floats:
        return P[left] * P[:, right] / (P @ P)[left, right]

    cases = [
        {"P": np.array([_random_law((k,), rng) for _ in range(k)]), "left": a, "right": b}
        for k, a, b in [(2, 0, 1), (2, 1, 1), (3, 2, 0), (4, 1, 3)]
    ]
    mistakes: dict[str, Function] = {
        "That conditions on the past only. The next state carries information too.": lambda P, a, b: P[a],
        "The weights are right, but they must sum to 1.": lambda P, a, b: P[a] * P[:, b],
        "The second step goes from k to the right neighbour, so it needs a column of P.": (
            lambda P, a, b: P[a] * P[b] / (P[a] @ P[b])
        ),
    }
    compare(between, right, cases, mistakes)


@TASKS.add(
    "conditional-independence",
    "independent_given",
    points=2,
    hints=[
        "Multiply $p(a,b\\mid c)=p(a\\mid c)\\,p(b\\mid c)$ by $p(c)^2$. The result also holds where $p(c)=0$.",
        "Compare $p(a,b,c)\\,p(c)$ with $p(a,c)\\,p(b,c)$. Sums with `keepdims=True` broadcast into place.",
    ],
)
def _conditional_independence(independent_given: Function, rng: Generator) -> None:
    def right(p: Floats) -> bool:
        return all(np.linalg.matrix_rank(layer, tol=1e-12) <= 1 for layer in np.moveaxis(p, 2, 0))

    def mixture(a: int, b: int, weights: list[float]) -> Floats:
        return np.dstack([w * np.outer(_random_law((a,), rng), _random_law((b,), rng)) for w in weights])

    parity = np.dstack([np.eye(2), 1 - np.eye(2)]) / 4
    common_cause = np.dstack([np.outer([0.9, 0.1], [0.8, 0.2]), np.outer([0.2, 0.8], [0.3, 0.7])]) / 2
    last_layer = np.dstack([np.full((2, 3), 1 / 12), [[0.3, 0.05, 0], [0, 0.05, 0.1]]])
    tables = [
        parity,
        common_cause,
        mixture(2, 2, [1.0, 0.0]),
        np.dstack([np.eye(2) / 2, np.zeros((2, 2))]),
        last_layer,
    ]
    tables += [np.dstack([np.outer([0.5, 0.5], [1, 0]), np.outer([0, 1], [0.5, 0.5])]) / 2]
    tables += [
        mixture(3, 4, [0.2, 0.3, 0.5]),
        mixture(4, 2, [0.5, 0, 0.5]),
        parity * 0.2 + mixture(2, 2, [0.8, 0]),
    ]
    # Dependence that lies in the far corner alone, and dependence only at a rare value of C.
    tables += [np.array([[1, 1, 1], [1, 1, 1], [1, 1, 2]])[..., None] / 10]
    tables += [np.dstack([np.full((2, 2), 0.24999), 0.00002 * np.eye(2)])]
    mistakes: dict[str, Function] = {
        "The dependence at a rare value of C slips through your tolerance. Use atol=0.": (
            lambda p: right(p * (p.sum(axis=(0, 1)) > 1e-3))
        ),
        "You tested plain independence, with C summed out.": lambda p: right(p.sum(axis=2, keepdims=True)),
        "A value of C that never occurs puts no condition on A and B; do not divide by its probability.": (
            lambda p: right(p) and p.sum(axis=(0, 1)).all()
        ),
    }
    compare(independent_given, right, [{"p": p} for p in tables], mistakes)


@TASKS.add(
    "independent-yet-neighbours",
    "counterexample",
    points=2,
    hints=[
        "Draw $Z_0$ and $Z_2$ independently, and let $Z_1$ depend on both.",
        "Let $Z_1$ report whether $Z_0$ and $Z_2$ differ, and let it lie now and then, so that no probability is zero.",
    ],
)
def _independent_yet_neighbours(counterexample: Any, rng: Generator) -> None:
    table = as_numbers(counterexample, "counterexample", (2, 2, 2))
    require(table.min() > 0, "Every configuration needs a positive probability.")
    require(abs(table.sum() - 1) < 1e-6, f"The probabilities sum to {table.sum():.6g}, not to 1.")
    joint = JointLaw(table)
    alone = joint.marginal([0, 2]).interaction(0, 1)
    require(abs(alone) < 1e-6, f"Z0 and Z2 are not independent: their log odds ratio is {alone:.3g}.")
    require(
        abs(joint.interaction(0, 2)) > 1e-4,
        "Z0 and Z2 are independent, but they stay so given Z1. Make Z1 depend on the two together.",
    )


@TASKS.add(
    "mobius-inversion",
    "potential",
    points=3,
    hints=[
        "`itertools.combinations(A, size)` lists the subsets $B$ of one size. Do not forget size 0.",
        r"$\Psi_B$ is $-\log p$ at the configuration with ones on $B$ and zeros everywhere else, outside $A$ too.",
    ],
)
def _mobius_inversion(potential: Function, rng: Generator) -> None:
    def right(p: Floats, A: tuple[int, ...]) -> float:
        return JointLaw(p).potentials().get(A, np.zeros(1)).flat[-1]

    subsets = [(2, (0,)), (2, (0, 1)), (2, ()), (3, (1,)), (3, (0, 2)), (3, (0, 1, 2)), (4, (1, 2, 3))]
    cases = [{"p": _random_law((2,) * n, rng), "A": A} for n, A in subsets]
    mistakes: dict[str, Function] = {
        "The sign is reversed: Ψ is minus the logarithm.": lambda p, A: -right(p, A),
        "The sign of a term depends on |A| − |B|, not on |B| alone.": lambda p, A: (-1) ** len(A) * right(p, A),
        "The empty set is a subset too.": lambda p, A: right(p, A) + (-1) ** len(A) * np.log(p.flat[0]),
    }
    compare(potential, right, cases, mistakes)


@TASKS.add(
    "auto-poisson",
    "log_step",
    points=2,
    hints=[
        "Write $\\log w(k,k)$ and $\\log w(k+1,k+1)$, and subtract. The factorials nearly cancel.",
        "$(k+1)^2-k^2=2k+1$, and each of the two factorials gains a factor $k+1$.",
    ],
)
def _auto_poisson(log_step: Function, rng: Generator) -> None:
    def right(k: int, beta_site: float, beta_pair: float) -> float:
        low, high = AutoPoisson(Graph.path(2), beta_site, beta_pair, k + 1).log_weight([[k, k], [k + 1, k + 1]])
        return high - low

    cases = [
        {
            "k": k,
            "beta_site": round(rng.uniform(0.2, 1), 1) * sign,
            "beta_pair": -round(rng.uniform(0.05, 0.3), 2) * sign,
        }
        for k, sign in [(0, 1), (1, -1), (2, 1), (int(rng.integers(5, 40)), 1), (1000, 1)]
    ]
    mistakes: dict[str, Function] = {
        "Both sites have a factorial.": lambda k, a, b: right(k, a, b) + np.log(k + 1),
        "The pair has one potential; you counted it twice.": lambda k, a, b: right(k, a, 2 * b),
        "The potentials enter the exponent with a minus sign.": lambda k, a, b: right(k, -a, -b),
        "Both sites have the potential β_site · z.": lambda k, a, b: right(k, a / 2, b),
    }
    compare(log_step, right, cases, mistakes)


@TASKS.add(
    "repair-the-sampler",
    "gibbs_sweep",
    points=3,
    hints=[
        "The probability is computed correctly. Look at *which* neighbour values it is computed from.",
        "Take two neighbours in states (0, 1) and a large β. What does one faulty sweep do to them? And the next?",
    ],
)
def _repair_the_sampler(gibbs_sweep: Function, rng: Generator) -> None:
    G = Graph.from_edges(4, [(0, 1), (1, 2), (0, 2), (2, 3)])
    neighbours = [G.neighbours(i) for i in range(G.n)]

    def sweep(z: Array, beta: float) -> Array:
        new = call(gibbs_sweep, {"z": z, "neighbours": neighbours, "beta": beta, "rng": rng})
        states = as_numbers(new, "The result", (G.n,))
        require(set(states) <= {0, 1}, "The result should hold only zeros and ones.")
        return states.astype(int)

    beta = round(rng.uniform(0.8, 1.1), 2)
    model, digits = Ising(G, beta), 2 ** np.arange(G.n)[::-1]
    law = model.exact()
    after = np.array([sweep(z, beta) for z in law.sample(4000, rng)])
    shares, exact = model.agreement(after), float(law.expectation(model.agreement))
    seen, spread = shares.mean(), float(law.expectation(lambda z: (model.agreement(z) - exact) ** 2))
    causes = {
        "Neighbours differ more often than they agree. Check the sign of the exponent.": seen < 0.5,
        "Neighbours agree too rarely. Check the exponent, and that each site sees the values already redrawn.": (
            seen < exact - 0.015
        ),
        "Neighbours agree too often. Check the exponent against the local characteristic.": seen > exact + 0.015,
    }
    cause = next((text for text in causes if causes[text]), "The sweep does not keep the Ising law.")
    require(
        fits_law(after @ digits, law.probabilities.ravel()) and fits_mean(shares, exact, spread),
        f"{cause}\nedges = {G.edges.tolist()}, beta = {beta}\n"
        f"share of agreeing pairs in 4000 exact draws, after one sweep each\n"
        f"expected: {exact:.3f}\nyours:    {seen:.3f}",
    )
    # Leaving z as it is would keep the law too, so the chain must also forget its start.
    runs = [list(itertools.accumulate([0.2] * 12, sweep, initial=np.zeros(G.n, int)))[-1] for _ in range(300)]
    require(
        fits_law(np.array(runs) @ digits, Ising(G, 0.2).exact().probabilities.ravel()),
        "From all zeros at beta = 0.2, twelve sweeps do not reach the Ising law. Is every site redrawn at random?",
    )


@TASKS.add(
    "wheat-temperature",
    "wheat_agreement wheat_beta",
    points=2,
    hints=[
        "`i, j = wheat.graph.edges.T` gives the two ends of every pair of neighbours.",
        "Solve `se.lattice.onsager_agreement(beta) = wheat_agreement` with `scipy.optimize.brentq`, or on a fine grid.",
    ],
)
def _wheat_temperature(wheat_agreement: Any, wheat_beta: Any, rng: Generator) -> None:
    wheat = datasets.load("wheat")
    high = wheat["yield"] > np.median(wheat["yield"])
    i, j = wheat.graph.edges.T
    agreement = np.mean(high[i] == high[j])
    shares = {
        "That is the share of pairs that differ.": 1 - agreement,
        "Two low plots agree too.": np.mean(high[i] & high[j]),
        "Give a share between 0 and 1, not a percentage.": 100 * agreement,
    }
    expect_number(wheat_agreement, "wheat_agreement", agreement, 0.001, shares)
    beta = brentq(lambda b: onsager_agreement(b) - agreement, 0, 2)
    betas = {
        "That is the value for ±1 spins, half of ours.": beta / 2,
        "That treats each pair as if it stood alone. On a grid, neighbours also agree by way of other sites.": (
            np.log(agreement / (1 - agreement))
        ),
    }
    expect_number(wheat_beta, "wheat_beta", beta, 0.006, betas)
