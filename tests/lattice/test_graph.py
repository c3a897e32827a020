import itertools

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from spatialedu import datasets
from spatialedu.core import TooLargeError
from spatialedu.lattice import Graph, graph
from tests.helpers import SPDEP


@st.composite
def graphs(draw):
    n = draw(st.integers(2, 7))
    return Graph.from_edges(n, draw(st.lists(st.sampled_from(list(itertools.permutations(range(n), 2))))))


@given(st.integers(1, 5), st.integers(1, 5), st.sampled_from([4, 8]), st.booleans())
def test_grid_joins_the_sites_one_step_apart(rows, columns, neighbours, periodic):
    def joined(i, j):
        gap = np.abs(np.subtract(divmod(i, columns), divmod(j, columns)))
        gap = np.minimum(gap, (rows, columns) - gap) if periodic else gap
        return (gap.sum() if neighbours == 4 else gap.max()) == 1

    expected = [[i, j] for i, j in itertools.combinations(range(rows * columns), 2) if joined(i, j)]
    assert Graph.grid(rows, columns, neighbours, periodic).edges.tolist() == expected


@given(graphs())
def test_cliques_are_the_fully_joined_subsets(G):
    edges = set(map(tuple, G.edges.tolist()))
    subsets = [s for size in range(1, G.n + 1) for s in itertools.combinations(range(G.n), size)]
    cliques = [s for s in subsets if set(itertools.combinations(s, 2)) <= edges]
    assert G.cliques() == cliques == [s for s in subsets if G.is_clique(s)]
    assert G.cliques(maximal=True) == [c for c in cliques if not any(set(c) < set(d) for d in cliques)]


@given(graphs())
def test_lags_agree_with_shortest_paths(G):
    distances = np.array([G.distances(site) for site in range(G.n)])
    for k, ring in enumerate(G.lags(4), start=1):
        assert (ring.weights("binary").toarray() == (distances == k)).all()


@given(graphs())
def test_row_weights_average_the_neighbours(G):
    W, z = G.weights("row"), np.arange(G.n) ** 2
    assert isinstance(W, sparse.sparray)
    assert W @ z == pytest.approx([z[G.neighbours(i)].mean() if G.degrees[i] else 0 for i in range(G.n)])
    assert Graph.from_matrix(W) == G


def test_a_graph_cannot_be_changed_through_what_it_hands_out():
    G = Graph.path(3)
    G.weights("binary").data[:] = 7
    assert G.weights("binary").sum() == 4
    with pytest.raises(ValueError, match="read-only"):
        G.edges[0, 0] = 2


def test_edges_may_be_a_table():
    assert Graph.from_edges(3, pd.DataFrame({"a": [0, 1], "b": [1, 2]})) == Graph.path(3)


def test_subgraph_components_and_islands():
    part = Graph.path(5).subgraph([True, True, False, True, False])
    assert (part.edges.tolist(), part.islands.tolist(), part.components().tolist()) == ([[0, 1]], [2], [0, 0, 1])
    assert Graph.path(5).subgraph([4, 0, 3]).edges.tolist() == [[0, 2]]


@pytest.mark.parametrize("name", SPDEP["contiguity"])
@pytest.mark.parametrize("contiguity", ["queen", "rook"])
def test_contiguity_matches_spdep(name, contiguity):
    G = Graph.from_polygons(datasets.load(name).polygons, contiguity)
    assert len(G.edges) == SPDEP["contiguity"][name][contiguity]


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-6, 0), (1e6, 0), (0.1, 5e6)])
def test_neighbours_do_not_depend_on_units_or_origin(scale, shift):
    grid = Graph.grid(3, 4)
    coords = grid.coords * scale + shift
    cells = shapely.box(*coords.T, *(coords + scale).T)
    assert Graph.from_polygons(cells, "rook") == grid == Graph.from_distance(coords, scale)
    assert Graph.from_polygons(cells, "queen") == Graph.grid(3, 4, neighbours=8)
    assert Graph.from_nearest(coords, 3) == Graph.from_nearest(grid.coords, 3)


def test_contiguity_without_common_vertices_with_overlaps_and_with_gaps():
    long, beside = shapely.box(0, 0, 1, 3), [(1, 1), (2, 1), (2, 2), (1, 2)]
    overlapping, apart = shapely.box(-1, 1, 0.01, 2).__geo_interface__, shapely.box(0, 3.01, 1, 4)
    regions = [long, beside, overlapping, apart]
    assert Graph.from_polygons(regions, "rook").edges.tolist() == [[0, 1], [0, 2]]
    assert Graph.from_polygons(regions, "rook", tolerance=0.02).edges.tolist() == [[0, 1], [0, 2], [0, 3]]


def test_coincident_points_are_never_their_own_neighbours():
    G = Graph.from_nearest(np.ones((5, 2)), k=2)
    assert G.edges.tolist() == [[0, 1], [0, 2], [0, 3], [0, 4], [1, 2], [1, 3], [1, 4]]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Graph.from_edges(3, [(0, 3)]), "holds 3.*from 0 to 2"),
        (lambda: Graph.from_edges(3, [(0, -1)]), "holds -1"),
        (lambda: Graph.from_edges(3, [(0, 1.5)]), "whole numbers"),
        (lambda: Graph.from_edges(3, [(1, 1)]), "Site 1 is joined to itself"),
        (lambda: Graph.from_edges(3, [(0, 1, 2)]), "pairs"),
        (lambda: Graph.grid(3, 3).subgraph([True, False]), "mask has shape"),
        (lambda: Graph.grid(0, 3), "rows is 0"),
        (lambda: Graph.grid(3, 3, neighbours=6), "4, 8"),
        (lambda: Graph.grid(10**5, 10**5), "smaller grid"),
        (lambda: Graph.path(3).weights("W"), "'row', 'binary'"),
        (lambda: Graph.path(3).neighbours(-1), "site is -1"),
        (lambda: Graph.from_polygons([shapely.Point(0, 0)]), "Region 0 is POINT"),
        (lambda: Graph.from_polygons([None]), "Region 0 cannot be read"),
        (lambda: Graph.from_nearest([[0, 0], [1, np.nan]], 1), r"index \(1, 1\)"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_too_many_cliques_are_refused(monkeypatch):
    monkeypatch.setattr(graph, "MAX_CLIQUES", 100)
    with pytest.raises(TooLargeError, match="cliques"):
        Graph.complete(30).cliques()
