"""Disease mapping with the model of Besag, York and Mollié (1991)."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.diagnostics import Draws
from spatialedu.core.limits import require_storable
from spatialedu.core.progress import chunks
from spatialedu.core.random import generator
from spatialedu.core.results import MixingWarning, Result
from spatialedu.core.threads import run_blocks
from spatialedu.core.types import Floats, Seed
from spatialedu.lattice import _bym_kernels
from spatialedu.lattice._bym_kernels import Problem
from spatialedu.lattice._design import Design
from spatialedu.lattice.graph import Graph, require_graph
from spatialedu.lattice.risks import COEFFICIENT_SD, read_counts

#: Iterations of the warm-up's stages. After all but the first and the last, each coordinate's spread is measured anew.
_STAGES = (60, 60, 100, 200, 150)
_MOST_BLOWN = 0.02
#: Counts above this pin u + v down so tightly that the chains cannot trade one effect for the other.
_LARGE_COUNT = 100_000
_QUANTITIES = ("spatial sd", "noise sd", "risk", "spatial effect")


@dataclass(frozen=True, eq=False, repr=False)
class BYMFit(Result):
    """The posterior of a BYM model.

    Attributes
    ----------
    draws : Draws
        Of each of the `terms`, of "spatial sd" and "noise sd", and for all regions of "risk" and "spatial effect".
        An effect that was switched off is left out.
    raw : ndarray
        The counts over the expected counts, and NaN where those are 0.
    """

    draws: Draws
    terms: tuple[str, ...]
    raw: Floats
    warnings: tuple[str, ...]

    @property
    def risk(self) -> Floats:
        """The posterior mean of each region's relative risk."""
        return self.draws.pooled("risk").mean(axis=0)

    @property
    def coefficients(self) -> Floats:
        """The posterior means, in the units of the covariates."""
        return np.array([self.draws[term].mean() for term in self.terms])

    def interval(self, level: float = 0.95) -> Floats:
        """The lower and the upper credible limit of each risk."""
        return self.draws.interval("risk", level)

    def exceedance(self, threshold: float = 1.0) -> Floats:
        """The posterior probability that each risk is above the threshold."""
        return np.mean(self.draws.pooled("risk") > validate.positive("threshold", threshold), axis=0)

    def _title(self) -> str:
        return f"BYM model of {len(self.raw):,} regions. {self.draws._title()}"

    def _rows(self) -> list[tuple[object, ...]]:
        return self.draws._rows()


class _Chains:
    """Independent chains that go on side by side, each with its own step size."""

    def __init__(self, problem: Problem, count: int, random: np.random.Generator) -> None:
        (n, p), total = problem.basis.shape, problem.counts.sum()
        self._problem, self._keys, self._done = problem, random.integers(0, 2**64, count, np.uint64), 0
        self.spreads = np.tile(np.r_[np.full(p, total**-0.5), np.full(2 + 2 * n, 0.5)], (count, 1))
        self._states, self._steps = self.spreads * random.standard_normal(self.spreads.shape), np.full((count, 1), 0.05)
        self._states[:, :p] += problem.basis.mean(axis=0) * np.log(total / problem.expected.sum())
        self._states[:, p : p + 2] -= np.log(np.maximum(3 * problem.scales, 1))
        self.blown = np.zeros(count, int)

    def run(self, gains: Floats) -> Floats:
        out, problem = np.empty((len(self._states), len(gains), self._states.shape[1])), self._problem
        cost, self.blown[:] = 40 * (self._states.shape[1] + len(problem.edges)) * len(self._states), 0
        for first, last in chunks(len(gains), cost, "draw"):

            def work(start: int, stop: int, part: slice = slice(first, last)) -> None:
                for c in range(start, stop):
                    own = self._states[c], self.spreads[c], self._steps[c], gains[part], self._keys[c]
                    self.blown[c] += _bym_kernels.advance(problem, *own, self._done + part.start, out[c, part])

            run_blocks(work, len(out), cost * (last - first) / len(out), "chain")
        self._done += len(gains)
        return out

    def warm_up(self) -> None:
        for stage, length in enumerate(_STAGES):
            states = self.run(3 / (np.arange(length) + 4) ** 0.7)
            if 0 < stage < len(_STAGES) - 1:
                self.spreads = np.sqrt(0.9 * states.var(axis=1) + 0.1 * self.spreads**2)


def _quantities(problem: Problem, states: Floats, design: Design, units: Floats) -> dict[str, Floats]:
    n, p = problem.basis.shape
    sds, a = problem.scales * np.exp(states[..., p : p + 2]), states[..., p + 2 : p + 2 + n]
    levels = np.zeros((len(problem.sizes), *a.shape[:2]))
    np.add.at(levels, problem.pieces, np.moveaxis(a, -1, 0))
    spatial = sds[..., :1] * (a - (np.moveaxis(levels, 0, -1) / problem.sizes)[..., problem.pieces])
    risk = states[..., :p] @ problem.basis.T + spatial + sds[..., 1:] * states[..., p + 2 + n :]
    if len(bad := np.flatnonzero(risk.max(axis=(0, 1)) > 150)):
        raise ValueError(
            f"The log risk of region {validate.listing(bad)} reaches {risk.max():.0f}, since no data hold it down. "
            "Lower spatial_scale, noise_scale or coefficient_sd."
        )
    np.exp(risk, out=risk)
    effects = dict(zip(_QUANTITIES, (sds[..., 0], sds[..., 1], risk, spatial), strict=True))
    coefficients = dict(zip(design.names, np.moveaxis(states[..., :p] @ units.T, -1, 0), strict=True))
    return coefficients | {name: values for name, values in effects.items() if values.any()}


def fit_bym(
    counts: ArrayLike,
    expected: ArrayLike,
    graph: Graph,
    covariates: Any = None,
    *,
    spatial_scale: float = 1.0,
    noise_scale: float = 1.0,
    coefficient_sd: float = COEFFICIENT_SD,
    draws: int = 2500,
    chains: int = 4,
    rng: Seed = None,
) -> BYMFit:
    """Sample the posterior of counts_i ~ Poisson(expected_i · θ_i), log θ_i = β₀ + x_iᵀβ + u_i + v_i.

    Here u is an `IntrinsicCAR` with τ = σ_u that sums to zero on each connected piece of the map, so an island has
    none. The v_i are independent N(0, σ_v²). The sampler is Hamiltonian Monte Carlo, and gives a `MixingWarning`
    unless all its output is `Draws.mixed`.

    Parameters
    ----------
    counts, expected : (n,) array_like
        See `expected_counts`. Where both are 0 the risk is predicted from the rest of the map. With populations as
        `expected`, the risks are rates per person. Counts of a million or so do not mix, and need no smoothing.
    covariates : array_like, DataFrame or dict of columns, optional
        Without a constant.
    spatial_scale, noise_scale : float
        The priors of σ_u and σ_v are those of |N(0, scale²)|. A scale of 0 switches the effect off, and a graph
        without edges has no spatial effect.
    coefficient_sd : float
        The sd of the independent normal priors, about 0, of the log risk at the covariates' means and of the effect
        of one standard deviation of each.
    draws : int
        From each chain, after a warm-up of 570.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> nc = datasets.load("nc_sids")
    >>> fit = fit_bym(nc["SID74"], nc["BIR74"] * 0.002022, nc.graph, rng=1)
    >>> top = fit.raw.argmax()
    >>> nc.labels[top], f"{fit.raw[top]:.1f}", f"{fit.risk[top]:.0f}"
    ('Anson', '4.7', '2')
    """
    n, data = require_graph(graph).n, read_counts(counts, expected, graph.n)
    design = Design(covariates, n, "covariates", constant=True)
    names = [*design.names, *_QUANTITIES]
    if shared := [name for name in design.names if names.count(name) > 1]:
        raise ValueError(f"A covariate is called {shared[0]!r}, as another term or a result is. Rename it.")
    scales = [
        validate.number("spatial_scale", spatial_scale, 0, 100),
        validate.number("noise_scale", noise_scale, 0, 100),
    ]
    scales[0] *= bool(len(graph.edges))
    draws, chains = validate.integer("draws", draws, 12), validate.integer("chains", chains, 1)
    require_storable(6 * chains * max(draws, *_STAGES) * n, "the draws", "Ask for fewer draws or chains.")
    units, pieces = design.to_user_units * np.sqrt(n), graph.components()
    standardising = np.diag(design.matrix.std(axis=0))
    standardising[0] = design.matrix.mean(axis=0)
    root = standardising @ units / validate.positive("coefficient_sd", coefficient_sd)
    basis, sizes = np.ascontiguousarray(design.basis * np.sqrt(n)), np.bincount(pieces).astype(float)
    problem = Problem(data.values, data.sizes, basis, root.T @ root, np.array(scales), graph.edges, pieces, sizes)
    sampler = _Chains(problem, chains, generator(rng))
    sampler.warm_up()
    output = Draws(_quantities(problem, sampler.run(np.zeros(draws)), design, units))
    large = f"Counts of up to {data.values.max():.3g} slow the chains, and need little smoothing. Try smooth_risks."
    remarks = output._warn(large if data.values.max() > _LARGE_COUNT else "Ask for more draws.")
    if (blown := sampler.blown.sum() / (chains * draws)) > _MOST_BLOWN:
        remarks += (f"{blown:.0%} of the paths blew up, so a tail may be unexplored. Use narrower priors.",)
        warnings.warn(remarks[-1], MixingWarning, stacklevel=2)
    return BYMFit(output, design.names, data.values / np.where(data.sizes > 0, data.sizes, np.nan), remarks)
