"""Besag's pseudo-likelihood Σ log λ*(x, X − x) − ∫ λ*(u, X) du. Without interaction it is the Poisson likelihood."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core.pattern import PointPattern
from spatialedu.core.types import Floats, Integers
from spatialedu.core.windows import ball_volume
from spatialedu.points._nodes import beyond_border, nodes_for
from spatialedu.points.inference._newton import maximise, require_independent
from spatialedu.points.inference.trend import Design, Trend

_MOST_PAIRS = 2_000_000


class PseudoLikelihood:
    """log λ* = offset + terms · θ at the points and at the nodes, of which those that are forbidden are dropped.

    θ holds the trend's coefficients, and then those of the interaction that are `estimated`. One whose statistic is
    0 at every point has its maximum at −∞. It is `absent` from θ, and acts as a hard core.
    """

    def __init__(
        self, X: PointPattern, template: Any, estimated: bool, border: float, nodes: int | None, *trend: Any
    ) -> None:
        self.pattern, self.template, self.border, self.grid = X, template, border, nodes_for(X, border, nodes)
        self.rows = np.flatnonzero(beyond_border(X.window, border, X.coords))
        if not len(self.rows):
            where = f" at least {border:g} from the boundary. Take correction='none'" if len(X) else ""
            raise ValueError(f"A fit needs points, and X has none{where}.")
        self.design = Design(X.window, self.grid.places, *trend)
        self.strengths: list[str] = template._terms if estimated else []
        self.absent = np.zeros(len(self.strengths), bool)
        at_points, offsets = self.describe(X.coords, np.arange(len(X)))
        self._require_allowed(offsets)
        if self.strengths and template._may_forbid:
            self.absent[:] = ~at_points[self.rows, len(self.design.terms) :].any(axis=0)
        self.at_points, self.point_offsets = self.describe(X.coords[self.rows], self.rows)
        self.terms = self.design.terms + [
            term for term, gone in zip(self.strengths, self.absent, strict=True) if not gone
        ]
        at_nodes, offsets = self.describe(self.grid.places, np.full(len(self.grid.places), -1))
        self.allowed = np.isfinite(offsets)
        self.at_nodes, self.node_offsets = at_nodes[self.allowed], offsets[self.allowed]
        if not self.allowed.any():
            raise ValueError(
                "The model leaves no room for a further point, so the pseudo-likelihood has no maximum. "
                "Shorten the radius."
            )
        require_independent(self.at_nodes, self.terms)
        self.low, self.high = np.full((2, len(self.terms)), [[-np.inf], [np.inf]])
        if self.strengths:
            self.low[len(self.design.terms) :], self.high[len(self.design.terms) :] = template._limits

    def _require_allowed(self, offsets: Floats) -> None:
        X, rows = self.pattern, np.flatnonzero(np.isinf(offsets))
        if len(zero := rows[np.isinf(self.design.offset(X.coords[rows]))]):
            raise ValueError(f"baseline is 0 at the point in row {validate.listing(zero)}, so no point can be there.")
        if len(rows):
            raise ValueError(
                f"The data violate the hard core of {type(self.template).__name__}: it forbids the points in row "
                f"{validate.listing(rows)}, and the smallest distance is {X.nearest_distances().min():.6g}. "
                "Take a hard core below that, and remove duplicate points."
            )

    def describe(self, places: Floats, skips: Integers) -> tuple[Floats, Floats]:
        """The terms and the offset, as if the rows in `skips` were not there."""
        terms, offsets = self.design.matrix(places), self.design.offset(places)
        if not self.strengths:
            return terms, offsets + (self.template._log_factor(places, self.pattern, skips) if self.template else 0)
        increments, hard = self.template._increments(places, self.pattern, skips), np.r_[True, self.absent]
        return np.hstack([terms, increments[:, ~hard]]), np.where(increments[:, hard].any(axis=1), -np.inf, offsets)

    def rates(self, theta: Floats) -> Floats:
        return np.exp(np.minimum(self.node_offsets + self.at_nodes @ theta, 600))

    def __call__(self, theta: Floats) -> tuple[float, Floats, Floats]:
        masses, total = self.grid.weight * self.rates(theta), self.at_points.sum(axis=0)
        value = float(self.point_offsets.sum() + total @ theta - masses.sum())
        return value, total - masses @ self.at_nodes, (self.at_nodes.T * masses) @ self.at_nodes

    def maximum(self) -> Floats:
        start = np.zeros(len(self.terms))
        start[0] = math.log(len(self.rows) / (self.grid.weight * self.rates(start).sum()))
        return maximise(self, start, self.low, self.high, self.terms)

    def beta(self, theta: Floats) -> Any:
        return math.exp(theta[0]) if self.design.constant else Trend(self.design, theta[: len(self.design.terms)])

    def model(self, theta: Floats) -> Any:
        if not self.strengths:
            return replace(self.template, beta=self.beta(theta))
        strengths = np.full(len(self.absent), -np.inf)
        strengths[~self.absent] = theta[len(self.design.terms) :]
        return self.template._with(self.beta(theta), strengths)

    def _neighbours(self) -> tuple[Integers, Integers, float]:
        """Pairs of a point and a node in its range, and the weight of such a node. Too many are thinned."""
        X, window = self.pattern, self.pattern.window
        reach = min(self.template.range, 2 * window.circumradius) * (1 + 1e-9)
        pairs = len(self.rows) * len(self.grid.places) * min(ball_volume(reach, X.dimension) / window.volume, 1)
        count = math.ceil(len(self.grid.places) * min(_MOST_PAIRS / pairs, 1))
        chosen = np.sort(np.random.default_rng(0).permutation(len(self.grid.places))[:count])
        sides = np.ptp(window.bounds, axis=1) * (1 + 1e-9)
        points, nodes = (
            KDTree(
                np.maximum(x - window.bounds[:, 0], 0), boxsize=sides if self.template.boundary == "periodic" else None
            )
            for x in (X.coords[self.rows], self.grid.places[chosen])
        )
        found = points.sparse_distance_matrix(nodes, reach, output_type="ndarray")
        return found["i"], chosen[found["j"]], self.grid.weight * len(self.grid.places) / count

    def score_variance(self, theta: Floats) -> Floats:
        """Coeurjolly and Rubak's (2013) three terms, the last two as sums of integrals so that hard cores count."""
        point, node, weight = self._neighbours()
        places = self.grid.places[node]
        (without, offsets), (beside, offsets_beside) = (
            self.describe(places, skips) for skips in (self.rows[point], np.full(len(node), -1))
        )
        rates, rates_beside = np.exp(offsets + without @ theta), np.exp(offsets_beside + beside @ theta)
        second, change = (self.at_points[point].T * (rates - rates_beside)) @ without, beside - without
        return self(theta)[2] + weight * ((second + second.T) / 2 + (change.T * rates_beside) @ change)
