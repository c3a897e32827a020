import itertools

import numpy as np
import pytest
from scipy import stats

from spatialedu import datasets
from spatialedu.lattice import Graph, correlogram, geary, join_counts, local_moran, moran, residual_moran, trend_design
from tests.helpers import SPDEP

COLUMBUS, EIRE = datasets.load("columbus"), datasets.load("eire")
STYLES = ["row", "binary"]
# Asymmetric, uneven weights with an island, and skewed values.
ODD_W = np.random.default_rng(0).uniform(size=(6, 6)).round(1) * (1 - np.eye(6))
ODD_W[5] = ODD_W[:, 5] = 0
ODD_Z = np.array([0.0, 1, 1, 2, 5, 13])


def figures(test):
    return [test.statistic, test.expectation, test.variance, test.p_value]


def close(expected):
    return pytest.approx(np.array(expected), rel=1e-9, abs=0)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("case", ["columbus", "eire", "nc_sids", "wheat", "columbus_with_islands"])
def test_global_statistics_match_spdep(case, style):
    data, reference = datasets.load(case.removesuffix("_with_islands")), SPDEP[case][style]
    G, z = data.graph, data[data.variable]
    if case.endswith("islands"):
        G = Graph.from_edges(G.n, G.edges[~np.isin(G.edges, [0, 19]).any(axis=1)])
    W, black = G.weights(style), z > np.median(z)
    for assumption in "randomisation", "normality":
        assert figures(moran(z, W, assumption)) == close(reference["moran"][assumption])
        assert figures(geary(z, W, assumption)) == close(reference["geary"][assumption])
    for sampling, expected in reference["joins"].items():
        counts = join_counts(black, W, sampling)
        assert figures(counts.bb) == close(expected["bb"])
        assert figures(counts.ww) == close(expected["ww"])
    assert figures(join_counts(black, W).bw)[:3] == close(reference["bw"])


@pytest.mark.parametrize("style", STYLES)
def test_local_and_residual_moran_match_spdep(style):
    local = local_moran(EIRE["A"], EIRE.graph.weights(style))
    assert np.transpose(figures(local)) == close(SPDEP["local_eire"][style])
    X = np.column_stack([np.ones(49), COLUMBUS["INC"], COLUMBUS["HOVAL"]])
    test = residual_moran(COLUMBUS["CRIME"], X, COLUMBUS.graph.weights(style))
    assert figures(test) == close(SPDEP["residual_columbus"][style])


def test_correlogram_matches_spdep_and_is_nan_past_the_last_pair():
    result = correlogram(COLUMBUS["CRIME"], COLUMBUS.graph, lags=12)
    assert np.transpose(figures(result))[:8] == close(SPDEP["correlogram_columbus"])
    assert result.pairs.sum() == 49 * 48 / 2
    assert (np.isnan(result.statistic) == (result.pairs == 0)).all()
    assert result.pairs[-1] == 0


def test_published_irish_figures():
    # Gaetan and Guyon, Table 5.4.
    tests = [index(EIRE["A"], EIRE.graph.weights(), "normality") for index in (moran, geary)]
    assert [(round(t.statistic, 3), round(t.z_score, 3)) for t in tests] == [(0.554, 4.663), (0.380, -4.547)]


@pytest.mark.parametrize("index", [moran, geary])
def test_moments_and_p_value_match_all_permutations(index):
    every = np.array([index(z, ODD_W).statistic for z in itertools.permutations(ODD_Z)])
    test = index(ODD_Z, ODD_W, permutations=50_000, rng=1)
    assert (test.expectation, test.variance) == pytest.approx((every.mean(), every.var()))
    exact = np.mean(test.direction * (every - test.statistic) >= -1e-12)
    assert abs(test.p_value - exact) < 4 * np.sqrt(exact * (1 - exact) / 50_000)


@pytest.mark.parametrize("sampling", ["hypergeometric", "binomial"])
def test_join_count_moments_match_all_colourings(sampling):
    maps = np.array(list(itertools.product([0, 1], repeat=6)))
    black = maps.sum(axis=1)
    chance = (black == 2) / 15 if sampling == "hypergeometric" else 0.3**black * 0.7 ** (6 - black)
    counts = join_counts([1, 1, 0, 0, 0, 0], ODD_W, sampling, probability=0.3 if sampling == "binomial" else None)
    i, j = maps[:, :, None], maps[:, None, :]
    for test, joined in (counts.bb, i * j), (counts.ww, (1 - i) * (1 - j)), (counts.bw, i != j):
        values = (ODD_W * joined).sum(axis=(1, 2)) / 2
        mean = chance @ values
        assert (test.expectation, test.variance) == pytest.approx((mean, chance @ (values - mean) ** 2))


def test_unlike_pair_probability_has_no_factor_two():
    # With the notes' P(Z_i = 1, Z_j = 0), the only join of two sites would count twice.
    assert figures(join_counts([1, 0], Graph.path(2).weights("binary")).bw) == [1, 1, 0, 1]
    W = Graph.grid(25, 25).weights("binary")
    assert join_counts(np.arange(625) % 2, W, "binomial", probability=0.5).bw.expectation == 600


def test_the_three_join_counts_share_their_permutations():
    counts = join_counts(EIRE["pale"], EIRE.graph.weights("binary"), permutations=99)
    assert counts.bb.permuted + counts.ww.permuted + counts.bw.permuted == pytest.approx(57)


def test_alternatives():
    chessboard, W = np.indices((6, 6)).sum(axis=0).ravel() % 2, Graph.grid(6, 6).weights()
    for index in moran, geary:
        p = [
            index(chessboard, W, permutations=99, rng=0, alternative=a).p_value
            for a in ("positive", "negative", "two-sided")
        ]
        assert p == [1, 0.01, 0.02]


@pytest.mark.parametrize("alternative", ["positive", "negative", "two-sided"])
@pytest.mark.parametrize("permutations", [0, 99])
def test_when_every_permutation_ties_the_p_value_is_one(alternative, permutations):
    z, W = np.random.default_rng(0).normal(size=7), Graph.complete(7).weights()
    lone, ring = np.eye(7)[0], Graph.cycle(7).weights()
    options = {"permutations": permutations, "rng": 0, "alternative": alternative}
    for test in (
        moran(z, W, **options),
        geary(z, W, **options),
        moran(lone, ring, **options),
        join_counts(np.ones(7), W, **options).bw,
    ):
        assert (test.variance, test.p_value) == (0, 1)
        assert np.isnan(test.z_score)
    assert (local_moran(z, W, **options).p_value == 1).all()


@pytest.mark.parametrize("permutations", [0, 999])
def test_an_island_gets_no_local_p_value(permutations):
    G = Graph.from_edges(26, Graph.grid(5, 5).edges)
    local = local_moran(np.arange(26.0), G.weights(), permutations, rng=0)
    assert np.isnan(local.p_value).tolist() == [False] * 25 + [True]
    assert local.quadrant[[0, 24, 25]].tolist() == ["low-low", "high-high", "island"]
    assert not local.significant(1.0, "none")[25]


def test_local_statistics_add_up_and_corrections_match_scipy():
    z, W = COLUMBUS["CRIME"], COLUMBUS.graph.weights("binary")
    local = local_moran(z, W, 9999, rng=1)
    assert local.statistic.sum() / W.sum() == pytest.approx(moran(z, W).statistic)
    assert (local.significant() == (stats.false_discovery_control(local.p_value) <= 0.05)).all()
    assert 0 < local.significant(correction="bonferroni").sum() < local.significant().sum()


def test_a_seed_gives_one_result_on_any_number_of_threads(monkeypatch):
    wheat = datasets.load("wheat")
    z, W, results = wheat["yield"], wheat.graph.weights(), []
    for threads in "1", "3":
        monkeypatch.setenv("SPATIALEDU_THREADS", threads)
        results.append(np.r_[moran(z, W, permutations=9999, rng=1).permuted, local_moran(z, W, 999, 1).p_value])
    assert (results[0] == results[1]).all()


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e6, 0), (1, 5e6), (1e200, 0)])
def test_units_and_origin_do_not_matter(scale, shift):
    z, W, coords = EIRE["A"], EIRE.graph.weights(), EIRE.coords
    for index in moran, geary:
        assert figures(index(z * scale + shift, W * scale)) == pytest.approx(figures(index(z, W)), rel=1e-7)
    moved = residual_moran(z, trend_design(coords * scale + shift, 2), W)
    assert figures(moved) == pytest.approx(figures(residual_moran(z, trend_design(coords, 2), W)))


def test_a_trend_fools_moran_but_not_the_residual_test():
    G, rng = Graph.grid(8, 8), np.random.default_rng(1)
    W, X = G.weights(), trend_design(G.coords)
    maps = G.coords[:, 0] / 2 + rng.normal(size=(500, 64))
    assert np.mean([moran(z, W).p_value <= 0.05 for z in maps]) > 0.95
    assert np.mean([residual_moran(z, X, W).p_value <= 0.05 for z in maps]) == pytest.approx(0.05, abs=0.035)


@pytest.mark.parametrize("index", [moran, geary, local_moran])
@pytest.mark.parametrize(
    ("z", "W", "message"),
    [
        (np.full(6, 0.1), ODD_W, "constant"),
        ([0.3, 0.1 + 0.2] * 3, ODD_W, "constant"),
        ([1, np.nan, 3, 4, np.inf, 6], ODD_W, "index 1, 4.*subgraph"),
        (ODD_Z.reshape(2, 3), ODD_W, "ravel"),
        (ODD_Z, ODD_W[:5, :5], r"shape \(5, 5\) but there are 6 values"),
        (ODD_Z, ODD_W[:5], "square"),
        (ODD_Z, ODD_W + np.eye(6), "diagonal"),
        (ODD_Z, -ODD_W, "negative"),
        (ODD_Z, 0 * ODD_W, "no site has neighbours"),
        ([1, 2], [[0, 1], [1, 0]], "at least"),
    ],
)
def test_bad_data_is_named(index, z, W, message):
    with pytest.raises(ValueError, match=message):
        index(z, W)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: moran(ODD_Z, Graph.path(6)), "graph.weights"),
        (lambda: moran(ODD_Z, ODD_W, "random"), "'randomisation', 'normality'"),
        (lambda: moran(ODD_Z, ODD_W, permutations=-1), "permutations is -1"),
        (lambda: moran(list("abcdef"), ODD_W), "real numbers"),
        (lambda: join_counts(ODD_Z, ODD_W), "holds 2, 5, 13"),
        (lambda: join_counts(ODD_Z > 1, ODD_W, "binomial", 99), "hypergeometric"),
        (lambda: residual_moran(ODD_Z, np.ones((6, 2)), ODD_W), "Column 1 of X is collinear"),
        (lambda: residual_moran(ODD_Z, np.c_[np.ones(6), ODD_Z], ODD_W), "fits y exactly"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
