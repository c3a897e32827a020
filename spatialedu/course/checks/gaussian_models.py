"""Sheet 1.2."""

from typing import Any

import numpy as np
from numpy.linalg import inv
from numpy.random import Generator
from scipy import stats

from spatialedu import datasets
from spatialedu.core.types import Floats
from spatialedu.course.probing import (
    FALSE_ALARM,
    Function,
    as_numbers,
    call,
    compare,
    expect_number,
    fits_covariance,
    fits_mean,
    require,
    show,
)
from spatialedu.course.tasks import TaskList, WrongAnswerError
from spatialedu.lattice import CAR, GMRF, SAR, Graph, check_car

TASKS = TaskList()


def _tenths(shape: Any, rng: Generator, high: int = 9) -> Floats:
    """Non-zero multiples of 0.1, of either sign."""
    return rng.integers(1, high + 1, shape) * rng.choice([-1, 1], shape) / 10


@TASKS.add(
    "full-conditional",
    "full_conditional",
    points=1,
    hints=[
        "As a function of $z_i$, the exponent of the density is a parabola. Complete the square.",
        "Only row $i$ of $Q$ is needed. Take care that the term $j=i$ stays out of the sum.",
    ],
)
def _full_conditional(full_conditional: Function, rng: Generator) -> None:
    def right(Q: Floats, mu: Floats, z: Floats, i: int) -> tuple[float, float]:
        return GMRF(Q, mu).conditional(z, i)

    def case(n: int, centred: bool) -> dict[str, Any]:
        upper = np.triu(_tenths((n, n), rng), 1)
        Q = upper + upper.T + np.diag(n + rng.integers(0, 3, n))
        return {
            "Q": Q,
            "mu": rng.integers(1, 5, n) * float(not centred),
            "z": rng.integers(5, 9, n) * 1.0,
            "i": n // 2,
        }

    mistakes: dict[str, Function] = {
        "The sum enters the mean with a minus sign.": (
            lambda Q, mu, z, i: (2 * mu[i] - right(Q, mu, z, i)[0], 1 / Q[i, i])
        ),
        "That is the marginal variance. Knowing the other sites makes it smaller.": (
            lambda Q, mu, z, i: (right(Q, mu, z, i)[0], inv(Q)[i, i])
        ),
        "q_ii is the conditional precision, not the variance.": lambda Q, mu, z, i: (
            right(Q, mu, z, i)[0],
            Q[i, i],
        ),
        "The sum must leave out j = i.": lambda Q, mu, z, i: (mu[i] - Q[i] @ (z - mu) / Q[i, i], 1 / Q[i, i]),
        "You left out the means.": lambda Q, mu, z, i: right(Q, 0 * mu, z, i),
    }
    compare(full_conditional, right, [case(2, True), case(2, False), case(3, False), case(6, False)], mistakes)


@TASKS.add(
    "ar1-precision",
    "ar1_precision",
    points=2,
    hints=[
        r"Write $p(z_1)\prod_{t\ge2}p(z_t\mid z_{t-1})$ and match its exponent with $-\frac12 z^TQz$.",
        r"Stationarity needs $\operatorname{var}Z_1=\sigma^2/(1-\varphi^2)$. An inner $z_t^2$ appears in two terms; "
        "look at each end separately.",
    ],
)
def _ar1_precision(ar1_precision: Function, rng: Generator) -> None:
    def right(n: int, phi: float, sigma2: float) -> Floats:
        lags = np.abs(np.arange(n) - np.arange(n)[:, None])
        return inv(sigma2 * phi**lags / (1 - phi**2)).round(12) + 0.0

    def ends(first: float, last: float) -> Function:
        return lambda n, phi, s: right(n, phi, s) + np.diag([first, *[0] * (n - 2), last]) * phi**2 / s

    cases = [{"n": n, "phi": float(_tenths((), rng)), "sigma2": s} for n, s in [(2, 1.0), (3, 1.0), (3, 2.0), (7, 0.5)]]
    mistakes: dict[str, Function] = {
        "The two ends have one neighbour each, and a smaller diagonal entry.": ends(1, 1),
        "You gave Z_1 the variance σ², so the series is not stationary.": ends(1, 0),
        "That is the covariance matrix.": lambda n, phi, s: inv(right(n, phi, s)),
        "The entries beside the diagonal have the wrong sign.": lambda n, phi, s: right(n, -phi, s),
        "σ² divides the precision.": lambda n, phi, s: right(n, phi, 1 / s),
    }
    compare(ar1_precision, right, cases, mistakes)


@TASKS.add(
    "fourth-conditional",
    "forced",
    points=2,
    hints=[
        "Compute $p(1,1)/p(0,0)$ along both routes, by way of $(1,0)$ and by way of $(0,1)$.",
        r"Each step contributes the odds $x/(1-x)$ of one of the four probabilities. Equate the two products.",
    ],
)
def _fourth_conditional(forced: Function, rng: Generator) -> None:
    def right(a0: float, a1: float, b0: float) -> float:
        return 1 / (1 + (a0 * (1 - a1) * (1 - b0)) / ((1 - a0) * a1 * b0))

    cases = [dict(zip(("a0", "a1", "b0"), (1 + rng.permutation(9)[:3]) / 10, strict=True)) for _ in range(5)]
    mistakes: dict[str, Function] = {
        "That is the odds of b1; turn it into a probability.": lambda a0, a1, b0: 1 / (1 / right(a0, a1, b0) - 1),
        "Brook's factors are odds, x/(1 − x), not the probabilities themselves.": lambda a0, a1, b0: a1 * b0 / a0,
        "You swapped a0 and a1: if site 0 likes to agree with site 1, then site 1 likes to agree too.": (
            lambda a0, a1, b0: right(a1, a0, b0)
        ),
    }
    compare(forced, right, cases, mistakes)


@TASKS.add(
    "symmetric-but-improper",
    "B_bad tau2_bad",
    points=2,
    hints=[
        "With two sites it cannot be done. Give *every* site several neighbours.",
        "Take equal variances and a symmetric $B$. If every row of $B$ sums to $s$, what is $(I-B)\\mathbf 1$?",
    ],
)
def _symmetric_but_improper(B_bad: Any, tau2_bad: Any, rng: Generator) -> None:
    B, tau2 = as_numbers(B_bad, "B_bad"), as_numbers(tau2_bad, "tau2_bad")
    try:
        check = check_car(B, tau2)
    except ValueError as error:
        raise WrongAnswerError(str(error)) from None
    require(np.abs(B).max() <= 0.3 + 1e-12, f"The coefficient {np.abs(B).max():g} is above 0.3 in absolute value.")
    require(
        check.verdict == "not integrable",
        f"This system is {check.verdict}, which is not what is asked for.\n{check.reason}",
    )


@TASKS.add(
    "repair-the-simulator",
    "sample_car",
    points=3,
    hints=[
        "Work out the covariance of what the faulty function returns. Which model of the lecture is that?",
        r"You need the covariance $Q^{-1}$ with $Q=D^{-1}(I-B)$. If $Q=LL^T$, which of $L^{-1}\varepsilon$ and "
        r"$L^{-T}\varepsilon$ has it?",
    ],
)
def _repair_the_simulator(sample_car: Function, rng: Generator) -> None:
    model, size = (
        CAR.from_graph(Graph.path(3), round(rng.uniform(0.6, 0.9), 1), float(rng.integers(3, 7))),
        20_000,
    )
    B, tau2, covariance = model.B.toarray(), np.array(model.tau2), model.covariance()
    draws = as_numbers(call(sample_car, {"B": B, "tau2": tau2, "size": size, "rng": rng}), "The result", (size, 3))
    if not fits_covariance(draws, covariance):
        Q, spread = inv(covariance), inv(np.eye(3) - B)
        L, root = np.linalg.cholesky(Q), np.linalg.cholesky(covariance)
        mistakes = {
            "Your draws solve (I − B)Z = ε with independent ε. That is a SAR model.": spread * tau2 @ spread.T,
            "You used the wrong side of the Cholesky factor: a transpose is missing or too many.": inv(L.T @ L),
            "Your draws have covariance Q, not its inverse.": Q,
            "If Σ = LLᵀ, a draw is Lε. With draws in rows, that is eps @ L.T.": root.T @ root,
        }
        fits = (text for text, wrong in mistakes.items() if fits_covariance(draws, wrong))
        raise WrongAnswerError(
            f"{next(fits, 'The draws should have mean 0 and covariance (I − B)⁻¹D, in that order.')}\n"
            f"B = {show(B)}\ntau2 = {show(tau2)}\nexpected E[Z Zᵀ]: {show(covariance.round(2))}\n"
            f"yours:            {show((draws.T @ draws / size).round(2))}"
        )
    standard = (draws / np.sqrt(covariance.diagonal())).T
    products = (standard[0, ::2] * standard[0, 1::2], standard[1, ::2] * standard[1, 1::2])
    require(
        all(fits_mean(pairs, 0, 1) for pairs in products),
        "Consecutive rows are correlated. One Gibbs chain, for example, does not give independent draws.",
    )
    normal = min(stats.kstest(column, "norm").pvalue for column in standard) > FALSE_ALARM
    require(normal, "The covariance is right, but the draws are not Gaussian.")


@TASKS.add(
    "sar-as-car",
    "sar_as_car",
    points=2,
    hints=[
        "Find the precision matrix of the SAR model first. Mind the order of the two factors.",
        r"Any precision matrix gives $\tau_i^2=1/q_{ii}$ and the coefficients $-q_{ij}/q_{ii}$ for $j\ne i$.",
    ],
)
def _sar_as_car(sar_as_car: Function, rng: Generator) -> None:
    def right(B: Floats, sigma2: float) -> tuple[Floats, Floats]:
        car = SAR(B, sigma2).as_car()
        return car.B.toarray(), car.tau2

    cases: list[dict[str, Any]] = [{"B": np.array([[0, 0.5], [0.2, 0]]), "sigma2": 1.0}]
    for G in Graph.path(3), Graph.cycle(5):
        cases.append(
            {
                "B": G.weights("binary").toarray() * _tenths((G.n, G.n), rng, 4),
                "sigma2": float(rng.integers(2, 6)),
            }
        )
    mistakes: dict[str, Function] = {
        "The precision is (I − B)ᵀ(I − B)/σ²; you have the factors in the other order.": lambda B, s: right(B.T, s),
        "The same B does not give the same law. Go by way of the precision matrix.": lambda B, s: (
            B,
            np.full(len(B), s),
        ),
        "Row i is divided by q_ii; you divided the columns.": lambda B, s: (right(B, s)[0].T, right(B, s)[1]),
        "C must have a zero diagonal.": lambda B, s: (right(B, s)[0] - np.eye(len(B)), right(B, s)[1]),
    }
    compare(sar_as_car, right, cases, mistakes)


@TASKS.add(
    "compatible-variances",
    "compatible_variances",
    points=3,
    hints=[
        r"Along an edge, the symmetry condition gives $\tau_j^2=\tau_i^2\,b_{ji}/b_{ij}$. Spread out from site 0.",
        "That uses only the edges of a spanning tree. Afterwards test every pair, and the signs.",
    ],
)
def _compatible_variances(compatible_variances: Function, rng: Generator) -> None:
    def right(B: Floats) -> Floats | None:
        # The condition is a homogeneous linear system in the 1/τ².
        unit = np.eye(len(B))
        system = np.array([B[i, j] * unit[i] - B[j, i] * unit[j] for i in range(len(B)) for j in range(len(B))])
        solution = np.linalg.svd(system)[2][-1]
        solves = np.abs(system @ solution).max() < 1e-10 and (solution * solution[0]).min() > 1e-10
        return solution[0] / solution if solves else None

    def compatible(G: Graph) -> Floats:
        upper = np.triu(G.weights("binary").toarray() * _tenths((G.n, G.n), rng))
        return (upper + upper.T) * rng.permutation([0.1, 0.2, 0.25, 0.4, 0.5, 0.8])[: G.n, None]

    twisted = compatible(Graph.cycle(4))
    twisted[2, 3] *= 2
    matrices = [[[0, 0.2], [0.6, 0]], [[0, 0.2], [-0.6, 0]], [[0, 0.2], [0, 0]], compatible(Graph.path(3))]
    matrices += [
        compatible(Graph.from_edges(4, [(0, 3), (1, 2), (2, 3)])),
        twisted,
        compatible(Graph.grid(2, 3)),
    ]
    mistakes: dict[str, Function] = {
        "The ratio is upside down: b_ij/τ_i² = b_ji/τ_j².": lambda B: right(B.T),
    }

    def explain(answer: Any, B: Floats) -> str:
        if answer is None or np.shape(answer) != (len(B),):
            return ""
        if not (np.isfinite(answer) & (np.asarray(answer) > 0)).all():
            return "Variances must be positive and finite. If there are no such values, return None."
        pairs = check_car(B, answer).broken_pairs
        return f"Your variances break the symmetry condition for the pair {pairs[0]}." if pairs else ""

    cases = [{"B": np.array(B, dtype=float) + 0.0} for B in matrices]
    compare(compatible_variances, right, cases, mistakes, explain)


@TASKS.add(
    "wheat-car",
    "wheat_b b_limit",
    points=2,
    hints=[
        "With `x = A @ z`, least squares through the origin gives `x @ z / (x @ x)`. "
        "Keep the plots with `A.sum(axis=1) == 4`.",
        r"The eigenvalues of $I-bA$ are $1-b\lambda$, for the eigenvalues $\lambda$ of $A$. Try `np.linalg.eigvalsh`.",
    ],
)
def _wheat_car(wheat_b: Any, b_limit: Any, rng: Generator) -> None:
    wheat = datasets.load("wheat")
    A, inner = wheat.graph.weights("binary"), wheat.graph.degrees == 4

    def slope(z: Floats, plots: Any) -> float:
        return (A @ z)[plots] @ z[plots] / ((A @ z)[plots] ** 2).sum()

    centred = wheat["yield"] - wheat["yield"].mean()
    slopes = {
        "Regress on the sum of the neighbours, not on their mean.": 4 * slope(centred, inner),
        "Subtract the mean yield first.": slope(wheat["yield"], inner),
        "Use only the plots that have four neighbours.": slope(centred, slice(None)),
    }
    expect_number(wheat_b, "wheat_b", slope(centred, inner), 0.00011, slopes)
    largest = 2 * np.cos(np.pi / 21) + 2 * np.cos(np.pi / 26)
    limits = {
        "That is the limit on an infinite grid. This field has edges, which allow a little more.": 0.25,
        "That is the largest eigenvalue of A itself.": largest,
        "That is the limit for row weights.": 1.0,
    }
    expect_number(b_limit, "b_limit", 1 / largest, 0.00011, limits)
