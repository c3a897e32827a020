"""Fitting Markov fields whose normalising constant is out of reach."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core._newton import DivergenceError, collinear_columns, maximise
from spatialedu.core.diagnostics import Draws
from spatialedu.core.random import generator
from spatialedu.core.types import Floats, Integers, Seed
from spatialedu.lattice import _families, _monte_carlo
from spatialedu.lattice._design import Design
from spatialedu.lattice._weights import read_values
from spatialedu.lattice.counts import AutoBinomial, AutoPoisson
from spatialedu.lattice.fit import LatticeFit
from spatialedu.lattice.gaussian import CAR
from spatialedu.lattice.graph import Graph, require_graph
from spatialedu.lattice.potts import Ising, Potts

METHODS = {"pseudo-likelihood": "pseudo-likelihood", "coding": "coding", "monte-carlo": "Monte Carlo likelihood"}
_OPTIONS: dict[Any, tuple[str, ...]] = {
    Ising: ("field",),
    Potts: ("colours", "field"),
    AutoBinomial: ("X", "trials"),
    AutoPoisson: ("X", "maximum"),
    CAR: ("X",),
}


@dataclass(frozen=True, eq=False, repr=False)
class MarkovFit(LatticeFit):
    """A `LatticeFit` by some `method`, with the fitted `model`.

    Attributes
    ----------
    log_pseudolikelihood : float
        Over the `sites` that were used. For two coding fits on the same sites, twice the difference is χ².
    draws : Draws or None
        For Monte Carlo likelihood, how each simulated field would move the estimates.
    """

    method: str
    sites: Integers
    log_pseudolikelihood: float
    draws: Draws | None
    _name: str
    _family: _families.Family
    _theta: Floats

    @cached_property
    def model(self) -> Any:
        return self._family.model(self._theta)

    @property
    def monte_carlo_errors(self) -> Floats:
        """How far another seed would move the coefficients."""
        return np.array([row.error for row in self.draws.table.values()]) if self.draws else 0 * self.coefficients

    def _title(self) -> str:
        return f"{self._name} by {METHODS[self.method]}, on {len(self.sites):,} sites"

    def _details(self) -> list[tuple[object, object, object]]:
        if self.draws:
            errors = ", ".join(f"{error:.1g}" for error in self.monte_carlo_errors)
            return [("Monte Carlo errors", errors, ""), ("highest R̂", f"{self.draws.highest_r_hat:.3f}", "")]
        return [("log pseudo-likelihood", f"{self.log_pseudolikelihood:.2f}", "")]


def _read_graphs(graph: Any, n: int) -> tuple[dict[str, Graph], Graph]:
    graphs = {str(name): part for name, part in graph.items()} if isinstance(graph, Mapping) else {"neighbours": graph}
    if not graphs:
        raise ValueError("graph is an empty dict; give a Graph, or one for each kind of neighbour.")
    for name, part in graphs.items():
        if require_graph(part).n != n:
            raise ValueError(f"There are {n} values, and the graph of {name} has {part.n} sites.")
        if not len(part.edges):
            raise ValueError(f"The graph of {name} has no edges, so there is no interaction to estimate.")
    parts = list(graphs.values())
    return graphs, parts[0] if len(parts) == 1 else Graph(n, np.vstack([part.edges for part in parts]))


def _read_family(z: Floats, graphs: dict[str, Graph], family: Any, options: dict[str, Any]) -> _families.Family:
    if not isinstance(family, type) or family not in _OPTIONS:
        raise TypeError(f"family is {family!r}; give one of the classes {', '.join(f.__name__ for f in _OPTIONS)}.")
    for name in options.keys() - _OPTIONS[family]:
        remedy = " For covariates on two states use AutoBinomial." * (name == "X")
        raise TypeError(f"{family.__name__} takes {' and '.join(_OPTIONS[family])}, and not {name}.{remedy}")
    if not np.ptp(z):
        raise ValueError(f"The values are constant ({z[0]:g}), so the estimates would be infinite.")
    if family in (Ising, Potts):
        if len(graphs) > 1:
            raise ValueError(f"{family.__name__} has one β, and so takes one graph. For several use AutoBinomial.")
        colours = validate.integer(
            "colours", options.get("colours", 2 if family is Ising else max(int(z.max()), 1) + 1), 2
        )
        field = bool(validate.one_of("field", options.get("field", False), (False, True)))
        return _families.Colours(z, next(iter(graphs.values())), family, colours, field)
    mean = Design(options.get("X"), len(z))
    if shared := set(mean.names) & graphs.keys():
        raise ValueError(f"{shared.pop()!r} names both a column of X and a graph. Rename one.")
    if family is CAR:
        return _families.Normal(z, graphs, mean)
    if family is AutoBinomial:
        return _families.Counts(z, graphs, mean, validate.integer("trials", options.get("trials", 1), 1), None)
    maximum = options.get("maximum")
    return _families.Counts(z, graphs, mean, None, None if maximum is None else validate.integer("maximum", maximum, 1))


def _read_sites(sites: ArrayLike | None, graph: Graph, method: str) -> Integers:
    if sites is None:
        return max(graph.coding_sets(), key=len) if method == "coding" else np.arange(graph.n)
    if method == "monte-carlo":
        raise ValueError("The likelihood uses all sites. Leave sites out, or fit a subgraph.")
    within = graph.subgraph(sites).edges
    kept = np.flatnonzero(sites) if np.asarray(sites).dtype == bool else np.asarray(sites).astype(np.int64)
    if method == "coding" and len(within):
        i, j = kept[within[0]]
        raise ValueError(f"Sites {i} and {j} are neighbours, so sites is no coding set. Take one of coding_sets().")
    return kept


class _SeparatedError(ValueError):
    """The pseudo-likelihood has no maximum."""


def _maximise_locally(family: _families.Family, sites: Integers) -> Floats:
    def objective(theta: Floats) -> tuple[float, Floats, Floats]:
        value, scores, curvature = family.local(theta, sites)
        return value, scores.sum(axis=0), curvature

    def named(direction: Floats) -> str:
        sizes = np.abs(family.units @ direction) / np.linalg.norm(family.units, axis=1)
        return validate.listing([repr(family.terms[k]) for k in np.flatnonzero(sizes > 1e-3 * sizes.max())])

    if (flat := collinear_columns(objective(family.start)[2])) is not None:
        raise ValueError(
            f"These sites cannot determine {named(flat)}: the terms are collinear, or the same for all states. "
            "Use more sites, or leave a term out."
        )
    try:
        return maximise(objective, family.start, np.full(len(family.terms), -np.inf), family.highest)
    except DivergenceError as error:
        # Where only some sites are separated, the others hold most terms in place. Blame the directions left flat.
        bends, axes = np.linalg.eigh(objective(family.start + error.moved)[2])
        loose = axes[:, bends <= max(bends[0], 1e-6)]
        raise _SeparatedError(
            f"The data are separated: with {named(loose @ (error.moved @ loose))} some sites are predicted without "
            "error, so the pseudo-likelihood has no maximum. That happens if no site differs from most of its "
            "neighbours, or a covariate splits the states. Use more data, or leave a term out."
        ) from None


def _simulate(family: _families.Family, sites: Integers, sweeps: int, rng: Seed) -> _monte_carlo.Simulated:
    sweeps, random = validate.integer("sweeps", sweeps, 50), generator(rng)
    try:
        start = _maximise_locally(family, sites)
    except _SeparatedError as error:
        # The likelihood can have a maximum all the same, as for an image of two halves. Simulations that settle
        # surround the data's statistics, which proves it.
        with suppress(_monte_carlo.FrozenError):
            if (found := _monte_carlo.maximise_likelihood(family, family.start, sweeps, random)).settled:
                return found
        raise ValueError(
            f"The maximum likelihood estimate seems not to exist: no simulations surround the data. {error}"
        ) from None
    return _monte_carlo.maximise_likelihood(family, start, sweeps, random)


def fit_markov(
    z: ArrayLike,
    graph: Graph | Mapping[str, Graph],
    family: Any = Ising,
    method: str = "pseudo-likelihood",
    *,
    sites: ArrayLike | None = None,
    sweeps: int = 2000,
    rng: Seed = None,
    **options: Any,
) -> MarkovFit:
    """Fit a Markov field to one configuration.

    Parameters
    ----------
    z : (n,) array_like
    graph : Graph or dict of Graphs
        A dict, such as ``graph.directions()``, gives each kind of neighbour its own coefficient.
    family : class
        - `Ising` and `Potts` estimate β. Options: ``field=True`` to estimate βh too, and ``colours``.
        - `AutoBinomial`, with ``trials=1`` the auto-logistic model, has the log odds x_iᵀα + b Σ_{j~i} z_j. So a
          **positive** b makes neighbours alike, and is minus the model's ``beta_pair``.
        - `AutoPoisson` has that as its log mean, with b ≤ 0 unless there is a ``maximum``.
        - `CAR` estimates b in the conditional mean b Σ_{j~i} z_j, after least squares has removed the mean.

        The last three take ``X`` as `fit_autoregression` does, with its intercept column.
    method : "pseudo-likelihood", "coding" or "monte-carlo"
        The first maximises Σ log p(z_i | the rest), and has sandwich standard errors that allow for the dependence
        of neighbouring terms. The second sums over sites that are not neighbours, which gives a true conditional
        likelihood. The third goes on from the first to the maximum likelihood estimate, by simulation.
        Separated data have no estimate by the first two, and raise an error; the third then starts at independence.
    sites : array_like, optional
        The sites whose terms are summed, such as those off the border of a larger field. For coding the default is
        the largest of ``graph.coding_sets()``.
    sweeps, rng
        For Monte Carlo likelihood, which runs four chains of this length in each round.

    Examples
    --------
    >>> G = Graph.grid(100, 100)
    >>> fit_markov(Ising(G, beta=0.6).sample(rng=1), G).coefficients.round(1)
    array([0.6])
    """
    values, method = read_values(z), validate.one_of("method", method, METHODS)
    graphs, union = _read_graphs(graph, len(values))
    data, used = _read_family(values, graphs, family, options), _read_sites(sites, union, method)
    remarks: list[str] = []
    if method == "monte-carlo":
        found = _simulate(data, used, sweeps, rng)
        theta, draws = found.theta, _monte_carlo.influence(found, data)
        remarks += ["The simulations did not settle near a maximum. Take more sweeps."] * (not found.settled)
    else:
        theta, draws = _maximise_locally(data, used), None
    if isinstance(data, _families.Normal):
        data.variance = float(np.mean(data.errors(theta, used) ** 2))
        if data.variance < 1e-20:
            raise ValueError("The neighbours predict these sites exactly, so there is no variance. Use more sites.")
        remarks += _improper(data, theta, graphs)
    value, scores, curvature = data.local(theta, used)
    covariance = np.linalg.pinv(found.information if method == "monte-carlo" else curvature, hermitian=True)
    naive = np.diag(data.units @ covariance @ data.units.T)
    if method == "pseudo-likelihood":  # the scores of two sites are uncorrelated unless they are neighbours
        covariance = covariance @ scores.T @ (scores + union._adjacency[used][:, used] @ scores) @ covariance
    covariance = data.units @ covariance @ data.units.T
    for k in np.flatnonzero(theta >= data.highest):
        covariance[k, k] = np.nan
        remarks.append(
            f"The coefficient of {data.terms[k]} ended on its bound 0. Unbounded auto-Poisson counts can only compete: "
            "give maximum=, or use fit_bym."
        )
    # If all sites are neighbours the sandwich holds the squared sum of the scores, which is 0 but for rounding.
    if len(lost := np.flatnonzero(covariance.diagonal() < 1e-8 * naive)):
        covariance[lost, lost] = np.nan
        remarks.append(
            "A sandwich variance is not positive, as can happen with few sites or many neighbours. "
            "Simulate the fitted model."
        )
    mixing = draws._warn("Take more sweeps.") if draws else ()
    estimates = data.terms, data.units @ theta, covariance, (*remarks, *mixing)
    fit = MarkovFit(*estimates, method, used, float(value), draws, family.__name__, data, theta)
    fit._warn(remarks)
    return fit


def _improper(data: _families.Normal, theta: Floats, graphs: dict[str, Graph]) -> list[str]:
    if np.abs(data.units @ theta) @ [graph.degrees.max() for graph in graphs.values()] < 1:
        return []
    try:
        data.model(theta)
    except ValueError:
        return ["No CAR model has these coefficients: I − B is not positive definite. Use fit_autoregression."]
    return []
