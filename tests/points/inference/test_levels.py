"""How often a true null is rejected at 5%. `pytest -s` shows the rates."""

import numpy as np
import pytest

from spatialedu import points as p
from tests.points.cases import SQUARE, WINDOWS, assert_chance

pytestmark = pytest.mark.thorough
R = np.linspace(0.02, 0.2, 10)
CROSS = {"first": "a", "second": "b", "correction": "translation"}


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    monkeypatch.setenv("SPATIALEDU_THREADS", "1")


def rejections(model, summary, null, runs, simulations=19, **options):
    """Columns: rank, deviation, integral, and whether the pointwise band is left anywhere."""
    random, rows = np.random.default_rng(1), []
    for _ in range(runs):
        test = p.envelope(model.sample(SQUARE, random), summary, null, simulations, random, r=R, **options)
        p_values = np.array([test.p_value, test.as_kind("deviation").p_value, test.integral_p_value])
        rows.append([*(p_values <= 0.05), test.as_kind("pointwise").outside.any()])
    print(model, np.mean(rows, axis=0))
    return np.array(rows)


def test_global_tests_of_csr_hold_their_level_and_the_pointwise_band_does_not():
    found = rejections(p.Poisson(50), p.l_function, None, 400, 39)
    assert_chance(found[:, :3], 0.05)
    assert found[:, 3].mean() > 0.15


def test_relabelling_is_exact_on_clustered_points():
    model = p.IndependentMarks(p.Thomas(20, 4, 0.03), {"a": 0.4, "b": 0.6})
    assert_chance(rejections(model, p.cross_l, p.relabel, 400, **CROSS)[:, :3], 0.05)


@pytest.mark.parametrize(
    ("part", "most"), [(p.Poisson(50), 0.1), (p.Thomas(10, 8, 0.05), 0.15)], ids=["poisson", "thomas"]
)
def test_shifting_types_is_nearly_right(part, most):
    rates = rejections(p.IndependentTypes({"a": part, "b": part}), p.cross_l, p.shift_types, 500, **CROSS).mean(axis=0)
    assert ((rates[:3] > 0.01) & (rates[:3] < most)).all()


def test_the_quadrat_test_on_a_polygon():
    random, window = np.random.default_rng(1), WINDOWS["holed"]
    found = [p.quadrat_test(p.Poisson(40).sample(window, random), 3).p_value <= 0.05 for _ in range(1000)]
    assert_chance(found, 0.05)
