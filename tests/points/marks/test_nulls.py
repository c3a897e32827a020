from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from spatialedu import Box, PointPattern
from spatialedu import points as p
from tests.points.cases import draws
from tests.points.marks.reference import marked


def test_relabel_gives_every_order_the_same_chance_and_keeps_rows_whole():
    X = PointPattern([1, 2, 3], Box((0, 4)), {"u": [0, 1, 2], "v": [0, 10, 20]})
    copies = draws(p.relabel, X, 300)
    orders = Counter(tuple(Y.marks["u"]) for Y in copies)
    assert len(orders) == 6
    assert stats.chisquare(list(orders.values())).pvalue > 0.001
    assert all((Y.coords == X.coords).all() and (Y.marks["v"] == 10 * Y.marks["u"]).all() for Y in copies[:20])
    assert X.marks["u"].tolist() == [0, 1, 2]


@pytest.mark.parametrize("name", ["line", "oblong", "solid"])
def test_each_type_moves_rigidly_by_its_own_uniform_shift(name):
    X = marked(name, list("abc") * 4)
    copies = np.array([Y.coords for Y in draws(p.shift_types, X, 300)])
    assert X.window.contains(np.vstack(copies)).all()
    shifts = (copies - X.coords) / X.window.sides % 1
    assert_allclose(shifts[:, 3:], shifts[:, :-3], atol=1e-12)
    assert not shifts[:, 0].any()
    for values in shifts[:, 1, 0], shifts[:, 2, -1], (shifts[:, 1, 0] - shifts[:, 2, 0]) % 1:
        assert stats.kstest(values, "uniform").pvalue > 0.001


def test_bad_input():
    with pytest.raises(ValueError, match="Only a box"):
        p.shift_types(marked("disc", list("ab") * 4))
    with pytest.raises(ValueError, match="no marks"):
        p.relabel(PointPattern([1], Box((0, 2))))
