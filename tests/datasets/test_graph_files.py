import geopandas
import libpysal
import numpy as np
import pytest

import spatialedu as se
from spatialedu.core import ReadWarning
from spatialedu.lattice import Graph

pytestmark = pytest.mark.filterwarnings("ignore:The weights matrix is not fully connected")
IDS = ["c", "a", "island", "b"]
AROUND = {"c": ["b"], "a": ["b"], "island": [], "b": ["a", "c"]}


def test_a_file_that_libpysal_writes_gives_its_matrix(tmp_path):
    weights, path = libpysal.weights.lat2W(4, 5, rook=False), tmp_path / "grid.gal"
    file = libpysal.io.open(str(path), "w")
    file.write(weights)
    file.close()
    np.testing.assert_array_equal(se.read_graph(path).weights("binary").toarray(), weights.full()[0])
    assert se.read_graph(path) == Graph.from_libpysal(weights) == Graph.grid(4, 5, neighbours=8)


@pytest.mark.parametrize("header", ["4", "0 4 layer NAME", "0 4 my layer.shp NAME"])
@pytest.mark.parametrize("gap", ["", "\r\n"])
def test_headers_islands_and_the_order_of_ids(save, header, gap):
    path = save(f"{header}\r\nc 1\r\nb\r\na 1\r\nb\r\nisland 0\r\n{gap}b  2\r\na\r\nc", "g.gal", "utf-8-sig")
    assert se.read_graph(path).edges.tolist() == [[0, 3], [1, 3]]
    assert se.read_graph(path, sorted(IDS)).edges.tolist() == [[0, 1], [1, 2]]


def test_numbered_sites_out_of_order_are_announced(save):
    path = save("3\n2 1\n3\n1 0\n3 1\n2\n", "g.gal")
    with pytest.warns(ReadWarning, match=r"ids=range\(1, 4\)"):
        assert se.read_graph(path).edges.tolist() == [[0, 2]]
    for ids in range(1, 4), np.array([1.0, 2.0, 3.0]), ["01", "02", "03"]:
        assert se.read_graph(path, ids).edges.tolist() == [[1, 2]]
    with pytest.raises(ValueError, match=r"4 only in ids; 3 only in g\.gal"):
        se.read_graph(path, [1, 2, 4])


def test_one_way_links_and_loops_are_announced(save):
    path = save("3\na 2\nb c\nb 1\na\nc 0\n", "g.gal")
    with pytest.warns(ReadWarning, match="a lists c but not the reverse"):
        assert se.read_graph(path) == Graph.from_edges(3, [(0, 1), (0, 2)])
    assert [len(se.read_graph(path, links=links).edges) for links in ("either", "both")] == [2, 1]
    with pytest.warns(ReadWarning, match="a is its own neighbour"):
        assert len(se.read_graph(save("2\na 2\na b\nb 1\na\n")).edges) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "starts with the number of sites"),
        ("from to\n1 2\n", "starts with the number of sites"),
        ("3\n1 1\n2\n2 1\n1\n", "states 3 sites and has entries for 2"),
        ("2\n1 2\n2\n2 1\n1\n", "Line 2 .*2 neighbours"),
        ("2\n1 1\n3\n2 0\n", "'3' is a neighbour .*no entry"),
        ("2\n1 0\n1 0\n", "Line 3 .*second entry"),
        ("0 2 layer id\n1 2 0.5\n", "GWT"),
    ],
)
def test_a_faulty_file_is_refused(save, text, cause):
    with pytest.raises(ValueError, match=cause):
        se.read_graph(save(text, "g.gal"))


@pytest.mark.parametrize(
    "make", [lambda: libpysal.weights.W(AROUND, id_order=IDS), lambda: libpysal.graph.Graph.from_dicts(AROUND)]
)
def test_both_kinds_of_libpysal_weights(make):
    weights = make()
    np.testing.assert_array_equal(Graph.from_libpysal(weights).weights("binary").toarray(), weights.sparse.toarray())
    assert Graph.from_libpysal(weights, sorted(IDS)).edges.tolist() == [[0, 1], [1, 2]]


def test_what_a_graph_cannot_hold_is_announced():
    coords = np.random.default_rng(1).random((30, 2))
    with pytest.warns(ReadWarning, match="one-way"):
        assert Graph.from_libpysal(libpysal.weights.KNN(coords, k=3)) == Graph.from_nearest(coords, 3)
    with pytest.warns(ReadWarning, match="weights differ"):
        Graph.from_libpysal(libpysal.weights.W({0: [1, 2], 1: [0], 2: [0]}, {0: [1, 2], 1: [1], 2: [2]}))
    with pytest.raises(TypeError, match="from_matrix"):
        Graph.from_libpysal(np.eye(3))


def test_a_geodataframe_has_the_neighbours_that_libpysal_finds():
    columbus = se.datasets.load("columbus")
    frame = geopandas.GeoDataFrame(columbus.table, geometry=list(columbus.polygons))
    weights = libpysal.graph.Graph.build_contiguity(frame, rook=False)
    data = se.read_regions(frame)
    assert (
        data.graph
        == Graph.from_polygons(frame)
        == Graph.from_libpysal(weights)
        == se.read_regions(frame, graph=weights).graph
    )
    np.testing.assert_array_equal(data["CRIME"], columbus["CRIME"])
