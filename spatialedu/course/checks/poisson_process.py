"""Sheet 3.4."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special, stats

from spatialedu import datasets
from spatialedu.core import ball_volume
from spatialedu.course.checks._counts import draw_patterns, require_poisson
from spatialedu.course.probing import Function, as_numbers, compare, expect_number, fits_uniform, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()

_PATTERNS = 600


@TASKS.add(
    "overlapping-counts",
    "joint_probability",
    points=1,
    hints=[
        r"The counts in $A\setminus B$, $B\setminus A$ and $A\cap B$ are independent. What are their means?",
        r"Sum over the number $i=0,\dots,\min(j,k)$ of shared points. `stats.poisson.pmf(i, mean)` allows a mean of 0.",
    ],
)
def _overlapping_counts(joint_probability: Function, rng: Generator) -> None:
    pmf = stats.poisson.pmf

    def right(j: int, k: int, a: float, b: float, shared: float, skip: int = 0) -> float:
        i = np.arange(min(j, k) + 1 - skip)
        return np.sum(pmf(i, shared) * pmf(j - i, a - shared) * pmf(k - i, b - shared))

    a, b, shared = (round(rng.uniform(low, low + 0.6), 1) for low in (1.2, 2.0, 0.3))
    cases = [
        {"j": j, "k": k, "a": a, "b": b, "shared": c}
        for j, k, c in ((0, 0, shared), (1, 1, shared), (3, 2, shared), (2, 4, 0.0), (1, 3, a), (2, 1, a))
    ]
    mistakes: dict[str, Function] = {
        "Counts are independent only for disjoint sets.": lambda j, k, a, b, c: pmf(j, a) * pmf(k, b),
        "a and b include the shared part. Take it off.": lambda j, k, a, b, c: right(j, k, a + c, b + c, c),
        "The number of shared points can be min(j, k) itself.": lambda j, k, a, b, c: right(j, k, a, b, c, 1),
    }
    compare(joint_probability, right, cases, mistakes)


@TASKS.add(
    "repair-the-triangle",
    "poisson_triangle",
    points=2,
    hints=[
        "Print the number of points in ten patterns. Then plot one with a high intensity, and look at the corners.",
        "The total must be Poisson. For the positions, fill the rectangle and keep the points below its diagonal.",
    ],
)
def _repair_the_triangle(poisson_triangle: Function, rng: Generator) -> None:
    for intensity in 0.4, round(rng.uniform(2.5, 3.5), 1):
        a, b = (float(side) for side in rng.permutation([2, 3]))
        setting = f"intensity = {intensity}, a = {a}, b = {b}"
        case = {"intensity": intensity, "a": a, "b": b, "rng": rng}
        xy, owner = draw_patterns(poisson_triangle, case, _PATTERNS, (2,))
        u, v = (xy / [a, b]).T
        require(np.all((u >= 0) & (v >= 0) & (u + v <= 1 + 1e-9)), f"Some points lie outside the triangle.\n{setting}")
        unit = np.c_[(1 - u) ** 2, v / np.maximum(1 - u, 1e-12)]
        misplaced = "The points are not uniform in the triangle. A short vertical strip should get fewer of them."
        require_poisson(unit, owner, _PATTERNS, intensity * a * b / 2, setting, misplaced)


@TASKS.add(
    "kth-nearest-point",
    "mean_distance",
    points=2,
    hints=[
        r"$D_k>r$ means that the ball holds fewer than $k$ points. So $V=\lambda\omega_dD_k^d$ has the law of the "
        r"$k$-th point of a process with intensity 1 on the half-line.",
        r"$V$ is a sum of $k$ exponential gaps, with the density $v^{k-1}e^{-v}/\Gamma(k)$. "
        r"Find $\mathbb E\,V^{1/d}$.",
    ],
)
def _kth_nearest_point(mean_distance: Function, rng: Generator) -> None:
    def right(k: int, intensity: float, d: int) -> float:
        return special.poch(k, 1 / d) / (intensity * ball_volume(1, d)) ** (1 / d)

    cases = [
        {"k": k, "intensity": round(rng.uniform(1.5, 9), 1), "d": d}
        for k, d in ((1, 2), (1, 1), (2, 2), (3, 3), (int(rng.integers(4, 20)), 4))
    ]
    mistakes: dict[str, Function] = {
        "That is the radius of the mean volume. The mean of a root is not the root of the mean.": lambda k, rate, d: (
            (k / (rate * ball_volume(1, d))) ** (1 / d)
        ),
        "The gaps add up in volume, not in distance.": lambda k, rate, d: k * right(1, rate, d),
        "That is the next point. D_k > r means at most k − 1 points in the ball.": lambda k, t, d: right(k + 1, t, d),
    }
    compare(mean_distance, right, cases, mistakes)


@TASKS.add(
    "no-upper-bound",
    "poisson_peak",
    points=3,
    hints=[
        r"Use polar coordinates to find $\Lambda(b(o,r))$ for $r\le R$. It gives both the mean of the total and "
        r"the law of a point's distance from the origin.",
        r"$\Lambda(b(o,r))=2\pi c\,r^{2-\alpha}/(2-\alpha)$. So $(\|X\|/R)^{2-\alpha}$ is uniform on $[0,1]$.",
    ],
)
def _no_upper_bound(poisson_peak: Function, rng: Generator) -> None:
    for c, alpha, radius in (round(rng.uniform(0.4, 0.6), 2), 1.5, 2.0), (0.2, round(rng.uniform(0.3, 0.7), 1), 1.5):
        setting = f"c = {c}, alpha = {alpha}, radius = {radius}"
        case = {"c": c, "alpha": alpha, "radius": radius, "rng": rng}
        xy, owner = draw_patterns(poisson_peak, case, _PATTERNS, (2,))
        r = np.hypot(*xy.T) / radius
        require(np.all(r <= 1 + 1e-9), f"Some points lie outside the disc.\n{setting}")
        unit = np.c_[r ** (2 - alpha), (np.arctan2(xy[:, 1], xy[:, 0]) / (2 * np.pi)) % 1]
        misplaced = "The points do not follow the intensity. A ring has the area 2πr dr, and all directions are alike."
        mean = 2 * np.pi * c * radius ** (2 - alpha) / (2 - alpha)
        require_poisson(unit, owner, _PATTERNS, mean, setting, misplaced)
    # Folded into one octant, the directions of a large pattern show whether the diagonals are favoured.
    xy = draw_patterns(poisson_peak, {"c": 1500.0, "alpha": 1.0, "radius": 1.0, "rng": rng}, 1, (2,))[0]
    require(
        fits_uniform(np.arctan2(*np.sort(np.abs(xy)).T) / (np.pi / 4)),
        "The directions are not uniform. A normalised point of a square favours the diagonals.",
    )


@TASKS.add(
    "learn-the-intensity",
    "expected_count",
    points=3,
    hints=[
        r"Given $Y$, the two counts are independent. So the answer is $|B|\,\mathbb E[Y\mid\Phi(A)=n]$.",
        r"By Bayes' rule, the density of $Y$ given the count is proportional to "
        r"$y^{k-1}e^{-ky/\lambda}\cdot y^ne^{-y|A|}$. That is a gamma density again.",
    ],
)
def _learn_the_intensity(expected_count: Function, rng: Generator) -> None:
    def right(n: int, area_a: float, area_b: float, mean: float, shape: float) -> float:
        return area_b * (shape + n) / (shape / mean + area_a)

    cases = [
        {"n": n, "area_a": a, "area_b": 3.0, "mean": round(rng.uniform(4.1, 6), 1), "shape": shape}
        for n, a, shape in ((0, 1.0, 1.0), (2, 2.0, 3.0), (int(rng.integers(5, 20)), 0.5, 1.5))
    ]
    mistakes: dict[str, Function] = {
        "The counts are independent only given Y. The count in A says something about Y.": lambda n, a, b, m, k: m * b,
        "That uses the count alone, and forgets the law of Y.": lambda n, a, b, m, k: n * b / a,
        "That is the expected intensity. Multiply by the area of B.": lambda n, a, b, m, k: right(n, a, 1, m, k),
        "λ is the mean of Y, and not its scale.": lambda n, a, b, m, k: right(n, a, b, m * k, k),
    }
    compare(expected_count, right, cases, mistakes)


@TASKS.add(
    "poisson-counts-only",
    "change",
    points=3,
    hints=[
        "The three laws stay as they are if `change` adds up to 0 along every row, every column, and every line "
        "on which j + k is constant.",
        "Try a table with `change[k, j] = -change[j, k]`. That settles the lines, and the rows then settle "
        "the columns. Three rows are enough.",
    ],
)
def _poisson_counts_only(change: Any, rng: Generator) -> None:
    table, counts = as_numbers(change, "change", (4, 4)), np.arange(4)
    single = stats.poisson.pmf(counts, 1)
    new = np.outer(single, single) + table
    j, k = np.unravel_index(new.argmin(), new.shape)
    require(new[j, k] >= -1e-12, f"The probability of the counts ({j}, {k}) becomes negative: {new[j, k]:.4f}.")
    for name, shift in (
        ("Φ({a})", table.sum(axis=1)),
        ("Φ({b})", table.sum(axis=0)),
        ("the total", np.bincount(np.add.outer(counts, counts).ravel(), table.ravel())),
    ):
        n = np.abs(shift).argmax()
        require(abs(shift[n]) <= 1e-9, f"The probability that {name} is {n} changes by {shift[n]:.3g}.")
    require(np.abs(table).max() >= 0.01 - 1e-12, "Some entry must be at least 0.01 in absolute value.")


@TASKS.add(
    "empty-quadrats",
    "empty_observed empty_poisson gamma_shape empty_cox",
    points=2,
    hints=[
        r"A Cox count with the mean $m$ has the variance $m+\operatorname{var}\Psi(A)$, and a gamma variable with "
        r"the mean $m$ and the shape $k$ has the variance $m^2/k$.",
        r"The void probability is $\mathbb E\,e^{-\Psi(A)}$, which for that gamma variable is $(1+m/k)^{-k}$.",
    ],
)
def _empty_quadrats(empty_observed: Any, empty_poisson: Any, gamma_shape: Any, empty_cox: Any, rng: Generator) -> None:
    trees = datasets.load("bei")
    counts = np.histogram2d(trees.coords[:, 0], trees.coords[:, 1], (50, 25), trees.window.bounds)[0]
    m, v = counts.mean(), counts.var(ddof=1)
    k = m**2 / (v - m)
    empty = np.mean(counts == 0)
    mistakes = {"Give the share, not the number.": empty * counts.size}
    expect_number(empty_observed, "empty_observed", empty, 0.002, mistakes)
    mistakes = {"Use the mean count of a quadrat, not that of a square metre.": np.exp(-trees.intensity)}
    expect_number(empty_poisson, "empty_poisson", np.exp(-m), 0.002, mistakes)
    mistakes = {"The variance of the count includes the Poisson part, which equals the mean.": m**2 / v}
    expect_number(gamma_shape, "gamma_shape", k, 0.002, mistakes)
    mistakes = {"Take the mean of exp(−Ψ(A)), not the exponential of the mean.": np.exp(-m)}
    expect_number(empty_cox, "empty_cox", (1 + m / k) ** -k, 0.002, mistakes)
