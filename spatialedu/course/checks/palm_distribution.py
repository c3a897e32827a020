"""Sheet 3.6."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from spatialedu import datasets
from spatialedu.core.types import Array, Floats
from spatialedu.course.checks._counts import as_law, draw_patterns, fits_poisson
from spatialedu.course.probing import Function, compare, expect_number, fits_law, fits_uniform, require, show
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "palm-on-a-table",
    "others_seen",
    points=1,
    hints=[
        "A pattern with two points at the site hands in two reports. Weight row i by `Q[i] * patterns[i, site]`.",
        "Divide the weights by their sum, average the rows, and take the reporting point off its own site.",
    ],
)
def _palm_on_a_table(others_seen: Function, rng: Generator) -> None:
    def right(patterns: Array, law: Floats, site: int) -> Floats:
        return np.average(patterns, axis=0, weights=law * patterns[:, site]) - np.eye(patterns.shape[1])[site]

    def conditioned(patterns: Array, law: Floats, site: int) -> Floats:
        return right(patterns, law / np.maximum(patterns[:, site], 1), site)

    cases = [{"patterns": np.array([[0, 1], [1, 0], [2, 3]]), "Q": np.array([0.5, 0.25, 0.25]), "site": 0}]
    for sites in 2, 4:
        patterns, site = rng.integers(0, 4, (4, sites)), int(rng.integers(1, sites))
        patterns[:, site] = rng.permutation(4)
        cases.append({"patterns": patterns, "Q": rng.permutation([0.1, 0.2, 0.3, 0.4]), "site": site})
    mistakes: dict[str, Function] = {
        "That is the Palm mean. The reduced one leaves out the point itself.": lambda patterns, law, site: (
            right(patterns, law, site) + np.eye(patterns.shape[1])[site]
        ),
        "Reducing removes one point at the site, not all of them.": lambda patterns, law, site: (
            right(patterns, law, site) * (1 - np.eye(patterns.shape[1])[site])
        ),
        "You conditioned on an occupied site. A pattern with two points there must count twice.": conditioned,
        "That is the ordinary mean. Weight each pattern by its count at the site.": lambda xs, law, site: law @ xs,
    }
    compare(others_seen, right, cases, mistakes)


@TASKS.add(
    "repair-the-neighbours",
    "mean_neighbours",
    points=2,
    hints=[
        "Try a single pattern with one point. Then one with a point just outside [0, 1], and then two patterns of "
        "very different sizes.",
        "Only points in [0, 1] report, but they see all the others. Add up all reports, and divide once.",
    ],
)
def _repair_the_neighbours(mean_neighbours: Function, rng: Generator) -> None:
    def variant(itself: int = 0, cut: bool = False, by_pattern: bool = False, everyone: bool = False) -> Function:
        def estimate(patterns: list[Floats], r: float) -> float:
            reports = []
            for x in patterns:
                inside = x if everyone else x[(x >= 0) & (x <= 1)]
                reports.append(np.sum(np.abs(inside[:, None] - (inside if cut else x)) <= r, axis=1) - 1 + itself)
            if by_pattern:
                return float(np.mean([counts.mean() for counts in reports if len(counts)]))
            return np.concatenate(reports).mean()

        return estimate

    # Multiples of 1/32 make distances of exactly r free from rounding.
    fresh = [np.append(0.5, rng.choice(np.arange(-9, 43, 2), n, replace=False) / 32) for n in (2, 9, 5)]
    samples = [[0.5]], [[0.875, 1.125, 1.25]], [[0.5], [], [0, 0.125, 0.25], [-0.125]], [[0.5], [1, 1.125]], fresh
    cases = [{"patterns": [np.array(x, float) for x in sample], "r": 0.25} for sample in samples]
    itself, outside = "A point is not its own neighbour.", "Neighbours outside [0, 1] count too."
    pool = "You give each pattern the same weight. Pool the points first."
    mistakes = {
        "A point at a distance of exactly r counts.": lambda patterns, r: variant()(patterns, r - 1e-9),
        "Only the points in [0, 1] should report.": variant(everyone=True),
        itself: variant(itself=1),
        outside: variant(cut=True),
        pool: variant(by_pattern=True),
        f"{itself} Two more faults remain.": variant(itself=1, cut=True, by_pattern=True),
        f"{itself} One more fault remains.": variant(itself=1, cut=True),
        f"{outside} One more fault remains.": variant(cut=True, by_pattern=True),
        f"{pool} One more fault remains.": variant(itself=1, by_pattern=True),
    }
    compare(mean_neighbours, variant(), cases, mistakes)


@TASKS.add(
    "isolated-on-a-segment",
    "isolated_mean",
    points=2,
    hints=[
        r"By the Mecke equation, the mean is $\lambda\int_0^1\mathbb P(\text{no point within }r\text{ of }x)\,"
        r"\mathrm dx$.",
        r"The part of $[0,1]$ within $r$ of $x$ has the length $2r$ in the middle, and $x+r$ for $x<r$.",
    ],
)
def _isolated_on_a_segment(isolated_mean: Function, rng: Generator) -> None:
    def right(intensity: float, r: float, ends: int = 2) -> float:
        void = np.exp(-intensity * r)
        return intensity * (1 - 2 * r) * void**2 + ends * (void - void**2)

    radii = 0.25, 0.5, 0.0, round(rng.uniform(0.05, 0.45), 2)
    mistakes: dict[str, Function] = {
        "That holds on the whole line. Near an end there is less room for a neighbour.": lambda rate, r: (
            rate * np.exp(-2 * rate * r)
        ),
        "The points within r of an end are missing.": lambda rate, r: right(rate, r, 0),
        "The segment has two ends.": lambda rate, r: right(rate, r, 1),
        "That is the chance that a typical point is isolated. Multiply by the mean number of points.": lambda rate, r: (
            right(rate, r) / rate
        ),
    }
    compare(isolated_mean, right, [{"intensity": round(rng.uniform(2, 8), 1), "r": r} for r in radii], mistakes)


@TASKS.add(
    "crowded-yet-alone",
    "total_law",
    points=2,
    hints=[
        r"A typical point sees $\mathbb E\,N(N-1)/\mathbb EN$ others on average, and none with the probability "
        r"$p_1/\mathbb EN$.",
        "A mean is moved by rare large values, and a probability is not. Mix single points with a rare crowd.",
    ],
)
def _crowded_yet_alone(total_law: Any, rng: Generator) -> None:
    law, n = as_law(total_law, "total_law", 20), np.arange(21)
    mean = law @ n
    require(mean > 0, "A process without points has no typical point.")
    others, alone = law @ (n * (n - 1)) / mean, law[1] / mean
    require(
        others >= 2 * mean - 1e-9,
        f"A typical point sees {others:.3f} others on average, which is less than 2 E N = {2 * mean:.3f}.",
    )
    require(
        alone >= law[0] + 0.5 - 1e-9,
        f"A typical point is alone with the probability {alone:.3f}, which is less than p₀ + ½ = {law[0] + 0.5:.3f}.",
    )


@TASKS.add(
    "gabriel-neighbours",
    "gabriel_degree",
    points=3,
    hints=[
        r"By Slivnyak's theorem, put the typical point at the origin and leave the rest Poisson. The number of its "
        r"neighbours is a sum over that rest, so use the Mecke equation once more.",
        r"A point at $y$ is a neighbour if a disc of radius $\|y\|/2$ is empty. Integrate "
        r"$\lambda\,e^{-\lambda\pi\|y\|^2/4}$ over $\|y\|\le r$.",
    ],
)
def _gabriel_neighbours(gabriel_degree: Function, rng: Generator) -> None:
    def right(intensity: float, r: float) -> float:
        return -4 * np.expm1(-intensity * np.pi * r**2 / 4)

    radii = 1.0, 0.0, round(rng.uniform(0.2, 0.8), 2), 10.0
    mistakes: dict[str, Function] = {
        "The distance between the two points is the diameter of the disc, not its radius.": lambda rate, r: (
            right(rate, 2 * r) / 4
        ),
        "That is the number of edges per point. Each edge has two ends.": lambda rate, r: right(rate, r) / 2,
        "The Mecke equation integrates against Λ. A factor λ is missing.": lambda rate, r: right(rate, r) / rate,
    }
    compare(gabriel_degree, right, [{"intensity": round(rng.uniform(1.1, 1.9), 1), "r": r} for r in radii], mistakes)


@TASKS.add(
    "palm-of-a-cox",
    "palm_sample",
    points=3,
    hints=[
        r"Condition on the habitat $i$, and use the Mecke equation for each. With its intensity $\lambda_i$, "
        r"$\mathbb E\sum_Xh(X,\Phi)=\int\sum_iq_i\,\lambda_i(x)\,\mathbb E[h(x,\Phi+\delta_x)\mid i]\,\mathrm dx$.",
        r"Draw the habitat with probabilities proportional to $q_i\lambda_i(x)$. Then draw its Poisson process, "
        r"and add $x$.",
    ],
)
def _palm_of_a_cox(palm_sample: Function, rng: Generator) -> None:
    count, q = 700, np.array([0.6, 0.3, 0.1])
    levels = np.array([[0.2, 2.0], [3.0, 0.5], [7.0, 9.0]]) * round(rng.uniform(1, 1.2), 1)
    for side in 0, 1:
        x = 1.0 if side else round(rng.uniform(0.1, 0.9), 2)
        setting = f"levels = {show(levels)}\nq = {show(q)}\nx = {x:g}"
        found, owner = draw_patterns(palm_sample, {"levels": levels, "q": q, "x": x, "rng": rng}, count, ())
        require(np.all((found >= 0) & (found <= 2)), f"Some points lie outside [0, 2].\n{setting}")
        require(
            np.all(np.bincount(owner[found == x], minlength=count) == 1),
            f"Under the Palm distribution, every pattern has exactly one point at x.\n{setting}",
        )
        found, owner = found[found != x], owner[found != x]
        counts = np.bincount(2 * owner + (found >= 1), minlength=2 * count).reshape(count, 2)

        def fits(weights: Floats, counts: Array = counts) -> bool:
            weights = weights / weights.sum()
            empty = np.exp(-levels)
            # The law of which halves are empty shows whether they share a habitat.
            joint = np.einsum("i,ji,ki->jk", weights, *([half, 1 - half] for half in empty.T)).ravel()
            return fits_law((counts > 0) @ [2, 1], joint) and all(
                fits_poisson(counts @ part, levels @ part, weights) for part in np.array([[1, 0], [0, 1], [1, 1]])
            )

        if not fits(q * levels[:, side]):
            mistakes = {
                "You draw the habitat from q. A point at x is evidence about the habitat.": q,
                "You weight a habitat by its total. Only its intensity at x matters.": q * levels.sum(axis=1),
                "The weight of a habitat must include its probability q.": levels[:, side],
            }
            plain = "The counts of the other points in the two halves do not have the right joint law."
            require(False, f"{next((text for text, weights in mistakes.items() if fits(weights)), plain)}\n{setting}")
        require(fits_uniform(found % 1), f"The other points are not uniform within each half.\n{setting}")


@TASKS.add(
    "a-trees-view",
    "around_tree around_spot tree_alone spot_alone",
    points=2,
    hints=[
        "`KDTree(trees.coords).query_ball_point(places, 10, return_length=True)` counts the trees round each place.",
        "Build the KDTree from all trees, and ask it only about those with `trees.window.boundary_distance(...) >= "
        "10`. Each of them finds itself too.",
    ],
)
def _a_trees_view(around_tree: Any, around_spot: Any, tree_alone: Any, spot_alone: Any, rng: Generator) -> None:
    trees = datasets.load("bei")
    index, inner = KDTree(trees.coords), trees.window.boundary_distance(trees.coords) >= 10
    everyone = index.query_ball_point(trees.coords, 10, return_length=True) - 1
    seen = everyone[inner]
    spots = index.query_ball_point(np.mgrid[10:991:10, 10:491:10].reshape(2, -1).T, 10, return_length=True)
    mistakes = {
        "A tree is not its own neighbour.": seen.mean() + 1,
        "Trees near the boundary have unseen neighbours, and should not report.": everyone.mean(),
        "Trees near the boundary do not report, but they count as neighbours.": (
            KDTree(trees.coords[inner]).query_ball_point(trees.coords[inner], 10, return_length=True).mean() - 1
        ),
    }
    expect_number(around_tree, "around_tree", seen.mean(), 0.03, mistakes)
    mistakes = {"A location is not a tree, so there is nothing to take off.": spots.mean() - 1}
    expect_number(around_spot, "around_spot", spots.mean(), 0.03, mistakes)
    expect_number(tree_alone, "tree_alone", np.mean(seen == 0), 0.002, {"Each tree has found itself.": 0})
    mistakes = {"That is the value for a Poisson process.": np.exp(-100 * np.pi * trees.intensity)}
    expect_number(spot_alone, "spot_alone", np.mean(spots == 0), 0.002, mistakes)
