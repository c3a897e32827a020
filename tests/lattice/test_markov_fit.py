import json
import pickle

import numpy as np
import pytest
from scipy import optimize, special

from spatialedu import datasets
from spatialedu.core.results import FitWarning
from spatialedu.lattice import CAR, AutoBinomial, AutoPoisson, Graph, Ising, Potts, fit_markov
from tests.helpers import ROOT

GLM = json.loads((ROOT / "tests/reference/spatialreg.json").read_text(encoding="utf-8"))["glm"]
WHEAT = datasets.load("wheat")
G, X = WHEAT.graph, {"constant": 1, "column": WHEAT["column"]}
BLACK, GRADE = (WHEAT["row"] + WHEAT["column"]) % 2 == 0, np.digitize(WHEAT["yield"], [3.505, 4.005, 4.505])
HIGH, RIVALS = 1 * (GRADE > 1), np.where(BLACK, GRADE, 3 - GRADE)
CENTRED = (WHEAT["yield"].reshape(20, 25) - WHEAT["yield"].reshape(20, 25).mean(axis=0)).ravel()
SQUARE, NINE = Graph.grid(4, 4), Graph.grid(3, 3)
BLOTS = np.array([1, 1, 0, 0, 1, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 1])
THREE = np.array([0, 0, 1, 0, 2, 1, 2, 2, 0])


@pytest.mark.parametrize("method", GLM)
@pytest.mark.parametrize(
    ("name", "z", "family", "options"),
    [
        ("logistic", HIGH, AutoBinomial, {}),
        ("binomial", GRADE, AutoBinomial, {"trials": 3}),
        ("poisson", RIVALS, AutoPoisson, {}),
    ],
)
def test_fits_match_glm(method, name, z, family, options):
    fit, expected = fit_markov(z, G, family, method, X=X, **options), GLM[method][name]
    assert fit.coefficients == pytest.approx(expected["coefficients"], rel=1e-6)
    assert fit.log_pseudolikelihood == pytest.approx(expected["log_likelihood"], rel=1e-9)
    if method == "coding":
        assert fit.standard_errors == pytest.approx(expected["standard_errors"], rel=1e-6)


@pytest.mark.parametrize(
    ("sites", "coefficients", "likelihoods"),
    [(BLACK, [0.1963, 0.2113, 0.1817], [-70.325, -70.163]), (~BLACK, [0.2035, 0.2591, 0.1481], [-88.384, -87.047])],
)
def test_coding_of_wheat_matches_gaetan_and_guyon(sites, coefficients, likelihoods):
    # With an odd side the chessboard meets itself across the seam, so it is not strictly a coding set.
    torus, means = Graph.grid(20, 25, periodic=True), np.eye(25)[WHEAT["column"].astype(int)]
    one, two = (fit_markov(WHEAT["yield"], graph, CAR, X=means, sites=sites) for graph in (torus, torus.directions()))
    assert two.terms == ("within rows", "within columns")
    assert np.r_[one.coefficients, two.coefficients[::-1]] == pytest.approx(coefficients, abs=5e-5)
    assert [one.log_pseudolikelihood, two.log_pseudolikelihood] == pytest.approx(likelihoods, abs=1e-3)
    with pytest.raises(ValueError, match="no coding set"):
        fit_markov(CENTRED, torus, CAR, "coding", sites=sites)


@pytest.mark.parametrize(
    ("z", "graph", "family", "options"),
    [
        (HIGH, G, Ising, {"field": True}),
        (GRADE, G, Potts, {"field": True}),
        (GRADE, G.directions(), AutoBinomial, {"trials": 3, "X": X}),
        (GRADE, G, AutoPoisson, {"maximum": 3}),
    ],
)
def test_the_fitted_model_has_the_pseudo_likelihood(z, graph, family, options):
    fit = fit_markov(z, graph, family, sites=np.arange(499, 0, -5), **options)
    logs = [np.log(fit.model.local_characteristic(z, site)[z[site]]) for site in fit.sites]
    assert fit.log_pseudolikelihood == pytest.approx(sum(logs))


def test_ising_is_a_logistic_regression_on_the_majority():
    majority = G.weights("binary") @ (2 * HIGH - 1)
    beta = optimize.brentq(lambda b: majority @ (HIGH - special.expit(b * majority)), 0, 2)
    p = special.expit(beta * majority)
    scores, curvature = majority * (HIGH - p), majority**2 @ (p * (1 - p))
    variance = (scores @ scores + 2 * scores[G.edges].prod(axis=1).sum()) / curvature**2
    fit = fit_markov(HIGH, G)
    assert [*fit.coefficients, *fit.covariance[0]] == pytest.approx([beta, variance])


def exact_estimate(z, graph, family, states, field):
    """The maximum likelihood estimate and its standard errors, by listing all configurations."""
    every = np.vstack([z, np.indices([states] * graph.n).reshape(graph.n, -1).T])
    a, b = (every[:, end] for end in graph.edges.T)
    if family in (Ising, Potts):
        T, base = np.column_stack([(every == 1).sum(axis=1), (a == b).sum(axis=1)])[:, 1 - field :], 0 * every
    else:
        T = np.column_stack([every.sum(axis=1), (a * b).sum(axis=1)])
        base = -special.gammaln(every + 1) - (family is AutoBinomial) * special.gammaln(states - every)
    T, base = T[1:] - T[0], base[1:].sum(axis=1)
    theta = optimize.root(lambda theta: special.softmax(base + T @ theta) @ T, np.zeros(T.shape[1])).x
    return theta, np.sqrt(np.diag(np.linalg.inv(T.T * special.softmax(base + T @ theta) @ T)))


@pytest.mark.parametrize(
    ("z", "graph", "family", "options"),
    [
        (BLOTS, SQUARE, Ising, {}),
        (BLOTS, SQUARE, Ising, {"field": True}),
        (BLOTS, Graph(16, SQUARE.edges[(SQUARE.edges % 4 != 2).all(axis=1)]), Ising, {}),
        (np.repeat([0, 1], 8), SQUARE, Ising, {}),  # separated, and yet the likelihood has a maximum
        (THREE, NINE, Potts, {"field": True}),
        (THREE, NINE, AutoBinomial, {"trials": 2}),
        (THREE, NINE, AutoPoisson, {"maximum": 2}),
    ],
)
def test_monte_carlo_likelihood_against_enumeration(z, graph, family, options):
    theta, errors = exact_estimate(z, graph, family, z.max() + 1, "field" in options)
    fit = fit_markov(z, graph, family, "monte-carlo", sweeps=4000, rng=1, **options)
    assert (np.abs(fit.coefficients - theta) < 4 * fit.monte_carlo_errors).all()
    assert (fit.monte_carlo_errors < 0.04 * errors).all()
    assert fit.standard_errors == pytest.approx(errors, rel=0.08)


def assert_standard(scores):
    """Independent errors, divided by their stated sizes, have a root mean square of 1."""
    spread = np.sqrt(np.mean(np.square(scores), axis=0))
    assert spread == pytest.approx(1, abs=3.7 / np.sqrt(2 * len(scores)))


@pytest.mark.thorough
@pytest.mark.parametrize("field", [False, True])
def test_monte_carlo_errors_are_calibrated(field):
    theta = exact_estimate(BLOTS, SQUARE, Ising, 2, field)[0]
    fits = [fit_markov(BLOTS, SQUARE, Ising, "monte-carlo", sweeps=1000, rng=seed, field=field) for seed in range(150)]
    assert_standard([(fit.coefficients - theta) / fit.monte_carlo_errors for fit in fits])


@pytest.mark.thorough
@pytest.mark.parametrize("method", ["pseudo-likelihood", "coding"])
@pytest.mark.parametrize("family", [Ising, AutoBinomial, CAR])
def test_standard_errors_are_calibrated(family, method):
    grid, random = Graph.grid(32, 32), np.random.default_rng(1)
    model, truth = {
        Ising: (Ising(grid, 0.5), [0.5]),
        AutoBinomial: (AutoBinomial(grid, 1, 1.0, -0.6), [-1, 0.6]),
        CAR: (CAR(0.18 * grid.weights("binary")), [0.18]),
    }[family]
    fields = model.sample(400, random) if family is CAR else [model.sample(sweeps=60, rng=random) for _ in range(400)]
    fits = [fit_markov(z, grid, family, method) for z in fields]
    assert_standard([(fit.coefficients - truth) / fit.standard_errors for fit in fits])


def test_one_seed_gives_one_result_that_pickles(monkeypatch):
    z, fits = BLOTS.copy(), []
    for threads in "1", "3":
        monkeypatch.setenv("SPATIALEDU_THREADS", threads)
        fits.append(fit_markov(z, SQUARE, method="monte-carlo", rng=5))
    copy = pickle.loads(pickle.dumps(fits[0]))
    assert copy.model.beta == fits[1].coefficients[0]
    assert "Monte Carlo errors" in repr(copy)
    assert np.array_equal(z, BLOTS)


@pytest.mark.parametrize(("scale", "shift"), [(1e6, 0), (1e-6, 0), (1, 5e6)])
def test_units_and_origin_change_nothing(scale, shift):
    fit = fit_markov(HIGH, G, AutoBinomial, X={"constant": 1, "column": scale * X["column"] + shift})
    plain = fit_markov(HIGH, G, AutoBinomial, X=X)
    assert fit.coefficients[1:] * [scale, 1] == pytest.approx(plain.coefficients[1:])
    assert fit.standard_errors[1:] * [scale, 1] == pytest.approx(plain.standard_errors[1:])
    assert fit_markov(scale * CENTRED + shift, G, CAR).covariance == pytest.approx(
        fit_markov(CENTRED, G, CAR).covariance
    )


def test_islands_and_copies_leave_beta_alone():
    fit, plain = fit_markov(np.r_[HIGH, HIGH, 0, 1], Graph(1002, np.r_[G.edges, G.edges + 500])), fit_markov(HIGH, G)
    assert fit.coefficients == pytest.approx(plain.coefficients)
    assert fit.covariance == pytest.approx(plain.covariance / 2)


@pytest.mark.parametrize(
    ("z", "graph", "family", "message"),
    [
        (GRADE, G, AutoPoisson, "ended on its bound"),
        (np.repeat([0, 1], [5, 9]), Graph.complete(14), Ising, "sandwich"),
        (np.repeat([0, 1], [4, 9]), Graph.complete(13), Ising, "sandwich"),
    ],
)
def test_missing_standard_errors_are_explained(z, graph, family, message):
    with pytest.warns(FitWarning, match=message):
        assert np.isnan(fit_markov(z, graph, family).standard_errors[-1])


def test_an_improper_car_is_reported():
    with pytest.warns(FitWarning, match="not positive definite"):
        fit_markov(np.sin(WHEAT["row"] / 2), G, CAR)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"z": 1 * BLACK}, "separated: with 'β'"),
        ({"z": 1 * (WHEAT["row"] < 10)}, "separated: with 'β'"),
        ({"z": 1 * (np.maximum(WHEAT["column"], WHEAT["row"]) < 10)}, "separated: with 'β'"),  # a tie at the corner
        ({"family": AutoBinomial, "X": {**X, "tell": HIGH + WHEAT["row"] / 40}}, "separated.*'tell'"),
        ({"family": AutoBinomial, "X": {**X, "tell": HIGH * (WHEAT["row"] < 2)}}, "separated: with 'tell' some"),
        ({"z": RIVALS, "family": AutoPoisson, "X": {**X, "tell": RIVALS == 0}}, "separated: with 'tell' some"),
        ({"z": np.indices((4, 4)).sum(axis=0).ravel() % 2, "graph": SQUARE, "method": "monte-carlo"}, "not to exist"),
        ({"z": [0, 0, 1, 1], "graph": Graph(4, [(0, 1), (2, 3)]), "method": "monte-carlo"}, "not to exist"),
        ({"z": 0 * HIGH}, "constant"),
        ({"z": 2 * HIGH - 1}, "from 0 to 1"),
        ({"z": np.r_[np.nan, HIGH[1:]]}, "NaN"),
        ({"z": HIGH[1:]}, "499 values"),
        ({"graph": Graph(500, [])}, "no edges"),
        ({"graph": G.directions()}, "one graph"),
        ({"family": AutoBinomial, "X": {**X, "twice": 2 * X["column"]}}, "'twice' is collinear with 'column'"),
        ({"family": AutoBinomial, "graph": {"a": G, "b": G}}, "cannot determine 'a', 'b'"),
        ({"method": "coding", "sites": [0, 7, 1]}, "Sites 0 and 1 are neighbours"),
        ({"method": "monte-carlo", "sites": BLACK}, "all sites"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(ValueError, match=message):
        fit_markov(**{"z": HIGH, "graph": G, "rng": 1, "sweeps": 500, **change})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"family": "ising"}, "one of the classes"),
        ({"X": X}, "use AutoBinomial"),
        ({"family": CAR, "method": "monte-carlo"}, "exact likelihood"),
    ],
)
def test_wrong_types_name_the_remedy(change, message):
    with pytest.raises(TypeError, match=message):
        fit_markov(HIGH, G, **change)


@pytest.mark.parametrize(
    ("graph", "count"),
    [(G, 2), (Graph.grid(5, 6, 8), 4), (Graph.cycle(5), 3), (Graph.complete(6), 6), (Graph(3, []), 1)],
)
def test_coding_sets_split_the_sites_and_hold_no_neighbours(graph, count):
    sets = graph.coding_sets()
    assert len(sets) == count
    assert sorted(np.concatenate(sets)) == list(range(graph.n))
    assert not any(len(graph.subgraph(sites).edges) for sites in sets)


def test_directions_split_the_edges():
    parts = Graph.grid(3, 5, 8).directions()
    steps = {name: set(np.diff(part.edges).ravel()) for name, part in parts.items()}
    assert steps == {"within rows": {1}, "within columns": {5}, "diagonal": {4, 6}}
    assert [len(part.edges) for part in parts.values()] == [12, 10, 16]
    assert list(Graph.grid(1, 4, periodic=True).directions()) == ["within rows"]
    with pytest.raises(ValueError, match="not a grid"):
        Graph.cycle(4).directions()
