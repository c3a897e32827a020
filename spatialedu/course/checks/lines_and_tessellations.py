"""Sheet 9.2."""

from typing import Any

import numpy as np
from numpy.random import Generator

from spatialedu import datasets, sets
from spatialedu.core import Box, PointPattern
from spatialedu.core.types import Floats
from spatialedu.course.probing import (
    Function,
    are_independent,
    as_numbers,
    call,
    compare,
    expect_number,
    fits_uniform,
    require,
)
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "through-two-points",
    "line_through",
    points=1,
    hints=[
        "θ is the direction of the normal, which is q − p turned by a right angle.",
        "Reduce that angle with `% np.pi`. Then put p into the line's equation to get r.",
    ],
)
def _through_two_points(line_through: Function, rng: Generator) -> None:
    def variant(turn: complex = 1j, period: float = np.pi) -> Function:
        def line(p: Floats, q: Floats) -> tuple[float, float]:
            theta = float(np.angle(turn * complex(*(q - p))) % period)
            return p[0] * np.cos(theta) + p[1] * np.sin(theta), theta

        return line

    right = variant()
    ends: list[Any] = [[[0, 1], [2, 1]], [[1, 0], [0, 1]], [[0, -1], [-1, 0]], *rng.uniform(-3, 3, (4, 2, 2)).round(3)]
    mistakes = {
        "θ is the direction of the normal, and not of the line.": variant(turn=1),
        "θ must lie in [0, π).": variant(period=2 * np.pi),
        "r is right, but θ should be the direction of the normal.": lambda p, q: (right(p, q)[0], variant(1)(p, q)[1]),
        "r has a sign.": lambda p, q: (abs(right(p, q)[0]), right(p, q)[1]),
    }
    # No line is vertical, for which rounding decides between θ = 0 and θ = π.
    cases = [{"p": np.array(p, float), "q": np.array(q, float)} for p, q in ends if p[0] != q[0]]
    compare(line_through, right, cases, mistakes)


@TASKS.add(
    "repair-the-line",
    "random_lines",
    points=3,
    hints=[
        "The intensity measure is uniform on the strip. "
        "So a typical line is uniform on the part that meets the rectangle.",
        r"A line meets it if $|r|\le a|\cos\theta|+b\sin\theta$. Draw from a larger part of the strip, and reject.",
    ],
)
def _repair_the_line(random_lines: Function, rng: Generator) -> None:
    a, b, n = round(rng.uniform(2, 4), 1), round(rng.uniform(0.5, 1), 1), 8000
    setting = f"\na = {a}\nb = {b}"
    r, theta = as_numbers(call(random_lines, {"a": a, "b": b, "n": n, "rng": rng}), "The result", (n, 2)).T
    require(((theta >= 0) & (theta <= np.pi)).all(), f"θ must lie in [0, π), and be the second column.{setting}")
    half = a * np.abs(np.cos(theta)) + b * np.sin(theta)
    require((np.abs(r) <= half * (1 + 1e-9)).all(), f"Some lines miss the rectangle.{setting}")
    require(
        fits_uniform((1 + r / half) / 2),
        f"For a given direction, r is not uniform among the lines that meet the rectangle.{setting}",
    )
    swept = a * np.where(theta < np.pi / 2, np.sin(theta), 2 - np.sin(theta)) + b * (1 - np.cos(theta))
    require(
        fits_uniform(swept / (2 * a + 2 * b)),
        f"The directions have the wrong law. The rectangle is a wider target for some than for others.{setting}",
    )
    require(are_independent(theta), f"The lines are not independent.{setting}")


@TASKS.add(
    "slanted-streets",
    "streets",
    points=2,
    hints=[
        "Walk along a street of one kind. At what rate do you cross those of the other kind?",
        "There is one block for each crossing, and each piece of street belongs to the perimeter of two blocks.",
    ],
)
def _slanted_streets(streets: Function, rng: Generator) -> None:
    def variant(factor: Function = np.sin, sides: int = 2) -> Function:
        return lambda gamma, q, phi: (rate := gamma**2 * q * (1 - q) * factor(phi), sides * gamma / rate)

    cases = [
        {"gamma": round(rng.uniform(1.5, 4), 1), "q": q, "phi": phi}
        for q, phi in ((0.5, np.pi / 2), (0.2, 0.6), (0.7, 2.3))
    ]
    mistakes = {
        "Slanted streets cross less often.": variant(lambda phi: 1),
        "You counted each crossing twice.": variant(lambda phi: 2 * np.sin(phi)),
        "Each piece of street borders two blocks.": variant(sides=1),
    }
    compare(streets, variant(), cases, mistakes)


@TASKS.add(
    "cracked-mud",
    "mud",
    points=2,
    hints=[
        "Each vertex hands out the angle 2π. A cell with n vertices on its boundary, straight ones too, "
        "takes (n − 2)π.",
        "Then let each vertex send 1 to each cell of which it is a true corner. A T has two such cells.",
    ],
)
def _cracked_mud(mud: Function, rng: Generator) -> None:
    mistakes: dict[str, Function] = {
        "That counts the straight angles as corners.": lambda t: (0.5, 6),
        "There are two vertices for each cell, and each T costs one corner.": lambda t: (0.5, 6 - t),
        "That is the number of vertices per cell.": lambda t: (2, 6 - 2 * t),
    }
    compare(mud, lambda t: (0.5, 6 - 2 * t), [{"t": t} for t in (0.0, 1.0, round(rng.uniform(0.1, 0.9), 2))], mistakes)


@TASKS.add(
    "cut-from-outside",
    "inside intruder",
    points=2,
    hints=[
        "`se.plot(se.sets.voronoi(se.PointPattern(inside, se.Box((0, 1), (0, 1)))))` shows your cells.",
        "Give the first cell a sharp corner that points at the boundary, and put the intruder just beyond that corner.",
    ],
)
def _cut_from_outside(inside: Any, intruder: Any, rng: Generator) -> None:
    x, square = as_numbers(inside, "inside"), Box((0, 1), (0, 1))
    require(x.ndim == 2 and x.shape[1] == 2 and 4 <= len(x) <= 12, "inside should be a list of 4 to 12 pairs (x, y).")
    require(square.contains(x).all(), "Some of the points are not in the unit square.")
    require(PointPattern(x, square).nearest_distances().min() > 1e-6, "Two of the points are the same.")
    other = as_numbers(intruder, "intruder", (2,))
    require(square._depth(other[None])[0] < -1e-6, "The intruder must lie outside the square.")
    cells = sets.voronoi(PointPattern(x, square))
    gap = cells.cells[0].distance(square.to_shapely().boundary)
    require(gap >= 0.01 - 1e-9, f"The first cell comes within {gap:.3f} of the boundary.")
    after = sets.voronoi(PointPattern([*x, other.clip(-3, 4)], square.expanded(3))).areas[0]
    require(
        after <= 0.99 * cells.areas[0], f"The intruder takes only {abs(1 - after / cells.areas[0]):.1%} of the cell."
    )


@TASKS.add(
    "weigh-the-grains",
    "grain_estimates",
    points=2,
    hints=[
        "From which area of positions does a box u × v lie wholly within the picture?",
        "Weight each grain by one over that area. The weights add up to the intensity.",
    ],
)
def _weigh_the_grains(grain_estimates: Function, rng: Generator) -> None:
    def variant(room: Function) -> Function:
        return lambda u, v, areas, a, b: ((weights := 1 / room(u, v, a, b)).sum(), np.average(areas, weights=weights))

    right, cases = variant(lambda u, v, a, b: (a - u) * (b - v)), []
    for n in 1, 2, 7:
        u, v = rng.uniform(0.3, 2, (2, n)).round(1) + np.array([[0.05], [0]])
        cases.append({"u": u, "v": v, "areas": (0.6 * u * v).round(2), "a": 9.0, "b": 5.0})
    mistakes = {
        "Large grains are seen whole less often, and need larger weights.": variant(lambda u, v, a, b: a * b + 0 * u),
        "A box of width u has the room a − u, and not a − 2u.": variant(lambda u, v, a, b: (a - 2 * u) * (b - 2 * v)),
        "The grains need not fill the plane, so their mean area is not 1 / intensity.": lambda *a: (
            right(*a)[0],
            1 / right(*a)[0],
        ),
    }
    compare(grain_estimates, right, cases, mistakes)


@TASKS.add(
    "a-retinal-mosaic",
    "hexagons size_bias",
    points=2,
    hints=[
        "`np.average(values, weights=cells.weights)` is a mean for the typical cell.",
        r"The zero cell has the mean area $\mathbb EA^2/\mathbb EA$.",
    ],
)
def _a_retinal_mosaic(hexagons: Any, size_bias: Any, rng: Generator) -> None:
    retina = datasets.load("amacrine")
    cells = sets.voronoi(retina[retina.marks == "on"]).typical_cells()
    expect_number(
        hexagons,
        "hexagons",
        cells.mean(cells.sides == 6),
        0.001,
        {"Use the weights.": float(np.mean(cells.sides == 6))},
    )
    zero, typical = cells.mean(cells.areas, zero_cell=True), cells.mean(cells.areas)
    mistakes = {
        "That is the zero cell's area. Divide by the typical one.": zero,
        "That is the excess over 1.": zero / typical - 1,
    }
    expect_number(size_bias, "size_bias", zero / typical, 0.002, mistakes)
