"""Windows and checks that several test modules use."""

import json

import numpy as np
import shapely

from spatialedu import Box, Disc, PointPattern, Polygon, datasets
from spatialedu.core.montecarlo import Estimate
from tests.helpers import ROOT

SPATSTAT = json.loads((ROOT / "tests/reference/spatstat.json").read_text(encoding="utf-8"))
SQUARE = Box((0, 1), (0, 1))
ELL = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]
# The oblong, the disc and the parts are those of tests/reference/spatstat.R.
WINDOWS = {
    "line": Box((-1, 2)),
    "oblong": Box((-1, 2), (3, 4)),
    "solid": Box((0, 1), (0, 1.5), (0, 2)),
    "disc": Disc((1, -2), 1.5),
    "ell": Polygon(ELL),
    "holed": Polygon([(0, 0), (0.3, 2), (2.5, 2.2), (2, -0.2)], [[(0.8, 0.6), (1.5, 0.7), (1.1, 1.4)]]),
    "parts": Polygon.from_shapely(
        shapely.MultiPolygon([shapely.Polygon(ELL), shapely.Polygon([(2.2, 1.1), (3, 2.2), (1.4, 1.9)])])
    ),
}
#: (factor, shift) of the coordinates.
UNITS = [(1e7, 0), (1e-6, 0), (1, 5e6)]


def cube(dimension, low=0, high=1):
    return Box(*[(low, high)] * dimension)


def ball(r, dimension):
    return [2, np.pi, 4 * np.pi / 3][dimension - 1] * np.asarray(r) ** dimension


def moved(window, factor, shift):
    if isinstance(window, Box):
        return Box(*(window.bounds * factor + shift))
    if isinstance(window, Disc):
        return Disc(np.multiply(window.centre, factor) + shift, window.radius * factor)
    return Polygon.from_shapely(shapely.transform(window.to_shapely(), lambda x: x * factor + shift))


def scattered(name, count=60):
    return PointPattern(WINDOWS[name].uniform(count, rng=1), WINDOWS[name])


def reference_pattern(name):
    case = SPATSTAT["patterns"][name]
    return PointPattern(case["coords"], WINDOWS[name]) if "coords" in case else datasets.load(name)


def assert_mean(values, theory, power=0.05):
    """Within 4.5 standard errors, each of which is at most this share of the largest theoretical value."""
    estimate = Estimate(values)
    assert (np.abs(estimate.mean - theory) <= 4.5 * estimate.error + 1e-9).all(), f"{estimate} against {theory}"
    assert np.max(estimate.error) <= power * np.abs(theory).max(), f"{estimate} is too noisy to test {theory}"


def assert_chance(events, theory):
    """Frequencies within 4.5 binomial standard errors, with one event to spare for chances near 0 or 1."""
    n, chance = len(events), np.clip(theory, 0, 1)
    gaps = np.abs(np.mean(events, axis=0) - theory)
    assert (gaps <= 4.5 * np.sqrt(chance * (1 - chance) / n) + 1 / n).all(), (
        f"{np.mean(events, axis=0)} against {theory}"
    )


def draws(sample, window, runs):
    random = np.random.default_rng(1)
    return [sample(window, random) for _ in range(runs)]
