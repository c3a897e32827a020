"""Drawing Gaussian fields: at any locations, on grids, and given data."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.limits import require_dense
from spatialedu.core.random import generator
from spatialedu.core.types import Floats, Seed
from spatialedu.fields._draws import count_of, draw_many
from spatialedu.fields._superposition import Bands, Waves
from spatialedu.fields._system import Contrasts
from spatialedu.fields.embedding import CirculantEmbedding
from spatialedu.fields.families import Power
from spatialedu.fields.kriging import predict_globally, prepare
from spatialedu.fields.locations import distinct_rows, grid_coords, read_coords, read_data, read_grid, read_targets
from spatialedu.fields.models import Model, Nested, require_model
from spatialedu.fields.normal import square_root

_SUMS: dict[str, type[Waves | Bands]] = {"spectral": Waves, "turning bands": Bands}
METHODS = ("cholesky", *_SUMS)


def _by_cholesky(model: Model, points: Floats, random: Generator, count: int) -> Floats:
    require_dense(len(points), "Use simulate_grid, or method='spectral'.")
    noise = random.standard_normal((count, len(points)))
    if model.bounded:
        return noise @ square_root(model.covariance_matrix(points), f"The covariance matrix of {model}").T
    gamma = model.semivariogram_matrix(points)
    increments = gamma[0, 1:] + gamma[1:, :1] - gamma[1:, 1:]
    return np.hstack(
        [np.zeros((count, 1)), noise[:, 1:] @ square_root(increments, f"The covariance matrix of {model}").T]
    )


def _by_sums(model: Model, points: Floats, random: Generator, count: int, method: str, terms: int) -> Floats:
    if not model.bounded:
        raise ValueError(f"{model} has no sill, which method {method!r} needs. Use 'cholesky', or simulate_grid.")
    centred = points - (points.min(axis=0) + points.max(axis=0)) / 2
    parts = [_SUMS[method](family, centred if A is None else centred @ A.T, terms) for family, A in model._structures()]

    def draw() -> Floats:
        own = np.random.default_rng(random.integers(2**63, size=2))
        return sum((part.draw(own) for part in parts), math.sqrt(model.nugget) * own.standard_normal(len(points)))

    return draw_many(draw, (len(points),), count, 10 * terms * len(points))


def _read_mean(mean: ArrayLike, shape: tuple[int, ...]) -> Floats:
    level = validate.finite_array("mean", mean)
    if level.shape not in ((), shape):
        raise ValueError(f"mean has shape {level.shape}; give one number, or an array of shape {shape}.")
    return level


def simulate(
    model: Model,
    coords: ArrayLike,
    rng: Seed = None,
    *,
    size: int | None = None,
    mean: ArrayLike = 0.0,
    method: str = "cholesky",
    terms: int = 1000,
) -> Floats:
    """Draw a Gaussian field at any locations. Rows with the same location get the same value.

    Parameters
    ----------
    model : Model
        Without a sill only differences have a law, and the draw equals `mean` in the first row.
    coords : (n, d) array_like
    size : int, optional
        The number of independent draws, which makes the result (size, n).
    mean : float or (n,) array_like
    method : "cholesky", "spectral" or "turning bands"
        The first is exact, for up to 5000 locations. The others take any number, and add up `terms` waves or
        lines. They have the model's covariance, and become Gaussian as `terms` grows. Turning bands are
        discretised at 1/128 of the practical range, and blur detail finer than that.

    Examples
    --------
    >>> from spatialedu.fields import Exponential
    >>> draws = simulate(Exponential(), [[0, 0], [1, 0]], rng=1, size=20_000)
    >>> np.cov(draws.T).round(1)
    array([[1. , 0.4], [0.4, 1. ]])
    """
    points, random = read_coords("coords", coords), generator(rng)
    require_model(model, points.shape[1])
    level, count = _read_mean(mean, (len(points),)), count_of(size, len(points))
    first, place = distinct_rows(points)
    if validate.one_of("method", method, METHODS) == "cholesky":
        draws = _by_cholesky(model, points[first], random, count)
    else:
        draws = _by_sums(model, points[first], random, count, method, validate.integer("terms", terms, 1, 10**6))
    return level + (draws[0, place] if size is None else draws[:, place])


def simulate_grid(
    model: Model,
    shape: int | Sequence[int],
    spacing: ArrayLike = 1.0,
    rng: Seed = None,
    *,
    size: int | None = None,
    mean: ArrayLike = 0.0,
    approximate: bool = False,
) -> Floats:
    """Draw a Gaussian field on a grid, exactly, by `CirculantEmbedding`.

    ``field[i, j]`` is the value at (i · spacing, j · spacing), so the first index is x. A model without
    a sill gives a field that equals `mean` at the first node. If no embedding is exact, a grid of up to
    5000 nodes is drawn by `simulate`, and a larger one is an error.

    Parameters
    ----------
    shape : int or tuple of int
    spacing : float, or one for each axis
    size, mean
        As in `simulate`.
    approximate : bool
        Accept the best embedding even if it is not exact.

    Examples
    --------
    >>> from spatialedu.fields import Matern
    >>> simulate_grid(Matern(scale=5), (200, 100), rng=1).shape
    (200, 100)
    """
    (sizes, steps), random = read_grid(shape, spacing), generator(rng)
    level = _read_mean(mean, sizes)
    count_of(size, math.prod(sizes))
    parts = [require_model(model, len(sizes))] if model.bounded or not isinstance(model, Nested) else model.parts
    try:
        embeddings = [_embed(part, sizes, steps, approximate) for part in parts]
    except _NotExactError:
        if math.prod(sizes) > 5000:
            raise
        draws = simulate(model, grid_coords(sizes, steps), random, size=size)
        return level + draws.reshape(*draws.shape[:-1], *sizes)
    draws = embeddings[0].sample(random, size)
    for embedding in embeddings[1:]:
        draws += embedding.sample(random, size)
    if not model.bounded:
        first_node: tuple[Any, ...] = (..., *[slice(1)] * len(sizes))
        draws -= draws[first_node].copy()
    draws += level
    return draws


class _NotExactError(ValueError):
    """No circulant embedding of the model was found."""


def _embed(model: Model, shape: tuple[int, ...], spacing: Floats, approximate: bool) -> CirculantEmbedding:
    if not model.bounded and not isinstance(model, Power):
        raise _NotExactError(f"{model} has no circulant embedding. Use a grid of at most 5000 nodes.")
    embedding = CirculantEmbedding(model, shape, spacing)
    if not embedding.exact and not approximate:
        raise _NotExactError(
            f"No circulant embedding of {model} on this grid is exact: the model is too smooth or reaches too far. "
            f"The best has covariances off by up to {embedding.error:.1e} of the variance. Accept that with "
            "approximate=True, or use simulate(model, grid_coords(shape, spacing), method='spectral')."
        )
    return embedding


def simulate_conditional(
    coords: ArrayLike,
    values: ArrayLike,
    targets: ArrayLike,
    model: Model,
    mean: float | None = None,
    trend: int = 0,
    rng: Seed = None,
    *,
    covariates: Any = None,
    target_covariates: Any = None,
    size: int | None = None,
    method: str = "cholesky",
    terms: int = 1000,
) -> Floats:
    """Draw the field at the targets given the data: the kriged map plus the kriging error of a free draw.

    The arguments are as in `krige` and `simulate`, and all data are used for every target. The draws have
    the kriging predictions as their mean and the kriging variances as their variance, so an estimated trend
    adds its uncertainty.

    Examples
    --------
    >>> from spatialedu.fields import Exponential
    >>> paths = simulate_conditional([0, 2], [5, 7], [0, 1, 2], Exponential(), rng=1, size=3)
    >>> paths[:, [0, 2]].round(9)
    array([[5., 7.], [5., 7.], [5., 7.]])
    """
    points, z = read_data(coords, values, 1, covariates)
    drift = prepare(points, model, mean, trend, covariates)
    places = read_targets(targets, coords, points)[0]
    at_targets, centre = drift.read_targets(target_covariates, len(places)), drift.offset if drift.known else z.mean()
    system = Contrasts(model, points, drift.design)
    both = np.vstack([points, places])
    if method == "cholesky":
        require_dense(len(distinct_rows(both)[0]), "Use method='spectral' or method='turning bands'.")
    free = simulate(model, both, rng, size=size, method=method, terms=terms)
    misses = z - centre - free[..., : len(z)]
    return centre + free[..., len(z) :] + predict_globally(system, drift, misses.T, places, at_targets)[0].T
