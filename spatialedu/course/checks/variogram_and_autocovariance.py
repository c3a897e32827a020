"""Sheet 2.2."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist, pdist

from spatialedu import datasets, fields
from spatialedu.core.types import Floats
from spatialedu.course.probing import Function, as_list, as_numbers, call, compare, expect_number, require, show
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "matheron",
    "matheron",
    points=2,
    hints=[
        "`pdist(coords)` lists each pair's distance once, and `pdist(z[:, None])` its absolute difference.",
        "For each bin make a mask with `low < distance` and `distance <= high`. "
        "`np.histogram` closes bins on the left.",
    ],
)
def _matheron(matheron: Function, rng: Generator) -> None:
    def right(coords: Floats, z: Floats, edges: Floats) -> tuple[Floats, Floats]:
        v, gamma, pairs = (
            fields.empirical_variogram(coords, z, edges),
            np.full(len(edges) - 1, np.nan),
            np.zeros(len(edges) - 1),
        )
        gamma[v.bin], pairs[v.bin] = v.gamma, v.pairs
        return gamma, pairs

    def closed_on_the_left(coords: Floats, z: Floats, edges: Floats) -> tuple[Floats, Floats]:
        pairs, sums = (np.histogram(pdist(coords), edges, weights=w)[0] for w in (None, pdist(z[:, None]) ** 2))
        return sums / pairs / 2, pairs

    def scaled(gamma: float, pairs: float) -> Function:
        return lambda *case: tuple(np.multiply(right(*case), [[gamma], [pairs]]))

    layouts: list[tuple[Any, Any]] = [
        ([[0, 0], [0, 1]], [0, 2]),
        ([[0, 0], [1, 0], [2, 0], [3, 0]], [0, 1, 2]),
        ([[0, 0], [3, 4], [0, 1]], [0, 2, 4, 6]),
        (rng.uniform(0, 9, (12, 2)).round(2), [0.5, 3, 4, 8]),
    ]
    cases = [
        {"coords": np.array(x, float), "z": rng.permutation(20)[: len(x)] + 0.0, "edges": np.array(e, float)}
        for x, e in layouts
    ]
    mistakes: dict[str, Function] = {
        "That is the variogram 2γ: the factor ½ is missing.": scaled(2, 1),
        "You counted each pair twice.": scaled(1, 2),
        "A distance that equals an edge belongs to the bin below it.": closed_on_the_left,
        "A bin without pairs should give NaN, not 0.": lambda *case: tuple(np.nan_to_num(right(*case))),
        "Return γ first, and the counts second.": lambda *case: right(*case)[::-1],
    }

    def explain(answer: Any, coords: Floats, z: Floats, edges: Floats) -> str:
        return "A distance that equals an edge belongs to the bin below it." * bool(
            np.isin(pdist(coords), edges).any()
            and np.shape(answer) == (2, len(edges) - 1)
            and not np.array_equal(answer[1], right(coords, z, edges)[1])
        )

    compare(matheron, right, cases, mistakes, explain)


@TASKS.add(
    "repair-the-model",
    "exponential",
    points=2,
    hints=[
        "Evaluate the faulty function at 0, at the practical range and at a huge lag. What should each give?",
        r"The factor in front is the partial sill, and $e^{-r/a}=0.05$ ties the scale $a$ to the practical range $r$.",
    ],
)
def _repair_the_model(exponential: Function, rng: Generator) -> None:
    def right(h: Floats, nugget: float, sill: float, reach: float) -> Floats:
        return fields.Exponential.from_practical_range(reach, variance=sill - nugget, nugget=nugget).semivariogram(h)

    def explain(answer: Any, h: Floats, nugget: float, sill: float, reach: float) -> str:
        gamma = as_numbers(answer, "The result", h.shape)
        faults = {
            "γ(0) must be 0, whatever the nugget.": gamma[0] != 0,
            "At a huge lag γ must be the sill, which includes the nugget.": not np.isclose(gamma[-1], sill),
            "The factor 3 is a rounded one; use the exact value.": np.allclose(
                gamma, right(h, nugget, sill, reach * np.log(20) / 3)
            ),
            "At the practical range, γ must have made 95% of its rise above the nugget.": True,
        }
        return next(text for text, found in faults.items() if found)

    cases = []
    for reach in 10.0, *rng.uniform(50, 900, 2).round():
        lags = np.array([0, reach / 1000, reach / 4, reach, 1000 * reach])
        cases.append(
            {
                "h": lags,
                "nugget": round(rng.uniform(0.2, 1), 1),
                "sill": round(rng.uniform(2, 5), 1),
                "practical_range": reach,
            }
        )
    compare(exponential, right, cases, {}, explain)


@TASKS.add(
    "circular-model",
    "circular",
    points=3,
    hints=[
        r"The overlap is two equal circular segments. Each has the half-angle $\theta$ with $\cos\theta=h/a$.",
        r"A segment is a sector minus a triangle, with the area $(a/2)^2(\theta-\sin\theta\cos\theta)$.",
    ],
)
def _circular_model(circular: Function, rng: Generator) -> None:
    def right(h: float, a: float) -> Floats:
        return fields.Circular(scale=a).covariance(h)

    cases = [
        {"h": round(t * a, 2), "a": a}
        for t in (0, 0.5, rng.uniform(0.05, 0.95), 1, 1.6)
        for a in (1.0, round(rng.uniform(2, 9), 1))
    ]
    mistakes: dict[str, Function] = {
        "a is the diameter of the discs, not their radius.": lambda h, a: right(h, 2 * a),
        "That is the semivariogram; the task asks for the correlation.": lambda h, a: 1 - right(h, a),
        "The overlap consists of two segments.": lambda h, a: right(h, a) / 2,
        "That is the overlap of balls in space.": lambda h, a: fields.Spherical(scale=a).covariance(h),
    }
    compare(
        circular, right, cases, mistakes, lambda _, h, a: "Discs further apart than a do not overlap at all." * (h > a)
    )


@TASKS.add(
    "too-steep",
    "steep_witness",
    points=2,
    hints=[
        "Two points give the variance $2\\gamma(h)>0$, so you need three. Space them evenly.",
        "At $\\kappa=2$ the field is a random straight line. Which weights give 0 for every straight line?",
    ],
)
def _too_steep(steep_witness: Function, rng: Generator) -> None:
    for kappa in 3.0, round(rng.uniform(2.1, 6), 2), 2.001:
        answer = call(steep_witness, {"kappa": kappa})
        require(
            isinstance(answer, tuple | list | np.ndarray) and len(answer) == 2,
            "Return a pair: the points, and the weights.",
        )
        points = as_list(answer[0], "The first result", 2, 20)
        weights = as_numbers(answer[1], "The second result", points.shape)
        evidence = f"\nkappa = {kappa}\npoints = {show(points)}\nweights = {show(weights)}"
        terms = np.outer(weights, weights) * np.abs(points[:, None] - points) ** kappa
        require(
            abs(weights.sum()) <= 1e-9 * np.abs(weights).sum(),
            f"The weights must add up to 0, or the formula is not a variance.{evidence}",
        )
        require(
            terms.sum() > 1e-7 * np.abs(terms).sum(),
            f"This contrast has the variance {-terms.sum() + 0:.4g}, which is not clearly negative.{evidence}",
        )


@TASKS.add(
    "tent-in-the-plane",
    "tent_points tent_signs",
    points=3,
    hints=[
        "Take a square grid with the signs of a chessboard, so that nearest neighbours lower the variance.",
        "Diagonal neighbours have equal signs and raise it. Choose the smallest spacing at which they are "
        "uncorrelated, and then make the grid large enough.",
    ],
)
def _tent_in_the_plane(tent_points: Any, tent_signs: Any, rng: Generator) -> None:
    signs = as_list(tent_signs, "tent_signs", 2, 100)
    points = as_numbers(tent_points, "tent_points", (len(signs), 2))
    require((np.abs(signs) == 1).all(), "Every weight must be 1 or −1.")
    variance = signs @ np.maximum(1 - cdist(points, points), 0) @ signs
    remark = " On a line the tent is valid, so use the whole plane." * bool(
        np.linalg.matrix_rank(points - points[0]) < 2
    )
    require(variance < -1e-6, f"Your sum has the variance {variance:.4g}, which is not negative.{remark}")


@TASKS.add(
    "damped-spectrum",
    "damped_density",
    points=3,
    hints=[
        r"First show that $\int_{-\infty}^\infty e^{-k|h|}\cos(\omega h)\,\mathrm dh=2k/(k^2+\omega^2)$.",
        r"$\cos(bh)\cos(\omega h)=\frac12\cos((\omega-b)h)+\frac12\cos((\omega+b)h)$.",
    ],
)
def _damped_spectrum(damped_density: Function, rng: Generator) -> None:
    def right(omega: float, k: float, b: float) -> float:
        return float(np.mean(fields.Exponential(scale=1 / k).spectral_density([omega - b, omega + b], 1)))

    cases = [{"omega": 0.0, "k": 1.0, "b": 0.0}]
    cases += [
        {"omega": round(rng.uniform(-4, 4), 1), "k": round(rng.uniform(0.3, 2), 1), "b": round(rng.uniform(1, 3), 1)}
        for _ in range(4)
    ]
    mistakes: dict[str, Function] = {
        "The factor 1/(2π) is missing.": lambda w, k, b: 2 * np.pi * right(w, k, b),
        "That integrates to 2. Each of the two peaks carries half of the variance.": lambda w, k, b: 2 * right(w, k, b),
        "That integrates to ½. The integral over h runs over the whole line.": lambda w, k, b: right(w, k, b) / 2,
        "A real field has a symmetric spectrum: there is a second peak at −b.": lambda w, k, b: right(w - b, k, 0),
    }
    compare(damped_density, right, cases, mistakes)


@TASKS.add(
    "coal-ash-trend",
    "gamma_x gamma_y gamma_x_residual",
    points=2,
    hints=[
        "Bins from 5.5 to 6.5 and a tolerance of 1 degree pick out exactly those pairs. The x axis is `direction=0`.",
        "`trend=1` uses the residuals from a plane. The estimate of the single bin is `v.gamma[0]`.",
    ],
)
def _coal_ash_trend(gamma_x: Any, gamma_y: Any, gamma_x_residual: Any, rng: Generator) -> None:
    coal = datasets.load("coalash")

    def estimate(angle: float, trend: int, tolerance: float = 1) -> float:
        return fields.empirical_variogram(
            coal.coords, coal["coalash"], [5.5, 6.5], direction=angle, tolerance=tolerance, trend=trend
        ).gamma[0]

    for name, answer, angle, trend in (
        ("gamma_x", gamma_x, 0, 0),
        ("gamma_y", gamma_y, 90, 0),
        ("gamma_x_residual", gamma_x_residual, 0, 1),
    ):
        mistakes = {
            "That is the other axis; angles count from the x axis.": estimate(90 - angle, trend),
            "That takes in pairs from neighbouring rows too. Narrow the tolerance.": estimate(angle, trend, 22.5),
            "That is the variogram 2γ.": 2 * estimate(angle, trend),
            "That is for the raw values." if trend else "That is for residuals.": estimate(angle, 1 - trend),
        }
        expect_number(answer, name, estimate(angle, trend), 0.006, mistakes)
