"""Models, and their densities by brute force."""

import itertools
import json
from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from spatialedu import points as p
from tests.helpers import ROOT

SPATSTAT = json.loads((ROOT / "tests/reference/spatstat_gibbs.json").read_text(encoding="utf-8"))


def models(beta, r, **options):
    """One of each interaction, with a range of at most r."""
    found = {
        "strauss": p.Strauss(beta, 0.4, r),
        "hard_core": p.HardCore(beta, 0.6 * r),
        "strauss_hard_core": p.StraussHardCore(beta, 1.3, r, 0.6 * r),
        "steps": p.StepPotential(beta, [0.2, 0.7], [0.5 * r, r], 0.1 * r),
        "pair": p.PairInteraction(beta, lambda d: 0.1 + 0.8 * (d / r) ** 2, r, power=1.5),
        "geyer": p.Geyer(beta, 1.5, r / 2, 1.5),
        "triplets": p.Triplets(beta, 0.3, r),
        "area": p.AreaInteraction(beta, 3, r / 2),
        "components": p.ConnectedComponents(beta, 0.5, r / 2),
        "own": p.ConditionalIntensity(beta, lambda lags: 0.4 ** len(lags), r),
    }
    finite = options.get("boundary") != "stationary"
    return {name: replace(model, **options) for name, model in found.items() if finite or name != "components"}


NAMES = list(models(1, 1))


def distances(coords, period=None):
    lags = np.abs(coords[:, None] - coords)
    return np.linalg.norm(lags if period is None else np.minimum(lags, period - lags), axis=2)


def union_in_discs(coords, radius, period):
    """The polygons have the area of a disc."""
    shifts = [0] if period is None else period * np.array(list(itertools.product((-1, 0, 1), repeat=2)))
    centres = np.vstack([coords + shift for shift in shifts])
    if period is not None:
        centres = centres[((centres > -1.01 * radius) & (centres < period + 1.01 * radius)).all(axis=1)]
    union = shapely.union_all(shapely.buffer(shapely.points(centres), radius / np.sqrt(np.sinc(1 / 128)), quad_segs=64))
    return (union if period is None else union & shapely.box(0, 0, *period)).area / (np.pi * radius**2)


def statistic(model, coords, period=None):
    """S, from all pairs. With a period, coordinates start at 0."""
    if isinstance(model, p.AreaInteraction):
        return len(coords) - union_in_discs(coords, model.radius, period)
    matrix = distances(coords, period)
    near, pairs = (matrix <= model.radius) - np.eye(len(coords)), matrix[np.triu_indices(len(coords), 1)]
    match model:
        case p.Geyer():
            return np.minimum(near.sum(axis=1), model.saturation).sum()
        case p.Triplets():
            return np.trace(near @ near @ near) / 6
        case p.ConnectedComponents():
            return connected_components(near)[0]
        case p.StepPotential():
            return np.diff([np.sum(pairs <= r) for r in (model.hard_core, *model.radii)])
        case p.PairInteraction():
            return np.log(model.function(pairs[pairs <= model.radius])).sum()
    return np.sum((pairs <= model.radius) & (pairs > getattr(model, "hard_core", -1)))


def hard_core(model):
    return model.radius if isinstance(model, p.HardCore) else getattr(model, "hard_core", 0) or -1


def log_interaction(model, coords, period=None):
    if (distances(coords, period)[np.triu_indices(len(coords), 1)] <= hard_core(model)).any():
        return -np.inf
    strength = np.e**model.power if isinstance(model, p.PairInteraction) else 0.4
    for name in "gamma", "gammas", "eta":
        strength = getattr(model, name, strength)
    return np.sum(np.log(strength) * statistic(model, coords, period))


def states(model, window, count, rng=1, lifetimes=4):
    """Nearly independent patterns along one chain."""
    chain = p.BirthDeath(model, window, rng).equilibrate()
    return [chain.run(lifetimes * chain.lifetime).pattern for _ in range(count)]
