"""Sheet 4.1."""

from functools import cache
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats
from scipy.spatial import KDTree

from spatialedu import datasets
from spatialedu.core.types import Floats
from spatialedu.course.probing import (
    Function,
    are_independent,
    as_list,
    as_numbers,
    call,
    compare,
    expect_number,
    expect_words,
    fits_law,
    fits_uniform,
    require,
)
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "kinds-of-invariance",
    "invariance",
    points=1,
    hints=[
        "Judge the law, not one realisation. Is any place special? Is any direction?",
        "The image of a Poisson process is a Poisson process. A uniform angle plus a fixed one is again uniform.",
    ],
)
def _kinds_of_invariance(invariance: Any, rng: Generator) -> None:
    items = [
        ("both", "what kind of process is the image, and what is its intensity measure?"),
        ("stationary", "what shape do the clusters have now, and is any place special?"),
        ("isotropic", "where is there always a point, and what does a further rotation do to the angle?"),
        ("both", "each realisation has rows, but does the law prefer a direction or a place?"),
        ("neither", "what happens to the hole under a shift, and under a rotation about the origin?"),
        ("isotropic", "how does the intensity depend on the distance from the origin, and on the direction?"),
    ]
    expect_words(invariance, "invariance", ("stationary", "isotropic", "both", "neither"), items, "process")


@TASKS.add(
    "repair-the-bumps",
    "diggle_estimate",
    points=2,
    hints=[
        "Put one point in the middle of a huge window. What is the integral of its bump?",
        r"The constant of a normal density in the plane is $1/(2\pi h^2)$. And whose share $e$ belongs under a bump, "
        "if that bump is to have the mass 1 in the window?",
    ],
)
def _repair_the_bumps(diggle_estimate: Function, rng: Generator) -> None:
    def variant(at: str = "points", flat: bool = False) -> Function:
        def estimate(coords: Floats, sides: Floats, h: float, places: Floats) -> Floats:
            centres = coords if at == "points" else places[:, None]
            share = np.prod(stats.norm.cdf(sides, centres, h) - stats.norm.cdf(0, centres, h), axis=-1)
            bumps = stats.norm.pdf(places[:, None], coords, h).prod(axis=2) * (np.sqrt(2 * np.pi) * h) ** flat
            return np.sum(bumps / (1 if at == "nowhere" else share), axis=1)

        return estimate

    cases = []
    for n, m, h in (1, 1, 1.0), (2, 3, 0.8), (4, 4, 1.5), (6, 2, 2.0):
        sides = np.array([rng.integers(4, 7), 3.0])
        coords, places = (rng.uniform(0, sides, (count, 2)).round(1) for count in (n, m))
        cases.append({"coords": coords, "sides": sides, "h": h, "places": places})
    mistakes = {
        "Both faults are still there. Start with the integral of a single bump.": variant("places", flat=True),
        "The edge correction is right, but the bumps have the constant of a density on the line.": variant(flat=True),
        "That is the uniform correction. Diggle's divides each bump by the share at its own point.": variant("places"),
        "There is no edge correction, so part of each bump is lost.": variant("nowhere"),
    }
    compare(diggle_estimate, variant(), cases, mistakes)


@TASKS.add(
    "striped-pairs",
    "striped_density",
    points=2,
    hints=[
        r"For a Cox process, $\lambda^{(2)}(x,y)=\mathbb E\,Y(x)Y(y)$. The product is $a^2$, $b^2$ or $ab$.",
        r"For $0\le$ `dx` $\le1$, a border falls between the two places with the probability `dx`. The answer is even "
        "in `dx`, and has the period 2.",
    ],
)
def _striped_pairs(striped_density: Function, rng: Generator) -> None:
    def mixed(differ: float, a: float, b: float) -> float:
        return (1 - differ) * (a**2 + b**2) / 2 + differ * a * b

    def right(dx: float, dy: float, a: float, b: float) -> float:
        return mixed(abs(dx - 2 * round(dx / 2)), a, b)

    def explain(answer: Any, dx: float, *rest: float) -> str | None:
        if dx < 0:
            return "The lags u and −u describe the same pair."
        return "Two places with a whole stripe between them have the same soil again." if dx > 1 else None

    cases = [
        {
            "dx": round(start + (start % 1 > 0) * rng.uniform(0, 0.3), 2),
            "dy": round(rng.uniform(0.5, 2), 1),
            "a": int(rng.integers(4, 9)),
            "b": b,
        }
        for start, b in ((0.1, 1), (0.6, 2), (0, 3), (1, 2), (1.1, 0), (2, 1), (6.6, 2), (-0.4, 1), (-3.4, 3))
    ]
    mistakes: dict[str, Function] = {
        "That is λ². The soils at the two places are not independent.": lambda dx, dy, a, b: (a + b) ** 2 / 4,
        "That is divided by λ². The product density is not.": lambda dx, dy, a, b: (
            right(dx, dy, a, b) * 4 / (a + b) ** 2
        ),
        "The process is not isotropic: a step along the stripes changes nothing.": lambda dx, dy, a, b: right(
            np.hypot(dx, dy), 0, a, b
        ),
    }
    compare(striped_density, right, cases, mistakes, explain)


@cache
def _stick_figures() -> dict[str, float]:
    trees = datasets.load("bei").coords
    search = KDTree(trees)
    distances = search.query(trees, 2)[0][:, 1]
    inner = distances[np.all((trees >= 50) & (trees <= [950, 450]), axis=1)]
    reach, chosen = search.query(np.mgrid[55:950:10, 55:450:10].reshape(2, -1).T)
    return {
        "typical": inner.mean(),
        "whole plot": distances.mean(),
        "stick": distances[chosen].mean(),
        "reach": reach.mean(),
        "once": distances[np.unique(chosen)].mean(),
        "lonely sticks": np.mean(distances[chosen] > 10.05),
        "lonely trees": np.mean(inner > 10.05),
    }


@TASKS.add(
    "thrown-sticks",
    "typical_distance stick_distance lonely_share",
    points=2,
    hints=[
        "`KDTree(trees).query(places, k)` returns the distances to the `k` nearest trees, and their rows. The tree "
        "nearest to a tree is that tree itself.",
        "Compute $D$ once for all the trees. Then index it by a mask for $A$, and by the rows that the sticks choose.",
    ],
)
def _thrown_sticks(typical_distance: Any, stick_distance: Any, lonely_share: Any, rng: Generator) -> None:
    found = _stick_figures()
    mistakes = {"That is the mean over the whole plot. Average over the trees in A.": found["whole plot"]}
    expect_number(typical_distance, "typical_distance", found["typical"], 0.01, mistakes)
    mistakes = {
        "That is the distance from the stick to its tree. D runs from that tree to its neighbour.": found["reach"],
        "A tree counts as often as it is chosen.": found["once"],
    }
    expect_number(stick_distance, "stick_distance", found["stick"], 0.02, mistakes)
    mistakes = {"That is the share of the trees, not of the sticks.": found["lonely trees"]}
    expect_number(lonely_share, "lonely_share", found["lonely sticks"], 0.006, mistakes)


@TASKS.add(
    "not-always-lonely",
    "gaps",
    points=2,
    hints=[
        "A point is chosen in proportion to the *sum* of its two gaps, and its $D$ is the *smaller* of them.",
        "Let one huge gap catch the origin, with a close pair at each of its ends. Then add some evenly spaced "
        "points, which raise the typical mean.",
    ],
)
def _not_always_lonely(gaps: Any, rng: Generator) -> None:
    after = as_list(gaps, "gaps", 2, 12)
    require(after.min() > 0, "Every gap must be positive.")
    before = np.roll(after, 1)
    distances = np.minimum(before, after)
    nearest, typical = np.average(distances, weights=(before + after) / after.max()), distances.mean()
    require(
        nearest < typical / 2,
        f"The mean of D is {nearest:.4g} for the nearest point and {typical:.4g} for the typical one. "
        f"The ratio is {nearest / typical:.3f}, and it should be below 0.5.",
    )


@TASKS.add(
    "undo-the-bias",
    "typical_from_nearest",
    points=3,
    hints=[
        r"A tree is chosen in proportion to the area $V$ of its cell. Show that a quantity $f$ of the chosen tree has "
        r"the mean $\lambda\,\mathbb E_o[Vf]$.",
        r"That holds for every $f$. Which choice makes the right side $\lambda$? Which makes it "
        r"$\lambda\,\mathbb E_of$?",
    ],
)
def _undo_the_bias(typical_from_nearest: Function, rng: Generator) -> None:
    def right(areas: Floats, values: Floats) -> tuple[float, float]:
        return float(np.mean(1 / areas)), float(np.average(values, weights=1 / areas))

    def explain(answer: Any, areas: Floats, values: Floats) -> str | None:
        intensity, mean = as_numbers(answer, "The result", (2,))
        sentences = [
            (intensity, 1 / areas.mean(), "The typical cell has the mean area 1/λ, but her cells are size-biased."),
            (mean, values.mean(), "The plain mean of the values describes the nearest tree, not the typical one."),
            (mean, np.average(values, weights=areas), "Weighting by the area applies the bias a second time."),
            (mean, np.mean(values / areas), "That estimates λ times the Palm mean. Divide by the estimate of λ."),
        ]
        return next((text for given, wrong, text in sentences if len(areas) > 1 and np.isclose(given, wrong)), None)

    cases = [
        {"areas": rng.permutation(np.arange(2.0, 20))[:n], "values": rng.permutation(np.arange(1.0, 12))[:n]}
        for n in (2, 1, 3, 8)
    ]
    compare(typical_from_nearest, right, cases, {}, explain)


@TASKS.add(
    "stationary-start",
    "stationary_start",
    points=3,
    hints=[
        "Only the first step is special. The origin is more likely to fall into a long gap than into a short one.",
        r"The gap that covers the origin has a density proportional to $x$ on $(0,b)$. Draw it by inversion, and put "
        "the origin at a uniform place in it.",
    ],
)
def _stationary_start(stationary_start: Function, rng: Generator) -> None:
    b = round(rng.uniform(2.5, 6), 1)

    def draw(n: int, m: int) -> Floats:
        rows = as_numbers(call(stationary_start, {"b": b, "n": n, "m": m, "rng": rng}), "The result", (n, m))
        steps = np.diff(rows, prepend=0) / b
        require(steps.min() >= 0, "Each row should hold positive points in increasing order: add the gaps up.")
        require(steps.max() <= 1 + 1e-9, f"With b = {b}, a step is {b * steps.max():.3g}. None can be longer than b.")
        return steps

    draw(2, 1)
    steps = draw(5000, 3)
    first = steps[:, 0]
    require(first.max() > 0, "The origin is not a point of the stationary process.")
    require(are_independent(first), "The rows should be independent, each with its own random numbers.")
    levels = 1 - (1 - first) ** 2
    if not fits_uniform(levels):
        known = {
            "A whole ordinary gap from the origin gives the Palm version, which has a point there.": first,
            "That is a uniform share of an ordinary gap. The gap that covers the origin is size-biased.": (
                first * (1 - np.log(np.maximum(first, 1e-300)))
            ),
            "That is the whole size-biased gap. The origin lies inside it.": first**2,
        }
        fits = (text for text, values in known.items() if fits_uniform(values))
        require(False, f"The first point has the wrong law, with the mean {first.mean():.3f} b. {next(fits, '')}")
    require(
        fits_uniform(steps[:, 1]) and fits_uniform(steps[:, 2]),
        "The first point is right, but the later gaps should be ordinary ones, uniform on (0, b).",
    )
    thirds = np.clip(3 * np.c_[levels, steps[:, 1:]], 0, 2).astype(int)
    require(fits_law(thirds @ [9, 3, 1], np.full(27, 1 / 27)), "The steps within a row should be independent.")
