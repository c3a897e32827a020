import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from spatialedu import datasets
from spatialedu.core.limits import TooLargeError
from spatialedu.core.results import FitWarning
from spatialedu.lattice import SAR, Graph, LogDeterminant, determinants, fit_autoregression
from tests.helpers import ROOT

R = json.loads((ROOT / "tests/reference/spatialreg.json").read_text(encoding="utf-8"))
COLUMBUS, EIRE, WHEAT = map(datasets.load, ["columbus", "eire", "wheat"])
Y, X = COLUMBUS["CRIME"], {"constant": 1, "income": COLUMBUS["INC"], "value": COLUMBUS["HOVAL"]}
ROW, BINARY = COLUMBUS.graph.weights("row"), COLUMBUS.graph.weights("binary")
KINDS = ["error", "lag", "car"]


def problem(case, name):
    """The arguments of the fit that the reference calls `name`."""
    (kind, style, *extra), graph, y, columns, precision = name.split(), COLUMBUS.graph, Y, X, COLUMBUS["INC"]
    if case == "eire":
        graph, y, precision = EIRE.graph, EIRE["A"], EIRE["size"]
        columns = {"constant": 1, "towns": EIRE["towns"], "pale": EIRE["pale"]}
    elif case == "wheat":
        graph, y, precision = WHEAT.graph, WHEAT["yield"], 1 + WHEAT["column"]
        columns = {"constant": 1, "column": WHEAT["column"]}
    elif case == "columbus_islands":
        graph = Graph(49, graph.edges[~np.isin(graph.edges, [0, 19]).any(axis=1)])
    elif case == "columbus_halves":
        graph = Graph(49, graph.edges[np.ptp(np.array(R["east"])[graph.edges], axis=1) == 0])
    W = graph.weights(style)
    if case == "columbus_nearest":
        W = sparse.csr_array(
            (np.full(196, 0.25 if style == "row" else 1), (np.arange(196) // 4, R["nearest"])), W.shape
        )
    variances = 1.0 if not extra else 1 / precision if extra == ["variances"] else 1 / np.maximum(graph.degrees, 1)
    return {"y": y, "X": columns, "W": W, "kind": kind, "variances": variances}


@pytest.mark.parametrize("path", ["dense", "sparse"])
@pytest.mark.parametrize(("case", "name"), [(case, name) for case, fits in R["fits"].items() for name in fits])
def test_fits_match_spatialreg(case, name, path, monkeypatch):
    if path == "sparse":
        monkeypatch.setattr(determinants, "_MOST_FOR_EIGENVALUES", 0)
    fit = fit_autoregression(**problem(case, name))
    for figure, expected in R["fits"][case][name].items():
        found = getattr(fit.impacts() if figure in ("direct", "total") else fit, figure)
        assert found == pytest.approx(expected, rel=1e-5), figure


def test_wheat_with_column_means_matches_gaetan_and_guyon():
    means = np.eye(25)[WHEAT["column"].astype(int)]
    torus, free = (
        fit_autoregression(WHEAT["yield"], means, Graph.grid(20, 25, periodic=periodic).weights("binary"), "car")
        for periodic in (True, False)
    )
    assert [torus.rho, free.rho] == pytest.approx([0.2048, 0.2084], abs=5e-5)
    assert torus.profile([0, torus.rho]) + 250 * (1 + np.log(2 * np.pi)) == pytest.approx([487.263, 524.908], abs=5e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_unequal_variances_against_the_dense_normal_law(kind):
    v, W, design = 1 / COLUMBUS.graph.degrees, ROW.toarray(), np.column_stack(np.broadcast_arrays(*X.values()))
    fit = fit_autoregression(Y, X, ROW, kind, variances=v)

    def law(theta):
        A = np.linalg.inv(np.eye(49) - theta[3] * W)
        mean = design @ theta[:3]
        return A @ mean if kind == "lag" else mean, theta[4] * (A * v if kind == "car" else A * v @ A.T)

    theta = np.r_[fit.coefficients, fit.rho, fit.sigma2]
    mean, covariance = law(theta)
    assert fit.mean == pytest.approx(mean)
    assert fit.residuals == pytest.approx((np.eye(49) - fit.rho * W) @ (Y - mean))
    assert fit.log_likelihood == pytest.approx(stats.multivariate_normal(mean, covariance).logpdf(Y))
    assert fit.model.log_density(Y) == pytest.approx(fit.log_likelihood)
    # Complex steps give exact derivatives, for the score and the information of any normal law.
    means, covariances = (np.imag(part) / 1e-20 for part in zip(*map(law, theta + 1e-20j * np.eye(5)), strict=True))
    Q = np.linalg.inv(covariance)
    inverse = np.linalg.inv(means @ Q @ means.T + np.einsum("aij,bji->ab", Q @ covariances, Q @ covariances) / 2)
    assert fit.covariance == pytest.approx(inverse[:3, :3], rel=1e-7)
    assert fit.rho_error**2 == pytest.approx(inverse[3, 3], rel=1e-7)
    u = Q @ (Y - mean)
    score = means @ u + (covariances @ u @ u - np.trace(Q @ covariances, axis1=1, axis2=2)) / 2
    assert score @ inverse @ score < 1e-10


def grid_eigenvalues(side):
    line = 2 * np.cos(np.pi * np.arange(1, side + 1) / (side + 1))
    return np.add.outer(line, line).ravel()


@pytest.mark.parametrize("side", [10, 40])
def test_determinants_of_a_grid_up_to_the_ends(side):
    values, jacobian = grid_eigenvalues(side), LogDeterminant(Graph.grid(side, side).weights("binary"))
    rho = np.array([-0.9999, -0.5, 0, 0.3, 0.99, 0.9999]) / values.max()
    assert jacobian.interval == pytest.approx(np.array([-1, 1]) / values.max(), rel=3e-4)
    assert jacobian(rho) == pytest.approx(np.log1p(-np.outer(rho, values)).sum(axis=1), rel=1e-10, abs=1e-10)
    assert (jacobian(np.array([-2, -1.000001, 1.000001]) / values.max()) == -np.inf).all()


@pytest.mark.parametrize("n", [900, 1200])
def test_weights_with_a_steady_drift_do_not_overflow(n):
    jacobian = LogDeterminant(sparse.diags_array([0.9, 0.1], offsets=[1, -1], shape=(n, n)))
    assert jacobian(0.9) == pytest.approx(np.log1p(-0.54 * np.cos(np.pi * np.arange(1, n + 1) / (n + 1))).sum())


@pytest.mark.parametrize("n", [5, 1200])
def test_weights_that_look_one_way(n):
    assert LogDeterminant(sparse.eye_array(n, k=1))(0.7) == pytest.approx(0, abs=1e-12)
    ring = LogDeterminant(sparse.eye_array(n, k=1) + sparse.eye_array(n, k=1 - n))
    assert ring(0.999) == pytest.approx(np.log1p(-(0.999**n)))
    assert ring.interval == pytest.approx((-1, 1))


def test_mutual_neighbours_whose_weights_have_no_symmetric_twin():
    W = np.random.default_rng(1).random((6, 6)) * (1 - np.eye(6))
    assert LogDeterminant(W)(0.2) == pytest.approx(np.linalg.slogdet(np.eye(6) - 0.2 * W)[1])


@pytest.mark.parametrize("share", [0.6, *(pytest.param(x, marks=pytest.mark.thorough) for x in (-0.9999, 0.9999))])
def test_traces_against_a_grids_eigenvalues(share):
    values, W = grid_eigenvalues(56), Graph.grid(56, 56).weights("binary")
    fit = fit_autoregression(SAR(share / values.max() * W).sample(rng=1), None, W, "lag")
    a = values / (1 - fit.rho * values)
    pull = (W @ fit.mean).var() * len(a) / fit.sigma2
    tolerance = 1e-5
    assert fit.rho_error == pytest.approx((2 * len(a) * a.var() + pull) ** -0.5, rel=tolerance)
    assert fit._direct == pytest.approx(np.mean(1 / (1 - fit.rho * values)), rel=tolerance)
    assert abs(fit.rho - share / values.max()) < 5 * fit.rho_error


@pytest.mark.thorough
@pytest.mark.parametrize("rho", [-0.999, 0.999])
@pytest.mark.parametrize("kind", KINDS)
def test_sparse_fits_equal_dense_ones_near_the_ends(kind, rho, monkeypatch):
    G, x = Graph.grid(33, 33), np.random.default_rng(2).normal(size=1089)
    arguments = x + SAR.from_graph(G, rho).sample(rng=3), {"constant": 1, "x": x}, G.weights("row"), kind
    found = fit_autoregression(*arguments, variances=1 / G.degrees)
    monkeypatch.setattr(determinants, "_MOST_FOR_EIGENVALUES", 2000)
    dense = fit_autoregression(*arguments, variances=1 / G.degrees)
    assert found.rho == pytest.approx(dense.rho, abs=1e-7)
    assert found.log_likelihood == pytest.approx(dense.log_likelihood, abs=1e-5)
    assert found.standard_errors == pytest.approx(dense.standard_errors, rel=2e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("scale", "shift"), [(1e6, 0), (1e-6, 0), (1, 5e6), (1, 5e8)])
def test_units_and_origin_change_nothing(kind, scale, shift):
    v = 1 / COLUMBUS.graph.degrees
    plain = fit_autoregression(Y, X, ROW, kind, variances=v)
    moved = {**X, "income": X["income"] / scale + shift}
    fit = fit_autoregression(scale * Y + shift, moved, scale * ROW, kind, variances=v / scale)
    assert [fit.rho * scale, fit.rho_error * scale] == pytest.approx([plain.rho, plain.rho_error], rel=1e-5)
    assert fit.coefficients[1:] / [scale**2, scale] == pytest.approx(plain.coefficients[1:], rel=1e-5)
    assert fit.standard_errors[1:] / [scale**2, scale] == pytest.approx(plain.standard_errors[1:], rel=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_an_unbounded_likelihood_is_reported(kind):
    with pytest.warns(FitWarning, match="limit of its range"):
        fit = fit_autoregression(Y, X, Graph.complete(49).weights("row"), kind)
    assert np.isnan(fit.rho_error)
    assert "limit of its range" in repr(fit)


def test_results_pickle_and_inputs_stay():
    y, table, W = np.array(Y), pd.DataFrame(X), ROW.copy()
    fit = fit_autoregression(y, table, LogDeterminant(W), "lag")
    copy = pickle.loads(pickle.dumps(fit))
    assert repr(copy) == repr(fit) == repr(fit_autoregression(Y, X, ROW.toarray(), "lag"))
    assert copy.impacts().terms == ("income", "value")
    assert "indirect" in repr(copy.impacts())
    assert np.array_equal(y, Y)
    assert table.equals(pd.DataFrame(X))
    assert not (W != ROW).nnz


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": {**X, "sum": X["income"] + X["value"]}}, "'sum' is collinear with 'income', 'value'"),
        ({"X": {"nothing": 0, **X}}, "'nothing' is zero everywhere"),
        ({"X": {**X, "gap": np.r_[1, np.nan, Y[2:]]}}, "NaN or infinite in row 1"),
        ({"X": {**X, "tall": Y[:, None]}}, r"'tall' of X has shape \(49, 1\)"),
        ({"X": {**X, "short": Y[1:]}}, "they differ"),
        ({"X": {}}, "no columns"),
        ({"X": np.eye(49)[:, :47]}, "too few"),
        ({"X": np.ones(48)}, "each of the 49 sites"),
        ({"y": np.r_[np.nan, Y[1:]]}, "NaN"),
        ({"y": 2 * X["income"]}, "fits them exactly"),
        ({"W": 0 * ROW}, "no site has neighbours"),
        ({"W": -ROW}, "negative"),
        ({"W": LogDeterminant(EIRE.graph.weights())}, "49 values"),
        ({"kind": "car"}, "needs symmetric weights"),
        ({"kind": "car", "W": BINARY, "variances": Y}, "needs symmetric weights"),
        ({"kind": "sar"}, "kind"),
        ({"variances": np.arange(49)}, "not at site 0"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(ValueError, match=message):
        fit_autoregression(**{"y": Y, "X": X, "W": ROW, **change})


def test_networks_with_dense_factors_are_refused():
    pairs = np.random.default_rng(0).integers(60_000, size=(300_000, 2))
    with pytest.raises(TooLargeError, match="fit_whittle"):
        LogDeterminant(Graph(60_000, pairs[pairs[:, 0] != pairs[:, 1]]).weights())
