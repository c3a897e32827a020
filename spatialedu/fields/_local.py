"""Kriging each target from its nearest data."""

import numpy as np

from spatialedu.core import validate
from spatialedu.core._lanes import LANES
from spatialedu.core.limits import require_storable
from spatialedu.core.threads import run_blocks
from spatialedu.core.types import Floats, Integers
from spatialedu.fields._local_systems import TREND_UNDETERMINED, solve_chains
from spatialedu.fields._neighbourhoods import chain, new_lags, offsets_of
from spatialedu.fields._neighbours import NeighbourTree, curve_keys
from spatialedu.fields._system import level_of, singular
from spatialedu.fields._trend import UNDETERMINED, Trend, powers
from spatialedu.fields.locations import rounding_of
from spatialedu.fields.models import Model

MOST_NEIGHBOURS = 1000
_PAIRS_AT_A_TIME, _LONGEST_CHAIN = 250_000, 256


def _design(trend: Trend, offsets: Floats, rows: Integers, target_covariates: Floats) -> Floats:
    """Each trend function at each target's neighbours and at the target.

    They are measured from one of the neighbours, so that a term that is constant among these is exactly 0.
    """
    design = np.ones((trend.terms, *offsets.shape[:2]))
    if trend.degree:
        axes = np.array(offsets.transpose(2, 0, 1), order="C")
        radius = np.maximum(np.abs(offsets).reshape(len(offsets), -1).max(axis=1, keepdims=True), 1e-300)
        axes = (axes - axes[..., :1]) / radius
        for term, factors in zip(design, powers(len(axes), trend.degree), strict=False):
            for axis in factors:
                term *= axes[axis]
    for term, at_data, at_targets in zip(design[::-1], trend.covariates.T, target_covariates.T, strict=False):
        term[:, :-1], term[:, -1] = at_data[rows], at_targets
        term -= term[:, :1].copy()
    return design


def krige_locally(
    model: Model,
    points: Floats,
    values: Floats,
    trend: Trend,
    targets: Floats,
    target_covariates: Floats,
    count: int,
    *,
    signal: bool = False,
    leave_out: bool = False,
) -> tuple[Floats, Floats]:
    """Predictions and variances. With `leave_out` the targets are the data, each hidden from itself."""
    if count < trend.terms:
        raise ValueError(f"neighbours is {count}, but the trend has {trend.terms} terms. Take more, or lower trend.")
    require_storable(2 * len(targets), "the predictions", "Krige the targets in parts.")
    tree, slack, level = NeighbourTree(points), rounding_of(points, targets), level_of(model, trend.known)
    prediction, variance = np.empty(len(targets)), np.empty(len(targets))
    status, order = np.zeros(len(targets), np.int8), np.argsort(curve_keys(targets))

    def neighbours_of(places: Floats) -> Integers:
        return tree.nearest(places, count + leave_out, slack)[:, int(leave_out) :]

    def solve(chosen: Integers) -> None:
        places = targets.take(chosen, axis=0)
        groups = chain(neighbours_of(places), len(points))
        offsets = offsets_of(groups, points, places)
        lags = new_lags(groups, offsets)
        gamma = model._gamma(lags)
        if signal:
            with_target = groups.starts[1:, None] - np.arange(1, count + 1)
            gamma[with_target[lags.length[with_target] == 0]] += model.nugget
        design = _design(trend, offsets, groups.rows, target_covariates[chosen])
        prediction[chosen], variance[chosen], status[chosen] = solve_chains(
            groups, gamma, design, values, level, level - signal * model.nugget
        )

    # Batches start at fixed targets, so that the result is the same for any number of threads.
    size = LANES * min(1 + 2 * _PAIRS_AT_A_TIME // (LANES * count**2), _LONGEST_CHAIN)

    def work(start: int, stop: int) -> None:
        for batch in range(start, stop):
            solve(order[batch * size : (batch + 1) * size])

    run_blocks(work, -(-len(targets) // size), size * (count**2 + 100) * (1 + count / 100) / 4, "batch")
    if len(bad := np.flatnonzero(status == TREND_UNDETERMINED)):
        raise ValueError(
            f"The {count} neighbours of target row {validate.listing(bad)} do not determine the trend: "
            f"{UNDETERMINED} More neighbours may also help."
        )
    if len(bad := np.flatnonzero(status)):
        rows = neighbours_of(targets[bad[:1]])[0]
        raise singular(model, points[rows], rows)  # type: ignore[arg-type]
    return prediction, variance
