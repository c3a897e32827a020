"""Sheet 9.1."""

from typing import Any

import numpy as np
from numpy.random import Generator

from spatialedu import datasets
from spatialedu.core.types import Floats
from spatialedu.course.checks._counts import draw_patterns, fits_poisson, is_poisson_count
from spatialedu.course.probing import Function, as_list, compare, expect_number, fits_law, fits_uniform, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "pairs-of-pixels",
    "covariance",
    points=2,
    hints=[
        "A product of two pixels is NaN if either is, and `np.nanmean` skips those.",
        "Frame the image with NaN, by `np.pad`. Then `np.roll` can shift it without pairing opposite edges.",
    ],
)
def _pairs_of_pixels(covariance: Function, rng: Generator) -> None:
    def products(image: Floats, i: int, j: int, margin: int = 9) -> Floats:
        padded = np.pad(image, margin, constant_values=np.nan)
        return padded * np.roll(padded, (i, j), axis=(0, 1))

    def right(image: Floats, i: int, j: int) -> float:
        return float(np.nanmean(products(image, i, j)))

    holed = (rng.random((6, 7)) < 0.6).astype(float)
    holed[rng.integers(6, size=4), rng.integers(7, size=4)] = np.nan
    slanted = np.array([[1.0, 0, 0], [1, 1, 0], [np.nan, 1, 1]])
    cases = [{"image": np.array([[1.0, 1, 0, 1]]), "i": 0, "j": 1}]
    cases += [
        {"image": image, "i": i, "j": j} for image in (slanted, holed) for i, j in ((0, 0), (1, 1), (1, -1), (-2, 0))
    ]
    mistakes: dict[str, Function] = {
        "You pair pixels from opposite edges.": lambda image, i, j: np.nanmean(products(image, i, j, 0)),
        "Divide by the number of observed pairs, and not of pixels.": lambda image, i, j: (
            np.nansum(products(image, i, j)) / image.size
        ),
        "Do not centre the pixels: C is a probability.": lambda image, i, j: (
            right(image, i, j) - np.nanmean(image) ** 2
        ),
        "An unobserved pixel is not an uncovered one.": lambda image, i, j: right(np.nan_to_num(image), i, j),
        "The lags (i, j) and (i, −j) point in different directions.": lambda image, i, j: right(image, abs(i), abs(j)),
    }
    compare(covariance, right, cases, mistakes)


@TASKS.add(
    "read-the-discs",
    "discs_from",
    points=2,
    hints=[
        r"$p=1-e^{-\lambda\pi R^2}$, and a piece of a disc's outline is uncovered with the chance $1-p$.",
        r"Solve for $\lambda\pi R^2$ and for $2\pi\lambda R$, and divide one by the other.",
    ],
)
def _read_the_discs(discs_from: Function, rng: Generator) -> None:
    def solved(areas: float, perimeters: float) -> tuple[float, float]:
        return perimeters**2 / (4 * np.pi * areas), 2 * areas / perimeters

    mistakes: dict[str, Function] = {
        "The discs overlap, and hide both area and boundary.": solved,
        "Part of each outline is hidden under other discs.": lambda p, L: solved(-np.log1p(-p), L),
        "The discs' total area is more than p, since they overlap.": lambda p, L: solved(p, L / (1 - p)),
    }
    cases = [{"p": p, "L": round(rng.uniform(0.5, 5), 1)} for p in (0.5, 0.05, round(rng.uniform(0.6, 0.9), 2))]
    compare(discs_from, lambda p, L: solved(-np.log1p(-p), L / (1 - p)), cases, mistakes)


@TASKS.add(
    "parallel-tiles",
    "hit_chance",
    points=2,
    hints=[
        "Slide the square along the segment, and find the area that it sweeps.",
        "That is the square's own area, plus the length times its width across the direction of the segment.",
    ],
)
def _parallel_tiles(hit_chance: Function, rng: Generator) -> None:
    def variant(width: Function, own: int = 1) -> Function:
        return lambda intensity, a, ell, phi: -np.expm1(-intensity * a * (own * a + ell * width(phi)))

    def across(phi: float) -> float:
        return abs(np.cos(phi)) + abs(np.sin(phi))

    rate, a = round(rng.uniform(0.3, 0.9), 1), round(rng.uniform(0.4, 0.8), 1)
    cases = [
        {"intensity": rate, "a": a, "ell": ell, "phi": phi}
        for ell, phi in ((1.0, 0.0), (0.0, 1.0), (1.5, 0.7), (0.8, 2.5), (2.0, -0.4))
    ]
    mistakes = {
        "Steiner's formula is for grains that are turned at random.": variant(lambda phi: 4 / np.pi),
        "A width is never negative, whatever the angle.": variant(lambda phi: np.cos(phi) + np.sin(phi)),
        "That is the chance of a miss.": lambda *a: 1 - variant(across)(*a),
        "A square is wider along its diagonal.": variant(lambda phi: 1),
        "That is the contact distribution. The segment's first point may be covered too.": variant(across, 0),
    }
    compare(hit_chance, variant(across), cases, mistakes)


@TASKS.add(
    "repair-the-clouds",
    "clouds",
    points=3,
    hints=[
        "A cloud that begins at $-s$ reaches 0 with the chance $e^{-s/m}$. "
        "So those that do are an inhomogeneous Poisson "
        "process, with a finite total.",
        "Their number has the mean intensity · m. Given that a cloud has reached 0, how much further does it go?",
    ],
)
def _repair_the_clouds(clouds: Function, rng: Generator) -> None:
    for rate, m in (3.0, round(rng.uniform(0.4, 0.8), 1)), (0.02, float(rng.integers(800, 1200))):
        count, setting = 800, f"\nintensity = {rate}\nm = {m}"
        found, owner = draw_patterns(clouds, {"intensity": rate, "m": m, "rng": rng}, count, (2,))
        start, end = found.T
        require(
            ((start <= end) & (start <= 1) & (end >= 0)).all(), f"Some rows are not clouds that meet [0, 1].{setting}"
        )
        early = start < 0
        require(
            is_poisson_count(int(early.sum()), count * rate * m),
            f"On average {early.sum() / count:.2f} clouds begin before 0 and reach it. "
            f"It should be {rate * m:.2f}.{setting}",
        )
        require(
            fits_poisson(np.bincount(owner, minlength=count), rate * (1 + m)) and fits_uniform(start[~early]),
            f"The clouds are not Poisson in number, or those that begin in [0, 1] are not uniform there.{setting}",
        )
        back, ahead = np.exp(start[early] / m), np.exp((np.maximum(start, 0) - end) / m)
        require(fits_uniform(ahead), f"The ends have the wrong law. An exponential length has no memory.{setting}")
        require(
            fits_law(
                (4 * back).astype(int).clip(0, 3) * 4 + (4 * ahead[early]).astype(int).clip(0, 3), np.full(16, 1 / 16)
            ),
            f"The early clouds have the wrong law. Long ones are more likely to reach 0.{setting}",
        )
        require(
            is_poisson_count(int(np.sum(start < -6 * m)), count * rate * m * np.exp(-6)),
            f"The clouds from very far back are missing. No margin is exact.{setting}",
        )


@TASKS.add(
    "same-contact",
    "radii_a radii_b",
    points=2,
    hints=[
        "Write down p and the spherical contact distribution. Which moments of the radius do they use?",
        "Take a list that is not symmetric, and reflect it about its mean.",
    ],
)
def _same_contact(radii_a: Any, radii_b: Any, rng: Generator) -> None:
    a, b = as_list(radii_a, "radii_a", 1, 6), as_list(radii_b, "radii_b", 1, 6)
    require(min(a.min(), b.min()) > 0, "Every radius must be positive.")
    require(abs(np.mean(a**2) / np.mean(b**2) - 1) <= 1e-3, "The volume fractions differ, because the mean areas do.")
    require(abs(a.mean() / b.mean() - 1) <= 1e-3, "The contact distributions differ, because the mean perimeters do.")
    ratio = max(a.max() / b.max(), b.max() / a.max())
    require(ratio >= 1.1 - 1e-9, f"The largest radii differ only by the factor {ratio:.3f}.")


@TASKS.add(
    "chords-of-the-heather",
    "crossings boundary chord",
    points=2,
    hints=[
        "`pixels[1:] != pixels[:-1]` marks the changes, and each pair of pixels stands for one step.",
        "A stretch has two ends. The number of stretches per metre, times their mean length, is the covered share.",
    ],
)
def _chords_of_the_heather(crossings: Any, boundary: Any, chord: Any, rng: Generator) -> None:
    heather = datasets.load("heather")
    pixels, step = heather.values, heather.steps[0]
    east, north = (float(np.mean(np.diff(pixels, axis=axis) != 0) / step) for axis in (0, 1))
    mistakes = {
        "That is per pixel. Divide by the step.": east * step,
        "That is the walk from south to north.": north,
        "Both entering and leaving the heather are changes.": east / 2,
    }
    expect_number(crossings, "crossings", east, 0.01, mistakes)
    expect_number(
        boundary, "boundary", np.pi / 2 * east, 0.015, {"The edges of the pixels overstate a length.": east + north}
    )
    mistakes = {
        "Each stretch makes two changes.": pixels.mean() / east,
        "That is the mean length of a gap.": 2 * (1 - pixels.mean()) / east,
    }
    expect_number(chord, "chord", 2 * pixels.mean() / east, 0.01, mistakes)
