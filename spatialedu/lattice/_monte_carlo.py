"""Maximum likelihood with the normalising constant estimated by simulation (Geyer and Thompson 1992)."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from spatialedu.core._newton import DivergenceError, maximise
from spatialedu.core.diagnostics import Draws
from spatialedu.core.types import Floats
from spatialedu.lattice._families import Family
from spatialedu.lattice.chains import walk
from spatialedu.lattice.potts import Potts

_CHAINS, _MOST_ROUNDS = 4, 12
#: A step is trusted while the importance weights keep this share of the sample, and is the last one above the other.
_TRUSTED, _SETTLED = 0.2, 0.8


class FrozenError(ValueError):
    """The simulated statistics do not spread in all directions."""


class Simulated(NamedTuple):
    theta: Floats
    information: Floats
    #: The last statistics, less those of the data, shape (chains, sweeps, terms).
    excess: Floats
    settled: bool


def _share_kept(log_weights: Floats) -> float:
    return float(1 / np.sum(softmax(log_weights) ** 2) / len(log_weights))


def _step(excess: Floats, room: Floats) -> tuple[Floats, Floats, float]:
    """Maximise −log mean exp(step · excess). If that is far, aim at data moved towards the simulated mean."""

    def objective(step: Floats) -> tuple[float, Floats, Floats]:
        weights = softmax(logs := aimed @ step)
        centred = aimed - (mean := weights @ aimed)
        return -float(logsumexp(logs)), -mean, centred.T * weights @ centred

    for reach in 0.5 ** np.arange(12):
        aimed = excess - (1 - reach) * excess.mean(axis=0)
        try:
            step = maximise(objective, np.zeros(len(room)), np.full(len(room), -np.inf), room)
        except DivergenceError:
            continue
        if (kept := _share_kept(aimed @ step)) > _TRUSTED:
            return step, objective(step)[2], kept * (reach == 1)
    raise FrozenError(
        "The simulations hardly vary, so they say nothing about the likelihood. The model is close to frozen: "
        "take more sweeps, or keep the pseudo-likelihood estimate."
    )


def maximise_likelihood(family: Family, theta: Floats, sweeps: int, random: np.random.Generator) -> Simulated:
    """Simulate at θ, move to the maximum of the estimated likelihood ratio, and repeat until that is close by."""
    observed = family.statistics(family.z[None])
    for _ in range(_MOST_ROUNDS):
        model = family.model(theta)
        method = "cluster" if isinstance(model, Potts) and model.beta > 0 and not np.any(model.field) else "gibbs"
        stacks = walk(model, sweeps, sweeps // 4, _CHAINS, method, random)
        excess = np.vstack([family.statistics(states) for _, states in stacks]) - observed
        step, information, kept = _step(excess, family.highest - theta)
        theta = np.minimum(theta + step, family.highest)
        if kept > _SETTLED:
            break
    return Simulated(theta, information, excess.reshape(_CHAINS, sweeps, -1), kept > _SETTLED)


def influence(found: Simulated, family: Family) -> Draws:
    """How each simulated field would move each estimate. The error of its mean is the estimate's Monte Carlo error."""
    moves = -found.excess @ np.linalg.pinv(found.information, hermitian=True) @ family.units.T
    return Draws({term: moves[..., k] for k, term in enumerate(family.terms)})
