"""Sheet 0."""

from typing import Any

import numpy as np
from numpy.random import Generator

from spatialedu import datasets
from spatialedu.core.types import Array, Floats
from spatialedu.course.probing import Function, compare, expect_words, require
from spatialedu.course.tasks import TaskList
from spatialedu.lattice import Graph

TASKS = TaskList()

_KINDS = ("lattice", "geostatistical", "points")
_STUDIES = [
    ("geostatistical", "does the quantity exist between the boreholes too?"),
    ("points", "who chose the locations, the researcher or the phenomenon?"),
    ("lattice", "is there a value anywhere but in the given districts?"),
    ("lattice", "the animals have locations, but what was written down?"),
]


@TASKS.add(
    "kinds-of-data",
    "kinds",
    points=1,
    hints=[
        "For each study, ask first whether the *locations* are the random outcome.",
        "If they are not, ask whether a value exists at every location, or only for a fixed list of units.",
    ],
)
def _kinds_of_data(kinds: Any, rng: Generator) -> None:
    expect_words(kinds, "kinds", _KINDS, _STUDIES, "study")


@TASKS.add(
    "grid-pairs",
    "grid_pairs",
    points=1,
    hints=[
        "Count the side-by-side pairs and the one-above-the-other pairs separately.",
        "A row of $c$ cells holds $c-1$ side-by-side pairs.",
    ],
)
def _grid_pairs(grid_pairs: Function, rng: Generator) -> None:
    def right(rows: int, columns: int) -> int:
        return len(Graph.grid(rows, columns).edges)

    shapes = [(1, 2), (2, 2), (1, 1), (2, 3), *rng.integers(3, 40, (4, 2)).tolist()]
    mistakes: dict[str, Function] = {
        "You counted each pair twice, once from each of its cells.": lambda r, c: 2 * right(r, c),
        "Cells on the border have fewer than four neighbours.": lambda r, c: 2 * r * c,
        "You counted the pairs in one direction only.": lambda r, c: r * (c - 1),
    }
    compare(grid_pairs, right, [{"rows": r, "columns": c} for r, c in shapes], mistakes)


@TASKS.add(
    "neighbour-mean",
    "neighbour_mean",
    points=2,
    hints=[
        "Keep two arrays of length `len(z)`: a running total and a count of neighbours.",
        "The pair `(i, j)` makes `j` a neighbour of `i` *and* `i` a neighbour of `j`.",
    ],
)
def _neighbour_mean(neighbour_mean: Function, rng: Generator) -> None:
    def adjacency(z: Floats, edges: Array) -> Floats:
        return Graph.from_edges(len(z), edges).weights("binary").toarray()

    def mean(A: Floats, z: Floats) -> Floats:
        return A @ z / np.where(A.any(axis=1), A.sum(axis=1), np.nan)

    graphs = [
        Graph.path(2),
        Graph.path(3),
        Graph.from_edges(3, [(0, 1)]),
        Graph.from_nearest(rng.random((8, 2)), 2),
    ]
    cases = [{"z": rng.permutation(20)[: G.n] + 1.0, "edges": G.edges} for G in graphs]
    cases.insert(2, {"z": np.array([1, 2, 6]), "edges": Graph.path(3).edges})

    def shortcut(z: Floats, edges: Array) -> Floats:
        total, count = np.zeros(len(z)), np.bincount(edges.ravel(), minlength=len(z))
        for i, j in edges.T, edges.T[::-1]:
            total[i] += z[j]
        return total / count

    mistakes: dict[str, Function] = {
        "Each pair is listed once, but it counts for both of its sites.": lambda z, e: mean(
            np.triu(adjacency(z, e)), z
        ),
        "That is the sum over the neighbours, not their mean.": lambda z, e: adjacency(z, e) @ z,
        "With a repeated index, total[i] += … adds only once. Use a loop, or np.add.at.": shortcut,
        "When z holds integers, your result is cut to integers too. Make it a float array.": (
            lambda z, e: mean(adjacency(z, e), z).astype(z.dtype)
        ),
        "A site is not its own neighbour.": lambda z, e: mean(adjacency(z, e) + np.eye(len(z)), z),
        "A site without neighbours should get NaN, not 0.": lambda z, e: np.nan_to_num(mean(adjacency(z, e), z)),
    }
    compare(neighbour_mean, lambda z, edges: mean(adjacency(z, edges), z), cases, mistakes)


@TASKS.add(
    "variance-of-a-mean",
    "variance_of_mean",
    points=2,
    hints=[
        r"$\operatorname{var}\sum_i Z_i$ is the sum of *all* entries of the covariance matrix.",
        r"There are $n$ ones on the diagonal. How many entries equal $\rho$, above it and below it?",
    ],
)
def _variance_of_a_mean(variance_of_mean: Function, rng: Generator) -> None:
    def right(n: int, rho: float) -> float:
        return (np.eye(n) + rho * (np.eye(n, k=1) + np.eye(n, k=-1))).mean()

    sizes = [2, 1, 3, *rng.integers(4, 60, 3).tolist()]
    mistakes: dict[str, Function] = {
        "That is the variance for independent values; the covariances are missing.": lambda n, rho: 1 / n,
        "Each pair of neighbours appears twice in the covariance matrix.": lambda n, rho: (n + (n - 1) * rho) / n**2,
        "The two end plots have one neighbour each.": lambda n, rho: (1 + 2 * rho) / n,
        "Only adjacent plots are correlated, not all pairs.": lambda n, rho: (1 + (n - 1) * rho) / n,
    }
    compare(variance_of_mean, right, [{"n": n, "rho": round(rng.uniform(0.1, 0.5), 2)} for n in sizes], mistakes)


@TASKS.add(
    "odd-county-out",
    "odd_county",
    points=2,
    hints=[
        "Apply your `neighbour_mean` to `rate` and `sids.graph.edges`.",
        '`np.argmax` of the absolute difference is a site number; `sids["name"]` turns it into a name.',
    ],
)
def _odd_county_out(odd_county: Any, rng: Generator) -> None:
    sids = datasets.load("nc_sids")
    require(isinstance(odd_county, str), "odd_county should be the county's name, as a string.")
    names, rate = [name.lower() for name in sids.labels], 1000 * sids["SID79"] / sids["BIR79"]
    require(odd_county.strip().lower() in names, f"{odd_county!r} is not among the names in sids['name'].")
    site, gap = names.index(odd_county.strip().lower()), np.abs(rate - sids.graph.weights("row") @ rate)
    require(
        site == gap.argmax(),
        f"{sids.labels[site]} differs from its neighbours' mean by {gap[site]:.2f}, and another county by more."
        + (" Compare with the neighbours, not with the whole state." if site == rate.argmax() else ""),
    )
