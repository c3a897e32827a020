"""Finite chains against closed forms."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import sparse, stats

from spatialedu.core import FiniteChain, TooLargeError, total_variation

COIN, SWAP = FiniteChain([[0.9, 0.1], [0.3, 0.7]]), [[0, 1], [1, 0]]


def ring(m, forward, backward):
    step = np.roll(np.eye(m), 1, axis=1)
    return FiniteChain(forward * step + backward * step.T + (1 - forward - backward) * np.eye(m))


@pytest.mark.parametrize(("a", "b"), [(0.1, 0.3), (0.9, 0.8), (0.02, 0.001), (1e-7, 3e-7)])
def test_two_states(a, b):
    chain, rate, law = FiniteChain([[1 - a, a], [b, 1 - b]]), 1 - a - b, np.array([b, a]) / (a + b)
    assert chain.stationary == pytest.approx(law, rel=1e-12)
    assert chain.eigenvalues == pytest.approx([1, rate])
    assert chain.spectral_gap == pytest.approx(1 - abs(rate))
    assert chain.distances(9) == pytest.approx(law.max() * abs(rate) ** np.arange(10))
    assert chain.distances(9, [0.5, 0.5]) == pytest.approx(abs(law[0] - 0.5) * abs(rate) ** np.arange(10))
    assert chain.asymptotic_variance([5, 7]) == pytest.approx(4 * law.prod() * (1 + rate) / (1 - rate))
    for distance in 0.99, 0.25, 0.01:
        assert chain.mixing_time(distance) == max(np.ceil(np.log(distance / law.max()) / np.log(abs(rate))), 0)


def test_a_walk_with_a_drift_has_the_roots_of_unity_as_modes():
    chain, turn = ring(7, 0.5, 0.2), np.exp(2j * np.pi * np.arange(7) / 7)
    values = 0.3 + 0.5 * turn + 0.2 / turn
    assert (chain.reversible, chain.irreducible, chain.period) == (False, True, 1)
    assert np.abs(chain.eigenvalues) == pytest.approx(np.sort(np.abs(values))[::-1])
    assert chain.spectral_gap == pytest.approx(1 - abs(values[1]))
    assert chain.asymptotic_variance(turn.real) == pytest.approx(((1 + values[1]) / (1 - values[1])).real / 2)
    laws = np.fft.fft(values ** np.arange(40)[:, None]).real / 7
    assert chain.laws(39, 0) == pytest.approx(laws)
    assert chain.mixing_time(0.01) == np.argmax(np.abs(laws - 1 / 7).sum(axis=1) / 2 <= 0.01)


def test_the_lazy_ehrenfest_urn_keeps_the_digits_of_rare_states():
    k = np.arange(1, 201) / 400
    chain = FiniteChain(sparse.diags_array([k, np.full(201, 0.5), k[::-1]], offsets=[-1, 0, 1]))
    np.testing.assert_allclose(chain.stationary, stats.binom.pmf(range(201), 200, 0.5), rtol=1e-10)
    assert chain.eigenvalues == pytest.approx(1 - np.arange(201) / 200, abs=1e-12)


@pytest.mark.parametrize(("chain", "period"), [(ring(6, 0.5, 0.5), 2), (ring(5, 1, 0), 5), (FiniteChain(SWAP), 2)])
def test_periodic_chains_never_mix(chain, period):
    assert (chain.period, chain.spectral_gap, chain.mixing_time()) == (period, 0, np.inf)
    assert chain.distances(50)[-1] == pytest.approx(1 - 1 / period)
    assert chain.eigenvalues[0] == pytest.approx(1)


@pytest.mark.parametrize("half", range(2, 14))
def test_rounding_does_not_make_a_metropolis_chain_aperiodic(half):
    assert FiniteChain.metropolis(np.ones(2 * half), np.kron(SWAP, np.full((half, half), 1 / half))).period == 2


def test_reducible_chains():
    leaking, apart = FiniteChain([[0.5, 0.5], [0, 1]]), FiniteChain(np.eye(2), [0.3, 0.7])
    assert (leaking.irreducible, leaking.spectral_gap, leaking.mixing_time(0.1)) == (False, 0.5, 4)
    assert leaking.stationary.tolist() == [0, 1]
    assert (apart.spectral_gap, apart.mixing_time(), apart.mixing_time(0.6)) == (0, np.inf, np.inf)
    assert "reversible" not in repr(FiniteChain(np.eye(2)))
    assert (FiniteChain([[1]]).spectral_gap, FiniteChain([[1]]).mixing_time()) == (1, 0)


def test_metropolis_and_barker_are_reversible_and_in_peskuns_order():
    random = np.random.default_rng(1)
    weights, q = random.exponential(size=6), random.dirichlet(np.ones(6), 6)
    bold, shy = (FiniteChain.metropolis(weights, q, rule) for rule in ("metropolis", "barker"))
    for x, y in itertools.permutations(range(6), 2):
        r = weights[y] * q[y, x] / (weights[x] * q[x, y])
        assert (bold.matrix[x, y], shy.matrix[x, y]) == pytest.approx((q[x, y] * min(1, r), q[x, y] * r / (1 + r)))
    assert bold.reversible
    assert shy.reversible
    assert FiniteChain(bold.matrix).stationary == pytest.approx(weights / weights.sum())
    for f in random.normal(size=(20, 6)):
        least, plain = bold.asymptotic_variance(f), np.cov(f, aweights=weights, ddof=0)
        assert least < shy.asymptotic_variance(f) <= 2 * least + plain


def test_the_independence_sampler_has_the_inverse_of_the_largest_weight_as_its_gap():
    target, proposal = np.array([0.5, 0.3, 0.15, 0.05]), np.array([0.1, 0.2, 0.3, 0.4])
    assert FiniteChain.metropolis(target, [proposal] * 4).spectral_gap == pytest.approx(0.1 / 0.5)


def test_total_variation_is_the_largest_difference_on_an_event():
    p, q = np.random.default_rng(2).dirichlet(np.ones(6), 2)
    events = np.array(list(itertools.product([0, 1], repeat=6)))
    assert total_variation([p, q], q) == pytest.approx([(events @ (p - q)).max(), 0])


def test_a_chain_keeps_a_copy_and_survives_pickling():
    chain = FiniteChain(matrix := COIN.matrix.copy())
    matrix[:] = 0
    assert repr(pickle.loads(pickle.dumps(chain))) == repr(COIN)
    assert "spectral gap  0.4" in repr(chain)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: FiniteChain([[0.5, 0.5]]), ValueError, "shape"),
        (lambda: FiniteChain(COIN.matrix.T), ValueError, "Row 0 of matrix adds up to 1.2"),
        (lambda: FiniteChain([[2, -1], [0, 1]]), ValueError, "negative"),
        (lambda: FiniteChain([[np.nan]]), ValueError, "NaN"),
        (lambda: FiniteChain(sparse.eye_array(100_000)), TooLargeError, "dense"),
        (lambda: FiniteChain(COIN.matrix, [0.5, 0.5]), ValueError, "not invariant"),
        (lambda: FiniteChain(np.eye(2)).stationary, ValueError, "target="),
        (lambda: FiniteChain(np.eye(2), 0).asymptotic_variance([0, 1]), ValueError, "reducible"),
        (lambda: FiniteChain.metropolis([1, 0], SWAP), ValueError, "positive"),
        (lambda: COIN.laws(3, 2), ValueError, "start is 2"),
        (lambda: COIN.laws(3, [1, 0, 0]), ValueError, "shape"),
        (lambda: COIN.laws(10**12, 0), TooLargeError, "fewer steps"),
        (lambda: COIN.distances(10**12), TooLargeError, "fewer steps"),
        (lambda: COIN.distances(2.5), TypeError, "integer"),
        (lambda: COIN.mixing_time(0), ValueError, "distance"),
        (lambda: total_variation([1], [0.5, 0.5]), ValueError, "same ones"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
