"""A simulation and its theory as one picture shows them, and the verdict on the pictures of several seeds."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

#: The chance that one right comparison fails. Bonferroni's rule shares it among all the points that are tested.
FALSE_ALARM = 1e-4
#: A gap of this share of the axis is about a pixel, and is always forgiven.
PIXEL = 0.005


@dataclass(frozen=True)
class Curve:
    """A simulated curve whose Monte Carlo error is taken from its spread over independent seeds.

    `height` is the length of the axis. `departs` is "above", "below" or "either" where the widget is meant to show
    that the simulation leaves the theory. A theory that is wrong by the share `noticed` has to be rejected.
    `slack` is a gap that is forgiven besides chance, where the theory is only a limit or a figure is rounded.
    """

    x: np.ndarray
    simulated: np.ndarray
    theory: np.ndarray
    height: float
    departs: str = ""
    noticed: float = 0.2
    slack: float = 0.0

    def __post_init__(self):
        arrays = np.broadcast_arrays(*(np.atleast_1d(a).astype(float) for a in (self.x, self.simulated, self.theory)))
        for name, array in zip(("x", "simulated", "theory"), arrays, strict=True):
            object.__setattr__(self, name, array.copy())

    def within(self, low, high):
        """The part between two places on the x axis."""
        return self._part((self.x >= low) & (self.x <= high))

    def without(self, low, high):
        """All but the part between two places on the x axis."""
        return self._part((self.x < low) | (self.x > high))

    def _part(self, kept):
        return replace(self, x=self.x[kept], simulated=self.simulated[kept], theory=self.theory[kept])

    @property
    def forgiven(self):
        return self.slack + PIXEL * self.height

    def with_wrong_theory(self, sign):
        """A factor cannot move a theory that is 0, so that is moved by half the same share of the axis."""
        change = self.theory if self.theory.any() else self.height / 2
        return replace(self, theory=self.theory + sign * self.noticed * change)

    @staticmethod
    def misfits(pictures):
        """The signed gaps between simulation and theory, each as a multiple of what chance allows."""
        gaps = common_gaps(pictures)
        seeds, places = gaps.shape
        error = gaps.std(axis=0, ddof=1) / np.sqrt(seeds)
        allowed = stats.t.isf(FALSE_ALARM / 2 / places, seeds - 1) * error
        return gaps.mean(axis=0) / (allowed + np.median([picture.forgiven for picture in pictures]))


@dataclass(frozen=True)
class Measured(Curve):
    """A curve whose standard error is known, so that every picture is tested by itself as well as their mean.

    That catches a simulation that is right on average over seeds, and yet wrong in each picture.
    """

    error: np.ndarray | float = np.nan

    @staticmethod
    def misfits(pictures):
        gaps = np.array([picture.simulated - picture.theory for picture in pictures])
        errors = np.array([np.broadcast_to(picture.error, picture.x.shape) for picture in pictures])
        gaps = np.vstack([gaps, gaps.mean(axis=0)])
        errors = np.vstack([errors, np.sqrt(np.sum(errors**2, axis=0)) / len(pictures)])
        allowed = stats.norm.isf(FALSE_ALARM / 2 / gaps.size) * errors
        return (gaps / (allowed + pictures[0].forgiven)).ravel()


@dataclass(frozen=True)
class Shares(Curve):
    """Shares of so many independent `runs`. Each picture is tested by the binomial law, and so are all together."""

    runs: int = 0

    def with_wrong_theory(self, sign):
        """The odds change, since a plain factor would be found at once where the chance is 1. Even odds move most."""
        factor = ((1 + self.noticed) / (1 - self.noticed)) ** sign
        return replace(self, theory=factor * self.theory / (1 + (factor - 1) * self.theory))

    @staticmethod
    def misfits(pictures):
        first = pictures[0]
        tested = list(pictures)
        if all(np.array_equal(picture.theory, first.theory) for picture in pictures):
            runs = [picture.runs for picture in pictures]
            pooled = np.average([picture.simulated for picture in pictures], axis=0, weights=runs)
            tested.append(replace(first, simulated=pooled, runs=sum(runs)))
        tail = FALSE_ALARM / 2 / sum(len(picture.x) for picture in tested)
        return np.concatenate([picture._binomial_misfits(tail) for picture in tested])

    def _binomial_misfits(self, tail):
        gaps = self.simulated - self.theory
        law = stats.binom(self.runs, self.theory.clip(0, 1))
        limits = np.where(gaps > 0, law.isf(tail), law.ppf(tail)) / self.runs
        return gaps / (np.abs(limits - self.theory) + self.forgiven)


def common_gaps(pictures):
    """A row for each picture, at the places where all of them have a value."""
    places = pictures[0].x
    for picture in pictures:
        places = np.intersect1d(places, picture.x)
    assert len(places), "nothing is drawn"
    return np.array([(picture.simulated - picture.theory)[np.isin(picture.x, places)] for picture in pictures])


def worst_misfit(pictures):
    """Above 1, the simulation contradicts the theory."""
    return np.abs(pictures[0].misfits(pictures)).max()


def objection(pictures):
    """What is wrong with one comparison in the pictures of all seeds, or an empty string."""
    first = pictures[0]
    misfits = first.misfits(pictures)
    if not np.isfinite(misfits).all():
        return "a value is not finite"
    if first.departs:
        shown = {"above": misfits, "below": -misfits, "either": np.abs(misfits)}[first.departs].max()
        return "" if shown > 1 else f"it should depart ({first.departs}), but gets only to {shown:.2f} of the tolerance"
    if (worst := np.abs(misfits).max()) > 1:
        return f"the gap is {worst:.2f} times what chance allows"
    for sign in 1, -1:
        if worst_misfit([picture.with_wrong_theory(sign) for picture in pictures]) <= 1:
            return f"the test has no power: a theory that is off by {sign * first.noticed:+.0%} would pass"
    return ""


def visible_gap(picture):
    """The root mean square gap in one picture, as a share of its axis."""
    return np.sqrt(np.mean((picture.simulated - picture.theory) ** 2)) / picture.height
