"""Two general ways to turn uniform random numbers into draws from another law."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError, require_storable
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Array, Floats, Seed

_BATCH, _MOST_PROPOSALS = 2048, 50_000_000
_SIGN = np.int64(-(2**63))


def _ordinals(bits: Any) -> Any:
    """Between the bits of a float and its rank among all floats; the map is its own inverse."""
    return np.where(bits < 0, _SIGN - np.minimum(bits, -1), bits)


def quantile(cdf: Callable[[Floats], Any], u: Any) -> Floats:
    """The generalised inverse inf{x : F(x) ≥ u} for 0 < u < 1, by bisection to the last bit.

    F takes an array, and may have jumps and flat parts. It must be right on the whole line.

    Examples
    --------
    >>> quantile(lambda x: np.clip(np.floor(x) / 6, 0, 1), [0.1, 0.5, 0.51])  # a die
    array([1., 3., 4.])
    """
    levels = validate.finite_array("u", u)
    if ((levels <= 0) | (levels >= 1)).any():
        raise ValueError("u must lie strictly between 0 and 1.")

    def reached(rank: Any) -> Array:
        x = _ordinals(rank).view(float)
        with np.errstate(all="ignore"):
            values = np.broadcast_to(cdf(x), x.shape)
        if len(bad := np.flatnonzero(~((values >= 0) & (values <= 1 + 1e-12)))):
            raise ValueError(
                f"cdf({x[bad[0]]:g}) is {values[bad[0]]:g}. It must lie in [0, 1] for every real x, "
                "so define it outside the support too."
            )
        return values >= levels.ravel()

    high = np.full(levels.size, np.float64(1e150).view(np.int64))
    low = -high
    if reached(low).any() or not reached(high).all():
        raise ValueError("cdf does not rise from 0 to 1, so it is not a distribution function.")
    for _ in range(64):
        middle = (low >> 1) + (high >> 1) + (low & high & 1)
        above = reached(middle)
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return _ordinals(high).view(float).reshape(levels.shape)[()]


def _read_size(size: int) -> int:
    require_storable(validate.integer("size", size, 1), "the draws", "Ask for fewer.")
    return int(size)


def sample_by_inversion(cdf: Callable[[Floats], Any], size: int, rng: Seed = None) -> Floats:
    """Draw F⁻¹(U) for a distribution function F; see `quantile`.

    Examples
    --------
    >>> draws = sample_by_inversion(lambda x: np.clip(x, 0, 1) ** 2, 10_000, rng=1)
    >>> round(float(draws.mean()), 1)
    0.7
    """
    return quantile(cdf, np.maximum(generator(rng).random(_read_size(size)), 2.0**-54))


@dataclass(frozen=True, eq=False, repr=False)
class RejectionSample(Result):
    """The accepted `draws`, and the number of `proposals` that they took."""

    draws: Floats
    proposals: int

    @property
    def acceptance(self) -> float:
        """The share of proposals that were accepted."""
        return len(self.draws) / self.proposals

    def _title(self) -> str:
        return "Rejection sampling"

    def _rows(self) -> list[tuple[str, object]]:
        return [("draws", len(self.draws)), ("proposals", self.proposals), ("acceptance", self.acceptance)]


def sample_by_rejection(
    density: Callable[[Floats], Any],
    propose: Callable[[int, np.random.Generator], Any],
    envelope: Callable[[Floats], Any],
    size: int,
    rng: Seed = None,
) -> RejectionSample:
    """Keep each proposal Y with probability density(Y) / envelope(Y).

    Parameters
    ----------
    density
        The target, up to a constant factor.
    propose
        ``propose(count, rng)`` draws numbers, or rows of coordinates.
    envelope
        A multiple of the proposals' density that is nowhere below `density`. A proposal that shows
        otherwise is an error, since the draws would have the wrong law.

    Examples
    --------
    >>> result = sample_by_rejection(lambda x: x, lambda n, rng: rng.random(n), lambda x: 1, 10_000, rng=1)
    >>> round(result.acceptance, 1), round(float(result.draws.mean()), 1)
    (0.5, 0.7)
    """
    missing, random = _read_size(size), generator(rng)
    kept, tried = [], 0
    while missing:
        if tried >= _MOST_PROPOSALS and (size - missing) < 1e-3 * tried:
            raise TooLargeError(f"Only {size - missing} of {tried:,} proposals were accepted. Use a tighter envelope.")
        proposals = validate.finite_array("A proposal", propose(_BATCH, random))
        if proposals.shape[:1] != (_BATCH,):
            raise ValueError(f"propose({_BATCH}, rng) gave shape {proposals.shape}; it must give that many proposals.")
        below, above = (np.broadcast_to(function(proposals), _BATCH) for function in (density, envelope))
        if len(bad := np.flatnonzero(~((below >= 0) & (below <= above * (1 + 1e-12))))):
            raise ValueError(
                f"At {proposals[bad[0]]} the density is {below[bad[0]]:g} and the envelope {above[bad[0]]:g}. "
                "The density must lie between 0 and the envelope: raise the envelope, or propose with heavier tails."
            )
        accepted = np.flatnonzero(random.random(_BATCH) * above < below)[:missing]
        kept.append(proposals[accepted])
        missing -= len(accepted)
        tried += _BATCH if missing else int(accepted[-1]) + 1
    return RejectionSample(np.concatenate(kept), tried)
