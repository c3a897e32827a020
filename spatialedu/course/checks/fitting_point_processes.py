"""Sheet 7.5."""

import itertools
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import optimize, special
from scipy.spatial.distance import cdist

from spatialedu.core.types import Floats
from spatialedu.course.probing import Function, agrees, as_numbers, call, compare, expect_number, require, show
from spatialedu.course.tasks import TaskList, WrongAnswerError

TASKS = TaskList()


@TASKS.add(
    "two-soils",
    "clay_effect",
    points=1,
    hints=[
        "The two equations say that the expected count equals the observed one: in all, and on clay.",
        r"At the estimate, $I$ has the rows $(n_0+n_1,\,n_1)$ and $(n_1,\,n_1)$. Invert the whole matrix.",
    ],
)
def _two_soils(clay_effect: Function, rng: Generator) -> None:
    def right(n0: int, a0: float, n1: int, a1: float) -> tuple[float, float]:
        return np.log(n1 * a0 / (n0 * a1)), np.sqrt(1 / n0 + 1 / n1)

    def explain(answer: Any, *case: Any) -> str:
        if agrees(as_numbers(answer, "The result", (2,))[0], right(*case)[0]):
            return "The estimate is right, and its standard error is not."
        return "The estimate is wrong. On clay the log intensity is θ0 + θ1, and on sand it is θ0."

    cases = [{"n0": 4, "a0": 2.0, "n1": 12, "a1": 1.0}]
    for _ in range(3):
        (n0, n1), (a0, a1) = rng.integers(1, 200, 2).tolist(), rng.uniform(1, 9, 2).round(1)
        cases.append({"n0": n0, "a0": a0, "n1": n1, "a1": a1})
    mistakes: dict[str, Function] = {
        "Compare intensities, and not counts: the areas differ.": lambda *case: right(case[0], 1, case[2], 1),
        "Invert the whole matrix I: θ0 is estimated too.": lambda *case: (right(*case)[0], case[2] ** -0.5),
        "Return the standard error, and not the variance.": lambda *case: (right(*case)[0], right(*case)[1] ** 2),
    }
    compare(clay_effect, right, cases, mistakes, explain)


@TASKS.add(
    "change-of-sign",
    "zone_areas zone_counts",
    points=2,
    hints=[
        "Let clay have a quarter of the intensity of sand at each height. The second coefficient is then $-\\log4$, "
        "whatever the areas are.",
        "Now make high ground far richer than low ground, and put nearly all the clay there and nearly all the sand "
        "below.",
    ],
)
def _change_of_sign(zone_areas: Any, zone_counts: Any, rng: Generator) -> None:
    areas, counts = as_numbers(zone_areas, "zone_areas", (2, 2)), as_numbers(zone_counts, "zone_counts", (2, 2))
    require(areas.min() >= 1 and areas.max() <= 100, "Every area must lie between 1 and 100.")
    require(
        counts.min() >= 1 and counts.max() <= 10_000 and np.all(counts % 1 == 0),
        "Every count must be a whole number between 1 and 10,000.",
    )
    sand, clay = counts.sum(axis=0) / areas.sum(axis=0)
    alone = np.log(clay / sand)
    require(alone > 1, f"Alone, clay has the coefficient {alone:.3f}, which is not above 1.")

    def score(effect: float) -> float:
        """The fit matches the total at each height, and shares it out between the soils."""
        return counts[:, 1].sum() - counts.sum(axis=1) @ special.expit(effect + np.log(areas[:, 1] / areas[:, 0]))

    together = optimize.brentq(score, -30, 30)
    require(together < -1, f"Together with height, clay has the coefficient {together:.3f}, which is not below −1.")


def _thomas_fit(r: Floats, g: Floats, q: float, intensity: float) -> Floats:
    def gaps(logs: Floats) -> Floats:
        return g**q - (1 + np.exp(logs[0] - (r / r[-1] / np.exp(logs[1])) ** 2 / 4)) ** q

    height, width = np.exp(optimize.least_squares(gaps, np.log([g[0] - 1, 0.15]), method="lm").x)
    parents = 1 / (4 * np.pi * (width * r[-1]) ** 2 * height)
    return np.array([parents, intensity / parents, width * r[-1]])


@TASKS.add(
    "contrast-on-g",
    "fit_thomas",
    points=2,
    hints=[
        r"Minimise over the logarithms of two parameters, with `optimize.least_squares` or Nelder–Mead. The third "
        r"follows from $\lambda=\lambda_p\lambda_c$.",
        r"Take the start from the data: $\sigma$ a fifth of the last distance, and the $\lambda_p$ that makes $g(0)$ "
        r"equal to the largest estimate.",
    ],
)
def _contrast_on_g(fit_thomas: Function, rng: Generator) -> None:
    def close(actual: Any, expected: Any) -> bool:
        return bool(np.allclose(actual, expected, rtol=0.0105, atol=0))

    for reach, q in (0.25, 0.25), (0.25, 1.0), (5000.0, 0.5), (0.002, 0.25):
        # No Thomas process has this shape, so the power matters.
        steps = np.arange(1, 21) / 20
        shape = rng.uniform(6, 12) * np.exp(-steps / rng.uniform(0.13, 0.17))
        r, g = reach * steps, ((1 + shape) * rng.uniform(0.98, 1.02, 20)).round(2)
        intensity = rng.integers(8, 20) / reach**2
        case = {"r": r, "g": g, "q": q, "intensity": intensity}
        answer, right = as_numbers(call(fit_thomas, case), "The result", (3,)), _thomas_fit(r, g, q, intensity)
        if close(answer, right):
            continue
        if close(answer[::2], right[::2]):
            fault = "The mean cluster size is the intensity of the points over that of the parents."
        elif close(answer, right * [1, 1, np.sqrt(2)]):
            fault = "σ is too large by √2. The step between two siblings has the variance 2σ² in each coordinate."
        elif close(answer, _thomas_fit(r, g, 1, intensity)):
            fault = "Raise both the estimate and the model to the power q."
        elif reach != 0.25:
            fault = "Your fit fails in another unit of length. Take the starting values from r and g."
        else:
            fault = "This is not the minimum. Check the formula, the order of the results, and the convergence."
        inputs = "\n".join(f"{name} = {show(value)}" for name, value in case.items())
        raise WrongAnswerError(f"{fault}\n{inputs}\nexpected: {show(right)}\nyours:    {show(answer)}")


@TASKS.add(
    "price-of-clustering",
    "inflation",
    points=3,
    hints=[
        r"With $z=1$, the factor is $1+\frac\lambda{ab}\int_W\int_W(g(u-v)-1)\,\mathrm du\,\mathrm dv$. And "
        r"$\lambda_p(g-1)$ is a product of two normal densities, each with the variance $2\sigma^2$.",
        r"For an even function $h$, $\int_0^a\int_0^ah(x-y)\,\mathrm dx\,\mathrm dy=2\int_0^a(a-x)\,h(x)\,\mathrm dx$. "
        r"One part gives the error function, and the other is elementary.",
    ],
)
def _price_of_clustering(inflation: Function, rng: Generator) -> None:
    def right(parents: float, size: float, sigma: float, a: float, b: float) -> float:
        t = np.array([a, b]) / (2 * sigma)
        return float(1 + size * np.prod(special.erf(t) + np.expm1(-(t**2)) / (t * np.sqrt(np.pi))))

    cases = [
        {
            "parents": round(rng.uniform(2, 9), 1),
            "size": round(rng.uniform(2, 20), 1),
            "sigma": round(rng.uniform(0.1, 0.4), 2),
            "a": a,
            "b": b,
        }
        for a, b in ((1.0, 1.0), (2.0, 0.5), (0.1, 0.3), (8.0, 5.0))
    ]
    mistakes: dict[str, Function] = {
        "That is the limit for a large window. Some siblings fall outside this one.": lambda p, size, *_: 1 + size,
        "That is the factor for the standard error. Give the one for the variance.": lambda *case: right(*case) ** 0.5,
        "Σ also holds the Poisson term I.": lambda *case: right(*case) - 1,
        "The step between two siblings has the variance 2σ² in each coordinate.": lambda *case: right(
            case[0], case[1], case[2] / np.sqrt(2), case[3], case[4]
        ),
    }
    compare(inflation, right, cases, mistakes)


_FAULTS = {
    "own": "A point is not its own neighbour.",
    "blind": "The points in the border still count as neighbours.",
    "mean": "A cell has the area 1 / len(places), so the inner cells add up to less than 1.",
    "whole": "The integral, like the sum, runs only over the places at least R from the boundary.",
}


def _log_pl(coords: Floats, places: Floats, beta: float, gamma: float, R: float, faults: tuple[str, ...] = ()) -> float:
    inner, nodes = (x[np.minimum(x, 1 - x).min(axis=1) >= R] for x in (coords, places))
    nodes, others = places if "whole" in faults else nodes, inner if "blind" in faults else coords
    pairs = np.sum(cdist(inner, others) <= R) - len(inner) * ("own" not in faults)
    cell = 1 / len(nodes if "mean" in faults else places)
    integral = beta * cell * np.sum(gamma ** np.sum(cdist(nodes, others) <= R, axis=1))
    return float(len(inner) * np.log(beta) + pairs * np.log(gamma) - integral)


@TASKS.add(
    "repair-the-pseudo-likelihood",
    "log_pl",
    points=2,
    hints=[
        r"Try $\gamma=1$, where the answer is that of a Poisson process in the inner square. Then try a single point "
        r"in the middle, and then give it a neighbour in the border.",
        "Look at who counts as a neighbour, in the sum and in the integral, and at the area of a cell.",
    ],
)
def _repair_the_pseudo_likelihood(log_pl: Function, rng: Generator) -> None:
    patterns = [np.array([[0.5, 0.45]]), np.array([[0.3, 0.5], [0.1, 0.45]]), np.array([[0.05, 0.4]])]
    patterns += [rng.random((n, 2)).round(3) for n in (8, 25)]
    cases = [
        {
            "coords": coords,
            "places": (np.indices((side, side)).reshape(2, -1).T + 0.5) / side,
            "beta": float(rng.integers(5, 40)),
            "gamma": round(rng.uniform(0.2, 0.8), 1),
            "R": R,
        }
        for coords, side, R in zip(patterns, (4, 4, 4, 10, 20), (0.24, 0.24, 0.24, 0.2137, 0.1213), strict=True)
    ]
    mistakes: dict[str, Function] = {
        " ".join(_FAULTS[name] for name in faults): partial(_log_pl, faults=faults)
        for count in (1, 2, 3)
        for faults in itertools.combinations(_FAULTS, count)
    }
    compare(log_pl, _log_pl, cases, mistakes)


@TASKS.add(
    "monte-carlo-likelihood",
    "likelihood_ratio",
    points=3,
    hints=[
        r"$\ell(\theta)-\ell(\psi)=(\theta-\psi)^\top S(\nu)-\log\big(Z(\theta)/Z(\psi)\big)$, and "
        r"$w_j=\exp\big((\theta-\psi)^\top S(\Phi_j)\big)$.",
        "Subtract the largest exponent from all of them before `np.exp`, and add it back after the logarithm. A common "
        "factor does not change the effective number.",
    ],
)
def _monte_carlo_likelihood(likelihood_ratio: Function, rng: Generator) -> None:
    def right(theta: Floats, psi: Floats, observed: Floats, simulated: Floats) -> tuple[float, float]:
        exponents = simulated @ (theta - psi)
        constant = np.logaddexp.reduce(exponents) - np.log(len(simulated))
        return float(observed @ (theta - psi) - constant), 1 / np.sum(special.softmax(exponents) ** 2)

    def draw(count: int, step: list[float], mean: float) -> dict[str, Floats]:
        psi, rows = rng.uniform(-1, 3, len(step)).round(1), rng.poisson(mean, (count + 1, len(step))).astype(float)
        return {"theta": psi + step, "psi": psi, "observed": rows[0], "simulated": rows[1:]}

    def explain(answer: Any, *case: Any) -> str:
        if agrees(as_numbers(answer, "The result", (2,))[0], right(*case)[0]):
            return "The log-likelihood ratio is right, and the effective number is not."
        return "The log-likelihood ratio is wrong. The exponents hold θ − ψ, and Z is in the denominator."

    mistakes: dict[str, Function] = {
        "Take the mean of the weights, and not their sum.": lambda *case: (
            right(*case)[0] - np.log(len(case[3])),
            right(*case)[1],
        ),
        "Take the logarithm of the mean, and not the mean of the logarithms.": lambda *case: (
            (case[2] - case[3].mean(axis=0)) @ (case[0] - case[1]),
            right(*case)[1],
        ),
        "That is log Z(θ)/Z(ψ) alone. The likelihood also depends on the data.": lambda *case: (
            case[2] @ (case[0] - case[1]) - right(*case)[0],
            right(*case)[1],
        ),
    }
    small = [draw(2, [0.5], 6), draw(4, [0.2, -0.3], 12), draw(3, [0, 0], 12), draw(30, [0.1, -0.2, 0.1], 40)]
    compare(likelihood_ratio, right, small, mistakes, explain)
    large = [draw(6, step, 40_000) for step in ([0.02, 0.01], [-0.02, -0.01], [9.0, -1.0])]
    large[-1]["observed"] += 2000  # so that centring on the data is not enough
    overflow = "With large statistics your exponentials overflow or vanish. Take out the largest exponent first."
    compare(likelihood_ratio, right, large, {}, lambda *_: overflow)


@TASKS.add(
    "young-pines",
    "doubling z_poisson z_cluster residual spread",
    points=3,
    hints=[
        "A fit has `.coefficients` and `.standard_errors`, with the intercept first. A Poisson fit also has "
        "`.residuals().mass(region)`.",
        "Draw patterns with `cluster.model.sample(young.window, rng)`. Run `fit_poisson` on each, and take the "
        "residual of that new fit. The clusters need not be refitted, since they do not change the intensity.",
    ],
)
def _young_pines(doubling: Any, z_poisson: Any, z_cluster: Any, residual: Any, spread: Any, rng: Generator) -> None:
    # The fits take seconds, so their figures are stored. The spread comes from 4,000 simulations.
    mistakes = {
        "That is the coefficient itself.": 0.082,
        "Over that distance the intensity grows by the factor e.": 12.18,
    }
    expect_number(doubling, "doubling", 8.44, 0.1, mistakes)
    expect_number(z_poisson, "z_poisson", 8.96, 0.1, {"That is the intercept's.": -53.4})
    expect_number(z_cluster, "z_cluster", 2.02, 0.1, {"That standard error assumes independence.": 8.96})
    expect_number(residual, "residual", -60.8, 1, {"A residual is observed minus expected.": 60.8})
    mistakes = {
        "That is about the spread for a Poisson process. Simulate the cluster model.": 11,
        "Refit the intensity to each simulation, as you did to the data.": 48,
    }
    expect_number(spread, "spread", 30, 7, mistakes)
