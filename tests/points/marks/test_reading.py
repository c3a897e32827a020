"""Marks that are missing, of the wrong kind, or all the same."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from spatialedu import Box, PointPattern
from spatialedu import points as p

CROSS = [p.cross_k, p.cross_l, p.cross_pair_correlation, p.cross_nearest_cdf, p.cross_j, p.cross_clark_evans]
CROSS += [p.mark_connection]
TYPED = {f.__name__: partial(f, first="a", second="b") for f in CROSS}
TYPED |= {"i_function": p.i_function, "mingling": partial(p.mingling, neighbours=1), "shift_types": p.shift_types}
PAIRED = [p.mark_correlation, p.mark_variogram, p.mark_mean, p.mark_variance, p.neighbour_index]
NUMERIC = {f.__name__: f for f in [*PAIRED, p.mark_sum]} | {"mark_dispersion": partial(p.mark_dispersion, radius=1)}


def line(marks):
    return PointPattern([4, 5, 7], Box((0, 10)), marks)


@pytest.mark.parametrize("name", TYPED)
def test_bad_types(name):
    for marks, error, message in [
        (None, ValueError, "no marks"),
        (list("aaa"), ValueError, "the one type 'a'"),
        ({"kind": pd.Categorical(list("aaa"), ["a", "b"])}, ValueError, "the one type 'a'"),
        *((["a", gap, "b"], ValueError, "missing in row 1") for gap in (None, np.nan, "")),
        *(({"kind": ["a", gap, "b"]}, ValueError, "missing in row 1") for gap in (None, np.nan, "", pd.NA)),
        ({"kind": pd.Categorical(["a", None, "b"])}, ValueError, "missing in row 1"),
        ([0.5, 1, 2], TypeError, "measurements"),
        (np.array([0.5, 1, 2], object), TypeError, "measurements"),
        (np.array(["a", 1, "b"], object), TypeError, "mix words and numbers"),
        ({"u": list("abb"), "v": list("aab")}, ValueError, "column is None.*'u', 'v'"),
    ]:
        with pytest.raises(error, match=message):
            TYPED[name](line(marks))
    with pytest.raises(ValueError, match="no points"):
        TYPED[name](line(list("abb"))[:0])


@pytest.mark.parametrize("name", NUMERIC)
def test_bad_numbers(name):
    for marks, error, message in [
        (None, ValueError, "no marks"),
        ([1, np.nan, 2], ValueError, "missing in row 1"),
        ({"size": pd.array([1, None, 2], "Int64")}, ValueError, "missing in row 1"),
        ([1, np.inf, 2], ValueError, "infinite at index 1"),
        (list("abb"), TypeError, "are types"),
        (np.ones((3, 2)), ValueError, "one mark for each point"),
    ]:
        with pytest.raises(error, match=message):
            NUMERIC[name](line(marks))


@pytest.mark.parametrize("estimator", CROSS)
def test_a_type_with_no_points(estimator):
    X = line({"kind": pd.Categorical(list("abb"), ["a", "b", "c"])})
    for pair in "ac", "ca":
        with pytest.raises(ValueError, match=r"No point has the type 'c'\. The types are a, b"):
            estimator(X, *pair)


@pytest.mark.parametrize("estimator", PAIRED)
def test_constant_numbers_warn(estimator):
    with pytest.warns(UserWarning, match="the one mark 0.1"):
        estimator(line([0.1] * 3))


@pytest.mark.filterwarnings("ignore:All points")
def test_the_rounding_error_of_a_variance_is_no_divisor():
    with pytest.raises(ValueError, match="constant"):
        p.neighbour_index(line([0.1] * 3), "difference")


def test_a_column_is_chosen_by_name_and_left_alone():
    X = line({"kind": list("abb"), "size": [1.0, 2.0, 6.0]})
    assert p.cross_k(X, "a", "b", [1], column="kind").value == 5
    assert p.mark_variance(X, [2], bandwidth=0.5, column="size").value == pytest.approx(4)
    assert X.marks["size"].tolist() == [1, 2, 6]
