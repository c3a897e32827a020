import numpy as np
import pandas as pd
import pytest

from spatialedu import Box, Disc, PointPattern
from tests.points.cases import SQUARE, WINDOWS

COORDS = [[0, 0], [0.3, 0.4], [0.3, 0.4], [1, 0.4]]


def test_boundary_points_and_duplicates_are_kept():
    X = PointPattern(COORDS, SQUARE)
    assert X.nearest_distances() == pytest.approx([0.5, 0, 0, 0.7])
    assert (X.count(), X.count(Disc((0, 0), 0.5)), X.integral(lambda x: x[:, 0])) == pytest.approx((4, 3, 1.6))


@pytest.mark.parametrize("window", WINDOWS.values(), ids=list(WINDOWS))
def test_no_points_and_one_point(window):
    empty, lone = PointPattern([], window), PointPattern(window.uniform(1, rng=1)[0], window)
    assert empty.coords.shape == (0, window.dimension)
    assert (empty.intensity, empty.count(window), empty.integral(np.sum), len(empty.nearest_distances())) == (0,) * 4
    assert lone.nearest_distances().tolist() == [np.inf]
    assert "of 1 point\n" in repr(lone)


def test_a_pattern_owns_its_arrays():
    coords, marks = np.array(COORDS), np.arange(4)
    X = PointPattern(coords, SQUARE, marks)
    coords[:], marks[:] = 0, 0
    assert (X.coords.tolist(), X.marks.tolist()) == (COORDS, [0, 1, 2, 3])
    assert not X.coords.flags.writeable
    assert not X.marks.flags.writeable


@pytest.mark.parametrize("chosen", [slice(1, None, 2), [1, -1], np.array([False, True, False, True])])
def test_marks_follow_their_points(chosen):
    table = pd.DataFrame({"size": [5, 6, 7, 8]}, index=[3, 2, 1, 0])
    assert PointPattern(COORDS, SQUARE, table)[chosen].marks["size"].to_dict() == {0: 6, 1: 8}
    assert PointPattern(COORDS, SQUARE, list("abcd"))[chosen].marks.tolist() == ["b", "d"]


def test_restricting_changes_the_window():
    part = PointPattern(COORDS, SQUARE, list("abcd")).restrict(Disc((0.5, 0.5), 0.5))
    assert (part.window, part.marks.tolist()) == (Disc((0.5, 0.5), 0.5), ["b", "c"])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: PointPattern([[0, 0], [1 + 1e-9, 0]], SQUARE), ValueError, "Row 1 .* outside"),
        (lambda: PointPattern([[1.1, 0.9]], WINDOWS["holed"]), ValueError, "outside"),
        (lambda: PointPattern([[0, np.nan]], SQUARE), ValueError, "NaN"),
        (lambda: PointPattern(np.transpose(COORDS), SQUARE), ValueError, r"shape \(2, 4\)"),
        (lambda: PointPattern(COORDS, None), TypeError, "give a window"),
        (lambda: PointPattern(COORDS, SQUARE, [1, 2]), ValueError, "4 points"),
        (lambda: PointPattern(COORDS, SQUARE)["x"], TypeError, "rows"),
        (lambda: PointPattern(COORDS, SQUARE).restrict(Box((0, 2), (0, 1))), ValueError, "reaches outside"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
