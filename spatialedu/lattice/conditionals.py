"""Brook's lemma for finite tables of conditionals, zeros included."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph
from scipy.special import softmax

from spatialedu.core import validate
from spatialedu.core.limits import require_enumerable
from spatialedu.core.results import Result, told_apart
from spatialedu.core.types import Booleans, Floats, Integers
from spatialedu.lattice.brook import Route
from spatialedu.lattice.joint import JointLaw

MAX_TABLE = 2**18
MAX_REPAIRED_TABLE = 2**10


@dataclass(frozen=True, eq=False, repr=False)
class ConditionalsCheck(Result):
    """What `check_conditionals` found.

    Attributes
    ----------
    verdict : {"unique", "not unique", "incompatible"}
        Whether one joint law has these conditionals, or several, or none.
    reason : str
    joint : JointLaw or None
        The joint law. If there are several, the even mixture of those on the separate supports.
    routes : tuple of Route
        The witness when there is no joint law, otherwise empty. Two routes join the same two
        configurations and give different products. A single route leads from one configuration
        to another that the table of `forbidding_site` rules out.
    forbidding_site : int or None
    """

    verdict: Literal["unique", "not unique", "incompatible"]
    reason: str
    joint: JointLaw | None = None
    routes: tuple[Route, ...] = ()
    forbidding_site: int | None = None

    @property
    def consistent(self) -> bool:
        """Whether some joint law has these conditionals."""
        return self.joint is not None

    def _title(self) -> str:
        return "Discrete conditionals"

    def _rows(self) -> list[tuple[str, object]]:
        return [("consistent", self.consistent), ("reason", self.reason)]


def read_conditionals(tables: Sequence[ArrayLike], tolerance: float = 1e-9) -> Floats:
    """Check the tables and stack them at full size, with zeros where a conditional is undefined."""
    arrays = [validate.real_array(f"tables[{site}]", table) for site, table in enumerate(tables)]
    if not arrays or any(array.ndim != len(arrays) for array in arrays):
        raise ValueError(
            f"The tables have shapes {[array.shape for array in arrays]}. "
            "Give one table per site, each with one axis per site."
        )
    shape = tuple(array.shape[site] for site, array in enumerate(arrays))
    if 0 in shape or any(size not in (1, full) for a in arrays for size, full in zip(a.shape, shape, strict=True)):
        raise ValueError(f"The tables have shapes {[array.shape for array in arrays]}; each must fit {shape}.")
    require_enumerable(shape, "Check a part of the system.", MAX_TABLE)
    for site, array in enumerate(arrays):
        undefined = np.isnan(array).all(axis=site, keepdims=True)
        if not (undefined | (np.isfinite(array) & (array >= 0))).all():
            raise ValueError(f"tables[{site}] has a negative, infinite or stray NaN entry; give probabilities.")
        sums = array.sum(axis=site, keepdims=True)
        if (wrong := np.abs(sums - 1) > tolerance).any():
            raise ValueError(
                f"tables[{site}] sums to {sums[wrong][0]:.12g} along axis {site}. It holds "
                f"p(z_{site} | the rest), indexed by z, so it must sum to 1 along that axis."
            )
        arrays[site] = np.nan_to_num(array / sums)
    return np.stack(np.broadcast_arrays(*arrays))


class _StateSpace:
    """Configurations, linked when one site's table gives both of them positive probability."""

    def __init__(self, tables: Floats) -> None:
        self.shape, self.size = tables.shape[1:], tables[0].size
        self.allowed = (tables > 0).reshape(len(tables), -1)
        self.log = np.log(np.where(tables > 0, tables, 1)).reshape(len(tables), -1)
        codes = np.arange(self.size).reshape(self.shape)
        links = []
        for site, table in enumerate(tables):
            # Linking each state to the first allowed one ties a whole line together.
            first = np.take_along_axis(codes, (table > 0).argmax(axis=site, keepdims=True), site)
            linked = (table > 0) & (codes != first)
            tails = np.broadcast_to(first, self.shape)[linked]
            links.append([tails, codes[linked], np.full(len(tails), site)])
        self.tails, self.heads, self.sites = np.concatenate(links, axis=1)
        self.count, self.piece = csgraph.connected_components(self._graph(self.tails, self.heads), False)
        self.count, self.piece = self.count - 1, self.piece[:-1]
        self._grow_forest()

    def _graph(self, tails: Integers, heads: Integers) -> sparse.csr_array:
        """One spare node at the end lets a single search cover every piece."""
        return sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(self.size + 1,) * 2)

    def _grow_forest(self) -> None:
        """Span each piece by a tree, and multiply Brook's factors outwards from its root."""
        roots = np.unique(self.piece, return_index=True)[1]
        graph = self._graph(np.r_[self.tails, np.full(len(roots), self.size)], np.r_[self.heads, roots])
        self.parent = csgraph.breadth_first_order(graph, self.size, directed=False)[1][:-1]
        self.parent[roots] = roots
        own = np.arange(self.size)
        self.log_weight = self.log_factors(self.parent, own)
        self.depth = (self.parent != own).astype(int)
        ancestor = self.parent
        while (ancestor != ancestor[ancestor]).any():
            self.log_weight = self.log_weight + self.log_weight[ancestor]
            self.depth = self.depth + self.depth[ancestor]
            ancestor = ancestor[ancestor]

    def decode(self, codes: ArrayLike) -> Integers:
        return np.stack(np.unravel_index(np.asarray(codes), self.shape), axis=-1)

    def changed_sites(self, old: Integers, new: Integers) -> Integers:
        return (self.decode(old) != self.decode(new)).argmax(axis=-1)

    def log_factors(self, old: Integers, new: Integers) -> Floats:
        sites = self.changed_sites(old, new)
        return self.log[sites, new] - self.log[sites, old]

    def route(self, codes: Sequence[int]) -> Route:
        old, new = np.array(codes[:-1], dtype=int), np.array(codes[1:], dtype=int)
        return Route(self.decode(codes), tuple(self.changed_sites(old, new).tolist()), self.log_factors(old, new))

    def from_root(self, code: int) -> list[int]:
        path = [code]
        while self.parent[path[-1]] != path[-1]:
            path.append(self.parent[path[-1]])
        return path[::-1]

    def disagreeing_routes(self, broken: Booleans) -> tuple[Route, Route]:
        """Close the broken link nearest to a root into a loop, and cut the loop into two routes."""
        link = np.flatnonzero(broken)[(self.depth[self.tails] + self.depth[self.heads])[broken].argmin()]
        one, other = [*self.from_root(self.tails[link]), self.heads[link]], self.from_root(self.heads[link])
        while len(other) > 1 and one[1] == other[1]:
            one, other = one[1:], other[1:]
        return self.route(one), self.route(other)


def _name(z: Integers) -> str:
    return f"({', '.join(map(str, z))})"


def check_conditionals(tables: Sequence[ArrayLike], tolerance: float = 1e-9) -> ConditionalsCheck:
    """Find the joint law of a finite system of conditionals, or a witness that there is none.

    A law p has the conditionals c_i if p(z) = c_i(z) p(z_−i) for all z and i. With zeros in the
    tables the configurations may fall into pieces that no single-site change connects. Each piece
    on which Brook's products agree, and which no table rules out, carries one such law. If all
    pieces fail, the witness is that of the largest.

    Parameters
    ----------
    tables : sequence of array_like
        ``tables[i][z]`` is p(z_i | z_−i). Every table has one axis per site, in the order of the
        sites; an axis that does not matter may have length 1. A line of NaN says that its condition
        never occurs, as in `JointLaw.conditional`.
    tolerance : float
        The largest error in a sum, or in the log of a ratio, that is put down to rounding.

    Examples
    --------
    >>> copy = [[0.8, 0.2], [0.2, 0.8]]
    >>> check_conditionals([copy, copy]).joint.probabilities
    array([[0.4, 0.1],
           [0.1, 0.4]])
    >>> differ = [[0.2, 0.8], [0.8, 0.2]]
    >>> [round(route.log_ratio, 2) for route in check_conditionals([copy, differ]).routes]
    [-2.77, 2.77]
    """
    space = _StateSpace(read_conditionals(tables, validate.positive("tolerance", tolerance)))
    along_tree = space.log_weight[space.heads] - space.log_weight[space.tails]
    direct = space.log[space.sites, space.heads] - space.log[space.sites, space.tails]
    broken = np.abs(direct - along_tree) > tolerance
    forbidden = ~space.allowed.all(axis=0)
    failed = np.zeros(space.count, dtype=bool)
    failed[space.piece[space.tails[broken]]] = failed[space.piece[forbidden]] = True

    if not failed.all():
        weights = np.zeros(space.size)
        by_piece = np.split(np.argsort(space.piece), np.cumsum(np.bincount(space.piece))[:-1])
        for piece in np.flatnonzero(~failed):
            weights[by_piece[piece]] = softmax(space.log_weight[by_piece[piece]])
        joint = JointLaw(weights.reshape(space.shape))
        if (supports := np.count_nonzero(~failed)) == 1:
            return ConditionalsCheck("unique", "Compatible: exactly one joint law has these conditionals.", joint)
        reason = (
            f"Compatible, but not unique: zeros split the possible configurations into {supports} groups "
            "that no single-site change connects. The groups may be mixed in any proportion."
        )
        return ConditionalsCheck("not unique", reason, joint)

    largest = space.piece == np.bincount(space.piece).argmax()
    if (broken := broken & largest[space.tails]).any():
        one, other = space.disagreeing_routes(broken)
        with np.errstate(over="ignore"):
            products = np.exp([one.log_ratio, other.log_ratio])
        first, second = told_apart(products[0], products[1], digits=6)
        reason = (
            f"Incompatible: Brook's product for p{_name(one.configurations[-1])}/p{_name(one.configurations[0])} "
            f"is {first} along one route and {second} along another."
        )
        return ConditionalsCheck("incompatible", reason, routes=(one, other))
    candidates = np.flatnonzero(forbidden & largest)
    code = candidates[space.depth[candidates].argmin()]
    site, path = int(space.allowed[:, code].argmin()), space.from_root(code)
    if len(path) == 1:
        path = [*np.flatnonzero(space.parent == code)[1:2], code]
    route = space.route(path)
    source, target = _name(route.configurations[0]), _name(route.configurations[-1])
    chain = f"if {source} can occur then so can {target}, which" if len(path) > 1 else f"{target} is one that"
    reason = f"Incompatible: no configuration can occur. For example, {chain} the table of site {site} rules out."
    return ConditionalsCheck("incompatible", reason, routes=(route,), forbidding_site=site)


def gibbs_limit(tables: Sequence[ArrayLike]) -> JointLaw:
    """The law that a Gibbs sampler settles on if it redraws random sites from these tables.

    The chain starts from the uniform law. For compatible tables without zeros the limit is their
    joint law. For incompatible ones it is a compromise, whose own conditionals are a repair.

    Examples
    --------
    >>> copy, differ = [[0.8, 0.2], [0.2, 0.8]], [[0.2, 0.8], [0.8, 0.2]]
    >>> gibbs_limit([copy, differ]).probabilities.round(3)
    array([[0.25, 0.25],
           [0.25, 0.25]])
    """
    stacked = read_conditionals(tables)
    shape, size = stacked.shape[1:], stacked[0].size
    require_enumerable(shape, "Simulate the sampler instead.", MAX_REPAIRED_TABLE)
    states = np.indices(shape).reshape(len(shape), -1)
    differs = states[:, :, None] != states[:, None, :]
    only_at = differs.sum(axis=0) == differs
    # Staying put with some probability changes no limit, and fills the rows of undefined conditionals.
    transition = np.eye(size) + (only_at * stacked.reshape(len(shape), 1, size)).sum(axis=0)
    transition[np.diag_indices(size)] += len(shape) + 1 - transition.sum(axis=1)
    for _ in range(60):
        transition = np.maximum(transition, 0) / transition.sum(axis=1, keepdims=True)
        transition = transition @ transition
    return JointLaw(transition.mean(axis=0).reshape(shape))
