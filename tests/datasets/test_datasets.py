import numpy as np
import pytest
import shapely

from spatialedu import datasets
from spatialedu.lattice import Graph
from tests.points.marks.reference import SPATSTAT

SIZES = {"columbus": (49, 115), "eire": (26, 57), "nc_sids": (100, 246), "wheat": (500, 955)}
LOCATIONS = {"coalash": 208, "meuse": 155, "swiss_rainfall": 100, "swiss_rainfall_test": 367}
PATTERNS = ["bei", "cells", "chorley", "finpines", "gordon", "japanesepines", "redwood", "swedishpines"]
PATTERNS += ["amacrine", "humberside", "lansing", "longleaf", "spruces"]


def test_the_catalogue_lists_every_set():
    assert datasets.names() == sorted([*SIZES, *LOCATIONS, *PATTERNS, "heather", "heather_coarse"])


@pytest.mark.parametrize("name", SIZES | LOCATIONS)
def test_a_set_is_whole_and_credited(name):
    data = datasets.load(name)
    assert (len(data), len(data.graph.edges)) == SIZES[name] if name in SIZES else len(data) == LOCATIONS[name]
    assert list(data.about.columns) == list(data.table.columns)
    assert data.table.isna().sum().sum() == (3 if name == "meuse" else 0)
    for text in data.about.credit, data.about.citation, data.about.terms:
        assert len(text) > 40
        assert text in repr(data)


@pytest.mark.parametrize("name", SIZES)
def test_polygons_and_graph_are_in_the_same_order(name):
    data = datasets.load(name)
    i, j = data.graph.edges.T
    assert shapely.intersects(data.polygons[i], data.polygons[j]).mean() > 0.98


def test_published_totals():
    sids = datasets.load("nc_sids")
    assert (sids["SID74"].sum(), sids["BIR74"].sum()) == (667, 329_962)
    # The state's land area is about 126,000 km².
    assert shapely.area(sids.polygons).sum() == pytest.approx(126_000, rel=0.02)
    wheat = datasets.load("wheat")
    assert wheat["yield"].mean() == pytest.approx(3.95, abs=0.005)
    assert (wheat["row"] * 25 + wheat["column"] == np.arange(500)).all()


def test_changes_do_not_reach_the_next_reader():
    data = datasets.load("eire")
    data["A"][:] = 0
    assert data["A"].min() > 20
    data.table["A"] = 0
    assert datasets.load("eire")["A"].min() > 20


def test_mistakes_are_answered_with_the_choices():
    with pytest.raises(ValueError, match=r"'ireland'.*'eire'"):
        datasets.load("ireland")
    with pytest.raises(KeyError, match=r"'crime'.*CRIME"):
        datasets.load("columbus")["crime"]
    with pytest.raises(ValueError, match="3 rows, 1 polygons and 1 sites"):
        datasets.LatticeData({"z": [1, 2, 3]}, Graph.path(1), [shapely.box(0, 0, 1, 1)])


@pytest.mark.parametrize("name", LOCATIONS)
def test_locations_and_targets_lie_in_the_outline(name):
    data = datasets.load(name)
    assert shapely.intersects_xy(data.outline, data.coords).mean() > 0.98
    assert shapely.intersects_xy(data.outline, data.targets()).all()
    assert len(data.targets(1000)) == pytest.approx(1000, rel=0.05)


def test_a_users_own_locations():
    table = {"lon": [5, 6], "lat": [50, 51], "e": [0, np.nan], "n": [0, 1], "z": [1, 2]}
    for names, message in [
        ({}, "no column 'x'.*lon, lat"),
        ({"x": "lon", "y": "lat"}, "degrees"),
        ({"x": "e", "y": "n"}, "row 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            datasets.GeoData(table, **names)


@pytest.mark.parametrize("name", SPATSTAT["sets"])
def test_a_marked_set_is_spatstats_and_is_credited(name):
    X, expected = datasets.load(name), SPATSTAT["sets"][name]
    x, m = X.coords[:, 0], X.marks
    found = {"n": len(X), "area": X.window.volume, "perimeter": X.window.to_shapely().length}
    found |= {"frame": X.window.bounds.ravel(), "sums": X.coords.sum(axis=0), "nearest": X.nearest_distances().mean()}
    if "counts" in expected:
        found["counts"] = dict(zip(*np.unique(m, return_counts=True), strict=True))
        found["x_by_type"] = {level: x[m == level].sum() for level in found["counts"]}
    else:
        found["marks"] = [m.min(), m.mean(), m.max(), m.std(ddof=1), m @ x]
    for key, value in expected.items():
        assert found[key] == pytest.approx(value, rel=1e-9), key
    for text in X.about.credit, X.about.citation, X.about.terms:
        assert len(text) > 30
        assert text in repr(X)
