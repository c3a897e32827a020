"""Kriging each target from its nearest data."""

import numpy as np
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.threads import run_blocks
from spatialedu.core.types import Floats, Integers
from spatialedu.fields import _kernels
from spatialedu.fields._lags import Lags
from spatialedu.fields._system import LEAST_CONDITION, level_of, singular
from spatialedu.fields._trend import UNDETERMINED, Trend, monomials
from spatialedu.fields.locations import rounding_of
from spatialedu.fields.models import Model

MOST_NEIGHBOURS = 1000
_ROOM_FOR_TIES, _PAIRS_AT_A_TIME = 48, 200_000


def nearest(tree: KDTree, targets: Floats, count: int, slack: float) -> Integers:
    """The rows of each target's nearest data. Of those that tie for the last places, the lowest rows are taken."""
    distances, rows = tree.query(targets, range(1, min(count + 1, tree.n) + 1))
    last = distances[:, count - 1]
    slacks = slack + 1e-12 * last
    if count < tree.n and (tied := distances[:, count] <= last + slacks).any():
        farther, more = tree.query(targets[tied], min(count + _ROOM_FOR_TIES, tree.n))
        farther = np.where(np.abs(farther - last[tied, None]) <= slacks[tied, None], last[tied, None], farther)
        rows[tied, :count] = np.take_along_axis(more, np.lexsort((more, farther)), axis=1)[:, :count]
    return rows[:, :count]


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
    tree, slack, level = KDTree(points), rounding_of(points, targets), level_of(model, trend.known)
    prediction, variance = np.empty(len(targets)), np.empty(len(targets))
    status = np.zeros(len(targets), np.int8)

    def neighbours_of(chosen: slice) -> Integers:
        return nearest(tree, targets[chosen], count + leave_out, slack)[:, int(leave_out) :]

    def designs(offsets: Floats, rows: Integers, chosen: slice) -> Floats:
        if trend.known:
            return np.empty((len(rows), 0, count + 1))
        radius = np.maximum(np.abs(offsets).max(axis=(1, 2), keepdims=True), 1e-300)
        covariates = np.concatenate([trend.covariates[rows], target_covariates[chosen, None]], axis=1)
        # Measured from the nearest datum, a term that is constant in the neighbourhood is exactly 0.
        terms = [monomials((offsets - offsets[:, :1]) / radius, trend.degree), covariates - covariates[:, :1]]
        return np.ascontiguousarray(np.concatenate(terms, axis=2).transpose(0, 2, 1))

    def solve(chosen: slice) -> None:
        rows = neighbours_of(chosen)
        offsets = np.zeros((len(rows), count + 1, points.shape[1]))
        offsets[:, :count] = points[rows] - targets[chosen, None]
        lags = Lags.in_groups(offsets)
        gamma = model._gamma(lags)
        if signal:
            gamma[:, -count:] += model.nugget * (lags.length[:, -count:] == 0)
        prediction[chosen], variance[chosen], status[chosen] = _kernels.krige_groups(
            gamma,
            designs(offsets, rows, chosen),
            values[rows],
            level,
            level - signal * model.nugget,
            100 * LEAST_CONDITION,
        )

    # Batches start at fixed targets, so that the result is the same for any number of threads.
    size = 1 + 2 * _PAIRS_AT_A_TIME // count**2 if count > 8 else 4096

    def work(start: int, stop: int) -> None:
        for batch in range(start, stop):
            solve(slice(batch * size, (batch + 1) * size))

    run_blocks(work, -(-len(targets) // size), size * (count**2 + 100) * (1 + count / 100), "batch")
    if len(bad := np.flatnonzero(status == _kernels.TREND_UNDETERMINED)):
        raise ValueError(
            f"The {count} neighbours of target row {validate.listing(bad)} do not determine the trend: "
            f"{UNDETERMINED} More neighbours may also help."
        )
    if len(bad := np.flatnonzero(status)):
        rows = neighbours_of(slice(bad[0], bad[0] + 1))[0]
        raise singular(model, points[rows], rows)  # type: ignore[arg-type]
    return prediction, variance
