"""Best linear unbiased prediction, and how well it does."""

from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from spatialedu.core import validate
from spatialedu.core._blas import one_blas_thread
from spatialedu.core._lanes import LANES
from spatialedu.core.limits import require_storable
from spatialedu.core.results import Result
from spatialedu.core.threads import run_blocks
from spatialedu.core.types import Floats
from spatialedu.fields._local import MOST_NEIGHBOURS, krige_locally
from spatialedu.fields._panels import GROUP
from spatialedu.fields._system import Contrasts
from spatialedu.fields._trend import Trend
from spatialedu.fields.locations import read_coords, read_data, read_targets, require_distinct
from spatialedu.fields.models import Model, require_model

_LAGS_AT_A_TIME, _LEAST_PANELS, _QUICK_TO_FACTOR = 100_000, 8, 2000


@dataclass(frozen=True, eq=False, repr=False)
class Kriging(Result):
    """The `prediction` at each of the `targets`, and its `variance`: the mean squared error under the model."""

    prediction: Floats
    variance: Floats
    targets: Floats
    kind: str

    @property
    def standard_error(self) -> Floats:
        return np.sqrt(self.variance)

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise prediction limits for a Gaussian field. They take the model as known, and so run a little short."""
        half = special.ndtri(validate.tails(level)[1]) * self.standard_error
        return self.prediction - half, self.prediction + half

    def _title(self) -> str:
        return f"{self.kind.capitalize()} kriging at {len(self.targets):,} target{'s' * (len(self.targets) != 1)}"

    def _rows(self) -> list[tuple[object, ...]]:
        columns = {"prediction": self.prediction, "standard error": self.standard_error}
        if len(self.targets) == 1:
            return [(name, column[0]) for name, column in columns.items()]
        return [
            ("", "least", "median", "greatest"),
            *((name, *np.quantile(c, [0, 0.5, 1])) for name, c in columns.items()),
        ]


def prepare(points: Floats, model: Model, mean: float | None, trend: int, covariates: Any) -> Trend:
    """The checks that all kriging begins with."""
    require_model(model, points.shape[1])
    require_distinct(points)
    return Trend(points, trend, covariates, mean)


def _local_count(neighbours: int | None, available: int) -> int:
    """The size of a neighbourhood, or 0 if it holds all the data."""
    if neighbours is None or validate.integer("neighbours", neighbours, 1) >= available:
        return 0
    return validate.integer("neighbours", neighbours, 1, MOST_NEIGHBOURS)


def predict_globally(
    system: Contrasts, mean: Trend, values: Floats, places: Floats, covariates: Floats, signal: bool = False
) -> tuple[Floats, Floats]:
    prediction, variance = np.empty((len(places), *values.shape[1:])), np.empty(len(places))
    predict, n = system.predictor(values, signal), len(values)
    # Batches start at fixed targets, so that the result is the same for any number of threads.
    size = LANES * max(_LEAST_PANELS, _LAGS_AT_A_TIME // (LANES * n) // GROUP * GROUP)

    def work(start: int, stop: int) -> None:
        share = slice(start * size, stop * size)
        design = mean.at(places[share], covariates[share])
        for batch in range(stop - start):
            part = slice(batch * size, (batch + 1) * size)
            prediction[share][part], variance[share][part] = predict(places[share][part], design[part])

    run_blocks(work, -(-len(places) // size), size * (n + 10 * mean.terms + (n * n + 2 * values.size) / 200), "batch")
    return prediction, variance


def krige(
    coords: ArrayLike,
    values: ArrayLike,
    targets: ArrayLike,
    model: Model,
    mean: float | None = None,
    trend: int = 0,
    neighbours: int | None = None,
    *,
    covariates: Any = None,
    target_covariates: Any = None,
    filter_nugget: bool = False,
) -> Kriging:
    """Predict the field at the targets by the unbiased weighted sum of the data with the least mean squared error.

    Parameters
    ----------
    coords : (n, d) array_like
        Distinct locations; see `average_duplicates`.
    values : (n,) array_like
    targets : (m, d) array_like
    model : Model
        It may be unbounded, unless `mean` is given.
    mean : float, optional
        A known mean: simple kriging.
    trend : int
        The degree of an unknown polynomial mean: 0 for ordinary kriging, more for universal kriging.
    neighbours : int, optional
        Use only this many nearest data for each target, by Euclidean distance, and estimate the trend from
        them. All data are used by default, which is possible up to 5000.
    covariates, target_covariates : array_like, DataFrame or dict of columns, optional
        Further terms of the mean (external drift), at the data and at the targets.
    filter_nugget : bool
        Take the nugget as measurement error, and predict the field without it. Otherwise the prediction at
        a datum is that datum, with variance 0.

    Examples
    --------
    >>> from spatialedu.fields import Power
    >>> bridge = krige([0, 4], [10, 18], [1, 4, 6], Power(variance=0.5))  # Brownian motion
    >>> bridge.prediction, bridge.variance
    (array([12., 18., 18.]), array([0.75, 0.  , 2.  ]))
    """
    points, z = read_data(coords, values, 1, covariates)
    drift = prepare(points, model, mean, trend, covariates)
    places, datum = read_targets(targets, coords, points)
    at_targets, centre = drift.read_targets(target_covariates, len(places)), drift.offset if drift.known else z.mean()
    signal = bool(validate.one_of("filter_nugget", filter_nugget, (False, True))) and model.nugget > 0
    if count := _local_count(neighbours, len(z)):
        prediction, variance = krige_locally(model, points, z - centre, drift, places, at_targets, count, signal=signal)
    else:
        # BLAS threads spin for a while after their work, on the cores that the targets need next.
        with one_blas_thread() if len(z) <= _QUICK_TO_FACTOR else nullcontext():
            system = Contrasts(model, points, drift.design)
            prediction, variance = predict_globally(system, drift, z - centre, places, at_targets, signal)
    prediction += centre
    if not signal:  # at a datum, say exactly what rounding only comes close to
        hits = np.flatnonzero(datum >= 0)
        hits = hits[(at_targets[hits] == drift.covariates[datum[hits]]).all(axis=1)]
        prediction[hits], variance[hits] = z[datum[hits]], 0
    kind = "simple" if drift.known else "ordinary" if drift.terms == 1 else "universal"
    return Kriging(prediction, np.maximum(variance, 0), places, f"local {kind}" if count else kind)


def kriging_weights(
    coords: ArrayLike,
    targets: ArrayLike,
    model: Model,
    mean: float | None = None,
    trend: int = 0,
    *,
    covariates: Any = None,
    target_covariates: Any = None,
    filter_nugget: bool = False,
) -> Floats:
    """The (m, n) weights of `krige` with all data. Simple kriging gives what is missing from 1 to the mean.

    Examples
    --------
    >>> from spatialedu.fields import Exponential
    >>> kriging_weights([1, 2], 0, Exponential(), mean=0).round(3) + 0  # the nearer point screens the other
    array([[0.368, 0.   ]])
    """
    points = read_coords("coords", coords)
    drift = prepare(points, model, mean, trend, covariates)
    places = read_targets(targets, coords, points)[0]
    require_storable(5 * len(points) * len(places), "the weights and their workings", "Take fewer targets at a time.")
    design = drift.at(places, drift.read_targets(target_covariates, len(places)))
    return Contrasts(model, points, drift.design).weights(places, design, filter_nugget)


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidation(Result):
    """Each of the `observed` values beside its `prediction` from the others, with the kriging `variance`."""

    observed: Floats
    prediction: Floats
    variance: Floats

    @property
    def residual(self) -> Floats:
        """Observed minus predicted."""
        return self.observed - self.prediction

    @property
    def standardised(self) -> Floats:
        """The residuals in standard errors."""
        return self.residual / np.sqrt(self.variance)

    @property
    def rmse(self) -> float:
        """The root of the mean squared residual, which judges the predictions."""
        return float(np.sqrt(np.mean(self.residual**2)))

    @property
    def msne(self) -> float:
        """The mean squared normalised error, which judges the variances and should be near 1."""
        return float(np.mean(self.standardised**2))

    def _title(self) -> str:
        return f"Leave-one-out cross-validation of {len(self.observed):,} values"

    def _rows(self) -> list[tuple[str, object]]:
        return [
            ("mean residual", float(self.residual.mean())),
            ("root mean squared error", self.rmse),
            ("mean squared normalised error", self.msne),
        ]


def cross_validate(
    coords: ArrayLike,
    values: ArrayLike,
    model: Model,
    mean: float | None = None,
    trend: int = 0,
    neighbours: int | None = None,
    *,
    covariates: Any = None,
) -> CrossValidation:
    """Krige each value from the others, with the arguments of `krige`. The model is not fitted again.

    Examples
    --------
    >>> from spatialedu.fields import Power
    >>> cross_validate([0, 1, 2], [0, 4, 2], Power()).prediction.round(9)
    array([4., 1., 4.])
    """
    points, z = read_data(coords, values, 2, covariates)
    drift = prepare(points, model, mean, trend, covariates)
    centre = drift.offset if drift.known else z.mean()
    if count := _local_count(neighbours, len(z) - 1):
        shifted, variance = krige_locally(
            model, points, z - centre, drift, points, drift.covariates, count, leave_out=True
        )
        return CrossValidation(z, centre + shifted, variance)
    residual, variance = Contrasts(model, points, drift.design).leave_one_out(z - centre)
    return CrossValidation(z, z - residual, variance)
