"""Sites and their neighbours."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError, require_storable
from spatialedu.core.types import Floats, Integers, Matrix
from spatialedu.lattice import _geometry, _neighbours

MAX_CLIQUES = 1_000_000


class GridShape(NamedTuple):
    """The arguments a graph was made with by `Graph.grid`."""

    rows: int
    columns: int
    neighbours: int
    periodic: bool


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """An undirected graph without loops on the sites 0, …, n − 1: the relation i ~ j.

    Graphs are immutable. Make one with `grid`, `path`, `cycle`, `complete` or a ``from_`` method.

    Attributes
    ----------
    n : int
        Number of sites, also ``len(graph)``.
    edges : ndarray, shape (m, 2)
        Every pair of neighbours once, as (i, j) with i < j, sorted.
    coords : ndarray, shape (n, d), or None
        Where the sites lie, if that is known.
    grid_shape : GridShape or None
        Set on graphs made by `grid`.

    Examples
    --------
    >>> G = Graph.from_edges(4, [(0, 1), (1, 2), (0, 2), (2, 3)])
    >>> G
    Graph(4 sites, 4 edges)
    >>> G.neighbours(2)
    array([0, 1, 3])
    >>> G.cliques(maximal=True)
    [(2, 3), (0, 1, 2)]
    """

    n: int
    edges: Integers
    coords: Floats | None = None
    grid_shape: GridShape | None = None

    def __post_init__(self) -> None:
        n = validate.integer("n", self.n, low=1)
        require_storable(n, "the sites", "Use a smaller graph.")
        edges = validate.whole_array("edges", self.edges, 0, n - 1)
        if edges.size and (edges.ndim != 2 or edges.shape[1] != 2):
            raise ValueError(f"edges has shape {edges.shape}; give a list of pairs (i, j).")
        i, j = edges.reshape(-1, 2).T
        if (i == j).any():
            raise ValueError(f"Site {validate.listing(i[i == j])} is joined to itself. Remove such edges.")
        codes = np.sort(np.minimum(i, j) * n + np.maximum(i, j))
        codes = codes[np.diff(codes, prepend=-1) > 0]
        validate.assign(self, n=n, edges=validate.read_only(np.column_stack(np.divmod(codes, n))))
        if self.coords is not None:
            coords = validate.coordinates("coords", self.coords)
            if len(coords) != n:
                raise ValueError(f"coords has {len(coords)} rows; the graph has {n} sites.")
            validate.assign(self, coords=validate.read_only(coords))

    @classmethod
    def from_edges(cls, n: int, edges: Iterable[Any], coords: ArrayLike | None = None) -> "Graph":
        """Join the listed pairs of sites. A pair may come in either order, and more than once."""
        return cls(n, edges if hasattr(edges, "__array__") else list(edges), coords)  # type: ignore[arg-type]

    @classmethod
    def from_matrix(cls, matrix: Matrix) -> "Graph":
        """Join i ≠ j wherever entry (i, j) or (j, i) of a dense or sparse matrix is not zero."""
        entries = validate.square_matrix("matrix", matrix).tocoo()
        pairs = np.column_stack([entries.row, entries.col])
        return cls(entries.shape[0], pairs[entries.row != entries.col])

    @classmethod
    def from_polygons(cls, polygons: Any, contiguity: str = "queen", tolerance: float = 0.0) -> "Graph":
        """Join regions that touch.

        Parameters
        ----------
        polygons : sequence
            One region per site: a shapely polygon or multipolygon, anything with
            ``__geo_interface__``, or an array of vertices. A GeoJSON feature collection or a GeoDataFrame will do too.
        contiguity : {"queen", "rook"}
            "queen" asks for a common point, "rook" for a common stretch of border.
        tolerance : float
            Gaps up to this wide count as contact. Gaps of rounding size always do.
        """
        regions = _geometry.as_regions(polygons)
        validate.one_of("contiguity", contiguity, ("queen", "rook"))
        pairs = _geometry.touching(regions, contiguity == "rook", validate.number("tolerance", tolerance, 0))
        return cls(len(regions), pairs, _geometry.centres(regions))

    @classmethod
    def from_libpysal(cls, weights: Any, ids: ArrayLike | None = None, *, links: str | None = None) -> "Graph":
        """The neighbours in a libpysal ``W`` or ``Graph``. The sizes of its weights are not kept.

        Parameters
        ----------
        weights : libpysal.weights.W or libpysal.graph.Graph
        ids : array_like, optional
            Its ids in the order of your table's rows. By default the sites keep libpysal's order.
        links : {"either", "both"}, optional
            Whether i ~ j needs one of them to list the other, or both. The default is "either", with a
            `ReadWarning` if that matters.

        Examples
        --------
        >>> from libpysal.weights import W
        >>> Graph.from_libpysal(W({"a": ["b"], "b": ["a", "c"], "c": ["b"]}), ids=["b", "a", "c"]).neighbours(0)
        array([1, 2])
        """
        listed = _neighbours.of_libpysal(weights)
        return cls(len(listed), _neighbours.edges(listed, ids, links, "the weights"))

    @classmethod
    def from_distance(cls, coords: ArrayLike, radius: float) -> "Graph":
        """Join sites at distance `radius` or less."""
        points = validate.coordinates("coords", coords)
        return cls(len(points), _geometry.within(points, validate.positive("radius", radius)), points)

    @classmethod
    def from_nearest(cls, coords: ArrayLike, k: int) -> "Graph":
        """Join i and j if either is among the k nearest to the other. Ties go to the lower index."""
        points = validate.coordinates("coords", coords)
        k = validate.integer("k", k, 1, len(points) - 1)
        return cls(len(points), _geometry.nearest(points, k), points)

    @classmethod
    def grid(cls, rows: int, columns: int, neighbours: int = 4, periodic: bool = False) -> "Graph":
        """A rectangular grid with its sites in row-major order, row 0 on top.

        Parameters
        ----------
        rows, columns : int
        neighbours : {4, 8}
            8 adds the diagonals.
        periodic : bool
            Join opposite sides into a torus. A side of one or two sites gains no edge by that.

        Examples
        --------
        >>> Graph.grid(25, 25)
        Graph(625 sites, 1200 edges, 25 × 25 grid)
        """
        rows, columns = validate.integer("rows", rows, 1), validate.integer("columns", columns, 1)
        validate.one_of("neighbours", neighbours, (4, 8))
        require_storable(rows * columns * neighbours, "the edges", "Use a smaller grid.")
        site = np.arange(rows * columns)
        row, column = np.divmod(site, columns)
        pairs = []
        for down, right in [(0, 1), (1, 0), (1, 1), (1, -1)][: int(neighbours) // 2]:
            r, c = row + down, column + right
            other = r % rows * columns + c % columns
            joined = other != site if periodic else (r < rows) & (c >= 0) & (c < columns)
            pairs.append(np.column_stack([site[joined], other[joined]]))
        shape = GridShape(rows, columns, int(neighbours), bool(periodic))
        return cls(len(site), np.concatenate(pairs), np.column_stack([column, rows - 1.0 - row]), shape)

    @classmethod
    def path(cls, n: int) -> "Graph":
        """Sites in a row: the graph of a Markov chain."""
        line = cls.grid(1, validate.integer("n", n, 1))
        return cls(n, line.edges, line.coords)

    @classmethod
    def cycle(cls, n: int) -> "Graph":
        """Sites in a ring."""
        return cls(n, cls.grid(1, validate.integer("n", n, 3), periodic=True).edges)

    @classmethod
    def complete(cls, n: int) -> "Graph":
        """Every site a neighbour of every other."""
        require_storable(validate.integer("n", n, 1) ** 2, "the edges", "Use fewer sites.")
        return cls(n, np.column_stack(np.triu_indices(n, 1)))

    def __len__(self) -> int:
        return self.n

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Graph) and self.n == other.n and np.array_equal(self.edges, other.edges)

    def __hash__(self) -> int:
        return hash((self.n, self.edges.tobytes()))

    def __repr__(self) -> str:
        notes = [f"{self.n} sites", f"{len(self.edges)} edges"]
        if grid := self.grid_shape:
            notes.append(f"{grid.rows} × {grid.columns} {'torus' if grid.periodic else 'grid'}")
        if len(self.islands):
            notes.append(f"islands: {validate.listing(self.islands)}")
        return f"Graph({', '.join(notes)})"

    @cached_property
    def _adjacency(self) -> sparse.csr_array:
        i, j = self.edges.T
        return sparse.csr_array((np.ones(2 * len(i)), (np.r_[i, j], np.r_[j, i])), shape=(self.n, self.n))

    @cached_property
    def degrees(self) -> Integers:
        """The number of neighbours |∂i| of each site."""
        return validate.read_only(np.bincount(self.edges.ravel(), minlength=self.n).astype(np.int64))

    @property
    def islands(self) -> Integers:
        """The sites without neighbours."""
        return np.flatnonzero(self.degrees == 0)

    def neighbours(self, site: int) -> Integers:
        """The neighbours ∂i of a site, in increasing order."""
        site = validate.integer("site", site, 0, self.n - 1)
        start, stop = self._adjacency.indptr[site : site + 2]
        return self._adjacency.indices[start:stop].astype(np.int64)

    def components(self) -> Integers:
        """For each site, the number of the connected piece it lies in."""
        return csgraph.connected_components(self._adjacency, directed=False)[1].astype(np.int64)

    def distances(self, site: int) -> Floats:
        """The fewest edges from a site to each site; infinity where there is no path."""
        site = validate.integer("site", site, 0, self.n - 1)
        return csgraph.dijkstra(self.weights("binary"), indices=site, unweighted=True)

    def lags(self, most: int) -> Iterator["Graph"]:
        """For k = 1, …, `most`, the graph that joins the sites exactly k edges apart."""
        reached = ring = sparse.eye_array(self.n, format="csr")
        for _ in range(validate.integer("most", most, 1)):
            require_storable(int(self.degrees[ring.indices].sum()), "the pairs at this lag", "Use fewer lags.")
            step = (ring @ self._adjacency).sign()
            ring = step - step.multiply(reached)
            ring.eliminate_zeros()
            reached = reached + ring
            yield Graph(self.n, np.column_stack(ring.nonzero()), self.coords)

    def subgraph(self, sites: ArrayLike) -> "Graph":
        """Keep the listed sites, or those marked True, and number them from 0 in that order."""
        kept = np.asarray(sites)
        if kept.dtype == bool:
            if kept.shape != (self.n,):
                raise ValueError(f"The mask has shape {kept.shape}; the graph has {self.n} sites.")
            kept = np.flatnonzero(kept)
        kept = validate.whole_array("sites", kept, 0, self.n - 1)
        if kept.ndim != 1 or not 0 < len(kept) == len(np.unique(kept)):
            raise ValueError(f"sites must list at least one site and none twice, or be a mask of {self.n}.")
        pairs = np.column_stack(self._adjacency[kept][:, kept].nonzero())
        return Graph(len(kept), pairs, None if self.coords is None else self.coords[kept])

    def weights(self, style: str = "row") -> sparse.csr_array:
        """The proximity weights W, as a new sparse array.

        Parameters
        ----------
        style : {"row", "binary"}
            "binary" has w_ij = 1 for i ~ j. "row" has w_ij = 1/|∂i|, so that ``W @ z`` is the mean
            of each site's neighbours. The row of an island is zero in both.
        """
        weights = self._adjacency.copy()
        if validate.one_of("style", style, ("row", "binary")) == "row":
            weights.data /= np.repeat(self.degrees, self.degrees)
        return weights

    def coding_sets(self) -> list[Integers]:
        """The sites, split into sets without neighbours in them by a greedy colouring: on a grid, a chessboard.

        Examples
        --------
        >>> Graph.grid(2, 3).coding_sets()
        [array([0, 2, 4]), array([1, 3, 5])]
        """
        starts, around, colours = self._adjacency.indptr.tolist(), self._adjacency.indices.tolist(), [-1] * self.n
        for site in range(self.n):
            taken = {colours[other] for other in around[starts[site] : starts[site + 1]]}
            colours[site] = next(colour for colour in range(len(taken) + 1) if colour not in taken)
        return [np.flatnonzero(np.equal(colours, colour)) for colour in range(max(colours) + 1)]

    def directions(self) -> dict[str, "Graph"]:
        """The edges of a grid, split into those "within rows", "within columns" and, if there are any, "diagonal"."""
        if self.grid_shape is None:
            raise ValueError(f"{self} is not a grid, so its edges have no directions. Make a Graph for each kind.")
        same_row, same_column = (ends[:, 0] == ends[:, 1] for ends in np.divmod(self.edges, self.grid_shape.columns))
        kinds = {"within rows": same_row, "within columns": same_column, "diagonal": ~(same_row | same_column)}
        return {name: Graph(self.n, self.edges[kind], self.coords) for name, kind in kinds.items() if kind.any()}

    def is_clique(self, sites: Iterable[int]) -> bool:
        """Whether every two of these sites are neighbours."""
        members = {validate.integer("site", site, 0, self.n - 1) for site in sites}
        return all(members - {site} <= set(self.neighbours(site).tolist()) for site in members)

    def cliques(self, maximal: bool = False) -> list[tuple[int, ...]]:
        """All non-empty cliques, smallest first, or only those that lie in no larger one."""
        around = [set(self.neighbours(site).tolist()) for site in range(self.n)]
        found: list[tuple[int, ...]] = []
        pending: list[tuple[tuple[int, ...], set[int]]] = [((i,), around[i]) for i in range(self.n)]
        for _ in range(MAX_CLIQUES + 1):
            if not pending:
                return sorted(found, key=lambda clique: (len(clique), clique))
            clique, common = pending.pop()
            if not (maximal and common):
                found.append(clique)
            pending += [((*clique, j), common & around[j]) for j in common if j > clique[-1]]
        raise TooLargeError(f"The graph has more than {MAX_CLIQUES:,} cliques. Take a subgraph.")


def require_graph(graph: object) -> Graph:
    """Refuse a weight matrix or an edge list where a graph is needed."""
    if not isinstance(graph, Graph):
        raise TypeError(
            f"graph is a {type(graph).__name__}; it must be a Graph. "
            "Make one with Graph.grid, Graph.from_edges or Graph.from_matrix."
        )
    return graph
