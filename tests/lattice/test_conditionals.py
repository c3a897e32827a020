import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.optimize import linprog

from spatialedu.lattice import Graph, Ising, JointLaw, check_conditionals, gibbs_limit

SHAPES = array_shapes(min_dims=1, max_dims=3, min_side=2, max_side=3)


def conditionals(law):
    return [law.conditional(site) for site in range(law.n)]


def weights(shape, low):
    return arrays(int, shape, elements=st.integers(low, 2), fill=st.nothing()).filter(np.any)


@st.composite
def systems(draw):
    """Tables with zeros and undefined lines, each taken from one of two laws."""
    shape = draw(SHAPES)
    laws = [JointLaw(draw(weights(shape, draw(st.integers(0, 1))))) for _ in range(2)]
    return [draw(st.sampled_from(laws)).conditional(site) for site in range(len(shape))]


def residual(tables, p):
    return np.concatenate([(p - np.nan_to_num(c) * p.sum(axis=i, keepdims=True)).ravel() for i, c in enumerate(tables)])


@settings(max_examples=400)
@given(systems())
def test_verdict_agrees_with_linear_programming(tables):
    shape, size = tables[0].shape, tables[0].size
    A = np.array([residual(tables, unit.reshape(shape)) for unit in np.eye(size)]).T
    constraints = {"A_eq": np.vstack([A, np.ones(size)]), "b_eq": np.r_[np.zeros(len(A)), 1]}
    cost = np.random.default_rng(0).normal(size=size)
    low, high = linprog(cost, **constraints), linprog(-cost, **constraints)
    check = check_conditionals(tables)
    assert check.consistent == low.success
    if check.consistent:
        assert residual(tables, check.joint.probabilities) == pytest.approx(0, abs=1e-12)
        assert (check.verdict == "unique") == np.allclose(low.x, high.x)


@settings(max_examples=400)
@given(systems().filter(lambda tables: not check_conditionals(tables).consistent))
def test_a_witness_can_be_verified_from_the_tables_alone(tables):
    check = check_conditionals(tables)
    for route in check.routes:
        steps = zip(route.sites, route.configurations, route.configurations[1:], route.log_factors, strict=False)
        for site, old, new, log_factor in steps:
            assert np.flatnonzero(old != new).tolist() == [site]
            assert log_factor == pytest.approx(np.log(tables[site][tuple(new)] / tables[site][tuple(old)]))
    if check.forbidding_site is None:
        one, other = check.routes
        assert (one.configurations[[0, -1]] == other.configurations[[0, -1]]).all()
        assert abs(one.log_ratio - other.log_ratio) > 1e-6
    else:
        assert not tables[check.forbidding_site][tuple(check.routes[0].configurations[-1])] > 0


@given(SHAPES.flatmap(lambda shape: weights(shape, 1)))
def test_a_positive_law_comes_back(table):
    law = JointLaw(table)
    assert check_conditionals(conditionals(law)).joint.probabilities == pytest.approx(law.probabilities)
    assert gibbs_limit(conditionals(law)).probabilities == pytest.approx(law.probabilities)


@given(systems())
def test_the_gibbs_limit_always_has_compatible_conditionals(tables):
    assert check_conditionals(conditionals(gibbs_limit(tables))).consistent


def test_a_large_system_with_one_wrong_line():
    law = Ising(Graph.grid(3, 4), 0.9, 0.2).exact()
    tables = conditionals(law)
    assert check_conditionals(tables).joint.probabilities == pytest.approx(law.probabilities)
    tables[11][(1,) * 11] = [0.5, 0.5]
    assert check_conditionals(tables).verdict == "incompatible"


def test_a_loop_of_six_is_found_when_no_square_exists():
    support = 1 - np.eye(3)
    skewed = support * [[1, 2, 1], [1, 1, 1], [1, 1, 1]]
    check = check_conditionals([support / 2, skewed / skewed.sum(axis=1, keepdims=True)])
    assert sum(len(route.sites) for route in check.routes) == 6


def test_short_axes_are_broadcast():
    joint = check_conditionals([[[0.2], [0.8]], [[0.5, 0.3, 0.2]]]).joint
    assert joint.probabilities == pytest.approx(np.outer([0.2, 0.8], [0.5, 0.3, 0.2]))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([], "one table per site"),
        ([np.eye(2)], "one axis per site"),
        ([np.eye(2), np.eye(3)], "must fit"),
        ([[[0.9, 0.1], [0.3, 0.7]], np.eye(2)], r"tables\[0\] sums to 1.2 along axis 0"),
        ([[1.5, -0.5]], "negative"),
        ([[1, np.nan]], "NaN"),
        ([np.full([1] * i + [2] + [1] * (29 - i), 0.5) for i in range(30)], r"2\^30"),
    ],
)
def test_bad_input_is_named(tables, message):
    with pytest.raises(ValueError, match=message):
        check_conditionals(tables)


def test_a_near_miss_shows_two_different_products():
    first = np.full((2, 2), 0.5)
    second = np.array([[0.5, 0.5], [0.5 + 1e-8, 0.5 - 1e-8]])
    reason = check_conditionals([first, second]).reason
    one, other = re.search(r"is (\S+) along one route and (\S+) along", reason).groups()
    assert abs(float(one) / float(other) - 1) == pytest.approx(4e-8, rel=0.3)
