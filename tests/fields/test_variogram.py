import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from spatialedu import fields as f
from spatialedu.core import TooLargeError
from tests.fields.cases import ROOT_DISTANCE, UNITS, data
from tests.helpers import GSTAT


@pytest.mark.parametrize("case", GSTAT["variograms"], ids=lambda case: f"{case['data']} {case['options']}")
def test_against_gstat(case):
    options = {**case["options"], **({"covariates": ROOT_DISTANCE} if "covariates" in case["options"] else {})}
    v = f.empirical_variogram(*data(case["data"]), case["bins"], **options)
    assert v.pairs.tolist() == case["pairs"]
    np.testing.assert_allclose([v.lag, v.gamma], [case["lag"], case["gamma"]], rtol=1e-8)


@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(2, 450), st.booleans(), st.floats(0.02, 3))
def test_the_kernel_against_all_pairs(seed, d, n, directed, cutoff):
    rng = np.random.default_rng(seed)
    coords, z = rng.random((n, d)) ** 3 * rng.uniform(0.1, 2, d), rng.normal(size=n)
    edges, direction = np.sort(rng.random(6)) * cutoff, rng.normal(size=d)
    h, squares = pdist(coords), pdist(z[:, None], "sqeuclidean")
    if directed:
        inside = pdist((coords @ direction)[:, None]) >= np.cos(np.radians(30)) * h * np.linalg.norm(direction)
        h, squares = h[inside], squares[inside]
    counts, sums = (np.histogram(h, edges, weights=weights)[0] for weights in (None, squares))
    options = {"direction": direction, "tolerance": 30} if directed else {}
    if not counts.any():
        with pytest.raises(ValueError, match="No pair"):
            f.empirical_variogram(coords, z, edges, **options)
        return
    v = f.empirical_variogram(coords, z, edges, **options)
    assert v.pairs.tolist() == counts[v.bin].tolist() == counts[counts > 0].tolist()
    np.testing.assert_allclose(v.gamma, sums[v.bin] / v.pairs / 2, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_ties_with_an_edge_or_a_cone_fall_alike_in_any_units(factor, shift):
    coords, z = data("coalash")
    for options in {}, {"direction": 0, "tolerance": 45}:
        plain = f.empirical_variogram(coords, z, 10, cutoff=10, trend=2, **options)
        moved = f.empirical_variogram(coords * factor + shift, z, 10, cutoff=10 * factor, trend=2, **options)
        assert moved.pairs.tolist() == plain.pairs.tolist()
        np.testing.assert_allclose([moved.lag / factor, moved.gamma], [plain.lag, plain.gamma], rtol=1e-8)
        cloud = f.variogram_cloud(coords * factor + shift, z, 10 * factor, trend=2, **options)
        assert (len(cloud), cloud.gamma.sum()) == (plain.pairs.sum(), pytest.approx(plain.pairs @ plain.gamma))


def test_many_points_need_little_memory_and_threads_change_nothing(monkeypatch):
    rng = np.random.default_rng(1)
    coords, z = rng.random((100_000, 2)), rng.normal(size=100_000)
    monkeypatch.setenv("SPATIALEDU_THREADS", "1")
    one = f.empirical_variogram(coords, z, cutoff=0.01)
    monkeypatch.setenv("SPATIALEDU_THREADS", "3")
    tracemalloc.start()
    three = f.empirical_variogram(coords, z, cutoff=0.01)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6
    assert (one.gamma == three.gamma).all()
    with pytest.raises(TooLargeError, match="empirical_variogram"):
        f.variogram_cloud(coords[:20_000], z[:20_000], cutoff=2)


def test_awkward_data():
    grid = f.grid_coords((5, 5), 32)
    with pytest.raises(ValueError, match=r"No pair.*cutoff 10.*closest pair is 32 apart"):
        f.empirical_variogram(grid, np.arange(25), cutoff=10)
    assert not f.empirical_variogram(grid, np.full(25, 0.1)).gamma.any()
    assert not f.empirical_variogram(grid, grid @ [0.3, 0.7], trend=1).gamma.any()
    for coords, values, options, message in [
        ([[0, 0]], [1], {}, "at least 2"),
        ([[1, 1], [1, 1]], [1, 2], {}, "same location"),
        (grid.T, np.arange(25), {}, r"shape \(2, 25\)"),
        (grid, np.arange(25), {"bins": [0, 50, 40]}, "increasing"),
        (grid, np.arange(25), {"bins": [0, 50], "cutoff": 9}, "Leave cutoff out"),
        (grid, np.arange(25), {"direction": [1, 0, 0]}, "2 entries"),
        (grid[:5], np.arange(5), {"trend": 1}, "lie on a line"),
    ]:
        with pytest.raises(ValueError, match=message):
            f.empirical_variogram(coords, values, **options)


def test_degrees_are_refused_and_projected():
    table = pd.DataFrame({"Lon": [179.5, -179.5, 179.5], "Lat": [0, 0, 1]})
    with pytest.raises(ValueError, match=r"'Lon' looks like degrees.*project"):
        f.empirical_variogram(table, [1, 2, 3])
    np.testing.assert_allclose(pdist(f.project(table.Lon, table.Lat))[:2], 111.2, atol=0.01)
    lon, lat = np.random.default_rng(1).uniform([5, 54], [25, 66], (30, 2)).T
    a, b = np.radians([lon, lat])
    chords = pdist(np.column_stack([np.cos(b) * np.cos(a), np.cos(b) * np.sin(a), np.sin(b)]))
    np.testing.assert_allclose(pdist(f.project(lon, lat)), 2 * 6371 * np.arcsin(chords / 2), rtol=0.005)
    for arguments, message in [(([10], [100]), "Longitude comes first"), (([0, 90], [0, 0]), "3000 km")]:
        with pytest.raises(ValueError, match=message):
            f.project(*arguments)


def test_an_envelope_holds_its_pointwise_level():
    rng, model = np.random.default_rng(1), f.Exponential(scale=0.2)
    coords, runs = rng.random((25, 2)), 250
    for null, truth in (model, model), (None, f.Nugget()):
        envelopes = [
            f.variogram_envelope(coords, z, null, 7, rng, bins=2) for z in truth.sample(coords, rng, size=runs)
        ]
        assert envelopes[0].level == 0.75
        assert abs(np.mean([e.outside[0] for e in envelopes]) - 0.25) < 4 * np.sqrt(0.25 * 0.75 / runs)
