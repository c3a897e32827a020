"""Where to measure next."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.limits import require_dense
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Integers
from spatialedu.fields._system import Contrasts
from spatialedu.fields.kriging import prepare
from spatialedu.fields.locations import read_coords
from spatialedu.fields.models import Model


@dataclass(frozen=True, eq=False, repr=False)
class Design(Result):
    """The chosen `rows` of the candidates in order, their `coords`, and the `mean_variance` after each."""

    rows: Integers
    coords: Floats
    mean_variance: Floats

    def _title(self) -> str:
        return "Greedy sampling design"

    def _rows(self) -> list[tuple[object, ...]]:
        places = [", ".join(f"{x:.7g}" for x in point) for point in self.coords]
        return [
            ("candidate", "location", "mean kriging variance"),
            *zip(self.rows, places, self.mean_variance, strict=True),
        ]


def _first_best(scores: Floats) -> int:
    """The lowest row among those that tie up to rounding, so that symmetric cases do not depend on units."""
    return int(np.argmax(scores >= scores.max() - 1e-9 * abs(scores.max())))


def greedy_design(
    candidates: ArrayLike,
    model: Model,
    count: int,
    existing: ArrayLike | None = None,
    *,
    mean: float | None = None,
    trend: int = 0,
) -> Design:
    """Add one site at a time, each where it most lowers the kriging variance averaged over the candidates.

    No values are needed. The result is usually good, but need not be the best set of its size.

    Parameters
    ----------
    candidates : (m, d) array_like
        Up to 5000 locations that cover the region.
    existing : (n, d) array_like, optional
        Sites that are measured already. They are needed if `trend` is above 0.
    mean, trend
        As in `krige`.

    Examples
    --------
    >>> from spatialedu.fields import Exponential
    >>> greedy_design(np.arange(11), Exponential(scale=4), count=1).rows
    array([5])
    """
    given = None if existing is None else read_coords("existing", existing)
    places = read_coords("candidates", candidates, None if given is None else given.shape[1])
    require_dense(len(places), "Take a coarser grid of candidates.")
    count, no_covariates = validate.integer("count", count, 1, len(places)), np.empty((len(places), 0))
    rows, variances = [], []
    if given is None:
        if trend:
            raise ValueError("A trend cannot be estimated from the first site alone. Give some sites as existing=.")
        prepare(places, model, mean, 0, None)
        alone = model.semivariogram_matrix(places) if mean is None else -(model.covariance_matrix(places) ** 2)
        rows.append(_first_best(-alone.mean(axis=0)))
        given = places[rows]
    drift = prepare(given, model, mean, trend, None)
    errors = Contrasts(model, given, drift.design).error_covariance(places, drift.at(places, no_covariates))
    negligible = 1e-10 * np.diag(errors).max()
    variances += [np.diag(errors).mean()] * len(rows)
    while len(rows) < count:
        if not (open_sites := np.diag(errors) > max(negligible, 0)).any():
            raise ValueError(f"After {len(rows)} new sites, every candidate is known exactly. Lower count.")
        gains = np.einsum("ij,ij->j", errors, errors) / np.where(open_sites, np.diag(errors), np.inf)
        rows.append(best := _first_best(gains))
        errors -= np.outer(errors[best], errors[best] / errors[best, best])
        variances.append(np.diag(errors).mean())
    return Design(np.array(rows), places[rows], np.maximum(variances, 0))
