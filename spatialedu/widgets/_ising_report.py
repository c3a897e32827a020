"""What `IsingExplorer` says.

The picture may have been painted, or made at another β, or be far from equilibrium. So whatever is said of it is
counted in it, and whatever is said of the model holds for any picture.
"""

import math

import numpy as np

from spatialedu.core.types import Integers
from spatialedu.lattice import Potts, critical_beta, onsager_agreement, onsager_magnetisation

_NEAR_CRITICAL = 0.04
# With more colours, the transition is of the first order, and patches have a finite size.
_MOST_COLOURS_WITHOUT_A_JUMP = 4
_CLEAR_SHORTFALL = 0.05
_SLOW = " Single-site updates can be slow here: try the cluster sampler."


def onsager_applies(model: Potts) -> bool:
    return model.colours == 2 and not np.any(model.field)


def meaning(model: Potts, state: Integers, sweeps: int, sampler: str) -> str:
    """The figures of the picture, and what they mean under the model."""
    seen = f"Magnetisation {model.magnetisation(state):.2f}, agreement {model.agreement(state):.2f}"
    if onsager_applies(model):
        exact = f"{onsager_magnetisation(model.beta):.2f} and {onsager_agreement(model.beta):.2f}"
        seen += f" (infinite grid: {exact})."
    else:
        seen += "; Onsager's curves hold only for two colours and h = 0."
    if sweeps == 0:
        return f"{seen} No sweep has been made yet."
    return f"{seen} {_phase(model, state, sampler)}"


def _holding(state: Integers, colour: int) -> str:
    """Rounding never makes all or nothing out of a share that is neither."""
    share = np.mean(state == colour)
    if 0.995 <= share < 1:
        amount = "over 99%"
    elif 0 < share <= 0.005:
        amount = "under 1%"
    else:
        amount = f"{share:.0%}"
    return f"colour {colour} holds {amount} of this picture"


def _phase(model: Potts, state: Integers, sampler: str) -> str:
    if model.beta == 0:
        return "At β = 0 the model's sites are independent, and the field βh has no effect."
    if np.any(model.field):
        side = "favours" if np.max(model.field) > 0 else "works against"
        return f"The field {side} colour 1, and {_holding(state, 1)}."

    critical = critical_beta(model.colours)
    near = max(_NEAR_CRITICAL, 2 / math.sqrt(len(state)))  # a small grid blurs the transition
    near = min(near, critical / 4)
    advice = "" if sampler == "cluster" else _SLOW
    if model.beta < critical - near:
        return "Below the critical value, neighbours tend to agree, but in equilibrium distant sites hardly do."
    if model.beta <= critical + near:
        if model.colours > _MOST_COLOURS_WITHOUT_A_JUMP:
            return f"With more than four colours, an infinite grid jumps into order at the critical value.{advice}"
        return f"Near the critical value, patches can grow as large as the grid, so its size matters.{advice}"

    leader = int(np.bincount(state).argmax())
    # For more colours this is a rough guide, and it decides only whether the advice is given.
    expected = onsager_magnetisation(model.beta - critical + critical_beta())
    against_frame = model.boundary not in (None, leader)
    if not against_frame and model.magnetisation(state) > expected - _CLEAR_SHORTFALL:
        advice = ""
    winner = "one colour" if model.boundary is None else "the boundary's colour"
    return f"Above the critical value {winner} prevails in equilibrium; {_holding(state, leader)}.{advice}"
