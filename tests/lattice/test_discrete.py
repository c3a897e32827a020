"""Every discrete model against its density, written out here from the definition."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

from spatialedu.core import TooLargeError
from spatialedu.lattice import AutoBinomial, AutoPoisson, Chain, GibbsField, Graph, Ising, Potts
from tests.helpers import brute_force, fit_p_value

KITE = Graph.from_edges(5, [(0, 1), (1, 2), (0, 2), (2, 3)])  # a triangle, a tail and an island
PATH = Graph.path(3)
FIELD = np.array([0.5, -1.0, 0.0, 2.0, -0.3])
BY_COLOUR = np.random.default_rng(0).normal(size=(5, 3))
TRIPLE, PAIR = np.random.default_rng(1).normal(size=(2, 2, 2)), np.array([[0, 1.0], [-0.5, 0.2]])
UNEVEN = np.array([[0, 0.3, 0], [0.3, 0, -0.2], [0, -0.2, 0]])


def agreeing(G, z):
    return sum(z[i] == z[j] for i, j in G.edges)


def potts(G, beta, colours, extra=lambda z: 0, **options):
    model = Ising(G, beta, **options) if colours == 2 else Potts(G, beta, colours, **options)
    return model, colours, lambda z: beta * (agreeing(G, z) + extra(z))


CASES = {
    "ising": potts(KITE, 0.7, 2),
    "ising, field": potts(KITE, 0.5, 2, lambda z: FIELD @ z, field=FIELD),
    "ising, independent": potts(Graph.grid(2, 2), 0.0, 2),
    "ising, repulsive": potts(KITE, -0.8, 2),
    "ising, grid": potts(Graph.grid(2, 3), 0.6, 2, lambda z: 0.4 * sum(z), field=0.4),
    "ising, odd torus": potts(Graph.grid(3, 3, periodic=True), 0.4, 2),
    "ising, thin torus": potts(Graph.grid(2, 3, periodic=True), 0.4, 2),
    "ising, eight neighbours": potts(Graph.grid(2, 3, 8), 0.3, 2),
    "ising, frame": potts(Graph.grid(2, 3), 0.4, 2, lambda z: np.dot([2, 1, 2, 2, 1, 2], z), boundary=1),
    "potts, field": potts(KITE, 0.6, 3, lambda z: BY_COLOUR[range(5), z].sum(), field=BY_COLOUR),
    "potts, frame": potts(Graph.grid(2, 2), 0.5, 4, lambda z: 2 * z.count(3) - z.count(1), field=-1, boundary=3),
    "gibbs": (
        GibbsField(KITE, {(2, 0, 1): TRIPLE, (3, 2): PAIR, (4,): [0, 1]}),
        2,
        lambda z: -TRIPLE[z[2], z[0], z[1]] - PAIR[z[3], z[2]] - z[4],
    ),
    "auto-binomial": (
        AutoBinomial(PATH, 3, [0.2, 0, -0.4], UNEVEN),
        4,
        lambda z: sum(math.log(math.comb(3, k)) for k in z) - np.dot([0.2, 0, -0.4], z) - z @ UNEVEN @ z / 2,
    ),
    "truncated auto-Poisson": (
        AutoPoisson(PATH, -0.2, -0.1, maximum=4),
        5,
        lambda z: sum(0.2 * k - math.lgamma(k + 1) for k in z) + 0.1 * z[1] * (z[0] + z[2]),
    ),
}
SAMPLERS = [
    (name, method)
    for name, (model, *_) in CASES.items()
    for method in model.methods
    if (name, method) != ("ising, repulsive", "cluster")
]


@pytest.mark.parametrize("name", CASES)
def test_enumeration_weights_and_conditionals_match_the_definition(name):
    model, states, log_weight = CASES[name]
    log_partition, table = brute_force(model.graph.n, states, log_weight)
    law = model.exact()
    assert model.log_partition() == pytest.approx(log_partition, rel=1e-12)
    assert law.probabilities == pytest.approx(table, rel=1e-10)
    assert model.log_weight(law.configurations()) - log_partition == pytest.approx(np.log(table).ravel())
    for z in law.sample(5, rng=0):
        for site in range(model.graph.n):
            line = table[(*z[:site], slice(None), *z[site + 1 :])]
            assert model.local_characteristic(z, site) == pytest.approx(line / line.sum())


@pytest.mark.parametrize(("name", "method"), SAMPLERS)
def test_samplers_match_enumeration(name, method):
    model, states, log_weight = CASES[name]
    draws = model.samples(20_000, thin=30, method=method, rng=1)
    assert fit_p_value(draws, brute_force(model.graph.n, states, log_weight)[1]) > 1e-4


def test_that_comparison_notices_a_slightly_wrong_beta():
    assert fit_p_value(Ising(KITE, 0.77).samples(20_000, thin=30, rng=1), Ising(KITE, 0.7).exact().probabilities) < 1e-4


@pytest.mark.parametrize(("name", "method"), SAMPLERS)
def test_a_seed_gives_one_result_however_the_run_is_cut(name, method):
    model = CASES[name][0]
    chain = Chain(model, method, rng=3)
    chain.run(4)
    assert (chain.run(7) == pickle.loads(pickle.dumps(model)).sample(11, method, rng=3)).all()


def test_unbounded_auto_poisson():
    model = AutoPoisson(PATH, beta_site=-1.0, beta_pair=0.2)
    assert (
        fit_p_value(model.samples(20_000, thin=10, rng=1), AutoPoisson(PATH, -1.0, 0.2, 25).exact().probabilities)
        > 1e-4
    )
    law = model.local_characteristic([2, 0, 1], 1)
    assert law == pytest.approx(stats.poisson(np.exp(0.4)).pmf(np.arange(len(law))))


def test_field_term_multiplies_the_state():
    # The notes print −βh_i for −βh_i z_i, which would leave this at 1/2.
    law = Ising(Graph.path(1), beta=0.5, field=2.0).exact()
    assert law.probabilities[1] == pytest.approx(np.e / (1 + np.e))


def test_log_partition_matches_the_transfer_matrix_of_a_ring():
    for beta in 0.6, 800.0:
        expected = 20 * np.logaddexp(beta, 0) + np.log1p(np.tanh(beta / 2) ** 20)
        assert Ising(Graph.cycle(20), beta).log_partition() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("method", Ising.methods)
@pytest.mark.parametrize("G", [KITE, Graph.grid(3, 3)])
def test_extreme_parameters_do_not_overflow(method, G):
    assert Ising(G, beta=1e4, field=10).sample(100, method, rng=0, start=0).all()


def test_start_is_used_and_left_unchanged():
    start, model = np.ones(16, dtype=np.int64), Ising(Graph.grid(4, 4), 0.1)
    assert model.sample(0, start=start).all()
    assert not model.sample(5, rng=0, start=start).all()
    assert start.all()


def test_summaries():
    model = Potts(Graph.path(6), 1.0, 3)
    stack = [[0, 0, 1, 1, 2, 2], [1] * 6, [0, 0, 0, 0, 1, 2]]
    assert model.agreement(stack) == pytest.approx([0.6, 1, 0.6])
    assert model.magnetisation(stack) == pytest.approx([0, 1, 0.5])
    assert np.isnan(Ising(Graph.path(1), 1).agreement([0]))


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: Ising(KITE, np.nan), ValueError, "beta is nan"),
        (lambda: Ising(KITE.weights(), 1), TypeError, "must be a Graph"),
        (lambda: Ising(KITE, 1, field=[1, 2]), ValueError, r"field has shape \(2,\)"),
        (lambda: Ising(KITE, 1, boundary=1), ValueError, "needs a grid"),
        (lambda: Potts(KITE, 1, 1), ValueError, "colours is 1"),
        (lambda: Ising(KITE, -1).sample(method="cluster"), ValueError, "needs beta ≥ 0"),
        (lambda: Ising(KITE, 1).sample(method="wolf"), ValueError, "'gibbs', 'metropolis', 'cluster'"),
        (lambda: Ising(KITE, 1).sample(-1), ValueError, "sweeps is -1"),
        (lambda: Ising(KITE, 1).sample(start=[1, -1, 1, 1, 1]), ValueError, "holds -1"),
        (lambda: Ising(KITE, 1).log_weight([0, 1]), ValueError, "each of the 5 sites"),
        (lambda: Ising(Graph.grid(25, 25), 1).log_partition(), TooLargeError, r"2\^625"),
        (lambda: Ising(Graph.grid(99, 99), 1).samples(10**6), TooLargeError, "fewer"),
        (lambda: Chain(Potts(KITE, 1, 3), start=2).retarget(Ising(KITE, 1)), ValueError, "holds 2"),
        (lambda: GibbsField(KITE, {(0, 3): PAIR}), ValueError, "not a clique"),
        (lambda: GibbsField(KITE, {(0, 1): [1, 2]}), ValueError, r"needs \(2, 2\)"),
        (lambda: AutoPoisson(PATH, 0, UNEVEN), ValueError, "sites 1 and 2.*no joint law"),
        (lambda: AutoPoisson(PATH, -100, 0), TooLargeError, "beta_site is -100"),
        (lambda: AutoPoisson(PATH, 0, 0).exact(), ValueError, "maximum="),
        (lambda: AutoBinomial(PATH, 2, 0, np.triu(UNEVEN)), ValueError, "symmetric"),
        (lambda: AutoBinomial(PATH, 2, 0, 1 - np.eye(3)), ValueError, "not neighbours"),
    ],
)
def test_bad_input_is_named(make, error, message):
    with pytest.raises(error, match=message):
        make()
