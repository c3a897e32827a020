import pytest

from spatialedu.lattice import Graph
from spatialedu.widgets import CliqueExplorer
from tests.widgets.remote import Remote


def test_inversion_returns_the_potentials_that_were_put_in():
    explorer = CliqueExplorer(single=1, pair=-2, triple=3)
    explorer.toggle_edge(4, 1)
    assert explorer.potentials == pytest.approx({c: [1, -2, 3][len(c) - 1] for c in explorer.graph.cliques()})
    assert {(1, 2, 4), (1, 3, 4)} <= explorer.potentials.keys()


def test_summing_out_a_hub_marks_the_new_potentials():
    remote = Remote(CliqueExplorer(Graph.from_edges(4, [(0, 1), (0, 2), (0, 3)]), summed_out=0, site=1))
    assert remote.panels["potentials"]["html"].count("se-stray") == 4
    assert "not Markov" in remote.sentence


def test_clicks_join_and_part_sites():
    remote = Remote(CliqueExplorer(Graph.path(3)))
    for expected in Graph.complete(3), Graph.path(3):
        remote.click("graph", -1, 0)
        remote.click("graph", 1, 0)
        assert remote.widget.graph == expected


def test_a_graph_that_does_not_fit_is_refused():
    with pytest.raises(ValueError, match="from 2 to 6"):
        CliqueExplorer(Graph.grid(3, 3))
