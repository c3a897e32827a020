"""Fits to simulations find the true coefficients, with standard errors that match their spread."""

import numpy as np
import pytest

from spatialedu import points as p
from tests.points.cases import SQUARE, WINDOWS, cube
from tests.points.gibbs.cases import states


def slope(x):
    return np.exp(5 + 1.5 * x[:, 0])


#: The model, the window, the options of the fit, and the true coefficients.
STUDIES = {
    "strauss": (p.Strauss(400, 0.4, 0.04, boundary="stationary"), SQUARE, {"radius": 0.04}, np.log([400, 0.4])),
    "hard core": (p.HardCore(400, 0.04), SQUARE, {"radius": 0.04, "correction": "none"}, np.log([400])),
    "strauss hard core": (
        p.StraussHardCore(300, 1.3, 0.05, 0.03, boundary="periodic"),
        SQUARE,
        {"radius": 0.05, "hard_core": 0.03, "correction": "periodic"},
        np.log([300, 1.3]),
    ),
    "trend": (p.Strauss(slope, 0.4, 0.04), SQUARE, {"radius": 0.04, "trend": 1}, [5, 1.5, 0, np.log(0.4)]),
    "steps": (
        p.StepPotential(900, [0.1, 0.3], [0.025, 0.05]),
        SQUARE,
        {"radii": [0.025, 0.05]},
        np.log([900, 0.1, 0.3]),
    ),
    "geyer": (p.Geyer(30, 1.4, 0.08, 2), WINDOWS["holed"], {"radius": 0.08, "saturation": 2}, np.log([30, 1.4])),
    "area": (p.AreaInteraction(120, 3, 0.025), SQUARE, {"radius": 0.025}, np.log([120, 3])),
    "line": (p.Strauss(4, 0.5, 0.3), cube(1, 0, 100), {"radius": 0.3}, np.log([4, 0.5])),
    "solid": (p.Strauss(400, 0.4, 0.1), cube(3), {"radius": 0.1, "correction": "none"}, np.log([400, 0.4])),
}
TESTS = [1, lambda at: at.count(0.04) == 0, lambda at: np.minimum(at.nearest, 0.04)]


def check(name, runs, **method):
    """The estimators have a bias of a smaller order than their spread, for which a quarter of it is allowed."""
    model, window, options, truth = STUDIES[name]
    fits = [
        p.fit_gibbs(X, type(model), nodes=10_000, rng=seed, warn=False, **options, **method)
        for seed, X in enumerate(states(model, window, runs, lifetimes=10))
    ]
    estimates = np.array([fit.coefficients for fit in fits])
    spread = estimates.std(axis=0, ddof=1)
    assert (np.abs(estimates.mean(axis=0) - truth) < (0.25 + 3.5 / np.sqrt(runs)) * spread).all()
    assert spread.max() < 0.5
    if "tests" not in method:
        errors = np.sqrt(np.mean([fit.standard_errors**2 for fit in fits], axis=0))
        assert np.abs(np.log(errors / spread)).max() < 3.5 / np.sqrt(2 * runs)


def test_pseudolikelihood_briefly():
    check("strauss", 40)


@pytest.mark.thorough
@pytest.mark.parametrize("name", STUDIES)
def test_pseudolikelihood(name):
    check(name, 60 if name in ("area", "steps", "solid") else 100)


@pytest.mark.thorough
def test_takacs_fiksel():
    check("strauss", 40, method="takacs-fiksel", tests=TESTS)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["strauss", "trend"])
def test_monte_carlo_likelihood(name):
    check(name, 25, method="monte-carlo", simulations=150)
