"""Sheet 8.4."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from spatialedu import datasets, sets
from spatialedu.core.types import Array, Floats
from spatialedu.course.probing import Function, as_list, compare, expect_number, expect_words, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "still-typical",
    "arrivals",
    points=1,
    hints=[
        "By Mecke's theorem, a point shift keeps the Palm distribution if and only if it is a bijection.",
        "For each rule, try to draw two points that go to the same place. If you cannot, find the inverse rule.",
    ],
)
def _still_typical(arrivals: Any, rng: Generator) -> None:
    items = [
        ("typical", "can the move be undone?"),
        ("biased", "what happens to a point with very short gaps on both sides? Does anybody go there?"),
        ("biased", "can two points have the same nearest point to the east?"),
        ("typical", "what happens if you apply it twice?"),
        ("biased", "where do two points go that are very close to each other?"),
    ]
    expect_words(arrivals, "arrivals", ("typical", "biased"), items, "rule")


def _mean_wait(gaps: Floats) -> float:
    return float(gaps @ gaps / (2 * gaps.sum()))


@TASKS.add(
    "bus-timetable",
    "waiting",
    points=2,
    hints=[
        "The passenger falls into a gap with a chance proportional to its length.",
        "Within a gap T, the wait is uniform. It exceeds w during the first T − w, if that is positive.",
    ],
)
def _bus_timetable(waiting: Function, rng: Generator) -> None:
    def right(gaps: Floats, w: float) -> tuple[float, float]:
        return _mean_wait(gaps), np.maximum(gaps - w, 0).sum() / gaps.sum()

    timetables = np.array([10.0]), np.array([2.0, 18.0]), np.r_[1.0, rng.integers(1, 30, 5)]
    cases = [{"gaps": gaps, "w": w} for gaps in timetables for w in (4.0, 0.0, 40.0)]
    mistakes: dict[str, Function] = {
        "You give each gap the same weight. Long gaps catch more passengers.": lambda gaps, w: (
            gaps.mean() / 2,
            np.maximum(1 - w / gaps, 0).mean(),
        ),
        "That is the mean of the whole gap. The passenger waits for a part of it.": lambda gaps, w: (
            2 * _mean_wait(gaps),
            right(gaps, w)[1],
        ),
        "Half the mean gap is the wait only if all gaps are equal.": lambda gaps, w: (
            gaps.mean() / 2,
            right(gaps, w)[1],
        ),
        "In a gap longer than w, not every passenger waits that long.": lambda gaps, w: (
            _mean_wait(gaps),
            gaps @ (gaps > w) / gaps.sum(),
        ),
    }
    compare(waiting, right, cases, mistakes)


@TASKS.add(
    "more-buses-longer-waits",
    "sparse busy",
    points=2,
    hints=[
        r"The mean wait is $\sum T_i^2/120$. For a given number of buses, it is least if they are evenly spaced.",
        "Let the busy line's buses run in a convoy. The mean wait can never exceed 30, "
        "so the sparse line needs at least three buses.",
    ],
)
def _more_buses_longer_waits(sparse: Any, busy: Any, rng: Generator) -> None:
    few, many = as_list(sparse, "sparse", 1, 30), as_list(busy, "busy", 1, 30)
    for name, gaps in ("sparse", few), ("busy", many):
        require(
            gaps.min() > 0 and abs(gaps.sum() - 60) < 1e-6, f"The gaps of {name} must be positive, and add up to 60."
        )
    require(len(many) >= 2 * len(few), f"busy has {len(many)} buses, which is less than twice {len(few)}.")
    require(
        _mean_wait(many) >= 2 * _mean_wait(few) - 1e-9,
        f"The mean wait is {_mean_wait(few):.2f} for sparse, and only {_mean_wait(many):.2f} for busy.",
    )


@TASKS.add(
    "repair-the-load",
    "loads",
    points=2,
    hints=[
        "Try two stations, of which one has no user. Then one with a single user, and one with three.",
        "`N = np.bincount(server, minlength=n)` has an entry for each station, and `N[server]` one for each user.",
    ],
)
def _repair_the_load(loads: Function, rng: Generator) -> None:
    def variant(idle: bool = True, by_user: bool = True, own: int = 1) -> Function:
        def means(server: Array, n: int) -> tuple[float, float]:
            N = np.bincount(server, minlength=n)
            return (N if idle else N[N > 0]).mean(), (N[server] if by_user else N[N > 0]).mean() - own

        return means

    samples = ([0], 1), ([0, 0], 2), ([0, 1, 1, 1], 2), (rng.integers(0, 6, 12), 8)
    idle, heard = "Stations without users count too.", "A station with many users is reported by many."
    mistakes = {
        idle: variant(idle=False),
        heard: variant(by_user=False),
        f"{idle} One more fault remains.": variant(idle=False, by_user=False),
        "The user is not one of the others.": variant(own=0),
    }
    compare(loads, variant(), [{"server": np.array(server), "n": n} for server, n in samples], mistakes)


@TASKS.add(
    "cable-per-station",
    "cables",
    points=3,
    hints=[
        r"By mass transport, $\lambda$ times what a station receives equals $\mu$ times what a house sends.",
        r"A gamma variable $G$ with the shape $j$ has $\mathbb E\sqrt G=\Gamma(j+\frac12)/\Gamma(j)$. "
        r"Add over $j=1,\dots,k$.",
    ],
)
def _cable_per_station(cables: Function, rng: Generator) -> None:
    def variant(
        roots: Function = lambda j: special.poch(j, 0.5), ratio: Function = lambda lam, mu: mu / lam
    ) -> Function:
        return lambda lam, mu, k: (
            k * ratio(lam, mu),
            ratio(lam, mu) * np.sum(roots(np.arange(1, k + 1))) / np.sqrt(lam * np.pi),
        )

    cases = [{"lam": round(rng.uniform(0.2, 0.8), 1), "mu": round(rng.uniform(2, 9), 1), "k": k} for k in (1, 2, 5)]
    mistakes = {
        "The mean of a root is not the root of the mean.": variant(roots=np.sqrt),
        "Those are the figures for a typical house.": variant(ratio=lambda lam, mu: 1),
        "Those are the figures per unit area.": variant(ratio=lambda lam, mu: mu),
        "The k cables of a house have different lengths.": variant(roots=lambda j: 0 * j + special.poch(j[-1], 0.5)),
    }
    compare(cables, variant(), cases, mistakes)


@TASKS.add(
    "seen-on-arrival",
    "clinic",
    points=2,
    hints=[
        "Little's law gives the time average. PASTA does not give the other, since the arrivals are not Poisson.",
        "The patient who came j · a days ago is still there with the chance exp(−ja/m). Add over j ≥ 1.",
    ],
)
def _seen_on_arrival(clinic: Function, rng: Generator) -> None:
    mistakes: dict[str, Function] = {
        "PASTA needs Poisson arrivals.": lambda a, m: (m / a, m / a),
        "New patients do not find themselves.": lambda a, m: (m / a, 1 + 1 / np.expm1(a / m)),
    }
    cases = [{"a": a, "m": round(rng.uniform(1.5, 9), 1)} for a in (1.0, 0.5, 7.0)]
    compare(clinic, lambda a, m: (m / a, 1 / np.expm1(a / m)), cases, mistakes)


@TASKS.add(
    "the-nearest-tree",
    "true_diameter surveyed_diameter",
    points=2,
    hints=[
        "From which places is a given tree the nearest?",
        "Average the diameters with the areas of the Voronoi cells as weights.",
    ],
)
def _the_nearest_tree(true_diameter: Any, surveyed_diameter: Any, rng: Generator) -> None:
    pines = datasets.load("longleaf")
    diameters, areas = pines.marks, sets.voronoi(pines).areas
    expect_number(true_diameter, "true_diameter", diameters.mean(), 0.1, {})
    mistakes = {
        "The trees are not measured equally often.": diameters.mean(),
        "A large cell makes a tree more likely to be measured, and not less.": np.average(diameters, weights=1 / areas),
    }
    expect_number(surveyed_diameter, "surveyed_diameter", np.average(diameters, weights=areas), 0.15, mistakes)
