import json
from types import SimpleNamespace

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from scipy.spatial.distance import pdist

import spatialedu as se
from spatialedu.core import ReadWarning

BOX = se.Box((0, 10), (0, 10))
TREES = "X;Y;Kind;Height;Remark\n1,5;2;oak;10;1\n3;4;elm;;2\n9;8;oak;12,5;see notes\n"
TOWNS = (
    "Town,Longitude,Latitude,rain\nPraha,14.42,50.09,5\nBrno,16.61,49.19,7\nOstrava,18.29,49.83,9\nCheb,12.37,50.08,4\n"
)
LON, LAT = np.array([[14.42, 16.61, 18.29, 12.37], [50.09, 49.19, 49.83, 50.08]])
COUNTRY = shapely.box(12, 48.5, 19, 51)
GEOD = pyproj.Geod(ellps="WGS84")


def collection(shapes, crs=None, **columns):
    features = [
        {
            "type": "Feature",
            "geometry": shape and shape.__geo_interface__,
            "properties": {n: c[k] for n, c in columns.items()},
        }
        for k, shape in enumerate(shapes)
    ]
    return {"type": "FeatureCollection", "features": features} | (
        {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    )


def projected(reader, *args, **options):
    with pytest.warns(ReadWarning, match="is projected to"):
        return reader(*args, **{"projection": "auto", **options})


def test_columns_are_found_in_any_case_and_unused_ones_do_not_matter(save):
    X = se.read_points(save(TREES), marks="kind", window=BOX)
    assert isinstance(X, se.PointPattern)
    assert (X.coords.tolist(), X.marks.tolist(), X.window) == ([[1.5, 2], [3, 4], [9, 8]], ["oak", "elm", "oak"], BOX)
    swapped = se.read_points(save(TREES), "y", "x", ["KIND", "height"], BOX)
    assert swapped.coords[0].tolist() == [2, 1.5]
    np.testing.assert_array_equal(swapped.marks["Height"], [10, np.nan, 12.5])


@pytest.mark.parametrize("names", ["Easting,Northing", "x (m),y (m)", "POINT_X,POINT_Y", "utmX,utmY"])
def test_usual_names_of_coordinates(save, names):
    path = save(f"x_error,y_error,lon,lat,{names}\n9,9,8,8,01,2\n")
    assert se.read_points(path, window=BOX).coords.tolist() == [[1, 2]]


@pytest.mark.parametrize("text", ["a,b\n1,2", "x,X,y\n1,2,3", "x_error,y_error\n1,2"])
def test_unclear_coordinates_must_be_named(save, text):
    with pytest.raises(ValueError, match="x= and y="):
        se.read_points(save(text), window=BOX)


def test_two_columns_without_names_are_the_coordinates(save):
    assert se.read_points(save("1 2\n3 4\n"), window=BOX, header=False).coords.tolist() == [[1, 2], [3, 4]]
    with pytest.raises(ValueError, match="x= and y="):
        se.read_points(save("1 1 2\n2 3 4\n"), window=BOX, header=False)
    with pytest.raises(TypeError, match=r"no option 'sep'.*separator"):
        se.read_points(save("1 2\n"), sep=" ")


def test_a_guessed_window_is_announced_and_has_about_the_right_area():
    rng, areas = np.random.default_rng(1), []
    for _ in range(100):
        with pytest.warns(ReadWarning, match=r"window .* is a guess: Box.*window="):
            X = se.read_points(dict(zip("xy", rng.random((2, 10)), strict=True)))
        areas.append(X.window.volume)
    assert np.mean(areas) == pytest.approx(1, abs=0.06)
    assert "guess" in repr(X)
    with pytest.raises(ValueError, match="Give window="):
        se.read_points({"x": [1, 1], "y": [2, 3]})


def test_no_row_is_dropped_unasked(save):
    path = save("Title\nx,y,s\n1,2,a\n\nNA,3,b\n11,3,c\n4,5,d\n")
    with pytest.raises(ValueError, match=r'Line 5 .*lacks.*drop="missing"'):
        se.read_points(path, window=BOX)
    with pytest.raises(ValueError, match=r'Line 6 .*outside.*drop="both"'), pytest.warns(ReadWarning):
        se.read_points(path, window=BOX, drop="missing")
    with pytest.warns(ReadWarning, match="rows are left out") as caught:
        X = se.read_points(path, marks="s", window=BOX, drop="both")
    assert (len(caught), X.marks.tolist(), X.coords.tolist()) == (2, ["a", "d"], [[1, 2], [4, 5]])


def test_a_window_may_be_given_in_any_form(save):
    halves = [shapely.box(0, 0, 5, 10), shapely.box(5, 0, 10, 10) - shapely.box(6, 1, 7, 2)]
    mapping = collection(halves)
    forms = [mapping, shapely.union_all(halves), SimpleNamespace(__geo_interface__=mapping)]
    for form in [*forms, save(json.dumps(mapping), "w.geojson", "utf-16"), mapping["features"]]:
        assert se.read_points(save(TREES), window=form).window.volume == 99
    for form in forms:
        assert se.Polygon.from_geo_interface(form) == se.PointPattern([], form).window == se.read_window(form)
        assert se.read_window(form).volume == 99


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (collection([]), "no features"),
        (collection([COUNTRY, None]), "Feature 1 .*no geometry"),
        (collection([COUNTRY, shapely.Point(0, 0)]), "Feature 1 .*POINT"),
        (collection([shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])]), "Self-intersection"),
        ({"type": "Polygon"}, "Feature 0"),
        ({"type": "Topology"}, "TopoJSON"),
        ({"x": 1}, "not a map"),
    ],
)
def test_a_bad_map_is_refused(save, content, cause):
    with pytest.raises(ValueError, match=cause):
        se.read_window(save(json.dumps(content), "w.geojson"))


@pytest.mark.parametrize(
    "names", ["Longitude,Latitude", "LON,LAT", "decimalLongitude,decimalLatitude", "lng (°),lat (°)"]
)
@pytest.mark.parametrize("reader", ["read_points", "read_geodata"])
def test_degrees_are_refused_with_the_remedy(save, reader, names):
    path = save(TOWNS.replace("Longitude,Latitude", names))
    with pytest.raises(ValueError, match=r'longitude and latitude.*projection="auto"'):
        getattr(se, reader)(path)
    area = {"window" if reader == "read_points" else "outline": COUNTRY}
    assert getattr(se, reader)(path, projection=False, **area).coords[0, 0] == 14.42


def test_swapped_and_impossible_degrees_are_refused(save):
    with pytest.raises(ValueError, match="Swap them"):
        se.read_points(save(TOWNS), "latitude", "longitude", projection="auto")
    with pytest.raises(ValueError, match=r"Line 3 .*not degrees"):
        se.read_points(save(TOWNS.replace("49.19", "149.19")), projection="auto")
    with pytest.raises(ValueError, match="stray"):
        se.read_points(save(TOWNS + "Null,0,-30,1\n"), projection="auto")
    with pytest.raises(ValueError, match="not a flat map"):
        se.read_points(save(TOWNS), projection="EPSG:4326")


@pytest.mark.parametrize(("lon", "lat"), [(LON, LAT), ((LON + 345) % 360 - 180, -LAT), (40 * LON - 600, LAT + 39)])
def test_projected_distances_are_those_on_the_ellipsoid(lon, lat):
    data = projected(se.read_geodata, {"lon": lon, "lat": lat, "rain": LAT})
    i, j = np.triu_indices(4, 1)
    np.testing.assert_allclose(pdist(data.coords), GEOD.inv(lon[i], lat[i], lon[j], lat[j])[2] / 1000, rtol=3e-4)
    assert (data.about.unit, data.variable) == ("km", "rain")


def test_points_and_their_window_share_a_map_whichever_is_read_first(save):
    towns, border = save(TOWNS), save(json.dumps(collection([COUNTRY])), "border.geojson")
    X = projected(se.read_points, towns, window=border)
    area = GEOD.geometry_area_perimeter(COUNTRY.segmentize(0.01))[0] / 1e6
    assert X.window.volume == pytest.approx(area, rel=3e-4)
    window = projected(se.read_window, border)
    for options in (
        {"window": window},
        {"window": X.window},
        {"window": se.Box((12, 19), (48.5, 51))},
        {"window": border, "projection": X.about.projection},
        {"window": se.Box((-300, 300), (-200, 200)), "projection": X},
        {"window": COUNTRY, "projection": window},
    ):
        np.testing.assert_allclose(projected(se.read_points, towns, **options).coords, X.coords, atol=1e-9)


def test_points_on_the_edge_of_a_window_in_degrees_stay_inside():
    lon = np.linspace(12, 19, 58)
    X = projected(se.read_points, {"lon": np.r_[lon, lon], "lat": np.repeat([48.5, 51], 58)}, window=COUNTRY)
    assert len(X) == 116
    assert X.window.boundary_distance(X.coords).max() < 0.002


def test_a_window_across_the_180th_meridian_is_whole():
    window = projected(se.read_window, [shapely.box(179, -17, 180, -16), shapely.box(-180, -17, -179, -16)])
    assert window.volume == pytest.approx(GEOD.geometry_area_perimeter(shapely.box(0, -17, 2, -16))[0] / 1e6, rel=1e-3)


def test_a_stated_system_is_followed(save):
    to_utm = pyproj.Transformer.from_crs(4326, 32633, always_xy=True).transform
    metres = np.column_stack(to_utm(LON, LAT))
    in_utm = collection([shapely.box(2e5, 5.3e6, 8e5, 5.7e6)], "urn:ogc:def:crs:EPSG::32633")
    X = projected(se.read_points, save(TOWNS), window=in_utm)
    np.testing.assert_allclose(X.coords, metres)
    assert (X.about.projection, X.about.unit) == ("EPSG:32633", "m")

    table, in_degrees = pd.DataFrame(metres, columns=["x", "y"]), collection([COUNTRY], "urn:ogc:def:crs:OGC:1.3:CRS84")
    with pytest.raises(ValueError, match="name their system"):
        se.read_points(table, window=in_degrees)
    np.testing.assert_array_equal(projected(se.read_points, table, window=in_degrees, projection=32633).coords, metres)
    with pytest.raises(ValueError, match="does not say what it is in"):
        se.read_points(save(TOWNS), window=shapely.box(2e5, 5.3e6, 8e5, 5.7e6), projection="auto")
    for reader in se.read_window, se.read_regions, se.Polygon.from_geo_interface:
        with pytest.raises(ValueError, match='projection="auto"'):
            reader(in_degrees)


def test_the_distortion_of_a_map_is_announced(save):
    with pytest.warns(ReadWarning, match=r"off by up to 5[56]\.\d+%"):
        se.read_geodata(save(TOWNS), projection="EPSG:3857")


def test_a_file_that_may_be_in_degrees_is_not_silently_flat(save):
    path = save(json.dumps(collection([shapely.box(14, 50, 15, 51)])), "w.geojson")
    with pytest.warns(ReadWarning, match="may be in degrees"):
        se.read_window(path)
    with pytest.warns(ReadWarning, match="looks like degrees"):
        se.read_points({"x": [14.5], "y": [50.5]}, window=path)
    assert se.read_window(path, projection=False).volume == 1


def test_points_from_geojson_and_geopandas(save):
    mapping = collection(shapely.points(LON, LAT), rain=["5", "7", "9.5", "4"])
    frame = geopandas.GeoDataFrame({"rain": [5, 7, 9.5, 4]}, geometry=shapely.points(LON, LAT), crs=4326)
    border = geopandas.GeoSeries([COUNTRY], crs=4326)
    expected = projected(se.read_points, save(TOWNS), window=COUNTRY)
    for source in save(json.dumps(mapping), "towns.geojson"), frame:
        X = projected(se.read_points, source, marks="rain", window=border)
        np.testing.assert_allclose(X.coords, expected.coords)
        assert X.marks.tolist() == [5, 7, 9.5, 4]
    with pytest.raises(ValueError, match='projection="auto"'):
        se.read_points(frame, window=border)


STRIP = [shapely.box(1000 * k, 0, 1000 * k + 1000, 1000) for k in range(3)]


def test_a_table_is_matched_to_the_map_by_id(save):
    mapping = collection(STRIP, CODE=["01", "02", "10"], NAME=["Aš", None, "Cheb"])
    table = save("kód;cases\n10;7\n1;5\n2;6\n")
    data = se.read_regions(mapping, table, key=("code", "KÓD"))
    assert (data["cases"].tolist(), data.labels) == ([5, 6, 7], ["Aš", "site 1", "Cheb"])
    assert data.graph == se.lattice.Graph.path(3) == se.lattice.Graph.from_polygons(mapping)
    assert se.read_regions(mapping, label="code").labels == ["01", "02", "10"]
    with pytest.raises(ValueError, match="key="):
        se.read_regions(mapping, table)
    with pytest.raises(ValueError, match="02 only in the map; 3 only in the table"):
        se.read_regions(mapping, {"code": [1, 3, 10]}, key="code")
    with pytest.raises(ValueError, match="1 is repeated in the table"):
        se.read_regions(mapping, {"code": [1, 1, 10]}, key="code")
    with pytest.warns(ReadWarning, match="both have the column 'NAME'"):
        both = se.read_regions(mapping, {"code": [1, 2, 10], "NAME": list("abc")}, key="code")
    assert (both.labels, both["NAME (map)"][0]) == (list("abc"), "Aš")


def test_regions_take_their_graph_from_a_gal_file(save):
    mapping, gal = collection(STRIP, code=list("abc")), save("3\nc 1\na\na 1\nc\nb 0\n", "g.gal")
    assert se.read_regions(mapping, key="code", graph=gal).graph.edges.tolist() == [[0, 2]]
    with pytest.warns(ReadWarning, match="by their order"):
        assert se.read_regions(mapping, graph=gal).graph.edges.tolist() == [[0, 1]]


def test_projecting_keeps_neighbours_that_share_no_corner():
    bricks = [shapely.box(10, 50, 14, 51), shapely.box(10.33, 51, 11.71, 52), shapely.box(10.33, 49, 11.71, 50)]
    assert projected(se.read_regions, bricks, graph="rook").graph.edges.tolist() == [[0, 1], [0, 2]]
