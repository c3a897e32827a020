import numpy as np
import pytest

from spatialedu import Box, Polygon, datasets
from tests.points.cases import SPATSTAT

WINDOWS = {
    "bei": Box((0, 1000), (0, 500)),
    "cells": Box((0, 1), (0, 1)),
    "finpines": Box((-5, 5), (-8, 2)),
    "japanesepines": Box((0, 1), (0, 1)),
    "redwood": Box((0, 1), (-1, 0)),
    "swedishpines": Box((0, 96), (0, 100)),
    "chorley": None,
    "gordon": None,
}


@pytest.mark.parametrize("name", WINDOWS)
def test_a_set_is_spatstats_and_is_credited(name):
    X, expected = datasets.load(name), SPATSTAT["patterns"][name]
    assert len(X) == expected["n"]
    assert [X.window.volume, *X.coords.sum(axis=0)] == pytest.approx([expected["area"], *expected["sums"]], rel=1e-9)
    assert X.window == WINDOWS[name] if WINDOWS[name] else isinstance(X.window, Polygon)
    assert (X.marks is not None, bool(X.covariates)) == (name in ("chorley", "finpines"), name == "bei")
    for text in X.about.credit, X.about.citation, X.about.terms:
        assert len(text) > 40
        assert text in repr(X)
    labels = [label for label, _ in X._rows()]
    assert len(labels) == len(set(labels))


def test_marks_and_holes():
    chorley, pines = datasets.load("chorley"), datasets.load("finpines")
    assert dict(zip(*np.unique(chorley.marks, return_counts=True), strict=True)) == {"larynx": 58, "lung": 978}
    assert "larynx or lung" in repr(chorley)
    assert list(pines.marks) == list(pines.about.columns) == ["diameter", "height"]
    assert len(datasets.load("gordon").window.to_shapely().interiors) == 2


@pytest.mark.parametrize("name", ["elev", "grad"])
def test_covariates_lie_as_in_spatstat(name):
    bei = datasets.load("bei")
    assert bei.covariates[name].values.shape == (201, 101)
    assert bei.covariates[name].box == bei.window.expanded(2.5)
    np.testing.assert_allclose(bei.covariates[name](bei.coords[:20]), SPATSTAT["covariates"][name])


def test_changes_do_not_reach_the_next_reader():
    marks = datasets.load("finpines").marks
    marks["height"] = 0
    assert datasets.load("finpines").marks["height"].min() > 0
