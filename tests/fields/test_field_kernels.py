"""The compiled and blocked parts against plain NumPy, at sizes that leave lanes, bands and blocks part full."""

import numpy as np
import pytest
from scipy import fft
from scipy.spatial.distance import cdist, pdist

from spatialedu import fields as f
from spatialedu.fields._exponential import one_minus_exp
from spatialedu.fields._neighbours import NeighbourTree
from spatialedu.fields._torus import even_transform, filtered_noise, unfold
from spatialedu.fields.locations import read_targets, rounding_of

LAYOUTS = {
    "uniform": lambda rng, n, d: rng.random((n, d)),
    "clustered": lambda rng, n, d: rng.normal(size=(n, d)) * 10.0 ** rng.integers(-14, 6, (n, 1)),
    "repeated": lambda rng, n, d: rng.integers(0, 4, (n, d)).astype(float),
}


def with_any_threads(monkeypatch, job):
    results = []
    for threads in "123":
        monkeypatch.setenv("SPATIALEDU_THREADS", threads)
        results.append(np.array(job()))
    assert (results[0] == results[1]).all()
    assert (results[0] == results[2]).all()
    return results[0]


def bordered(model, coords, z, targets, X, at_targets):
    """Predictions and variances from the equations with Lagrange multipliers."""
    left = np.block([[model.semivariogram_matrix(coords), X], [X.T, np.zeros((X.shape[1],) * 2)]])
    right = np.vstack([model.semivariogram_matrix(coords, targets), at_targets.T])
    solution = np.linalg.solve(left, right)
    return np.array([z @ solution[: len(z)], (solution * right).sum(axis=0)])


def test_the_exponential_is_right_to_rounding_wherever_a_number_stands():
    x = -np.r_[np.logspace(-300, 3, 20_001), np.linspace(0, 45, 200_001), 5e-324, 1e308, np.inf, np.nan]
    np.testing.assert_allclose(one_minus_exp(x), -np.expm1(x), rtol=7e-16)
    assert one_minus_exp(-np.inf) == 1
    assert not np.signbit(one_minus_exp([0.0, -0.0])).any()
    for shape in (), (0,), (7,), (8,), (3, 7):
        np.testing.assert_array_equal(
            one_minus_exp(np.full(shape, -0.7)), np.full(shape, one_minus_exp(-0.7)), strict=True
        )


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("n", "d", "count"), [(1, 2, 3), (13, 1, 13), (700, 2, 1), (700, 3, 33), (90, 70, 5)])
def test_the_tree_against_all_distances(layout, n, d, count):
    rng = np.random.default_rng(1)
    points, targets = LAYOUTS[layout](rng, n, d), LAYOUTS[layout](rng, 61, d)
    tree, every = NeighbourTree(points), cdist(targets, points)
    distances, rows = tree.query(targets, count)
    np.testing.assert_allclose(distances, np.sort(every)[:, :count], rtol=1e-14)
    np.testing.assert_allclose(distances, np.take_along_axis(every, rows, 1), rtol=1e-14)
    assert np.diff(np.sort(rows)).all()
    assert tree.query(targets[:0], count)[1].shape == (0, min(n, count))


@pytest.mark.parametrize("count", [1, 3, 10, 31])
def test_neighbours_that_tie_are_taken_by_row(count):
    points, targets = np.random.default_rng(1).permutation(f.grid_coords((17, 15))), f.grid_coords((19, 21), 0.5)
    expected = np.argsort(cdist(targets, points, "sqeuclidean"), kind="stable")[:, :count]
    assert (np.sort(NeighbourTree(points).nearest(targets, count, 0.0)) == np.sort(expected)).all()


@pytest.mark.parametrize(
    ("model", "degree", "count", "targets"),
    [
        (f.Exponential(2, 0.1), 0, 32, 1203),
        (f.Spherical(1, 0.3, 0.2).anisotropic(30, 0.4), 1, 13, 301),
        (f.Power(exponent=1.4), 2, 23, 77),
        (f.Matern(1, 0.05, 1.3), 0, 2, 203),
        (f.Gaussian(1, 0.2, 0.1), 0, 130, 19),
    ],
    ids=repr,
)
def test_chains_of_targets_against_one_system_each(monkeypatch, model, degree, count, targets):
    rng = np.random.default_rng(1)
    everywhere, z, drift = rng.random((250 + targets, 2)), rng.normal(size=250), rng.normal(size=250 + targets)
    coords, places, (x, y) = everywhere[:250], everywhere[250:], everywhere.T
    X = np.column_stack(
        [x**i * y**j for i in range(degree + 1) for j in range(degree + 1 - i)] + [drift] * (degree > 0)
    )
    options = {"covariates": drift[:250], "target_covariates": drift[250:]} if degree else {}

    def job():
        found = f.krige(coords, z, places, model, trend=degree, neighbours=count, **options)
        return found.prediction, found.variance

    expected = [
        bordered(model, coords[rows], z[rows], places[[t]], X[rows], X[[250 + t]])
        for t, rows in enumerate(np.argsort(cdist(places, coords))[:, :count])
    ]
    np.testing.assert_allclose(with_any_threads(monkeypatch, job), np.hstack(expected), rtol=1e-8, atol=1e-9)


def test_a_failed_system_spoils_no_other_target():
    coords = np.vstack([np.column_stack([np.arange(5), np.zeros(5)]), 50 + np.random.default_rng(1).random((30, 2))])
    targets = np.insert(coords[5:] + 0.01, 17, [2, 0.1], axis=0)
    with pytest.raises(ValueError, match="target row 17 do not determine"):
        f.krige(coords, np.arange(35), targets, f.Power(), trend=1, neighbours=5)


@pytest.mark.parametrize(("n", "targets"), [(3, 1), (6, 8), (7, 9), (23, 50), (401, 2501)])
def test_panels_of_targets_against_the_bordered_system(monkeypatch, n, targets):
    rng, model = np.random.default_rng(1), f.Exponential(2, 0.3, 0.1).anisotropic(20, 0.5)
    coords, z, places = rng.random((n, 2)), rng.normal(size=n), rng.random((targets, 2))

    def job():
        found = f.krige(coords, z, places, model, trend=1)
        return found.prediction, found.variance

    expected = bordered(model, coords, z, places, np.insert(coords, 0, 1, axis=1), np.insert(places, 0, 1, axis=1))
    np.testing.assert_allclose(with_any_threads(monkeypatch, job), expected, atol=1e-10)


@pytest.mark.parametrize("shift", [0, -3, 5e6])
def test_the_sieve_loses_no_target_that_is_a_datum(shift):
    rng = np.random.default_rng(1)
    points = np.column_stack([np.arange(1025) / 1024, rng.random(1025), np.zeros(1025)]) + shift
    nudges = rng.uniform(-0.45, 0.45, points.shape) * rounding_of(points)
    places, rows = read_targets(np.vstack([points + nudges, points + 1e-6, points - 1e30]), points, points)
    assert rows.tolist() == [*range(1025), *[-1] * 2050]
    assert (places[:1025] == points).all()


@pytest.mark.parametrize("estimator", ["matheron", "cressie"])
@pytest.mark.parametrize("edges", [[0, 3, 5, 13, 25], [1, 1 + 1e-6, 1 + 2e-6, 2, 300], np.arange(4001) / 8])
def test_long_runs_of_pairs_with_ties_and_repeats(monkeypatch, edges, estimator):
    rng = np.random.default_rng(1)
    coords, z = rng.integers(0, [70, 9], (1501, 2)), rng.normal(size=1501)
    h, differences = pdist(coords), pdist(z[:, None])
    bins = np.searchsorted(edges, np.where(h > 0, h, 1e-9))
    terms = None, h, differences**2 if estimator == "matheron" else differences**0.5
    sums = np.array([np.bincount(bins, term, len(edges) + 1)[1:-1] for term in terms])
    pairs, lag, total = sums[:, sums[0] > 0]
    gamma = total / pairs / 2 if estimator == "matheron" else (total / pairs) ** 4 / (0.914 + 0.988 / pairs)
    monkeypatch.setattr("spatialedu.core.threads._OPERATIONS_WORTH_A_THREAD", 1)

    def job():
        v = f.empirical_variogram(coords, z, edges, estimator=estimator)
        return v.pairs, v.lag, v.gamma

    np.testing.assert_allclose(with_any_threads(monkeypatch, job), [pairs, lag / pairs, gamma], rtol=1e-10)


TORI = [(1,), (2,), (9001,), (1, 70_000), (70_000, 1), (6, 5), (901, 750), (45, 64, 51), (2, 3, 2, 1500)]


@pytest.mark.parametrize("torus", TORI, ids=str)
def test_blocked_transforms_against_whole_ones(monkeypatch, torus):
    shape = tuple(m // 2 + 1 for m in torus)
    orthant, noise = np.random.default_rng(1).normal(size=shape), np.random.default_rng(2).standard_normal(torus)
    gains = unfold(with_any_threads(monkeypatch, lambda: even_transform(orthant, torus)), torus[:-1])
    np.testing.assert_allclose(gains, fft.rfftn(unfold(orthant, torus)).real, atol=1e-10)
    found = with_any_threads(monkeypatch, lambda: filtered_noise(np.random.default_rng(2), torus, gains, shape))
    np.testing.assert_allclose(found, fft.irfftn(gains * fft.rfftn(noise), torus)[tuple(map(slice, shape))], atol=1e-10)


@pytest.mark.parametrize("torus", [(24, 24), (25, 31), (24, 27)])
@pytest.mark.parametrize("model", [f.Gaussian(scale=9), f.Gaussian(scale=9).anisotropic(0, 0.9)], ids=repr)
def test_the_error_counts_every_negative_eigenvalue_once(model, torus):
    lags = np.stack(np.meshgrid(*(fft.fftfreq(m, 1 / m) for m in torus), indexing="ij"), axis=-1).reshape(-1, 2)
    eigenvalues = fft.fft2(model.covariance_matrix([[0, 0]], lags).reshape(torus)).real
    embedding = f.CirculantEmbedding(model, (12, 12), torus=torus)
    np.testing.assert_allclose(embedding.eigenvalues, eigenvalues[:, : torus[1] // 2 + 1], atol=1e-11)
    assert embedding.error == pytest.approx(-np.minimum(eigenvalues, 0).mean())
