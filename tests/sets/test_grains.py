import dataclasses
import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from spatialedu import Box, Disc, fields, points, sets
from spatialedu.core import TooLargeError
from tests.points.cases import SQUARE, UNITS, WINDOWS, assert_chance, assert_mean, draws, moved

TRIANGLE, HOOK = [(0, 0), (2, 0), (0, 1)], [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]
GRAINS = {
    "heavy discs": sets.Discs(stats.pareto(2.3, scale=0.06)),
    "turning triangles": sets.Polygons(TRIANGLE, stats.expon(scale=0.2)),
    "parallel triangles": sets.Polygons(TRIANGLE, [0.1, 0.4], angle=0.4),
    "heavy segments": sets.Segments(stats.pareto(1.5, scale=0.15)),
    "parallel segments": sets.Segments(0.6, angle=1),
}


@pytest.mark.parametrize("name", GRAINS)
def test_probes_in_the_corners_are_hit_with_the_capacity(name):
    model = sets.Boolean(4, grain=GRAINS[name])
    probes = [
        shapely.Polygon([(0, 0), (0.4, 0), (0.1, 0.3)]),
        shapely.LineString([(1, 1), (0.5, 0.9)]),
        Disc((0.9, 0.1), 0.1),
        [0, 1],
    ]
    realisations = draws(model.sample, SQUARE, 1200)
    assert_chance(
        [[Z.hits(probe) for probe in probes] for Z in realisations], [model.capacity(probe) for probe in probes]
    )
    assert_mean([Z.perimeter_density() for Z in realisations[:400]], model.perimeter_density)
    assert 1 - model.capacity(Disc((0, 0), 0.3)) == pytest.approx(
        (1 - model.volume_fraction) * (1 - model.spherical_contact_cdf(0.3))
    )


def test_the_capacity_of_an_asymmetric_grain_uses_its_reflection():
    model, probe = sets.Boolean(0.1, sets.Polygons(TRIANGLE, angle=0)), shapely.Polygon(TRIANGLE)
    assert model.capacity(probe) == pytest.approx(1 - np.exp(-0.1 * 6))
    assert model.capacity(shapely.Polygon(-np.array(TRIANGLE))) == pytest.approx(1 - np.exp(-0.1 * 4))


@pytest.mark.parametrize("angle", [None, 0.3])
def test_the_covariance_of_grains_that_are_not_convex(angle):
    model, r = sets.Boolean(3, sets.Polygons(HOOK, stats.uniform(0.1, 0.3), angle)), np.array([0, 0.1, 0.3, 0.9])
    covered = np.array([Z.covers(np.outer(r, [np.cos(1), np.sin(1)])) for Z in draws(model.sample, SQUARE, 1200)])
    assert_chance(covered[:, :1] & covered, model.covariance(r, angle=1))


def test_two_points_as_a_probe_give_the_covariance():
    model = sets.Boolean(5, stats.gamma(2, scale=0.1))
    assert 2 * model.volume_fraction - model.capacity([[0, 0], [0.3, 0.4]]) == pytest.approx(
        model.covariance(0.5), abs=1e-4
    )


def test_isolated_squares_of_two_sizes():
    model, found = sets.Boolean(12, sets.Polygons(4, [0.03, 0.12])), []
    for Z in draws(model.sample, SQUARE.expanded(0.12), 400):
        found.append(np.sum(~np.isin(np.arange(len(Z)), Z.touching()) & SQUARE.contains(Z.germs)))
    assert_mean(found, 12 * model.isolated_share)


@pytest.mark.parametrize("name", ["oblong", "disc", "holed", "parts"])
def test_the_arcs_give_the_area_and_length_that_fine_polygons_do(name):
    Z = sets.Boolean(4, stats.expon(scale=0.2)).sample(window := WINDOWS[name], 1)
    union = shapely.union_all(shapely.buffer(shapely.points(Z.germs), Z.sizes, quad_segs=512))
    assert Z.area_fraction() == pytest.approx(union.intersection(window.to_shapely()).area / window.volume, rel=1e-5)
    assert Z.perimeter_density() == pytest.approx(
        union.boundary.intersection(window.to_shapely()).length / window.volume, rel=1e-5
    )
    image = Z.to_image(5000)
    assert (image.values[image.observed] == Z.covers(image.centres[image.observed.ravel()])).all()


@given(st.lists(st.tuples(st.integers(-1, 5), st.integers(-1, 5), st.integers(0, 6)), max_size=7))
def test_tangent_equal_and_nested_discs(rows):
    x, y, r = np.reshape(rows, (-1, 3)).T / [[1], [1], [2]]
    union = shapely.union_all([shapely.Point(0, 0), *shapely.buffer(shapely.points(x, y), r, quad_segs=256)])
    Z = sets.GrainSet(np.column_stack([x, y]), r, Box((0, 4), (0, 4)))
    assert 16 * Z.area_fraction() == pytest.approx(union.intersection(shapely.box(0, 0, 4, 4)).area, abs=1e-3)


def test_nothing_everything_and_nested_samples():
    for grain in GRAINS.values():
        Z = sets.Boolean(0, grain).sample(SQUARE)
        assert (len(Z), Z.area_fraction(), Z.perimeter_density(), Z.to_image(9).area_fraction()) == (0, 0, 0, 0)
    assert sets.Boolean(1, 30).sample(SQUARE, 1).area_fraction() == 1
    few, many = (dataclasses.replace(sets.Boolean(1, 0.1), intensity=n).sample(SQUARE, 1) for n in (20, 30))
    assert set(map(tuple, few.germs)) < set(map(tuple, many.germs))


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_units_and_origin_do_not_matter(factor, shift):
    for grain in sets.Discs, sets.Segments, lambda size: sets.Polygons(5, size):
        plain = sets.Boolean(5, grain(stats.expon(scale=0.2))).sample(WINDOWS["holed"], 1)
        other = sets.Boolean(5 / factor**2, grain(stats.expon(scale=0.2 * factor))).sample(
            moved(WINDOWS["holed"], factor, shift), 1
        )
        assert other.area_fraction() == pytest.approx(plain.area_fraction(), rel=1e-6)
        assert other.perimeter_density() * factor == pytest.approx(plain.perimeter_density(), rel=1e-6)


def test_discs_on_clusters_cover_by_the_empty_space_function():
    model = sets.GermGrain(points.Thomas(5, 6, 0.08), 0.07)
    realisations = draws(model.sample, SQUARE, 600)
    assert_mean([Z.area_fraction() for Z in realisations], model.volume_fraction)
    assert_chance(
        [Z.hits(Disc((0.5, 0.5), 0.1)) for Z in realisations if not Z.hits([0.5, 0.5])],
        model.spherical_contact_cdf(0.1),
    )


def test_excursion_sets():
    model = sets.Excursion(fields.Exponential(4, 0.3), level=1)
    images = draws(lambda window, rng: model.sample(window, rng, 100), SQUARE, 500)
    both = [sets.covariance(image, [0, 0.1, 0.3], angle=0).value for image in images]
    assert_mean(both, model.covariance([0, 0.1, 0.3]))
    rho = np.exp(-1)
    assert model.covariance(0.3) == pytest.approx(
        stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf([-0.5, -0.5]), abs=1e-4
    )


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: sets.Boolean(1, stats.pareto(2)), ValueError, "infinite mean area"),
        (lambda: sets.Polygons(4, stats.halfcauchy()), ValueError, "infinite mean area"),
        (lambda: sets.Segments(stats.pareto(1)), ValueError, "infinitely many segments"),
        (lambda: sets.Boolean(1, -1), ValueError, "negative"),
        (lambda: sets.Boolean(-1, 1), ValueError, "intensity is -1"),
        (lambda: sets.Boolean(1), ValueError, "either a radius"),
        (lambda: sets.Boolean(1, grain=0.1), TypeError, "Discs"),
        (lambda: sets.Boolean(1e10, 1).sample(SQUARE), TooLargeError, "limit"),
        (lambda: sets.Boolean(3e4, 0.3).sample(SQUARE, 1).area_fraction(), TooLargeError, "to_image"),
        (lambda: sets.Boolean(1, 1).sample(Box((0, 1))), ValueError, "for the plane"),
        (lambda: sets.Polygons([(0, 0), (1, 1), (1, 0), (0, 1)]), ValueError, "not valid"),
        (lambda: sets.Boolean(1, sets.Polygons(HOOK)).spherical_contact_cdf(1), points.NoFormulaError, "not convex"),
        (lambda: sets.Boolean(1, sets.Segments(1)).capacity(np.eye(2)), points.NoFormulaError, "not convex"),
        (lambda: sets.GermGrain(points.Poisson(1), stats.expon()), ValueError, "unbounded"),
        (lambda: sets.GermGrain(points.Binomial(5), 1), ValueError, "not stationary"),
        (lambda: sets.Excursion(fields.Exponential(nugget=1)), ValueError, "no nugget"),
    ],
)
def test_the_error_names_the_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_grains_far_larger_than_the_window_keep_their_place():
    model = sets.Boolean(5, sets.Segments(stats.pareto(1.02, scale=0.05)))
    assert_mean([Z.perimeter_density() for Z in draws(model.sample, SQUARE, 300)], 2 * 5 * 0.05 * 51)
    assert model == pickle.loads(pickle.dumps(model)) != sets.Boolean(5, sets.Segments(1))
    with pytest.raises(TooLargeError, match="pairs of grains"):
        sets.Boolean(3e4, 0.3).sample(SQUARE, 1).touching()
