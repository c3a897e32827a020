import pickle

import numpy as np
import pytest
from numpy.linalg import inv
from scipy import stats

from spatialedu.lattice import CAR, GMRF, SAR, SARMA, SMA, Graph, IntrinsicCAR

G = Graph.from_edges(7, [(0, 1), (1, 2), (0, 2), (2, 3), (4, 5)])
A, W, EYE = G.weights("binary").toarray(), G.weights("row").toarray(), np.eye(7)
LAPLACIAN, MEAN = np.diag(G.degrees) - A, np.arange(7.0)
LOPSIDED = np.triu(A) * 1.5 + np.tril(A) * 0.9  # det(I − B) is negative

CASES = {
    "GMRF": (GMRF(LAPLACIAN + EYE, MEAN), inv(LAPLACIAN + EYE)),
    "CAR": (CAR.from_graph(G, 0.8, 2.0, MEAN), inv(EYE - 0.8 * W) @ np.diag(2 / np.maximum(G.degrees, 1))),
    "SAR": (SAR.from_graph(G, -0.6, 2.0, MEAN), 2 * inv(EYE + 0.6 * W) @ inv(EYE + 0.6 * W.T)),
    "lopsided SAR": (SAR(LOPSIDED), inv(EYE - LOPSIDED) @ inv(EYE - LOPSIDED.T)),
    "SMA": (SMA(0.7 * W, 3.0, MEAN), 3 * (EYE - 0.7 * W) @ (EYE - 0.7 * W.T)),
    "SARMA": (SARMA(W / 2, -A, 2.0), 2 * inv(EYE - W / 2) @ (EYE + A) @ (EYE + A) @ inv(EYE - W.T / 2)),
    "intrinsic": (IntrinsicCAR(G, 2.0), 2 * np.linalg.pinv(LAPLACIAN)),
}


@pytest.mark.parametrize("name", CASES)
def test_covariance_and_draws_match_the_formula(name):
    model, covariance = CASES[name]
    assert pickle.loads(pickle.dumps(model)).covariance() == pytest.approx(covariance, abs=1e-10)
    count, variance = 50_000, np.maximum(covariance.diagonal(), 0)
    centred = model.sample(count, rng=1) - model.mean
    error = np.sqrt((np.outer(variance, variance) + covariance**2) / count)
    assert (np.abs(centred.T @ centred / count - covariance) <= 4.5 * error + 1e-12).all()
    assert model.sample(rng=1) == pytest.approx(centred[0] + model.mean)


@pytest.mark.parametrize("name", ["GMRF", "CAR", "SAR", "lopsided SAR"])
def test_density_and_conditionals_match_gaussian_conditioning(name):
    model, S = CASES[name]
    z = np.random.default_rng(0).normal(size=(3, 7))
    assert model.log_density(z) == pytest.approx(stats.multivariate_normal(model.mean, S).logpdf(z))
    slopes = np.linalg.solve(S[1:, 1:], S[1:, 0])
    expected = model.mean[0] + slopes @ (z[0] - model.mean)[1:], S[0, 0] - slopes @ S[1:, 0]
    assert model.conditional(z[0], 0) == pytest.approx(expected)
    pair = S[:2, :2] - S[:2, 2:] @ inv(S[2:, 2:]) @ S[2:, :2]
    assert model.partial_correlation()[0, 1] == pytest.approx(pair[0, 1] / np.sqrt(pair[0, 0] * pair[1, 1]))


def test_sar_sites_with_a_common_neighbour_stay_dependent():
    # The notes say that b_ij = 0 gives conditional independence.
    model = SAR(0.4 * Graph.path(3).weights("binary"))
    assert model.precision[0, 2] == pytest.approx(0.16)
    assert model.dependence_graph() == Graph.complete(3)
    assert CASES["CAR"][0].dependence_graph() == G


def test_every_sar_is_a_car():
    model, covariance = CASES["lopsided SAR"]
    assert model.as_car().covariance() == pytest.approx(covariance)


def test_intrinsic_draws_sum_to_zero_on_each_piece():
    model = CASES["intrinsic"][0]
    z = model.sample(rng=0)
    assert np.bincount(G.components(), z) == pytest.approx(0, abs=1e-12)
    assert model.conditional(z, 2) == pytest.approx((z[[0, 1, 3]].mean(), 2 / 3))
    assert np.isnan(model.correlation()[6]).all()


def test_a_large_model_stays_sparse():
    model = CAR.from_graph(Graph.grid(150, 150), 0.95)
    z = model.sample(rng=1)
    assert stats.chi2(model.n).cdf(z @ model.precision @ z) == pytest.approx(0.5, abs=0.4999)
    with pytest.raises(ValueError, match="dense 22,500"):
        model.covariance()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: GMRF([[1, 2], [2, 1]]), "not positive definite"),
        (lambda: GMRF([[0, 1], [1, 0]]), "not positive definite"),
        (lambda: GMRF(LAPLACIAN), "not positive definite"),
        (lambda: GMRF([[1, 0.5], [0, 1]]), "symmetric"),
        (lambda: CAR(W / 2), "break the symmetry"),
        (lambda: CAR.from_graph(Graph.grid(30, 30), 1.0), "IntrinsicCAR"),
        (lambda: CAR.from_graph(G, 1.2), "not positive definite"),
        (lambda: SAR.from_graph(Graph.grid(30, 30), 1.0), "singular"),
        (lambda: SAR(W / 2, sigma2=0), "sigma2 is 0"),
        (lambda: SARMA(W / 2, np.eye(2)), "must be equal"),
        (lambda: SMA(W, mean=[1, 2]), "each of 7 sites"),
        (lambda: IntrinsicCAR(G).conditional(MEAN, 6), "island"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
