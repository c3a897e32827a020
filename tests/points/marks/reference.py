"""spatstat's figures for marked patterns, and a brute-force list of pairs."""

import json

import numpy as np

from spatialedu import PointPattern
from tests.helpers import ROOT
from tests.points.cases import moved, scattered

SPATSTAT = json.loads((ROOT / "tests/reference/spatstat_marks.json").read_text(encoding="utf-8"))


def marked(name, marks):
    """Uniform points, of which the last four repeat the first."""
    X = scattered(name, len(marks) - 4)
    return PointPattern(X.coords[np.r_[: len(X), :4]], X.window, marks)


def in_units(X, factor, shift):
    return PointPattern(X.coords * factor + shift, moved(X.window, factor, shift), X.marks)


def pair_table(X, correction, reach):
    """Matrices of distances and of edge weights. A point is infinitely far from itself."""
    lags = X.coords[None] - X.coords[:, None]
    gaps = np.linalg.norm(lags, axis=2) + np.diag(np.full(len(X), np.inf))
    weights, (i, j) = np.ones_like(gaps), np.nonzero((gaps > 0) & (gaps <= reach))
    if correction == "translation":
        weights[i, j] = X.window.volume / X.window.overlap(lags[i, j])
    if correction == "isotropic":
        weights[i, j] = 1 / X.window.sphere_share(X.coords[i], gaps[i, j])
    return gaps, weights


def bump(gaps, r, half):
    return np.maximum(1 - ((gaps - r) / half) ** 2, 0)


def shell(r, half, dimension):
    """The integral of `bump` over all space, for r ≥ half."""
    return 4 / 3 * half * [2, 2 * np.pi * r, 4 * np.pi * (r**2 + half**2 / 5)][dimension - 1]
