"""A small graph, its cliques, and the potentials that Möbius inversion finds."""

import itertools
from typing import Any, ClassVar

import numpy as np

from spatialedu.lattice import GibbsField, Graph, JointLaw
from spatialedu.lattice.graph import require_graph
from spatialedu.plots import Chart, theme
from spatialedu.plots.panel import Panel
from spatialedu.widgets._graph_editor import MOST_SITES, GraphEditor, require_site_count
from spatialedu.widgets.base import Explorer, Pointer
from spatialedu.widgets.controls import Choice, SettingError, Slider, button

_HOUSE = Graph.from_edges(
    5, [(0, 1), (0, 2), (1, 2), (1, 3), (2, 4), (3, 4)], [(0, 2.2), (-1, 1.2), (1, 1.2), (-1, 0), (1, 0)]
)
_STAR = Graph.from_edges(4, [(0, 1), (0, 2), (0, 3)], [(0, 0), (0, 1), (-0.9, -0.6), (0.9, -0.6)])
_PRESET_GRAPHS = {
    "A house": _HOUSE,
    "Markov chain": Graph.path(5),
    "Ring of four": Graph.cycle(4),
    "Everyone a neighbour": Graph.complete(4),
    "Sum out a hub": _STAR,
}


class CliqueExplorer(Explorer):
    """Sites that are not neighbours still depend on each other, but no potential joins them.

    The field has states 0 and 1, and the potentials a z_i, b z_i z_j and d z_i z_j z_k on the cliques
    of one, two and three sites. The widget tabulates its law, and recovers a potential for every
    set of sites from that table alone.

    Parameters
    ----------
    graph : Graph, optional
        With two to six sites.
    **settings
        ``single``, ``pair`` and ``triple`` (a, b and d), ``summed_out`` (a site or None) and ``site``.

    Examples
    --------
    >>> explorer = CliqueExplorer(Graph.path(3))
    >>> (0, 2) in explorer.potentials
    False
    >>> explorer.summed_out = 1
    >>> (0, 2) in explorer.potentials
    True
    """

    single = Slider("a, on single sites", 1.5, -3.0, 3.0, 0.1)
    pair = Slider("b, on pairs", -1.5, -3.0, 3.0, 0.1)
    triple = Slider("d, on triangles", 0.5, -3.0, 3.0, 0.1)
    summed_out = Choice("sum out", None, [None, *range(MOST_SITES)])
    site = Choice("compare with", 0, range(MOST_SITES))

    presets: ClassVar = {
        name: {"single": 1.5, "pair": -1.5, "triple": 0.5, "summed_out": 0 if graph is _STAR else None}
        for name, graph in _PRESET_GRAPHS.items()
    }

    def __init__(self, graph: Graph | None = None, **settings: Any) -> None:
        self._first = _HOUSE if graph is None else require_graph(graph)
        self._editor = GraphEditor(190, self.toggle_edge, self.add_site)
        self._chips, self._dependence = (
            Panel("Φ(1, …, 1) for every set of sites; cliques in blue"),
            _DependenceChart(),
        )
        self._editor.place(1, 1, 5)
        self._dependence.place(2, 1, 5)
        self._chips.place(1, 6, 7, rows=2)
        super().__init__({"graph": self._editor, "dependence": self._dependence, "potentials": self._chips}, settings)

    @property
    def graph(self) -> Graph:
        """The graph. Assign another to replace it."""
        return self._graph

    @graph.setter
    def graph(self, graph: Graph) -> None:
        with self._editing():
            require_site_count(require_graph(graph).n)
            self._editor.arrange(graph.n, graph.coords)
            self._use(graph)

    @property
    def model(self) -> GibbsField:
        """The Gibbs field on the whole graph."""
        strength = {1: self.single, 2: self.pair, 3: self.triple}
        cliques = [clique for clique in self._graph.cliques() if len(clique) in strength]
        return GibbsField(self._graph, {c: strength[len(c)] * np.indices((2,) * len(c)).prod(axis=0) for c in cliques})

    @property
    def law(self) -> JointLaw:
        """The joint law of the sites that are not summed out."""
        return self.model.exact().marginal(self._kept)

    @property
    def potentials(self) -> dict[tuple[int, ...], float]:
        """Φ_A(1, …, 1) for the non-empty sets A of kept sites where it is not zero."""
        return self._potentials_of(self.law)

    def _potentials_of(self, law: JointLaw) -> dict[tuple[int, ...], float]:
        kept = self._kept
        return {tuple(kept[k] for k in A): float(table.flat[-1]) for A, table in law.potentials().items() if A}

    @property
    def _kept(self) -> list[int]:
        return [site for site in range(self._graph.n) if site != self.summed_out]

    def toggle_edge(self, i: int, j: int) -> None:
        """Join two sites, or part them if they are joined."""
        with self._editing():
            edges = set(map(tuple, self._graph.edges.tolist())) ^ {(min(i, j), max(i, j))}
            self._use(Graph.from_edges(self._graph.n, edges))

    @button("Add site", "Add a site without neighbours")
    def add_site(self) -> None:
        """Add a site without neighbours."""
        with self._editing():
            self._editor.add_position()
            self._use(Graph.from_edges(self._graph.n + 1, self._graph.edges))

    @button("Remove site", "Remove the selected site, or else the last one")
    def remove_site(self) -> None:
        """Remove the selected site, or else the last one."""
        with self._editing():
            removed = self._editor.remove_position()
            self.summed_out = None
            self._use(self._graph.subgraph(np.arange(self._graph.n) != removed))

    def _use(self, graph: Graph) -> None:
        self._graph = graph
        if (self.summed_out or 0) >= graph.n:
            self.summed_out = None
        self._adjust("summed_out", options={None: "nothing", **{k: f"site {k}" for k in range(graph.n)}})
        self._changed("summed_out")

    def _changed(self, name: str) -> None:
        self._adjust("site", options={k: f"site {k}" for k in self._kept})
        if self.site not in self._kept:
            self.site = self._kept[0]

    def _start(self) -> None:
        if max(self.site, self.summed_out or 0) >= self._first.n:
            raise SettingError(f"site and summed_out must be below {self._first.n}, the number of sites.")
        self.graph = self._first

    def _load_preset(self, name: str) -> None:
        self.graph = _PRESET_GRAPHS[name]

    def _point(self, panel: str, pointer: Pointer) -> None:
        self._editor.point(pointer)
        if self._editor.selected in self._kept:
            self.site = self._editor.selected

    def _draw(self) -> None:
        kept, law = self._kept, self.law
        potentials = self._potentials_of(law)
        cliques = set(self._graph.cliques())
        strays = [A for A in potentials if A not in cliques]
        self._editor.draw(
            self._graph, {p for A in strays for p in itertools.combinations(A, 2)} - cliques, self.summed_out
        )
        self._dependence.draw(law, kept, self.site)

        def chip(A: tuple[int, ...]) -> str:
            look = "se-clique" if A in cliques else "se-stray" if A in strays else ""
            value = f"{potentials[A]:.2g}".replace("-", "−") if A in potentials else "0"
            return f'<span class="se-chip {look}">{"".join(map(str, A))}<b>{value}</b></span>'

        rows = ("".join(map(chip, itertools.combinations(kept, size))) for size in range(1, len(kept) + 1))
        spacing = "se-roomy" if len(kept) < MOST_SITES else ""
        self._chips.set(html="".join(f'<div class="se-chips {spacing}">{row}</div>' for row in rows))
        if strays:
            self._say(
                f"Summing out site {self.summed_out} has tied its neighbours together (orange). The remaining sites "
                "are not Markov for the edges left among them: their law needs the orange edges too.",
                "bad",
            )
        else:
            count, sets = sum(set(A) <= set(kept) for A in cliques), 2 ** len(kept) - 1
            self._say(
                f"{count} of the {sets} non-empty sets of sites are cliques. Möbius inversion sees only the table of "
                "probabilities, yet it finds no potential outside the cliques, as Hammersley–Clifford promises.",
                "good",
            )


class _DependenceChart(Chart):
    """The log odds ratios of one site with each other site, on their own and given the rest."""

    def __init__(self) -> None:
        super().__init__("other site", "log odds ratio", height=165)
        self._ratios = self.source("left", "right", "alone", "given")
        self.figure.xaxis.ticker, self.figure.xgrid.visible = list(range(MOST_SITES)), False
        self.figure.yaxis.ticker.desired_num_ticks = 3
        self.rule(y=0)
        for x, top, colour, label in (
            ("left", "alone", theme.ORANGE, "the pair alone"),
            ("right", "given", theme.BLUE, "given the rest"),
        ):
            self.label(self.figure.vbar(x, 0.32, top, source=self._ratios, color=colour), label)
            self.figure.scatter(x, top, source=self._ratios, color=colour, size=5)

    def draw(self, law: JointLaw, sites: list[int], site: int) -> None:
        own = sites.index(site)
        others = [k for k in range(law.n) if k != own]
        x = np.array([sites[k] for k in others], dtype=float)
        alone = np.array([law.marginal([own, k]).interaction(0, 1) for k in others]).round(9)
        given = np.array([law.interaction(own, k) for k in others]).round(9)
        self.fill(self._ratios, left=x - 0.18, right=x + 0.18, alone=alone, given=given)
        self.set(title=f"Dependence on site {site}", veil="" if others else "Only one site is left.")
