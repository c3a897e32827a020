import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spatialedu import fields as f
from spatialedu.core import TooLargeError
from tests.fields.cases import MEUSE, MODELS, ROOT_DISTANCE, UNITS, data
from tests.helpers import GSTAT

COORDS, Z = data("meuse")
TARGETS = MEUSE.targets()[GSTAT["grid_rows"]]
DRIFT = {"covariates": ROOT_DISTANCE, "target_covariates": np.sqrt(MEUSE.grid["dist"][GSTAT["grid_rows"]])}
WAYS = {
    "ordinary": {},
    "simple": {"mean": 5.9},
    "linear": {"trend": 1},
    "quadratic": {"trend": 2},
    "drift": DRIFT,
    "local": {"neighbours": 12},
    "local_simple": {"mean": 5.9, "neighbours": 12},
    "local_linear": {"trend": 1, "neighbours": 20},
    "local_drift": {**DRIFT, "neighbours": 20},
}


def assert_same(found, expected, rows=slice(None)):
    np.testing.assert_allclose(
        [found.prediction[rows], found.variance[rows]], [expected["prediction"], expected["variance"]], rtol=1e-8
    )


@pytest.mark.parametrize(("model", "way"), [(model, way) for model, ways in GSTAT["kriged"].items() for way in ways])
def test_against_gstat(model, way):
    assert_same(f.krige(COORDS, Z, TARGETS, MODELS[model], **WAYS[way]), GSTAT["kriged"][model][way])


@pytest.mark.parametrize("way", GSTAT["validated"])
def test_cross_validation_against_gstat(way):
    options = {name: value for name, value in WAYS[way].items() if name != "target_covariates"}
    found = f.cross_validate(COORDS, Z, MODELS["spherical"], **options)
    assert_same(found, GSTAT["validated"][way], slice(25))
    if way != "local":  # gstat breaks ties among neighbours in its own way
        assert found.msne == pytest.approx(GSTAT["validated"][way]["msne"], rel=1e-8)


def test_three_dimensions_and_measurement_error_against_gstat():
    coords = data("solid")[0]
    assert_same(f.krige(coords[5:], Z[5:], coords[:5], MODELS["spherical"]), GSTAT["solid"])
    assert_same(f.krige(COORDS, Z, COORDS[:5], MODELS["spherical"], filter_nugget=True), GSTAT["filtered"])


@given(
    st.integers(0, 10**6),
    st.integers(1, 3),
    st.sampled_from(["matern", "power", "nested"]),
    st.integers(0, 2),
    st.booleans(),
)
def test_local_and_global_against_the_bordered_system(seed, d, name, degree, signal):
    rng, model = np.random.default_rng(seed), MODELS[name]
    coords, z = rng.uniform(-500, 500, (30, d)), rng.normal(size=30)
    target = coords[:1] if seed % 3 == 0 else rng.uniform(-500, 500, (1, d))
    for count in 18, 30:
        rows = np.argsort(np.linalg.norm(coords - target, axis=1))[:count]
        points = np.vstack([coords[rows], target])
        terms = [c for k in range(degree + 1) for c in itertools.combinations_with_replacement(range(d), k)]
        X, gamma = (
            np.column_stack([(points[:, list(c)] / 500).prod(axis=1) for c in terms]),
            model.semivariogram_matrix(points),
        )
        right = np.r_[np.maximum(gamma[:-1, -1], signal * model.nugget), X[-1]]
        solution = np.linalg.solve(
            np.block([[gamma[:-1, :-1], X[:-1]], [X[:-1].T, np.zeros((len(terms),) * 2)]]), right
        )
        found = f.krige(coords, z, target, model, trend=degree, neighbours=count, filter_nugget=signal)
        expected = [solution[:count] @ z[rows], solution @ right - signal * model.nugget]
        np.testing.assert_allclose([*found.prediction, *found.variance], expected, atol=1e-7)
        weights = f.kriging_weights(coords[rows], target, model, trend=degree, filter_nugget=signal)
        np.testing.assert_allclose(weights[0], solution[:count], atol=1e-7)


@pytest.mark.parametrize("neighbours", [None, 1, 9])
def test_kriging_interpolates_exactly(neighbours):
    found = f.krige(COORDS, Z, COORDS, MODELS["anisotropic"], neighbours=neighbours)
    assert (found.prediction == Z).all()
    assert not found.variance.any()


def test_intervals_cover_as_promised():
    rng, model, runs = np.random.default_rng(1), f.Power(exponent=1.3, nugget=0.05), 1000
    coords = rng.random((12, 2))
    draws = model.sample(coords, rng, size=runs) + 5 * coords[:, 0]
    limits = np.array([f.krige(coords[:-1], z[:-1], coords[-1], model, trend=1).interval(0.8) for z in draws])[..., 0]
    assert abs(np.mean((limits[:, 0] < draws[:, -1]) & (draws[:, -1] < limits[:, 1])) - 0.8) < 4 * np.sqrt(0.16 / runs)


@pytest.mark.parametrize("neighbours", [None, 10])
@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_units_and_origin_do_not_matter_even_when_neighbours_tie(factor, shift, neighbours):
    coords, z = data("coalash")
    plain, moved = (
        f.krige(
            coords * a + b,
            z,
            (coords[80:120] + 0.5) * a + b,
            f.Spherical(1, 6 * a, 0.5),
            trend=1,
            neighbours=neighbours,
        )
        for a, b in [(1, 0), (factor, shift)]
    )
    assert_same(moved, vars(plain))


def test_large_data_go_local_or_are_refused_before_allocating(monkeypatch):
    rng, model = np.random.default_rng(1), f.Exponential(scale=0.1)
    coords, z, results = rng.random((100_000, 2)), rng.normal(size=100_000), []
    f.krige(coords, z, [0, 0], model, neighbours=16)
    tracemalloc.start()
    for job in f.krige, f.simulate_conditional:
        with pytest.raises(TooLargeError, match="neighbours="):
            job(coords, z, [0, 0], model)
    for job in (
        lambda: f.simulate(model, coords),
        lambda: f.fit_likelihood(coords, z, f.Exponential),
        lambda: model.covariance_matrix(coords),
    ):
        with pytest.raises(TooLargeError):
            job()
    for threads in "1", "3":
        monkeypatch.setenv("SPATIALEDU_THREADS", threads)
        results.append(f.krige(coords, z, coords[:20_000] + 1e-3, model, neighbours=16).prediction)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    assert (results[0] == results[1]).all()


ENTRY_POINTS = {
    "krige": lambda x, z: f.krige(x, z, [0, 1], f.Exponential()),
    "local": lambda x, z: f.krige(x, z, [0, 1], f.Exponential(nugget=1), neighbours=2),
    "cross_validate": lambda x, z: f.cross_validate(x, z, f.Exponential()),
    "conditional": lambda x, z: f.simulate_conditional(x, z, [0, 1], f.Exponential()),
    "likelihood": lambda x, z: f.fit_likelihood(x, z, f.Exponential),
    "variogram": f.empirical_variogram,
    "cloud": f.variogram_cloud,
    "envelope": f.variogram_envelope,
    "merge": f.average_duplicates,
}


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_nan_is_refused_everywhere_with_its_rows(name):
    with pytest.raises(ValueError, match=r"values is NaN or infinite in row 1, 2, 4.*Drop those rows"):
        ENTRY_POINTS[name](COORDS[:5], [1, np.nan, np.nan, 2, np.nan])
    with pytest.raises(ValueError, match="coords is NaN or infinite in row 1 "):
        ENTRY_POINTS[name]([[0, 0], [np.inf, 1]], [1, 2])


@pytest.mark.parametrize("name", list(ENTRY_POINTS)[:5])
def test_duplicates_are_named_with_the_remedy(name):
    with pytest.raises(ValueError, match=r"Rows \(0, 1\) have the same location.*average_duplicates"):
        ENTRY_POINTS[name]([[0, 0], [-0.0, 0], [1, 1]], [1, 2, 3])


@pytest.mark.parametrize("neighbours", [None, 20])
def test_systems_that_cannot_be_solved(neighbours):
    line = np.linspace(0, 1, 40) ** 2
    with pytest.raises(f.SingularModelError, match=r"singular.*rows \d+, \d+.*small nugget"):
        f.krige(line, line, 0.3, f.Gaussian(), neighbours=neighbours)
    assert f.krige(line, line, 0.3, f.Gaussian(nugget=1e-8), neighbours=neighbours).prediction == pytest.approx(
        0.3, abs=1e-4
    )
    for model, options, message in [
        (f.Exponential(0), {}, "no variance"),
        (f.Power(), {"mean": 0}, "Leave mean out"),
        (f.Triangular(), {}, "up to dimension 1"),
        (f.Power(), {"mean": 0, "trend": 1}, "either mean"),
        (f.Power(), {"covariates": Z}, "known at the data and at the targets"),
        (f.Power(), {"covariates": np.ones(155), "target_covariates": [1]}, "covariate is constant"),
    ]:
        with pytest.raises(ValueError, match=message):
            f.krige(COORDS, Z, COORDS[0] + 1, model, neighbours=neighbours, **options)


def test_small_and_odd_cases():
    assert f.krige([[0, 0]], [7], [3, 4], f.Power()).variance == pytest.approx(10)
    assert f.krige(COORDS, np.full(155, 0.1), TARGETS, MODELS["power"]).prediction == pytest.approx(0.1)
    with pytest.raises(ValueError, match="target row 0 do not determine the trend"):
        f.krige([[0, 0], [1, 0], [2, 0], [9, 9]], [1, 2, 3, 4], [1, 0.1], f.Power(), trend=1, neighbours=3)
    with pytest.raises(ValueError, match="Without row 3"):
        f.cross_validate([[0, 0], [1, 0], [2, 0], [9, 9]], [1, 2, 3, 4], f.Power(), trend=1)
    with pytest.raises(TypeError, match=r"pass its \.model"):
        f.krige(COORDS, Z, TARGETS, f.fit_variogram(f.empirical_variogram(COORDS, Z), f.Spherical))
    here, there = MEUSE.table[["dist", "ffreq"]], MEUSE.grid.iloc[GSTAT["grid_rows"]]
    ordered, swapped = (
        f.krige(COORDS, Z, TARGETS, MODELS["power"], covariates=here, target_covariates=there[names])
        for names in (["dist", "ffreq"], ["ffreq", "dist"])
    )
    assert_same(swapped, vars(ordered))


@pytest.mark.parametrize(
    ("model", "options"), [(f.Exponential(1, 0.4, 0.1), {"mean": 0}), (f.Power(), {}), (f.Spherical(), {"trend": 1})]
)
def test_each_step_of_a_design_is_the_best_by_brute_force(model, options):
    rng = np.random.default_rng(1)
    candidates, sites = rng.random((25, 2)), rng.random((3 * ("trend" in options), 2))
    design = f.greedy_design(candidates, model, 3, sites if len(sites) else None, **options)
    for row, variance in zip(design.rows, design.mean_variance, strict=True):
        trials = {k: np.vstack([sites, site]) for k, site in enumerate(candidates) if site not in sites}
        scores = {k: f.krige(x, x[:, 0], candidates, model, **options).variance.mean() for k, x in trials.items()}
        assert (row, variance) == (min(scores, key=scores.get), pytest.approx(min(scores.values())))
        sites = trials[row]


def test_a_target_that_is_a_datum_up_to_rounding_is_that_datum():
    targets, model = f.grid_coords(11, 0.1)[[3, 7]], f.Exponential(1, 0.3, 1)
    assert f.krige([0.3, 0.7], [1, 9], targets, model).prediction.tolist() == [1, 9]
    assert f.simulate_conditional([0.3, 0.7], [1, 9], targets, model, rng=1) == pytest.approx([1, 9])


def test_tables_are_matched_by_name_or_refused():
    table, model = MEUSE.table, MODELS["spherical"]
    here, there = table[["x", "y"]], MEUSE.grid[:3]
    assert_same(f.krige(here, Z, there[["y", "x"]], model), vars(f.krige(here, Z, there[["x", "y"]], model)))
    with pytest.raises(ValueError, match="same index in different orders"):
        f.cross_validate(here, table["zinc"].sort_values(), model)
    with pytest.raises(TypeError, match="get_dummies"):
        f.cross_validate(here, Z, model, covariates=table[["soil"]].astype("category"))
    with pytest.raises(TypeError, match="holds dates"):
        f.cross_validate(np.arange(155).astype("datetime64[D]"), Z, model)
