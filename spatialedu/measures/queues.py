"""Customers who come and go: the oldest use of shot noise and of Palm calculus."""

import heapq
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.laws import size_law
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Integers, Seed
from spatialedu.core.windows import Box
from spatialedu.points.process import poisson_points, read_distances


@dataclass(frozen=True, eq=False, repr=False)
class Visits(Result):
    """Customer i is present from ``arrivals[i]`` up to, but not at, ``departures[i]``.

    Examples
    --------
    >>> visits = Visits([0, 1], [3, 2])
    >>> visits.occupancy([0.5, 1.5]), visits.time_average(0, 4), visits.found
    (array([1, 2]), 1.0, array([0, 1]))
    """

    arrivals: Any
    departures: Any

    def __post_init__(self) -> None:
        arrivals, departures = (validate.finite_array(name, getattr(self, name)) for name in ("arrivals", "departures"))
        if arrivals.ndim != 1 or arrivals.shape != departures.shape or (departures < arrivals).any():
            raise ValueError("Give two flat lists of one length, with no departure before its arrival.")
        validate.assign(self, arrivals=validate.read_only(arrivals), departures=validate.read_only(departures))

    def __len__(self) -> int:
        return len(self.arrivals)

    def __getitem__(self, chosen: Any) -> "Visits":
        return Visits(np.atleast_1d(self.arrivals[chosen]), np.atleast_1d(self.departures[chosen]))

    @property
    def stays(self) -> Floats:
        return self.departures - self.arrivals

    def occupancy(self, times: ArrayLike) -> Integers:
        """The number present at these times."""
        t = validate.finite_array("times", times)
        return np.searchsorted(np.sort(self.arrivals), t, "right") - np.searchsorted(
            np.sort(self.departures), t, "right"
        )

    @property
    def found(self) -> Integers:
        """For each customer, the number of those who came earlier and are still there.

        Of two who come together, the one listed first is the earlier. One who leaves as another comes, up to
        rounding, is gone.
        """
        order, found = np.argsort(self.arrivals, kind="stable"), np.empty(len(self), np.int64)
        slack = 1e-11 * np.ptp(self.arrivals) + 1e-15 * np.abs(self.arrivals).max() if len(self) else 0
        staying = self.stays > 2 * slack
        found[order] = np.cumsum(staying[order]) - staying[order]
        return found - np.searchsorted(np.sort(self.departures[staying]), self.arrivals + slack, "right")

    def time_average(self, start: float, end: float) -> float:
        """The mean number present between two times."""
        if not validate.number("start", start) < validate.number("end", end):
            raise ValueError(f"start is {start} and end is {end}; the start must come first.")
        return float(np.sum(np.clip(self.departures, start, end) - np.clip(self.arrivals, start, end)) / (end - start))

    def _title(self) -> str:
        return f"Visits of {len(self):,} customers"

    def _rows(self) -> list[tuple[str, object]]:
        return [("mean stay", float(self.stays.mean()))] if len(self) else []


@dataclass(frozen=True)
class InfiniteServers:
    """The M/GI/∞ queue: Poisson arrivals at this `rate`, who stay for independent times S and never wait.

    The number present is Poisson with the mean λ ES, whatever else the law of S is.

    Examples
    --------
    >>> queue = InfiniteServers(rate=3, stay=[1, 3])
    >>> queue.mean, queue.covariance([0, 2, 3])
    (6.0, array([6. , 1.5, 0. ]))
    """

    rate: float
    stay: Any

    def __post_init__(self) -> None:
        stay = size_law("stay", self.stay, 1, "infinitely many customers are present", positive=True)
        validate.assign(self, rate=validate.number("rate", self.rate, 0), stay=stay)

    @property
    def mean(self) -> float:
        return self.rate * self.stay.moment(1)

    def covariance(self, lag: ArrayLike) -> Floats:
        """λ E (S − lag)⁺: the mean number of those who are present at both times."""
        return np.maximum(self.mean - self.rate * self.stay.capped_mean(read_distances(lag)), 0)

    def sample(self, duration: float, rng: Seed = None) -> Visits:
        """Everyone who is present at some time from 0 to `duration`, in order of arrival: a stationary queue."""
        random, period = generator(rng), Box((0, validate.positive("duration", duration)))
        new = poisson_points(self.rate, period, random)[:, 0]
        # Those present at time 0 have size-biased stays, of which a uniform share has passed.
        passed = poisson_points(self.mean, Box((0, 1)), random)[:, 0]
        long = self.stay.quantile(random.random(len(passed)), bias=1)
        arrivals = np.r_[-passed * long, new]
        departures = np.r_[(1 - passed) * long, new + self.stay.sample(len(new), random)]
        return Visits(arrivals, departures)[np.argsort(arrivals)]


def _shared(arrivals: Floats, work: Floats) -> Floats:
    """All who are present get the same service, so each leaves when its running total has risen by their work."""
    present: list[tuple[float, int]] = []
    departures, now, served = np.empty(len(work)), 0.0, 0.0
    for customer, (time, need) in enumerate(zip([*arrivals.tolist(), np.inf], [*work.tolist(), 0.0], strict=True)):
        while present and (finish := now + (present[0][0] - served) * len(present)) <= time:
            (served, leaving), now = heapq.heappop(present), finish
            departures[leaving] = now
        served, now = served + (time - now) / len(present) if present else 0.0, time
        heapq.heappush(present, (served + need, customer))
    return departures


def single_server(arrivals: ArrayLike, work: ArrayLike, discipline: str = "fifo") -> Visits:
    """Serve these customers at unit speed, beginning with an empty queue.

    Parameters
    ----------
    arrivals : array_like
        Times, in any order.
    work : array_like
        The time that each would need alone.
    discipline : "fifo" or "sharing"
        In order of arrival, or all at once with equal shares (processor sharing).

    Examples
    --------
    >>> [single_server([0, 1], [3, 1], discipline).departures for discipline in ("fifo", "sharing")]
    [array([3., 4.]), array([4., 3.])]
    """
    times = validate.finite_array("arrivals", arrivals)
    if times.ndim != 1:
        raise ValueError(f"arrivals has shape {times.shape}; give a flat list of times.")
    if ((needs := validate.per_site("work", work, len(times))) < 0).any():
        raise ValueError(f"work holds {needs.min():g}; it must not be negative.")
    order, departures = np.argsort(times, kind="stable"), np.empty(len(times))
    if validate.one_of("discipline", discipline, ("fifo", "sharing")) == "fifo":
        done = np.cumsum(needs[order])
        departures[order] = done + np.maximum.accumulate(times[order] - (done - needs[order]))
    else:
        departures[order] = _shared(times[order], needs[order])
    return Visits(times, np.maximum(departures, times))
