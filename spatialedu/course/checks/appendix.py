"""Sheet A."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

from spatialedu import fields
from spatialedu.core.types import Floats
from spatialedu.course.probing import (
    Function,
    are_independent,
    as_numbers,
    call,
    compare,
    fits_law,
    fits_mean,
    fits_uniform,
    require,
)
from spatialedu.course.tasks import TaskList

TASKS = TaskList()

_DRAWS = 8000
_DEPENDENT = "Your draws repeat, or depend on the ones before. Each needs new random numbers."


@TASKS.add(
    "condition-a-vector",
    "conditional",
    points=2,
    hints=[
        "With `k = len(mu) - len(x2)`, the blocks are `sigma[:k, :k]`, `sigma[:k, k:]` and `sigma[k:, k:]`.",
        r"$B=\Sigma_{12}\Sigma_{22}^{-1}$ is `np.linalg.solve(sigma[k:, k:], sigma[k:, :k]).T`.",
    ],
)
def _condition_a_vector(conditional: Function, rng: Generator) -> None:
    def right(mu: Floats, sigma: Floats, x2: Floats) -> tuple[Floats, Floats]:
        first, second = np.split(np.arange(len(mu)), [len(mu) - len(x2)])
        law = fields.Normal(mu, sigma).condition(second, x2).marginal(first)
        return law.mean, law.covariance

    def uncentred(mu: Floats, sigma: Floats, x2: Floats) -> tuple[Floats, Floats]:
        return right(mu, sigma, x2 + mu[-len(x2) :])

    def unreduced(mu: Floats, sigma: Floats, x2: Floats) -> tuple[Floats, Floats]:
        return right(mu, sigma, x2)[0], sigma[: -len(x2), : -len(x2)]

    cases = []
    for n, seen in (2, 1), (3, 2), (3, 1), (5, 3):
        root = rng.integers(1, 4, (n, n))
        cases.append(
            {
                "mu": rng.integers(1, 5, n) + 0.0,
                "sigma": root @ root.T + np.eye(n),
                "x2": rng.uniform(5, 9, seen).round(1),
            }
        )
    mistakes: dict[str, Function] = {
        "What counts is how far x2 is from its own mean.": uncentred,
        "The mean is right, but observing X₂ also lowers the covariance.": unreduced,
    }
    compare(conditional, right, cases, mistakes)


@TASKS.add(
    "matern-five-halves",
    "matern_five_halves",
    points=2,
    hints=[
        r"The recurrence gives $K_{3/2}(t)=K_{1/2}(t)\,(1+1/t)$. Apply it once more.",
        r"The result is $e^{-t}$ times a quadratic, and it equals 1 at $t=0$. That spares you the constants.",
    ],
)
def _matern_five_halves(matern_five_halves: Function, rng: Generator) -> None:
    mistakes: dict[str, Function] = {
        "That is ν = 3/2. Apply the recurrence once more.": lambda t: fields.matern_correlation(t, 1.5),
        "That version has a factor √(2ν) in its argument, and ours has none.": lambda t: fields.matern_correlation(
            np.sqrt(5) * t, 2.5
        ),
        "Divide by the value at 0.": lambda t: 3 * fields.matern_correlation(t, 2.5),
    }
    cases = [{"t": t} for t in (1.0, *rng.uniform(0.1, 8, 3).round(2), 0.0)]
    compare(
        matern_five_halves,
        lambda t: fields.matern_correlation(t, 2.5),
        cases,
        mistakes,
        lambda _, t: "At t = 0 the correlation is 1. Use the elementary form, not a Bessel function." * (t == 0),
    )


@TASKS.add(
    "loaded-die",
    "loaded",
    points=2,
    hints=[
        "The faces 1, 3 and 5 each lie in two of the sets, and the faces 2, 4 and 6 in one.",
        "Add the three conditions: the odd faces must have the total probability ½. "
        "Now move mass between odd faces, and make up for it with the even ones.",
    ],
)
def _loaded_die(loaded: Any, rng: Generator) -> None:
    p = as_numbers(loaded, "loaded", (6,))
    require(p.min() >= 0 and abs(p.sum() - 1) < 1e-3, "The probabilities must not be negative, and must add up to 1.")
    for faces in [1, 2, 3], [3, 4, 5], [5, 6, 1]:
        chance = p[np.subtract(faces, 1)].sum()
        require(
            abs(chance - 0.5) < 1e-3, f"The faces {faces} have the probability {chance:.3f}, and under the fair die ½."
        )
    require(p.min() < 1e-9, "The three sets have the right probabilities, but every face can still come up.")


@TASKS.add(
    "points-in-a-shell",
    "shell",
    points=3,
    hints=[
        "A standard normal vector, divided by its length, is a uniform direction. Two uniform angles are not.",
        r"Volume grows with the cube, so the radius has $F(r)=(r^3-r_0^3)/(1-r_0^3)$. Solve $F(r)=U$.",
    ],
)
def _points_in_a_shell(shell: Function, rng: Generator) -> None:
    for inner in round(rng.uniform(0.1, 0.4), 2), 0.9:
        points = as_numbers(call(shell, {"inner": inner, "size": _DRAWS, "rng": rng}), "The result", (_DRAWS, 3))
        radius, where = np.linalg.norm(points, axis=1), f"\ninner = {inner}"
        require(
            inner - 1e-9 <= radius.min() and radius.max() <= 1 + 1e-9,
            f"Your radii run from {radius.min():.3f} to {radius.max():.3f}.{where}",
        )
        volumes = (radius**3 - inner**3) / (1 - inner**3)
        require(
            fits_uniform(volumes),
            f"The inner half of the volume holds {np.mean(volumes < 0.5):.0%} of your points, and the radii do not "
            f"have the right law.{where}",
        )
        # Archimedes: on a sphere, height and longitude are uniform and independent.
        heights, angles = (points[:, 2] / radius + 1) / 2, np.arctan2(points[:, 1], points[:, 0]) / (2 * np.pi) % 1
        cells = np.ravel_multi_index(
            [np.minimum(k * u, k - 1).astype(int) for k, u in ((6, heights), (16, angles))], (6, 16)
        )
        even = (
            fits_uniform(heights)
            and fits_law(cells, np.full(96, 1 / 96))
            and fits_law(2 * (volumes < 0.5) + (heights < 0.5), np.full(4, 0.25))
        )
        require(even, f"The radii are right, but the directions are not uniform, or depend on the radius.{where}")
    require(are_independent(volumes), _DEPENDENT)


@TASKS.add(
    "repair-the-rejection",
    "hump",
    points=2,
    hints=[
        "Plot a histogram of the faulty draws over $f$. Where does it fall short, and how large is $f$ there?",
        "The maximum of $f$ is at $x=2/3$. Also count how many draws the function returns.",
    ],
)
def _repair_the_rejection(hump: Function, rng: Generator) -> None:
    for size in 1, 7, 400_000:
        draws = as_numbers(call(hump, {"size": size, "rng": rng}), "The result")
        require(
            draws.shape == (size,),
            f"Asked for {size} draws, you returned an array of shape {draws.shape}. Go on until there are enough.",
        )
    law = stats.beta(3, 2)
    uniforms, peak, wanted = law.cdf(draws), (draws > 0.6) & (draws < 0.73), law.cdf(0.73) - law.cdf(0.6)
    remark = " The peak is cut off: the envelope must lie above f everywhere." * bool(0.14 < peak.mean() < wanted)
    right = (
        draws.min() >= 0
        and draws.max() <= 1
        and fits_uniform(uniforms)
        and fits_mean(peak.astype(float), wanted, wanted * (1 - wanted))
    )
    require(
        right,
        "Your draws do not have the density f: "
        f"{peak.mean():.1%} of them lie between 0.6 and 0.73, where {wanted:.1%} belong.{remark}",
    )
    require(are_independent(uniforms), _DEPENDENT)


@TASKS.add(
    "least-envelope",
    "least_bound",
    points=3,
    hints=[
        r"You need the maximum of $f/g$, which is $\sqrt{2/\pi}\;b^{-1}\exp(b|y|-y^2/2)$.",
        r"The exponent is greatest at $|y|=b$.",
    ],
)
def _least_envelope(least_bound: Function, rng: Generator) -> None:
    def right(b: float) -> float:
        return float(stats.norm.pdf(b) / stats.laplace.pdf(b, scale=1 / b))

    mistakes: dict[str, Function] = {
        "That is the acceptance probability 1/M.": lambda b: 1 / right(b),
        "The density g has the factor b/2.": lambda b: right(b) / 2,
        "The ratio f/g is not greatest at 0.": lambda b: np.sqrt(2 / np.pi) / b,
    }
    compare(least_bound, right, [{"b": b} for b in (1.0, *rng.uniform(0.3, 3, 4).round(2))], mistakes)
