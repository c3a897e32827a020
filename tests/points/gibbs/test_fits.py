"""Gibbs fits to single patterns: against spatstat and closed forms, on bounds, and on bad input."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special

from spatialedu import Box, PointPattern, datasets
from spatialedu import points as p
from spatialedu.core.results import FitWarning
from spatialedu.points.inference._newton import maximise
from tests.points.cases import SQUARE, UNITS, moved
from tests.points.gibbs.cases import SPATSTAT

pytestmark = pytest.mark.filterwarnings("error")
PINES, CELLS, REDWOOD = map(datasets.load, ["swedishpines", "cells", "redwood"])
FITS = {
    "strauss": (p.Strauss, {"radius": 7.5}),
    "none": (p.Strauss, {"radius": 7.5, "correction": "none"}),
    "periodic": (p.Strauss, {"radius": 7.5, "correction": "periodic"}),
    "trend": (p.Strauss, {"radius": 7.5, "trend": 1}),
    "hard_core": (p.HardCore, {"radius": 2.1}),
    "strauss_hard_core": (p.StraussHardCore, {"radius": 7.5, "hard_core": 2.1}),
    "steps": (p.StepPotential, {"radii": [4.5, 9.5]}),
    "geyer": (p.Geyer, {"radius": 7.5, "saturation": 2}),
    "triplets": (p.Triplets, {"radius": 12.5}),
    "area": (p.AreaInteraction, {"radius": 4.2}),
}


def pines(family=p.Strauss, **options):
    return p.fit_gibbs(PINES, family, **{"radius": 7.5, "nodes": 4000, **options})


def test_swedish_pines():
    model = p.fit_gibbs(PINES, p.Strauss, radius=7.5).model
    assert_allclose([model.beta, model.gamma], [0.0376, 0.169], rtol=0.03)
    assert model.stationary


@pytest.mark.parametrize("name", FITS)
def test_against_spatstat(name):
    """Its standard errors put sums over the points in the place of integrals, so they agree only roughly.

    For the steps they are about half of ours, and of the spread in simulations of the fitted model.
    """
    (family, options), expected = FITS[name], SPATSTAT["fits"][name]
    fit = p.fit_gibbs(PINES, family, **options)
    assert (np.abs(fit.coefficients - expected["coefficients"]) < 0.04 * fit.standard_errors).all()
    if expected["errors"] and name != "steps":
        assert_allclose(fit.standard_errors, expected["errors"], rtol=0.2)


def test_hard_rods_have_beta_equal_to_count_over_free_length():
    fit = p.fit_gibbs(PointPattern([1, 2.5, 7], Box((0, 10))), p.HardCore, radius=1, correction="none")
    assert fit.model.beta == pytest.approx(3 / 4.5)
    assert fit.log_pseudolikelihood == pytest.approx(3 * np.log(3 / 4.5) - 3)


def test_a_hard_core_is_estimated_just_below_the_smallest_distance():
    assert p.fit_gibbs(CELLS, p.HardCore, nodes=4000).model.radius == pytest.approx(0.083630 * 42 / 43, rel=1e-5)


def test_without_interaction_the_fit_is_that_of_poisson():
    fit, poisson = pines(gamma=1, trend=1, correction="none"), p.fit_poisson(PINES, trend=1, nodes=4000)
    assert_allclose(fit.coefficients, poisson.coefficients)
    assert_allclose(fit.covariance, poisson.covariance, atol=1e-12)


def test_ways_to_write_a_strauss_model_agree():
    strauss = pines(nodes=1000)
    power = pines(p.PairInteraction, function=lambda r: np.exp(-1), nodes=1000)
    assert_allclose(power.coefficients * [1, -1], strauss.coefficients)
    assert_allclose(power.standard_errors, strauss.standard_errors)
    own = pines(p.ConditionalIntensity, factor=lambda lags: strauss.model.gamma ** len(lags), nodes=1000)
    assert own.model.beta == pytest.approx(strauss.model.beta)


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_units_with_tied_distances(factor, shift):
    """The pines have whole coordinates: some pairs are 7 apart, and some trees 7 from the boundary."""
    X = PointPattern(PINES.coords * 0.1 * factor + shift, moved(PINES.window, 0.1 * factor, shift))
    plain, other = pines(radius=7), p.fit_gibbs(X, p.Strauss, radius=0.7 * factor, nodes=4000)
    assert_allclose(other.coefficients + np.array([2 * np.log(0.1 * factor), 0]), plain.coefficients, rtol=1e-6)
    assert_allclose(other.standard_errors, plain.standard_errors, rtol=1e-6)


def test_takacs_fiksel_with_the_statistics_as_tests_is_the_pseudolikelihood():
    fit = pines(method="takacs-fiksel", tests=[1, lambda at: at.count(7.5)])
    assert_allclose(fit.coefficients, pines().coefficients, rtol=1e-6)
    assert np.isnan(fit.standard_errors).all()


def test_takacs_fiksel_solves_its_equations():
    fit = pines(method="takacs-fiksel", tests=[1, lambda at: 1 / at.papangelou])
    assert_allclose([fit.residuals().mass(), fit.residuals("inverse").mass()], 0, atol=1e-3)
    assert abs(pines().residuals("inverse").mass()) > 0.1


def test_monte_carlo_against_the_exact_likelihood_of_hard_rods():
    X, n = PointPattern(np.linspace(0.2, 7.7, 12), Box((0, 10))), np.arange(21)

    def law(log_beta):
        return special.softmax(n * (log_beta + np.log(10 - (n - 1) * 0.5)) - special.gammaln(n + 1))

    best = optimize.brentq(lambda log_beta: law(log_beta) @ n - 12, -5, 9)
    fit = p.fit_gibbs(X, p.HardCore, radius=0.5, correction="none", method="monte-carlo", simulations=2000, rng=1)
    error = (law(best) @ (n - 12) ** 2) ** -0.5
    assert fit.coefficients[0] == pytest.approx(best, abs=0.15 * error)
    assert fit.standard_errors[0] == pytest.approx(error, rel=0.1)


def test_monte_carlo_holds_the_border_fixed():
    """The rod at 0.45 leaves (0.95, 9.5) to the eleven rods inside the border."""
    X, n = PointPattern(np.r_[0.45, np.linspace(1.1, 7.3, 11)], Box((0, 10))), np.arange(19)

    def mean(log_beta):
        return special.softmax(n * (log_beta + np.log(8.55 - (n - 1) * 0.5)) - special.gammaln(n + 1)) @ n

    fit = p.fit_gibbs(X, p.HardCore, radius=0.5, method="monte-carlo", simulations=2000, rng=1)
    assert fit.coefficients[0] == pytest.approx(optimize.brentq(lambda b: mean(b) - 11, -5, 9), abs=0.1)


def test_monte_carlo_repeats_with_its_seed():
    first, second = (pines(method="monte-carlo", simulations=100, rng=1) for _ in range(2))
    assert_array_equal(first.coefficients, second.coefficients)


def test_newton_may_end_with_every_coefficient_on_a_bound():
    def bowl(theta):
        return -theta @ theta / 2, -theta, np.eye(2)

    assert_array_equal(maximise(bowl, np.full(2, 2.0), np.ones(2), np.full(2, 3.0), "ab"), [1, 1])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "monte-carlo", "simulations": 200, "rng": 1},
        {"method": "takacs-fiksel", "tests": [1, lambda at: at.count(0.05)]},
    ],
    ids=["pseudo-likelihood", "monte-carlo", "takacs-fiksel"],
)
def test_clustered_data_end_on_gamma_one(options):
    with pytest.warns(FitWarning, match="means no interaction"):
        fit = p.fit_gibbs(REDWOOD, p.Strauss, radius=0.05, correction="none", nodes=4000, **options)
    assert fit.model.gamma == 1
    assert np.isnan(fit.standard_errors[1])
    assert fit.warnings


def test_no_close_pair_ends_on_gamma_zero():
    with pytest.warns(FitWarning, match="a hard core"):
        fit = p.fit_gibbs(CELLS, p.Strauss, radius=0.08, nodes=4000)
    hard = p.fit_gibbs(CELLS, p.HardCore, radius=0.08, nodes=4000)
    assert fit.model.gamma == 0
    assert_allclose(fit.coefficients, [*hard.coefficients, -np.inf])
    assert_allclose(fit.standard_errors, [*hard.standard_errors, np.nan])
    assert p.fit_gibbs(CELLS, p.Strauss, radius=0.08, nodes=4000, warn=False).warnings == fit.warnings


def test_no_finite_maximum():
    """Every point has a neighbour, which is the most that a saturation of 1 rewards."""
    X = PointPattern([1, 1.1, 4, 4.1, 8, 8.1], Box((0, 10)))
    with pytest.raises(ValueError, match="log gamma runs off to infinity"):
        p.fit_gibbs(X, p.Geyer, radius=0.5, saturation=1, nodes=1000)


@pytest.mark.parametrize(
    ("X", "family", "options", "message"),
    [
        (CELLS, p.HardCore, {"radius": 0.1}, "violate the hard core.*0.0836"),
        (CELLS, p.StraussHardCore, {"radius": 0.2, "hard_core": 0.1}, "violate the hard core"),
        (CELLS, p.Strauss, {"radius": 0.1, "gamma": 0}, "violate the hard core"),
        (CELLS, p.PairInteraction, {"radius": 0.2, "function": lambda r: (r > 0.1) * r}, "violate the hard core"),
        (CELLS[[0, 0, 1]], p.HardCore, {}, "duplicate points"),
        (CELLS[:1], p.HardCore, {}, "fewer than two"),
        (CELLS[:0], p.Strauss, {"radius": 0.1}, "needs points"),
        (PointPattern([0, 0], SQUARE), p.Strauss, {"radius": 0.1}, "none at least 0.1 from the boundary"),
        (PointPattern([0.5, 0.5], SQUARE), p.HardCore, {"radius": 0.4}, "no room"),
        (CELLS, p.Strauss, {"radius": 0.5}, "from the boundary"),
        (CELLS, p.Strauss, {"radius": 2, "correction": "none"}, "cannot determine"),
        (CELLS, p.Strauss, {"radius": 0.1, "gamma": 2}, "cannot be normalised"),
        (CELLS, p.Strauss, {}, "needs radius="),
        (CELLS, p.Strauss, {"r": 0.1}, "r cannot be given"),
        (CELLS, p.Strauss(1, 1, 1), {}, "give a class"),
        (CELLS, p.ConnectedComponents, {"radius": 0.1}, "no finite range"),
        (CELLS, p.Strauss, {"radius": 0.1, "correction": "none", "border": 0.1}, "only one of them"),
        (CELLS, p.Strauss, {"radius": 0.1, "border": -1}, "border"),
        (CELLS, p.Strauss, {"radius": 0.1, "method": "takacs-fiksel"}, "Give tests="),
    ],
)
def test_bad_input(X, family, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        p.fit_gibbs(X, family, nodes=1000, **options)


@pytest.mark.parametrize(
    ("tests", "message"), [([1], "at least one for each"), ([1, 2], "do not determine"), ([1, 0], "0 all over")]
)
def test_bad_test_functions(tests, message):
    with pytest.raises(ValueError, match=message):
        pines(method="takacs-fiksel", tests=tests)


def test_a_profile_judges_all_values_on_the_widest_border():
    radii = [4.5, 7.5, 9.5, 12.5]
    profile = p.profile_gibbs(PINES, p.Strauss, radius=radii, nodes=4000)
    heights = [pines(radius=r, border=12.5).log_pseudolikelihood for r in radii]
    assert_allclose(profile.log_pseudolikelihood, heights)
    assert profile.best == profile.fit.model.radius == radii[np.argmax(heights)]


@pytest.mark.parametrize(("correction", "best"), [("none", 7), ("border", 10)])
def test_profile_optima_of_spatstat(correction, best):
    radii = np.arange(4, 12.1, 0.5)
    assert p.profile_gibbs(PINES, p.Strauss, radius=radii, correction=correction, nodes=10_000).best == best


def test_a_profile_warns_of_an_end_and_of_values_that_fail():
    with pytest.warns(FitWarning, match="at an end"):
        p.profile_gibbs(PINES, p.Strauss, radius=[3, 5, 7], nodes=1000)
    with pytest.warns(FitWarning, match="could not be fitted.*below the radius"):
        profile = p.profile_gibbs(PINES, p.StraussHardCore, radius=[1, 4, 9.5, 15], nodes=1000)
    assert np.isnan(profile.log_pseudolikelihood).tolist() == [True, False, False, False]
    with pytest.raises(ValueError, match="violate the hard core"):
        p.profile_gibbs(PINES, p.HardCore, radius=[5, 6], nodes=1000)
    with pytest.raises(ValueError, match="one list of values"):
        p.profile_gibbs(PINES, p.Strauss, radius=5)
