"""Sheet 9.3."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from spatialedu import datasets
from spatialedu.core.types import Floats
from spatialedu.course.probing import Function, as_numbers, compare, expect_number, require, show
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


def _ratios(stations: Floats, users: Floats, beta: float = 4, noise: float = 0, powers: Any = 1) -> Floats:
    """The SINR of the strongest station."""
    received = np.sort(powers * cdist(users, stations) ** -beta, axis=1)
    return received[:, -1] / (noise + received[:, :-1].sum(axis=1))


@TASKS.add(
    "best-sinr",
    "best_sinr",
    points=1,
    hints=[
        "`powers * cdist(users, stations) ** -beta` has a row for each user.",
        "The interference is the sum of that row without its largest entry.",
    ],
)
def _best_sinr(best_sinr: Function, rng: Generator) -> None:
    def right(stations: Floats, powers: Floats, users: Floats, beta: float, noise: float) -> Floats:
        return 10 * np.log10(_ratios(stations, users, beta, noise, powers))

    def nearest(stations: Floats, powers: Floats, users: Floats, beta: float, noise: float) -> Floats:
        received = powers * (gaps := cdist(users, stations)) ** -beta
        signal = received[np.arange(len(users)), gaps.argmin(axis=1)]
        return 10 * np.log10(signal / (noise + received.sum(axis=1) - signal))

    layouts = ([[0, 0]], [1], [[2, 0]]), ([[0, 0], [3, 0]], [1, 40], [[1, 0], [0.5, 0]])
    fresh = rng.integers(0, 9, (5, 2)), rng.integers(1, 9, 5), rng.integers(0, 9, (4, 2)) + 0.5
    cases = [
        {
            "stations": np.array(x, float),
            "powers": np.array(p, float),
            "users": np.array(y, float),
            "beta": beta,
            "noise": 0.01,
        }
        for (x, p, y), beta in zip((*layouts, fresh), (4.0, 4.0, 3.0), strict=True)
    ]
    mistakes: dict[str, Function] = {
        "Give the result in decibels.": lambda *a: 10 ** (right(*a) / 10),
        "A station does not interfere with itself.": lambda *a: -10 * np.log10(1 + 10 ** (-right(*a) / 10)),
        "The nearest station need not be the strongest.": nearest,
    }
    compare(best_sinr, right, cases, mistakes)


@TASKS.add(
    "two-stations",
    "cell_area",
    points=2,
    hints=[
        r"The condition is $r_2>k\,r_1$, with $k=T^{1/\beta}$. Square it in coordinates, and you get a disc.",
        "The disc is not centred at the station. Find its two ends on the line through both stations.",
    ],
)
def _two_stations(cell_area: Function, rng: Generator) -> None:
    def right(D: Any, T: Any, beta: Any) -> Any:
        return np.pi * D**2 * T ** (2 / beta) / (T ** (2 / beta) - 1) ** 2

    mistakes: dict[str, Any] = {
        "The cell reaches further behind the station than in front of it.": lambda D, T, beta: (
            np.pi * (D / (1 + T ** (1 / beta))) ** 2
        ),
        "T is a ratio of powers. The ratio of the distances is its root of order β.": lambda D, T, beta: right(D, T, 1),
        "That is the radius.": lambda *a: np.sqrt(right(*a) / np.pi),
    }
    cases = [
        {"D": 1.0, "T": 16.0, "beta": 4.0},
        {"D": round(rng.uniform(2, 5), 1), "T": round(rng.uniform(1.5, 9), 1), "beta": 3.0},
    ]
    compare(cell_area, right, cases, mistakes)


@TASKS.add(
    "one-station-too-many",
    "stations extra",
    points=2,
    hints=[
        "One station is enough to cover all three. A user is lost if two stations are about equally strong there.",
        "Where must the extra station stand, to be as strong as the first one at every user?",
    ],
)
def _one_station_too_many(stations: Any, extra: Any, rng: Generator) -> None:
    x, users = as_numbers(stations, "stations"), np.array([[0.0, 0], [1, 0], [0, 1]])
    require(x.ndim == 2 and x.shape[1] == 2 and 1 <= len(x) <= 5, "stations should be a list of 1 to 5 pairs (x, y).")
    more = np.vstack([x, as_numbers(extra, "extra", (2,))])
    require(cdist(users, more).min() >= 0.01 - 1e-9, "A station is closer than 0.01 to a user.")
    before, after = (_ratios(layout, users, noise=0.01) for layout in (x, more))
    require(before.min() > 2, f"Not all users are covered at first. Their SINRs are {show(before.round(2))}.")
    require(
        after.max() <= 2, f"With the extra station, some user is still covered. The SINRs are {show(after.round(2))}."
    )


@TASKS.add(
    "repair-the-far-field",
    "ratio",
    points=2,
    hints=[
        "Does the function work if the distances come in another order?",
        r"By Campbell's theorem, the far field is $\lambda\int_{\|x\|>R}\|x\|^{-\beta}\,\mathrm dx$. "
        "Integrate over spheres.",
    ],
)
def _repair_the_far_field(ratio: Function, rng: Generator) -> None:
    def variant(order: Function = np.sort, dimension: int = 3, turn: float = 4 * np.pi) -> Function:
        def sinr(r: Floats, R: float, intensity: float, beta: float) -> float:
            powers = order(r) ** -beta
            return powers[0] / (powers[1:].sum() + turn * intensity * R ** (dimension - beta) / (beta - dimension))

        return sinr

    samples = [1.0], [2.0, 1.0], np.r_[2.9, rng.uniform(0.3, 2.8, 5).round(2)]
    cases = [
        {"r": np.array(r), "R": 3.0, "intensity": 0.2, "beta": beta}
        for r, beta in zip(samples, (4.0, 5.0, 3.5), strict=True)
    ]
    line = "The far field is an integral over space, and not over the plane."
    mistakes = {
        "The first distance need not be the smallest.": variant(order=np.asarray),
        line: variant(dimension=2, turn=2 * np.pi),
        f"{line} One more fault remains.": variant(np.asarray, 2, 2 * np.pi),
        "A sphere of radius s has the area 4πs².": variant(turn=2 * np.pi),
    }
    compare(ratio, variant(), cases, mistakes)


@TASKS.add(
    "best-aloha",
    "best_aloha",
    points=2,
    hints=[
        r"The successes per unit area are the intensity of the transmitters, $\lambda q$, times the chance of success.",
        r"$x\,e^{-cx}$ is largest at $x=1/c$. What if that breaks the contract, or needs $q>1$?",
    ],
)
def _best_aloha(best_aloha: Function, rng: Generator) -> None:
    def variant(most: float = 1, per_area: bool = True, load: Function = lambda allowed: min(allowed, 1)) -> Function:
        def best(intensity: float, d: float, T: float, beta: float, epsilon: float) -> tuple[float, float]:
            c = np.pi * d**2 * T ** (2 / beta) / np.sinc(2 / beta)
            q = min(most, load(-np.log1p(-epsilon)) / (intensity * c))
            return q, (intensity * q if per_area else 1) * np.exp(-intensity * q * c)

        return best

    cases = [
        {"intensity": rate, "d": round(rng.uniform(0.8, 1.5), 1), "T": T, "beta": beta, "epsilon": epsilon}
        for rate, T, beta, epsilon in ((1.0, 1.0, 4.0, 0.1), (0.01, 2.0, 4.0, 0.5), (5.0, 10.0, 3.0, 0.9))
    ]
    mistakes = {
        "q is a probability, and cannot exceed 1.": variant(most=np.inf),
        "That is the chance of one transmission. Multiply by the intensity of the transmitters.": variant(
            per_area=False
        ),
        "Too many transmissions fail at that q.": variant(load=lambda allowed: 1),
        "A lax contract need not be used up: past the peak, more attempts give fewer successes.": variant(load=float),
    }
    compare(best_aloha, variant(), cases, mistakes)


@TASKS.add(
    "frequency-reuse",
    "reuse_coverage",
    points=3,
    hints=[
        r"Given the serving station at $r$, interferers with the intensity $\lambda'$ beyond it leave the chance "
        r"$e^{-\lambda'\pi r^2\rho}$.",
        r"Here $\lambda'=\lambda/m$ in both cases. What differs is the law of $r$: which process is it the "
        "nearest point of?",
    ],
)
def _frequency_reuse(reuse_coverage: Function, rng: Generator) -> None:
    def right(T: float, m: int) -> tuple[float, float]:
        rho = np.sqrt(T) * np.arctan(np.sqrt(T))
        return 1 / (1 + rho / m), 1 / (1 + rho)

    mistakes: dict[str, Function] = {
        "On a fixed band, the serving station is further away too.": lambda T, m: (right(T, m)[0],) * 2,
        "With a free choice, the signal comes from all stations, and the interference from some.": lambda T, m: (
            (right(T, m)[1],) * 2
        ),
        "There are fewer interferers, and not weaker ones.": lambda T, m: (right(T / m, 1)[0], right(T, m)[1]),
    }
    cases = [{"T": T, "m": m} for T, m in ((1.0, 1), (1.0, 3), (round(rng.uniform(2, 20), 1), 7))]
    compare(reuse_coverage, right, cases, mistakes)


@TASKS.add(
    "masts-like-trees",
    "regular_share clustered_share",
    points=2,
    hints=[
        "`cdist(X.window.bounds[:, 0] + users, X.coords) ** -4.0` holds all received powers.",
        "A user is covered if the largest power in its row exceeds the sum of the others.",
    ],
)
def _masts_like_trees(regular_share: Any, clustered_share: Any, rng: Generator) -> None:
    users = (np.mgrid[40:160, 40:160].reshape(2, -1).T + 0.5) / 200
    for name, data, answer in (
        ("regular_share", "cells", regular_share),
        ("clustered_share", "redwood", clustered_share),
    ):
        X = datasets.load(data)
        share, squared = (float(np.mean(_ratios(X.coords, X.window.bounds[:, 0] + users, beta) > 1)) for beta in (4, 2))
        nobody = "A station does not interfere with itself." if data == "cells" else "Move the users into the window."
        mistakes = {
            nobody: 0,
            "That is the share that is not covered.": 1 - share,
            "The exponent is 4.": squared,
        }
        expect_number(answer, name, share, 0.002, mistakes)
