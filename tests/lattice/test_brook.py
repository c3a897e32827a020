import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse, stats

from spatialedu.core import TooLargeError
from spatialedu.lattice import CAR, Graph, Ising, brook_route, check_car, repair_car

PATH = Graph.path(3)


def test_precision_is_d_inverse_times_i_minus_b():
    # The notes print (I − B)D⁻¹, which is not symmetric here.
    B, tau2 = np.array([[0, 0.9], [0.1, 0]]), [9, 1]
    check = check_car(B, tau2)
    assert check.consistent
    assert check.precision == pytest.approx(np.array([[1 / 9, -0.1], [-0.1, 1]]))
    assert CAR(B, tau2).covariance() == pytest.approx(np.linalg.inv(np.eye(2) - B) @ np.diag(tau2))


def test_eigenvalues_decide_and_not_the_quadratic_form():
    B = np.array([[0, 3], [0.1, 0]])
    assert np.ones(2) @ (np.eye(2) - B) @ np.ones(2) < 0
    check = check_car(B, [30, 1])
    assert check.consistent
    assert check.smallest_eigenvalue == pytest.approx(1 - np.sqrt(0.3))


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize(
    ("rho", "tau2", "verdict"),
    [
        (0.999999, [1, 0.5, 1], "proper"),
        (0, [1, 2, 3], "proper"),
        (1, [1, 0.5, 1], "intrinsic"),
        (-1, [1, 0.5, 1], "intrinsic"),
        (1.000001, [1, 0.5, 1], "not integrable"),
        (0.5, [1, 1, 1], "incompatible"),
        (2, [1, 0.500001, 1], "incompatible"),
    ],
)
def test_verdicts_do_not_depend_on_units(unit, rho, tau2, verdict):
    check = check_car(rho * PATH.weights("row"), unit * np.array(tau2))
    assert (check.verdict, check.consistent) == (verdict, verdict == "proper")
    assert check.reason.lower().startswith(verdict)
    assert (check.precision is not None) == (verdict in ("proper", "intrinsic"))


def test_the_worst_pair_is_named_first():
    check = check_car([[0, 0.2, 0], [0.1, 0, 0.6], [0, 0.1, 0]], 1)
    assert check.broken_pairs == [(1, 2), (0, 1)]
    assert "sites 1 and 2" in check.reason


def test_routes_differ_even_when_the_gaps_cancel():
    forward, backward = check_car(0.5 * PATH.weights("row"), 1).routes
    assert abs(forward.log_ratio - backward.log_ratio) == pytest.approx(0.25)


def test_routes_of_a_proper_system_give_the_density_ratio():
    model = CAR.from_graph(Graph.grid(2, 3), 0.8)
    density = stats.multivariate_normal(cov=model.covariance()).logpdf
    for route in check_car(model.B, model.tau2).routes:
        assert route.log_ratio == pytest.approx(density(route.configurations[-1]) - density(np.zeros(6)))


def test_brooks_product_is_the_same_in_every_order():
    model, start, end = Ising(Graph.cycle(4), 0.7, field=0.3), [0, 1, 0, 1], [1, 1, 1, 0]
    for order in itertools.permutations(range(4)):
        route = brook_route(lambda i, z: np.log(model.local_characteristic(z, i)[z[i]]), start, end, order)
        assert route.log_ratio == pytest.approx(model.log_weight(end) - model.log_weight(start))


@given(arrays(int, (4, 4), elements=st.integers(-10, 10)), arrays(float, 4, elements=st.floats(0.01, 100)))
def test_any_system_is_repaired_once_and_for_all(tenths, tau2):
    B = tenths / 10 * (1 - np.eye(4))
    before, repair = check_car(B, tau2), repair_car(B, tau2)
    assert check_car(repair.B, repair.tau2).consistent
    assert (repair.B == B).all() == before.consistent
    assert repair_car(repair.B, repair.tau2).description == "The repair changed nothing."


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: check_car([[0, 1, 2]], 1), "square"),
        (lambda: check_car([[0.1, 0], [0, 0]], 1), "diagonal at site 0"),
        (lambda: check_car([[0, np.nan], [0, 0]], 1), "NaN or infinite in row 0"),
        (lambda: check_car(np.zeros((2, 2)), [1, 0]), "tau2 is 0 at site 1"),
        (lambda: check_car(np.zeros((2, 2)), [1, 1, 1]), "each of 2 sites"),
        (lambda: brook_route(lambda i, z: 0, [0, 0], [1, 1], [0, 0]), "order"),
        (lambda: brook_route(lambda i, z: -np.inf * (z[0] or 1), [0], [1]), "positive all the way"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_huge_system_is_refused_before_it_is_made_dense():
    with pytest.raises(TooLargeError, match="CAR"):
        check_car(sparse.csr_array((10**6, 10**6)), 1)
