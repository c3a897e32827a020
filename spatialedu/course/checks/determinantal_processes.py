"""Sheet 8.3."""

import functools
import itertools
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from spatialedu import datasets
from spatialedu.core.types import Floats
from spatialedu.course.probing import Function, as_numbers, call, compare, expect_number, require, show
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


def _kernel(n: int, rng: Generator) -> Floats:
    """With two decimals, and eigenvalues that rounding leaves in [0, 1]."""
    vectors = np.linalg.qr(rng.normal(size=(n, n)))[0]
    return ((vectors * np.linspace(0.1, 0.9, n)) @ vectors.T).round(2)


def _coins(chances: Floats) -> Floats:
    return functools.reduce(np.convolve, ([1 - e, e] for e in chances), np.ones(1))  # type: ignore[arg-type]


def _chance(K: Floats, present: list[int], absent: list[int]) -> float:
    holes = np.diag([0] * len(present) + [1] * len(absent))
    return (-1) ** len(absent) * np.linalg.det(K[np.ix_(present + absent, present + absent)] - holes)


@TASKS.add(
    "count-by-coins",
    "count_law",
    points=1,
    hints=[
        "The restriction to B is determinantal, with the block `K[np.ix_(B, B)]` as its kernel.",
        "Start from the law [1], and convolve with [1 − e, e] for each eigenvalue e of that block.",
    ],
)
def _count_by_coins(count_law: Function, rng: Generator) -> None:
    K = _kernel(5, rng)
    mistakes: dict[str, Function] = {
        "The sites are not independent. The coins are the eigenvalues, and not the diagonal.": lambda K, B: _coins(
            K[B, B]
        ),
        "Take the eigenvalues of the block, and not some of those of K.": lambda K, B: _coins(np.linalg.eigvalsh(K)[B]),
    }
    cases = [{"K": K, "B": B} for B in ([2], [0, 3], [], [4, 1, 2], [0, 1, 2, 3, 4])]
    compare(count_law, lambda K, B: _coins(np.linalg.eigvalsh(K[np.ix_(B, B)])), cases, mistakes)


@TASKS.add(
    "these-but-not-those",
    "chance",
    points=2,
    hints=[
        "With one absent site, it is P(all of `present`) − P(all of `present`, and that site too).",
        "In general, add (−1)^|C| det K on `present` + C, over all subsets C of `absent`.",
    ],
)
def _these_but_not_those(chance: Function, rng: Generator) -> None:
    K = _kernel(5, rng)
    sets: Any = (([1], []), ([], [0, 2]), ([0], [3]), ([], []), ([4, 1], [2]), ([2], [0, 4, 3]))
    mistakes: dict[str, Function] = {
        "The two events are not independent.": lambda K, a, b: _chance(K, a, []) * _chance(K, [], b),
        "The other sites need not be empty.": lambda K, a, b: _chance(K, a, [i for i in range(len(K)) if i not in a]),
        "Each absent site changes the sign of that determinant.": lambda K, a, b: (-1) ** len(b) * _chance(K, a, b),
    }
    compare(chance, _chance, [{"K": K, "present": a, "absent": b} for a, b in sets], mistakes)


@TASKS.add(
    "harmless-in-pairs",
    "kernel",
    points=2,
    hints=[
        "The blocks must have their eigenvalues in [0, 1], and the whole matrix one of at least 1.05.",
        "Try a matrix whose entries are all equal.",
    ],
)
def _harmless_in_pairs(kernel: Any, rng: Generator) -> None:
    K = as_numbers(kernel, "kernel", (3, 3))
    require(np.allclose(K, K.T), "The matrix is not symmetric.")
    values = np.linalg.eigvalsh(K)
    require(values[0] >= -1e-9, f"The matrix has the eigenvalue {values[0]:.3g}, so it is not positive semidefinite.")
    for pair in itertools.combinations(range(3), 2):
        top = np.linalg.eigvalsh(K[np.ix_(pair, pair)])[-1]
        require(top <= 1 + 1e-9, f"The block of the sites {pair} has the eigenvalue {top:.4g}, so it is no kernel.")
    require(values[-1] >= 1.05 - 1e-9, f"The largest eigenvalue of the whole matrix is only {values[-1]:.4g}.")


@TASKS.add(
    "exponential-limit",
    "exponential_limit",
    points=2,
    hints=[
        "The Fourier transform of a positive function is largest at 0, where it is the integral. "
        "That must be at most 1.",
        r"$\int e^{-\|h\|/s}\,\mathrm dh=2\pi s^2$ in the plane, and $1-g$ is the *square* of the correlation.",
    ],
)
def _exponential_limit(exponential_limit: Function, rng: Generator) -> None:
    mistakes: dict[str, Function] = {
        "That is the limit for the Gaussian kernel.": lambda rate: ((np.pi * rate) ** -0.5, 0.5),
        "1 − g is the square of the correlation.": lambda rate: ((2 * np.pi * rate) ** -0.5, 1),
        "That is the answer on the line. Integrate over the plane.": lambda rate: (0.5 / rate, 0.5),
    }
    cases = [{"intensity": rate} for rate in (1.0, round(rng.uniform(2, 200), 1))]
    compare(exponential_limit, lambda rate: ((2 * np.pi * rate) ** -0.5, 0.25), cases, mistakes)


@TASKS.add(
    "given-a-hole",
    "given_absent",
    points=3,
    hints=[
        "The sites that are not taken are determinantal too. What is their kernel?",
        "Take the Palm kernel of I − K at u, which is a Schur complement, and subtract it from I.",
    ],
)
def _given_a_hole(given_absent: Function, rng: Generator) -> None:
    for n in 2, 4, 5:
        K, u = _kernel(n, rng), int(rng.integers(n))
        K = np.array([[0.3, 0.2], [0.2, 0.6]]) if n == 2 else K
        answer = as_numbers(call(given_absent, {"K": K, "u": u}), "The kernel", (n - 1, n - 1))
        rest, square = np.delete(np.delete(K, u, 0), u, 1), np.outer(*[np.delete(K[u], u)] * 2)
        subsets = [list(A) for size in range(1, n) for A in itertools.combinations(range(n - 1), size)]
        kernels = {
            "": rest + square / (1 - K[u, u]),
            "That is the process without the condition. A hole at u says something about the others.": rest,
            "That is the Palm kernel, for a point at u.": rest - square / K[u, u],
            "A hole makes the other sites more likely, and not less.": rest - square / (1 - K[u, u]),
        }
        fits = (
            text
            for text, kernel in kernels.items()
            if all(np.isclose(_chance(answer, A, []), _chance(kernel, A, [])) for A in subsets)
        )
        diagnosis = next(fits, "This kernel does not give the conditional probabilities.")
        require(
            not diagnosis,
            f"{diagnosis}\nK = {show(K)}\nu = {u}\nexpected: {show(kernels[''])}\nyours:    {show(answer)}",
        )


@TASKS.add(
    "site-by-site",
    "visit",
    points=3,
    hints=[
        "After each decision, the sites that are left are determinantal, with a new kernel. "
        "Its diagonal has the chances.",
        "A point leads to the Palm kernel. A hole leads to the kernel that you derived in the task before.",
    ],
)
def _site_by_site(visit: Function, rng: Generator) -> None:
    def variant(point: Function = lambda p: -1 / p, hole: Function = lambda p: 1 / (1 - p)) -> Function:
        def decide(K: Floats, u: Floats) -> Floats:
            taken = np.zeros(len(K))
            for i in range(len(K)):
                taken[i] = u[i] < K[i, i]
                K = K + np.outer(K[i], K[i]) * (point if taken[i] else hole)(K[i, i])
            return taken

        return decide

    pair = np.array([[0.4, 0.3], [0.3, 0.5]])
    # The second site has the chance 0.275 after a point, and 0.65 after a hole.
    cases = [{"K": pair, "u": np.array(u)} for u in itertools.product([0.1, 0.9], [0.26, 0.29, 0.45, 0.64, 0.66])]
    cases += [{"K": _kernel(n, rng), "u": rng.random(n).round(4) + 1e-5} for n in (3, 4, 6) for _ in range(10)]
    palm, holes = "The Palm kernel divides by K[i, i].", "A site that is not taken changes the others' chances too."
    mistakes = {
        palm: variant(point=lambda p: -1),
        holes: variant(hole=lambda p: 0),
        f"{palm} One more fault remains.": variant(lambda p: -1, lambda p: 0),
        "A hole makes the other sites more likely, and not less.": variant(hole=lambda p: -1 / (1 - p)),
    }
    compare(visit, variant(), cases, mistakes)


@TASKS.add(
    "pines-against-ginibre",
    "ginibre_share pine_share",
    points=2,
    hints=[
        "As seen from a typical point, the Ginibre process lacks its first coin.",
        "The disc is empty if all the other coins show 0. For the pines, only those with `depth >= 7.5` report.",
    ],
)
def _pines_against_ginibre(ginibre_share: Any, pine_share: Any, rng: Generator) -> None:
    pines = datasets.load("swedishpines")
    misses = 1 - special.gammainc(np.arange(1, 40), pines.intensity * np.pi * 7.5**2)
    mistakes = {
        "That is F, for a fixed place. A typical point lacks the first coin.": 1 - misses.prod(),
        "That is the chance of having no neighbour.": misses[1:].prod(),
    }
    expect_number(ginibre_share, "ginibre_share", 1 - misses[1:].prod(), 0.002, mistakes)
    close, inner = pines.nearest_distances() <= 7.5, pines.window.boundary_distance(pines.coords) >= 7.5
    mistakes = {"Pines near the boundary may have unseen neighbours, and should not report.": close.mean()}
    expect_number(pine_share, "pine_share", close[inner].mean(), 0.002, mistakes)
