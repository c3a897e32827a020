"""Sheet 3.2."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from spatialedu import datasets
from spatialedu.core.types import Floats
from spatialedu.course.probing import (
    Function,
    agrees,
    are_independent,
    as_numbers,
    call,
    compare,
    expect_number,
    expect_words,
    fits_law,
    fits_uniform,
    require,
    show,
)
from spatialedu.course.tasks import TaskList

TASKS = TaskList()

_DRAWS = 4000


def _fits_uniform_cube(values: Floats) -> bool:
    """Whether the columns are in keeping with independent uniform variables, by the counts in 3 × … × 3 boxes."""
    thirds, shape = np.clip(3 * values, 0, 2).astype(int), (3,) * values.shape[1]
    return fits_law(np.ravel_multi_index(tuple(thirds.T), shape), np.full(math.prod(shape), 1 / math.prod(shape)))


@TASKS.add(
    "does-it-exist",
    "verdicts",
    points=1,
    hints=[
        "Is the law of the mass of $B_1$ the same whether or not you also ask about $B_2$? That is projectivity.",
        "For additivity, split an interval in two. Compare the means, the variances and the possible values.",
    ],
)
def _does_it_exist(verdicts: Any, rng: Generator) -> None:
    items = [
        ("additive", "compare the mean for [0, 2) with those for its halves."),
        ("exists", "what is the law of a sum of two such masses?"),
        ("additive", "what is the law of a sum of two independent uniform variables?"),
        ("exists", "can you write down the realisations?"),
        ("projective", "what mass does [0, 1) get alone, and what if [1, 2) is asked about too?"),
        ("exists", "to which family do the χ² laws belong?"),
        ("additive", "which values can the masses of two halves add up to?"),
    ]
    expect_words(verdicts, "verdicts", ("exists", "projective", "additive"), items, "proposal")


@TASKS.add(
    "gamma-wood",
    "theta concentration bare_model bare_data",
    points=2,
    hints=[
        "`np.histogram2d(*coords.T, 10, bounds, weights=basal)[0]` holds the 100 masses.",
        r"A unit square has the mean $c\theta$ and the variance $c\theta^2$. Its law is `stats.gamma(c, scale=theta)`.",
    ],
)
def _gamma_wood(theta: Any, concentration: Any, bare_model: Any, bare_data: Any, rng: Generator) -> None:
    pines = datasets.load("finpines")
    x, y, bounds = pines.coords[:, 0], pines.coords[:, 1], pines.window.bounds
    squares = np.histogram2d(x, y, 10, bounds, weights=np.pi * (pines.marks["diameter"] / 2) ** 2)[0]
    scale, mean = squares.var() / squares.mean(), squares.mean()
    c = mean / scale
    mistakes = {"Divide by 100 in the variance, not by 99.": scale * 100 / 99, "That is the rate 1/θ.": 1 / scale}
    expect_number(theta, "theta", scale, 0.01, mistakes)
    mistakes = {"That is the mean mass cθ.": mean, "That is the shape for the whole plot.": 100 * c}
    expect_number(concentration, "concentration", c, 0.001, mistakes)
    mistakes = {
        "That is for the scale 1. Pass theta by name, as scale=theta.": special.gammainc(c, 0.5),
        "That is the chance of more than 0.5 cm².": special.gammaincc(c, 0.5 / scale),
    }
    expect_number(bare_model, "bare_model", special.gammainc(c, 0.5 / scale), 0.001, mistakes)
    mistakes = {
        "Give a share, not a count.": np.sum(squares < 0.5),
        "Some trees have the diameter 0. Go by the mass, not by the number of trees.": np.mean(
            np.histogram2d(x, y, 10, bounds)[0] == 0
        ),
    }
    expect_number(bare_data, "bare_data", np.mean(squares < 0.5).item(), 0.001, mistakes)


@TASKS.add(
    "one-set-at-a-time",
    "joint",
    points=2,
    hints=[
        r"Do not forget $B=\{s,t\}$. Which sums of entries of the table are fixed?",
        "Start from 1/9 everywhere. The entries `[0][0]` and `[2][2]` cannot change. Raise `[0][1]`, and follow what "
        "that forces.",
    ],
)
def _one_set_at_a_time(joint: Any, rng: Generator) -> None:
    table, (i, j) = as_numbers(joint, "joint", (3, 3)), np.indices((3, 3))
    require(table.min() >= -1e-9, "A probability must not be negative.")
    require(abs(table.sum() - 1) < 1e-6, f"The probabilities add up to {table.sum():.7g}, and not to 1.")
    for name, mass in {"{s}": i, "{t}": j, "{s, t}": i + j}.items():
        for value in np.unique(mass):
            yours, wanted = table[mass == value].sum(), np.sum(mass == value)
            require(
                abs(yours - wanted / 9) < 1e-6,
                f"The set {name} has the mass {value} with probability {yours:.7g}. Under Ψ₁ it is {wanted}/9.",
            )
    require(np.abs(table - 1 / 9).max() >= 0.01 - 1e-9, "That is Ψ₁ itself, or within 0.01 of it.")


@TASKS.add(
    "repair-the-sticks",
    "sticks",
    points=2,
    hints=[
        "Take `k = 1`. What law should the one mass have, and should it grow or shrink with `a`?",
        r"With beta$(1,a)$ shares $V_i$, the masses are $V_1$, $V_2(1-V_1)$, $V_3(1-V_1)(1-V_2)$, and so on.",
    ],
)
def _repair_the_sticks(sticks: Function, rng: Generator) -> None:
    for a, k in (round(rng.uniform(3, 6), 1), 4), (round(rng.uniform(0.5, 0.7), 1), 1):
        where = f"\na = {a}, k = {k}, n = {_DRAWS}"
        masses = as_numbers(call(sticks, {"a": a, "k": k, "n": _DRAWS, "rng": rng}), "The result", (_DRAWS, k))
        totals = masses.cumsum(axis=1)
        require(masses.min() >= 0, "A mass must not be negative." + where)
        require(
            masses[:, 0].max() > 0.25,
            "The first atom never exceeds 1/4. It should take its share of the whole stick." + where,
        )
        require(
            totals.max() <= 1 + 1e-9,
            "Some rows add up to more than 1. Each share is a share of what all earlier atoms have left." + where,
        )
        require(totals[:, -1].min() < 1 - 1e-9, "The rows add up to 1. Leave the rest to the later atoms." + where)
        shares = np.minimum(masses / np.maximum(1 - totals + masses, 1e-300), 1)
        uniform = 1 - (1 - shares) ** a
        for i in range(k):
            if not fits_uniform(uniform[:, i]):
                swapped = " It looks like beta(a, 1)." * fits_uniform(shares[:, i] ** a)
                require(False, f"The share that atom {i + 1} takes of the rest is not beta(1, a).{swapped}{where}")
        require(_fits_uniform_cube(uniform), "The shares within a row must be independent." + where)
        if k > 1:
            require(are_independent(masses[:, 0]), "The rows must be independent." + where)


@TASKS.add(
    "exploding-density",
    "moments",
    points=3,
    hints=[
        r"Find $\mathbb E\,e^{Ts}$ for every real $s$. The square of the mass is a double integral of $e^{T(x+y)}$, "
        "and you may take the mean inside.",
        r"The second moment is $\int_a^b\int_a^b(1-x-y)^{-1}\,\mathrm dx\,\mathrm dy$ while $x+y<1$. The function "
        r"$u\log u$ has the second derivative $1/u$, and the limit 0 at 0.",
    ],
)
def _exploding_density(moments: Function, rng: Generator) -> None:
    def right(a: float, b: float) -> tuple[float, float]:
        u = 1 - np.array([2 * a, a + b, 2 * b])
        return (
            math.log((1 - a) / (1 - b)) if b < 1 else math.inf,
            special.xlogy(u, u) @ [1, -2, 1] if b <= 0.5 else math.inf,
        )

    def explain(answer: Any, a: float, b: float) -> str:
        first, second = right(a, b)
        if not isinstance(answer, tuple | list | np.ndarray) or np.shape(answer) != (2,):
            return "Return a pair of numbers."
        if not agrees(answer[0], first):
            if b >= 1:
                return "The mean density is infinite from x = 1 on, and not integrable up to there."
            if agrees(answer[0], math.exp(b) - math.exp(a)):
                return "You put the mean of T into the exponent. Take the mean of the density itself."
            return "The first moment is wrong."
        if b == 0.5:
            return "At b = 1/2 the integrand is infinite in one corner only. Take the limit of your formula."
        if b > 0.5:
            return "The second moment is infinite as soon as x + y can exceed 1."
        if agrees(answer[1], second - first**2):
            return "That is the variance. Return the second moment."
        if agrees(answer[1], first**2):
            return "That is the square of the mean. The same T acts at x and at y."
        return "The first moment is right, and the second is not."

    ends = [(0.0, 0.25), (-1.0, 0.0), (0.0, 0.5), (0.0, 0.75), (0.0, 1.0), (-1.0, 2.0), (2.0, 3.0), (-2.0, 0.5)]
    ends += [(round(rng.uniform(-3, 0), 2), round(rng.uniform(low, low + 0.4), 2)) for low in (0.05, 0.55)]
    compare(moments, right, [{"a": a, "b": b} for a, b in ends], {}, explain)


@TASKS.add(
    "overlapping-masses",
    "gamma_masses",
    points=3,
    hints=[
        "The definition gives the joint law for disjoint sets. Which disjoint sets make up all the intervals?",
        "`np.unique(intervals)` sorts the end points. Draw one gamma variable for each piece between them, and add "
        "up the pieces inside each interval.",
    ],
)
def _overlapping_masses(gamma_masses: Function, rng: Generator) -> None:
    c, theta = round(rng.uniform(1.3, 1.8), 1), round(rng.uniform(2, 3), 1)

    def draw(intervals: Floats) -> tuple[Floats, str]:
        case = {"intervals": intervals, "c": c, "theta": theta, "n": _DRAWS, "rng": rng}
        masses = as_numbers(call(gamma_masses, case), "The result", (_DRAWS, len(intervals)))
        return masses, f"\nintervals = {show(intervals)}\nc = {c}, theta = {theta}, n = {_DRAWS}"

    def levels(masses: Floats, shape: Any, scale: float = theta) -> Floats:
        return np.asarray(special.gammainc(shape, np.maximum(masses, 0) / scale))

    masses, where = draw(np.array([[1.0, 4.0]]))
    if not fits_uniform(levels(masses[:, 0], 3 * c)):
        laws = {
            "theta is the scale, not the rate.": (3 * c, 1 / theta),
            "The length belongs in the shape, not in the scale.": (c, 3 * theta),
            "The shape lacks the factor c.": (3, theta),
        }
        fits = (text for text, law in laws.items() if fits_uniform(levels(masses[:, 0], *law)))
        require(False, next(fits, "The mass of a single interval does not have the right gamma law.") + where)
    require(are_independent(masses[:, 0]), "The rows must be independent." + where)

    # The columns: two overlapping intervals, their union and intersection, a far one, a repeat and an empty one.
    cuts = (rng.uniform(0.4, 1.2, 6).cumsum() - 3).round(3)
    ends, order = np.array([(0, 2), (1, 3), (0, 3), (1, 2), (4, 5), (0, 2), (1, 1)]), rng.permutation(7)
    masses, where = draw(cuts[ends[order]])
    left, right, union, common, far, repeat, empty = masses[:, np.argsort(order)].T
    require(np.abs(empty).max() < 1e-9, "An empty interval has the mass 0." + where)
    require(
        np.allclose(left + right, union + common) and np.allclose(left, repeat),
        "A row is not additive: it must have Ψ(A) + Ψ(B) = Ψ(A ∪ B) + Ψ(A ∩ B), and one mass for each set. "
        "Do the columns follow the order of the intervals, and share the masses of their common parts?" + where,
    )
    pieces = levels(np.c_[left - common, common, right - common, far], c * np.diff(cuts)[[0, 1, 2, 4]])
    for column, (s, t) in zip(pieces.T, np.array(list(itertools.pairwise(cuts)))[[0, 1, 2, 4]], strict=True):
        require(fits_uniform(column), f"Your masses imply the wrong law for the piece [{s:g}, {t:g})." + where)
    require(_fits_uniform_cube(pieces), "Disjoint pieces must have independent masses." + where)


@TASKS.add(
    "all-on-one-atom",
    "all_equal",
    points=3,
    hints=[
        r"Cut $[0,1)$ into $m$ equal cells. Given $D$, what is the chance that all $k$ points fall in the same cell?",
        r"Its mean is $m\,\mathbb E\,D(B)^k$, where $D(B)$ is beta$(a/m,\ a-a/m)$. Let $m\to\infty$.",
    ],
)
def _all_on_one_atom(all_equal: Function, rng: Generator) -> None:
    def right(a: float, k: int) -> float:
        return float(a * special.beta(a, k))

    cases = [{"a": round(rng.uniform(0.2, 4), 1), "k": k} for k in (2, 3, 1, 4, int(rng.integers(5, 12)))]
    mistakes: dict[str, Function] = {
        "The matches are not independent: each one is a sign of a heavy atom.": lambda a, k: (1 + a) ** (1 - k),
        "That is the chance that all fall on the first atom of the stick. Any atom will do.": lambda a, k: right(
            a, k + 1
        ),
        "That is the chance that all points differ.": lambda a, k: np.prod(a / (a + np.arange(k))),
        "Points from a density never coincide, but D has atoms.": lambda a, k: float(k == 1),
    }
    compare(all_equal, right, cases, mistakes)
