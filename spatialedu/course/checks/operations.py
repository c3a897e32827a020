"""Sheet 3.7."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special, stats
from scipy.spatial import KDTree

from spatialedu import datasets
from spatialedu.course.checks._counts import as_law
from spatialedu.course.probing import (
    Formula,
    Function,
    are_independent,
    as_numbers,
    call,
    compare,
    expect_number,
    fits_law,
    fits_mean,
    fits_uniform,
    require,
)
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "undo-the-thinning",
    "true_moments",
    points=1,
    hints=[
        r"Given $N$, the recorded count $M$ is binomial$(N,p)$. Use the law of total variance.",
        r"$\mathbb EM=p\,\mathbb EN$ and $\operatorname{var}M=p^2\operatorname{var}N+p(1-p)\,\mathbb EN$. Solve these.",
    ],
)
def _undo_the_thinning(true_moments: Function, rng: Generator) -> None:
    def right(mean: float, variance: float, p: float) -> tuple[float, float]:
        return mean / p, (variance - (1 - p) * mean) / p**2

    cases = [
        {"mean": float(mean), "variance": float(mean + excess), "p": p}
        for mean, (excess, p) in zip(rng.integers(8, 20, 4), ((0, 0.5), (3, 1.0), (-1, 0.8), (7, 0.25)), strict=True)
    ]
    mistakes: dict[str, Function] = {
        "Thinning is not scaling: the coins add a variance of their own.": lambda m, v, p: (m / p, v / p**2),
        "The variance is proportional to p only for a Poisson count.": lambda m, v, p: (m / p, v / p),
        "That thins once more. Go the other way.": lambda m, v, p: (p * m, p**2 * v + p * (1 - p) * m),
    }
    compare(true_moments, right, cases, mistakes)


@TASKS.add(
    "repair-the-blur",
    "blur",
    points=2,
    hints=[
        "Blur a thousand copies of the point (0.5, 0.5), and plot them. Then do the same with (0.02, 0.02).",
        "Each coordinate of each point needs a step of its own. On a torus, `% 1` brings a point back.",
    ],
)
def _repair_the_blur(blur: Function, rng: Generator) -> None:
    sigma = round(rng.uniform(0.03, 0.06), 3)
    start = np.vstack([rng.random((3000, 2)), rng.uniform(-0.02, 0.02, (1000, 2)) % 1])
    end = as_numbers(call(blur, {"coords": start, "sigma": sigma, "rng": rng}), "The result", start.shape)
    require(end.min() >= 0 and end.max() <= 1, "Some points have left the square. Wrap them round.")
    require(np.isin(end, (0, 1)).sum() < 5, "Points pile up on the edges. On a torus they come in at the other side.")
    steps = ((end - start + 0.5) % 1 - 0.5) / sigma
    require(np.ptp(steps, axis=0).min() > 1e-6, "All points take the same step. That is a drift, and blurs nothing.")
    require(
        not np.allclose(steps[:, 0], steps[:, 1]),
        "Both coordinates take the same step, so points move along the diagonal only.",
    )
    inner = steps[(np.abs(start - 0.5) < 0.3).all(axis=1)].ravel()
    require(
        fits_mean(inner**2, 1, 2.5) and fits_uniform(stats.norm.cdf(inner)),
        f"The steps should be normal with the mean 0 and the standard deviation {sigma} in each coordinate. "
        f"Yours have {sigma * inner.mean():.3f} and {sigma * inner.std():.3f}.",
    )
    # Opposite edges would cancel each other's bias, so steps are measured towards the middle.
    inward = (steps * np.sign(0.5 - start))[3000:].ravel()
    require(
        fits_uniform(stats.norm.cdf(inward)),
        "The steps are wrong near the edges. A point that leaves must come in at the opposite side.",
    )
    require(
        fits_law((steps > 0) @ [2, 1], np.full(4, 1 / 4)) and all(map(are_independent, steps.T)),
        "The steps are not independent.",
    )


@TASKS.add(
    "fold-the-line",
    "squared_intensity",
    points=2,
    hints=[
        r"$\Lambda'([0,y])=\Lambda([-\sqrt y,\sqrt y])$.",
        r"Differentiate that in $y$. Both ends of the interval move, at the speed $1/(2\sqrt y)$.",
    ],
)
def _fold_the_line(squared_intensity: Function, rng: Generator) -> None:
    def right(intensity: Formula, y: float) -> float:
        return (intensity(y**0.5) + intensity(-(y**0.5))) / (2 * y**0.5)

    formulas = Formula("3 + 0 * h", lambda h: 3 + 0 * h), Formula("np.exp(h)", np.exp)
    cases = [{"intensity": f, "y": y} for y in (4.0, round(rng.uniform(0.3, 0.9), 2)) for f in formulas]
    mistakes: dict[str, Function] = {
        "The map is not one-to-one: the negative points arrive too.": lambda f, y: f(y**0.5) / (2 * y**0.5),
        "The intensity need not be symmetric about 0.": lambda f, y: f(y**0.5) / y**0.5,
        "The Jacobian is missing. Where the line is stretched, the intensity falls.": lambda f, y: (
            right(f, y) * 2 * y**0.5
        ),
        "Divide by the Jacobian, and do not multiply.": lambda f, y: right(f, y) * 4 * y,
    }
    compare(squared_intensity, right, cases, mistakes)


@TASKS.add(
    "a-poor-survey",
    "recorded_g",
    points=3,
    hints=[
        r"Go step by step. Thinning changes only the intensity. Write $g-1$ as $2\pi s^2a$ times a normal density "
        r"in the plane; convolving normal densities adds their variances.",
        r"The difference of two steps has the variance $2\sigma^2$. The false points have $g=1$, and the real ones "
        r"make up the share $p\lambda/(p\lambda+\nu)$, which enters squared.",
    ],
)
def _a_poor_survey(recorded_g: Function, rng: Generator) -> None:
    def variant(steps: int = 2, power: int = 2, lowered: float = 1, thinned: bool = True) -> Function:
        def g(r: float, intensity: float, a: float, s: float, p: float, sigma: float, clutter: float) -> float:
            real, spread = intensity * (p if thinned else 1), s**2 + steps * sigma**2
            height = a * (real / (real + clutter)) ** power * (s**2 / spread) ** lowered
            return 1 + height * np.exp(-(r**2) / (2 * spread))

        return g

    cases = [
        {"r": r, "intensity": 10.0, "a": float(rng.integers(2, 9)), "s": 1.5, "p": p, "sigma": sigma, "clutter": nu}
        for r, p, sigma, nu in (
            (1.0, 0.5, 0.0, 0.0),
            (0.0, 1.0, 1.0, 0.0),
            (1.0, 1.0, 0.0, 5.0),
            (round(rng.uniform(0.5, 3), 1), 0.4, 0.7, 3.0),
        )
    ]
    mistakes = {
        "Both points of a pair move, so their lag gets the variance 2σ².": variant(steps=1),
        "Both points of a pair must be real, so the share enters squared.": variant(power=1),
        "Blurring keeps the integral of g − 1, so a wider peak is lower.": variant(lowered=0),
        "The peak widens in two dimensions, and you have lowered it for one.": variant(lowered=0.5),
        "The share of the real points is that after the thinning.": variant(thinned=False),
    }
    compare(recorded_g, variant(), cases, mistakes)


@TASKS.add(
    "alike-after-thinning",
    "first_law second_law",
    points=3,
    hints=[
        r"Thinning replaces $z$ by $1-p+pz$ in the generating function $\mathbb E\,z^N$. What does it do to "
        r"$(1-z)^n$?",
        r"It multiplies $(1-z)^n$ by $p^n$. Let the two laws be the positive and the negative coefficients of that "
        r"polynomial, scaled to add up to 1.",
    ],
)
def _alike_after_thinning(first_law: Any, second_law: Any, rng: Generator) -> None:
    first, second, n = as_law(first_law, "first_law", 12), as_law(second_law, "second_law", 12), np.arange(13)
    both = np.minimum(first, second)
    require(both.max() <= 1e-12, f"Both laws allow the count {both.argmax()}.")
    distance = np.abs(stats.binom.pmf(n[:, None], n, 0.5) @ (first - second)).sum() / 2
    require(distance < 0.001, f"After thinning, the distance is {distance:.5f}, which is not below 0.001.")


@TASKS.add(
    "strongest-signal",
    "strongest_cdf",
    points=3,
    hints=[
        r"Mark the points and map them to their powers: the result is a Poisson process on $(0,\infty)$. "
        r"The event says that it has no point above $y$.",
        r"A mast with the mark $H$ exceeds $y$ if it lies in a disc of area $\pi(H/y)^{2/\beta}$. "
        r"And $\mathbb E\,H^s=\Gamma(1+s)$.",
    ],
)
def _strongest_signal(strongest_cdf: Function, rng: Generator) -> None:
    def unfaded(y: float, intensity: float, beta: float) -> float:
        return np.exp(-intensity * np.pi * y ** (-2 / beta))

    def right(y: float, intensity: float, beta: float) -> float:
        return unfaded(y, intensity * special.gamma(1 + 2 / beta), beta)

    cases = [
        {"y": y, "intensity": round(rng.uniform(0.1, 0.5), 2), "beta": beta}
        for y, beta in ((1.0, 4.0), (3.0, 2.0), (0.5, 3.0), (round(rng.uniform(2, 9), 1), 1.5))
    ]
    mistakes: dict[str, Function] = {
        "You have replaced the mark by its mean. The area of the disc is not linear in H.": unfaded,
        "That is the probability that some mast exceeds y.": lambda *case: 1 - right(*case),
        "That is the mean number of masts above y. You need the chance of none.": lambda *case: -np.log(right(*case)),
    }
    compare(strongest_cdf, right, cases, mistakes)


@TASKS.add(
    "larynx-pairs",
    "pairs_observed pairs_mean pairs_sd",
    points=3,
    hints=[
        r"The count is a sum of indicators, one for each close pair of addresses, with the mean $p^2$. "
        r"Two of them are dependent only if the pairs share an address.",
        r"Such a couple has the covariance $p^3-p^4$. An address with $d$ close others is shared by $d(d-1)$ "
        r"ordered couples of pairs.",
    ],
)
def _larynx_pairs(pairs_observed: Any, pairs_mean: Any, pairs_sd: Any, rng: Generator) -> None:
    cases = datasets.load("chorley")
    larynx = cases.marks == "larynx"
    p, pairs = larynx.mean(), KDTree(cases.coords).query_pairs(0.95, output_type="ndarray")
    degrees, observed = np.bincount(pairs.ravel()), larynx[pairs].all(axis=1).sum()
    twice = "You have counted each pair twice."
    apart = np.diff(cases.coords[pairs], axis=1).any(axis=(1, 2))
    mistakes = {
        twice: 2 * observed,
        "Two patients at the same recorded place are a close pair.": larynx[pairs[apart]].all(axis=1).sum(),
    }
    expect_number(pairs_observed, "pairs_observed", observed, 0.01, mistakes)
    mean = p**2 * len(pairs)
    mistakes = {twice: 2 * mean, "Both addresses of a pair must get the label.": mean / p}
    expect_number(pairs_mean, "pairs_mean", mean, 0.06, mistakes)
    alone, shared = mean * (1 - p**2), degrees @ (degrees - 1) * (p**3 - p**4)
    mistakes = {
        "Two pairs that share an address are not independent.": np.sqrt(alone),
        "Each covariance enters the variance twice.": np.sqrt(alone + shared / 2),
        "That is the variance.": alone + shared,
    }
    expect_number(pairs_sd, "pairs_sd", np.sqrt(alone + shared), 0.06, mistakes)
