import itertools

import numpy as np
import pytest

from spatialedu.lattice import GibbsField, Graph, Ising, JointLaw
from tests.helpers import fit_p_value

LAW = JointLaw(np.random.default_rng(0).uniform(0.1, 1, (2, 3, 4)))


@pytest.mark.parametrize("reference", [(0, 0, 0), (1, 2, 1)])
def test_potentials_are_the_alternating_sums(reference):
    def subsets(sites):
        return [s for size in range(len(sites) + 1) for s in itertools.combinations(sites, size)]

    def psi(B, z):
        return -np.log(LAW.probabilities[tuple(z[i] if i in B else reference[i] for i in range(3))])

    potentials = LAW.potentials(reference)
    for z in LAW.configurations():
        for A in subsets(range(3)):
            expected = sum((-1) ** (len(A) - len(B)) * psi(B, z) for B in subsets(A))
            assert potentials[A][tuple(z[list(A)])] == pytest.approx(expected, abs=1e-12)


def test_hammersley_clifford_both_ways():
    G = Graph.from_edges(5, [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 0)])
    rng = np.random.default_rng(1)
    law = GibbsField(G, {clique: rng.normal(size=(3,) * len(clique)) for clique in G.cliques()}, 3).exact()
    assert law.is_markov(G)
    assert not law.is_markov(Graph.from_edges(5, G.edges[1:]))
    assert law.dependence_graph() == G
    assert list(law.potentials()) == [(), *G.cliques()]
    assert GibbsField(G, law.potentials(), 3).exact().probabilities == pytest.approx(law.probabilities)


def test_summing_out_a_site_joins_its_neighbours():
    law = Ising(Graph.path(4), 0.8).exact()
    assert law.interaction(0, 1) == pytest.approx(1.6)
    assert law.interaction(0, 2) == pytest.approx(0, abs=1e-12)
    assert law.marginal([0, 2, 3]).dependence_graph() == Graph.path(3)


def test_a_law_with_zeros_can_be_markov_but_has_no_potentials():
    table = np.zeros((2,) * 4)
    for word in ["0000", "1000", "1100", "1110", "1111", "0111", "0011", "0001"]:
        table[tuple(map(int, word))] = 1
    assert JointLaw(table).is_markov(Graph.cycle(4))
    assert not JointLaw(table).is_markov(Graph.path(4))
    with pytest.raises(ValueError, match="positivity"):
        JointLaw(table).potentials()


def test_marginals_expectations_and_draws():
    assert LAW.marginal([2, 0]).probabilities == pytest.approx(LAW.probabilities.sum(axis=1).T)
    assert LAW.marginal([1, 2, 0]).shape == (3, 4, 2)
    assert LAW.expectation(lambda z: z)[2] == pytest.approx(LAW.marginal(2).probabilities @ np.arange(4))
    assert fit_p_value(LAW.sample(20_000, rng=1), LAW.probabilities) > 1e-4


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: JointLaw([0, 0]), "not all zero"),
        (lambda: JointLaw([1, -1]), "non-negative"),
        (lambda: LAW.marginal([1, 1]), "twice"),
        (lambda: LAW.potentials([0, 3, 0]), "reference"),
        (lambda: LAW.expectation(np.sum), "one value per row"),
        (lambda: LAW.is_markov(Graph.path(2)), "2 sites"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
