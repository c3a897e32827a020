"""Sheet 4.3."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special, stats
from scipy.spatial.distance import cdist

from spatialedu import datasets
from spatialedu.core.types import Floats
from spatialedu.course.checks._counts import is_poisson_count
from spatialedu.course.probing import (
    Function,
    agrees,
    as_numbers,
    call,
    compare,
    expect_number,
    fits_law,
    fits_uniform,
    require,
)
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "read-the-thomas",
    "thomas_parameters",
    points=1,
    hints=[
        r"Let $r\to\infty$ in the lecture's formula for $K$, and put $r=0$ into that for $g$.",
        r"The level gives $\lambda_p$. Then use $\lambda=\lambda_p\lambda_c$ and $g(0)=1+1/(4\pi\sigma^2\lambda_p)$.",
    ],
)
def _read_the_thomas(thomas_parameters: Function, rng: Generator) -> None:
    def right(intensity: float, peak: float, level: float) -> tuple[float, float, float]:
        return 1 / level, intensity * level, math.sqrt(level / (4 * np.pi * (peak - 1)))

    def explain(answer: Any, intensity: float, peak: float, level: float) -> str:
        given, expected = as_numbers(answer, "The result", (3,)), right(intensity, peak, level)
        if not agrees(given[:2], expected[:2]):
            return "The level is one over the parent intensity, and the mean size follows from the intensity."
        sigma = expected[2]
        known = {
            "Return σ, not its square.": sigma**2,
            "The siblings account only for the excess g(0) − 1.": sigma * math.sqrt(1 - 1 / peak),
            "The lag between two siblings has the variance 2σ² in each coordinate.": sigma * math.sqrt(2),
        }
        return next((text for text, wrong in known.items() if agrees(given[2], wrong)), "Only σ is wrong.")

    cases = [
        {"intensity": int(rng.integers(50, 300)), "peak": round(rng.uniform(2.5, 9), 1), "level": level}
        for level in (0.1, 0.04, round(rng.uniform(0.2, 0.9), 2))
    ]
    compare(thomas_parameters, right, cases, {}, explain)


@TASKS.add(
    "log-gaussian-products",
    "product_density",
    points=2,
    hints=[
        r"For a Cox process, $\lambda^{(n)}=\mathbb E\,Y(x_1)\cdots Y(x_n)$. Here that is $\mathbb E\,e^S$ for a "
        "normal sum $S$.",
        r"$\mathbb E\,e^S=\exp(\mathbb ES+\frac12\operatorname{var}S)$, and the variance of a sum is the sum of all "
        "the covariances.",
    ],
)
def _log_gaussian_products(product_density: Function, rng: Generator) -> None:
    def right(mean: float, C: Floats) -> float:
        return np.prod(np.exp(mean + np.diag(C) / 2)) * np.exp(np.triu(C, 1).sum())

    cases = []
    for n in 1, 2, 3, 5:
        x = rng.permutation(8)[:n, None]
        C = (rng.uniform(0.5, 1.5) * np.exp(-cdist(x, x) / 4)).round(2)
        cases.append({"mean": round(rng.uniform(0.3, 1), 1), "C": C})
    mistakes: dict[str, Function] = {
        "That is λⁿ. The values of the field are correlated.": lambda m, C: right(m, np.diag(np.diag(C))),
        "The variances on the diagonal count too: the mean of exp(Z) is not exp(mean).": lambda m, C: right(
            m, C - np.diag(np.diag(C))
        ),
        "Only half of the variance goes into the exponent.": lambda m, C: right(m, 2 * C),
        "Each of the n places brings its own mean.": lambda m, C: right(m / len(C), C),
    }
    compare(product_density, right, cases, mistakes)


@TASKS.add(
    "repair-the-clusters",
    "matern_clusters",
    points=2,
    hints=[
        "Compare the mean number of children with $\\lambda_p\\lambda_c$ for a large $R$. Then plot the offsets "
        "`children - parents`.",
        "The parents live in a square of side $1+2R$. And only a quarter of a disc lies within $R/2$ of its centre.",
    ],
)
def _repair_the_clusters(matern_clusters: Function, rng: Generator) -> None:
    def draw(intensity: float, size: float, R: float) -> tuple[Floats, Floats]:
        result = call(matern_clusters, {"parent_intensity": intensity, "mean_size": size, "R": R, "rng": rng})
        pair = as_numbers(result, "The pair (children, parents), of two arrays with the same shape,")
        if pair.shape == (2, 0):
            pair = pair.reshape(2, 0, 2)
        require(pair.ndim == 3 and pair.shape[::2] == (2, 2), "Return two arrays of shape (n, 2).")
        children, parents = pair
        require(np.all((children >= 0) & (children <= 1)), "Return only the children that lie in the unit square.")
        require(np.all(np.hypot(*(children - parents).T) <= R + 1e-9), "A child is farther than R from its parent.")
        return children, parents

    intensity, size, R = 40_000, round(rng.uniform(1.8, 2.5), 1), round(rng.uniform(0.2, 0.25), 2)
    children, parents = draw(intensity, size, R)
    setting = f"\nparent_intensity = {intensity}\nmean_size = {size}\nR = {R}"
    # A parent at least R inside loses no child, so the families of such parents have simple, exact laws.
    depth = np.minimum(parents, 1 - parents).min(axis=1)
    whole = depth >= R
    sizes = np.unique(parents[whole] @ [1, 1j], return_counts=True)[1]
    require(len(sizes) > 0, f"The middle of the square has no parent with children.{setting}")
    law = np.r_[stats.poisson.pmf(np.arange(1, 6), size), stats.poisson.sf(5, size)] / -math.expm1(-size)
    require(fits_law(np.minimum(sizes, 6) - 1, law), f"A family should have a Poisson number of children.{setting}")
    mean = intensity * (1 - 2 * R) ** 2 * -math.expm1(-size)
    require(
        is_poisson_count(len(sizes), mean),
        f"The middle of the square has {len(sizes)} parents with children, where about {mean:.0f} are expected. "
        f"The mean number of parents is their intensity times the area on which you draw them.{setting}",
    )
    offsets = (children - parents)[whole] @ [1, 1j] / R
    require(
        fits_uniform(np.abs(offsets) ** 2),
        f"The children are not uniform in their disc: {np.mean(np.abs(offsets) < 0.5):.0%} of them lie within R/2 "
        f"of the parent, in a quarter of the area.{setting}",
    )
    require(fits_uniform(np.angle(offsets) / (2 * np.pi) % 1), f"The offsets should favour no direction.{setting}")
    # Beyond each edge, some 100 or more parents this far out are expected to have a child in the square.
    require(
        min(-parents.min(axis=0).max(), parents.max(axis=0).min() - 1) > 0.7 * R,
        f"Parents as far as R outside the square, on every side, can have children in it.{setting}",
    )
    # One draw cannot show whether the number of parents is random. With large, tight families every parent is seen.
    counts = [len(np.unique(draw(12, 25, 0.001)[1] @ [1, 1j])) for _ in range(150)]
    cuts = np.array([9, 14])
    require(
        fits_law(np.searchsorted(cuts, counts), np.diff(stats.poisson.cdf(cuts, 12 * 1.002), prepend=0, append=1)),
        "The number of parents should be random, with a Poisson law.",
    )


def _adsorbed(coords: Floats) -> int:
    rivals, kept = cdist(coords, coords) <= 1, np.zeros(len(coords), bool)
    for i, row in enumerate(rivals):
        kept[i] = not kept[row].any()
    return int(kept.sum())


@TASKS.add(
    "one-too-many",
    "proposals",
    points=2,
    hints=[
        "The first proposal is always kept. Let it be a rival of all the others.",
        "The other five must lie within 1 of the first, and more than 1 from each other. Spread them evenly round it.",
    ],
)
def _one_too_many(proposals: Any, rng: Generator) -> None:
    coords = as_numbers(proposals, "proposals")
    require(coords.shape[1:] == (2,) and 2 <= len(coords) <= 6, "proposals needs 2 to 6 rows of two coordinates.")
    with_first, without = _adsorbed(coords), _adsorbed(coords[1:])
    require(
        without - with_first >= 4,
        f"Adsorption keeps {with_first} with the first proposal, and {without} without it. "
        "The second number should be larger by at least 4.",
    )


@TASKS.add(
    "thinned-pines",
    "rivals_two rivals_low rivals_high peak_high",
    points=2,
    hints=[
        r"`pines.nearest_distances()` leads to $R$. Multiply the lecture's two intensities by $a$, and write them in "
        r"terms of $m=\beta a$.",
        r"Solve $1-e^{-m}=\lambda a$ by hand, and $me^{-m}=\lambda a$ with `optimize.brentq`, once on each side of "
        r"$m=1$. Under rule I, $g(r)=e^{\beta A_R(r)}$.",
    ],
)
def _thinned_pines(rivals_two: Any, rivals_low: Any, rivals_high: Any, peak_high: Any, rng: Generator) -> None:
    pines = datasets.load("swedishpines")
    area = np.pi * pines.nearest_distances().min() ** 2
    filled, shared = pines.intensity * area, 2 / 3 - math.sqrt(3) / (2 * np.pi)
    two, (low, high) = -math.log1p(-filled), (-special.lambertw(-filled, branch).real for branch in (0, -1))
    for answer, name, right, other in (
        (rivals_two, "rivals_two", two, {"That solves the equation of Matérn I.": low}),
        (rivals_low, "rivals_low", low, {"That is the larger root.": high, "That is for Matérn II.": two}),
        (rivals_high, "rivals_high", high, {"That is the smaller root. The other lies above 1.": low}),
    ):
        mistakes = {
            "That is λa, for the points that were kept. There are more proposals.": filled,
            "That is β. Multiply it by a.": right / area,
        }
        expect_number(answer, name, right, 0.001, mistakes | other)
    mistakes = {
        "That is for the process with fewer rivals.": math.exp(low * shared),
        "The exponent is β times the shared area, and β is the mean number of rivals over πR².": math.exp(
            high * shared * np.pi
        ),
    }
    expect_number(peak_high, "peak_high", math.exp(high * shared), 0.01, mistakes)


@TASKS.add(
    "parents-stay",
    "family_k",
    points=3,
    hints=[
        r"$\lambda^2K(r)$ is the mean number of ordered pairs within $r$, per unit area. There are three kinds: from "
        "two families, two siblings, and a parent with its child. The intensity has changed too.",
        r"A family has on average $\lambda_c^2$ ordered pairs of the second kind, and $2\lambda_c$ of the third. A "
        r"normal lag with the variance $v$ in each coordinate is within $r$ with the probability $1-e^{-r^2/2v}$.",
    ],
)
def _parents_stay(family_k: Function, rng: Generator) -> None:
    def variant(orders: int = 2, variance: int = 1, parent: int = 1) -> Function:
        def k(r: float, parent_intensity: float, size: float, sigma: float) -> float:
            near = stats.chi2.cdf((r / sigma) ** 2 / np.array([2, variance]), 2)
            return np.pi * r**2 + near @ [size**2, orders * size] / (parent_intensity * (parent + size) ** 2)

        return k

    cases = [
        {
            "r": r,
            "parent_intensity": int(rng.integers(5, 30)),
            "mean_size": round(rng.uniform(1.5, 6), 1) * fertile,
            "sigma": round(rng.uniform(0.04, 0.09), 2),
        }
        for r, fertile in ((0.1, 1), (0.03, 1), (1.0, 1), (0.0, 1), (0.1, 0))
    ]
    mistakes: dict[str, Function] = {
        "That is the Thomas process without its parents.": variant(orders=0, parent=0),
        "The pairs of a parent and its child are missing.": variant(orders=0),
        "Pairs are ordered: the parent sees the child, and the child sees the parent.": variant(orders=1),
        "The lag from a parent to its child is one offset, with the variance σ² and not 2σ².": variant(variance=2),
        "The parents add to the intensity as well.": variant(parent=0),
    }
    compare(family_k, variant(), cases, mistakes)


@TASKS.add(
    "matern-two-pairs",
    "matern_two_g",
    points=3,
    hints=[
        "$g$ is the chance that two proposals at this distance both survive, over the square of the chance for one. "
        "Condition on their times of birth $s<t$. Which regions must be free of births, and until when?",
        r"With $m$ = `rivals` and $q$ = `shared`, both survive with the probability $e^{-mt-m(1-q)s}$. Integrate over "
        "$0<s<t<1$, and remember the other order.",
    ],
)
def _matern_two_pairs(matern_two_g: Function, rng: Generator) -> None:
    def survival(m: float) -> float:
        return -math.expm1(-m) / m

    def both(younger: float, older: float) -> float:
        """Twice the integral of exp(−younger·t − older·s) over 0 < s < t < 1."""
        return 2 * (survival(younger) - survival(younger + older)) / older

    def right(m: float, q: float) -> float:
        return both(m, m * (1 - q)) / survival(m) ** 2

    cases = [
        {"rivals": round(rng.uniform(low, 2 * low), 1), "shared": shared}
        for low, shared in ((1, 0.3), (2, 0.0), (0.3, 0.39), (4, round(rng.uniform(0.05, 0.35), 2)))
    ]
    mistakes: dict[str, Function] = {
        "That is g for Matérn I. Here only older rivals delete.": lambda m, q: math.exp(m * q),
        "Either of the two can be the older one, so a factor 2 is missing.": lambda m, q: right(m, q) / 2,
        "That is the chance that both survive. Divide by the square of the chance for one.": lambda m, q: both(
            m, m * (1 - q)
        ),
        "The shared part must be free until the later of the two births, not the earlier.": lambda m, q: (
            both(m * (1 - q), m) / survival(m) ** 2
        ),
        "The two do not survive independently, since their discs overlap.": lambda m, q: 1,
    }
    compare(matern_two_g, right, cases, mistakes)
