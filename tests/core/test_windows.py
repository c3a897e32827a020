import itertools
import pickle

import numpy as np
import pytest
import shapely
from scipy import stats

from spatialedu import Box, Disc, Polygon
from spatialedu.core import TooLargeError
from spatialedu.core.windows import common_volume
from tests.points.cases import ELL, SQUARE, UNITS, WINDOWS, assert_mean, moved

every_window = pytest.mark.parametrize("window", WINDOWS.values(), ids=list(WINDOWS))
planar = pytest.mark.parametrize("window", [w for w in WINDOWS.values() if w.dimension == 2], ids=repr)


def outline(window):
    return shapely.Point(window.centre).buffer(window.radius, 2048) if isinstance(window, Disc) else window.to_shapely()


def on_boundary(window):
    """Corners, and points on edges and faces."""
    if isinstance(window, Box):
        steps = [u for u in itertools.product([0, 0.3, 1], repeat=window.dimension) if set(u) != {0.3}]
        return window.bounds[:, 0] + window.sides * steps
    if isinstance(window, Disc):
        return window.centre + window.radius * np.column_stack([np.cos(np.arange(7)), np.sin(np.arange(7))])
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(window.to_shapely()))]
    return np.vstack([ring[:-1] + t * np.diff(ring, axis=0) for ring in rings for t in (0, 0.3)])


def awkward_points(window):
    return np.vstack([on_boundary(window), window.uniform(6, rng=1)])


def directions(dimension, count=20_000):
    u = (np.arange(count) + 0.5) / count
    if dimension < 3:
        return np.column_stack([np.cos(2 * np.pi * u), np.sin(2 * np.pi * u)]) if dimension == 2 else [[-1], [1]]
    turn, across = np.pi * (1 + 5**0.5) * np.arange(count), 2 * np.sqrt(u * (1 - u))
    return np.column_stack([across * np.cos(turn), across * np.sin(turn), 2 * u - 1])


@planar
def test_area_containment_distance_and_overlap_against_shapely(window):
    shape, points = outline(window), window.expanded(0.5).uniform(300, rng=1)
    tolerance = 1e-6 if isinstance(window, Disc) else 1e-12
    assert window.volume == pytest.approx(shape.area, rel=tolerance)
    assert window.circumradius == pytest.approx(shapely.minimum_bounding_radius(shape), rel=tolerance)
    assert (window.contains(points) == shapely.intersects_xy(shape, points)).all()
    distances = shapely.distance(shape.boundary, shapely.points(points))
    np.testing.assert_allclose(window.boundary_distance(points), distances, atol=tolerance)
    shifts = np.vstack([[(0, 0), (1, 0), (0, -1), (1, 1), (9, 0)], np.random.default_rng(1).normal(size=(12, 2))])
    areas = [shape.intersection(shapely.affinity.translate(shape, *shift)).area for shift in shifts]
    np.testing.assert_allclose(window.overlap(shifts), areas, atol=tolerance)


def test_boxes_on_the_line_and_in_space_by_hand():
    line, solid = WINDOWS["line"], WINDOWS["solid"]
    assert line.boundary_distance([-3, 0, 1.5, 2]).tolist() == [2, 1, 0.5, 0]
    assert line.overlap([-1, 0, 4]).tolist() == [2, 3, 0]
    assert solid.boundary_distance([[0.5, 0.75, 1.75], [4, 5.5, 1]]).tolist() == [0.25, 5]
    assert solid.overlap([[0.5, -0.5, 0.5], [0, 0, 3]]).tolist() == [0.75, 0]
    assert (solid.volume, solid.width, solid.circumradius) == pytest.approx((3, 1, 7.25**0.5 / 2))
    assert (WINDOWS["ell"].width, Polygon([(0, 0), (4, 0), (0, 3)]).width) == pytest.approx((2, 2.4))


@every_window
@pytest.mark.parametrize("radius", [0.01, 0.45, 0.95, 1.7, 5])
def test_sphere_share_against_counting_directions(window, radius):
    points, steps = awkward_points(window), radius * np.array(directions(window.dimension, 6000))
    counted = [window.contains(point + steps).mean() for point in points]
    np.testing.assert_allclose(
        window.sphere_share(points, radius), counted, atol=0.004 if window.dimension == 3 else 0.001
    )


def test_sphere_share_is_exact():
    assert WINDOWS["ell"].sphere_share([(1, 1), (0, 0), (1, 0)], 0.5) == pytest.approx([3 / 4, 1 / 4, 1 / 2])
    # Archimedes: the area of a cap is proportional to its height.
    points = [(0, 0, 0), (0, 0, 1), (0.1, 0.7, 1), (0.1, 0, 1), (0.1, 0, 0)]
    assert WINDOWS["solid"].sphere_share(points, 0.4) == pytest.approx([1 / 8, 1 / 4, 5 / 8, 5 / 16, 5 / 32])
    box, points = WINDOWS["oblong"], awkward_points(WINDOWS["oblong"])
    for radius in 0.3, 1, 2.5:
        polygon = Polygon.from_shapely(box.to_shapely())
        np.testing.assert_allclose(polygon.sphere_share(points, radius), box.sphere_share(points, radius), atol=1e-12)


@every_window
def test_gaussian_mass_against_quadrature(window):
    points, (nodes, weights) = awkward_points(window), window.quadrature(40_000)
    for sigma in 0.25, 30:
        masses = [weights @ stats.multivariate_normal(point, sigma**2).pdf(nodes) for point in points]
        np.testing.assert_allclose(window._gaussian_mass(points, sigma), masses, rtol=1e-4)


@pytest.mark.parametrize("sigma", [1e-3, 1e-7])
def test_a_narrow_bump_sees_a_straight_boundary(sigma):
    for window in Disc((1, 0), 1), Polygon([(0, -1), (1, 0), (0, 1)]):
        assert window._gaussian_mass(np.array([[sigma, 0]]), sigma) == pytest.approx(stats.norm.cdf(1), abs=2e-4)


@every_window
def test_quadrature_and_uniform_points_have_the_windows_moments(window):
    nodes, weights = window.quadrature(5000)
    centre = shapely.get_coordinates(outline(window).centroid)[0] if window.dimension == 2 else window.bounds.mean(1)
    assert window.contains(nodes).all()
    assert len(nodes) == pytest.approx(5000, rel=0.25)
    assert weights.sum() == pytest.approx(window.volume)
    assert weights @ nodes / window.volume == pytest.approx(centre)
    points = window.uniform(40_000, rng=1)
    assert window.contains(points).all()
    np.testing.assert_array_equal(window.uniform(100, rng=1), points[:100])

    def waves(x):
        return np.cos(x @ np.random.default_rng(1).normal(0, 3, (window.dimension, 12))) + 1

    assert_mean(waves(points), weights @ waves(nodes) / window.volume, power=0.005)


def test_integrals_in_closed_form():
    assert Disc((0, 0), 2).integrate(lambda x: np.exp(-(x**2).sum(1))) == pytest.approx(np.pi * (1 - np.exp(-4)))
    assert WINDOWS["ell"].integrate(lambda x: x.prod(1)) == pytest.approx(4 - 9 / 4)
    assert SQUARE.integrate(lambda x: (x**2).sum(1) < 1) == pytest.approx(np.pi / 4, rel=2e-3)


@pytest.mark.parametrize("sides", [(1, 1, 1e-5), (1e-5, 1, 1e-5), (1e-9, 1)])
def test_a_thin_box_gets_no_more_nodes_than_asked_for(sides):
    assert len(Box(*((0, side) for side in sides)).quadrature(2000)[0]) == pytest.approx(2000, rel=0.1)


@every_window
@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_geometry_is_the_same_in_any_units(window, factor, shift):
    other, points, d = moved(window, factor, shift), awkward_points(window), window.dimension
    images, around = points * factor + shift, window.expanded(0.5).uniform(200, rng=1)
    assert other.contains(images).all()
    assert (other.contains(around * factor + shift) == window.contains(around)).all()
    for found, expected in [
        (
            [other.volume / factor**d, common_volume(other, other) / factor**d],
            [window.volume, common_volume(window, window)],
        ),
        ([other.width / factor, other.circumradius / factor], [window.width, window.circumradius]),
        (other.boundary_distance(images) / factor, window.boundary_distance(points)),
        (other.overlap((points - points[0]) * factor) / factor**d, window.overlap(points - points[0])),
        (other.sphere_share(images, 0.43 * factor), window.sphere_share(points, 0.43)),
        (other._gaussian_mass(images, 0.3 * factor), window._gaussian_mass(points, 0.3)),
    ]:
        np.testing.assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize("size", [1e-6, 1, 1e6, 1e7])
def test_the_centre_of_a_square_is_inside_unless_it_is_in_a_hole(size):
    corners = size * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    whole, frame = Polygon(corners), Polygon(corners[::-1], [corners / 2])
    assert (whole.contains([0, 0]), frame.contains([0, 0])) == (True, False)
    assert (whole.volume / size**2, frame.volume / size**2) == pytest.approx((4, 3))


def test_a_ring_may_be_reversed_closed_or_repeat_a_corner():
    for corners in ELL[::-1], [*ELL, ELL[0]], [ELL[0], *ELL]:
        assert {Polygon(corners)} == {WINDOWS["ell"]}
        assert Polygon(corners).sphere_share([1, 1], 0.5) == pytest.approx(0.75)


@every_window
def test_a_window_survives_pickling(window):
    points = window.uniform(5, rng=1)
    assert pickle.loads(pickle.dumps(window)) == window
    assert pickle.loads(pickle.dumps(window)).contains(points).all()


def test_common_volume():
    assert common_volume(WINDOWS["ell"], Box((0.5, 3), (0.5, 3))) == pytest.approx(1.25)
    assert common_volume(Disc((0, 0), 1), Disc((1, 0), 1)) == pytest.approx(2 * np.pi / 3 - 0.75**0.5, rel=1e-5)
    assert common_volume(Box((0, 1)), Box((2, 3))) == 0


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Box((1, 0)), ValueError, "low below high"),
        (lambda: Box(0, 1), ValueError, "pairs"),
        (lambda: Box(*[(0, 1)] * 4), ValueError, "1 to 3"),
        (lambda: Box((0, np.inf)), ValueError, "bounded"),
        (lambda: Disc((0, 0), 0), ValueError, "radius"),
        (lambda: Disc((0, 0, 0), 1), ValueError, "two coordinates"),
        (lambda: Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), ValueError, r"Self-intersection\[0.5 0.5\]"),
        (lambda: Polygon([(0, 0), (1, 1), (2, 2)]), ValueError, "not valid"),
        (lambda: Polygon([(0, 0), (1, 1), (0, 0)]), ValueError, "three different"),
        (lambda: Polygon(ELL, [[(5, 5), (6, 5), (5, 6)]]), ValueError, "Hole lies outside"),
        (lambda: Polygon.from_shapely(shapely.Point(0, 0)), TypeError, "Point"),
        (lambda: SQUARE.contains([[0, 0, 0]]), ValueError, "2 coordinates"),
        (lambda: SQUARE.contains([[0, 0], [np.nan, 0]]), ValueError, "row 1"),
        (lambda: SQUARE.sphere_share([2, 2], 1), ValueError, "in the window"),
        (lambda: SQUARE.integrate(lambda x: x), ValueError, "one number for each row"),
        (lambda: SQUARE.uniform(10**10), TooLargeError, "1e\\+10 points"),
        (lambda: common_volume(SQUARE, Box((0, 1))), ValueError, "dimensions"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
