"""Tiny calls of public functions that reach every kernel, in the order in which the course needs them.

Numba compiles a kernel anew for each set of argument types, and a read-only or transposed array is a type of its own.
So these calls vary what the lectures, sheets and widgets vary. Tests check that they leave nothing out.
"""

from collections.abc import Callable

import numpy as np

from spatialedu import fields, lattice, points, sets
from spatialedu.core import Box, Disc, PointPattern, Polygon, Window

_SQUARE = Box((0, 1), (0, 1))
_GRID, _RING = lattice.Graph.grid(4, 4), lattice.Graph.cycle(16)
_VALUES = np.random.default_rng(1).random(16)


def _windows() -> list[Window]:
    return [_SQUARE, Disc((0, 0), 1), Polygon([(0, 0), (1, 0), (0, 1)]), Box((0, 1)), Box((0, 1), (0, 1), (0, 1))]


def _pattern(window: Window = _SQUARE) -> PointPattern:
    return points.Binomial(len(_VALUES)).sample(window, rng=1)


def _permutations() -> None:
    for W in _GRID.weights("row"), _RING.weights("binary"):
        lattice.moran(_VALUES, W, permutations=9, rng=1)


def _markov_fields() -> None:
    wide = lattice.Graph.grid(64, 64)  # narrow grids take another path
    for model in lattice.Ising(wide, 0.5), lattice.Potts(wide, 0.5, 3), lattice.Ising(_RING, 0.5):
        for method in "gibbs", "cluster":
            model.sample(1, method, rng=1)
    lattice.AutoBinomial(_GRID, 2, 0, 0.1).sample(1, rng=1)
    lattice.AutoPoisson(_GRID, 0, 0.1).sample(1, rng=1)


def _autocorrelation() -> None:
    for W in _GRID.weights("row"), _RING.weights("binary"):
        lattice.join_counts(_VALUES > 0.5, W, permutations=9, rng=1)
        lattice.geary(_VALUES, W, permutations=9, rng=1)
        lattice.local_moran(_VALUES, W, permutations=9, rng=1)


def _random_fields() -> None:
    for model in fields.Exponential(), fields.Matern(smoothness=0.8):
        for shape in (8, 8), (8,):
            fields.simulate_grid(model, shape, rng=1)
        model.covariance(np.linspace(0, 1, 10_000))


def _variograms() -> None:
    for direction in None, 45:
        for estimator in "matheron", "cressie":
            fields.empirical_variogram(_pattern().coords, _VALUES, direction=direction, estimator=estimator)


def _patterns() -> None:
    for window in _windows():
        window.boundary_distance(_pattern(window).coords)
        points.Thomas(5, 2, 0.05).sample(window, rng=1)


def _summaries() -> None:
    for window in _windows():
        X = _pattern(window)
        for correction in "isotropic", "translation", "border", "none":
            points.k_function(X, correction=correction)
        points.pair_correlation(X, [0.1, 0.2])
        points.inhomogeneous_k(X, np.ones(len(X)), [0.1, 0.2])
        window.sphere_share(X.coords, 0.1)
        window.overlap(X.coords)
        points.empty_space_cdf(X, probes=100)


def _hard_cores() -> None:
    for family in points.MaternI, points.MaternII, points.MaternIII:
        family(20, 0.05).sample(_SQUARE, rng=1)


def _gibbs_processes() -> None:
    for model in points.Strauss(20, 0.5, 0.1), points.Geyer(20, 0.5, 0.1, 2):
        X = model.sample(_SQUARE, rng=1)
        model.papangelou(X.coords, X)
        model.log_density(X)


def _marks() -> None:
    X = points.mark(_pattern(), _VALUES)
    for correction in "isotropic", "translation":
        points.mark_correlation(X, correction=correction)
    points.cross_k(points.mark(_pattern(), np.where(_VALUES > 0.5, "a", "b")), "a", "b")


def _chains() -> None:
    posterior = lattice.image_posterior((_VALUES > 0.5).astype(int).reshape(4, 4), 0.5, flip=0.1)
    lattice.iterated_modes(posterior)
    for model in posterior, lattice.Ising(_GRID, 0.5), lattice.Potts(_GRID, 0.5, 3), lattice.Ising(_RING, 0.5):
        for method in model.methods:
            model.sample(1, method, rng=1)
        lattice.Chain(model, "exchange", rng=1).run()
    lattice.GibbsField(_RING, {(0, 1): np.eye(2)}).sample(1, rng=1)


def _exact_draws() -> None:
    lattice.perfect_sample(lattice.Ising(_GRID, 0.2), rng=1)
    points.perfect_sample(points.Strauss(20, 0.5, 0.05), _SQUARE, rng=1)


def _kriging() -> None:
    coords = _pattern().coords
    for neighbours in None, 6:
        for trend in 0, 1:
            fields.krige(coords, _VALUES, coords / 2, fields.Exponential(), trend=trend, neighbours=neighbours)
        fields.cross_validate(coords, _VALUES, fields.Exponential(), neighbours=neighbours)


def _fits() -> None:
    large = lattice.Graph.grid(40, 40)  # small maps take their determinants from eigenvalues
    for kind in "error", "lag":
        lattice.fit_autoregression(np.tile(_VALUES, 100), np.ones((large.n, 1)), large.weights("row"), kind)
    points.envelope(_pattern(), points.l_function, simulations=19, rng=1)


def _disease_maps() -> None:
    lattice.fit_bym(np.arange(16), np.full(16, 8.0), _GRID, draws=100, chains=2, rng=1)


def _networks() -> None:
    sets.sinr_map(_pattern(), cells=64)


FIRST_USES: list[tuple[str, Callable[[], None]]] = [
    ("0 Permutation tests", _permutations),
    ("1.1 Markov random fields", _markov_fields),
    ("1.3 Autocorrelation", _autocorrelation),
    ("2.1 Random fields", _random_fields),
    ("2.2 Variograms", _variograms),
    ("3.3 Windows and clusters", _patterns),
    ("3.7 Summaries of patterns", _summaries),
    ("4.3 Hard cores", _hard_cores),
    ("4.4 Gibbs processes", _gibbs_processes),
    ("5.1 Marks", _marks),
    ("6.1 Chains and restoration", _chains),
    ("6.2 Exact simulation", _exact_draws),
    ("7.1 Kriging", _kriging),
    ("7.3 Fits and envelopes", _fits),
    ("7.6 Disease maps", _disease_maps),
    ("9.3 Wireless networks", _networks),
]
