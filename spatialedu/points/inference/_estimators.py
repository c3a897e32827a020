"""Two estimators that start from the maximum of the pseudo-likelihood. Each gives θ and its covariance."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import optimize, special

from spatialedu.core.pattern import PointPattern
from spatialedu.core.types import Floats
from spatialedu.points._nodes import beyond_border
from spatialedu.points.gibbs.chain import BirthDeath
from spatialedu.points.gibbs.gnz import Surroundings
from spatialedu.points.inference._newton import maximise
from spatialedu.points.inference._pseudolikelihood import PseudoLikelihood

_ROUNDS = 12


def takacs_fiksel(problem: PseudoLikelihood, start: Floats, tests: Sequence[Any]) -> Floats:
    """Least squares on Σ h − ∫ h λ* for each test function, in units of its Poisson standard deviation at the start."""
    X, weight = problem.pattern, problem.grid.weight
    if len(tests) < len(start):
        raise ValueError(f"There are {len(start)} coefficients, and {len(tests)} tests. Give at least one for each.")
    points = Surroundings(X.coords[problem.rows], X, True, np.empty(0))
    nodes = Surroundings(problem.grid.places[problem.allowed], X, False, np.empty(0))

    def gaps(theta: Floats) -> tuple[Floats, Floats]:
        points.papangelou, nodes.papangelou = (
            np.exp(problem.point_offsets + problem.at_points @ theta),
            problem.rates(theta),
        )
        sums, values = [points._apply(h).sum() for h in tests], np.array([nodes._apply(h) for h in tests])
        return sums - weight * values @ nodes.papangelou, weight * values**2 @ nodes.papangelou

    if not (scale := np.sqrt(gaps(start)[1])).all():
        raise ValueError(f"Test function {int(scale.argmin())} is 0 all over the window. Leave it out.")
    low, high = np.maximum(problem.low, start - 20), np.minimum(problem.high, start + 20)
    found = optimize.least_squares(lambda theta: gaps(theta)[0] / scale, start, bounds=(low, high), method="dogbox")
    strengths = np.linalg.svd(found.jac, compute_uv=False)
    if not found.success or np.abs(found.x - start).max() > 19 or strengths[-1] < 1e-4 * strengths[0]:
        raise ValueError(
            "The Takács–Fiksel fit did not converge: these test functions do not determine the coefficients. "
            "Give one that responds to each term, such as 1 and lambda at: at.count(radius)."
        )
    return found.x


def _statistic(problem: PseudoLikelihood, fixed: Floats, free: Floats) -> Floats:
    totals = problem.design.matrix(free).sum(axis=0)
    if not problem.strengths:
        return totals
    increments = problem.template._increments_in_turn(
        PointPattern._made(np.vstack([fixed, free]), problem.pattern.window)
    )
    return np.r_[totals, increments[len(fixed) :, 1:][:, ~problem.absent].sum(axis=0)]


def _simulated(problem: PseudoLikelihood, theta: Floats, fixed: Floats, count: int, random: Generator) -> Floats:
    """Statistics along one chain, in which the points of the border stay as they were seen."""
    model, window = problem.model(theta), problem.pattern.window
    if problem.border:
        whole = model
        model = replace(
            model,
            boundary="free",
            beta=lambda places: np.exp(whole._log_beta(places)) * beyond_border(window, problem.border, places),
        )
    chain = BirthDeath._within(model, window, window, random, fixed).equilibrate()
    gap = int(2 * max(chain.lifetime, chain.ages.sum() / max(len(chain.ages), 1)))
    return np.array([_statistic(problem, fixed, chain.run(gap).pattern.coords) for _ in range(count)])


def _likelihood_ratio(excess: Floats, origin: Floats, theta: Floats) -> tuple[float, Floats, Floats]:
    """`excess` is S(simulation) − S(data), for simulations under `origin`."""
    exponents = excess @ (theta - origin)
    weights = special.softmax(exponents)
    mean = weights @ excess
    return -special.logsumexp(exponents), -mean, ((excess - mean).T * weights) @ (excess - mean)


def monte_carlo_likelihood(
    problem: PseudoLikelihood, theta: Floats, simulations: int, random: Generator
) -> tuple[Floats, Floats]:
    """Geyer and Thompson's (1992) importance sampling, moved on until the simulations are typical of its maximum."""
    X = problem.pattern
    fixed = np.delete(X.coords, problem.rows, axis=0)
    observed = _statistic(problem, fixed, X.coords[problem.rows])
    for _ in range(_ROUNDS):
        excess = _simulated(problem, theta, fixed, simulations, random) - observed
        if not (spread := excess.std(axis=0)).all():
            break
        # Far from where it was simulated, the approximation may have no maximum at all.
        reach = np.minimum(1.5 * np.sqrt(np.diag(np.linalg.pinv(np.atleast_2d(np.cov(excess.T))))), 2)
        low, high = np.maximum(problem.low, theta - reach), np.minimum(problem.high, theta + reach)
        objective = functools.partial(_likelihood_ratio, excess, theta)
        try:
            best = maximise(objective, theta, low, high, problem.terms)
        except ValueError:
            best = np.clip(theta - 0.5 * excess.mean(axis=0) / spread**2 / len(theta), low, high)
        else:
            weights = special.softmax(excess @ (best - theta))
            if 1 / np.sum(weights**2) > simulations / 2 and (np.abs(best - theta) < 0.99 * reach).all():
                return best, objective(best)[2]
        theta = best
    raise ValueError(
        "The Monte Carlo likelihood did not converge: simulations of the model do not settle round the statistics of "
        "the data. Raise simulations=, or check the model with an envelope of its pseudo-likelihood fit."
    )
