import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.spatial import KDTree

from spatialedu import Box, Disc, PointPattern, datasets, points, sets
from tests.points.cases import SQUARE, UNITS, WINDOWS, assert_mean, draws, moved, scattered
from tests.points.test_kernel_processes import SPATSTAT

PLANAR = ["oblong", "disc", "holed", "parts"]


def test_cells_and_triangles_are_spatstats():
    cells = datasets.load("cells")
    assert sets.voronoi(cells).areas == pytest.approx(SPATSTAT["cell_areas"], abs=1e-6)
    assert np.sort(sets.delaunay(cells).areas) == pytest.approx(SPATSTAT["triangle_areas"], abs=1e-9)


@pytest.mark.parametrize("name", PLANAR)
def test_every_place_lies_in_the_cell_of_its_nearest_point(name):
    X = scattered(name)
    found, places = sets.voronoi(X), X.window.uniform(500, 2)
    assert (found.locate(places) == KDTree(X.coords).query(places)[1]).all()
    assert found.areas.sum() == pytest.approx(X.window.volume)
    assert found.locate([99, 99]).tolist() == [-1]
    assert sets.PoissonLines(5).sample(X.window, 1).tessellation().areas.sum() == pytest.approx(X.window.volume)


@pytest.mark.parametrize("name", PLANAR)
def test_a_complete_cell_is_unchanged_by_the_points_outside(name):
    whole = points.Poisson(40).sample(WINDOWS[name].expanded(1), 1)
    seen, inside = sets.voronoi(whole.restrict(WINDOWS[name])), WINDOWS[name].contains(whole.coords)
    assert seen.complete.sum() > 5
    assert seen.areas[seen.complete] == pytest.approx(sets.voronoi(whole).areas[inside][seen.complete])


@pytest.mark.parametrize("window", [Box((0, 7), (0, 8)), Disc((0, 0), 5), moved(WINDOWS["ell"], 6, 0)], ids=repr)
def test_the_weights_remove_the_edge_bias_that_dropping_cells_leaves(window):
    cells = [sets.voronoi(X).typical_cells() for X in draws(points.Poisson(1).sample, window, 300)]
    assert_mean([[c.intensity, c.weights @ c.areas, c.weights @ c.sides / 6] for c in cells], 1, power=0.03)
    assert np.concatenate([c.areas for c in cells]).mean() < 0.93


@given(
    st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=20), st.sampled_from([0, 1e-13, 1e-9])
)
def test_points_on_a_grid_on_lines_and_on_the_boundary(nodes, jitter):
    coords = np.array(sorted(nodes)) + jitter * np.random.default_rng(1).random((len(nodes), 2))
    found = sets.voronoi(PointPattern(coords.clip(0, 5), window := Box((0, 5), (0, 5))))
    places = window.uniform(50, 1)
    assert found.areas.sum() == pytest.approx(25)
    assert shapely.contains_xy(found.cells[KDTree(coords).query(places)[1]], places).all()


def test_a_grid_has_squares_and_few_points_have_strips():
    cells = sets.voronoi(points.ShiftedGrid(0.1).sample(Box((5e6, 5e6 + 1), (0, 1)), 1)).typical_cells()
    assert (cells.sides == 4).all()
    assert cells.areas == pytest.approx(0.01)
    assert sets.voronoi(PointPattern([[0.2, 0.2]], SQUARE)).areas.tolist() == [1]
    assert sets.voronoi(PointPattern([[0.1, 0.5], [0.9, 0.5], [0.3, 0.5]], SQUARE)).areas == pytest.approx(
        [0.2, 0.4, 0.4]
    )
    grid = PointPattern(np.indices((4, 4)).reshape(2, -1).T / 3, SQUARE)
    assert sets.delaunay(grid).areas == pytest.approx([1 / 18] * 18)


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_units_and_origin_do_not_matter(factor, shift):
    X = scattered("holed", 300)
    Y = PointPattern(X.coords * factor + shift, moved(X.window, factor, shift))
    for make in sets.voronoi, sets.delaunay:
        assert np.sort(make(Y).areas) / factor**2 == pytest.approx(np.sort(make(X).areas), abs=1e-7)
        assert make(Y).typical_cells().intensity * factor**2 == pytest.approx(
            make(X).typical_cells().intensity, rel=1e-4
        )
    plain, other = (sets.PoissonLines(9 / f).sample(Z.window, 1) for f, Z in ((1, X), (factor, Y)))
    assert np.sort(other.tessellation().areas) / factor**2 == pytest.approx(
        np.sort(plain.tessellation().areas), abs=1e-6
    )
    assert (other.vertices() - shift) / factor == pytest.approx(plain.vertices(), abs=1e-5)


def test_johnson_mehl_cells():
    X, births = scattered("oblong"), np.random.default_rng(1).uniform(0, 0.3, 60)
    growth = sets.johnson_mehl(X, births, speed=2, cells=3000)
    times = births + np.linalg.norm(growth.owner.centres[:, None] - X.coords, axis=2) / 2
    assert (growth.owner.values.ravel() == times.argmin(axis=1)).all()
    assert growth.arrival.values.ravel() == pytest.approx(times.min(axis=1))
    assert not growth.areas[~growth.born].any()
    assert sets.johnson_mehl(X).areas == pytest.approx(sets.voronoi(X).areas, abs=2e-3)
    assert sets.johnson_mehl(X, until=0.1).areas.sum() == pytest.approx(
        3 * sets.GrainSet(X.coords, 0.1, X.window).area_fraction(), rel=0.01
    )
    born = []
    for Y in draws(points.Poisson(1).sample, Box((-3, 9), (-3, 9), (0, 3)), 150):
        flat = PointPattern(Y.coords[:, :2], Box((-3, 9), (-3, 9)))
        born.append(flat[sets.johnson_mehl(flat, Y.coords[:, 2], cells=1).born].count(Box((0, 6), (0, 6))) / 36)
    assert_mean(born, integrate.quad(lambda t: np.exp(-np.pi * t**3 / 3), 0, 3)[0])


@pytest.mark.parametrize("directions", [[0, 1, 1, -2], stats.norm(0, 0.5)])
def test_lines_with_preferred_directions(directions):
    model, transect = sets.PoissonLines(4, directions), shapely.LineString([(1, -2), (1 + np.cos(2), np.sin(2) - 2)])
    found = [
        [L.length_density(), L.hit_by(transect).sum(), len(L.vertices()) / L.window.volume]
        for L in draws(model.sample, WINDOWS["disc"], 800)
    ]
    assert_mean(found, [4, model.transect_rate(2), model.vertex_intensity])


def test_the_zero_cell_of_a_street_grid_and_the_shear():
    random = np.random.default_rng(1)
    assert_mean([sets.PoissonLines(2, [0, np.pi / 2]).sample_zero_cell(random).volume for _ in range(800)], 4)
    lines = sets.Lines([1, 1], [0, 1.5 * np.pi], Box((-2, 2), (-2, 2)))
    assert sets.Lines(1, -1e-17, SQUARE).offsets_from([0.25, 0]).tolist() == [0.75]
    assert lines.offsets_from([3, 4]) == pytest.approx([-2, -5])
    assert np.abs(lines.segments()).sum() == pytest.approx(12)
    assert sets.PoissonLines(0).sample(SQUARE).tessellation().areas.tolist() == [1]
    assert sets.PoissonLines(0).sample(SQUARE).segments().shape == (0, 2, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sets.voronoi(PointPattern([], SQUARE)), "0 points"),
        (lambda: sets.voronoi(PointPattern([[0, 0], [1, 1], [0, 0]], SQUARE)), "Rows 0 and 2 are duplicates"),
        (lambda: sets.voronoi(PointPattern([[0.5, 0.5], [0.1, 1], [0.5, 0.5 + 2e-16]], SQUARE)), "near duplicates"),
        (lambda: sets.voronoi(scattered("solid")), "for the plane"),
        (lambda: sets.delaunay(PointPattern([[0, 0], [1, 1]], SQUARE)), "2 points; this needs at least 3"),
        (lambda: sets.delaunay(PointPattern(np.outer([0.1, 0.3, 0.7, 0.9], [1, 1 / 3]), SQUARE)), "collinear"),
        (lambda: sets.voronoi(scattered("ell", 3)).typical_cells().mean([]), "No cell is seen whole"),
        (lambda: sets.PoissonLines(1, 0.3).sample_zero_cell(), "unbounded"),
        (lambda: sets.PoissonLines(1).mean_hits(np.eye(2)), "several parts"),
        (lambda: sets.PoissonLines(1e4).sample(SQUARE, 1).tessellation(), "fewer lines"),
        (lambda: sets.bertrand_chords("random", 3), "endpoints"),
    ],
)
def test_the_error_names_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
