"""Sheet 6.3."""

from functools import cache
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import linalg

from spatialedu import datasets, fields
from spatialedu.core.types import Floats, Integers
from spatialedu.course.probing import (
    Function,
    as_list,
    as_numbers,
    call,
    compare,
    expect_number,
    fits_mean,
    require,
    show,
)
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


def _eigenvalues(first_row: Floats) -> Floats:
    return np.linalg.eigvalsh(linalg.circulant(first_row))


@TASKS.add(
    "ring-eigenvalues",
    "ring_eigenvalues",
    points=2,
    hints=[
        "The first row goes up to $c_{n-1}$ and comes back down to $c_1$. Neither end is repeated.",
        "That row is `np.r_[c, c[-2:0:-1]]`, and `np.fft.fft` gives the eigenvalues; take the real part, and sort.",
    ],
)
def _ring_eigenvalues(ring_eigenvalues: Function, rng: Generator) -> None:
    def right(c: Floats) -> Floats:
        return _eigenvalues(np.r_[c, c[-2:0:-1]])

    def explain(answer: Any, c: Floats) -> str:
        if np.iscomplexobj(answer):
            return "The eigenvalues are real up to rounding. Return their real parts."
        found = as_numbers(answer, "The result")
        if found.shape != (2 * len(c) - 2,):
            return f"The ring has 2(n − 1) = {2 * len(c) - 2} points, and as many eigenvalues."
        return "Sort them in increasing order." * np.allclose(np.sort(found), right(c))

    cases = [{"c": np.array([2.0, 1])}, {"c": np.array([4.0, 2, 1])}]
    cases += [{"c": np.exp(-((np.arange(n) / rng.uniform(n, 2 * n)) ** 2)).round(3)} for n in (4, 7)]
    mistakes: dict[str, Function] = {
        "Keep the signs: a negative eigenvalue is what we are looking for.": lambda c: np.sort(np.abs(right(c)))
    }
    compare(ring_eigenvalues, right, cases, mistakes, explain)


@TASKS.add(
    "no-embedding",
    "awkward",
    points=2,
    hints=[
        r"Three values are enough. With $c=(1,u,v)$, the ring has the eigenvalues $1+2u+v$, $1-v$ and $1-2u+v$.",
        r"The $3\times3$ matrix is positive definite if $2u^2-1<v<1$. Find $v$ between that bound and $2u-1$.",
    ],
)
def _no_embedding(awkward: Any, rng: Generator) -> None:
    c = as_list(awkward, "awkward", 2, 50)
    on_line, on_ring = np.linalg.eigvalsh(linalg.toeplitz(c))[0], _eigenvalues(np.r_[c, c[-2:0:-1]])[0]
    require(
        abs(on_line) > 1e-9 * abs(c[0]),
        "The matrix on the line is singular up to rounding. Use fewer points, or a rougher covariance.",
    )
    require(on_line > 0, f"The matrix on the line has the eigenvalue {on_line:.3g}; it must be positive definite.")
    require(on_ring < -1e-9 * c[0], f"The least eigenvalue on the ring is {on_ring:.3g}, so this embedding works.")


@TASKS.add(
    "repair-the-waves",
    "gaussian_waves",
    points=3,
    hints=[
        "Check the three ingredients against the proposition: "
        "the law of the phase, the law of the frequency, and the factor in front.",
        r"For $V\sim N(0,s^2\,\mathrm{Id})$, $\mathbb E\cos(V^Th)=e^{-s^2\|h\|^2/2}$. "
        r"One cosine has the variance $\frac12$.",
    ],
)
def _repair_the_waves(gaussian_waves: Function, rng: Generator) -> None:
    scale, runs = round(rng.uniform(2, 4), 1), 2500
    points = scale * np.array([[0, 0], [0.6, 0], [0.6, 0.9], [0, 1.5], [0.05, 1.5]])
    for m in 1, 12:
        case = {"points": points, "scale": scale, "m": m, "rng": rng}
        draws = np.array([as_numbers(call(gaussian_waves, case), "The result", (5,)) for _ in range(runs)])
        first, found = draws[:, 0], f"\npoints = {show(points)}\nscale = {scale}\nm = {m}"
        # Sums of few cosines have lighter tails than the normal law, whose moments bound the variances here.
        require(
            fits_mean(first / (first.std() or 1), 0, 1),
            f"The mean at the origin is {first.mean():.2f} and not 0. Look at the phases.{found}",
        )
        remedy = "Look at the factor in front" + ", and give each wave its own phase" * (m > 1)
        require(
            fits_mean(first**2, 1, 2),
            f"The variance at the origin is {np.mean(first**2):.2f} and not 1. {remedy}.{found}",
        )
        for k in 1, 2, 3:
            wanted = -np.expm1(-np.sum((points[k] - points[k - 1]) ** 2) / scale**2)
            halves = (draws[:, k] - draws[:, k - 1]) ** 2 / 2
            problem = (
                f"Between points {k - 1} and {k}, γ is {halves.mean():.2f} and not {wanted:.2f}. "
                "Look at the frequencies."
            )
            require(fits_mean(halves, wanted, 5 * wanted**2), problem + found)
        require(
            m > 1 or np.abs(draws).max() <= np.sqrt(2) + 1e-9,
            f"A single wave cannot exceed √2. Keep to the method of the statement.{found}",
        )
    # The slope of twelve independent waves is nearly normal, and so is below a fifth of its spread in 17% of the
    # draws. If they share a frequency, it is a product of two normal variables, and is that small in 35%.
    flat = np.abs(draws[:, 4] - draws[:, 3]) < 0.2 * np.sqrt(2) * 0.05
    require(
        flat.mean() < 0.25,
        f"The covariance is right, but the waves are not independent. Each needs its own frequency.{found}",
    )


@TASKS.add(
    "line-covariance",
    "line_covariance",
    points=2,
    hints=[
        r"The lines need $C_1(r)=\frac{\mathrm d}{\mathrm dr}\big(r\,C(r)\big)$.",
        r"With $t=r/a$, a term $t^k$ of $C$ becomes $(k+1)\,t^k$. What is $C_1$ where $C$ is 0?",
    ],
)
def _line_covariance(line_covariance: Function, rng: Generator) -> None:
    def right(r: float, a: float) -> float:
        return (1 - 3 * r / a + 2 * (r / a) ** 3) * (r < a)

    cases = [
        {"r": round(t * a, 2), "a": a}
        for t in (0, 0.5, rng.uniform(0.05, 0.95), 1.5)
        for a in (1.0, round(rng.uniform(2, 9), 1))
    ]
    mistakes: dict[str, Function] = {
        "That is C itself, which would give the wrong field.": lambda r, a: fields.Spherical(scale=a).covariance(r),
        "Beyond the range C is 0, and so is C₁.": lambda r, a: 1 - 3 * r / a + 2 * (r / a) ** 3,
        "Differentiate r·C(r), and not C(r).": lambda r, a: 1.5 / a * ((r / a) ** 2 - 1) * (r < a),
    }
    compare(line_covariance, right, cases, mistakes)


@TASKS.add(
    "tightest-kernel",
    "kernel",
    points=2,
    hints=[
        r"The correlation at lag 1 is $(k_0k_1+k_1k_2)/(k_0^2+k_1^2+k_2^2)$. Equal weights give only $2/3$.",
        "Try the symmetric kernels $(1,b,1)$, and maximise over $b$.",
    ],
)
def _tightest_kernel(kernel: Any, rng: Generator) -> None:
    covariance = fields.Convolution(as_numbers(kernel, "kernel", (3,))).covariance()
    require(
        abs(covariance[2] - 1) < 2e-3,
        f"The field has the variance {covariance[2]:.4g}. It is the squares of the weights that must add up to 1.",
    )
    correlation = covariance[3] / covariance[2]
    require(correlation >= 0.707, f"Neighbours have the correlation {correlation:.4f}, and more is possible.")


@TASKS.add(
    "condition-a-draw",
    "conditioned",
    points=3,
    hints=[
        "`sigma[np.ix_(seen, seen)]` is the covariance matrix of the data, and `sigma[:, seen]` holds each $c_i^T$.",
        "Kriging is linear, so krige the differences `data - free[seen]` once, and add the result to the free draw.",
    ],
)
def _condition_a_draw(conditioned: Function, rng: Generator) -> None:
    def kriged(sigma: Floats, seen: Integers, values: Floats) -> Floats:
        return fields.Normal(0, sigma).condition(seen, values).mean

    def right(free: Floats, sigma: Floats, seen: Integers, data: Floats) -> Floats:
        return free + kriged(sigma, seen, data - free[seen])

    def pasted(free: Floats, sigma: Floats, seen: Integers, data: Floats) -> Floats:
        result = free.copy()
        result[seen] = data
        return result

    cases = []
    for n, seen in (2, [0]), (3, [2, 0]), (5, [1, 2, 4]):
        sigma = fields.Exponential(2, 3).covariance_matrix(rng.permutation(8)[:n]).round(2)
        cases.append(
            {
                "free": rng.normal(size=n).round(2),
                "sigma": sigma,
                "seen": np.array(seen),
                "data": rng.uniform(3, 6, len(seen)).round(1),
            }
        )
    mistakes: dict[str, Function] = {
        "Pasting the data in leaves their neighbours untouched. The correction must spread.": pasted,
        "That has the right law, but the other sign: add free minus its own kriging.": lambda f, s, seen, z: right(
            -f, s, seen, z
        ),
        "That is the conditional mean, with no randomness left.": lambda f, sigma, seen, data: kriged(
            sigma, seen, data
        ),
        "Add only the kriging error of the free draw, not all of it.": lambda f, sigma, seen, data: (
            f + kriged(sigma, seen, data)
        ),
    }
    compare(conditioned, right, cases, mistakes)


@cache
def _maxima() -> tuple[float, float, float]:
    """Of the kriged values; and on average, of conditional draws and of draws with independent errors."""
    rain, targets, rng = (
        datasets.load("swiss_rainfall"),
        datasets.load("swiss_rainfall_test").coords,
        np.random.default_rng(0),
    )
    arguments = rain.coords, rain["rainfall"], targets, fields.Spherical(15_000, 80)
    kriged, draws = fields.krige(*arguments), fields.simulate_conditional(*arguments, rng=rng, size=10_000)
    unlinked = kriged.prediction + kriged.standard_error * rng.standard_normal(draws.shape)
    return kriged.prediction.max(), draws.max(axis=1).mean(), unlinked.max(axis=1).mean()


@TASKS.add(
    "wettest-station",
    "kriged_maximum expected_maximum",
    points=2,
    hints=[
        "`fields.krige(coords, values, targets, model)` has `.prediction`. Leave `mean` out, since it is unknown.",
        "`fields.simulate_conditional` takes the same arguments and `size=`. Take each row's maximum, then their mean.",
    ],
)
def _wettest_station(kriged_maximum: Any, expected_maximum: Any, rng: Generator) -> None:
    kriged, expected, unlinked = _maxima()
    expect_number(
        kriged_maximum, "kriged_maximum", kriged, 0.6, {"That is the wettest of the 100 known stations.": 585}
    )
    mistakes = {
        "That is the maximum of the means. Take each draw's maximum first.": kriged,
        "The kriging errors are correlated, so they cannot be drawn one station at a time.": unlinked,
    }
    expect_number(expected_maximum, "expected_maximum", expected, 3, mistakes)
